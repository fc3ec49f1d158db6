"""A table of tasks."""

from datetime import time
from functools import partial
from typing import Unpack

import numpy as np

from ftr_lab.base import Floats, InputError, positive
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.tables import advice, conventions, dates, jobs, numbers, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.checks.shared import likeliest, restore_dates
from ftr_lab.planner.tables.checks.tasks import check
from ftr_lab.planner.tables.names import adopt_ids, labels, unique_names
from ftr_lab.planner.tables.reader import read
from ftr_lab.planner.tables.schemas import TASKS
from ftr_lab.planner.tables.table import Reading, Source, Table
from ftr_lab.planner.tables.values import Values

_DATED = ("release", "due")
_DEFAULTS = {
    "task": "numbered from 1",
    "release": "0",
    "due": "none, so no task can be late",
    "skill": "any crew will do",
}


def read_tasks(
    source: Source,
    *,
    duration: float | str | None = None,
    due_time: str | time | None = None,
    **options: Unpack[Reading],
) -> Tasks:
    """Read `task`, `release` (default 0), `duration` and `due` (blank: none).

    Parameters
    ----------
    source
        A DataFrame, or a CSV, TSV or xlsx file.
    duration
        One duration for all tasks, such as "2 h".
    due_time
        The hour that a due date without one means, such as "17:00".
    **options
        `columns`, `time_unit`, `start`, `decimal`, `date_order`, `encoding`, `sheet`, `where`,
        `ignore` and `strict`, which docs/inputs.md describes.

    Returns
    -------
    Tasks
        Its `warnings` hold each guess that could change an answer, and its `notes` say how the
        table was read. Each warning is also issued as an `InputWarning` or, if `strict`, raised.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"Job": ["007"], "Processing time (minutes)": [90]})
    >>> tasks = read_tasks(table, time_unit="hours")
    >>> tasks.names.tolist(), tasks.duration.tolist()
    (['007'], [1.5])
    """
    return read(source, TASKS, options, partial(_tasks, duration=duration, due_time=due_time))


def _tasks(table: Table, duration: float | str | None, due_time: str | time | None) -> Tasks:
    """The tasks that a table describes. `duration` and `due_time` are as for `read_tasks`."""
    if table.is_loose("task") and len(set(labels(table, "task")) - {""}) < len(table):
        table.disregard("task")  # An asset may have several tasks.
    adopt_ids(table, "task")
    if duration is None:
        _find_duration(table)
    else:
        table.disregard("duration")
    for role in _DATED:
        _prepare_dates(table, role)
    names = unique_names(table, "task")
    values = Values(table, ("release", "duration", "due"), ("cost_weight",), _DATED)
    values.need_calendar()
    check(values, names)

    release = values.read("release", 0.0)
    work = values.read("duration")
    due = values.read("due", np.inf) + _hour_of_day(values, due_time)
    if duration is not None:
        work[:] = positive("--duration", numbers.option_time("--duration", duration, values.clock))
    table.require("duration", work > 0, "a duration must be positive")
    return Tasks(
        **jobs.weight_and_skill(values),
        **jobs.provenance(table, _DEFAULTS, names),
        names=names,
        release=release,
        duration=work,
        due=due,
        clock=values.clock,
    )


def _find_duration(table: Table) -> None:
    """The duration is needed. A `Time` of 08:00 may be when a task starts."""
    likely = likeliest((c for c in table.spare() if c.holds_numbers), words.DURATION)
    table.need("duration", likely, ("--duration", "T"), " for all tasks")
    if "duration" not in table:
        return
    column = table["duration"]
    if column.header.whole in ("time", "plannedtime") and column.holds_times_of_day:
        remedies = []
        if likely and likely.says(words.DURATION):
            option = advice.use("duration", likely) + advice.ignore(column)
            remedies.append(Remedy(f"If {likely.name!r} has the durations", option))
        what = "is taken as durations, but may hold times of day"
        table.doubt_guess("duration", what, "If they are durations", *remedies)


def _prepare_dates(table: Table, role: str) -> None:
    """Restore dates that have lost their format, and let a loose header be a mistake."""
    if role not in table:
        return
    column = table[role]
    on_calendar = table.options.get("start") is not None
    if column.holds_coded_dates and on_calendar:
        restore_dates(table, role)
    elif column.holds_coded_dates and column.says(words.DATE):
        what = f"holds numbers such as {column.sample[0]}, which look like dates but count as times"
        table.doubt(column, what, Remedy("If they are dates", conventions.ASK_START))
    if table.is_loose(role) and not (on_calendar and table[role].holds_dates):
        table.tentative.append(role)


def _hour_of_day(values: Values, due_time: object) -> Floats | float:
    """How long after its midnight each due date lies."""
    table = values.table
    moments = values.dates.get("due", [])
    pairs = zip(table.cells("due"), moments)
    untimed = np.array([bool(moment and dates.lacks_time(cell, moment)) for cell, moment in pairs])
    if due_time is not None:
        hour = dates.time_of_day("--due-time", due_time)
        if not moments:
            raise InputError(f"--due-time is for due dates, and {table.source} has none")
        if values.clock.unit is None:
            return 0.0  # The calendar has been asked for.
        return np.where(untimed, hour.total_seconds() / SECONDS[values.clock.unit], 0.0)
    if untimed.any():
        table.notes.append(
            f"{untimed.sum()} due date(s) have no time of day, so work done on that day is late; "
            "--due-time 17:00, or 24:00, moves them from the start of the day"
        )
    return 0.0
