"""The search, the bound and the two proofs, each alone, against brute force."""

from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
import roster_oracle
from oracles import WEIGHTS, optimum, small_tasks
from roster_oracle import MONDAY

from ftr_lab import random_tasks, read_tasks, schedule
from ftr_lab.cost import Weights
from ftr_lab.planner.offline import integer
from ftr_lab.planner.offline.annealing import Cooling, anneal
from ftr_lab.planner.offline.bounded_dp import bounded_dp
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.incumbent import Incumbent
from ftr_lab.planner.offline.normalise import normalise
from ftr_lab.planner.offline.prices import Prices
from ftr_lab.planner.tables.roster import crews_for


@cache
def case(seed, wf, wt, fractional, roster):
    """An instance, and its least excess cost by brute force."""
    if roster:
        table, crews = roster_oracle.draw(seed, 5, 1 + seed % 3, fractional)
        least = roster_oracle.optimum(table, crews, wf, wt)
    else:
        table, crews = small_tasks(seed, 6, fractional), 1 + seed % 3
        least = optimum(table, crews, wf, wt)
    tasks = read_tasks(table, **MONDAY)
    instance = normalise(tasks, crews_for(tasks, crews, None, 30), Weights(wf, wt))
    return instance, (least - instance.fixed_cost) / instance.scale


def poor_start(instance):
    """So that no bound is saved by being capped at a good schedule's cost."""
    incumbent, work = Incumbent(instance), instance.jobs["duration"]
    incumbent.offer(np.where(work < np.inf, work, 0).argmax(axis=0), -instance.jobs[0]["earliest"])
    return LagrangianDual(incumbent)


def priced(instance, cells):
    dual = poor_start(instance)
    with patch.object(dual.incumbent, "offer"):
        list(dual.ascend(cells, 60, 1e12))
    return dual


@pytest.mark.usefixtures("always_compiled")
@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("roster", [False, True])
def test_each_part_against_brute_force(wf, wt, fractional, roster):
    for seed in range(10):
        instance, least = case(seed, wf, wt, fractional, roster)
        exactly = pytest.approx(least, abs=1e-8)

        dual, rng = poor_start(instance), np.random.default_rng(0)
        for how in (Cooling(30), Cooling(3, due_order=2, postponement=2), Cooling(3)):
            list(anneal(dual, 60_000, how, rng))
        assert dual.incumbent.cost == exactly

        dual = priced(instance, 3 + 8 * seed)
        assert dual.incumbent.bound <= least + 1e-8
        for width in (1, 3, 10_000):
            incumbent = dual.incumbent = poor_start(instance).incumbent
            list(bounded_dp(dual, width))
            assert incumbent.bound <= least + 1e-8
        assert incumbent.proved and incumbent.cost == exactly


def test_a_tripled_bound_fails_those_checks_and_never_passes_for_a_proof():
    certify = Incumbent.certify

    with patch.object(Incumbent, "certify", lambda self, bound: certify(self, 3 * bound)):
        for roster in (False, True):
            with pytest.raises(AssertionError):
                test_each_part_against_brute_force(1, 1, False, roster)
        with pytest.raises(AssertionError, match="exceeds the cost"):
            schedule(random_tasks(30, 2), 2)
    with (
        patch("ftr_lab.planner.offline.solve.srpt_bound", return_value=1e9),
        pytest.raises(AssertionError, match="exceeds the cost"),
    ):
        schedule(random_tasks(30), 1, "ftr")


@pytest.mark.parametrize("roster", [False, True])
def test_any_prices_on_any_edges_give_the_true_cheapest_start(roster):
    rng, offsets = np.random.default_rng(0), np.linspace(0, 12, 24_001)
    for seed in range(10):
        instance, _ = case(seed, 0.3, 2.5, True, roster)
        edges = instance.duty_times(np.append(0, np.sort(rng.uniform(0, 10, 7))))
        prices = Prices.of(edges, rng.uniform(0, 9, (len(edges), 7)))
        sampled = np.full(instance.jobs.shape, np.inf)
        for kind, task in np.argwhere(instance.jobs["duration"] < np.inf):
            job = instance.jobs[kind, task]
            start = job["release"] + offsets
            charge = prices.until(kind, start + job["duration"]) - prices.until(kind, start)
            sampled[kind, task] = (instance.outcome(kind, task, start).cost + charge).min()
        found = prices.solve_subproblems(instance).cost
        assert (sampled.min(axis=0) - 1e-2 <= found).all()
        assert (found <= sampled.min(axis=0) + 1e-12).all()
        assert prices.cheapest(instance, edges).cost.min(axis=(1, 2)) == pytest.approx(found)


@pytest.mark.parametrize(("seed", "wf", "roster"), [(1, 0.3, False), (2, 0, True), (11, 1, True)])
def test_the_integer_program_finds_the_optimum_and_then_nothing_better(seed, wf, roster):
    instance, least = case(seed, wf, 1, False, roster)
    dual = poor_start(instance)
    incumbent = dual.incumbent
    assert incumbent.cost > least + 1e-6
    for _ in range(2):
        incumbent.bound = 0
        list(integer.solve_integer(incumbent, integer.candidate_starts(dual), 600))
        assert incumbent.proved and incumbent.cost == pytest.approx(least)


@pytest.mark.parametrize("fault", ["model", "process"])
def test_a_failure_of_the_solver_is_no_proof_and_loses_nothing(fault, monkeypatch):
    def unusable(*arguments, build=integer._model):
        model = build(*arguments)
        matrix, *sides = model["constraints"]
        return model | {"constraints": (1e30 * matrix, *sides)}

    monkeypatch.setattr("ftr_lab.planner.offline.solve.search", lambda *_: (_ for _ in ()))
    monkeypatch.setattr("ftr_lab.planner.offline.effort._DP_BEFORE_MIP", 0)
    if fault == "model":
        monkeypatch.setattr(integer, "_model", unusable)
    else:
        monkeypatch.setattr("ftr_lab.planner.offline.highs._CHILD", "")
    found = schedule(random_tasks(20, longest=10, seed=2), 1, "exact")
    assert "solver failed" in found.stopped and not found.optimal
