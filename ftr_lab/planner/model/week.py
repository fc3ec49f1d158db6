"""The weekly calendar: hours that repeat every week. Times here are seconds from Monday 00:00.

A *span* is a row of begin and end. A *spell* is a span that touches no other.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.model.clock import DAY, Clock

Hours = tuple[tuple[int, int], ...]  # spans, which may run on into the next week; none: always

WEEK = 7 * DAY
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SLACK = 1e-3  # far above rounding, and far below any real piece of work


def repeated(hours: Hours, until: float) -> Floats:
    """The spans of every week up to `until`, and of the week before, which may run into Monday."""
    week = np.array(hours or [(0, WEEK)], float)
    mondays = np.arange(-1, until // WEEK + 1) * WEEK
    return (mondays[:, None, None] + week).reshape(-1, 2)


@lru_cache  # crews that differ often share their hours
def spells(hours: Hours) -> Floats:
    """The spells from one Monday at 00:00 to the next.

    >>> spells(((0, 100), (50, 200), (WEEK - 10, WEEK + 10))).tolist()
    [[0.0, 200.0], [604790.0, 604800.0]]
    """
    return without(repeated(hours, 0.0), np.array([[WEEK, np.inf]]), since=0.0)


def seconds(hours: Hours) -> float:
    """How many seconds of a week these hours hold."""
    return float(np.diff(spells(hours)).sum())


def covered(spans: Floats, times: Floats) -> Flags:
    """Which of these times lie in a span. A span holds its begin, but not its end."""
    begun, ended = (np.searchsorted(np.sort(side), times, "right") for side in spans.T)
    return begun > ended


def production_time(production: Any, clock: Clock, times: ArrayLike) -> Floats:
    """The production time from 0 to each of these times. `production` is `Weekly`, or blank."""
    if not production:
        return np.asarray(times, float)
    now = clock.need_week()
    later = elapsed(production.hours, now + np.asarray(times) * clock.seconds)
    return (later - elapsed(production.hours, now)) / clock.seconds


def without(spans: Floats, gaps: Floats, since: float) -> Floats:
    """The spells from `since` on that lie in one of the spans, and in none of the gaps."""
    edges = np.unique(np.concatenate((spans.ravel(), gaps.ravel(), [since])))
    edges = edges[edges >= since]
    inside = covered(spans, edges) & ~covered(gaps, edges)
    return edges[np.diff(inside, prepend=False)].reshape(-1, 2)


def time_before(spans: Floats) -> Floats:
    """For each span, the total length of those before it."""
    return np.append(0, np.cumsum(np.diff(spans[:-1])))


def least_pauses(hours: Hours, work: Floats) -> Floats:
    """For each finite amount of work, the least time for which these hours interrupt it.

    A start at the beginning of a spell is as good as any later one in that spell, since moving
    the start earlier moves the completion at least as far. So we try each spell of one week.
    """
    week = spells(hours)
    weekly = seconds(hours)
    full_weeks = np.maximum(np.ceil((work - SLACK) / weekly) - 1, 0)
    rest = work - SLACK - full_weeks * weekly

    three_weeks = np.vstack((week, week + WEEK, week + 2 * WEEK))
    done = time_before(three_weeks)
    idle = three_weeks[:, 0] - done  # the time outside the hours before each spell
    least = np.full(len(work), np.inf)
    for first in range(len(week)):
        last = np.maximum(np.searchsorted(done, done[first] + rest) - 1, first)
        least = np.minimum(least, idle[last] - idle[first])
    return least + full_weeks * (WEEK - weekly)


def written(hours: Hours) -> str:
    """Hours as text, with the days that share them together.

    >>> written(((8 * 3600, 16 * 3600), (DAY + 8 * 3600, DAY + 16 * 3600)))
    'Mon-Tue 08:00-16:00'
    """
    days: dict[str, list[int]] = {}
    for begin, end in hours:
        while begin < end:  # one of 24 hours or more is cut at each midnight
            midnight = (begin // DAY + 1) * DAY
            stop = end if end - begin < DAY else midnight
            last = "24:00" if stop == midnight else _hour(stop)
            days.setdefault(f"{_hour(begin)}-{last}", []).append(begin // DAY % 7)
            begin = stop
    return "; ".join(f"{_runs(sorted(set(on)))} {span}" for span, on in days.items())


def _hour(second: int) -> str:
    return f"{second % DAY // 3600:02}:{second // 60 % 60:02}"


def _runs(days: list[int]) -> str:
    runs = (list(run) for _, run in groupby(days, lambda day: day - days.index(day)))
    ends = (dict.fromkeys((run[0], run[-1])) for run in runs)
    return ",".join("-".join(WEEKDAYS[day][:3] for day in pair) for pair in ends)


@dataclass(frozen=True)
class Weekly:
    """Hours as the value of a cell, which prints as a shift is written."""

    hours: Hours

    def __str__(self) -> str:
        return written(self.hours)


def elapsed(hours: Hours, times: ArrayLike) -> Floats:
    """How many seconds of these hours lie between Monday 00:00 and each time; before it, below 0.

    >>> elapsed(((100, 200),), [150, 900, WEEK + 150, -1]).tolist()
    [50.0, 100.0, 150.0, 0.0]
    """
    week = spells(hours)
    weeks, rest = np.divmod(np.asarray(times, float), WEEK)
    done = np.column_stack((time_before(week), np.cumsum(np.diff(week))))
    return weeks * done[-1, 1] + np.interp(rest, week.ravel(), done.ravel())
