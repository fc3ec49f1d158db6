"""The exercises of the notebooks that put the package to work on a plant."""

from typing import Any

import numpy as np

import ftr_lab
from ftr_lab.base import Floats
from ftr_lab.course.answers import Exercises, Number, function, require, require_cycle, shown

_LOGS = [
    (np.array([10.0, 30, 60]), np.array([1, 1, 0])),
    (np.array([4.0, 5, 2, 9]), np.array([0, 1, 0, 0])),
]

_SPELLS = [  # a shape, then entry, time and event
    (2.0, np.array([0.0, 20, 5]), np.array([10.0, 30, 60]), np.array([1, 1, 0])),
    (0.7, np.array([3.0, 0, 1, 8]), np.array([4.0, 5, 2, 9]), np.array([0, 1, 0, 0])),
]


def _best_scale(shape: float, entry: Floats, time: Floats, event: Floats) -> float:
    return float(((time**shape - entry**shape).sum() / event.sum()) ** (1 / shape))


def _is_weighted_cycle(tasks: Any) -> None:
    """Require a strict cycle of dominance at time 0 among three tasks (r, p, w), never late."""
    require(
        np.shape(tasks) == (3, 3), f"You gave {shown(tasks)}, but it should be three (r, p, w)."
    )
    for r, p, w in tasks:
        require(r >= 0 and p > 0 and w > 0, f"{shown((r, p, w))} needs r ≥ 0, p > 0 and w > 0.")

    def cost(i: Any, j: Any) -> float:
        """The weighted completion time of i and then j. Flow time differs by a constant."""
        release_i, duration_i, weight_i = i
        release_j, duration_j, weight_j = j
        first = release_i + duration_i
        return float(weight_i * first + weight_j * (max(first, release_j) + duration_j))

    require_cycle(tasks, cost)


_PLANTS = [  # machines, crews, mttf, m, w and f: at ease, overloaded twice, and not worth a repair
    (10, 2, 50, 4, 500, 3000),
    (40, 1, 50, 4, 500, 3000),
    (30, 3, 20, 5, 100, 200),
    (5, 1, 10, 2, 100, 4000),
]


def _age_that_outranks_a_repair() -> float:
    """Where the pump's (h·Δ - g) / p equals its (w - g) / m."""
    rate = 29.82
    excess = 4111
    hazard = ((500 - rate) / 4 + rate) / excess
    return float(100 * (hazard * 100 / 2.5) ** (1 / 1.5))


def _highest_bound(n: int, c: int, mttf: float, m: float, w: float, f: float) -> float:
    """The bound is linear between the price 0 and that at which a machine may as well stand."""

    def bound(price: float) -> float:
        return n * min((f + (w + price) * m) / (mttf + m), w) - price * c

    return max(bound(0), bound(max((w * mttf - f) / m, 0)))


EXERCISES: Exercises = {
    "09.1": (
        function(lambda time, event: event.sum() / time.sum(), *_LOGS),
        "Units that are still running add time, but no failure.",
    ),
    "09.2": (
        Number(
            lambda: ftr_lab.fit(ftr_lab.example("lifetimes.csv"), "weibull").fits[0]["shape_low"]
        ),
        "Ask for the Weibull distribution, and look for the column that ends in `_low`.",
    ),
    "09.3": (
        function(_best_scale, *_SPELLS),
        "A unit adds only the hazard that it met between `entry` and `time`.",
    ),
    "11.1": (
        function(
            lambda mttf, mttr, w, f: (w * mttr + f) / (mttf + mttr),
            (200, 4, 1000, 3000),
            (30, 10, 1, 0),
        ),
        "A cycle is a life and a repair. What does it cost, and how long does it last?",
    ),
    "11.2": (
        function(lambda k, beta: (k**beta + beta - 1) / (beta * k), (0.5, 3), (2, 3), (1.3, 1.5)),
        "At T, the failures of a cycle cost s / (β - 1). The factor must be 1 at k = 1.",
    ),
    "12.1": (
        Number(lambda: (24 - 14) + 2 * 24 + 8 + (9 / 1.5 - 2)),
        "At this speed the work takes 6 hours, and 2 of them fit into Friday.",
    ),
    "12.2": (
        _is_weighted_cycle,
        "Released tasks are ranked by w / p, so at least one must be worth waiting for.",
    ),
    "13.1": (
        Number(_age_that_outranks_a_repair),
        "At that age the two indices are equal. Each has g taken off, and is divided by the "
        "length of its own job.",
    ),
    "13.2": (
        function(_highest_bound, *_PLANTS),
        "The arguments are the machines, the crews, mttf, m, w and f. Sketch the bound against "
        "the price: it bends where g reaches w, and a price cannot be negative.",
    ),
    "14.1": (
        Number(lambda: 1 - (200 / 204) ** 10),
        "The line runs while all ten do. An hour in which two stand is lost only once.",
    ),
    "14.2": (
        function(
            lambda n, beta, s, w, p: ((n * s + w * p) / (n * s + n * w * p)) ** (1 - 1 / beta),
            (2, 2.5, 150, 1000, 2),
            (7, 1.5, 400, 90, 3),
        ),
        "Only K differs between the two, and the best interval changes with it.",
    ),
}
