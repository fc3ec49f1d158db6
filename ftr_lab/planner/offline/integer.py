"""A proof for times on a grid: a time-indexed integer program, solved by HiGHS.

Let x_jks be 1 if task j starts on a crew of kind k at the whole duty time s, and let y_kt count
that kind's busy crews from time t on. With t⁻ for the event before t, the program is to

    minimise    Σ f_j(completion of s + p_jk) x_jks
    subject to  Σ_ks x_jks = 1                                     for each task j,
                y_kt = y_kt⁻ + (tasks that start at t) − (tasks that end at t),
                0 ≤ y_kt ≤ m_k                                     for each kind k and event t.

Some optimal schedule starts each task as early as its sequence allows, so whole starts lose
nothing. Most of them are ruled out first, by reduced-cost fixing. If a start's priced cost is δ
above the task's least, v_j, then any schedule that uses it costs at least L(λ) + δ (see `dual`).
Where that is above the incumbent's cutoff, the start is of no use to a better schedule.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.highs import SolverError, milp_in_child
from ftr_lab.planner.offline.incumbent import COST_TOLERANCE, Incumbent
from ftr_lab.planner.offline.instance import Instance

_MOST_STARTS = 300_000  # HiGHS needs about 1 GB for these, and minutes for its first bound
_MOST_PRICED = 200 * _MOST_STARTS  # pricing so many starts takes a few seconds
_SPARE_SECONDS = 2  # HiGHS is told to stop so much earlier, so that its bound arrives in time
_HIGHS_TOLERANCE = 1e-7
_SOLVED = 0  # a status of `milp`
_OUT_OF_TIME = 1  # another
_INFEASIBLE = "(HiGHS Status 8:"  # only the message tells this from an error in the model


class Starts(NamedTuple):
    """Ways to do the tasks, as vectors of one length. The program has an x for each entry."""

    task: Ints
    kind: Ints
    start: Floats


def candidate_starts(dual: LagrangianDual) -> Starts | None:
    """Return the whole starts that the prices leave open, or None if too many or not on a grid."""
    incumbent = dual.incumbent
    instance = incumbent.instance
    prices = dual.prices
    jobs = instance.jobs
    able = jobs["duration"] < np.inf
    # After the last release, no task need wait unless all the crews of its kind are busy.
    load = jobs["duration"].sum(axis=1, where=able) / instance.crew_counts
    latest = jobs["release"].max(axis=1) + load
    if not instance.on_grid or (latest * able.sum(axis=1)).sum() > _MOST_PRICED:
        return None

    least = prices.cheapest(instance).cost.min(axis=(1, 2))
    bound = least.sum() - prices.capacity_value(instance)
    incumbent.certify(bound)
    gap = incumbent.cutoff - bound + 10 * COST_TOLERANCE * incumbent.cost
    parts = []
    count = 0
    for kind, task in np.argwhere(able):
        job = jobs[kind, task]
        starts = np.arange(job["release"], latest[kind] + 1)
        crew_time_cost = prices.until(kind, starts + job["duration"]) - prices.until(kind, starts)
        reduced_cost = instance.outcome(kind, task, starts).cost + crew_time_cost - least[task]
        starts = starts[reduced_cost <= gap]
        parts.append(np.broadcast_arrays(task, kind, starts))
        count += len(starts)
        if count > _MOST_STARTS:
            return None
    return Starts(*(np.concatenate(column) for column in zip(*parts)))


def solve_integer(incumbent: Incumbent, starts: Starts, seconds: float) -> Steps:
    """Look among `starts` for a schedule that beats the incumbent, or show that there is none.

    The incumbent gets the schedule and the bound. `SolverError` is raised if HiGHS fails.
    """
    instance = incumbent.instance
    if len(np.unique(starts.task)) < len(instance):  # some task has no start left
        incumbent.certify(incumbent.cost)
        return

    # HiGHS wants costs from 1 to 1e9.
    cost_unit = max(instance.least_weight, 10 * COST_TOLERANCE * incumbent.cost)
    just_above_cutoff = (incumbent.cost + 9 * incumbent.cutoff) / 10
    options = {
        "time_limit": max(seconds - _SPARE_SECONDS, 0.1),
        "mip_rel_gap": 0,
        "objective_bound": just_above_cutoff / cost_unit,
        # We have a good schedule already, and want the time to go to the proof.
        "mip_heuristic_effort": 0.0,
        "mip_pscost_minreliable": 0,
    }
    result = yield from milp_in_child(_model(instance, starts, cost_unit) | {"options": options})

    if result.x is not None:
        chosen = np.flatnonzero(result.x[: len(starts.task)] > 0.5)
        chosen = chosen[np.argsort(starts.task[chosen])]
        incumbent.offer(starts.kind[chosen], starts.start[chosen])
    if result.status == _SOLVED or _INFEASIBLE in result.message:  # nothing better is left
        incumbent.certify(incumbent.cost)
    elif result.status != _OUT_OF_TIME:
        raise SolverError(result.message)
    elif np.isfinite(result.mip_dual_bound or np.nan):
        bound = result.mip_dual_bound * cost_unit * (1 - _HIGHS_TOLERANCE)
        incumbent.certify(min(bound, incumbent.cutoff))
    yield


def _model(instance: Instance, starts: Starts, cost_unit: float) -> dict[str, Any]:
    """Return the arguments of `milp`. The variables are all the x, and then all the y."""
    size = len(starts.task)
    ends = starts.start + instance.jobs["duration"][starts.kind, starts.task]
    times = np.append(starts.start, ends)
    # The kinds' events are laid end to end on one axis. Every y is back at 0 where two kinds meet.
    span = times.max() + 1
    events, event_of = np.unique(np.tile(starts.kind, 2) * span + times, return_inverse=True)
    event_kind = (events // span).astype(int)

    def incidence(rows: Ints, height: int) -> Any:
        """A matrix with a column for each x, which holds a 1 in the given row."""
        return sparse.csr_array((np.ones(size), (rows, np.arange(size))), shape=(height, size))

    once_each = incidence(starts.task, len(instance))
    starting = incidence(event_of[:size], len(events))
    ending = incidence(event_of[size:], len(events))
    busy_before_less_after = sparse.eye_array(len(events), k=-1) - sparse.eye_array(len(events))
    blocks = [[once_each, None], [starting - ending, busy_before_less_after]]
    right_side = np.repeat([1, 0], [len(instance), len(events)])
    cost = instance.outcome(starts.kind, starts.task, starts.start).cost / cost_unit
    return {
        "c": np.append(cost, np.zeros(len(events))),
        "integrality": np.arange(size + len(events)) < size,
        "bounds": (0, np.append(np.ones(size), instance.crew_counts[event_kind])),
        "constraints": (sparse.block_array(blocks, format="csc"), right_side, right_side),
    }
