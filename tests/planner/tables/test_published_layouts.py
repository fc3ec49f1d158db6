"""Invented files in the shape of published ones. Values are from a separate likelihood or sum."""

import re
import shlex

import pytest
from conftest import ROOT

ERP = (
    "--column 'failed_at=Malfunct. start+Start Malfn (T)' "
    "--column 'repaired_at=Malfunct.end+Malfunction end'"
)
INSPECTED = "--column event=State --column 'last_ok=Last Inspected' --column count=Number"
TYRES = "lifetimes_with_dates --column time=operating_hours --column event=censored"


@pytest.fixture
def run(cli):
    def run(command, line, **settings):
        name, *options = shlex.split(line)
        path = ROOT / "tests" / "cases" / f"{name}.csv"
        return cli(command, path, *options, "--json", **settings)

    return run


@pytest.mark.parametrize(
    ("line", "failures", "shape", "scale", "unit"),
    [
        ("split_outages --time-unit hours", 5, 4.78193, 1131.04, "hours"),
        ("split_outages --time-unit days", 5, 4.78193, 1131.04 / 24, "days"),
        ("split_outages --time-unit years", 5, 4.78193, 1131.04 / 8766, "years"),
        ("split_outages --time-unit seconds", 5, 4.78193, 1131.04 * 3600, "seconds"),
        ("counts", 6, 2.73548, 3621.38, "hours"),
        ("counts_letters --column event=category", 5, 2.47342, 96.6811, None),
        (f"inspections {INSPECTED}", 33, 1.45057, 38.193, None),
        ("cumulative_ages --ages cumulative", 7, 1.23454, 148.546, "days"),
        (f"{TYRES} --failed False", 5, 6.4423, 1092.81, "hours"),
        ("failure_modes --failed bearing --failed seal", 4, 4.29258, 596.055, "hours"),
        ("thousands_of_hours --column 'time=Thousands of Hours'", 5, 3.50233, 4150.16, "hours"),
        (
            "letter_as_unit --column 'time=Time to F or S' --column 'event=State F or S' "
            "--time-unit hours",
            *(3, 3.54378, 6430.92, "hours"),
        ),
        ("bare_list", 5, 4.33918, 692.674, "hours"),
    ],
)
def test_weibull_laws(run, line, failures, shape, scale, unit):
    found = run("fit", f"{line} --law weibull")
    row = found["fits"][0]
    assert (row["failures"], found["time_unit"]) == (failures, unit)
    assert (row["shape"], row["scale"]) == pytest.approx((shape, scale), rel=2e-5)


@pytest.mark.parametrize(
    ("line", "failures", "repair_rate"),
    [
        ("preventive_rows --preventive type=preventive --time-unit hours", 1, 1 / 6),
        ("open_until_9999 --time-unit hours", 5, 5 / 21),
        ("dotted_times --time-unit minutes", 2, 3 / 110),
        (f"erp_export {ERP} --time-unit hours", 4, 4 / 10.25),
        ("units_in_cells", 2, 3 / 16),
        ("footer --time-unit hours", 2, 3 / 12),
        ("right_censored_word --column event=Censoring", 3, None),
    ],
)
def test_failures_and_repairs(run, line, failures, repair_rate):
    row = run("fit", line)["fits"][0]
    assert (row["failures"], row.get("repair_rate")) == (failures, pytest.approx(repair_rate))


def test_a_footer_is_no_machine(run):
    # The lathe runs from 12:00 on 5 January to 08:00 on 3 July, less a repair of 3 hours.
    row = run("fit", "footer --time-unit hours --law exponential")["fits"][0]
    assert row["failure_rate"] == pytest.approx(2 / (179 * 24 - 4 - 3))


@pytest.mark.parametrize(
    ("command", "line", "message"),
    [
        ("fit", "inspections --column event=State", "--column count=Number"),
        ("fit", "cumulative_ages", "--ages cumulative.*--ages separate"),
        ("fit", "preventive_rows", "--preventive type=preventive"),
        ("fit", TYRES, "--failed true or --failed false"),
        ("fit", "lifetimes_with_dates", "--column event=censored"),
        ("fit", "unknown_headers", "among 'Kilometres', 'Mode', 'Outcome'"),
        ("intervals", "asset_age --start 2026-01-01", r'--ignore "Age \(years\)"'),
        ("intervals", "room_numbers", "--column site=Location"),
        ("schedule", "time_of_day --time-unit hours", '--column "duration=Est. Hours"'),
    ],
)
def test_what_could_change_the_answer_is_asked(run, command, line, message):
    assert re.search(message, run(command, f"{line} --strict", status=2))


@pytest.mark.parametrize(
    ("command", "line", "column", "values"),
    [
        ("schedule", "utc_offset --start 2026-03-14", "release", ["2026-03-14T10:00:00"] * 2),
        ("schedule", "time_of_day --column 'duration=Est. Hours'", "duration", [0.5, 1]),
        ("schedule", "due_date_name --start 2026-01-01", "task", ["pump", "scanner"]),
        (
            "schedule",
            "due_date_name --start 2026-01-01",
            "due",
            ["2026-01-02T00:00:00", "2026-03-01T00:00:00"],
        ),
        ("schedule", "due_that_day --start 2026-01-05", "cost", [2, 6]),
        ("schedule", "due_that_day --start 2026-01-05 --due-time 17:00", "cost", [1, 3]),
        ("schedule", "units_row --time-unit hours", "duration", [0.5, 1.5]),
        ("schedule", "units_row", "duration", [0.5, 1.5]),
        (
            "intervals",
            "last_pm_date --start 2026-01-01 --time-unit days",
            "due",
            ["2026-01-06T00:00:00", "2026-06-18T00:00:00"],
        ),
        (
            "intervals",
            "asset_age --start 2026-01-01 --ignore 'Age (years)'",
            "due",
            ["2026-05-30T00:00:00"],
        ),
        (
            "intervals",
            "room_numbers --column site=Location",
            "tau1",
            pytest.approx([24.9112] * 2, rel=1e-5),
        ),
        ("intervals", "interval_words --time-unit months", "due", [1, 3]),
        ("intervals", "interval_words", "due", [730.5, 2191.5]),
    ],
)
def test_tasks_and_registers(run, command, line, column, values):
    found = run(command, line + " --method spt" * (command == "schedule"))
    assert sorted(row[column] for row in found.get("tasks") or found["machines"]) == values


def test_due_dates_without_an_hour_are_remarked_on(run):
    assert "--due-time" in str(run("schedule", "due_that_day --start 2026-01-05 --method spt"))
