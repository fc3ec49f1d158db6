"""The flow-time and tardiness rule (section 3.1), in the paper's notation.

The formulas take numbers or arrays. Given another `max` they take symbols too, which is how
notebook 03 proves Theorem 1 about this very code.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ftr_lab.base import Flags, Ints
from ftr_lab.cost import EQUAL, Weights

Term = Any  # a number, an array or a symbol
Max = Callable[[Term, Term], Term]


class Task(NamedTuple):
    """Release date, processing time and due date: of one task, or of many as arrays."""

    r: Term
    p: Term
    d: Term


def prtf(i: Task, t: Term, max: Max = np.maximum) -> Term:
    """Priority for total flow time."""
    return 2 * max(i.r, t) + i.p


def prtt(i: Task, t: Term, max: Max = np.maximum) -> Term:
    """Priority for total tardiness."""
    return max(i.r, t) + max(max(i.r, t) + i.p, i.d)


def q1(i: Task, j: Task, t: Term, max: Max = np.maximum) -> Term:
    """What replaces PRTF when i can end before j is released."""
    return max(i.r, t) + max(j.r, t)


def q2(i: Task, j: Task, t: Term, max: Max = np.maximum) -> Term:
    """What replaces PRTT when doing i first adds nothing to j's tardiness."""
    return max(max(i.r, t), i.d - i.p) + max(max(j.r, t), j.d - j.p)


def ftr(i: Task, j: Task, t: Term, wf: Term = 1, wt: Term = 1, max: Max = np.maximum) -> Term:
    """FTR(i, j, t) of eq. 9; with weights, the FTRW of Remark 5.

    >>> i, j = Task(r=0, p=6, d=6), Task(r=1, p=2, d=8)
    >>> print(ftr(i, j, t=0), ftr(j, i, t=0))
    12 13
    """
    flow = max(prtf(i, t, max), q1(i, j, t, max))
    tardiness = max(prtt(i, t, max), q2(i, j, t, max))
    return wf * flow + wt * tardiness


def dominance(tasks: Task, t: float, weights: Weights = EQUAL, tolerance: float = 0.0) -> Flags:
    """The matrix Ω of eq. 7: entry (i, j) is true if task i dominates task j at time t.

    FTR values within `tolerance` (a time) of each other are equal, and the lower index dominates.
    """
    r, p, d = (np.asarray(values, float) for values in tasks)
    r = r - t  # counting from now saves digits
    d = d - t
    d = np.minimum(d, max(r.max(), 0) + 2 * p.max())  # no pair ends later; this tames d = ∞
    rows = Task(r[:, None], p[:, None], d[:, None])
    columns = Task(r, p, d)
    values = ftr(rows, columns, 0, weights.flow, weights.tardiness)
    return break_ties(values - values.T <= weights.tie(tolerance))


def break_ties(no_worse: Flags) -> Flags:
    """Ω, given where "i, then j" costs no more than "j, then i": the lower index wins a tie."""
    return np.triu(no_worse, 1) | np.triu(~no_worse, 1).T


def strengths(omega: Flags) -> Ints:
    """How many tasks each task dominates (eq. 8)."""
    return omega.sum(axis=1)


def strongest(omega: Flags) -> int:
    """Steps 4 and 5 of Algorithm 1: keep the strongest tasks, and count again among those kept.

    The paper repeats until one is left, which a cycle of dominance prevents. We stop when the set
    stops shrinking, and take its lowest index.
    """
    kept = np.arange(len(omega))
    while True:
        f = strengths(omega[np.ix_(kept, kept)])
        if f.min() == f.max():
            return int(kept[0])
        kept = kept[f == f.max()]
