"""A table of machines: from laws and thresholds to intervals."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import pandas as pd

from ftr_lab.arrays import Flags, Floats
from ftr_lab.availability import Law, never_reached
from ftr_lab.clock import RATES, SPANS
from ftr_lab.errors import InputError, positive
from ftr_lab.realtime.fleet import LAW_COLUMNS, Fleet
from ftr_lab.tables import headers, numbers
from ftr_lab.tables.table import Reading, Source, Table
from ftr_lab.tables.values import Values

Columns = dict[str, Floats]
_PLAIN = ("shape", "alpha1", "alpha2", "service_crew")
_SKIP = "; --skip-unreachable leaves such machines out"


def read_fleet(
    source: Source,
    *,
    alpha1: float | str | None = None,
    alpha2: float | str | None = None,
    mttr: float | None = None,
    duration: float | None = None,
    skip_unreachable: bool = False,
    exclude: Iterable[str] = (),
    **options: Unpack[Reading],
) -> Fleet:
    """Read machines, each with an exponential law, a Weibull law or known intervals.

    Parameters
    ----------
    source, **options
        As for `read_tasks`.
    alpha1, alpha2, mttr, duration
        One value for the whole fleet, in place of the column. Thresholds may be like "99%".
    skip_unreachable
        Leave out machines that never fall to a threshold. `notes` names them.
    exclude
        Names of machines to leave out.

    >>> table = pd.DataFrame({"machine": ["pump"], "mttf": [500], "mttr": [50]})
    >>> read_fleet(table, alpha1="95%", alpha2="93%").tau1.round(2).tolist()
    [36.3]
    """
    table = Table(source, headers.FLEET, options)
    _check_headers(table)
    settings = _settings(alpha1, alpha2, mttr, duration)
    table.disregard(*settings, *(["repair_rate"] if "mttr" in settings else []))
    names = table.names("machine")
    values = Values(table, timed=(*SPANS, *RATES), plain=_PLAIN, dated=("last_service",))
    values.need_calendar()
    zero = dict.fromkeys(("location", "service_left", "service_crew"), 0.0)
    c = {
        name: values.read(name, zero.get(name, np.nan))
        for name in (*SPANS, *RATES, *_PLAIN)
        if name != "age"
    }
    c["age"] = _age(table, values)
    _percentages(table, c)
    c |= {name: np.full(len(table), value) for name, value in settings.items()}

    excluded = [exclude] if isinstance(exclude, str) else [str(name) for name in exclude]
    if unknown := [name for name in excluded if name not in names]:
        raise InputError(
            f"--exclude: {table.source} has no machine {', '.join(map(repr, unknown))}"
        )
    wanted = ~np.isin(names, excluded)
    lawless = (c["mttf"] == 0) | (c["failure_rate"] == 0)  # some tables write 0 for "no law"
    for name in ("mttf", "failure_rate"):
        fine = (c[name] != 0) | ~wanted | skip_unreachable
        table.require(
            name, fine, f"must be positive; if 0 stands for no law{_SKIP.replace(';', ',')}"
        )
    has_law = _laws(table, c, wanted & ~lawless)
    never = lawless | _intervals(table, c, has_law & ~table.has_problem(), skip_unreachable)
    for rows, why in ((~wanted, "as asked"), (never & wanted, "that never reach a threshold")):
        if rows.any():
            table.notes.append(f"left out {rows.sum()} machine(s) {why}: {', '.join(names[rows])}")
    sites = table.text("site")
    notes, keep = table.finish(), wanted & ~never
    if len(table) and not keep.any():
        raise InputError(
            f"{table.source}: no machine is left; "
            "see the thresholds that would work without --skip-unreachable"
        )
    laws = pd.DataFrame({name: np.where(has_law, c[name], np.nan)[keep] for name in LAW_COLUMNS})
    kept = {
        name: c[name][keep]
        for name in ("tau1", "tau2", "duration", "age", "service_left", "service_crew")
    }
    return Fleet(
        names=names[keep],
        sites=sites[keep],
        laws=laws,
        clock=values.clock,
        notes=notes,
        source=table.path,
        **kept,
    )


def _settings(
    alpha1: float | str | None,
    alpha2: float | str | None,
    mttr: float | None,
    duration: float | None,
) -> dict[str, float]:
    """The values given for a whole fleet, checked, under their column names."""
    settings = {
        n: positive(f"--{n}", v)
        for n, v in (("mttr", mttr), ("duration", duration))
        if v is not None
    }
    for name, given in (("alpha1", alpha1), ("alpha2", alpha2)):
        if given is not None:
            text, suffix = numbers.split(str(given).replace(",", "."))
            value = numbers.to_number(text, ".") or 0.0
            settings[name] = numbers.from_percent(value) if suffix or value >= 2 else value
            if not 0 < settings[name] <= 1 or suffix not in ("", "%"):
                raise InputError(f"--{name} must be a threshold such as 0.95 or 95%, not {given!r}")
    if settings.get("alpha2", 0) >= settings.get("alpha1", 2):
        raise InputError(f"--alpha2 ({alpha2}) must be below --alpha1 ({alpha1})")
    return settings


def _check_headers(table: Table) -> None:
    stems = {header.stem for header in table.headers}
    guessed = (
        "shape" in table and "shape" not in table.mapping and table.header("shape").stem == "beta"
    )
    if guessed and "alpha" in stems and "scale" not in table:
        raise InputError(
            f"{table.source}: books disagree on whether alpha or beta is the Weibull shape: give "
            "--column shape=beta --column scale=alpha, or --column shape=alpha --column scale=beta"
        )
    if not any(
        name in table for name in ("failure_rate", "mttf", "shape", "scale", "tau1", "tau2")
    ):
        table.need("mttf", "failure_rate", "shape", "tau1")


def _age(table: Table, values: Values) -> Floats:
    if "last_service" not in table or all(map(values.is_blank, table.cells("last_service"))):
        return values.read("age", 0.0)
    if "last_service" not in values.dates:
        raise InputError(
            f"{table.source}: column {table.header('last_service').text!r} must hold dates; "
            "a time belongs in age"
        )
    age, since = values.read("age"), -values.read("last_service")
    table.require("last_service", ~(since < 0), "lies after the start date")
    table.require("last_service", np.isnan(age) != np.isnan(since), "give either this or an age")
    return np.where(np.isnan(age), since.clip(0), age)


def _percentages(table: Table, c: Columns) -> None:
    """A column of thresholds that all lie well above 1 can only be percentages."""
    for name in ("alpha1", "alpha2"):
        given = c[name][~np.isnan(c[name])]
        if len(given) and (given >= 2).all():
            c[name] = np.array([numbers.from_percent(value) for value in c[name].tolist()])
            table.notes.append(f"took {name} as percentages")


def _laws(table: Table, c: Columns, rows: Flags) -> Flags:
    """Check these rows, put every law in Weibull form, and return which rows have one."""

    def given(*names: str) -> Flags:
        return np.any([~np.isnan(c[name]) for name in names], axis=0)

    def require(column: str, where: Flags, good: Flags, cause: str) -> None:
        table.require(column, good | ~(rows & where), cause)

    exponential, weibull, known = (
        given("failure_rate", "mttf"),
        given("shape", "scale"),
        given("tau1", "tau2"),
    )
    kinds, has_law = exponential.astype(int) + weibull + known, exponential | weibull
    cause = "give exactly one of: failure_rate or mttf; shape and scale; tau1 and tau2"
    require("", ~table.has_problem(), kinds == 1, cause)
    rows = rows & (kinds == 1)
    for name in ("failure_rate", "mttf", "repair_rate", "mttr", "duration"):
        require(name, has_law | (name == "duration"), ~(c[name] <= 0), f"{name} must be positive")
    for name in ("age", "location", "service_left", "service_crew"):
        require(name, rows, ~(c[name] < 0), f"{name} cannot be negative")
    for name in ("shape", "scale"):
        require(name, weibull, c[name] > 0, f"{name} must be a positive number")
    require(
        "location",
        exponential,
        ~(c["location"] > 0),
        "an exponential law has none: give shape 1 and a scale",
    )
    require("tau1", known, c["tau1"] >= 0, "tau1 must be zero or a positive number")
    require(
        "tau2",
        known,
        given("tau2") & ~(c["tau2"] < c["tau1"]),
        "tau2 must be a number, at least tau1",
    )
    require("duration", known, given("duration"), "known intervals need a duration")
    for rate, mean in (("failure_rate", "mttf"), ("repair_rate", "mttr")):
        require(
            rate,
            has_law,
            ~(abs(c[rate] * c[mean] - 1) > 0.01),
            f"disagrees with {mean}: give one of them",
        )
    needs = {
        "mttr": given("repair_rate", "mttr"),
        "alpha1": given("alpha1"),
        "alpha2": given("alpha2"),
    }
    for name, present in needs.items():
        column = "repair_rate" if name == "mttr" and "repair_rate" in table else name
        if column not in table and not present[rows & has_law].all():
            table.need(column, hint=f"; or give --{name} for the whole fleet")
        require(column, has_law, present, f"{column} is needed, here or as --{name}")
    for name in ("alpha1", "alpha2"):
        require(
            name,
            has_law,
            (c[name] > 0) & (c[name] <= 1),
            f"{name} must lie above 0 and at most 1 (100%)",
        )
    column = "alpha2" if "alpha2" in table else "alpha1"
    require(column, has_law, ~(c["alpha2"] >= c["alpha1"]), "alpha2 must be below alpha1")

    with np.errstate(divide="ignore"):  # zeros have been reported
        mttf = np.where(given("failure_rate"), 1 / c["failure_rate"], c["mttf"])
        mttr = np.where(given("repair_rate"), 1 / c["repair_rate"], c["mttr"])
        c["repair_rate"] = np.where(given("repair_rate"), c["repair_rate"], 1 / mttr)
    c["shape"], c["scale"] = np.where(weibull, c["shape"], 1.0), np.where(weibull, c["scale"], mttf)
    c["duration"] = np.where(given("duration"), c["duration"], mttr)
    return rows & has_law


def _intervals(table: Table, c: Columns, rows: Flags, skip: bool) -> Flags:
    """Fill in τ¹ and τ² for these rows, and return which never reach a threshold."""

    def law(rows: Flags) -> Law:
        return Law(*(c[name][rows] for name in Law._fields))

    never = np.zeros(len(table), bool)
    for tau, alpha in (("tau1", "alpha1"), ("tau2", "alpha2")):
        c[tau][rows] = law(rows).time_to(c[alpha][rows], strict=False)
        missed = np.isinf(c[tau]) & ~never
        for row, floor in zip(np.flatnonzero(missed), law(missed).floor()):
            if not skip:
                table.problem(
                    int(row), alpha, f"{alpha} = {c[alpha][row]:.10g} {never_reached(floor)}{_SKIP}"
                )
        never |= missed
    if steady := int((rows & ~never & (c["shape"] <= 1)).sum()):
        table.notes.append(
            f"{steady} machine(s) have no wear-out (exponential, "
            "or shape ≤ 1): a service prevents no failures"
        )
    return never
