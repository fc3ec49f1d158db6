"""Units of time, and the calendar date that time 0 stands for."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from ftr_lab.base import InputError
from ftr_lab.planner.columns import FLEET, PRICE, RATE, SPAN, of_kind
from ftr_lab.planner.model.wording import number

DAY = 86_400  # seconds
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": float(DAY),
    "weeks": 7.0 * DAY,
    "months": 365.25 / 12 * DAY,
    "years": 365.25 * DAY,
}
_SHORT = {
    "seconds": "s sec secs",
    "minutes": "min mins",
    "hours": "h hr hrs",
    "days": "d",
    "weeks": "w wk wks",
    "months": "mo",
    "years": "y yr yrs",
}
# Each way of writing a unit, with the unit's name.
UNITS = {word: unit for unit, short in _SHORT.items() for word in (unit, unit[:-1], *short.split())}


@dataclass(frozen=True)
class Clock:
    """The unit of every time in a table, and the date of time 0, where they are known."""

    unit: str | None = None
    start: datetime | None = None
    ahead: timedelta = timedelta()  # of UTC; dates that have a zone are converted to this time

    @property
    def label(self) -> str:
        """The unit, for axes and summaries."""
        return self.unit or "time units"

    @property
    def seconds(self) -> float:
        """How many seconds the unit has. It must be known."""
        return SECONDS[self.label]

    @property
    def per_unit(self) -> str:
        """Such as "a day"."""
        if self.unit is None:
            return "per time unit"
        return "an hour" if self.unit == "hours" else f"a {self.unit.removesuffix('s')}"

    def describe(self, horizon: float) -> str:
        """The time from 0 to a horizon, for a summary."""
        since = f" from {self.start}" if self.start else ""
        return f"{number(horizon)} {self.label}{since}"

    def need_week(self) -> float:
        """The seconds from the last Monday at 00:00 to time 0. Stop if that is not known."""
        if self.start is None or self.unit is None:
            raise InputError(
                "production hours need a start date and a unit: give --start DATE"
                + ("" if self.unit else " and --time-unit UNIT")
            )
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return (self.start - midnight).total_seconds() + self.start.weekday() * DAY

    def time(self, date: datetime) -> float:
        """The time at which a date falls."""
        if self.start is None or self.unit is None:
            raise InputError("dates need a start date and a unit: give --start and --time-unit")
        return (date - self.start).total_seconds() / SECONDS[self.unit]

    def dated(self, table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        """The table with these columns as dates, to the second, if there is a start date."""
        if self.start is None or self.unit is None:
            return table
        table = table.copy()
        origin = np.datetime64(self.start, "s")
        seconds_to_last_date = (datetime.max - self.start).total_seconds()
        for column in columns:
            seconds = (table[column].to_numpy(float) * SECONDS[self.unit]).round()
            if (np.abs(seconds[np.isfinite(seconds)]) > seconds_to_last_date).any():
                raise InputError(
                    f"a {column} date is off the calendar: are times in {self.unit}? "
                    "Or does a task wait for a crew whose days off never end?"
                )
            table[column] = origin + seconds.astype("timedelta64[s]")
        return table

    def labelled(self, table: pd.DataFrame, *rates: str) -> pd.DataFrame:
        """A fleet table with the unit, if known, in its headers, so that it reads back as meant.

        `rates` name further columns that are per unit of time.
        """
        if self.unit is None:
            return table
        rates += (*of_kind(FLEET, RATE, PRICE),)
        headers = {column: f"{column} ({self.unit})" for column in of_kind(FLEET, SPAN)}
        headers |= {column: f"{column} (per {self.unit[:-1]})" for column in rates}
        return table.rename(columns=headers)
