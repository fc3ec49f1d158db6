"""One machine's cheapest services when crew time has a price: the subproblem of `dual`.

The problem
-----------
`model/costing.py` defines the paper's cost and the expected cost. Under both, a life costs more the
longer it is. A machine that was renewed at time r is ready for its next service at r + earliest,
where `earliest` is the release age τ¹ under the paper's cost, and 0 under the expected cost. Let
V(r) be the least that it can cost from r to the horizon H. Either it gets no further service, or it
gets a next one, which is completed at some time c and starts the same problem anew:

    V(r) = min( cost of a last life from r to H,
                min over services of  cost of the life from r to the service
                                      + cost of its stop + price of its crew time + V(c) ).

The method
----------
This is a shortest path in an acyclic graph, solved by backward dynamic programming. Node i stands
for the machine being ready at `origin + i * step`, and `arcs` lists the services. `envelope` finds
each node's best arc in about constant time, so a machine takes time in proportion to its nodes.
It needs the cost of a life to be convex in its length. With renewing repairs that fails for very
long lives, so it works on the curve's convex hull. If the arc that it finds ends a life at which
hull and curve agree, that arc is the best on the curve too. If not, we scan all the later arcs.
The life that the machine has at time 0 need not begin on a node, and is costed exactly at the end.

An estimate, or a bound
-----------------------
An *estimate* takes the times of nodes and arcs as they are, and interpolates V between nodes. It
is accurate and gives services to plan by, but it may err either way.

With `as_bound`, the result is a *lower bound* on every sequence of services in continuous time. A
node then stands for all times up to the next node, and an arc for all starts up to the next arc,
so every real sequence maps to a path. That path costs no more, because each choice favours it:

1. A life is counted from the end of its node's step, to the start of the step in which it ends,
   and at most to the last node. A last life is counted from the latest time that it could begin.
2. An arc pays the least price that any of its starts would pay. Its stop is equally long for all.
3. An arc may lead to either of the two nodes that its starts can reach, even back to its own.
4. Once the scans that `Grid.scans` allows are used up, the hull stands in for the curve.

The bound gives away about two steps of cost for each service, and so it wants a finer grid. That
dwarfs the ten-millionth of a step within which `arcs` takes a time to be on a node.
"""

import numpy as np

from ftr_lab.planner.model.costing import cost_with_wear, last_life_cost, life_curve
from ftr_lab.planner.model.pieces import Pieces, on_piece
from ftr_lab.planner.realtime.arcs import list_arcs
from ftr_lab.planner.realtime.envelope import (
    add_candidate,
    best_candidate,
    cost_through,
    make_convex,
)
from ftr_lab.planner.realtime.grid import NO_ARC, CumulativePrices, Grid, Machines, Record
from ftr_lab.planner.runtime.compiling import inner_jit

_SAME_COST = 1 - 1e-6  # a hull that is above this share of its curve is as good as the curve


@inner_jit
def shortest_path(
    machines: Machines, m: int, prices: CumulativePrices, step: float, as_bound: bool, grid: Grid
) -> tuple[float, int]:
    """Solve one machine's subproblem.

    Parameters
    ----------
    machines, m
        The fleet, and the position of the machine in it.
    prices
        What crew time costs.
    step
        The time between two nodes. It may be shortened, by up to a half.
    as_bound
        Whether to give a lower bound, or else an estimate.
    grid
        From `Grid.of`, for this step. It is overwritten with the machine's graph and solution.

    Returns
    -------
    cost
        The least cost from the machine's last service on, with what it had cost before time 0.
    first_arc
        Its first service as a position in `grid.arcs`, or NO_ARC. `following_arc` gives the rest.
    """
    kinds = machines.work.shape[1]
    _lay_nodes(machines, m, step, grid)
    for kind in range(kinds):
        grid.first_arc[kind + 1] = list_arcs(machines, m, kind, prices, as_bound, grid)
        if grid.first_arc[kind + 1] > grid.first_arc[kind]:
            _tabulate_life_cost(machines, m, kind, as_bound, grid)
        queue = grid.queues[kind]
        queue.head = 0
        queue.tail = 0
        queue.crossing = 0
        queue.next_arc = grid.first_arc[kind + 1] - 1

    for node in range(grid.axis[0].end, -1, -1):
        grid.nodes[node].cost_to_go = _cost_without_service(machines, m, node, as_bound, grid)
        grid.nodes[node].arc = NO_ARC
        for kind in range(kinds):
            _try_arcs(grid, kind, node, as_bound)
        for kind in range(kinds):
            _queue_arcs(grid, kind, node, as_bound)
    return _solve_first_life(machines, m, grid)


@inner_jit
def _lay_nodes(machines: Machines, m: int, step: float, grid: Grid) -> None:
    """Set `grid.axis`, so that the nodes run from when machine m is first ready to the horizon."""
    axis = grid.axis[0]
    earliest = machines.costing.earliest[m]
    axis.origin = max(machines.renewed[m] + earliest, 0.0)
    # If the step divides the shortest cycle, a machine that never waits goes from node to node.
    cycle = earliest + machines.work[m, 0]
    if step / 2 < cycle < np.inf:
        step = cycle / np.ceil(cycle / step)
    axis.step = step
    axis.scans_left = grid.scans
    axis.end = max(int(np.ceil((machines.horizon - axis.origin) / step)), 0)


@inner_jit
def _tabulate_life_cost(machines: Machines, m: int, kind: int, as_bound: bool, grid: Grid) -> None:
    """Fill `grid.life_cost[kind]` and its `hull`, for a life that ends so many steps on."""
    costing = machines.costing
    axis = grid.axis[0]
    table = grid.life_cost[kind]
    shortest_life = costing.earliest[m]
    if costing.until_done:
        shortest_life += machines.work[m, kind]

    piece = costing.curves.first[m]
    convex = True
    for steps in range(axis.end + 1):
        charged = max(steps - 1, 0) if as_bound else steps  # relaxation 1
        age = shortest_life + charged * axis.step
        piece = _advance_piece(costing.curves, m, piece, age)
        table[steps] = on_piece(costing.curves, piece, age)
        grid.hull[kind, steps] = table[steps]
        if steps >= 2 and table[steps] + table[steps - 2] < 2 * table[steps - 1]:
            convex = False
    if not convex and not costing.until_done:  # the paper's curve is convex, but for rounding
        make_convex(grid.hull[kind], axis.end, grid.corners)


@inner_jit
def _cost_without_service(
    machines: Machines, m: int, node: int, as_bound: bool, grid: Grid
) -> float:
    """The cost to go from a node, if machine m is not served again."""
    axis = grid.axis[0]
    ready = node + 1 if as_bound else node  # relaxation 1
    age = machines.horizon - axis.origin - ready * axis.step + machines.costing.earliest[m]
    return cost_with_wear(machines.costing, m, age)


@inner_jit
def _try_arcs(grid: Grid, kind: int, node: int, as_bound: bool) -> None:
    """Improve `grid.nodes[node]` by one kind's arcs. All later nodes must have been solved.

    The arcs that start in the node's own step are tried one by one, and get the cost of all that
    follows them added to their own. The best of the later ones comes from the queue.
    """
    arc = grid.queues[kind].next_arc
    while _starts_at(grid, kind, arc, node):
        grid.arcs[arc].cost += _cost_after(grid, grid.arcs[arc], as_bound)
        _try_arc(grid, kind, arc, node)
        arc -= 1

    candidate = best_candidate(grid, kind, node)
    if candidate == NO_ARC:
        return
    by_hull = cost_through(grid, kind, candidate, node)
    if by_hull >= grid.nodes[node].cost_to_go:
        return
    steps = grid.arcs[candidate].life_end_node - node
    axis = grid.axis[0]
    if grid.hull[kind, steps] < _SAME_COST * grid.life_cost[kind, steps] and axis.scans_left > 0:
        for later in range(grid.queues[kind].next_arc + 1, grid.first_arc[kind + 1]):
            _try_arc(grid, kind, later, node)
            axis.scans_left -= 1
    else:  # the hull is right, or else relaxation 4
        grid.nodes[node].cost_to_go = by_hull
        grid.nodes[node].arc = candidate


@inner_jit
def _starts_at(grid: Grid, kind: int, arc: int, node: int) -> bool:
    """Whether an arc is still one of this kind's, and starts within a node's step."""
    return arc >= grid.first_arc[kind] and grid.arcs[arc].node == node


@inner_jit
def _try_arc(grid: Grid, kind: int, arc: int, node: int) -> None:
    """Make an arc the node's next service, if that is cheaper than its best so far."""
    cost = grid.life_cost[kind, grid.arcs[arc].life_end_node - node] + grid.arcs[arc].cost
    if cost < grid.nodes[node].cost_to_go:
        grid.nodes[node].cost_to_go = cost
        grid.nodes[node].arc = arc


@inner_jit
def _cost_after(grid: Grid, arc: Record, as_bound: bool) -> float:
    """The cost to go once an arc's service is complete: V(c), from the nodes around it.

    An estimate interpolates. If the service ends within its own step, whose node is not solved yet,
    it extrapolates from the next two.
    """
    end = grid.axis[0].end
    if arc.ready >= end:
        return 0.0  # no service can follow, and `list_arcs` has charged the last life
    node = max(int(arc.ready), arc.node + 1)  # for its own node, see `_queue_arcs`
    cost = grid.nodes[node].cost_to_go
    if as_bound:  # relaxation 3
        return min(cost, grid.nodes[max(int(arc.latest_ready), node)].cost_to_go)
    if node == end:
        return cost
    return cost + (arc.ready - node) * (grid.nodes[node + 1].cost_to_go - cost)


@inner_jit
def _queue_arcs(grid: Grid, kind: int, node: int, as_bound: bool) -> None:
    """Once a node is solved, offer the arcs that start in its step to the earlier nodes.

    A service that is shorter than a step can lead from node i back to node i. For a bound, its arc
    should then cost own + min(V[i], V[i + 1]). But V[i] was not known when `_try_arcs` gave it
    own + V[i + 1]. That did no harm to V[i] itself, since own ≥ 0, and so own + V[i] could not have
    lowered it. For the earlier nodes, we now take off the difference max(V[i + 1] - V[i], 0).
    """
    queue = grid.queues[kind]
    while _starts_at(grid, kind, queue.next_arc, node):
        arc = grid.arcs[queue.next_arc]
        if as_bound and int(arc.ready) == node:
            saving = grid.nodes[node + 1].cost_to_go - grid.nodes[node].cost_to_go
            arc.cost -= max(saving, 0.0)
        add_candidate(grid, kind, queue.next_arc, node)
        queue.next_arc -= 1


@inner_jit
def _solve_first_life(machines: Machines, m: int, grid: Grid) -> tuple[float, int]:
    """Try every arc as machine m's first service. Return the least cost, and that arc or NO_ARC."""
    curves = machines.costing.curves
    renewed = machines.renewed[m]
    least = last_life_cost(machines.costing, m, renewed, machines.horizon)
    best = NO_ARC
    curve, origin = life_curve(machines.costing, m, renewed)
    for kind in range(machines.work.shape[1]):
        piece = curves.first[curve]
        for arc in range(grid.first_arc[kind], grid.first_arc[kind + 1]):
            age = grid.arcs[arc].life_end - origin
            piece = _advance_piece(curves, curve, piece, age)
            cost = on_piece(curves, piece, age) + grid.arcs[arc].cost
            if cost < least:
                least = cost
                best = arc
    return least, best


@inner_jit
def _advance_piece(curves: Pieces, curve: int, piece: int, age: float) -> int:
    """The piece of a curve that holds an age, looking from `piece` on. Ages come in order."""
    while piece + 1 < curves.first[curve + 1] and curves.edge[piece + 1] <= age:
        piece += 1
    return piece
