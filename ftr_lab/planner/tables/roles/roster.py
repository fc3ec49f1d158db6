"""The roles of a roster's columns."""

from collections import defaultdict

import numpy as np

from ftr_lab.base import InputError
from ftr_lab.planner.model.clock import DAY
from ftr_lab.planner.model.week import WEEKDAYS
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.columns.grid import is_blank
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.shared import adopt_ids
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import hours, shifts
from ftr_lab.planner.tables.values.crews import NO_HOURS, days_off
from ftr_lab.planner.tables.values.hours import Weekdays

_LEAST_WEEKDAYS = 2  # columns: one alone, such as Sun or Mar, is more likely something else


def settle(table: Draft) -> tuple[Table, Weekdays]:
    """The table with its roles, and the columns that give the hours of each weekday."""
    if not len(table):
        raise InputError(f"{table.source}: the roster has no crews")
    weekdays = _weekday_columns(table)
    _choose_columns(table)

    def trial(table: Table) -> None:
        days_off(table)
        spans = hours.read_hours(table, weekdays)
        table.require("", np.array(["days" in table or s is not None for s in spans]), NO_HOURS)

    table.try_out(table.on_trial, trial)
    if table.roles or weekdays:
        adopt_ids(table, "crew")
    elif any(shifts.is_shift(column.name) for column in table.columns):
        raise InputError(f"{table.source}: a roster needs a header row, such as crew,skills,shift")
    else:  # The first row may be data, and no header.
        table.need("crew", hint=". A roster needs a header row")
    return table.settled(), weekdays


def _choose_columns(table: Draft) -> None:
    """Keep a loose header's role only if its cells fit, and find other columns by their cells."""
    has_shift = "shift" in table and all(map(shifts.is_shift, table["shift"].sample))
    is_pair = "shift_start" in table and "shift_end" in table and not has_shift
    for role in ("shift_start", "shift_end"):  # Dates are those of employment, or of leave.
        table.expect(role, lambda c: not c.holds_dates and (is_pair or hours.has_hour(c)))
    table.expect("skills", lambda column: column.holds_words)
    if table.is_guessed("days") and not table["days"].holds_words:
        table.disregard("days")
    if "off" in table and "days" not in table:
        _take_rest_days(table)
    times = [c for c in table.spare() if c.holds_times_of_day and not c.says(words.BREAK)]
    for role, pattern in (("shift_start", words.START), ("shift_end", words.END)):
        named = [column for column in times if column.says(pattern)]
        if role not in table and "shift" not in table and len(named) == 1:
            table.adopt(role, *named)
    pauses = [c for c in table.spare() if c.says(words.BREAK) and c.holds_times_of_day]
    if "break" not in table and len(pauses) == 2:
        table.adopt("break", *pauses)
    leave = [c for c in table.spare() if c.says(words.LEAVE)]
    leave = [c for c in leave if c.holds_coded_dates or shifts.holds_days_off(c.sample)]
    if "off" not in table and len(leave) == 1:
        table.adopt("off", *leave)
        table.on_trial.append("off")
    elif "off" not in table and len(leave) == 2 and leave[1].says(words.END):
        table.adopt("off", leave[0])
        table.adopt("off_end", leave[1])
    for role in ("off", "off_end"):
        if role in table and table[role].holds_coded_dates:
            table.restore_dates(role)
    table.on_trial.append("break")
    if has_shift:
        table.on_trial += ("shift_start", "shift_end")
    if table.is_loose("days") and "shift" in table:
        table.on_trial.append("days")


def _weekday_columns(table: Draft) -> Weekdays:
    """The columns of each weekday, from 0 for Monday. A day may have a start and an end."""
    found = defaultdict(list)
    for column in table.unused():
        name, _, rest = words.plain(column.name).partition(" ")
        is_part = not rest or rest in ("in", "out", "hours") or column.says(words.START, words.END)
        if len(name) > 1 and name in shifts.DAYS and is_part and not column.settled:
            found[shifts.DAYS[name]].append(column)
    if len(found) < _LEAST_WEEKDAYS:
        return {}
    for day, columns in found.items():
        for column in columns:
            column.helping = True
        table.notes.append(f"read {WEEKDAYS[day]} from {' + '.join(repr(c.name) for c in columns)}")
    return found


def _take_rest_days(table: Draft) -> None:
    """If the days off are weekdays, such as Sat, Sun, then the others are the `days`."""
    column = table["off"]
    if not (column.sample and all(map(shifts.names_days, column.sample))):
        return
    for row, text in enumerate(column.texts):
        rest = () if is_blank(text) else shifts.weekly(shifts.day_list(text))
        working = [
            name for k, name in enumerate(WEEKDAYS) if not any(a <= k * DAY < b for a, b in rest)
        ]
        column.cells[row] = ",".join(working)
    table.disregard("off")
    table.adopt("days", column)
    table.notes.append(f"the crews work on the weekdays that {column.name!r} does not name")
