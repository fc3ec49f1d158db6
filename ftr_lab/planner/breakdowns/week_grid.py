"""The week cut into cells, and what can happen to one machine in each. See `weekly` for its use.

Times count from Monday 00:00, in the fleet's unit.
"""

from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.week import WEEK, covered, spells

NO_COHORT = -1
_LONGEST_CELL_ON_DUTY = SECONDS["hours"]
_LONGEST_CELL_OFF_DUTY = 4 * SECONDS["hours"]
_MOST_WEEKS = 1000  # of age; beyond them the hazard is taken to rise no further


class Week(NamedTuple):
    """Cells within which no crew comes or goes."""

    edges: Floats  # (cells + 1,)
    crews: Ints  # (kinds, cells): how many are on duty
    slack: float  # work that overruns a shift by no more than this ends with it

    @classmethod
    def of(cls, staff: Crews) -> Self:
        """The week of these crews, without their days off."""
        shifts = [spells(kind.shifts) for kind in staff.kinds]
        changes = np.union1d(np.vstack(shifts), [0, WEEK])
        attended = covered(np.vstack(shifts), changes[:-1])
        longest = np.where(attended, _LONGEST_CELL_ON_DUTY, _LONGEST_CELL_OFF_DUTY)
        pieces = [
            np.linspace(begin, end, ceil((end - begin) / limit), endpoint=False)
            for (begin, end), limit in zip(pairwise(changes), longest)
        ]
        seconds = np.concatenate([*pieces, [WEEK]])
        on_duty = [covered(spans, seconds[:-1]) for spans in shifts]
        crews = staff.headcount[:, None] * np.array(on_duty)
        return cls(seconds / staff.clock.seconds, crews, staff.duty.slack)

    def split(self, parts: int) -> "Week":
        """The same week, with each cell cut into so many equal parts."""
        begins = self.edges[:-1, None] + self.lengths[:, None] * np.arange(parts) / parts
        return Week(np.append(begins, self.length), self.crews.repeat(parts, axis=1), self.slack)

    @property
    def length(self) -> float:
        return float(self.edges[-1])

    @property
    def lengths(self) -> Floats:
        """Of the cells."""
        return np.diff(self.edges)


class Services(NamedTuple):
    """The services among which a machine's cheapest one in each cell lies, at any prices.

    Each array has an entry for each service. They are sorted by `first_cell`.
    """

    kind: Ints  # of crew
    first_cell: Ints
    last_cell: Ints
    start: Floats
    weeks: Ints  # how many begin before it ends
    end: Floats  # within its own week
    stop: Floats  # from start to end, with the pauses

    @classmethod
    def of(cls, week: Week, work: Floats) -> Self:
        """For a machine whose service takes each kind of crew so much time on duty.

        The cost of a service is linear in its start, until either end crosses an edge between
        cells. So we list the starts at which that happens, and those just before and after.
        """
        able = np.flatnonzero(work < np.inf).tolist()
        parts = [_services_by(week, kind, work[kind]) for kind in able]
        columns = [np.concatenate(column) for column in zip(*parts)]
        services = cls(*columns)
        return services.only(np.argsort(services.first_cell, kind="stable"))

    def only(self, which: Ints) -> Self:
        """The services at these positions."""
        columns: list[Any] = [column[which] for column in self]
        return type(self)(*columns)


def _services_by(week: Week, kind: int, work: float) -> Services:
    """One kind's services. Here a position is that kind's time on duty since Monday 00:00."""
    cells = np.flatnonzero(week.crews[kind])
    positions = np.append(0, week.lengths[cells].cumsum())
    weekly_work = positions[-1]

    def locate(position: Floats) -> tuple[Floats, Ints, Floats]:
        """The week, the cell, and the time within that week."""
        weeks, rest = np.divmod(position, weekly_work)
        index = np.searchsorted(positions[:-1], rest, side="right") - 1
        return weeks, cells[index], week.edges[cells[index]] + rest - positions[index]

    crossing = np.unique(np.append(positions[:-1], (positions[:-1] - work) % weekly_work))
    before = crossing - 2 * week.slack
    after = crossing + 2 * week.slack
    # The third kind of service fits exactly: it starts as one cell begins, and ends as one ends.
    begins = np.concatenate((before, after, after))
    ends = np.maximum(np.concatenate((before, after, before)) + work, begins)
    first_week, first_cell, start = locate(begins)
    last_week, last_cell, end = locate(ends)
    weeks = (last_week - first_week).astype(np.int64)
    stop = weeks * week.length + end - start
    return Services(np.full(len(start), kind), first_cell, last_cell, start, weeks, end, stop)


class MachineWeek(NamedTuple):
    """One machine's Markov decision process on the cells, for the kernels of `week_sweeps`.

    A repairer is a kind of crew that has the machine's skill, or else the outside firm.
    A cohort is a run of cells whose renewals all count as made at its end.
    """

    lengths: Floats  # (cells,)
    cohort: Ints  # (cells,): of a renewal in this cell; NO_COHORT where there can be none
    failure_chance: Floats  # (cohorts, weeks of age, cells): within the cell, at least
    repair_chance: Floats  # (repairers, cells): that a repair under way ends within the cell
    repair_time: Floats  # (repairers, cells): the mean time in the cell for which it goes on
    renews: bool
    downtime_cost: float
    failure_cost: float

    @classmethod
    def of(cls, week: Week, machine: Machines, oldest: float, resolution: int) -> Self:
        """For one machine, whose hazard does not fall.

        Its age is followed up to `oldest` at least, and known to within `oldest / resolution`.
        """
        able = np.isfinite(machine.slowness)
        on_duty = week.crews[able] > 0
        if machine.outside:
            repair_rate = np.full((1, len(week.lengths)), 1 / machine.repair_work)
        else:
            repair_rate = on_duty / (machine.repair_work * machine.slowness[able, None])
        repair_chance = _chance(repair_rate * week.lengths)
        repair_time = np.broadcast_to(week.lengths, repair_rate.shape).copy()
        np.divide(repair_chance, repair_rate, out=repair_time, where=repair_rate > 0)

        can_renew = on_duty.any(axis=0) | (machine.outside & machine.renews)
        cohort, births = _cohorts(week, can_renew, oldest / resolution)
        weeks = min(2 * ceil(oldest / week.length) + 2, _MOST_WEEKS)
        times = np.arange(weeks)[:, None] * week.length + week.edges[:-1]
        youngest = np.maximum(times - births[:, None, None], 0)
        return cls(
            lengths=week.lengths,
            cohort=cohort,
            failure_chance=_chance(_hazard(machine, youngest) * week.lengths),
            repair_chance=repair_chance,
            repair_time=repair_time,
            renews=bool(machine.renews),
            downtime_cost=float(machine.downtime_cost),
            failure_cost=float(machine.failure_cost),
        )


def _cohorts(week: Week, can_renew: Flags, width: float) -> tuple[Ints, Floats]:
    """Each cell's cohort, and when each cohort ends. One of several cells spans at most `width`."""
    cohort = np.full(len(can_renew), NO_COHORT)
    births: list[float] = []
    opened = 0.0
    for cell in np.flatnonzero(can_renew):
        end = week.edges[cell + 1]
        if not births or end - opened > width:
            opened = week.edges[cell]
            births.append(end)
        births[-1] = end
        cohort[cell] = len(births) - 1
    return cohort, np.array(births)


def _chance(expected: Floats) -> Floats:
    """Of an event, given so many on average. Rounding drops the digits that vary by processor."""
    return -np.expm1(-expected).astype(np.float32).astype(float)


def _hazard(machine: Machines, age: Floats) -> Floats:
    worn = np.maximum(age - machine.location, 0) / machine.scale
    with np.errstate(over="ignore"):
        hazard = machine.shape / machine.scale * worn ** (machine.shape - 1)
    return np.where(age >= machine.location, hazard, 0)
