"""Unused columns of a roster."""

import re
from itertools import pairwise

from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import dates
from ftr_lab.planner.tables.columns.column import Column
from ftr_lab.planner.tables.doubts import shared
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import shifts

_PHONE = re.compile(r"(?<!\d)\d{3}-\d{4}")  # 555-1234 is no shift from 5:55 to 12:34


def check(table: Table, *, has_weekdays: bool) -> None:
    """Record a doubt for each unused column that could change when the crews work."""
    shared.check_resources(table, "crew")
    has_shifts = "shift" in table or "shift_start" in table
    has_hours = _check_start_and_end(table, has_shifts) or has_shifts or has_weekdays
    _check_rota(table, has_hours)
    for column in table.spare():
        if column.settled:  # It goes with the column before it.
            continue
        if shifts.holds_days_off(column.sample):
            _check_dates(table, column)
        elif any(shifts.is_shift(text) and not _PHONE.search(text) for text in column.sample):
            role = "break" if has_hours else "shift"
            remedy = Remedy(f"If they are those of a {role}", advice.use(role, column))
            table.doubt(column, "holds hours, which are not used", remedy, fatal=not has_hours)
            has_hours = True
        elif not has_weekdays and all(map(shifts.names_days, column.sample)):
            remedies = [Remedy("If the crews work on these", advice.use("days", column))]
            if "off" not in table:
                remedies.append(Remedy("If they are off on these", advice.use("off", column)))
            table.doubt(column, "holds weekdays, which are not used", *remedies)
        elif _gives_weeks(column):
            effect = "each crew works its hours every week. Give its free weeks as days off"
            shared.unsupported(table, column, "alternating weeks", effect)
        elif column.says(words.BREAK) or (column.says(words.SHIFT) and not has_hours):
            table.doubt(column, "is not used, since it gives no hours such as 12:00-13:00")


def _gives_weeks(column: Column) -> bool:
    """Whether a column says in which weeks a crew works, as odd and even, or A and B, do."""
    if column.says(words.ROTA) and len(column.values) > 1:
        return True
    return bool(column.matching(words.SOME_WEEKS)) and not column.says(words.DESCRIPTION)


def _check_rota(table: Table, has_hours: bool) -> None:
    """Record one doubt for all the columns that have a date as their header."""
    days = [column for column in table.spare() if dates.looks_like_date(column.name)]
    if days:
        what = "seems to give shifts by date, which are not supported: write weekly hours as shift"
        remedies = [Remedy("To do without them all", advice.ignore(*days))] * has_hours
        table.doubt(days[0], what, *remedies, fatal=not has_hours)
    for column in days:
        column.settled = True


def _check_start_and_end(table: Table, has_shifts: bool) -> bool:
    """Record a doubt, and say so, if two neighbours may be the start and the end of a shift."""
    for start, end in pairwise(table.spare()):
        are_times = start.holds_times_of_day and end.holds_times_of_day
        if not (are_times or (not has_shifts and _are_hours(start, end))):
            continue
        option = advice.use("shift_start", start) + advice.use("shift_end", end)
        remedies = [Remedy("If they are those of a shift", option)]
        if has_shifts and "break" not in table:
            as_break = Remedy("If they are those of a break", advice.use("break", start, end))
            remedies.insert(0, as_break)
        what = f"and {end.name!r} seem to hold times of day, which are not used"
        table.doubt(start, what, *remedies, fatal=are_times and not has_shifts)
        end.settled = True
        return True
    return False


def _are_hours(start: Column, end: Column) -> bool:
    """Whether two columns of numbers are hours of the day, a shift's length apart in every row."""
    length = (end.numbers - start.numbers) % 24
    return bool(
        ((start.numbers <= 24) & (end.numbers <= 24) & (length >= 4) & (length <= 12)).all()
    )


def _check_dates(table: Table, column: Column) -> None:
    """Dates may be days off, unless they concern the record, or all lie before the start."""
    if column.says(words.CLERICAL):
        return
    is_of_work = column.says(words.SHIFT) or words.plain(column.name) in ("date", "day", "datum")
    if is_of_work:
        shared.unsupported(table, column, "shifts by date", "each crew's hours repeat every week")
        return
    start = table.options.get("start")
    if start is not None and (first := dates.to_date(start, "dmy")):
        texts = [day for text in column.values for run in shifts.runs_of_days(text) for day in run]
        days = [dates.to_date(text, order) for text in texts for order in ("dmy", "mdy")]
        if all(day.date() < first.date() for day in days if day):
            return
    option = advice.use("off", *table.roles.get("off", ()), column)
    later = [c for c in table.spare() if c.position == column.position + 1 and c.holds_dates]
    if later and "off" not in table and (column.says(words.START) or later[0].says(words.END)):
        option += advice.use("off_end", later[0])
        later[0].settled = True
    remedy = Remedy("If they are days off", option + shared.order_option(table, column))
    table.doubt(column, "holds dates, which are not used", remedy)
