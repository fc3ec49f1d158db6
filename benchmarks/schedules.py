"""How good `best` and `exact` are on one-off tasks."""

import json
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import PUBLIC, REFERENCE, Lines, detail, timed
from ftr_lab import random_tasks, schedule

SLACKS = (0.05, 0.25, 0.5)


def _reference() -> list[tuple[pd.DataFrame, int, float]]:
    cases = json.loads((REFERENCE / "optima.json").read_text())
    return [
        (pd.DataFrame(c)[["release", "duration", "due"]], c["crews"], c["optimum"]) for c in cases
    ]


def _large() -> list[tuple[pd.DataFrame, int, str]]:
    grid = enumerate(product((50, 100, 200, 500), (1, 4, 10), (0.6, 1.0)))
    return [
        (random_tasks(n, q, rho=rho, slack=SLACKS[k % 3], seed=100 + k), q, f"n={n} q={q} ρ={rho}")
        for k, (n, q, rho) in grid
    ]


def optima() -> Lines:
    excess = [schedule(tasks, q, time_limit=2).cost / least - 1 for tasks, q, least in _reference()]
    mean = np.mean(excess)
    yield "13 reference instances, `best`, 2 s", "mean excess ≤ 0.05%", f"{mean:.3%}", mean <= 5e-4


def exact() -> Lines:
    groups = {"13 reference instances": [case[:2] for case in _reference()]}
    for n, q in ((25, 1), (60, 8)):
        grid = enumerate(product((0.2, 0.6, 1.0, 1.5), SLACKS * 2))
        draws = [(random_tasks(n, q, rho=rho, slack=b, seed=200 + k), q) for k, (rho, b) in grid]
        groups[f"{len(draws)} draws of {n} tasks on {q} crew(s)"] = draws
    for name, cases in groups.items():
        runs = [timed(schedule, tasks, q, "exact", time_limit=60) for tasks, q in cases]
        proved, times = sum(result.optimal for result, _ in runs), [seconds for _, seconds in runs]
        detail(" ".join(f"{seconds:.1f}" for seconds in times))
        measured = f"{proved} proved; median {np.median(times):.1f} s, longest {max(times):.1f} s"
        yield f"{name}, `exact`", "each proved within 60 s", measured, proved == len(runs)


def hardest() -> Lines:
    tasks = random_tasks(60, 8, rho=0.7, slack=0.05, seed=536)
    result, seconds = timed(schedule, tasks, 8, "exact", time_limit=600)
    measured = f"{'proved' if result.optimal else 'not proved'} in {seconds:.0f} s"
    yield (
        "the hardest draw known of 60 tasks on 8 crews, `exact`",
        "proved within 60 s",
        measured,
        result.optimal and seconds <= 60,
    )


def tanaka() -> Lines:
    work, target, folder = (
        "Tanaka and Araki's instances, `best`, 1 s",
        "≥ 98% at the optimum",
        PUBLIC / "tanaka_araki",
    )
    if not folder.is_dir():
        yield work, target, "not run: set FTR_LAB_PUBLIC to the public data", None
        return
    jobs, known = (
        pd.read_csv(folder / "jobs.csv").groupby("instance"),
        pd.read_csv(folder / "optima.csv"),
    )
    hits = 0
    for case in known.itertuples():
        result = schedule(jobs.get_group(case.instance), case.machines, flow_weight=0, time_limit=1)
        assert result.lower_bound <= case.opt_total_tardiness <= result.cost
        hits += result.cost == case.opt_total_tardiness
    yield (
        work,
        target,
        f"{hits} of {len(known)} ({hits / len(known):.1%})",
        hits >= 0.98 * len(known),
    )


def gap() -> Lines:
    gaps = []
    for tasks, q, name in _large():
        result, seconds = timed(schedule, tasks, q, time_limit=10)
        gaps.append(result.cost / result.lower_bound - 1)
        detail(f"{name}: {gaps[-1]:.2%} in {seconds:.1f} s")
    measured = f"mean {np.mean(gaps):.2%}, largest {max(gaps):.2%}"
    yield (
        "24 draws: 50–500 tasks, 1–10 crews, ρ 0.6 and 1, 10 s",
        "mean certified gap ≤ 1.5%",
        measured,
        np.mean(gaps) <= 0.015,
    )


def _cp_sat(tasks: pd.DataFrame, crews: int) -> float:
    """PyJobShop's cost after 10 s. Identical crews are one resource, its strongest model here."""
    from pyjobshop import Model

    model = Model()
    pool = model.add_machine() if crews == 1 else model.add_renewable(capacity=crews)
    for row in tasks.itertuples():
        task = model.add_task(job=model.add_job(release_date=row.release, due_date=row.due))
        model.add_mode(task, pool, row.duration, demands=None if crews == 1 else 1)
    model.set_objective(weight_total_flow_time=1, weight_total_tardiness=1)
    return model.solve(time_limit=10, display=False, num_workers=2).objective


def pyjobshop() -> Lines:
    ratios = []
    for tasks, q, name in _large():
        ours, theirs = schedule(tasks, q, time_limit=1).cost, _cp_sat(tasks, q)
        ratios.append(ours / theirs)
        detail(f"{name}: {ours:.0f} against {theirs:.0f}")
    solved = [ratio for ratio in ratios if ratio > 0]
    measured = (
        f"costlier on {sum(r > 1 for r in ratios)}; "
        f"cost ratio {min(solved):.2f} to {max(solved):.3f}"
    )
    if len(solved) < len(ratios):
        measured += f"; CP-SAT had no schedule for {len(ratios) - len(solved)}"
    yield (
        "the same draws: `best`, 1 s, against PyJobShop, 10 s on 2 cores",
        "never costlier",
        measured,
        max(ratios) <= 1,
    )


ROWS = (optima, exact, hardest, tanaka, gap, pyjobshop)
