"""When to serve each machine if crews were no limit, under the expected cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.planner.model.costing import expected_costing
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.records import Result
from ftr_lab.planner.model.wording import rounded


@dataclass(frozen=True, repr=False, eq=False)
class EconomicIntervals(Result):
    """Each machine's economic interval. It is blank where service never pays."""

    fleet: Fleet

    ROWS = "machines"

    def inputs(self) -> list[Any]:
        return [self.fleet]

    def files(self) -> dict[str, Any]:
        return {"intervals.csv": self.fleet.clock.labelled(self.table(), "cost_rate")}

    @cached_property
    def _plain(self) -> pd.DataFrame:
        fleet = self.fleet
        fleet.need_independence("intervals")
        costing = expected_costing(fleet, 0.0)
        economic = {
            "interval": costing.interval,
            "cost_rate": costing.rate,
            "availability": fleet.law(slice(None)).availability(costing.interval),
            "due": fleet.renewed + costing.interval,
        }
        table = pd.DataFrame({"machine": fleet.names, "site": fleet.sites})
        table["pays"] = costing.pays
        table["duration"] = fleet.duration
        return table.join(pd.DataFrame(economic).where(table["pays"], np.nan, axis=0))

    def table(self) -> pd.DataFrame:
        """The interval, its cost for each unit of time, the availability at its end, and when."""
        return self.fleet.clock.dated(self._plain.copy(), ["due"])

    def summary(self) -> dict[str, str]:
        table = self._plain
        unit = self.fleet.clock.label
        workload = (table["duration"] / (table["duration"] + table["interval"])).sum()
        return {
            "machines": (
                f"{len(table):,}; service {self.fleet.never_pays} for {(~table['pays']).sum():,}"
            ),
            "interval": f"the age, in {unit}, at which a service gives the lowest cost_rate",
            "availability": "at that age: as alpha1, it makes the paper's rule keep the interval",
            "workload": f"{rounded(workload, 3)} crews, to serve each machine at its interval",
        }
