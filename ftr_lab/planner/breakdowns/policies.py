"""How each named policy of `simulate` is built. `choices.SIMULATED_POLICIES` lists them.

Each is a function from what is `Given` to a `Policy`.
"""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import InputError
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.planner.breakdowns.index import IndexPolicies, Settings
from ftr_lab.planner.breakdowns.policy import ANY_KIND, Policy
from ftr_lab.planner.choices import SIMULATED_POLICIES
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.solve import solve
from ftr_lab.planner.results.plan import Plan


class Given(NamedTuple):
    """What a policy is built from. The last three are as for `ftr_lab.simulate`."""

    fleet: Fleet
    staff: Crews
    horizon: float
    family: IndexPolicies  # it also knows each machine's `best_age`
    weights: Weights = EQUAL
    effort: float = 1.0
    seed: int = 0


def named(name: str, given: Given) -> Policy:
    """The policy of this name, before any tuning."""
    entry = SIMULATED_POLICIES[name]
    if entry.needs == "thresholds":
        given.fleet.need_thresholds(f"the policy {name}")
    if entry.needs == "intervals" and not given.fleet.has_intervals:
        raise InputError(
            f"the policy {name} is today's programme, and the fleet has no column interval: "
            "give one, or name it by --column interval=NAME"
        )
    return globals()[entry.build](given)


def rivals(given: Given) -> dict[str, Policy]:
    """The untuned policies that can run on this plant for ever, by name."""
    return {
        name: given.family.cautious(named(name, given))
        for name, entry in SIMULATED_POLICIES.items()
        if not (entry.tuned or entry.afterwards)
        if not entry.needs or getattr(given.fleet, f"has_{entry.needs}")
    }


def index(given: Given) -> Policy:
    """The job with the highest index, be it a repair or a service."""
    return given.family.policy(Settings())


def economic(given: Given) -> Policy:
    """Repairs first, and then services from each machine's best age."""
    return Policy.repairs_first(given.fleet, given.staff, given.family.best_age)


def repairs_only(given: Given) -> Policy:
    """No service at all."""
    return Policy.repairs_first(given.fleet, given.staff, np.full(len(given.fleet), np.inf))


def current(given: Given, *, off_hours: bool = False) -> Policy:
    """Today's programme: repairs first, and then the service that is longest overdue."""
    every = np.ones(len(given.fleet), bool)
    return repairs_only(given).with_calendar(every, given.fleet, given.staff, off_hours=off_hours)


def current_off_hours(given: Given) -> Policy:
    """The same, moved to the hours in which it loses no production."""
    return current(given, off_hours=True)


def by_thresholds(given: Given) -> Policy:
    """What a user's rule sees: services released at τ¹ or, where there is none, the best age."""
    fleet = given.fleet
    serve_from = np.where(np.isnan(fleet.tau1), given.family.best_age, fleet.tau1)
    policy = Policy.repairs_first(fleet, given.staff, serve_from)
    return policy._replace(
        due_at=np.where(np.isnan(fleet.tau2), policy.due_at, fleet.tau2),
        flow_weight=given.weights.flow,
        tardiness_weight=given.weights.tardiness,
    )


def by_ftr(given: Given) -> Policy:
    """Repairs first, and then the paper's rule among the services that are released."""
    return by_thresholds(given)._replace(by_ftr=True)


def planned(given: Given) -> Policy:
    """Repairs first, and then the dates of the best plan for the expected cost."""
    if given.fleet.has_hours:
        given.fleet.need_independence("the policy dates")
    problem = Problem(given.fleet, given.staff, given.horizon, objective="expected")
    plan = solve(problem, "best", effort=given.effort, seed=given.seed)
    return by_dates(given.fleet, given.staff, plan)


def by_dates(fleet: Fleet, staff: Crews, plan: Plan) -> Policy:
    """Services from a plan's dates. If it was made for these crews, it also says by which kind."""
    if plan.fleet.names.tolist() != fleet.names.tolist():
        raise InputError("the plan is for other machines: give the fleet that it was made for")
    if plan.fleet.clock != fleet.clock:
        raise InputError("the plan has another start date or unit of time than the fleet")
    kind = np.full(len(plan.work.owner), ANY_KIND)
    if plan.staff.kinds == staff.kinds and np.array_equal(plan.staff.kind, staff.kind):
        kind = staff.kind[plan.work.crew]

    machines = np.arange(len(fleet))
    owner = np.append(plan.work.owner, machines)
    dates = np.append(plan.work.start, np.full(len(fleet), np.inf))
    order = np.lexsort((dates, owner))
    return Policy.repairs_first(fleet, staff, np.full(len(fleet), np.inf))._replace(
        dates=dates[order],
        date_kind=np.append(kind, np.full(len(fleet), ANY_KIND))[order],
        first_date=np.searchsorted(owner[order], machines),
    )
