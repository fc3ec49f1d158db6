"""A log of faults."""

import re
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.tables import (
    advice,
    conditions,
    conventions,
    dates,
    events,
    names,
    numbers,
    words,
)
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.checks import orders
from ftr_lab.planner.tables.checks.faults import check
from ftr_lab.planner.tables.checks.shared import is_dated, likeliest, order_option, spare_dates
from ftr_lab.planner.tables.column import as_text
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import Values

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


def holds_faults(table: Table, *, said_lifetimes: bool, said_faults: bool) -> bool:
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


def defaults(table: Table) -> dict[str, str]:
    """What holds for the roles that a log of faults lacks."""
    found = {"installed": "new when the window opens"}
    return found if "downtime" in table else found | {"repaired_at": "repaired at once"}


def read_faults(
    table: Table, since: Bound, until: Bound, preventive: conditions.Conditions | None
) -> Faults:
    """A row without times names a machine that never failed; one without a repair is still down."""
    _check_not_lifetimes(table)
    _choose_columns(table, [bound for bound in (since, until) if bound is not None])
    machines = names.groups(table)
    if "machine" in table:
        machines = names.row_names(table, "machine", identify=True)
    service = orders.services(table, preventive)
    values = Values(table, timed=(*_TIMES, "downtime"), dated=_TIMES)
    if values.dates:
        _set_calendar(values)
    log = pd.DataFrame({"machine": machines, "group": names.groups(table), "preventive": service})
    log["failed_at"], log["repaired_at"] = _stops(values, service)
    log["installed"] = _installed(values, log)
    _check_rows(values, log)
    check(values, log)
    has_stop = table.filled("failed_at") | table.filled("repaired_at")
    orders.check(table, ~service & (has_stop | ~has_stop.any()), machines)
    table.stop_if_refused()

    _check_groups(table, log)
    if log["failed_at"].isna().all():
        raise InputError(f"{table.source} holds no failure, so no law can be identified")
    _check_silence(table, log)
    window = _window(values, log, since, until)
    if values.dates:
        _close_splits(values, log)
    return Faults(log, values.clock, window)


def _check_not_lifetimes(table: Table) -> None:
    if "event" not in table or table["event"].settled or "failed_at" in table.mapping:
        return
    event = table["event"]
    if events.tells_both(event.sample):
        ages = likeliest(table.roles.get("time") or [c for c in table.spare() if c.holds_numbers])
        time = advice.use("time", ages) if ages else ("--column", "time=NAME")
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


def _choose_columns(table: Table, bounds: list[Bound]) -> None:
    """Settle which columns give the machine, and the start, the end or the length of each stop."""
    table.disregard("time", "event", "entry", "last_ok", "count", "failures", "survivors")
    _find_stops(table)
    _restore_dates(table, bounds)
    if "failed_at" in table and "repaired_at" in table and "downtime" in table:
        by_length = "downtime" in table.mapping and "repaired_at" not in table.mapping
        table.disregard("repaired_at" if by_length else "downtime")
    table.expect("installed", lambda column: column.holds_dates)
    table.tentative.append("installed")
    labelled = [c for c in table.spare() if c.holds_labels or c.says(words.MACHINE)]
    labelled.sort(key=lambda column: (not column.says(words.MACHINE), not column.repeats))
    if "machine" in table or table.spare():
        table.need("machine", labelled[0] if labelled else None)
    else:
        table.doubt(None, "no column names the machines, so all faults of a group count as one's")


def _restore_dates(table: Table, bounds: list[Bound]) -> None:
    """Take a spreadsheet's serial numbers as dates, if a header or the window says so."""
    if any(not dates.looks_like_date(bound) for bound in bounds):
        return
    present = [role for role in _TIMES if role in table]
    if bounds or any(is_dated(table[role]) for role in present):
        for role in present:
            if table[role].holds_coded_dates:
                table.restore_dates(role)


def _find_stops(table: Table) -> None:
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
    earliest = min(dated, key=lambda column: min(column.dates), default=None)
    table.need("failed_at", earliest)
    if earliest and (order := order_option(table, earliest)):
        what = "its dates may have the day or the month first"
        table.doubt(None, what, Remedy("To say which", order))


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
    for role in _TIMES if values.dates else ():
        if role in table and role not in values.dates:
            table.require(role, log[role].isna(), "must be a date, like the other times")
    ending = "downtime" if "downtime" in table else "repaired_at"
    failed = log["failed_at"]
    table.require(ending, ~(log["repaired_at"] < failed), "the repair comes before the failure")
    fails_again = failed < log.groupby("machine")["failed_at"].transform("max")
    table.require(
        ending, ~(log["repaired_at"].isna() & fails_again), "is needed, as it fails again"
    )


def _installed(values: Values, log: pd.DataFrame) -> pd.Series:
    """When each row's machine was new, which any one of its rows may say."""
    table = values.table
    given = pd.Series(values.read("installed"))
    first = given.groupby(log["machine"]).transform("min")
    table.require("installed", ~(given > first), "differs from another row of this machine")
    table.require("failed_at", ~(log["failed_at"] < first), "lies before it was installed")
    return first


def _check_silence(table: Table, log: pd.DataFrame) -> None:
    """A log that begins long after its machines did says nothing of the years before.

    The role is tentative, so the log is then read again without the column.
    """
    if table.is_loose("installed") and log["machine"].duplicated().any():
        first = log["failed_at"].min()
        if first - log["installed"].min() > log["failed_at"].max() - first:
            column = table["installed"]
            remedy = Remedy("If the log goes back that far", advice.use("installed", column))
            table.doubt(column, "begins long before any fault", remedy, fatal=True)
            table.stop_if_refused()


def _close_splits(values: Values, log: pd.DataFrame) -> None:
    """An outage that is split at a change of shift may end a rounding error before it goes on."""
    unit = SECONDS[values.clock.label]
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


def _set_calendar(values: Values) -> None:
    """Unless told otherwise, count days from the first date."""
    table = values.table
    clock = values.clock
    if clock.unit is None and conventions.has_bare_numbers(table, "downtime"):
        what = "the downtime has no unit, so give --time-unit"
        table.doubt(None, what, fatal=True, option=conventions.ASK_UNIT)
    moments = (
        dates.in_utc(moment) for found in values.dates.values() for moment in found if moment
    )
    start = clock.start or min(moments, default=datetime.min)
    values.clock = replace(clock, start=start, unit=clock.unit or "days")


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
