"""A fleet with its crews, its horizon and what counts as cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftr_lab.base import Flags, Floats, InputError, Ints
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.planner.model.costing import Costing, expected_costing, paper_costing
from ftr_lab.planner.model.crews import NO_CREW, Crews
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
    def serving(self) -> Ints:
        """The crew that serves each machine at time 0, or NO_CREW."""
        return self.fleet.serving(self.staff)

    @cached_property
    def free(self) -> Floats:
        """When each crew is first free: at 0, unless it is finishing a service."""
        free = np.zeros(self.crews)
        busy = self.serving != NO_CREW
        free[self.serving[busy]] = self.fleet.service_left[busy]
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
        if not self.expected:
            return self.weights.describe(self.fleet.clock.label) + self.fleet.weighted
        return f"expected {self.fleet.describe_cost(money='cost of ')}"
