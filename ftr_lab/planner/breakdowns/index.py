"""The index policy: each job's worth for each unit of crew time, at a price λ on that time.

With g, T and Δ from `renewal`, a service is released at the age T, and a free crew takes the
largest of (w - g)/m for a repair and (h(age)·Δ - g)/p for a service. The age is read in steps of
5%, so that the queue keeps its order between events. A machine with g > w is left broken.

The index ignores queues that form by chance, and the ends of shifts. `Settings` makes up for that.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.policy import LARGEST, NEVER, Policy, single
from ftr_lab.planner.breakdowns.renewal import AtPrice, at_price
from ftr_lab.planner.breakdowns.shifts import Shifts
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.arrays import significant

_STEPS = np.append(1.0, np.cumprod(np.full(40, 1.05)))  # up to seven times the age of release


class Settings(NamedTuple):
    """What `best` tunes. The defaults give the plain index."""

    price_factor: float = 1.0  # on the prices of the bound
    surcharge: float = 0.0  # added to them, as a multiple of the mean downtime cost
    age_factor: float = 1.0  # on T
    repair_weight: float = 1.0  # on the repairs' index
    repair_all: bool = False  # whether a machine with g > w is repaired when nothing else waits
    pause_days: float = np.inf  # a service may pause needlessly for so many, at the mean w
    hand_over: float = 0.0  # a repair is left to another shift if less of its mean work fits


class IndexPolicies:
    """The index policies of one plant, at the bound's `prices` for each kind of crew."""

    def __init__(self, fleet: Fleet, staff: Crews, prices: Floats) -> None:
        self.staff = staff
        self.fleet = fleet
        self.prices = prices
        self.machines = Machines.of(fleet, staff)
        self.mean_cost = self.machines.downtime_cost.sum() / max(len(fleet), 1)
        self._solved: dict[tuple[float, float], AtPrice] = {}

    def alone(self, price_factor: float, surcharge: float) -> AtPrice:
        """Each machine's own optimum at these prices, with its best age rounded."""
        if (price_factor, surcharge) not in self._solved:
            alone = at_price(self.machines, price_factor * self.prices + surcharge * self.mean_cost)
            rounded = alone._replace(best_age=significant(alone.best_age, 6))
            self._solved[price_factor, surcharge] = rounded
        return self._solved[price_factor, surcharge]

    @property
    def best_age(self) -> Floats:
        """Each machine's T, if crew time is free."""
        return self.alone(price_factor=0.0, surcharge=0.0).best_age

    def policy(self, settings: Settings) -> Policy:
        """The table for these settings."""
        machines = self.machines
        alone = self.alone(settings.price_factor, settings.surcharge)
        abandoned = alone.left_broken & (not settings.repair_all)
        serve_from = np.where(abandoned, np.inf, settings.age_factor * alone.best_age)

        repair = (machines.downtime_cost - alone.rate) / machines.repair_work
        hazard = _hazard(machines, serve_from[:, None] * _STEPS)
        gain = hazard * alone.failure_excess[:, None] - alone.rate[:, None]
        policy = Policy.repairs_first(self.fleet, self.staff, serve_from)._replace(
            repair_priority=np.where(abandoned, NEVER, single(settings.repair_weight * repair)),
            steps=_STEPS,
            service_priority=single(gain / machines.service_work[:, None]),
            pace=np.where(np.isfinite(machines.slowness), single(1 / machines.slowness), 1.0),
        )
        if settings.pause_days < np.inf:
            policy = policy._replace(longest_pause=self._longest_pause(settings.pause_days))
        if settings.hand_over:
            policy = policy._replace(least_time_left=self._least_time_left(settings.hand_over))
        return policy

    @cached_property
    def shifts(self) -> Shifts:
        """The weekly calendar."""
        return Shifts.weekly(self.staff)

    @cached_property
    def relieved(self) -> Flags:
        """For each machine and kind of crew, whether a kind with other shifts can repair it too."""
        present = self.staff.headcount > 0
        able = present & np.isfinite(self.staff.work)
        patterns = [kind.shifts for kind in self.staff.kinds]
        relieved = np.zeros(able.shape, bool)
        for kind, pattern in enumerate(patterns):
            others = np.array([other != pattern for other in patterns])
            relieved[:, kind] = able[:, kind] & able[:, others].any(axis=1)
        return relieved

    def _longest_pause(self, days: float) -> Floats:
        """Each machine may lose the same money by a pause, so a cheap one may pause for longer."""
        cost = self.machines.downtime_cost
        allowed = np.full(len(cost), np.inf)
        np.divide(days * self.shifts.week / 7 * self.mean_cost, cost, out=allowed, where=cost > 0)
        unavoidable = self.staff.shortest_stops - self.staff.work.min(axis=1)
        return unavoidable + allowed

    def _least_time_left(self, share: float) -> Floats:
        """Never more than half of a kind's longest shift, so that it still does long repairs."""
        duty = self.shifts.duty
        listed = np.isfinite(duty.end)
        lengths = np.subtract(duty.end, duty.begin, out=np.zeros(listed.shape), where=listed)
        work = self.machines.repair_work[:, None] * self.machines.slowness
        needed = np.minimum(share * work, lengths.max(axis=1) / 2)
        return np.where(self.relieved, needed, 0.0)


def _hazard(machines: Machines, ages: Floats) -> Floats:
    """At a row of ages for each machine; 0 at an infinite age, which is never reached."""
    shape = machines.shape[:, None]
    scale = machines.scale[:, None]
    worn = np.where(ages < np.inf, ages, 0) - machines.location[:, None]
    with np.errstate(all="ignore"):  # before the origin, and for steep laws
        hazard = shape / scale * (worn / scale) ** (shape - 1)
    return np.where(worn > 0, hazard, 0).clip(max=LARGEST)
