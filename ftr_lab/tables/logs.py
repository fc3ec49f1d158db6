"""A log of lifetimes, or a log of faults."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ftr_lab.arrays import Flags
from ftr_lab.clock import Clock
from ftr_lab.errors import InputError, refuse
from ftr_lab.tables import dates, numbers
from ftr_lab.tables.table import Table
from ftr_lab.tables.values import Values

_WORDS = {
    **dict.fromkeys(("failed", "failure", "fail", "broken"), True),
    **dict.fromkeys(("censored", "suspended", "suspension", "running", "working", "s", "c"), False),
}
_YES_NO = {
    **dict.fromkeys(("1", "true", "t", "yes", "y"), True),
    **dict.fromkeys(("0", "false", "no", "n"), False),
}


def read_lifetimes(table: Table, failed: str | int | None) -> tuple[pd.DataFrame, Clock]:
    """Columns `machine`, `group`, `entry`, `time` and `event` (true for a failure)."""
    table.need("time", "event", hint=". A log of faults has machine, failed_at and repaired_at")
    names = table.names("machine", unique=False) if "machine" in table else table.text("machine")
    values = Values(table, timed=("time", "entry"))
    time, entry, event = values.read("time"), values.read("entry", 0.0), _events(table, failed)
    table.require(
        "time", (time > 0) | ((time == 0) & ~event), "a lifetime must be a positive number"
    )
    table.require("entry", ~(entry < 0), "an age cannot be negative")
    table.require(
        "entry",
        ~((entry > time) | (event & (entry == time))) | ~(time > 0),
        "entry must come before time",
    )
    log = pd.DataFrame(
        {"machine": names, "group": _groups(table), "entry": entry, "time": time, "event": event}
    )
    table.finish()
    return log, Clock(values.clock.unit)


def _groups(table: Table) -> np.ndarray:
    if "group" not in table:
        return np.full(len(table), "all", object)
    groups = table.text("group")
    table.require("group", groups != "", "a group is needed")
    return groups


def _code(cell: object) -> str:
    text = "" if cell is None else str(cell).strip().casefold()
    value = numbers.to_number(text.replace(",", "."), ".")
    return text if value is None else f"{value:g}"


def _events(table: Table, failed: str | int | None) -> Flags:
    codes, header = [_code(cell) for cell in table.cells("event")], table.header("event")
    if failed is not None:
        mark = _code(failed)
        others = pd.Series([code for code in codes if code not in (mark, "")]).mode().tolist()
        meanings = dict.fromkeys(others[:1], False) | {mark: True}
        if mark in _YES_NO:
            meanings |= {
                code: yes == _YES_NO[mark] for code, yes in _YES_NO.items() if code in codes
            }
        cause = f"must be {failed!r} (failed) or the one value that means still running"
    else:
        unclear = header.stem.startswith(("status", "cens")) and not set(codes) <= {
            *_WORDS,
            "f",
            "",
        }
        if unclear and ("event" not in table.mapping or header.stem != "status"):
            raise InputError(
                f"{table.source}: in column {header.text!r}, 1 could mean failed or still running: "
                "give the value that marks a failure, as --failed 1 or --failed 0"
            )
        # F is "failed" beside S or C, and "false" beside T.
        meanings = (
            _WORDS | _YES_NO | ({"f": "t" not in codes} if {"t", "s", "c"} & set(codes) else {})
        )
        cause = "must be 1 (failed) or 0 (still running); --failed VALUE names another mark"
    table.require("event", np.array([code in meanings for code in codes], bool), cause)
    return np.array([meanings.get(code, False) for code in codes], bool)


def read_faults(
    table: Table, since: float | str | date | None, until: float | str | date | None
) -> tuple[pd.DataFrame, Clock, tuple[float, float]]:
    """Columns `machine`, `group`, `failed_at` and `repaired_at`, and the window of observation.

    A row without times names a machine that never failed; one without a repair is still down.
    """
    table.need("machine", "failed_at", "repaired_at")
    names, columns = table.names("machine", unique=False), ("failed_at", "repaired_at")
    values = Values(table, timed=columns, dated=columns)
    if values.dates:
        first = min(
            (dates.in_utc(m) for moments in values.dates.values() for m in moments if m),
            default=None,
        )
        values.clock = replace(
            values.clock, start=values.clock.start or first, unit=values.clock.unit or "days"
        )
    failed, repaired = values.read("failed_at"), values.read("repaired_at")
    for column, times in zip(columns, (failed, repaired)):
        if values.dates and column not in values.dates:
            table.require(column, np.isnan(times), "must be a date, like the other times")
    table.require(
        "failed_at", ~np.isnan(failed) | np.isnan(repaired), "a repair needs a time of failure"
    )
    table.require("repaired_at", ~(repaired < failed), "the repair comes before the failure")
    log = pd.DataFrame(
        {"machine": names, "group": _groups(table), "failed_at": failed, "repaired_at": repaired}
    )
    table.finish()
    spread = log.groupby("machine")["group"].unique()
    joined = (
        f"{table.header('group').text}+{table.header('machine').text}" if "group" in table else ""
    )
    refuse(
        [
            f"machine {name!r} is in the groups {' and '.join(groups[:3])}, "
            "and a group must consist of whole machines; "
            f"if these are different machines, give --column 'machine={joined}'"
            for name, groups in spread.items()
            if len(groups) > 1
        ][:1]
    )
    if np.isnan(failed).all():
        raise InputError(f"{table.source} holds no failure, so no law can be identified")

    def moment(name: str, given: float | str | date) -> float:
        if values.dates or dates.looks_like_date(given):
            return values.clock.time(values.option_date(name, given))
        if (time := numbers.to_number(str(given), ".")) is None or "," in str(given):
            raise InputError(f"{name} must be a number, like the times in the log, not {given!r}")
        return time

    begin = min(0.0, np.nanmin(failed)) if since is None else moment("--since", since)
    end = np.nanmax([failed, repaired]) if until is None else moment("--until", until)
    if since is None and np.nanmin(failed) > 5 * (end - np.nanmin(failed)) > 0 and not values.dates:
        raise InputError(
            f"{table.source}: nothing fails from time 0 until {np.nanmin(failed):g}, "
            "as if the times "
            "were dates without their format. Give --since: when observation began, even if at 0"
        )
    if not begin < end:
        raise InputError("the window of observation is empty: give --since and a later --until")
    return log, values.clock, (float(begin), float(end))
