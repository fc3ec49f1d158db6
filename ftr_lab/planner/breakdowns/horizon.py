"""What happens up to the horizon: means over independent runs, each from the fleet as it is now."""

import math

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.breakdowns.simulator import OVER_HORIZON, Simulator, first_future
from ftr_lab.planner.breakdowns.tally import Tally, rare_failures, tally, unseen_variance
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.model.stops import MEASURES, TOTALS, Stops, Totals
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
        self._rare = rare_failures(simulator.plant, simulator.policy, simulator.horizon)
        self._by_machine = {name: np.zeros(len(simulator.fleet)) for name in TOTALS.names or ()}
        self._kept: list[Stops] = []
        self._kept_runs = 0
        self._add(*self._make(range(1)))  # which tells how much work a run is
        if runs is not None and runs * self.work > _MOST_WORK:
            raise InputError(
                f"{runs:,} runs would take hours: the limit for this plant, policy and horizon is "
                f"about {_MOST_WORK // self.work:,.0f}. To make more, spread them by sweep"
            )
        # So that there is a result, however soon Ctrl-C comes:
        self._add(*self._make(self._chunks(self._goal())[0]))

    def steps(self) -> Steps:
        """Make the runs, and yield after each chunk of them."""
        while (goal := self._goal()) > self.runs:
            for made in self.simulator.each(self._make, self._chunks(goal)):
                self._add(*made)
                yield

    @property
    def costs(self) -> Floats:
        """The cost of each run so far."""
        return np.concatenate([chunk["cost"] for chunk in self._by_run])

    @property
    def error(self) -> float:
        """The standard error of their mean."""
        simulator = self.simulator
        unseen = unseen_variance(simulator.plant, simulator.staff, self._rare, self._by_machine)
        return max(standard_error(self.costs), math.sqrt(unseen) / self.runs)

    @property
    def on_target(self) -> bool:
        """Whether the cost's standard error is small enough."""
        return self.error <= TARGET_ERROR * self.costs.mean()

    def describe(self) -> str:
        """The line of progress."""
        return f"{self.runs:,} runs: cost {plus_minus(self.costs.mean(), self.error)}"

    def result(self) -> Futures:
        """The runs so far."""
        totals = pd.DataFrame(np.concatenate(self._by_run))
        by_run = totals[list(MEASURES)].copy()
        staff = self.simulator.staff
        on_duty = staff.worked(np.arange(len(staff)), self.simulator.horizon).sum()
        by_run["utilisation"] = np.concatenate(self._busy) / (on_duty or 1)
        by_machine = pd.DataFrame(self._by_machine) / self.runs
        kept = np.concatenate(self._kept, dtype=self._kept[0].dtype)
        return Futures(
            by_run, totals["paid"].to_numpy(), self.error, by_machine, kept, self._kept_runs
        )

    def _goal(self) -> int:
        """How many runs to have, going by those so far."""
        if self.wanted is not None:
            return self.wanted
        allowed = TARGET_ERROR * self.costs.mean()
        if self.runs < _ENOUGH:
            needed = float(_ENOUGH)
        elif allowed == 0:  # nothing has happened yet
            needed = 4.0 * self.runs
        elif self.error > allowed:
            needed = 1.05 * self.runs * (self.error / allowed) ** 2
        else:
            return self.runs
        affordable = max(self.limit * self.runs // self.work, _FEWEST)
        return math.ceil(min(needed, affordable, _MOST_BY_DEFAULT))

    def _chunks(self, goal: int) -> list[range]:
        """The runs that are lacking, in parts between which the work can stop."""
        size = max(_CHUNK * self.runs // self.work, 1)
        return [range(first, min(first + size, goal)) for first in range(self.runs, goal, size)]

    def _make(self, runs: range) -> tuple[Stops, Tally, int]:
        """The stops of these runs, their sums, and the work that they took."""
        simulator = self.simulator
        stops, work = simulator.run(self.first + runs[0], len(runs), simulator.horizon)
        if stops is None:
            raise InputError(
                f"one run has more than {simulator.most_events:,} events, which is the limit: "
                "shorten the horizon, or check that it is in the unit of the table"
            )
        edges = np.array([0, simulator.horizon], float)
        return stops, tally(simulator.plant, stops, len(runs), edges, self._rare), work

    def _add(self, stops: Stops, sums: Tally, work: int) -> None:
        """Count the next runs."""
        runs = len(sums.busy)
        self._by_run.append(sums.by_period[:, 0])
        self._busy.append(sums.busy.sum(axis=1))
        for name in self._by_machine:
            self._by_machine[name] += sums.by_machine[name]
        if self._kept_runs < _KEPT_RUNS and sum(map(len, self._kept)) < _KEPT_STOPS:
            kept = stops[stops["run"] < _KEPT_RUNS - self.runs]
            kept["run"] += self.runs
            self._kept.append(kept)
            self._kept_runs = min(self.runs + runs, _KEPT_RUNS)
        self.runs += runs
        self.work += work
