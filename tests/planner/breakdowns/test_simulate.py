"""`simulate`: exact values, honest errors, policies, users' rules, limits, and the command."""

import json
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE

import ftr_lab
from ftr_lab import InputError, plots, simulate
from ftr_lab.decision import ftr_urgent_rule
from ftr_lab.planner.breakdowns import fast, simulator

MONEY = {"downtime_cost": 500, "failure_cost": 3000, "service_cost": 300}
MONDAY = {"objective": "expected", "time_unit": "days", "start": "2026-01-05"}
QUICK = {"runs": 50, "effort": 0.05}


def random_failures(n, mttf=50, m=4):
    return pd.DataFrame({"mttf": [mttf] * n, "repair_work": m, "duration": 1})


def wearing(n, kind="renews", **changes):
    columns = {"shape": [2.5] * n, "scale": 100, "repair_work": 4, "duration": 1, **MONEY}
    return pd.DataFrame(columns | {"repair_kind": kind} | changes)


def with_thresholds(table, tau1):
    fleet = ftr_lab.read_fleet(table, objective="expected")
    return replace(fleet, tau1=tau1, tau2=np.add(tau1, 3))


def reference(k):
    case = json.loads((REFERENCE / "breakdowns.json").read_text())[k]
    return pd.DataFrame(case["fleet"]), case


def assert_rate(found, exact):
    assert found.rate_error <= 0.005 * found.rate and found.long_run.settled
    assert found.rate == pytest.approx(exact, abs=3 * found.rate_error)
    assert found.lower_bound <= exact


@pytest.mark.parametrize(
    ("machines", "crews", "down"), [(10, 1, 1.524393), (10, 2, 0.811201), (20, 3, 1.622667)]
)
def test_the_machine_repair_queue(machines, crews, down):
    assert_rate(simulate(random_failures(machines), crews, 1000, "none"), down)


def test_one_machine_whose_crew_goes_home():
    fleet = ftr_lab.read_fleet(random_failures(1, m=1), **MONDAY)
    assert_rate(simulate(fleet, 1, 5000, "none", shift="Mon-Fri 8-16"), 0.079234)


@pytest.mark.parametrize("policy", ["economic", "index"])
@pytest.mark.parametrize(
    ("kind", "age", "rate"), [("renews", 43.828, 29.81689), ("minimal", 40.690, 31.62317)]
)
def test_one_machine_at_its_best_age(kind, age, rate, policy):
    found = simulate(wearing(1, kind), 1, 3000, policy)
    assert_rate(found, rate)
    assert found.table()["serve_from"].item() == pytest.approx(age, abs=0.002)


def test_two_machines_against_their_markov_decision_process():
    fleet = with_thresholds(wearing(2, shape=[3, 3], scale=20, duration=2), 14)
    assert_rate(simulate(fleet, 1, 500, "ftr"), 318.2)
    best = simulate(fleet, 1, 500, effort=0.1)
    assert 294.5 - 3 * best.rate_error < best.rate < 1.02 * 294.5
    assert best.lower_bound == pytest.approx(289.92, rel=1e-4)


def test_a_year_of_repairs_from_new():
    found = simulate(wearing(40), 2, 365, "none", runs=3000)
    assert found.cost == pytest.approx(1_002_550, abs=3 * np.hypot(found.cost_error, 900))
    assert found.cost == pytest.approx(500 * found.downtime + 3000 * found.failures)
    assert found.table()[["cost", "failures"]].sum().tolist() == pytest.approx(
        [found.cost, found.failures]
    )
    assert np.mean(found.costs < found.cost_5) == np.mean(found.costs > found.cost_95) == 0.05
    assert (found.runs, found.services) == (3000, 0)
    assert found.workload == pytest.approx(40 * 4 / (88.7264 + 4) / 2, rel=1e-5)


@pytest.mark.parametrize("kind", ["renews", "minimal"])
def test_outside_repairs_follow_the_availability_curves(kind):
    fleet = wearing(3, kind, repair_work=np.nan, mttr=9, cost_weight=2)
    found = simulate(fleet, 0, 250, "none")
    law = ftr_lab.Law(2.5, 100, 1 / 9, repair_kind=kind)
    assert found.downtime == pytest.approx(3 * law.downtime(250), abs=3 * found.downtime_error)
    assert found.failures == pytest.approx(3 * law.failures(250), abs=3 * found.failures_error)
    assert found.cost == pytest.approx(2 * (500 * found.downtime + 3000 * found.failures))
    assert found.cost_error <= 0.005 * found.cost
    # Under minimal repair a machine that is never served ends up always under repair.
    cycle = 9 + (88.7264 if kind == "renews" else 0)
    assert_rate(found, 3 * 2 * (500 * 9 + 3000) / cycle + 1e-6)
    assert "--repair-work" in found.summary()["repairs"]


def test_standard_errors_cover_near_full_load():
    # M/M/1//30 at a workload of 100%: the chance of k machines down is proportional to this.
    weights = np.cumprod([1.0] + [(30 - k) / 29 for k in range(30)])
    exact = np.average(np.arange(31), weights=weights)
    fleet = ftr_lab.read_fleet(random_failures(30, 29, 1), objective="expected")
    found = [simulate(fleet, 1, 10, "none", runs=2, effort=0.02, seed=k) for k in range(40)]
    scores = np.array([(one.rate - exact) / one.rate_error for one in found])
    assert abs(scores.mean()) < 0.5 and 0.65 < scores.std() < 1.3


def test_a_collapse_that_the_horizon_hides_is_found_and_best_avoids_it():
    fleet, case = reference(2)
    repairs_first = simulate(fleet, case["crews"], 60, "economic", runs=50, effort=0.2)
    assert repairs_first.cost / 60 < case["best_known"] < repairs_first.rate / 9
    assert repairs_first.collapses and "collapses" in repairs_first.verdict
    best = simulate(fleet, case["crews"], 60, runs=50, effort=0.2)
    assert best.verdict is None
    assert best.rate < 1.005 * case["best_known"] + 3 * best.rate_error


def test_best_beats_the_named_policies_on_shifts_by_not_pausing_services():
    fleet = ftr_lab.read_fleet(wearing(20, duration=0.25, repair_work=0.5), **MONDAY)
    options = {"shift": "Mon-Fri 8-16", "runs": 200, "effort": 0.1}
    best = simulate(fleet, 1, 200, **options)
    for policy in ("index", "economic", "none"):
        assert best.rate < simulate(fleet, 1, 200, policy, **options).rate - 3 * best.rate_error
    assert best.lower_bound < best.rate
    services = best.future().query("job == 'service'")
    assert ((services["end"] - services["start"]) == pd.Timedelta("6h")).all()


def test_policies_share_their_random_numbers_and_seeds_do_not():
    one, other = (
        simulate(with_thresholds(wearing(8), age), 2, 365, "ftr", runs=400) for age in (43, 44)
    )
    assert one.difference_error(other) == pytest.approx(pd.Series(one.costs - other.costs).sem())
    assert one.difference_error(other) < 0.5 * one.cost_error
    fewer = simulate(one.fleet, 2, 365, "ftr", runs=30)
    assert fewer.costs.tolist() == one.costs[:30].tolist()
    assert not set(simulate(one.fleet, 2, 365, "ftr", runs=30, seed=1).costs) & set(one.costs)


def test_without_failures_the_dates_of_a_plan_are_kept_by_its_own_crews():
    roster = pd.DataFrame({"crew": ["early", "late"], "shift": ["Mon-Fri 6-14", "Mon-Fri 12-20"]})
    fleet = ftr_lab.read_fleet(wearing(14, duration=0.25, scale=25), **MONDAY)
    plan = ftr_lab.plan(fleet, roster, 28, "economic", objective="expected")
    sound = replace(fleet, laws=fleet.laws.assign(scale=1e9))
    found = simulate(sound, roster, 28, plan, **QUICK)
    columns = ["machine", "crew", "start", "end"]
    planned = plan.table().rename(columns={"completion": "end"})[columns]
    assert sorted(map(tuple, found.future()[columns].values)) == sorted(map(tuple, planned.values))
    assert found.utilisation == pytest.approx(plan.utilisation)
    assert (found.policy, found.cost_error) == ("dates", pytest.approx(0, abs=1e-5))
    with pytest.raises(InputError, match="other machines"):
        simulate(wearing(3), 1, 28, plan)


@pytest.mark.parametrize(("kind", "services"), [("minimal", 1), ("renews", 0)])
def test_a_date_that_finds_its_machine_down_waits_or_is_dropped(kind, services):
    dated = pd.DataFrame({"tau1": [5.0], "tau2": 9, "duration": 1e-9})
    plan = ftr_lab.plan(dated, 1, 6, "ftr")
    # It fails just after the age of 4.999, and its repair nearly always outlasts the date.
    fleet = wearing(1, kind, shape=[1], location=4.999, scale=1e-6, repair_work=50, duration=1e-9)
    found = simulate(fleet, 1, 2000, plan, **QUICK)
    assert found.services == services


def test_a_service_under_way_holds_its_crew_and_costs_only_its_downtime():
    fleet = wearing(2, scale=1e9, service_left=[3, 0], age=[0, 9])
    found = simulate(with_thresholds(fleet, [99, 10]), 1, 20, "ftr", **QUICK)
    assert found.future()["start"].tolist()[1:] == [3, 14]
    assert (found.cost, found.services, found.utilisation) == (5 * 500 + 2 * 300, 2, 0.25)


def test_a_rule_sees_the_repairs_and_may_wait():
    def repairs_first(queue):
        return queue.least(np.where(queue.broken, queue.release - 1e9, queue.release))

    def repairs_only(queue):
        return int(queue.broken.argmax()) if queue.broken.any() else None

    def paper(queue):
        return repairs_first(queue) if queue.broken.any() else ftr_urgent_rule(queue)

    options = {"runs": 4, "effort": 0.002}
    fleet = wearing(6, scale=30, duration=[1, 2, 3] * 2)
    found = simulate(fleet, 1, 150, repairs_first, **options)
    assert found.costs == pytest.approx(simulate(fleet, 1, 150, "economic", **options).costs)
    assert found.policy == "repairs_first" and found.table()["repair_rank"].isna().all()
    assert simulate(fleet, 1, 150, repairs_only, **options).services == 0
    fleet = with_thresholds(fleet, 8)
    ours, theirs = (simulate(fleet, 1, 150, rule, **options) for rule in ("ftr", paper))
    assert ours.costs == pytest.approx(theirs.costs)
    idle = simulate(fleet, 1, 150, lambda queue: None, **options)
    assert idle.failures == 6 and idle.utilisation == 0
    with pytest.raises(InputError, match="infeasible choice"):
        simulate(fleet, 1, 150, lambda queue: len(queue), **options)


def test_an_overloaded_plant_gets_an_answer_that_says_so():
    found = simulate(random_failures(100), 1, 365, "none", **QUICK)
    assert found.rate == pytest.approx(100 - 12.5, abs=4 * found.rate_error)
    assert "overloaded" in found.verdict and found.workload == pytest.approx(100 * 4 / 54)
    nobody = simulate(wearing(3), 0, 365, **QUICK)
    assert nobody.rate == pytest.approx(1500) and "no crew" in nobody.verdict

    roster = pd.DataFrame({"crew": list("abcde"), "skills": ["weld"] + ["fit"] * 4})
    fleet = random_failures(21).assign(skill=["weld"] * 20 + ["fit"])
    found = simulate(fleet, roster, 365, "none", **QUICK)
    assert found.workload < 0.4 and "needs weld would take 148%" in found.verdict


@pytest.mark.parametrize(
    ("fleet", "options", "message"),
    [
        (pd.DataFrame({"tau1": [4], "tau2": 6, "duration": 1}), {}, "law|mttf"),
        (wearing(1, repair_work=0), {}, "repair_work.*positive"),
        (wearing(1), {"policy": "ftr"}, "needs thresholds"),
        (wearing(1), {"policy": "ratio"}, "unknown policy"),
        (wearing(1), {"runs": 1}, "runs must be"),
        (wearing(300), {"runs": 10_000_000}, "would take hours"),
        (random_failures(50_001), {}, "limit for a simulation is 50,000"),
    ],
)
def test_errors_name_their_cause(fleet, options, message):
    with pytest.raises(InputError, match=message):
        simulate(fleet, 50, 365, **options)


def test_a_run_with_too_many_events_is_refused(monkeypatch):
    monkeypatch.setattr(simulator, "_MOST_EVENTS", 10_000)
    with pytest.raises(InputError, match=r"more than 10,000 events.*shorten the horizon"):
        simulate(wearing(2), 1, 1e12)


def test_room_for_the_stops_grows(monkeypatch):
    expected = simulate(wearing(5), 1, 900, "none", **QUICK).costs
    monkeypatch.setattr(fast, "_FIRST_ROOM", 1)
    assert simulate(wearing(5), 1, 900, "none", **QUICK).costs.tolist() == expected.tolist()


@pytest.mark.parametrize(("policy", "calls"), [("economic", 5), ("best", 8)])
def test_ctrl_c_returns_what_there_is(monkeypatch, policy, calls):
    count = iter(range(10**6))
    run = fast.run

    def interrupting(*arguments):
        if next(count) == calls:
            signal.raise_signal(signal.SIGINT)
        return run(*arguments)

    monkeypatch.setattr(fast, "run", interrupting)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # even in a background job
    try:
        found = simulate(wearing(20), 1, 365, policy, runs=1_000_000)
    finally:
        signal.signal(signal.SIGINT, before)
    assert "interrupted" in found.stopped and 2 <= found.runs < 10_000
    assert found.cost_error > 0 and found.rate_error > 0


def test_the_command_and_its_files(cli, write, tmp_path):
    table = wearing(4, duration=0.25, repair_work=[0.5, 0.5, 1, np.nan], mttr=3, age=60)
    path = write(table.assign(machine=["<b>", "b", "c", "d"]).to_csv(index=False))
    arguments = ["simulate", path, "--crews", 1, "--horizon", "8 weeks", "--time-unit", "days"]
    arguments += ["--start", "2026-01-05", "--shift", "Mon-Fri 8-16", "--policy", "index"]
    found = cli(*arguments, "--runs", 300, "--effort", 0.05, "--json", "--out", tmp_path / "out")
    keys = ["cost", "downtime", "failures", "services", "rate"]
    keys += [f"{key}_error" for key in keys]
    keys += ["cost_5", "cost_95", "lower_bound", "gap", "utilisation", "workload", "runs"]
    assert all(found[key] > 0 for key in keys) and found["policy"] == "index"
    policy = pd.read_csv(tmp_path / "out" / "policy.csv")
    assert policy["repair_rank"].fillna(0).tolist() == [1, 1, 2, 0]
    assert policy["serve_from"].tolist() == [row["serve_from"] for row in found["machines"]]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index("Expect a cost of") < page.index("<img") and page.count("<img") == 4
    assert "<td><b>" not in page and "&lt;b&gt;" in page
    assert "nine futures in ten" in cli(*arguments, "--runs", 20, "--effort", 0.05)
    assert "positive" in cli(*arguments, "--repair-work", "-1", status=2)


def test_the_figures_add_up_to_the_result():
    fleet = wearing(5, repair_work=[9, 9, 9, 9, np.nan], mttr=3, age=80)
    found = simulate(fleet, 1, 120, "economic", **QUICK)
    top = plots.machines_down(found).patches[-1].get_data()
    assert (top.values * np.diff(top.edges)).sum() == pytest.approx(found.downtime)
    labels = {text.get_text() for text in plots.gantt(found).get_legend().get_texts()}
    assert {"service", "repair", "failure"} <= labels
    assert plots.cost_spread(found).patches[-1].get_data().values.sum() == pytest.approx(1)


def test_an_empty_fleet_costs_nothing(tmp_path):
    found = simulate(wearing(1).iloc[:0], 1, 10)
    assert (found.cost, found.rate, found.gap, found.verdict) == (0, 0, 0, None)
    assert len(ftr_lab.save(found, tmp_path)) == 2
