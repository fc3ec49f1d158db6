"""One-off tasks, and a schedule of them (section 3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ftr_lab.arrays import Floats, Ints
from ftr_lab.cost import Weights, check_feasible, gap
from ftr_lab.errors import refuse
from ftr_lab.records import LARGEST, Items, Tabular, number


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Tasks(Items):
    """Tasks with a release date, a duration and a due date (infinite: none).

    Crews start work at time 0, so a negative release is a task that is already waiting.
    """

    release: Floats
    duration: Floats
    due: Floats

    def __post_init__(self) -> None:
        problems = self._settle("task", release=self.release, duration=self.duration, due=self.due)
        r, p, d = self.release, self.duration, self.due
        problems += self._unless(abs(r) < LARGEST, "task", "release", "must be a finite number")
        problems += self._unless((p > 0) & (p < LARGEST), "task", "duration", "must be positive")
        problems += self._unless(d > -LARGEST, "task", "due", "must be a number or blank")
        refuse(problems)

    @cached_property
    def tolerance(self) -> float:
        """Times closer than this differ by rounding alone, whatever the unit and the origin."""
        if not len(self):
            return 0.0
        ready = np.maximum(self.release, 0)
        rounding = 1e-12 * (np.ptp(ready) + self.duration.sum()) + 4e-15 * ready.max()
        return float(min(rounding, 5e-5 * self.duration.min()))

    def table(self) -> pd.DataFrame:
        """The tasks, with the columns that `schedule` reads."""
        due = np.where(np.isinf(self.due), np.nan, self.due)
        columns = {
            "task": self.names,
            "release": self.release,
            "duration": self.duration,
            "due": due,
        }
        return self.clock.dated(pd.DataFrame(columns), ["release", "due"])

    def summary(self) -> dict[str, str]:
        work = f"{number(self.duration.sum())} {self.clock.label}"
        return {"tasks": f"{len(self):,}", "total duration": work}


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(Tabular):
    """Who does each task, and when. Arrays follow the order of `tasks`; crews count from 1."""

    tasks: Tasks
    crews: int
    weights: Weights
    method: str
    crew: Ints
    start: Floats
    lower_bound: float | None = None
    stopped: str | None = None  # why the method ended early, if it did

    def __post_init__(self) -> None:
        check_feasible(self.crews, self.crew, self.tasks.release, self.start, self.completion)

    @property
    def completion(self) -> Floats:
        return self.start + self.tasks.duration

    @cached_property
    def cost(self) -> float:
        """Weighted flow time plus weighted tardiness."""
        return float(self.weights.cost(self.tasks.release, self.tasks.due, self.completion).sum())

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves that no schedule costs less."""
        return self.lower_bound is not None and self.lower_bound >= self.cost

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost: the most that any other schedule could save."""
        return gap(self.cost, self.lower_bound)

    def table(self) -> pd.DataFrame:
        """The work list, by start; in dates if the tasks have a start date."""
        times = pd.DataFrame({"start": self.start, "completion": self.completion})
        table = self.tasks.table().join(self.tasks.clock.dated(times, list(times)))
        table.insert(1, "crew", self.crew)
        table["cost"] = self.weights.cost(self.tasks.release, self.tasks.due, self.completion)
        return table.iloc[np.lexsort((self.crew, self.start))].reset_index(drop=True)

    def summary(self) -> dict[str, str]:
        late = self.completion > self.tasks.due + self.tasks.tolerance
        summary = {
            "method": self.method,
            "tasks": f"{len(self.tasks):,}, of which {late.sum():,} late",
            "crews": f"{self.crews:,}, working round the clock",
            "cost": f"{number(self.cost)} ({self.weights.describe(self.tasks.clock.label)})",
        }
        if self.lower_bound is not None:
            verdict = "proved optimal" if self.optimal else f"gap {self.gap:.2%}"
            summary["lower bound"] = f"{number(self.lower_bound)}: {verdict}"
        return summary | ({"stopped": self.stopped} if self.stopped else {})
