"""A plan from the prices, for many crews: negotiated congestion, an augmented Lagrangian method.

At `dual`'s prices alone, the machines' services fit the crews on average but not at each time. So
the machines take turns. Each gives up its dates, and solves its subproblem again at the prices

    max(0, λ(k, p) + penalty × (crews of kind k that the others keep busy in p + ½ - supply)).

A crowded period costs more, and one with idle crews less. This is block coordinate descent on the
cost plus a quadratic penalty for the excess. The penalty rises from round to round, so the dates
come to fit the crews, and `dates.follow` settles what little overlap is left. Chip designers route
wires in the same way, under the name of negotiated congestion.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.realtime.dates import DATE
from ftr_lab.planner.realtime.dual import LagrangianDual, add_usage, resample, solve_subproblems
from ftr_lab.planner.realtime.grid import (
    NO_ARC,
    CumulativePrices,
    Grid,
    Machines,
    Records,
    following_arc,
    records,
)
from ftr_lab.planner.runtime.compiling import lean_jit

_LEARNING = 0.3  # the share of a round's penalties that stays in the prices; 0 or 1 is 0.2% worse
_AS_ESTIMATE: Any = np.False_  # for a literal False, numba would compile the subproblem once more
_BATCH = 1_000_000  # nodes between two looks at the clock


class Round(NamedTuple):
    nodes: float  # on each machine's grid
    penalty: float  # what the price rises by for one crew too many


class _Occupancy(NamedTuple):
    """How full the crews are. The arrays have shape (K, P)."""

    price: Floats  # without the penalties
    excess: Floats  # the crew time that all dates take, less the supply
    placeholder: Floats  # the part of that which stands in for each machine without dates as yet
    penalised: CumulativePrices  # the prices of the machine whose turn it is


def negotiate(
    dual: LagrangianDual, price: Floats, rounds: Iterable[Round], rng: np.random.Generator
) -> Iterator[Records | None]:
    """Start from `dual`'s prices, and yield all machines' dates after each round.

    Yields None in between, so that the caller can stop it. `rng` draws the order of the turns.
    """
    machines = dual.machines
    count = len(machines.renewed)
    order = rng.permutation(count)
    turn_of = np.argsort(order)
    dates = records(0, DATE)  # in the order of the turns
    for number, (nodes, penalty) in enumerate(rounds):
        step = machines.horizon / nodes
        grid = Grid.of(machines, step)
        price = resample(price, nodes * dual.span.max() / machines.horizon)
        supply = dual.supply(price.shape[1])
        if number == 0:  # until they have chosen, the machines are taken to fill the crews evenly
            occupancy = _Occupancy(price, 0 * supply, supply / count, dual.cumulative(price))
        else:
            occupancy = _Occupancy(price, -supply, 0 * supply, dual.cumulative(price))
            _book(machines, dates, occupancy, 1.0)

        turns = turn_of[dates["machine"]]
        chosen = []
        for batch in np.array_split(order, min(int(count * nodes / _BATCH) + 1, count)):
            first = turns.searchsorted(turn_of[batch[0]])
            end = turns.searchsorted(turn_of[batch[-1]] + 1)
            new = records(len(batch) * len(grid.nodes), DATE)  # at most one service for each node
            filled = _take_turns(
                machines, batch, dates[first:end], occupancy, penalty, step, grid, new
            )
            chosen.append(new[:filled].copy())
            yield None
        learnt = _LEARNING * penalty * occupancy.excess * occupancy.penalised.density[:, None]
        price = (price + learnt).clip(0)
        dates = np.concatenate(chosen).view(np.recarray)
        yield dates


@lean_jit
def _book(machines: Machines, dates: Records, occupancy: _Occupancy, sign: float) -> None:
    """Add the crew time of these dates to `occupancy.excess`; a `sign` of -1 takes it off."""
    for k in range(len(dates)):
        date = dates[k]
        work = machines.work[date.machine, date.kind]
        add_usage(occupancy.excess, occupancy.penalised, date.kind, date.worked, work, sign)


@lean_jit
def _take_turns(
    machines: Machines,
    batch: Ints,
    old: Records,
    occupancy: _Occupancy,
    penalty: float,
    step: float,
    grid: Grid,
    new: Records,
) -> int:
    """Let each machine of a batch in turn give up its dates, and choose new ones.

    `old` holds their dates, in the order of the batch. The new ones are written to `new` in the
    same order, and their number is returned. Changes `occupancy`, and writes over `grid`.
    """
    read = 0
    written = 0
    for turn, m in enumerate(batch):
        first = read
        while read < len(old) and old[read].machine == m:
            read += 1
        _book(machines, old[first:read], occupancy, -1.0)
        _penalise(occupancy, penalty)

        _, position = solve_subproblems(
            machines,
            batch[turn : turn + 1],
            occupancy.penalised,
            step,
            _AS_ESTIMATE,
            grid,
            occupancy.excess,
        )
        while position != NO_ARC:
            arc = grid.arcs[position]
            new[written].machine = m
            new[written].kind = arc.kind
            new[written].start = arc.start
            new[written].worked = arc.worked
            written += 1
            position = following_arc(grid, arc)
    return written


@lean_jit
def _penalise(occupancy: _Occupancy, penalty: float) -> None:
    """Take one machine's placeholder off `occupancy.excess`, and set the prices for its turn."""
    for kind, density in enumerate(occupancy.penalised.density):
        length = 1 / density
        total = 0.0
        for period in range(occupancy.price.shape[1]):
            occupancy.excess[kind, period] -= occupancy.placeholder[kind, period]
            crews_too_many = occupancy.excess[kind, period] * density + 0.5
            total += max(occupancy.price[kind, period] + penalty * crews_too_many, 0.0) * length
            occupancy.penalised.total[kind, period + 1] = total
