"""The paper's lower bound (section 3.3), and a looser one of ours for several crews.

It covers crews that are identical and work round the clock, and tasks of equal cost weight.
"""

import heapq
from collections.abc import Callable

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.cost import EQUAL, Weights


def srpt_completions(r: Floats, p: Floats) -> Floats:
    """Return the completion times if one crew always turns to the shortest remaining work.

    A task may be interrupted, and taken up again later.

    Parameters
    ----------
    r, p
        The release date and the processing time of each task.

    Returns
    -------
    array
        The completion times in ascending order, not by task.

    Examples
    --------
    The second task interrupts the first:

    >>> srpt_completions(r=np.array([0.0, 1.0]), p=np.array([5.0, 1.0]))
    array([2., 6.])
    """
    completions = []
    remaining = [np.inf]  # a heap of the work left of each task; an endless one stands for idling
    t = 0.0
    for i in np.argsort(r):
        while t + remaining[0] <= r[i]:
            t += heapq.heappop(remaining)
            completions.append(t)
        if r[i] > t:
            remaining[0] -= r[i] - t
            t = float(r[i])
        heapq.heappush(remaining, float(p[i]))
    while len(remaining) > 1:
        t += heapq.heappop(remaining)
        completions.append(t)
    return np.array(completions)


def srpt_bound(
    r: Floats,
    p: Floats,
    d: Floats,
    weights: Weights = EQUAL,
    crews: int = 1,
    *,
    srpt: Callable[[Floats, Floats], Floats] = srpt_completions,
) -> float:
    """Return a cost that no schedule of these tasks can beat.

    SRPT makes the k-th completion as early as it can be, for every k at once, and matching
    completions with sorted due dates gives the least tardiness that they allow. Several crews
    cannot beat one that is as fast as all of them, nor end a task before r + p.

    Parameters
    ----------
    r, p, d
        The release date, the processing time and the due date of each task.
    weights
        The cost of a unit of flow time and of a unit of tardiness.
    crews
        How many identical crews there are. The paper's bound is for one.
    srpt
        What gives the completion times. For large problems, the planner passes a compiled copy.

    Examples
    --------
    The tasks end at 2 and 6. Their flow times add up to 7, and the later one is 1 late:

    >>> srpt_bound(r=np.array([0.0, 1.0]), p=np.array([5.0, 1.0]), d=np.array([5.0, 3.0]))
    8.0
    """
    completions = np.maximum(srpt(r, p / crews), np.sort(r + p))
    return float(weights.cost(np.sort(r), np.sort(d), completions).sum())
