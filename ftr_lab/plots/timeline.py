"""What the charts over time share: the work in plain times, and the axis of time."""

from collections.abc import Iterable
from dataclasses import dataclass
from textwrap import fill
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num, num2date
from numpy.typing import ArrayLike

from ftr_lab.base import Floats, Ints, Texts
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.model.stops import Stops
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.worklist import Worklist
from ftr_lab.plots.style import literal

_PERIODS = 60  # into which a horizon is cut: each is a few points wide on a phone

# Widths in points.
_DATE_WIDTH = 55  # of a date on the axis
_LEGEND_ENTRY_WIDTH = 120
_CHARACTER_WIDTH = 6.5  # in the label of an axis


@dataclass(frozen=True)
class Timeline:
    """A schedule, a plan, or one simulated future.

    In `work`, `index` is a place in `names`, and crews count from 0.
    A task left waiting has no start, and a service that is `under_way` at time 0 has no release.
    In a simulated future, only repairs have a release. They are marked as `broken`, and have the
    crew -1 if none of ours does them.
    """

    work: pd.DataFrame
    names: Texts
    staff: Crews
    span: tuple[float, float]
    tolerance: float  # times closer than this differ by rounding alone
    expected: bool = False

    @classmethod
    def of(cls, result: Schedule | Plan | Simulation | Worklist) -> Self:
        if isinstance(result, Worklist):
            return cls._of_stops(result.stops, result.simulation)
        if isinstance(result, Simulation):
            return cls._of_stops(result.futures.stops_of(result.typical_run), result)
        return cls._of_plan(result) if isinstance(result, Plan) else cls._of_schedule(result)

    @classmethod
    def _of_stops(cls, stops: Stops, simulation: Simulation) -> Self:
        began = stops["start"] < np.inf
        columns = {
            "index": stops["machine"],
            "crew": stops["crew"],
            "release": np.where(stops["broken"], stops["since"].clip(0), np.nan),
            "due": np.nan,
            "start": np.where(began, stops["start"].clip(0), np.nan),
            "completion": np.where(began, stops["end"], np.nan),
            "under_way": stops["start"] < 0,
            "broken": stops["broken"],
        }
        return cls(
            work=pd.DataFrame(columns),
            names=simulation.fleet.names,
            staff=simulation.staff,
            span=(0.0, simulation.horizon),
            tolerance=0.0,
            expected=True,
        )

    @classmethod
    def _of_plan(cls, plan: Plan) -> Self:
        problem = plan.problem
        work = plan.tasks()
        work = work.assign(crew=work["crew"] - 1, under_way=False)
        if problem.fleet.service_left.any():
            work = pd.concat([_under_way(problem), work], ignore_index=True)
        return cls(
            work=work,
            names=problem.fleet.names,
            staff=problem.staff,
            span=(0.0, problem.horizon),
            tolerance=problem.tolerance,
            expected=problem.expected,
        )

    @classmethod
    def _of_schedule(cls, schedule: Schedule) -> Self:
        tasks = schedule.tasks
        columns = {
            "index": np.arange(len(tasks)),
            "crew": schedule.work.crew,
            "release": tasks.release,
            "due": tasks.due,
            "start": schedule.work.start,
            "completion": schedule.completion,
        }
        span = (0.0, 1.0)
        if len(tasks):
            span = (max(tasks.release.min(), 0.0), schedule.completion.max())
        return cls(
            work=pd.DataFrame(columns).assign(under_way=False),
            names=tasks.names,
            staff=schedule.staff,
            span=span,
            tolerance=tasks.tolerance,
        )

    def off_duty(self, kind: int) -> Floats:
        """Rows of begin and end of the times at which this kind of crew does not work."""
        duty = self.staff.duty
        gaps = np.column_stack((np.append(0.0, duty.end[kind, :-1]), duty.begin[kind]))
        return gaps[gaps[:, 0] < gaps[:, 1]]

    def all_off_duty(self) -> Floats:
        """The same, for the times at which no crew works."""
        kinds = np.unique(self.staff.kind).tolist()
        gaps = np.vstack([np.empty((0, 2)), *map(self.off_duty, kinds)])
        edges = np.unique(gaps)
        begun = np.searchsorted(np.sort(gaps[:, 0]), edges, "right")
        ended = np.searchsorted(np.sort(gaps[:, 1]), edges, "right")
        all_are_off = begun - ended == len(kinds)  # just after each edge
        return edges[np.diff(all_are_off, prepend=False)].reshape(-1, 2)

    def stints(self, work: pd.DataFrame) -> pd.DataFrame:
        """Started tasks, with a row for each stretch between pauses."""
        if self.staff.always or work.empty:
            return work
        duty = self.staff.duty
        stints = []
        for _, rows in work.groupby(self.staff.kind[work["crew"]]):
            kind = self.staff.kind[rows["crew"].iloc[0]]
            start = rows["start"].to_numpy()
            completion = rows["completion"].to_numpy()
            parts = overlaps(start, completion, duty.begin[kind], duty.end[kind])
            stints.append(rows.iloc[parts.span].assign(start=parts.since, completion=parts.until))
        return pd.concat(stints)


class Overlaps(NamedTuple):
    """One entry for each pair of a span and a period that overlap."""

    span: Ints
    period: Ints
    since: Floats
    until: Floats


def overlaps(start: Floats, stop: Floats, begin: Floats, end: Floats) -> Overlaps:
    """Cut the spans from `start` to `stop` by the periods from `begin` to `end`, which ascend.

    >>> parts = overlaps(np.array([1]), np.array([7]), np.array([0, 5]), np.array([2, 9]))
    >>> parts.period.tolist(), parts.since.tolist(), parts.until.tolist()
    ([0, 1], [1, 5], [2, 7])
    """
    first_period = np.searchsorted(end, start, "right")
    count = np.where(start < stop, np.searchsorted(begin, stop) - first_period, 0).clip(0)
    span = np.arange(len(start)).repeat(count)
    first_entry = np.cumsum(count) - count
    period = first_period[span] + np.arange(len(span)) - first_entry[span]
    since = np.maximum(start[span], begin[period])
    until = np.minimum(stop[span], end[period])
    return Overlaps(span, period, since, until)


def _under_way(problem: Problem) -> pd.DataFrame:
    """The services that began before time 0, each with the crew that it keeps busy."""
    fleet = problem.fleet
    machines = np.flatnonzero(fleet.service_left)
    crews = problem.serving[machines]
    return pd.DataFrame(
        {"index": machines, "crew": crews, "start": 0.0, "completion": fleet.service_left[machines]}
    ).assign(under_way=True)


def periods(horizon: float, clock: Clock) -> tuple[Floats, str]:
    """Edges from 0 to the horizon: of days or weeks where these suit, so that shifts even out."""
    for name in ("day", "week") if clock.unit else ():
        step = SECONDS[f"{name}s"] / clock.seconds
        if _PERIODS / 7 <= horizon / step <= 2 * _PERIODS:
            return np.append(np.arange(0, horizon - 1e-6 * step, step), horizon), name
    return np.linspace(0, horizon, _PERIODS + 1), "step"


def on_axis(clock: Clock, times: ArrayLike) -> Floats:
    """Times as positions on an axis that `time_axis` labels."""
    if clock.start is None:
        return np.asarray(times, float)
    return date2num(clock.start) + np.asarray(times, float) * clock.seconds / SECONDS["days"]


def time_axis(ax: Axes, clock: Clock, remark: str = "") -> None:
    """Label the horizontal axis with dates, or with the unit."""
    label = f"time ({clock.label})"
    if clock.start:
        locator = AutoDateLocator(minticks=3, maxticks=max(6, int(width(ax) / _DATE_WIDTH)))
        day = "%a\n%d %b"
        formats = ["%Y", "%b", day, "%H:%M", "%H:%M", "%S.%f"]
        firsts = ["", "%Y", day, day, "%H:%M", "%H:%M"]  # for the first of a year, a day, ...
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(
            ConciseDateFormatter(locator, formats=formats, zero_formats=firsts, show_offset=False)
        )
        label = f"date, from {num2date(ax.get_xlim()[0]):%d %b %Y}"
    text = f"{label}; {remark}" if remark else label
    ax.set_xlabel(fill(text, max(int(width(ax) / _CHARACTER_WIDTH), 20)))


def legend(ax: Axes, handles: list[Any]) -> None:
    """A legend above the axes, in as many columns as fit."""
    if handles:
        columns = max(int(width(ax) / _LEGEND_ENTRY_WIDTH), 2)
        ax.legend(
            handles=handles, loc="lower right", bbox_to_anchor=(1, 0.99), ncols=columns, fontsize=10
        )


def row_labels(ax: Axes, names: Iterable[object]) -> list[str]:
    """Names that leave most of the width to the chart."""
    return [literal(name, int(np.clip(width(ax) / 3 / _CHARACTER_WIDTH, 10, 24))) for name in names]


def width(ax: Axes) -> float:
    """About how many points wide these axes will be."""
    return ax.bbox.width * 72 / ax.figure.dpi
