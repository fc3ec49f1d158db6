"""The index policy: each job's worth for each unit of crew time, at a price λ on that time.

With g, T and Δ from `renewal`, a service is released at the age T, and a free crew takes the
largest of (w - g)/m for a repair and (h(age)·Δ - g)/p for a service. The age is read in steps of
5%, so that the queue keeps its order between events. A machine with g > w is left broken.

The index ignores queues that form by chance, and the ends of shifts. `Settings` makes up for that.

With lines or production hours, a service costs no production while its line stands anyway. So a
machine has two ages. The later is T. The earlier is its best age if services cost no downtime.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.policy import LARGEST, NEVER, Policy, single
from ftr_lab.planner.breakdowns.renewal import AtPrice, at_price
from ftr_lab.planner.breakdowns.shifts import Shifts
from ftr_lab.planner.model import week
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.arrays import significant

_STEPS = np.append(1.0, np.cumprod(np.full(40, 1.05)))  # up to seven times the age of release

_STEPS_BETWEEN = 6  # from the earlier age to the later
_WIDEST = 8  # the later age is at most so many times the earlier
_SOONEST = 0.02  # of the scale: a service that costs nothing must still not follow another at once


class Settings(NamedTuple):
    """What `best` tunes. The defaults give the plain index."""

    price_factor: float = 1.0  # on the prices of the bound
    surcharge: float = 0.0  # added to them, as a multiple of the mean downtime cost
    age_factor: float = 1.0  # on T
    early_factor: float = 1.0  # on the earlier age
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
        self._solved: dict[tuple[float, float, bool], AtPrice] = {}

    def alone(self, price_factor: float, surcharge: float, *, free: bool = False) -> AtPrice:
        """Each machine's own optimum at these prices, with its best age rounded.

        If its services are `free`, only its repairs cost downtime.
        """
        key = (price_factor, surcharge, free)
        if key not in self._solved:
            machines = self.machines
            if free:
                fee = machines.failure_cost + machines.downtime_cost * machines.repair_work
                machines = machines._replace(failure_cost=fee, downtime_cost=0 * fee)
            alone = at_price(machines, price_factor * self.prices + surcharge * self.mean_cost)
            self._solved[key] = alone._replace(best_age=significant(alone.best_age, 6))
        return self._solved[key]

    @property
    def best_age(self) -> Floats:
        """Each machine's T, if crew time is free."""
        return self.alone(price_factor=0.0, surcharge=0.0).best_age

    def policy(self, settings: Settings) -> Policy:
        """The table for these settings."""
        machines = self.machines
        alone = self.alone(settings.price_factor, settings.surcharge)
        abandoned = alone.left_broken & (self.fleet.independent and not settings.repair_all)
        late = np.where(abandoned, np.inf, settings.age_factor * alone.best_age)
        steps = late[:, None] * _STEPS
        repair = (machines.downtime_cost - alone.rate) / machines.repair_work
        if not self.fleet.independent:
            alone = self.alone(settings.price_factor, settings.surcharge, free=True)
            early = np.minimum(settings.early_factor * alone.best_age, late)
            early = np.maximum(early, _SOONEST * machines.scale)
            late = late.clip(early, _WIDEST * early)
            steps = _steps_between(early, late)
            late = np.maximum(late, steps[:, 0])
            repair = machines.downtime_cost / machines.repair_work
        gain = _hazard(machines, steps) * alone.failure_excess[:, None] - alone.rate[:, None]
        policy = Policy.repairs_first(self.fleet, self.staff, steps[:, 0])._replace(
            serve_by=late,
            repair_priority=np.where(abandoned, NEVER, single(settings.repair_weight * repair)),
            steps=steps,
            service_priority=single(gain / machines.service_work[:, None]),
            pace=np.where(np.isfinite(machines.slowness), single(1 / machines.slowness), 1.0),
        )
        if settings.pause_days < np.inf:
            policy = policy._replace(longest_pause=self._longest_pause(settings.pause_days))
        if settings.hand_over:
            policy = policy._replace(least_time_left=self._least_time_left(settings.hand_over))
        return self.cautious(policy)

    def cautious(self, policy: Policy) -> Policy:
        """The policy, but with today's interval wherever a log could not tell about wear-out."""
        fleet = self.fleet
        kept = (fleet.wear_out == "unknown") & ~np.isnan(fleet.interval)
        return (
            policy.with_calendar(kept, fleet, self.staff, off_hours=True) if kept.any() else policy
        )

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
        return self.staff.least_pauses + allowed

    def _least_time_left(self, share: float) -> Floats:
        """Never more than half of a kind's longest shift, so that it still does long repairs.

        But with production hours, a kind does none if even waiting out its shift is likely to lose
        less. A repair that overruns a Saturday would stand until the next one.
        """
        duty = self.shifts.duty
        listed = np.isfinite(duty.end)
        lengths = np.subtract(duty.end, duty.begin, out=np.zeros(listed.shape), where=listed)
        work = self.machines.repair_work[:, None] * self.machines.slowness
        needed = np.minimum(share * work, lengths.max(axis=1) / 2)
        if self.fleet.has_hours:
            lost, shift = self._lost_by_repairs(work)
            best = np.where(self.staff.headcount > 0, lost, np.inf).min(axis=1, keepdims=True)
            needed[lost > shift + best] = np.inf
        return np.where(self.relieved, needed, 0.0)

    def _lost_by_repairs(self, work: Floats) -> tuple[Floats, Floats]:
        """For each machine and kind of crew, two lengths of production time.

        They are what a repair is expected to lose if it begins with a shift, and that shift's own.
        """
        fleet = self.fleet
        lost, shift = np.empty((2, *work.shape))
        unit = fleet.clock.seconds
        for kind, crew in enumerate(self.staff.kinds):
            spells = week.spells(crew.shifts)
            length = np.diff(spells).mean() / unit
            for pattern in set(fleet.production):
                hours = pattern.hours if pattern else ()
                own = fleet.production == pattern
                during = np.diff(week.elapsed(hours, spells)).mean() / unit
                between = week.seconds(hours) / unit / len(spells) - during
                mean = work[own, kind].clip(length / 100, LARGEST)
                lost[own, kind] = mean * during / length + between / np.expm1(length / mean)
                shift[own, kind] = during
        return np.where(work < np.inf, lost, np.inf), shift


def _steps_between(early: Floats, late: Floats) -> Floats:
    """Ages that grow by equal factors from `early` to `late`, and then as the usual steps do."""
    with np.errstate(invalid="ignore"):  # both are infinite for a machine that is never served
        ratio = np.nan_to_num(late / early, nan=1.0)[:, None]
    between = early[:, None] * ratio ** (np.arange(_STEPS_BETWEEN) / _STEPS_BETWEEN)
    return np.hstack((significant(between, 9), late[:, None] * _STEPS))


def _hazard(machines: Machines, ages: Floats) -> Floats:
    """At a row of ages for each machine; 0 at an infinite age, which is never reached."""
    shape = machines.shape[:, None]
    scale = machines.scale[:, None]
    worn = np.where(ages < np.inf, ages, 0) - machines.location[:, None]
    with np.errstate(all="ignore"):  # before the origin, and for steep laws
        hazard = shape / scale * (worn / scale) ** (shape - 1)
    return np.where(worn > 0, hazard, 0).clip(max=LARGEST)
