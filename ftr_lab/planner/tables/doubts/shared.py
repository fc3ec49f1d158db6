"""Checks that several kinds of table have in common."""

import re
from collections.abc import Iterable, Sequence
from datetime import time

from ftr_lab.base import InputError
from ftr_lab.planner.columns import LOG
from ftr_lab.planner.model.doubts import Words
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import dates
from ftr_lab.planner.tables.columns.column import Column, listed
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions
from ftr_lab.planner.tables.values.converting import Values


def spare_dates(table: Table) -> list[Column]:
    """The unused columns of dates, but for those that concern the record and not the work."""
    spare = (column for column in table.spare() if not column.says(words.CLERICAL))
    return [column for column in spare if is_dated(column) and column.dates]


def is_dated(column: Column) -> bool:
    """Whether a column holds dates, which under a header that names a date may be coded."""
    return column.holds_dates or (column.says(words.DATE) and column.holds_coded_dates)


def could_be(values: Values, column: Column, roles: Sequence[str], effect: str) -> None:
    """Warn of an unused column that could fill a role which takes its default.

    Those `roles` that have a column are passed over. `effect` says what the default does.
    """
    table = values.table
    lacking = [role for role in roles if not table.filled(role).any()]
    if not lacking:
        return
    calendar: Words = ()
    if is_dated(column):
        calendar = order_option(table, column)
        if "repaired_at" not in roles:  # A log of faults sets its own calendar.
            calendar += values.calendar_options()
    records = {**LOG, **table.schema}  # A log of faults may prove to be one of lifetimes.
    remedies = [
        Remedy(f"If it holds {records[role].about}", advice.use(role, column) + calendar)
        for role in lacking
    ]
    table.doubt(column, f"is not used, so {effect}", *remedies)


def marking(column: Column, *states: re.Pattern[str]) -> list[str]:
    """The values that put a row into one of these states: by name, or by a yes under its name."""
    if column.says(*states) and not column.says(words.STATUS, words.DUE):
        in_full = [text for text in ("100", "100%") if text in column.values]
        yes = in_full if column.header.percent else column.matching(words.YES)
        return column.matching(*states) + yes
    return column.matching(*states)


def marks_rows(table: Table, column: Column, marks: list[str]) -> None:
    """Warn of values that mark rows as done or out of use, if there are any."""
    if marks:
        remedy = Remedy("To leave them out", advice.rows_without(column, marks))
        table.doubt(column, f"marks rows as {listed(marks)}, but they all count", remedy)


def order_option(table: Table, column: Column) -> Words:
    """--date-order, if neither an option nor the table's dates show the order of a column's."""
    if table.options.get("date_order") or column.header.date_order:
        return ()
    used = [c for columns in table.roles.values() for c in columns if c.holds_dates]
    try:
        dates.infer_order([text for c in (column, *used) for text in c.values])
    except InputError:
        return conventions.ASK_ORDER
    return ()


def unsupported(table: Table, column: Column, feature: str, effect: str, *remedies: Remedy) -> None:
    """Warn of a column that asks for what the model lacks."""
    table.doubt(column, f"seems to give {feature}, which are not supported: {effect}", *remedies)


def check_headcount(table: Table) -> None:
    """Warn of a column that counts the people whom a job needs."""
    for column in table.spare():
        if column.says(words.HEADCOUNT) and column.holds_counts:
            unsupported(table, column, "jobs for several people", "each job takes one crew")


def check_resources(table: Table, kind: str) -> None:
    """Warn of a column by which a row is several of its `kind`, machine or crew, or none."""
    for column in table.spare():
        if column.says(words.COUNT) and column.holds_counts and not column.says(words.HARMLESS):
            table.doubt(column, f"may count {kind}s, but a row is one {kind}: give each its own")
        elif column.holds_flags and column.says(words.IN_USE):
            marks_rows(table, column, column.matching(words.NO))
        elif not column.says(words.DESCRIPTION):
            marks_rows(table, column, marking(column, words.RETIRED))


def check_times_of_day(values: Values, roles: Iterable[str]) -> None:
    """Warn if dates have no time of day, while an unused column holds some."""
    table = values.table
    untimed = [
        role
        for role in roles
        if role in values.dates and len(table.roles[role]) == 1
        if all(moment is None or moment.time() == time() for moment in values.dates[role])
    ]
    for column in table.spare() if untimed else ():
        is_length = column.says(words.DURATION, words.DOWNTIME, words.CLERICAL)
        if column.holds_times_of_day and not is_length:
            remedies = [
                Remedy(
                    f"To join them to {table[role].name!r}", advice.use(role, table[role], column)
                )
                for role in untimed
            ]
            table.doubt(column, "holds times of day, while the dates count from 00:00", *remedies)
