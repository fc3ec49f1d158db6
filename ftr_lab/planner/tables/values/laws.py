"""From a fleet table's laws and thresholds to its intervals, with each fault located."""

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.model.fleet import LAW_COLUMNS
from ftr_lab.planner.model.law import Law, never_reached
from ftr_lab.planner.runtime.arrays import significant
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.table import Table

Parameters = dict[str, Floats]  # a value for each machine, by role; NaN where a cell is blank
_SKIP = "--skip-unreachable leaves such machines out"


def fill_intervals(
    table: Table, parameters: Parameters, *, skip: bool, need_thresholds: bool
) -> Flags:
    """Complete the parameters in place, with every law in Weibull form.

    Without `need_thresholds`, a threshold may be missing, so that τ is NaN, or out of reach, so
    that it is infinite. Unless `skip`, a machine that cannot be planned is a problem.

    Returns
    -------
    Flags
        The machines that cannot be planned: they have no law, or never reach a needed threshold.
    """
    never = np.zeros(len(table), bool)
    for role in ("mttf", "failure_rate"):
        is_zero = parameters[role] == 0  # Some tables write 0 for "no law".
        never |= is_zero
        if not skip:
            table.require(role, ~is_zero, f"must be positive; if 0 means no law, {_SKIP}")
    rows = ~never & table.wanted
    has_law = _check_kinds(table, parameters, rows)
    _check_laws(table, parameters, has_law, need_thresholds)
    rows = has_law & ~table.has_problem()

    takes_repair_time = ~_given(parameters, "duration")
    _as_weibull(parameters, rows)
    for tau, alpha in (("tau1", "alpha1"), ("tau2", "alpha2")):
        given = rows & _given(parameters, alpha)
        reached = _law(parameters, given).time_to(parameters[alpha][given], strict=False)
        parameters[tau][given] = significant(reached, 12)
        if need_thresholds:
            missed = np.isinf(parameters[tau]) & ~never
            never |= missed
            if not skip:
                _report_unreached(table, parameters, alpha, missed)
    _remark(table, parameters, rows & ~never, takes_repair_time, need_thresholds)
    return never


def _given(parameters: Parameters, *roles: str) -> Flags:
    """Which rows have a value for any of these roles."""
    return np.any([~np.isnan(parameters[role]) for role in roles], axis=0)


def _law(parameters: Parameters, rows: Flags) -> Law:
    return Law(*(parameters[name][rows] for name in LAW_COLUMNS[:5]))


def _as_weibull(parameters: Parameters, rows: Flags) -> None:
    """Fill in `shape`, `scale`, `repair_rate` and `duration`, from means or rates."""

    def or_else(role: str, default: Floats) -> Floats:
        return np.where(_given(parameters, role), parameters[role], default)

    with np.errstate(divide="ignore"):  # Zeros have been reported.
        by_rate = _given(parameters, "failure_rate")
        mttf = np.where(by_rate, 1 / parameters["failure_rate"], parameters["mttf"])
        by_rate = _given(parameters, "repair_rate")
        mttr = np.where(by_rate, 1 / parameters["repair_rate"], parameters["mttr"])
        parameters["repair_rate"] = or_else("repair_rate", 1 / mttr)
    parameters["scale"] = or_else("scale", mttf)
    parameters["shape"] = or_else("shape", np.where(rows, 1.0, np.nan))
    parameters["duration"] = or_else("duration", mttr)


def _report_unreached(table: Table, parameters: Parameters, alpha: str, missed: Flags) -> None:
    for row, floor in zip(np.flatnonzero(missed).tolist(), _law(parameters, missed).floor()):
        why = never_reached(floor, parameters["repair_kind"][row])
        table.problem(row, alpha, f"{alpha} = {parameters[alpha][row]:.10g} {why}; {_SKIP}")


def _remark(
    table: Table, parameters: Parameters, rows: Flags, takes_repair_time: Flags, is_paper: bool
) -> None:
    """Say what follows from the laws. The paper itself lets a service last as long as a repair."""
    count = (rows & takes_repair_time).sum()
    if count and is_paper:
        table.notes.append(
            f"{count} machine(s) have no duration, so a service takes the mean repair time"
        )
    elif count:
        what = (
            f"{count} machine(s) have no duration, so a service stops them for as long as a "
            "repair. Whether service pays depends on this"
        )
        table.doubt(None, what, Remedy("To set it for all machines", ("--duration", "T")))
    unknown = parameters["wear_out"] == "unknown"
    if count := (rows & unknown).sum():
        table.notes.append(f"for {count} machine(s), wear-out is neither shown nor ruled out")
    if count := (rows & ~unknown & (parameters["shape"] <= 1)).sum():
        table.notes.append(
            f"{count} machine(s) have no wear-out (exponential, or shape ≤ 1), "
            "so a service prevents no failures"
        )
    if count := (rows & (parameters["location"] > 0)).sum():
        table.notes.append(f"{count} machine(s) cannot fail before the age in location")


def _check_kinds(table: Table, parameters: Parameters, rows: Flags) -> Flags:
    """Check that each row has one law or known intervals. Return which rows have a law."""

    def report(role: str, bad: Flags, cause: str) -> None:
        table.require(role, ~(rows & bad), cause)

    exponential = _given(parameters, "failure_rate", "mttf")
    weibull = _given(parameters, "shape", "scale")
    known = _given(parameters, "tau1", "tau2")
    # Known intervals may stand in for the thresholds of a law that is otherwise complete.
    complete = _given(parameters, "mttr", "repair_rate") | ("interval" in table)
    stand_in = (exponential | weibull) & complete & ~_given(parameters, "alpha1", "alpha2")
    only_known = known & ~stand_in
    unclear = np.count_nonzero([exponential, weibull, only_known], axis=0) != 1
    kinds = "failure_rate or mttf; shape and scale; tau1 and tau2; interval"
    report("", unclear & ~table.has_problem(), f"give exactly one of: {kinds}")
    rows = rows & ~unclear

    tau1 = parameters["tau1"]
    report("tau1", known & ~(tau1 >= 0), "tau1 must be zero or a positive number")
    report("tau2", known & ~(parameters["tau2"] >= np.fmax(tau1, 0)), "tau2 must be at least tau1")
    untimed = only_known & ~_given(parameters, "duration")
    if (rows & untimed).any():
        table.need(
            "duration", instead=("--duration", "T"), hint=". Known intervals need a duration"
        )
    report("duration", untimed, "known intervals need a duration, here or as --duration")
    return rows & (exponential | weibull)


def _check_laws(table: Table, parameters: Parameters, rows: Flags, need_thresholds: bool) -> None:
    """Note what is wrong with the laws of these rows."""

    def report(role: str, bad: Flags, cause: str) -> None:
        table.require(role, ~(rows & bad), cause)

    def need(role: str, lacking: Flags, option: tuple[str, str], hint: str = "") -> None:
        if (rows & lacking).any():
            table.need(role, instead=option, hint=f" for the whole fleet{hint}")
        report(role, lacking, f"{role} is needed, here or as {option[0]}")

    weibull = _given(parameters, "shape", "scale")
    for role in ("failure_rate", "mttf", "repair_rate", "mttr"):
        report(role, parameters[role] <= 0, f"{role} must be positive")
    for role in ("shape", "scale"):
        report(role, weibull & ~(parameters[role] > 0), f"{role} must be a positive number")
    cause = "only a Weibull law has a location; if this is a place, give --column site=NAME"
    report("location", ~weibull & (parameters["location"] > 0), cause)
    for rate, mean in (("failure_rate", "mttf"), ("repair_rate", "mttr")):
        disagree = abs(parameters[rate] * parameters[mean] - 1) > 0.01
        report(rate, disagree, f"disagrees with {mean}: give only one")

    repair = "repair_rate" if "repair_rate" in table else "mttr"
    need(repair, ~_given(parameters, "mttr", "repair_rate"), ("--mttr", "T"))
    for role in ("alpha1", "alpha2"):
        if need_thresholds:
            lacking = ~_given(parameters, role, "tau1", "tau2")
            need(role, lacking, (f"--{role}", "A"), ". --objective expected needs no thresholds")
        outside = (parameters[role] <= 0) | (parameters[role] > 1)
        report(role, outside, f"{role} must be above 0 and at most 1 (100%)")
    role = "alpha2" if "alpha2" in table else "alpha1"
    report(role, parameters["alpha2"] >= parameters["alpha1"], "alpha2 must be below alpha1")
