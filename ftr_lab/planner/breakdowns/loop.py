"""The event loop in its readable form. Tests hold the compiled one in `fast.py` to it.

A machine is up, waiting for a repair, under repair, or in service. It fails only while it is up.
A completed service resets its age, and so does a repair that renews. Jobs are never interrupted,
and no crew commits ahead: a free crew chooses whenever something has changed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.plant import (
    IN_SERVICE,
    UNDER_REPAIR,
    UP,
    WAITING,
    Plant,
    machine_time,
    next_failure,
    repair_size,
)
from ftr_lab.planner.breakdowns.policy import Policy, next_date, time_of_age
from ftr_lab.planner.breakdowns.shifts import completion, next_edge, next_shift, time_left
from ftr_lab.planner.model.crews import NO_CREW
from ftr_lab.planner.model.stops import STOP, Stops

Choose = Callable[["State", int, float], int | None]  # a crew and a time -> a machine, or None


def run(state: "State", choose: Choose, until: float, most_events: float = np.inf) -> Stops | None:
    """Simulate one future from time 0, and return its stops; None if it has too many events."""
    plant = state.plant
    crews = plant.crew_order.tolist()
    t = 0.0
    while t < until:
        # Failures and completions come first.
        for machine in np.flatnonzero(state.next_event <= t).tolist():
            if state.status[machine] == UP:
                state.fail(machine, t)
            else:
                state.restart(machine, t)
        # Then each crew that is free and on duty chooses a job, or waits. A service may stop a
        # whole line, and then those that waited choose again.
        while state.hand_out(choose, crews, t) and plant.in_series:
            pass
        t = state.next_change(t)
        state.events += 1
        if state.events > most_events:
            return None
    return state.stops()


class State:
    """What each machine and crew is doing, in one future."""

    def __init__(self, plant: Plant, policy: Policy, future: int) -> None:
        """The state at time 0: every machine is up, unless it is broken or in service.

        `future` is the number of the random future, which fixes its lifetimes and repair times.
        """
        self.plant = plant
        self.policy = policy
        self.future = future
        self.events = 0
        machines = len(plant.age)
        self.status = np.full(machines, UP)
        self.next_event = np.full(machines, np.inf)  # its failure, or the end of its job
        self.born = -plant.age  # the reading of its clock when its age was 0
        self.served = -plant.since_service  # when its last service ended
        self.release = np.full(machines, np.inf)  # from when it waits for a service or a repair
        self.date = policy.first_date.copy()  # its next one, as a place in `policy.dates`
        self.life = np.zeros(machines, int)  # how often it has been renewed
        self.failures = np.zeros(machines, int)  # in this life
        self.free = np.zeros(len(plant.kind))  # when each crew is
        self._stops: list[np.void] = []
        self._latest: dict[int, np.void] = {}  # each machine's
        for machine, crew in enumerate(plant.serving):
            if plant.broken[machine]:
                self.fail(machine, 0.0)
                self._latest[machine]["since"] = -np.inf
            elif crew == NO_CREW:
                self._run_on(machine, 0.0)
            else:
                self._stop(machine, -np.inf, broken=False)
                self._work(machine, crew, -np.inf, plant.service_left[machine], IN_SERVICE)

    def hand_out(self, choose: Choose, crews: list[int], t: float) -> bool:
        """Ask each of these crews that is free and on duty, and say whether any began a job."""
        began = False
        for crew in crews:
            if self.free[crew] <= t and time_left(self.plant.shifts, self.plant.kind[crew], t) > 0:
                chosen = choose(self, crew, t)
                if chosen is not None:
                    self.begin(chosen, crew, t)
                    began = True
        return began

    def fail(self, machine: int, t: float) -> None:
        """The machine breaks down. It waits for a crew, unless someone else repairs it."""
        self._stop(machine, t, broken=True)
        if self.plant.outside[machine]:
            end = t + self.plant.mttr[machine] * self._repair_size(machine)
            self._work(machine, NO_CREW, t, end, UNDER_REPAIR)
        else:
            self.status[machine] = WAITING
            self.release[machine] = t
            self.next_event[machine] = np.inf

    def begin(self, machine: int, crew: int, t: float) -> None:
        """The crew begins to repair the machine if it is broken, and otherwise to serve it."""
        plant = self.plant
        kind = plant.kind[crew]
        if self.status[machine] == WAITING:
            work = plant.repair_work[machine, kind] * self._repair_size(machine)
            status = UNDER_REPAIR
        else:
            self._stop(machine, t, broken=False)
            work = plant.service_work[machine, kind]
            status = IN_SERVICE
        self._work(machine, crew, t, completion(plant.shifts, kind, t, work), status)
        self._latest[machine]["work"] = work

    def restart(self, machine: int, t: float) -> None:
        """The machine's repair or service is complete."""
        if self.status[machine] == IN_SERVICE:
            self.served[machine] = t
        if self.status[machine] == IN_SERVICE or self.plant.renews[machine]:
            self.born[machine] = machine_time(self.plant, machine, t)
            self.date[machine] = next_date(self.policy, self.date[machine], t)
            self.life[machine] += 1
            self.failures[machine] = 0
        else:
            self.failures[machine] += 1
        self._run_on(machine, t)

    def next_change(self, t: float) -> float:
        """The next failure, completion, release of a service, shift, or change of production."""
        event = self.next_event.min(initial=np.inf)
        release = self.release[self.release > t].min(initial=np.inf)
        shifts = [next_shift(self.plant.shifts, kind, t) for kind in self.plant.kind_order]
        return float(min(event, release, next_edge(self.plant.production, t), *shifts))

    def lines(self) -> tuple[Floats, Floats]:
        """For each line: when the services under way end, and its broken machines' mean work."""
        line = self.plant.line
        served_until = np.zeros(len(line))
        np.maximum.at(served_until, line, np.where(self.status == IN_SERVICE, self.next_event, 0))
        broken = (self.status == WAITING) | (self.status == UNDER_REPAIR)
        repairs: Any = np.bincount(line, broken * self.plant.mean_repair, len(line))
        return served_until, repairs

    def stops(self) -> Stops:
        """Every stop so far."""
        return np.array(self._stops, STOP)

    def _run_on(self, machine: int, t: float) -> None:
        """The machine is up from t: draw its next failure, and find when to serve it."""
        policy = self.policy
        born = self.born[machine]
        life = self.life[machine]
        failures = self.failures[machine]
        self.status[machine] = UP
        self.next_event[machine] = next_failure(
            self.plant, self.future, machine, life, failures, born, t
        )
        by_age = time_of_age(
            self.plant, policy, machine, born, self.served[machine], policy.serve_from[machine]
        )
        self.release[machine] = min(by_age, policy.dates[self.date[machine]])

    def _repair_size(self, machine: int) -> float:
        return repair_size(
            self.plant, self.future, machine, self.life[machine], self.failures[machine]
        )

    def _stop(self, machine: int, t: float, *, broken: bool) -> None:
        stop = np.zeros(1, STOP)[0]
        stop["machine"] = machine
        stop["crew"] = NO_CREW
        stop["broken"] = broken
        stop["since"] = t
        stop["start"] = stop["end"] = np.inf
        self._stops.append(stop)
        self._latest[machine] = stop

    def _work(self, machine: int, crew: int, start: float, end: float, status: int) -> None:
        stop = self._latest[machine]
        stop["crew"] = crew
        stop["start"] = start
        stop["end"] = end
        self.status[machine] = status
        self.release[machine] = np.inf
        self.next_event[machine] = end
        if crew != NO_CREW:
            self.free[crew] = end
