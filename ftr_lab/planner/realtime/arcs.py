"""The arcs of one machine's shortest-path problem: the services that it could have.

An arc is a service by one kind of crew, with one start. There is an arc at each node at which
the kind is on duty. There is also one at the start of each spell on duty, and on either side of
each start from which the service would get another pause. Between two arcs the stop therefore
keeps its length, and the completion moves with the start.

For a bound, an arc stands for every start up to the next arc. It is charged the least that any of
them pays, which is one of the relaxations that `paths` lists.
"""

import numpy as np

from ftr_lab.planner.model.costing import cost_with_wear, stop_cost
from ftr_lab.planner.realtime.grid import CumulativePrices, Grid, Machines, crew_time_cost
from ftr_lab.planner.runtime.compiling import inner_jit

_ROUNDING = 1e-7  # of a step: a time this close to a node is on it


@inner_jit
def list_arcs(
    machines: Machines, m: int, kind: int, prices: CumulativePrices, as_bound: bool, grid: Grid
) -> int:
    """List the services that one kind of crew could give machine m, in the order of their starts.

    Reads `grid.axis`, and writes `grid.arcs` from `grid.first_arc[kind]` on. An arc's cost is that
    of the service and its crew time, and that of the last life if no service can follow.
    Returns the position after the last arc written.
    """
    costing = machines.costing
    duty = machines.duty
    axis = grid.axis[0]
    nodes_per_unit = 1 / axis.step
    work = machines.work[m, kind]
    position = grid.first_arc[kind]
    if work == np.inf:
        return position

    start = axis.origin
    opening = 0  # the spell on duty in which the service starts
    closing = 0  # and the one in which it is completed
    while True:
        # Move on to a time on duty.
        while duty.end[kind, opening] - start <= duty.slack:
            opening += 1
        start = max(start, duty.begin[kind, opening])
        node = int((start - axis.origin) * nodes_per_unit + _ROUNDING)
        if node >= axis.end or start >= machines.horizon:
            return position

        # Find the completion.
        worked = duty.done[kind, opening] + start - duty.begin[kind, opening]
        while _worked_by_end(machines, kind, closing) + duty.slack < worked + work:
            closing += 1
        completion = duty.begin[kind, closing] + worked + work - duty.done[kind, closing]

        # Find how much later the service could start before it becomes another arc.
        until_pause = min(duty.end[kind, opening] - start, duty.end[kind, closing] - completion)
        until_pause = max(until_pause, 0.0)
        next_node_time = axis.origin + (node + 1) * axis.step
        delay = min(next_node_time - start, until_pause) if as_bound else 0.0

        arc = grid.arcs[position]
        position += 1
        arc.kind = kind
        arc.start = start
        arc.node = node
        arc.worked = worked

        ready = completion + costing.earliest[m]
        arc.ready = (ready - axis.origin) * nodes_per_unit + _ROUNDING
        arc.latest_ready = arc.ready + delay * nodes_per_unit - 2 * _ROUNDING

        arc.life_end = start
        steps = (start - axis.origin) * nodes_per_unit
        if costing.until_done:
            arc.life_end = completion
            steps += (completion - start - work) * nodes_per_unit  # `life_cost` lacks the pauses
        steps += _ROUNDING if as_bound else 0.5  # round down for a bound, and else to the nearest
        arc.life_end_node = min(int(steps), axis.end)

        if as_bound:
            arc.cost = _least_crew_time_cost(prices, kind, worked, work, delay)
        else:
            arc.cost = crew_time_cost(prices, kind, worked, work)
        arc.cost += stop_cost(costing, m, completion - start)
        if arc.ready >= axis.end:
            arc.cost += cost_with_wear(costing, m, machines.horizon - completion - delay)

        # The next arc starts at the next node, or on either side of the next pause.
        if next_node_time - start < until_pause:
            start = next_node_time
        elif until_pause > duty.slack:
            start += until_pause
        else:
            start += 2 * duty.slack


@inner_jit
def _worked_by_end(machines: Machines, kind: int, spell: int) -> float:
    """A kind's time on duty from time 0 to the end of a spell."""
    duty = machines.duty
    return duty.done[kind, spell] + duty.end[kind, spell] - duty.begin[kind, spell]


@inner_jit
def _least_crew_time_cost(
    prices: CumulativePrices, kind: int, worked: float, work: float, delay: float
) -> float:
    """The least `crew_time_cost` of a service that may start up to `delay` later.

    The cost is linear in the start, except where the start or the completion passes from one period
    to the next. So the least is at such a point, or at either end of the delay.
    """
    density = prices.density[kind]
    least = crew_time_cost(prices, kind, worked, work)
    least = min(least, crew_time_cost(prices, kind, worked + delay, work))
    for offset in (0.0, work):  # the start, and then the completion
        period = np.floor((worked + offset) * density) + 1
        last = min((worked + offset + delay) * density, prices.total.shape[1])
        while period < last:
            least = min(least, crew_time_cost(prices, kind, period / density - offset, work))
            period += 1
    return least
