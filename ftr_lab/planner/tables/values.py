"""A table's columns as numbers, in one unit of time and on one calendar."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.model.clock import RATES, SECONDS, Clock
from ftr_lab.planner.model.doubts import Words, command_line
from ftr_lab.planner.tables import conventions, dates, numbers, units
from ftr_lab.planner.tables.column import holds_dates
from ftr_lab.planner.tables.grid import Cell, Percent, is_empty
from ftr_lab.planner.tables.table import Table

_SHARES = ("alpha1", "alpha2", "failure_rate", "repair_rate")  # these may be percentages
_ZERO_IS_A_GUESS = ("release", "age", "entry")  # so a blank there is remarked on


class Values:
    """Converts columns. Blank cells, and bad ones (which the table is told of), come out as NaN.

    Parameters
    ----------
    table
        The table, whose roles are settled by now.
    timed, plain
        The roles that hold times or rates, and those that hold numbers without a unit.
    dated
        The roles that may hold dates.
    """

    def __init__(
        self,
        table: Table,
        timed: Sequence[str],
        plain: Sequence[str] = (),
        dated: Sequence[str] = (),
    ) -> None:
        self.table = table
        self.timed = timed
        dated = [role for role in dated if holds_dates(table.cells(role))]
        spans = [role for role in timed if role in table and role not in dated]
        self.mark = conventions.decimal_mark(table, [r for r in (*timed, *plain) if r in table])
        self.order = conventions.date_order(table, dated)
        start = table.options.get("start")
        start = None if start is None else self.option_date("--start", start)
        self.dates = {role: self._dates(role) for role in dated}
        self._blank_placeholders(start)
        self._check_zones()
        units.join_units(table, [role for role in spans if role not in RATES])
        self.clock = Clock(conventions.time_unit(table, spans), start)

    def option_date(self, name: str, value: object) -> datetime:
        """A date given as an option, in the order of the table's dates."""
        return dates.option_date(name, value, self.order)

    def calendar_options(self) -> Words:
        """The options that are still needed to turn dates into times."""
        start = () if self.clock.start else conventions.ASK_START
        return start + (() if self.clock.unit else conventions.ASK_UNIT)

    def need_calendar(self) -> None:
        """Record a fatal doubt unless dates, in the table or the result, have a calendar."""
        lacking = self.calendar_options()
        if not (lacking and (self.dates or self.clock.start)):
            return
        names = " and ".join(repr(self.table[role].name) for role in self.dates)
        why = f"{names} holds dates" if self.dates else "there is a start date"
        options = " and ".join(map(command_line, zip(lacking[::2], lacking[1::2])))
        self.table.doubt(None, f"{why}, so give {options}", fatal=True, option=lacking)
        self.table.mute(*self.dates)

    def read(self, role: str, default: float = np.nan) -> Floats:
        """A role's cells as numbers: times and rates in the clock's unit, and dates as times."""
        table = self.table
        values = np.full(len(table), default)
        if role not in table:
            return values
        cells = table.cells(role)
        blank = ~table.filled(role)
        for row in np.flatnonzero(~blank).tolist():
            try:
                values[row] = self._value(role, row, cells[row])
            except InputError as error:
                values[row] = np.nan
                table.problem(row, role, str(error))
        if spelled := sum(not is_empty(cells[row]) for row in np.flatnonzero(blank)):
            table.notes.append(f"{spelled} cell(s) such as NA in {role} count as blank")
        if blank.any() and default == 0 and role in _ZERO_IS_A_GUESS:
            table.notes.append(f"{blank.sum()} blank cell(s) in {role} count as 0")
            if table.path is None:  # In a DataFrame, NaN is more often an accident.
                table.require(role, ~blank, "must be a number; write 0 if that is meant")
        return values

    def _value(self, role: str, row: int, cell: Cell) -> float:
        """One cell as a number. A date, a time or a rate is converted to the clock's unit."""
        if role in self.dates:
            if (moment := self.dates[role][row]) is None:
                raise InputError(_not_a_date(str(cell)))
            return self.clock.time(dates.in_utc(moment))
        value, suffix = numbers.parse(cell, self.mark)
        if value is None or not abs(value) < 1e100:
            if role == "due" and str(cell).strip().casefold() in ("inf", "infinity", "∞"):
                return np.inf
            raise InputError(self._not_a_number(str(cell)))
        header = self.table[role].header
        if suffix == "%" or (header.percent and not isinstance(cell, Percent)):
            if role not in _SHARES:
                raise InputError("cannot be a percentage")
            value = numbers.from_percent(value)
            suffix = suffix.strip("%")
        if suffix and (role not in self.timed or (role in RATES) != suffix.startswith("per")):
            raise InputError(f"cannot be given {suffix if 'per' in suffix else f'in {suffix}'}")
        unit = suffix.removeprefix("per ") or header.unit
        factor = 1 if suffix else header.factor
        if role not in self.timed or not unit or (unit == self.clock.unit and factor == 1):
            return value
        if self.clock.unit is None:
            raise InputError("has a unit, but the table has none: give --time-unit")
        given = factor * SECONDS[unit]
        wanted = SECONDS[self.clock.unit]
        return value * wanted / given if role in RATES else value * given / wanted

    def _not_a_number(self, text: str) -> str:
        if text.startswith("="):
            return "is a formula without a result: open the file in a spreadsheet, and save it"
        if re.fullmatch(r"[\d.,]+", text):
            return f"is not a finite number with {self.mark!r} as the decimal mark"
        return "is not a finite number"

    def _dates(self, role: str) -> list[datetime | None]:
        return [dates.to_date(cell, self.order) for cell in self.table.cells(role)]

    def _blank_placeholders(self, start: datetime | None) -> None:
        """Blank the dates, such as 9999-12-31, that stand for no date."""
        moments = [moment for found in self.dates.values() for moment in found if moment]
        unreal = dates.placeholders([*moments, start] if start else moments)
        for role, found in self.dates.items():
            cells = self.table.cells(role)
            rows = [
                row
                for row, (cell, moment) in enumerate(zip(cells, found))
                if (moment.date() in unreal if moment else dates.is_zeros(cell))
                and not is_empty(cell)
            ]
            if rows:
                self.table.notes.append(
                    f"{len(rows)} placeholder(s) like {cells[rows[0]]} in {role} count as blank"
                )
            for row in rows:
                cells[row] = None
                found[row] = None

    def _check_zones(self) -> None:
        if not any(moment and moment.tzinfo for found in self.dates.values() for moment in found):
            return
        self.table.notes.append("dates with a time zone are converted to UTC, as is --start")
        for role, found in self.dates.items():
            zoned = np.array([not moment or bool(moment.tzinfo) for moment in found], bool)
            self.table.require(role, zoned, "has no time zone, while other dates do")


def _not_a_date(text: str) -> str:
    if zone := re.search(r"\d ([AP]M )?(?![AP]M)([A-Z]{2,5})\b", text):
        return f"has the zone {zone[2]}, which is unknown or names several: write it as in +02:00"
    return "is not a valid date, while the column holds dates"
