"""From crews' weekly shifts and days off to their spells on duty. Times here are in seconds."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.model import week
from ftr_lab.planner.model.clock import DAY, Clock
from ftr_lab.planner.model.duty import Duty, always
from ftr_lab.planner.model.roster import Crew
from ftr_lab.planner.model.week import WEEK

_MOST_WEEKS = 50_000  # about a thousand years
_MOST_SPELLS = 20_000_000  # over all kinds of crew: about 500 MB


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
    unit = clock.seconds
    if (weeks := last_start * unit / WEEK) > _MOST_WEEKS:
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
        done[k, : len(spells)] = week.time_before(spells)
    return Duty(begin / unit, end / unit, done / unit, week.SLACK / unit)


def _spells(crew: Crew, start: datetime, last_start: float, work: float) -> Floats:
    """Rows of begin and end, counted from `start`. The last spell has no end."""
    monday = datetime.combine(start.date() - timedelta(start.weekday()), time())
    now = (start - monday).total_seconds()
    days = [
        ((first - monday.date()).days, (last - monday.date()).days + 1) for first, last in crew.off
    ]
    off = DAY * np.array(sorted(days), float).reshape(-1, 2)

    weekly = week.seconds(crew.shifts)
    if not weekly:
        raise _never_on_duty(crew)
    if (weeks_of_work := work / weekly) > _MOST_WEEKS:
        raise InputError(
            f"{crew.where}the crew is too seldom on duty to do the work within "
            f"{_MOST_WEEKS:,} weeks: check its shifts and its speed, and the unit of time"
        )
    until = now + last_start + (weeks_of_work + 3) * WEEK
    counted = now  # the days off before this have been made up for
    for leaves, returns in off.tolist():
        if leaves < until and returns > counted:
            until += returns - max(leaves, counted) + 2 * WEEK
            counted = returns

    on = week.repeated(crew.shifts, until)
    spells = week.without(np.vstack((on, [on.max(), np.inf])), off, now) - now
    if spells[0, 0] > _MOST_WEEKS * WEEK:
        raise _never_on_duty(crew)
    return spells


def _never_on_duty(crew: Crew) -> InputError:
    return InputError(
        f"{crew.where}the crew is never on duty, in any week: "
        "give it a shift, shorten its days off, or leave it out"
    )
