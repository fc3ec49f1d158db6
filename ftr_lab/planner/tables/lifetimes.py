"""A log of lifetimes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.tables import advice, conditions, events, names, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.checks import lifetimes as checks
from ftr_lab.planner.tables.checks import orders
from ftr_lab.planner.tables.checks.shared import likeliest
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import Values

DEFAULTS = {"entry": "0"}
_COUNTS = ("count", "failures", "survivors")
_MOST_UNITS = 1e12  # in a row: sums of such counts are still exact
_OPEN = ("inf", "infinity", "∞", "*")


class Lives(NamedTuple):
    """A log of lifetimes, as it was read."""

    log: pd.DataFrame  # machine, group, preventive, and the columns of `Lifetimes`
    clock: Clock
    assumed: dict[str, str]  # what the log does not say


def read_lifetimes(
    table: Table,
    failed: list[object],
    ages: str | None,
    preventive: conditions.Conditions | None = None,
) -> Lives:
    """Read a row for each life. `failed`, `ages` and `preventive` are as for `fit`."""
    _choose_columns(table, failed)
    machines = names.labels(table, "machine")
    if "machine" in table:
        machines = names.row_names(table, "machine", identify=ages == "cumulative")
    service = orders.services(table, preventive)
    event, assumed = _events(table, failed)
    values = Values(table, timed=("time", "entry", "last_ok"), plain=_COUNTS)
    time = values.read("time")
    entry = values.read("entry", 0.0)
    last_ok = _last_ok(values, time, event)
    time = np.where(np.isnan(time) & ~event, last_ok, time)
    table.require("time", (time > 0) | ((time == 0) & ~event), "must be a positive number")
    table.require("entry", ~(entry < 0), "an age cannot be negative")
    too_late = (entry > time) | (event & (entry == time))
    table.require("entry", ~(too_late & (time > 0)), "entry must come before time")
    last_ok = np.where(event & ~np.isnan(last_ok), np.maximum(last_ok, entry), time)
    log = pd.DataFrame({"machine": machines, "group": names.groups(table), "preventive": service})
    log = log.assign(entry=entry, time=time, event=event, last_ok=last_ok)

    if ages is None and not table.has_problem().any():
        checks.check_separate(table, log)
    checks.check(table, time, event)
    if ages == "cumulative":
        orders.check(table, event & ~service, machines)
    else:
        checks.check_groups(table)
    log = _with_units(values, log, ages)
    table.stop_if_refused()
    return Lives(log[log["units"] > 0].reset_index(drop=True), Clock(values.clock.unit), assumed)


def _choose_columns(table: Table, failed: list[object]) -> None:
    """Settle which columns give the ages, and which say whether a unit failed or still runs.

    A row has either counts of failures and survivors, or one event. The columns of the other
    layout, and those of a fault log, are set aside.
    """
    if "time" not in table and "failed_at" in table and not table["failed_at"].holds_dates:
        table.adopt("time", *table.roles["failed_at"])  # a failure time, with no repair
    table.disregard("failed_at", "repaired_at", "downtime", "installed")
    table.expect("last_ok", lambda column: not column.holds_dates)
    if "count" in table and not table["count"].holds_counts:
        table.tentative.append("count")
    if table.is_loose("last_ok"):
        table.tentative.append("last_ok")
    if "last_ok" in table:  # A unit that still runs has an interval with no end.
        cells = table.cells("time")
        cells[:] = [None if str(cell).strip().casefold() in _OPEN else cell for cell in cells]
    if "failures" in table.mapping or ("survivors" in table and "event" not in table):
        table.need("failures")
        table.disregard("event", "count")
    else:
        table.disregard("failures", "survivors")
        _find_events(table, failed)
    hint = ". A log of faults has machine and failed_at"
    if table.columns[0].name[:1].isdigit():
        hint = ". A bare list of times needs one on each line; with decimal commas, a header too"
    ages = [c for c in table.spare() if c.holds_numbers and not c.holds_flags]
    likely = likeliest(c for c in ages if not c.says(words.IDENTIFIER, words.COUNT, words.MACHINE))
    table.need("time", likely, hint=hint)


def _find_events(table: Table, failed: list[object]) -> None:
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
        table.need("event", likeliest(c for c in table.spare() if c.holds_flags))


def _events(table: Table, failed: list[object]) -> tuple[Flags, dict[str, str]]:
    """Which rows are failures, and what was assumed about that.

    Without a column for them, a unit has failed unless its time is like 530+, or is left open.
    """
    if "event" in table:
        return events.read_events(table, failed), {}
    if "failures" in table:
        return np.ones(len(table), bool), {}
    cells = table.cells("time")
    running = np.array([str(cell).strip().endswith("+") for cell in cells], bool)
    for row in np.flatnonzero(running).tolist():
        cells[row] = cells[row].strip()[:-1]
    if "last_ok" in table:
        running |= ~table.filled("time")
    but = f", but for {running.sum():,} with a + or no end" if running.any() else ""
    return ~running, {"events": f"none are given, so every unit is taken to have failed{but}"}


def _last_ok(values: Values, time: Floats, event: Flags) -> Floats:
    """The last age at which each unit was seen to run; NaN where the table does not say."""
    table = values.table
    last_ok = values.read("last_ok")
    table.require("last_ok", ~((last_ok < 0) | (last_ok > time)), "must lie between 0 and time")
    kinds = [events.code(cell) for cell in table.cells("event")]
    last_ok[event & np.isin(kinds, events.LEFT) & np.isnan(last_ok)] = 0.0
    lacking = event & np.isin(kinds, events.BETWEEN) & np.isnan(last_ok)
    cause = "needs the age at the inspection before: give --column last_ok=NAME"
    table.require("event", ~lacking, cause)
    return last_ok


def _with_units(values: Values, log: pd.DataFrame, ages: str | None) -> pd.DataFrame:
    """The log with `units`, the number that each row stands for. Two counts make two rows."""
    table = values.table
    if "failures" in table:
        failing = log.assign(units=_count(values, "failures", 0.0))
        running = log.assign(
            event=False, last_ok=log["time"], units=_count(values, "survivors", 0.0)
        )
        return pd.concat([failing, running])
    if "count" not in table:
        return log.assign(units=1.0)
    units = _count(values, "count", np.nan)
    if ages == "cumulative" and (units != 1).any():
        remedy = Remedy("To take each row as one event", advice.ignore(table["count"]))
        table.doubt(
            table["count"], "holds counts, which --ages cumulative cannot take", remedy, fatal=True
        )
    return log.assign(units=units)


def _count(values: Values, role: str, blank: float) -> Floats:
    count = values.read(role, blank)
    good = (count >= 0) & (count <= _MOST_UNITS) & (count == count.round())
    values.table.require(role, good, "must be a whole number of units")
    return count


def as_faults(table: Table, log: pd.DataFrame) -> pd.DataFrame:
    """Cumulative ages as a log of faults that are repaired at once; see `read_faults`."""
    if len(log) != len(table) or (log["units"] != 1).any() or (log["last_ok"] < log["time"]).any():
        raise InputError("--ages cumulative takes one event a row, with no counts and no last_ok")
    if "machine" not in table:
        table.notes.append("no machine column, so all rows of a group are one machine's")
        log = log.assign(machine=log["group"])
    if (log.groupby("machine")["group"].nunique() > 1).any():
        raise InputError(
            f"{table.source}: a group must hold whole machines, each with its own name"
        )
    machines = log.groupby("machine")
    stops = log["time"].where(log["event"] | log["preventive"])
    return log[["machine", "group", "preventive"]].assign(
        failed_at=stops,
        repaired_at=stops,
        installed=0.0,
        since=machines["entry"].transform("min"),
        until=machines["time"].transform("max"),
    )
