"""Whether a table is a log of faults or of lifetimes."""

import re

from ftr_lab.base import InputError
from ftr_lab.planner.tables.columns import headers
from ftr_lab.planner.tables.doubts.shared import is_dated, spare_dates
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import events


def is_of_faults(table: Draft, *, said_lifetimes: bool, said_faults: bool) -> bool:
    """Decide that. The two arguments say whether options for one kind of log were given."""
    _take_bare_list(table)
    if "group" not in table.mapping:  # A log is split only when that is asked for.
        table.disregard("group")
    is_faults = _holds_faults(table, said_lifetimes=said_lifetimes, said_faults=said_faults)
    if is_faults and said_lifetimes:
        raise InputError(
            "--failed and --ages apply to a log of lifetimes, and this is a log of faults; "
            "if it is not, give --column time=NAME"
        )
    if said_faults and not is_faults:
        raise InputError(
            "--since, --until and --never-failed apply to a log of faults only, and this one seems "
            "to hold lifetimes; if it does not, give --column failed_at=NAME"
        )
    return is_faults


def _take_bare_list(table: Draft) -> None:
    """A file's only column has no header if its first cell is a time, such as 120 or 530+."""
    if len(table.columns) != 1 or table.path is None:
        return
    column = table.columns[0]
    if re.match(r"(?!.* .* \d)[\d.,\s]+\+?$", column.name):  # 120 340 560 are three.
        column.cells.insert(0, column.name)
        table.numbers.insert(0, table.header_row)
        column.header = headers.parse("time")
        table.adopt("time", column)


def _holds_faults(table: Table, *, said_lifetimes: bool, said_faults: bool) -> bool:
    """Whether a log is one of faults, and not of lifetimes.

    The user's word comes first: the columns that were named, and whether options for one kind of
    log were given.
    """
    mapped = set(table.mapping)
    if mapped & {"failed_at", "repaired_at", "downtime"} and "time" not in mapped:
        return True
    if "time" in mapped or ("time" in table and (said_lifetimes or "event" in mapped)):
        return False
    if "repaired_at" in table or ("failed_at" in table and "downtime" in table):
        return True
    if "event" in table and events.tells_both(table["event"].sample):
        return False
    if "failed_at" in table:
        return (is_dated(table["failed_at"]) or said_faults) and not (
            "time" in table and "event" in table
        )
    has_ages = "time" in table and not table["time"].holds_dates
    return bool(spare_dates(table)) and (said_faults or not (has_ages or said_lifetimes))
