"""From the rows of a roster to crews."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ftr_lab.base import InputError, some
from ftr_lab.planner.model.roster import Crew, Roster
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.columns import dates, numbers
from ftr_lab.planner.tables.columns.column import Column, as_skill, as_text, without_list_marks
from ftr_lab.planner.tables.columns.grid import is_blank
from ftr_lab.planner.tables.doubts.roster import check
from ftr_lab.planner.tables.leftovers import leftovers
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions, hours, shifts
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.hours import Weekdays
from ftr_lab.planner.tables.values.names import row_names, unique_names
from ftr_lab.planner.tables.values.shifts import Spans

NO_HOURS = "the crew is never on duty: give it hours, or leave it out"
_SPEEDS = (1e-9, 1e9)  # beyond these, one crew's work is lost in the rounding of another's
_OUT_OF_RANGE = f"a speed must lie between {_SPEEDS[0]:g} and {_SPEEDS[1]:g}"
_SKILL_ENDS = re.compile(r"[;|\n]|(?<!\d),|,(?!\d+\s*(?:[,;|\n]|$))")  # not the comma of 1,5


def as_roster(table: Table, weekdays: Weekdays) -> Roster:
    """The crews that a table describes."""
    # With a column of days, a crew may have a row for each of its days.
    names = (
        row_names(table, "crew") if "days" in table else unique_names(table, "crew", may_join=False)
    )
    check(table, has_weekdays=bool(weekdays))
    skills = _parsed(table, "skills", _skills)
    speeds = _speeds(table)
    spans = hours.read_hours(table, weekdays)
    off = days_off(table)
    rows = [
        Crew(name, skills[row], speeds[row], spans[row] or (), off[row], table.locate(row, ""))
        for row, name in enumerate(names)
    ]
    if not weekdays:
        _check_bare_names(table, rows)
    crews = _one_for_each_name(table, rows, spans)
    has_hours = weekdays or "shift_start" in table
    has_days = weekdays or "shift" in table or "shift_start" not in table
    replaced = [role for role, other in (("shift", has_hours), ("days", has_days)) if other]
    return Roster(
        crews,
        table.finish(*replaced),
        table.path,
        warnings=table.warnings,
        leftovers=leftovers(table),
        strict=bool(table.options.get("strict")),
    )


def _speeds(table: Table) -> list[float]:
    seen = numbers.witnesses(table.cells("speed"))
    if seen["."] or seen[","]:
        table.options = {**table.options, "decimal": None}
    speed = Values(table).read("speed")
    table.require("speed", (speed >= _SPEEDS[0]) & (speed <= _SPEEDS[1]), _OUT_OF_RANGE)
    return speed.tolist()


def _one_for_each_name(
    table: Table, rows: list[Crew], spans: list[Spans | None]
) -> tuple[Crew, ...]:
    """The crews, each with the hours and the days off of all its rows."""
    rows_of: dict[str, list[int]] = {}
    for row, crew in enumerate(rows):
        rows_of.setdefault(crew.name, []).append(row)
    crews = []
    for own in rows_of.values():
        first = rows[own[0]]
        worked = [found for row in own if (found := spans[row]) is not None]
        if not worked:
            table.problem(own[0], "", NO_HOURS)
        for row in own[1:]:
            if rows[row].skills not in ((), first.skills) or rows[row].speed != first.speed:
                table.problem(
                    row, "crew", "has other skills or another speed than in its first row"
                )
        week = shifts.merged([span for found in worked for span in found]) if all(worked) else ()
        off = sorted({days for row in own for days in rows[row].off})
        crews.append(replace(first, shifts=week, off=tuple(off)))
    return tuple(crews)


def _check_bare_names(table: Table, crews: list[Crew]) -> None:
    """A footnote must not pass for a crew that can do everything at any hour."""
    bare = [row for row, crew in enumerate(crews) if crew == Crew()]
    if len(bare) == len(crews):
        return
    others = [role for role in table.roles if role != "crew"]
    for row in bare:
        if table.delimiter and all(table.cells(role)[row] is None for role in others):
            cause = f"the row ends here: remove it or, if it is a crew, add {table.delimiter!r}"
            table.problem(row, "crew", f"{cause} for each blank cell")
    filled = np.any([table.filled(role) for role in others], axis=0)
    if names := [crews[row].name for row in bare if not filled[row]]:
        table.notes.append(f"taken to have every skill and to work round the clock: {some(names)}")


def _texts(table: Table, role: str) -> list[str]:
    """A role's cells as text. Joined columns make one list, and `off_end` ends a run of days."""
    if role not in table:
        return [""] * len(table)
    columns = table.roles[role]
    if role == "skills" and len(columns) > 1 and all(column.holds_flags for column in columns):
        return [_ticked(columns, row) or "none" for row in range(len(table))]
    rows = zip(*(column.texts for column in columns))
    texts = ["; ".join(text for text in row if not is_blank(text)) or row[0] for row in rows]
    if role != "off":
        return texts
    ends = map(as_text, table.cells("off_end"))
    return [text if is_blank(end) else f"{text}..{end}" for text, end in zip(texts, ends)]


def _ticked(columns: list[Column], row: int) -> str:
    """The headers of the columns in which a row says yes, as a list."""
    return "; ".join(c.name for c in columns if words.YES.fullmatch(words.plain(c.texts[row])))


def _parsed(table: Table, role: str, parse: Callable[[str], Any]) -> list[Any]:
    """A tuple for each row. That of a blank cell, or a bad one (which is reported), is empty."""
    found = [()] * len(table)
    spelled = 0
    for row, text in enumerate(_texts(table, role)):
        if is_blank(text) and (role == "off" or text.casefold() != "none"):  # None is not all.
            spelled += 1 if text else 0
            continue
        try:
            found[row] = parse(without_list_marks(text))
        except InputError as error:
            table.problem(row, role, str(error))
    if spelled:
        table.notes.append(f"{spelled} cell(s) such as NA in {role} count as blank")
    return found


def _skills(text: str) -> tuple[tuple[str, float], ...]:
    """Each skill with its speed, in order; none for a crew that has them all."""
    if text.casefold() in ("all", "any", "*"):
        return ()
    speeds: dict[str, float] = {}
    parts = _SKILL_ENDS.split(text)
    for part in (piece for p in parts for piece in ([p] if ":" in p else p.split(","))):
        name, colon, given = part.partition(":")
        name = as_skill(name)
        speed, unit = numbers.parse(given, "," if "," in given else ".") if colon else (1.0, "")
        if speed is None or unit or (colon and not name):
            raise InputError(f"cannot read {part.strip()!r}: write a speed as in electrical:1.5")
        if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
            cause = _OUT_OF_RANGE if speed > 0 else "a speed must be positive"
            raise InputError(f"{part.strip()!r}: {cause}")
        if name and speeds.setdefault(name, speed) != speed:
            raise InputError(f"{name!r} has two speeds")
    if not speeds:
        raise InputError("names no skill; a blank cell means every skill")
    return tuple(sorted(speeds.items()))


def days_off(table: Table) -> list[Any]:
    """Each row's runs of days off."""
    return _parsed(table, "off", partial(shifts.days_off, order=_date_order(table)))


def _date_order(table: Table) -> str:
    """The order that was given, if it reads every day off, or else the one that they show."""
    texts = [without_list_marks(text) for text in _texts(table, "off") if not is_blank(text)]
    days: list[object] = [day for text in texts for run in shifts.runs_of_days(text) for day in run]
    if "off" in table and (table.options.get("date_order") or table["off"].header.date_order):
        given = conventions.date_order(table, ["off"])
        if all(dates.to_date(day, given) for day in days):
            return given
        try:
            return dates.infer_order(days)
        except InputError:
            return given
    return conventions.order_shown_by(table, ["off"], days)
