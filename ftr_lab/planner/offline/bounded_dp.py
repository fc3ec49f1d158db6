"""A proof for any times, by dynamic programming with bounds (a beam search, if memory runs out).

A *state* is a partial schedule: a set S of tasks, their excess cost g, and the time t_c at which
each crew c is free again. Tasks are added in the order of their real starts, and *layer* i holds
the states with i tasks. Let t be the first real time at which a crew is free, and v_j(t) the least
priced cost of task j if it starts at t or later. By the argument in `dual`, applied to the tasks
and the crew time that are left, no way to finish the state costs less than

    g + max(0,  Σ_{j not in S} v_j(t) − Σ_c (Λ(∞) − Λ(t_c))).

Three rules drop states, and each keeps a best schedule if one beats the incumbent:

- The state's bound is above the incumbent's cutoff.
- Another state has the same tasks, no higher cost, and no crew free later (dominance).
- Its last task starts after another could have been completed, which might as well go first.

If a layer still has more than `width` states, those with the highest bounds are given up. Any
better schedule extends one of them, so the least of their bounds holds for the whole instance.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.model.duty import Duty, worked
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.incumbent import Incumbent
from ftr_lab.planner.offline.instance import (
    Instance,
    Records,
    completion_of,
    excess_cost,
    real_start_of,
)
from ftr_lab.planner.offline.prices import ROUND_UP, Prices, cell_of, cumulative_price
from ftr_lab.planner.runtime.compiling import inner_jit, jit, lean_jit

_PAIRS_PER_YIELD = 2_000_000  # pairs of tasks looked at, at most, between two looks at the clock
_MOST_ENTRIES = 2_000_000  # in the table of v_j(t): 30 MB, and a tenth of a second
_MOST_BYTES = 1e9  # for the states
_MOST_RIVALS = 50  # states that are tried as dominating a new one; a miss costs time only
_BUFFERED_WIDTHS = 3  # so many widths of new states gather before they are sorted and pruned
STATE = np.dtype(
    [
        ("parent", np.int64),  # the state, in the layer before, that this one extends
        ("task", np.int64),  # the task that it adds
        ("kind", np.int64),  # the kind of crew that does it
        ("hash", np.int64),  # of its set of tasks
        ("cost", float),  # g
        ("bound", float),  # no way to finish it costs less
    ]
)
_LINK = np.dtype([("parent", np.int32), ("task", np.int32), ("kind", np.int32)])  # to trace back


class _Tables(NamedTuple):
    """What stays the same from layer to layer."""

    jobs: Records  # (kinds, tasks)
    duty: Duty
    crew_kind: Ints  # (crews,)
    first_crew: Ints  # (kinds,)
    prices: Prices
    windows: Floats  # (windows + 1,): the real times t at which v_j(t) is known, and then ∞
    cost_to_go: Floats  # (windows, tasks): v_j(t)
    task_hash: Ints  # (tasks,): random numbers, whose exclusive or is the hash of a set


class _Layer(NamedTuple):
    """States with equally many tasks."""

    states: Records  # (states,), of `STATE`
    free: Floats  # (states, crews): t_c in duty time, sorted within each kind


def largest_width(instance: Instance) -> int:
    """Return the width that fits in memory."""
    history_and_sets = (_LINK.itemsize + 2) * len(instance)
    state = 8 * len(instance.crew_kind) + 80  # with its share of the sort and the hash table
    return int(_MOST_BYTES / (history_and_sets + (_BUFFERED_WIDTHS + 1) * state))


def bounded_dp(dual: LagrangianDual, width: int) -> Generator[None, None, int]:
    """Build all layers, with at most `width` states in each, and yield now and then.

    The incumbent gets the best schedule found and the bound, which proves it optimal if no state
    was given up. Return how many ways to add a task to a state were tried.
    """
    incumbent = dual.incumbent
    tables = _tables(dual)
    kinds, tasks = tables.jobs.shape
    crews = len(tables.crew_kind)
    size = _BUFFERED_WIDTHS * width + tasks * kinds  # so that one more state's children always fit
    buffer = _Layer(np.empty(size, STATE), np.empty((size, crews)))

    layer = _Layer(np.zeros(1, STATE), np.zeros((1, crews)))
    unscheduled = np.ones((1, tasks), bool)  # by state and task
    history: list[Records] = []
    bound = incumbent.cost
    tried = 0
    while len(history) < tasks and len(layer.states):
        tried += len(layer.states) * (tasks - len(history)) * kinds
        layer, given_up = yield from _next_layer(
            incumbent, tables, layer, unscheduled, buffer, width
        )
        bound = min(bound, given_up)
        unscheduled = unscheduled[layer.states["parent"]]
        unscheduled[np.arange(len(unscheduled)), layer.states["task"]] = False
        history.append(layer.states[["parent", "task", "kind"]].astype(_LINK))

    if len(layer.states):
        _offer_path(incumbent, history, last=int(layer.states["cost"].argmin()))
    incumbent.certify(min(bound, incumbent.cost))
    yield
    return tried


def _tables(dual: LagrangianDual) -> _Tables:
    """Tabulate v_j(t) at the prices' edges, or at fewer. The incumbent gets the first bound."""
    instance = dual.incumbent.instance
    prices = dual.prices
    stride = len(dual.real_edges) * instance.jobs.size // _MOST_ENTRIES + 1
    windows = dual.real_edges[::stride]
    in_window = prices.cheapest(instance, instance.duty_times(windows)).cost.min(axis=1).T
    cost_to_go = np.minimum.accumulate(in_window[::-1])[::-1].copy()
    dual.incumbent.certify(cost_to_go[0].sum() - prices.capacity_value(instance))
    return _Tables(
        jobs=instance.jobs,
        duty=instance.duty,
        crew_kind=instance.crew_kind,
        first_crew=instance.first_crew[:-1],
        prices=prices,
        windows=np.append(windows, np.inf),
        cost_to_go=cost_to_go,
        task_hash=np.random.default_rng(0).integers(2**62, size=len(instance)),
    )


def _next_layer(
    incumbent: Incumbent,
    tables: _Tables,
    layer: _Layer,
    unscheduled: Flags,
    buffer: _Layer,
    width: int,
) -> Generator[None, None, tuple[_Layer, float]]:
    """Return the next layer, and the least bound that was given up, or ∞ if none was."""
    expand = incumbent.instance.kernel(_expand)
    undominated = incumbent.instance.kernel(_undominated)
    cutoff = incumbent.cutoff
    kinds, tasks = tables.jobs.shape
    batch = _PAIRS_PER_YIELD // (tasks * tasks * kinds) + 1
    scratch = np.empty(tasks, np.int64)
    given_up = np.inf
    parent = 0
    count = 0
    while parent < len(layer.states):
        stop = min(parent + batch, len(layer.states))
        parent, count = expand(
            tables, layer, unscheduled, parent, stop, cutoff, buffer, count, scratch
        )
        if parent == len(layer.states) or count > _BUFFERED_WIDTHS * width:
            by_bound = np.argsort(buffer.states["bound"][:count], kind="stable")
            kept = undominated(buffer, unscheduled, by_bound, width + 1)
            if len(kept) > width:
                cutoff = buffer.states["bound"][kept[width]]
                given_up = min(given_up, cutoff)
                kept = kept[:width]
            count = len(kept)
            buffer.states[:count] = buffer.states[kept]
            buffer.free[:count] = buffer.free[kept]
        yield
    return _Layer(buffer.states[:count].copy(), buffer.free[:count].copy()), given_up


def _offer_path(incumbent: Incumbent, history: list[Records], last: int) -> None:
    """Trace a state of the last layer back to the first, and offer its schedule."""
    kind = np.empty(len(history), np.int64)
    position = np.empty(len(history))
    state = last
    for depth in reversed(range(len(history))):
        link = history[depth][state]
        kind[link["task"]] = link["kind"]
        position[link["task"]] = depth
        state = link["parent"]
    incumbent.offer(kind, position)


@lean_jit
def _expand(
    tables: _Tables,
    layer: _Layer,
    unscheduled: Flags,
    parent: int,
    stop: int,
    cutoff: float,
    buffer: _Layer,
    count: int,
    scratch: Ints,
) -> tuple[int, int]:
    """Append to `buffer` each child of some states whose bound is at most `cutoff`.

    Parameters
    ----------
    layer, unscheduled
        The states, and a mask of shape (states, tasks) of the tasks that each lacks.
    parent, stop
        The range of states to expand. It is cut short if the buffer fills.
    buffer, count
        The children, changed in place, and how many of them there are so far.
    scratch
        An array of shape (tasks,), which is overwritten.

    Returns
    -------
    The first state that was not expanded, and the new count.
    """
    kinds, tasks = tables.jobs.shape
    duty = tables.duty
    cost_to_go = tables.cost_to_go
    while parent < stop and count + tasks * kinds <= len(buffer.states):
        state = layer.states[parent]
        free = layer.free[parent]
        size = 0
        for task in range(tasks):
            if unscheduled[parent, task]:
                scratch[size] = task
                size += 1
        todo = scratch[:size]

        first_completion = np.inf
        for kind in range(kinds):
            for task in todo:
                job = tables.jobs[kind, task]
                end = max(free[tables.first_crew[kind]], job["release"]) + job["duration"]
                first_completion = min(first_completion, completion_of(duty, kind, end))

        capacity_value = _value_of_time_left(tables, free)
        summed_at = -1.0  # the real start for which `window` and `all_to_go` hold
        window = 0
        all_to_go = 0.0
        for kind in range(kinds):
            crew_free = free[tables.first_crew[kind]]
            until_free = _price_until(tables.prices, kind, crew_free)
            for task in todo:
                job = tables.jobs[kind, task]
                start = max(crew_free, job["release"])
                end = start + job["duration"]
                real_start = real_start_of(duty, kind, start)
                completion = completion_of(duty, kind, end)
                another_fits = real_start >= first_completion and completion > first_completion
                if job["duration"] == np.inf or another_fits:
                    continue
                cost = state["cost"] + excess_cost(job, completion)

                # A quick bound comes first. It takes t as this task's start, which many share.
                if real_start != summed_at:
                    summed_at = real_start
                    window = cell_of(tables.windows, real_start)
                    all_to_go = 0.0
                    for other in todo:
                        all_to_go += cost_to_go[window, other]
                others_to_go = all_to_go - cost_to_go[window, task]
                crew_time_cost = _price_until(tables.prices, kind, end) - until_free
                if cost + max(others_to_go + crew_time_cost - capacity_value, 0.0) > cutoff:
                    continue

                child_free = buffer.free[count]
                next_start = _occupy(tables, free, kind, real_start, end, child_free)
                next_window = cell_of(tables.windows, next_start)
                to_go = -_value_of_time_left(tables, child_free)
                for other in todo:
                    if other != task:
                        to_go += cost_to_go[next_window, other]
                bound = cost + max(to_go, 0.0)
                if bound <= cutoff:
                    child = buffer.states[count]
                    child["parent"] = parent
                    child["task"] = task
                    child["kind"] = kind
                    child["hash"] = state["hash"] ^ tables.task_hash[task]
                    child["cost"] = cost
                    child["bound"] = bound
                    count += 1
        parent += 1
    return parent, count


@inner_jit
def _occupy(
    tables: _Tables, free: Floats, kind: int, real_start: float, end: float, after: Floats
) -> float:
    """Give a task to a kind's first free crew, and return the first real time that a crew is free.

    `free` and `after` have shape (crews,). The crews' new times are written to `after`. None is
    before `real_start`, since tasks are added in the order of their real starts.
    """
    duty = tables.duty
    crew_kind = tables.crew_kind
    for crew in range(len(free)):
        now = worked(duty, crew_kind[crew], real_start) if duty.slack else real_start
        after[crew] = max(free[crew], now)

    crew = tables.first_crew[kind]  # its entry moves up, so that the kind's times stay sorted
    while crew + 1 < len(after) and crew_kind[crew + 1] == kind and after[crew + 1] < end:
        after[crew] = after[crew + 1]
        crew += 1
    after[crew] = end

    first_free = np.inf
    for k in range(len(tables.first_crew)):
        first_free = min(first_free, real_start_of(duty, k, after[tables.first_crew[k]]))
    return first_free


@inner_jit
def _value_of_time_left(tables: _Tables, free: Floats) -> float:
    """Return Σ_c (Λ(∞) − Λ(t_c)), for times `free` of shape (crews,)."""
    prices = tables.prices
    total = 0.0
    for crew in range(len(free)):
        kind = tables.crew_kind[crew]
        total += prices.cumulative[kind, -1] * ROUND_UP - _price_until(prices, kind, free[crew])
    return total


@inner_jit
def _price_until(prices: Prices, kind: int, time: float) -> float:
    """Return Λ at one duty time."""
    return cumulative_price(prices, kind, cell_of(prices.edges[kind], time), time)


@jit
def _undominated(children: _Layer, unscheduled: Flags, order: Ints, most: int) -> Ints:
    """Return the first `most` indices in `order` of children that no earlier one dominates.

    `unscheduled` is the mask of their parents, of shape (parents, tasks). Children with the same
    tasks are found through a hash table, whose chains link positions in `kept` and end in -1.
    """
    kept = np.empty(most, np.int64)
    next_in_chain = np.empty(most, np.int64)
    chain_head = np.full(2 * len(order) + 1, -1)
    count = 0
    for child in order:
        slot = children.states[child]["hash"] % len(chain_head)
        rival = chain_head[slot]
        dominated = False
        for _ in range(_MOST_RIVALS):
            if rival < 0 or dominated:
                break
            dominated = _dominates(children, unscheduled, kept[rival], child)
            rival = next_in_chain[rival]
        if not dominated:
            kept[count] = child
            next_in_chain[count] = chain_head[slot]
            chain_head[slot] = count
            count += 1
            if count == most:
                break
    return kept[:count]


@inner_jit
def _dominates(children: _Layer, unscheduled: Flags, one: int, other: int) -> bool:
    """Return whether child `one` has the tasks of `other`, at no higher cost and no later times."""
    a = children.states[one]
    b = children.states[other]
    if a["hash"] != b["hash"] or a["cost"] > b["cost"]:
        return False
    for crew in range(children.free.shape[1]):
        if children.free[one, crew] > children.free[other, crew]:
            return False
    for task in range(unscheduled.shape[1]):  # a proof must not rest on a hash
        a_lacks = unscheduled[a["parent"], task] and task != a["task"]
        b_lacks = unscheduled[b["parent"], task] and task != b["task"]
        if a_lacks != b_lacks:
            return False
    return True
