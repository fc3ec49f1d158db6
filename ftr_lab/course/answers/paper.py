"""The exercises of notebooks 00 to 06, which follow the paper."""

from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, stats

import ftr_lab
from ftr_lab.algorithm1 import algorithm1
from ftr_lab.algorithm2 import algorithm2
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.course.answers import (
    Exercises,
    Number,
    function,
    in_order,
    require,
    require_cycle,
    shown,
)
from ftr_lab.course.results import as_plan
from ftr_lab.planner.results.plan import Plan
from ftr_lab.rule import Task, ftr
from ftr_lab.srpt import srpt_bound


def _tasks(answer: Any, fewest: int, most: int) -> list[Task]:
    """The student's triples (r, p, d), if there are so many and each is a possible task."""
    tasks = [Task(*map(float, task)) for task in answer]
    wanted = str(most) if fewest == most else f"{fewest} to {most}"
    require(fewest <= len(tasks) <= most, f"You gave {len(tasks)} tasks, and need {wanted}.")
    for task in tasks:
        require(task.p > 0, f"Your task {shown(task)} needs a positive duration.")
    return tasks


def _is_new_cycle(answer: Any) -> None:
    a, b, c = _tasks(answer, 3, 3)
    require({a, b, c} != {(0, 6, 6), (1, 2, 8), (2, 1, 4)}, "These are the notebook's own tasks.")
    require_cycle((a, b, c), lambda i, j: in_order((i, j)))


def _is_released_cycle(answer: Any) -> None:
    releases = [task.r for task in _tasks(answer, 3, 3)]
    require(max(releases) <= 0, f"Your releases are {shown(releases)}, and must all be 0.")
    _is_new_cycle(answer)


def _by_algorithm1(tasks: Any) -> float:
    r, p, d = np.transpose(tasks)
    _, start = algorithm1(r, p, d)
    return EQUAL.cost(r, d, start + p).sum()


def _fools_the_rule(answer: Any) -> None:
    tasks = _tasks(answer, 2, 6)
    by_rule = _by_algorithm1(tasks)
    optimum = min(map(in_order, permutations(tasks)))
    require(
        by_rule >= 1.5 * optimum,
        f"On your tasks Algorithm 1 costs {by_rule:g} and the optimum {optimum:g}. "
        f"The ratio is {by_rule / optimum:.4g}, and must reach 1.5.",
    )


def _example_plan(crews: int) -> Plan:
    fleet = ftr_lab.read_fleet(ftr_lab.example("fleet.csv"))
    services = algorithm2(fleet.tau1, fleet.tau2, fleet.duration, crews, 120, age=fleet.age)
    return as_plan(fleet, services, crews, 120)


def _strands_a_machine(answer: Any) -> None:
    fleet = ftr_lab.read_fleet(pd.DataFrame(list(answer), columns=["tau1", "tau2", "duration"]))
    workload = fleet.workload
    require(workload <= 0.5, f"Your workload is {workload:.4g} crews, and may be at most 0.5.")
    longest = fleet.tau1.max()
    require(longest <= 100, f"Your longest τ¹ is {longest:g} days, and may be at most 100.")
    plan = ftr_lab.plan(fleet, 1, 365, "ftr-no-urgency")  # a student's fleet may have many tasks
    services = np.bincount(plan.work.owner, minlength=len(fleet))
    require(
        services.min() == 0,
        f"Your machines are served {shown(services)} times in the year, and one must get none.",
    )


def _moves_the_knee(kappa: Any) -> None:
    workload = ftr_lab.read_fleet(ftr_lab.random_fleet(500, kappa=kappa)).workload
    require(
        abs(workload - 25) <= 1,
        f"With κ = {shown(kappa)} the workload is {workload:.4g} crews. "
        "It must lie between 24 and 26.",
    )


def _share_of_a_crew(kappa: float, lam: float, mu: float) -> float:
    p = kappa / mu
    return integrate.quad(lambda x: np.exp(-x) * p / (p + x / (lam + mu)), 0, np.inf)[0]


_PAIRS = [
    (Task(0, 6, 6), Task(1, 2, 8), 0),
    (Task(4, 1, 3), Task(9, 2, 10), 1),
    (Task(0, 2, 1), Task(1, 3, 20), 5),
]

EXERCISES: Exercises = {
    "00.1": (
        Number(lambda: EQUAL.cost(3, 10, 14)),
        "Flow time runs from the release, and tardiness comes on top of it.",
    ),
    "00.2": (
        Number(lambda: _example_plan(2).cost),
        "Change only the number of crews, and take the plan's `cost`.",
    ),
    "00.3": (
        function(lambda long, short: ((long - short) / 2, (long - 2 * short) / 3), (10, 1), (9, 4)),
        "Write down the cost of each order with r in it. If it goes second, the long task is late "
        "by all the time until the short one ends.",
    ),
    "00.4": (
        function(
            lambda r, d, c, wf, wt: Weights(wf, wt).cost(r, d, c),
            (3, 10, 14, 2, 5),
            (3, 10, 7, 2, 5),
        ),
        "A task that ends early earns nothing, and each weight multiplies only its own term.",
    ),
    "01.1": (
        Number(lambda: ftr_lab.Law.exponential(0.01, 0.1).time_to(0.95)),
        "Eq. 2 has a natural logarithm, and λ + μ in front.",
    ),
    "01.2": (
        function(lambda lam, mu: ftr_lab.Law.exponential(lam, mu).floor(), (0.01, 0.1), (3, 2)),
        "Let t grow in eq. 1.",
    ),
    "01.3": (
        function(lambda lam, mu: lam / (mu * (lam + mu)), (0.01, 0.1), (3, 2)),
        "Integrate eq. 1 over one cycle, and compare with the limit over T + p. Then let T grow.",
    ),
    "01.4": (
        Number(lambda: 1 - ftr_lab.Law.exponential(0.01, 0.1).availability(14)),
        "Put t = 14 into eq. 1, and give 1 - A.",
    ),
    "02.1": (
        function(
            lambda t, b, s: stats.weibull_min.pdf(t, b, 0, s) / stats.weibull_min.sf(t, b, 0, s),
            (3, 2.5, 7),
            (40, 0.6, 20),
        ),
        "Differentiate (t/σ)^β, and mind the factor 1/σ.",
    ),
    "02.2": (
        Number(lambda: 1 - ftr_lab.Law(0.7, 100, 0.1).floor()),
        "Give 1 - A at the bottom of the dip, not A.",
    ),
    "02.3": (
        function(
            lambda a, b, s, mu: s * (mu * s * (1 - a) / (a * b)) ** (1 / (b - 1)),
            (0.99, 2.5, 1000, 0.125),
            (0.8, 1.5, 40, 0.2),
        ),
        "Solve μ / (μ + h(t)) = α for t.",
    ),
    "02.4": (
        Number(lambda: ftr_lab.Law(2, 500, 0.1).time_to(0.98)),
        "Find where availability falls to the threshold. Reliability gets there much earlier.",
    ),
    "03.1": (
        function(lambda i, j, t: in_order((i, j), t), *_PAIRS),
        "Neither task may start before its release.",
    ),
    "03.2": (
        _is_new_cycle,
        "Which changes to all three tasks of a known cycle leave every comparison as it is?",
    ),
    "03.3": (
        _is_released_cycle,
        "Of two released tasks the shorter wins, unless that adds more tardiness than it saves in "
        "flow time. Let this happen for exactly one pair, the shortest task and the longest.",
    ),
    "03.4": (
        Number(lambda: [ftr(i, j, 1) for i, j in permutations((Task(0, 5, 7), Task(3, 1, 12)))]),
        "No task starts before t = 1. Take the larger of PRTF and Q1, and of PRTT and Q2.",
    ),
    "04.1": (
        Number(lambda: srpt_bound(*np.transpose([(0.0, 5, 4), (1, 1, 9), (2, 2, 3)]))),
        "The k-th completion meets the k-th smallest due date, whoever's that is.",
    ),
    "04.2": (
        _fools_the_rule,
        "Let a long task come just before several short ones, "
        "each of which alone is not worth the wait.",
    ),
    "04.3": (
        function(
            lambda c, d: (np.sort(c) - np.sort(d)).clip(0).sum(),
            (np.array([9, 2, 6]), np.array([4, 7, 5])),
        ),
        "Sort both arrays. A task that ends early makes up for no other.",
    ),
    "04.4": (
        Number(lambda: _by_algorithm1([(0, 7, 7), (1, 2, 4), (2, 3, 12)])),
        "Hold a new tournament after each task. The crew may wait for one that is not released.",
    ),
    "05.1": (
        Number(lambda: 12 + 3 + np.array([20, 26])),
        "Both dates count from the completion, not from the start.",
    ),
    "05.2": (
        Number(
            lambda: next(
                q for q in range(1, 10) if not _example_plan(q).machines()["below_alpha2"].any()
            )
        ),
        "Look at `below_alpha2` in `machines()`, for one crew, then two, and so on.",
    ),
    "05.3": (
        _strands_a_machine,
        "Two machines will do: when is a short task worth waiting for, every time?",
    ),
    "05.4": (
        function(
            lambda r, d, horizon: EQUAL.cost(r, d, horizon)[r < horizon].sum(),
            (np.array([80, 95, 104]), np.array([90, 103, 110]), 100),
        ),
        "The horizon takes the place of the completion. A task released after it costs nothing.",
    ),
    "06.1": (
        function(
            lambda fleet: ftr_lab.read_fleet(fleet).workload,
            (ftr_lab.random_fleet(9),),
            (ftr_lab.random_fleet(5, kappa=1),),
        ),
        "A machine that never waits keeps a crew for p in every τ¹ + p.",
    ),
    "06.2": (
        _moves_the_knee,
        "The workload grows with κ, but not in proportion.",
    ),
    "06.3": (
        function(_share_of_a_crew, (1, 0.002, 0.02), (0.035, 0.002, 0.02), (0.2, 1, 2)),
        "Average p / (p + τ¹) over X. The mean of a ratio is not the ratio of the means.",
    ),
    "06.4": (
        Number(lambda: 0.02 / (5 - 1)),
        "A threshold is reached if it lies above the limit μ / (λ + μ).",
    ),
}
