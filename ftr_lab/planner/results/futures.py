"""What simulated futures come to: up to the horizon, and in the long run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import Floats
from ftr_lab.planner.model.stops import Stops
from ftr_lab.planner.model.wording import plus_minus, rounded

TARGET_ERROR = 0.005  # the standard error of the cost and of the rate, as a share of each
NO_CREW_REPAIRS = "are taken to need no crew; if your crews do them, give --repair-work"
_LONG_QUEUE = 0.1  # of the machines
_SATURATED = 0.9  # the share of their time on duty from which crews cannot work off a backlog


def standard_error(values: Floats) -> float:
    """That of the mean of independent values."""
    return float(np.std(values, ddof=1) / np.sqrt(np.size(values)))


@dataclass(frozen=True, eq=False)
class Futures:
    """Independent runs from time 0 to the horizon."""

    by_run: pd.DataFrame  # the MEASURES, and the crews' `utilisation`
    paid: Floats  # each run's cost as it fell; `by_run` counts rare failures by their hazard
    cost_error: float
    by_machine: pd.DataFrame  # the mean of each of the TOTALS
    stops: Stops  # of the first runs, for figures
    kept: int  # how many runs those are

    def mean(self, measure: str) -> float:
        """Over all runs."""
        return float(self.by_run[measure].mean())

    def error(self, measure: str) -> float:
        """The standard error of that mean."""
        if measure == "cost":
            return self.cost_error
        return standard_error(self.by_run[measure].to_numpy())

    def estimate(self, measure: str) -> str:
        """Both, for a person."""
        return plus_minus(self.mean(measure), self.error(measure))

    def cost_at(self, percentile: float) -> float:
        """The cost that this percentage of the runs stay below."""
        return float(np.percentile(self.paid, percentile))

    def figures(self) -> dict[str, float]:
        """Every mean with its standard error, two percentiles of the cost, and the runs."""
        figures = {}
        for measure in self.by_run:
            figures[measure] = self.mean(measure)
            figures[f"{measure}_error"] = self.error(measure)
        spread = {"cost_5": self.cost_at(5), "cost_95": self.cost_at(95)}
        return figures | spread | {"runs": len(self.by_run)}

    def describe_following(self) -> str:
        """What these futures say of a plan, for a person."""
        return (
            f"following these dates would cost {self.estimate('cost')} in downtime, failures and "
            f"services, with the crews {self.mean('utilisation'):.0%} busy; {self.describe_range()}"
        )

    def stops_of(self, run: int) -> Stops:
        """Those of one of the kept runs."""
        return self.stops[self.stops["run"] == run]

    def describe_range(self) -> str:
        """The spread of the cost, for a person."""
        low = rounded(self.cost_at(5), 3)
        high = rounded(self.cost_at(95), 3)
        return f"nine futures in ten cost from {low} to {high}"


class LongRun(NamedTuple):
    """Means for each unit of time, on the weekly shifts and without days off."""

    rate: float  # the cost
    error: float  # its standard error
    settled: bool  # false if the runs were too short for the plant to forget how it began
    waiting: float  # machines that wait for a repair
    waiting_cost: float  # the part of the rate that this causes
    by_machine: Floats  # the part of the rate that each machine causes
    busiest: float  # the share of their time on duty that the busiest kind of crew work

    def collapses(self, machines: int) -> bool:
        """Whether some crews never catch up, and a long queue for repairs is most of the cost."""
        backlog = self.waiting >= _LONG_QUEUE * machines and self.waiting_cost > self.rate / 2
        return backlog and self.busiest >= _SATURATED
