"""What the stops of simulated runs cost. Every figure of a simulation is added up here.

A line pays its downtime cost once for each unit of production time in which any of its machines
stands. Where stops overlap, that time goes to the one that began first. A failure or a service
costs its fee at the moment when it begins.

Runs in which a machine never failed say nothing of a failure that costs a million. So where
failures are *rare* and costly, we count the hazard that the machine accumulates while it is up.
That has the same mean as the number of failures, and far less noise.
"""

from typing import Any, NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.breakdowns.plant import Plant, machine_time
from ftr_lab.planner.breakdowns.policy import Policy, service_ages
from ftr_lab.planner.breakdowns.shifts import time_on_duty
from ftr_lab.planner.model.crews import NO_CREW, Crews
from ftr_lab.planner.model.stops import TOTALS, Stops, Totals
from ftr_lab.planner.runtime.compiling import inner_jit, lean_jit

_FEW = 0.05  # failures of a machine in one run
_COSTLY = 0.3  # of a run's whole cost: one failure more in some hundred runs then shows in the mean


class Tally(NamedTuple):
    """Sums over the stops, from the first edge to the last."""

    by_period: Totals  # a row for each run, and a column for each period
    by_machine: Totals  # over all runs
    busy: Floats  # the time at work, with a row for each run and a column for each kind of crew


def rare_failures(plant: Plant, policy: Policy, span: float) -> Flags:
    """The machines that seldom fail within a span of time, and then cost much of its total."""
    ages = service_ages(plant, policy)
    running = span * plant.share_running
    services = running / (ages + plant.service_work.min(axis=1, initial=np.inf))
    unserved = plant.hazard_by(plant.age + running) - plant.hazard_by(plant.age)
    served = np.where(services > 0, plant.hazard_by(ages), np.inf) * (services + 1)
    failures = np.fmin(np.fmin(unserved, served), running / plant.mean_repair)
    each = plant.failure_cost + plant.downtime_cost * plant.mean_repair
    total = (failures * each + services * plant.service_cost).sum()
    return (failures < _FEW) & (each > _COSTLY * total)


def unseen_variance(plant: Plant, staff: Crews, rare: Flags, by_machine: Any) -> float:
    """The variance that the stops of rare failures give a summed cost, even if none was seen."""
    on_duty = np.where(plant.outside, 1, staff.share_on_duty.max(initial=0) or 1)
    stop = plant.mean_repair / on_duty
    return float((2 * (plant.downtime_cost * stop) ** 2 * by_machine["failures"])[rare].sum())


def tally(plant: Plant, stops: Stops, runs: int, edges: Floats, rare: Flags) -> Tally:
    """Add up the stops of so many runs, in the periods between these ascending edges.

    The stops are in the order in which they began. Each gets its `lost` production filled in.
    """
    machines = len(plant.age)
    sums = Tally(
        by_period=np.zeros((runs, len(edges) - 1), TOTALS),
        by_machine=np.zeros(machines, TOTALS),
        busy=np.zeros((runs, len(plant.kind_order))),
    )
    _add_stops(plant, stops, edges, rare, sums, np.empty((2, machines)))
    if rare.any():
        own = stops[rare[stops["machine"]]]
        own = own[np.lexsort((own["machine"], own["run"]))]
        _add_hazards(plant, own, edges, np.flatnonzero(rare), sums)
    return sums


@lean_jit
def _add_stops(
    plant: Plant, stops: Stops, edges: Floats, rare: Flags, sums: Tally, scratch: Floats
) -> None:
    """Add each stop to `sums`, in place. It loses only what its line has not lost already."""
    stands_until = scratch[0]  # for each line
    losing = scratch[1]  # whether its present standstill has lost production yet
    for k in range(len(stops)):
        stop = stops[k]
        if k == 0 or stop["run"] != stops[k - 1]["run"]:
            stands_until[:] = -np.inf
            losing[:] = False
        line = plant.line[stop["machine"]]
        alone_from = max(stop["since"], stands_until[line])
        if stop["since"] > stands_until[line]:
            losing[line] = False
        stands_until[line] = max(stands_until[line], stop["end"])
        for period in range(len(edges) - 1):
            low = edges[period]
            high = edges[period + 1]
            if stop["since"] < high and stop["end"] > low:
                lost = _running(plant, stop, max(alone_from, low), min(stop["end"], high))
                halts = lost > 0 and not losing[line]
                losing[line] = lost > 0 or losing[line]
                stop["lost"] += lost
                for totals in (
                    sums.by_period[stop["run"], period],
                    sums.by_machine[stop["machine"]],
                ):
                    _add(plant, stop, low, high, lost, rare[stop["machine"]], totals)
                    totals["line_stops"] += halts
        if stop["crew"] != NO_CREW:
            kind = plant.kind[stop["crew"]]
            sums.busy[stop["run"], kind] += _work(plant, stop, kind, edges[0], edges[-1])


@inner_jit
def _running(plant: Plant, stop: Any, since: float, until: float) -> float:
    """The production time of a stop's machine between two times."""
    if until <= since:
        return 0.0
    time = machine_time(plant, stop["machine"], until) - machine_time(plant, stop["machine"], since)
    return time if time > 2 * plant.production.duty.slack else 0.0


@inner_jit
def _add(
    plant: Plant, stop: Any, low: float, high: float, lost: float, rare: bool, totals: Any
) -> None:
    """Add what one stop comes to between two times, in which it has `lost` so much production."""
    m = stop["machine"]
    since = max(stop["since"], low)
    waiting = max(min(stop["start"], high) - since, 0.0)
    cost = plant.downtime_cost[m] * lost
    totals["production_lost"] += lost
    totals["downtime"] += _running(plant, stop, since, min(stop["end"], high))
    totals["waiting"] += waiting
    if waiting > 0:
        waited = min(_running(plant, stop, since, since + waiting), lost)
        totals["waiting_cost"] += plant.downtime_cost[m] * waited
    if stop["since"] >= low and not stop["broken"]:
        totals["services"] += 1
        cost += plant.service_cost[m]
    elif stop["since"] >= low and rare:
        totals["paid"] += plant.failure_cost[m]
    elif stop["since"] >= low:
        totals["failures"] += 1
        cost += plant.failure_cost[m]
    totals["cost"] += cost
    totals["paid"] += cost


@inner_jit
def _work(plant: Plant, stop: Any, kind: int, low: float, high: float) -> Any:
    """How long a kind of crew works on this stop between two times."""
    if low <= stop["start"] and stop["end"] <= high:
        return stop["work"]
    since = time_on_duty(plant.shifts, kind, min(max(stop["start"], low), high))
    return max(time_on_duty(plant.shifts, kind, min(stop["end"], high)) - since, 0.0)


@lean_jit
def _add_hazards(plant: Plant, stops: Stops, edges: Floats, machines: Ints, sums: Tally) -> None:
    """Count these machines' failures by their hazard. Their stops are by run and by machine."""
    k = 0
    for run in range(len(sums.by_period)):
        for m in machines:
            born = -plant.age[m]
            up_since = 0.0
            while k < len(stops) and stops[k]["run"] == run and stops[k]["machine"] == m:
                _add_uptime(plant, m, born, up_since, stops[k]["since"], edges, run, sums)
                up_since = min(stops[k]["end"], edges[-1])
                if plant.renews[m] or not stops[k]["broken"]:
                    born = machine_time(plant, m, up_since)
                k += 1
            _add_uptime(plant, m, born, up_since, edges[-1], edges, run, sums)


@inner_jit
def _add_uptime(
    plant: Plant,
    m: int,
    born: float,
    since: float,
    until: float,
    edges: Floats,
    run: int,
    sums: Tally,
) -> None:
    for period in range(len(edges) - 1):
        low = max(since, edges[period])
        high = min(until, edges[period + 1])
        if low < high:
            failures = _hazard(plant, m, born, high) - _hazard(plant, m, born, low)
            for totals in (sums.by_period[run, period], sums.by_machine[m]):
                totals["failures"] += failures
                totals["cost"] += plant.failure_cost[m] * failures


@inner_jit
def _hazard(plant: Plant, m: int, born: float, t: float) -> float:
    """A machine's cumulative hazard at t."""
    worn = max(machine_time(plant, m, t) - born - plant.location[m], 0.0)
    return (worn / plant.scale[m]) ** plant.shape[m]
