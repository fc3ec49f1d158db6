"""A table's columns as numbers, in one unit of time and on one calendar."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from numbers import Real

import numpy as np

from ftr_lab.arrays import Floats
from ftr_lab.clock import RATES, SECONDS, UNITS, Clock
from ftr_lab.errors import InputError
from ftr_lab.tables import dates, numbers
from ftr_lab.tables.files import Cell, Percent, is_empty
from ftr_lab.tables.headers import spellings
from ftr_lab.tables.table import Table

_MISSING = {"na", "n/a", "none", "null", "-", "–", "—"}
_HOURS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


class Values:
    """Settles the decimal mark, the order of dates and the unit, then converts columns.

    Blank cells, and bad ones (which the table is told of), come out as NaN.
    """

    def __init__(
        self,
        table: Table,
        timed: Sequence[str],
        plain: Sequence[str] = (),
        dated: Sequence[str] = (),
    ) -> None:
        self.table, self.timed = table, timed
        self.mark = self._mark([c for c in (*timed, *plain) if c in table])
        dated = [c for c in dated if c in table and self._holds_dates(c)]
        self.order = self._order(dated)
        self.dates = {column: self._dates(column) for column in dated}
        zoned = {(c, k): bool(m.tzinfo) for c in dated for k, m in enumerate(self.dates[c]) if m}
        if any(zoned.values()):
            table.notes.append(
                "dates with a time zone are converted to UTC, and --start counts as UTC"
            )
            for (column, row), has_zone in zoned.items():
                if not has_zone:
                    table.problem(row, column, "has no time zone, while other dates do")
        start = table.options.get("start")
        unit = self._unit([c for c in timed if c in table and c not in dated])
        self.clock = Clock(unit, None if start is None else self.option_date("--start", start))

    def option_date(self, name: str, value: object) -> datetime:
        """A date given as an option, in the order of the table's dates where they show one."""
        return dates.option_date(name, value, self.order)

    def need_calendar(self) -> None:
        """Stop unless dates, in the table or in the result, can be turned into times."""
        lacking = [
            o
            for o, v in (("--start DATE", self.clock.start), ("--time-unit UNIT", self.clock.unit))
            if v is None
        ]
        if lacking and (self.dates or self.clock.start):
            why = (
                f"column {self.table.header(next(iter(self.dates))).text!r} holds dates"
                if self.dates
                else "there is a start date"
            )
            raise InputError(f"{self.table.source}: {why}, so give {' and '.join(lacking)}")

    def refuse_coded_dates(self, column: str, times: Floats) -> None:
        """On a calendar, 46095 or 20260314 is more likely a date that has lost its format."""
        if (
            not (self.clock.start and len(times))
            or column in self.dates
            or self.table.header(column).unit
        ):
            return
        if ((times > 36_000) & (times < 55_000)).all() or ((times > 19e6) & (times < 21e6)).all():
            raise InputError(
                f"{self.table.source}: "
                f"column {self.table.header(column).text!r} holds numbers such as "
                f"{times[0]:.0f}, which look like dates without their format. "
                "Write them as dates or, "
                f"if they are times, name the unit in the header: '{column} ({self.clock.unit})'"
            )

    def read(self, column: str, default: float = np.nan) -> Floats:
        """A column as numbers: times and rates in the clock's unit, dates as times."""
        table = self.table
        if column not in table:
            return np.full(len(table), default)
        if column in self.dates:
            values = np.array(
                [self.clock.time(dates.in_utc(m)) if m else np.nan for m in self.dates[column]]
            )
        else:
            values = np.array(
                [self._number(column, *item) for item in enumerate(table.cells(column))], float
            )
        blank = np.array([self.is_blank(cell) for cell in table.cells(column)], bool)
        if spelled := sum(not is_empty(table.cells(column)[row]) for row in np.flatnonzero(blank)):
            table.notes.append(f"{spelled} cell(s) such as NA in {column} count as blank")
        if blank.any() and not np.isnan(default):
            if table.from_frame and column in ("release", "age", "entry"):
                table.require(
                    column, ~blank, f"must be a number; write {default:g} if that is meant"
                )
            elif column in ("release", "age"):
                table.notes.append(f"{blank.sum()} blank cell(s) in {column} count as {default:g}")
            values[blank] = default
        return values

    @staticmethod
    def is_blank(cell: Cell) -> bool:
        return is_empty(cell) or (isinstance(cell, str) and cell.strip().casefold() in _MISSING)

    def _number(self, column: str, row: int, cell: Cell) -> float:
        if self.is_blank(cell):
            return np.nan
        value, suffix = self._parse(cell)
        if column == "due" and str(cell).strip().casefold() in ("inf", "infinity", "∞"):
            return np.inf
        header = self.table.header(column)
        if value is None or not abs(value) < 1e100:
            hint = (
                f" with {self.mark!r} as the decimal mark"
                if re.fullmatch(r"[\d.,]+", str(cell))
                else ""
            )
            cause = f"is not a finite number{hint}"
        elif column in ("alpha1", "alpha2") and suffix in ("", "%"):
            percent = suffix or (header.percent and not isinstance(cell, Percent))
            return numbers.from_percent(value) if percent else value
        elif suffix == "%" or (suffix and (column not in self.timed or column in RATES)):
            cause = f"cannot be given in {suffix}"
        elif (
            column not in self.timed
            or not (unit := suffix or header.unit)
            or unit == self.clock.unit
        ):
            return value
        elif self.clock.unit is None:
            cause = "has a unit, but the table has none: give --time-unit"
        else:
            given, wanted = SECONDS[unit], SECONDS[self.clock.unit]
            return value * wanted / given if column in RATES else value * given / wanted
        self.table.problem(row, column, cause)
        return np.nan

    def _parse(self, cell: Cell) -> tuple[float | None, str]:
        if isinstance(cell, str):
            if clock := _HOURS.fullmatch(cell.strip()):
                return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0), "seconds"
            text, suffix = numbers.split(cell)
            return numbers.to_number(text, self.mark), suffix
        if isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
        if isinstance(cell, timedelta):
            return cell.total_seconds(), "seconds"
        return (float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None), ""

    def _mark(self, columns: list[str]) -> str:
        table = self.table
        if given := table.options.get("decimal"):
            if (mark := {"point": ".", "comma": ","}.get(given, given)) not in (".", ","):
                raise InputError(f"--decimal must be point or comma, not {given!r}")
            return mark
        seen = numbers.witnesses(
            c for column in columns for c in table.cells(column) if isinstance(c, str)
        )
        if seen["."] or seen[","]:
            return "." if len(seen["."]) >= len(seen[","]) else ","
        # 1.250 is in doubt only among semicolons, which are the custom where commas are decimal.
        doubtful = [text for text in seen["?"] if "," in text or table.delimiter == ";"]
        if not doubtful:
            return "."
        labels = {
            k
            for column in ("task", "machine", "site", "group")
            for k in table.places.get(column, ())
        }
        others = (c for k, cells in enumerate(table.grid) if k not in labels for c in cells)
        seen = numbers.witnesses(c for c in others if isinstance(c, str))
        if bool(seen["."]) != bool(seen[","]):
            return "." if seen["."] else ","
        column = next(c for c in columns if doubtful[0] in table.cells(c))
        raise InputError(
            table.locate(table.cells(column).index(doubtful[0]), column)
            + "this could show decimals or thousands, and no other number decides: "
            "give --decimal comma or --decimal point"
        )

    def _holds_dates(self, column: str) -> bool:
        cells = [cell for cell in self.table.cells(column) if not self.is_blank(cell)]
        return 2 * sum(map(dates.looks_like_date, cells[:200])) >= len(cells[:200]) > 0

    def _order(self, columns: list[str]) -> str | None:
        table = self.table
        hints = (table.header(column).date_order for column in columns)
        if order := table.options.get("date_order") or next(filter(None, hints), None):
            if order not in dates.ORDERS:
                raise InputError(
                    f"--date-order must be one of {', '.join(dates.ORDERS)}, not {order!r}"
                )
            return order
        try:
            return dates.infer_order(
                [
                    *(c for column in columns for c in table.cells(column)),
                    table.options.get("start"),
                ]
            )
        except InputError as error:
            raise InputError(f"{table.source}: {error}") from None

    def _dates(self, column: str) -> list[datetime | None]:
        cells = self.table.cells(column)
        moments = [
            None if self.is_blank(c) else dates.to_date(c, self.order or "dmy") for c in cells
        ]
        good = np.array([m is not None or self.is_blank(c) for m, c in zip(moments, cells)])
        self.table.require(column, good, "is not a valid date, while the column holds dates")
        return moments

    def _unit(self, columns: list[str]) -> str | None:
        """The unit that was asked for, or else the one that most headers name."""
        table, given = self.table, self.table.options.get("time_unit")
        if given is not None and given.casefold() not in UNITS:
            raise InputError(f"--time-unit must be one of {', '.join(SECONDS)}, not {given!r}")
        headers = {c: table.header(c) for c in columns if not all(map(is_empty, table.cells(c)))}
        for column, header in headers.items():
            known = column in table.mapping or header.aside in spellings(table.schema, column)
            if header.aside and not known and len({h.aside for h in headers.values()}) > 1:
                raise InputError(
                    f"{table.source}: {header.aside!r} in column "
                    f"{header.text!r} is not a unit that we know. "
                    "Rename it or, to take the numbers as they are, "
                    f"give --column '{column}={header.text}'"
                )
        named = Counter(header.unit for header in headers.values() if header.unit)
        bare = ", ".join(repr(header.text) for header in headers.values() if not header.unit)
        if given is None and len(named) > 1 and bare:
            raise InputError(
                f"{table.source}: headers name {' and '.join(named)}, "
                f"but no unit for {bare}: give --time-unit"
            )
        unit = (
            UNITS[given.casefold()] if given else next((u for u, _ in named.most_common(1)), None)
        )
        if others := [other for other in named if other != unit]:
            table.notes.append(
                f"converted {' and '.join(others)} to {unit}: options and results are in {unit}"
            )
        if named and bare:
            table.notes.append(f"took {bare} to be in {unit}")
        return unit
