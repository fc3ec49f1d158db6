"""Turn the user's tasks and crews into an `Instance`.

Where the data lie on a grid, such as tenths of an hour, the instance counts steps of that grid. Its
times are then whole numbers, so the user's unit changes nothing, and the integer program applies.
If due dates and weights lie on grids too, then so does the optimum, and a bound can be rounded up.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import Weights
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.duty import Duty
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.offline.instance import JOB, ROUNDING, Instance, Records, timing_by_kind

_BEYOND_CHANCE = 1e4  # values do not fit by chance a grid so many times coarser than their errors
_MOST_PARTS = 1_000_000  # into which one value may divide a grid's step


class _TimeAxis(NamedTuple):
    """The instance's origin and unit, in the user's time."""

    origin: float
    unit: float
    on_grid: bool

    def in_units(self, length: Floats) -> Floats:
        """Convert lengths of time, which are whole numbers of units if there is a grid."""
        units = length / self.unit
        return units.round() if self.on_grid else units


def normalise(tasks: Tasks, staff: Crews, weights: Weights) -> Instance:
    """Return the instance of at least one task on these crews."""
    ready = np.maximum(tasks.release, 0)
    axis = _time_axis(ready, staff)
    release = axis.in_units(ready - axis.origin)
    duty = Duty(
        begin=axis.in_units(staff.duty.begin),
        end=axis.in_units(staff.duty.end),
        done=axis.in_units(staff.duty.done),
        slack=staff.duty.slack / axis.unit,
    )

    jobs = np.empty((len(staff.kinds), len(tasks)), JOB)
    jobs["duration"] = axis.in_units(staff.work.T)
    at_once = timing_by_kind(duty, release, jobs["duration"])
    jobs["release"] = at_once.duty_time
    jobs["earliest"] = at_once.completion.min(axis=0)

    # The mean of equal numbers can differ from them in its last digit.
    mean_weight = tasks.cost_weight.mean() if np.ptp(tasks.cost_weight) else tasks.cost_weight[0]
    flow_weight, tardiness_weight = weights.relative
    jobs["flow_weight"] = flow_weight * (tasks.cost_weight / mean_weight)
    jobs["tardiness_weight"] = tardiness_weight * (tasks.cost_weight / mean_weight)

    due = np.maximum((tasks.due - axis.origin) / axis.unit, jobs[0]["earliest"])
    never_late = due >= _latest_completion(jobs, duty, release)
    due[never_late | (jobs[0]["tardiness_weight"] == 0)] = np.inf
    due_step = _due_step(due, axis)
    if due_step:
        due = (due / due_step).round() / round(1 / due_step)
    jobs["due"] = due
    jobs["duty_due"] = _in_duty_time(due, jobs, duty)

    user_crew = _useful_crews(staff, len(tasks))
    return Instance(
        jobs=jobs,
        duty=duty,
        crew_kind=staff.kind[user_crew],
        user_crew=user_crew,
        fixed_cost=_fixed_cost(tasks, ready, staff, weights),
        scale=axis.unit * mean_weight * max(weights.flow, weights.tardiness),
        on_grid=axis.on_grid,
        cost_step=_cost_step(jobs[0], due_step),
    )


def _time_axis(ready: Floats, staff: Crews) -> _TimeAxis:
    """Choose as the unit the step of the data's grid, or else the mean duration."""
    origin = ready.min() if staff.always else 0.0  # shifts are tied to time 0
    duration = staff.work.T
    lengths = duration[duration < np.inf]
    spells = np.array([staff.duty.begin, staff.duty.end, staff.duty.done])
    times = np.concatenate((ready - origin, spells[spells < np.inf]))
    errors = ROUNDING * np.append(times + origin, lengths)
    step = _common_step(np.append(times, lengths), lengths.min(), errors)
    return _TimeAxis(origin, unit=step or duration.min(axis=0).mean(), on_grid=step > 0)


def _fixed_cost(tasks: Tasks, ready: Floats, staff: Crews, weights: Weights) -> float:
    """The user's cost if every task had its best crew to itself."""
    earliest = timing_by_kind(staff.duty, ready, staff.work.T).completion.min(axis=0)
    return (tasks.cost_weight * weights.cost(tasks.release, tasks.due, earliest)).sum()


def _latest_completion(jobs: Records, duty: Duty, release: Floats) -> float:
    """When the slowest crew would be done, if it did all it can alone after the last release."""
    duration = np.where(np.isinf(jobs["duration"]), 0, jobs["duration"])
    total = duration.sum(axis=1, keepdims=True)
    return timing_by_kind(duty, release.max(), total).completion.max()


def _in_duty_time(due: Floats, jobs: Records, duty: Duty) -> Floats:
    """Convert due dates, of which some are infinite, for each kind."""
    finite = due < np.inf
    timing = timing_by_kind(duty, np.where(finite, due, 0), jobs["duration"])
    return np.where(finite, timing.duty_time, np.inf)


def _due_step(due: Floats, axis: _TimeAxis) -> float:
    """The step of a grid that holds the due dates and the whole numbers; 0 if there is none."""
    if not axis.on_grid:
        return 0.0
    finite = due[due < np.inf]
    return _common_step(finite, 1.0, errors=ROUNDING * (finite + axis.origin / axis.unit))


def _cost_step(tasks: Records, due_step: float) -> float:
    """A step of which the least excess cost is a multiple; 0 if none is known.

    Some optimal schedule starts each task as early as its sequence allows. On a grid, its flow
    times are then whole numbers, and each tardiness is a multiple of `due_step`.
    """
    if not due_step:
        return 0.0
    flow_steps = tasks["flow_weight"][tasks["flow_weight"] > 0]
    tardiness_steps = tasks["tardiness_weight"][tasks["due"] < np.inf] * due_step
    steps = np.append(flow_steps, tardiness_steps)
    if len(steps) == 0:
        return 0.0
    return _common_step(steps, steps.min(), errors=ROUNDING * steps)


def _useful_crews(staff: Crews, tasks: int) -> Ints:
    """The user's crews, sorted by kind. No kind has use for more crews than there are tasks."""
    by_kind = np.argsort(staff.kind, kind="stable")
    kind = staff.kind[by_kind]
    rank_in_kind = np.arange(len(staff)) - np.searchsorted(kind, kind)
    return by_kind[rank_in_kind < tasks]


def _common_step(values: Floats, step: float, errors: Floats) -> float:
    """The largest whole fraction of `step` that divides each value, to within that value's error.

    It is 0 if there is none so much coarser than the errors that chance is ruled out.

    >>> _common_step(np.array([1.5, 2.25]), 1.0, errors=np.full(2, 1e-15))
    0.25
    """
    while step > _BEYOND_CHANCE * errors.max(initial=0):
        off_grid = np.abs(values - (values / step).round() * step) > errors
        if not off_grid.any():
            return float(step)
        ratio = Fraction(values[off_grid].min() / step)
        parts = ratio.limit_denominator(_MOST_PARTS).denominator
        if parts == 1:
            break
        step /= parts
    return 0.0
