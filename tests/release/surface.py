"""The names that users' scripts rely on: arguments, attributes, flags, exercises and examples."""

import hashlib
import inspect
import re
from functools import partial
from types import FunctionType

import numpy as np

import ftr_lab
from ftr_lab import plots
from ftr_lab.cli.arguments import parser
from ftr_lab.course.exercises import EXERCISES


def objects():
    """One small object of each kind that the public functions hand to users."""
    tasks = ftr_lab.read_tasks(ftr_lab.example("tasks.csv"))
    fleet = ftr_lab.read_fleet(ftr_lab.example("fleet.csv"))
    queues = []

    def first(queue):
        queues.append(queue)
        return 0

    ftr_lab.schedule(tasks, method=first)
    three_tasks = partial(ftr_lab.random_tasks, 3)
    found = {
        "Law": ftr_lab.Law.exponential(np.array([0.01]), np.array([0.1])),
        "Queue": queues[0],
        "read_tasks": tasks,
        "read_fleet": fleet,
        "schedule": ftr_lab.schedule(tasks, method="ftr"),
        "plan": ftr_lab.plan(fleet, 1, 30, "ftr"),
        "crews": ftr_lab.crews(fleet, 30, [1], "ftr"),
        "fit": ftr_lab.fit(ftr_lab.example("lifetimes.csv")),
        "compare": ftr_lab.compare("spt", 1, instances=three_tasks, seeds=2, workers=1),
    }
    if "read_roster" in ftr_lab.__all__:
        found["read_roster"] = ftr_lab.read_roster(ftr_lab.example("roster.csv"))
    if "simulate" in ftr_lab.__all__:
        repaired = ftr_lab.read_fleet(ftr_lab.example("fleet.csv"), repair_work=2)
        quick = {"policy": "none", "runs": 2, "effort": 0.01}
        found["simulate"] = ftr_lab.simulate(repaired, 1, 30, **quick)
        found["simulated crews"] = ftr_lab.crews(repaired, 30, [1], objective="expected", **quick)
    return found


def arguments(function):
    """The name and kind of each parameter, and whether it is required."""
    return [
        [parameter.name, parameter.kind.name, parameter.default is parameter.empty]
        for parameter in inspect.signature(function).parameters.values()
    ]


def surface(is_public=lambda kind, attribute: True):
    """The names in the package that is imported. `is_public` selects among the attributes."""
    named = {
        name: getattr(ftr_lab, name) for name in ftr_lab.__all__ if not name.startswith("Input")
    }
    named |= {f"plots.{name}": getattr(plots, name) for name in plots.__all__}
    attributes = {}
    for kind, value in objects().items():
        attributes[kind] = [name for name in dir(value) if name[0] != "_" and is_public(kind, name)]
        for name in attributes[kind]:
            member = inspect.getattr_static(value, name)
            if isinstance(member, FunctionType | classmethod | staticmethod):
                named[f"{kind}.{name}"] = getattr(value, name)
    commands = parser()._subparsers._group_actions[0].choices
    return {
        "arguments": {name: arguments(value) for name, value in named.items() if callable(value)},
        "attributes": attributes,
        "flags": {
            name: re.findall(r"(?<![\w-])--?[a-z][\w-]*", command.format_usage())
            for name, command in commands.items()
        },
        "exercises": list(EXERCISES),
        "examples": {
            path.name: hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()
            for path in sorted(ftr_lab.example("fleet.csv").parent.glob("*.csv"))
        },
    }
