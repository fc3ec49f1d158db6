"""Choices of roles that several kinds of table have in common."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ftr_lab.planner.columns import SPAN
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.columns.column import Column
from ftr_lab.planner.tables.doubts.shared import is_dated
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values


def adopt_ids(table: Draft, role: str) -> None:
    """Where no header is known to name the rows, take a column whose cells do."""
    if role not in table and (found := [c for c in table.spare() if _holds_ids(c)]):
        table.adopt(role, found[0])


def _holds_ids(column: Column) -> bool:
    if column.repeats or not column.is_full or column.holds_dates:
        return False
    if column.says(words.IDENTIFIER) and not column.says(words.COUNT, words.HEADCOUNT):
        return True
    says_other = column.says(words.STATUS, words.KIND, words.DESCRIPTION, words.SKILL)
    return column.position == 0 and not (column.holds_numbers or says_other)


def restore_dates(table: Draft, role: str) -> None:
    """Take a role's coded dates as dates. That is a guess, unless a header or an option says so."""
    example = table[role].sample[0]
    is_sure = is_dated(table[role])
    table.restore_dates(role)
    if not is_sure:
        what = (
            f"holds numbers such as {example}, which look like dates, and are taken as such. "
            "If they are times, name their unit in the header"
        )
        table.doubt_guess(role, what, "If they are dates")


def settle_jobs(table: Draft, also: Callable[[Values], Any] | None = None) -> Table:
    """Settle a table of tasks or of machines. The roles on trial must pass `also` too."""
    table.expect("cost_weight", lambda column: column.has_plain_number)
    return table.settled(partial(try_values, roles=table.on_trial, also=also))


def try_values(table: Table, roles: list[str], also: Callable[[Values], Any] | None) -> None:
    """A trial: these roles' cells must be values of their kinds, on a known calendar."""
    values = Values(table)
    values.need_calendar()
    # A column of bare numbers can leave the table without the unit that other cells need.
    others = [] if values.clock.unit else [*table.having(SPAN), *table.given]
    for role in (*roles, *others):
        values.read(role)
    if also:
        also(values)
