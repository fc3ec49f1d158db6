"""Generators and comparisons."""

from functools import partial

import pytest
from scipy import stats

from ftr_lab import (
    InputError,
    compare,
    plan,
    random_fleet,
    random_tasks,
    schedule,
)


def test_generators_follow_their_protocols():
    tasks, fleet = random_tasks(4000, 2, rho=0.5, slack=0.1), random_fleet(4000, kappa=1)
    assert (tasks.duration.min(), tasks.duration.max()) == (1, 100)
    assert tasks.release.max() == pytest.approx(50.5 * 4000 * 0.5 / 2, rel=0.01)
    assert (
        (tasks.due - tasks.release - tasks.duration)
        .between(0, 0.1 * tasks.duration.sum() / 2)
        .all()
    )
    assert ((fleet.tau2 - fleet.tau1) / fleet.duration).between(1.25 - 1e-6, 1.5 + 1e-6).all()
    assert (1 / fleet.duration).agg(["mean", "std"]).tolist() == pytest.approx(
        [0.02, 0.006], rel=0.05
    )
    assert stats.kstest(fleet.tau1 * (1 / fleet.duration + 0.002), "expon").pvalue > 0.01
    assert random_fleet(9, seed=1).equals(random_fleet(9, seed=1)) and not random_fleet(9).equals(
        random_fleet(9, seed=1)
    )


def test_with_any_threshold_only_the_machines_that_reach_it_remain():
    """A threshold lies above the limit with probability λ / (λ + μ)."""
    lam, mu = (stats.truncnorm(-1 / 0.3, 99, mean, 0.3 * mean) for mean in (0.005, 0.02))
    rates = lam.rvs(10**5, random_state=0)
    share = (rates / (rates + mu.rvs(10**5, random_state=1))).mean()
    fleet = random_fleet(20_000, kappa=1, thresholds="any", failure_rate=0.005)
    assert stats.binomtest(len(fleet), 20_000, share).pvalue > 0.01
    assert fleet.tau2.max() < 1e4 and fleet.index[-1] == len(fleet) - 1


@pytest.mark.parametrize("options", [{"thresholds": "all"}, {"failure_rate": 0}])
def test_bad_fleets(options):
    with pytest.raises(InputError, match=next(iter(options))):
        random_fleet(5, **options)


def test_a_comparison_is_paired():
    draw = partial(random_tasks, 9, longest=20)
    found = compare({"last": lambda queue: len(queue) - 1}, 2, instances=draw, seeds=5, workers=1)
    costs = found.costs()
    assert costs.ftr.tolist() == [schedule(draw(seed=k), 2, "ftr").cost for k in range(5)]
    assert (costs["lower bound"] <= costs.best).all()
    row = found.table().query("method == 'last' and against == 'ftr'").iloc[0]
    assert (row.low, row.high) == pytest.approx(
        tuple(stats.ttest_rel(costs["last"], costs.ftr).confidence_interval())
    )
    assert [label.get_text() for label in found.plot().get_yticklabels()] == [
        "last",
        "best",
        "lower bound",
    ]


def test_a_stress_test_has_no_bound():
    draw = partial(random_fleet, 12)
    costs = compare(
        "ratio", 1, 40, instances=draw, seeds=[3, 4], duration_cv=0.5, workers=1
    ).costs()
    assert list(costs) == ["ratio", "ftr", "best"]
    assert costs.ratio[4] == plan(draw(seed=4), 1, 40, "ratio", duration_cv=0.5, seed=4).cost


@pytest.mark.parametrize(
    ("rules", "options", "message"),
    [
        ([lambda q: 0, lambda q: 0], {}, "two methods"),
        ("spt", {"seeds": 1}, "2 seeds"),
        ("spt", {"duration_cv": 1}, "horizon"),
        (lambda q: 99, {}, "infeasible choice"),
    ],
)
def test_bad_comparisons(rules, options, message):
    with pytest.raises(InputError, match=message):
        compare(rules, 1, workers=1, **options)
