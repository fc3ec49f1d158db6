"""From crews' weekly shifts and days off to their spells on duty. Times here are in seconds."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache

import numpy as np

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.model.clock import DAY, SECONDS, Clock
from ftr_lab.planner.model.duty import Duty, always
from ftr_lab.planner.model.roster import Crew

Shifts = tuple[tuple[int, int], ...]  # as in `Crew`

_WEEK = SECONDS["weeks"]
_MOST_WEEKS = 50_000  # about a thousand years
_MOST_SPELLS = 20_000_000  # over all kinds of crew: about 500 MB
_SLACK = 1e-3  # far above rounding, and far below any real piece of work


def duty_of(kinds: Sequence[Crew], clock: Clock, last_start: float, work: Floats) -> Duty:
    """Spells that last until each kind could have done its `work`, begun at `last_start`.

    Both of those, and the result, are in the clock's unit.
    """
    if not any(kind.shifts or kind.off for kind in kinds):
        return always(len(kinds))
    if clock.start is None or clock.unit is None:
        options = {"--start DATE": clock.start, "--time-unit UNIT": clock.unit}
        lacking = " and ".join(option for option, value in options.items() if value is None)
        where = next(kind.where for kind in kinds if kind.shifts or kind.off)
        raise InputError(f"{where}shifts and days off need a start date and a unit: give {lacking}")
    unit = SECONDS[clock.unit]
    if (weeks := last_start * unit / _WEEK) > _MOST_WEEKS:
        raise InputError(
            f"the horizon, or the last release, lies {weeks:,.0f} weeks ahead ({last_start:g} "
            f"{clock.unit}), and with shifts or days off the limit is {_MOST_WEEKS:,} weeks: "
            "shorten it, or check the unit of time"
        )

    rows = []
    for kind, amount in zip(kinds, work):
        rows.append(_spells(kind, clock.start, last_start * unit, amount * unit))
        if (size := len(kinds) * len(rows[-1])) > _MOST_SPELLS:
            raise InputError(
                f"the calendars of {len(kinds):,} different crews would hold {size:,} shifts, and "
                f"the limit is {_MOST_SPELLS:,}: shorten the horizon, or make more crews alike"
            )
    begin, end, done = np.full((3, len(rows), max(map(len, rows))), np.inf)
    for k, spells in enumerate(rows):
        begin[k, : len(spells)] = spells[:, 0]
        end[k, : len(spells)] = spells[:, 1]
        done[k, : len(spells)] = _sum_before(spells[:, 1] - spells[:, 0])
    return Duty(begin / unit, end / unit, done / unit, _SLACK / unit)


def least_pauses(crew: Crew, work: Floats) -> Floats:
    """For each finite amount of work, the least time for which the weekly shifts interrupt it.

    A start at the beginning of a spell is as good as any later one in that spell, since moving
    the start earlier moves the completion at least as far. So we try each spell of one week.
    """
    week = _one_week(crew.shifts)
    weekly = _total(week)
    full_weeks = np.maximum(np.ceil((work - _SLACK) / weekly) - 1, 0)
    rest = work - _SLACK - full_weeks * weekly

    begin, end = np.vstack((week, week + _WEEK, week + 2 * _WEEK)).T
    done = _sum_before(end - begin)
    idle = begin - done  # the time off duty before each spell
    least = np.full(len(work), np.inf)
    for first in range(len(week)):
        last = np.maximum(np.searchsorted(done, done[first] + rest) - 1, first)
        least = np.minimum(least, idle[last] - idle[first])
    return least + full_weeks * (_WEEK - weekly)


def _spells(crew: Crew, start: datetime, last_start: float, work: float) -> Floats:
    """Rows of begin and end, counted from `start`. The last spell has no end."""
    monday = datetime.combine(start.date() - timedelta(start.weekday()), time())
    now = (start - monday).total_seconds()
    days = [
        ((first - monday.date()).days, (last - monday.date()).days + 1) for first, last in crew.off
    ]
    off = DAY * np.array(sorted(days), float).reshape(-1, 2)

    week = _one_week(crew.shifts)
    if not len(week):
        raise _never_on_duty(crew)
    if (weeks_of_work := work / _total(week)) > _MOST_WEEKS:
        raise InputError(
            f"{crew.where}the crew is too seldom on duty to do the work within "
            f"{_MOST_WEEKS:,} weeks: check its shifts and its speed, and the unit of time"
        )
    until = now + last_start + (weeks_of_work + 3) * _WEEK
    counted = now  # the days off before this have been made up for
    for leaves, returns in off.tolist():
        if leaves < until and returns > counted:
            until += returns - max(leaves, counted) + 2 * _WEEK
            counted = returns

    on = _repeated(crew.shifts, until)
    spells = _on_but_not_off(np.vstack((on, [on.max(), np.inf])), off, now) - now
    if spells[0, 0] > _MOST_WEEKS * _WEEK:
        raise _never_on_duty(crew)
    return spells


def _never_on_duty(crew: Crew) -> InputError:
    return InputError(
        f"{crew.where}the crew is never on duty, in any week: "
        "give it a shift, shorten its days off, or leave it out"
    )


def _repeated(shifts: Shifts, until: float) -> Floats:
    """The shifts of every week up to `until`, and of the week before, which may run into Monday."""
    week = np.array(shifts or [(0, _WEEK)], float)
    mondays = np.arange(-1, until // _WEEK + 1) * _WEEK
    return (mondays[:, None, None] + week).reshape(-1, 2)


@lru_cache  # crews that differ often share their shifts
def _one_week(shifts: Shifts) -> Floats:
    """The spells from one Monday at 00:00 to the next, with no days off."""
    return _on_but_not_off(_repeated(shifts, 0.0), np.array([[_WEEK, np.inf]]), 0.0)


def _on_but_not_off(on: Floats, off: Floats, since: float) -> Floats:
    """The times from `since` that lie in a span of `on` and in none of `off`, as disjoint spans."""
    edges = np.unique(np.concatenate((on.ravel(), off.ravel(), [since])))
    edges = edges[edges >= since]

    def within(spans: Floats) -> Flags:
        opened, closed = (np.searchsorted(np.sort(side), edges, "right") for side in spans.T)
        return opened > closed

    working = within(on) & ~within(off)
    changes = np.diff(working, prepend=False)
    return edges[changes].reshape(-1, 2)


def _total(spans: Floats) -> float:
    return float(np.diff(spans).sum())


def _sum_before(values: Floats) -> Floats:
    return np.append(0, np.cumsum(values[:-1]))
