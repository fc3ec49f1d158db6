"""Each machine's age: from a number, the date of its last service, or that of its next."""

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.model import week
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.laws import Parameters

DATED = ("last_service", "next_due")
_SLACK = 0.1  # of an interval: calendar months and working days move a due date this far


def read_dates(values: Values, *, alone: bool = False) -> tuple[Floats, Floats]:
    """The time since each machine's last service, and until its next; NaN where there is no date.

    Each machine needs a date or, unless the dates stand `alone`, a number for its age.
    """
    table = values.table
    since = -values.read("last_service")
    due = values.read("next_due")
    table.require("last_service", ~(since < 0), "lies after the start date")
    if dated := [role for role in DATED if role in values.dates]:
        has_date = ~np.isnan(since) | ~np.isnan(due)
        cause = "each machine needs either a date here or a number in a column age, and not both"
        table.require(dated[0], has_date != (table.filled("age") & (not alone)), cause)
    return since, due


def read_ages(values: Values, parameters: Parameters) -> Floats:
    """The production time since each machine's last service. τ² must be known."""
    table = values.table
    if not any(role in values.dates for role in DATED):
        return values.read("age")
    since, due = read_dates(values)
    interval = np.where(
        np.isnan(parameters["interval"]), parameters["tau2"], parameters["interval"]
    )
    implied = interval - due
    slack = _SLACK * interval
    by_due = np.isnan(since) & ~np.isnan(due) & ~table.has_problem()
    no_interval = "gives no age without an interval: give the date of the last service"
    far = "lies more than one interval after the start date: correct it, or give a later --start"
    faults = {no_interval: ~np.isfinite(implied), far: implied < -slack}
    is_optional = table.is_guessed("next_due") and not {"interval", "last_service"} & {*table.roles}
    for cause, bad in faults.items():
        if is_optional and (by_due & bad).any():
            table["next_due"].void = True
            what = f"cannot be used as next_due as it stands (a date {cause}), and is left out"
            table.doubt(table["next_due"], what)
            return values.read("age")
        table.require("next_due", ~(by_due & bad), cause)
    if count := (by_due & (implied < 0)).sum():
        table.notes.append(
            f"{count} next due date(s) lie just over an interval away, and move to it"
        )
    if "interval" in table and (table.wanted & (abs(implied - since) > slack)).any():
        _doubt_next_due(table)
    age = values.read("age", np.nan)
    since = np.where(by_due, implied, since).clip(0)
    for hours in set(parameters["production"]) - {""} if values.clock.start else ():
        own = parameters["production"] == hours
        parameters["since_service"][own] = since[own]
        since[own] = -week.production_time(hours, values.clock, -since[own])
    return np.where(np.isnan(age), since, age)


def _doubt_next_due(table: Table) -> None:
    last = table["last_service"]
    table.doubt(
        table["next_due"],
        f"is not one interval after {last.name!r} in every row, and gives way to it",
        Remedy("To go by the due dates", advice.ignore(last)),
        Remedy("To go by the last services", advice.ignore(table["next_due"])),
    )
