"""When is each machine due?"""

import pandas as pd

from ftr_lab.planner.api.arguments import as_fleet
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.tables.columns.sheet import Source


def intervals(
    fleet: Fleet | Source, *, objective: str = "paper", strict: bool = False
) -> pd.DataFrame:
    """Each machine's interval and duration of service, and when it is next due.

    Parameters
    ----------
    fleet
        A DataFrame, a file, or the result of `read_fleet`, which takes options.
    objective
        "paper": the times at which availability falls to each threshold. "expected": the economic
        interval, the cost per unit of time that it gives, and the availability at that age. These
        are blank where service never pays.
    strict
        Whether a warning about the table is an error.

    >>> pump = {"machine": "pump", "mttf": 500, "mttr": 50, "alpha1": 0.95, "alpha2": 0.93}
    >>> intervals(pd.DataFrame([pump]))[["machine", "tau1", "tau2", "duration"]].round(1)
      machine  tau1  tau2  duration
    0    pump  36.3  66.8      50.0
    """
    fleet = as_fleet(fleet, objective, strict)
    return EconomicIntervals(fleet).table() if objective == "expected" else fleet.intervals()
