"""Plans for the expected cost that hold when they are followed, and made again next week."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from benchmarks import replanning
from ftr_lab import InputError, crews, plan, random_costed_fleet, read_fleet, save
from ftr_lab.planner.api import crews as api
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.results.plan import Plan

CASES = ROOT / "tests" / "cases" / "plans"
EXPECTED = {"objective": "expected"}
MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
DAYS = "Mon-Fri 8-16"


def planned(fleet, staff, horizon, policy="best", objective="expected", **options):
    staff = CASES / f"{staff}.csv" if isinstance(staff, str) else staff
    fleet = read_fleet(CASES / f"{fleet}.csv", objective=objective, **MONDAY)
    return plan(fleet, staff, horizon, policy, objective=objective, **options)


def stops(found):
    return found.work.completion - found.work.start


def as_printed(found):
    """The plan that results if each crew starts at the printed times, as soon as it is free."""
    problem, table = found.problem, found.table()
    staff, names = problem.staff, problem.fleet.names.tolist()
    crew_free, machine_free, rows = problem.free.copy(), np.zeros(len(names)), []
    for row in table.itertuples():
        m, crew = names.index(row.machine), staff.names.tolist().index(row.crew)
        ready = max(problem.fleet.clock.time(row.start), crew_free[crew], machine_free[m])
        start, end = staff.timing(crew, ready, staff.work[m, staff.kind[crew]])
        crew_free[crew] = machine_free[m] = end
        rows.append((m, crew, float(start), float(end)))
    return Plan(problem, "", Work._make(map(np.array, zip(*rows)))) if rows else found


def assert_sound(found):
    assert 0 <= found.lower_bound <= found.cost <= found.cost_without_service * (1 + 1e-9)
    assert as_printed(found).cost == pytest.approx(found.cost, rel=1e-4)
    for k in range(len(found.work.owner)):
        fewer = Work._make(np.delete(column, k) for column in found.work)
        assert Plan(found.problem, "", fewer).cost > found.cost * (1 - 1e-12)


def test_a_fast_crew_gives_no_negative_cost():
    found = planned("pump", "fast_crew", 168)
    assert_sound(found)
    assert found.cost > 0 and stops(found) == pytest.approx([8 / 1.5])


def test_a_free_stop_is_still_kept_short_and_starts_on_the_minute():
    found = planned("spare", 1, "26 weeks", shift=DAYS)
    assert_sound(found)
    assert stops(found) == pytest.approx([8] * 5) and found.cost < 4446
    assert set(found.table().start.dt.strftime("%H:%M:%S")) == {"08:00:00"}
    assert stops(planned("spare", "long_holiday", "8 weeks")) == pytest.approx([8])


def test_a_long_life_beyond_the_convex_part_of_its_curve_is_costed_truly():
    found = planned("steep", "steep_crew", 672)
    assert_sound(found)
    assert found.cost <= 389.6 and found.gap < 0.01


def test_no_service_is_needless_or_left_hanging_where_none_pays():
    found = planned("mixed", "mixed_roster", 168)
    assert_sound(found)
    assert (stops(found)[found.work.owner == 4] <= 1 + 1e-9).all()


def test_an_age_since_the_last_renewal_is_one_that_the_machine_has_survived():
    table = pd.read_csv(CASES / "survivor.csv")
    found = plan(table, 1, 20, **EXPECTED)
    assert found.failures_without_service == pytest.approx(0.639045, rel=1e-5)
    assert found.downtime_without_service == pytest.approx(1.184359, rel=1e-5)
    since_service = plan(table.assign(age_since="service"), 1, 20, **EXPECTED)
    assert since_service.failures_without_service == pytest.approx(0.219, abs=1e-3)

    unserved = plan(table, 0, 20, **EXPECTED)
    times = np.linspace(0, 20, 2001)
    down = 1 - unserved.availability(times)["pump"]
    assert down.iloc[0] == 0 and np.trapezoid(down, times) == pytest.approx(1.184359, rel=1e-4)
    assert unserved.state(5)[["age", "age_since"]].values.tolist() == [[125, "renewal"]]
    assert "age_since" not in found.state(5)


@pytest.mark.parametrize("policy", ["index", "best"])
def test_the_survivor_that_is_likeliest_to_fail_is_served_first(policy):
    table = pd.read_csv(CASES / "survivor.csv").loc[[0, 0]]
    table = table.assign(machine=["younger", "older"], age=[110, 170])
    assert plan(table, 1, 20, policy, **EXPECTED).table().machine.tolist() == ["older", "younger"]


def test_what_is_paid_is_a_readers_own_sum():
    table = random_costed_fleet(6).assign(downtime_cost=100, failure_cost=3000, service_cost=200)
    found = plan(table, 2, 61, "economic", **EXPECTED)
    assert found.work.completion.max() < 61
    own = 100 * found.downtime + 3000 * found.failures + 200 * len(found.table())
    assert found.paid == pytest.approx(own) and found.paid != pytest.approx(found.cost)

    at = found.work.start[-1] + 0.1  # a service runs over the end of one plan, into the next
    first = plan(table, 2, at, "economic", **EXPECTED)
    second = plan(found.state(at), 2, 61 - at, "economic", **EXPECTED)
    assert first.paid + second.paid == pytest.approx(found.paid)
    assert "after the horizon" in first.summary()["paid"]


def test_the_json_and_the_files_say_what_is_paid_in_twelve_digits(cli, tmp_path):
    options = ("--crews", 1, "--horizon", 20, "--objective", "expected", "--policy", "economic")
    found = cli("plan", CASES / "survivor.csv", *options, "--json")
    assert found["paid"] == pytest.approx(1000 * found["downtime"] + 3000 * found["failures"] + 300)
    table = pd.DataFrame({"tau1": [0.1], "tau2": 0.2, "duration": 0.2, "age": 0})
    save(plan(table, 1, 0.5, "ftr"), tmp_path)
    assert ",0.1,0.2,0.1,0.3," in (tmp_path / "plan.csv").read_text()


def test_a_crew_on_holiday_leaves_its_machines_out_and_the_rest_is_planned():
    table = random_costed_fleet(2).assign(skill=["x", "y"], age=200, duration=0.2)
    roster = pd.DataFrame({"crew": ["A", "B"], "skills": ["x", "y"], "shift": DAYS})
    roster["off"] = ["", "2026-01-05..2026-01-18"]
    found = plan(read_fleet(table, start="2026-01-05", time_unit="days"), roster, 7, **EXPECTED)
    assert found.table().machine.tolist() == ["M1"] and "M2" in found.summary()["no crew"]


def test_late_starts_do_not_count_against_more_crews():
    fleet = read_fleet(CASES / "three_late.csv", **MONDAY)
    found = crews(fleet, 120, [1, 2, 3], shift=DAYS, crew_cost=0)
    assert found.table().cost.tolist() == [180, 300, 420]
    assert found.table().cost_to_horizon.tolist() == [60, 60, 60]  # three tasks wait 20 hours each
    assert "past the horizon" in found.summary()["late starts"]

    # More crews spare the short task a wait of 5, and pay for starting the last long one.
    table = pd.DataFrame({"tau1": [0, 4, 9], "tau2": 1000, "duration": [500, 1, 400]})
    found = crews(table.assign(age=0), 10, [1, 3], "ratio", crew_cost=0.1)
    assert found.totals[1] < found.totals[3] and found.cheapest == 3


def test_the_summary_says_why_best_costs_more_than_a_policy_that_idles():
    best, idle = (planned("overhaul", 1, 100, p, "paper") for p in ("best", "ftr-no-urgency"))
    assert (best.cost, best.cost_to_horizon, idle.cost) == (988, 180, 180)
    assert best.summary()["up to the horizon"].startswith("180")
    assert "only up to the horizon" in idle.summary()["left waiting"]


def test_a_further_crew_never_costs_more(monkeypatch):
    """Even if the search fails, as it is made to here for the larger staff."""

    def unlucky(problem, policy, **options):
        found = solve(problem, policy, **options)
        return replace(found, work=Work.blank(0)) if problem.crews == 3 else found

    solve = api.solve_fleet
    monkeypatch.setattr(api, "solve_fleet", unlucky)
    table, options = random_costed_fleet(8), {"effort": 0.02, **EXPECTED}
    assert crews(table, 60, [0, 1, 2, 3], **options).table().cost.is_monotonic_decreasing
    roster = pd.DataFrame({"crew": ["A", "B"], "speed": [1, 2]})
    rows = crews(table, 60, roster, **options).table()
    assert (rows.saving[rows.crews == 3] >= 0).all() and (rows.saving[rows.crews == 1] <= 0).all()


def test_weekly_plans_cost_little_more_than_one_long_plan():

    plant = replanning.draw(1, 8, hours=12, crews=1)
    assert replanning.extra_cost(plant, 16 * 7, [7], effort=0.1)[0] < 0.02


def awkward(seed):
    """Up to four machines, with fast crews, free stops, any shape, and very long or short jobs."""
    rng = np.random.default_rng(seed)
    n, q = rng.integers(1, 5), rng.integers(1, 3)
    scale = rng.choice([30, 100, 300, 2000], n)
    fleet = {
        "shape": rng.choice([0.5, 0.8, 1, 1.3, 3, 8, 20], n),
        "scale": scale,
        "mttr": rng.choice([0.5, 4, 24, 72], n),
        "location": scale * rng.choice([0, 0, 0.5], n),
        "repair_kind": rng.choice(["minimal", "renews"], n),
        "age_since": rng.choice(["service", "renewal"], n),
        "duration": rng.choice([1 / 6, 1, 3, 8, 30, 400], n),
        "age": scale * rng.choice([0, 0.3, 1, 2], n),
        "downtime_cost": rng.choice([0, 0, 1, 100], n),
        "failure_cost": rng.choice([50, 500, 2000], n),
        "service_cost": rng.choice([10, 50, 300], n),
        "cost_weight": rng.choice([1, 3], n),
    }
    roster = {
        "crew": [f"c{k}" for k in range(q)],
        "speed": rng.choice([0.5, 1, 1.3, 4], q),
        "shift": rng.choice(["", DAYS, "Mon-Fri 22:00-06:00", "daily 06:00-14:00"], q),
        "off": rng.choice(["", "2026-01-06..2026-01-09", "2026-01-13..2026-01-25"], q),
    }
    fleet = read_fleet(pd.DataFrame(fleet), **EXPECTED, **MONDAY)
    return fleet, pd.DataFrame(roster), rng.choice([24, 168, 672])


@pytest.mark.parametrize("seed", range(20))
def test_awkward_fleets_and_rosters(seed):
    setting = awkward(seed)
    best = plan(*setting, effort=0.02, **EXPECTED)
    assert_sound(best)
    for policy in ("economic", "index"):
        named = plan(*setting, policy, **EXPECTED)
        assert best.lower_bound * (1 - 1e-9) <= named.cost and best.cost <= 1.0001 * named.cost


def test_a_horizon_of_millions_of_intervals_is_refused_at_once():
    with pytest.raises(InputError, match=r"limit is 500,000.*shorten the horizon"):
        plan(random_costed_fleet(12), 1, 1e7, **EXPECTED)
