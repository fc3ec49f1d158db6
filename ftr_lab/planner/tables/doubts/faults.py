"""Unused columns of a log of faults, and rows that may be no machines."""

import numpy as np
import pandas as pd

from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import as_text, listed
from ftr_lab.planner.tables.doubts import shared
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values


def check(values: Values, log: pd.DataFrame) -> None:
    """Record a doubt for each unused column that could change the lives in a log."""
    table = values.table
    shared.check_times_of_day(values, ("failed_at", "repaired_at"))
    for column in table.spare():
        if column.holds_years and column.says(words.INSTALLED) and "installed" not in table:
            what = "may say when each machine was new. If so, write it as dates, under installed"
            table.doubt(column, what)
    if "repaired_at" not in table and "downtime" not in table:
        _check_instant_repairs(values)
    _check_footer(table, log)


def _check_instant_repairs(values: Values) -> None:
    """With dates of failure alone, any other date or length of time may be that of the repair."""
    table = values.table
    effect = "each repair is taken to be instant"
    for column in shared.spare_dates(table):
        if not column.says(words.INSTALLED):
            shared.could_be(values, column, ["repaired_at"], effect)
    for column in table.spare():
        is_length = column.header.unit or column.says(words.DOWNTIME, words.DURATION)
        if is_length and column.holds_numbers:
            shared.could_be(values, column, ["downtime", "time"], effect)
        elif values.dates and column.holds_coded_dates and column.says(words.END):
            shared.could_be(values, column, ["repaired_at"], effect)


def check_left_out(table: Table) -> None:
    """Warn if --where chose among each machine's rows, and dropped some machines whole."""
    columns = table.roles.get("machine", [])
    kept = set(zip(*(column.texts for column in columns)))
    left_out = set(zip(*(map(as_text, column.left_out) for column in columns)))
    lost = sorted("/".join(name) for name in left_out - kept if all(name))
    chooses_machines = any(column.helping for column in columns)
    if lost and left_out & kept and not chooses_machines:
        count = f"GROUP={len(lost)}" if "group" in table else str(len(lost))
        table.doubt(
            None,
            f"--where leaves no row for {listed(lost)}, whose time without a failure is lost",
            Remedy("If they were watched too", ("--never-failed", count)),
            Remedy("If not", ("--never-failed", "0")),
        )


def _check_footer(table: Table, log: pd.DataFrame) -> None:
    """A name without times is a machine that never failed, but at the end it may be a remark."""
    if "machine" not in table or "failed_at" not in table:
        return
    length = log["machine"].str.count(r"[\s:]+") + 1  # in words
    idle = (log["failed_at"].isna() & log["installed"].isna()).to_numpy()
    is_last = np.logical_and.accumulate(idle[::-1])[::-1]
    # A row that has its separators was written as a row, so it takes one more word to doubt it.
    allowance = np.array([0 if cell is None else 1 for cell in table.cells("failed_at")])
    remarks = log["machine"][is_last & (length > length[~idle].max() + allowance)].tolist()
    if remarks:
        what = (
            f"ends in {listed(remarks)}, which reads like a footer, but counts as a machine that "
            "never failed"
        )
        as_footer = Remedy("If it is a footer", advice.rows_without(table["machine"], remarks))
        table.doubt_guess("machine", what, "If it is a machine", as_footer)
