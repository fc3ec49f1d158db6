"""The exercises of notebooks 00 to 06, which follow the paper.

Some are only in copies of earlier notebooks, which students may still hold.
"""

from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, stats

import ftr_lab
from ftr_lab.algorithm1 import algorithm1
from ftr_lab.algorithm2 import algorithm2
from ftr_lab.cost import EQUAL
from ftr_lab.course.answers import Exercises, Number, as_table, function, in_order, require, shown
from ftr_lab.course.results import as_plan
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.offline.srpt import srpt_bound
from ftr_lab.planner.results.plan import Plan
from ftr_lab.rule import Task


def _tasks(answer: Any, fewest: int, most: int) -> list[Task]:
    """The student's triples (r, p, d), if there are so many and each is a possible task."""
    tasks = [Task(*map(float, task)) for task in answer]
    wanted = str(most) if fewest == most else f"{fewest} to {most}"
    require(fewest <= len(tasks) <= most, f"You gave {len(tasks)} tasks, and need {wanted}.")
    for task in tasks:
        require(task.p > 0, f"Your task {shown(task)} needs a positive duration.")
    return tasks


def _is_new_cycle(answer: Any) -> bool:
    a, b, c = _tasks(answer, 3, 3)
    require({a, b, c} != {(0, 6, 6), (1, 2, 8), (2, 1, 4)}, "These are the notebook's own tasks.")
    savings = np.array([in_order((j, i)) - in_order((i, j)) for i, j in ((a, b), (b, c), (c, a))])
    return require(
        (savings > 1e-9).all() or (savings < -1e-9).all(),
        "Your first task before the second, the second before the third, and the third before the "
        f"first save {shown(savings)} over the reverse orders. In a strict cycle these three are "
        "all positive, or all negative.",
    )


def _is_released_cycle(answer: Any) -> bool:
    releases = [task.r for task in _tasks(answer, 3, 3)]
    require(max(releases) <= 0, f"Your releases are {shown(releases)}, and must all be 0.")
    return _is_new_cycle(answer)


def _fools_the_rule(answer: Any) -> bool:
    tasks = _tasks(answer, 2, 6)
    r, p, d = np.transpose(tasks)
    _, start = algorithm1(r, p, d)
    by_rule = EQUAL.cost(r, d, start + p).sum()
    optimum = min(map(in_order, permutations(tasks)))
    return require(
        by_rule >= 1.5 * optimum,
        f"On your tasks Algorithm 1 costs {by_rule:g} and the optimum {optimum:g}. "
        f"The ratio is {by_rule / optimum:.4g}, and must reach 1.5.",
    )


def _by_algorithm2(fleet: Fleet, crews: int, horizon: float, urgency: bool = True) -> Plan:
    services = algorithm2(
        fleet.tau1, fleet.tau2, fleet.duration, crews, horizon, age=fleet.age, urgency=urgency
    )
    return as_plan(fleet, services, crews, horizon)


def _example_plan(crews: int) -> Plan:
    return _by_algorithm2(ftr_lab.read_fleet(ftr_lab.example("fleet.csv")), crews, horizon=120)


def _strands_a_machine(answer: Any) -> bool:
    fleet = ftr_lab.read_fleet(pd.DataFrame(list(answer), columns=["tau1", "tau2", "duration"]))
    workload = fleet.workload
    require(workload <= 0.5, f"Your workload is {workload:.4g} crews, and may be at most 0.5.")
    longest = fleet.tau1.max()
    require(longest <= 100, f"Your longest τ¹ is {longest:g} days, and may be at most 100.")
    plan = ftr_lab.plan(fleet, 1, 365, "ftr-no-urgency")  # a student's fleet may have many tasks
    services = np.bincount(plan.work.owner, minlength=len(fleet))
    return require(
        services.min() == 0,
        f"Your machines are served {shown(services)} times in the year, and one must get none.",
    )


def _moves_the_knee(kappa: Any) -> bool:
    workload = ftr_lab.read_fleet(ftr_lab.random_fleet(500, kappa=kappa)).workload
    return require(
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
    "04.1": (
        Number(lambda: srpt_bound(ftr_lab.read_tasks(as_table([(0, 5, 4), (1, 1, 9), (2, 2, 3)])))),
        "The k-th completion meets the k-th smallest due date, whoever's that is.",
    ),
    "04.2": (
        _fools_the_rule,
        "Let a long task come just before several short ones, "
        "each of which alone is not worth the wait.",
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
}
