"""Fit a law to each group in a log."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple, Unpack

import pandas as pd

from ftr_lab.base import InputError, one_of, positive, refuse
from ftr_lab.planner.choices import AGES, EVIDENCE, LAWS, REPAIRS, WINDOWS
from ftr_lab.planner.columns import LOG
from ftr_lab.planner.fitting.account import account
from ftr_lab.planner.fitting.evidence import Evidence
from ftr_lab.planner.fitting.faults import add_never_failed, history, own_windows, survivors
from ftr_lab.planner.fitting.likelihood import Estimate, fit_exponential, fit_rate, fit_weibull
from ftr_lab.planner.fitting.mixtures import check_mixtures
from ftr_lab.planner.model import week
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.results.fit import Fit, History, Lifetimes
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.conditions import Conditions, several
from ftr_lab.planner.tables.columns.sheet import Reading, Source
from ftr_lab.planner.tables.doubts.faults import check_left_out
from ftr_lab.planner.tables.reader import reading
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.faults import settle as settle_faults
from ftr_lab.planner.tables.roles.lifetimes import settle as settle_lifetimes
from ftr_lab.planner.tables.roles.log import is_of_faults
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import faults, lifetimes, shifts

SLIGHT = 1.2  # ours: a shape below this is too little wear-out to serve for
THIN = 10  # with fewer failures, the interval of a shape spans a factor of about three or more


@dataclass(frozen=True)
class _Request:
    """The arguments of `fit` that say what a log means."""

    law: str
    failed: list[object]
    ages: str | None
    since: faults.Bound
    until: faults.Bound
    never_failed: int | Mapping[str, int] | None
    preventive: Conditions | None
    merge_within: float | str | None
    repair: str | None
    production: Any
    window: str
    accept: list[str]


class _Past(NamedTuple):
    history: History
    clock: Clock
    end: datetime | None  # of a log of dates
    window: list[Any]  # as the account gives it
    evidence: Evidence | None  # of a log of faults


def fit(
    log: Source,
    law: str = "auto",
    *,
    group: str | None = None,
    failed: str | int | Iterable[str | int] | None = None,
    ages: str | None = None,
    since: float | str | date | None = None,
    until: float | str | date | None = None,
    never_failed: int | Mapping[str, int] | None = None,
    preventive: Conditions | None = None,
    merge_within: float | str | None = None,
    repair: str | None = None,
    production: str | None = None,
    window: str = "common",
    accept: str | Iterable[str] = (),
    **options: Unpack[Reading],
) -> Fit:
    """Fit failure laws by maximum likelihood.

    Parameters
    ----------
    log, **options
        Lifetimes (`time`, `event`, optionally `entry`) or faults (`machine`, `failed_at`,
        `repaired_at`), read as by `read_tasks`.
    law
        "weibull", "exponential", or "auto": Weibull if its shape differs from 1 at the 5% level.
    group
        A column; each of its values gets a law of its own.
    failed
        For lifetimes: the value, or the values, in the event column that mark a failure.
    ages
        For lifetimes: whether a machine's rows are one "cumulative" history, or "separate" lives.
    since, until
        For faults: the window of observation. By default, from 0 or the first date to the end.
    never_failed
        For faults: how many more machines were watched; with groups, a count for each.
    preventive
        For faults: the rows that are services, such as {"type": ["PM", "Inspection"]}.
    merge_within
        For faults: stops of a machine that lie this close, such as "10 min", are one.
    repair
        Whether a repair "renews" a machine, or is "minimal" and leaves its age. By default it
        renews, but separate lifetimes say nothing of repairs, and their fleet gets "minimal".
    production
        The weekly hours in which the machines run, such as "Mon-Fri 6-22". Lives then count
        production time, and the fleet has these hours.
    window
        For faults: whether the machines share a "common" window of observation, or each has its
        "own", from its first row to its last.
    accept
        The names of warnings whose evidence you have checked; each warning gives its own.

    >>> log = pd.DataFrame({"time": [10, 30, 60], "event": [1, 1, 0]})
    >>> fit(log, "exponential").fits[0]["failure_rate"]
    0.02
    """
    one_of("law", law, LAWS)
    one_of("window", window, WINDOWS)
    for name, given, choices in (
        ("repair", repair, REPAIRS),
        ("ages", ages, AGES),
        ("evidence", accept, EVIDENCE),
    ):
        for value in several(given):
            one_of(name, value, choices)
    if group is not None:
        options["columns"] = {**(options.get("columns") or {}), "group": group}
    request = _Request(
        law=law,
        failed=several(failed),
        ages=ages,
        since=since,
        until=until,
        never_failed=never_failed,
        preventive=preventive,
        merge_within=merge_within,
        repair=repair,
        production="" if production is None else shifts.production_option(production),
        window=window,
        accept=several(accept),
    )
    with reading(log, LOG, options, {"production": production}) as draft:
        return _fit(draft, request)


def _fit(draft: Draft, request: _Request) -> Fit:
    """Read a table as a log of faults or of lifetimes, and fit a distribution to each group."""
    bounds = [bound for bound in (request.since, request.until) if bound is not None]
    is_faults = is_of_faults(
        draft,
        said_lifetimes=bool(request.failed or request.ages),
        said_faults=bool(bounds or request.never_failed or request.window == "own"),
    )
    if is_faults:
        table = settle_faults(draft, list(bounds))
        past, clock, end, window, evidence = _of_faults(table, request)
    else:
        table = settle_lifetimes(draft, request.failed, request.ages)
        past, clock, end, window, evidence = _of_lifetimes(table, request)
    notes = table.finish(*(["repaired_at"] if "downtime" in table else []))
    if past.lifetimes.empty:
        raise InputError(f"{table.source} has no rows, so no law can be identified")

    set_time = is_faults and request.repair == "minimal"
    fits = []
    problems = []
    for name, rows in past.lifetimes.groupby("group", sort=False):
        try:
            fits.append({"group": name} | _fit_group(Lifetimes.of(rows), request.law, set_time))
        except InputError as error:
            group = f", group {name!r}" if "group" in table else ""
            problems.append(f"{table.source}{group}: {error}")
    refuse(problems)
    _add_repair_rates(fits, past)
    check_mixtures(table, past, evidence)
    wear = {row["group"]: row.pop("wear") for row in fits}
    counted = account(table, past, window)
    notes += (*past.notes,)
    return Fit(
        fits, past, clock, notes, table.path, end, counted, wear, request.production, table.warnings
    )


def _of_faults(table: Table, request: _Request) -> _Past:
    """Read a log of faults, cut it into lives, and hold that reading against the evidence."""
    log, clock, window = faults.read_faults(table, request.since, request.until, request.preventive)
    if request.never_failed is None:
        check_left_out(table)
    log = add_never_failed(log, request.never_failed or 0).reset_index(drop=True)
    if request.window == "own":
        log = own_windows(log)
    gap = _gap(request.merge_within, clock)
    running = partial(week.production_time, request.production, clock)

    def reread(log: pd.DataFrame, repair: str = request.repair or "renews") -> History:
        return history(log, window, repair, gap, running)

    past = reread(log)
    table.stop_if_refused()
    evidence = Evidence(table, log, past, clock, request.production, reread)
    evidence.check(request.accept)
    ends = clock.dated(pd.DataFrame({"t": window}), ["t"])["t"]
    if request.window == "own":
        past.notes.insert(0, "each machine's age is that at its own last row")
        return _Past(past, clock, None, ["its first row", "its last"], evidence)
    past.notes.insert(0, f"observed from {ends[0]} to {ends[1]}; --since and --until set this")
    if clock.start and clock.unit:
        return _Past(past, clock, ends[1].to_pydatetime(), list(map(str, ends)), evidence)
    return _Past(past, clock, None, ends.tolist(), evidence)


def _of_lifetimes(table: Table, request: _Request) -> _Past:
    is_cumulative = request.ages == "cumulative"
    if not is_cumulative and (request.preventive or request.merge_within is not None):
        raise InputError(
            "--preventive and --merge-within apply to faults, or to --ages cumulative; "
            "among lifetimes, --failed names the failures"
        )
    lives = lifetimes.read_lifetimes(table, request.failed, request.ages, request.preventive)
    if is_cumulative and not lives.log.empty:
        past = _cumulative(table, lives, request)
    else:
        past = survivors(lives.log.drop(columns="preventive"), request.repair)
        past.notes.extend(f"events: {text}" for text in lives.assumed.values())
    past.assumed.update(lives.assumed)
    return _Past(past, lives.clock, None, [], None)


def _cumulative(table: Table, lives: lifetimes.Lives, request: _Request) -> History:
    """One machine's ages at one failure after another are a log of faults with instant repairs."""
    log = lifetimes.as_faults(table, lives.log)
    repair = request.repair or "renews"
    gap = _gap(request.merge_within, lives.clock)
    if repair == "minimal" and request.merge_within is None:
        gap = -math.inf  # Two failures at one age are two, as neither ends a life of no length.
    past = history(log, (0.0, log["until"].max()), repair, gap)
    notes = [note for note in past.notes if "zero length" not in note and "--never" not in note]
    return past._replace(repairs=None, notes=notes)


def _add_repair_rates(fits: list[dict[str, Any]], past: History) -> None:
    """Add each group's repair rate to its fit, where the log has repairs of some length."""
    if past.repairs is None:
        return
    for row in fits:
        repairs, downtime, unfinished = past.repairs.loc[row["group"]]
        if repairs and downtime:
            rate = fit_rate(int(repairs), float(downtime), outlived=bool(unfinished))
            row |= _columns("repair_rate", rate)
        else:
            past.notes.append(
                f"no repair rate for {row['group']}: no repair of any length was completed"
            )


def _gap(given: float | str | None, clock: Clock) -> float:
    name = "--merge-within"
    return (
        0.0
        if given is None
        else positive(name, numbers.option_time(name, given, clock), or_zero=True)
    )


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate))


def _fit_group(data: Lifetimes, law: str, set_time: bool) -> dict[str, Any]:
    """One group's law, with its intervals and its verdict on wear-out."""
    failures = data.failures
    rate = fit_exponential(data)
    thin = f". With {failures} failure(s), the data are thin" if failures < THIN else ""
    exponential = {"law": "exponential", "failures": failures} | _columns("failure_rate", rate)
    try:
        shape, scale = fit_weibull(data, set_time=set_time)
    except InputError as error:
        if law == "weibull":
            raise
        return exponential | {
            "wear_out": False,
            "wear": "unknown",
            "verdict": f"no wear-out can be shown: {error}{thin}",
        }
    if shape.low > 1:
        verdict = "wear-out: failures grow likelier with age, so preventive service prevents some"
    elif shape.high < 1:
        verdict = "no wear-out: failures grow rarer with age, so preventive service prevents none"
    else:
        verdict = f"no wear-out shown (shape {shape.low:.2f} to {shape.high:.2f}), " + (
            "so service prevents few failures, if any"
            if shape.high < SLIGHT
            else "nor is it ruled out: keep today's services"
        )
    weibull = (
        {"law": "weibull", "failures": failures}
        | _columns("shape", shape)
        | _columns("scale", scale)
    )
    simple = law == "exponential" or (law == "auto" and shape.low <= 1 <= shape.high)
    return (exponential if simple else weibull) | {
        "wear_out": shape.low > 1,
        "wear": "shown" if shape.low > 1 else "ruled out" if shape.high < SLIGHT else "unknown",
        "verdict": verdict + thin,
    }
