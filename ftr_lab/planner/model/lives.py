"""A plan as each machine lives it: from service to service, and from the last to the horizon."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.expectations import Expectations, expectations
from ftr_lab.planner.model.pieces import Pieces
from ftr_lab.planner.model.problem import Problem

NO_WORK = Work.blank(0)


class Payments(NamedTuple):
    """What a plan pays under the expected cost. The sum of the fields is `Plan.paid`."""

    downtime: float  # all of it within the horizon
    failures: float
    services: float
    after_horizon: float  # for the rest of the stops that begin before the horizon
    under_way: float  # negative: services under way at time 0 were paid for by the plan before


@dataclass(frozen=True, eq=False)
class Lives:
    """An entry for the life that each service ends, then one for each machine's last life."""

    problem: Problem
    work: Work
    owner: Ints
    renewed: Floats  # when the life began
    first: Flags  # whether it is the one that the machine has at time 0
    following: Ints  # for each service: the entry of the life that it begins

    @classmethod
    def of(cls, problem: Problem, work: Work) -> Self:
        """The lives that these services make. Each machine's must come in the order of time."""
        owner = np.append(work.owner, np.arange(len(problem.fleet)))
        by_machine = np.argsort(owner, kind="stable")
        next_entry = np.zeros(len(owner), np.int64)
        next_entry[by_machine[:-1]] = by_machine[1:]
        following = next_entry[: len(work.owner)]

        renewed = problem.fleet.renewed[owner]
        renewed[following] = work.completion
        first = np.ones(len(owner), bool)
        first[following] = False
        return cls(problem, work, owner, renewed, first, following)

    @cached_property
    def unserved(self) -> "Lives":
        """The same fleet, if no more services began."""
        return Lives.of(self.problem, NO_WORK)

    @cached_property
    def ends(self) -> Floats:
        """When each life ends: at the start of a service, or at the horizon."""
        return np.append(self.work.start, np.full(len(self.problem.fleet), self.problem.horizon))

    def afterwards(self) -> tuple[Floats, Floats]:
        """When each machine was last as new, and when each crew is free, once the work is done."""
        free = self.problem.free.copy()
        np.maximum.at(free, self.work.crew, self.work.completion)
        return self.renewed[len(self.work.owner) :], free

    def by_machine(self, values: Floats) -> Floats:
        """The sums of values that have an entry for each life."""
        return np.bincount(self.owner, values, len(self.problem.fleet)).astype(float)

    @cached_property
    def costs(self) -> Floats:
        """What each life costs from time 0 on, with the service that ends it."""
        sunk = np.where(self.first, self.problem.sunk[self.owner], 0.0)
        return self.costs_if(self.renewed) - sunk

    def costs_if(self, renewed: Floats) -> Floats:
        """What each life and its service would cost in all, if it had begun at these times."""
        problem = self.problem
        work = self.work
        ended, last = np.split(renewed, [len(work.owner)])
        served = problem.costing.service(work.owner, ended, work.start, work.completion)
        unserved = problem.costing.last_life(np.arange(len(last)), last, problem.horizon)
        return np.append(served, unserved)

    @cached_property
    def cost_after_horizon(self) -> float:
        """The part of the paper's cost that services pay for the time after the horizon."""
        problem = self.problem
        work = self.work
        (late,) = np.nonzero(work.completion > problem.horizon)
        machine = work.owner[late]
        in_full = problem.costing.life(machine, self.renewed[late], work.completion[late])
        to_horizon = problem.costing.life(
            machine, self.renewed[late], np.full(len(late), problem.horizon)
        )
        return float((in_full - to_horizon).sum())

    @cached_property
    def payments(self) -> Payments:
        """What is paid under the expected cost, by cause."""
        problem = self.problem
        fleet = problem.fleet
        costing = problem.costing
        served = self.work.owner
        overhang = (self.work.completion - problem.horizon).clip(0)
        return Payments(
            downtime=float((costing.downtime_cost * self.downtime).sum()),
            failures=float((fleet.failure_cost * fleet.cost_weight * self.failures).sum()),
            services=float(costing.fee[served].sum()),
            after_horizon=float((costing.downtime_cost[served] * overhang).sum()),
            under_way=-float(
                (costing.downtime_cost * fleet.service_left.clip(max=problem.horizon)).sum()
            ),
        )

    @cached_property
    def downtime(self) -> Floats:
        """Each machine's expected time down or in service before the horizon; NaN without a law."""
        horizon = self.problem.horizon
        planned = self.work.completion.clip(max=horizon) - self.work.start
        under_way = self.problem.fleet.service_left.clip(max=horizon)
        in_service = self.by_machine(np.append(planned, under_way))
        return self._growth(self.expectations.downtime) + in_service

    @cached_property
    def failures(self) -> Floats:
        """Each machine's expected failures before the horizon; NaN without a law."""
        return self._growth(self.expectations.failures)

    @property
    def expectations(self) -> Expectations:
        """The fleet's curves of downtime and failures."""
        return expectations(self.problem.fleet, self.problem.horizon, settled=self.problem.expected)

    def _growth(self, curves: Pieces) -> Floats:
        """How much these curves grow within the horizon, summed over each machine's lives."""
        known = self.problem.fleet.has_law[self.owner]
        curve, origin = self.expectations.of_lives(self.owner[known], self.renewed[known])
        before = curves.at(curve, (0.0 - origin).clip(0))
        after = curves.at(curve, (self.ends[known] - origin).clip(0))
        growth = np.full(len(self.owner), np.nan)
        growth[known] = (after - before).clip(0)
        return self.by_machine(growth)
