"""How a free crew chooses in the readable loop: by a policy's table, or by a user's rule."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import Weights
from ftr_lab.decision import Queue, WaitingRule, ftr_urgent_rule
from ftr_lab.planner.breakdowns.loop import State
from ftr_lab.planner.breakdowns.plant import WAITING
from ftr_lab.planner.breakdowns.policy import ANY_KIND, NEVER, suits_shift, tolerance
from ftr_lab.planner.breakdowns.shifts import Shifts, completion, time_left
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet


@dataclass(frozen=True)
class Chooser:
    """Two ways to choose. Each takes a state, a crew and a time, and gives a machine or None."""

    fleet: Fleet
    staff: Crews
    horizon: float  # as a rule is told it

    def by_table(self, state: State, crew: int, t: float) -> int | None:
        """The job with the highest priority, and among equals the one that has waited longest."""
        kind = state.plant.kind[crew]
        able = state.plant.service_work[:, kind] < np.inf
        waiting = np.flatnonzero(able & (state.release <= t))
        priority = np.array([_priority(state, machine, kind, t) for machine in waiting.tolist()])
        jobs = waiting[priority > NEVER]
        if not len(jobs):
            return None
        first = jobs[np.lexsort((state.release[jobs], -priority[priority > NEVER]))[0]]
        if state.policy.by_ftr and state.status[first] != WAITING:
            return int(jobs[ftr_urgent_rule(self._queue(state, jobs, crew, t))])
        return int(first)

    def by_rule(self, rule: WaitingRule, state: State, crew: int, t: float) -> int | None:
        """What the rule picks. If that is not released yet, the crew waits and chooses again."""
        able = state.plant.service_work[:, state.plant.kind[crew]] < np.inf
        jobs = np.flatnonzero(able & (state.release < np.inf))
        if not (state.release[jobs] <= t).any():
            return None
        queue = self._queue(state, jobs, crew, t)
        choice = queue.ask_or_wait(rule)
        if choice is None or not queue.released[choice]:
            return None
        return int(jobs[choice])

    def _queue(self, state: State, jobs: Ints, crew: int, t: float) -> Queue:
        """These machines' next jobs. A repair is released, and due, when its machine fails."""
        plant = state.plant
        policy = state.policy
        kind = plant.kind[crew]
        broken = state.status[jobs] == WAITING
        release = state.release[jobs]
        always = plant.shifts.duty.slack == 0
        return Queue(
            t=t,
            names=self.fleet.names[jobs],
            release=release,
            duration=np.where(
                broken, plant.repair_work[jobs, kind], plant.service_work[jobs, kind]
            ),
            due=np.where(broken, release, state.renewed[jobs] + policy.due_at[jobs]),
            tau1=policy.serve_from[jobs],
            horizon=self.horizon,
            weights=Weights(policy.flow_weight, policy.tardiness_weight),
            tolerance=tolerance(plant, jobs[0], kind, t),
            cost_weight=self.fleet.cost_weight[jobs],
            age=t - state.renewed[jobs],
            index=jobs,
            crew=self.staff.names.tolist()[crew],
            calendar=np.add if always else partial(_completions, plant.shifts, kind),
            broken=broken,
        )


def _priority(state: State, machine: int, kind: int, t: float) -> float:
    """That of a waiting machine's job for this kind of crew; NEVER if it is not to begin it."""
    policy = state.policy
    broken = state.status[machine] == WAITING
    left = time_left(state.plant.shifts, kind, t)
    if not suits_shift(state.plant, policy, machine, broken, kind, t, left):
        return NEVER
    if broken:
        return policy.repair_priority[machine] * policy.pace[machine, kind]
    if policy.date_kind[state.date[machine]] not in (ANY_KIND, kind):
        return NEVER
    later_steps = state.renewed[machine] + policy.serve_from[machine] * policy.steps[1:]
    step = np.count_nonzero(later_steps <= t)
    return policy.service_priority[machine, step] * policy.pace[machine, kind]


def _completions(shifts: Shifts, kind: int, start: Floats, work: Floats) -> Floats:
    """`completion`, for arrays."""
    pairs: Any = np.broadcast(np.asarray(start, float), np.asarray(work, float))
    return np.reshape([completion(shifts, kind, *pair) for pair in pairs], pairs.shape)
