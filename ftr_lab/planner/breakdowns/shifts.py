"""The calendar of a simulation's crews, and of its production: a `Duty` that may repeat weekly.

A long run lasts thousands of years, so it folds each time back into the first week.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.model.calendars import duty_of
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.duty import Duty, always, finish, off_duty, on_duty, reached, worked
from ftr_lab.planner.model.roster import Crew
from ftr_lab.planner.model.week import WEEK, Hours
from ftr_lab.planner.runtime.compiling import lean_jit

_WEEKS_LISTED = 3  # a job starts in the first, and `completion` leaves it two weeks of work at most


class Shifts(NamedTuple):
    """When each kind of crew is on duty."""

    duty: Duty
    week: float  # the period with which `duty` repeats; 0 if it does not
    weekly_work: Floats  # each kind's time on duty in that period

    @classmethod
    def dated(cls, staff: Crews) -> Self:
        """The calendar up to the horizon, with the days off."""
        return cls(staff.duty, 0.0, np.zeros(len(staff.kinds)))

    @classmethod
    def weekly(cls, staff: Crews) -> Self:
        """The weekly shifts for ever, without days off."""
        return cls.repeating([kind.shifts for kind in staff.kinds], staff.clock)

    @classmethod
    def repeating(cls, hours: list[Hours], clock: Clock) -> Self:
        """A kind for each of these weekly hours."""
        kinds = [Crew(shifts=own) for own in hours]
        no_work = np.zeros(len(kinds))
        if not any(hours):
            return cls(always(len(kinds)), 0.0, no_work)
        week = WEEK / clock.seconds
        duty = duty_of(kinds, clock, _WEEKS_LISTED * week, no_work)
        return cls(duty, week, np.array([worked(duty, kind, week) for kind in range(len(kinds))]))


@lean_jit
def _week_start(shifts: Shifts, t: float) -> float:
    """When the period began in which t lies."""
    if shifts.week == 0:
        return 0.0
    return np.floor(t / shifts.week) * shifts.week


@lean_jit
def time_left(shifts: Shifts, kind: int, t: float) -> float:
    """How long this kind of crew stays on duty from t; 0 if it is off duty."""
    duty = shifts.duty
    if duty.slack == 0:
        return np.inf
    now = t - _week_start(shifts, t)
    if on_duty(duty, kind, now) > now + duty.slack / 2:
        return 0.0
    return off_duty(duty, kind, now) - now


@lean_jit
def time_on_duty(shifts: Shifts, kind: int, t: float) -> float:
    """How long this kind of crew is on duty from 0 to t."""
    if shifts.week == 0:
        return worked(shifts.duty, kind, t)
    weeks = np.floor(t / shifts.week)
    return weeks * shifts.weekly_work[kind] + worked(shifts.duty, kind, t - weeks * shifts.week)


@lean_jit
def time_when(shifts: Shifts, kind: int, total: float) -> float:
    """When a kind's weekly time on duty from 0 reaches a positive `total`."""
    weeks = np.ceil(total / shifts.weekly_work[kind]) - 1
    rest = total - weeks * shifts.weekly_work[kind]
    return weeks * shifts.week + reached(shifts.duty, kind, rest, 0)


@lean_jit
def next_edge(shifts: Shifts, t: float) -> float:
    """When any kind next comes on duty or goes off duty."""
    edge = np.inf
    for kind in range(len(shifts.weekly_work)):
        left = time_left(shifts, kind, t)
        edge = min(edge, t + left if left > 0 else next_shift(shifts, kind, t))
    return edge


@lean_jit
def next_shift(shifts: Shifts, kind: int, t: float) -> float:
    """When this kind of crew next comes on duty after t; infinite if it never leaves."""
    left = time_left(shifts, kind, t)
    if left == np.inf:
        return np.inf
    week_start = _week_start(shifts, t)
    return week_start + on_duty(shifts.duty, kind, t - week_start + left)


@lean_jit
def completion(shifts: Shifts, kind: int, start: float, work: float) -> float:
    """When this kind of crew completes so much work, if it begins at `start`."""
    if shifts.duty.slack == 0:
        return start + work
    week_start = _week_start(shifts, start)
    skipped = 0.0  # whole weeks of work
    if shifts.week > 0:
        skipped = max(np.ceil(work / shifts.weekly_work[kind]) - 2, 0.0)
    rest = work - skipped * shifts.weekly_work[kind]
    return week_start + skipped * shifts.week + finish(shifts.duty, kind, start - week_start, rest)
