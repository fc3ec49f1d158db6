"""Algorithm 2 (OL-MTSA-2T): the rule in real time, on a fleet whose services recur."""

from collections.abc import Iterator

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.rule import Task, dominance, strongest


def algorithm2(
    tau1: Floats,
    tau2: Floats,
    p: Floats,
    crews: int,
    horizon: float,
    weights: Weights = EQUAL,
    *,
    age: Floats | float = 0.0,
    urgency: bool = True,
) -> Iterator[tuple[int, int, float]]:
    """Yield the machine, crew and start of each service that starts before the horizon.

    Parameters
    ----------
    tau1, tau2
        How long after its last service ends each machine's next one is released, and is due.
    p
        How long each service takes.
    crews, horizon
        How many crews there are, and when the last service may start.
    weights
        Of flow time and of tardiness.
    age
        How long before time 0 each last service ended.
    urgency
        Whether a crew chooses among the released tasks whenever there are any.

    >>> list(algorithm2(np.array([4]), np.array([6]), np.array([1]), crews=1, horizon=12))
    [(0, 0, 4.0), (0, 0, 9.0)]
    """
    free = np.zeros(crews)  # when each crew is next free
    r = tau1.astype(float) - age
    d = tau2.astype(float) - age
    while (t := free.min()) < horizon:
        k = int(free.argmin())
        urgent = np.flatnonzero(r <= t)
        among = urgent if urgency and len(urgent) else np.arange(len(r))
        omega = dominance(Task(r[among], p[among], d[among]), t, weights)
        i = int(among[strongest(omega)])
        start = float(max(t, r[i]))
        if start >= horizon:
            free[k] = np.inf  # our convention: the crew takes no more work, and the task stays
            continue
        free[k] = start + p[i]
        r[i] = free[k] + tau1[i]  # Proposition 1
        d[i] = free[k] + tau2[i]
        yield i, k, start
