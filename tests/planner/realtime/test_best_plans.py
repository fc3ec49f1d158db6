"""The policy `best`, and the bounds on any plan."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from oracles import WEIGHTS, audit_plan, fleet_optimum, small_fleet, weights

from ftr_lab import intervals, plan, random_fleet, random_weibull_fleet, read_fleet
from ftr_lab.cost import Weights
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.dual import LagrangianDual
from ftr_lab.planner.realtime.flat_price import flat_price_bound


def bound_at(problem, price, steps):
    dual, everyone = LagrangianDual(problem), np.arange(len(problem.fleet))
    return dual.subproblem_bound(everyone, price, problem.horizon / steps) - dual.supply_value(
        price
    )


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_no_bound_exceeds_the_optimum_of_a_tiny_fleet(wf, wt):
    rng, tightest = np.random.default_rng(0), 0
    for seed in range(14):
        fleet, q, horizon = small_fleet(seed, 2 + seed % 2), 1 + seed % 3 // 2, 9 + seed
        unit = (1, 0.37, 1 / 7)[seed % 3]
        least = unit * fleet_optimum(fleet, q, horizon, wf, wt)
        fleet = read_fleet(fleet.assign(**{c: fleet[c] * unit for c in fleet.columns[1:]}))
        problem = Problem(fleet, Crews.of(q, fleet, 0), horizon * unit, Weights(wf, wt))
        bounds = [flat_price_bound(problem)[0]]
        for cells in (1, 2, 5, 13, 40):  # coarse grids and jagged prices are the hard case
            for steps in (1, 2, 7):
                price = (
                    rng.exponential(1, cells) * rng.integers(0, 2, cells) * rng.choice([0.1, 1, 5])
                )
                bounds.append(bound_at(problem, price[None], steps * cells))
        best = plan(fleet, q, horizon * unit, **weights(wf, wt))
        assert max(*bounds, best.lower_bound) - 1e-9 <= least <= best.cost + 1e-9
        tightest += best.lower_bound > 0.9 * least - 1e-9
    assert tightest >= 7


def test_a_coarse_grid_never_overprices_a_machine():
    """One machine's true answer to prices is at most what a very fine grid estimates."""
    rng = np.random.default_rng(1)
    for seed in range(150):
        fleet = read_fleet(small_fleet(seed, 1, fractional=True))
        problem = Problem(
            fleet, Crews.of(1, fleet, 0), rng.uniform(5, 25), Weights(*WEIGHTS[seed % 5])
        )
        price = rng.exponential(1, rng.integers(1, 20))
        fine = LagrangianDual(problem).estimate(price[None], problem.horizon / 20_000)[0]
        assert bound_at(problem, price[None], 5 + 3 * seed) <= fine + 0.02


def test_the_reference_fleet_is_planned_near_its_bound_with_a_fifth_of_the_effort():
    fleet = read_fleet(REFERENCE / "fleet_500.csv")
    best, paper = (plan(fleet, 20, 365, policy, effort=0.2) for policy in ("best", "ftr"))
    assert best.lower_bound <= best.cost <= min(0.4 * paper.cost, 1.03 * best.lower_bound)
    assert "--effort" in plan(fleet, 20, 365, effort=0.01).stopped


@pytest.mark.parametrize("k", [0, 1, 3])
def test_small_fleets_reach_the_best_known_plans(k):
    case = json.loads((REFERENCE / "small_fleets.json").read_text())[k]
    fleet, setting = pd.DataFrame(case["fleet"]), (case["crews"], case["horizon"])
    best = plan(fleet, *setting)
    assert best.lower_bound < best.cost <= 1.003 * case["best_known"] and best.stopped is None
    assert best.cost == pytest.approx(audit_plan(best, fleet, *setting)[0])


def test_a_crew_waits_for_a_task_that_is_about_to_be_released():
    fleet = pd.DataFrame({"tau1": [50, 50], "tau2": 50, "duration": [9, 1], "age": [50, 49.5]})
    assert plan(fleet, 1, 30).cost == 2 * (1 + 10.5) < plan(fleet, 1, 30, "ftr").cost


def test_a_bound_above_the_cost_is_an_error():
    found = plan(random_fleet(5), 1, 30, "ftr")
    with pytest.raises(RuntimeError, match="exceeds the cost"):
        replace(found, lower_bound=1.001 * found.cost)


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_best_on_other_fleets_beats_algorithm_2_without_idling(wf, wt):
    weibull = random_weibull_fleet(40)
    wide = random_fleet(40).assign(tau2=lambda f: 2 * f.tau1 + 9, age=lambda f: f.tau1 * 0.8)
    for fleet in (intervals(weibull).assign(age=weibull.age), wide):
        options = weights(wf, wt) | {"effort": 0.1}
        best, paper = (plan(fleet, 2, 100, policy, **options) for policy in ("best", "ftr"))
        assert best.lower_bound <= best.cost <= paper.cost
        assert best.cost == pytest.approx(audit_plan(best, fleet, 2, 100, wf, wt)[0])
        waiting_since = best.tasks().query("crew == 0").release.min()
        assert not best.table().groupby("crew").completion.max().min() < 100 > waiting_since


def test_best_repeats_and_can_be_cut_short():
    fleet = random_fleet(20)
    assert plan(fleet, 1, 100).table().equals(plan(fleet, 1, 100).table())
    simple = min(plan(fleet, 1, 100, policy).cost for policy in ("ftr", "ratio"))
    hurried = plan(fleet, 1, 100, time_limit=1e-9)
    assert (
        hurried.cost
        == plan(fleet, 1, 100, lookahead=False).cost
        == simple
        > plan(fleet, 1, 100).cost
    )
    assert "out of time" in hurried.stopped


def test_huge_times_give_the_same_plan():
    fleet = small_fleet(3, 2)
    huge = fleet.assign(**{c: fleet[c] * 1e10 for c in fleet.columns[1:]})
    assert plan(huge, 1, 21e10, flow_weight=0).cost == pytest.approx(
        plan(fleet, 1, 21, flow_weight=0).cost * 1e10
    )
