"""The roles of the columns of a log of faults."""

import pandas as pd

from ftr_lab.planner.columns import FAULTS, MOMENT
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import dates
from ftr_lab.planner.tables.doubts.shared import is_dated, order_option, spare_dates
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import events, names
from ftr_lab.planner.tables.values.faults import Bound, installed, on_calendar


def settle(table: Draft, bounds: list[Bound]) -> Table:
    """Settle which columns give the machine, and the start, the end or the length of each stop."""
    _check_not_lifetimes(table)
    table.narrow(FAULTS)
    _find_stops(table)
    _restore_dates(table, bounds)
    if "failed_at" in table and "repaired_at" in table and "downtime" in table:
        by_length = "downtime" in table.mapping and "repaired_at" not in table.mapping
        table.disregard("repaired_at" if by_length else "downtime")
    table.expect("installed", lambda column: column.holds_dates)
    table.on_trial.append("installed")
    if "machine" in table or table.spare():
        table.need("machine", [c for c in table.spare() if not c.holds_dates])
    else:
        table.doubt(None, "no column names the machines, so all faults of a group count as one's")
    return table.settled(_try_installed)


def _check_not_lifetimes(table: Draft) -> None:
    if "event" not in table or table["event"].settled or "failed_at" in table.mapping:
        return
    event = table["event"]
    if events.tells_both(event.sample):
        time = ("--column", "time=NAME")
        table.doubt(
            event,
            "marks failures and survivors, but the times are those of a log of faults",
            Remedy("For lifetimes", time + advice.use("event", event)),
            Remedy(
                "For faults, to keep the failures", advice.rows_with("--where", event, ["VALUE"])
            ),
            Remedy("If all rows are faults", advice.ignore(event)),
            fatal=events.are_in_words(event.sample)
            or (event.says(words.OUTCOME) and "repaired_at" not in table),
        )
        table.stop_if_refused()


def _restore_dates(table: Draft, bounds: list[Bound]) -> None:
    """Take a spreadsheet's serial numbers as dates, if a header or the window says so."""
    if any(not dates.looks_like_date(bound) for bound in bounds):
        return
    present = table.having(MOMENT)
    if bounds or any(is_dated(table[role]) for role in present):
        for role in present:
            if table[role].holds_coded_dates:
                table.restore_dates(role)


def _find_stops(table: Draft) -> None:
    """Any two of start, end and downtime will do, and so will the start alone."""
    dated = [column for column in spare_dates(table) if not column.says(words.INSTALLED)]
    lengths = [
        column
        for column in table.spare()
        if column.holds_numbers and not column.says(words.HARMLESS)
        if column.says(words.DOWNTIME) or column.header.stem == "duration"
    ]
    only_date = dated if len(dated) == 1 and not dated[0].says(words.END) else []
    candidates = {
        "failed_at": [column for column in dated if column.says(words.START)] or only_date,
        "repaired_at": [column for column in dated if column.says(words.END)],
        "downtime": lengths,
    }
    for role, columns in candidates.items():
        present = [other for other in candidates if other in table]
        if role not in table and len(present) < 2 and len(columns) == 1:
            table.adopt(role, *columns)
    if "failed_at" in table or ("repaired_at" in table and "downtime" in table):
        return
    table.need("failed_at", dated)
    table.mute("repaired_at", "downtime")
    if dated and (order := order_option(table, dated[0])):
        what = "its dates may have the day or the month first"
        table.doubt(None, what, Remedy("To say which", order))


def _try_installed(table: Table) -> None:
    """A log that begins long after its machines did says nothing of the years before."""
    values = on_calendar(table)
    machines = pd.Series(names.labels(table, "machine"))
    failed = pd.Series(values.read("failed_at" if "failed_at" in table else "repaired_at"))
    silence = failed.min() - installed(values, machines, failed).min()
    is_long = silence > failed.max() - failed.min()
    if is_long and table.is_loose("installed") and machines.duplicated().any():
        column = table["installed"]
        remedy = Remedy("If the log goes back that far", advice.use("installed", column))
        table.doubt(column, "begins long before any fault", remedy, fatal=True)
