"""What a policy's table means, in plain code. The compiled loop must choose the same."""

import numpy as np

from ftr_lab.decision import ftr_urgent_rule
from ftr_lab.planner.breakdowns.loop import State
from ftr_lab.planner.breakdowns.plant import WAITING, machine_time
from ftr_lab.planner.breakdowns.policy import ANY_KIND, NEVER, suits_shift
from ftr_lab.planner.breakdowns.shifts import time_left


def by_table(chooser, state, crew, t):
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
        return int(jobs[ftr_urgent_rule(chooser.queue(state, jobs, crew, t))])
    return int(first)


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
    later_steps = state.born[machine] + policy.serve_from[machine] * policy.steps[1:]
    step = np.count_nonzero(later_steps <= machine_time(state.plant, machine, t))
    return policy.service_priority[machine, step] * policy.pace[machine, kind]
