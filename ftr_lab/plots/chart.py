"""The marks of a Gantt chart: shading, bars, pauses and labels, each cut to the time on show."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ftr_lab.base import Floats
from ftr_lab.planner.model.clock import Clock
from ftr_lab.plots.style import literal
from ftr_lab.plots.timeline import on_axis

LETTER_WIDTH = 5.6  # in points
_LETTER_HEIGHT = 9
LINE = 0.08  # the height, in rows, of a bar that stands for a wait and not for work
_OFF_DUTY = "#efebe2"


@dataclass
class Chart:
    """Axes that show the times from `low` to `high`, and the legend of what is drawn on them."""

    ax: Any
    clock: Clock
    low: float
    high: float
    legend: dict[str, Line2D] = field(default_factory=dict)

    def x(self, times: ArrayLike) -> Floats:
        """The positions of these times. Those out of view fall on the edge."""
        return on_axis(self.clock, np.clip(times, self.low, self.high))

    @property
    def extent(self) -> float:
        """The distance from the left edge to the right one, in the units of `x`."""
        return np.ptp(self.x([self.low, self.high]))

    def _add_to_legend(self, label: str, colour: str, thickness: float) -> None:
        key = Line2D([], [], color=colour, lw=thickness, label=label, solid_capstyle="butt")
        self.legend.setdefault(label, key)

    def shade(self, spans: Floats, top: float, height: float, label: str) -> None:
        """Shade the time off duty. Each row of `spans` holds a begin and an end."""
        left, right = self.x(spans).T
        seen = right > left
        if seen.any():
            stripes = np.column_stack((left, right - left))[seen]
            self.ax.broken_barh(stripes, (top, height), color=_OFF_DUTY, lw=0, zorder=0)
            self._add_to_legend(label, _OFF_DUTY, 8)

    def bars(
        self, work: pd.DataFrame, since: str, until: str, height: float, colour: str, label: str
    ) -> None:
        """Draw a bar for each row of `work`, from its column `since` to its column `until`."""
        left = self.x(work[since])
        right = self.x(work[until])
        seen = right > left
        if not seen.any():
            return
        length = (right - left)[seen]
        is_line = height == LINE
        # White edges part wide bars, and edges of their own colour keep narrow ones in sight.
        wide = length > self.extent / 300
        edges = {"ec": np.where(wide, "white", colour), "lw": 0 if is_line else 0.5}
        self.ax.barh(work["row"][seen], length, height, left[seen], color=colour, **edges)
        self._add_to_legend(label, colour, 1.5 if is_line else 8)

    def crosses(self, work: pd.DataFrame, at: str, colour: str, label: str) -> None:
        """Mark the time in the column `at`, for each row of `work` that has it in view."""
        seen = work[work[at].between(self.low, self.high)]
        if len(seen):
            style = {"color": colour, "marker": "x", "ls": "", "mew": 2, "label": label}
            (self.legend[label],) = self.ax.plot(self.x(seen[at]), seen["row"], **style)

    def pauses(self, stints: pd.DataFrame, colour: str) -> None:
        """Join the stints of each task, which share an index, by dots."""
        paused = self.x(stints["completion"])
        resumed = self.x(stints["start"].groupby(level=0).shift(-1))
        seen = resumed > paused
        if seen.any():
            self.ax.hlines(stints["row"][seen], paused[seen], resumed[seen], colour, ":", lw=1.8)
            key = Line2D([], [], color=colour, ls=":", lw=1.8, label="paused")
            self.legend["paused"] = self.legend.pop("paused", key)  # it goes after the bars

    def labels(self, bars: pd.DataFrame, colour: str, axes_width: float, bar_height: float) -> int:
        """Write each bar's label along or across it where it fits, and return how many did.

        The width of the axes and the height of a bar are in points.
        """
        points_per_unit = axes_width / self.extent
        style = {"ha": "center", "va": "center", "size": 9, "color": colour, "in_layout": False}
        written = 0
        for left, right, row, label in zip(
            self.x(bars["start"]), self.x(bars["completion"]), bars["row"], bars["label"]
        ):
            text = literal(label)
            text_length = (len(text) + 0.3) * LETTER_WIDTH
            bar_length = (right - left) * points_per_unit
            fits_along = bar_length > text_length
            fits_across = bar_length > _LETTER_HEIGHT and bar_height > text_length + LETTER_WIDTH
            if fits_along or fits_across:
                rotation = 0 if fits_along else 90
                self.ax.text((left + right) / 2, row, text, rotation=rotation, **style)
                written += 1
        return written
