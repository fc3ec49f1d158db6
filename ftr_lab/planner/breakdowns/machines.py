"""What the long-run formulas need to know of a fleet and its crews, as plain arrays."""

from typing import Any, NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.law import Laws
from ftr_lab.planner.model.week import WEEK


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
        w, f, s = fleet.costs
        return cls(
            shape=laws.beta,
            scale=laws.sigma,
            location=laws.gamma,
            renews=laws.renews | ((laws.beta == 1) & (laws.gamma == 0)),  # here both kinds agree
            outside=outside,
            repair_work=np.where(outside, 1 / laws.mu, fleet.repair_work),
            service_work=fleet.duration,
            downtime_cost=w,
            failure_cost=f,
            service_cost=s,
            slowness=work / fleet.duration[:, None],
            longest_pause=np.zeros(work.shape) if staff is None else _longest_pause(staff),
        )

    def only(self, which: Any) -> Self:
        """The machines at these positions. One position gives one machine, as scalars."""
        return type(self)(*(column[which] for column in self))


def _longest_pause(staff: Crews) -> Floats:
    """A bound on the time off duty within a service: a week's for each week's work begun."""
    if not staff.on_shifts:
        return np.zeros(staff.work.shape)
    week = WEEK / staff.clock.seconds
    share = staff.share_on_duty
    work = np.where(np.isinf(staff.work), 0, staff.work)
    return np.ceil(work / (share * week)) * (1 - share) * week
