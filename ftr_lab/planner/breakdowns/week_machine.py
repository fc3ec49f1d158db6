"""One machine alone, under prices that change over the week. `weekly` has the argument.

The method is relative value iteration on the entries of `week_sweeps`, with Newton's step for
the rate. It keeps its values between calls, since the prices change little from one to the next.
"""

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.week_grid import NO_COHORT, MachineWeek, Services, Week
from ftr_lab.planner.breakdowns.week_sweeps import REPAIR, Decisions, Entries, backward, forward

WORK_OF_A_CALL = 6000  # what a pass costs beside its cells, in the time that so many cells take
_DAMPING = 0.7  # the share of each change that is made; with all of it, the values could cycle
_RATE_DAMPING = 0.5  # the same for the rate
_MARGINS = (1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)  # by which a rate is lowered, until it is proved
_PASSES_PER_MARGIN = 12


class WeeklyMachine:
    """The state of the iteration for one machine.

    Parameters
    ----------
    machine
        One entry of `Machines`, whose hazard does not fall.
    oldest, resolution
        As for `MachineWeek.of`.
    rate
        A first guess at its cost per unit of time.
    """

    def __init__(
        self, week: Week, machine: Machines, oldest: float, resolution: int, rate: float
    ) -> None:
        self.week = week
        self.machine = machine
        self.process = MachineWeek.of(week, machine, oldest, resolution)
        self.services = Services.of(week, machine.service_work * machine.slowness)
        self.rate = rate
        self.values = self._zeros()
        self.flows = self._zeros()
        self.flows.renewal[self.process.cohort != NO_COHORT] = 1
        shape = self.process.failure_chance.shape
        self.decisions = Decisions(np.zeros(shape, np.int8), np.zeros(shape, np.int8))
        self._room = np.empty(len(self.process.repair_chance))
        self._able = np.isfinite(machine.slowness)
        self._service_cells, self._first_service = np.unique(
            self.services.first_cell, return_index=True
        )
        self.set_prices(np.zeros(week.crews.shape))

    @property
    def work(self) -> float:
        """Of one call of `improve`, in cells."""
        repairers = len(self.process.repair_chance)
        return WORK_OF_A_CALL + self.process.failure_chance.size * (1 + repairers) / 2

    def set_prices(self, prices: Floats) -> None:
        """Take these prices, of shape (kinds, cells), and 0 wherever a kind is off duty."""
        services = self.services
        edges = self.week.edges
        paid_by_end = (prices * self.process.lengths).cumsum(axis=1)

        def paid_until(cell: Ints, time: Floats) -> Floats:
            still_to_pay = prices[services.kind, cell] * (edges[cell + 1] - time)
            return paid_by_end[services.kind, cell] - still_to_pay

        self._service_costs = (
            self.machine.service_cost
            + self.machine.downtime_cost * services.stop
            + paid_by_end[services.kind, -1] * services.weeks
            + paid_until(services.last_cell, services.end)
            - paid_until(services.first_cell, services.start)
        )
        self._repair_prices = (
            np.zeros_like(prices[:1]) if self.machine.outside else prices[self._able]
        )

    def improve(self) -> Floats:
        """Make one pass each way. Returns the crew time used in a week, by kind and cell."""
        new_values, service_values = self._backward(self.rate)

        new_flows = self._zeros()
        begun = np.zeros(len(self.process.lengths))
        repair_time = np.zeros(self.process.repair_time.shape)
        elapsed = forward(
            self.process, self.decisions, self.flows, new_flows, begun, repair_time, self._room
        )
        by_value = np.lexsort((service_values, self.services.first_cell))
        chosen = self.services.only(by_value[self._first_service])
        begun = begun[self._service_cells]
        np.add.at(new_flows.renewal, chosen.last_cell, begun)
        elapsed += (begun * chosen.stop).sum()

        # If the trial rate is too low by x, then the values rise by x for each unit of time.
        changes = [new - old for new, old in zip(new_values, self.values)]
        rise = sum((flow * change).sum() for flow, change in zip(self.flows, changes))
        passed = sum(flow.sum() for flow in self.flows)
        rate = self.rate + _RATE_DAMPING * rise / elapsed
        self.rate = float(np.clip(rate, 0, self.machine.downtime_cost))
        for value, change, flow, new_flow in zip(self.values, changes, self.flows, new_flows):
            value += _DAMPING * (change - rise / passed)
            flow += _DAMPING * (new_flow - flow)
        return self._crew_time(chosen, begun, repair_time) * self.week.length / elapsed

    def proved_rate(self) -> float:
        """The highest rate near `rate` for which values are found that no pass lowers; else 0."""
        possible = self.process.cohort != NO_COHORT
        for margin in _MARGINS:
            rate = self.rate * (1 - margin)
            for _ in range(_PASSES_PER_MARGIN):
                new_values, _ = self._backward(rate)
                renewal_holds = (new_values.renewal >= self.values.renewal)[possible].all()
                if renewal_holds and (new_values.repeat >= self.values.repeat).all():
                    return rate
                for value, new_value in zip(self.values, new_values):
                    value += _DAMPING * (new_value - value)
        return 0.0

    def _zeros(self) -> Entries:
        cohorts, _, cells = self.process.failure_chance.shape
        states = REPAIR + len(self.process.repair_chance)
        return Entries(renewal=np.zeros(cells), repeat=np.zeros((cohorts, states)))

    def _backward(self, rate: float) -> tuple[Entries, Floats]:
        """The entries' new values at a trial rate, and the value of each of `services`."""
        weekly_cost = rate * self.week.length
        at_end = self.values.renewal[self.services.last_cell] - weekly_cost * self.services.weeks
        service_values = self._service_costs + at_end
        cheapest = np.full(len(self.process.lengths), np.inf)
        cheapest[self._service_cells] = np.minimum.reduceat(service_values, self._first_service)
        new_values = self._zeros()
        backward(
            self.process,
            weekly_cost,
            self._repair_prices,
            cheapest,
            self.values,
            new_values,
            self.decisions,
            self._room,
        )
        return new_values, service_values

    def _crew_time(self, chosen: Services, begun: Floats, repair_time: Floats) -> Floats:
        """(kinds, cells): the time on duty in so many of these services, and in the repairs."""
        lengths = self.process.lengths
        begins = self.week.edges[:-1]
        until_start = (chosen.start[:, None] - begins).clip(0, lengths)
        until_end = (chosen.end[:, None] - begins).clip(0, lengths)
        in_cell = chosen.weeks[:, None] * lengths + until_end - until_start
        crew_time = np.zeros(self.week.crews.shape)
        np.add.at(crew_time, chosen.kind, begun[:, None] * in_cell)
        if not self.machine.outside:
            crew_time[self._able] += repair_time
        return np.where(self.week.crews > 0, crew_time, 0)
