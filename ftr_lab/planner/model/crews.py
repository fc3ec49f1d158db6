"""Crews as a solver asks about them: if this one takes that job at t, when is it done?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Floats, InputError, Ints, Texts, refuse, some, whole
from ftr_lab.planner.model import week
from ftr_lab.planner.model.calendars import duty_of
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.duty import SECONDS_PER_LOOKUP, Duty, off_duty, on_duty, timings
from ftr_lab.planner.model.records import Jobs
from ftr_lab.planner.model.roster import Crew, Roster
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile

NO_CREW = -1
MOST_CREWS = 1_000_000
MOST_KINDS = 10_000  # of crews that differ in more than their names
_MOST_PAIRS = 100_000_000  # of a job and a kind of crew: 800 MB


class Work(NamedTuple):
    """Services in the order they were decided: whose, by which crew (from 0), from and until."""

    owner: Ints
    crew: Ints
    start: Floats
    completion: Floats

    @classmethod
    def blank(cls, count: int) -> Self:
        """Room for so many services."""
        return cls(
            owner=np.zeros(count, np.int64),
            crew=np.zeros(count, np.int64),
            start=np.zeros(count),
            completion=np.zeros(count),
        )


@dataclass(frozen=True, eq=False)
class Crews:
    """A number of crews or a roster, set to work on given jobs. Equal crews share a kind."""

    kinds: tuple[Crew, ...]
    kind: Ints  # of each crew
    work: Floats  # time on duty that each job takes each kind; infinite without the skill
    duty: Duty
    roster: Roster | None  # None if the crews have numbers for names
    skill: Ints  # of each job, as a number
    clock: Clock

    @classmethod
    def of(
        cls,
        crews: int | Roster,
        jobs: Jobs,
        last_start: float,
        *,
        like: Crew | None = None,
        repeats: float = 1.0,
    ) -> Self:
        """Crews that could do every job `repeats` times from `last_start` on.

        A number of crews are all `like` one crew; by default it works round the clock.
        """
        if isinstance(crews, Roster):
            numbers = {crew: k for k, crew in enumerate(dict.fromkeys(crews.crews))}
            kinds = tuple(numbers)
            kind = np.array([numbers[crew] for crew in crews.crews], np.int64)
        else:
            kinds = (like or Crew(),)
            kind = np.zeros(whole("crews", crews, 0, MOST_CREWS), np.int64)
        _refuse_too_many(len(kinds), len(jobs))

        if any(crew.skills for crew in kinds):
            skills, needed = np.unique(jobs.skill.astype(str), return_inverse=True)
        else:
            skills = np.array([""])
            needed = np.zeros(len(jobs), np.int64)
        pace = np.array([[crew.pace(skill) for crew in kinds] for skill in skills.tolist()])
        with np.errstate(divide="ignore"):
            work = jobs.duration[:, None] / pace.reshape(len(skills), len(kinds))[needed]
        if len(kinds):
            lacking = np.flatnonzero(np.isinf(work).all(axis=1)).tolist()
            refuse([_unskilled(jobs, k, kinds) for k in lacking])

        duty = duty_of(kinds, jobs.clock, last_start, repeats * _total(work))
        roster = crews if isinstance(crews, Roster) else None
        return cls(kinds, kind, work, duty, roster, needed, jobs.clock)

    def reaching(self, last_start: float, work: float) -> Self:
        """The same crews, on a calendar that holds so much more work from `last_start` on."""
        duty = duty_of(self.kinds, self.clock, last_start, _total(self.work) + work)
        return replace(self, duty=duty)

    @cached_property
    def shortest_stops(self) -> Floats:
        """For each job, the least time from start to completion that any kind of crew achieves.

        Speeds and the pauses between weekly shifts count, and days off do not. So it depends on
        neither the horizon, the start date nor the number of crews of each kind.
        """
        shortest = np.full(len(self.work), np.inf)
        for crew, work in zip(self.kinds, self.work.T):
            stop = work.copy()
            if crew.shifts:
                unit = self.clock.seconds
                able = work < np.inf
                stop[able] += week.least_pauses(crew.shifts, work[able] * unit) / unit
            shortest = np.minimum(shortest, stop)
        return shortest

    @property
    def least_pauses(self) -> Floats:
        """For each job, by how much its shortest stop exceeds its least work."""
        if not self.kinds:
            return np.zeros(len(self.work))
        return self.shortest_stops - self.work.min(axis=1)

    def __len__(self) -> int:
        return len(self.kind)

    def inputs(self, jobs: Jobs) -> list[Any]:
        """The tables behind a result: these jobs, and the roster if there is one."""
        return [jobs] if self.roster is None else [jobs, self.roster]

    def times(self, count: int) -> Self:
        """So many crews of the first kind."""
        return replace(self, kind=np.zeros(count, np.int64))

    @property
    def headcount(self) -> Ints:
        """How many crews there are of each kind."""
        return np.bincount(self.kind, minlength=len(self.kinds))

    @property
    def share_on_duty(self) -> Floats:
        """The share of a week without days off for which each kind is on duty."""
        return np.array([week.seconds(kind.shifts) for kind in self.kinds]) / week.WEEK

    @property
    def capacity(self) -> Floats:
        """How many crews of each kind are on duty, on average over such a week."""
        return self.headcount * self.share_on_duty

    @property
    def on_shifts(self) -> bool:
        """Whether any crew has weekly hours. Days off do not count."""
        return any(kind.shifts for kind in self.kinds)

    @property
    def always(self) -> bool:
        """Whether every crew works round the clock."""
        return self.duty.slack == 0

    @property
    def identical(self) -> bool:
        """Whether these are the paper's crews: of one kind, and round the clock."""
        return self.always and len(self.kinds) == 1

    @property
    def names(self) -> Texts | Ints:
        """What results call each crew: its name in the roster, or else its number from 1."""
        if self.roster is None:
            return np.arange(1, len(self) + 1)
        return np.array([crew.name for crew in self.roster.crews], object)

    @property
    def working(self) -> str:
        """When they work, for a summary."""
        return "working round the clock" if self.always else "working shifts"

    def describe(self) -> str:
        """For a summary."""
        kinds = f" of {len(self.kinds)} kinds" if len(self.kinds) > 1 else ""
        return f"{len(self):,}{kinds}, {self.working}"

    def timing(self, crew: ArrayLike, ready: ArrayLike, work: ArrayLike) -> tuple[Floats, Floats]:
        """Start and completion, if a crew takes up so much work as soon as it can from `ready`."""
        start, completion, _ = self._ask(crew, ready, work)
        return start, completion

    def first_starts(self, job: Ints, ready: Floats) -> Floats:
        """A row a job: when each kind is first on duty from `ready`; infinite without the skill."""
        kind = np.tile(np.arange(len(self.kinds)), len(job))
        times = ready.repeat(len(self.kinds))
        starts = timings(self.duty, kind, times, np.zeros(len(kind)))[0]
        return np.where(self.work[job] < np.inf, starts.reshape(len(job), len(self.kinds)), np.inf)

    def worked(self, crew: ArrayLike, until: ArrayLike) -> Floats:
        """A crew's time on duty from 0 to `until`."""
        return self._ask(crew, until, 0.0)[2]

    def _ask(self, crew: Any, ready: ArrayLike, work: ArrayLike) -> Floats:
        columns = np.broadcast_arrays(
            self.kind[crew], np.asarray(ready, float), np.asarray(work, float)
        )
        return timings(self.duty, *(c.flatten() for c in columns)).reshape(3, *columns[0].shape)

    def check(self, work: Work, ready: Floats, *, nominal: bool = True) -> None:
        """The one check of feasibility. Durations that are not `nominal` may be any length."""
        job, crew, start, end = work
        if not ((crew >= 0) & (crew < len(self))).all():
            raise ValueError("infeasible: a task goes to a crew that does not exist")
        if not (start >= np.maximum(ready, 0)).all():
            raise ValueError("infeasible: a task starts before its release")
        if np.isinf(needed := self.work[job, self.kind[crew]]).any():
            raise ValueError("infeasible: a task goes to a crew without its skill")
        if self.always:
            earliest = start
            done = start + needed
        else:
            earliest, done = self.timing(crew, start, needed)
        if (earliest != start).any():
            raise ValueError("infeasible: a task starts while its crew is off duty")
        if nominal and not (abs(end - done) <= 1e-13 * done + self.duty.slack).all():
            raise ValueError("infeasible: a task does not end when its work is done")

        def clash(order: Ints) -> bool:
            same_crew = np.diff(crew[order]) == 0
            overlap = start[order[1:]] < end[order[:-1]]
            return bool((same_crew & overlap).any())

        # Each crew's work usually comes in order, and small integers sort in linear time.
        as_given = np.argsort(crew.astype(np.min_scalar_type(len(self))), kind="stable")
        if clash(as_given) and clash(np.lexsort((end, start, crew))):
            raise ValueError("infeasible: a crew does two tasks at once")


class Calendar(NamedTuple):
    """One crew's time. Round the clock, it answers without the cost of a compiled call."""

    staff: Crews
    crew: int

    def __call__(self, ready: Any, work: Any) -> Floats:
        """When so much work is done, if it is taken up at these times."""
        return ready + work if self.staff.always else self.staff.timing(self.crew, ready, work)[1]

    def on_duty(self, t: float) -> float:
        """The first time from t on at which it can start work."""
        return t if self.staff.always else self._look_up(on_duty, t)

    def off_duty(self, t: float) -> float:
        """When the shift ends that it is on at t."""
        return np.inf if self.staff.always else self._look_up(off_duty, t)

    def _look_up(self, kernel: Callable[[Duty, int, float], float], t: float) -> float:
        look_up = compiled_if_worthwhile(kernel, SECONDS_PER_LOOKUP)
        return look_up(self.staff.duty, self.staff.kind[self.crew], t)


def _total(work: Floats) -> Floats:
    """For each kind of crew, the work of all the jobs that it can do."""
    return np.where(np.isinf(work), 0, work).sum(axis=0)


def _refuse_too_many(kinds: int, jobs: int) -> None:
    advice = "crews with the same skills, speed, shifts and days off count as one"
    if kinds > MOST_KINDS:
        raise InputError(
            f"the roster has {kinds:,} different crews, and the limit is {MOST_KINDS:,}: {advice}"
        )
    if kinds * jobs > _MOST_PAIRS:
        raise InputError(
            f"{kinds:,} different crews and {jobs:,} tasks or machines make {kinds * jobs:,} "
            f"pairs, and the limit is {_MOST_PAIRS:,}: {advice}"
        )


def _unskilled(jobs: Jobs, k: int, kinds: tuple[Crew, ...]) -> str:
    name = jobs.names[k]
    known = sorted({skill for crew in kinds for skill, _ in crew.skills})
    row = jobs.rows.get(name, k + 1)
    return (
        f"{jobs.source or 'the table'}, row {row} ({name!r}): "
        f"no crew has the skill {str(jobs.skill[k])!r}; the roster has {some(known)}"
    )
