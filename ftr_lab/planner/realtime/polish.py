"""Last touches to a plan for the expected cost: no needless service, and round starting times."""

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.duty import Duty, finish, off_duty, on_duty
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, lean_jit

_SECONDS_PER_SERVICE = 5e-5  # uncompiled
_ROUNDING = 1e-6  # of a tick: a time this close to one is on it


def without_needless(problem: Problem, services: Work) -> Work:
    """Drop services until each one that is left makes the plan cheaper.

    Dropping a service joins the life that it ends to the next one. That changes what the machine's
    other services are worth, so each machine loses only its most needless one in each pass.
    """
    while len(services.owner):
        lives = Lives.of(problem, services)
        count = len(services.owner)
        costs = lives.costs_if(lives.renewed)
        joined = lives.renewed.copy()
        joined[lives.following] = lives.renewed[:count]
        saving = costs[:count] + costs[lives.following] - lives.costs_if(joined)[lives.following]

        by_saving = np.argsort(-saving, kind="stable")
        _, first_of_machine = np.unique(services.owner[by_saving], return_index=True)
        most_needless = by_saving[first_of_machine]
        dropped = most_needless[saving[most_needless] >= 0]
        if not len(dropped):
            break
        services = Work._make(np.delete(column, dropped) for column in services)
    return services


def on_ticks(problem: Problem, services: Work, seconds: int) -> Work:
    """Move each start to a tick of a clock that ticks every so many `seconds`, such as 60.

    No stop changes its length. A start moves back to the last tick if its crew and its machine are
    free by then. Otherwise it moves on to the next tick, and may push later services along. If
    there is no room for that either, it stays between two. The fleet must have a start date.
    """
    staff = problem.staff
    clock = problem.fleet.clock
    assert clock.start is not None
    tick = seconds / clock.seconds
    first_tick = -(clock.start.second + clock.start.microsecond / 1e6) / clock.seconds
    moved = Work._make(column[np.argsort(services.start, kind="stable")] for column in services)
    kind = staff.kind[moved.crew]
    work = staff.work[moved.owner, kind]
    estimate = len(kind) * _SECONDS_PER_SERVICE

    latest = np.full(len(kind), problem.horizon - 2 * problem.tolerance)
    crew_needed = np.full(problem.crews, np.inf)
    machine_needed = np.full(len(problem.fleet), np.inf)
    backward_pass = compiled_if_worthwhile(_lower_latest_starts, estimate)
    backward_pass(staff.duty, moved, kind, crew_needed, machine_needed, latest)

    crew_free = problem.free.copy()
    machine_free = problem.fleet.renewed.clip(0)
    forward_pass = compiled_if_worthwhile(_move_to_ticks, estimate)
    forward_pass(staff.duty, moved, kind, work, latest, crew_free, machine_free, first_tick, tick)
    return moved


# The two passes of the critical-path method. The services are sorted by start, and `kind`, `work`
# and `latest` have an entry for each. The arrays by crew and by machine are scratch space.


@lean_jit
def _lower_latest_starts(
    duty: Duty,
    services: Work,
    kind: Ints,
    crew_needed: Floats,
    machine_needed: Floats,
    latest: Floats,
) -> None:
    """Lower `latest` to how late each service could start, if no stop is to grow.

    A service must stay within its shifts, and leave time for the next of its crew and its machine.
    """
    for k in range(len(latest) - 1, -1, -1):
        m = services.owner[k]
        crew = services.crew[k]
        start = services.start[k]
        completion = services.completion[k]
        first_shift_ends = off_duty(duty, kind[k], start)
        last_shift_ends = off_duty(duty, kind[k], completion - duty.slack)
        deadline = min(last_shift_ends, crew_needed[crew], machine_needed[m])
        latest[k] = min(
            latest[k], start + (deadline - completion), first_shift_ends - 2 * duty.slack
        )
        crew_needed[crew] = latest[k]
        machine_needed[m] = latest[k]


@lean_jit
def _move_to_ticks(
    duty: Duty,
    services: Work,
    kind: Ints,
    work: Floats,
    latest: Floats,
    crew_free: Floats,
    machine_free: Floats,
    first_tick: float,
    tick: float,
) -> None:
    """Move the starts and completions of `services`, in place, as `on_ticks` describes."""
    for k in range(len(latest)):
        m = services.owner[k]
        crew = services.crew[k]
        start = services.start[k]
        before = first_tick + np.floor((start - first_tick) / tick + _ROUNDING) * tick
        ready = on_duty(duty, kind[k], max(before, crew_free[crew], machine_free[m]))
        stop = services.completion[k] - start
        if finish(duty, kind[k], ready, work[k]) - ready < stop - tick:  # it would miss a pause
            ready = start
        after = first_tick + np.ceil((ready - first_tick) / tick - _ROUNDING) * tick
        start = on_duty(duty, kind[k], max(after, ready)) if after <= latest[k] else ready
        services.start[k] = start
        services.completion[k] = finish(duty, kind[k], start, work[k])
        crew_free[crew] = services.completion[k]
        machine_free[m] = services.completion[k]
