"""One-off tasks (section 3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, refuse
from ftr_lab.planner.columns import TASKS
from ftr_lab.planner.model.records import LARGEST, Jobs
from ftr_lab.planner.model.wording import number


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Tasks(Jobs):
    """Tasks with a release date, a duration and a due date (infinite: none).

    Crews start work at time 0, so a negative release is a task that is already waiting.
    """

    release: Floats
    due: Floats

    SCHEMA = TASKS

    def __post_init__(self) -> None:
        problems = self._settle()
        finite = abs(self.release) < LARGEST
        problems += self._unless(finite, "release", "must be a finite number")
        problems += self._unless(self.due > -LARGEST, "due", "must be a number or blank")
        refuse(problems)

    @cached_property
    def tolerance(self) -> float:
        """Times closer than this differ by rounding alone, whatever the unit and the origin."""
        if not len(self):
            return 0.0
        ready = np.maximum(self.release, 0)
        longest_schedule = np.ptp(ready) + self.duration.sum()
        # Sums of durations gather errors, and times far from 0 have fewer digits to begin with.
        rounding = 1e-12 * longest_schedule + 4e-15 * ready.max()
        return float(min(rounding, 5e-5 * self.duration.min()))  # but no task may vanish in it

    def table(self) -> pd.DataFrame:
        """The tasks, with the columns that `schedule` reads."""
        due = np.where(np.isinf(self.due), np.nan, self.due)
        columns = {
            "task": self.names,
            "release": self.release,
            "duration": self.duration,
            "due": due,
        }
        return self.clock.dated(self._with_the_rest(pd.DataFrame(columns)), ["release", "due"])

    def summary(self) -> dict[str, str]:
        work = f"{number(self.duration.sum())} {self.clock.label}"
        return {"tasks": f"{len(self):,}", "total duration": work}
