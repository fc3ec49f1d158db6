"""The paper's lower bound (section 3.3), and a looser one of ours for several crews."""

import heapq

import numpy as np

from ftr_lab.arrays import Floats, jit
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.offline.tasks import Tasks


def srpt_completions(tasks: Tasks, speed: int = 1) -> Floats:
    """Completion times, in order, if the crew always turns to the shortest remaining work."""
    order = np.argsort(tasks.release)
    return _srpt(
        np.append(tasks.release[order], np.inf), np.append(tasks.duration[order] / speed, 0)
    )


@jit
def _srpt(releases: Floats, durations: Floats) -> Floats:
    """A last release at infinity lets all the others finish."""
    t, completions, done = 0.0, np.empty(len(releases) - 1), 0
    remaining = [0.0][:0]  # an empty heap, of a type that numba can tell
    for release, duration in zip(releases, durations):
        while remaining and t + remaining[0] <= release:
            t += heapq.heappop(remaining)
            completions[done], done = t, done + 1
        if remaining and release > t:
            remaining[0] -= release - t
        t = max(t, release)
        heapq.heappush(remaining, duration)
    return completions


def srpt_bound(tasks: Tasks, weights: Weights = EQUAL, crews: int = 1) -> float:
    """No schedule costs less than this.

    SRPT makes the k-th completion as early as it can be, for every k at once, and matching
    completions with sorted due dates gives the least tardiness that they allow. Several crews
    cannot beat one that is as fast as all of them, nor end a task before r + p.
    """
    completions = np.maximum(
        srpt_completions(tasks, crews), np.sort(tasks.release + tasks.duration)
    )
    return float(weights.cost(np.sort(tasks.release), np.sort(tasks.due), completions).sum())
