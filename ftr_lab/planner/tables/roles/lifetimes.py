"""The roles of the columns of a log of lifetimes."""

from functools import partial

import numpy as np

from ftr_lab.base import InputError
from ftr_lab.planner.columns import LIFETIMES
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import events
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.lifetimes import ONE_EVENT_A_ROW, read_count, read_last_ok


def settle(table: Draft, failed: list[object], ages: str | None) -> Table:
    """Settle which columns give the ages, and which say whether a unit failed or still runs.

    A row has either counts of failures and survivors, or one event. The columns of the other
    layout, and those of a fault log, are set aside.
    """
    if "time" not in table and "failed_at" in table and not table["failed_at"].holds_dates:
        table.adopt("time", *table.roles["failed_at"])  # a failure time, with no repair
    table.narrow(LIFETIMES)
    table.expect("last_ok", lambda column: not column.holds_dates)
    if "count" in table and not table["count"].holds_counts:
        table.on_trial.append("count")
    if table.is_loose("last_ok"):
        table.on_trial.append("last_ok")
    if "failures" in table.mapping or ("survivors" in table and "event" not in table):
        table.need("failures")
        table.disregard("event", "count")
    else:
        table.disregard("failures", "survivors")
        _find_events(table, failed)
    hint = ". A log of faults has machine and failed_at"
    if table.columns[0].name[:1].isdigit():
        hint = ". A bare list of times needs one on each line; with decimal commas, a header too"
    table.need(
        "time", [c for c in table.spare() if c.holds_numbers and not c.holds_flags], hint=hint
    )
    return table.settled(partial(_try_optional, is_history=ages == "cumulative"))


def _find_events(table: Draft, failed: list[object]) -> None:
    """Without a known header, the events are in the column that holds words for them."""
    if "event" in table:
        return
    marks = {events.code(mark) for mark in failed}
    found = [
        column
        for column in table.spare()
        if events.are_in_words(column.sample)
        or (marks and marks <= set(map(events.code, column.sample)) and column.holds_labels)
    ]
    if len(found) == 1:
        table.adopt("event", found[0])
    elif failed:
        table.need("event", [c for c in table.spare() if c.holds_flags])


def _try_optional(table: Table, *, is_history: bool) -> None:
    """A count must be whole, and an earlier age must be earlier. A history takes neither."""
    values = Values(table)
    time = values.read("time")
    last_ok = read_last_ok(values, time, np.zeros(len(table), bool))
    count = read_count(values, "count") if "count" in table else 1
    if is_history and np.any((count != 1) | (last_ok < time)):
        raise InputError(ONE_EVENT_A_ROW)
