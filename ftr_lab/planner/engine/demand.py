"""What is to be dispatched, and the rules that are known by name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Texts
from ftr_lab.cost import Weights
from ftr_lab.decision import Queue
from ftr_lab.planner.model.crews import Crews


class Demand(NamedTuple):
    """Jobs that come back τ¹ after each service, and are due τ² after it. Tasks never do."""

    names: Texts
    release: Floats  # the first
    due: Floats
    duration: Floats
    tau1: Floats
    tau2: Floats
    cost_weight: Floats
    staff: Crews
    free: Floats  # when each crew is first free
    horizon: float
    weights: Weights
    tolerance: float
    renewed: Floats | None = None  # when each was last as new; by default τ¹ before its release

    def first_choices(self) -> Floats:
        """When each crew is first both free and on duty."""
        start, _ = self.staff.timing(np.arange(len(self.free)), self.free, 0.0)
        return start


def _ratio(jobs: Demand | Queue) -> Floats:
    """Lowest for the largest w τ¹/p. Single precision lets equal ratios tie in any unit of time."""
    digits, exponent = np.frexp(jobs.cost_weight * jobs.tau1 / jobs.duration)
    return -np.ldexp(digits.astype(np.float32).astype(float), exponent)


URGENCY = {"ftr-urgent": True, "ftr": False}  # the paper's rules: do urgent tasks come first?
PRIORITIES: dict[str, Callable[[Demand | Queue], Floats]] = {  # lowest first, among the released
    "fifo": lambda jobs: jobs.release,
    "spt": lambda jobs: jobs.duration,
    "edd": lambda jobs: jobs.due,
    "ratio": _ratio,
}
