"""A table of machines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ftr_lab.base import InputError, Texts, one_of, positive, some
from ftr_lab.planner.choices import OBJECTIVES, REPAIRS
from ftr_lab.planner.model.clock import RATES, SPANS
from ftr_lab.planner.model.fleet import COSTS, LAW_COLUMNS, TIME_COLUMNS, Fleet
from ftr_lab.planner.tables import (
    advice,
    ages,
    conditions,
    costs,
    jobs,
    numbers,
    register,
    schemas,
    words,
)
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.checks.fleet import check
from ftr_lab.planner.tables.checks.shared import likeliest
from ftr_lab.planner.tables.column import as_text
from ftr_lab.planner.tables.grid import is_blank
from ftr_lab.planner.tables.laws import Parameters, fill_intervals
from ftr_lab.planner.tables.names import adopt_ids, labels, unique_names
from ftr_lab.planner.tables.reader import read
from ftr_lab.planner.tables.table import Reading, Source, Table
from ftr_lab.planner.tables.values import Values

_TIMED = (*SPANS, *RATES, "interval")
_PLAIN = ("shape", "alpha1", "alpha2", "failure_cost", "service_cost", "cost_weight")
_LAWS_AND_INTERVALS = ("failure_rate", "mttf", "shape", "scale", "tau1", "tau2", "interval")
_FIELDS = (  # of a fleet, which are parameters by the same names
    *TIME_COLUMNS,
    *COSTS,
    *("tau1", "tau2", "duration", "cost_weight", "skill", "since_renewal", "repair_work"),
)
_REPAIR_WORDS = dict.fromkeys(("minimal", "as bad as old"), "minimal") | dict.fromkeys(
    ("renews", "renew", "renewal", "perfect", "as good as new"), "renews"
)


@dataclass(frozen=True)
class _Overrides:
    """The options that hold for the whole fleet, by role, in place of columns."""

    thresholds: dict[str, float]
    times: dict[str, float | str]
    prices: dict[str, float | str]
    repair_kind: str | None
    early: float | str | None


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
    one_of("objective", objective, OBJECTIVES)
    overrides = _Overrides(
        thresholds=_thresholds(_present(alpha1=alpha1, alpha2=alpha2)),
        times=_present(mttr=mttr, duration=duration, repair_work=repair_work),
        prices=_present(
            downtime_cost=downtime_cost, failure_cost=failure_cost, service_cost=service_cost
        ),
        repair_kind=repair_kind,
        early=early,
    )
    interpret = partial(
        _fleet,
        overrides=overrides,
        objective=objective,
        skip=skip_unreachable,
        excluded=[str(name) for name in conditions.several(exclude)],
    )
    return read(source, schemas.FLEET, options, interpret)


def _present(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _thresholds(given: dict[str, float | str]) -> dict[str, float]:
    shares = {}
    for name, text in given.items():
        shares[name] = numbers.option_share(text)
        if not 0 < shares[name] <= 1:
            raise InputError(f"--{name} must be a threshold such as 0.95 or 95%, not {text!r}")
    if len(shares) == 2 and shares["alpha2"] >= shares["alpha1"]:
        raise InputError(f"--alpha2 ({given['alpha2']}) must be below --alpha1 ({given['alpha1']})")
    return shares


def _fleet(
    table: Table, overrides: _Overrides, objective: str, skip: bool, excluded: list[str]
) -> Fleet:
    """The fleet that a table describes, with its distributions, costs, intervals and ages.

    The `excluded` machines are left out, and with `skip` so are those that never reach a threshold.
    """
    _choose_columns(table, overrides, objective)
    if not (excluded and all(name.isdecimal() for name in excluded)):  # else rows keep numbers
        adopt_ids(table, "machine")
    names = unique_names(table, "machine")
    sites = labels(table, "site")
    grouped = "group" in table and "site" in table and bool((labels(table, "group") == sites).all())
    if not grouped:
        table.disregard("group")
    values = Values(table, _TIMED, _PLAIN, ages.DATED)
    values.need_calendar()
    check(values)
    if not any(role in table for role in _LAWS_AND_INTERVALS):
        _need_law_or_interval(table, overrides)
        table.stop_if_refused()
    parameters = _parameters(values, overrides)

    if unknown := [name for name in excluded if name not in names]:
        raise InputError(f"--exclude: {table.source} has no machine {unknown[0]!r}")
    wanted = ~np.isin(names, excluded) & register.pays(table)
    is_paper = objective == "paper" and not _has_costs_alone(table, parameters, overrides)
    parameters |= costs.read(values, overrides.prices, wanted, needed=not is_paper)
    if objective == "expected":
        laws = [parameters[role] for role in ("shape", "scale", "mttf", "failure_rate")]
        cause = "the expected cost needs a law (mttf, or shape and scale); --exclude leaves it out"
        table.require("", ~(np.isnan(laws).all(axis=0) & wanted), cause)
    never = fill_intervals(table, parameters, wanted, skip=skip, need_thresholds=is_paper)
    keep = wanted & ~never
    parameters["age"] = ages.read_ages(values, parameters, keep)

    _note_left_out(table, names[np.isin(names, excluded)], "as asked")
    why = "that never reach a threshold" if is_paper else "that have no law"
    _note_left_out(table, names[never & wanted], why)
    if sites.any() and not sites.all():
        table.notes.append(f"no site is given for {some(names[sites == ''].tolist())}")
    table.forgive(~wanted)
    provenance = jobs.provenance(table, _defaults(table), names)
    if len(table) and not keep.any():
        raise InputError(
            f"{table.source}: no machine is left; "
            "without --skip-unreachable you see the thresholds that would work"
        )
    law_table = pd.DataFrame({name: parameters[name][keep] for name in LAW_COLUMNS})
    fields: dict[str, Any] = {name: parameters[name][keep] for name in _FIELDS}
    return Fleet(
        names=names[keep],
        sites=sites[keep],
        service_crew=labels(table, "service_crew")[keep],
        laws=law_table.where(law_table["shape"].notna(), axis=0),
        clock=values.clock,
        grouped=grouped,
        **fields,
        **provenance,
    )


def _choose_columns(table: Table, overrides: _Overrides, objective: str) -> None:
    """Settle which columns have which roles."""
    _check_alpha_and_beta(table)
    table.disregard(*overrides.thresholds, *overrides.prices, *overrides.times)
    if "mttr" in overrides.times:
        table.disregard("repair_rate")
    if overrides.repair_kind is not None:
        table.disregard("repair_kind")
    _choose_location(table)
    has_thresholds = bool(overrides.thresholds) or "alpha1" in table or "tau1" in table
    register.prepare_intervals(table, prefer_laws=has_thresholds or objective == "expected")
    ages.choose_columns(table)
    costs.prepare(table, overrides.prices)

    # A fleet that was planned without these columns is still planned if they hold something else.
    if objective == "paper" and has_thresholds:
        table.tentative += COSTS
    table.expect("repair_kind", lambda column: bool(set(column.items()) & set(_REPAIR_WORDS)))
    table.expect("age_since", lambda column: bool(set(column.items()) & set(ages.SINCE)))
    # Spelled in any other way, this may be the cost or the number of past repairs.
    table.expect("repair_work", lambda column: "_" in column.name and column.holds_numbers)
    if table.is_loose("duration"):
        table.tentative.append("duration")


def _need_law_or_interval(table: Table, overrides: _Overrides) -> None:
    """Ask for the columns of a register if the table seems to be one, and otherwise for a law."""
    intervals = [column for column in table.spare() if register.may_be_intervals(column)]
    if not intervals:
        hint = ". Or name a failure_rate, a shape and a scale, a tau1 and a tau2, or an interval"
        table.need("mttf", hint=hint)
        return
    table.need("interval", intervals[0])
    if "duration" not in overrides.times:
        likely = likeliest((c for c in table.spare() if c.holds_numbers), words.DURATION)
        table.need("duration", likely, ("--duration", "T"), " for the whole fleet")


def _check_alpha_and_beta(table: Table) -> None:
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


def _choose_location(table: Table) -> None:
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


def _parameters(values: Values, overrides: _Overrides) -> Parameters:
    """Each machine's values but for its costs and its age, with the options in place."""
    table = values.table
    elsewhere = (*COSTS, "age", "interval", "cost_weight")
    parameters = {
        role: values.read(role, 0.0 if role in ("location", "service_left") else np.nan)
        for role in (*_TIMED, *_PLAIN)
        if role not in elsewhere
    }
    for role in ("alpha1", "alpha2"):
        given = parameters[role][~np.isnan(parameters[role])]
        if len(given) and (given >= 2).all():  # These can only be percentages.
            parameters[role] = np.array(list(map(numbers.from_percent, parameters[role].tolist())))
            table.notes.append(f"took {role} as percentages")
    for role, time in overrides.times.items():
        option = f"--{role.replace('_', '-')}"
        register.need_unit(table, option, time)
        parameters[role][:] = positive(option, numbers.option_time(option, time, values.clock))
    for role, threshold in overrides.thresholds.items():
        parameters[role][:] = threshold
    _check_repair_work(table, parameters)
    register.fill_taus(values, parameters, overrides.early)
    others: dict[str, Any] = {
        "repair_kind": _repair_kinds(table, overrides.repair_kind),
        "since_renewal": ages.since_renewal(table),
    }
    return parameters | others | jobs.weight_and_skill(values)


def _check_repair_work(table: Table, parameters: Parameters) -> None:
    """Hands-on time must be positive. It stands in for a repair time that is not given."""
    work = parameters["repair_work"]
    cause = "repair_work must be positive; leave it blank if a repair needs none of the crews"
    table.require("repair_work", ~(work <= 0), cause)
    untimed = np.isnan(parameters["mttr"]) & np.isnan(parameters["repair_rate"]) & (work > 0)
    if untimed.any():
        parameters["mttr"][untimed] = work[untimed]
        table.notes.append(f"{untimed.sum()} machine(s) have no mttr, so it is their repair_work")


def _repair_kinds(table: Table, given: str | None) -> Texts:
    if given is not None:
        return np.full(len(table), one_of("repair kind", given, REPAIRS), object)
    cells = table.cells("repair_kind")
    said = ["minimal" if is_blank(cell) else as_text(cell).casefold() for cell in cells]
    kinds = np.array([_REPAIR_WORDS.get(text, text) for text in said], object)
    table.require("repair_kind", np.isin(kinds, REPAIRS), f"must be {' or '.join(REPAIRS)}")
    return kinds


def _has_costs_alone(table: Table, parameters: Parameters, overrides: _Overrides) -> bool:
    """Costs without any threshold can only be meant for the expected cost."""
    unguided = np.isnan([parameters[role] for role in ("alpha1", "alpha2", "tau1")]).all()
    return bool(unguided and (overrides.prices or any(role in table for role in COSTS)))


def _note_left_out(table: Table, names: Texts, why: str) -> None:
    if len(names):
        table.notes.append(f"left out {len(names)} machine(s) {why}: {', '.join(names)}")


def _defaults(table: Table) -> dict[str, str]:
    defaults = {"machine": "numbered from 1", "skill": "any crew will do"}
    if not any(role in table for role in ages.DATED):
        defaults["age"] = "0, as if just served"
    return defaults
