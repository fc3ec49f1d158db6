"""Preventive maintenance with shared crews: the FTR rule, reproduced and improved on.

The names in `__all__`, and those of `ftr_lab.plots`, are the public interface. See docs/usage.md.
"""

from ftr_lab.api import crews, intervals, plan, schedule
from ftr_lab.availability import Law
from ftr_lab.course.copying import copy_course, example
from ftr_lab.course.runner import reproduce
from ftr_lab.decision import Queue
from ftr_lab.errors import InputError
from ftr_lab.experiments.compare import compare
from ftr_lab.experiments.generators import random_fleet, random_tasks, random_weibull_fleet
from ftr_lab.experiments.sweep import read_sweep, sweep
from ftr_lab.fitting.fit import fit
from ftr_lab.output.save import save
from ftr_lab.tables.fleet import read_fleet
from ftr_lab.tables.tasks import read_tasks

__all__ = [
    "InputError",
    "Law",
    "Queue",
    "compare",
    "copy_course",
    "crews",
    "example",
    "fit",
    "intervals",
    "plan",
    "random_fleet",
    "random_tasks",
    "random_weibull_fleet",
    "read_fleet",
    "read_sweep",
    "read_tasks",
    "reproduce",
    "save",
    "schedule",
    "sweep",
]
