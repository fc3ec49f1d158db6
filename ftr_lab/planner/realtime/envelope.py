"""Find each node's best arc without trying every pair: a lower envelope, kept in a queue.

At node i, the arc k costs

    hull[life_end_node(k) - i] + cost(k).

Nodes are solved from the last to the first, and as i falls every life grows longer. Since `hull`
is convex, the longer life grows faster in cost. So once an earlier arc beats a later one, it does
so at all earlier nodes as well. Each arc is therefore best on one interval of nodes, and the arcs
that may still be best form a queue: the head is best now, and the others take over in turn. This is
the usual speed-up of a dynamic programme whose costs satisfy the quadrangle (Monge) inequality.

Each kind of crew has its own queue, since under the paper's cost its speed shifts the curve.
"""

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.realtime.grid import NO_ARC, Grid
from ftr_lab.planner.runtime.compiling import inner_jit


@inner_jit
def make_convex(curve: Floats, last: int, corners: Ints) -> None:
    """Lower `curve[: last + 1]` to its convex hull, in place. `corners` is scratch space.

    This is Andrew's monotone chain.
    """
    count = 0
    for point in range(last + 1):
        while count > 1:
            a = corners[count - 2]
            b = corners[count - 1]
            if (curve[b] - curve[a]) * (point - a) < (curve[point] - curve[a]) * (b - a):
                break  # b lies below the line from a to this point, and remains a corner
            count -= 1
        corners[count] = point
        count += 1
    for corner in range(count - 1):
        a = corners[corner]
        b = corners[corner + 1]
        for point in range(a + 1, b):
            curve[point] = curve[a] + (curve[b] - curve[a]) * (point - a) / (b - a)


@inner_jit
def cost_through(grid: Grid, kind: int, arc: int, node: int) -> float:
    """The cost to go from a node, by the hull, if this arc is the next service."""
    steps = grid.arcs[arc].life_end_node - node
    return grid.hull[kind, steps] + grid.arcs[arc].cost


@inner_jit
def best_candidate(grid: Grid, kind: int, node: int) -> int:
    """The cheapest arc of a kind's queue at a node, or NO_ARC if the queue is empty.

    Drops the candidates that have been overtaken, so the nodes must come in falling order.
    """
    queue = grid.queues[kind]
    while queue.head + 1 < queue.tail and grid.candidates[kind, queue.head + 1].best_until >= node:
        queue.head += 1
    return grid.candidates[kind, queue.head].arc if queue.head < queue.tail else NO_ARC


@inner_jit
def add_candidate(grid: Grid, kind: int, arc: int, node: int) -> None:
    """Offer a kind's queue an arc that starts before all of its candidates, at the present node.

    The candidates that it beats wherever they were best leave the queue. It then joins at the
    tail, unless it is best at no node. Changes `grid.queues` and `grid.candidates`.
    """
    queue = grid.queues[kind]
    best_until = node
    while queue.head < queue.tail:
        rival = grid.candidates[kind, queue.tail - 1]
        rivals_last = min(rival.best_until, node)
        if not _beats(grid, kind, arc, rival.arc, rivals_last):
            best_until = _last_win(grid, kind, arc, rival.arc, rivals_last)
            break
        queue.tail -= 1
    if best_until >= 0:
        grid.candidates[kind, queue.tail].arc = arc
        grid.candidates[kind, queue.tail].best_until = best_until
        queue.tail += 1


@inner_jit
def _beats(grid: Grid, kind: int, arc: int, rival: int, node: int) -> bool:
    """Whether an arc costs no more than its rival at a node."""
    return cost_through(grid, kind, arc, node) <= cost_through(grid, kind, rival, node)


@inner_jit
def _last_win(grid: Grid, kind: int, arc: int, rival: int, loses: int) -> int:
    """The last node at which an arc beats its rival, or -1, given a node at which it `loses`.

    Neighbouring arcs cross at about the same length of life. So this is an exponential search
    outwards from the queue's last `crossing`, which it updates.
    """
    if not _beats(grid, kind, arc, rival, 0):
        return -1
    queue = grid.queues[kind]
    life_end = grid.arcs[arc].life_end_node
    wins = -1
    node = life_end - queue.crossing
    stride = 1
    while loses - wins > 1:
        if not wins < node < loses:
            node = (wins + loses) // 2
        if _beats(grid, kind, arc, rival, node):
            wins = node
            node += stride
        else:
            loses = node
            node -= stride
        stride *= 2
    queue.crossing = life_end - wins
    return wins
