"""The policies that put repairs first, and any policy as instructions for each machine."""

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, InputError
from ftr_lab.cost import Weights
from ftr_lab.planner.breakdowns.policy import ANY_KIND, NEVER, Policy
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.plan import Plan


def from_ages(fleet: Fleet, staff: Crews, serve_from: Floats) -> Policy:
    """Repairs first, and then services from these ages. With the best ages, it is "economic"."""
    return Policy.repairs_first(fleet, len(staff.kinds), serve_from, serve_from + fleet.duration)


def repairs_only(fleet: Fleet, staff: Crews) -> Policy:
    """The policy "none"."""
    return from_ages(fleet, staff, np.full(len(fleet), np.inf))


def by_thresholds(fleet: Fleet, staff: Crews, best_age: Floats, weights: Weights) -> Policy:
    """What a user's rule sees: services released at τ¹ or, where there is none, the best age."""
    serve_from = np.where(np.isnan(fleet.tau1), best_age, fleet.tau1)
    due_at = np.where(np.isnan(fleet.tau2), serve_from + fleet.duration, fleet.tau2)
    policy = Policy.repairs_first(fleet, len(staff.kinds), serve_from, due_at)
    return policy._replace(flow_weight=weights.flow, tardiness_weight=weights.tardiness)


def by_ftr(fleet: Fleet, staff: Crews, weights: Weights) -> Policy:
    """Repairs first, and then the paper's rule among the services that are released."""
    return by_thresholds(fleet, staff, fleet.tau1, weights)._replace(by_ftr=True)


def by_dates(fleet: Fleet, staff: Crews, plan: Plan) -> Policy:
    """Services from a plan's dates. If it was made for these crews, it also says by which kind."""
    planned = plan.problem
    if planned.fleet.names.tolist() != fleet.names.tolist():
        raise InputError("the plan is for other machines: give the fleet that it was made for")
    if planned.fleet.clock != fleet.clock:
        raise InputError("the plan has another start date or unit of time than the fleet")
    kind = np.full(len(plan.work.owner), ANY_KIND)
    if planned.staff.kinds == staff.kinds and np.array_equal(planned.staff.kind, staff.kind):
        kind = staff.kind[plan.work.crew]

    machines = np.arange(len(fleet))
    owner = np.append(plan.work.owner, machines)
    dates = np.append(plan.work.start, np.full(len(fleet), np.inf))
    order = np.lexsort((dates, owner))
    return repairs_only(fleet, staff)._replace(
        dates=dates[order],
        date_kind=np.append(kind, np.full(len(fleet), ANY_KIND))[order],
        first_date=np.searchsorted(owner[order], machines),
    )


def instructions(fleet: Fleet, policy: Policy, *, ranked: bool) -> pd.DataFrame:
    """A row for each machine. Beyond the first two, columns that would say nothing are left out.

    The repairs are not `ranked` where a user's rule decides.
    """
    table = pd.DataFrame({"serve_from": _blank_if_infinite(policy.serve_from)})
    ours = ~np.isnan(fleet.repair_work)
    left_broken = ours & (policy.repair_priority == NEVER)
    priority = pd.Series(policy.repair_priority).where(ours & ~left_broken & ranked)
    table["repair_rank"] = priority.rank(method="dense", ascending=False).astype("Int64")
    if len(policy.steps) > 1:
        table["before_repairs_from"] = _outranks_repairs(policy, priority.max())
    if (policy.longest_pause < np.inf).any():
        pauses = np.where(policy.serve_from < np.inf, policy.longest_pause, np.inf)
        table["longest_pause"] = _blank_if_infinite(pauses)
    if policy.least_time_left.any():
        table["hand_over_within"] = policy.least_time_left.max(axis=1)
    if left_broken.any():
        table["left_broken"] = left_broken
    return table


def _outranks_repairs(policy: Policy, highest: float) -> Floats:
    """The age from which each machine's service goes before every repair; NaN if it never does."""
    outranks = policy.service_priority > highest
    age = policy.serve_from * policy.steps[outranks.argmax(axis=1)]
    return _blank_if_infinite(np.where(outranks.any(axis=1), age, np.inf))


def _blank_if_infinite(values: Floats) -> Floats:
    return np.where(values < np.inf, values, np.nan)
