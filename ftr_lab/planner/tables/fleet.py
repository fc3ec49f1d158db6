"""A table of machines."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ftr_lab.base import InputError, Texts, one_of, some
from ftr_lab.planner.choices import OBJECTIVES
from ftr_lab.planner.columns import COSTS, DATE, FLEET
from ftr_lab.planner.model.fleet import LAW_COLUMNS, Fleet
from ftr_lab.planner.tables.columns import conditions, numbers
from ftr_lab.planner.tables.columns.sheet import Reading, Source
from ftr_lab.planner.tables.doubts.fleet import check
from ftr_lab.planner.tables.doubts.lines import check_lines
from ftr_lab.planner.tables.reader import reading
from ftr_lab.planner.tables.roles import lines
from ftr_lab.planner.tables.roles.fleet import only_programme, settle
from ftr_lab.planner.tables.roles.laws import join_laws
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import ages, costs, jobs, register
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.laws import fill_intervals

_OPTIONS = [name for name, role in FLEET.items() if role.option]
_LAWS_AND_INTERVALS = ("failure_rate", "mttf", "shape", "scale", "tau1", "tau2", "interval")


def read_fleet(
    source: Source,
    *,
    alpha1: float | str | None = None,
    alpha2: float | str | None = None,
    mttr: float | str | None = None,
    duration: float | str | None = None,
    repair_work: float | str | None = None,
    downtime_cost: float | str | None = None,
    failure_cost: float | str | None = None,
    service_cost: float | str | None = None,
    repair_kind: str | None = None,
    laws: Source | None = None,
    broken: Iterable[str] = (),
    production: str | None = None,
    series: bool = False,
    programme: bool = False,
    early: float | str | None = None,
    objective: str = "paper",
    skip_unreachable: bool = False,
    exclude: Iterable[str] = (),
    **options: Unpack[Reading],
) -> Fleet:
    """Read machines, each with an exponential law, a Weibull law or known intervals.

    Parameters
    ----------
    source, **options
        As for `read_tasks`.
    alpha1, alpha2, mttr, duration, repair_work
        One value for the whole fleet, in place of the column. They may be like "99%" or "4 h".
    downtime_cost, failure_cost, service_cost, repair_kind
        Likewise. The cost of downtime is for one unit of the table's time, or like "300/h".
    laws
        The `fleet.csv` of `fit`, or the `fleet()` of its result. It is joined by the machines'
        names, and its laws, ages and broken machines take the place of the table's.
    broken
        Names of further machines that are down at time 0.
    production
        The weekly hours in which all machines run, such as "Mon-Fri 6-22". Their lives and ages
        then count production time.
    series
        Whether the machines with the same `line`, or else the same `site`, stand in series.
    programme
        Whether to read today's `interval` under any of its headers, even beside laws.
    early
        With a column `interval`: a service is released this share of it before it is due (10%).
    objective
        What the fleet will be planned for. "expected" needs no thresholds.
    skip_unreachable
        Leave out machines that never fall to a threshold. `notes` names them.
    exclude
        Names of machines to leave out.

    >>> table = pd.DataFrame({"machine": ["pump"], "mttf": [500], "mttr": [50]})
    >>> read_fleet(table, alpha1="95%", alpha2="93%").tau1.round(2).tolist()
    [36.3]
    """
    given = {name: value for name, value in locals().items() if name in _OPTIONS}
    one_of("objective", objective, OBJECTIVES)
    excluded = [str(name) for name in conditions.several(exclude)]
    with reading(source, FLEET, options, given) as draft:
        fitted = [] if laws is None else join_laws(draft, laws, excluded)
        lines.choose_columns(draft, series=series)
        table, names = settle(draft, objective, excluded, programme or series)
        down = [str(name) for name in conditions.several(broken)]
        for option, given_names, known in (("exclude", excluded, fitted), ("broken", down, [])):
            if unknown := [name for name in given_names if name not in (*names, *known)]:
                raise InputError(f"--{option}: {table.source} has no machine {unknown[0]!r}")
        _note_left_out(table, names[np.isin(names, excluded)], "as asked")
        values = Values(table)
        fleet = _fleet(values, names, objective, early, skip=skip_unreachable)
        if isinstance(laws, str | os.PathLike):
            fleet = replace(fleet, laws_source=Path(laws).absolute())
        if down:
            fleet = replace(fleet, broken=np.where(np.isin(fleet.names, down), "yes", fleet.broken))
        by_date = ~table.filled("age")[table.wanted] & bool(values.dates)
        return jobs.with_local_time(fleet, values, {"age": -1.0 * by_date})


def _fleet(
    values: Values, names: Texts, objective: str, early: float | str | None, *, skip: bool
) -> Fleet:
    """With `skip`, machines that cannot be planned are left out."""
    table = values.table
    values.need_calendar()
    check(values)
    if not any(role in table for role in _LAWS_AND_INTERVALS):
        _need_law_or_interval(table)
        table.stop_if_refused()
    parameters = _parameters(values)
    if early is not None or not only_programme(table, objective):
        register.fill_taus(values, parameters, early)
    check_lines(table, parameters)
    # Costs without any threshold can only be meant for the expected cost.
    unguided = np.isnan([parameters[role] for role in ("alpha1", "alpha2", "tau1")]).all()
    has_costs = any(role in (*table.roles, *table.given) for role in COSTS)
    is_paper = objective == "paper" and not (unguided and has_costs)
    costs.check(values, needed=not is_paper)
    if objective == "expected":
        laws = [parameters[role] for role in ("shape", "scale", "mttf", "failure_rate")]
        cause = "the expected cost needs a law (mttf, or shape and scale); --exclude leaves it out"
        table.require("", np.any(~np.isnan(laws), axis=0), cause)
    never = fill_intervals(table, parameters, skip=skip, need_thresholds=is_paper) & table.wanted
    _note_left_out(
        table, names[never], "that never reach a threshold" if is_paper else "that have no law"
    )
    if skip:
        table.excuse(never)
    parameters["age"] = ages.read_ages(values, parameters)
    sites = parameters["site"]
    if sites.any() and not sites.all():
        table.notes.append(f"no site is given for {some(names[sites == ''].tolist())}")
    dated = any(not table[role].void for role in table.having(DATE))
    provenance = jobs.provenance(table, names, *(["age"] if dated else []))
    keep = table.wanted
    if len(table) and not keep.any():
        raise InputError(
            f"{table.source}: no machine is left; "
            "without --skip-unreachable you see the thresholds that would work"
        )
    law_table = pd.DataFrame({name: parameters[name][keep] for name in LAW_COLUMNS})
    return Fleet(
        names=names[keep],
        sites=sites[keep],
        laws=law_table.where(law_table["shape"].notna(), axis=0),
        clock=values.clock,
        grouped="group" in table,
        early_by_default=early is None and not only_programme(table, objective),
        currency=values.currency,
        **{name: parameters[name][keep] for name in Fleet.roles()},
        **provenance,
    )


def _need_law_or_interval(table: Table) -> None:
    """Ask for the columns of a register if the table seems to be one, and otherwise for a law."""
    intervals = [column for column in table.spare() if register.may_be_intervals(column)]
    if not intervals:
        hint = ". Or name a failure_rate, a shape and a scale, a tau1 and a tau2, or an interval"
        table.need("mttf", hint=hint)
        return
    table.need("interval", intervals)
    if "duration" not in table.given:
        numeric = [column for column in table.spare() if column.holds_numbers]
        table.need("duration", numeric, ("--duration", "T"), " for the whole fleet")


def _parameters(values: Values) -> dict[str, Any]:
    """Each machine's value for every role, but for its name and its age."""
    table = values.table
    register.check_intervals(values)
    elsewhere = ("machine", "group", "as_of", "age", *ages.DATED)
    parameters = jobs.read_all(values, [role for role in FLEET if role not in elsewhere])
    for role in ("alpha1", "alpha2"):
        known = parameters[role][~np.isnan(parameters[role])]
        if len(known) and (known >= 2).all():  # These can only be percentages.
            parameters[role] = np.array(list(map(numbers.from_percent, parameters[role].tolist())))
            table.notes.append(f"took {role} as percentages")
    first, second = (table.given.get(role) for role in ("alpha1", "alpha2"))
    if first and second and numbers.option_share(second) >= numbers.option_share(first):
        raise InputError(f"--alpha2 ({second}) must be below --alpha1 ({first})")
    work = parameters["repair_work"]
    untimed = np.isnan(parameters["mttr"]) & np.isnan(parameters["repair_rate"]) & (work > 0)
    if untimed.any():
        parameters["mttr"][untimed] = work[untimed]
        table.notes.append(f"{untimed.sum()} machine(s) have no mttr, so it is their repair_work")
    return parameters


def _note_left_out(table: Table, names: Texts, why: str) -> None:
    if len(names):
        table.notes.append(f"left out {len(names)} machine(s) {why}: {', '.join(names)}")
