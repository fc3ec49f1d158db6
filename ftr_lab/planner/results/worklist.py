"""This week's work, and what its policy saves over today's programme."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, some
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.model.records import Result, records
from ftr_lab.planner.model.stops import Stops
from ftr_lab.planner.model.wording import plus_minus, rounded
from ftr_lab.planner.results.simulation import Simulation, stop_table
from ftr_lab.planner.results.workbook import sheets

_CLEAR = 2  # standard errors by which a saving must exceed 0 to be called one


@dataclass(frozen=True, repr=False, eq=False)
class Worklist(Result):
    """What a policy does from today's state if nothing else fails.

    Attributes
    ----------
    simulation, current, moved
        Of this policy, of today's programme, and of that programme in free hours. The last two are
        None without intervals, and the last without production hours.
    stops
        Those up to the horizon.
    chances
        For each machine, the time from which to serve it if its line breaks down.
    intervals
        For each machine, the mean time by the calendar from a renewal to its service.
    """

    simulation: Simulation
    current: Simulation | None
    moved: Simulation | None
    stops: Stops
    chances: Floats
    intervals: Floats

    KEYS = """policy if_line_stops rate rate_error current_rate current_rate_error saving
        saving_error saving_by_moving machines verdict stopped"""
    ROWS = "tasks"
    ROWS_SHOWN = 40
    estimated = True

    def __getattr__(self, name: str) -> Any:
        if name in ("fleet", "staff", "horizon", "policy", "rate", "rate_error", "stopped"):
            return getattr(self.simulation, name)
        raise AttributeError(name)

    def inputs(self) -> list[Any]:
        return self.simulation.inputs()

    def files(self) -> dict[str, Any]:
        further = {"if a line stops": self.opportunities(), "machines": self.by_machine()}
        return {
            "worklist.csv": self.table(),
            "worklist.xlsx": sheets(self, self.staff, **further),
            "report.html": "worklist",
        }

    @property
    def year(self) -> float:
        """Its length in the fleet's unit."""
        return SECONDS["years"] / self.fleet.clock.seconds

    @property
    def current_rate(self) -> float | None:
        """The long-run cost of today's programme per unit of time."""
        return self.current.rate if self.current else None

    @property
    def current_rate_error(self) -> float | None:
        """Its standard error."""
        return self.current.rate_error if self.current else None

    @property
    def saving(self) -> float | None:
        """What this policy saves in a year, against today's programme."""
        return self.year * (self.current.rate - self.rate) if self.current else None

    @property
    def saving_error(self) -> float | None:
        """Its standard error, which leaves out that of the laws."""
        if not self.current:
            return None
        return self.year * math.hypot(self.current.rate_error, self.rate_error)

    @property
    def saving_by_moving(self) -> float | None:
        """The part of it that today's intervals would give, if they were moved to free hours."""
        if not (self.current and self.moved):
            return None
        return self.year * (self.current.rate - self.moved.rate)

    @property
    def saves(self) -> bool:
        """Whether the saving is beyond chance."""
        return (self.saving or 0) > _CLEAR * (self.saving_error or 0)

    def table(self) -> pd.DataFrame:
        """The jobs by start, to the minute. A repair's lost production includes its wait."""
        stops = self.stops[(self.stops["start"] >= 0) & (self.stops["start"] < self.horizon)]
        stops = np.sort(stops, order=["start", "crew"])
        table = stop_table(stops, self.fleet, self.staff).rename(columns={"end": "completion"})
        table["line"] = self.fleet.line[stops["machine"]]
        table["production_lost"] = stops["lost"].round(9)
        for name in ("start", "completion"):
            table[name] = table[name].dt.round("min")
        return table[["machine", "line", "crew", "job", "start", "completion", "production_lost"]]

    def opportunities(self) -> pd.DataFrame:
        """For each line, the services to bring forward if it breaks down, and from when."""
        next_stop = np.full(len(self.fleet), self.horizon)
        np.minimum.at(next_stop, self.stops["machine"], self.stops["since"])
        table = pd.DataFrame({"line": self.fleet.line, "machine": self.fleet.names})
        table = table.assign(since=self.chances, until=next_stop)[self.chances < next_stop]
        table = self.fleet.clock.dated(table.sort_values(["line", "since"]), ["since", "until"])
        return table.assign(since=table["since"].dt.ceil("min")).reset_index(drop=True)

    @property
    def if_line_stops(self) -> list[Any]:
        """The `opportunities`, as records."""
        return records(self.opportunities())

    def by_machine(self) -> pd.DataFrame:
        """Today's interval and the proposed one, each with its cost per unit of time.

        Both count by the calendar. A shared stop is charged to the machine that began it.
        """
        fleet = self.fleet
        table = pd.DataFrame(
            {"machine": fleet.names, "line": fleet.line, "interval": fleet.interval}
        )
        table["proposed_interval"] = np.where(self.intervals < np.inf, self.intervals, np.nan)
        table["current_rate"] = self.current.long_run.by_machine if self.current else np.nan
        table["rate"] = self.simulation.long_run.by_machine
        table["saving"] = self.year * (table["current_rate"] - table["rate"])
        unknown = fleet.wear_out == "unknown"
        kept = unknown & self.simulation.simulator.policy.by_calendar
        reasons = {
            "kept: the log neither shows wear-out nor rules it out": kept,
            "the log neither shows wear-out nor rules it out": unknown,
            "no service: it does not pay": self.intervals == np.inf,
        }
        return table.assign(reason=np.select(list(reasons.values()), list(reasons), ""))

    @property
    def machines(self) -> list[Any]:
        """`by_machine`, as records."""
        return records(self.by_machine())

    def money(self, amount: float) -> str:
        """An amount for a person, in the table's currency."""
        return f"{self.fleet.currency} {rounded(amount, 3)}".strip()

    @property
    def verdict(self) -> str | None:
        """Whatever is amiss with this plant or with the figures, in plain words."""
        waiting = self.stops["machine"][self.stops["start"] == np.inf]
        cautions = list(self.simulation.cautions().values())
        if len(waiting):
            names = some(self.fleet.names[waiting].tolist())
            cautions.append(f"no crew begins to repair {names} in this time")
        return "; ".join(cautions) or None

    def summary(self) -> dict[str, str]:
        """The work, a year's cost and saving, and what to bring forward if a line stops."""
        clock = self.fleet.clock
        jobs = self.table()["job"]
        repairs = (jobs == "repair").sum()
        yearly = f"{self.fleet.currency} a year".strip()
        summary = {
            "work": f"{repairs:,} repair(s) and {len(jobs) - repairs:,} service(s), "
            f"in {clock.describe(self.horizon)}",
            "cost": f"{plus_minus(self.year * self.rate, self.year * self.rate_error)} {yearly}, "
            f"under the policy {self.policy}",
            "saving": "is not known, since there is no column interval with today's programme",
        }
        if self.current:
            summary["saving"] = (
                f"{plus_minus(self.saving or 0, self.saving_error or 0)} {yearly}, against "
                f"{rounded(self.year * self.current.rate, 3)} for today's programme"
            )
        if (moving := self.saving_by_moving) is not None:
            summary["of that"] = (
                f"{rounded(moving, 3)} by moving today's services to free hours, and "
                f"{rounded((self.saving or 0) - moving, 3)} by changing their intervals and timing"
            )
        machines = self.by_machine()
        if kept := machines["machine"][machines["reason"].str.startswith("kept")].tolist():
            summary["kept"] = (
                f"today's interval for {some(kept, 4)}, "
                "whose log neither shows wear-out nor rules it out"
            )
        for line, own in self.opportunities().groupby("line")["machine"]:
            summary[f"if {line} stops"] = f"bring forward {some(own.tolist(), 6)}"
        ends = {"verdict": self.verdict, "stopped": self.stopped}
        return summary | {label: text for label, text in ends.items() if text}
