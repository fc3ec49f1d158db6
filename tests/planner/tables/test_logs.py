"""Life data as it is published, and work orders as they are exported. All rows are invented."""

import pandas as pd
import pytest

from ftr_lab import InputError, InputWarning, fit, read_fleet

ORDERS = """Order,Asset,Work type,Status,failed_at,repaired_at,Install date
1,a,CM,Closed,2025-01-11,2025-01-12,2025-01-01
2,a,PM,Closed,2025-01-20,2025-01-21,2025-01-01
3,a,CM,Cancelled,2025-01-22,1970-01-01,2025-01-01
4,b,EM,Closed,2025-01-25,2025-01-28,2025-01-10
5,b,Inspection,Closed,2025-01-31,,
5 rows exported
"""


def lives(found):
    """Each row that was fitted, as entry, last_ok, time, event and count."""
    data = found.lifetimes("all")
    rows = zip(data.entry, data.last_ok, data.time, data.event, data.units)
    return sorted(tuple(round(float(x), 6) for x in row) for row in rows if row[2] > 0)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("10|10|20+|30", {}),
        ("Failure time (h)|10|10|20+|30", {}),
        ("hours,event|-,-|10,1|10,1|20,0|30,1", {}),
        ("No,hours|1,10|2,10|3,20+|4,30", {}),
        ("hours,status,Qty|10,F,2|20,S,1|30,F,1|40,F,0", {}),
        ("hours,failures,suspensions|10,2,0|20,0,1|30,1,", {}),
        ("hours,mode|10,seal|10,Seal|20,|30,shaft", {"failed": ["seal", "shaft"], "event": "mode"}),
        ("hours,Censor|10,|10,|20,yes|30,", {"failed": "", "event": "Censor"}),
        ("hours,event,line|10,1,A|10,1,B|20,0,A|30,1,A|5,1,C", {"where": "line!=c"}),
        ("hours,event,line|10,1,A1|10,1,B|20,0,A2|30,1,B|5,1,C", {"where": {"line": ["a*", "B"]}}),
        ("Time (1000 h),event|.01,1|.01,1|.02,0|.03,1", {"time": "Time"}),
        ("Hours (x100),event|.1,1|.1,1|.2,0|.3,1", {"time": "Hours"}),
        ("hours,event,Account,Work center|10,1,41,2|10,1,42,2|20,0,41,3|30,1,41,3", {}),
        ("hours,event,Starts,Cycle count|10,1,4,70|10,1,2,90|20,0,9,95|30,1,4,300", {}),
        ("No,hours,event|1,10,1|2,10,1|4,5,0|7,5,0|8,10,0|9,30,1", {}),
        ("hours,Number failed,Number removed|10,2,0|20,0,1|30,1,0", {}),
        ("Hours to failure,event|10,1|10,1|20,0|30,1", {"time_unit": "hours"}),
        ("Hour(s),event|10,1|10,1|20,0|30,1|Hour(s),event|Page 1 of 1", {"time_unit": "hours"}),
        ("machine,time,event|a,10,1|a,20,1|a,40,0|b,30,1", {"ages": "cumulative"}),
        ("machine,time,event|a,10,1|a,30,1|a,20,0|b,10,1", {}),
    ],
)
def test_ways_to_publish_three_failures_in_seventy_hours(write, text, options):
    options = dict(options)
    columns = {name: options.pop(name) for name in ("time", "event") if name in options}
    row = fit(write(text.replace("|", "\n")), "exponential", columns=columns, **options).fits[0]
    assert (row["failures"], row["failure_rate"]) == pytest.approx((3, 3 / 70))


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Count|0,6,5|6,12,16|12,inf,70",
        "From,To,Count,Censoring|,6,5,Left|6,12,16,Interval|12,,70,Right",
    ],
)
def test_ways_to_publish_inspections(write, text):
    found = fit(write(text.replace("|", "\n")), columns={"last_ok": "From", "time": "To"})
    assert lives(found) == [(0, 0, 6, 1, 5), (0, 6, 12, 1, 16), (0, 12, 12, 0, 70)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hours,event,Freq|10,1,2|20,0,5", {}, "--column count=Freq"),
        ("hours,event,Devices|10,1,2|20,0,5", {}, "--column count=Devices"),
        ("hours,Failure,Suspensions|10,1,0|20,0,5", {}, "failures=Failure .*survivors=Suspensions"),
        ("hours,Failed,Running|10,1,0|20,0,5", {}, "failures=Failed .*survivors=Running"),
        ("hours,event,#|10,1,2|20,0,5", {}, "count=#"),
        ("hours,event,n|10,1,2|20,0,1|30,1,3", {}, "--column count=n"),
        ("hours,Failed,Censored|10,2,0|20,1,5", {}, "failures=NAME --column survivors=NAME"),
        ("hours,event,Censoring type|10,1,left|20,0,right", {}, "event=Censoring type"),
        ("120 340 560|610 790 820", {}, "one on each line"),
        ("Valve,days,event|a,10,1|a,30,0|b,20,1|b,40,0", {}, "machine=Valve --ages cumulative"),
        ("Failure number,time|1,10|2,30|3,35", {}, "--ages cumulative"),
        ("hours,event,count|10,1,2.5", {}, "row 2.*whole number"),
        ("Start,time,event|0,6,1|6,12,1", {}, "last_ok=Start.*entry=Start"),
        ("time,End,event|0.5,6,1|6,12,1", {}, "--column time=End"),
        ("time,event|6,interval|9,failed", {}, "row 2.*last_ok"),
        ("hours,Outcome|10,leak|20,ok", {}, "no column for event.*--ignore Outcome"),
        ("hours,status|10,leak|20,ok", {"failed": "leek"}, "no 'leek', only leak, ok"),
        ("Time (1000 h),event|1,1", {}, "has a scale"),
        ("Engine,days,event|1,10,1|1,30,0|2,20,1|2,40,0", {}, "machine=Engine --ages cumulative"),
        ("machine,days,event|a,30,1|a,50,0|a,10,1", {}, "--ages"),
        ("time,event|1,1", {"where": "event=2"}, "no row has '2'"),
        ("time,event|1,1", {"where": "event"}, "COLUMN=VALUE"),
        ("machine,Planned,failed_at,downtime|a,N,1,1|a,Y,5,1", {}, "--preventive Planned="),
        ("machine,failed_at,downtime|a,1,1|Plant two, north wing", {}, "row 3"),
        ("machine,failed_at,downtime|a,1,1|Checked by the night shift", {}, "like a footer"),
        ("machine,failed_at,downtime|a,1,1|Strictly confidential", {}, "like a footer"),
        ("machine,failed_at,downtime|saw,1,1|Saw,5,1", {}, "'saw' and 'Saw' look alike"),
        ("machine,failed_at,Start time,Downtime (h)|a,1.1.2025,14.30,1", {}, "times of day"),
        ("machine,installed,failed_at,downtime|a,5,1,1", {}, "before it was installed"),
        (
            "machine,Install date,failed_at,downtime|a,2005-01-01,2025-01-01,1h|a,,2025-03-01,1h",
            {},
            "long before",
        ),
        (
            "machine,Failure date,Begin,Downtime (h)|a,2025-01-01,08:00,1",
            {},
            r"Failure date\+Begin",
        ),
    ],
)
def test_doubtful_logs_name_what_settles_them(write, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(write(text.replace("|", "\n")), **options, strict=True)


def orders(write, header, fault, other):
    rows = f"a,10,0,{fault}\na,30,0,{other}\na,60,0,{fault}\n"
    return write(f"machine,failed_at,downtime,{header}\n{rows}")


@pytest.mark.parametrize(
    "column",
    [
        "Downtime type,Unplanned,Planned",
        "Work type name,Corrective,Preventive",
        "Type,CM,Insp",
        "Type,Repair,Maintenance",
        "Type,WO_CORR,WO_PREV",
        "Reason,Belt,Annual service",
        "Event,Failure,Overhaul",
        "Status,CLOSE,CAN",
        "Description,Leak,Annual inspection",
    ],
)
def test_rows_that_may_be_no_faults_are_asked_about(write, column):
    header, fault, other = column.split(",")
    path = orders(write, header, fault, other)
    with pytest.raises(InputError, match=f"{other}.*--(preventive|where)"):
        fit(path, strict=True)
    row = fit(path, "exponential", preventive={header: other}).fits[0]
    assert row["failure_rate"] == pytest.approx(2 / 60)


@pytest.mark.parametrize(
    "column",
    [
        "Model,P100,X200",
        "Cause,Seal,Leak",
        "owner,JK,PM",
        "Priority,Urgent,Routine",
        "site,PM 1,PM 2",
        "Work type,Electrical,Mechanical",
    ],
)
def test_harmless_columns_leave_every_row_a_fault(write, column):
    row = fit(orders(write, *column.split(",")), "exponential", strict=True).fits[0]
    assert row["failure_rate"] == pytest.approx(3 / 60)


@pytest.mark.parametrize("header", ["Date installed", "Start-up date", "Date of commissioning"])
def test_names_for_an_installation(write, header):
    rows = "a,2025-01-11,2025-01-12,2025-01-01\nConfidential\n"
    path = write(f"machine,failed_at,repaired_at,{header}\n{rows}")
    assert lives(fit(path, "exponential")) == [(0, 10, 10, 1, 1)]


def test_following_the_advice_on_an_export_of_work_orders(write):
    path, services = write(ORDERS), {"work type": ["pm", "Inspection"]}
    with pytest.raises(InputError, match=r"(?s)'PM', 'Inspection'.*'Cancelled'"):
        fit(path)
    with pytest.raises(InputError, match='--preventive "Work type=Inspection"'):
        fit(path, preventive="Work type=PM")
    with pytest.raises(InputError, match='--where "Status!=Cancelled"'):
        fit(path, preventive=services)
    options = {"preventive": services, "where": "Status!=Cancelled", "until": "2025-02-02"}
    renewed, aged = fit(path, **options), fit(path, **options, repair="minimal")
    failures = [(0, 10, 10, 1, 1), (0, 15, 15, 1, 1)]
    ends = [(0, 2, 2, 0, 1), (0, 12, 12, 0, 1)]
    assert lives(renewed) == sorted([*failures, *ends, (0, 8, 8, 0, 1), (0, 3, 3, 0, 1)])
    assert lives(aged) == sorted([*failures, *ends, (11, 19, 19, 0, 1), (18, 21, 21, 0, 1)])
    assert renewed.fits[0]["repair_rate"] == pytest.approx(2 / 4)
    assert aged.fleet()["age (days)"].tolist() == [12, 2]


def test_a_machine_that_is_older_than_the_window_enters_late(write):
    path = write("machine,installed,failed_at,repaired_at\na,0,10,11\nb,8,,\nc,30,,\n")
    found = fit(path, since=6, until=20)
    assert lives(found) == [(0, 9, 9, 0, 1), (0, 12, 12, 0, 1), (6, 10, 10, 1, 1)]


@pytest.mark.parametrize(
    ("column", "first", "second", "options", "failures"),
    [
        ("repaired_at", "2025-02-01 13:59", "14:00", {}, 1),
        ("downtime (h)", "1.3", "14:00", {}, 1),  # 80 minutes, rounded
        ("downtime (min)", "80", "14:02", {}, 2),
        ("downtime (min)", "80", "14:02", {"merge_within": "5 min"}, 1),
    ],
)
def test_an_outage_split_at_a_change_of_shift(write, column, first, second, options, failures):
    rows = f"a,2025-02-01 12:40,{first}\na,2025-02-01 {second},\n"
    found = fit(write(f"machine,failed_at,{column}\n{rows}"), since="2025-01-01", **options)
    assert found.fits[0]["failures"] == failures


@pytest.mark.parametrize("none", ["9999-12-31", "1970-01-01 00:00", "0000-00-00", "30.12.1899"])
def test_a_placeholder_is_a_machine_still_down(write, none):
    path = write(f"machine,failed_at,repaired_at\na,2025-01-01,2025-01-02\na,2025-01-09,{none}\n")
    found = fit(path)
    assert lives(found) == [(0, 7, 7, 1, 1)] and "still down" in str(found.notes)


def test_1970_is_real_among_dates_near_it(write):
    path = write("machine,failed_at,repaired_at\na,1970-01-01,1970-01-02\na,1970-01-09,\n")
    assert lives(fit(path)) == [(0, 7, 7, 1, 1)]


def test_two_failures_at_one_age_are_two_under_minimal_repair(write):
    path = write("machine,time,event\na,10,1\na,10,1\na,40,0\n")
    found = fit(path, "exponential", ages="cumulative", repair="minimal")
    assert found.fits[0]["failure_rate"] == pytest.approx(2 / 40)


@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("machine,failed_at,downtime|a,3,1|a,9,1", {}, "renews"),
        ("machine,failed_at,downtime|a,3,1|a,9,1", {"repair": "minimal"}, "minimal"),
        ("time,event|3,1|9,0", {}, "minimal"),
        ("time,event|3,1|9,0", {"repair": "renews"}, "renews"),
        ("time,event|3,1|9,0", {"ages": "cumulative"}, "renews"),
    ],
)
def test_the_fleet_carries_the_kind_of_repair_and_its_groups(write, text, options, kind):
    found = fit(write(text.replace("|", "\n")), **options)
    fleet = read_fleet(found.fleet(), mttr=1, duration=1, objective="expected")
    for read in (fleet, read_fleet(fleet.table(), objective="expected")):
        assert (set(read.laws["repair_kind"]), read.grouped) == ({kind}, True)
        assert "ignored column(s): group" not in str(read.notes)
    assert "--repair" in found.summary()["repairs"]


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("Measured in", ("hr", "min", "days"), "units of"),
        ("Year installed", (2019,) * 3, "was new"),
    ],
)
def test_a_spare_column_of_units_or_years_is_a_question(cli, write, header, cells, doubt):
    rows = (f"a,{100 * k},2,{cell}" for k, cell in enumerate(cells, 1))
    path = write("\n".join([f"machine,failed_at,downtime,{header}", *rows]))
    assert doubt in cli("fit", path, "--time-unit", "hours", "--strict", status=2)
    found = cli("fit", path, "--time-unit", "hours", "--ignore", header, "--json")
    assert found["fits"][0]["repair_rate"] == pytest.approx(0.5)


def test_serial_dates_of_repairs_are_not_passed_over():
    log = pd.DataFrame({"machine": "a", "start": [45000.25, 45010.25, 45040.25]})
    log["end"] = log["start"] + 0.5
    window = {"since": "2023-03-01", "law": "exponential"}
    with pytest.warns(InputWarning, match="--column repaired_at=end"):
        fit(log, columns={"failed_at": "start"}, **window)
    both = fit(log, columns={"failed_at": "start", "repaired_at": "end"}, strict=True, **window)
    assert both.fits[0]["repair_rate"] == pytest.approx(2)
