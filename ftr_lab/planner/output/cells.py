"""The report's tables, rounded to the digits that mean something."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.wording import rounded
from ftr_lab.plots.timeline import Timeline

_MOST_ROWS = 50  # of a table, unless it is the list of work
_MOST_PLACES = 7  # from which on an exponent is easier to read
_SHORT = 600  # seconds: work that is shorter than this is timed to the second


class Listing(NamedTuple):
    """The first rows of a table as text, how many there are, and which columns are numbers."""

    columns: list[str]
    rows: list[tuple[str, ...]]
    total: int
    numeric: list[bool]


@dataclass(frozen=True)
class Cells:
    """Writes times finely enough for the shortest piece of work, and numbers to three digits."""

    clock: Clock
    shortest: float
    years: bool  # whether dates need their year

    @classmethod
    def of(cls, line: Timeline) -> Self:
        clock = line.staff.clock
        lengths = (line.work["completion"] - line.work["start"]).dropna()
        shortest = float(lengths[lengths > 0].to_numpy().min(initial=np.ptp(line.span)))
        years = False
        if clock.start:
            ends = clock.dated(pd.DataFrame({"completion": line.span}), ["completion"])
            years = ends["completion"].dt.year.nunique() > 1
        return cls(clock, shortest, years)

    def time(self, t: float, *, year: bool = False) -> str:
        if not np.isfinite(t):
            return ""
        if self.clock.start is None:
            text = f"{t:,.{_decimals(self.shortest, 2)}f}"
            return text.rstrip("0").rstrip(".") if year and "." in text else text
        unit = self.clock.seconds
        date = self.clock.start + timedelta(seconds=round(t * unit))
        seconds = ":%S" if self.shortest * unit < _SHORT and not year else ""
        year = year or self.years or date.year != self.clock.start.year
        day = date.strftime(f"%a {date.day} %b{' %Y' * year}").replace(" ", "\N{NO-BREAK SPACE}")
        return f"{day}, {date:%H:%M{seconds}}"

    def listing(self, table: pd.DataFrame, most: int = _MOST_ROWS) -> Listing:
        """Columns that are blank throughout are left out."""
        texts = {str(name): self._column(str(name), table[name].head(most)) for name in table}
        texts = {name: cells for name, cells in texts.items() if any(cells)}
        numeric = [table[name].dtype.kind in "if" and name != "crew" for name in texts]
        return Listing(list(texts), list(zip(*texts.values())), len(table), numeric)

    def _column(self, name: str, values: pd.Series) -> list[str]:
        if name in ("start", "end", "due") and values.dtype.kind == "f":
            return [self.time(t) for t in values]
        if values.dtype.kind != "f":
            values = values.astype(object).where(values.notna(), "")
            return [f"{v:,}" if isinstance(v, int) else str(v) for v in values]
        if name in ("busy", "share", "availability", "with no service"):
            is_availability = name not in ("busy", "share")
            places = np.clip(_decimals(100 * (1 - values.min()), 2), 1, 4) if is_availability else 0
            return ["" if np.isnan(v) else f"{v:.{places}%}" for v in values]
        places = _decimals(values.abs().max(), 3)
        return [_amount(value, places) for value in values]


def _amount(value: float, places: int) -> str:
    """To the column's decimals, and never as 0 unless it is.

    >>> [_amount(value, 0) for value in (12345.6, 12.3, 0.2, 0)], _amount(2, 2)
    (['12,300', '12', '< 1', '0'], '2.00')
    """
    if np.isnan(value):
        return ""
    if value > 0 == round(value, places):
        return f"< {10**-places:g}"
    return (
        f"{value:z,.{places}f}" if 0 < places < _MOST_PLACES else rounded(round(value, places), 3)
    )


def _decimals(value: float, digits: int) -> int:
    """How many decimals show so many digits of this value."""
    return max(digits - 1 - int(np.floor(np.log10(value))), 0) if value > 0 else 0
