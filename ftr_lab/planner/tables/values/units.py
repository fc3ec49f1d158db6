"""Columns that give the units of another column, row by row."""

import re

from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.column import Column, as_text, unit_in
from ftr_lab.planner.tables.columns.grid import Cell, is_blank
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.conventions import has_bare_numbers

_UNIT_HEADER = re.compile(
    r"(.*?)(?:units?|uom|unitofmeasure|einheit|unit[ée]|unidad)|period|(interval|frequency)type"
)


def join_units(table: Table, roles: list[str]) -> None:
    """Where a column gives the units of one of these roles, write them into that role's cells.

    The column is named by an option such as `--column interval_unit=...`, or is known by its
    header, or else by its cells.
    """
    for role in roles:
        if f"{role}_unit" in table and role in table:
            _write_units(table, role, table[f"{role}_unit"])
    for column in table.spare():
        bare = [role for role in roles if has_bare_numbers(table, role)]
        if not bare:
            return
        if owners := _owners_by_header(table, column, bare):
            for role in owners:
                _write_units(table, role, column)
            continue
        parts = _UNIT_HEADER.fullmatch(column.header.whole)
        names_another = parts and parts[1] and parts[1] != "time"  # such as Cost unit
        if not names_another:
            _judge_by_cells(table, column, bare)


def _owners_by_header(table: Table, column: Column, bare: list[str]) -> list[str]:
    """The roles whose units a column such as `Duration unit` or `UOM` gives."""
    parts = _UNIT_HEADER.fullmatch(column.header.whole)
    if not parts:
        return []
    name = parts[1] or parts[2] or ""
    owners = [role for role in bare if name and name in table[role].header.whole]
    units = {_unit_word(value, adverbs=False) for value in column.values}
    if not owners and name in ("", "time"):
        if "interval" in bare and table["interval"].position == column.position - 1:
            owners = ["interval"]
        elif None not in units:
            owners = bare
        elif any(map(_is_plainly_unit, column.sample)):
            _doubt_mixed_units(table, column, table[bare[0]])
    if len(owners) < 2:
        return owners
    if len(units) > 1:
        owners.sort(key=lambda role: abs(table[role].position + 1 - column.position))
        remedies = [Remedy(f"For {role}", advice.use(f"{role}_unit", column)) for role in owners]
        what = "gives rows different units, for one of several columns"
        table.doubt(column, what, *remedies, fatal=True)
        return []
    wanted = table.options.get("time_unit")
    if wanted is None or unit_in(wanted) in units:
        return []  # All times are in one unit, whichever columns are meant.
    return owners


def _judge_by_cells(table: Table, column: Column, bare: list[str]) -> None:
    """A column of units under any other header is taken for that of its neighbour."""
    beside = [role for role in bare if table[role].position == column.position - 1]
    likely = [role for role in ("interval", "downtime") if role in bare]
    role = (likely or beside or bare)[0]
    owner = table[role].name
    # Weekly is a unit of an interval, but beside a duration it says how often the job recurs.
    known = [value for value in column.sample if _unit_word(value, adverbs=role == "interval")]
    if column.says(words.SHIFT):
        return  # Day is a shift too.
    if len(known) == len(column.sample) and any(len(value) > 1 for value in known):
        remedy = Remedy("If that is right", advice.use(f"{role}_unit", column))
        table.doubt(column, f"is taken to hold the units of {owner!r}", remedy)
        _write_units(table, role, column)
    elif beside == ["interval"] and _may_be_units(column):
        _doubt_mixed_units(table, column, table[role])


def _doubt_mixed_units(table: Table, column: Column, owner: Column) -> None:
    what = (
        f"may hold the units of {owner.name!r}, but not all of {column.shown()} are units of time "
        "that we know. Meters are not supported. Write times like 90 days"
    )
    table.doubt(column, what)


def _is_plainly_unit(text: str) -> bool:
    """A single letter could be anything."""
    return len(text) > 1 and _unit_word(text, adverbs=False) is not None


def _may_be_units(column: Column) -> bool:
    is_other = column.holds_flags or column.says(words.HARMLESS, words.DESCRIPTION, words.STATUS)
    return column.holds_labels and not is_other


def _unit_word(cell: Cell, *, adverbs: bool) -> str | None:
    """The unit that a cell names. With `adverbs`, a period such as quarterly is one too."""
    word = words.plain(as_text(cell))
    if unit_in(cell) or word not in words.PERIODS:
        return unit_in(cell)
    count, unit = words.PERIODS[word]
    if adverbs:
        return unit if count == 1 else word
    is_noun = count == 1 and len(word) > 1 and not word.endswith(("ly", "lich", "al", "el"))
    return unit if is_noun else None


def _write_units(table: Table, role: str, units: Column) -> None:
    units.helping = True
    table.notes.append(f"took the units of {role} from {units.name!r}")
    cells = table[role].cells
    for row, (cell, unit) in enumerate(zip(cells, units.cells)):
        if is_blank(cell) or numbers.parse(cell, ".")[1] or not re.search(r"\d$", as_text(cell)):
            continue
        word = _unit_word(unit, adverbs=role == "interval") or as_text(unit) or "(no unit)"
        cells[row] = f"{as_text(cell)} {word}"
