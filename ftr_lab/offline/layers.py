"""A proof for any times: extend all partial schedules task by task, and drop the hopeless ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ftr_lab.arrays import Flags, Floats, Ints
from ftr_lab.offline.bound import Prices
from ftr_lab.offline.problem import Progress

_BLOCK = 500_000  # numbers handled between two looks at the clock


def extend(progress: Progress, prices: Prices, width: int) -> Iterator[None]:
    """Keep at most `width` partial schedules of each length, those with the lowest bounds.

    If no more were ever left, the best schedule is optimal. Otherwise the lowest bound among those
    given up is a bound for the whole problem.
    """
    problem, n = progress.problem, len(progress.problem)
    onward = np.column_stack([prices.cheapest_from_edges(task) for task in range(n)])
    left, free, cost = np.ones((1, n), bool), np.zeros((1, problem.crews)), np.zeros(1)
    steps: list[tuple[Ints, Ints]] = []
    given_up = np.inf

    def grow(rows: Ints) -> tuple[Ints, Ints, Flags, Floats, Floats, Floats]:
        """The children worth keeping: parent, task, tasks left, crews' free times, cost, bound."""
        start = np.where(left[rows], np.maximum(free[rows, :1], problem.release), np.inf)
        # No crew waits for a task while another task could be done in the meantime.
        soonest_end = (start + problem.duration).min(axis=1, keepdims=True)
        row, task = np.nonzero(
            start <= np.nextafter(soonest_end, -np.inf).clip(start.min(axis=1, keepdims=True))
        )
        parent, begin = rows[row], start[row, task]
        rest, crews = left[parent], free[parent]
        rest[np.arange(len(task)), task] = False
        crews[:, 0] = begin + problem.duration[task]
        # Tasks are listed by start, so no crew can begin another before this one, or unreleased.
        ready = np.where(rest, problem.release, problem.release.max()).min(axis=1)
        crews = np.maximum(np.sort(crews, axis=1), np.maximum(begin, ready)[:, None])
        spent = cost[parent] + problem.delay(begin, task)
        cell = np.searchsorted(prices.edges, crews[:, 0], "right") - 1
        bound = spent + (onward[cell] * rest).sum(axis=1) - prices.after(crews).sum(axis=1)
        bound = np.maximum(bound, spent)
        hope = bound <= progress.cutoff
        return parent[hope], task[hope], rest[hope], crews[hope], spent[hope], bound[hope]

    for _ in range(n):
        parts: list[Any] = []
        held = 0
        for rows in np.array_split(
            np.arange(len(cost)), min(len(cost), len(cost) * n * n // _BLOCK + 1)
        ):
            parts.append(grow(rows))
            held += len(parts[-1][0])
            if held > 4 * width or rows[-1] == len(cost) - 1:
                columns = [np.concatenate(column) for column in zip(*parts)]
                kept = _undominated(*columns[2:5])
                kept = kept[np.argsort(columns[5][kept], kind="stable")]
                given_up = columns[5][kept[width:]].min(initial=given_up)
                parts, held = [tuple(column[kept[:width]] for column in columns)], 0
            yield
        parent, task, left, free, cost, _ = parts[0]
        if not len(cost):
            break
        steps.append((parent, task))
    else:
        row, rank = int(cost.argmin()), np.empty(n)
        for k, (parent, task) in reversed(list(enumerate(steps))):
            rank[task[row]], row = k, parent[row]
        progress.offer(rank)
    progress.certify(given_up)
    yield


def _undominated(left: Flags, free: Floats, cost: Floats) -> Ints:
    """Drop rows for which a cheaper one has the same tasks left and every crew free no later."""
    sets = np.packbits(left, axis=1)
    order = np.lexsort((free.sum(axis=1), cost, sets.view(f"S{sets.shape[1]}").ravel()))
    for lag in (1, 1, 1, 2, 3, 1, 2, 5, 8):  # near neighbours suffice; a miss costs time only
        a, b = order[:-lag], order[lag:]
        beaten = (sets[a] == sets[b]).all(axis=1) & (free[a] <= free[b]).all(axis=1)
        order = np.concatenate((order[:lag], b[~beaten]))
    return order
