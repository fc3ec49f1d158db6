"""A table's columns as numbers, in one unit of time and on one calendar."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ftr_lab.base import InputError, one_of, positive
from ftr_lab.planner.columns import (
    CHOICE,
    DATE,
    HOURS,
    LABEL,
    MOMENT,
    MONEY,
    NUMBER,
    PRICE,
    RATE,
    SHARE,
    SPAN,
)
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.doubts import Words, command_line
from ftr_lab.planner.tables.columns import dates, numbers
from ftr_lab.planner.tables.columns.column import as_text, holds_dates
from ftr_lab.planner.tables.columns.grid import Cell, Percent, is_empty
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions, money, shifts, units
from ftr_lab.planner.tables.values.names import labels

_TIMED = (SPAN, MOMENT, RATE, PRICE)
_ZERO_IS_A_GUESS = ("release", "age", "entry")  # so a blank there is remarked on


class Values:
    """Converts columns by their records. A bad cell comes out as NaN, and the table is told."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.currency = money.strip_currency(table)
        dated = [role for role in table.having(DATE, MOMENT) if holds_dates(table.cells(role))]
        timed = [role for role in table.having(*_TIMED) if role not in dated]
        numeric = table.having(*_TIMED, NUMBER, SHARE, MONEY)
        self.mark = conventions.decimal_mark(table, numeric)
        self.order = conventions.date_order(table, dated)
        given = table.options.get("start")
        written = None if given is None else dates.as_written("--start", given, self.order)
        self.dates = {role: self._dates(role) for role in dated}
        self._blank_placeholders(written and dates.in_utc(written))
        moments = [written, *(moment for found in self.dates.values() for moment in found)]
        zones = (moment.utcoffset() for moment in moments if moment and moment.tzinfo)
        self.zone = next(zones, None) or timedelta()  # the plant's
        self.start_has_zone = bool(written and written.tzinfo)
        ahead = self.zone if "production" in (*table.roles, *table.given) else timedelta()
        start = written and dates.in_utc(written, ahead)
        self._check_zones()
        units.join_units(table, [role for role in table.having(SPAN, MOMENT) if role in timed])
        self.clock = Clock(conventions.time_unit(table, timed), start, ahead)

    def option_date(self, name: str, value: object) -> datetime:
        """A date given as an option, in the order of the table's dates."""
        return dates.option_date(name, value, self.order, self.clock.ahead)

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

    def read(self, role: str, default: Any = None) -> Any:
        """A role's values: times and rates in the clock's unit, and dates as times.

        A blank has the default of the role's record, unless another is given here.
        """
        table = self.table
        record = table.schema[role]
        default = record.default if default is None else default
        if role in table.given:
            default = self._option(role, table.given[role])
        if record.kind == LABEL:
            return labels(table, role, identify=role == "line")
        values = np.full(len(table), default, object if record.kind in (CHOICE, HOURS) else float)
        if role not in table:
            return values
        cells = table.cells(role)
        blank = ~table.filled(role)
        for row in np.flatnonzero(~blank).tolist():
            try:
                values[row] = self._value(role, row, cells[row])
            except InputError as error:
                values[row] = default if values.dtype == object else np.nan
                table.problem(row, role, str(error))
        if spelled := sum(not is_empty(cells[row]) for row in np.flatnonzero(blank)):
            table.notes.append(f"{spelled} cell(s) such as NA in {role} count as blank")
        if blank.any() and default == 0 and role in _ZERO_IS_A_GUESS:
            table.notes.append(f"{blank.sum()} blank cell(s) in {role} count as 0")
            if table.path is None:  # In a DataFrame, NaN is more often an accident.
                table.require(role, ~blank, "must be a number; write 0 if that is meant")
        if record.rule:
            table.require(role, record.allows(values), f"{role} {record.rule}{record.hint}")
        return values

    def _option(self, role: str, given: Any) -> Any:
        """The one value that an option gives for all rows."""
        record = self.table.schema[role]
        option = f"--{role.replace('_', '-')}"
        if record.kind == CHOICE:
            return one_of(role.replace("_", " "), given, dict.fromkeys(record.words.values()))
        if record.kind == HOURS:
            return shifts.production_option(given)
        if record.kind == SPAN:
            conventions.need_unit(self.table, option, given)
            return positive(option, numbers.option_time(option, given, self.clock))
        if record.kind != SHARE:
            return money.option_price(option, given, self.clock, is_rate=record.kind == PRICE)
        if not 0 < (share := numbers.option_share(given)) <= 1:
            raise InputError(f"{option} must be a threshold such as 0.95 or 95%, not {given!r}")
        return share

    def _value(self, role: str, row: int, cell: Cell) -> Any:
        """One cell as a number. A date, a time or a rate is converted to the clock's unit."""
        record = self.table.schema[role]
        if record.kind == HOURS:
            return shifts.production_hours(as_text(cell))
        if record.kind == CHOICE:
            if (word := as_text(cell).casefold()) not in record.words:
                choices = dict.fromkeys(record.words.values())
                raise InputError(f"must be {' or '.join(choices)}")
            return record.words[word]
        if role in self.dates:
            if (moment := self.dates[role][row]) is None:
                raise InputError(_not_a_date(str(cell)))
            return self.clock.time(dates.in_utc(moment, self.clock.ahead))
        value, suffix = numbers.parse(cell, self.mark)
        if value is None or not abs(value) < 1e100:
            if role == "due" and str(cell).strip().casefold() in ("inf", "infinity", "∞"):
                return np.inf
            raise InputError(self._not_a_number(str(cell)))
        header = self.table[role].header
        if suffix == "%" or (header.percent and not isinstance(cell, Percent)):
            if record.kind not in (SHARE, RATE):
                raise InputError("cannot be a percentage")
            value = numbers.from_percent(value)
            suffix = suffix.strip("%")
        is_timed = record.kind in _TIMED
        is_rate = record.kind in (RATE, PRICE)
        if suffix and (not is_timed or is_rate != suffix.startswith("per")):
            raise InputError(f"cannot be given {suffix if 'per' in suffix else f'in {suffix}'}")
        unit = suffix.removeprefix("per ") or header.unit
        factor = 1 if suffix else header.factor
        if not is_timed or not unit or (unit == self.clock.unit and factor == 1):
            return value
        if self.clock.unit is None:
            raise InputError("has a unit, but the table has none: give --time-unit")
        given = factor * SECONDS[unit]
        wanted = self.clock.seconds
        return value * wanted / given if is_rate else value * given / wanted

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
        self.table.notes.append(
            "dates with a time zone are converted to UTC, as is --start; "
            "beside shifts or production hours, to the plant's local time"
        )
        for role, found in self.dates.items():
            zoned = np.array([not moment or bool(moment.tzinfo) for moment in found], bool)
            self.table.require(role, zoned, "has no time zone, while other dates do")


def _not_a_date(text: str) -> str:
    if zone := re.search(r"\d ([AP]M )?(?![AP]M)([A-Z]{2,5})\b", text):
        return f"has the zone {zone[2]}, which is unknown or names several: write it as in +02:00"
    return "is not a valid date, while the column holds dates"
