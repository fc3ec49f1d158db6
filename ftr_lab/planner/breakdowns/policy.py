"""A policy as a table, and the choice that a free crew makes by it.

Every named policy is such a table. A free crew takes the waiting job with the highest priority,
among equals the one that has waited longest, and among those the first in the fleet's table.

It passes over a job that does not suit its shift, or that would lose more production than the
machine's age warrants. It looks at that job again when a shift begins, when production starts or
stops, when a machine of its line stops or its repair begins, and at the job's next step.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.breakdowns.plant import Plant, calendar_time
from ftr_lab.planner.breakdowns.shifts import completion
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.week import WEEK
from ftr_lab.planner.runtime.compiling import lean_jit

ANY_KIND = -1
NEVER = -np.inf  # the priority of a repair that is not done
ALMOST = 1 - 1e-6  # of an age: a step that lies just at it must not miss it by rounding
LARGEST = 1e30  # priorities are kept within single precision


class Policy(NamedTuple):
    """Each array has an entry or a row for each machine, unless it says otherwise."""

    serve_from: Floats  # the age at which a service is released; infinite for never
    serve_by: Floats  # the age from which it may lose as much production as it is work
    by_calendar: Flags  # whether these ages are instead the time since the last service ended
    due_at: Floats  # the age at which it should be complete, for the paper's rule and users' own
    repair_priority: Floats
    steps: Floats  # ascending ages, from `serve_from`, at which its priority is read anew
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
        urgency = np.nan_to_num(fleet.costs[0] / fleet.repair_work)
        return cls(
            serve_from=np.array(serve_from, float),
            serve_by=np.array(serve_from, float),
            by_calendar=np.zeros(machines, bool),
            due_at=serve_from + fleet.duration,
            repair_priority=single(urgency),
            steps=np.array(serve_from, float).reshape(-1, 1),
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

    def with_calendar(self, which: Flags, fleet: Fleet, staff: Crews, *, off_hours: bool) -> Self:
        """The same, but `which` machines are served one `interval` after their last service ended.

        Such a service pauses no longer than it must. If `off_hours`, it also waits for up to a week
        for a start that loses no production.
        """
        due = np.nan_to_num(fleet.interval, nan=np.inf)
        week = WEEK / fleet.clock.seconds if off_hours and fleet.has_hours else 0.0
        further = ((0, 0), (0, 2 - min(self.steps.shape[1], 2)))
        steps = np.pad(self.steps, further, constant_values=np.inf)
        steps[which] = np.inf
        steps[which, :2] = np.column_stack((due, due + week))[which]
        priority = np.pad(self.service_priority, further, "edge")
        # These go next after the repairs. If they missed their free hours, they would stop a line.
        repairs = self.repair_priority[self.repair_priority > 0]
        priority[which] = -1.0 if which.all() else repairs.min(initial=LARGEST) / 2
        return self._replace(
            serve_from=steps[:, 0].copy(),
            serve_by=np.where(which, due + week, self.serve_by),
            by_calendar=self.by_calendar | which,
            steps=steps,
            service_priority=priority,
            longest_pause=np.where(which, staff.least_pauses, self.longest_pause),
        )


def single(priority: Floats) -> Floats:
    """Rounded to single precision, so that the last digits of exp and log decide nothing."""
    return priority.clip(-LARGEST, LARGEST).astype(np.float32).astype(float, order="C")


def service_ages(plant: Plant, policy: Policy) -> Floats:
    """Roughly the age at which each machine is served; infinite if no crew can serve it."""
    ages = policy.serve_from * np.where(policy.by_calendar, plant.share_running, 1)
    return np.where(plant.servable, ages, np.inf)


def cycles(plant: Plant, policy: Policy) -> Floats:
    """Roughly how long each machine takes from one stop to the next, to size a simulation by."""
    service = plant.service_work.min(axis=1, initial=np.inf)
    to_failure = plant.location + plant.scale + plant.mean_repair
    return np.minimum(to_failure, service_ages(plant, policy) + service) / plant.share_running


@lean_jit
def time_of_age(
    plant: Plant, policy: Policy, machine: int, born: float, served: float, age: float
) -> float:
    """When a machine reaches one of the policy's ages. Its last service ended at `served`."""
    if policy.by_calendar[machine]:
        return served + age
    return calendar_time(plant, machine, born + age)


@lean_jit
def age_for_loss(plant: Plant, policy: Policy, machine: int, kind: int, lost: float) -> float:
    """The age from which a service is worth the production that it would lose.

    That grows in proportion to the loss. By the calendar, any loss has to wait for `serve_by`.
    """
    if lost > 0 and policy.by_calendar[machine]:
        return policy.serve_by[machine]
    further = policy.serve_by[machine] - policy.serve_from[machine]
    return policy.serve_from[machine] + further * lost / plant.service_work[machine, kind]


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
