"""Which work orders of a log are faults, and which are services."""

import numpy as np

from ftr_lab.base import Flags, InputError
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import conditions
from ftr_lab.planner.tables.columns.column import Column, listed
from ftr_lab.planner.tables.doubts import shared
from ftr_lab.planner.tables.table import Table


def services(table: Table, preventive: conditions.Conditions | None) -> Flags:
    """Which rows the user has marked as services."""
    marked = np.zeros(len(table), bool)
    named = []
    for name, test in conditions.parse("--preventive", preventive).items():
        try:
            column = table.find(name, "--preventive")
            marked |= test.apply(column.texts)
        except InputError as error:
            raise InputError(f"{table.source}: {error}") from None
        column.helping = True
        named.append(column)
    for column in named:
        others = listed(list(_in_rows(column, ~marked).values)) or "nothing"
        table.notes.append(
            f"{marked.sum():,} row(s) are services; in {column.name!r}, took {others} as no service"
        )
    return marked


def check(table: Table, failures: Flags) -> None:
    """Record a doubt for each column that calls some of the `failures` services, or cancelled."""
    helping = [column for column in table.columns if column.helping and not column.settled]
    for column in [*table.spare(), *helping]:
        if column.says(words.HARMLESS) and not column.says(words.KIND, words.STATUS):
            continue
        _doubt_known_words(table, column, _in_rows(column, failures))


def _in_rows(column: Column, rows: Flags) -> Column:
    return Column(
        column.position, column.header, [t for t, kept in zip(column.texts, rows) if kept]
    )


def _doubt_known_words(table: Table, column: Column, counted: Column) -> None:
    """Record a doubt if the `counted` cells of a column name services, or cancelled orders."""
    faults = counted.matching(words.FAULT)
    planned = shared.marking(counted, words.SERVICE)
    if column.says(words.KIND) or counted.divides_rows:
        planned += counted.matching(words.SERVICE_AS_TYPE)
    planned = [value for value in planned if value not in faults]
    if "am" in map(words.plain, counted.sample):
        planned = []  # PM is the afternoon.
    void = counted.matching(words.VOID)
    if not (planned or void):
        return
    remedies = []
    option = advice.rows_with("--preventive", column, planned) + advice.rows_without(column, void)
    if planned:
        remedies.append(Remedy("If these are services", option))
    remedies.append(Remedy("To leave them out", advice.rows_without(column, planned + void)))
    # A description may mention a service and still be that of a fault. A type may not.
    is_type = column.says(words.KIND, words.STATUS) or bool(faults and counted.divides_rows)
    terse = all(len(value.split()) <= 2 for value in planned + void)
    what = f"holds {listed(planned + void)}, but these rows count as failures"
    is_sure = is_type and terse and not column.says(words.DESCRIPTION)
    table.doubt(column, what, *remedies, fatal=is_sure)
