"""What a policy costs when machines fail at random, and crews repair them as well as serve them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, InputError, some
from ftr_lab.planner.model.crews import NO_CREW, Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.records import Result, gap, records
from ftr_lab.planner.model.stops import MEASURES, Stops
from ftr_lab.planner.model.wording import plus_minus, rounded
from ftr_lab.planner.results.futures import NO_CREW_REPAIRS, Futures, LongRun

_BEYOND_CHANCE = 4  # standard errors


def stop_table(stops: Stops, fleet: Fleet, staff: Crews) -> pd.DataFrame:
    """Stops with names, and with dates if the fleet has a start date."""
    crews = np.array([*staff.names.tolist(), None], object)
    table = pd.DataFrame({"machine": fleet.names[stops["machine"]]})
    table["job"] = np.where(stops["broken"], "repair", "service")
    table["crew"] = crews[np.where(stops["crew"] == NO_CREW, len(staff), stops["crew"])]
    for name in ("since", "start", "end"):
        table[name] = np.where(np.isfinite(stops[name]), stops[name], np.nan)
    return fleet.clock.dated(table, ["since", "start", "end"])


def _estimates(measure: str, meaning: str) -> tuple[Any, Any]:
    """Two properties: the mean of a measure over the runs, and its standard error."""
    return (
        property(lambda self: self.futures.mean(measure), doc=meaning),
        property(
            lambda self: self.futures.error(measure), doc=f"The standard error of `{measure}`."
        ),
    )


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Means over many runs from time 0 to the horizon, and the cost per unit of time for ever.

    Attributes
    ----------
    policy, basis
        The policy's name and, if `best` found a named one to be cheapest, that one's.
    afterwards
        The policy that stands in for it in the long run, if it ends at the horizon.
    lower_bound
        No policy's long-run rate is below it. With lines or production hours, none is known.
    workload
        The share of their time on duty that the crews would need if no job ever waited.
    skill_workload
        The same for each skill, as a share of the time of the crews that have it.
    instructions
        The policy's columns of `table`.
    improving
        The machines whose hazard falls for ever, and is held at its mean up to the horizon.
    simulator
        The plant under the policy, from which a work list is made.
    baseline
        Simulates what a report compares with: today's programme, or else repairs alone.
    stopped
        Why the work ended early, if it did.
    """

    fleet: Fleet
    staff: Crews
    horizon: float
    policy: str
    basis: str | None
    afterwards: str | None
    futures: Futures
    long_run: LongRun
    lower_bound: float | None
    workload: float | None
    skill_workload: dict[str, float]
    instructions: pd.DataFrame
    improving: list[str]
    simulator: Any
    baseline: Callable[[], "Simulation | None"] = lambda: None
    stopped: str | None = None

    objective = "expected"  # the only cost that a simulation knows
    estimated = True
    KEYS = """policy runs cost cost_error cost_5 cost_95 downtime downtime_error failures
        failures_error services services_error rate rate_error lower_bound gap utilisation
        utilisation_error workload collapses verdict stopped production_lost
        production_lost_error lines"""
    ROWS = "machines"

    cost, cost_error = _estimates(
        "cost", "The mean cost of stopped machines, failures and services up to the horizon."
    )
    downtime, downtime_error = _estimates(
        "downtime",
        "The mean production time for which machines are down, added up over the machines.",
    )
    failures, failures_error = _estimates("failures", "The mean number of failures.")
    services, services_error = _estimates("services", "The mean number of services that begin.")
    production_lost, production_lost_error = _estimates(
        "production_lost", "The mean production time for which lines stand, added up over them."
    )
    utilisation, utilisation_error = _estimates(
        "utilisation",
        "The mean share of their time on duty that the crews work, up to the horizon.",
    )

    def inputs(self) -> list[Any]:
        return self.staff.inputs(self.fleet)

    def files(self) -> dict[str, Any]:
        return {"policy.csv": self.table(), "report.html": "simulation"}

    @property
    def runs(self) -> int:
        """How many futures were simulated up to the horizon."""
        return len(self.futures.by_run)

    @property
    def costs(self) -> Floats:
        """The cost of each run. With one seed, run k of every policy meets the same chances."""
        return self.futures.paid

    @property
    def cost_5(self) -> float:
        """One future in twenty costs less than this."""
        return self.futures.cost_at(5)

    @property
    def cost_95(self) -> float:
        """One future in twenty costs more than this."""
        return self.futures.cost_at(95)

    @property
    def rate(self) -> float:
        """The long-run cost per unit of time, on the weekly shifts and without days off."""
        return self.long_run.rate

    @property
    def rate_error(self) -> float:
        """The standard error of `rate`."""
        return self.long_run.error

    @property
    def gap(self) -> float | None:
        """(rate - lower bound) / rate: the most that another policy could save in the long run.

        It is 0 if chance explains a rate below the bound. If not, it is negative: see `verdict`.
        """
        found = gap(self.rate, self.lower_bound)
        return found if found is None or self._contradicts_bound else max(found, 0.0)

    @property
    def _contradicts_bound(self) -> bool:
        return self.rate + _BEYOND_CHANCE * self.rate_error < (self.lower_bound or 0) * (1 - 1e-3)

    @property
    def lines(self) -> list[dict[str, Any]]:
        """For each line: the production time that it loses, its share, its cost and its stops."""
        line, names = self.fleet.lines
        table = self.futures.by_machine.groupby(line).sum().rename(columns={"line_stops": "stops"})
        table = table.assign(
            line=names, share=table["production_lost"] / (self.production_lost or 1)
        )
        return records(table[["line", "production_lost", "share", "cost", "stops"]])

    @property
    def collapses(self) -> bool:
        """Whether the crews never catch up in the long run, and a tenth of the fleet waits."""
        return self.long_run.collapses(len(self.fleet))

    def difference_error(self, other: "Simulation") -> float:
        """The standard error of `self.cost - other.cost`, for two with the same fleet and seed."""
        shared = min(self.runs, other.runs)
        ours = self.futures.by_run["cost"].to_numpy()[:shared] - self.cost
        theirs = other.futures.by_run["cost"].to_numpy()[:shared] - other.cost
        covariance = (ours * theirs).sum() / (shared - 1) / max(self.runs, other.runs)
        return float(np.sqrt(max(self.cost_error**2 + other.cost_error**2 - 2 * covariance, 0)))

    def table(self) -> pd.DataFrame:
        """The policy for each machine, and what the machine comes to on average.

        `serve_from` is the age from which to serve it, blank for never. Of two broken machines,
        the one with the lower `repair_rank` goes first. It is blank where our crews do no repair.
        """
        table = pd.DataFrame({"machine": self.fleet.names, "site": self.fleet.sites})
        if self.fleet.in_series:
            table["line"] = self.fleet.line
        return table.join(self.instructions).join(self.futures.by_machine[self.measures])

    @property
    def measures(self) -> list[str]:
        """What is worth showing. Only machines in series lose other production than their own."""
        return list(MEASURES if self.fleet.in_series else MEASURES[:-1])

    def future(self, run: int | None = None) -> pd.DataFrame:
        """Each stop in one run, by default one of median cost. The first runs are kept.

        A machine stops at `since`, its repair or service begins at `start`, and it is up at `end`.
        """
        stops = self.futures.stops_of(self.typical_run if run is None else self._kept(run))
        return stop_table(stops, self.fleet, self.staff)

    def _kept(self, run: int) -> int:
        if run not in range(self.futures.kept):
            raise InputError(f"runs 0 to {self.futures.kept - 1} are kept, and not run {run}")
        return run

    @property
    def typical_run(self) -> int:
        """The run of median cost, among those whose stops are kept."""
        by_cost = np.argsort(self.costs[: self.futures.kept], kind="stable")
        return int(by_cost[len(by_cost) // 2])

    @property
    def per_unit(self) -> str:
        """Such as "a day"."""
        return self.fleet.clock.per_unit

    def describe_cost(self) -> str:
        """What the cost means, and its unit."""
        return self.fleet.describe_cost()

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        futures = self.futures
        clock = self.fleet.clock
        needed = "" if self.workload is None else f"; the workload is {self.workload:.0%}"
        bound = "none is known for lines or production hours"
        if self.lower_bound is not None:
            bound = f"{rounded(self.lower_bound)} {self.per_unit}: gap {self.gap:.1%}"
        summary = {
            "policy": self.policy + (f" (by {self.basis})" if self.basis else ""),
            "horizon": clock.describe(self.horizon),
            "crews": f"{self.staff.describe()}, {self.utilisation:.1%} busy{needed}",
            "cost": f"{futures.estimate('cost')} ({self.describe_cost()})",
            "range": futures.describe_range(),
            **{name.replace("_", " "): futures.estimate(name) for name in self.measures[1:]},
            "long run": f"{plus_minus(self.rate, self.rate_error)} {self.per_unit}",
            "lower bound": bound,
            "runs": f"{self.runs:,}; after ± stands one standard error",
        }
        for label in {"downtime", "production lost"} & set(summary):
            summary[label] += f" {clock.label}"
        if not self.fleet.crews_repair:
            summary["repairs"] = NO_CREW_REPAIRS
        if self.afterwards:
            summary["long run"] += f", if the policy {self.afterwards} follows the plan"
        summary |= self.cautions()
        return summary | ({"stopped": self.stopped} if self.stopped else {})

    @property
    def verdict(self) -> str | None:
        """Whatever is amiss with this plant or with the figures, in plain words."""
        return "; ".join(self.cautions().values()) or None

    def cautions(self) -> dict[str, str]:
        """The parts of the verdict, each with a label."""
        cautions = {}
        long_run = self.long_run
        if self._contradicts_bound:
            cautions["CONTRADICTION"] = (
                "the simulated rate lies below a proved lower bound by more than chance explains, "
                "so do not trust it: the runs may be too short to show what the plant comes to"
            )
        if overload := self._overload():
            cautions["overload"] = f"the crews are overloaded: {overload}"
        if self.collapses:
            cautions["collapse"] = (
                f"in the long run the plant collapses: on average {rounded(long_run.waiting, 3)} "
                f"of its {len(self.fleet):,} machines wait for a repair"
            )
            if self.rate > 1.2 * self.cost / self.horizon:
                cautions["collapse"] += (
                    f", at a cost of {rounded(self.rate, 3)} {self.per_unit} against "
                    f"{rounded(self.cost / self.horizon, 3)} up to the horizon"
                )
        if "left_broken" in self.instructions:
            names = self.fleet.names[self.instructions["left_broken"]].tolist()
            cautions["left broken"] = (
                f"this policy does not repair {some(names, 5)}: at these costs, "
                "and with these crews, it is cheaper to let them stand"
            )
        if self.improving:
            cautions["falling hazard"] = (
                f"{some(self.improving, 3)} would fail ever more rarely, but that limit may lie "
                "ages away: the long run has them fail as often as they do up to the horizon"
            )
        if not long_run.settled:
            cautions["unsettled"] = (
                "the long-run rate had not settled when the work ended, so it may be further off "
                "than its standard error says: a higher --effort runs for longer"
            )
        return cautions

    def _overload(self) -> str | None:
        """What needs more time than the crews have, if anything does."""
        if self.workload is not None and self.workload >= 1:
            return f"repairs and services would need {self.workload:.0%} of their time on duty"
        for skill, share in self.skill_workload.items():
            work = f"work that needs {skill}" if skill else "work"
            if share == np.inf:
                return f"there is {work}, and no crew for it"
            if share >= 1:
                return f"{work} would take {share:.0%} of the time of those who can do it"
        return None
