"""Algorithm 1: one-off tasks, by the strongest task at every decision."""

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.rule import Task, dominance, strongest


def algorithm1(
    r: Floats, p: Floats, d: Floats, crews: int = 1, weights: Weights = EQUAL
) -> tuple[Ints, Floats]:
    """Schedule one-off tasks, and return each one's crew, counted from 0, and its start.

    Parameters
    ----------
    r, p, d
        Each task's release date, processing time and due date.
    crews
        How many there are.
    weights
        Of flow time and of tardiness.

    >>> algorithm1(r=np.array([0, 1, 2]), p=np.array([6, 2, 1]), d=np.array([6, 8, 4]))[1]
    array([0., 7., 6.])
    """
    free = np.zeros(crews)  # when each crew is next free
    left = np.arange(len(r))  # the tasks that are not yet scheduled
    crew = np.zeros(len(r), np.int64)
    start = np.zeros(len(r))
    while len(left):
        k = free.argmin()
        omega = dominance(Task(r[left], p[left], d[left]), free[k], weights)
        i = left[strongest(omega)]
        crew[i] = k
        start[i] = max(free[k], r[i])
        free[k] = start[i] + p[i]
        left = left[left != i]
    return crew, start
