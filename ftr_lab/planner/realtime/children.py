"""One step of the beam search: from partial plans to their best children.

`beam` defines the score, and says which children there are. A child's score is found from its
parent's, by adding what changes. Shapes are in terms of B partial plans, n machines, q crews and
K kinds of crew.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.costing import last_life_cost, service_cost
from ftr_lab.planner.model.duty import finish, on_duty, worked
from ftr_lab.planner.realtime.cost_to_go import CostToGo, best_next_service, cost_after_service
from ftr_lab.planner.realtime.grid import Record, Records, price_until, record_type, records
from ftr_lab.planner.runtime.compiling import inner_jit, lean_jit

_TOO_YOUNG = 0.5  # no service is tried before this share of the machine's best life has passed
_STALE = -np.inf  # a best start that lies in the past, so that it will be looked up again
_LOOKUP = 2  # a call of `best_next_service` counts as so many services costed

CHILD = record_type(
    score=float,
    parent=int,  # a row of the layer
    machine=int,  # and the service that it adds
    crew=int,
    start=float,
    completion=float,
    state_hash=float,
)
_COUNTS = record_type(children=int, services_costed=int)


class Layer(NamedTuple):
    """Partial plans with equally many services, a row for each."""

    cost: Floats  # (B,): of the services so far, and of the lives that they ended
    state_hash: Floats  # (B,): equal for plans that leave the machines renewed at the same times
    free: Floats  # (B, q): when each crew is free; never before the plan's last start
    renewed: Floats  # (B, n)
    cost_to_go: Floats  # (B, n): from each machine's last service on, at the prices
    best_start: Floats  # (B, n): the next start, which gives that cost; infinite for none

    @classmethod
    def of_one(cls, renewed: Floats, free: Floats) -> Self:
        """The layer of a single plan, which leaves machines and crews at these times."""
        return cls(
            cost=np.zeros(1),
            state_hash=np.zeros(1),
            free=free[None],
            renewed=renewed[None],
            cost_to_go=np.zeros((1, len(renewed))),
            best_start=np.full((1, len(renewed)), _STALE),
        )

    def take(self, rows: Ints) -> "Layer":
        """Copies of these plans, in this order."""
        return Layer._make(field[rows] for field in self)


class Scoring(NamedTuple):
    """What stays the same throughout one search. See `beam_search`."""

    kind: Ints  # (q,): of each crew
    drift: float  # the rise in score that is expected for each unit of one crew's time
    hash_weight: Floats  # (n,): random numbers; a hash is the weighted sum of rounded times
    resolution: float


class Scratch(NamedTuple):
    """Room for the work on one layer. `list_children` leaves its result in the first two fields."""

    children: Records  # of CHILD
    counts: Records  # (1,) of _COUNTS
    best_scores: Floats  # a max-heap of the lowest scores; a child must beat its top, at [0]
    first_crew: Ints  # (K,): the crew of each kind that is free first, in the parent at hand
    first_free: Floats  # (K,): when it is free
    first_free_after: Floats  # (K,): the same, in the child at hand

    @classmethod
    def of(cls, width: int, machines: int, kinds: int) -> Self:
        """Room for a beam of this width."""
        wanted = 2 * width  # more than the beam holds, since some will have the same hash
        most_of_one_parent = 2 * machines * kinds
        return cls(
            children=records(8 * wanted + 2 * most_of_one_parent, CHILD),
            counts=records(1, _COUNTS),
            best_scores=np.empty(wanted),
            first_crew=np.empty(kinds, np.int64),
            first_free=np.empty(kinds),
            first_free_after=np.empty(kinds),
        )


@lean_jit
def list_children(
    to_go: CostToGo, scoring: Scoring, layer: Layer, scratch: Scratch, cost_to_beat: float
) -> tuple[float, int]:
    """List those children of a layer that could be among the best, and look for complete plans.

    The children go to `scratch.children`, in no order, and their number to `scratch.counts`. The
    layer's `cost_to_go` and `best_start` are brought up to date. `cost_to_beat` is that of the
    cheapest complete plan so far: a parent that promises no less has no children.

    Returns the cost and the row of the layer's cheapest complete plan; infinity if it has none.
    """
    machines = to_go.machines
    must_work_on = machines.costing.until_done  # the paper's cost
    scratch.best_scores[:] = np.inf
    scratch.counts[0].children = 0
    scratch.counts[0].services_costed = 0
    least = np.inf
    best_row = 0
    for row in range(len(layer.cost)):
        _find_first_crews(scoring, layer, row, scratch)
        machines_term = _update_costs_to_go(to_go, layer, row, scratch)
        next_start, deadline = _next_service_times(to_go, layer, row, scratch)
        finished = next_start >= machines.horizon

        if finished or (not must_work_on and deadline >= machines.horizon):
            cost = _complete_cost(to_go, layer, row)
            if cost < least:
                least = cost
                best_row = row

        score, drift_term = _score_without_machines(to_go, scoring, layer, row)
        promise = score + drift_term + machines_term  # the score, with the drift put back
        if promise < min(least, cost_to_beat) or (must_work_on and not finished):
            _add_children(to_go, scoring, layer, row, scratch, score + machines_term, deadline)
    return least, best_row


@lean_jit
def apply_children(to_go: CostToGo, layer: Layer, children: Records) -> None:
    """Turn copies of parents into their children, in place: row k gets the service of child k."""
    costing = to_go.machines.costing
    for row in range(len(children)):
        child = children[row]
        m = child.machine
        renewed = layer.renewed[row, m]
        layer.cost[row] += service_cost(costing, m, renewed, child.start, child.completion)
        layer.state_hash[row] = child.state_hash
        layer.renewed[row, m] = child.completion
        layer.best_start[row, m] = _STALE
        for crew in range(layer.free.shape[1]):  # starts come in order
            layer.free[row, crew] = max(layer.free[row, crew], child.start)
        layer.free[row, child.crew] = child.completion


# A parent: what all its children have in common.


@inner_jit
def _find_first_crews(scoring: Scoring, layer: Layer, row: int, scratch: Scratch) -> None:
    """Fill `scratch.first_crew` and `first_free`, which is infinite for a kind without crews."""
    scratch.first_free[:] = np.inf
    for crew, kind in enumerate(scoring.kind):
        if layer.free[row, crew] < scratch.first_free[kind]:
            scratch.first_crew[kind] = crew
            scratch.first_free[kind] = layer.free[row, crew]


@inner_jit
def _update_costs_to_go(to_go: CostToGo, layer: Layer, row: int, scratch: Scratch) -> float:
    """Look up again each machine whose best start a crew may miss. Return the sum over all."""
    all_free = 0.0
    for free in scratch.first_free:
        if free < np.inf:
            all_free = max(all_free, free)
    total = 0.0
    for m in range(layer.renewed.shape[1]):
        if layer.best_start[row, m] < all_free:
            cost, start = best_next_service(to_go, m, layer.renewed[row, m], scratch.first_free)
            layer.cost_to_go[row, m] = cost
            layer.best_start[row, m] = start
            scratch.counts[0].services_costed += _LOOKUP
        total += layer.cost_to_go[row, m]
    return total


@inner_jit
def _next_service_times(
    to_go: CostToGo, layer: Layer, row: int, scratch: Scratch
) -> tuple[float, float]:
    """The first start and the first completion of any service that is wanted; the horizon at most.

    A service is wanted from its release under the paper's cost, and else from its best start.
    The first completion is the deadline before which every child must start.
    """
    machines = to_go.machines
    now = _least(scratch.first_free)
    first_start = machines.horizon
    first_completion = machines.horizon
    for m in range(layer.renewed.shape[1]):
        if machines.costing.until_done:
            wanted = layer.renewed[row, m] + machines.costing.earliest[m]
        else:
            wanted = layer.best_start[row, m]
        if max(wanted, now) >= first_completion:
            continue
        for kind, free in enumerate(scratch.first_free):
            work = machines.work[m, kind]
            if work < np.inf:
                start = on_duty(machines.duty, kind, max(wanted, free))
                first_start = min(first_start, start)
                first_completion = min(first_completion, finish(machines.duty, kind, start, work))
    return first_start, first_completion


@inner_jit
def _complete_cost(to_go: CostToGo, layer: Layer, row: int) -> float:
    """What a partial plan costs if it gets no further service, by the costing of `to_go`.

    It differs from a `Plan`'s cost by a sum that is the same for all plans of one search: it leaves
    out the fixed services, and includes what the machines had cost before time 0.
    """
    machines = to_go.machines
    cost = layer.cost[row]
    for m in range(layer.renewed.shape[1]):
        cost += last_life_cost(machines.costing, m, layer.renewed[row, m], machines.horizon)
    return cost


@inner_jit
def _score_without_machines(
    to_go: CostToGo, scoring: Scoring, layer: Layer, row: int
) -> tuple[float, float]:
    """A plan's score but for its machines' costs to go, and how much the drift has taken off it."""
    score = layer.cost[row]
    drift_term = 0.0
    for crew, kind in enumerate(scoring.kind):
        free = layer.free[row, crew]
        score += _time_gone(to_go, scoring, kind, free) - to_go.prices.total[kind, -1]
        drift_term += scoring.drift * min(free, to_go.machines.horizon)
    return score, drift_term


@inner_jit
def _time_gone(to_go: CostToGo, scoring: Scoring, kind: int, t: float) -> float:
    """What it adds to a score that one crew's time up to t is gone: its price, less the drift."""
    machines = to_go.machines
    price = price_until(to_go.prices, kind, worked(machines.duty, kind, t))
    return price - scoring.drift * min(t, machines.horizon)


# Its children.


@inner_jit
def _add_children(
    to_go: CostToGo,
    scoring: Scoring,
    layer: Layer,
    row: int,
    scratch: Scratch,
    parent_score: float,
    deadline: float,
) -> None:
    """Add to `scratch.children` those children of one parent that score well enough."""
    machines = to_go.machines
    counts = scratch.counts[0]
    machine_count, kinds = machines.work.shape
    if counts.children + 2 * machine_count * kinds > len(scratch.children):
        _drop_beaten_children(scratch)

    for kind in range(kinds):
        if scratch.first_free[kind] >= deadline:
            continue
        for m in range(machine_count):
            renewed = layer.renewed[row, m]
            soonest = max(scratch.first_free[kind], renewed + machines.costing.earliest[m])
            if soonest >= deadline or machines.work[m, kind] == np.inf:
                continue
            for ready in _times_to_try(to_go, renewed, soonest, layer.best_start[row, m]):
                if ready >= deadline:
                    continue
                child = scratch.children[counts.children]  # it stays only if it is counted below
                child.parent = row
                child.machine = m
                child.crew = scratch.first_crew[kind]
                child.start = on_duty(machines.duty, kind, ready)
                if child.start >= deadline:
                    continue
                child.completion = finish(machines.duty, kind, child.start, machines.work[m, kind])
                child.score = _child_score(to_go, scoring, layer, scratch, child, parent_score)
                if child.score < scratch.best_scores[0]:
                    _replace_top(scratch.best_scores, child.score)
                    child.state_hash = _child_hash(scoring, layer, child)
                    counts.children += 1


@inner_jit
def _times_to_try(
    to_go: CostToGo, renewed: float, soonest: float, best_start: float
) -> tuple[float, float]:
    """The times from which to try a machine's service: `soonest`, and then its `best_start`.

    One that is not worth trying is replaced by infinity.
    """
    if to_go.machines.costing.until_done or best_start <= soonest:
        return soonest, np.inf
    too_young = soonest - renewed < _TOO_YOUNG * (best_start - renewed) < np.inf
    return np.inf if too_young else soonest, best_start


@inner_jit
def _child_score(
    to_go: CostToGo,
    scoring: Scoring,
    layer: Layer,
    scratch: Scratch,
    child: Record,
    parent_score: float,
) -> float:
    """The score of a child whose service is filled in.

    Waiting can only make the other machines cost more. So once the score is too high to enter the
    heap, the remaining terms are left out.
    """
    row = child.parent
    m = child.machine
    kind = scoring.kind[child.crew]
    too_high = scratch.best_scores[0]
    scratch.counts[0].services_costed += 1

    # The machine is served, and the crew's time up to the completion is gone.
    renewed = layer.renewed[row, m]
    served = service_cost(to_go.machines.costing, m, renewed, child.start, child.completion)
    served += cost_after_service(to_go, m, child.completion)
    score = parent_score + (served - layer.cost_to_go[row, m])
    gone_before = _time_gone(to_go, scoring, kind, scratch.first_free[kind])
    score += _time_gone(to_go, scoring, kind, child.completion) - gone_before
    if score >= too_high:
        return score

    # Starts come in order, so the other crews that are free now stay idle until this one.
    scratch.first_free_after[:] = np.inf
    for crew, its_kind in enumerate(scoring.kind):
        free = child.completion if crew == child.crew else layer.free[row, crew]
        if free < child.start:
            score += _time_gone(to_go, scoring, its_kind, child.start)
            score -= _time_gone(to_go, scoring, its_kind, free)
            free = child.start
        scratch.first_free_after[its_kind] = min(scratch.first_free_after[its_kind], free)

    # The other machines whose best start has now passed must wait.
    next_free = _least(scratch.first_free_after)
    for other in range(layer.renewed.shape[1]):
        if layer.best_start[row, other] < next_free and other != m and score < too_high:
            renewed = layer.renewed[row, other]
            cost, _ = best_next_service(to_go, other, renewed, scratch.first_free_after)
            score += cost - layer.cost_to_go[row, other]
            scratch.counts[0].services_costed += _LOOKUP
    return score


@inner_jit
def _child_hash(scoring: Scoring, layer: Layer, child: Record) -> float:
    """The parent's hash, with the new time at which the child's machine is renewed."""
    before = np.floor(layer.renewed[child.parent, child.machine] / scoring.resolution)
    after = np.floor(child.completion / scoring.resolution)
    return layer.state_hash[child.parent] + scoring.hash_weight[child.machine] * (after - before)


@inner_jit
def _drop_beaten_children(scratch: Scratch) -> None:
    """Make room in `scratch.children`, by dropping those whose scores have left the heap."""
    counts = scratch.counts[0]
    most = 2 * len(scratch.best_scores)  # even if very many tie with the top of the heap
    kept = 0
    for k in range(counts.children):
        if scratch.children[k].score <= scratch.best_scores[0] and kept < most:
            scratch.children[kept] = scratch.children[k]
            kept += 1
    counts.children = kept


# These loops allocate nothing, which rules out numba's own `heapq` and `min`.


@inner_jit
def _replace_top(heap: Floats, score: float) -> None:
    """Put a score in place of the greatest in a binary max-heap, and sift it down."""
    position = 0
    while 2 * position + 1 < len(heap):
        below = 2 * position + 1
        if below + 1 < len(heap) and heap[below + 1] > heap[below]:
            below += 1
        if heap[below] <= score:
            break
        heap[position] = heap[below]
        position = below
    heap[position] = score


@inner_jit
def _least(values: Floats) -> float:
    """The least of some values."""
    least = np.inf
    for value in values:
        least = min(least, value)
    return least
