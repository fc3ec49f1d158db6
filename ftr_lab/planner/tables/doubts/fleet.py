"""Unused columns of a fleet."""

import re

import numpy as np

from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import Column, listed
from ftr_lab.planner.tables.doubts import shared
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values

_OLD = 2  # years: few machines go this long between services
_ONE_YEAR = 1.5  # years: ages and years of purchase, both rounded, add up to within this


def check(values: Values) -> None:
    """Record a doubt for each unused column that could change the plan."""
    table = values.table
    shared.check_headcount(table)
    shared.check_resources(table, "machine")
    _check_broken(table)
    _check_meters(table)
    if table.filled("age").any():
        _check_asset_age(table)
    elif not (table.filled("last_service").any() or table.filled("next_due").any()):
        _check_all_new(values)


def _check_broken(table: Table) -> None:
    """Under any header, a machine may be called broken."""
    for column in table.spare():
        if down := [
            text for text in column.sample if text.casefold() in ("broken", "down", "failed")
        ]:
            what = (
                f"marks machines as {listed(down)}, but all are taken to be running. "
                "ftr-lab worklist plans their repairs"
            )
            table.doubt(column, what, Remedy("To have it go by this", advice.use("broken", column)))


def _check_meters(table: Table) -> None:
    """Intervals in hours may be hours of running, which a meter counts."""
    if "interval" not in table:
        return
    interval = table["interval"]
    in_cells = any(re.search(r"\d ?(h|hrs?|hours?)$", text) for text in interval.sample)
    in_hours = in_cells or interval.header.unit == "hours"
    if not (in_hours or (interval.holds_numbers and interval.header.unit is None)):
        return
    numeric = [column for column in table.spare() if column.holds_numbers]
    meters = [
        c for c in numeric if c.says(words.METER) or (in_hours and _has_run_past(c, interval))
    ]
    what = (
        f"seems to be a meter. Meters are not supported, so {interval.name!r} counts on the "
        "calendar. To count hours of running, give those since the last service in a column age, "
        "in place of a date: the times that come out are then hours of running too"
    )
    for column in meters:
        table.doubt(column, what)


def _has_run_past(column: Column, interval: Column) -> bool:
    """Whether a column could be a meter under any header: mostly, it has run past one interval."""
    if column.holds_years or column.says(words.HARMLESS, words.IDENTIFIER, words.DATE):
        return False
    return bool(2 * (column.numbers > interval.numbers).sum() > column.values.total())


def _check_asset_age(table: Table) -> None:
    """Age is the time since the last service. In a register it often is that since purchase."""
    age = table["age"]
    if age.header.stem != "age" or not (age.numbers >= _OLD).any():
        return
    others = [columns[0].header.unit for role, columns in table.roles.items() if role != "age"]
    if "years" in others:
        return
    bought = [column for column in table.spare() if _adds_up_to_one_year(column, age)]
    if bought or age.header.unit == "years":
        what = "is taken as the time since the last service, but may be the asset's age"
        as_assets = Remedy("If it is the asset's age", advice.ignore(age, *bought))
        table.doubt_guess("age", what, "If it is the time since service", as_assets)


def _adds_up_to_one_year(column: Column, age: Column) -> bool:
    """Whether each age is the number of years from a column's year until one and the same year."""
    years = (re.search(r"\b(19|20)\d\d\b", text) for text in column.texts)
    today = age.numbers + [int(year[0]) if year else np.nan for year in years]
    known = ~np.isnan(today)
    if not known.any() or np.ptp(today[known]) > _ONE_YEAR or today[known][0] > 2100:
        return False
    return bool(np.ptp(age.numbers[known]) > _ONE_YEAR) or column.says(words.INSTALLED)


def _check_all_new(values: Values) -> None:
    """Without ages, any date may be that of a service, and some numbers may be ages."""
    table = values.table
    effect = "every machine counts as just served"
    for column in shared.spare_dates(table):
        shared.could_be(values, column, ("last_service", "next_due"), effect)
    for column in table.spare():
        if not (column.holds_numbers and np.any(column.numbers > 0)):
            continue
        if column.says(words.SINCE, words.AGE) and not column.says(words.METER, words.INSTALLED):
            shared.could_be(values, column, ["age"], effect)
        elif column.says(words.SERVICE_TIMING, words.METER) and not column.says(words.HARMLESS):
            how = "Give the date of the last service, or the time since then in a column age"
            what = f"may say when a service is due, but {effect}. Meters are not supported. {how}"
            table.doubt(column, what)
