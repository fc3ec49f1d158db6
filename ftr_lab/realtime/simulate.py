"""The real-time loop of Algorithm 2 (OL-MTSA-2T), for any rule."""

import heapq
from collections.abc import Callable

import numpy as np

from ftr_lab import fast
from ftr_lab.arrays import Floats
from ftr_lab.decision import Queue, Rule
from ftr_lab.errors import InputError
from ftr_lab.realtime.problem import Problem

Durations = Callable[[int], float]  # a machine -> how long its next service really takes


def simulate(problem: Problem, rule: Rule, durations: Durations | None = None) -> fast.Work:
    """The readable form. With `ftr_urgent_rule`, this is Algorithm 2.

    With `durations`, the rule sees only expected times until a service ends.
    """
    fleet, tolerance = problem.fleet, problem.tolerance
    p, tau1, tau2 = fleet.duration, fleet.tau1, fleet.tau2
    free, renewed, end = problem.free.copy(), fleet.renewed.copy(), problem.horizon - tolerance
    forecast = _Forecast(problem) if durations else None
    rows = []
    while free.min() < end and (renewed + tau1 < end).any():
        crew = int(np.argmax(free <= free.min() + tolerance))
        t = free[crew]
        seen = forecast.at(t) if forecast else renewed
        columns = (fleet.names, seen + tau1, p, seen + tau2, tau1)
        i = Queue(t, *columns, problem.horizon, problem.weights, tolerance).ask(rule)
        start = max(t, renewed[i] + tau1[i])
        if start >= end:
            free[crew] = np.inf  # the crew takes no more work, and the task stays
            continue
        free[crew] = renewed[i] = start + (durations(i) if durations else p[i])
        rows.append((i, crew, start, renewed[i]))
        if forecast:
            forecast.book(i, t, renewed[i])
    machine, crews, starts, completions = np.array(rows, float).reshape(-1, 4).T
    return fast.Work(machine.astype(np.int64), crews.astype(np.int64), starts, completions)


def simulate_fast(problem: Problem, mode: int, key: Floats) -> fast.Work:
    """The compiled form; `mode` and `key` are those of `fast.run`."""
    fleet, (release, due) = problem.fleet, problem.first
    tasks = (release, fleet.duration, due, fleet.tau1, fleet.tau2)
    return fast.run(
        mode, key, tasks, problem.free, problem.horizon, problem.weights, problem.tolerance
    )


def random_durations(problem: Problem, cv: float, seed: int) -> Durations:
    """Gamma durations about their means. A machine's k-th service is as long under any policy."""
    if not 1e-12 <= cv <= 100:
        raise InputError(f"duration_cv must be 0, or lie between 1e-12 and 100, not {cv}")
    mean = problem.fleet.duration
    streams = np.random.default_rng(seed).spawn(len(mean))
    return lambda i: mean[i] * max(streams[i].gamma(cv**-2, cv**2), 1e-6)


class _Forecast:
    """When each machine is expected to be as new, given only the completions seen so far."""

    def __init__(self, problem: Problem) -> None:
        self.p, self.tau1 = problem.fleet.duration, problem.fleet.tau1
        self.expected = problem.fleet.renewed.copy()
        self.booked = np.zeros(len(self.p), int)
        self.hidden: list[tuple[float, int]] = []

    def book(self, i: int, t: float, completion: float) -> None:
        self.expected[i] = max(t, self.at(t)[i] + self.tau1[i]) + self.p[i]
        self.booked[i] += 1
        heapq.heappush(self.hidden, (completion, i))

    def at(self, t: float) -> Floats:
        cycle = self.p + self.tau1
        while self.hidden and self.hidden[0][0] <= t:
            completion, i = heapq.heappop(self.hidden)
            self.booked[i] -= 1
            self.expected[i] = completion + self.booked[i] * cycle[i]
        overrun = np.where(self.booked > 0, t + (self.booked - 1) * cycle, -np.inf)
        return np.maximum(self.expected, overrun)
