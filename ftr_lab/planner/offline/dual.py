"""A lower bound for any crews, weights and times, by Lagrangian relaxation.

Drop the rule that at most m_k tasks use crews of kind k at once, and charge for crew time instead.
The problem then falls apart into one subproblem for each task, of least cost v_j (see `prices`).
The Lagrangian dual is to

    maximise over λ ≥ 0   L(λ) = Σ_j v_j(λ) − Σ_k m_k Λ_k(∞).

Every L(λ) is a lower bound. In a feasible schedule each task's priced cost is at least v_j. The
charges within those priced costs add up to at most Σ_k m_k Λ_k(∞), since the schedule uses no more
crew time than there is. So what remains, the schedule's excess cost, is at least L(λ).

L is concave, and the crew time used in each cell less the time there is, the *overload*, is a
subgradient. We climb by the volume algorithm (Barahona and Anbil, 2000): a subgradient method that
steps from the best prices so far, along a running mean of the overloads.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ftr_lab.base import Floats
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.offline.incumbent import Incumbent
from ftr_lab.planner.offline.prices import Prices

_FIRST_STEP = 0.1  # a step of 1 would close the gap if L were linear
_SHORTEST_STEP = 1e-5  # so that the long ascent of `exact` keeps moving
_GROW = 1.3  # after a gain, if the direction still leads uphill
_SHRINK = 0.66
_PATIENCE = 10  # iterations without a gain, after which the step shrinks
# The latest iteration's share in each running mean. These were the best of three tried.
_OVERLOAD_SHARE = 0.03
_COMPLETION_SHARE = 0.05
_HEURISTIC_EVERY = 25  # iterations; making one schedule takes as long as a few of them
_ENOUGH_ITERATIONS = 300  # with fewer, finer cells give a worse bound
_FEWEST_CELLS = 20  # however few operations are allowed
_SMOOTH_UP_TO = 2  # cells for each task, up to which smoothing helped
_SMOOTHING_RATIO = 4  # each window of smoothing is this much wider than the last
_FLAT = 1e-100  # a slope that is safe to divide by is above this


class _Point(NamedTuple):
    """L at some prices."""

    value: float
    overload: Floats  # (kinds, cells)
    completion: Floats  # (tasks,), in the subproblems


class LagrangianDual:
    """Improves the prices on ever finer cells, and reports each bound to the incumbent.

    Attributes
    ----------
    prices
        The best prices of the latest `ascend`, and 0 before the first.
    real_edges
        The edges of their cells in real time, in which they are the same for all kinds.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        instance = incumbent.instance
        self.incumbent = incumbent
        self.real_edges = np.array([0.0, 1.0])
        edges = instance.duty_times(self.real_edges)
        self.prices = Prices.of(edges, np.zeros((len(edges), 1)))
        self._iteration_operations = instance.jobs.size  # the latest count; at first, a guess

    def ascend(self, cells: int, iterations: int, operations: float) -> Steps:
        """Run the volume algorithm, and yield after each iteration.

        It uses at most about so many `cells`, `iterations` and `operations`. While the cells are
        few for the tasks, the direction is smoothed, so that whole stretches of prices move. That
        finds the shape of a long horizon many times sooner, but would blur its detail.
        """
        incumbent = self.incumbent
        instance = incumbent.instance
        cells = min(cells, self._affordable_cells(iterations, operations))
        smooth = cells <= _SMOOTH_UP_TO * len(instance)
        real_edges = _place_edges(incumbent, cells)
        edges = instance.duty_times(real_edges)
        capacity = instance.crew_counts[:, None] * np.diff(edges)
        width = np.where(capacity > 0, np.diff(edges), 1.0)  # a cell may be wholly off duty

        def evaluate(rate: Floats) -> _Point:
            prices = Prices.of(edges, rate)
            relaxed = prices.solve_subproblems(instance)
            self._iteration_operations = relaxed.operations
            return _Point(
                value=relaxed.cost.sum() - prices.capacity_value(instance),
                overload=relaxed.usage - capacity,
                completion=relaxed.completion,
            )

        rate = self._first_rates(edges, width)
        best, mean_overload, mean_completion = evaluate(rate)
        step = _FIRST_STEP
        failures = 0
        for iteration in range(1, iterations + 1):
            incumbent.certify(best)
            yield
            movable = (capacity > 0) & ((rate > 0) | (mean_overload > 0))
            overload = np.where(movable, mean_overload, 0.0)
            direction = _smoothed(overload, width) if smooth else overload / width
            direction[~movable] = 0.0
            slope = (direction * mean_overload).sum()
            operations -= self._iteration_operations
            if not slope > _FLAT or operations < 0:
                break

            distance = step * (incumbent.cost - best) / slope
            trial_rate = np.maximum(rate + distance * direction, 0)
            trial = evaluate(trial_rate)
            mean_overload += _OVERLOAD_SHARE * (trial.overload - mean_overload)
            mean_completion += _COMPLETION_SHARE * (trial.completion - mean_completion)
            if trial.value > best:
                best = trial.value
                rate = trial_rate
                failures = 0
                if (trial.overload * direction).sum() > 0:
                    step *= _GROW
            else:
                failures += 1
                if failures % _PATIENCE == 0:
                    step = max(step * _SHRINK, _SHORTEST_STEP)
            if iteration % _HEURISTIC_EVERY == 0:
                _offer_schedule(incumbent, mean_completion, iteration // _HEURISTIC_EVERY)

        incumbent.certify(best)
        self.real_edges = real_edges
        self.prices = Prices.of(edges, rate)

    def _affordable_cells(self, iterations: int, operations: float) -> int:
        """The most cells that leave enough iterations, whose operations grow with the cells."""
        growth = operations / min(iterations, _ENOUGH_ITERATIONS) / self._iteration_operations
        return max(int(len(self.real_edges) * max(growth, 1)), _FEWEST_CELLS)

    def _first_rates(self, edges: Floats, width: Floats) -> Floats:
        """The present prices averaged over new cells, or a guess if they are all 0."""
        cumulative = np.array([self.prices.until(kind, row) for kind, row in enumerate(edges)])
        if not cumulative.any():
            return _guess_rates(self.incumbent, edges)
        return np.maximum(np.diff(cumulative), 0) / width


def _place_edges(incumbent: Incumbent, cells: int) -> Floats:
    """Edges in real time, as dense as the incumbent's releases, starts and completions."""
    instance = incumbent.instance
    jobs = incumbent.jobs
    tasks = np.arange(len(instance))
    releases = instance.outcome(incumbent.kind, tasks, jobs["release"]).real_start
    starts = instance.outcome(incumbent.kind, tasks, incumbent.start).real_start
    horizon = incumbent.completion.max() + jobs["duration"].mean()
    events = np.unique(np.concatenate(([0, horizon], releases, starts, incumbent.completion)))
    if instance.on_grid and horizon <= cells:
        return np.arange(horizon + 1)
    ranks = np.linspace(0, len(events) - 1, cells + 1)
    edges = np.interp(ranks, np.arange(len(events)), events)
    return np.unique(edges.round() if instance.on_grid else edges)


def _guess_rates(incumbent: Incumbent, edges: Floats) -> Floats:
    """Price each cell at the weight of the tasks that a hold-up there would delay in the incumbent.

    From prices of 0, the ascent can stall where tasks cost nothing until they are late.
    """
    order = np.lexsort((incumbent.start, incumbent.crew))
    jobs = incumbent.jobs[order]
    start = incumbent.start[order]
    kind = incumbent.kind[order]

    # A hold-up delays a task if it falls between the opening of its busy period and its start.
    first_of_crew = np.diff(incumbent.crew[order], prepend=-1) != 0
    opens_period = first_of_crew | (start == jobs["release"])
    opener = np.maximum.accumulate(np.where(opens_period, np.arange(len(order)), 0))
    busy_since = start[opener]

    late = start + jobs["duration"] > jobs["duty_due"]
    weight = jobs["flow_weight"] + np.where(late, jobs["tardiness_weight"], 0.0)
    if jobs["flow_weight"].any():
        weight /= 2  # reordering absorbs about half, and from too high the ascent is slow

    change = np.zeros(edges.shape)
    for k, row in enumerate(edges):
        own = kind == k
        np.add.at(change[k], np.searchsorted(row[:-1], busy_since[own]), weight[own])
        np.subtract.at(change[k], np.searchsorted(row[:-1], start[own]), weight[own])
    delayed_weight = np.maximum(change.cumsum(axis=1)[:, :-1], 0)
    return delayed_weight / incumbent.instance.crew_counts[:, None]


def _smoothed(overload: Floats, width: Floats) -> Floats:
    """The overload per unit of time, plus its sums over ever wider windows of cells."""
    total = overload / width
    window = _SMOOTHING_RATIO
    while window < overload.shape[1] / 2:
        mean = uniform_filter1d(overload, window, mode="constant") / uniform_filter1d(width, window)
        total += window * uniform_filter1d(mean, window, mode="constant")
        window *= _SMOOTHING_RATIO
    return total


def _offer_schedule(incumbent: Incumbent, completion: Floats, attempt: int) -> None:
    """The Lagrangian heuristic: schedule the tasks in the order that their subproblems suggest.

    Successive attempts order them by when a half, a quarter or none of each is done there, and
    every other attempt lets no crew wait while a task does.
    """
    share_done = (attempt % 3) / 4
    priority = completion - incumbent.jobs["duration"] * (1 - share_done)
    if attempt % 2 == 0:
        priority = _non_delay_starts(incumbent, priority)
    incumbent.offer(incumbent.kind, priority)


def _non_delay_starts(incumbent: Incumbent, priority: Floats) -> Floats:
    """Each task's start, if a free crew always takes its kind's first released task in priority."""
    kinds = incumbent.kind
    release = incumbent.jobs["release"].tolist()
    duration = incumbent.jobs["duration"].tolist()
    priorities = priority.tolist()
    start = np.empty(len(priority))
    for kind, crews in enumerate(incumbent.instance.crew_counts):
        tasks = np.flatnonzero(kinds == kind).tolist()
        unreleased = sorted(tasks, key=release.__getitem__, reverse=True)
        waiting: list[tuple[float, int]] = []  # a heap of priorities and tasks
        free = [0.0] * crews  # a heap
        now = 0.0
        while unreleased or waiting:
            now = max(now, free[0])
            if not waiting:
                now = max(now, release[unreleased[-1]])
            while unreleased and release[unreleased[-1]] <= now:
                task = unreleased.pop()
                heapq.heappush(waiting, (priorities[task], task))
            _, task = heapq.heappop(waiting)
            start[task] = now
            heapq.heapreplace(free, now + duration[task])
    return start
