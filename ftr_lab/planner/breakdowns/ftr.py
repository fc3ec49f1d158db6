"""The paper's rule among released services, for the compiled loop. It is `decision.ftr_among`.

Each decision looks at every waiting service, so a look has to be quick. It reads the job from the
heap alone, which holds its work and its due date, and seldom needs the calendar.
"""

from typing import Any, NamedTuple

import numpy as np

from ftr_lab.base import Ints
from ftr_lab.planner.breakdowns.heaps import Heaps
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policy import Policy, tolerance
from ftr_lab.planner.breakdowns.shifts import completion, next_shift, time_left
from ftr_lab.planner.runtime.compiling import inner_jit


class _Crew(NamedTuple):
    """A kind of crew at time t: it has `left` of its shift, and after a `pause` so much `more`."""

    kind: int
    t: float
    left: float
    pause: float
    more: float


@inner_jit
def strongest_service(
    plant: Plant, policy: Policy, jobs: Heaps, scratch: Ints, kind: int, t: float
) -> tuple[int, int]:
    """The strongest of the services in a kind of crew's heap, and how many pairs were compared.

    Each entry's key is its work, and its tie is its due date. `scratch` is overwritten.
    """
    left = time_left(plant.shifts, kind, t)
    back = next_shift(plant.shifts, kind, t)
    more = time_left(plant.shifts, kind, back) if back < np.inf else 0.0
    crew = _Crew(kind, t, left + plant.shifts.duty.slack, back - t - left, more)
    entries = jobs.entries[kind]
    count = jobs.size[kind]
    kept = scratch[0]  # places in the heap
    losses = scratch[1]

    # The last to win a challenge goes first, since it nearly always dominates all the others.
    kept[0] = 0
    for k in range(1, count):
        kept[k] = k
        if not _dominates(plant, policy, crew, entries[kept[0]], entries[k]):
            kept[0], kept[k] = k, kept[0]
    pairs = count

    # Keep those that lose least often, and count again among them, until none drops out.
    while True:
        fewest = count
        for k in range(count):
            losses[k] = 0
            for rival in kept[:count]:
                pairs += 1
                if rival != kept[k] and _dominates(
                    plant, policy, crew, entries[rival], entries[kept[k]]
                ):
                    losses[k] += 1
                    if losses[k] > fewest:
                        break
            if losses[k] == 0:
                return entries[kept[k]]["item"], pairs
            fewest = min(fewest, losses[k])
        still = 0
        lowest = len(kept)
        for k in range(count):
            if losses[k] == fewest:
                lowest = min(lowest, entries[kept[k]]["item"])
                kept[still] = kept[k]
                still += 1
        if still == count:
            return lowest, pairs
        count = still


@inner_jit
def _dominates(plant: Plant, policy: Policy, crew: _Crew, one: Any, other: Any) -> bool:
    """Whether "one, then the other" costs less than the reverse. On a tie, the lower row does."""
    i = one["item"]
    j = other["item"]
    last_end = _end(plant, crew, one["key"] + other["key"])  # in either order
    delays_j = _delay_cost(plant, policy, crew, other, last_end)
    delays_i = _delay_cost(plant, policy, crew, one, last_end)
    weight = min(policy.cost_weight[i], policy.cost_weight[j])
    weight *= max(policy.flow_weight, policy.tardiness_weight)
    if abs(delays_j - delays_i) <= weight * tolerance(plant, min(i, j), crew.kind, crew.t):
        return i < j
    return delays_j < delays_i


@inner_jit
def _delay_cost(plant: Plant, policy: Policy, crew: _Crew, job: Any, end: float) -> float:
    """The flow time and tardiness that a service gains by ending at `end`, and not going first."""
    first_end = _end(plant, crew, job["key"])
    due = max(job["tie"], first_end)
    cost = policy.flow_weight * (end - first_end) + policy.tardiness_weight * max(end - due, 0.0)
    return policy.cost_weight[job["item"]] * cost


@inner_jit
def _end(plant: Plant, crew: _Crew, work: float) -> float:
    """When so much work is done."""
    if work > crew.left + crew.more:
        return completion(plant.shifts, crew.kind, crew.t, work)
    return crew.t + work + (crew.pause if work > crew.left else 0.0)
