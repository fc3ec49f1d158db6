"""Simulations for several numbers of crews, or for changes to a roster."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.planner.model.records import Tabular, number, rounded
from ftr_lab.planner.results.futures import plus_minus
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import AS_IT_IS, ranges

_SURE = 2.0  # standard errors by which two totals must differ to be told apart
_SLIGHT = 0.02  # a saving in the long run of less than this share is worth no warning
_COLUMNS = (
    *("cost", "cost_error", "cost_5", "cost_95", "utilisation", "workload", "downtime", "failures"),
    *("rate", "rate_error", "lower_bound", "collapses"),
)


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedStaffing(Tabular):
    """A simulation for each number of crews or, from a roster, for each change by its description.

    `crew_cost` is that of one crew for the whole horizon.
    """

    simulations: dict[Any, Simulation]
    crew_cost: float | None

    objective = "expected"  # the only cost that a simulation knows

    def inputs(self) -> list[Any]:
        return next(iter(self.simulations.values())).inputs()

    @property
    def of_roster(self) -> bool:
        """Whether the keys are changes to a roster, and not numbers of crews."""
        return AS_IT_IS in self.simulations

    @property
    def totals(self) -> dict[Any, float]:
        """Each simulation's cost up to the horizon, with that of its crews."""
        keys = self.simulations if self.of_roster else sorted(self.simulations)
        return {key: self.simulations[key].cost + self._wages(key) for key in keys}

    @property
    def cheapest(self) -> Any:
        """The number of crews, or the change, with the least total; None without a crew cost."""
        totals = self.totals
        return None if self.crew_cost is None else min(totals, key=totals.__getitem__)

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

    def _wages(self, key: Any) -> float:
        return (self.crew_cost or 0.0) * len(self.simulations[key].staff)

    def _long_run_total(self, key: Any) -> float:
        """For each unit of time, with the cost of the crews."""
        simulation = self.simulations[key]
        return simulation.rate + self._wages(key) / simulation.horizon

    @property
    def stopped(self) -> str | None:
        """Why the work ended early, if it did."""
        keys = tuple(key for key in self.totals if self.simulations[key].stopped)
        return f"{ranges(keys)}: {self.simulations[keys[0]].stopped}" if keys else None

    def table(self) -> pd.DataFrame:
        """Cost, utilisation, downtime, failures and the long-run rate against the crews.

        `lower_bound` is on the rate. On shifts it is looser than the one that `simulate` gives.
        """
        totals = self.totals
        rows = []
        for key, total in totals.items():
            simulation = self.simulations[key]
            row: dict[str, Any] = {"change": key} if self.of_roster else {}
            row["crews"] = len(simulation.staff)
            if self.crew_cost is not None:
                row["total"] = total
            if self.of_roster:
                row["saving"] = totals[AS_IT_IS] - total
                row["saving_error"] = simulation.difference_error(self.simulations[AS_IT_IS])
            rows.append(row | {name: getattr(simulation, name) for name in _COLUMNS})
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, str]:
        one = next(iter(self.simulations.values()))
        how = "round the clock" if one.staff.always else "shifts"
        summary = {
            "policy": f"{one.policy}, by simulation, with the crews doing repairs too",
            "horizon": f"{number(one.horizon)} {one.fleet.clock.label}, with crews working {how}",
            "cost is": one.describe_cost(),
        }
        if (cheapest := self.cheapest) is not None:
            total = plus_minus(self.totals[cheapest], self.simulations[cheapest].cost_error)
            summary["cheapest"] = (
                f"{ranges((cheapest,))}, {total} in all "
                f"at {number(self.crew_cost or 0)} a crew for the whole horizon"
            )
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
