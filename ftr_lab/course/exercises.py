"""`check`, and what it holds each exercise's answer against."""

from collections.abc import Callable
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import ftr_lab
from ftr_lab.cost import EQUAL
from ftr_lab.offline.srpt import srpt_bound
from ftr_lab.rule import Task, ftr

Test = Callable[[Any], Any]


class Verdict(NamedTuple):
    """True for a right answer. Shows as a sentence."""

    correct: bool
    message: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return self.message


def check(exercise: str, answer: Any) -> Verdict:
    """Check the answer to an exercise, and give a hint if it is wrong.

    >>> check("00.1", 11)
    Not yet. Flow time runs from the release, and tardiness comes on top of it.
    """
    if exercise not in EXERCISES:
        raise ftr_lab.InputError(
            f"there is no exercise {exercise!r}: choose from {', '.join(EXERCISES)}"
        )
    test, hint = EXERCISES[exercise]
    if answer is ...:
        return Verdict(False, "Not answered yet: replace the three dots.")
    try:
        correct = bool(test(answer))
    except Exception as error:  # a student's function may raise anything
        return Verdict(
            False, f"Not yet: trying your answer gave {type(error).__name__}: {error}. {hint}"
        )
    return Verdict(correct, "Correct." if correct else f"Not yet. {hint}")


def _close(given: Any, right: Any) -> bool:
    return np.shape(given) == np.shape(right) and np.allclose(given, right, rtol=1e-3, atol=0)


def _value(right: Callable[[], Any]) -> Test:
    return lambda answer: _close(answer, right())


def _function(right: Callable[..., Any], *cases: tuple[Any, ...]) -> Test:
    return lambda answer: all(_close(answer(*case), right(*case)) for case in cases)


def _tasks(rows: Any) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=["release", "duration", "due"])


def _in_order(tasks: Any, t: float = 0) -> float:
    cost = 0.0
    for r, p, d in tasks:
        t = max(t, r) + p
        cost += float(EQUAL.cost(r, d, t))
    return cost


def _is_new_ring(answer: Any) -> bool:
    a, b, c = (Task(*task) for task in answer)
    signs = {np.sign(ftr(i, j, 0) - ftr(j, i, 0)) for i, j in ((a, b), (b, c), (c, a))}
    new = {a, b, c} != {(0, 6, 6), (1, 2, 8), (2, 1, 4)}
    return new and min(a.p, b.p, c.p) > 0 and signs in ({1}, {-1})


def _fools_the_rule(answer: Any) -> bool:
    rule = ftr_lab.schedule(_tasks(answer), method="ftr").cost
    return 1 < len(answer) <= 6 and rule >= 1.5 * min(map(_in_order, permutations(answer)))


def _is_best_order(answer: Any) -> bool:
    tasks = {"a": (0, 7, 9), "b": (1, 2, 12), "c": (3, 4, 7), "d": (6, 1, 8), "e": (2, 6, 20)}
    least = min(map(_in_order, permutations(tasks.values())))
    return sorted(answer) == list(tasks) and _in_order(tasks[name] for name in answer) == least


def _example_plan(crews: int) -> Any:
    return ftr_lab.plan(ftr_lab.example("fleet.csv"), crews, 120, "ftr")


def _is_ratio_rule(answer: Any) -> bool:
    fleet = ftr_lab.random_fleet(30)
    return ftr_lab.plan(fleet, 2, 60, answer).cost == ftr_lab.plan(fleet, 2, 60, "ratio").cost


def _is_edd_rule(answer: Any) -> bool:
    tasks = ftr_lab.random_tasks(30, rho=1.0)
    return ftr_lab.schedule(tasks, 1, answer).cost == ftr_lab.schedule(tasks, 1, "edd").cost


def _half_width(a: Any, b: Any) -> float:
    return np.ptp(stats.ttest_rel(a, b).confidence_interval()) / 2


_PAIRS = [
    (Task(0, 6, 6), Task(1, 2, 8), 0),
    (Task(4, 1, 3), Task(9, 2, 10), 1),
    (Task(0, 2, 1), Task(1, 3, 20), 5),
]
_LOGS = [
    (np.array([10.0, 30, 60]), np.array([1, 1, 0])),
    (np.array([4.0, 5, 2, 9]), np.array([0, 1, 0, 0])),
]

EXERCISES: dict[str, tuple[Test, str]] = {
    "00.1": (
        _value(lambda: EQUAL.cost(3, 10, 14)),
        "Flow time runs from the release, and tardiness comes on top of it.",
    ),
    "00.2": (
        _value(lambda: _example_plan(2).cost),
        "Change the crews, keep the policy, and take the plan's `cost`.",
    ),
    "01.1": (
        _value(lambda: ftr_lab.Law.exponential(0.01, 0.1).time_to(0.95)),
        "Eq. 2 has a natural logarithm, and λ + μ in front.",
    ),
    "01.2": (
        _function(lambda lam, mu: ftr_lab.Law.exponential(lam, mu).floor(), (0.01, 0.1), (3, 2)),
        "Let t grow in eq. 1.",
    ),
    "02.1": (
        _function(
            lambda t, b, s: stats.weibull_min.pdf(t, b, 0, s) / stats.weibull_min.sf(t, b, 0, s),
            (3, 2.5, 7),
            (40, 0.6, 20),
        ),
        "Differentiate (t/σ)^β, and mind the factor 1/σ.",
    ),
    "02.2": (
        _value(lambda: 1 - ftr_lab.Law(0.7, 100, 0.1).floor()),
        "Give 1 - A at the bottom of the dip, not A.",
    ),
    "03.1": (
        _function(lambda i, j, t: _in_order((i, j), t), *_PAIRS),
        "Neither task may start before its release.",
    ),
    "03.2": (
        _is_new_ring,
        "Each task must strictly beat the next, and the ring must differ from the one above.",
    ),
    "04.1": (
        _value(lambda: srpt_bound(ftr_lab.read_tasks(_tasks([(0, 5, 4), (1, 1, 9), (2, 2, 3)])))),
        "The k-th completion meets the k-th smallest due date, whoever's that is.",
    ),
    "04.2": (
        _fools_the_rule,
        "Let a long task come just before several short ones, "
        "each of which alone is not worth the wait.",
    ),
    "05.1": (
        _value(lambda: 12 + 3 + np.array([20, 26])),
        "Both dates count from the completion, not from the start.",
    ),
    "05.2": (
        _value(
            lambda: next(
                q for q in range(1, 10) if not _example_plan(q).machines()["below_alpha2"].any()
            )
        ),
        "Look at `below_alpha2` in `machines()`, for one crew, then two, and so on.",
    ),
    "06.1": (
        _function(
            lambda fleet: ftr_lab.read_fleet(fleet).workload,
            (ftr_lab.random_fleet(9),),
            (ftr_lab.random_fleet(5, kappa=1),),
        ),
        "A machine that never waits keeps a crew for p in every τ¹ + p.",
    ),
    "06.2": (
        lambda kappa: (
            abs(ftr_lab.read_fleet(ftr_lab.random_fleet(500, kappa=kappa)).workload - 25) <= 1
        ),
        "The workload must lie between 24 and 26 crews. It grows with κ, but not in proportion.",
    ),
    "07.1": (_is_best_order, "There are only 120 orders. It may pay to keep the crew waiting."),
    "07.2": (
        _function(lambda cost, bound: (cost - bound) / bound, (110, 100), (9, 4)),
        "The optimum could be as low as the bound.",
    ),
    "08.1": (
        _is_ratio_rule,
        "`queue.least` takes the lowest score, and you want the largest ratio.",
    ),
    "08.2": (
        _function(lambda p, tau1: (2 * (p + tau1) - p) / p, (1, 10), (4, 3)),
        "Over one cycle, an abandoned machine costs 2 (τ¹ + p), and a served one p.",
    ),
    "09.1": (
        _function(lambda time, event: event.sum() / time.sum(), *_LOGS),
        "Units that are still running add time, but no failure.",
    ),
    "09.2": (
        _value(
            lambda: ftr_lab.fit(ftr_lab.example("lifetimes.csv"), "weibull").fits[0]["shape_low"]
        ),
        "Ask for the Weibull law, and look for the column that ends in `_low`.",
    ),
    "10.1": (
        _is_edd_rule,
        "Score the tasks by due date, and let `queue.least` keep to the released ones.",
    ),
    "10.2": (
        _function(_half_width, (np.array([10.0, 52, 31, 8]), np.array([9.0, 49, 31, 6]))),
        "Take differences first, then Student's t with n - 1 degrees of freedom.",
    ),
}
