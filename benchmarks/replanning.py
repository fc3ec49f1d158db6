"""What planning again every week or month costs, against one long plan."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import Lines, detail
from ftr_lab import example, plan, random_costed_fleet, read_fleet
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.results.plan import Plan

START = datetime(2026, 1, 1)
DAYS = "Mon-Fri 08:00-16:00"


class Plant(NamedTuple):
    """A fleet table in days, and its roster."""

    fleet: pd.DataFrame
    roster: pd.DataFrame


def _plan(plant: Plant, day: int, days: int, effort: float) -> Plan:
    start = START + timedelta(day)
    fleet = read_fleet(plant.fleet, start=start, time_unit="days", objective="expected")
    return plan(fleet, plant.roster, days, objective="expected", effort=effort)


def extra_cost(plant: Plant, days: int, every: list[int], effort: float = 1.0) -> list[float]:
    """For each period: the share by which plans of that length, joined, cost more than one plan."""
    whole = _plan(plant, 0, days, effort)
    detail(f"{len(plant.fleet)} machines: {whole.utilisation:.0%} busy, gap {whole.gap:.2%}")
    extra = []
    for period in every:
        parts = []
        now = plant
        for day in range(0, days, period):
            short = _plan(now, day, period, effort)
            parts.append(short.work._replace(start=short.work.start + day))
            now = now._replace(fleet=short.state(period))
        extra.append(_joined(whole, parts).cost / whole.cost - 1)
    return extra


def _joined(whole: Plan, parts: list[Work]) -> Plan:
    """The services of all parts as one plan, timed again so that rounding cannot overlap them."""
    problem = whole.problem
    staff = problem.staff
    services = Work._make(map(np.concatenate, zip(*parts)))
    crew_free = problem.free.copy()
    machine_free = np.zeros(len(problem.fleet))
    for k, (m, crew) in enumerate(zip(services.owner, services.crew)):
        ready = max(services.start[k], crew_free[crew], machine_free[m])
        start, completion = staff.timing(crew, ready, staff.work[m, staff.kind[crew]])
        assert start - services.start[k] < 1e-6, "the short plans do not fit together"
        services.start[k] = start
        services.completion[k] = crew_free[crew] = machine_free[m] = completion
    return Plan(problem, "joined", services)


def workshop() -> Plant:
    """The example's register and roster."""
    fleet = read_fleet(example("register.csv"), start=START, objective="expected").table()
    return Plant(fleet, pd.read_csv(example("roster.csv")))


def draw(seed: int, machines: int, hours: float, crews: int) -> Plant:
    """A fleet whose services take about so many hours, and crews on day or late shifts."""
    fleet = random_costed_fleet(machines, repair_kind=("minimal", "renews")[seed % 2], seed=seed)
    fleet["duration"] = (fleet["duration"] / fleet["duration"].mean() * hours).round(1) / 24
    fleet["age_since"] = "renewal" if seed % 4 == 3 else "service"
    shifts = [DAYS, "Mon-Thu 14:00-22:00"]
    roster = {"crew": [f"C{k}" for k in range(crews)], "shift": (shifts * crews)[:crews]}
    return Plant(fleet, pd.DataFrame(roster))


def replanning() -> Lines:
    cases = {
        "the example's register and roster": [workshop()],
        "4 draws of 8 machines whose service outlasts a shift, one crew": [
            draw(500 + k, 8, hours=12, crews=1) for k in range(4)
        ],
        "4 draws of 40 machines, one or two busy crews": [
            draw(510 + k, 40, hours=(5, 10)[k // 2], crews=1 + k // 2) for k in range(4)
        ],
    }
    for work, plants in cases.items():
        extra = np.array([extra_cost(plant, 24 * 7, [7, 28]) for plant in plants])
        detail(f"weekly and four-weekly: {extra.round(4).tolist()}")
        weekly, monthly = extra.max(axis=0)
        yield (
            f"24 weeks: {work}",
            f"at most {weekly:+.2%} if planned weekly, and {monthly:+.2%} every four weeks",
        )


ROWS = (replanning,)
