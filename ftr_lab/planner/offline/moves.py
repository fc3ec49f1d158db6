"""The neighbourhood of the annealing: the crews' sequences of tasks, and random changes to them.

Each task starts as early as its release and its crew allow, so the sequences fix the schedule. A
move reorders a stretch of one sequence, trades tasks between two crews at about the same time, or
sends a task to where its Lagrangian subproblem would put it. Every move is written as one `Splice`
for each crew that it changes, so `annealing` needs only one way to cost it and one to apply it.
"""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.duty import Duty, worked
from ftr_lab.planner.offline.instance import Records, completion_of
from ftr_lab.planner.runtime.arrays import last_before
from ftr_lab.planner.runtime.compiling import inner_jit

SLOT = np.dtype(  # a position in a crew's sequence
    [
        ("task", np.int64),
        ("free", float),  # the duty time at which the crew is free for it
        ("cost_before", float),  # the cost of the tasks before it
        ("slope", float),  # how fast the cost from here on grows, at least, if `free` is later
    ]
)
# A task is sent to the kind of one of these ranks, where 0 is its cheapest at the present prices.
# Optima seldom go past the third.
KIND_RANKS = (0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4)
# How many tasks a crew gives to another, and gets back. With (0, 0) they swap their tails.
_TRADES = ((0, 0), (1, 0), (1, 0), (1, 1), (1, 1), (1, 1), (2, 1), (2, 2))
# One move in so many does each of the following. Half or twice these numbers did about as well.
_ANY_KIND = 4  # It ignores the ranks of the kinds.
_SEND_TO_OTHER_KIND = 2  # It sends the task to its cheapest start, on another kind of crew.
_SEND_TO_SAME_KIND = 4  # It does so on another crew of the same kind.
_ANYWHERE = 8  # It goes to any position, in a sequence that is not long.
_LONG = 120  # tasks


class Sequences(NamedTuple):
    """The state of the search. Moves change `slots`, `length`, `scratch` and `random`."""

    jobs: Records  # (kinds, tasks)
    duty: Duty
    crew_kind: Ints  # (crews,)
    first_crew: Ints  # (kinds + 1,): each kind's first crew, and then the number of crews
    slots: Records  # (crews, room), of `SLOT`; the one after a crew's last task holds its totals
    length: Ints  # (crews,): how many tasks each has
    likely_kinds: Ints  # (tasks, ranks): the kind that has each of `KIND_RANKS`
    cheapest_start: Floats  # (tasks, kinds), at the present prices
    scratch: Ints  # (2, more than room): the tasks that each splice of a move puts in
    random: Ints  # (1,): the state of `draw`


class Splice(NamedTuple):
    """A crew's new sequence, which is `own[:keep] + scratch[row, :insert] + tail[resume:]`."""

    crew: int
    keep: int
    row: int
    insert: int
    tail_crew: int  # whose present sequence is `tail`; mostly the crew itself
    resume: int


class Move(NamedTuple):
    """A change to two crews. If only one changes, both splices are the same."""

    possible: bool
    first: Splice
    second: Splice


@inner_jit
def draw(random: Ints, n: int) -> int:
    """Return a random whole number from 0 to n − 1, and advance the state `random` in place.

    This is Knuth's linear congruential generator, of which only the upper 31 bits are used.
    """
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return (((random[0] >> 33) & 0x7FFFFFFF) * n) >> 31


@inner_jit
def propose(state: Sequences) -> Move:
    """Draw a move, and write the tasks that it inserts to `state.scratch`. No sequence changes."""
    random = state.random
    crews = len(state.length)
    crew = draw(random, crews)
    length = state.length[crew]
    position = draw(random, length)
    nothing = Splice(crew=crew, keep=0, row=0, insert=0, tail_crew=crew, resume=0)
    impossible = Move(False, nothing, nothing)
    if length == 0:
        return impossible

    task = state.slots[crew, position]["task"]
    if draw(random, _ANY_KIND) == 0:
        kind = state.crew_kind[draw(random, crews)]
    else:
        kind = state.likely_kinds[task, draw(random, len(KIND_RANKS))]
    crews_of_kind = state.first_crew[kind + 1] - state.first_crew[kind]
    target = state.first_crew[kind] + draw(random, crews_of_kind)
    if state.jobs[kind, task]["duration"] == np.inf:
        return impossible

    send_one_in = _SEND_TO_SAME_KIND if kind == state.crew_kind[crew] else _SEND_TO_OTHER_KIND
    if target != crew and draw(random, send_one_in) == 0:
        return _send(state, crew, position, target)
    offset = _draw_offset(random, position, length)
    if target != crew:
        return _trade(state, crew, position, target, offset)
    if offset == 0 or not 0 <= position + offset < length:
        return impossible
    splice = _reorder(state, crew, min(position, position + offset), abs(offset) + 1)
    return Move(True, splice, splice)


@inner_jit
def _draw_offset(random: Ints, position: int, length: int) -> int:
    """Draw how many positions a task moves. Far moves take long to cost, so they are rare."""
    reach = 1 << draw(random, 3)  # 1, 2 or 4
    while reach < length and draw(random, 2 if reach > 4 else 4) == 0:
        reach *= 3
    offset = draw(random, 2 * reach + 1) - reach
    if length < _LONG and draw(random, _ANYWHERE) == 0:
        offset = draw(random, length) - position
    return offset


@inner_jit
def _reorder(state: Sequences, crew: int, first: int, count: int) -> Splice:
    """Swap the ends of the `count` tasks from `first` on, or rotate them by a few positions."""
    way = draw(state.random, 3)
    few = 1
    if draw(state.random, 4) == 0:
        few += draw(state.random, min(count - 1, 4))
    swap_ends = way == 0
    if swap_ends:
        rotation = 0
    elif way == 1:
        rotation = few
    else:
        rotation = count - few

    for k in range(count):
        source = k + rotation
        if source >= count:
            source -= count
        state.scratch[0, k] = state.slots[crew, first + source]["task"]
    if swap_ends:
        state.scratch[0, 0] = state.slots[crew, first + count - 1]["task"]
        state.scratch[0, count - 1] = state.slots[crew, first]["task"]
    return Splice(crew=crew, keep=first, row=0, insert=count, tail_crew=crew, resume=first + count)


@inner_jit
def _trade(state: Sequences, crew: int, position: int, target: int, offset: int) -> Move:
    """Trade the tasks at `position` for those that `target` does at about the same time."""
    own_kind = state.crew_kind[crew]
    kind = state.crew_kind[target]
    time = state.slots[crew, position]["free"]
    if kind != own_kind:
        time = worked(state.duty, kind, completion_of(state.duty, own_kind, time))
    if draw(state.random, 2) == 0:
        offset //= 4
    there = _position_at(state, target, time) + offset

    give, get = _TRADES[draw(state.random, len(_TRADES))]
    swap_tails = give == 0
    first = Splice(
        crew=crew,
        keep=position,
        row=0,
        insert=get,
        tail_crew=target if swap_tails else crew,
        resume=there if swap_tails else position + give,
    )
    second = Splice(
        crew=target,
        keep=there,
        row=1,
        insert=give,
        tail_crew=crew if swap_tails else target,
        resume=position if swap_tails else there + get,
    )
    if there < 0 or (swap_tails and kind != own_kind):  # a tail's costs hold for one kind only
        return Move(False, first, second)
    if not (_fits(state, first) and _fits(state, second)):
        return Move(False, first, second)
    for k in range(get):
        state.scratch[0, k] = state.slots[target, there + k]["task"]
    for k in range(give):
        state.scratch[1, k] = state.slots[crew, position + k]["task"]
    return Move(True, first, second)


@inner_jit
def _send(state: Sequences, crew: int, position: int, target: int) -> Move:
    """Move a task to its cheapest start on `target`. A task from near there may come back."""
    task = state.slots[crew, position]["task"]
    there = _cheapest_position(state, task, target)
    reach = 2 << draw(state.random, 3)  # 2, 4 or 8
    nearby = there + draw(state.random, 2 * reach) - reach
    if 0 <= nearby < state.length[target]:
        back = state.slots[target, nearby]["task"]
        here = _cheapest_position(state, back, crew)
        first = _replace(state, 0, crew, position, back, here)
        second = _replace(state, 1, target, nearby, task, there)
    else:
        state.scratch[1, 0] = task
        first = Splice(crew, keep=position, row=0, insert=0, tail_crew=crew, resume=position + 1)
        second = Splice(target, keep=there, row=1, insert=1, tail_crew=target, resume=there)
    return Move(_fits(state, second), first, second)


@inner_jit
def _cheapest_position(state: Sequences, task: int, crew: int) -> int:
    """Draw one of the two positions around the task's cheapest start on this crew."""
    start = state.cheapest_start[task, state.crew_kind[crew]]
    return max(_position_at(state, crew, start) - draw(state.random, 2), 0)


@inner_jit
def _replace(state: Sequences, row: int, crew: int, drop: int, task: int, before: int) -> Splice:
    """Drop the task at position `drop`, and put `task` ahead of position `before`.

    The stretch between the two is written to this `row` of `state.scratch`.
    """
    keep = min(drop, before)
    resume = max(drop + 1, before)
    count = 0
    for position in range(keep, resume + 1):
        if position == before:
            state.scratch[row, count] = task
            count += 1
        if position != drop and position < resume:
            state.scratch[row, count] = state.slots[crew, position]["task"]
            count += 1
    return Splice(crew=crew, keep=keep, row=row, insert=count, tail_crew=crew, resume=resume)


@inner_jit
def _fits(state: Sequences, splice: Splice) -> bool:
    """Return whether the splice's tail exists, and the crew has slots for its new sequence."""
    tail = state.length[splice.tail_crew] - splice.resume
    return tail >= 0 and splice.keep + splice.insert + tail < state.slots.shape[1]


@inner_jit
def _position_at(state: Sequences, crew: int, time: float) -> int:
    """Return the first position at which the crew is free no earlier than `time`, or its length."""
    free = state.slots[crew]["free"]
    return last_before(free, -1, state.length[crew] - 1, time, or_at=False) + 1
