"""The time of each item's next event, in a tournament tree whose root is the earliest.

Every item always has a leaf, and a change takes the same steps whatever the times are. So the
processor mispredicts no branch, and this is about twice as fast as a heap.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.runtime.compiling import inner_jit

_ROOT = 1  # node k has the children 2k and 2k + 1, and the second half of the nodes are the leaves


class Agenda(NamedTuple):
    """For each node, the earliest time among the leaves below it, and whose that is."""

    time: Floats
    item: Ints

    @classmethod
    def empty(cls, items: int) -> Self:
        """For the items from 0 to `items` - 1, none of which has an event."""
        leaves = max(items, 1)
        return cls(np.full(2 * leaves, np.inf), np.arange(-leaves, leaves))


@inner_jit
def earliest(agenda: Agenda) -> float:
    """The time of the next event; infinite if there is none."""
    return agenda.time[_ROOT]


@inner_jit
def next_item(agenda: Agenda) -> int:
    """Whose event that is."""
    return agenda.item[_ROOT]


@inner_jit
def time_of(agenda: Agenda, item: int) -> float:
    """The time of this item's event."""
    return agenda.time[len(agenda.time) // 2 + item]


@inner_jit
def set_time(agenda: Agenda, item: int, time: float) -> None:
    """Replace this item's event. An infinite time stands for none."""
    # Unsigned places spare numba a test for negative ones.
    one = np.uint64(1)
    node = np.uint64(len(agenda.time) // 2 + item)
    agenda.time[node] = time
    while node > one:
        sibling = node ^ one
        other_time = agenda.time[sibling]
        winner = sibling if other_time < time else node
        time = min(time, other_time)
        node >>= one
        agenda.time[node] = time
        agenda.item[node] = agenda.item[winner]
