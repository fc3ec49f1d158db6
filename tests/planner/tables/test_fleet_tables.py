"""Tables of machines."""

import math

import pandas as pd
import pytest
from test_reading import workbook

from ftr_lab import InputError, InputWarning, intervals, read_fleet

HEAD = "machine,mttf,mttr,alpha1,alpha2\n"
TAU1 = -math.log(0.95 * 11 - 10) / 0.022  # eq. 2 for λ = 0.002, μ = 0.02, α = 0.95


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (HEAD + "a,500,50,0.95,0.93", {}),
        (HEAD + "a,500,50,95%,93 %", {}),
        (HEAD + "a,500,50,95,93", {}),
        ("Asset;λ;μ;α¹ (%);Alpha 2 [%]\na;0,002;0,02;95;93,0", {}),
        ("ID,MTTF Hr,MTTR Hr\na,500,50", {"alpha1": "95%", "alpha2": 0.93}),
        (HEAD + "a,500,7,0.999,0.998", {"alpha1": 95, "alpha2": "0,93", "mttr": 50}),
        (
            "machine,failure rate (1/day),mttr (min),alpha1,alpha2\na,0.048,3000,0.95,0.93",
            {"time_unit": "hours"},
        ),
        ("machine,beta,eta,repair_rate,alpha1,alpha2\na,1,500,0.02,0.95,0.93", {}),
        (
            "machine,alpha,beta,mttr,alpha1,alpha2\na,1,500,50,0.95,0.93",
            {"columns": {"shape": "alpha", "scale": "beta"}},
        ),
        (
            workbook(
                [["machine", "mttf", "mttr", "alpha1 (%)", "alpha2"], ["a", 500, 50, 0.95, 0.93]],
                formats=[("D2", "0%")],
            ),
            {},
        ),
    ],
    ids=range(10),
)
def test_ways_to_give_one_machine(write, text, options):
    fleet = read_fleet(write(text), **options)
    assert (fleet.tau1[0], fleet.duration[0]) == pytest.approx((TAU1, 50), rel=1e-11)


def test_rows_may_differ_and_read_back(write):
    text = "machine,mttf,shape,scale,mttr,alpha1,alpha2,tau1,tau2,duration\n"
    fleet = read_fleet(
        write(text + "e,500,,,50,.95,.93,,,\nw,,1,500,50,.95,.93,,,2\nk,,,,,,,4,6,1\n"),
        time_unit="d",
    )
    for read in (fleet, read_fleet(fleet.table())):
        assert read.tau1.tolist() == pytest.approx([TAU1, TAU1, 4])
        assert (read.duration.tolist(), read.clock.unit) == ([50, 2, 1], "days")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "a,-1,50,.95,.93", "machine 'a'.*mttf must be positive"),
        (HEAD + "a,500,0,.95,.93", "machine 'a'.*mttr must be positive"),
        (HEAD + "a,500,NaN,.95,.93", "machine 'a'.*not a finite number"),
        (HEAD + "a,500,50,.95,.95", "machine 'a'.*alpha2 must be below alpha1"),
        (HEAD + "a,500,50,1.2,.93", "machine 'a'.*at most 1"),
        (HEAD + "a,500,50,,.93", "machine 'a'.*alpha1 is needed"),
        (HEAD + "a,500,50,.95,.9", "machine 'a'.*never reached.*0.9090909091.*--skip-unreachable"),
        (HEAD + "a,0,0,.95,.93", "machine 'a'.*no law.*--skip-unreachable"),
        (HEAD + "a,,50,.95,.93", "machine 'a'.*exactly one of"),
        ("machine,mttf,mttr\na,500,50", "(?s)--alpha1 A for the whole fleet.*--alpha2 A"),
        ("machine,mttf,tau1,tau2,duration\na,500,1,2,1", "exactly one of"),
        ("machine,tau1,tau2,duration\na,3,2,1", "at least tau1"),
        ("machine,tau1,tau2\na,1,2", "need a duration"),
        ("machine,tau1,tau2,duration,age\na,1,2,1,-3", "age cannot be negative"),
        ("machine,shape,mttr,alpha1,alpha2\na,2,5,.9,.8", "scale must be"),
        ("machine,mttf,failure_rate,mttr,alpha1,alpha2\na,500,0.1,50,.95,.93", "disagrees"),
        ("machine,alpha,beta,mttr,alpha1,alpha2\na,500,2,50,.95,.93", "--column shape=beta"),
    ],
)
def test_bad_machines(write, text, message):
    with pytest.raises(InputError, match=message):
        read_fleet(write(text))


def test_machines_that_are_left_out_are_named(write):
    path = write(
        HEAD + "ok,500,50,.95,.93\nsturdy,5000,5,.95,.93\nlawless,0,0,.95,.93\nsold,500,50,.95,.93"
    )
    fleet = read_fleet(path, skip_unreachable=True, exclude=["sold"])
    assert fleet.names.tolist() == ["ok"]
    assert "as asked: sold" in str(fleet.notes) and "threshold: sturdy, lawless" in str(fleet.notes)
    with pytest.raises(InputError, match="no machine 'typo'"):
        read_fleet(path, exclude=["typo"])
    with pytest.raises(InputError, match="no machine is left"):
        read_fleet(path, skip_unreachable=True, alpha1=0.5, alpha2=0.4)


def test_last_service_gives_the_age(write):
    path = write("machine,Last service,age,tau1,tau2,duration\na,2026-02-20,,5,6,1\nb,,4,5,6,1")
    assert read_fleet(path, start="2026-03-01", time_unit="days").age.tolist() == [9, 4]
    with pytest.raises(InputError, match="after the start"):
        read_fleet(path, start="2026-02-01", time_unit="days")


def test_rts_gmlc_generators(public):
    options = {"columns": {"machine": "GEN UID"}, "alpha1": "99.5%", "alpha2": "99.2%"}
    fleet = read_fleet(public / "rts_gmlc/gen.csv", **options, skip_unreachable=True)
    outage = pd.read_csv(public / "rts_gmlc/gen.csv", index_col=0).FOR[fleet.names]
    assert len(fleet) == 94 and fleet.clock.unit == "hours"
    assert 1 - fleet.law(slice(None)).floor() == pytest.approx(outage.to_numpy())


def test_location_as_a_place_and_as_the_weibull_origin(write):
    def read(place, **options):
        path = write(f"Asset,Location,Beta,Eta,MTTR\nP1,{place},1,500,50")
        fleet = read_fleet(path, alpha1=0.95, alpha2=0.93, **options)
        return fleet.sites[0], round(fleet.tau1[0] - TAU1, 6)

    assert read("North") == ("North", 0)
    assert read(0) == ("", 0)
    assert read(101, columns={"location": "Location"}) == ("", 101)
    assert read(101, columns={"site": "Location"}) == ("101", 0)
    with pytest.raises(InputError, match=r"--column site=Location.*--column location=Location"):
        read(101, strict=True)


def test_an_asset_register(write):
    text = "Asset,Failure rate (%/h),MTTR (operating hours),Days since PM\nP1,0.2,50,2"
    fleet = read_fleet(write(text), alpha1=0.95, alpha2=0.93, duration="90 min")
    assert (fleet.tau1[0], fleet.age[0], fleet.duration[0]) == pytest.approx((TAU1, 48, 1.5))


CALENDAR = {"start": "2026-01-01", "time_unit": "days"}
MONTH = 365.25 / 12
WORN = "machine,shape,scale (days),mttr (days),duration (days)"


def test_intervals_in_words(write):
    days = {"90 days": 90, "Quarterly": 3 * MONTH, "6-monthly": 6 * MONTH, "3M": 3 * MONTH}
    days |= {"twice a year": 6 * MONTH, "every other week": 14, "Semi-Annual": 6 * MONTH}
    days |= {"4 times per year": 3 * MONTH, "1.5 years": 18 * MONTH, "once a month": MONTH}
    path = write("Asset,PM Frequency\n" + "".join(f"{words},{words}\n" for words in days))
    fleet = read_fleet(path, duration="2h")
    assert fleet.tau2 == pytest.approx(list(days.values()))
    assert fleet.tau1 == pytest.approx(0.9 * fleet.tau2)
    assert read_fleet(path, duration="2h", early="25%").tau1[0] == 67.5


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Frequency,Frequency unit,Next due date|a,4,Week(s),2026-01-11",
        "Asset,Interval,UOM,Date of last service|a,28,D,2025-12-14",
        "Asset,Interval (days),Last done,Next PM due|a,28,2025-12-14,2026-01-11",
        "Asset,Every,Days since PM,Last PM date|a,4 weeks,18,2025-12-14",
        "Asset,Interval (days),MTBF (days),MTTR (days),Due|a,28,500,1,2026-01-11",
    ],
)
def test_ways_to_say_that_a_service_is_due_in_ten_days(write, text):
    fleet = read_fleet(write(text.replace("|", "\n")), duration=1, **CALENDAR)
    assert (fleet.tau2[0], fleet.age[0]) == pytest.approx((28, 18))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Asset,interval|a,bi-weekly", "row 2.*not a clear length"),
        ("Asset,interval,Unit|a,500,miles", "'500 miles'.*not a clear length"),
        ("Asset,Frequency|a,4", "how long or how often"),
        ("Asset,interval,Overhauled|a,9,2025-12-01", "last_service=Overhauled"),
        ("Asset,interval,Last PM|a,9,1900-01-01", "row 2.*needs either a date"),
        ("Asset,interval,Next due|a,9,2026-03-01", "more than one interval"),
        ("Asset,interval,Last PM,Next due|a,9,2025-12-01,2026-01-03", "not one interval after"),
        ("Asset,interval,Age,Purchased|a,90,12,2014-03-01", "asset's age"),
        ("Asset,interval,Age (years)|a,90,12", "asset's age"),
        ("Asset,interval,Last PM|a,90,46000", "look like dates"),
        ("Asset,interval,Last PM|a,90,4600", "must hold dates"),
        ("Asset,interval,MTBF|a,90,500", "--mttr"),
        ("Asset,interval,Qty|a,90,12", "may count machines"),
    ],
)
def test_doubtful_registers(write, text, message):
    with pytest.raises(InputError, match=message):
        read_fleet(write(text.replace("|", "\n")), duration=1, strict=True, **CALENDAR)


def test_a_bare_number_beside_intervals_in_words_needs_a_unit(write):
    with pytest.raises(InputError, match="--duration 2 has no unit"):
        read_fleet(write("machine,interval\na,monthly"), duration=2)
    with pytest.raises(InputError, match="--time-unit"):
        read_fleet(write("machine,interval,duration (h)\na,90,2"))


@pytest.mark.parametrize(
    ("columns", "cells", "options"),
    [
        (",Downtime cost (EUR/h),Failure cost (€),Service cost", ',300,"1.200,50 €",EUR 80', {}),
        (",Downtime cost,Failure cost ($),service_cost", ',$300/h,"$1,200.50",80', {}),
        (",Downtime cost USD per day,Cost per failure,PM cost", ",7200,1200.5,$80", {}),
        ("", "", {"downtime_cost": "300/h", "failure_cost": "$1200.5", "service_cost": 80}),
    ],
)
def test_ways_to_give_costs(write, columns, cells, options):
    path = write(f"{WORN}{columns}\na,2,90,3,1{cells}")
    fleet = read_fleet(path, objective="expected", **options)
    for read in (fleet, read_fleet(fleet.table())):
        costs = (read.downtime_cost[0], read.failure_cost[0], read.service_cost[0])
        assert costs == pytest.approx((7200, 1200.5, 80))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",failure_cost|a,2,90,3,1,-$5", "machine 'a'.*cannot be negative"),
        (",downtime_cost|a,2,90,3,1,5|b,2,90,3,1,", "machine 'b'.*other machines have this cost"),
        (",failure_cost|a,2,90,3,1,5/h", "machine 'a'.*cannot be given per hours"),
        (",failure_cost (k$)|a,2,90,3,1,5", "has a scale"),
        (",failure_cost ($),service_cost (€)|a,2,90,3,1,5,5", "one currency"),
        (",tau1,tau2|a,,,,1,5,6", "machine 'a'.*needs a law"),
    ],
)
def test_bad_costs(write, rows, message):
    with pytest.raises(InputError, match=message):
        read_fleet(write(WORN + rows.replace("|", "\n")), objective="expected")


def test_defaults_that_the_expected_cost_rests_on_are_marked(write):
    path = write("machine,shape,scale,mttr,failure_cost,Priority\na,2,90,3,500,1")
    with pytest.warns(InputWarning):
        fleet = read_fleet(path, objective="expected")
    assert [doubt.option[0] for doubt in fleet.warnings] == ["--downtime-cost", "--duration"]
    assert "--column cost_weight=Priority" in str(fleet.notes)


@pytest.mark.parametrize("calendar", [{}, CALENDAR])
def test_our_tables_of_intervals_read_back(write, calendar):
    path = write(f"{WORN},age\nworn,2.5,90,3,1,5\nageless,1,90,3,1,5")
    fleet = read_fleet(path, alpha1=0.99, alpha2=0.98, **calendar)
    for objective, column, count in (("expected", "interval", 1), ("paper", "tau2", 2)):
        table = intervals(fleet, objective=objective)
        again = read_fleet(write(fleet.clock.labelled(table).to_csv(index=False)), **calendar)
        assert again.tau2 == pytest.approx(table[column][:count].to_numpy())


def test_a_next_due_date_gives_the_age_under_either_objective(write):
    path = write(f"{WORN},interval,next_due\na,2.5,90,3,1,4 weeks,2026-01-11")
    for options in ({}, {"objective": "expected"}, {"alpha1": 0.99, "alpha2": 0.98}):
        assert read_fleet(path, **options, **CALENDAR).age.tolist() == [18]


@pytest.mark.parametrize(
    ("columns", "cells", "days"),
    [
        ("Frequency (per year)", "4", 365.25 / 4),
        ("Frequency per week", "2", 3.5),
        ("Interval,Interval unit", "3,Monthly", 365.25 / 4),
        ("Interval,Created date,Warranty ends", "30,2020-01-01,2030-01-01", 30),
        ("Interval,Due", "30,yes", 30),
        ("tau1,tau2,last_service,Next due", "20,30,2026-01-01,TBD", 30),
    ],
)
def test_more_registers(write, columns, cells, days):
    path = write(f"Asset,duration,{columns}\na,1,{cells}\n")
    fleet = read_fleet(path, time_unit="days", start="2026-01-01")
    assert (*fleet.tau2, *fleet.age) == pytest.approx((days, 0))


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("Basis", "months", "--column interval_unit=Basis"),
        ("Freq type", "Weekly", "interval_unit=Freq type"),
        ("Days until due", "2", "just served"),
        ("Last check", "45981", "just served"),
    ],
)
def test_a_register_is_asked_about_columns_that_move_its_dates(write, column, cell, message):
    path = write(f"Asset,duration,Interval,{column}\na,1,3,{cell}\n")
    with pytest.raises(InputError, match=message):
        read_fleet(path, time_unit="days", strict=True)
