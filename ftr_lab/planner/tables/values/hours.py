"""Each row's weekly hours in a roster, from whichever columns give them.

A roster may have one `shift`; a `shift_start` and a `shift_end`; `days`; a `break`; or a column for
each weekday. They are put together as the text of a shift, which `shifts.weekly` reads.
"""

import re
from datetime import datetime, time

from ftr_lab.base import InputError
from ftr_lab.planner.model.clock import DAY
from ftr_lab.planner.model.week import WEEKDAYS
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.columns.column import Column, as_text
from ftr_lab.planner.tables.columns.grid import Cell, is_blank
from ftr_lab.planner.tables.table import Table, clock_text
from ftr_lab.planner.tables.values import shifts
from ftr_lab.planner.tables.values.shifts import Spans

Weekdays = dict[int, list[Column]]  # the columns of each weekday, from 0 for Monday
_FREE = re.compile(r"(day )?off|o|rest|closed|free|frei|repos|libre|descanso")


def has_hour(column: Column) -> bool:
    """Whether some cell may be an hour of the day, unlike a place under `From`."""
    return any(shifts.is_shift(f"{_clock(cell)}-23:59") for cell in column.cells)


def read_hours(table: Table, weekdays: Weekdays) -> list[Spans | None]:
    """Each row's shifts. They are empty for round the clock, and None if the row gives no hours."""
    found: list[Spans | None] = []
    marked = [column for columns in weekdays.values() for column in columns if column.values]
    has_shifts = "shift" in table or "shift_start" in table
    if marked and not has_shifts and all(column.holds_flags for column in marked):
        what = "its weekdays are marked without hours, so each is worked from 00:00 to 24:00"
        table.doubt(None, f"{what}. Add a column shift, such as 08:00-16:00")
    for row in range(len(table)):
        role = next((r for r in ("shift_start", "shift", "days") if _text(table, r, row)), "")
        try:
            spans = _row_hours(table, row, weekdays)
            role = "break"
            if spans is not None and (pause := _text(table, "break", row)):
                spans = _without_break(spans, pause)
        except InputError as error:
            spans = ()
            table.problem(row, role if role == "break" or not weekdays else "", str(error))
        found.append(spans)
    return found


def _text(table: Table, role: str, row: int) -> str:
    """A role's cell as text; two columns make a range, such as 12:00-13:00."""
    return _range([column.cells[row] for column in table.roles.get(role, ())])


def _range(cells: list[Cell]) -> str:
    texts = [_clock(cell) for cell in cells]
    # None is no blank here: it must not pass for round the clock.
    return "-".join(text for text in texts if not is_blank(text) or text.casefold() == "none")


def _clock(cell: Cell) -> str:
    if isinstance(cell, datetime):
        cell = cell.time()
    if decimal := re.fullmatch(r"([1-9]\d?)[.,](5|75)", as_text(cell)):  # 6.5 is half past six.
        return f"{int(decimal[1]):02}:{30 if decimal[2] == '5' else 45}"
    return f"{cell:%H:%M}" if isinstance(cell, time) else as_text(clock_text(cell))


def _is_free(text: str) -> bool:
    said = words.plain(text)
    return is_blank(text) or bool(_FREE.fullmatch(said) or words.NO.fullmatch(said))


def _row_hours(table: Table, row: int, weekdays: Weekdays) -> Spans | None:
    shift = _text(table, "shift", row)
    days = _text(table, "days", row)
    start = _text(table, "shift_start", row)
    end = _text(table, "shift_end", row)
    has_ends = "shift_start" in table or "shift_end" in table
    if _is_free(start) != _is_free(end) and "0" not in (start, end):
        raise InputError("a shift needs both its start and its end")
    hours = "" if _is_free(start) and _is_free(end) else f"{start}-{end}"
    if weekdays:
        usual = hours or (shift if shifts.is_shift(shift) else "")
        return _by_weekday({day: [c.cells[row] for c in cs] for day, cs in weekdays.items()}, usual)
    if hours:
        # Beside a start and an end, a shift is a name such as Early, or it gives the days.
        days = days or shifts.days_in(shift)
        return shifts.weekly(f"{shifts.day_list(days)} {hours}" if days else hours)
    if has_ends and not shifts.is_shift(shift):
        return None
    if shift and days:
        return _on_days(shift, shifts.day_list(days))
    return shifts.weekly(shift or shifts.day_list(days)) if shift or days else ()


def _on_days(shift: str, days: str) -> Spans:
    """A shift's hours, on these days only."""
    if not shifts.days_in(shift):
        return shifts.weekly(f"{days} {shift}")
    if shifts.weekly(shifts.days_in(shift)) != shifts.weekly(days):
        raise InputError(f"names other days than {days}: give the days in one column only")
    return shifts.weekly(shift)


def _by_weekday(cells: dict[int, list[Cell]], usual: str) -> Spans | None:
    """Hours from a cell for each weekday. A mark such as x stands for the row's `usual` hours."""
    parts = []
    for day, of_day in cells.items():
        text = _range(of_day)
        if all(_is_free(_clock(cell)) for cell in of_day):
            continue
        if words.YES.fullmatch(words.plain(text)) or text in ("✓", "✔"):
            text = usual or "00:00-24:00"
        elif usual and len(of_day) == 1 and re.fullmatch(r"[\d.,]+", as_text(of_day[0])):
            text = usual  # The cell counts the hours.
        if not (shifts.is_shift(text) or re.search(r"\d\s*[-–]\s*\d", text)):
            raise InputError(
                f"{WEEKDAYS[day]} has {_range(of_day)!r}, which gives no hours: write them as "
                "08:00-16:00, or mark the day with x beside a shift_start and a shift_end"
            )
        parts.append(f"{WEEKDAYS[day]} {text}")
    return shifts.weekly("; ".join(parts)) if parts else None


def _without_break(spans: Spans, pause: str) -> Spans:
    """Shifts, less a break such as 12:00-13:00, which holds daily unless it names its days."""
    if _is_free(pause):
        return spans
    if not re.search(r"\d.*(-|–|—|to|bis).*\d", pause):
        raise InputError("must say when the break is, as in 12:00-12:30")
    week = 7 * DAY
    breaks = [(a + shift, b + shift) for a, b in shifts.weekly(pause) for shift in (-week, 0, week)]
    pieces = []
    for begin, end in spans or ((0, week),):
        for pause_begin, pause_end in sorted(breaks):
            if pause_begin < end and pause_end > begin:
                pieces.append((begin, pause_begin))
                begin = pause_end
        pieces.append((begin, end))
    # A piece of Sunday's night that begins after midnight belongs to Monday.
    left = [(a % week, a % week + b - a) for a, b in pieces if a < b]
    if not (left and breaks):
        raise InputError("the break takes the whole shift")
    return shifts.merged(left)
