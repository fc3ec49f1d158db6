"""Plans for the expected cost, and bounds under either cost for crews that differ."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from expected_oracles import brute_force, expected_cost, paper_cost, shortest_stop, simulate

import ftr_lab
from ftr_lab import InputError, crews, plan, random_costed_fleet, read_fleet
from ftr_lab.planner.realtime.dual import LagrangianDual

CASES = json.loads((REFERENCE / "expected_cost.json").read_text())
EXPECTED = {"objective": "expected"}
CALENDAR = {"time_unit": "hours", "start": "2026-01-05"}


def services(found, name):
    done = found.tasks().dropna(subset="start")
    return tuple(done.loc[done.machine == name, ["start", "completion"]].itertuples(False, None))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_values(case):
    fleet = read_fleet(
        pd.DataFrame(case["fleet"]), **EXPECTED, **CALENDAR | {"time_unit": case["unit"]}
    )
    staff, small = case.get("crews") or pd.DataFrame(case["roster"]), len(fleet) <= 25
    found = plan(fleet, staff, case["horizon"], "best" if small else "economic", **EXPECTED)
    for name in ("cost_without_service", "downtime_without_service"):
        assert getattr(found, name) == pytest.approx(case[name], rel=1e-4)
    assert found.lower_bound <= case["best_known"]
    assert not small or (found.cost <= 1.001 * case["best_known"] and found.gap < 0.01)


def tiny(seed, objective):
    """Two machines with odd times, in hours, and one or two crews that may work shifts."""
    rng = np.random.default_rng(seed)
    columns = {"machine": ["a", "b"], "age": rng.uniform(0, 25, 2), "skill": ["x", "y"]}
    columns |= {"duration": rng.uniform(2, 7, 2), "cost_weight": rng.choice([1, 0.4, 3], 2)}
    if objective == "paper":
        columns |= {"tau1": (tau1 := rng.uniform(8, 25, 2)), "tau2": tau1 + rng.uniform(0, 9, 2)}
    else:
        columns |= {
            "shape": rng.uniform(2, 5, 2),
            "scale": rng.uniform(18, 35, 2),
            "mttr": rng.uniform(2, 9, 2),
        }
        columns |= {
            "repair_kind": rng.choice(["minimal", "renews"], 2),
            "downtime_cost": rng.uniform(0, 2, 2),
        }
        columns |= {"failure_cost": rng.uniform(40, 90, 2), "service_cost": rng.uniform(0, 3, 2)}
        columns |= {"age_since": ["renewal", "service"]}
    staff = [("xy", (1, 1.3)[seed % 2], ((0, 24), (7.25, 15.5))[seed % 3 > 0])]
    staff += [("y", 0.8, (12.5, 22))] * (seed % 4 == 1)
    clock = lambda hour: f"{int(hour):02}:{round(hour % 1 * 60):02}"  # noqa: E731
    roster = pd.DataFrame(
        {"crew": f"c{k}", "skills": ",".join(skills), "speed": speed}
        | {"shift": f"Mon-Sun {clock(a)}-{clock(b)}" * (b - a < 24)}
        for k, (skills, speed, (a, b)) in enumerate(staff)
    )
    return pd.DataFrame(columns), staff, roster, rng.uniform(35, 45)


@pytest.mark.parametrize("objective", ["paper", "expected"])
@pytest.mark.parametrize("seed", range(8))
def test_tiny_fleets_against_brute_force(objective, seed):
    table, staff, roster, horizon = tiny(seed, objective)
    costs = [
        paper_cost(machine, horizon)
        if objective == "paper"
        else expected_cost(machine, horizon, shortest_stop(machine, staff))
        for machine in table.itertuples()
    ]
    dates = np.linspace(1, horizon, 9).tolist() * (objective == "expected")
    least = brute_force(table, staff, horizon, costs, dates, 4 if dates else 6)

    fleet = read_fleet(table, objective=objective, **CALENDAR)
    for policy in ("economic" if dates else "ftr", "best"):
        found = plan(fleet, roster, horizon, policy, objective=objective)
        audit = sum(cost(services(found, name)) for cost, name in zip(costs, "ab"))
        assert found.cost == pytest.approx(audit, rel=3e-4)
        assert found.lower_bound <= least * (1 + 1e-4)
    assert found.lower_bound > 0.7 * min(least, found.cost)
    assert not dates or found.cost <= 1.002 * least

    # Any prices on any grid give a bound; coarse grids and jagged prices are the hard case.
    dual, rng = LagrangianDual(found.problem), np.random.default_rng(seed)
    for cells, steps in zip((1, 3, 7, 20, 50, 5), (3, 11, 40, 17, 300, 2000)):
        price = rng.exponential(0.5, (len(staff), cells)) * rng.integers(0, 2, cells)
        own = dual.subproblem_bound(np.arange(2), price, horizon / steps)
        assert own <= dual.estimate(price, horizon / 30_000)[0] + dual.supply_value(price) + 0.01
        assert own - dual.supply_value(price) <= min(least * (1 + 1e-4), found.cost)


@pytest.mark.parametrize("kind", ["minimal", "renews"])
def test_a_simulation_of_the_plan_bears_out_its_downtime_and_failures(kind):
    table, rng = random_costed_fleet(5, repair_kind=kind).assign(age=0), np.random.default_rng(0)
    found = plan(table, 1, 300, "index", **EXPECTED)
    for suffix in ("", "_without_service"):
        runs = sum(
            np.array(simulate(m, () if suffix else services(found, m.machine), 300, rng, 40_000))
            for m in table.itertuples()
        )
        expected = [getattr(found, name + suffix) for name in ("downtime", "failures")]
        assert (abs(runs.mean(axis=1) - expected) < 4 * runs.std(axis=1) / 200).all()


def test_a_machine_served_at_every_interval_costs_its_rate():
    table = random_costed_fleet(4).assign(age=0)
    rates = ftr_lab.intervals(table, **EXPECTED).cost_rate.sum()
    for horizon in (10, 100.5, 333):
        found = plan(table, 4, horizon, "economic", **EXPECTED)
        assert found.cost == pytest.approx(rates * horizon, rel=1e-8)
        assert 0.99 * found.cost < found.lower_bound <= found.cost


def test_costs_add_up_when_planning_on_from_a_state():
    table = random_costed_fleet(12)
    whole = plan(table, 1, 100, "economic", **EXPECTED)
    at = whole.table().start[9] + 0.2  # during a service
    first = plan(table, 1, at, "economic", **EXPECTED)
    second = plan(whole.state(at), 1, 100 - at, "economic", **EXPECTED)
    for name in ("cost", "downtime", "failures"):
        assert getattr(first, name) + getattr(second, name) == pytest.approx(getattr(whole, name))


def test_a_paused_service_carries_over_and_utilisation_counts_time_on_duty():
    table = pd.DataFrame({"machine": ["a"], "tau1": [14], "tau2": 20, "duration": 5})
    roster = pd.DataFrame({"crew": ["Day"], "shift": "Mon-Fri 08:00-16:00"})
    found = plan(read_fleet(table, **CALENDAR), roster, 48, "ftr")
    assert (found.cost, found.utilisation) == (21 + 15, 5 / 16)  # Monday 14:00 to Tuesday 11:00
    assert found.table().crew.tolist() == ["Day"]
    state = read_fleet(found.state(20), start="2026-01-05 20:00")
    again = plan(state, roster, 28, "ftr")
    assert (state.service_left[0], again.crew_time[0], len(again.table())) == (15, 3, 0)


def test_best_beats_every_policy_and_no_service():
    table = random_costed_fleet(12, seed=1).assign(
        alpha1=0.99, alpha2=0.98, duration=lambda f: 4 * f.duration
    )
    best = plan(table, 1, 120, **EXPECTED)
    others = [plan(table, 1, 120, p, **EXPECTED) for p in ("economic", "index", "ftr", "ratio")]
    assert best.lower_bound <= best.cost < min(best.cost_without_service, *(p.cost for p in others))
    assert "this plan pays" in best.summary()["verdict"]
    assert others[2].table().start.equals(plan(table, 1, 120, "ftr").table().start)
    own = plan(table, 1, 120, lambda queue: queue.least(queue.release), **EXPECTED)
    assert own.table().equals(others[0].table())


def test_a_plan_that_does_not_pay_says_so(cli):
    options = ("plan", ftr_lab.example("fleet.csv"), "--crews", 1, "--horizon", 120)
    found = cli(*options, "--policy", "ftr", "--json")
    assert found["downtime"] > 2 * found["downtime_without_service"] > 0
    assert "--objective expected" in cli(*options, "--policy", "ftr")
    assert "does not pay" in cli(*options, "--policy", "ftr", "--objective", "expected")
    found = cli(*options, "--objective", "expected", "--json")
    assert found["cost"] <= found["cost_without_service"]
    assert plan(ftr_lab.random_fleet(3), 1, 9, "ftr").downtime is None


def test_no_service_can_be_the_answer():
    found = crews(random_costed_fleet(6).assign(shape=0.8), 100, crew_cost=1, **EXPECTED)
    assert found.cheapest == 0 and found.table().cost.nunique() == 1
    assert "never pays" in found.plans[1].verdict and found.plans[1].gap < 1e-6


@pytest.mark.parametrize("policy", ["best", "index"])
def test_random_durations_cost_more_than_the_bound(policy):
    table, options = random_costed_fleet(15), {"effort": 0.05, **EXPECTED}
    plain, still, shaken = (
        plan(table, 1, 200, policy, duration_cv=cv, **options) for cv in (0, 1e-9, 0.8)
    )
    assert still.cost == pytest.approx(plain.cost) and shaken.lower_bound is None
    assert shaken.cost != plain.cost and shaken.cost < shaken.cost_without_service


def test_a_comparison_takes_the_economic_policy_as_its_baseline():
    instances = lambda seed: random_costed_fleet(4, seed=seed)  # noqa: E731
    result = ftr_lab.compare("index", 1, 60, instances=instances, seeds=2, workers=1, **EXPECTED)
    assert result.costs().columns.tolist() == ["index", "economic", "best", "lower bound"]
    assert set(result.table().against) == {"economic", "best"}


def test_one_more_or_fewer_of_each_kind_of_crew():
    table = random_costed_fleet(10).assign(skill=["x", "y"] * 5)
    roster = pd.DataFrame({"crew": ["A", "B", "C"], "skills": ["x", "x", "y"]})
    found = crews(table, 90, roster, "economic", crew_cost=100, **EXPECTED)
    rows = found.table().set_index("change")
    more = pd.concat([roster, roster.tail(1).assign(crew="D")])
    assert rows.cost["one more like C"] == plan(table, more, 90, "economic", **EXPECTED).cost
    assert rows.cost["one fewer like A"] == plan(table, roster[1:], 90, "economic", **EXPECTED).cost
    assert rows.saving["one fewer like C"] < 0 == rows.saving["as it is"]
    assert set(found.plans["one fewer like C"].table().machine) == set(table.machine[::2])
    assert crews(table, 30, roster, effort=0.05, **EXPECTED).table().crews.tolist() == [
        3,
        4,
        2,
        4,
        2,
    ]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"failure_cost": [1, -1]}, {}, "M2.*negative"),
        (
            {name: [1, 0] for name in ("downtime_cost", "failure_cost", "service_cost")},
            {},
            "M2.*all 0",
        ),
        (
            {"shape": [2, None], "scale": [9, None], "tau1": [None, 1], "tau2": [None, 2]},
            {},
            "M2.*needs a law",
        ),
        ({}, {"policy": "ftr"}, "ftr needs thresholds.*M1"),
        ({}, {"objective": "paper"}, "thresholds"),
        ({}, {"objective": "money"}, "unknown objective"),
        ({}, {"flow_weight": 2}, "no part of the expected cost"),
        (
            {"alpha1": 0.99, "alpha2": 0.9},
            {"objective": "paper", "policy": "index"},
            "--objective expected",
        ),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(InputError, match=message):
        plan(random_costed_fleet(2).assign(**change), 1, 50, **EXPECTED | options)
