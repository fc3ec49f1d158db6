"""Who serves which machine when?"""

from dataclasses import replace
from functools import partial

import numpy as np

from ftr_lab.base import positive, some, whole
from ftr_lab.cost import Weights
from ftr_lab.decision import Rule
from ftr_lab.planner.api.arguments import as_fleet, problem_of
from ftr_lab.planner.breakdowns.solve import follow_plan
from ftr_lab.planner.model.doubts import Doubt, announce
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.week import WEEK
from ftr_lab.planner.realtime.solve import solve as solve_fleet
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.tables.columns.sheet import Source
from ftr_lab.planner.tables.roster import Staff, on_local_time
from ftr_lab.planner.tables.values.moments import Moment


def plan(
    fleet: Fleet | Source,
    crews: Staff,
    horizon: Moment,
    policy: str | Rule = "best",
    *,
    objective: str = "paper",
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    lookahead: bool = True,
    time_limit: float | None = None,
    effort: float = 1.0,
    duration_cv: float = 0.0,
    seed: int = 0,
    strict: bool = False,
) -> Plan:
    """Plan a fleet's recurring services from time 0 to the horizon.

    A `repair_work` changes neither the dates nor the cost. The plan's `with_repairs` then says what
    following the dates would cost if the crews did the repairs too.

    Parameters
    ----------
    fleet
        A DataFrame, a file, or the result of `read_fleet`, which takes options.
    crews, shift, time_limit, effort, strict
        As for `schedule`.
    horizon
        A time in the fleet's unit or, if that is known, a span such as "6 weeks" or an end date.
    policy
        "best": a search with a lower bound. "ftr": the paper's Algorithm 2. "ftr-no-urgency".
        "ratio": the released machine with the largest τ¹/p. For the expected cost also "economic":
        at the economic interval, first come first served, and "index": the machine whose service is
        worth most. Or a function from a `Queue` to a position in it.
    objective
        "paper": flow time plus tardiness, which needs thresholds. "expected": the expected cost of
        downtime, failures and services, which needs laws.
    lookahead
        Without it, "best" is the cheaper of two named policies, and its bound has one price.
    duration_cv
        A stress test: durations are gamma distributed with this coefficient of variation, and the
        policy learns each only at completion.
    flow_weight, tardiness_weight
        What a unit of flow time, and one of tardiness, adds to the paper's cost.
    seed
        Of the random numbers. The same seed gives the same result.

    >>> import pandas as pd
    >>> fleet = pd.DataFrame({"machine": ["a"], "tau1": [4], "tau2": [6], "duration": [1]})
    >>> plan(fleet, crews=1, horizon=12).table()["start"].tolist()
    [4.0, 9.0]
    """
    weights = Weights(flow_weight, tardiness_weight)
    fleet, crews = on_local_time(as_fleet(fleet, objective, strict), crews, shift)
    fleet.need_independence("a plan")
    problem = problem_of(fleet.all_running(), crews, shift, horizon, weights, objective, policy)
    planned = solve_fleet(
        problem,
        policy,
        lookahead=lookahead,
        time_limit=time_limit,
        effort=positive("effort", effort),
        seed=whole("seed", seed, 0),
        duration_cv=positive("duration_cv", duration_cv, or_zero=True),
    )
    planned = _warned_of_drift(planned)
    return planned.followed_by(partial(follow_plan, seed=int(seed)))


def _warned_of_drift(plan: Plan) -> Plan:
    """A monthly service that is always early comes thirteen times a year."""
    fleet = plan.fleet
    if plan.estimated or not (fleet.early_by_default and fleet.clock.unit):
        return plan
    services = np.bincount(plan.work.owner, minlength=len(fleet))
    is_monthly = fleet.interval * fleet.clock.seconds >= 4 * WEEK
    on_fixed_dates = np.ceil(plan.horizon / fleet.interval)
    if not (
        names := fleet.names[is_monthly & (services > on_fixed_dates) & (services > 2)].tolist()
    ):
        return plan
    doubt = Doubt(
        f"the plan serves {some(names, 5)} more often than the interval asks, "
        "since dates count from each completion and a service may be 10% early. "
        "To keep the intervals, give --early 0. To keep this plan, give --early 0.1"
    )
    announce([doubt], strict=fleet.strict)
    warned = replace(fleet, warnings=(*fleet.warnings, doubt))
    return replace(plan, problem=replace(plan.problem, fleet=warned))
