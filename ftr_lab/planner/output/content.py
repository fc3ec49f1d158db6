"""The report's tables, rounded to the digits that mean something."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab.base import Floats
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.records import rounded
from ftr_lab.planner.results.futures import MEASURES, NO_CREW_REPAIRS, plus_minus
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.plots.timeline import Timeline

_MOST_WORK = 1000  # rows that keep the page light; the workbook has them all
_MOST_ROWS = 50  # of any other table
_ATTENTION = 10  # machines or tasks that a reader can follow up
_MOST_PLACES = 7  # from which on an exponent is easier to read
_SHORT = 600  # seconds: work that is shorter than this is timed to the second


class Listing(NamedTuple):
    """The first rows of a table as text, how many there are, and which columns are numbers."""

    columns: list[str]
    rows: list[tuple[str, ...]]
    total: int
    numeric: list[bool]


@dataclass(frozen=True)
class Cells:
    """Writes times finely enough for the shortest piece of work, and numbers to three digits."""

    clock: Clock
    shortest: float
    years: bool  # whether dates need their year

    @classmethod
    def of(cls, line: Timeline) -> Self:
        clock = line.staff.clock
        lengths = (line.work["completion"] - line.work["start"]).dropna()
        shortest = float(lengths[lengths > 0].to_numpy().min(initial=np.ptp(line.span)))
        years = False
        if clock.start:
            ends = clock.dated(pd.DataFrame({"completion": line.span}), ["completion"])
            years = ends["completion"].dt.year.nunique() > 1
        return cls(clock, shortest, years)

    def time(self, t: float, *, year: bool = False) -> str:
        if not np.isfinite(t):
            return ""
        if self.clock.start is None:
            text = f"{t:,.{_decimals(self.shortest, 2)}f}"
            return text.rstrip("0").rstrip(".") if year and "." in text else text
        unit = SECONDS[self.clock.label]
        date = self.clock.start + timedelta(seconds=round(t * unit))
        year = year or self.years or date.year != self.clock.start.year
        seconds = ":%S" if self.shortest * unit < _SHORT else ""
        day = date.strftime(f"%a {date.day} %b{' %Y' * year}").replace(" ", "\N{NO-BREAK SPACE}")
        return f"{day}, {date:%H:%M{seconds}}"

    def listing(self, table: pd.DataFrame, most: int = _MOST_ROWS) -> Listing:
        """Columns that are blank throughout are left out."""
        texts = {str(name): self._column(str(name), table[name].head(most)) for name in table}
        texts = {name: cells for name, cells in texts.items() if any(cells)}
        numeric = [table[name].dtype.kind in "if" and name != "crew" for name in texts]
        return Listing(list(texts), list(zip(*texts.values())), len(table), numeric)

    def _column(self, name: str, values: pd.Series) -> list[str]:
        if name in ("start", "end", "due"):
            return [self.time(t) for t in values]
        if values.dtype.kind != "f":
            values = values.astype(object).where(values.notna(), "")
            return [f"{v:,}" if isinstance(v, int) else str(v) for v in values]
        if name in ("busy", "availability", "with no service"):
            places = 0 if name == "busy" else np.clip(_decimals(100 * (1 - values.min()), 2), 1, 4)
            return ["" if np.isnan(v) else f"{v:.{places}%}" for v in values]
        places = _decimals(values.abs().max(), 3)
        return [_amount(value, places) for value in values]


def _amount(value: float, places: int) -> str:
    """To the column's decimals, and never as 0 unless it is.

    >>> [_amount(value, 0) for value in (12345.6, 12.3, 0.2, 0)], _amount(2, 2)
    (['12,300', '12', '< 1', '0'], '2.00')
    """
    if np.isnan(value):
        return ""
    if value > 0 == round(value, places):
        return f"< {10**-places:g}"
    return (
        f"{value:z,.{places}f}" if 0 < places < _MOST_PLACES else rounded(round(value, places), 3)
    )


def _decimals(value: float, digits: int) -> int:
    """How many decimals show so many digits of this value."""
    return max(digits - 1 - int(np.floor(np.log10(value))), 0) if value > 0 else 0


def _work(line: Timeline, what: str, extra: dict[str, ArrayLike]) -> pd.DataFrame:
    """The work by start, with `extra` columns that hold a value for each name."""
    work = line.work.dropna(subset="start").sort_values(["start", "crew"])
    table = pd.DataFrame({what: line.names[work["index"]]}, work.index)
    table["crew"] = line.staff.names[work["crew"]]
    table["start"] = work["start"].mask(work["under_way"])
    table["end"] = work["completion"]
    late = work["completion"] - work["due"]
    if not line.expected:
        table["due"] = work["due"]
        table["late by"] = late.where(late > line.tolerance)
    for name, values in extra.items():
        table[name] = np.asarray(values)[work["index"]]
    table["remark"] = np.where(work["under_way"], "already under way", "")
    return table


def _crews(line: Timeline, worked: Floats, what: str) -> pd.DataFrame:
    staff = line.staff
    work = line.work[~line.work["under_way"]].dropna(subset="start")
    since, until = (staff.worked(np.arange(len(staff)), t) for t in line.span)
    table = pd.DataFrame({"crew": staff.names})
    table[what] = np.bincount(work["crew"], minlength=len(staff))
    table[f"work ({staff.clock.label})"] = worked
    table["busy"] = worked / np.where(until > since, until - since, np.nan)
    shifts = np.array([kind.row()["shift"] for kind in staff.kinds], object)
    return table.assign(shift=shifts[staff.kind])


def schedule_content(schedule: Schedule, line: Timeline, cells: Cells) -> dict[str, Any]:
    """What the report of a schedule says."""
    tasks = schedule.tasks
    staff = schedule.staff
    task, crew, _, _ = schedule.work
    work = _work(line, "task", {"cost": schedule.costs})
    late = work.dropna(subset="late by").sort_values("late by", ascending=False, kind="stable")
    worked = np.bincount(crew, staff.work[task, staff.kind[crew]], len(staff)).astype(float)
    weighted = ", times each task's weight" if (tasks.cost_weight != 1).any() else ""
    return {
        "title": "Schedule",
        "jobs": tasks,
        "cost_is": schedule.weights.describe(tasks.clock.label) + weighted,
        "work": cells.listing(work, _MOST_WORK),
        "crews": cells.listing(_crews(line, worked, "tasks")),
        "attention": cells.listing(late, _ATTENTION),
    }


def plan_content(plan: Plan, line: Timeline, cells: Cells) -> dict[str, Any]:
    """What the report of a plan says."""
    problem = plan.problem
    fleet = problem.fleet
    machines = plan.machines()
    place = "group" if fleet.grouped else "site"
    totals = {"cost": (plan.cost, plan.cost_without_service)} if problem.expected else {}
    for name in ("downtime", "failures") if fleet.has_law.any() else ():
        totals[name] = (machines[name].sum(), machines[f"{name}_without_service"].sum())
    attention = _attention(machines.rename(columns={"site": place}), expected=problem.expected)
    work = _work(line, "machine", {place: fleet.sites})
    simulated = len(fleet) > 0 and (problem.expected or fleet.crews_repair)
    return {
        "title": "Maintenance plan",
        "plan": plan,
        "futures": plan.futures if simulated else None,
        "repairs": plan.describe_repairs().get("repairs"),
        "jobs": fleet,
        "cost_is": problem.describe_cost(),
        "totals": totals,
        "with_law": int(fleet.has_law.sum()),
        "never_pays": fleet.names[problem.costing.pays == 0].tolist(),
        "place": place,
        "work": cells.listing(work, _MOST_WORK),
        "late": int(work.filter(["late by"]).count().sum()),
        "crews": cells.listing(_crews(line, plan.crew_time, "services")),
        "sites": cells.listing(_sites(machines, problem.horizon, place)),
        "attention": cells.listing(attention, _ATTENTION),
    }


def simulation_content(simulation: Simulation, cells: Cells) -> dict[str, Any]:
    """What the report of a simulation says."""
    fleet = simulation.fleet
    names = {"downtime": f"downtime ({fleet.clock.label})"}
    estimates = {names.get(name, name): simulation.futures.estimate(name) for name in MEASURES}
    rate = plus_minus(simulation.rate, simulation.rate_error)
    machines = simulation.table().sort_values("cost", ascending=False, kind="stable")
    if "left_broken" in machines:
        machines["left_broken"] = np.where(machines["left_broken"], "yes", "")
    machines = machines.rename(columns={"site": "group" if fleet.grouped else "site"})
    return {
        "title": "When machines break",
        "estimates": estimates | {f"long-run cost {simulation.per_unit}": rate},
        "crews_repair": fleet.crews_repair,
        "no_crew_repairs": NO_CREW_REPAIRS,
        "machines": cells.listing(machines.rename(columns=lambda name: name.replace("_", " "))),
    }


def _attention(machines: pd.DataFrame, *, expected: bool) -> pd.DataFrame:
    """The costliest machines or, under the paper's cost, those that are overdue longest."""
    headings = {"machine": "machine", "site": "site", "group": "group", "services": "services"}
    if expected:
        headings |= {"interval": "economic interval", "cost": "cost"}
        headings["cost_without_service"] = "cost with no service"
    else:
        headings |= {"below_alpha2": "time overdue", "longest_wait": "longest wait"}
        machines = machines[(machines["below_alpha2"] > 0) | machines["left_waiting"]]
        machines = machines.sort_values("below_alpha2", ascending=False, kind="stable")
    headings |= {"downtime": "downtime", "failures": "failures"}
    return machines.filter(list(headings)).rename(columns=headings)


def _sites(machines: pd.DataFrame, horizon: float, place: str) -> pd.DataFrame:
    """Each site's or group's mean availability, lowest first; nothing if there is only one."""
    if "downtime" not in machines or machines["site"].nunique() < 2:
        return pd.DataFrame()
    sites = machines.groupby(machines["site"].replace("", "(none)").rename(place))
    table = 1 - sites[["downtime", "downtime_without_service"]].mean() / horizon
    table = table.set_axis(["availability", "with no service"], axis=1)
    table = table.assign(machines=sites.size(), services=sites["services"].sum())
    return table.sort_values("availability", kind="stable").reset_index()
