"""What became of a log's rows, so that a reader sees at once what was counted."""

from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.base import Ints
from ftr_lab.planner.results.fit import History
from ftr_lab.planner.tables.columns.column import Column
from ftr_lab.planner.tables.table import Table

_MOST_VALUES = 30  # of a column that still sorts rows, and does not name them
_WORST = 3  # machines


def sorting_columns(table: Table) -> list[Column]:
    """The columns without a role whose few values repeat, whatever their headers."""
    used = [column for columns in table.roles.values() for column in columns]
    return [
        column
        for column in table.columns
        if column not in used and column.name and not column.holds_dates
        if 2 <= len(set(column.texts)) <= _MOST_VALUES and len(set(column.texts)) < len(table)
    ]


def failures_by_row(table: Table, past: History) -> Ints:
    """How many failures each of the table's rows has become."""
    lives = past.lifetimes[past.lifetimes["event"]]
    return np.bincount(lives["row"], lives.get("units"), len(table)).astype(int)


def account(table: Table, past: History, window: list[Any]) -> dict[str, Any]:
    """The counts of rows by their fate, of machines, and of failures and services by value."""
    failures = failures_by_row(table, past)
    rows = len(table) + max(len(column.left_out) for column in table.columns)
    if past.fates is None:  # Each lifetime counts, be it of a failure or of a survivor.
        fates = np.where(np.isin(np.arange(len(table)), past.lifetimes["row"]), "", "left_out")
        machines = int(past.lifetimes["units"].sum())
        worst = {}
    else:
        fates = past.fates[: len(table)]
        machines = len(past.machines)
        failing = past.lifetimes["machine"][past.lifetimes["event"]]
        worst = failing.value_counts().head(_WORST).to_dict()

    def by_value(counts: Any) -> dict[str, dict[str, int]]:
        counts = pd.Series(counts, dtype=int)
        columns = sorting_columns(table) if counts.any() else []
        sums = {column.name: counts.groupby(column.texts).sum() for column in columns}
        return {
            name: own.sort_values(ascending=False, kind="stable").to_dict()
            for name, own in sums.items()
        }

    return {
        "rows": rows,
        "failures": int(failures.sum()),
        "services": int((fates == "services").sum()),
        "merged": int((fates == "merged").sum()),
        "left_out": int((fates == "left_out").sum()) + rows - len(table),
        "machines": machines,
        "window": window,
        "most_failures": worst,
        "by_value": by_value(failures),
        "services_by_value": by_value(fates == "services"),
    }
