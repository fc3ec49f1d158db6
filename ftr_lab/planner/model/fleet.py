"""A fleet: machines whose services recur (section 2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab.base import Flags, Floats, InputError, Ints, Texts, refuse, some
from ftr_lab.planner.columns import COSTS, FLEET, NOT_NEGATIVE
from ftr_lab.planner.model import week
from ftr_lab.planner.model.crews import NO_CREW, Crews
from ftr_lab.planner.model.doubts import Doubt, announce
from ftr_lab.planner.model.law import Law
from ftr_lab.planner.model.records import DEFAULT, Jobs, Result
from ftr_lab.planner.model.wording import number

LAW_COLUMNS = ("shape", "scale", "repair_rate", "location", "repair_kind", "alpha1", "alpha2")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fleet(Jobs, Result):
    """Machines whose next service is released τ¹, and due τ², after the last one ends.

    τ is NaN where a law has no threshold, and infinite where it never reaches it.
    """

    sites: Texts
    laws: pd.DataFrame  # LAW_COLUMNS, blank for machines given by their intervals
    tau1: Floats
    tau2: Floats
    age: Floats = DEFAULT
    # If "renewal", the machine is known to have survived its age. If "service", any failures since
    # then are unknown.
    age_since: Texts = DEFAULT
    service_left: Floats = DEFAULT  # until a service that is under way at time 0 is complete
    service_crew: Texts = DEFAULT  # the name or number of the crew that does it; blank for any
    downtime_cost: Floats = DEFAULT  # for each unit of time
    failure_cost: Floats = DEFAULT
    service_cost: Floats = DEFAULT
    # The mean hands-on time of a repair by our crews. NaN where a repair needs none of them.
    repair_work: Floats = DEFAULT
    line: Texts = DEFAULT  # machines with the same one stand in series; blank for a line of its own
    production: Texts = DEFAULT  # the `Weekly` hours in which it runs; blank for round the clock
    broken: Texts = DEFAULT  # "yes" if it is down at time 0, and waits for its repair
    interval: Floats = DEFAULT  # between its services in today's programme, by the calendar
    since_service: Floats = DEFAULT  # by the calendar too, where the age does not tell
    wear_out: Texts = DEFAULT  # "unknown" if its log could neither show that nor rule it out
    early_by_default: bool = False  # whether we chose how early an interval releases its service
    currency: str = ""  # of the costs, if the table names one
    grouped: bool = False  # whether `sites` are the groups of a fit, and so no chains in series

    SCHEMA = FLEET
    ROWS = "machines"

    def __post_init__(self) -> None:
        problems = self._settle()
        problems += self._unless(~(self.tau1 < 0), "tau1", NOT_NEGATIVE)
        problems += self._unless(~(self.tau2 < self.tau1), "tau2", "must be at least tau1")
        both = self.names[(self.broken == "yes") & (self.service_left > 0)]
        refuse(problems + [f"machine {name!r} is both broken and in service" for name in both])

    @property
    def since_renewal(self) -> Flags:
        """Which machines' ages count from their last renewal, and not from their last service."""
        return self.age_since == "renewal"

    @property
    def has_law(self) -> Flags:
        """Which machines have a law of failures, and not intervals alone."""
        return self.laws["shape"].notna().to_numpy()

    @property
    def crews_repair(self) -> bool:
        """Whether any machine has a `repair_work`, and so is repaired by our own crews."""
        return not np.isnan(self.repair_work).all()

    @property
    def has_thresholds(self) -> bool:
        """Whether every machine has a τ¹ and a τ²."""
        return bool(np.isfinite(self.tau1 + self.tau2).all())

    @property
    def has_intervals(self) -> bool:
        """Whether today's programme is known."""
        return not np.isnan(self.interval).all()

    def need_thresholds(self, use: str) -> None:
        """Stop unless every machine has a τ¹ and a τ²."""
        if not self.has_thresholds:
            lacking = some(self.names[~np.isfinite(self.tau1 + self.tau2)].tolist(), 3)
            raise InputError(
                f"{use} needs thresholds that are reached, and there are none for {lacking}: give "
                "the columns alpha1 and alpha2, or --alpha1 and --alpha2 for the whole fleet. "
                "--objective expected, with its own policies, needs none"
            )

    @property
    def workload(self) -> float:
        """How many crews are busy on average, if no machine ever waits."""
        return float((self.duration / (self.duration + self.tau1)).sum())

    @cached_property
    def renewed(self) -> Floats:
        """When each machine was last as new, or will be by a service that is under way."""
        return np.where(self.service_left > 0, self.service_left, -self.age)

    @property
    def lines(self) -> tuple[Ints, Texts]:
        """Each machine's line as a number, and each line's name. A lone machine gives its own."""
        alone = np.where(self.line == "", np.arange(len(self)), -1)
        numbers = pd.factorize(pd.Series(list(zip(self.line, alone)), dtype=object))[0]
        _, first = np.unique(numbers, return_index=True)
        return numbers, np.where(self.line == "", self.names, self.line)[first]

    @property
    def in_series(self) -> bool:
        """Whether any machine stops another."""
        named = self.line[self.line != ""]
        return len(set(named)) < len(named)

    @property
    def has_hours(self) -> bool:
        """Whether any machine has production hours."""
        return any(self.production)

    @property
    def independent(self) -> bool:
        """Whether each machine runs round the clock, and pays for its own stops.

        Plans, economic intervals and all lower bounds hold only then.
        """
        return not (self.in_series or self.has_hours)

    def all_running(self) -> Self:
        """The fleet for a plan, which knows no repairs: with a warning if machines are broken."""
        if not (down := self.names[self.broken == "yes"].tolist()):
            return self
        doubt = Doubt(
            f"a plan takes every machine to be running, but some are broken: {some(down)}. "
            "ftr-lab worklist plans their repairs too. To plan for the others, give --exclude; "
            "to plan as if they ran, --ignore the column"
        )
        announce([doubt], strict=self.strict)
        return replace(self, warnings=(*self.warnings, doubt))

    @property
    def never_pays(self) -> str:
        """What to say where the laws give a service no gain. Thin evidence is no proof of that."""
        if (self.wear_out == "unknown").any():
            return "is not shown to pay (where the log is too thin to tell, keep today's interval)"
        return "never pays"

    def need_independence(self, use: str) -> None:
        """Stop unless the machines are `independent`."""
        if not self.independent:
            what = "have production hours" if self.has_hours else "stand in series"
            raise InputError(
                f"{use} assumes independent machines that run round the clock, and these {what}: "
                "ftr-lab worklist gives this week's work, and ftr-lab simulate a policy's cost"
            )

    @property
    def share_running(self) -> Floats:
        """The share of a week that each machine's production hours take."""
        seconds = [week.seconds(hours.hours) if hours else week.WEEK for hours in self.production]
        return np.array(seconds) / week.WEEK

    @property
    def costs(self) -> Floats:
        """Three rows: w, f and s, which are the COSTS times each machine's weight.

        A line has the largest w of its machines.
        """
        costs = np.array([getattr(self, name) for name in COSTS]) * self.cost_weight
        if self.in_series:
            costs[0] = pd.Series(costs[0]).groupby(self.lines[0]).transform("max")
        return costs

    def describe_cost(self, money: str = "") -> str:
        """What these costs add up to. If that is not just time, the text begins with `money`."""
        if (self.downtime_cost == 1).all() and not (self.failure_cost + self.service_cost).any():
            return f"machine time lost, in {self.clock.label}{self.weighted}"
        return f"{money}downtime, failures and services{self.weighted}"

    @property
    def weighted(self) -> str:
        """What to add to the description of a cost, if machines have weights."""
        return ", times each machine's weight" if (self.cost_weight != 1).any() else ""

    def need_laws(self, use: str) -> None:
        """Stop unless every machine has a law of failures."""
        if lawless := self.names[~self.has_law].tolist():
            raise InputError(
                f"{use} needs a law of failures, and only intervals are given for "
                f"{some(lawless)}: give mttf, or shape and scale"
            )

    def serving(self, staff: Crews) -> Ints:
        """The crew that serves each machine at time 0, or NO_CREW.

        It is the one that the machine names, or else the first free one with its skill.
        """
        serving = np.full(len(self), NO_CREW)
        (busy,) = np.nonzero(self.service_left)
        if len(busy) > len(staff):
            raise InputError(
                f"{len(busy)} services are under way ({some(self.names[busy].tolist())}), "
                f"but there are only {len(staff)} crews"
            )
        numbers = {str(name): k for k, name in enumerate(staff.names)} if len(busy) else {}
        free = np.ones(len(staff), bool)
        for m in busy:
            crew = numbers.get(name := str(self.service_crew[m]).removesuffix(".0"))
            if crew is not None and free[crew]:
                serving[m] = crew
                free[crew] = False
            elif crew is None and staff.roster and name not in ("", "0"):
                raise InputError(
                    f"machine {self.names[m]!r} is in service with crew {name!r}, which the "
                    "roster lacks: correct its service_crew, or leave that blank"
                )
        able = np.isfinite(staff.work)
        for m in sorted(busy[serving[busy] == NO_CREW], key=lambda m: able[m].sum()):
            (crews,) = np.nonzero(free & able[m, staff.kind])
            if not len(crews):
                raise InputError(
                    f"machine {self.names[m]!r} is in service, "
                    "but every crew with its skill is busy elsewhere"
                )
            serving[m] = crews[0]
            free[crews[0]] = False
        return serving

    def law(self, machine: Any) -> Law:
        """The law of the machines at these positions."""
        return Law(*(self.laws[column].to_numpy()[machine] for column in LAW_COLUMNS[:5]))

    def by_site(self, values: ArrayLike) -> Any:
        """Values with a row for each time and a column for each machine, grouped by site."""
        return pd.DataFrame(np.transpose(values)).groupby(self.sites, sort=False)

    def intervals(self) -> pd.DataFrame:
        """τ¹, τ² and the duration of a service, and when the next one is released and due."""
        self.need_independence("intervals")
        self.need_thresholds("the paper's objective")
        columns = {name: getattr(self, name) for name in ("tau1", "tau2", "duration")}
        table = pd.DataFrame({"machine": self.names, "site": self.sites} | columns)
        table["release"] = self.renewed + self.tau1
        table["due"] = self.renewed + self.tau2
        return self.clock.dated(table, ["release", "due"])

    def table(self) -> pd.DataFrame:
        """The fleet, with the columns that `plan` reads."""
        table = pd.DataFrame({"machine": self.names, "site": self.sites, "age": self.age})
        if self.grouped:
            table.insert(2, "group", self.sites)
        if self.has_law.any():
            table = table.join(self.laws)
        known = self.laws["alpha1"].isna().to_numpy() & np.isfinite(self.tau1)  # from no threshold
        if known.any() or not len(self):
            table["tau1"], table["tau2"] = np.where(known, (self.tau1, self.tau2), np.nan)
        table["duration"] = self.duration
        table = self._with_the_rest(table, but=("tau1", "tau2", "service_crew"))
        if self.service_left.any():
            table["service_crew"] = self.service_crew
        return self.clock.labelled(table)

    listing = intervals  # a fleet is the result of that command

    def inputs(self) -> list[Any]:
        return [self]

    def files(self) -> dict[str, Any]:
        return {"intervals.csv": self.clock.labelled(self.intervals())}

    def summary(self) -> dict[str, str]:
        summary = {
            "machines": f"{len(self):,}, on {len(set(self.sites)):,} site(s)",
            "times in": self.clock.label,
        }
        if self.has_thresholds:
            summary["workload"] = f"{number(self.workload)} crews, if no machine ever waited"
        return summary
