"""The bound of `ftr_lab.srpt`, for tasks that were read from a table."""

from ftr_lab import srpt
from ftr_lab.base import Floats
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.planner.model.tasks import Tasks


def srpt_completions(tasks: Tasks, speed: int = 1) -> Floats:
    """Completion times, in order, if the crew always turns to the shortest remaining work."""
    return srpt.srpt_completions(tasks.release, tasks.duration / speed)


def srpt_bound(tasks: Tasks, weights: Weights = EQUAL, crews: int = 1) -> float:
    """No schedule of these tasks on so many identical crews costs less than this."""
    return srpt.srpt_bound(tasks.release, tasks.duration, tasks.due, weights, crews)
