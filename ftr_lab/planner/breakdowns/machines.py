"""What the long-run formulas need to know of a fleet and its crews, as plain arrays."""

from typing import Any, NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.law import Laws
from ftr_lab.planner.model.roster import Crew

WEEK = SECONDS["weeks"]


class Machines(NamedTuple):
    """One entry for each machine. The three costs include its cost weight."""

    shape: Floats  # β
    scale: Floats  # σ
    location: Floats  # γ
    renews: Flags  # whether a repair starts a new life
    outside: Flags  # whether it is repaired at once, by someone else
    repair_work: Floats  # m, for a crew of speed 1; the mean repair time if outside
    service_work: Floats  # p, for a crew of speed 1
    downtime_cost: Floats  # w
    failure_cost: Floats  # f
    service_cost: Floats  # s
    slowness: Floats  # (machines, kinds of crew): 1 / speed; infinite without the skill
    longest_pause: Floats  # (machines, kinds of crew): the most time off duty within a service

    @classmethod
    def of(cls, fleet: Fleet, staff: Crews | None = None) -> Self:
        """The machines of a fleet, all of which need a law.

        Without `staff`, there is one kind of crew: of speed 1, and on duty round the clock.
        """
        laws = Laws.of(fleet.law(slice(None)))
        outside = np.isnan(fleet.repair_work)
        work = fleet.duration[:, None] if staff is None else staff.work
        return cls(
            shape=laws.beta,
            scale=laws.sigma,
            location=laws.gamma,
            renews=laws.renews | ((laws.beta == 1) & (laws.gamma == 0)),  # here both kinds agree
            outside=outside,
            repair_work=np.where(outside, 1 / laws.mu, fleet.repair_work),
            service_work=fleet.duration,
            downtime_cost=fleet.cost_weight * fleet.downtime_cost,
            failure_cost=fleet.cost_weight * fleet.failure_cost,
            service_cost=fleet.cost_weight * fleet.service_cost,
            slowness=work / fleet.duration[:, None],
            longest_pause=np.zeros(work.shape) if staff is None else _longest_pause(staff),
        )

    def only(self, which: Any) -> Self:
        """The machines at these positions. One position gives one machine, as scalars."""
        return type(self)(*(column[which] for column in self))


def shift_edges(kinds: tuple[Crew, ...]) -> Floats:
    """The start and end of the week and of every shift, in seconds from Monday 00:00, sorted."""
    edges = [edge % WEEK for kind in kinds for shift in kind.shifts for edge in shift]
    return np.unique([0.0, *edges, WEEK])


def is_on_duty(kinds: tuple[Crew, ...], seconds: Floats) -> Flags:
    """Whether each kind of crew (a row) is on duty at each of these seconds of the week."""
    on_duty = np.zeros((len(kinds), len(seconds)), bool)
    for row, kind in zip(on_duty, kinds):
        for begin, end in kind.shifts or [(0, WEEK)]:
            row |= (seconds - begin) % WEEK < end - begin
    return on_duty


def share_on_duty(kinds: tuple[Crew, ...]) -> Floats:
    """The share of a week without days off for which each kind of crew is on duty."""
    edges = shift_edges(kinds)
    return (is_on_duty(kinds, edges[:-1]) * np.diff(edges)).sum(axis=1) / WEEK


def _longest_pause(staff: Crews) -> Floats:
    """A bound on the time off duty within a service: a week's for each week's work begun."""
    if not any(kind.shifts for kind in staff.kinds):
        return np.zeros(staff.work.shape)
    week = WEEK / SECONDS[staff.clock.label]
    share = share_on_duty(staff.kinds)
    work = np.where(np.isinf(staff.work), 0, staff.work)
    return np.ceil(work / (share * week)) * (1 - share) * week
