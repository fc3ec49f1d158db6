"""A policy as a table, and the choice that a free crew makes by it.

Every named policy is such a table. A free crew takes the waiting job with the highest priority,
among equals the one that has waited longest, and among those the first in the fleet's table.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.shifts import completion
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.compiling import lean_jit

ANY_KIND = -1
NEVER = -np.inf  # the priority of a repair that is not done
LARGEST = 1e30  # priorities are kept within single precision


class Policy(NamedTuple):
    """Each array has an entry or a row for each machine, unless it says otherwise."""

    serve_from: Floats  # the age at which a service is released; infinite for never
    due_at: Floats  # the age at which it should be complete, for the paper's rule and users' own
    repair_priority: Floats
    steps: Floats  # ascending multiples of `serve_from`, from 1, at which a priority is read anew
    service_priority: Floats  # with a column for each step
    pace: Floats  # multiplies the priorities, with a column for each kind of crew
    longest_pause: Floats  # a service is not begun if it would wait for later shifts for longer
    least_time_left: Floats  # in its shift, for a kind of crew (a column) to begin a repair
    dates: Floats  # that release services too: each machine's in order, then an infinite one
    date_kind: Ints  # the kind of crew that each date is for, or ANY_KIND
    first_date: Ints  # where each machine's begin
    by_ftr: bool  # whether the paper's rule chooses among the services, by these three:
    cost_weight: Floats
    flow_weight: float
    tardiness_weight: float

    @classmethod
    def repairs_first(cls, fleet: Fleet, staff: Crews, serve_from: Floats) -> Self:
        """Repairs first, by downtime cost over work. Then services, in the order of release."""
        machines, kinds = staff.work.shape
        urgency = np.nan_to_num(fleet.cost_weight * fleet.downtime_cost / fleet.repair_work)
        return cls(
            serve_from=np.array(serve_from, float),
            due_at=serve_from + fleet.duration,
            repair_priority=single(urgency),
            steps=np.ones(1),
            service_priority=np.full((machines, 1), -1.0),
            pace=np.ones((machines, kinds)),
            longest_pause=np.full(machines, np.inf),
            least_time_left=np.zeros((machines, kinds)),
            dates=np.full(machines, np.inf),
            date_kind=np.full(machines, ANY_KIND),
            first_date=np.arange(machines),
            by_ftr=False,
            cost_weight=np.array(fleet.cost_weight),
            flow_weight=1.0,
            tardiness_weight=1.0,
        )


def single(priority: Floats) -> Floats:
    """Rounded to single precision, so that the last digits of exp and log decide nothing."""
    return priority.clip(-LARGEST, LARGEST).astype(np.float32).astype(float, order="C")


def cycles(plant: Plant, policy: Policy) -> Floats:
    """Roughly how long each machine takes from one stop to the next, to size a simulation by."""
    repair = plant.repair_work.min(axis=1, initial=np.inf)
    service = plant.service_work.min(axis=1, initial=np.inf)
    to_failure = plant.location + plant.scale + np.where(repair < np.inf, repair, 0)
    return np.minimum(to_failure, policy.serve_from + service)


@lean_jit
def next_date(policy: Policy, date: int, renewed: float) -> int:
    """A machine's first date from this one on that its renewal has not overtaken."""
    while policy.dates[date] < renewed:
        date += 1
    return date


@lean_jit
def suits_shift(
    plant: Plant, policy: Policy, machine: int, broken: bool, kind: int, t: float, left: float
) -> bool:
    """Whether a kind of crew should begin this job at t, with so much of its shift `left`.

    If not, nor should it later in that shift.
    """
    if broken:
        return left >= policy.least_time_left[machine, kind]
    work = plant.service_work[machine, kind]
    if work <= left or policy.longest_pause[machine] == np.inf:
        return True
    pause = completion(plant.shifts, kind, t, work) - (t + work)
    return pause <= policy.longest_pause[machine] + plant.shifts.duty.slack


@lean_jit
def tolerance(plant: Plant, machine: int, kind: int, t: float) -> float:
    """Times about t that are closer than this differ by rounding alone."""
    return max(1e-12 * (t + plant.service_work[machine, kind]), plant.shifts.duty.slack)
