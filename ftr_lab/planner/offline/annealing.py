"""Search for a cheap schedule by simulated annealing on the crews' sequences of tasks.

A random move (see `moves`) that raises the excess cost by Δ is accepted with probability
exp(−Δ / T), which is the Metropolis rule. Over one *cooling*, the temperature falls as

    T = heat × mean duration × (1 − x)²,

where x runs from 0 to 1. The largest acceptable Δ is drawn before the move is costed, so that the
costing can stop as soon as the move is known to be worse than that. The search proves nothing: it
only offers schedules to the incumbent.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.instance import completion_of, excess_cost
from ftr_lab.planner.offline.moves import KIND_RANKS, SLOT, Sequences, Splice, draw, propose
from ftr_lab.planner.runtime.compiling import inner_jit, lean_jit

_OPERATIONS_PER_YIELD = 500_000  # between two looks at the clock
_FEWEST_TEMPERATURES = 20  # in one cooling
_MOVE_OPERATIONS = 12  # drawing a move takes as long as costing so many tasks
_RESOLUTION = 1 << 30  # as many values as `draw` can tell apart
_PERTURBED_SHARE = 0.75  # of a cooling, after which costs are the true ones


class Cooling(NamedTuple):
    """How a cooling begins. All three numbers fade to 0.

    Tasks that cost nothing until they are late drift into any order, which wastes the room that
    one more task would need to be on time. Two perturbations of the costs make that room.
    """

    heat: float  # at 1, a typical task is often delayed by a typical duration
    due_order: float = 0.0  # the weight of an added cost that is least in order of due date
    postponement: float = 0.0  # due dates are put off by so many mean durations


def anneal(
    dual: LagrangianDual, operations: float, cooling: Cooling, rng: np.random.Generator
) -> Iterator[None]:
    """Cool once from the incumbent, within about so many operations, and yield now and then."""
    incumbent = dual.incumbent
    jobs = incumbent.instance.jobs
    state = _sequences(dual, rng)
    best_kind = incumbent.kind
    best_start = incumbent.start.copy()

    # By Smith's ratio rule, flow weights of `urgency` favour the order of the due dates.
    mean_duration = incumbent.jobs["duration"].mean()
    due = jobs[0]["due"]
    share_due_later = np.searchsorted(np.sort(-due), -due) / len(due)
    urgency = share_due_later * incumbent.jobs["duration"] / mean_duration

    stages = max(int(operations // _OPERATIONS_PER_YIELD), _FEWEST_TEMPERATURES)
    for stage in range(stages):
        temperature = cooling.heat * mean_duration * (1 - (stage + 0.5) / stages) ** 2
        perturbation = 0.0
        if cooling.due_order or cooling.postponement:
            perturbation = max(1 - stage / stages / _PERTURBED_SHARE, 0) ** 2
        postponement = perturbation * cooling.postponement * mean_duration
        state.jobs["flow_weight"] = jobs["flow_weight"] + perturbation * cooling.due_order * urgency
        state.jobs["due"] = jobs["due"] + postponement
        state.jobs["duty_due"] = jobs["duty_due"] + postponement

        to_beat = -np.inf if perturbation else incumbent.cutoff  # perturbed costs set no record
        allowed = int(operations // stages)
        if _metropolis(state, temperature, allowed, to_beat, best_kind, best_start):
            incumbent.offer(best_kind, best_start)
        yield


def _sequences(dual: LagrangianDual, rng: np.random.Generator) -> Sequences:
    """The incumbent as sequences, with each task's cheapest kinds and starts at today's prices."""
    incumbent = dual.incumbent
    instance = incumbent.instance
    length = np.bincount(incumbent.crew, minlength=len(instance.crew_kind))
    room = min(len(instance), 2 * length.max() + 8) + 1  # no good schedule is far less even
    slots = np.zeros((len(length), room), SLOT)
    filled = np.arange(room) < length[:, None]
    slots["task"][filled] = np.lexsort((incumbent.start, incumbent.crew))

    cheapest = dual.prices.cheapest(instance)
    cost = cheapest.cost[..., 0]
    kinds_by_cost = np.argsort(cost, axis=1, kind="stable")
    able_kinds = np.isfinite(cost).sum(axis=1, keepdims=True)
    return Sequences(
        jobs=instance.jobs.copy(),  # a copy, since a cooling may perturb it
        duty=instance.duty,
        crew_kind=instance.crew_kind,
        first_crew=instance.first_crew,
        slots=slots,
        length=length,
        likely_kinds=np.take_along_axis(kinds_by_cost, np.array(KIND_RANKS) % able_kinds, axis=1),
        cheapest_start=cheapest.start[..., 0].copy(),
        scratch=np.zeros((2, room + 8), np.int64),
        random=rng.integers(1, 2**62, size=1),
    )


@lean_jit
def _metropolis(
    state: Sequences,
    temperature: float,
    operations: int,
    to_beat: float,
    best_kind: Ints,
    best_start: Floats,
) -> bool:
    """Try moves at one temperature until the `operations` are spent. `state` changes in place.

    Return whether a schedule cost less than `to_beat`. If so, the cheapest one is written to
    `best_kind` and `best_start`, both of shape (tasks,).
    """
    total = 0.0
    for crew in range(len(state.length)):
        _retime(state, crew, 0)
        total += _crew_cost(state, crew)
    improved = False
    unsaved = False  # whether `state` is the best so far, which is saved only when it is left

    while operations > 0:
        operations -= _MOVE_OPERATIONS
        move = propose(state)
        if not move.possible:
            continue
        two_crews = move.first.crew != move.second.crew
        old = _crew_cost(state, move.first.crew)
        if two_crews:
            old += _crew_cost(state, move.second.crew)
        uniform = (draw(state.random, _RESOLUTION) + 1) / _RESOLUTION
        limit = old - temperature * np.log(uniform)

        second_at_least = 0.0
        if two_crews:
            second_at_least, taken = _spliced_cost(state, move.second, -np.inf)
            operations -= taken
        new, taken = _spliced_cost(state, move.first, limit - second_at_least)
        operations -= taken
        if not new + second_at_least <= limit:  # "not" also rejects the NaN of a missing skill
            continue
        if two_crews:
            second_cost, taken = _spliced_cost(state, move.second, limit - new)
            operations -= taken
            new += second_cost
            if not new <= limit:
                continue

        if unsaved and new > old:
            _save(state, best_kind, best_start)
            unsaved = False
        first_count = _append_tail(state, move.first)  # before the second splice overwrites it
        if two_crews:
            second_count = _append_tail(state, move.second)
            operations -= _apply(state, move.second, second_count)
        operations -= _apply(state, move.first, first_count)
        total += new - old
        if total < to_beat:
            to_beat = total
            improved = True
            unsaved = True

    if unsaved:
        _save(state, best_kind, best_start)
    return improved


@inner_jit
def _crew_cost(state: Sequences, crew: int) -> float:
    """Return the cost of a crew's present sequence."""
    return state.slots[crew, state.length[crew]]["cost_before"]


@inner_jit
def _serve(state: Sequences, kind: int, task: int, free: float, cost: float) -> tuple[float, float]:
    """Return when a crew is `free` and what its tasks `cost`, after it has done one more."""
    job = state.jobs[kind, task]
    end = max(free, job["release"]) + job["duration"]
    return end, cost + excess_cost(job, completion_of(state.duty, kind, end))


@inner_jit
def _spliced_cost(state: Sequences, splice: Splice, limit: float) -> tuple[float, int]:
    """Return a crew's cost after a splice, and the operations taken. Nothing is changed.

    As soon as a lower bound on the cost passes `limit`, that bound is returned instead. The cost
    of a tail is convex in the time at which it begins, so its slope gives the bound. With shifts
    that holds only for a later beginning: an earlier one may save a whole night.
    """
    kind = state.crew_kind[splice.crew]
    free = state.slots[splice.crew, splice.keep]["free"]
    cost = state.slots[splice.crew, splice.keep]["cost_before"]
    for k in range(splice.insert):
        free, cost = _serve(state, kind, state.scratch[splice.row, k], free, cost)

    operations = splice.insert
    tail_crew_cost = _crew_cost(state, splice.tail_crew)
    for position in range(splice.resume, state.length[splice.tail_crew]):
        slot = state.slots[splice.tail_crew, position]
        delay = free - slot["free"]
        bound = cost
        if delay >= 0 or state.duty.slack == 0:
            bound += tail_crew_cost - slot["cost_before"] + delay * slot["slope"]
        if delay == 0 or not bound <= limit:  # without a delay, the bound is the cost
            return bound, operations
        free, cost = _serve(state, kind, slot["task"], free, cost)
        operations += 1
    return cost, operations


@inner_jit
def _append_tail(state: Sequences, splice: Splice) -> int:
    """Copy the splice's tail behind its tasks in `state.scratch`, and return how many are there."""
    count = splice.insert
    for position in range(splice.resume, state.length[splice.tail_crew]):
        state.scratch[splice.row, count] = state.slots[splice.tail_crew, position]["task"]
        count += 1
    return count


@inner_jit
def _apply(state: Sequences, splice: Splice, count: int) -> int:
    """Move `count` tasks from `state.scratch` to the crew's slots. Return the operations taken."""
    for k in range(count):
        state.slots[splice.crew, splice.keep + k]["task"] = state.scratch[splice.row, k]
    state.length[splice.crew] = splice.keep + count
    _retime(state, splice.crew, splice.keep)
    return count + state.length[splice.crew]


@inner_jit
def _retime(state: Sequences, crew: int, first: int) -> None:
    """Renew, in place, a crew's times and costs from position `first` on, and all its slopes."""
    kind = state.crew_kind[crew]
    slots = state.slots[crew]
    free = slots[first]["free"]
    cost = slots[first]["cost_before"]
    for position in range(first, state.length[crew]):
        free, cost = _serve(state, kind, slots[position]["task"], free, cost)
        slots[position + 1]["free"] = free
        slots[position + 1]["cost_before"] = cost

    slope = 0.0
    for position in range(state.length[crew] - 1, -1, -1):
        job = state.jobs[kind, slots[position]["task"]]
        late = slots[position + 1]["free"] > job["duty_due"]
        slope += job["flow_weight"] + (job["tardiness_weight"] if late else 0.0)
        if slots[position]["free"] < job["release"]:  # idle time absorbs a small delay
            slope = 0.0
        slots[position]["slope"] = slope


@inner_jit
def _save(state: Sequences, kinds: Ints, starts: Floats) -> None:
    """Write each task's kind and start to `kinds` and `starts`, both of shape (tasks,)."""
    for crew in range(len(state.length)):
        kind = state.crew_kind[crew]
        for position in range(state.length[crew]):
            slot = state.slots[crew, position]
            task = slot["task"]
            kinds[task] = kind
            starts[task] = max(slot["free"], state.jobs[kind, task]["release"])
