"""Each machine's age: from a number, the date of its last service, or that of its next."""

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.tables import advice, conventions, register, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.checks.shared import restore_dates
from ftr_lab.planner.tables.column import as_text
from ftr_lab.planner.tables.grid import is_blank
from ftr_lab.planner.tables.laws import Parameters
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import Values

DATED = ("last_service", "next_due")
SINCE = ("service", "renewal")
_SLACK = 0.1  # of an interval: calendar months and working days move a due date this far


def choose_columns(table: Table) -> None:
    """Leave the roles `age`, `last_service` and `next_due` only to columns that give the ages."""
    results = [column for column in table.columns if column.name in ("release", "due")]
    if len(results) == 2 or register.is_economic(table):  # one of our own tables of intervals
        for column in results:
            column.settled = True
        if table.is_loose("next_due") and len(results) == 2:
            table.disregard("next_due")
    for role in DATED:
        if role in table and table[role].holds_coded_dates and _expects_dates(table, role):
            restore_dates(table, role)
        if table.filled(role).any() and not table[role].holds_dates:
            _set_aside_undated(table, role)
        if (table.filled("age") & table.filled(role)).any():
            _choose_age_or_date(table, role)
    if "interval" in table:
        return
    if table.is_guessed("next_due") and table.filled("last_service").all():
        table.disregard("next_due")
    table.tentative.append("next_due")
    if table.is_loose("last_service"):
        table.tentative.append("last_service")


def _expects_dates(table: Table, role: str) -> bool:
    return table[role].says(words.DATE) or table.options.get("start") is not None


def _set_aside_undated(table: Table, role: str) -> None:
    """A `Due` of yes and no dates nothing, and a `Last PM` may be a name or a meter's reading."""
    column = table[role]
    must_be_dates = role in table.mapping or (role == "last_service" and not table.is_loose(role))
    if must_be_dates:
        what = (
            "must hold dates. Meters are not supported: write the date of the last service, or the "
            "time since then in a column age"
        )
        table.doubt(column, what, fatal=True)
    table.disregard(role)


def _choose_age_or_date(table: Table, role: str) -> None:
    """Some rows have both. A plain `Age` beside a date of service is often the asset's own."""
    age = table["age"]
    dated = table[role]
    is_plain = table.is_guessed("age") and age.header.stem == "age"
    if not is_plain:
        if table.is_guessed(role):
            table.disregard(role)
        return
    if role in table.mapping:
        table.disregard("age")
        return
    on_calendar = table.options.get("start") is not None
    by_date = advice.ignore(age) + (() if on_calendar else conventions.ASK_START)
    chosen = dated if on_calendar and role == "last_service" else age
    table.doubt(
        age,
        f"may be the asset's age, while {dated.name!r} dates a service. "
        f"The time since the last service is taken from {chosen.name!r}",
        Remedy(f"To go by {dated.name!r}", by_date),
        Remedy(f"To go by {age.name!r}", advice.use("age", age)),
    )
    table.disregard(role if chosen is age else "age")


def read_ages(values: Values, parameters: Parameters, rows: Flags) -> Floats:
    """The time since each machine's last service. Only `rows` are checked, and τ² must be known."""
    table = values.table
    dated = [role for role in DATED if role in values.dates]
    age = values.read("age", np.nan if dated else 0.0)
    table.require("age", ~(rows & (age < 0)), "age cannot be negative")
    if not dated:
        return age
    since = -values.read("last_service")
    due = values.read("next_due")
    table.require("last_service", ~(rows & (since < 0)), "lies after the start date")
    has_date = ~np.isnan(since) | ~np.isnan(due)
    cause = "each machine needs either a date here or a number in a column age, and not both"
    table.require(dated[0], ~rows | (np.isnan(age) == has_date), cause)

    interval = parameters.get("interval", parameters["tau2"])
    interval = np.where(np.isnan(interval), parameters["tau2"], interval)
    implied = interval - due
    slack = _SLACK * interval
    by_due = rows & np.isnan(since) & ~np.isnan(due) & ~table.has_problem()
    cause = "gives no age without an interval: give the date of the last service"
    table.require("next_due", ~by_due | np.isfinite(implied), cause)
    cause = "lies more than one interval after the start date: correct it, or give a later --start"
    table.require("next_due", ~(by_due & (implied < -slack)), cause)
    if count := (by_due & (implied < 0)).sum():
        table.notes.append(
            f"{count} next due date(s) lie just over an interval away, and move to it"
        )
    if "interval" in table and (rows & (abs(implied - since) > slack)).any():
        _doubt_next_due(table)
    from_dates = np.where(by_due, implied, since).clip(0)
    return np.where(np.isnan(age), from_dates, age)


def _doubt_next_due(table: Table) -> None:
    last = table["last_service"]
    table.doubt(
        table["next_due"],
        f"is not one interval after {last.name!r} in every row, and gives way to it",
        Remedy("To go by the due dates", advice.ignore(last)),
        Remedy("To go by the last services", advice.ignore(table["next_due"])),
    )


def since_renewal(table: Table) -> Flags:
    """Which machines' ages count from their last renewal, and not from their last service."""
    cells = table.cells("age_since")
    said = np.array(["service" if is_blank(c) else as_text(c).casefold() for c in cells], object)
    table.require("age_since", np.isin(said, SINCE), "must be service or renewal")
    return said == "renewal"
