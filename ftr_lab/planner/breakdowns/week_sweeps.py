"""The two passes over one machine's life on the cells of the week. `weekly` has the argument.

A life is followed for a fixed number of weeks, after which its second half repeats. So a pass
begins and ends at an *entry*: a renewal in some cell, or some state at the start of the repeat.
"""

from typing import NamedTuple

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.breakdowns.week_grid import MachineWeek
from ftr_lab.planner.runtime.compiling import lean_jit

UP = 0  # the states; from REPAIR on there is one for each repairer
WAITING = 1
REPAIR = 2

RUN = 0  # what a machine that is up does in a cell
SERVE = 1
FAIL = 2

NOBODY = -1  # the repairer of a machine that goes on waiting


class Entries(NamedTuple):
    """A number for each entry: its value, or how often it is passed."""

    renewal: Floats  # (cells,)
    repeat: Floats  # (cohorts, states)


class Decisions(NamedTuple):
    """Both have the shape (cohorts, weeks of age, cells)."""

    when_up: Ints  # RUN, SERVE or FAIL
    repairer: Ints  # who begins a repair, or NOBODY


@lean_jit
def backward(
    machine: MachineWeek,
    weekly_cost: float,
    repair_price: Floats,
    service_value: Floats,
    values: Entries,
    new_values: Entries,
    decisions: Decisions,
    in_repair: Floats,
) -> None:
    """From the values of the entries at which a pass ends, find those at which it begins.

    Parameters
    ----------
    weekly_cost
        The trial rate times a week. It is taken off whenever a week begins.
    repair_price
        (repairers, cells): the price of each repairer's time.
    service_value
        (cells,): the least cost of a service begun in the cell, with the value at its end.
    new_values, decisions
        Filled in place.
    in_repair
        (repairers,): room to work in.
    """
    cohorts, weeks, cells = machine.failure_chance.shape
    repairers = len(machine.repair_chance)
    for cohort in range(cohorts):
        up = values.repeat[cohort, UP]
        waiting = values.repeat[cohort, WAITING]
        for k in range(repairers):
            in_repair[k] = values.repeat[cohort, REPAIR + k]

        for week in range(weeks - 1, -1, -1):
            up -= weekly_cost
            waiting -= weekly_cost
            for k in range(repairers):
                in_repair[k] -= weekly_cost

            for cell in range(cells - 1, -1, -1):
                # The values stand for the end of the cell. First come the choices made there.
                attended = False
                for k in range(repairers):
                    if machine.repair_chance[k, cell] > 0:
                        attended = True
                        waiting = min(waiting, in_repair[k])
                running = up
                up = min(running, service_value[cell], machine.failure_cost + waiting)
                repaired = values.renewal[cell] if machine.renews else up

                # A broken machine, from the start of the cell.
                cost_of_waiting = machine.downtime_cost * machine.lengths[cell]
                waiting_at_end = waiting
                waiting += cost_of_waiting
                repairer = NOBODY
                for k in range(repairers):
                    chance = machine.repair_chance[k, cell]
                    cost_rate = machine.downtime_cost + repair_price[k, cell]
                    in_repair[k] += chance * (repaired - in_repair[k])
                    in_repair[k] += cost_rate * machine.repair_time[k, cell]
                    if chance > 0 and in_repair[k] < waiting:
                        waiting = in_repair[k]
                        repairer = k
                decisions.repairer[cohort, week, cell] = repairer

                # A machine that is up: at best within the cell, and then from its start.
                failed = machine.failure_cost + min(waiting, waiting_at_end)
                up = min(up, failed)
                if week == 0 and machine.cohort[cell] == cohort:
                    new_values.renewal[cell] = up
                if not attended:  # a failure waits for half of the cell at least, on average
                    failed += cost_of_waiting / 2
                chance = machine.failure_chance[cohort, week, cell]
                action = RUN
                if up < running:
                    action = SERVE if up == service_value[cell] else FAIL
                up += chance * (failed - up)
                if up > service_value[cell]:
                    up = service_value[cell]
                    action = SERVE
                decisions.when_up[cohort, week, cell] = action

            if week == weeks // 2:
                new_values.repeat[cohort, UP] = up
                new_values.repeat[cohort, WAITING] = waiting
                for k in range(repairers):
                    new_values.repeat[cohort, REPAIR + k] = in_repair[k]


@lean_jit
def forward(
    machine: MachineWeek,
    decisions: Decisions,
    flows: Entries,
    new_flows: Entries,
    services: Floats,
    repair_time: Floats,
    in_repair: Floats,
) -> float:
    """Follow machines that pass the entries so often, until they are served or reach an entry.

    This guides the search for prices. No bound rests on it, so events count at the cells' edges.

    Parameters
    ----------
    new_flows
        Added to in place: the entries reached, other than by a service.
    services
        (cells,), added to in place: the services begun.
    repair_time
        (repairers, cells), added to in place: the time spent under repair.
    in_repair
        (repairers,): room to work in.

    Returns
    -------
    float
        The time that passes, without the services.
    """
    cohorts, weeks, cells = machine.failure_chance.shape
    repairers = len(machine.repair_chance)
    elapsed = 0.0
    for cohort in range(cohorts):
        up = 0.0
        waiting = 0.0
        for k in range(repairers):
            in_repair[k] = 0.0

        for week in range(weeks):
            if week == weeks // 2:
                up += flows.repeat[cohort, UP]
                waiting += flows.repeat[cohort, WAITING]
                for k in range(repairers):
                    in_repair[k] += flows.repeat[cohort, REPAIR + k]

            for cell in range(cells):
                action = decisions.when_up[cohort, week, cell]
                if action == SERVE:
                    services[cell] += up
                    up = 0.0
                repairer = decisions.repairer[cohort, week, cell]
                if repairer != NOBODY:
                    in_repair[repairer] += waiting
                    waiting = 0.0

                elapsed += (up + waiting) * machine.lengths[cell]
                chance = 1.0 if action == FAIL else machine.failure_chance[cohort, week, cell]
                waiting += chance * up
                up -= chance * up
                for k in range(repairers):
                    elapsed += in_repair[k] * machine.lengths[cell]
                    repair_time[k, cell] += in_repair[k] * machine.repair_time[k, cell]
                    repaired = in_repair[k] * machine.repair_chance[k, cell]
                    in_repair[k] -= repaired
                    if machine.renews:
                        new_flows.renewal[cell] += repaired
                    else:
                        up += repaired
                if week == 0 and machine.cohort[cell] == cohort:
                    up += flows.renewal[cell]

        new_flows.repeat[cohort, UP] += up
        new_flows.repeat[cohort, WAITING] += waiting
        for k in range(repairers):
            new_flows.repeat[cohort, REPAIR + k] += in_repair[k]
    return elapsed
