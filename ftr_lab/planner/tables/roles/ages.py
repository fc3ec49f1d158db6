"""Which column gives the machines' ages: a number, the last service, or the next."""

from functools import partial

from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.shared import restore_dates, try_values
from ftr_lab.planner.tables.values import conventions, register
from ftr_lab.planner.tables.values.ages import DATED, read_dates


def choose_columns(table: Draft) -> None:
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
    table.on_trial.append("next_due")
    if table.is_loose("last_service"):
        table.on_trial.append("last_service")


def _expects_dates(table: Draft, role: str) -> bool:
    return table[role].says(words.DATE) or table.options.get("start") is not None


def _set_aside_undated(table: Draft, role: str) -> None:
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


def _choose_age_or_date(table: Draft, role: str) -> None:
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
    if on_calendar and role == "last_service" and table.is_loose(role) and "interval" not in table:
        table.try_out([role], partial(try_values, roles=[], also=partial(read_dates, alone=True)))
        if role not in table:
            return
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
