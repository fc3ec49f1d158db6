"""The gap of `simulate` on synthetic plants whose crews work shifts. Every parameter is ours."""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import Lines, detail
from ftr_lab import read_fleet, read_roster, simulate
from ftr_lab.planner.breakdowns.bound import lower_bound
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price
from ftr_lab.planner.model import week
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.roster import Roster

MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
ROSTERS = {  # the crews take these shifts in turn
    "days": ["Mon-Fri 08:00-16:00"],
    "two shifts": ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"],
}
STAFFING = [  # the crews, their workload, and their roster
    (2, 0.5, "days"),
    (2, 0.8, "days"),
    (2, 0.8, "two shifts"),
    (4, 0.8, "two shifts"),
    (5, 0.8, "days"),
]
_CANDIDATES = 1000


class Sizes(NamedTuple):
    """The ranges of the uniform draws, in hours."""

    scale: tuple[float, float]
    repair_work: tuple[float, float]
    duration: tuple[float, float]


SIZES = {
    "short jobs": Sizes(scale=(400, 1200), repair_work=(2, 6), duration=(1, 3)),
    "long jobs": Sizes(scale=(1500, 4500), repair_work=(12, 36), duration=(4, 12)),
    "short lives": Sizes(scale=(100, 300), repair_work=(2, 5), duration=(0.5, 1.6)),
}


def plant(
    seed: int, crews: int, workload: float, jobs: str, roster: str, repair_kind: str
) -> tuple[Fleet, Roster]:
    """As many machines as need this share of the time on duty, each served at its best age."""
    shifts = np.resize(ROSTERS[roster], crews)
    staff = read_roster(pd.DataFrame({"crew": np.arange(1, crews + 1), "shift": shifts}))
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "machine": np.arange(1, _CANDIDATES + 1),
            "shape": rng.uniform(2, 4, _CANDIDATES),
            "repair_kind": repair_kind,
            "downtime_cost": rng.choice([20, 50, 100, 200], _CANDIDATES),
            "failure_cost": rng.choice([1000, 3000, 6000], _CANDIDATES),
            "service_cost": rng.choice([100, 300, 600], _CANDIDATES),
        }
    )
    for column, (low, high) in SIZES[jobs]._asdict().items():
        table[column] = rng.uniform(low, high, _CANDIDATES).round(1)
    needed = at_price(Machines.of(read_fleet(table, **MONDAY))).crew_time.cumsum()
    on_duty = sum(week.seconds(crew.shifts) for crew in staff.crews) / week.WEEK
    count = np.searchsorted(needed, workload * on_duty)
    return read_fleet(table[:count], **MONDAY), staff


def shift_gaps() -> Lines:
    for number, (jobs, sizes) in enumerate(SIZES.items()):
        gaps = []
        plain_gaps = []
        errors = []
        seconds = []
        for case, (crews, workload, roster) in enumerate(STAFFING):
            repair_kind = ("renews", "minimal")[(number + case) % 2]
            fleet, staff = plant(
                100 + 10 * number + case, crews, workload, jobs, roster, repair_kind
            )
            best = simulate(fleet, staff, "13 weeks")
            plain = lower_bound(fleet, best.staff, effort=0).rate
            gaps.append(best.gap)
            plain_gaps.append(1 - plain / best.rate)
            errors.append(best.rate_error / best.rate)
            began = time.process_time()
            lower_bound(fleet, best.staff)
            seconds.append(time.process_time() - began)
            detail(
                f"{jobs}, {len(fleet)} machines, {crews} crews on {roster} at {workload:.0%}, "
                f"{repair_kind}: {best.rate:.2f} ± {best.rate_error:.2f} over "
                f"{best.lower_bound:.2f}, gap {best.gap:.1%}"
            )
        yield (
            f"Shifts, 2–5 crews, workload 50–80%, {len(STAFFING)} draws with {jobs}: "
            + ", ".join(f"{name} {a:g}–{b:g} h" for name, (a, b) in sizes._asdict().items()),
            f"gap {min(gaps):.1%}–{max(gaps):.1%}, mean {np.mean(gaps):.1%} "
            f"(standard errors up to {max(errors):.1%}); by time on duty alone, "
            f"{min(plain_gaps):.0%}–{max(plain_gaps):.0%}; "
            f"the bound takes up to {max(seconds):.1f} s",
        )


ROWS = [shift_gaps]
