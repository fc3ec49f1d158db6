"""One machine at a price, and the bounds on the long-run rate when the crews also repair."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from decision_process import Worker, optimum
from scipy.integrate import quad, solve_ivp

import ftr_lab
from ftr_lab.planner.breakdowns import weekly
from ftr_lab.planner.breakdowns.bound import lower_bound
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price, crew_time_at, least_rates
from ftr_lab.planner.breakdowns.week_grid import Week
from ftr_lab.planner.breakdowns.week_machine import WeeklyMachine
from ftr_lab.planner.model import week
from ftr_lab.planner.model.crews import Crews

FLEETS = json.loads((REFERENCE / "breakdowns.json").read_text())
PUMP = {
    "shape": 2.5,
    "scale": 100,
    "repair_kind": "renews",
    "repair_work": 4,
    "mttr": 4,
    "duration": 1,
    "downtime_cost": 500,
    "failure_cost": 3000,
    "service_cost": 300,
}
SHORT_LIVED = PUMP | {"shape": 3, "scale": 20, "duration": 2}
SLOW = PUMP | {"duration": 4, "repair_work": 8, "mttr": 8, "downtime_cost": 100}
MINIMAL = {"repair_kind": "minimal"}
OUTSIDE = {"repair_work": np.nan}
DAYS = Worker((8, 16))


def fleet_of(rows, start="2026-01-05", time_unit="hours"):
    table = pd.DataFrame(rows).assign(machine=range(len(rows)))
    return ftr_lab.read_fleet(table, start=start, time_unit=time_unit)


def staff_of(crews, fleet):
    if not isinstance(crews, int):
        table = pd.DataFrame([crew.row() for crew in crews]).assign(crew=range(1, len(crews) + 1))
        crews = ftr_lab.read_roster(table)
    return Crews.of(crews, fleet, 1000.0)


def bound_of(rows, crews, effort=1.0, **clock):
    fleet = fleet_of(rows, **clock)
    return lower_bound(fleet, staff_of(crews, fleet), effort)


def rate_at_age(row, price, age):
    """The ratio that defines g, by SciPy's integrators."""
    row = {"location": 0} | row
    beta, sigma, gamma, m, p = (row[k] for k in ("shape", "scale", "location", "mttr", "duration"))
    if row["repair_kind"] == "renews":
        services = np.exp(-(((age - gamma) / sigma) ** beta))
        failures = 1 - services
        up = gamma + quad(lambda t: np.exp(-((t / sigma) ** beta)), 0, age - gamma)[0]
    else:

        def slopes(t, y):
            failing = y[0] * beta / sigma * (t / sigma) ** (beta - 1)
            return (1 - y[0]) / m - failing, y[0], failing

        solution = solve_ivp(
            slopes, (0, age - gamma), (1, gamma, 0), "LSODA", rtol=1e-10, atol=1e-12
        )
        _, up, failures = solution.y[:, -1]
        services = 1
    repair_price = 0 if np.isnan(row["repair_work"]) else price
    cost = failures * (row["failure_cost"] + (row["downtime_cost"] + repair_price) * m)
    cost += services * (row["service_cost"] + (row["downtime_cost"] + price) * p)
    return cost / (up + m * failures + p * services)


@pytest.mark.parametrize(
    ("kind", "age", "rate"), [("renews", 43.828, 29.81689), ("minimal", 40.690, 31.62317)]
)
def test_one_machine_has_the_exact_age_and_rate(kind, age, rate):
    machines = Machines.of(fleet_of([PUMP | {"repair_kind": kind}]))
    assert at_price(machines).best_age[0] == pytest.approx(age, abs=1e-3)
    assert rate * (1 - 1e-5) < least_rates(machines)[0] < rate


@pytest.mark.parametrize("seed", range(12))
def test_no_age_beats_the_best_one(seed):
    rng = np.random.default_rng(seed)
    row = PUMP | {"shape": rng.uniform(1.3, 8), "location": rng.choice([0, 30])}
    row |= (MINIMAL if seed % 2 else {}) | (OUTSIDE if seed % 3 == 0 else {})
    price = rng.choice([0, 300, 3000])
    machines = Machines.of(fleet_of([row]))
    alone = at_price(machines, price, steps=512)
    age = alone.best_age[0]
    assert alone.rate[0] == pytest.approx(rate_at_age(row, price, age), rel=1e-5)
    for factor in (0.5, 0.99, 1, 1.01, 2):
        other = row["location"] + factor * (age - row["location"])
        assert least_rates(machines, price)[0] < rate_at_age(row, price, other)
    # By the envelope theorem, the crew time is the slope of g.
    slope = at_price(machines, price + 0.01, steps=512).rate - alone.rate
    assert alone.crew_time == pytest.approx(100 * slope, rel=1e-3)
    assert crew_time_at(machines, alone.best_age) == pytest.approx(alone.crew_time, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "age", "rate"),
    [
        ({"shape": 1}, np.inf, 5000 / 104),
        ({"shape": 1} | MINIMAL, np.inf, 5000 / 104),
        ({"shape": 0.5}, np.inf, 5000 / 204),
        ({"shape": 0.5} | MINIMAL, np.inf, 0),
        ({"shape": 0.5, "location": 90}, 90, 800 / 91),
        ({"shape": 1, "location": 90} | MINIMAL, 90, 800 / 91),
        ({"shape": 2, "service_cost": 9000}, np.inf, 5000 / (50 * np.sqrt(np.pi) + 4)),
        ({"shape": 1, "cost_weight": 3}, np.inf, 15000 / 104),
        ({"shape": 1, "downtime_cost": 1, "service_cost": 2} | OUTSIDE, 0, 3),
    ],
)
def test_machines_that_are_served_never_or_at_once(changes, age, rate):
    alone = at_price(Machines.of(fleet_of([PUMP | changes])))
    assert alone.best_age[0] == age
    assert alone.rate[0] == pytest.approx(rate)


@pytest.mark.parametrize("case", FLEETS, ids=lambda case: case["name"])
def test_the_reference_bounds(case):
    found = bound_of(case["fleet"], case["crews"]).rate
    assert found == pytest.approx(case["bound"], rel=1e-4)


def test_an_overloaded_crew_has_the_exact_bound_and_price():
    bound = bound_of([PUMP] * 40, 1)
    assert 4399.912 * (1 - 1e-4) < bound.rate < 4399.912
    assert bound.prices == pytest.approx([15_600], rel=1e-4)


def test_without_crews_machines_stay_broken_unless_repaired_from_outside():
    bound = bound_of([PUMP, PUMP | OUTSIDE | {"shape": 1}], 0)
    assert bound.rate == pytest.approx(500 + 5000 / 104, rel=1e-5)
    assert bound_of([PUMP | {"downtime_cost": 0}], 1).rate == 0


def test_each_skill_has_its_own_price():
    rows = [PUMP | {"skill": "pumps"}] * 40 + [PUMP | {"skill": "fans"}]
    bound = bound_of(rows, [Worker(skill="pumps"), Worker(skill="fans")])
    assert bound.rate == pytest.approx(4399.912 + 29.81689, rel=1e-4)
    assert bound.prices == pytest.approx([15_600, 0], rel=1e-3, abs=1)


def test_a_crew_twice_as_fast_is_one_with_half_the_work():
    halved = PUMP | MINIMAL | {"repair_work": 2, "duration": 0.5}
    fast = bound_of([PUMP | MINIMAL] * 70, [Worker(speed=2)])
    assert fast.prices[0] > 0
    assert fast.rate == pytest.approx(bound_of([halved] * 70, 1).rate, rel=1e-5)


def test_the_decision_process_gives_the_reference_optimum():
    assert optimum([SHORT_LIVED] * 2, [Worker()], 0.5) == pytest.approx(294.5, rel=3e-3)
    assert bound_of([SHORT_LIVED] * 2, 1).rate == pytest.approx(289.92, rel=1e-4)


TINY = {  # the machines, the crews, the step, and the least share of the optimum to be proved
    "minimal repair": ([SHORT_LIVED | MINIMAL, SHORT_LIVED], [Worker()], 1, 0.9),
    "two speeds": ([SHORT_LIVED | MINIMAL, SHORT_LIVED], [Worker(), Worker(speed=0.5)], 1, 0.9),
    "left broken": ([SHORT_LIVED | {"downtime_cost": 50}, SHORT_LIVED], [Worker()], 1, 0.99),
    "one on days": ([SLOW], [DAYS], 1, 0.95),
    "one on days, minimal": ([SLOW | MINIMAL], [DAYS], 1, 0.95),
    "one on nights": ([SLOW | {"location": 40}], [Worker((22, 30))], 1, 0.95),
    "a service fills the shift": ([SLOW | {"duration": 8}], [DAYS], 1, 0.95),
    "a service outlasts the shift": ([SLOW | {"duration": 10, "scale": 300}], [DAYS], 2, 0.95),
    "outside repairs": ([SLOW | OUTSIDE], [DAYS], 1, 0.95),
    "standing is cheaper": ([SLOW | OUTSIDE | {"downtime_cost": 2}], [DAYS], 1, 0.3),
    "early and late": ([SLOW], [Worker((6, 14)), Worker((14, 22), speed=2)], 1, 0.95),
    "two on days": ([SLOW, SLOW | {"scale": 60, "cost_weight": 2}], [DAYS], 2, 0.85),
    "two with skills": (
        [SLOW | {"skill": "pumps"}, SLOW | {"skill": "fans", "shape": 1}],
        [Worker((8, 16), skill="pumps"), Worker((14, 22))],
        2,
        0.85,
    ),
}


@pytest.mark.parametrize("name", TINY)
def test_no_bound_is_above_the_optimum(name):
    rows, crews, step, share = TINY[name]
    least = optimum(rows, crews, step)
    assert share * least < bound_of(rows, crews).rate <= least * 1.001  # the optimum's own error


def test_a_failure_at_night_waits_for_the_morning():
    row = PUMP | {"shape": 1, "scale": 50, "repair_work": 1, "downtime_cost": 1, "failure_cost": 0}
    found = bound_of([row], [DAYS], time_unit="days").rate
    assert 0.079234 * 0.995 < found < 0.079234


def test_the_bound_does_not_depend_on_the_day_of_the_start():
    on_monday = bound_of([SLOW], [DAYS]).rate
    assert bound_of([SLOW], [DAYS], start="2026-01-08 13:00").rate == on_monday


def test_prices_by_the_hour_tighten_the_bound_of_a_busy_plant():
    rows = [PUMP | {"repair_work": 2, "duration": 0.5}] * 12  # Mondays begin with a backlog
    flat = bound_of(rows, [DAYS], effort=0)
    assert flat.prices[0] == 0
    assert bound_of(rows, [DAYS]).rate > 1.01 * 12 * bound_of(rows[:1], [DAYS]).rate > flat.rate


def test_a_rate_that_is_too_high_is_not_proved():
    fleet = fleet_of([SLOW])
    staff = staff_of([DAYS], fleet)
    solver = WeeklyMachine(Week.of(staff), Machines.of(fleet, staff).only(0), 100, 100, 20.0)
    for _ in range(40):
        solver.improve()
    rate = solver.rate
    assert solver.proved_rate() == pytest.approx(rate, rel=2e-3)
    solver.rate = 1.02 * rate
    assert 0.95 * rate < solver.proved_rate() < rate
    solver.rate = 1.2 * rate
    assert solver.proved_rate() == 0


def test_a_fleet_too_large_for_the_weekly_bound_gets_the_plain_one(monkeypatch):
    rows = [SLOW, SLOW | {"shape": 0.7}]
    plain = bound_of(rows, [DAYS], effort=0).rate
    assert bound_of(rows, [DAYS]).rate > 1.05 * plain
    monkeypatch.setattr(weekly, "_MOST_WORK", 2e5)
    assert bound_of(rows, [DAYS]).rate == plain


def test_the_share_on_duty_counts_each_hour_once():
    shifts = ["Mon-Fri 8-16", "Sun 22:00-06:00", "Mon 8-16; Mon 12-20", ""]
    roster = ftr_lab.read_roster(pd.DataFrame({"crew": list("abcd"), "shift": shifts}))
    assert [week.seconds(crew.shifts) / 3600 for crew in roster.crews] == [40, 8, 12, 168]


def test_many_kinds_of_crew_are_priced_by_their_speeds():
    # Each overloaded crew saves most by working flat out, at the price where g reaches w.
    speeds = np.linspace(0.9, 1.1, 30)
    bound = bound_of([PUMP] * 1300, [Worker(speed=speed) for speed in speeds.tolist()])
    assert bound.prices == pytest.approx(15_600 * speeds, rel=1e-3)
    assert bound.rate == pytest.approx(1300 * 500 - 15_600.09 * speeds.sum(), rel=1e-4)
