"""`best` and `exact`, against brute force and published optima."""

import json
import signal
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import roster_oracle
from conftest import REFERENCE
from oracles import WEIGHTS, audit_schedule, optimum, small_tasks, weights
from roster_oracle import MONDAY

from ftr_lab import random_tasks, read_tasks, schedule
from ftr_lab.planner.engine.budget import whole_results_only
from ftr_lab.planner.offline.dual import LagrangianDual


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_best_and_exact_on_rosters_against_brute_force(wf, wt):
    for seed in range(6):
        tasks, roster = roster_oracle.draw(100 + seed, 5, 1 + seed % 3, fractional=seed > 2)
        method = "exact" if seed % 2 else "best"
        found = schedule(read_tasks(tasks, **MONDAY), roster, method, **weights(wf, wt))
        assert found.optimal
        assert found.cost == pytest.approx(roster_oracle.optimum(tasks, roster, wf, wt))
        assert found.cost == pytest.approx(roster_oracle.audit(found, tasks, roster, wf, wt))


def test_reference_rosters():
    for case in json.loads((REFERENCE / "rosters.json").read_text())[:6]:
        tasks = read_tasks(pd.DataFrame(case["tasks"]), **MONDAY)
        found = schedule(tasks, pd.DataFrame(case["roster"]))
        assert found.cost == case["optimum"] and found.gap < 0.02


def test_the_srpt_bound_is_scaled_by_an_equal_weight_and_speed_and_dropped_otherwise():
    tasks = pd.DataFrame({"release": [0, 0], "duration": [8, 2]})
    fast = pd.DataFrame({"crew": ["a"], "speed": [2]})
    assert schedule(tasks.assign(cost_weight=0.5), fast, "fifo").lower_bound == 0.5 * (1 + 5)
    assert schedule(tasks.assign(cost_weight=[1, 0.01]), 1, "fifo").lower_bound is None
    assert schedule(read_tasks(tasks, **MONDAY), 1, "fifo", shift="Mon 8-16").lower_bound is None


def test_a_table_shows_skills_and_weights_where_they_are_used():
    tasks, roster = roster_oracle.draw(0, 5, 2)
    table = schedule(tasks, roster, "ftr").table()
    assert {"skill", "cost_weight"} < set(table)
    assert schedule(table[list(tasks)], roster).cost == schedule(tasks, roster).cost
    assert not {"skill", "cost_weight"} & set(schedule(random_tasks(3), 1, "ftr").table())


def test_effort_buys_a_smaller_gap_and_a_thinned_search_says_so():
    tasks = random_tasks(1001, 3)
    little, more = (schedule(tasks, 3, effort=effort) for effort in (0.002, 0.05))
    assert more.gap < little.gap and "effort" in more.stopped
    assert schedule(tasks[:1000], 3, effort=0.002).stopped is None


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_best_and_exact_against_brute_force(wf, wt):
    for seed in range(8):
        tasks, crews = small_tasks(50 + seed, 7, fractional=seed % 2), 1 + seed % 3
        found = schedule(tasks, crews, "exact" if seed % 4 else "best", **weights(wf, wt))
        assert found.optimal
        assert found.cost == pytest.approx(optimum(tasks, crews, wf, wt), abs=1e-9)
        assert found.cost == pytest.approx(audit_schedule(found, tasks, crews, wf, wt))


def test_best_repeats_and_certifies_fractional_times_far_apart():
    tasks = small_tasks(0, 40, fractional=True)
    tasks.loc[20:, ["release", "due"]] += 1e6
    first, second = schedule(tasks, 2, seed=3), schedule(tasks, 2, seed=3)
    assert first.table().equals(second.table()) and first.lower_bound == second.lower_bound
    assert first.gap < 0.02


@pytest.mark.parametrize("method", ["best", "exact"])
def test_with_no_time_the_rules_are_still_beaten_or_matched(method):
    tasks = random_tasks(300, 3)
    found = schedule(tasks, 3, method, time_limit=1e-9)
    assert found.cost <= min(
        schedule(tasks, 3, rule).cost for rule in ("ftr", "fifo", "spt", "edd")
    )
    assert "out of time" in found.stopped and not found.optimal and 0 < found.gap < 1


def test_ctrl_c_returns_the_best_so_far_except_in_an_experiment():
    def interrupted(*_, **__):
        signal.raise_signal(signal.SIGINT)
        yield

    tasks, before = random_tasks(100, 2), signal.signal(signal.SIGINT, signal.default_int_handler)
    with patch.object(LagrangianDual, "ascend", interrupted):
        found = schedule(tasks, 2)
        with pytest.raises(KeyboardInterrupt), whole_results_only():
            schedule(tasks, 2)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert "interrupted" in found.stopped
    assert audit_schedule(found, tasks, 2) == found.cost < schedule(tasks, 2, "ftr").cost


@pytest.mark.parametrize(
    ("name", "tardiness", "both"),
    [("mobook_7jobs", 16, 90), ("pinedo_3_4_5", 370, 1890), ("gueret_7jobs", 18, 96)],
)
def test_textbook_optima(public, name, tardiness, both):
    path = public / "textbook" / f"{name}.csv"
    assert (schedule(path, flow_weight=0).cost, schedule(path).cost) == (tardiness, both)


def test_a_sample_of_tanaka_and_araki(public):
    jobs = pd.read_csv(public / "tanaka_araki/jobs.csv").groupby("instance")
    for case in pd.read_csv(public / "tanaka_araki/optima.csv").iloc[::41].itertuples():
        found = schedule(jobs.get_group(case.instance), case.machines, flow_weight=0)
        assert found.lower_bound <= case.opt_total_tardiness == found.cost


@pytest.mark.parametrize("method", ["fifo", "ftr", "best"])
@pytest.mark.parametrize(
    ("release", "duration", "wt", "least"),
    [
        ([1.7e9] * 2, [6, 2], 1e6, 10),
        ([0, 1, 2, 1e13], [6, 2, 1, 1], 1, 15),
        ([1.7e9] * 2, [1, 1e-8], 1, 1),
    ],
)
def test_extreme_scales_bring_no_false_proof(method, release, duration, wt, least):
    tasks = pd.DataFrame({"release": release, "duration": duration, "due": np.add(release, 99)})
    found = schedule(tasks, 1, method, tardiness_weight=wt)
    assert found.lower_bound <= least + 1e-6
    assert method != "best" or found.cost == pytest.approx(least)


@pytest.mark.parametrize(("wf", "wt"), [(1, 1e6), (1e6, 1)])
def test_proofs_hold_at_the_widest_ratio_of_weights(wf, wt):
    for seed in range(10):
        tasks = small_tasks(seed, 6)
        found = schedule(tasks, 1 + seed % 2, "exact", **weights(wf, wt))
        assert found.optimal and found.cost == optimum(tasks, 1 + seed % 2, wf, wt)


@pytest.mark.parametrize("far", [1e6, 1e8, 1e10])
@pytest.mark.parametrize("near", [4e-5, 4e-6])
def test_a_time_that_is_nearly_on_a_grid_is_not_moved_onto_it(far, near):
    columns = {"release": [1, 2, 1, 0, far], "duration": [1, 1, 2, 3, 1]}
    due = pd.DataFrame(columns | {"due": [2, 8, 6, 8 - near, np.nan]})
    release = due.assign(due=[2, 8, 6, 8, np.nan], release=[1 + near, 2, 1, 0, far])
    for tasks in (due, release):
        found = schedule(tasks, 1, "exact", tardiness_weight=1e6)
        assert found.optimal and found.cost == pytest.approx(optimum(tasks, 1, 1, 1e6))


def test_the_unit_of_time_changes_no_decision():
    tasks, times = random_tasks(40, 3, rho=0.6), ["release", "duration", "due"]
    hours = schedule(tasks, 3, effort=0.05)
    days = schedule(tasks.assign(**{name: tasks[name] / 24 for name in times}), 3, effort=0.05)
    assert (hours.crew == days.crew).all() and hours.start == pytest.approx(24 * days.start)
