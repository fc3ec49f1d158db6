"""The scheduling problem as the search, the bound and the proofs see it.

Task j has a release r_j and a due date d_j, and takes a crew of kind k the time p_jk. There are m_k
crews of kind k. Each does one task at a time, and finishes it before it takes another. With C_j
for the task's completion, the problem is to

    minimise  Σ_j f_j(C_j),  where  f_j(C) = a_j (C − e_j) + b_j max(C − d_j, 0).

Here a_j and b_j weigh flow time and tardiness, and e_j is the earliest that any crew could complete
the task. So f_j is the task's *excess cost*: what it costs beyond what no schedule can avoid. This
is weighted flow time plus tardiness on unrelated parallel machines, with release dates and shifts.

There are two measures of time. *Real time* is the same for all. *Duty time* is the time that one
kind of crew has spent on duty since 0. In duty time work never pauses, so a task that starts at s
ends at s + p, and shifts change nothing but what that end costs. Throughout this folder, a *start*
and an *end* are in duty time, and a *real start* and a *completion* are in real time.
"""

import heapq
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.duty import Duty, timings
from ftr_lab.planner.runtime.arrays import last_before
from ftr_lab.planner.runtime.compiling import Function, compiled_if_worthwhile, jit, lean_jit

ROUNDING = 4e-15  # some 16 units in the last place: what reading and converting a time can lose
TINY = 6  # tasks, up to which the dynamic program is quick without prices, and even uncompiled
Records: TypeAlias = NDArray[Any]
JOB = np.dtype(  # a task, as one kind of crew sees it
    [
        ("release", float),  # r, in duty time
        ("duration", float),  # p; infinite if the kind lacks the skill
        ("duty_due", float),  # d, in duty time: an end after this is late
        ("earliest", float),  # e, in real time
        ("due", float),  # d, in real time; never before e, and infinite if it cannot matter
        ("flow_weight", float),  # a
        ("tardiness_weight", float),  # b
    ]
)


class Outcome(NamedTuple):
    """What follows from some starts. Each array has an entry for each start."""

    cost: Floats  # the excess cost
    real_start: Floats
    completion: Floats


class Timing(NamedTuple):
    """What follows if work is ready at some real times. Each array has a row for each kind."""

    real_start: Floats
    completion: Floats
    duty_time: Floats  # at which the work is ready


@dataclass(frozen=True)
class Instance:
    """One problem, free of the user's origin and unit of time. `normalise` builds it.

    The user's cost of a schedule is `fixed_cost + scale * excess cost`.
    """

    jobs: Records  # of `JOB`, with shape (kinds, tasks)
    duty: Duty  # the spells in which each kind is on duty
    crew_kind: Ints  # (crews,), in rising order
    user_crew: Ints  # (crews,): each crew's index among the user's crews
    fixed_cost: float
    scale: float
    on_grid: bool  # whether releases, durations and shifts are all whole numbers
    cost_step: float  # the least excess cost is a multiple of this; 0 if no such step is known

    def __len__(self) -> int:
        """The number of tasks."""
        return self.jobs.shape[1]

    @property
    def crew_counts(self) -> Ints:
        """How many crews each kind has."""
        return np.bincount(self.crew_kind)

    @property
    def first_crew(self) -> Ints:
        """The index of each kind's first crew, followed by the number of crews."""
        return np.append(0, np.cumsum(self.crew_counts))

    @property
    def least_weight(self) -> float:
        """The smallest weight that is not 0."""
        tasks = self.jobs[0]
        weights = np.append(tasks["flow_weight"], tasks["tardiness_weight"])
        return float(weights[weights > 0].min())

    def kernel(self, compiled: Function) -> Function:
        """Return a kernel to call. On a tiny instance it is plain Python, until compiling pays."""
        if len(self) > TINY:
            return compiled
        return compiled_if_worthwhile(compiled, seconds=2e-4 * self.jobs.size)

    def duty_times(self, real_times: Floats) -> Floats:
        """Convert real times to each kind's duty time. The result has shape (kinds, times)."""
        no_work = np.zeros((len(self.jobs), 1))
        return timing_by_kind(self.duty, real_times, no_work).duty_time

    def outcome(self, kind: ArrayLike, task: ArrayLike, start: ArrayLike) -> Outcome:
        """Cost each task on a kind of crew from a start. The three are broadcast together."""
        columns = np.broadcast_arrays(kind, task, start)
        return self.kernel(_outcome)(
            self.jobs, self.duty, *(column.flatten() for column in columns)
        )

    def list_schedule(self, kind: Ints, order: Ints) -> tuple[Ints, Floats]:
        """Give each task in `order` to the first free crew of its `kind`.

        Return each task's crew and start. If `order` lists the tasks of any schedule by their
        starts, none starts later here than it did there.
        """
        heaps: list[list[tuple[float, int]]] = [[] for _ in self.jobs]  # when free, and which crew
        for crew, k in enumerate(self.crew_kind.tolist()):
            heaps[k].append((0.0, crew))

        jobs = self.jobs[kind, np.arange(len(self))]
        release = jobs["release"].tolist()
        duration = jobs["duration"].tolist()
        crews = [0] * len(self)
        starts = [0.0] * len(self)
        for task, k in zip(order.tolist(), kind[order].tolist()):
            free, crew = heaps[k][0]
            crews[task] = crew
            starts[task] = max(free, release[task])
            heapq.heapreplace(heaps[k], (starts[task] + duration[task], crew))
        return np.array(crews), np.array(starts)


def timing_by_kind(duty: Duty, ready: ArrayLike, duration: Floats) -> Timing:
    """Time work that is `ready` at a real time, and whose `duration` has a row for each kind."""
    kind = np.arange(len(duration))[:, None]
    columns = np.broadcast_arrays(kind, ready, duration)
    rows = timings(duty, *(column.flatten() for column in columns))
    return Timing(*(row.reshape(columns[0].shape) for row in rows))


@lean_jit
def spell_of(duty: Duty, kind: int, end: float) -> int:
    """Return the index of the spell on duty in which work with this end is completed."""
    done = duty.done[kind]
    return last_before(done, 0, len(done) - 1, end - duty.slack, or_at=False)


@lean_jit
def time_off(duty: Duty, kind: int, spell: int) -> float:
    """Return the time spent off duty before a spell: real time less duty time, within it."""
    return duty.begin[kind, spell] - duty.done[kind, spell]


@lean_jit
def completion_of(duty: Duty, kind: int, end: float) -> float:
    """Convert an end to real time. Between two spells, that is when the first one closes."""
    if duty.slack == 0:  # no crew is ever off duty
        return end
    return end + time_off(duty, kind, spell_of(duty, kind, end))


@lean_jit
def real_start_of(duty: Duty, kind: int, start: float) -> float:
    """Convert a start to real time. Between two spells, that is when the second one opens."""
    return start + time_off(duty, kind, spell_of(duty, kind, start + 2 * duty.slack))


@lean_jit
def excess_cost(job: Any, completion: float) -> float:
    """Return f(completion) for one `JOB` record."""
    flow = completion - job["earliest"]
    tardiness = max(completion - job["due"], 0.0)
    return job["flow_weight"] * flow + job["tardiness_weight"] * tardiness


@jit
def _outcome(jobs: Records, duty: Duty, kind: Ints, task: Ints, start: Floats) -> Outcome:
    """The loop of `Instance.outcome`. `kind`, `task` and `start` are vectors of one length."""
    cost = np.empty(len(task))
    real_start = np.empty(len(task))
    completion = np.empty(len(task))
    for i in range(len(task)):
        job = jobs[kind[i], task[i]]
        real_start[i] = real_start_of(duty, kind[i], start[i])
        completion[i] = completion_of(duty, kind[i], start[i] + job["duration"])
        cost[i] = excess_cost(job, completion[i])
    return Outcome(cost, real_start, completion)
