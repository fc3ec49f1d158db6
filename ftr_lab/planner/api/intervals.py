"""When is each machine due?"""

import pandas as pd

from ftr_lab.planner.api.arguments import as_fleet
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.tables.columns.sheet import Source


def intervals(
    fleet: Fleet | Source, *, objective: str = "paper", strict: bool = False
) -> pd.DataFrame:
    """Each machine's τ¹, τ² and duration of service, and when it is next released and due.

    With `objective="expected"`: its economic interval, the cost for each unit of time that this
    gives, and its availability at that age. They are blank where service never pays.

    >>> pump = {"machine": "pump", "mttf": 500, "mttr": 50, "alpha1": 0.95, "alpha2": 0.93}
    >>> intervals(pd.DataFrame([pump]))[["machine", "tau1", "tau2", "duration"]].round(1)
      machine  tau1  tau2  duration
    0    pump  36.3  66.8      50.0
    """
    fleet = as_fleet(fleet, objective, strict)
    return EconomicIntervals(fleet).table() if objective == "expected" else fleet.intervals()
