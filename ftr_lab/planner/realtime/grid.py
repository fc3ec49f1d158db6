"""The data that the compiled loops share: the machines, the prices, and one machine's graph.

Compiled loops cannot read a `Problem`, so they get named tuples of arrays, and arrays of records.
Shapes are given in terms of n machines, K kinds of crew and P periods.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.costing import Costing
from ftr_lab.planner.model.duty import Duty
from ftr_lab.planner.runtime.compiling import inner_jit

Records = Any  # an array of records, whose fields read as attributes: `arcs[k].start`
Record = Any  # one of them; it is a view, so a change to it reaches the array
NO_ARC = -1  # in place of an arc: the machine gets no further service


def record_type(**fields: type) -> np.dtype:
    """The type of a record with these fields, each a `float` or an `int`."""
    sized = [(name, np.float64 if kind is float else np.int64) for name, kind in fields.items()]
    return np.dtype((np.record, sized))


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    """An array of records, all of whose fields are 0."""
    return np.zeros(shape, dtype).view(np.recarray)


class Machines(NamedTuple):
    """A `Problem`, as compiled loops read it."""

    costing: Costing
    renewed: Floats  # (n,): as things stand at time 0
    work: Floats  # (n, K): infinite without the skill, and for a kind that is never on duty
    duty: Duty
    horizon: float


class CumulativePrices(NamedTuple):
    """Prices summed over time on duty, so that any stretch costs a difference of two entries.

    Each kind's time on duty before the horizon is cut into P equal periods. Later time is free.
    """

    total: Floats  # (K, P + 1): the price of one crew from time 0 to the start of each period
    density: Floats  # (K,): periods for each unit of time on duty


@inner_jit
def price_until(prices: CumulativePrices, kind: int, worked: float) -> float:
    """The price of one crew of a kind, from time 0 until it has been on duty for `worked`."""
    periods = prices.total.shape[1] - 1
    position = min(worked * prices.density[kind], periods)
    period = min(int(position), periods - 1)
    before = prices.total[kind, period]
    return before + (position - period) * (prices.total[kind, period + 1] - before)


@inner_jit
def crew_time_cost(prices: CumulativePrices, kind: int, worked: float, work: float) -> float:
    """The price of so much `work`, begun when the crew has been on duty for `worked`."""
    return price_until(prices, kind, worked + work) - price_until(prices, kind, worked)


# Where one machine's nodes lie: node i at the time origin + i * step. Those up to `end - 1` lie
# before the horizon, and the node `end` stands for all later times. `scans_left` is what
# remains of `Grid.scans` for this machine.
AXIS = record_type(origin=float, step=float, end=int, scans_left=int)

NODE = record_type(
    cost_to_go=float,  # the least cost from the last service on, if the machine is ready here
    arc=int,  # the next service, which gives that cost, or NO_ARC
)

ARC = record_type(
    kind=int,
    start=float,
    node=int,  # the node in whose step the start lies
    worked=float,  # the start, counted in its kind's time on duty
    life_end=float,  # up to when the life before it is charged: see `Costing.until_done`
    life_end_node=int,  # the same, as a node
    ready=float,  # when the machine is ready for the service after, as a node with a fraction
    latest_ready=float,  # the same, from the last start that the arc stands for
    cost=float,  # of the service and its crew time; `paths` then adds all that follows it
)

# An arc in a queue of `envelope`. It beats those ahead of it at all nodes up to `best_until`.
CANDIDATE = record_type(arc=int, best_until=int)

QUEUE = record_type(
    head=int,  # the queue holds the candidates from `head` up to, but without, `tail`
    tail=int,
    crossing=int,  # the length of life, in steps, at which the last two candidates tied
    next_arc=int,  # the latest arc of this kind that has not been offered to the queue
)


class Grid(NamedTuple):
    """Room for one machine's graph and its solution. Each machine in turn writes over it."""

    axis: Records  # (1,) of AXIS
    nodes: Records  # of NODE
    arcs: Records  # of ARC: by kind, and within a kind by start
    first_arc: Ints  # (K + 1,): kind k has the arcs from first_arc[k] up to first_arc[k + 1]
    life_cost: Floats  # (K, nodes): the cost of a life, by the steps from its node to its end
    hull: Floats  # (K, nodes): the convex hull of that curve
    corners: Ints  # (nodes,): scratch space for finding it
    candidates: Records  # (K, arcs of a kind) of CANDIDATE
    queues: Records  # (K,) of QUEUE
    scans: int  # how many arcs each machine may try one by one, where the hull would mislead

    @classmethod
    def of(cls, machines: Machines, step: float, scans: int = 0) -> Self:
        """A grid with room for any of these machines, at about this step."""
        kinds, spells = machines.duty.begin.shape
        nodes = 2 * int(machines.horizon / step) + 5  # a machine's own step may be half as long
        arcs_of_a_kind = nodes + 4 * spells  # the edges of a spell on duty cut a few more
        return cls(
            axis=records(1, AXIS),
            nodes=records(nodes, NODE),
            arcs=records(kinds * arcs_of_a_kind, ARC),
            first_arc=np.zeros(kinds + 1, np.int64),
            life_cost=np.empty((kinds, nodes)),
            hull=np.empty((kinds, nodes)),
            corners=np.empty(nodes, np.int64),
            candidates=records((kinds, arcs_of_a_kind), CANDIDATE),
            queues=records(kinds, QUEUE),
            scans=scans,
        )


@inner_jit
def following_arc(grid: Grid, arc: Record) -> int:
    """The service that comes after an arc on a solved grid, or NO_ARC."""
    nearest = int(arc.ready + 0.5)
    node = max(nearest, arc.node + 1)
    return grid.nodes[node].arc if node < grid.axis[0].end else NO_ARC
