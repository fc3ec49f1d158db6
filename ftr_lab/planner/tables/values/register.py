"""The intervals of an asset register: how often each machine is served."""

import re

import numpy as np

from ftr_lab.base import Flags, InputError
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.runtime.arrays import significant
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.column import Column, as_text, unit_in
from ftr_lab.planner.tables.columns.grid import Cell, is_blank
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import conventions
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.laws import Parameters

EARLY = 0.1  # ours: room to plan in, for a ninth more services at most
_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_NUMBERS = {word: n for n, word in enumerate(_COUNTING.split(), 1)}
_NUMBERS |= {"other": 2, "once": 1, "twice": 2}
_IN_WORDS = re.compile(
    rf"(?:once )?(?:every|each)? ?(?P<count>\d+|(?:{'|'.join(_NUMBERS)})\b)? ?"
    r"(?P<per>(?:x|times)? ?(?:per |an? |/ ?)|x |times )?(?P<period>[^\W\d]+(?: [^\W\d]+)*)"
)


def from_words(column: Column) -> None:
    """Write each of a column's intervals as a number and a unit."""
    per = re.search(r"(?:\bper |/ ?)(\w+)\W*$", column.name.casefold())  # Frequency (per year)
    says_how_often = column.header.unit and per and unit_in(per[1])
    for row, cell in enumerate(column.cells):
        if per and says_how_often and as_text(cell)[-1:].isdigit():
            cell = f"{as_text(cell)} per {per[1]}"
        column.cells[row] = _from_words(cell)


def _from_words(cell: Cell) -> Cell:
    """An interval in words, as a number and a unit. Any other cell is returned as it is.

    >>> _from_words("every other week"), _from_words("Quarterly"), _from_words("twice a day")
    ('2 weeks', '3 months', '43200 seconds')
    """
    text = " ".join(str(cell).casefold().replace("(s)", "").replace("-", " ").split()).rstrip(".")
    parts = _IN_WORDS.fullmatch(text)
    if not parts or str(cell).strip().startswith("-"):
        return cell
    period = words.plain(parts["period"]).replace(" ", "")
    length, unit = words.PERIODS.get(period, (1, unit_in(period)))
    count = _NUMBERS.get(parts["count"]) or int(parts["count"] or 1)
    if unit is None or count == 0:
        return cell
    if parts["per"] or parts["count"] == "twice":
        return f"{round(length * SECONDS[unit] / count)} seconds"
    return f"{length * count} {unit}"


def may_be_intervals(column: Column) -> bool:
    """Whether a column holds intervals in words, or has a header like that of intervals."""
    in_words = all(_from_words(text) is not text for text in column.sample)
    return column.says(words.INTERVAL) or in_words


def is_economic(table: Table) -> bool:
    """Whether this is our own table of economic intervals."""
    return "interval" in table and {"pays", "costrate"} <= {c.header.stem for c in table.columns}


def pays(table: Table) -> Flags:
    """Which rows to keep: our table of economic intervals has none where service never pays."""
    if not is_economic(table):
        return np.ones(len(table), bool)
    paying = table.filled("interval")
    if not paying.all():
        table.notes.append(f"left out {(~paying).sum()} machine(s) whose service never pays")
    return paying


def fill_taus(values: Values, parameters: Parameters, early: float | str | None) -> None:
    """Set τ¹ and τ² from `interval`, in rows that lack thresholds.

    τ² is the interval, and τ¹ is earlier by the share `early` of it.
    """
    table = values.table
    if "interval" not in table:
        if early is not None:
            raise InputError(f"--early is a share of an interval, and {table.source} uses none")
        return
    interval = parameters["interval"]
    unguided = np.isnan([parameters[name] for name in ("tau1", "tau2", "alpha1")]).all(axis=0)
    rows = unguided & (interval > 0)
    share = EARLY if early is None else numbers.option_share(early)
    if not 0 <= share < 1:
        raise InputError(f"--early must be a share below 100%, such as 0.1 or 10%, not {early!r}")
    parameters["tau2"][rows] = interval[rows]
    parameters["tau1"][rows] = significant(interval[rows] * (1 - share), 12)
    if rows.any():
        table.notes.append(
            f"a service is due after its interval, and released {100 * share:g}% earlier "
            "(--early). Both count from the last completion"
        )


def check_intervals(values: Values) -> None:
    """Each must be a length of time. A 4 may be in any unit, or may say how often."""
    table = values.table
    for row, cell in enumerate(table.cells("interval")):
        if not is_blank(cell) and numbers.parse(cell, values.mark)[0] is None:
            cause = (
                "is not a clear length of time: write it like 90 days, monthly or twice a year. "
                "Meters, such as distance or cycles, are not supported"
            )
            table.problem(row, "interval", cause)
    if not conventions.has_bare_numbers(table, "interval") or is_economic(table):
        return
    column = table["interval"]
    if values.clock.unit and not table.options.get("time_unit"):
        remedy = Remedy("To name their unit", conventions.ASK_UNIT)
        table.doubt(column, "has numbers without a unit", remedy, fatal=True)
    elif "freq" in column.header.whole:
        what = "may say how long or how often. If how often, name it like 'Frequency (per year)'"
        table.doubt_guess("interval", what, "To confirm that it is a length of time")
