"""What the stops of simulated runs cost. Every figure of a simulation is added up here.

A stop costs its machine's downtime cost for as long as it lasts, and the cost of a failure or of a
service at the moment when it begins.
"""

from typing import Any, NamedTuple

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.shifts import time_on_duty
from ftr_lab.planner.model.crews import NO_CREW
from ftr_lab.planner.model.stops import TOTALS, Stops, Totals
from ftr_lab.planner.runtime.compiling import inner_jit, lean_jit


class Tally(NamedTuple):
    """Sums over the stops, from the first edge to the last."""

    by_period: Totals  # a row for each run, and a column for each period
    by_machine: Totals  # over all runs
    busy: Floats  # the time at work, with a row for each run and a column for each kind of crew


def tally(plant: Plant, stops: Stops, runs: int, edges: Floats) -> Tally:
    """Add up the stops of so many runs, in the periods between these ascending edges."""
    sums = Tally(
        by_period=np.zeros((runs, len(edges) - 1), TOTALS),
        by_machine=np.zeros(len(plant.age), TOTALS),
        busy=np.zeros((runs, len(plant.kind_order))),
    )
    _add_stops(plant, stops, edges, sums)
    return sums


@lean_jit
def _add_stops(plant: Plant, stops: Stops, edges: Floats, sums: Tally) -> None:
    for k in range(len(stops)):
        stop = stops[k]
        for period in range(len(edges) - 1):
            low = edges[period]
            high = edges[period + 1]
            if stop["since"] < high and stop["end"] > low:
                _add(plant, stop, low, high, sums.by_period[stop["run"], period])
                _add(plant, stop, low, high, sums.by_machine[stop["machine"]])
        if stop["crew"] != NO_CREW:
            kind = plant.kind[stop["crew"]]
            sums.busy[stop["run"], kind] += _work(plant, stop, kind, edges[0], edges[-1])


@inner_jit
def _add(plant: Plant, stop: Any, low: float, high: float, totals: Totals) -> None:
    """Add what one stop comes to between two times."""
    m = stop["machine"]
    since = max(stop["since"], low)
    downtime = min(stop["end"], high) - since
    waiting = max(min(stop["start"], high) - since, 0.0)
    totals["downtime"] += downtime
    totals["cost"] += plant.downtime_cost[m] * downtime
    totals["waiting"] += waiting
    totals["waiting_cost"] += plant.downtime_cost[m] * waiting
    if stop["since"] >= low and stop["broken"]:
        totals["failures"] += 1
        totals["cost"] += plant.failure_cost[m]
    elif stop["since"] >= low:
        totals["services"] += 1
        totals["cost"] += plant.service_cost[m]


@inner_jit
def _work(plant: Plant, stop: Any, kind: int, low: float, high: float) -> Any:
    """How long a kind of crew works on this stop between two times."""
    if low <= stop["start"] and stop["end"] <= high:
        return stop["work"]
    since = time_on_duty(plant.shifts, kind, max(stop["start"], low))
    return max(time_on_duty(plant.shifts, kind, min(stop["end"], high)) - since, 0.0)
