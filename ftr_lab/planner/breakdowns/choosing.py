"""How a free crew chooses in the readable loop, by a user's rule."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import Weights
from ftr_lab.decision import Queue, WaitingRule
from ftr_lab.planner.breakdowns.loop import State
from ftr_lab.planner.breakdowns.plant import (
    WAITING,
    Plant,
    calendar_time,
    machine_time,
    production_lost,
)
from ftr_lab.planner.breakdowns.policy import tolerance
from ftr_lab.planner.breakdowns.shifts import Shifts, completion
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.compiling import jit


@dataclass(frozen=True)
class Chooser:
    """Puts the state of a simulation to a user's rule, as a `Queue`."""

    fleet: Fleet
    staff: Crews
    horizon: float  # as a rule is told it

    def by_rule(self, rule: WaitingRule, state: State, crew: int, t: float) -> int | None:
        """What the rule picks. If that is not released yet, the crew waits and chooses again."""
        able = state.plant.service_work[:, state.plant.kind[crew]] < np.inf
        jobs = np.flatnonzero(able & (state.release < np.inf))
        if not (state.release[jobs] <= t).any():
            return None
        queue = self.queue(state, jobs, crew, t)
        choice = queue.ask_or_wait(rule)
        if choice is None or not queue.released[choice]:
            return None
        return int(jobs[choice])

    def queue(self, state: State, jobs: Ints, crew: int, t: float) -> Queue:
        """These machines' next jobs. A repair is released, and due, when its machine fails."""
        plant = state.plant
        policy = state.policy
        kind = plant.kind[crew]
        broken = state.status[jobs] == WAITING
        release = state.release[jobs]
        lines = state.lines() if plant.in_series else (np.zeros(len(plant.line)),) * 2
        due, age, lost = _outlook(plant, jobs, state.born, policy.due_at, *lines, kind, t)
        always = plant.shifts.duty.slack == 0
        return Queue(
            t=t,
            names=self.fleet.names[jobs],
            release=release,
            duration=np.where(
                broken, plant.repair_work[jobs, kind], plant.service_work[jobs, kind]
            ),
            due=np.where(broken, release, due),
            tau1=policy.serve_from[jobs],
            horizon=self.horizon,
            weights=Weights(policy.flow_weight, policy.tardiness_weight),
            tolerance=tolerance(plant, jobs[0], kind, t),
            cost_weight=self.fleet.cost_weight[jobs],
            age=age,
            index=jobs,
            crew=self.staff.names.tolist()[crew],
            calendar=np.add if always else partial(_completions, plant.shifts, kind),
            broken=broken,
            production_lost=np.where(broken, 0.0, lost),
            downtime_cost=plant.downtime_cost[jobs],
        )


@jit
def _outlook(
    plant: Plant,
    jobs: Ints,
    born: Floats,
    due_at: Floats,
    served_until: Floats,
    repairs: Floats,
    kind: int,
    t: float,
) -> Floats:
    """Three rows: when each of these machines is due, its age at t, and its service's loss."""
    rows = np.empty((3, len(jobs)))
    for k, m in enumerate(jobs):
        line = plant.line[m]
        rows[0, k] = calendar_time(plant, m, born[m] + due_at[m])
        rows[1, k] = machine_time(plant, m, t) - born[m]
        rows[2, k] = production_lost(plant, m, kind, t, served_until[line], repairs[line])
    return rows


def _completions(shifts: Shifts, kind: int, start: Floats, work: Floats) -> Floats:
    """`completion`, for arrays."""
    pairs: Any = np.broadcast(np.asarray(start, float), np.asarray(work, float))
    return np.reshape([completion(shifts, kind, *pair) for pair in pairs], pairs.shape)
