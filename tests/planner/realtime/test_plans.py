"""Algorithm 2, the other policies, and what is measured on a plan."""

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from oracles import WEIGHTS, assert_no_overlap, audit_plan, small_fleet, weights

from ftr_lab import (
    InputError,
    Law,
    crews,
    example,
    plan,
    random_fleet,
    random_weibull_fleet,
    read_fleet,
)
from ftr_lab.decision import ftr_rule, ftr_urgent_rule

pytestmark = pytest.mark.usefixtures("always_compiled")
POLICIES = ("ftr", "ftr-no-urgency", "ratio")
COSTS = {
    10: (251428.5, 251929.2, 139685.4),
    20: (195834.3, 197693.0, 78577.3),
    30: (141603.2, 147253.4, 46989.9),
    40: (80011.1, 96063.6, 30900.6),
    50: (27992.8, 60973.9, 22672.8),
    60: (20203.3, 33098.7, 20076.2),
    100: (19904.2, 22364.8, 19901.4),
}


@pytest.mark.parametrize("q", COSTS)
def test_reference_costs(q):
    found = [plan(REFERENCE / "fleet_500.csv", q, 365, policy).cost for policy in POLICIES]
    assert found == pytest.approx(COSTS[q], abs=0.051)


@pytest.mark.parametrize(("wf", "wt"), WEIGHTS)
def test_fast_forms_equal_readable_forms_and_pass_an_audit(wf, wt):
    rules = (ftr_urgent_rule, ftr_rule, lambda q: q.least(-q.tau1 / q.duration))
    for seed in range(10):
        fleet, q = small_fleet(seed, 3 + 2 * seed, fractional=seed % 2), 1 + seed * 7 % 9
        for name, rule in zip(POLICIES, rules):
            fast, readable = (plan(fleet, q, 30, p, **weights(wf, wt)) for p in (name, rule))
            assert fast.table().equals(readable.table())
            *figures, waiting = audit_plan(fast, fleet, q, 30, wf, wt)
            assert [fast.cost, fast.mc, fast.mrc, fast.longest_wait] == pytest.approx(figures)
            assert set(fast.left_waiting) == waiting


def test_measures_by_hand():
    fleet = pd.DataFrame(
        {
            "machine": ["old", "new"],
            "tau1": [4, 2],
            "tau2": [5, 3],
            "duration": [3, 6],
            "age": [9, 0],
        }
    )
    found = plan(fleet, 1, 8, "ftr")
    # old: overdue at 0, served 0-3, released again at 7. new: released at 2, served 3-9.
    assert found.table()[["release", "due", "start", "completion"]].to_numpy().tolist() == [
        [-5, -4, 0, 3],
        [2, 3, 3, 9],
    ]
    assert (found.cost, found.mc, found.mrc) == (6 + 13 + 1, 19 / 2, 20 / 3)
    assert (found.crew_time.tolist(), found.left_waiting, found.longest_wait) == ([8], ["old"], 1)
    below = found.machines().set_index("machine")[["below_alpha1", "below_alpha2"]]
    assert below.T.to_dict("list") == {"new": [6, 5], "old": [4, 3]}


def test_site_availability_is_the_product_over_mixed_laws():
    fleet = pd.DataFrame(
        {
            "site": ["a", "a", "b"],
            "shape": [2, None, 2],
            "scale": [50, None, 50],
            "mttf": [None, 100, None],
        }
    )
    fleet = fleet.assign(mttr=10, alpha1=0.95, alpha2=0.93, duration=1, age=[0, 3, 30])
    wear, steady = Law(2, 50, 0.1).availability, Law.exponential(0.01, 0.1).availability
    found = plan(fleet, 1, 20, "ftr").site_availability([0.5, 2])
    assert found["a"].tolist() == pytest.approx([wear(0.5) * steady(3.5), wear(2) * steady(5)])
    assert found["b"].tolist() == pytest.approx([wear(30.5), wear(1)])
    with pytest.raises(InputError, match="needs a law"):
        plan(random_fleet(3), 1, 9, "ftr").site_availability([1])


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("factor", [0.1, 1 / 7, 86_400])
def test_rescaling_time_changes_nothing_else(policy, factor):
    for seed in range(5):
        fleet = small_fleet(seed, 12)
        scaled = fleet.assign(**{c: fleet[c] * factor for c in fleet.columns[1:]})
        before, after = (
            plan(fleet, 1 + seed, 60, policy),
            plan(scaled, 1 + seed, 60 * factor, policy),
        )
        assert (after.cost, after.mrc) == pytest.approx((before.cost * factor, before.mrc * factor))
        assert after.work.owner.tolist() == before.work.owner.tolist()
        assert after.work.crew.tolist() == before.work.crew.tolist()


@pytest.mark.parametrize("policy", ["best", *POLICIES])
def test_nothing_to_do(policy):
    for fleet in (random_fleet(0), pd.DataFrame({"tau1": [50], "tau2": [60], "duration": [1]})):
        found = plan(fleet, 2, 10, policy)
        assert (found.cost, found.mc, found.mrc, found.lower_bound, len(found.table())) == (
            0,
            0,
            0,
            0,
            0,
        )
        assert "none" in repr(found) and len(found.machines()) == len(fleet)


@pytest.mark.parametrize("at", [0, 17.3, 40, 90])
def test_planning_on_from_a_state_continues_the_plan(at):
    whole = plan(random_weibull_fleet(30), 3, 90, "ratio")
    later = whole.table().query("start >= @at")
    again = plan(whole.state(at), 3, 90 - at or 1e-6, "ratio").table()
    assert again.machine.tolist() == later.machine.tolist()
    assert np.allclose(again.start + at, later.start)


def test_services_under_way_keep_their_crews_busy():
    fleet = small_fleet(0, 4).assign(service_left=[5, 0, 2, 0], service_crew=[2, 0, 0, 0], age=20)
    for policy in ("best", "ftr"):
        found = plan(fleet, 2, 30, policy)
        first = found.table().groupby("crew").start.min().tolist()
        assert first == [2, 5] or (policy, first) == ("best", [2, 6])  # m2 is released at 6
        assert found.lower_bound <= found.cost
    with pytest.raises(InputError, match="2 services are under way"):
        plan(fleet, 1, 30)
    with pytest.raises(InputError, match="not at 31"):
        found.state(31)


def test_random_durations_have_the_mean_and_spread_asked_for_under_every_policy():
    fleet, lengths = random_fleet(20).assign(duration=2.0, tau2=lambda f: f.tau1 + 3), []
    for policy in ("best", *POLICIES):
        found = plan(fleet, 3, 1500, policy, duration_cv=0.5, seed=1)
        work = found.table()
        assert_no_overlap(work, 3)
        assert found.lower_bound is None
        lengths.append(
            (work.completion - work.start).set_axis(
                [work.machine, work.groupby("machine").cumcount()]
            )
        )
    assert (lengths[0].mean(), lengths[0].std()) == pytest.approx((2, 1), rel=0.07)
    assert pd.concat(lengths, axis=1).dropna().std(axis=1).max() < 1e-9


@pytest.mark.parametrize("policy", POLICIES)
def test_a_vanishing_spread_gives_the_plain_plan(policy):
    fleet = small_fleet(1, 15, fractional=True)
    for q in (2, 9):
        assert plan(fleet, q, 40, policy, duration_cv=1e-9).cost == pytest.approx(
            plan(fleet, q, 40, policy).cost
        )


def test_a_policy_learns_a_duration_only_at_completion():
    seen = []

    def spy(queue):
        seen.append((queue.t, queue.release[0]))
        return queue.least(queue.release)

    fleet = pd.DataFrame({"tau1": [3.0, 0], "tau2": [9, 9], "duration": [4, 0.2]})
    work = plan(fleet, 2, 200, spy, duration_cv=1).table().query("machine == '1'")
    during = [(t, r, s) for t, r in seen for s, c in zip(work.start, work.completion) if s < t < c]
    assert len(during) > 20
    assert all(
        r == pytest.approx(max(t, s + 4) + 3) or r > max(t, s + 4) + 9.99 for t, r, s in during
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 10), "crews"),
        ((1, 0), "horizon"),
        ((1, np.inf), "horizon"),
        ((1, 1e12), "limit is 10,000,000"),
        ((1, "3 weeks"), "--time-unit"),
        ((1, "2026-01-01"), "--start"),
        ((1, "soon"), "must be a number"),
        ((1, 9, "x"), "unknown policy"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        plan(random_fleet(3), *arguments)


@pytest.mark.parametrize("price", [0, 40, 150, 1e6])
def test_the_cheapest_staffing_is_that_of_trying_every_count(price):
    fleet = read_fleet(random_fleet(200))
    totals = {q: plan(fleet, q, 100, "ratio").cost + price * q for q in range(1, 70)}
    found = crews(fleet, 100, policy="ratio", crew_cost=price)
    assert found.table().total.min() == pytest.approx(min(totals.values()), rel=1e-3)
    assert found.table().set_index("crews").total[found.cheapest] == found.table().total.min()


def test_staffing_for_given_counts():
    found = crews(example("fleet.csv"), 60, [3, 1])
    assert found.cheapest is None
    assert found.table().cost.tolist() == [plan(example("fleet.csv"), q, 60).cost for q in (1, 3)]


def test_counts_beyond_a_valley_are_ruled_out_by_their_bounds():
    fleet = read_fleet(random_weibull_fleet(20, seed=4))
    found = crews(fleet, 60, crew_cost=0.6, effort=0.2)
    totals = {q: plan(fleet, q, 60, effort=0.2).cost + 0.6 * q for q in range(1, 10)}
    assert found.cheapest == min(totals, key=totals.get) != 3
    assert all(found.plans[q].lower_bound + 0.6 * q < min(totals.values()) for q in found.undecided)


def test_a_runner_up_within_the_gap_is_named():
    fleet = read_fleet(example("fleet.csv"))
    one, two = (plan(fleet, q, 120, "ftr").cost for q in (1, 2))
    found = crews(fleet, 120, [1, 2], "ftr", crew_cost=one - two - 1)
    assert (found.cheapest, found.undecided) == (2, (1,)) and "too close to call" in repr(found)


def test_a_machine_in_service_counts_as_down_only_if_asked():
    fleet = pd.DataFrame({"mttf": [100], "mttr": 10, "alpha1": 0.95, "alpha2": 0.93, "duration": 4})
    found = plan(fleet, 1, 50, "ftr")
    times = np.linspace(0, 50, 20_001)
    assert found.availability(times).min(axis=None) > 0.9
    lost = 50 * (1 - found.availability(times, stopped=True).mean(axis=None))
    assert lost == pytest.approx(found.downtime, rel=1e-3)
