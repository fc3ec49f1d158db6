"""A fleet with its crews, its horizon and what counts as cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftr_lab.base import Flags, Floats, InputError, some
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.planner.model.costing import Costing, expected_costing, paper_costing
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet

MOST_TASKS = 10_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Serve the fleet on [0, horizon) at the least cost: the paper's (P2), or the expected cost."""

    fleet: Fleet
    staff: Crews
    horizon: float
    weights: Weights = EQUAL  # of the paper's cost, and of its rule
    objective: str = "paper"

    def __post_init__(self) -> None:
        self.refuse_too_many(self.intervals[0])

    @property
    def crews(self) -> int:
        """How many crews there are."""
        return len(self.staff)

    @property
    def expected(self) -> bool:
        return self.objective == "expected"

    @cached_property
    def costing(self) -> Costing:
        if self.expected:
            return expected_costing(self.fleet, self.horizon, self.staff.shortest_stops)
        return paper_costing(self.fleet, self.weights)

    @cached_property
    def sunk(self) -> Floats:
        """What each machine had cost before time 0, which no plan counts."""
        return self.costing.with_wear(np.arange(len(self.fleet)), -self.fleet.renewed)

    @cached_property
    def intervals(self) -> tuple[Floats, Floats]:
        """The ages at which a service should start and be complete: τ¹ and τ², or T and T + p."""
        if not self.expected:
            self.fleet.need_thresholds("the paper's objective")
            return self.fleet.tau1, self.fleet.tau2
        interval = np.where(self.costing.pays, self.costing.interval, np.inf)
        return interval, interval + self.costing.shortest

    @cached_property
    def quickest(self) -> Floats:
        """Each machine's service, as long as it takes the quickest kind of crew."""
        return self.staff.work.min(axis=1, initial=np.inf)

    def most_tasks(self, interval: Floats) -> float:
        """How many services the crews could start, if they favoured the short ones."""
        order = np.argsort(self.quickest)
        p = self.quickest[order]
        wanted = self.horizon / (p + interval[order])
        time_left = self.crews * self.horizon - (np.cumsum(wanted * p) - wanted * p)
        return float(np.clip(time_left / p, 0, wanted).sum() + len(p))

    def refuse_too_many(self, interval: Floats, limit: int = MOST_TASKS) -> None:
        """Stop if serving each machine at these intervals could take more services than a limit."""
        if (most := self.most_tasks(interval)) > limit:
            raise InputError(
                f"this plan could hold {most:.3g} tasks, and the limit is {limit:,}: "
                "shorten the horizon, or check that it is in the unit of the table"
            )

    @cached_property
    def tolerance(self) -> float:
        """Times closer than this differ by rounding alone."""
        return min(1e-12 * self.horizon, 5e-5 * self.fleet.duration.min(initial=np.inf))

    @cached_property
    def free(self) -> Floats:
        """When each crew is first free: at 0, unless it is finishing a service."""
        fleet = self.fleet
        staff = self.staff
        free = np.zeros(self.crews)
        (busy,) = np.nonzero(fleet.service_left)
        if len(busy) > self.crews:
            raise InputError(
                f"{len(busy)} services are under way ({some(fleet.names[busy].tolist())}), "
                f"but there are only {self.crews} crews"
            )
        numbers = {str(name): k for k, name in enumerate(staff.names)} if len(busy) else {}
        unplaced = []
        for m in busy:
            crew = numbers.get(name := str(fleet.service_crew[m]).removesuffix(".0"))
            if crew is not None and not free[crew]:
                free[crew] = fleet.service_left[m]
            elif crew is None and staff.roster and name not in ("", "0"):
                raise InputError(
                    f"machine {fleet.names[m]!r} is in service with crew {name!r}, which the "
                    "roster lacks: correct its service_crew, or leave that blank"
                )
            else:
                unplaced.append(m)
        for m in sorted(unplaced, key=lambda m: np.isfinite(staff.work[m]).sum()):
            (able,) = np.nonzero((free == 0) & np.isfinite(staff.work[m, staff.kind]))
            if not len(able):
                raise InputError(
                    f"machine {fleet.names[m]!r} is in service, "
                    "but every crew with its skill is busy elsewhere"
                )
            free[able[0]] = fleet.service_left[m]
        return free

    @cached_property
    def on_duty(self) -> Floats:
        """Each crew's time on duty before the horizon."""
        return self.staff.worked(np.arange(self.crews), self.horizon)

    @cached_property
    def taken(self) -> Floats:
        """How much of that goes to services that are under way at time 0."""
        return self.staff.worked(np.arange(self.crews), np.minimum(self.free, self.horizon))

    @cached_property
    def without_crew(self) -> Flags:
        """Which machines fall due, while no crew with their skill is on duty before the horizon.

        With no crews at all, that goes without saying, and none is marked.
        """
        kinds_on_duty = np.unique(self.staff.kind[self.on_duty > 0])
        nobody = np.isinf(self.staff.work[:, kinds_on_duty]).all(axis=1)
        release_age, _ = self.intervals
        return nobody & (self.fleet.renewed + release_age < self.horizon) & (self.crews > 0)

    def describe_cost(self) -> str:
        """What the cost means, and its unit."""
        fleet = self.fleet
        unit = fleet.clock.label
        weighted = ", times each machine's weight" if (fleet.cost_weight != 1).any() else ""
        if not self.expected:
            return self.weights.describe(unit) + weighted
        if (fleet.downtime_cost == 1).all() and not (fleet.failure_cost + fleet.service_cost).any():
            return f"expected machine time lost, in {unit}{weighted}"
        return f"expected cost of downtime, failures and services{weighted}"
