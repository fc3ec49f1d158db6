"""The exercises of notebooks 07, 08 and 10, which go past the paper.

Some are only in copies of earlier notebooks, which students may still hold.
"""

from collections.abc import Callable, Collection
from itertools import permutations
from typing import Any

import numpy as np
from scipy import optimize, stats

import ftr_lab
from ftr_lab.course.answers import Exercises, function, in_order, require, shown

_STARTS = {1: 0, 2: 1, 3: 3}  # of the task of each length, under shortest first


def _is_best_order(answer: Any) -> None:
    tasks = {"a": (0, 7, 9), "b": (1, 2, 12), "c": (3, 4, 7), "d": (6, 1, 8), "e": (2, 6, 20)}
    require(
        isinstance(answer, Collection) and sorted(map(str, answer)) == list(tasks),
        f"You gave {shown(answer)}, but an order names each of the tasks a to e once.",
    )
    cost = in_order(tasks[name] for name in answer)
    least = min(map(in_order, permutations(tasks.values())))
    require(cost == least, f"Your order costs {cost:g}, and a cheaper one exists.")


def _proves_ten(answer: Any) -> None:
    """The multipliers must give the bound 10, and single out the starts of shortest first."""
    require(np.shape(answer) == (6,), f"You gave {shown(answer)}, but it should be six numbers.")
    multipliers = np.asarray(answer, float)
    require(multipliers.min() >= 0, f"Your least multiplier is {multipliers.min():g}, below 0.")

    # What the task of each length pays at each start. Time after the six units is free.
    costs = {p: np.array([s + p + multipliers[s : s + p].sum() for s in range(7)]) for p in _STARTS}
    bound = sum(by_start.min() for by_start in costs.values()) - multipliers.sum()
    require(bound >= 9.95, f"Your multipliers give L = {bound:g}, and L must reach 10.")

    for p, start in _STARTS.items():
        rival = min((s for s in range(7) if s != start), key=costs[p].__getitem__)
        require(
            costs[p][start] < costs[p][rival] - 1e-9,
            f"Your multipliers give L = {bound:g}, a valid bound, but do not produce the schedule: "
            f"the task of length {p} pays {costs[p][start]:g} if it starts at {start}, "
            f"and {costs[p][rival]:g} if it starts at {rival}.",
        )


def _least_daily_cost(p: Any, tau1: Any, tau2: Any, crews: float) -> float:
    """A linear program over the shares of time for which each machine keeps to each cycle."""
    cycles = np.array([tau1 + p, tau2])  # served at its release, or complete at its due date
    savings = 2 - (cycles - tau1) / cycles
    limits = np.vstack([(p / cycles).ravel(), np.tile(np.eye(len(p)), 2)])
    return 2 * len(p) + optimize.linprog(-savings.ravel(), limits, [crews, *np.ones(len(p))]).fun


def _require_rule(answer: Any) -> None:
    require(callable(answer), f"You gave {shown(answer)}, but a rule is a function of a queue.")


def _is_cheap_and_fair(answer: Any) -> None:
    _require_rule(answer)
    for seed in range(3):
        fleet = ftr_lab.random_fleet(60, seed=seed)
        own = ftr_lab.plan(fleet, 3, 120, answer)
        excess = own.cost / ftr_lab.plan(fleet, 3, 120, "ratio").cost - 1
        found = (
            f"With seed {seed}, your longest wait is {own.longest_wait:.1f} days, "
            f"and your cost differs from the ratio rule's by {excess:+.1%}."
        )
        require(own.longest_wait <= 30, f"{found} No wait may be longer than 30 days.")
        require(excess <= 0.1, f"{found} The cost may be at most 10% higher.")


def _same_as(name: str, solve: Callable[[Any], Any]) -> Callable[[Any], None]:
    """The test for a rule that must cost what a named one does, on the problem of `solve`."""

    def test(answer: Any) -> None:
        _require_rule(answer)
        own = solve(answer).cost
        right = solve(name).cost
        require(own == right, f"On a test case your rule costs {own:g}, and {name!r} {right:g}.")

    return test


def _half_width(a: Any, b: Any) -> float:
    return np.ptp(stats.ttest_rel(a, b).confidence_interval()) / 2


_FLEET = np.array([1.0, 4, 2, 3]), np.array([1.0, 36, 6, 2])  # p and τ¹
_TAU2 = np.array([4.0, 44, 12, 9])

EXERCISES: Exercises = {
    "07.1": (_is_best_order, "There are only 120 orders. It may pay to keep the crew waiting."),
    "07.2": (
        function(lambda cost, bound: (cost - bound) / bound, (110, 100), (9, 4)),
        "The optimum could be as low as the bound.",
    ),
    "07.3": (
        _proves_ten,
        "Each task must lose by starting one unit earlier or later than under shortest first. "
        "By how much should the price of crew time fall while a task runs?",
    ),
    "08.1": (
        _same_as("ratio", lambda rule: ftr_lab.plan(ftr_lab.random_fleet(30), 2, 60, rule)),
        "`queue.least` takes the lowest score, and you want the largest ratio.",
    ),
    "08.2": (
        function(lambda p, tau1: (2 * (p + tau1) - p) / p, (1, 10), (4, 3)),
        "Over one cycle, an abandoned machine costs 2 (τ¹ + p), and a served one p.",
    ),
    "08.3": (
        function(
            lambda p, tau1, wf, wt: (wf + wt) * (tau1 + p) / p - wf, (1, 10, 1, 3), (4, 3, 2, 0.5)
        ),
        "A machine that is served at once pays no tardiness. An abandoned one pays both weights.",
    ),
    "08.4": (
        function(
            lambda p, tau1, crews: _least_daily_cost(p, tau1, tau1 + p, crews),
            *((*_FLEET, crews) for crews in (0.2, 1, 3)),
        ),
        "Serving a machine takes p / (p + τ¹) of a crew, and costs as much in place of 2. "
        "The last machine that fits may be served part of the time.",
    ),
    "08.5": (
        function(
            lambda p, tau1, tau2, wf, wt: (wf * tau1 + wt * tau2) / p,
            (1, 10, 14, 1, 3),
            (4, 3, 9, 2, 0.5),
        ),
        "The last option that a machine gives up is to finish just at its due date.",
    ),
    "08.6": (
        function(_least_daily_cost, *((*_FLEET, _TAU2, crews) for crews in (0.2, 0.8, 1.2, 3))),
        "Each machine offers two steps: from abandoned to just in time, and on to served at once. "
        "Take the steps that save most per unit of crew time. The last may be taken in part.",
    ),
    "10.1": (
        _same_as("edd", lambda rule: ftr_lab.schedule(ftr_lab.random_tasks(30), 1, rule)),
        "Score the tasks by due date, and let `queue.least` keep to the released ones.",
    ),
    "10.2": (
        function(_half_width, (np.array([10.0, 52, 31, 8]), np.array([9.0, 49, 31, 6]))),
        "Take differences first, then Student's t with n - 1 degrees of freedom.",
    ),
    "10.3": (
        _is_cheap_and_fair,
        "Follow the ratio rule, but let a machine go first once its wait, `queue.t - "
        "queue.release`, passes a limit. A lower limit is fairer and a higher one cheaper. "
        "Leave a margin, since all crews may be busy when the limit is reached.",
    ),
}
