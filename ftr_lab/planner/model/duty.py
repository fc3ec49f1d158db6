"""When each kind of crew is on duty, and so when work that pauses between shifts is done.

A *spell* is an unbroken time on duty. The kernels take a `Duty`, the number of a kind of crew,
and times in the user's unit. They change nothing. `calendars.py` makes a `Duty` from a roster.
"""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.runtime.arrays import last_before
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, inner_jit, lean_jit

SECONDS_PER_LOOKUP = 5e-6  # of a kernel here, uncompiled


class Duty(NamedTuple):
    """Spells on duty from time 0, in arrays of shape (kinds of crew, spells).

    Each row ends in a spell without end, which stands for a time that no work reaches. Shorter
    rows are filled up with infinity. A kind's first spell may begin after the horizon.
    """

    begin: Floats
    end: Floats
    done: Floats  # the time on duty before the spell
    slack: float  # work that overruns a spell by no more than this ends with it


def always(kinds: int) -> Duty:
    """Round the clock."""
    zero = np.zeros((kinds, 1))
    return Duty(zero, zero + np.inf, zero.copy(), 0.0)


@inner_jit
def _last_below(row: Floats, value: float, low: int) -> int:
    """The last index from `low` on whose entry is below `value`, and `low` if there is none.

    Most answers lie near `low`, so steps that double in length first narrow the search.
    """
    step = 1
    while low + step < len(row) and row[low + step] < value:
        low += step
        step *= 2
    return last_before(row, low, min(low + step, len(row)) - 1, value, False)


@lean_jit
def spell(duty: Duty, kind: int, t: float) -> int:
    """The last spell that begins before t; 0 if there is none."""
    return _last_below(duty.begin[kind], t, 0)


@lean_jit
def on_duty(duty: Duty, kind: int, t: float) -> float:
    """The first time from t on at which this kind of crew can start work."""
    k = spell(duty, kind, t)
    if t < np.inf and duty.end[kind, k] - t <= duty.slack:
        return duty.begin[kind, k + 1]
    return max(t, duty.begin[kind, k])


@lean_jit
def off_duty(duty: Duty, kind: int, t: float) -> float:
    """When the spell ends in which this kind of crew is on duty at t."""
    return duty.end[kind, spell(duty, kind, t + duty.slack)]


@lean_jit
def worked(duty: Duty, kind: int, t: float) -> float:
    """The time on duty from 0 to t."""
    k = spell(duty, kind, t)
    return duty.done[kind, k] + max(min(t, duty.end[kind, k]) - duty.begin[kind, k], 0.0)


@lean_jit
def reached(duty: Duty, kind: int, total: float, earliest: int) -> float:
    """When the time on duty from 0 reaches `total`, which is not before the `earliest` spell."""
    k = _last_below(duty.done[kind], total - duty.slack, earliest)
    return duty.begin[kind, k] + (total - duty.done[kind, k])


@lean_jit
def finish(duty: Duty, kind: int, start: float, work: float) -> float:
    """When work that is taken up at `start` is done."""
    k = spell(duty, kind, start + duty.slack)
    end = max(start, duty.begin[kind, k]) + work
    if end <= duty.end[kind, k] + duty.slack or work == np.inf:
        return end
    return reached(duty, kind, worked(duty, kind, start) + work, k)


def timings(duty: Duty, kind: Ints, ready: Floats, work: Floats) -> Floats:
    """Three rows: `on_duty`, `finish` and `worked`, for each kind, time and amount of work."""
    rows = np.empty((3, len(kind)))
    fill = compiled_if_worthwhile(_fill_timings, rows.size * SECONDS_PER_LOOKUP)
    fill(duty, kind, ready, work, rows)
    return rows


@lean_jit
def _fill_timings(duty: Duty, kind: Ints, ready: Floats, work: Floats, rows: Floats) -> None:
    for n in range(len(kind)):
        start = on_duty(duty, kind[n], ready[n])
        rows[0, n] = start
        rows[1, n] = finish(duty, kind[n], start, work[n])
        rows[2, n] = worked(duty, kind[n], ready[n])
