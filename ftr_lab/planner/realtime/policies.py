"""The policies that decide in real time: the named ones, and a user's own."""

from functools import partial

import numpy as np

from ftr_lab.base import Floats, InputError
from ftr_lab.decision import Queue, Rule
from ftr_lab.planner.choices import POLICIES
from ftr_lab.planner.engine.demand import Demand
from ftr_lab.planner.engine.dispatch import Durations, dispatch
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.model.problem import MOST_TASKS, Problem

_MOST_LOOKS = 3e8  # machines times decisions: about half a minute
_LOOKS_PER_DECISION = 3000  # what a decision of `index` takes beside its look at each machine
_MOST_INDEXED = 500_000  # services, which take `index` minutes
_MOST_INDEXED_EACH = 1000  # for each machine: a large fleet may have more than that in all
_ALMOST_ZERO = 1e-6  # of a cost rate: the index at the economic interval, which is rounded


def named(problem: Problem) -> list[str]:
    """The policies that can run on this problem, with the two quickest good ones first."""
    fleet = problem.fleet
    thresholds = fleet.has_thresholds and problem.most_tasks(fleet.tau1) <= MOST_TASKS
    return [
        name
        for name, policy in POLICIES.items()
        if policy.rule and (thresholds if policy.by_thresholds else problem.expected)
    ]


def too_slow(problem: Problem, policy: str) -> bool:
    """Whether a policy that looks at every machine for each decision would take minutes."""
    equal_weights = len(set(problem.fleet.cost_weight.tolist())) < 2
    papers_setting = problem.staff.identical and equal_weights
    if policy == "index":
        looks = len(problem.fleet) + _LOOKS_PER_DECISION
    elif policy == "ftr-no-urgency" and not papers_setting:
        looks = len(problem.fleet)
    else:
        return False
    release_age, _ = problem.intervals
    return looks * problem.most_tasks(release_age) > _MOST_LOOKS


def refuse_endless(problem: Problem, policy: str) -> None:
    """Stop if the horizon holds so many economic intervals that the policy would seem to hang."""
    if problem.expected and policy in ("best", "index"):
        release_age, _ = problem.intervals
        limit = max(_MOST_INDEXED, _MOST_INDEXED_EACH * len(problem.fleet))
        problem.refuse_too_many(release_age, limit)


def run(problem: Problem, policy: str | Rule, durations: Durations | None = None) -> Work:
    """The services that a policy does. The paper's keep to the thresholds under either cost."""
    fleet = problem.fleet
    intervals = problem.intervals
    rule = policy if callable(policy) else str(POLICIES[policy].rule)
    if not callable(policy) and POLICIES[policy].by_thresholds:
        fleet.need_thresholds(f"the policy {policy}")
        problem.refuse_too_many(fleet.tau1)
        intervals = (fleet.tau1, fleet.tau2)
    elif not (callable(policy) or problem.expected):
        raise InputError(
            f"the policy {policy} serves at the economic interval: give --objective expected"
        )
    if isinstance(rule, str) and rule in RULES:
        rule = partial(RULES[rule], problem)
    return dispatch(_demand(problem, fleet.renewed, intervals, problem.free), rule, durations)


def work_on(problem: Problem, services: Work) -> Work:
    """Under the paper's cost, add services until no crew is idle while a task is waiting.

    An unstarted task pays only up to the horizon, so a plan would gain by sending crews home.
    """
    if problem.expected:
        return services
    renewed, free = Lives.of(problem, services).afterwards()
    more = dispatch(_demand(problem, renewed, problem.intervals, free), "spt")
    return Work._make(map(np.concatenate, zip(services, more)))


def _demand(
    problem: Problem, renewed: Floats, intervals: tuple[Floats, Floats], free: Floats
) -> Demand:
    """What there is to dispatch, from when each machine was `renewed` and each crew is `free`."""
    fleet = problem.fleet
    release_age, due_age = intervals
    return Demand(
        names=fleet.names,
        release=renewed + release_age,
        due=renewed + due_age,
        duration=fleet.duration,
        tau1=release_age,
        tau2=due_age,
        cost_weight=fleet.cost_weight,
        staff=problem.staff,
        free=free,
        horizon=problem.horizon,
        weights=problem.weights,
        tolerance=problem.tolerance,
        renewed=renewed,
    )


def _largest_index(problem: Problem, queue: Queue) -> int:
    """The machine whose service is worth most for each unit of work, or else the next to be due.

    With the shortest stop p, the worth is C'(a) (a + p) - C(a) - w p - s, which turns positive at
    the economic interval. For a survivor, C' is the slope of its own curve.
    """
    costing = problem.costing
    (released,) = np.nonzero(queue.released)
    coming = np.where(queue.released, np.inf, queue.release)
    if len(released):
        m = queue.index[released]
        age = queue.age[released]
        stop = costing.shortest[m]
        slope = costing.life(m, queue.t - age, np.full(len(m), queue.t), slope=True)
        gain = slope * (age + stop) - costing.curves.at(m, age)
        index = (gain - costing.downtime_cost[m] * stop - costing.fee[m]) / problem.fleet.duration[
            m
        ]
        if index.max() > -_ALMOST_ZERO * costing.rate[m].max() or coming.min() == np.inf:
            return int(released[index.astype(np.float32).argmax()])  # so that equal machines tie
    return int(coming.argmin())


RULES = {"index": _largest_index}  # those that need to know the problem, beside the queue
