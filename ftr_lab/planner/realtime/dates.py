"""From wished-for dates to a feasible plan: list scheduling."""

import heapq

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.engine.dispatch import Durations
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.duty import finish, on_duty
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.dual import LagrangianDual
from ftr_lab.planner.realtime.grid import Machines, Records, record_type, records
from ftr_lab.planner.runtime.compiling import jit

# A service that a machine would like, from any crew of a kind. Dates may overlap.
# `worked` is the start again, counted in that kind's time on duty.
DATE = record_type(machine=int, kind=int, start=float, worked=float)


def dates_of(problem: Problem, services: Work) -> Records:
    """A plan's services, as dates to follow."""
    dates = records(len(services.owner), DATE)
    dates.machine = services.owner
    dates.kind = problem.staff.kind[services.crew]
    dates.start = services.start
    dates.worked = problem.staff.worked(services.crew, services.start)
    return dates


def follow(
    dual: LagrangianDual, dates: Records, early: float, durations: Durations | None = None
) -> Work:
    """Give each date, in the order of their starts, to the first free crew of its kind.

    A service starts as soon as crew and machine allow, but at most `early` before its date. One
    that could not start before the horizon is dropped. `durations`, if given, stretch each service.
    """
    problem = dual.problem
    dates = dates[np.argsort(dates.start, kind="stable")]
    stretch = np.ones(len(dates))
    if durations:
        stretch[:] = [durations(m) for m in dates.machine.tolist()]
    services = Work.blank(len(dates))
    _assign_crews(dual.machines, problem.staff.kind, problem.free, dates, early, stretch, services)
    started = services.start < problem.horizon - problem.tolerance
    return Work._make(column[started] for column in services)


@jit
def _assign_crews(
    machines: Machines,
    kinds: Ints,
    free: Floats,
    dates: Records,
    early: float,
    stretch: Floats,
    services: Work,
) -> None:
    """Fill `services` with an entry for each date. A dropped one starts after the horizon.

    `kinds` and `free` have an entry for each crew, and `stretch` a factor for each date.
    """
    # For each kind, a heap of (when it is free, crew). The first entry tells numba the type.
    heaps = [[(np.inf, 0)] for _ in range(machines.work.shape[1])]
    for crew, kind in enumerate(kinds):
        heapq.heappush(heaps[kind], (free[crew], crew))
    renewed = machines.renewed.copy()
    for k in range(len(dates)):
        m = dates[k].machine
        kind = dates[k].kind
        crew_free, crew = heaps[kind][0]
        start = max(crew_free, renewed[m] + machines.costing.earliest[m], dates[k].start - early)
        if start < machines.horizon:
            start = on_duty(machines.duty, kind, start)
            renewed[m] = finish(machines.duty, kind, start, machines.work[m, kind] * stretch[k])
            heapq.heapreplace(heaps[kind], (renewed[m], crew))
        services.owner[k] = m
        services.crew[k] = crew
        services.start[k] = start
        services.completion[k] = renewed[m]
