"""Charts of the work over time, which stay legible from five machines to thousands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ftr_lab.base import Floats, InputError, Ints, one_of
from ftr_lab.planner.model.crews import NO_CREW
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.plots.chart import LETTER_WIDTH, LINE, Chart
from ftr_lab.plots.style import BLUE, GREY, ORANGE, PURPLE, RED, axes
from ftr_lab.plots.timeline import Timeline, legend, on_axis, row_labels, time_axis, width

MOST_NAMES = 25  # that get a row each by default
_MOST_ROWS = 50  # that fit a page
_LABELLED_ROWS = 20  # more crews than this make the bars lower than a letter
_MOST_BARS = 1000  # that are drawn in about a second
_BAR_WIDTH = 11  # points that keep a bar legible
_SHIFT_WIDTH = {"crew": 70, "name": 14}  # likewise for a shift and the rest after it
_ABOVE_LEGEND = 46  # points
_NEARLY_ALL = 0.6  # of the time: rather than leave out the rest, a chart is a little crowded
_WINDOW_COLOUR = "#d0d0d0"


def gantt(
    result: Schedule | Plan | Simulation,
    ax: Axes | None = None,
    window: tuple[float, float] | None = None,
    by: str | None = None,
) -> Axes:
    """Draw who does what when.

    Time off duty is shaded (by name: when no crew is on duty), and dots join the parts of a paused
    service. Of a simulation it draws the future of median cost, with its repairs.

    Parameters
    ----------
    result
        A schedule, a plan or a simulation.
    ax
        Where to draw. By default, in a new figure.
    window
        The first and the last time to show. By default, as much as stays legible.
    by
        With "name" each task or machine has a row, which also shows how long it waits. With "crew"
        each crew has one. The default is by name for up to 25 names.

    >>> import ftr_lab
    >>> plan = ftr_lab.plan(ftr_lab.random_weibull_fleet(6), crews=1, horizon=90, policy="ftr")
    >>> ax = gantt(plan, by="crew")
    """
    line = Timeline.of(result)
    staff = line.staff
    by = by or ("name" if len(line.names) <= MOST_NAMES else "crew")
    by_name = one_of("by", by, ("crew", "name")) == "name"
    if window is not None and not window[0] < window[1]:
        raise InputError(f"the window must run from one time to a later one, not {window}")

    # Names go down the side and crews are written on the bars, or the other way round.
    row_names: np.ndarray
    if by_name:
        what = "task" if isinstance(result, Schedule) else "machine"
        row_column = "index"
        row_names = line.names
    else:
        what = "crew"
        row_column = "crew"
        row_names = staff.names
    in_turn = line.work.sort_values("start")
    most_rows = _MOST_ROWS
    if by_name and "broken" in in_turn:  # in a simulated future, the repairs are the news
        in_turn = in_turn.sort_values("broken", ascending=False, kind="stable")
        most_rows = MOST_NAMES
    shown = _rows(in_turn[row_column].to_numpy(), len(row_names), most_rows)
    rows = max(len(shown), 1)
    work = line.work[line.work[row_column].isin(shown)]
    work = work.assign(row=np.searchsorted(shown, work[row_column]))
    started = work.dropna(subset="start")
    crew_names = np.append(staff.names.astype(object), "")  # the last is for NO_CREW
    labels = crew_names[started["crew"]] if by_name else line.names[started["index"]]
    started = started.assign(label=labels)

    ax = axes(ax, height=1.8 + rows * _row_inches(line, rows, by_name))
    low, high = window or _legible(line, started, rows, width(ax), _SHIFT_WIDTH[by])
    if window is None and high - low > _NEARLY_ALL * np.ptp(line.span):
        low, high = line.span
    remarks = []
    chart = Chart(ax, staff.clock, low, high)
    if by_name:
        chart.shade(line.all_off_duty(), -0.6, rows + 0.2, "no crew on duty")
        _draw_waits(chart, line, work)
    else:
        for row, kind in enumerate(staff.kind[shown]):
            chart.shade(line.off_duty(kind), row - 0.5, 1, "off duty")
    in_view = started[(started["completion"] > low) & (started["start"] < high)]
    bar_height = 0.6 if by_name else 0.8
    drawn = _draw_services(chart, line, in_view, bar_height)

    rows_have_names = by_name or staff.roster is not None
    step = 1 if rows_have_names or rows <= _LABELLED_ROWS else 5
    ticks = row_labels(ax, row_names[shown][step - 1 :: step])
    ax.set_yticks(range(step - 1, len(shown), step), ticks)
    labels_help = len(set(in_view["crew"]) - {NO_CREW}) > 1 if by_name else rows <= _LABELLED_ROWS
    if labels_help:
        written = _label_bars(chart, drawn, ticks, bar_height / (rows + 0.2))
        if written and by_name and not staff.roster:
            remarks.append("numbers are crews")

    if in_view.empty:
        ax.set_title("No work in this time" if line.work["start"].count() else "No work is planned")
    elif len(in_view) < (jobs := line.work["start"].count()) and window is None:
        part = f", for {len(shown)} of {len(row_names):,} {what}s" * (len(shown) < len(row_names))
        ax.set_title(
            f"Only {len(in_view):,} of the {jobs:,} jobs{part}", pad=_ABOVE_LEGEND, loc="left"
        )
    ax.set(xlim=chart.x([low, high]), ylim=(rows - 0.4, -0.6), ylabel=what)
    ax.grid(visible=False, axis="y" if staff.always else "both")
    ax.tick_params(bottom=not staff.always)
    time_axis(ax, staff.clock, "; ".join(remarks))
    legend(ax, list(chart.legend.values()))
    return ax


def _rows(by_start: Ints, count: int, most: int) -> Ints:
    """Which of so many crews or names get a row: all that fit, and first those that start first."""
    working = by_start[by_start >= 0]
    in_turn = pd.unique(np.append(working, np.arange(count)))
    return np.sort(in_turn[:most])


def _row_inches(line: Timeline, rows: int, by_name: bool) -> float:
    """The height of a row in a new figure."""
    if by_name:
        return 0.3
    lowest = 0.0 if line.staff.roster is None else 0.2  # a crew's name must fit
    highest = 0.45 if line.staff.always else 0.9  # short stints have their labels across
    return np.clip(7 / rows, lowest, highest)


def _legible(
    line: Timeline, started: pd.DataFrame, rows: int, axes_width: float, shift_width: float
) -> tuple[float, float]:
    """The first and last time to show, so that bars and shifts can still be told apart."""
    low, high = line.span
    starts = np.sort(started["start"])
    most_bars = min(rows * int(axes_width / _BAR_WIDTH), _MOST_BARS)
    if len(starts) > most_bars and starts[most_bars] > low:
        high = starts[most_bars]
    most_shifts = int(axes_width / shift_width)
    crews = started["crew"][started["crew"] != NO_CREW]
    for kind in np.unique(line.staff.kind[crews]):
        shift_begins = line.off_duty(kind)[:, 1]
        shift_begins = shift_begins[shift_begins > starts[0]]
        if len(shift_begins) > 2 * most_shifts:  # with fewer, it is better to show them all
            high = min(high, shift_begins[most_shifts])
    if (
        len(crews)
        and not line.staff.always
        and high < line.span[1]
        and starts[0] - low > (high - low) / 2
    ):
        low = starts[0] - (high - starts[0]) / 20  # nothing happens before
    if "broken" in started and started["broken"].any():
        return _around_repairs(
            np.sort(started["start"][started["broken"]]), high - low, line.span[1]
        )
    return low, high


def _around_repairs(starts: Floats, length: float, horizon: float) -> tuple[float, float]:
    """The window of this length in which the most repairs start, clear of its edges."""
    within = np.searchsorted(starts, starts + 0.7 * length) - np.arange(len(starts))
    low = float(np.clip(starts[within.argmax()] - 0.15 * length, 0, horizon - length))
    return low, low + length


def _draw_waits(chart: Chart, line: Timeline, work: pd.DataFrame) -> None:
    """Draw each task's window, if it has one, and a line from its release to its start."""
    if not line.expected:
        chart.bars(work, "release", "due", 0.85, _WINDOW_COLOUR, "release to due date")
    waits = work.fillna({"start": line.span[1]})
    if "broken" in work:
        chart.bars(waits, "release", "start", 0.25, RED, "waiting for a repair")
        chart.crosses(waits, "release", RED, "failure")
    else:
        label = "past its economic interval" if line.expected else "waiting"
        chart.bars(waits, "release", "start", LINE, GREY, label)


def _draw_services(
    chart: Chart, line: Timeline, started: pd.DataFrame, height: float
) -> list[tuple[pd.DataFrame, str]]:
    """Draw the work, and return each set of bars with the colour in which to write on them."""
    under_way = started[started["under_way"]]
    chart.bars(under_way, "start", "completion", height, GREY, "already under way")
    drawn = [(under_way, "white")]

    def draw(work: pd.DataFrame, label: str, colour: str, text_colour: str) -> None:
        stints = line.stints(work)
        chart.bars(stints, "start", "completion", height, colour, label)
        chart.pauses(stints, colour)
        drawn.append((stints, text_colour))

    new = started[~started["under_way"]]
    if "broken" in new:
        outside = new["crew"] == NO_CREW
        draw(new[~new["broken"]], "service", BLUE, text_colour="white")
        draw(new[new["broken"] & ~outside], "repair", ORANGE, text_colour="black")
        chart.bars(new[outside], "start", "completion", height, PURPLE, "outside repair")
    elif line.expected:
        draw(new, "service", BLUE, text_colour="white")
    else:
        late = new["completion"] > new["due"] + line.tolerance
        draw(new[~late], "ends on time", BLUE, text_colour="white")
        draw(new[late], "ends late", ORANGE, text_colour="black")
    return drawn


def _label_bars(
    chart: Chart, drawn: list[tuple[pd.DataFrame, str]], ticks: list[str], bar_share: float
) -> int:
    """Label the bars, each of which takes this share of the height. Return how many fitted."""
    ax = chart.ax
    longest_tick = max(map(len, ticks), default=0)
    margin = 1.2 * LETTER_WIDTH * max(longest_tick - 8, 0)  # long names will narrow the axes
    bar_height = bar_share * ax.bbox.height * 72 / ax.figure.dpi
    return sum(chart.labels(bars, colour, width(ax) - margin, bar_height) for bars, colour in drawn)


def waiting(result: Schedule | Plan, ax: Axes | None = None) -> Axes:
    """How many tasks wait for a crew, from start to end. A chart by crew cannot show this.

    Under the expected cost: how many machines are past their economic interval.

    Parameters
    ----------
    result
        A schedule or a plan.
    ax
        Where to draw. By default, in a new figure.

    >>> import ftr_lab
    >>> plan = ftr_lab.plan(ftr_lab.random_weibull_fleet(6), crews=1, horizon=90, policy="ftr")
    >>> ax = waiting(plan)
    """
    line = Timeline.of(result)
    clock = line.staff.clock
    ax = axes(ax, height=3.2)
    work = line.work.dropna(subset="release")
    start = work["start"].fillna(np.inf)
    t = np.linspace(*line.span, 1000, endpoint=False)

    def draw(since: pd.Series, label: str, colour: str) -> None:
        """Fill up to the number of tasks that are past `since`, and have not started."""
        entered = np.searchsorted(np.sort(np.minimum(since, start)), t, "right")
        left = np.searchsorted(np.sort(start), t, "right")
        count = entered - left
        changes = np.flatnonzero(np.diff(count, prepend=-1))
        corners = np.append(changes, len(t) - 1)
        x = on_axis(clock, t[corners])
        ax.fill_between(x, count[corners], step="post", color=colour, lw=0, label=label)

    if line.expected:
        draw(work["release"], "past the economic interval", BLUE)
    else:
        draw(work["release"], "waiting", BLUE)
        draw(work[["release", "due"]].max(axis=1), "overdue", ORANGE)
    ax.set(xlim=on_axis(clock, line.span), ylim=(0, max(ax.get_ylim()[1], 1)))
    ax.set_ylabel("machines" if line.expected else "tasks not started")
    ax.locator_params(axis="y", integer=True)
    legend(ax, ax.get_legend_handles_labels()[0])
    time_axis(ax, clock)
    return ax
