"""How many crews a plant needs when they repair too: a simulation for each count, or each change.

All counts meet the same random numbers, so their differences are sharper than their costs.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price
from ftr_lab.planner.breakdowns.workload import workload
from ftr_lab.planner.engine.budget import Budget, Steps
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.staffing import roster_changes
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.results.simulation import Simulation

Simulate = Callable[..., Simulation]  # of the crews, and of the budget that it is `part_of`
_FIRST = 4  # counts that span the workload
_ROUNDS = 12  # of closing in on the cheapest count


def by_count(
    problem: Problem, simulate: Simulate, counts: Iterable[int] | None, crew_cost: float | None
) -> SimulatedStaffing:
    """Simulate these counts, or a range about the workload and then around the cheapest.

    `problem` has one crew, of the kind to count.
    """
    fleet = problem.fleet
    fewest = max(int(np.count_nonzero(fleet.service_left)), 1)
    most = max(len(fleet), fewest)  # with a crew each, no machine waits for another
    if counts is None:
        needed = workload(fleet, problem.staff, at_price(Machines.of(fleet)).best_age).total or 0
        span = np.linspace(math.floor(0.9 * needed), math.ceil(1.5 * needed) + 2, _FIRST)
        wanted = set(span.round().clip(fewest, most).astype(int).tolist())
    else:
        wanted = set(counts)

    result = SimulatedStaffing({}, crew_cost)
    with Budget(None) as budget:
        for _ in range(_ROUNDS):
            staffs = {q: replace(problem.staff, kind=np.zeros(q, np.int64)) for q in sorted(wanted)}
            result = _extended(result, staffs, simulate, budget)
            if counts is not None or crew_cost is None or budget.stopped:
                break
            tried = sorted(result.simulations)
            wanted = set()
            for best in (result.cheapest, result.cheapest_in_long_run):
                wanted |= _neighbours(best, tried, fewest, most)
            if not wanted:
                break
    return result


def by_change(problem: Problem, simulate: Simulate, crew_cost: float | None) -> SimulatedStaffing:
    """Simulate a roster as it is, and with one more and one fewer of each kind of crew."""
    staffs = {change: changed.staff for change, changed in roster_changes(problem).items()}
    with Budget(None) as budget:
        return _extended(SimulatedStaffing({}, crew_cost), staffs, simulate, budget)


def _neighbours(best: int, tried: list[int], fewest: int, most: int) -> set[int]:
    """The untried counts that lie halfway from `best` to the nearest tried one on each side."""
    below = max((q for q in tried if q < best), default=fewest - 1)
    above = min((q for q in tried if q > best), default=min(best + best // 2 + 2, most + 1))
    return {(below + best + 1) // 2, (best + above) // 2} - set(tried)


def _extended(
    result: SimulatedStaffing, staffs: dict[Any, Crews], simulate: Simulate, budget: Budget
) -> SimulatedStaffing:
    """With a simulation for each of these too. The compiled loop lets threads run side by side."""
    made: list[Simulation] = []
    parallel = Parallel(n_jobs=-1, prefer="threads", return_as="generator")

    def steps() -> Steps:
        jobs = (delayed(simulate)(staff, part_of=budget) for staff in staffs.values())
        for simulation in parallel(jobs):
            made.append(simulation)
            yield

    # Ctrl-C reaches each simulation through `budget`. This loop waits for what they have.
    Budget(None).run(steps(), lambda: False, lambda: f"{len(made)} of {len(staffs)} simulated")
    simulations = result.simulations | dict(zip(staffs, made))
    return replace(result, simulations=simulations)
