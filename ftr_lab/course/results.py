"""Turn what the paper's two loops return into results that can be costed, tabulated and drawn.

Nothing is decided here. Both functions check that the work is feasible.
"""

from collections.abc import Iterable

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import EQUAL
from ftr_lab.planner.model.crews import Crews, Work
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule


def as_schedule(tasks: Tasks, crew: Ints, start: Floats, crews: int = 1) -> Schedule:
    """Return the schedule in which each task has this crew and this start.

    Parameters
    ----------
    tasks
        The tasks, from `read_tasks`.
    crew, start
        An entry for each task, as `algorithm1` returns them. Crews count from 0.
    crews
        How many crews there are. They are identical, and work round the clock.

    >>> import pandas as pd, ftr_lab
    >>> tasks = ftr_lab.read_tasks(pd.DataFrame({"duration": [2, 1]}))
    >>> as_schedule(tasks, crew=np.array([0, 0]), start=np.array([1.0, 0.0])).cost
    4.0
    """
    staff = Crews.of(crews, tasks, last_start=start.max(initial=0.0))
    return Schedule(tasks, staff, EQUAL, method="given", crew=crew + 1, start=start)


def as_plan(
    fleet: Fleet, services: Iterable[tuple[int, int, float]], crews: int, horizon: float
) -> Plan:
    """Return the plan that consists of these services, under the paper's cost.

    Parameters
    ----------
    fleet
        The machines, from `read_fleet`.
    services
        The machine, crew and start of each, as `algorithm2` yields them. Both count from 0.
    crews
        How many crews there are. They are identical, and work round the clock.
    horizon
        The time at which the plan ends.

    >>> import pandas as pd, ftr_lab
    >>> fleet = ftr_lab.read_fleet(pd.DataFrame({"tau1": [4], "tau2": [6], "duration": [1]}))
    >>> as_plan(fleet, [(0, 0, 4.5)], crews=1, horizon=8).cost
    1.5
    """
    machine, crew, start = np.array(list(services), float).reshape(-1, 3).T
    owner = machine.astype(np.int64)
    work = Work(owner, crew.astype(np.int64), start, completion=start + fleet.duration[owner])
    problem = Problem(fleet, Crews.of(crews, fleet, last_start=horizon), horizon)
    return Plan(problem, policy="given", work=work)
