"""One-off tasks for the benchmarks: reference sets, public sets and seeded draws."""

import json
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import PUBLIC, REFERENCE
from ftr_lab import random_tasks, read_tasks, schedule
from ftr_lab.planner.results.schedule import Schedule

SLACKS = (0.05, 0.25, 0.5)
MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
SHIFTS = {  # as typed: the days on which it begins, its first hour, and its length
    "Mon-Fri 08:00-16:00": (5, 8, 8),
    "Mon-Fri 14:00-22:00": (5, 14, 8),
    "Mon-Fri 22:00-06:00": (5, 22, 8),
    "Mon-Sat 06:00-12:00": (6, 6, 6),
}


class Case(NamedTuple):
    name: str
    tasks: Any
    crews: Any
    flow_weight: float = 1.0
    known: float = np.nan  # the optimum, or the best published cost
    published_seconds: float = np.nan

    def run(self, method: str = "best", **options: Any) -> Schedule:
        result = schedule(self.tasks, self.crews, method, flow_weight=self.flow_weight, **options)
        assert not (result.lower_bound or 0) > self.known * (1 + 1e-9), (
            f"{self.name}: the bound is wrong"
        )
        return result


def reference() -> list[Case]:
    columns = ["release", "duration", "due"]
    cases = json.loads((REFERENCE / "optima.json").read_text())
    return [Case("", pd.DataFrame(c)[columns], c["crews"], known=c["optimum"]) for c in cases]


def reference_rosters() -> list[Case]:
    def case(name: str, optimum: float, roster: Any, tasks: Any) -> Case:
        jobs = read_tasks(pd.DataFrame(tasks), **MONDAY)
        return Case(name, jobs, pd.DataFrame(roster), known=optimum)

    return [case(**c) for c in json.loads((REFERENCE / "rosters.json").read_text())]


def draws() -> list[Case]:
    grid = enumerate(product((50, 100, 200, 500), (1, 4, 10), (0.6, 1.0)))
    return [
        Case(f"n={n} q={q} ρ={r}", random_tasks(n, q, rho=r, slack=SLACKS[k % 3], seed=100 + k), q)
        for k, (n, q, r) in grid
    ]


def roster_draw(n: int, crews: int, seed: int) -> Case:
    """Like the reference rosters: about as much work arrives as the crews can do, or twice that."""
    rng = np.random.default_rng(seed)
    roster = {
        "crew": [f"C{k}" for k in range(crews)],
        "skills": ["a, b", *rng.choice(["a", "b", "a, b"], crews - 1)],
        "speed": [1, *rng.choice([0.5, 1, 2], crews - 1)],
        "shift": rng.choice(list(SHIFTS), crews),
    }
    release = rng.integers(0, rng.uniform(10, 25) * n / crews, n)
    tasks = {
        "release": release,
        "duration": 2 * rng.integers(1, 6, n),
        "due": release + rng.integers(12, 96, n),
        "cost_weight": rng.integers(1, 6, n),
        "skill": rng.choice(["", "a", "b"], n),
    }
    return Case(f"n={n} q={crews}", read_tasks(pd.DataFrame(tasks), **MONDAY), pd.DataFrame(roster))


def tardiness_draws(seed: int) -> list[Case]:
    """One instance for each setting of Tanaka and Araki's generator with 25 tasks."""
    rng, shares, cases = np.random.default_rng(seed), (0.2, 0.4, 0.6, 0.8, 1.0), []
    for crews, tardy, spread in product(range(2, 11), shares, shares):
        p = rng.integers(1, 100, 25, endpoint=True)
        low, high = (max(1 - tardy + side * spread / 2, 0) * p.sum() / crews for side in (-1, 1))
        due = rng.integers(round(low), round(high), 25, endpoint=True)
        tasks = pd.DataFrame({"release": 0, "duration": p, "due": due})
        cases.append(Case(f"q={crews} τ={tardy} R={spread}", tasks, crews, 0))
    return cases


def _public(name: str) -> list[tuple[Any, pd.DataFrame]]:
    """Each instance's published figures, and its jobs; none if the data are absent."""
    if not (PUBLIC / name).is_dir():
        return []
    jobs = pd.read_csv(PUBLIC / name / "jobs.csv").groupby("instance")
    known = pd.read_csv(PUBLIC / name / "optima.csv")
    return [(row, jobs.get_group(row.instance)) for row in known.itertuples()]


def tanaka_araki() -> list[Case]:
    return [
        Case(row.instance, jobs, row.machines, 0, row.opt_total_tardiness)
        for row, jobs in _public("tanaka_araki")
    ]


def weighted_tardiness() -> list[Case]:
    cases = []
    for row, jobs in _public("weighted_tardiness"):
        tasks = jobs.rename(columns={"w": "cost_weight"})
        cases.append(Case(row.instance, tasks, row.crews, 0, row.optimum, row.published_seconds))
    return cases


def unrelated_crews() -> list[Case]:
    """A skill for each task gives it a duration for each crew."""
    cases = []
    for row, jobs in _public("unrelated_crews"):
        skill = [f"s{job}" for job in jobs.job]
        tasks = pd.DataFrame({"release": 0, "duration": 1, "cost_weight": jobs.w, "skill": skill})
        speeds = 1 / np.array([text.split() for text in jobs.p_by_crew], float).T
        skills = [", ".join(f"{s}:{v}" for s, v in zip(skill, crew.tolist())) for crew in speeds]
        roster = pd.DataFrame({"crew": range(row.crews), "skills": skills})
        cases.append(Case(row.instance, tasks, roster, 1, row.optimum, row.published_seconds))
    return cases
