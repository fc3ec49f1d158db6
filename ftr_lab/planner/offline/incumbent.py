"""The incumbent: the best schedule found so far, and the best lower bound beside it."""

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.offline.instance import ROUNDING, Instance, Records

COST_TOLERANCE = 1e-10  # costs within this share of each other count as equal: sums lose no more
_STEP_TOLERANCE = 1e-6  # a bound this many cost steps above a possible cost is not rounded up


def check_bound(bound: float, cost: float, rounding: float) -> None:
    """Raise if a bound is above a schedule's cost. That is a bug, and must not pass for a proof."""
    if not bound <= cost * (1 + 10 * COST_TOLERANCE) + rounding:
        raise AssertionError(
            f"the lower bound {bound} exceeds the cost {cost} of a schedule: a bug in ftr_lab"
        )


class Incumbent:
    """What the search, the bound and the proofs tell each other.

    Attributes
    ----------
    cost, bound
        The excess cost of the best schedule, and a lower bound on that of any schedule.
    crew, start, completion
        The best schedule, with an entry for each task. They are empty until the first `offer`.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.cost = np.inf
        self.bound = 0.0
        self.crew: Ints = np.empty(0, np.int64)
        self.start: Floats = np.empty(0)
        self.completion: Floats = np.empty(0)
        shortest = instance.jobs["duration"].min()
        self._absolute_tolerance = COST_TOLERANCE / 10 * instance.least_weight * shortest
        self._rounding = np.inf  # what the last digits of the completions could cost

    @property
    def kind(self) -> Ints:
        """Which kind of crew does each task."""
        return self.instance.crew_kind[self.crew]

    @property
    def jobs(self) -> Records:
        """Each task, as its kind of crew sees it."""
        return self.instance.jobs[self.kind, np.arange(len(self.instance))]

    @property
    def cutoff(self) -> float:
        """A schedule that is better than the incumbent costs at most this."""
        tolerance = COST_TOLERANCE * self.cost + self._absolute_tolerance
        return self.cost - max(self.instance.cost_step - tolerance, tolerance)

    @property
    def proved(self) -> bool:
        """Whether the bound rules out any better schedule."""
        return self.bound > self.cutoff

    def offer(self, kind: Ints, priority: Floats) -> None:
        """Schedule the tasks on these kinds, lowest `priority` first, and keep that if better."""
        instance = self.instance
        crew, start = instance.list_schedule(kind, np.argsort(priority, kind="stable"))
        outcome = instance.outcome(kind, np.arange(len(instance)), start)
        cost = float(outcome.cost.sum())
        if cost < self.cost:
            self.cost = cost
            self.crew = crew
            self.start = start
            self.completion = outcome.completion
            weight = instance.jobs[0]["flow_weight"] + instance.jobs[0]["tardiness_weight"]
            self._rounding = (weight * (ROUNDING * self.completion + instance.duty.slack)).sum()
            check_bound(self.bound, self.cost, self._rounding)

    def certify(self, bound: float) -> None:
        """Record that no schedule costs less than `bound`, rounded up to the next possible cost."""
        check_bound(bound, self.cost, self._rounding)
        step = self.instance.cost_step
        if step:
            bound = step * np.ceil(bound * (1 - COST_TOLERANCE) / step - _STEP_TOLERANCE)
        self.bound = max(self.bound, min(float(bound), self.cost))
