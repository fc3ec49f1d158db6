"""Lines in series and production hours, against exact values and a separate simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from decision_process import Worker, optimum

import ftr_lab
from benchmarks.line_plants import MONDAY, REFERENCE, reference_plant
from ftr_lab import InputError, InputWarning, simulate
from ftr_lab.planner.api import crews as api

CASES = ROOT / "tests/cases/simulation"
DAYS = "Mon-Fri 8-16"
QUICK = {"runs": 400, "effort": 0.2}
LINE = pd.DataFrame(
    {"line": "A", "mttf": [100, 200, 400], "repair_work": [5, 10, 8], "duration": 1}
)


def is_near(found, exact, error=0.0):
    return abs(found.rate - exact) < 3 * np.hypot(found.rate_error, error)


def test_a_line_stands_whenever_any_of_its_machines_does():
    found = simulate(LINE, 3, 1000, "none", series=True)
    assert is_near(found, 1 - 100 / 105 * 200 / 210 * 400 / 408)
    assert (found.lower_bound, found.gap) == (None, None)
    (line,) = found.lines
    assert (line["production_lost"], line["share"]) == pytest.approx((found.cost, 1))
    assert found.production_lost < found.downtime and line["stops"] < found.failures


def test_five_in_series_share_one_crew():
    table = pd.DataFrame({"site": ["A"] * 5, "mttf": 100, "repair_work": 6, "duration": 1})
    assert is_near(simulate(table, 1, 1000, "none", series=True), 0.278816)


def test_outside_its_hours_a_machine_neither_ages_nor_costs():
    table = pd.DataFrame({"mttf": [60], "repair_work": 4, "duration": 1, "production": DAYS})
    assert is_near(simulate(table, 1, 1680, "none", shift=DAYS, **MONDAY), 2.5 / 168)


def test_a_saturday_crew_repairs_or_else_serves():
    row = {"shape": 2.5, "scale": 60, "repair_work": 0.01, "duration": 2, "repair_kind": "renews"}
    row |= {"downtime_cost": 100, "failure_cost": 500, "service_cost": 50, "tau1": 1, "tau2": 2}
    options = {"shift": "Sat 8-16", "production": DAYS, **MONDAY}
    assert is_near(simulate(pd.DataFrame([row]), 1, 1680, "ftr", **options), 561.284 / 168)


@pytest.mark.parametrize("policy", ["none", "current"])
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_the_baselines_match_a_separate_simulation(case, policy):
    assert is_near(simulate(*reference_plant(case), 168, policy, runs=20), *case[policy])


@pytest.mark.parametrize("case", REFERENCE[::2], ids=lambda case: case["name"])
def test_best_is_no_dearer_than_the_best_known(case):
    found = simulate(*reference_plant(case), 168, runs=20, effort=0.2)
    assert found.rate < case["best_known"][0]


@pytest.mark.parametrize(("crews", "duration"), [(1, 2), (2, 2), (2, 4)])
def test_best_is_near_the_optimum_of_two_machines_in_series(crews, duration):
    row = {"shape": 3, "scale": 30, "repair_work": 4, "duration": duration, "line": "A"}
    row |= {"downtime_cost": 500, "failure_cost": 3000, "service_cost": 300}
    rows = [row | {"repair_kind": "renews"}, row | {"repair_kind": "renews", "scale": 40}]
    least = optimum(rows, [Worker()] * crews, 1.0, series=True)
    found = simulate(pd.DataFrame(rows), crews, 100, series=True, runs=20, effort=0.3)
    assert 0.99 * least < found.rate < 1.03 * least


def test_off_hours_moves_todays_services_to_saturday():
    row = {"mttf": 1e12, "repair_work": 1, "duration": 2, "interval": 300, "downtime_cost": 100}
    options = {"shift": "Mon-Sat 8-16", "production": DAYS, "runs": 2, **MONDAY}
    now = simulate(pd.DataFrame([row]), 1, 2000, "current", **options)
    moved = simulate(
        pd.DataFrame([row | {"interval": 200}]), 1, 2000, "current-off-hours", **options
    )
    assert now.production_lost > 0 == moved.production_lost
    assert set(moved.future()["start"].dt.day_name()) == {"Saturday"}


def test_a_rule_sees_what_a_service_would_lose():
    seen = {}

    def watch(queue):
        seen[queue.t] = (queue.production_lost[0], queue.downtime_cost[0])

    row = {"mttf": 1e12, "mttr": 1, "duration": 3, "tau1": 0, "tau2": 1, "downtime_cost": 70}
    options = {"shift": "Mon-Fri 14-20", "production": DAYS, "runs": 2, "effort": 0.001, **MONDAY}
    simulate(pd.DataFrame([row]), 1, 24, watch, **options)
    assert (seen[14], seen[16]) == ((pytest.approx(2), 70), (0, 70))


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"production": [DAYS, DAYS, ""]}, {"series": True, **MONDAY}, "production hours differ"),
        ({"line": list("abc")}, {"series": True}, "no two machines"),
        ({"line": None}, {"series": True}, "no two machines"),
        ({"production": DAYS}, {"time_unit": "h"}, "need a start date"),
        ({"production": DAYS}, {"production": "Mon-Fri 6-22", **MONDAY}, "differs from"),
        ({}, {"production": "sometimes"}, "--production 'sometimes'"),
        ({}, {"policy": "current"}, "no column interval"),
    ],
)
def test_bad_input_names_its_cause(columns, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(LINE.assign(**columns), 1, 100, **options)


def test_groups_of_a_fit_are_no_lines():
    table = LINE.drop(columns="line")
    for columns, cause in (({}, "no column line"), ({"site": "p", "group": "p"}, "repeats group")):
        with pytest.raises(InputError, match=cause):
            simulate(table.assign(**columns), 1, 100, series=True)


def test_a_line_pays_its_largest_downtime_cost_with_a_warning():
    with pytest.warns(InputWarning, match="pays the largest"):
        found = simulate(LINE.assign(downtime_cost=[1, 7, 2]), 3, 99, "none", series=True, **QUICK)
    assert found.cost == pytest.approx(7 * found.production_lost)


def test_plans_refuse_production_hours_and_name_what_takes_them():
    fleet = ftr_lab.read_fleet(LINE, objective="expected", production=DAYS, **MONDAY)
    with pytest.raises(InputError, match="worklist"):
        ftr_lab.plan(fleet, 1, 100, objective="expected")
    with pytest.raises(InputError, match="simulate"):
        ftr_lab.intervals(fleet, objective="expected")
    assert len(ftr_lab.crews(fleet, 100, [1, 2], "none", **QUICK).simulations) == 2


def test_other_columns_headed_line_or_production_change_nothing():
    plain = ftr_lab.read_fleet(LINE.drop(columns="line"), objective="expected")
    wider = ftr_lab.read_fleet(LINE.assign(Production=[9, 8, 7]), objective="expected")
    assert wider.table().equals(plain.table()) and wider.independent and not wider.warnings


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_and_costly_failure_counts_though_none_is_seen(seed):
    found = simulate(CASES / "rare.csv", 1, 365, "economic", seed=seed)
    assert is_near(found, 6.9552) and abs(found.cost - 2413) < 3 * 46 and found.cost_error > 0


def test_a_falling_hazard_does_not_hide_an_overload():
    found = simulate(CASES / "falling.csv", 1, 365, "none", **QUICK)
    assert found.workload > 1 and found.rate > 0.9 * found.cost / 365


def test_without_crews_no_policy_serves():
    assert is_near(simulate(CASES / "nocrew.csv", 0, 365, "economic", **QUICK), 600)


def test_a_rate_far_below_the_bound_is_loud():
    found = simulate(LINE, 3, 100, "none", **QUICK)
    wrong = replace(found, lower_bound=2 * found.rate)
    assert wrong.gap == pytest.approx(-1) and "below a proved lower bound" in wrong.verdict


def test_an_interrupted_staffing_names_the_counts_that_it_never_tried(monkeypatch):
    def interrupted(*arguments, part_of, **options):
        part_of.stopped = "interrupted"
        return real(*arguments, part_of=part_of, **options)

    real = api.simulate_plant
    monkeypatch.setattr(api, "simulate_plant", interrupted)
    table = pd.DataFrame({"mttf": [20] * 90, "repair_work": 4, "duration": 1})
    found = ftr_lab.crews(table, 100, policy="none", objective="expected", crew_cost=80, **QUICK)
    assert found.untried and not set(found.untried) & set(found.simulations)
    assert "never tried" in str(found)
