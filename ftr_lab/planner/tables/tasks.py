"""A table of tasks."""

from datetime import time
from typing import Unpack

import numpy as np

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.columns import TASKS
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.tables.columns import dates
from ftr_lab.planner.tables.columns.sheet import Reading, Source
from ftr_lab.planner.tables.doubts.tasks import check
from ftr_lab.planner.tables.reader import reading
from ftr_lab.planner.tables.roles.tasks import settle
from ftr_lab.planner.tables.values import jobs
from ftr_lab.planner.tables.values.converting import Values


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
    with reading(source, TASKS, options, {"duration": duration}) as draft:
        table, names = settle(draft)
        values = Values(table)
        values.need_calendar()
        check(values, names)
        found = jobs.read_all(values, Tasks.roles())
        found["due"] += _hour_of_day(values, due_time)
        table.require("duration", found["duration"] > 0, "a duration must be positive")
        tasks = Tasks(names=names, clock=values.clock, **found, **jobs.provenance(table, names))
        return jobs.with_local_time(
            tasks, values, {role: 1.0 * table.filled(role) for role in values.dates}
        )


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
        return np.where(untimed, hour.total_seconds() / values.clock.seconds, 0.0)
    if untimed.any():
        table.notes.append(
            f"{untimed.sum()} due date(s) have no time of day, so work done on that day is late; "
            "--due-time 17:00, or 24:00, moves them from the start of the day"
        )
    return 0.0
