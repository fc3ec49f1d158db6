"""What happens up to the horizon: means over independent runs, each from the fleet as it is now."""

import math

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.breakdowns.simulator import OVER_HORIZON, Simulator, first_future
from ftr_lab.planner.breakdowns.tally import tally
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.model.stops import MEASURES, Stops, Totals
from ftr_lab.planner.model.wording import plus_minus
from ftr_lab.planner.results.futures import TARGET_ERROR, Futures, standard_error

MOST_RUNS = 10_000_000
_MOST_WORK = 2e10  # for runs that a user asks for: about an hour
_DEFAULT_WORK = 3e7  # for those that we choose: a few seconds
_MOST_BY_DEFAULT = 1_000_000
_FEWEST = 10  # runs by default, whatever they take
_ENOUGH = 400  # runs to judge a standard error by, and to give percentiles
_CHUNK = 100_000  # work between two chances to stop
_KEPT_RUNS = 2_000  # whose stops are kept for the figures, unless they have more than
_KEPT_STOPS = 200_000


class HorizonRuns:
    """So many `runs` or, by default, enough for the target error within a limit of work."""

    def __init__(self, simulator: Simulator, runs: int | None, effort: float, seed: int) -> None:
        self.simulator = simulator
        self.wanted = runs
        self.limit = _DEFAULT_WORK * effort
        self.first = first_future(seed, OVER_HORIZON)
        self.runs = 0
        self.work = 0
        self._by_run: list[Totals] = []  # for each chunk of runs
        self._busy: list[Floats] = []
        self._by_machine = {name: np.zeros(len(simulator.fleet)) for name in MEASURES}
        self._kept: list[Stops] = []
        self._kept_runs = 0
        self._add(1)  # which tells how much work a run is
        if runs is not None and runs * self.work > _MOST_WORK:
            raise InputError(
                f"{runs:,} runs would take hours: the limit for this plant, policy and horizon is "
                f"about {_MOST_WORK // self.work:,.0f}. To make more, spread them by sweep"
            )
        self._add_chunk(self._goal())  # so that there is a result, however soon Ctrl-C comes

    def steps(self) -> Steps:
        """Make the runs, and yield after each chunk of them."""
        while (goal := self._goal()) > self.runs:
            while self.runs < goal:
                self._add_chunk(goal)
                yield

    @property
    def costs(self) -> Floats:
        """The cost of each run so far."""
        return np.concatenate([chunk["cost"] for chunk in self._by_run])

    @property
    def on_target(self) -> bool:
        """Whether the cost's standard error is small enough."""
        return standard_error(self.costs) <= TARGET_ERROR * self.costs.mean()

    def describe(self) -> str:
        """The line of progress."""
        costs = self.costs
        return f"{self.runs:,} runs: cost {plus_minus(costs.mean(), standard_error(costs))}"

    def result(self) -> Futures:
        """The runs so far."""
        by_run = pd.DataFrame(np.concatenate(self._by_run))[list(MEASURES)]
        staff = self.simulator.staff
        on_duty = staff.worked(np.arange(len(staff)), self.simulator.horizon).sum()
        by_run["utilisation"] = np.concatenate(self._busy) / (on_duty or 1)
        by_machine = pd.DataFrame(self._by_machine) / self.runs
        kept = np.concatenate(self._kept, dtype=self._kept[0].dtype)
        return Futures(by_run, by_machine, kept, self._kept_runs)

    def _goal(self) -> int:
        """How many runs to have, going by those so far."""
        if self.wanted is not None:
            return self.wanted
        costs = self.costs
        allowed = TARGET_ERROR * costs.mean()
        if self.runs < _ENOUGH:
            needed = float(_ENOUGH)
        elif allowed == 0:  # nothing has happened yet
            needed = 4.0 * self.runs
        elif standard_error(costs) > allowed:
            needed = 1.05 * self.runs * (standard_error(costs) / allowed) ** 2
        else:
            return self.runs
        affordable = max(self.limit * self.runs // self.work, _FEWEST)
        return math.ceil(min(needed, affordable, _MOST_BY_DEFAULT))

    def _add_chunk(self, goal: int) -> None:
        """Make at least one more run towards this number."""
        self._add(min(goal - self.runs, max(_CHUNK * self.runs // self.work, 1)))

    def _add(self, runs: int) -> None:
        """Make so many more runs."""
        simulator = self.simulator
        stops, work = simulator.run(self.first + self.runs, runs, simulator.horizon)
        if stops is None:
            raise InputError(
                f"one run has more than {simulator.most_events:,} events, which is the limit: "
                "shorten the horizon, or check that it is in the unit of the table"
            )
        sums = tally(simulator.plant, stops, runs, np.array([0, simulator.horizon], float))
        self._by_run.append(sums.by_period[:, 0])
        self._busy.append(sums.busy.sum(axis=1))
        for name in MEASURES:
            self._by_machine[name] += sums.by_machine[name]
        if self._kept_runs < _KEPT_RUNS and sum(map(len, self._kept)) < _KEPT_STOPS:
            kept = stops[stops["run"] < _KEPT_RUNS - self.runs]
            kept["run"] += self.runs
            self._kept.append(kept)
            self._kept_runs = min(self.runs + runs, _KEPT_RUNS)
        self.runs += runs
        self.work += work
