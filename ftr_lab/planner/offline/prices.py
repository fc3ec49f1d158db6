"""Prices on crew time (Lagrangian multipliers), and each task's subproblem at those prices.

Let λ_k(t) ≥ 0 be the price of one crew of kind k at duty time t, and Λ_k(t) its integral from 0.
Task j's subproblem is to choose a kind and a start, as if no other task existed:

    v_j = min over k and s ≥ r_j of  f_j(completion of s + p_jk) + Λ_k(s + p_jk) − Λ_k(s).

The term that is minimised is the task's *priced cost*: its excess cost, plus the cost of the crew
time that it uses. `dual` turns the v_j into a lower bound.

Only the prices are discretised: they are constant on *cells*, which lie between *edges*. The
subproblem is solved exactly, in continuous time. So the bound holds whatever the edges are, and
memory depends on their number, not on the unit of time.
"""

from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.model.duty import Duty
from ftr_lab.planner.offline.instance import (
    Instance,
    Records,
    completion_of,
    excess_cost,
    spell_of,
    time_off,
)
from ftr_lab.planner.runtime.arrays import last_before
from ftr_lab.planner.runtime.compiling import inner_jit, jit, lean_jit

ROUND_UP = 1 + 1e-12  # what a bound subtracts is enlarged by this, to outweigh rounding
_LOOKUP_OPERATIONS = 20  # finding a task's first cell takes as long as looking at so many


class Relaxed(NamedTuple):
    """The solutions of all the subproblems. Together they may use more crews than there are."""

    cost: Floats  # (tasks,): v_j
    completion: Floats  # (tasks,)
    usage: Floats  # (kinds, cells): the crew time that they use in each finite cell
    operations: int  # what solving them took


class Cheapest(NamedTuple):
    """Each task's least priced cost and the start that has it, by (task, kind, window)."""

    cost: Floats  # infinite if the task cannot start in the window
    start: Floats


class Prices(NamedTuple):
    """λ and Λ, with a row for each kind. After the finite cells comes a free one without end."""

    edges: Floats  # (kinds, cells + 2), in duty time; the last is infinite
    rate: Floats  # (kinds, cells + 1): λ in each cell
    cumulative: Floats  # (kinds, cells + 1): Λ at each finite edge

    @classmethod
    def of(cls, edges: Floats, rate: Floats) -> Self:
        """Build from the finite edges, (kinds, cells + 1), and λ between them, (kinds, cells)."""
        zero = np.zeros((len(edges), 1))
        return cls(
            edges=np.hstack((edges, zero + np.inf)),
            rate=np.hstack((rate, zero)),
            cumulative=np.hstack((zero, np.cumsum(rate * np.diff(edges), axis=1))),
        )

    def until(self, kind: int, time: Floats) -> Floats:
        """Return Λ at these duty times: the cost of one crew from 0 until then."""
        return np.interp(time, self.edges[kind, :-1], self.cumulative[kind])

    def capacity_value(self, instance: Instance) -> float:
        """Return Σ_k m_k Λ_k(∞): the cost of all the time that the crews have."""
        return float((instance.crew_counts * self.cumulative[:, -1]).sum()) * ROUND_UP

    def solve_subproblems(self, instance: Instance) -> Relaxed:
        """Let each task choose its cheapest kind and start."""
        return _solve_subproblems(instance.jobs, instance.duty, self)

    def cheapest(self, instance: Instance, windows: Floats | None = None) -> Cheapest:
        """Solve each subproblem for each kind, with the start confined to each window in turn.

        `windows` has shape (kinds, windows), and holds the duty time at which each opens. A window
        closes when the next opens, and the last never does. By default there is one, from 0.
        """
        zero = np.zeros((len(instance.jobs), 1))
        limits = np.hstack((zero if windows is None else windows, zero + np.inf))
        return instance.kernel(_cheapest)(instance.jobs, instance.duty, self, limits)


@lean_jit
def cell_of(edges: Floats, time: float) -> int:
    """Return the index of the cell that holds `time`, given one row of edges that ends in ∞."""
    return last_before(edges, 0, len(edges) - 2, time, or_at=True)


@lean_jit
def cumulative_price(prices: Prices, kind: int, cell: int, time: float) -> float:
    """Return Λ at a duty time that is known to lie in `cell`."""
    into_cell = time - prices.edges[kind, cell]
    return prices.cumulative[kind, cell] + prices.rate[kind, cell] * into_cell


@inner_jit
def _best_start(
    jobs: Records,
    duty: Duty,
    prices: Prices,
    kind: int,
    task: int,
    earliest: float,
    latest: float,
    to_beat: float,
) -> tuple[float, float, int]:
    """Find the cheapest start of one task on one kind, from `earliest` to `latest`.

    Return its priced cost, the start, and the operations taken. If no start costs less than
    `to_beat`, the cost returned is `to_beat` and the start is infinite.

    The priced cost is linear in the start, except where the start or the end meets an edge, the
    task turns late, or the end meets that of a spell on duty, just after which the cost jumps up.
    So the minimum is at one of those breakpoints, and they are tried from left to right.
    """
    job = jobs[kind, task]
    duration = job["duration"]
    start = max(earliest, job["release"])
    if duration == np.inf or start > latest:
        return to_beat, np.inf, 1

    edges = prices.edges[kind]
    start_cell = cell_of(edges, start)
    end_cell = cell_of(edges, start + duration)
    spell = spell_of(duty, kind, start + duration)
    last_on_time = job["duty_due"] - duration
    best_cost = to_beat
    best_start = np.inf
    operations = _LOOKUP_OPERATIONS
    while True:  # over the spells in which the task could end
        off_duty = time_off(duty, kind, spell)
        last_in_spell = np.inf
        if spell + 1 < duty.done.shape[1]:
            last_in_spell = duty.done[kind, spell + 1] - duration

        while True:  # over the breakpoints
            operations += 1
            end = start + duration
            cost = excess_cost(job, end + off_duty)
            if cost >= best_cost:  # this part only grows, and no price is negative
                return best_cost, best_start, operations
            until_end = cumulative_price(prices, kind, end_cell, end)
            until_start = cumulative_price(prices, kind, start_cell, start)
            cost += until_end - until_start
            if cost < best_cost:
                best_cost = cost
                best_start = start
            if start >= last_in_spell:
                break

            start_meets_edge = edges[start_cell + 1]
            end_meets_edge = edges[end_cell + 1] - duration
            turns_late = last_on_time if start < last_on_time else np.inf
            start = min(start_meets_edge, end_meets_edge, turns_late, last_in_spell)
            if start > latest or start == np.inf:
                return best_cost, best_start, operations
            if start_meets_edge <= start:
                start_cell += 1
            if end_meets_edge <= start:
                end_cell += 1
        spell += 1


@jit
def _solve_subproblems(jobs: Records, duty: Duty, prices: Prices) -> Relaxed:
    """The loop of `Prices.solve_subproblems`, for `jobs` of shape (kinds, tasks)."""
    kinds, tasks = jobs.shape
    costs = np.empty(tasks)
    completions = np.empty(tasks)
    usage = np.zeros(prices.rate.shape)
    operations = 0
    for task in range(tasks):
        best_cost = np.inf
        best_kind = 0
        best_start = 0.0
        for kind in range(kinds):
            cost, start, taken = _best_start(jobs, duty, prices, kind, task, 0.0, np.inf, best_cost)
            operations += taken
            if cost < best_cost:
                best_cost = cost
                best_kind = kind
                best_start = start
        end = best_start + jobs[best_kind, task]["duration"]
        costs[task] = best_cost
        completions[task] = completion_of(duty, best_kind, end)

        edges = prices.edges[best_kind]
        cell = cell_of(edges, best_start)
        while edges[cell] < end:
            usage[best_kind, cell] += min(edges[cell + 1], end) - max(edges[cell], best_start)
            cell += 1
            operations += 1
    return Relaxed(costs, completions, usage[:, :-1], operations)


@jit
def _cheapest(jobs: Records, duty: Duty, prices: Prices, limits: Floats) -> Cheapest:
    """The loop of `Prices.cheapest`. The windows' `limits` have shape (kinds, windows + 1)."""
    kinds, tasks = jobs.shape
    windows = limits.shape[1] - 1
    costs = np.empty((tasks, kinds, windows))
    starts = np.empty((tasks, kinds, windows))
    for task in range(tasks):
        for kind in range(kinds):
            for window in range(windows):
                opens = limits[kind, window]
                closes = limits[kind, window + 1]
                cost, start, _ = _best_start(jobs, duty, prices, kind, task, opens, closes, np.inf)
                costs[task, kind, window] = cost
                starts[task, kind, window] = start
    return Cheapest(costs, starts)
