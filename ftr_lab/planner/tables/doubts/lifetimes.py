"""Unused columns of a log of lifetimes, and ages that may be one machine's history."""

import math

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.model.doubts import Words
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import Column
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import events

_RISING = 5  # steps: counts seldom rise this often in a row, as row numbers with gaps do
_MOSTLY = 0.8  # of the machines: one mistyped age must not hide that ages are cumulative
_BY_CHANCE = 0.01  # a pattern of ages that is rarer than this among separate lives is no accident


def check(table: Table, time: Floats, event: Flags) -> None:
    """Record a doubt for each unused column that would change the likelihood."""
    has_events = "event" in table or "failures" in table
    for column in table.spare():
        codes = set(map(events.code, column.sample))
        if (
            "last_ok" not in table
            and codes & {*events.LEFT, *events.BETWEEN}
            and column.says(words.OUTCOME)
        ):
            remedy = Remedy("To use it", advice.use("event", column))
            table.doubt(column, "marks failures whose age is not exact", remedy, fatal=True)
        elif not has_events and column.holds_dates and "time" in table:
            _doubt_faults(table, column)
        elif not has_events and _may_mark_failures(column):
            option = (*advice.use("event", column), "--failed", "VALUE")
            what = f"holds {column.shown()}, while there is no column for event"
            remedy = Remedy("If it tells failures from survivors", option)
            table.doubt(column, what, remedy, fatal=True)
        elif not ("count" in table or "survivors" in table) and _may_count(column, event):
            _doubt_count(table, column)
        elif "last_ok" not in table and column.holds_numbers and not column.says(words.HARMLESS):
            _check_other_age(table, column, time)


def _doubt_faults(table: Table, dated: Column) -> None:
    """Times beside dates, with nothing to mark failures, may be the downtimes of faults."""
    time = table["time"]
    table.doubt(
        time,
        f"is taken as ages at failure, but beside {dated.name!r} it may hold downtimes",
        Remedy("If so", advice.use("failed_at", dated) + advice.use("downtime", time)),
        Remedy("If not", advice.ignore(dated)),
    )


def _may_mark_failures(column: Column) -> bool:
    """Whether a column has two values, blanks, or labels that repeat."""
    if column.says(words.COUNT):
        return False
    return len(column.values) <= 2 or not column.is_full or (column.holds_labels and column.repeats)


def _numbers_rows(column: Column) -> bool:
    """Whether the cells are the rows' numbers: in any order, or rising with gaps."""
    if not column.holds_numbers:
        return False
    steps = np.diff(column.numbers)
    is_complete = len(steps) > 1 and (np.diff(np.sort(column.numbers)) == 1).all()
    return bool(is_complete or (len(steps) >= _RISING and (steps > 0).all()))


def _may_count(column: Column, event: Flags) -> bool:
    if not column.holds_counts or column.says(words.HARMLESS):
        return False
    if column.says(words.COUNT, words.OUTCOME, words.PERHAPS_COUNT):
        is_numbering = column.says(words.IDENTIFIER) or not words.plain(column.name)
        return not (
            _numbers_rows(column) and (is_numbering or (np.diff(column.numbers) == 1).all())
        )
    # Under any header, counts show by this: most failures come one at a time, and no row has none.
    is_one = column.numbers[event] == 1
    return bool(column.is_full and column.numbers.min() == 1 and 2 * is_one.sum() > len(is_one))


def _doubt_count(table: Table, column: Column) -> None:
    remedies = [Remedy("If a row stands for that many units", advice.use("count", column))]
    if column.says(words.OUTCOME):
        failed = (
            advice.use("failures", table["event"])
            if "event" in table
            else ("--column", "failures=NAME")
        )
        remedies.insert(
            0, Remedy("If it counts survivors", failed + advice.use("survivors", column))
        )
    what = "looks like a count, but each row is taken as one unit"
    table.doubt(column, what, *remedies, fatal=column.says(words.COUNT))


def _check_other_age(table: Table, column: Column, time: Floats) -> None:
    """A column that is never above the time, or never below it, may bound the failure's age."""
    known = ~np.isnan(column.numbers + time)
    other = column.numbers[known]
    own = time[known]
    if not (other != own).any() or not other.any():
        return
    # Under any header, ages at entry or inspection show by this: some are 0, and some are near.
    spread = other.min() == 0 and other.max() > 1 and (2 * other > own).any()
    if (other <= own).all() and (column.says(words.EARLIER_AGE, words.START) or spread):
        remedies = [
            Remedy("If the failure lies between it and the time", advice.use("last_ok", column)),
            Remedy("If the unit came under observation then", advice.use("entry", column)),
        ]
        what = "looks like an earlier age, but each unit is taken to be watched from age 0"
        table.doubt(column, what, *remedies)
    elif (other >= own).all() and column.says(words.END) and "time" in table:
        remedy = Remedy("If so", advice.use("time", column) + advice.use("last_ok", table["time"]))
        table.doubt(column, "may end the interval in which the failure lies", remedy)


def check_separate(table: Table, log: pd.DataFrame) -> None:
    """Record a doubt if a machine's rows could be the ages at which it failed again and again.

    `log` has a row for each of the table's. The doubt is fatal if the ages rise too regularly for
    chance.
    """
    if "time" not in table or log["entry"].any() or (log["last_ok"] < log["time"]).any():
        return
    chances: dict[Words, float] = {}
    if "machine" in table:
        chances[()] = _chance(log, log["machine"], named=True)
    for column in table.spare() if "machine" not in table else ():
        if column.repeats and column.is_full and not column.says(words.KIND):
            named = column.says(words.MACHINE)
            chance = _chance(log, pd.Series(column.texts), named=named)
            if chance < (_BY_CHANCE if column.says(words.HARMLESS) and not named else 1):
                chances[advice.use("machine", column)] = chance
    machine = min(chances, key=chances.__getitem__, default=())
    numbered = any(
        column.header.whole in ("failure", "failureno", "failurenumber") for column in table.spare()
    )
    counts_up = numbered and "event" not in table and log["time"].is_monotonic_increasing
    if counts_up or table["time"].header.whole.startswith("cum"):
        chances[machine] = 0.0
    if chances.get(machine, 1) == 1:
        return
    counts = advice.ignore(table["count"]) if "count" in table else ()
    as_history = Remedy("If so", (*machine, "--ages", "cumulative", *counts))
    as_lives = Remedy("If each row is a life of its own, from age 0", ("--ages", "separate"))
    is_sure = chances[machine] < _BY_CHANCE
    table.doubt(
        table["time"],
        "may hold one machine's ages at one failure after another",
        as_history,
        as_lives,
        fatal=is_sure,
    )
    for column in table.spare():
        column.settled = advice.use("machine", column) == machine


def _chance(log: pd.DataFrame, names: pd.Series, *, named: bool) -> float:
    """How likely separate lives are to look as much like histories as these do; 1 if they do not.

    A history's ages are in order, or its greatest age is its only one without a failure. Order
    alone counts only if the column is `named` as one of machines, since any list may be sorted.
    """
    log = log.assign(machine=names, end=log["time"].where(~log["event"]))
    machines = log[log.duplicated(["group", "machine"], keep=False)].groupby(["group", "machine"])
    if not machines.ngroups:
        return 1.0
    times = machines["time"]
    sizes = times.size()
    survivors = machines["end"].count()
    is_sorted = log["time"].is_monotonic_increasing or log["time"].is_monotonic_decreasing
    if is_sorted and (survivors > 1).any():
        return 1.0  # a sorted list of units, which are named by their kind
    closed = (survivors == 1) & (machines["end"].max() == times.max())
    logarithm = 0.0
    if closed.mean() >= _MOSTLY and (named or machines.ngroups > 1):
        logarithm = -np.log(sizes[closed]).sum()
    for ordered in (times.is_monotonic_increasing, times.is_monotonic_decreasing):
        if ordered.mean() >= _MOSTLY and (named or logarithm):
            logarithm = min(logarithm, -sum(math.lgamma(size + 1) for size in sizes[ordered]))
    if is_sorted and logarithm:
        return max(math.exp(logarithm), _BY_CHANCE)  # Sorting explains the order as well.
    return math.exp(logarithm)
