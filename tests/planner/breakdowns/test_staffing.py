"""`plan`, `crews`, `compare` and `sweep`, when the crews do the repairs too."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from test_simulate import MONDAY, QUICK, random_failures, wearing

import ftr_lab
from ftr_lab import InputError, crews, plan, simulate

EXPECTED = {"objective": "expected"}


def test_a_plan_keeps_its_dates_and_says_what_they_would_cost():
    table = wearing(12, duration=0.25, mttr=1, repair_work=1, age=np.linspace(0, 60, 12))
    options = {"policy": "economic", "shift": "Mon-Fri 8-16", **EXPECTED}
    fleet = ftr_lab.read_fleet(table, **MONDAY)
    ours = plan(fleet, 1, 60, **options)
    outside = plan(
        ftr_lab.read_fleet(table.drop(columns="repair_work"), **MONDAY), 1, 60, **options
    )
    assert ours.table().equals(outside.table()) and ours.cost == outside.cost
    assert outside.with_repairs is None and "--repair-work" in outside.summary()["repairs"]

    real = ours.with_repairs
    assert real["cost"] > 1.1 * ours.paid and real["utilisation"] > 1.1 * ours.utilisation
    again = simulate(fleet, 1, 60, ours, shift="Mon-Fri 8-16", runs=real["runs"], effort=0.01)
    assert real == {key: getattr(again, key) for key in real}
    assert f"{real['utilisation']:.0%} busy" in ours.summary()["with repairs"]
    assert pickle.loads(pickle.dumps(outside)).futures.mean("cost") > 0


def test_with_brief_outside_repairs_the_futures_average_what_a_plan_pays():
    table = wearing(6, "minimal", mttr=0.05, repair_work=np.nan, age=np.linspace(0, 60, 6))
    found = plan(table, 2, 152, "economic", **EXPECTED)
    futures = found.futures
    assert found.work.completion.max() < 152  # or else `paid` would count past the horizon
    assert futures.mean("cost") == pytest.approx(found.paid, abs=3 * futures.error("cost"))


def test_the_command_and_the_report_of_a_plan(cli, write, tmp_path):
    path = write(wearing(3, mttr=4, age=50).drop(columns="repair_work").to_csv(index=False))
    arguments = ["plan", path, "--crews", 1, "--horizon", 60, "--objective", "expected"]
    arguments += ["--policy", "economic", "--json", "--out", tmp_path / "out"]
    assert cli(*arguments)["with_repairs"] is None
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "nine futures in ten cost from" in page and "--repair-work" in page
    assert cli(*arguments, "--repair-work", 4)["with_repairs"]["cost_95"] > 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "following these dates would cost" in page and "--repair-work" not in page


def test_a_plan_that_cannot_be_simulated_says_why():
    fleet = pd.DataFrame({"mttf": [50, None], "repair_work": [4, None], "tau1": 5, "tau2": 8})
    found = plan(fleet.assign(duration=1), 1, 20, "ftr")
    assert found.with_repairs is None and "needs a law" in found.summary()["repairs"]


def machines_down(machines, count, ratio=4 / 50):
    growth = [(machines - k) * ratio / min(k + 1, count) for k in range(machines)]
    return np.average(np.arange(machines + 1), weights=np.cumprod([1.0, *growth]))


@pytest.mark.parametrize("wage", [0.012, 0.5, 3])
def test_crews_finds_the_cheapest_count_of_the_machine_repair_queue(wage):
    exact = {q: machines_down(40, q) + wage * q for q in range(1, 41)}
    options = {"policy": "none", "runs": 30, "effort": 0.05, **EXPECTED}
    found = crews(random_failures(40), 5000, crew_cost=5000 * wage, **options)
    assert min(exact, key=exact.get) in (found.cheapest, *found.undecided)
    assert {found.cheapest - 1, found.cheapest + 1} <= set(found.simulations)
    assert len(found.undecided) <= 1


def test_counts_that_cannot_be_told_apart_are_named():
    options = {"policy": "none", **QUICK, **EXPECTED}
    costs = crews(random_failures(20), 365, [2, 3], **options).totals
    found = crews(random_failures(20), 365, [1, 2, 3], crew_cost=costs[2] - costs[3] + 1, **options)
    assert (found.cheapest, found.undecided) == (2, (3,))
    assert found.summary()["too close to call"].startswith("3 crew")


def test_a_count_that_wins_over_the_horizon_and_collapses_later_gets_a_warning(
    cli, write, tmp_path
):
    case = json.loads((REFERENCE / "breakdowns.json").read_text())[3]
    path = write(pd.DataFrame(case["fleet"]).to_csv(index=False))
    arguments = ["crews", path, "--horizon", 30, "--objective", "expected", "--crew-cost", 20_000]
    arguments += ["--policy", "economic", "--runs", 50, "--effort", 0.05, "--crews", 1, 2, 3]
    found = cli(*arguments, "--json", "--out", tmp_path / "out")
    assert (found["cheapest"], found["cheapest_in_long_run"]) == (1, 3)
    assert "collapses" in found["verdict"] and "long run is 3 crew" in found["verdict"]
    assert [row["collapses"] for row in found["crews"]][::2] == [True, False]
    assert pd.read_csv(tmp_path / "out" / "crews.csv")["crews"].tolist() == [1, 2, 3]
    assert "collapses" in cli(*arguments)


def test_changes_to_a_roster_are_simulated(tmp_path):
    roster = pd.DataFrame({"crew": ["welder", "fitter", "mate"], "skills": ["weld", "fit", "fit"]})
    fleet = random_failures(22).assign(skill=["weld"] * 20 + ["fit"] * 2)
    found = crews(fleet, 365, roster, "index", crew_cost=100, **QUICK, **EXPECTED)
    assert found.cheapest == "one more like welder"
    assert found.simulations["one fewer like welder"].rate > 20
    assert len(ftr_lab.save(found, tmp_path)) == 3


def test_the_papers_cost_is_not_simulated():
    fleet = wearing(2, tau1=5, tau2=8)
    assert "--objective expected" in crews(fleet, 20, [1], "ftr").summary()["repairs"]
    with pytest.raises(InputError, match="belong to a simulation"):
        crews(fleet, 20, [1], runs=10)


def test_compare_and_sweep_simulate():
    def repairs_only(queue):
        return int(queue.broken.argmax()) if queue.broken.any() else None

    def fleets(seed):
        return wearing(3 + seed)

    options = {"runs": 5, "effort": 0.002}
    found = ftr_lab.compare(
        repairs_only, 1, 300, instances=fleets, seeds=2, workers=1, **options, **EXPECTED
    ).costs()
    assert found.columns.tolist() == ["repairs_only", "economic", "best"]
    assert (found["repairs_only"] > found["best"]).all()

    def job(seed):
        return {"cost": simulate(fleets(seed), 1, 300, "economic", seed=seed, **options).cost}

    assert ftr_lab.sweep(job, {}, 2, workers=1)["cost"].tolist() == found["economic"].tolist()
