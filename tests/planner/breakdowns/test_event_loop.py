"""The two event loops of a simulation: equal to each other, and true to the rules of the plant."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from table_oracle import ByTable

import ftr_lab
from ftr_lab.cost import Weights
from ftr_lab.planner.breakdowns import fast, loop, policies
from ftr_lab.planner.breakdowns.choosing import Chooser
from ftr_lab.planner.breakdowns.index import IndexPolicies, Settings
from ftr_lab.planner.breakdowns.plant import Plant, repair_size, time_to_failure
from ftr_lab.planner.breakdowns.policy import Policy
from ftr_lab.planner.breakdowns.shifts import Shifts, completion, next_shift, time_left
from ftr_lab.planner.model.crews import NO_CREW, Work
from ftr_lab.planner.tables.roster import crews_for

MONDAY = "2026-01-05"
HORIZON = 45.0
ROSTER = pd.DataFrame(
    [
        ("early", "a, b", 1.0, "Mon-Fri 6-14", "2026-01-12..2026-01-14"),
        ("late", "a:2, b", 1.0, "Mon-Sat 12-17, 18-22", ""),
        ("night", "b", 0.7, "Sun-Thu 22-6", ""),
        ("second early", "a, b", 1.0, "Mon-Fri 6-14", "2026-01-12..2026-01-14"),
    ],
    columns=["crew", "skills", "speed", "shift", "off"],
)
STAFF = [(1, None), (3, None), (2, "Mon-Fri 8-16"), (ROSTER, None)]


def busy_fleet(seed, n=12, lines=False):
    """Short lives, both kinds of repair, some outside repairs, and a service under way."""
    rng = np.random.default_rng(seed)
    tau1 = rng.uniform(2, 9, n)
    table = {
        "shape": rng.choice([0.8, 1.0, 2.0, 3.5], n),
        "scale": rng.uniform(6, 25, n),
        "location": rng.choice([0, 0, 2.0], n),
        "repair_kind": rng.choice(["renews", "minimal"], n),
        "mttr": rng.uniform(0.3, 2, n),
        "repair_work": np.where(rng.random(n) < 0.25, np.nan, rng.uniform(0.1, 0.8, n)),
        "duration": rng.choice([0.1, 0.25, 0.5], n),
        "age": np.append(0, rng.uniform(0, 12, n - 1)),
        "service_left": np.append(0.4, np.zeros(n - 1)),
        "skill": rng.choice(["a", "b"], n),
        "downtime_cost": rng.choice([50, 300, 1000], n),
        "failure_cost": 900,
        "service_cost": 40,
        "cost_weight": rng.choice([1, 1, 2.5], n) if seed % 2 else 1,
    }
    options = {"objective": "expected", "time_unit": "days", "start": MONDAY, "series": lines}
    if lines:
        table["line"] = ["A", "B", "C", ""] * 3
        table["production"] = ["Mon-Fri 6-20", "", "Sun-Thu 22-6", "Mon-Sat 9-15"] * 3
        table |= {"downtime_cost": [900, 300, 2000, 50] * 3, "cost_weight": 1}
        table |= {"broken": np.arange(n) % 5 == 2, "wear_out": ["shown", "shown", "unknown"] * 4}
        table["scale"] /= 2
    table["interval"] = rng.uniform(2, 9, n)
    fleet = ftr_lab.read_fleet(pd.DataFrame(table), **options)
    return replace(fleet, tau1=tau1, tau2=tau1 + rng.uniform(0.2, 3, n))


def every_policy(fleet, staff):
    family = IndexPolicies(fleet, staff, np.full(len(staff.kinds), 400.0))
    tuned = Settings(age_factor=0.6, repair_weight=0.1, repair_all=True)
    if not staff.always:
        tuned = tuned._replace(pause_days=0.1, hand_over=1.0)
    rng = np.random.default_rng(0)
    dates = np.append(np.sort(rng.uniform(0, HORIZON, (len(fleet), 4))).T, [[np.inf] * 12], 0)
    given = policies.Given(fleet, staff, HORIZON, family, Weights(1, 3))
    yield policies.repairs_only(given)
    yield Policy.repairs_first(fleet, staff, fleet.tau1)
    yield policies.by_ftr(given)
    yield policies.current(given)
    yield policies.current_off_hours(given)
    yield family.policy(Settings())
    yield family.policy(tuned)
    yield policies.repairs_only(given)._replace(
        dates=dates.T.ravel(),
        date_kind=rng.integers(-1, len(staff.kinds), dates.size),
        first_date=5 * np.arange(len(fleet)),
    )


def in_order(stops):
    return pd.DataFrame(stops).round(9).sort_values(["since", "machine"], ignore_index=True)


@pytest.mark.parametrize("lines", [False, True])
@pytest.mark.parametrize("weekly", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_loop_makes_the_readable_loops_stops(seed, weekly, lines):
    fleet = busy_fleet(seed, lines=lines)
    staff = crews_for(fleet, *STAFF[seed // 2], HORIZON)
    plant = Plant.of(fleet, staff)
    if weekly:
        plant = plant._replace(shifts=Shifts.weekly(staff))
    chooser = Chooser(fleet, staff, HORIZON)
    for policy in every_policy(fleet, staff):
        both, _ = fast.run(plant, policy, seed, 2, HORIZON, 10**6)
        compiled = both[both["run"] == 1]  # so nothing may be left over from the run before
        state = ByTable(chooser, plant, policy, seed + 1)
        readable = loop.run(state, state.choose, HORIZON)
        readable["run"] = 1
        assert len(readable) > 10
        pd.testing.assert_frame_equal(in_order(compiled), in_order(readable), rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_every_job_keeps_the_rules_of_the_roster(seed):
    fleet = busy_fleet(seed)
    staff = crews_for(fleet, *STAFF[seed // 2], HORIZON)
    for policy in every_policy(fleet, staff):
        stops, _ = fast.run(Plant.of(fleet, staff), policy, seed, 1, HORIZON, 10**6)
        jobs = stops[(stops["crew"] != NO_CREW) & (stops["since"] >= 0)]
        work = Work(jobs["machine"], jobs["crew"], jobs["start"], jobs["end"])
        staff.check(work, jobs["since"], nominal=False)
        assert staff.timing(jobs["crew"], jobs["start"], jobs["work"])[1] == pytest.approx(work[3])
        services = jobs[~jobs["broken"]]
        assert (
            services["work"] == staff.work[services["machine"], staff.kind[services["crew"]]]
        ).all()
        outside = stops["broken"] & np.isnan(fleet.repair_work[stops["machine"]])
        assert (stops["crew"][outside] == NO_CREW).all()
        assert (stops["start"][outside] == stops["since"][outside]).all()
        for machine in range(len(fleet)):
            own = stops[stops["machine"] == machine]
            assert (own["since"][1:] >= own["end"][:-1]).all()


def test_a_machine_meets_the_same_chances_whatever_the_others_do():
    table = pd.DataFrame({"shape": [2.0] * 6, "scale": 20, "repair_work": 2, "duration": 1})
    fleet = ftr_lab.read_fleet(table.assign(repair_kind="renews"), objective="expected")
    histories = []
    for crews in (1, 6):
        staff = crews_for(fleet, crews, None, 500)
        policy = Policy.repairs_first(fleet, staff, np.full(6, np.inf))
        stops, _ = fast.run(Plant.of(fleet, staff), policy, 7, 1, 500, 10**6)
        own = stops[stops["machine"] == 4][:10]
        histories.append((own["since"], own["since"][1:] - own["end"][:-1], own["work"]))
    (times, *queued), (other_times, *unhindered) = histories
    assert times != pytest.approx(other_times)
    assert np.concatenate(queued) == pytest.approx(np.concatenate(unhindered))


def test_draws_follow_the_law_given_survival_and_are_independent():
    table = pd.DataFrame({"shape": [2.5], "scale": 100, "location": 10, "mttr": 1, "duration": 1})
    fleet = ftr_lab.read_fleet(table, objective="expected")
    plant = Plant.of(fleet, crews_for(fleet, 1, None, 1))
    law = stats.weibull_min(2.5, 10, 100)
    for age in (0.0, 150.0):
        lives = [age + time_to_failure(plant, future, 0, 0, 0, age) for future in range(3000)]
        assert stats.kstest(law.sf(lives) / law.sf(age), "uniform").pvalue > 0.001
    # So old that its cumulative hazard swallows the digits of a draw: the mean life is 1 / hazard.
    left = [time_to_failure(plant, future, 0, 0, 0, 1e10) for future in range(3000)]
    assert np.mean(left) == pytest.approx(100 / 2.5 * 1e8**-1.5, rel=0.06)

    neighbours = np.vstack([np.zeros(4, int), np.eye(4, dtype=int)])
    sizes = [[repair_size(plant, *(2 * k + step)) for k in range(3000)] for step in neighbours]
    assert stats.kstest(sizes[0], "expon").pvalue > 0.001
    assert abs(np.corrcoef(sizes) - np.eye(5)).max() < 0.07


def test_the_repeating_calendar_is_the_dated_one():
    fleet = ftr_lab.read_fleet(
        pd.DataFrame({"mttf": [9.0], "mttr": 1, "duration": 400}),
        objective="expected",
        time_unit="days",
        start="2026-01-07 15:00",  # within a shift
    )
    staff = crews_for(fleet, ROSTER.assign(off="", skills=""), None, 300)
    weekly = Shifts.weekly(staff)
    rng = np.random.default_rng(0)
    for crew, kind in enumerate(staff.kind):
        for ready in rng.uniform(0, 300, 40):
            for work in (0.01, rng.uniform(0, 30), 3 * weekly.weekly_work[kind]):
                start, end = map(float, staff.timing(crew, ready, work))
                if time_left(weekly, kind, ready) == 0:
                    assert next_shift(weekly, kind, ready) == pytest.approx(start)
                else:
                    assert start == ready
                assert completion(weekly, kind, start, work) == pytest.approx(end)


@pytest.mark.parametrize("shift", [None, "Mon-Fri 8-16"])
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_rule_picks_the_same_from_long_queues(seed, shift):
    rng = np.random.default_rng(seed)
    durations = rng.uniform(0.05, 0.4, 80).round(1 + seed)
    table = pd.DataFrame({"mttf": 200, "repair_work": 0.3, "duration": durations + 0.01})
    table["age"] = rng.uniform(0, 9, 80)
    fleet = ftr_lab.read_fleet(table, objective="expected", time_unit="days", start=MONDAY)
    fleet = replace(fleet, tau1=7, tau2=rng.uniform(7.2, 11, 80))
    staff = crews_for(fleet, 8 if shift else 2, shift, HORIZON)
    plant = Plant.of(fleet, staff)
    policy = policies.by_ftr(policies.Given(fleet, staff, HORIZON, IndexPolicies(fleet, staff, 0)))
    compiled, _ = fast.run(plant, policy, 0, 1, HORIZON, 10**6)
    state = ByTable(Chooser(fleet, staff, HORIZON), plant, policy, 0)
    readable = loop.run(state, state.choose, HORIZON)
    assert len(readable) > 250
    pd.testing.assert_frame_equal(in_order(compiled), in_order(readable), rtol=1e-9)
