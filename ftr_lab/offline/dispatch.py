"""Dispatching: the crew that is free first takes the task that a rule picks."""

import numpy as np

from ftr_lab import fast
from ftr_lab.cost import Weights
from ftr_lab.decision import Queue, Rule, name_of
from ftr_lab.offline.tasks import Schedule, Tasks

PRIORITIES = {"fifo": "release", "spt": "duration", "edd": "due"}  # lowest first, among released
RULES = ("ftr", *PRIORITIES)


def dispatch(tasks: Tasks, crews: int, rule: Rule, weights: Weights) -> Schedule:
    """The readable form. With `ftr_rule`, this is Algorithm 1."""
    free = np.zeros(min(crews, len(tasks)))
    crew, start = np.zeros(len(tasks), np.int64), np.zeros(len(tasks))
    left = np.arange(len(tasks))
    while len(left):
        k = int(np.argmax(free <= free.min() + tasks.tolerance))
        names, r, p, d = (
            tasks.names[left],
            tasks.release[left],
            tasks.duration[left],
            tasks.due[left],
        )
        queue = Queue(free[k], names, r, p, d, p * np.inf, np.inf, weights, tasks.tolerance)
        i = left[queue.ask(rule)]
        crew[i], start[i] = k + 1, max(free[k], tasks.release[i])
        free[k] = start[i] + tasks.duration[i]
        left = left[left != i]
    return Schedule(tasks, crews, weights, name_of(rule), crew, start)


def dispatch_fast(tasks: Tasks, crews: int, rule: str, weights: Weights) -> Schedule:
    """The compiled form, for the rules in `RULES`."""
    mode = fast.FTR if rule == "ftr" else fast.PRIORITY
    key = getattr(tasks, PRIORITIES.get(rule, "duration"))
    never = np.full(len(tasks), np.inf)
    columns = (tasks.release, tasks.duration, tasks.due, never, never)
    free = np.zeros(max(min(crews, len(tasks)), 1))
    work = fast.run(mode, key, columns, free, np.inf, weights, tasks.tolerance)
    back = np.argsort(work.owner)
    return Schedule(tasks, crews, weights, rule, work.crew[back] + 1, work.start[back])
