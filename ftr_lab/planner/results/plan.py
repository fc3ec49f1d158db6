"""A plan for a fleet: what it costs, and what it does to the machines."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab.base import Flags, Floats, InputError, Ints, some
from ftr_lab.planner.choices import POLICIES
from ftr_lab.planner.model.crews import Crews, Work
from ftr_lab.planner.model.expectations import NO_CURVE
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.model.records import Result, gap
from ftr_lab.planner.model.wording import number, rounded
from ftr_lab.planner.results import plan_summary
from ftr_lab.planner.results.futures import NO_CREW_REPAIRS, Futures
from ftr_lab.planner.results.workbook import sheets


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Result):
    """The services that start before the horizon H.

    The paper's cost counts each of them at its true completion, and each task that is released
    before H but not started as if it ended at H. Cost before time 0 is not counted. Under the
    expected cost nothing is released: a machine waits from when it reaches its economic interval.
    """

    problem: Problem
    policy: str
    work: Work
    lower_bound: float | None = None
    stopped: str | None = None  # why the search ended early, if it did
    basis: str | None = None  # which of its candidates `best` took
    nominal: bool = True  # false in a stress test, whose durations are random
    follow: Callable[["Plan"], Futures] | None = None  # simulates its dates, when that is needed

    KEYS = """policy cost lower_bound gap mc mrc utilisation longest_wait left_waiting stopped
        objective cost_without_service downtime downtime_without_service failures
        failures_without_service paid cost_to_horizon with_repairs verdict"""
    ROWS = "tasks"

    def __post_init__(self) -> None:
        work = self.work
        problem = self.problem
        ready = self._lives.renewed[: len(work.owner)] + problem.costing.earliest[work.owner]
        problem.staff.check(work, np.maximum(ready, problem.free[work.crew]), nominal=self.nominal)
        if self.lower_bound is not None and self.lower_bound > self.cost:
            if self.lower_bound - self.cost > 1e-8 * (abs(self.cost) + abs(problem.sunk).sum()):
                raise RuntimeError(f"the bound {self.lower_bound} exceeds the cost {self.cost}")
            object.__setattr__(self, "lower_bound", self.cost)  # they differ by rounding alone

    @property
    def fleet(self) -> Fleet:
        """The machines."""
        return self.problem.fleet

    @property
    def staff(self) -> Crews:
        """The crews."""
        return self.problem.staff

    @property
    def horizon(self) -> float:
        """When the plan ends."""
        return self.problem.horizon

    @property
    def estimated(self) -> bool:
        return self.problem.expected

    def describe_cost(self) -> str:
        """What the cost means, and its unit."""
        return self.problem.describe_cost()

    def inputs(self) -> list[Any]:
        return self.staff.inputs(self.fleet)

    def files(self) -> dict[str, Any]:
        machines = self.machines()
        return {
            "plan.csv": self.table(),
            "machines.csv": machines,
            "plan.xlsx": sheets(self, self.staff, machines=machines),
            "report.html": "plan",
        }

    @cached_property
    def _lives(self) -> Lives:
        return Lives.of(self.problem, self.work)

    @cached_property
    def _windows(self) -> tuple[Floats, Floats]:
        """Release and due date of each started task, then of each machine's next one."""
        lives = self._lives
        release_age, due_age = self.problem.intervals
        return lives.renewed + release_age[lives.owner], lives.renewed + due_age[lives.owner]

    @cached_property
    def _waiting(self) -> Flags:
        release = self._windows[0][len(self.work.owner) :]
        return release < self.horizon - self.problem.tolerance

    @cached_property
    def _waits(self) -> Floats:
        release, _ = self._windows
        return (self._lives.ends - np.maximum(release, 0)).clip(0)

    @property
    def objective(self) -> str:
        """Which cost this plan is judged by: "paper" or "expected"."""
        return self.problem.objective

    @cached_property
    def cost(self) -> float:
        """The total cost. Under the expected cost, that is `paid` plus the change in wear."""
        return float(self._lives.costs.sum())

    @property
    def paid(self) -> float | None:
        """The expected cost without the change in wear; None under the paper's cost."""
        return sum(self._lives.payments) if self.problem.expected else None

    @property
    def cost_to_horizon(self) -> float:
        """The paper's cost, with every task counted only up to the horizon.

        Unlike `cost`, it never favours leaving a task waiting over starting it late. The expected
        cost has no such flaw, and is returned as it is.
        """
        return self.cost if self.problem.expected else self.cost - self._lives.cost_after_horizon

    @property
    def cost_without_service(self) -> float:
        """What the same horizon would cost if no more services began."""
        return float(self._lives.unserved.costs.sum())

    @property
    def downtime(self) -> float | None:
        """The expected time that machines are down or in service; None unless all have a law."""
        return self._total(self._lives.downtime)

    @property
    def failures(self) -> float | None:
        """The expected number of failures; None unless all machines have a law."""
        return self._total(self._lives.failures)

    @property
    def downtime_without_service(self) -> float | None:
        return self._total(self._lives.unserved.downtime)

    @property
    def failures_without_service(self) -> float | None:
        return self._total(self._lives.unserved.failures)

    def _total(self, values: Floats) -> float | None:
        return float(values.sum()) if self.fleet.has_law.all() else None

    @property
    def mc(self) -> float | None:
        """The paper's mean cost of the tasks that were started; 0 if there are none."""
        started = self._lives.costs[: len(self.work.owner)]
        return None if self.problem.expected else float(started.sum() / max(len(started), 1))

    @property
    def mrc(self) -> float | None:
        """The paper's total cost over the number of tasks that were started or left waiting."""
        count = max(len(self.work.owner) + int(self._waiting.sum()), 1)
        return None if self.problem.expected else self.cost / count

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost: the most that any other plan could save."""
        return gap(self.cost, self.lower_bound)

    @property
    def crew_time(self) -> Floats:
        """How long each crew works before the horizon. Pauses do not count."""
        work = self.work
        problem = self.problem
        worked = problem.staff.worked
        end = np.minimum(work.completion, problem.horizon)
        busy = worked(work.crew, end) - worked(work.crew, work.start)
        return problem.taken + np.bincount(work.crew, busy, problem.crews)

    @property
    def utilisation(self) -> float:
        """The share of their time on duty that the crews work."""
        return float(self.crew_time.sum() / (self.problem.on_duty.sum() or 1))

    @property
    def longest_wait(self) -> float:
        """The longest time from a release to its start, or to the horizon."""
        return float(self._waits.max(initial=0.0))

    @property
    def left_waiting(self) -> list[str]:
        """The machines with a task released but not started at the horizon, longest wait first."""
        order = np.argsort(-self._waits[len(self.work.owner) :], kind="stable")
        return self.fleet.names[order[self._waiting[order]]].tolist()

    def tasks(self) -> pd.DataFrame:
        """Every task that counts, in plain times and with crews by number.

        One left waiting has crew 0 and no start. Under the expected cost, `release` is when the
        machine reaches its economic interval, and `cost` is that of the service itself.
        """
        problem = self.problem
        fleet = problem.fleet
        work = self.work
        lives = self._lives
        owner = lives.owner
        table = pd.DataFrame(
            {"index": owner, "machine": fleet.names[owner], "site": fleet.sites[owner]}
        )
        table["crew"] = np.append(work.crew + 1, np.zeros(len(fleet), int))
        table["release"], table["due"] = np.where(np.isinf(self._windows), np.nan, self._windows)
        table["start"] = pd.Series(work.start)
        table["completion"] = pd.Series(work.completion)
        table["cost"] = lives.costs
        if problem.expected:
            stopped = problem.costing.downtime_cost[owner] * (table["completion"] - table["start"])
            table["cost"] = stopped + problem.costing.fee[owner]
            table["age"] = table["start"] - lives.renewed
        counted = table[np.append(np.ones(len(work.owner), bool), self._waiting)]
        return counted.sort_values(["start", "crew"], ignore_index=True)

    def table(self) -> pd.DataFrame:
        """The work list, by start; in dates if the fleet has a start date.

        Under the expected cost a service may start as soon as the last one is complete, which is
        its `release` here, and it is `due` when the machine reaches its economic interval.
        """
        started = self.tasks().iloc[: len(self.work.owner), 1:]
        if self.problem.expected:
            started["due"] = started["release"]
            started["release"] = (started["start"] - started["age"]).clip(lower=0)
        started["crew"] = self.staff.names[started["crew"].to_numpy() - 1]
        return self.fleet.clock.dated(started, ["release", "due", "start", "completion"])

    def machines(self) -> pd.DataFrame:
        """One row a machine, costliest first. It is below a threshold from τ until it is served."""
        problem = self.problem
        fleet = problem.fleet
        lives = self._lives
        table = pd.DataFrame({"machine": fleet.names, "site": fleet.sites})
        table["services"] = np.bincount(self.work.owner, minlength=len(fleet))
        table["cost"] = lives.by_machine(lives.costs)
        if not problem.expected:
            served = np.append(self.work.completion, np.full(len(fleet), np.inf))
            served = served.clip(max=problem.horizon)
            for k, since in enumerate(self._windows, 1):
                table[f"below_alpha{k}"] = lives.by_machine((served - since.clip(0)).clip(0))
        table["longest_wait"] = pd.Series(self._waits).groupby(lives.owner).max()
        table["left_waiting"] = self._waiting
        if problem.expected:
            table["interval"] = np.where(problem.costing.pays, problem.costing.interval, np.nan)
            table["cost_without_service"] = lives.unserved.costs
        for name in ("downtime", "failures") if fleet.has_law.any() else ():
            table[name] = getattr(lives, name)
            table[f"{name}_without_service"] = getattr(lives.unserved, name)
        return table.sort_values("cost", ascending=False, kind="stable", ignore_index=True)

    def ages(self, times: ArrayLike) -> Floats:
        """The time since each machine was last as new: a row for each time, in ascending order."""
        t = np.atleast_1d(np.asarray(times, float))
        fleet = self.fleet
        ends = np.append(self.work.completion, fleet.renewed)
        return t[:, None] - self._latest(t, ends, ends, -fleet.age)

    def in_service(self, times: ArrayLike) -> Flags:
        """Which machines are stopped for a service, laid out like `ages`."""
        t = np.atleast_1d(np.asarray(times, float))
        fleet = self.fleet
        none = np.zeros(len(fleet))
        starts = np.append(self.work.start, none)
        ends = np.append(self.work.completion, fleet.renewed)
        return t[:, None] < self._latest(t, starts, ends, none)

    def _latest(self, t: Floats, since: Floats, values: Floats, first: Floats) -> Floats:
        """For each time and machine, the greatest of its values that holds by then."""
        if not (np.diff(t, prepend=0) >= 0).all():
            raise InputError("times must be in ascending order, from 0")
        table = np.tile(first, (len(t) + 1, 1))
        rows: Ints = np.searchsorted(t, since)
        np.maximum.at(table, (rows, self._lives.owner), values)
        return np.maximum.accumulate(table)[:-1]

    def availability(self, times: ArrayLike, *, stopped: bool = False) -> pd.DataFrame:
        """Each machine's availability, in a column.

        In service it is 0 if the machine counts as `stopped`, and otherwise follows its law.
        """
        fleet = self.fleet
        fleet.need_laws("availability")
        t = np.atleast_1d(np.asarray(times, float))
        ages = self.ages(t)
        values = fleet.law(slice(None)).availability(ages)
        if fleet.since_renewal.any():  # a survivor has its own curve until it is served
            expected = self._lives.expectations
            row, m = np.nonzero((ages > t[:, None]) & (expected.survivor_curve != NO_CURVE))
            values[row, m] = 1 - expected.down.at(expected.survivor_curve[m], t[row]).clip(0, 1)
        if stopped:
            values[self.in_service(times)] = 0.0
        return pd.DataFrame(values, pd.Index(np.atleast_1d(times), name="time"), fleet.names)

    def site_availability(self, times: ArrayLike, *, stopped: bool = False) -> pd.DataFrame:
        """Each site's availability, in a column: the product over its machines."""
        machines = self.availability(times, stopped=stopped)
        return self.fleet.by_site(machines).prod().T.set_axis(machines.index)

    def state(self, at: float | datetime) -> pd.DataFrame:
        """The fleet at a time or date, as a table to correct and plan from. `at` is its time 0.

        A machine whose age counts from a renewal keeps that until it is served, as if it had not
        failed in the meantime.
        """
        fleet = self.fleet
        horizon = self.horizon
        work = self.work
        t = fleet.clock.time(at) if isinstance(at, datetime) else at
        if not 0 <= t <= horizon:
            raise InputError(
                f"the state is known from time 0 to the horizon {horizon:g}, not at {t:g}"
            )
        service_left = (fleet.service_left - t).clip(0)
        service_crew = fleet.service_crew.copy()
        busy = (work.start < t) & (t < work.completion)
        service_left[work.owner[busy]] = work.completion[busy] - t
        service_crew[work.owner[busy]] = self.staff.names[work.crew[busy]].astype(str)
        service_crew[service_left == 0] = ""
        served = fleet.service_left > 0
        served[work.owner[work.start < t]] = True
        return replace(
            fleet,
            age=self.ages(t)[0],
            age_since=np.where(served, "service", fleet.age_since),
            since_service=np.full(len(fleet), np.nan),
            service_left=service_left,
            service_crew=service_crew,
        ).table()

    def summary(self) -> dict[str, str]:
        problem = self.problem
        basis = f" (by {self.basis})" if self.basis in POLICIES else ""
        summary = {
            "policy": self.policy + basis,
            "horizon": self.fleet.clock.describe(self.horizon),
            "crews": f"{problem.staff.describe()}, {self.utilisation:.1%} busy",
            "services": f"{len(self.work.owner):,}, for a fleet of {len(problem.fleet):,}",
        }
        summary |= plan_summary.without_crew(self._lives)
        summary |= self._expected_costs() if problem.expected else self._papers_costs()
        summary |= plan_summary.outcomes(self._lives)
        summary |= self.describe_repairs()
        if self.verdict:
            summary["verdict"] = self.verdict
        if self.stopped:
            summary["stopped"] = self.stopped
        return summary

    def followed_by(self, follow: Callable[["Plan"], Futures]) -> "Plan":
        """The same plan with a way to simulate it. `replace` would check all its work again."""
        plan = copy(self)
        object.__setattr__(plan, "follow", follow)
        return plan

    @cached_property
    def _followed(self) -> Futures | str:
        """The futures in which its dates are followed, or why there are none."""
        if self.follow is None or not self.nominal:
            return "only a result of plan, with fixed durations, can be simulated"
        try:
            return self.follow(self)
        except InputError as error:
            return str(error)

    @property
    def futures(self) -> Futures | None:
        """What becomes of its dates when machines fail at random; None if that cannot be told."""
        return self._followed if isinstance(self._followed, Futures) else None

    @property
    def with_repairs(self) -> dict[str, float] | None:
        """What following its dates comes to if the crews also repair; None without `repair_work`.

        The keys are those of `simulate` for the time up to the horizon.
        """
        if not self.fleet.crews_repair or self.futures is None:
            return None
        return self.futures.figures()

    def describe_repairs(self) -> dict[str, str]:
        """The summary's line on who repairs, where machines can fail."""
        fleet = self.fleet
        if not fleet.crews_repair:
            return {"repairs": NO_CREW_REPAIRS} if fleet.has_law.any() else {}
        if self.futures is None:
            return {"repairs": f"are left out of these figures, since {self._followed}"}
        return {"with repairs": self.futures.describe_following()}

    def _expected_costs(self) -> dict[str, str]:
        lines = {"cost": f"{rounded(self.cost)} ({self.describe_cost()})"}
        lines |= plan_summary.payments(self._lives)
        if self.lower_bound is not None:
            lines["lower bound"] = (
                f"{rounded(self.lower_bound)}: gap {self.gap:.2%}, "
                f"so a better plan could save at most {rounded(self.cost - self.lower_bound, 2)}"
            )
        lines["with no service"] = rounded(self.cost_without_service)
        return lines

    def _papers_costs(self) -> dict[str, str]:
        lines = {"cost": f"{number(self.cost)} ({self.describe_cost()})"}
        lines |= plan_summary.late_starts(self._lives)
        if self.lower_bound is not None:
            lines["lower bound"] = f"{number(self.lower_bound)}: gap {self.gap:.2%}"
        lines["MC, MRC"] = f"{number(self.mc or 0)}, {number(self.mrc or 0)}"
        lines["longest wait"] = f"{number(self.longest_wait)} {self.fleet.clock.label}"
        lines["left waiting"] = "none"
        if waiting := self.left_waiting:
            lines["left waiting"] = (
                f"{len(waiting):,} ({some(waiting, 5)}), charged only up to the horizon"
            )
        return lines

    @property
    def verdict(self) -> str | None:
        """Whether the plan is worth doing, in plain words, where that is known."""
        return plan_summary.verdict(self._lives)
