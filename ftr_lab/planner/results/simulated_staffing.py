"""Simulations for several numbers of crews, or for changes to a roster."""

from typing import Any

import numpy as np

from ftr_lab.planner.model.wording import plus_minus, rounded
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import AS_IT_IS, Study, ranges

_SURE = 2.0  # standard errors by which two totals must differ to be told apart
_SLIGHT = 0.02  # a saving in the long run of less than this share is worth no warning
_COLUMNS = (
    *("cost", "cost_error", "cost_5", "cost_95", "utilisation", "workload", "downtime", "failures"),
    *("rate", "rate_error", "lower_bound", "collapses"),
)


class SimulatedStaffing(Study):
    """A simulation for each number of crews, or for each change to a roster.

    All meet the same random numbers, so their differences are sharper than their costs.
    In `table`, `lower_bound` is on the rate. On shifts it is looser than that of `simulate`.
    """

    objective = "expected"  # the only cost that a simulation knows
    KEYS = f"{Study.KEYS} cheapest_in_long_run verdict stopped untried"
    UNSHOWN = ("cost_5", "cost_95", "rate_error", "lower_bound")

    @property
    def simulations(self) -> dict[Any, Simulation]:
        """By the number of crews, or by the description of the change."""
        return self.answers

    @property
    def favourites(self) -> set[Any]:
        return {self.cheapest, self.cheapest_in_long_run}

    @property
    def undecided(self) -> tuple[Any, ...]:
        """The others whose totals lie within two standard errors of the cheapest."""
        if (cheapest := self.cheapest) is None:
            return ()
        totals = self.totals
        best = self.simulations[cheapest]
        return tuple(
            key
            for key in totals
            if key != cheapest
            and totals[key] - totals[cheapest]
            <= _SURE * best.difference_error(self.simulations[key])
        )

    @property
    def cheapest_in_long_run(self) -> Any:
        """The same by the long-run rate. It is `cheapest`, unless that is clearly worse."""
        if (cheapest := self.cheapest) is None:
            return None
        rival = min(self.totals, key=self._long_run_total)
        saving = self._long_run_total(cheapest) - self._long_run_total(rival)
        error = np.hypot(self.simulations[cheapest].rate_error, self.simulations[rival].rate_error)
        worthwhile = max(_SURE * error, _SLIGHT * self._long_run_total(cheapest))
        return rival if saving > worthwhile else cheapest

    def _long_run_total(self, key: Any) -> float:
        """For each unit of time, with the cost of the crews."""
        simulation = self.simulations[key]
        return simulation.rate + self.wages(key) / simulation.horizon

    @property
    def stopped(self) -> str | None:
        """Why the work ended early, if it did."""
        keys = tuple(key for key in self.totals if self.simulations[key].stopped)
        reasons = [f"{ranges(keys)}: {self.simulations[keys[0]].stopped}"] if keys else []
        if self.untried:
            reasons.append(
                f"never tried, and may be cheaper: {ranges(tuple(sorted(self.untried)))}"
            )
        return ". ".join(reasons) or None

    def _row(self, key: Any, totals: dict[str, float]) -> dict[str, Any]:
        simulation = self.simulations[key]
        if self.of_roster:
            totals["saving_error"] = simulation.difference_error(self.simulations[AS_IT_IS])
        return totals | {name: getattr(simulation, name) for name in _COLUMNS}

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        summary = super().summary()
        summary["policy"] += ", by simulation"
        if self.first.fleet.crews_repair:
            summary["policy"] += ", with the crews doing repairs too"
        if (cheapest := self.cheapest) is not None:
            total = plus_minus(self.totals[cheapest], self.simulations[cheapest].cost_error)
            label = "cheapest so far" if self.untried else "cheapest"
            summary[label] = self._describe_cheapest(f"{total} in all")
        if self.undecided:
            summary["too close to call"] = (
                f"{ranges(self.undecided)}: within two standard errors; more --runs may tell"
            )
        if self.verdict:
            summary["warning"] = self.verdict
        return summary | ({"stopped": self.stopped} if self.stopped else {})

    @property
    def verdict(self) -> str | None:
        """What the long run says against the cheapest or, without a crew cost, against any."""
        if (cheapest := self.cheapest) is None:
            failing = tuple(key for key in self.totals if self.simulations[key].collapses)
            return f"in the long run the plant collapses ({ranges(failing)})" if failing else None
        simulation = self.simulations[cheapest]
        warnings = list(simulation.cautions().values())
        if (lasting := self.cheapest_in_long_run) != cheapest:
            theirs = rounded(self._long_run_total(lasting), 3)
            ours = rounded(self._long_run_total(cheapest), 3)
            warnings.append(
                f"the cheapest in the long run is {ranges((lasting,))}, at {theirs} "
                f"{simulation.per_unit} against {ours}, with the cost of the crews"
            )
        return "; ".join(warnings) or None
