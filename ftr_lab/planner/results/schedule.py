"""A schedule of one-off tasks, and what it costs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import Weights
from ftr_lab.planner.model.crews import Crews, Work
from ftr_lab.planner.model.records import Result, gap
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.model.wording import number
from ftr_lab.planner.results.workbook import sheets


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(Result):
    """Who does each task, and when. Arrays follow the order of `tasks`; crews count from 1."""

    tasks: Tasks
    staff: Crews
    weights: Weights
    method: str
    crew: Ints
    start: Floats
    lower_bound: float | None = None
    stopped: str | None = None  # why the method ended early, if it did

    KEYS = "method crews cost lower_bound optimal gap stopped"
    ROWS = "tasks"

    def __post_init__(self) -> None:
        self.staff.check(self.work, self.tasks.release)

    @property
    def crews(self) -> int:
        """How many crews there are."""
        return len(self.staff)

    @cached_property
    def work(self) -> Work:
        """The schedule as arrays, with crews counted from 0."""
        task = np.arange(len(self.tasks))
        crew = self.crew - 1
        existing = crew.clip(0, self.crews - 1)  # the check reports a crew that does not exist
        needed = self.staff.work[task, self.staff.kind[existing]]
        _, completion = self.staff.timing(existing, self.start, needed)
        return Work(task, crew, self.start, completion)

    @property
    def completion(self) -> Floats:
        """When each task is done."""
        return self.work.completion

    @cached_property
    def costs(self) -> Floats:
        """What each task costs."""
        tasks = self.tasks
        return tasks.cost_weight * self.weights.cost(tasks.release, tasks.due, self.completion)

    @cached_property
    def cost(self) -> float:
        """Weighted flow time plus weighted tardiness."""
        return float(self.costs.sum())

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves that no schedule costs less."""
        return self.lower_bound is not None and bool(self.lower_bound >= self.cost)

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost: the most that any other schedule could save."""
        return gap(self.cost, self.lower_bound)

    def table(self) -> pd.DataFrame:
        """The work list, by start; in dates if the tasks have a start date."""
        times = pd.DataFrame({"start": self.start, "completion": self.completion})
        table = self.tasks.table().join(self.tasks.clock.dated(times, list(times)))
        table.insert(1, "crew", self.staff.names[self.crew - 1])
        table["cost"] = self.costs
        return table.iloc[np.lexsort((self.crew, self.start))].reset_index(drop=True)

    def inputs(self) -> list[Any]:
        return self.staff.inputs(self.tasks)

    def files(self) -> dict[str, Any]:
        return {
            "schedule.csv": self.table(),
            "schedule.xlsx": sheets(self, self.staff),
            "report.html": "schedule",
        }

    def summary(self) -> dict[str, str]:
        late = self.completion > self.tasks.due + self.tasks.tolerance
        summary = {
            "method": self.method,
            "tasks": f"{len(self.tasks):,}, of which {late.sum():,} late",
            "crews": self.staff.describe(),
            "cost": f"{number(self.cost)} ({self.weights.describe(self.tasks.clock.label)})",
        }
        if self.lower_bound is not None:
            verdict = "proved optimal" if self.optimal else f"gap {self.gap:.2%}"
            if self.optimal and self.warnings:
                verdict = "optimal only for the table as it was read; see the warnings"
            summary["lower bound"] = f"{number(self.lower_bound)}: {verdict}"
        if self.stopped:
            summary["stopped"] = self.stopped
        return summary
