"""What each report says and shows: a function for each, which fills its template."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab import plots
from ftr_lab.base import Floats
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.wording import plus_minus
from ftr_lab.planner.output.cells import Cells, Listing
from ftr_lab.planner.results.futures import NO_CREW_REPAIRS
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.worklist import Worklist
from ftr_lab.plots.gantt import MOST_NAMES
from ftr_lab.plots.timeline import Timeline
from ftr_lab.plots.uptime import in_series

_MOST_WORK = 1000  # rows that keep the page light; the workbook has them all
_MOST_LISTS = 50  # crews that get one of their own; the workbook has more
_ATTENTION = 10  # machines or tasks that a reader can follow up
_MOST_ON_SITES = 1000  # machines whose every stop a chart of sites can follow in a second or two
_LONGEST_CHAIN = 30  # a site with more machines is hardly one that stops when any of them does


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


def _lists(line: Timeline, cells: Cells, what: str) -> dict[str, Listing]:
    """Each crew's own list, with no more than a technician needs."""
    staff = line.staff
    work = line.work[~line.work["under_way"] & (line.work["crew"] >= 0)].dropna(subset="start")
    work = work.sort_values("start").head(_MOST_WORK)
    table = pd.DataFrame({"start": work["start"], what: line.names[work["index"]]})
    if "broken" in work:
        table["job"] = np.where(work["broken"], "repair", "service")
    crew = work["crew"].to_numpy()
    length = staff.worked(crew, work["completion"]) - staff.worked(crew, work["start"])
    table[_work_heading(staff.clock)] = _in_hours(staff.clock, length)
    table["end"] = work["completion"]
    names = [str(name) if staff.roster else f"Crew {name}" for name in staff.names]
    return {
        names[k]: cells.listing(table[crew == k], _MOST_WORK) for k in np.unique(crew)[:_MOST_LISTS]
    }


def _work_heading(clock: Clock) -> str:
    return "work (hours)" if clock.unit else f"work ({clock.label})"


def _in_hours(clock: Clock, time: Any) -> Any:
    return time * clock.seconds / SECONDS["hours"] if clock.unit else time


def _crews(line: Timeline, worked: Floats, what: str) -> pd.DataFrame:
    staff = line.staff
    work = line.work[~line.work["under_way"]].dropna(subset="start")
    since, until = (staff.worked(np.arange(len(staff)), t) for t in line.span)
    table = pd.DataFrame({"crew": staff.names})
    table[what] = np.bincount(work["crew"], minlength=len(staff))
    table[_work_heading(staff.clock)] = _in_hours(staff.clock, worked)
    table["busy"] = worked / np.where(until > since, until - since, np.nan)
    shifts = np.array([kind.row()["shift"] for kind in staff.kinds], object)
    return table.assign(shift=shifts[staff.kind])


def _charts_of_work(line: Timeline) -> dict[str, Any]:
    """Who is served when, what each crew does and how much waits, as far as each says something."""
    charts: dict[str, Any] = {}
    staff = line.staff
    few = len(line.names) <= MOST_NAMES
    busy = line.work["start"].notna().any()
    waits = line.work["start"].fillna(np.inf) - line.work["release"].clip(lower=0)
    if busy and few:
        charts["names"] = partial(plots.gantt, by="name")
    if busy and (not few or staff.roster or not staff.always):
        charts["crews"] = partial(plots.gantt, by="crew")
    if "names" not in charts and (waits > line.tolerance).any():
        charts["queue"] = plots.waiting
    return charts


def _few_in_series(fleet: Fleet) -> bool:
    if not (in_series(fleet) and fleet.has_law.all() and len(fleet) <= _MOST_ON_SITES):
        return False
    return max(Counter(fleet.sites[fleet.sites != ""]).values()) <= _LONGEST_CHAIN


def schedule(schedule: Schedule, line: Timeline, cells: Cells) -> dict[str, Any]:
    """What the report of a schedule says."""
    tasks = schedule.tasks
    staff = schedule.staff
    task, crew, _, _ = schedule.work
    work = _work(line, "task", {"cost": schedule.costs})
    late = work.dropna(subset="late by").sort_values("late by", ascending=False, kind="stable")
    worked = np.bincount(crew, staff.work[task, staff.kind[crew]], len(staff)).astype(float)
    weighted = ", times each task's weight" if (tasks.cost_weight != 1).any() else ""
    return {
        "template": "report.html",
        "charts": _charts_of_work(line),
        "title": "Schedule",
        "lists": _lists(line, cells, "task"),
        "jobs": tasks,
        "cost_is": schedule.weights.describe(tasks.clock.label) + weighted,
        "work": cells.listing(work, _MOST_WORK),
        "crews": cells.listing(_crews(line, worked, "tasks")),
        "attention": cells.listing(late, _ATTENTION),
    }


def plan(plan: Plan, line: Timeline, cells: Cells) -> dict[str, Any]:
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
    futures = plan.futures if simulated else None
    charts = _charts_of_work(line)
    if fleet.has_law.any():
        charts["down"] = plots.machines_down
    if futures:
        charts["spread"] = plots.cost_spread
    if _few_in_series(fleet):
        charts["sites"] = partial(plots.site_availability, stopped=True)
    return {
        "template": "report.html",
        "charts": charts,
        "title": "Maintenance plan",
        "lists": _lists(line, cells, "machine"),
        "plan": plan,
        "futures": futures,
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


def simulation(simulation: Simulation, line: Timeline, cells: Cells) -> dict[str, Any]:
    """What the report of a simulation says."""
    fleet = simulation.fleet
    names = {
        name: f"{name.replace('_', ' ')} ({fleet.clock.label})"
        for name in ("downtime", "production_lost")
    }
    estimates = {
        names.get(name, name): simulation.futures.estimate(name) for name in simulation.measures
    }
    rate = plus_minus(simulation.rate, simulation.rate_error)
    machines = simulation.table().sort_values("cost", ascending=False, kind="stable")
    if "left_broken" in machines:
        machines["left_broken"] = np.where(machines["left_broken"], "yes", "")
    machines = machines.rename(columns={"site": "group" if fleet.grouped else "site"})
    charts: dict[str, Any] = {"spread": plots.cost_spread, "down": plots.machines_down}
    if len(line.work):
        charts["names"] = partial(plots.gantt, by="name")
    if (line.work["crew"] >= 0).any() and (len(fleet) > MOST_NAMES or not line.staff.always):
        charts["crews"] = partial(plots.gantt, by="crew")
    return {
        "template": "simulation.html",
        "charts": charts,
        "title": "When machines break",
        "estimates": estimates | {f"long-run cost {simulation.per_unit}": rate},
        "baseline": simulation.baseline(),
        "lines": cells.listing(_lines(simulation)),
        "crews_repair": fleet.crews_repair,
        "no_crew_repairs": NO_CREW_REPAIRS,
        "machines": cells.listing(machines.rename(columns=lambda name: name.replace("_", " "))),
    }


def worklist(week: Worklist, line: Timeline, cells: Cells) -> dict[str, Any]:
    """What the report of a work list says."""
    fleet = week.fleet
    clock = fleet.clock
    jobs = week.table()
    jobs["production lost (hours)"] = _in_hours(clock, jobs.pop("production_lost"))
    by_day = jobs.groupby(jobs["start"].dt.strftime("%A %d %B"), sort=False)
    for name in ("start", "completion"):
        jobs[name] = jobs[name].dt.strftime("%H:%M" if name == "start" else "%a %H:%M")
    shown = jobs.rename(columns={"completion": "until"})
    shown = shown[["start", "crew", "job", "machine", "until", "production lost (hours)"]]
    chances = week.opportunities()
    for name in ("since", "until"):
        chances[name] = chances[name].dt.strftime("%a %d %b, %H:%M")
    machines = week.by_machine().sort_values("saving", ascending=False, kind="stable")
    weeks = clock.seconds / SECONDS["weeks"]
    changes = {
        "machine": machines["machine"],
        "today (weeks)": machines["interval"] * weeks,
        "proposed (weeks)": machines["proposed_interval"] * weeks,
        "saving a year": machines["saving"],
        "remark": machines["reason"],
    }
    charts = {}
    if len(jobs) and len(week.staff):
        charts["crews"] = partial(plots.gantt, by="crew", window=line.span)
    return {
        "template": "worklist.html",
        "title": "Work list",
        "charts": charts,
        "counts": jobs["job"].value_counts(),
        "repairs": jobs["machine"][jobs["job"] == "repair"].tolist(),
        "days": {day: cells.listing(shown.loc[rows.index], _MOST_WORK) for day, rows in by_day},
        "lists": _lists(line, cells, "machine"),
        "chances": cells.listing(chances.rename(columns={"since": "from"}), _MOST_WORK),
        "machines": cells.listing(pd.DataFrame(changes), _MOST_WORK),
    }


def _lines(simulation: Simulation) -> pd.DataFrame:
    """Lost production by line, the most first; nothing for machines that are independent."""
    if simulation.fleet.independent:
        return pd.DataFrame()
    table = pd.DataFrame(simulation.lines).sort_values("production_lost", ascending=False)
    lost = _in_hours(simulation.fleet.clock, table.pop("production_lost"))
    table.insert(1, _work_heading(simulation.fleet.clock).replace("work", "production lost"), lost)
    return table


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
