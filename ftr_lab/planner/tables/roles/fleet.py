"""The roles of a fleet's columns."""

import re
from collections.abc import Iterable
from functools import partial

import numpy as np

from ftr_lab.base import Texts
from ftr_lab.planner.columns import CHOICE, COSTS, FLEET
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.column import Column
from ftr_lab.planner.tables.roles import ages
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.shared import adopt_ids, settle_jobs
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import register, units
from ftr_lab.planner.tables.values.ages import read_dates
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.names import labels, unique_names


def settle(
    table: Draft, objective: str, excluded: list[str], programme: bool
) -> tuple[Table, Texts]:
    """The table with its roles, and the machines' names. The `excluded` ones are left out.

    With `programme`, the intervals are wanted even where no service goes by them.
    """
    _check_alpha_and_beta(table)
    table.disregard(*table.given)
    if "mttr" in table.given:
        table.disregard("repair_rate")
    _choose_location(table)
    _choose_interval(table, objective, programme)
    ages.choose_columns(table)
    # A fleet that was planned without these columns is still planned if they hold something else.
    if objective == "paper" and _has_thresholds(table):
        table.on_trial += COSTS
    for role in table.having(CHOICE):
        table.expect(
            role, partial(_has_any, FLEET[role].words), quietly=role in ("broken", "wear_out")
        )
    # Spelled in any other way, this may be the cost or the number of past repairs.
    table.expect("repair_work", lambda column: "_" in column.name and column.holds_numbers)
    if table.is_loose("duration"):
        table.on_trial.append("duration")
    if not (excluded and all(name.isdecimal() for name in excluded)):  # else rows keep numbers
        adopt_ids(table, "machine")
    if "site" not in table or (labels(table, "group") != labels(table, "site")).any():
        table.disregard("group")
    names = unique_names(table, "machine")
    table.excuse(np.isin(names, excluded) | ~register.pays(table))
    return settle_jobs(table, _try_timing), names


def _try_timing(values: Values) -> None:
    register.check_intervals(values)
    read_dates(values)


def _has_any(known: Iterable[str], column: Column) -> bool:
    return bool(set(column.items()) & set(known))


def _has_thresholds(table: Table) -> bool:
    return bool({"alpha1", "alpha2"} & {*table.given} or {"alpha1", "tau1"} & {*table.roles})


def only_programme(table: Table, objective: str) -> bool:
    """Whether `interval` only tells of today's programme, since every row has a law or a τ¹."""
    prefers_laws = _has_thresholds(table) or objective == "expected"
    ages_need_it = "next_due" in table and "last_service" not in table
    others = [table.filled(role) for role in ("tau1", "mttf", "failure_rate", "shape")]
    is_spare = prefers_laws and table.is_guessed("interval") and not ages_need_it
    return is_spare and bool(np.any(others, axis=0).all())


def _choose_interval(table: Draft, objective: str, programme: bool) -> None:
    """Decide whether `interval` is used. If so, write each of its cells as a number and a unit."""
    if only_programme(table, objective) and not programme:
        is_ours = table["interval"].name.startswith("interval") and "tau1" not in table
        if is_ours and objective == "expected":
            table.on_trial.append("interval")
        else:
            table.disregard("interval")
    if "interval" not in table:
        return
    units.join_units(table, ["interval"])
    register.from_words(table["interval"])


def _check_alpha_and_beta(table: Draft) -> None:
    if not table.is_guessed("shape") or table["shape"].header.stem != "beta" or "scale" in table:
        return
    beta = table["shape"]
    for alpha in (column for column in table.spare() if column.header.stem == "alpha"):
        table.doubt(
            alpha,
            "may be the Weibull scale or its shape, since books disagree",
            Remedy("For the scale", advice.use("shape", beta) + advice.use("scale", alpha)),
            Remedy("For the shape", advice.use("shape", alpha) + advice.use("scale", beta)),
            fatal=True,
            option=("--column", "shape=NAME", "--column", "scale=NAME"),
        )
        table.mute("scale")


def _choose_location(table: Draft) -> None:
    """Location may be the Weibull origin, or a place."""
    if not table.filled("location").any():
        return
    column = table["location"]
    is_words = all(re.match(r"(?!nan$|inf)[^\W\d]", text.casefold()) for text in column.values)
    is_plain = table.is_guessed("location") and column.header.whole == "location"
    if is_words or (is_plain and "shape" not in table and np.any(column.numbers != 0)):
        table.disregard("location")
        if "site" not in table:
            table.adopt("site", column)
    elif is_plain and "shape" in table:
        # As the manual spells it, and after the law's other parameters, it is one of them.
        is_ours = column.name == "location" and column.position > table["shape"].position
        has_units = any(numbers.split(text)[1] for text in column.values)
        if not (is_ours or has_units) and np.any(column.numbers > 0):
            what = "is taken as the age before which the law allows no failure, but may be a place"
            as_place = Remedy("For a place", advice.use("site", column))
            table.doubt_guess("location", what, "For that age", as_place)
