"""A log of lifetimes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import conditions
from ftr_lab.planner.tables.doubts import lifetimes as checks
from ftr_lab.planner.tables.doubts import orders
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import events, names
from ftr_lab.planner.tables.values.converting import Values

ONE_EVENT_A_ROW = "--ages cumulative takes one event a row, with no counts and no last_ok"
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
    if "last_ok" in table:  # A unit that still runs has an interval with no end.
        cells = table.cells("time")
        cells[:] = [None if str(cell).strip().casefold() in _OPEN else cell for cell in cells]
    machines = names.labels(table, "machine")
    if "machine" in table:
        machines = names.row_names(table, "machine", identify=ages == "cumulative")
    service = orders.services(table, preventive)
    event, assumed = _events(table, failed)
    values = Values(table)
    time = values.read("time")
    entry = values.read("entry")
    last_ok = read_last_ok(values, time, event)
    time = np.where(np.isnan(time) & ~event, last_ok, time)
    table.require("time", (time > 0) | ((time == 0) & ~event), "must be a positive number")
    too_late = (entry > time) | (event & (entry == time))
    table.require("entry", ~(too_late & (time > 0)), "entry must come before time")
    last_ok = np.where(event & ~np.isnan(last_ok), np.maximum(last_ok, entry), time)
    log = pd.DataFrame({"machine": machines, "group": names.groups(table), "preventive": service})
    log = log.assign(row=log.index, entry=entry, time=time, event=event, last_ok=last_ok)

    if ages is None and not table.has_problem().any():
        checks.check_separate(table, log)
    checks.check(table, time, event)
    if ages == "cumulative":
        orders.check(table, event & ~service)
    log = _with_units(values, log, ages)
    table.stop_if_refused()
    return Lives(log[log["units"] > 0].reset_index(drop=True), Clock(values.clock.unit), assumed)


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


def read_last_ok(values: Values, time: Floats, event: Flags) -> Floats:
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
        failing = log.assign(units=read_count(values, "failures"))
        running = log.assign(
            event=False, last_ok=log["time"], units=read_count(values, "survivors")
        )
        return pd.concat([failing, running])
    if "count" not in table:
        return log.assign(units=1.0)
    units = read_count(values, "count")
    if ages == "cumulative" and (units != 1).any():
        remedy = Remedy("To take each row as one event", advice.ignore(table["count"]))
        table.doubt(
            table["count"], "holds counts, which --ages cumulative cannot take", remedy, fatal=True
        )
    return log.assign(units=units)


def read_count(values: Values, role: str) -> Floats:
    """A role's numbers of units."""
    count = values.read(role)
    good = (count >= 0) & (count <= _MOST_UNITS) & (count == count.round())
    values.table.require(role, good, "must be a whole number of units")
    return count


def as_faults(table: Table, log: pd.DataFrame) -> pd.DataFrame:
    """Cumulative ages as a log of faults that are repaired at once; see `read_faults`."""
    if len(log) != len(table) or (log["units"] != 1).any() or (log["last_ok"] < log["time"]).any():
        raise InputError(ONE_EVENT_A_ROW)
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
