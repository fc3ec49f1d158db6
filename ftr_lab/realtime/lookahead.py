"""Plan a short window at a time, and let the prices judge what it leaves behind.

A free crew always takes a released task, so a plan never saves cost by idling near the horizon.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ftr_lab.arrays import Floats, Ints, jit, lean_jit
from ftr_lab.decision import Queue
from ftr_lab.fast import Work
from ftr_lab.realtime.problem import Problem

# Value by machine and time, price paid up to each time, the time between columns, W_f, W_t
Outlook = tuple[Floats, Floats, float, float, float]


@dataclass(frozen=True)
class Priced:
    """The policy that a set of prices suggests. `value` comes from `prices.answer`."""

    problem: Problem
    price: Floats
    value: Floats

    @property
    def outlook(self) -> Outlook:
        width, weights = self.problem.horizon / len(self.price), self.problem.weights
        paid = np.append(0.0, np.cumsum(self.price) * width)[None]
        return self.value, paid, width, weights.flow, weights.tardiness

    def _tasks(self, machines: Ints, release: Floats, due: Floats) -> Floats:
        fleet = self.problem.fleet
        columns = (release.clip(0), due.clip(0), fleet.duration, fleet.tau1, fleet.tau2)
        return np.column_stack(columns)[machines]

    def __call__(self, queue: Queue) -> int:
        """As a rule, without windows: serve the task that would lose most by waiting."""
        everyone = np.arange(len(queue))
        tasks = self._tasks(everyone, queue.release, queue.due)
        return queue.least(-_regrets(everyone, tasks, queue.t, self.outlook))

    def plan(self, effort: float, rng: np.random.Generator) -> Generator[None, None, Work]:
        """Search each window's order of priority, `effort` trials a service; keep its first part."""
        problem, outlook, parts = self.problem, self.outlook, []
        fleet, end = problem.fleet, problem.horizon - problem.tolerance
        release, due, free = *(times.copy() for times in problem.first), problem.free.copy()
        pace = problem.horizon / problem.most_tasks  # about the time between two starts
        length = pace * np.clip(2 * problem.crews, 16, 100)
        while (t := max(free.min(), release.min())) < end:
            until = min(t + length, end)
            (machines,) = np.nonzero(release <= until)
            tasks = self._tasks(machines, release, due)
            order = np.argsort(-_regrets(machines, tasks, t, outlook), kind="stable")
            crews = np.argsort(free, kind="stable")
            window = (machines, tasks, free[crews], outlook)
            order = _climb(order, window, until, effort, rng)
            rows = _play(order, window, min(t + length / 4, end))[1]
            machine, crew = machines[rows[:, 0].astype(int)], crews[rows[:, 1].astype(int)]
            np.maximum.at(free, crew, rows[:, 3])
            np.maximum.at(release, machine, rows[:, 3] + fleet.tau1[machine])
            np.maximum.at(due, machine, rows[:, 3] + fleet.tau2[machine])
            parts.append((machine, crew, rows[:, 2], rows[:, 3]))
            yield
        return Work(*(np.concatenate(column) for column in zip(*parts)))


Window = tuple[Ints, Floats, Floats, Outlook]  # machines; their r, d, p, τ¹, τ²; sorted free times


@lean_jit
def _read(table: Floats, row: int, place: float) -> float:
    """Interpolate in a row; beyond the horizon, its last entry holds."""
    last = table.shape[1] - 1
    place = min(place, last)
    k = min(int(place), last - 1)
    return table[row, k] + (place - k) * (table[row, k + 1] - table[row, k])


@jit
def _regrets(machines: Ints, tasks: Floats, t: float, outlook: Outlook) -> Floats:
    """What each task loses by a short wait rather than starting at once, per unit of crew time."""
    value, paid, width, wf, wt = outlook
    regrets, wait = np.empty(len(machines)), 0.6 * width
    for k, m in enumerate(machines):
        r, d, p, tau1, tau2 = tasks[k]
        start = max(t, r)
        end = start + p
        later = (
            wf * wait
            + wt * min(max(end + wait - d, 0.0), wait)
            + _read(value, m, (start + wait) / width)
        )
        hire = _read(paid, 0, end / width) - _read(paid, 0, start / width)
        now = wf * p + wt * max(p - tau2 + tau1, 0.0) + hire + _read(value, m, (end + tau1) / width)
        regrets[k] = (later - now) / p
    return regrets


@lean_jit
def _left(
    outlook: Outlook, m: int, r: float, d: float, p: float, window: float, until: float
) -> float:
    """The cost to come of a task that is not started by `until`."""
    value, _, width, wf, wt = outlook
    if r >= until:
        return _read(value, m, r / width)
    ahead = min(p, (value.shape[1] - 1) * width - until)
    late = max(until + ahead - d, 0.0) - max(ahead - window, 0.0)
    return wf * (until - r) + wt * late + _read(value, m, until / width)


@lean_jit
def _requeue(free: Floats, crews: Ints, until: float) -> int:
    """Occupy the crew on top of the heap, and return its number."""
    crew, k, child = crews[0], 0, 1
    while child < len(free):
        child += child + 1 < len(free) and free[child + 1] < free[child]
        if free[child] >= until:
            break
        free[k], crews[k], k, child = free[child], crews[child], child, 2 * child + 1
    free[k], crews[k] = until, crew
    return crew


@jit
def _play(order: Ints, window: Window, until: float) -> tuple[float, Floats]:
    """Dispatch by priority. Return the cost to come, but for a constant, and the services."""
    machines, tasks, free, outlook = window
    _, paid, width, wf, wt = outlook
    release, due, free, crews = (
        tasks[:, 0][order],
        tasks[:, 1][order],
        free.copy(),
        np.arange(len(free)),
    )
    rows, count, cost = np.empty((256, 4)), 0, 0.0
    while True:
        t, place, soonest = free[0], 0, np.inf
        for j in range(len(order)):
            if release[j] < soonest:
                place, soonest = j, release[j]
                if soonest <= t:
                    break
        start, k = max(t, soonest), order[place]
        if start >= until:
            break
        p, tau1, tau2 = tasks[k, 2], tasks[k, 3], tasks[k, 4]
        end = start + p
        cost += wf * (end - release[place]) + wt * max(end - due[place], 0.0)
        cost -= _left(outlook, machines[k], release[place], due[place], p, tau2 - tau1, until)
        crew, release[place], due[place] = _requeue(free, crews, end), end + tau1, end + tau2
        cost += _left(outlook, machines[k], release[place], due[place], p, tau2 - tau1, until)
        if count == len(rows):
            rows = np.concatenate((rows, rows))
        rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = k, crew, start, end
        count += 1
    for end in free:
        cost += _read(paid, 0, end / width)
    return cost, rows[:count]


@jit
def _climb(
    order: Ints, window: Window, until: float, effort: float, rng: np.random.Generator
) -> Ints:
    """Let a task that was kept waiting overtake the one that was chosen; keep it if that pays."""
    release = window[1][:, 0]
    best, rows = _play(order, window, until)
    started = np.empty(len(order))
    for _ in range(int(effort * min(len(rows), 100))):
        started[:] = np.inf
        for k in range(len(rows) - 1, -1, -1):
            started[int(rows[k, 0])] = rows[k, 2]
        k, here, there = int(rng.random() * len(rows)), 0, -1
        while order[here] != rows[k, 0]:
            here += 1
        for j in range(here + 1, len(order)):
            if release[order[j]] <= rows[k, 2] < started[order[j]]:
                there = j
                if rng.random() < 0.3:
                    break
        if there >= 0:
            trial = order.copy()
            for j in range(there, here, -1):
                trial[j - 1], trial[j] = trial[j], trial[j - 1]
            cost, played = _play(trial, window, until)
            if cost < best:
                best, rows, order = cost, played, trial
    return order
