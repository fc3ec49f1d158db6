"""What a simulation records: a row for each time that a machine stops."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftr_lab.base import Floats

NO_CREW = -1
STOP = np.dtype(
    [
        ("run", np.int64),
        ("machine", np.int64),
        ("crew", np.int64),  # from 0; NO_CREW for an outside repair, or one that never began
        ("since", np.float64),  # when the machine stopped; -inf if that was before time 0
        ("start", np.float64),  # of the repair or service; infinite if it never began
        ("end", np.float64),  # when the machine is up again; likewise
        ("work", np.float64),  # the crew's time on duty that it takes; 0 without a crew
        ("broken", np.bool_),  # a repair, and not a service
    ],
    align=True,
)
Stops = NDArray[Any]  # of STOP


def time_by_period(since: Floats, until: Floats, weight: Floats, edges: Floats) -> Floats:
    """The weighted time that these spans take up between each two of the ascending edges.

    >>> time_by_period(np.array([1.0, 3.0]), np.array([5.0, np.inf]), np.ones(2), np.arange(3) * 4)
    array([4., 5.])
    """

    def time_after(times: Floats) -> Floats:
        """For each period, the weighted sum of its lengths that lie after these times."""
        times = times.clip(edges[0], edges[-1])
        period = np.searchsorted(edges[1:-1], times, "right")
        periods = len(edges) - 1
        begun_within = np.bincount(period, weight, periods)
        begun_before = np.cumsum(begun_within) - begun_within
        within = np.bincount(period, weight * (edges[period + 1] - times), periods)
        return np.diff(edges) * begun_before.astype(float) + within

    return (time_after(since) - time_after(until)).clip(0)
