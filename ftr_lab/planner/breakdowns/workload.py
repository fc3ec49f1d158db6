"""How much of the crews' time a fleet would need, if no job ever waited."""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import crew_time_at
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet


class Workload(NamedTuple):
    """Shares of the time on duty in a week without days off."""

    total: float | None  # None without crews
    by_skill: dict[str, float]  # of the crews that have the skill; infinite if there are none


def workload(
    fleet: Fleet, staff: Crews, serve_from: Floats, machines: Machines | None = None
) -> Workload:
    """With services from these ages. A job takes the mean speed of the crews that can do it.

    `machines` stand in for the fleet's, if their laws are to differ.
    """
    on_duty = staff.capacity
    pace = fleet.duration[:, None] / staff.work
    available = ((pace > 0) * on_duty).sum(axis=1)  # the crews on duty that can do each job
    staffed = available > 0
    speed = np.ones(len(fleet))
    speed[staffed] = (pace * on_duty).sum(axis=1)[staffed] / available[staffed]
    machines = (machines or Machines.of(fleet))._replace(slowness=1 / speed[:, None])
    needed = crew_time_at(machines, serve_from) * fleet.share_running

    by_skill = {}
    for skill in np.unique(staff.skill):
        (jobs,) = np.nonzero(staff.skill == skill)
        name = str(fleet.skill[jobs[0]]) if staff.skill.any() else ""
        if needed[jobs].any():
            by_skill[name] = needed[jobs].sum() / available[jobs[0]] if staffed[jobs[0]] else np.inf
    return Workload(float(needed.sum() / on_duty.sum()) if len(staff) else None, by_skill)
