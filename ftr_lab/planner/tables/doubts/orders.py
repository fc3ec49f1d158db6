"""Which work orders of a log are faults, and which are services."""

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, InputError, Texts
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import conditions
from ftr_lab.planner.tables.columns.column import Column, listed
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


def check(table: Table, failures: Flags, machines: Texts) -> None:
    """Record a doubt for each column that sorts the rows counted as `failures` into kinds."""
    helping = [column for column in table.columns if column.helping and not column.settled]
    for column in [*table.spare(), *helping]:
        if column.says(words.HARMLESS) and not column.says(words.KIND, words.STATUS):
            continue
        counted = _in_rows(column, failures)
        if not _doubt_known_words(table, column, counted) and _is_of_orders(column, machines):
            _doubt_other_words(table, column, counted)


def _in_rows(column: Column, rows: Flags) -> Column:
    return Column(
        column.position, column.header, [t for t, kept in zip(column.texts, rows) if kept]
    )


def _doubt_known_words(table: Table, column: Column, counted: Column) -> bool:
    """Record a doubt, and say so, if some failures are called services or cancelled."""
    faults = counted.matching(words.FAULT)
    planned = counted.matching(words.SERVICE)
    if column.says(words.KIND) or counted.divides_rows:
        planned = counted.matching(words.SERVICE, words.SERVICE_AS_TYPE)
    planned = [value for value in planned if value not in faults]
    if "am" in map(words.plain, counted.sample):
        planned = []  # PM is the afternoon.
    void = counted.matching(words.VOID)
    if not (planned or void):
        return False
    remedies = []
    option = advice.rows_with("--preventive", column, planned) + advice.rows_without(column, void)
    if planned:
        remedies.append(Remedy("If these are services", option))
    remedies.append(Remedy("To leave them out", advice.rows_without(column, planned + void)))
    # A description may mention a service and still be that of a fault. A type may not.
    is_type = column.says(words.KIND, words.STATUS) or bool(faults and counted.divides_rows)
    terse = all(len(value.split()) <= 2 for value in planned + void)
    what = f"holds {listed(planned + void)}, but these rows count as failures"
    others = [value for value in counted.values if value not in (*faults, *planned, *void)]
    if faults and others and counted.divides_rows:
        what += f", as do {listed(others)}"
        only = Remedy(
            f"If only {listed(faults)} are failures", option + advice.rows_without(column, others)
        )
        remedies.insert(0, only)
    is_sure = is_type and terse and not column.says(words.DESCRIPTION)
    proposed = None if is_type or terse else advice.ignore(column)
    table.doubt(column, what, *remedies, fatal=is_sure, option=proposed)
    return True


def _is_of_orders(column: Column, machines: Texts) -> bool:
    """Whether a column describes orders, and is not a constant of each machine."""
    distinct = len(set(machines))
    if distinct in (1, len(machines)):
        return True
    return (
        len(pd.DataFrame({"machine": machines, "text": column.texts}).drop_duplicates()) > distinct
    )


def _doubt_other_words(table: Table, column: Column, counted: Column) -> None:
    """Record a doubt if a column sorts the failures into kinds whose names we do not know.

    `counted` is the `column` in the rows that count as failures.
    """
    is_named = column.says(words.SERVICE, words.FAULT)
    flags = is_named and counted.holds_flags and len(set(counted.texts)) == 2
    if not (counted.divides_rows or flags) or counted.matching(words.TRADE):
        return  # Beside Electrical, the other words are kinds of fault too.
    faults = counted.matching(words.FAULT)
    states = counted.matching(words.OPEN, words.CLOSED)
    others = [value for value in counted.values if value not in (*faults, *states)]
    if not others:
        return
    which = others if faults else ["VALUE"]
    remedies = [
        Remedy("To leave out rows that are no failures", advice.rows_without(column, which)),
        Remedy(
            "For services, which renew a machine", advice.rows_with("--preventive", column, which)
        ),
    ]
    if not faults:
        remedies.reverse()
    if column.helping:
        remedies.append(Remedy("If all are failures", advice.ignore(column)))
    table.doubt(column, f"holds {counted.shown()}, and all these count as failures", *remedies)
