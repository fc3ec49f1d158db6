"""Algorithm 1, the textbook rules and the SRPT bound."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from oracles import WEIGHTS, algorithm1_starts, audit_schedule, optimum, small_tasks, weights

from ftr_lab import InputError, random_tasks, read_tasks, schedule
from ftr_lab.cost import Weights
from ftr_lab.decision import ftr_rule
from ftr_lab.planner.model.crews import Crews, Work
from ftr_lab.planner.offline.srpt import srpt_bound

pytestmark = pytest.mark.usefixtures("always_compiled")
METHODS = ["ftr", "fifo", "spt", "edd", "best", "exact"]


@pytest.mark.parametrize(
    "case", json.loads((REFERENCE / "optima.json").read_text()), ids=lambda c: c["name"]
)
def test_reference_costs(case):
    tasks = pd.DataFrame(case)[["release", "duration", "due"]]
    assert schedule(tasks, case["crews"], "ftr").cost == case["ftr_cost"]
    proved = schedule(tasks, case["crews"], "exact", time_limit=600)
    assert (proved.cost, proved.lower_bound, proved.optimal) == (
        case["optimum"],
        case["optimum"],
        True,
    )


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_algorithm_1_follows_the_definition_of_dominance(wf, wt):
    for seed in range(40):
        tasks, crews = small_tasks(seed, 9, fractional=seed % 4 == 0), 1 + seed % 3
        found = schedule(tasks, crews, "ftr", **weights(wf, wt))
        assert found.start.tolist() == algorithm1_starts(tasks, crews, wf, wt)
        assert found.cost == pytest.approx(audit_schedule(found, tasks, crews, wf, wt))


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_fast_forms_equal_readable_forms(wf, wt):
    rules = {
        "ftr": ftr_rule,
        "fifo": lambda q: q.least(q.release),
        "spt": lambda q: q.least(q.duration),
        "edd": lambda q: q.least(q.due),
    }
    for seed in range(12):
        crews = 1 + seed % 4
        tasks = (
            random_tasks(90, crews, rho=0.2 + seed / 10, seed=seed)
            if seed % 2
            else small_tasks(seed, 70)
        )
        for name, rule in rules.items():
            fast, readable = (schedule(tasks, crews, m, **weights(wf, wt)) for m in (name, rule))
            assert fast.table().equals(readable.table())


def test_textbook_rules_by_hand():
    tasks = pd.DataFrame({"task": list("abcd"), "release": [0, 1, 2, 3], "duration": [4, 3, 1, 2]})
    tasks["due"] = [9, 8, None, 5]
    orders = {m: "".join(schedule(tasks, method=m).table().task) for m in ("fifo", "spt", "edd")}
    assert orders == {"fifo": "abcd", "spt": "acdb", "edd": "adbc"}


def test_a_ring_ends_with_its_first_row():
    ring = pd.DataFrame({"release": [0, 1, 2], "duration": [6, 2, 1], "due": [6, 8, 4]})
    for shift in range(3):
        assert schedule(ring.iloc[np.roll(range(3), shift)], method="ftr").table().task[0] == "1"


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_srpt_bound_is_below_the_optimum(wf, wt):
    for seed in range(25):
        tasks = small_tasks(seed, 6, fractional=seed % 2)
        rule = schedule(tasks, method="ftr", **weights(wf, wt))
        assert rule.lower_bound - 1e-9 <= optimum(tasks, 1, wf, wt) <= rule.cost + 1e-9
        assert srpt_bound(read_tasks(tasks), Weights(wf, wt), 2) <= optimum(tasks, 2, wf, wt) + 1e-9


def test_srpt_bound_by_hand_and_only_for_one_crew():
    tasks = pd.DataFrame({"release": [0, 1, 2], "duration": [5, 1, 2], "due": [3, 7, 1]})
    # Completions 2, 4, 8 against due dates 1, 3, 7: flow time 11, tardiness 3.
    assert schedule(tasks, method="ftr", **weights(2, 10)).lower_bound == 2 * 11 + 10 * 3
    assert schedule(tasks, 2, "ftr").lower_bound is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("factor", "shift"), [(0.1, 0), (1 / 24, 1000.3), (1e-7, 0), (3600, 1.7e9)]
)
def test_shifting_or_rescaling_time_changes_nothing_else(method, factor, shift):
    for seed in range(3):
        tasks = random_tasks(14, 1 + seed, rho=0.6, longest=6, seed=seed)
        moved = tasks.assign(
            **{c: tasks[c] * factor + shift * (c != "duration") for c in tasks.columns[1:]}
        )
        before, after = (schedule(t, 1 + seed, method) for t in (tasks, moved))
        assert after.cost == pytest.approx(before.cost * factor, rel=1e-8)
        assert np.allclose((after.start - shift) / factor, before.start, atol=1e-6)
        assert after.optimal == before.optimal


@pytest.mark.parametrize("method", [*METHODS, "ftr-urgent"])
def test_no_tasks_and_spare_crews(method):
    empty = schedule(random_tasks(0), 2, method)
    assert (empty.cost, empty.optimal, len(empty.table())) == (0, True, 0)
    one = pd.DataFrame({"duration": [2.5]})
    assert schedule(one, 1000, method).cost == 2.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crews": 0}, "crews must be a whole number"),
        ({"crews": 1.5}, "crews must be a whole number"),
        ({"method": "magic"}, "unknown method 'magic'"),
        (weights(0, 0), "cannot both be 0"),
        (weights(1, 1e10), "factor of a million"),
        (weights(1e308, 0), "between"),
        (weights(-1, 1), "flow weight"),
        (weights(1, np.nan), "tardiness weight"),
        ({"time_limit": 0}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"method": lambda q: -1}, "infeasible choice"),
        ({"method": lambda q: q.names[0]}, "must return a position"),
        ({"method": lambda q: None}, "returned None"),
        ({"method": lambda q: q.least(q.due * np.nan)}, "NaN"),
        ({"method": lambda q: q.least(1)}, "one score for each"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        schedule(random_tasks(4), **options)


@pytest.mark.parametrize(
    ("crew", "start", "message"),
    [
        ([1, 1], [0, 1], "two tasks at once"),
        ([1, 2], [0, 0.5], "before its release"),
        ([1, 3], [0, 1], "not exist"),
    ],
)
def test_the_feasibility_check_can_fail(crew, start, message):
    tasks = read_tasks(pd.DataFrame({"release": [0, 1], "duration": 2}))
    work = Work(np.arange(2), np.array(crew) - 1, np.array(start), np.add(start, 2))
    with pytest.raises(ValueError, match=message):
        Crews.of(2, tasks, 1).check(work, tasks.release)
