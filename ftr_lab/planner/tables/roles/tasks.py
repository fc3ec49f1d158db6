"""The roles of the columns of a list of tasks."""

from ftr_lab.base import Texts
from ftr_lab.planner.columns import MOMENT
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.shared import adopt_ids, restore_dates, settle_jobs
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions
from ftr_lab.planner.tables.values.names import labels, unique_names


def settle(table: Draft) -> tuple[Table, Texts]:
    """The table with its roles, and the tasks' names."""
    if table.is_loose("task") and len(set(labels(table, "task")) - {""}) < len(table):
        table.disregard("task")  # An asset may have several tasks.
    adopt_ids(table, "task")
    if table.given:
        table.disregard("duration")
    else:
        _find_duration(table)
    for role in table.having(MOMENT):
        _prepare_dates(table, role)
    names = unique_names(table, "task")
    return settle_jobs(table), names


def _find_duration(table: Draft) -> None:
    """The duration is needed. A `Time` of 08:00 may be when a task starts."""
    numeric = [column for column in table.spare() if column.holds_numbers]
    table.need("duration", numeric, ("--duration", "T"), " for all tasks")
    if "duration" not in table:
        return
    column = table["duration"]
    if column.header.whole in ("time", "plannedtime") and column.holds_times_of_day:
        remedies = [
            Remedy(
                f"If {other.name!r} has the durations",
                advice.use("duration", other) + advice.ignore(column),
            )
            for other in numeric
        ]
        what = "is taken as durations, but may hold times of day"
        table.doubt_guess("duration", what, "If they are durations", *remedies)


def _prepare_dates(table: Draft, role: str) -> None:
    """Restore dates that have lost their format, and let a loose header be a mistake."""
    column = table[role]
    on_calendar = table.options.get("start") is not None
    if column.holds_coded_dates and on_calendar:
        restore_dates(table, role)
    elif column.holds_coded_dates and column.says(words.DATE):
        what = f"holds numbers such as {column.sample[0]}, which look like dates but count as times"
        table.doubt(column, what, Remedy("If they are dates", conventions.ASK_START))
    if table.is_loose(role) and not (on_calendar and table[role].holds_dates):
        table.on_trial.append(role)
