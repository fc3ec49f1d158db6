"""From what a user passes to what the solvers take."""

from typing import Any

from ftr_lab.base import InputError, one_of, some
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import Rule
from ftr_lab.planner.choices import OBJECTIVES, POLICIES, needs_programme
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.tables.columns.sheet import Source
from ftr_lab.planner.tables.fleet import read_fleet
from ftr_lab.planner.tables.roster import Staff, crews_for, strictly
from ftr_lab.planner.tables.tasks import read_tasks
from ftr_lab.planner.tables.values.moments import Moment, time_of

_WITHOUT_WEIGHTS = [name for name, entry in POLICIES.items() if not entry.by_thresholds]


def problem_of(
    fleet: Fleet,
    crews: Staff,
    shift: str | None,
    horizon: Moment,
    weights: Weights,
    objective: str,
    policy: str | Rule,
) -> Problem:
    end = time_of(fleet, "the horizon", horizon)
    expected = objective == "expected"
    if expected and weights != EQUAL and isinstance(policy, str) and policy in _WITHOUT_WEIGHTS:
        raise InputError(
            "--flow-weight and --tardiness-weight are no part of the expected cost: "
            "give downtime_cost, failure_cost and service_cost instead"
        )
    staff = crews_for(fleet, crews, shift, end, fewest=0 if expected else 1)
    return Problem(fleet, staff, end, weights, objective)


def as_tasks(tasks: Tasks | Source, strict: bool = False) -> Tasks:
    if isinstance(tasks, Tasks):
        return strictly(tasks) if strict else tasks
    return read_tasks(tasks, strict=strict)


def as_fleet(
    fleet: Fleet | Source, objective: str, strict: bool = False, policy: Any = None, **reading: Any
) -> Fleet:
    """A fleet that has been read, or is read now: with these options, and for this policy."""
    one_of("objective", objective, OBJECTIVES)
    if not isinstance(fleet, Fleet):
        reading.setdefault("programme", needs_programme(policy))
        return read_fleet(fleet, objective=objective, strict=strict, **reading)
    if reading:
        raise InputError(
            f"this fleet has been read already, so give {some([*reading])} to read_fleet"
        )
    return strictly(fleet) if strict else fleet
