"""Simulated annealing on the crews' sequences of tasks."""

from collections.abc import Iterator

import numpy as np

from ftr_lab.arrays import Floats, Ints, lean_jit
from ftr_lab.offline.problem import Progress

_SLICE = 500_000  # work between two looks at the clock, in tasks looked at
_MOVE = 12  # the work of drawing a move

# Each crew's tasks, their count, and before each place: when the crew is free, and its cost so far
Routes = tuple[Ints, Ints, Floats, Floats]
Costs = tuple[Floats, float, float]  # (release, duration, last free start) by task; wf; wt


def anneal(progress: Progress, work: int, heat: float, rng: np.random.Generator) -> Iterator[None]:
    """Cool once from the best schedule, yielding now and then. `heat` is in mean durations."""
    problem, crew, start = progress.problem, progress.crew, progress.start
    count = np.bincount(crew, minlength=problem.crews)
    shape = (problem.crews, min(len(problem), 2 * count.max() + 8) + 1)
    route = np.zeros(shape, np.int64)
    route[np.arange(shape[1]) < count[:, None]] = np.lexsort((start, crew))
    routes = (route, count, np.zeros(shape), np.zeros(shape))
    costs = (
        np.column_stack((problem.release, problem.duration, problem.last)),
        problem.wf,
        problem.wt,
    )
    spare, best_start = np.zeros((2, shape[1] + 8), np.int64), start.copy()
    seed = rng.integers(1, 2**62, size=1)

    slices = max(work // _SLICE, 20)
    for k in range(slices):
        temperature = heat * problem.duration.mean() * (1 - (k + 0.5) / slices) ** 2
        if _walk(
            routes, costs, temperature, work // slices, progress.cutoff, best_start, spare, seed
        ):
            progress.offer(best_start)
        yield


@lean_jit
def _draw(seed: Ints, n: int) -> int:
    """A random whole number below n, from a linear congruential generator's upper bits."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return (((seed[0] >> 33) & 0x7FFFFFFF) * n) >> 31


@lean_jit
def _walk(
    routes: Routes,
    costs: Costs,
    heat: float,
    work: int,
    record: float,
    best: Floats,
    spare: Ints,
    seed: Ints,
) -> bool:
    """Try moves at one temperature. Return whether `best` holds starts that beat `record`."""
    route, count, free, spent = routes
    crews, room, total, found, unsaved = len(count), route.shape[1] - 1, 0.0, False, False
    for a in range(crews):
        total += _retime(routes, costs, a, 0)
    while work > 0:
        work -= _MOVE
        a, b = _draw(seed, crews), _draw(seed, crews)
        if count[a] == 0:
            continue
        i, reach = _draw(seed, count[a]), 1 << _draw(seed, 3)
        while reach < count[a] and _draw(seed, 2 if reach > 4 else 4) == 0:  # far moves are dear
            reach *= 3
        shift = _draw(seed, 2 * reach + 1) - reach
        # A move keeps a[:i] and b[:j], puts in the first na and nb tasks of spare[0] and spare[1],
        # and goes on with crew ta from place ka, and crew tb from place kb.
        if a == b:
            i, j = min(i, i + shift), max(i, i + shift) + 1
            if i < 0 or j > count[a] or shift == 0:
                continue
            na, nb, ta, tb, ka, kb = j - i, 0, a, b, j, 0
            _shuffle(route, a, i, na, spare, seed)
        else:
            j = _place(free, b, count[b], free[a, i]) + (shift if _draw(seed, 2) else shift // 4)
            if j < 0 or j > count[b]:
                continue
            kind = _draw(seed, 8)
            nb, na = (0, 0) if kind == 0 else (1 + (kind > 5), (kind > 2) + (kind == 7))
            ta, ka, tb, kb = (b, j, a, i) if kind == 0 else (a, i + nb, b, j + na)
            if ka > count[ta] or kb > count[tb]:
                continue
            if max(i + na + count[ta] - ka, j + nb + count[tb] - kb) > room:
                continue
            for k in range(na):
                spare[0, k] = route[b, j + k]
            for k in range(nb):
                spare[1, k] = route[a, i + k]

        old = spent[a, count[a]] + (spent[b, count[b]] if a != b else 0.0)
        limit = old - heat * np.log((_draw(seed, 1 << 30) + 1) / (1 << 30))
        new, looked = _cost(routes, costs, a, i, spare, 0, na, ta, ka, limit if a == b else np.inf)
        if a != b:
            other, more = _cost(routes, costs, b, j, spare, 1, nb, tb, kb, limit - new)
            new, looked = new + other, looked + more
        work -= looked
        if new > limit:
            continue

        if unsaved and new > old:
            _save(routes, costs, best)
            unsaved = False
        na = _append(routes, spare, 0, na, ta, ka)
        if a != b:
            nb = _append(routes, spare, 1, nb, tb, kb)
            _rewrite(routes, costs, b, j, spare, 1, nb)
        _rewrite(routes, costs, a, i, spare, 0, na)
        total, work = total + new - old, work - na - nb
        if total < record:
            record, found, unsaved = total, True, True
    if unsaved:
        _save(routes, costs, best)
    return found


@lean_jit
def _place(free: Floats, crew: int, count: int, time: float) -> int:
    """The first place at which the crew is free no earlier than `time`, or else its last."""
    low = 0
    while low < count:
        middle = (low + count) // 2
        low, count = (middle + 1, count) if free[crew, middle] < time else (low, middle)
    return low


@lean_jit
def _shuffle(route: Ints, crew: int, i: int, n: int, spare: Ints, seed: Ints) -> None:
    """Copy n tasks from place i, with the ends swapped or a few moved from one end to the other."""
    kind = _draw(seed, 3)
    turn = 1 if _draw(seed, 4) else 1 + _draw(seed, min(n - 1, 4))
    turn = (0, turn, n - turn)[kind]
    for k in range(n):
        spare[0, k] = route[crew, i + k + turn - (n if k + turn >= n else 0)]
    if kind == 0:
        spare[0, 0], spare[0, n - 1] = spare[0, n - 1], spare[0, 0]


@lean_jit
def _serve(costs: Costs, task: int, t: float) -> tuple[float, float]:
    """When a crew free at t ends the task, and the cost of its delay."""
    tasks, wf, wt = costs
    start = max(t, tasks[task, 0])
    delay = wf * (start - tasks[task, 0]) + wt * max(start - tasks[task, 2], 0.0)
    return start + tasks[task, 1], delay


@lean_jit
def _cost(
    routes: Routes,
    costs: Costs,
    crew: int,
    i: int,
    spare: Ints,
    row: int,
    n: int,
    tail: int,
    k: int,
    limit: float,
) -> tuple[float, int]:
    """A crew's cost after a move (infinite once it must pass `limit`), and the work this took."""
    route, count, free, spent = routes
    t, cost, whole = free[crew, i], spent[crew, i], spent[tail, count[tail]]
    for m in range(n):
        t, delay = _serve(costs, spare[row, m], t)
        cost += delay
    for m in range(k, count[tail]):
        if t == free[tail, m]:  # the rest runs as before
            return cost + whole - spent[tail, m], n + m - k
        if t > free[tail, m] and cost + whole - spent[tail, m] > limit:  # the rest only gets later
            return np.inf, n + m - k
        t, delay = _serve(costs, route[tail, m], t)
        cost += delay
    return cost, n + count[tail] - k


@lean_jit
def _append(routes: Routes, spare: Ints, row: int, n: int, tail: int, k: int) -> int:
    """Add crew `tail`'s tasks from place k to the n in a spare row, and count them all."""
    route, count, _, _ = routes
    for m in range(k, count[tail]):
        spare[row, n + m - k] = route[tail, m]
    return n + count[tail] - k


@lean_jit
def _rewrite(
    routes: Routes, costs: Costs, crew: int, i: int, spare: Ints, row: int, n: int
) -> None:
    """Replace a crew's tasks from place i on."""
    route, count, _, _ = routes
    for m in range(n):
        route[crew, i + m] = spare[row, m]
    count[crew] = i + n
    _retime(routes, costs, crew, i)


@lean_jit
def _retime(routes: Routes, costs: Costs, crew: int, i: int) -> float:
    """Renew a crew's times and costs from place i on, and return its cost."""
    route, count, free, spent = routes
    t, cost = free[crew, i], spent[crew, i]
    for m in range(i, count[crew]):
        t, delay = _serve(costs, route[crew, m], t)
        cost += delay
        free[crew, m + 1], spent[crew, m + 1] = t, cost
    return cost


@lean_jit
def _save(routes: Routes, costs: Costs, start: Floats) -> None:
    route, count, free, _ = routes
    for crew in range(len(count)):
        for m in range(count[crew]):
            start[route[crew, m]] = max(free[crew, m], costs[0][route[crew, m], 0])
