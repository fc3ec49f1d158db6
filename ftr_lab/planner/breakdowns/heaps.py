"""Binary heaps of numbered items, in which any item can be moved or removed in logarithmic time.

`heapq` can do neither, and a machine leaves a queue when another crew takes it, or when it fails.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ftr_lab.base import Ints
from ftr_lab.planner.runtime.compiling import inner_jit

_ENTRY = np.dtype([("key", np.float64), ("tie", np.float64), ("item", np.int64)])
_ABSENT = -1


class Heaps(NamedTuple):
    """A row for each heap. The first item has the least key, then tie-breaker, then number."""

    entries: NDArray[Any]  # of _ENTRY; the first `size` in each row are in use
    place: Ints  # of each item among the entries, or _ABSENT
    size: Ints

    @classmethod
    def empty(cls, heaps: int, items: int) -> Self:
        """So many heaps, each with room for the items from 0 to `items` - 1."""
        entries = np.zeros((heaps, items), _ENTRY)
        return cls(entries, np.full((heaps, items), _ABSENT), np.zeros(heaps, np.int64))


@inner_jit
def item_at(heaps: Heaps, heap: int, place: int) -> int:
    """The item at a place below the heap's size. The first item is at place 0."""
    return heaps.entries[heap, place]["item"]


@inner_jit
def put(heaps: Heaps, heap: int, item: int, key: float, tie: float) -> None:
    """Add an item or, if it is there, give it a new key."""
    place = heaps.place[heap, item]
    if place == _ABSENT:
        place = heaps.size[heap]
        heaps.size[heap] += 1
    _settle(heaps, heap, place, item, key, tie)


@inner_jit
def remove(heaps: Heaps, heap: int, item: int) -> None:
    """Take an item out, if it is there."""
    place = heaps.place[heap, item]
    if place == _ABSENT:
        return
    heaps.place[heap, item] = _ABSENT
    heaps.size[heap] -= 1
    if place < heaps.size[heap]:
        last = heaps.entries[heap, heaps.size[heap]]
        _settle(heaps, heap, place, last["item"], last["key"], last["tie"])


@inner_jit
def clear(heaps: Heaps) -> None:
    """Empty every heap."""
    for heap in range(len(heaps.size)):
        for place in range(heaps.size[heap]):
            heaps.place[heap, item_at(heaps, heap, place)] = _ABSENT
        heaps.size[heap] = 0


@inner_jit
def _settle(heaps: Heaps, heap: int, place: int, item: int, key: float, tie: float) -> None:
    """Write an entry into a vacant place, after moving that up or down to where it belongs."""
    entries = heaps.entries[heap]
    size = heaps.size[heap]
    while place > 0 and not _before(entries[(place - 1) // 2], item, key, tie):
        parent = entries[(place - 1) // 2]
        _write(heaps, heap, place, parent["item"], parent["key"], parent["tie"])
        place = (place - 1) // 2
    while 2 * place + 1 < size:
        below = 2 * place + 1
        left = entries[below]
        if below + 1 < size and _before(entries[below + 1], left["item"], left["key"], left["tie"]):
            below += 1
        child = entries[below]
        if not _before(child, item, key, tie):
            break
        _write(heaps, heap, place, child["item"], child["key"], child["tie"])
        place = below
    _write(heaps, heap, place, item, key, tie)


@inner_jit
def _before(entry: Any, item: int, key: float, tie: float) -> bool:
    if entry["key"] != key:
        return entry["key"] < key
    if entry["tie"] != tie:
        return entry["tie"] < tie
    return entry["item"] < item


@inner_jit
def _write(heaps: Heaps, heap: int, place: int, item: int, key: float, tie: float) -> None:
    entry = heaps.entries[heap, place]
    entry["item"] = item
    entry["key"] = key
    entry["tie"] = tie
    heaps.place[heap, item] = place
