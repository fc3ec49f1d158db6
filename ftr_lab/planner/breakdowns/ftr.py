"""The paper's rule among released services, for the compiled loop. It is `decision.ftr_among`.

Each decision looks at every waiting service, so a very long queue makes it slow.
"""

from typing import Any

from numpy.typing import NDArray

from ftr_lab.base import Ints
from ftr_lab.planner.breakdowns.heaps import Heaps, item_at
from ftr_lab.planner.breakdowns.plant import Plant, calendar_time
from ftr_lab.planner.breakdowns.policy import Policy, tolerance
from ftr_lab.planner.breakdowns.shifts import completion
from ftr_lab.planner.runtime.compiling import inner_jit


@inner_jit
def strongest_service(
    plant: Plant,
    policy: Policy,
    machines: NDArray[Any],
    jobs: Heaps,
    scratch: Ints,
    kind: int,
    t: float,
) -> tuple[int, int]:
    """The strongest of the services in a kind of crew's heap, and how many pairs were compared.

    `machines` holds when each was born. `scratch`, of shape (2, machines), is overwritten.
    """
    kept = scratch[0]
    losses = scratch[1]
    count = jobs.size[kind]
    # The last to win a challenge goes first, since it nearly always dominates all the others.
    kept[0] = item_at(jobs, kind, 0)
    for k in range(1, count):
        kept[k] = item_at(jobs, kind, k)
        if _dominates(plant, policy, machines, kind, t, kept[k], kept[0]):
            kept[0], kept[k] = kept[k], kept[0]
    pairs = count

    # Keep those that lose least often, and count again among them, until none drops out.
    while True:
        fewest = count
        for k in range(count):
            losses[k] = 0
            for rival in range(count):
                pairs += 1
                if _dominates(plant, policy, machines, kind, t, kept[rival], kept[k]):
                    losses[k] += 1
                    if losses[k] > fewest:
                        break
            if losses[k] == 0:
                return kept[k], pairs
            fewest = min(fewest, losses[k])
        left = 0
        lowest = len(machines)
        for k in range(count):
            if losses[k] == fewest:
                lowest = min(lowest, kept[k])
                kept[left] = kept[k]
                left += 1
        if left == count:
            return lowest, pairs
        count = left


@inner_jit
def _dominates(
    plant: Plant, policy: Policy, machines: NDArray[Any], kind: int, t: float, i: int, j: int
) -> bool:
    """Whether "i, then j" costs less than "j, then i". On a tie, the lower row dominates."""
    if i == j:
        return False
    both = plant.service_work[i, kind] + plant.service_work[j, kind]
    last_end = completion(plant.shifts, kind, t, both)  # in either order
    delays_j = _delay_cost(plant, policy, machines, kind, t, j, last_end)
    delays_i = _delay_cost(plant, policy, machines, kind, t, i, last_end)
    weight = min(policy.cost_weight[i], policy.cost_weight[j])
    weight *= max(policy.flow_weight, policy.tardiness_weight)
    if abs(delays_j - delays_i) <= weight * tolerance(plant, min(i, j), kind, t):
        return i < j
    return delays_j < delays_i


@inner_jit
def _delay_cost(
    plant: Plant, policy: Policy, machines: NDArray[Any], kind: int, t: float, m: int, end: float
) -> float:
    """The flow time and tardiness that a service gains by ending at `end`, and not going first."""
    first_end = completion(plant.shifts, kind, t, plant.service_work[m, kind])
    due = max(calendar_time(plant, m, machines[m]["born"] + policy.due_at[m]), first_end)
    cost = policy.flow_weight * (end - first_end) + policy.tardiness_weight * max(end - due, 0.0)
    return policy.cost_weight[m] * cost
