"""What each machine will go on to cost at given prices, from wherever a partial plan leaves it.

`paths` solves one machine at a time, on a grid that the next one writes over. `CostToGo` keeps all
those solutions, so that `beam` can look up V(r) for any machine. The values are estimates: they
guide a search, and prove nothing.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.decision import Queue, Rule
from ftr_lab.planner.model.costing import last_life_cost, life_cost, service_cost
from ftr_lab.planner.model.duty import finish, on_duty, worked
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.dual import LagrangianDual, solve_subproblems
from ftr_lab.planner.realtime.grid import (
    CumulativePrices,
    Grid,
    Machines,
    Records,
    crew_time_cost,
    record_type,
    records,
)
from ftr_lab.planner.runtime.compiling import inner_jit, jit

_LATER_STARTS = 12  # that an overdue machine looks at, at growing distances
_ROUNDING = 1e-6  # of a step: an arc that starts so little before a node starts on it

_PATH = record_type(
    origin=float,  # the time of the machine's first node
    step=float,
    first_node=int,  # in `CostToGo.nodes`
    last_node=int,
    cost=float,  # to go, from the life that the machine has at time 0
    best_start=float,  # of its first service; infinite for none
)
_NODE = record_type(cost=float, best_start=float)  # the same, for a machine that is ready here
_ARC = record_type(start=float, life_end=float, cost=float)  # as in `grid.ARC`


class CostToGo(NamedTuple):
    """Every machine's solved grid. Its nodes and its arcs follow those of the machine before."""

    machines: Machines
    prices: CumulativePrices
    paths: Records  # (n,) of _PATH
    nodes: Records  # of _NODE
    arcs: Records  # of _ARC
    next_arc: Ints  # (nodes, K): the kind's first arc that starts at the node or later
    arcs_end: Ints  # (n, K): the position after the kind's last arc for the machine

    @classmethod
    def of(cls, dual: LagrangianDual, price: Floats, step: float, scans: int = 0) -> Self:
        """Solve every subproblem at these prices. `step` and `scans` are the `Grid`'s."""
        machines = dual.machines
        prices = dual.cumulative(price)
        grid = Grid.of(machines, step, scans)
        usage = np.zeros(price.shape)
        paths = []
        nodes = []
        arcs = []
        next_arc = []
        arcs_end = []
        node_count = 0
        arc_count = 0
        for m in range(len(machines.renewed)):
            cost, first = solve_subproblems(
                machines, np.array([m]), prices, step, False, grid, usage
            )
            axis = grid.axis[0]
            origin = axis.origin
            own_step = axis.step
            end = axis.end
            own_arcs = np.asarray(grid.arcs)[: grid.first_arc[-1]]
            own_nodes = np.asarray(grid.nodes)[: end + 1]
            starts = np.append(own_arcs["start"], np.inf)  # NO_ARC is -1, and finds the last

            paths.append((origin, own_step, node_count, node_count + end, cost, starts[first]))
            nodes.append(np.column_stack((own_nodes["cost_to_go"], starts[own_nodes["arc"]])))
            arcs.append(np.column_stack([own_arcs[name] for name in _ARC.names or ()]))
            times = origin + own_step * np.arange(end + 1) - _ROUNDING * own_step
            next_arc.append(arc_count + _first_arcs_from(times, starts, grid.first_arc))
            arcs_end.append(arc_count + grid.first_arc[1:])
            node_count += len(own_nodes)
            arc_count += len(own_arcs)
        return cls(
            machines=machines,
            prices=prices,
            paths=np.rec.array(paths, _PATH),
            nodes=_as_records(nodes, _NODE),
            arcs=_as_records(arcs, _ARC),
            next_arc=np.concatenate(next_arc),
            arcs_end=np.array(arcs_end),
        )


def _first_arcs_from(times: Floats, starts: Floats, first_arc: Ints) -> Ints:
    """For each time and kind, the position of the first arc that starts then or later."""
    spans = pairwise(first_arc)
    return np.column_stack([low + starts[low:high].searchsorted(times) for low, high in spans])


def _as_records(tables: list[Floats], dtype: np.dtype) -> Records:
    """Join tables that have a column for each field."""
    joined = np.concatenate(tables)
    result = records(len(joined), dtype)
    for name, column in zip(dtype.names or (), joined.T):
        result[name] = column
    return result


@inner_jit
def _node_at(to_go: CostToGo, m: int, t: float) -> float:
    """A time on machine m's grid, as a position in `to_go.nodes` with a fraction."""
    path = to_go.paths[m]
    return min(path.first_node + max(t - path.origin, 0.0) / path.step, path.last_node)


@inner_jit
def cost_after_service(to_go: CostToGo, m: int, completion: float) -> float:
    """V(completion): machine m's cost to go after a service, interpolated between two nodes."""
    machines = to_go.machines
    ready = completion + machines.costing.earliest[m]
    if ready >= machines.horizon:
        return last_life_cost(machines.costing, m, completion, machines.horizon)
    position = _node_at(to_go, m, ready)
    node = min(int(position), to_go.paths[m].last_node - 1)
    before = to_go.nodes[node].cost
    return before + (position - node) * (to_go.nodes[node + 1].cost - before)


@inner_jit
def _cost_if_started(to_go: CostToGo, m: int, kind: int, renewed: float, start: float) -> float:
    """Machine m's cost to go since it was `renewed`, if this kind starts to serve it then."""
    machines = to_go.machines
    work = machines.work[m, kind]
    completion = finish(machines.duty, kind, start, work)
    cost = service_cost(machines.costing, m, renewed, start, completion)
    cost += crew_time_cost(to_go.prices, kind, worked(machines.duty, kind, start), work)
    return cost + cost_after_service(to_go, m, completion)


@inner_jit
def best_next_service(to_go: CostToGo, m: int, renewed: float, free: Floats) -> tuple[float, float]:
    """Machine m's cost to go since it was `renewed`, if crews are not free before certain times.

    `free` has shape (K,): no crew of kind k can start before free[k]. Returns that cost, and the
    start of the next service that gives it, which is infinite if no service is best.
    """
    machines = to_go.machines
    path = to_go.paths[m]
    ready = renewed + machines.costing.earliest[m]
    first_free = np.inf  # among the kinds that can serve it
    last_free = 0.0
    for kind in range(len(free)):
        if machines.work[m, kind] < np.inf:
            first_free = min(first_free, free[kind])
            last_free = max(last_free, free[kind])

    least = last_life_cost(machines.costing, m, renewed, machines.horizon)
    best_start = np.inf
    if max(ready, first_free) >= machines.horizon:
        return least, best_start

    # The table has the answer if the crews are all free by the start that it prefers.
    if renewed == machines.renewed[m]:
        cost = path.cost
        preferred = path.best_start
    else:
        cost = cost_after_service(to_go, m, renewed)
        preferred = to_go.nodes[int(_node_at(to_go, m, ready) + 0.5)].best_start
        if preferred < ready + path.step:  # it does not want to wait, but for rounding
            preferred = ready
    if preferred >= last_free:
        return cost, preferred

    # Otherwise each kind offers its first start, the preferred one, and a sample of later ones.
    for kind in range(len(free)):
        if machines.work[m, kind] == np.inf:
            continue
        soonest = on_duty(machines.duty, kind, max(ready, free[kind]))
        if soonest >= machines.horizon:
            continue
        can_wait = soonest < preferred < np.inf
        can_wait = can_wait and on_duty(machines.duty, kind, preferred) == preferred
        for attempt in range(2 if can_wait else 1):
            start = soonest if attempt == 0 else preferred
            cost = _cost_if_started(to_go, m, kind, renewed, start)
            if cost < least:
                least = cost
                best_start = start
        cost, start = _best_later_arc(to_go, m, kind, renewed, soonest)
        if cost < least:
            least = cost
            best_start = start
    return least, best_start


@inner_jit
def _best_later_arc(
    to_go: CostToGo, m: int, kind: int, renewed: float, after: float
) -> tuple[float, float]:
    """The least cost to go, and its start, among a sample of a kind's arcs after some time."""
    node = min(int(_node_at(to_go, m, after)) + 1, to_go.paths[m].last_node)
    latest = to_go.nodes[node].best_start  # an older machine waits no longer than a new one would
    position = to_go.next_arc[node, kind]
    least = np.inf
    best_start = np.inf
    for tried in range(_LATER_STARTS):
        if position >= to_go.arcs_end[m, kind] or to_go.arcs[position].start > latest:
            break
        arc = to_go.arcs[position]
        cost = life_cost(to_go.machines.costing, m, renewed, arc.life_end) + arc.cost
        if cost < least:
            least = cost
            best_start = arc.start
        position += 1 + tried * tried // 6  # neighbours at first, and then ever further apart
    return least, best_start


def regret_rule(problem: Problem, to_go: CostToGo, wait: float) -> Rule:
    """The dispatching rule that the prices suggest: take what would lose most by this `wait`."""
    kind_of_crew = dict(zip(problem.staff.names.tolist(), problem.staff.kind.tolist()))

    def rule(queue: Queue) -> int:
        soon = queue.release <= max(queue.t, queue.release.min()) + wait
        renewed = queue.t - queue.age[soon]
        kind = kind_of_crew[queue.crew]
        regrets = np.zeros(len(queue))
        regrets[soon] = _regrets(to_go, queue.index[soon], renewed, kind, queue.t, wait)
        return queue.least(-regrets)

    return rule


@jit
def _regrets(
    to_go: CostToGo, which: Ints, renewed: Floats, kind: int, t: float, wait: float
) -> Floats:
    """What each machine in `which` loses if it must wait, and a crew of this kind is free at t.

    `renewed` and the result have an entry for each of them. The loss is for each unit of work.
    """
    machines = to_go.machines
    regrets = np.empty(len(which))
    free = np.empty(machines.work.shape[1])
    for k, m in enumerate(which):
        start = on_duty(machines.duty, kind, max(t, renewed[k] + machines.costing.earliest[m]))
        free[:] = start + wait
        after_waiting, _ = best_next_service(to_go, m, renewed[k], free)
        at_once = _cost_if_started(to_go, m, kind, renewed[k], start)
        regrets[k] = (after_waiting - at_once) / machines.work[m, kind]
    return regrets
