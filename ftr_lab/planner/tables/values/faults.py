"""A log of faults."""

import re
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.columns import MOMENT
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import conditions, dates, numbers
from ftr_lab.planner.tables.columns.column import as_text
from ftr_lab.planner.tables.doubts import orders
from ftr_lab.planner.tables.doubts.faults import check
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions, names
from ftr_lab.planner.tables.values.converting import Values

Bound = float | str | date | None  # of the window of observation, as the user gave it
_TIMES = ("failed_at", "repaired_at", "installed")
_LEAST_ROUNDING = 60.0  # seconds: 13:59 for 14:00
_MOST_ROUNDING = 180.0  # seconds: a downtime in tenths of an hour
_HALF_HOUR = 1800.0  # seconds: shifts change on one


class Faults(NamedTuple):
    """A log of faults, as it was read."""

    log: pd.DataFrame  # machine, group, failed_at, repaired_at, preventive, installed
    clock: Clock
    window: tuple[float, float]  # of observation


def read_faults(
    table: Table, since: Bound, until: Bound, preventive: conditions.Conditions | None
) -> Faults:
    """A row without times names a machine that never failed; one without a repair is still down."""
    machines = names.groups(table)
    if "machine" in table:
        machines = names.row_names(table, "machine", identify=True)
    service = orders.services(table, preventive)
    values = on_calendar(table)
    log = pd.DataFrame({"machine": machines, "group": names.groups(table), "preventive": service})
    log["failed_at"], log["repaired_at"] = _stops(values, service)
    log["installed"] = installed(values, log["machine"], log["failed_at"])
    _check_rows(values, log)
    check(values, log)
    has_stop = table.filled("failed_at") | table.filled("repaired_at")
    orders.check(table, ~service & (has_stop | ~has_stop.any()))
    table.stop_if_refused()

    _check_groups(table, log)
    if log["failed_at"].isna().all():
        raise InputError(f"{table.source} holds no failure, so no law can be identified")
    window = _window(values, log, since, until)
    if values.dates:
        _close_splits(values, log)
    return Faults(log, values.clock, window)


def _stops(values: Values, service: Flags) -> tuple[Floats, Floats]:
    """When each row's stop began, and when it ended."""
    table = values.table
    failed = values.read("failed_at")
    repaired = values.read("repaired_at")
    downtime = values.read("downtime")
    if "downtime" not in table and "repaired_at" not in table:
        return failed, failed
    if "failed_at" not in table:
        table.require("downtime", np.isnan(repaired) | ~np.isnan(downtime), "is needed")
        table.require("repaired_at", np.isnan(downtime) | ~np.isnan(repaired), "is needed")
        return repaired - downtime, repaired
    table.require(
        "failed_at", ~np.isnan(failed) | np.isnan([repaired, downtime]).all(axis=0), "is needed"
    )
    if "downtime" in table:
        repaired = failed + downtime
    return failed, np.where(service & np.isnan(repaired), failed, repaired)


def _check_rows(values: Values, log: pd.DataFrame) -> None:
    table = values.table
    ending = "downtime" if "downtime" in table else "repaired_at"
    failed = log["failed_at"]
    table.require(ending, ~(log["repaired_at"] < failed), "the repair comes before the failure")
    fails_again = failed < log.groupby("machine")["failed_at"].transform("max")
    table.require(
        ending, ~(log["repaired_at"].isna() & fails_again), "is needed, as it fails again"
    )


def installed(values: Values, machines: pd.Series, failed: pd.Series) -> pd.Series:
    """When each row's machine was new, which any one of its rows may say."""
    table = values.table
    given = pd.Series(values.read("installed"))
    first = given.groupby(machines).transform("min")
    table.require("installed", ~(given > first), "differs from another row of this machine")
    table.require("failed_at", ~(failed < first), "lies before it was installed")
    return first


def _close_splits(values: Values, log: pd.DataFrame) -> None:
    """An outage that is split at a change of shift may end a rounding error before it goes on."""
    unit = values.clock.seconds
    start = values.clock.start or datetime.min
    ordered = log.sort_values(["failed_at", "repaired_at"])
    resumed = ordered.groupby("machine")["failed_at"].shift(-1).sort_index()
    gap = ((resumed - log["repaired_at"]) * unit).round()
    on_the_dot = (resumed * unit + 60 * start.minute + start.second).round() % _HALF_HOUR == 0
    tolerance = np.clip(_rounding(values), _LEAST_ROUNDING, _MOST_ROUNDING)
    log["repaired_at"] = resumed.where(on_the_dot & gap.between(0, tolerance), log["repaired_at"])


def _rounding(values: Values) -> float:
    """Half the last digit of the downtimes, in seconds."""
    table = values.table
    if "downtime" not in table:
        return 0.0
    cells = table.cells("downtime")
    units = {numbers.parse(cell, values.mark)[1] for cell in cells} - {""}
    units = units or {table["downtime"].header.unit or values.clock.label}
    decimals = (re.search(rf"\{values.mark}(\d+)", as_text(cell)) for cell in cells)
    digits = max((len(found[1]) for found in decimals if found), default=0)
    return min(SECONDS.get(unit, 0.0) for unit in units) / 10**digits / 2


def on_calendar(table: Table) -> Values:
    """The table's values. Unless told otherwise, its dates count in days from the first."""
    values = Values(table)
    if not values.dates:
        return values
    for role in (role for role in table.having(MOMENT) if role not in values.dates):
        table.require(role, ~table.filled(role), "must be a date, like the other times")
    clock = values.clock
    if clock.unit is None and conventions.has_bare_numbers(table, "downtime"):
        what = "the downtime has no unit, so give --time-unit"
        table.doubt(None, what, fatal=True, option=conventions.ASK_UNIT)
    moments = (
        dates.in_utc(moment, clock.ahead)
        for found in values.dates.values()
        for moment in found
        if moment
    )
    start = clock.start or min(moments, default=datetime.min)
    values.clock = replace(clock, start=start, unit=clock.unit or "days")
    return values


def _check_groups(table: Table, log: pd.DataFrame) -> None:
    for name, groups in log.groupby("machine")["group"].unique().items():
        if len(groups) > 1:
            joined = command_line(advice.use("machine", table["group"], *table.roles["machine"]))
            raise InputError(
                f"machine {name!r} is in the groups {groups[0]} and {groups[1]}, but a group must "
                f"hold whole machines. If these are two machines, give {joined}"
            )


def _window(values: Values, log: pd.DataFrame, since: Bound, until: Bound) -> tuple[float, float]:
    """When observation began and ended."""

    def moment(name: str, given: object) -> float:
        if values.dates or dates.looks_like_date(given):
            return values.clock.time(values.option_date(name, given))
        return numbers.option_time(name, given, values.clock)

    table = values.table
    times = log[list(_TIMES)].to_numpy()
    first = float(np.nanmin(times))
    end = float(np.nanmax(times)) if until is None else moment("--until", until)
    if since is not None:
        begin = moment("--since", since)
    elif log["installed"].notna().all():
        begin = first
    else:
        begin = min(0.0, first)
        if not (values.dates or "installed" in table) and first > 5 * (end - first) > 0:
            _doubt_origin(table, first)
    if not begin < end:
        raise InputError("the window of observation is empty: give --since and a later --until")
    return begin, end


def _doubt_origin(table: Table, first: float) -> None:
    column = table["failed_at" if "failed_at" in table else "repaired_at"]
    what = f"has no failure from time 0 until {first:g}, as if its times did not count from 0"
    remedies = [Remedy("To say when observation began, even if at 0", ("--since", "T"))]
    if is_coded := column.holds_coded_dates:
        what += f". They look like a spreadsheet's serial dates, from {min(column.dates):%Y-%m-%d}"
        remedies.insert(
            0, Remedy("If they are, for the day when observation began", ("--since", "DATE"))
        )
    table.doubt(column, what, *remedies, fatal=is_coded)
