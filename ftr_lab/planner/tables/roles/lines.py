"""Which columns give a fleet's lines and its production hours.

Many registers have a `Line` or a `Production` that means something else, so neither is taken
unasked, unless it is `production` as `fit` writes it.
"""

import re

from ftr_lab.base import InputError
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.values import shifts
from ftr_lab.planner.tables.values.names import labels


def choose_columns(table: Draft, *, series: bool) -> None:
    """Leave the roles `line` and `production` only to columns that are meant for them."""
    if series and "line" not in table:
        _take_sites(table)
    elif not series and "line" in table.mapping:
        raise InputError("--column line=... names machines in series, so give --series too")
    elif not series:
        table.disregard("line")
    if table.is_guessed("production"):
        column = table["production"]
        holds_hours = any(map(gives_hours, column.sample))
        if not (holds_hours and (column.joined or column.name == "production")):
            table.disregard("production")
        if holds_hours and "production" not in (*table.roles, *table.given):
            remedy = Remedy("If machines run only then", advice.use("production", column))
            table.doubt(column, "holds weekly hours, but machines run round the clock", remedy)
    if "production" in table and "production" in table.given:
        _refuse_other_hours(table)


def gives_hours(text: str) -> bool:
    """Whether a text names weekdays or times of day. A bare 10-20 may be an amount."""
    is_shift = shifts.is_shift(text) and shifts.production_hours(text)
    return bool(is_shift and re.search(r"[^\W\d]|:", text)) or bool(shifts.days_in(text))


def _take_sites(table: Draft) -> None:
    sites = labels(table, "site")
    if not sites.any():
        raise InputError(
            f"--series needs lines, and {table.source} has no column line or site: "
            "add one, or name it by --column line=NAME"
        )
    if (sites == labels(table, "group")).all():
        raise InputError(
            f"--series: in {table.source}, site only repeats group, which holds machines of one "
            "kind and not those of one line. Add a column line, or join these laws to your own "
            "register by --laws"
        )
    table.adopt("line", *table.roles["site"])


def _refuse_other_hours(table: Draft) -> None:
    """Laws and ages count production time, so they hold on no other hours."""
    given = shifts.production_option(table.given["production"])
    for text in table["production"].values:
        if not shifts.is_shift(text) or shifts.production_hours(text) != given:
            raise InputError(
                f"--production differs from {text!r} in {table.source}, whose laws and ages count "
                "those hours: leave the option out, or change the column"
            )
