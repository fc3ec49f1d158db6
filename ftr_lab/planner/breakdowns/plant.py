"""A fleet and its crews as the arrays that the event loops read, and the machines' random times.

Each random number is a hash of the future, the machine, its life, and the failures in that life.
So a machine's k-th life is as long under every policy, whatever the other machines do. These are
common random numbers, which make the difference between two policies sharp.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError, Ints
from ftr_lab.planner.breakdowns.shifts import Shifts, completion, time_on_duty, time_when
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.compiling import lean_jit

UP, WAITING, UNDER_REPAIR, IN_SERVICE = range(4)  # what a machine can be doing
MOST_MACHINES = 50_000
_MOST_PAIRS = 2_000_000  # of a kind of crew with a machine or a crew: each has a place in a heap
_WORN_OUT = 1e8  # a cumulative hazard that would swallow the digits of a draw


class Plant(NamedTuple):
    """Each array has an entry or a row for each machine, unless it says otherwise."""

    shape: Floats
    scale: Floats
    location: Floats
    renews: Flags  # whether a repair resets the age
    outside: Flags  # whether a repair starts at once, and needs no crew
    mttr: Floats  # the mean length of such a repair
    mean_repair: Floats  # by the quickest kind of crew, or by someone else
    repair_work: Floats  # the mean, with a column for each kind of crew; infinite without the skill
    service_work: Floats  # likewise
    downtime_cost: Floats  # these three include its cost weight
    failure_cost: Floats
    service_cost: Floats
    line: Ints  # by number
    next_in_line: Ints  # the machines of a line form a ring
    in_series: bool  # whether any line has several
    production: Shifts  # with a kind for each pattern of production hours
    hours: Ints  # which of those it has
    share_running: Floats  # of a week
    age: Floats  # at time 0
    since_service: Floats  # likewise, by the calendar
    broken: Flags  # likewise
    service_left: Floats  # until a service that is under way at time 0 ends
    serving: Ints  # the crew that does that service
    kind: Ints  # of each crew
    kind_order: Ints  # in which the kinds of crew choose, if several are free
    shifts: Shifts
    foreseen: bool  # whether each repair takes just its mean time

    @classmethod
    def of(cls, fleet: Fleet, staff: Crews) -> Self:
        """The plant as it is at time 0, on the crews' calendar, if it can be simulated."""
        fleet.need_laws("a simulation")
        _refuse_too_large(fleet, staff)
        w, f, s = fleet.costs
        laws = fleet.laws
        outside = np.isnan(fleet.repair_work)
        mttr = 1 / laws["repair_rate"].to_numpy(float)
        repair_share = np.where(outside, mttr, fleet.repair_work) / fleet.duration
        repair_work = np.ascontiguousarray(staff.work * repair_share[:, None])
        quickest = repair_work.min(axis=1, initial=np.inf)
        line, _ = fleet.lines
        hours, patterns = pd.factorize(fleet.production)
        if fleet.has_hours:
            fleet.clock.need_week()
        return cls(
            shape=np.array(laws["shape"], float),
            scale=np.array(laws["scale"], float),
            location=np.array(laws["location"], float),
            renews=np.array(laws["repair_kind"] == "renews"),
            outside=outside,
            mttr=mttr,
            mean_repair=np.where(outside | (quickest == np.inf), mttr, quickest),
            repair_work=repair_work,
            service_work=np.array(staff.work, order="C"),
            downtime_cost=w,
            failure_cost=f,
            service_cost=s,
            line=line.astype(np.int64),
            next_in_line=_rings(line),
            in_series=fleet.in_series,
            production=Shifts.repeating([p.hours if p else () for p in patterns], fleet.clock),
            hours=hours.astype(np.int64),
            share_running=fleet.share_running,
            age=np.array(fleet.age),
            since_service=np.where(
                np.isnan(fleet.since_service), fleet.age / fleet.share_running, fleet.since_service
            ),
            broken=np.array(fleet.broken == "yes"),
            service_left=np.array(fleet.service_left),
            serving=fleet.serving(staff),
            kind=np.array(staff.kind),
            kind_order=_kind_order(fleet, staff),
            shifts=Shifts.dated(staff),
            foreseen=False,
        )

    @property
    def servable(self) -> Flags:
        """Which machines some crew can work on."""
        return np.any(self.service_work[:, np.unique(self.kind)] < np.inf, axis=1)

    def hazard_by(self, age: Floats) -> Floats:
        """Each machine's cumulative hazard at an age."""
        with np.errstate(over="ignore"):
            return (np.maximum(age - self.location, 0) / self.scale) ** self.shape

    @property
    def crew_order(self) -> Ints:
        """The order in which free crews choose: by kind, and then by number."""
        place = np.argsort(self.kind_order)
        return np.argsort(place[self.kind], kind="stable")


def _refuse_too_large(fleet: Fleet, staff: Crews) -> None:
    if len(fleet) > MOST_MACHINES:
        raise InputError(
            f"the fleet has {len(fleet):,} machines, and the limit for a simulation is "
            f"{MOST_MACHINES:,}: simulate each site that has its own crews apart, by --where"
        )
    if len(staff.kinds) * max(len(fleet), len(staff)) > _MOST_PAIRS:
        raise InputError(
            f"the roster has {len(staff.kinds):,} kinds of crew, and the limit for a plant of this "
            f"size is {_MOST_PAIRS // max(len(fleet), len(staff)):,}: crews are of one kind if "
            "their skills, speeds, shifts and days off are the same"
        )


def _rings(line: Ints) -> Ints:
    """For each machine the next one of its line, and for the last the first."""
    machines = pd.Series(np.arange(len(line))).groupby(line)
    return np.array(machines.shift(-1).fillna(machines.transform("first")), np.int64)


def _kind_order(fleet: Fleet, staff: Crews) -> Ints:
    """The fastest first. Among equals, that which can do the fewest machines' work."""
    pace = fleet.duration[:, None] / staff.work
    speed = pace.max(axis=0, initial=0).astype(np.float32)  # so that equal speeds tie
    return np.lexsort((np.count_nonzero(pace, axis=0), -speed))


@lean_jit
def machine_time(plant: Plant, machine: int, t: float) -> float:
    """The reading at t of the clock by which a machine ages. It runs in production hours.

    Lives, ages and the ages of a policy are all differences between two such readings.
    """
    if plant.production.week == 0:
        return t
    return time_on_duty(plant.production, plant.hours[machine], t)


@lean_jit
def calendar_time(plant: Plant, machine: int, reading: float) -> float:
    """When a machine's clock reaches this reading. One from before time 0 is left as it is."""
    if plant.production.week == 0 or not 0 < reading < np.inf:
        return reading
    return time_when(plant.production, plant.hours[machine], reading)


@lean_jit
def production_lost(
    plant: Plant, machine: int, kind: int, t: float, served_until: float, repairs: float
) -> float:
    """The production time that a service from t is expected to lose, beyond what its line does.

    Services stop the line up to `served_until`. Its broken machines have so much mean work of
    `repairs`, whose length nobody knows: it is exponential.
    """
    end = completion(plant.shifts, kind, t, plant.service_work[machine, kind])
    lost = machine_time(plant, machine, end) - machine_time(plant, machine, max(t, served_until))
    if lost <= 2 * plant.production.duty.slack + 1e-12 * end:
        return 0.0
    return lost + repairs * np.expm1(-lost / repairs) if repairs > 0 else lost


@lean_jit
def _mix(bits: np.uint64, more: int) -> np.uint64:
    """Hash one more number into 64 bits, by a step of the generator SplitMix64."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15) * np.uint64(more + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@lean_jit
def _exponential(future: int, machine: int, life: int, draw: int) -> float:
    """An exponential random number with mean 1, which depends on these four numbers alone."""
    bits = _mix(_mix(_mix(_mix(np.uint64(0), future), machine), life), draw)
    uniform = (float(bits >> np.uint64(12)) + 0.5) / 2.0**52
    return -np.log(uniform)


@lean_jit
def time_to_failure(
    plant: Plant, future: int, machine: int, life: int, failures: int, age: float
) -> float:
    """How long a machine stays up from this age, after so many failures in this life.

    It fails when its cumulative hazard ((age - γ) / σ)^β has grown by an exponential draw.
    """
    draw = _exponential(future, machine, life, 2 * failures)
    shape = plant.shape[machine]
    scale = plant.scale[machine]
    worn = age - plant.location[machine]
    hazard = (worn / scale) ** shape if worn > 0 else 0.0
    if hazard > _WORN_OUT:
        return worn * draw / (shape * hazard)
    return scale * (hazard + draw) ** (1 / shape) - worn


@lean_jit
def repair_size(plant: Plant, future: int, machine: int, life: int, failures: int) -> float:
    """The work of a repair as a multiple of its mean, after so many failures in this life."""
    return 1.0 if plant.foreseen else _exponential(future, machine, life, 2 * failures + 1)


@lean_jit
def next_failure(
    plant: Plant, future: int, machine: int, life: int, failures: int, born: float, t: float
) -> float:
    """When a machine fails that is up from t, and whose clock read `born` when it was as new.

    That is after t, even where the wait is lost in rounding.
    """
    now = machine_time(plant, machine, t)
    uptime = time_to_failure(plant, future, machine, life, failures, now - born)
    failure = calendar_time(plant, machine, now + uptime)
    return failure if failure > t else np.nextafter(t, np.inf)
