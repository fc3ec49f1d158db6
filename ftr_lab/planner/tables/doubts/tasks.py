"""Unused columns of a work list."""

import re

import numpy as np

from ftr_lab.base import Texts
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import Column, list_items
from ftr_lab.planner.tables.doubts import shared
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values

_RESULTS = {"crew", "start", "completion", "cost"}  # of a schedule of ours, which is made anew
_LINK = re.compile(r"(?<=\d) ?[FS][FS]\b( ?[+-] ?[\d.]+ ?\w*)?")  # 12FS+2d: two days after task 12


def check(values: Values, names: Texts) -> None:
    """Record a doubt for each unused column that could change the schedule."""
    table = values.table
    if {column.name for column in table.columns} >= _RESULTS:
        for column in table.spare():
            column.settled = column.name in _RESULTS
    shared.check_headcount(table)
    shared.check_times_of_day(values, ("release", "due"))
    for column in table.spare():
        if _names_other_tasks(column, names):
            shared.unsupported(table, column, "rules of precedence", "tasks run in any order")
        elif column.says(words.ASSIGNEE) and not column.holds_dates:
            shared.unsupported(table, column, "assigned crews", "any crew may get any task")
        else:
            _check_status(table, column)
    _check_dates(values)


def _names_other_tasks(column: Column, names: Texts) -> bool:
    if column.says(words.PRECEDENCE) and not column.holds_dates:
        return set(column.values) != {"0"}
    has_letters = any(letter.isalpha() for text in column.sample for letter in text)
    if column.is_full and not has_letters:
        return False  # Ranks and weights are small numbers too, but some task must come first.
    if column.holds_numbers and column.says(words.HARMLESS):
        return False
    known = {name.casefold() for name in names}
    fitting = [
        text
        for text in (_LINK.sub("", text) for text in column.sample)
        if known.issuperset(list_items(text)) or known.issuperset(text.casefold().split())
    ]
    if 2 * len(fitting) < len(column.sample):  # The others may name tasks that are done.
        return False
    return not any(name.casefold() in list_items(text) for name, text in zip(names, column.texts))


def _check_status(table: Table, column: Column) -> None:
    """Warn of a column that may mark some tasks as done or cancelled."""
    if column.says(words.HARMLESS, words.DESCRIPTION) and not column.says(words.STATUS):
        return
    is_end = column.says(words.CLOSED, words.VOID) and not column.says(words.STATUS, words.DUE)
    if is_end and column.holds_dates and not column.is_full:
        remedy = Remedy("To keep only the others", advice.rows_with("--where", column, [""]))
        table.doubt(column, "may date the tasks that are done, but all are scheduled", remedy)
        return
    still_open = column.matching(words.OPEN)
    closed = [v for v in shared.marking(column, words.CLOSED, words.VOID) if v not in still_open]
    is_type = column.says(words.KIND) and not column.says(words.STATUS)  # Any type is work to do.
    if closed:
        shared.marks_rows(table, column, closed)
    elif column.divides_rows and len(still_open) < len(column.values) and not is_type:
        option = advice.rows_with("--where", column, ["VALUE"])
        what = f"divides the tasks into {column.shown()}, and all are scheduled"
        table.doubt(column, what, Remedy("To keep only those that are still to do", option))


def _check_dates(values: Values) -> None:
    """Warn of dates, or of times under a telling header, that may be due dates or starts."""
    table = values.table
    dated = shared.spare_dates(table)
    timed = [column for column in table.spare() if column.holds_numbers and column not in dated]
    timed = [column for column in timed if not column.says(words.HARMLESS)]
    start = values.clock.start
    for column in dated + timed:
        is_past = column in dated and start is not None and max(column.dates) <= start
        if column.says(words.RELEASE):
            shared.could_be(values, column, ["release"], "each task may start at once")
        elif column.says(words.START) and not is_past and np.any(column.numbers != 0):
            calendar = values.calendar_options() if column in dated else ()
            remedy = Remedy("For the earliest starts", advice.use("release", column) + calendar)
            effect = "a task starts at any time from its release"
            shared.unsupported(table, column, "fixed starts", effect, remedy)
        elif "due" not in table and (column in dated or column.says(words.DUE)):
            shared.could_be(values, column, ["due", "release"], "no task has a due date")
        elif column in dated and start and not is_past:
            shared.could_be(values, column, ["release"], "each task may start at once")
