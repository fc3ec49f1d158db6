"""How many crews do we need?"""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ftr_lab.base import InputError, positive, some, whole
from ftr_lab.cost import Weights
from ftr_lab.decision import Rule
from ftr_lab.planner.api.arguments import as_fleet, problem_of
from ftr_lab.planner.breakdowns.solve import simulate as simulate_plant
from ftr_lab.planner.choices import POLICIES, SIMULATED_POLICIES
from ftr_lab.planner.engine.budget import Budget
from ftr_lab.planner.model.crews import MOST_CREWS, Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.roster import Roster
from ftr_lab.planner.realtime.solve import solve as solve_fleet
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.planned_staffing import Staffing
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import Study
from ftr_lab.planner.staffing import search
from ftr_lab.planner.tables.columns.sheet import Sheet, Source
from ftr_lab.planner.tables.roster import on_local_time
from ftr_lab.planner.tables.values.moments import Moment


def crews(
    fleet: Fleet | Source,
    horizon: Moment,
    counts: Iterable[int] | Roster | Source | None = None,
    policy: str | Rule = "best",
    *,
    crew_cost: float | None = None,
    objective: str = "paper",
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    lookahead: bool = True,
    runs: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
    **reading: Any,
) -> Study:
    """Cost, bound, utilisation, waiting and downtime against the number of crews.

    If the fleet has a `repair_work` and the cost is the expected one, each count is simulated, and
    `policy` and `runs` are as for `simulate`. So it is with lines or production hours, which have
    no other cost.

    Parameters
    ----------
    counts
        The numbers of crews to try. By default, up to ten that span the fleet's workload, and
        more wherever the cheapest could lie. Or a roster, to try one more and one fewer of each
        kind of crew.
    crew_cost
        The cost of one crew for the whole horizon, in the units of a plan's cost.
    fleet, horizon, policy, objective, flow_weight, tardiness_weight
        As for `plan`.
    shift, lookahead, effort, seed, strict
        Likewise.
    runs
        As for `simulate`.
    **reading
        Options of `read_fleet`, such as `series`, `production`, `start` and `time_unit`.

    >>> import pandas as pd
    >>> fleet = pd.DataFrame({"tau1": [1, 1], "tau2": [2, 2], "duration": [2, 2]})
    >>> crews(fleet, horizon=30, crew_cost=5).cheapest, crews(fleet, 30, crew_cost=50).cheapest
    (2, 1)
    """
    if crew_cost is not None:
        positive("the cost of a crew", crew_cost, or_zero=True)
    weights = Weights(flow_weight, tardiness_weight)
    effort = positive("effort", effort)
    seed = whole("seed", seed, 0)
    roster = None
    tried = None
    if isinstance(counts, Roster | Sheet | pd.DataFrame | str | os.PathLike):
        roster = counts
    elif counts is not None:
        fewest = 0 if objective == "expected" else 1
        tried = [whole("crews", q, fewest, MOST_CREWS) for q in counts]
        if not tried:
            raise InputError("give at least one number of crews")
    if reading.get("series") or reading.get("production"):
        objective = "expected"
    fleet = as_fleet(fleet, objective, strict, policy, **reading)
    if not fleet.independent:
        objective = "expected"
    fleet, staff = on_local_time(fleet, 1 if roster is None else roster, shift)
    problem = problem_of(fleet, staff, shift, horizon, weights, objective, policy)

    options: Any = {"policy": policy, "effort": effort, "seed": seed}

    def simulation(staff: Crews, budget: Budget) -> Simulation:
        return simulate_plant(
            fleet, staff, problem.horizon, runs=runs, weights=weights, part_of=budget, **options
        )

    def plan(staff: Crews, _: Budget) -> Plan:
        return solve_fleet(replace(problem, staff=staff), lookahead=lookahead, **options)

    if problem.expected and (fleet.crews_repair or not fleet.independent):
        return search(SimulatedStaffing({}, crew_cost), problem, simulation, tried)
    simulated_only = [name for name in SIMULATED_POLICIES if name not in POLICIES]
    if runs is not None or policy in simulated_only:
        raise InputError(
            f"--runs, and the policies {some(simulated_only)}, belong to a simulation: "
            "give --repair-work and --objective expected"
        )
    return search(Staffing({}, crew_cost), problem, plan, tried)
