"""Speed, as ratios within one run. Compiling is timed apart."""

import math
import shutil
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from tempfile import TemporaryDirectory

import numba
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq

import ftr_lab
from benchmarks.common import REFERENCE, ROOT, Lines, fresh, timed
from ftr_lab.base import Floats, Ints
from ftr_lab.decision import ftr_urgent_rule


@numba.njit
def _cubic(r: Floats, p: Floats, d: Floats) -> Ints:
    """Algorithm 1 on one crew as the paper states it: every pair, once, at every decision."""
    left, order, t = np.arange(len(r)), np.empty(len(r), np.int64), 0.0
    for step in range(len(r)):
        kept = left
        while True:
            ready = np.maximum(r[kept], t)
            prtf, prtt = 2 * ready + p[kept], ready + np.maximum(ready + p[kept], d[kept])
            last, strength = np.maximum(ready, d[kept] - p[kept]), np.zeros(len(kept), np.int64)
            for i in range(len(kept)):
                for j in range(i + 1, len(kept)):
                    q1, q2 = ready[i] + ready[j], last[i] + last[j]
                    first = max(prtf[i], q1) + max(prtt[i], q2) <= max(prtf[j], q1) + max(
                        prtt[j], q2
                    )
                    strength[i] += first
                    strength[j] += not first
            if strength.min() == strength.max():
                break
            kept = kept[strength == strength.max()]
        order[step] = chosen = kept[0]
        t, left = max(t, r[chosen]) + p[chosen], left[left != chosen]
    return order


def algorithm1() -> Lines:
    for rho in (0.6, 1.0):
        tasks = ftr_lab.read_tasks(ftr_lab.random_tasks(1000, rho=rho))
        order, slow = timed(_cubic, tasks.release, tasks.duration, tasks.due, repeat=3)
        # The lower bound's loop is compiled only once it has had enough work, hence so many runs.
        result, fast = timed(ftr_lab.schedule, tasks, method="ftr", repeat=200)
        same = np.array_equal(order, result.start.argsort())
        measured = (
            f"{'same' if same else 'another'} sequence; "
            f"{slow / fast:.0f} times ({fast * 1e3:.1f} ms)"
        )
        yield f"Algorithm 1, 1,000 tasks, ρ {rho}, against the compiled cubic form", measured
    peaks = []
    for n in (10_000, 1_000):
        tasks = ftr_lab.read_tasks(ftr_lab.random_tasks(n, rho=0.6))
        seconds = timed(ftr_lab.schedule, tasks, method="ftr")[1]
        tracemalloc.start()
        ftr_lab.schedule(tasks, method="ftr")
        peaks.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    (seconds, large), (_, small) = peaks
    measured = f"{seconds:.2f} s; {large:.1f} MB, against {small:.2f} MB for 1,000"
    yield "Algorithm 1, 10,000 tasks", measured


def algorithm2() -> Lines:
    fleet = ftr_lab.read_fleet(REFERENCE / "fleet_500.csv")
    for crews in (20, 100):
        readable, slow = timed(ftr_lab.plan, fleet, crews, 365, ftr_urgent_rule)
        compiled, fast = timed(ftr_lab.plan, fleet, crews, 365, "ftr", repeat=5)
        same = readable.table().equals(compiled.table())
        measured = (
            f"{'same' if same else 'another'} plan; {slow / fast:.0f} times ({fast * 1e3:.0f} ms)"
        )
        yield f"Algorithm 2, 500 machines, {crews} crews, against the NumPy form", measured


def scale() -> Lines:
    for policy, size in (("ftr", 100_000), ("best", 50_000)):
        code = f"""
import resource, sys, ftr_lab
from benchmarks.common import timed
for n, repeat in (({size // 10}, 5), ({size}, 2)):
    fleet = ftr_lab.random_fleet(n)
    run = lambda: ftr_lab.plan(fleet, n // 25, 365, {policy!r}, lookahead=False).cost
    print(timed(run, repeat=repeat)[1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""
        small, large, memory = map(float, fresh(code).split())
        how = "`best` without lookahead" if policy == "best" else "Algorithm 2"
        yield (
            f"{how}, {size:,} machines, {size // 25:,} crews, against a tenth of both",
            f"{large / small:.1f} times as long ({large:.1f} s); {memory:.0f} MB",
        )


def _each(rules: Iterable[str], call: Callable[[str], object], repeat: int = 1) -> str:
    return "; ".join(f"`{rule}` {timed(call, rule, repeat=repeat)[1]:.2g} s" for rule in rules)


def tardiness_only() -> Lines:
    """With a flow weight of 0, tasks with slack tie, and most decisions meet a ring."""
    ftr_lab.schedule(ftr_lab.random_tasks(5_000), method="ftr")  # large enough to compile
    for crews, slack in ((5, 0.25), (50, 1.0)):
        tasks = ftr_lab.read_tasks(ftr_lab.random_tasks(5_000, crews, slack=slack))
        measured = _each(["ftr"], partial(ftr_lab.schedule, tasks, crews, flow_weight=0))
        yield f"A flow weight of 0, 5,000 tasks, {crews} crews, slack {slack}", measured
    for name, draw in (("Fig. 2", ftr_lab.random_fleet), ("Weibull", ftr_lab.random_weibull_fleet)):
        plan = partial(ftr_lab.plan, ftr_lab.read_fleet(draw(5_000)), 200, 365, flow_weight=0)
        work = f"A flow weight of 0, 5,000 {name} machines, 200 crews"
        yield work, _each(["ftr", "ftr-no-urgency"], plan)


def _trades(jobs: pd.DataFrame) -> pd.DataFrame:
    """The same jobs, with cost weights from 1 to 10 and two skills."""
    rng, n = np.random.default_rng(0), len(jobs)
    return jobs.assign(cost_weight=rng.uniform(1, 10, n), skill=rng.choice(["a", "b", ""], n))


def _roster(crews: int) -> pd.DataFrame:
    """Up to twelve kinds of crew: three sets of skills on four shifts."""
    skills, shifts = ["a", "b:1.5", "a, b"], ["Mon-Fri 6-14", "Mon-Fri 14-22", "daily 22-6", ""]
    return pd.DataFrame({"skills": np.resize(skills, crews), "shift": np.resize(shifts, crews)})


def rules_with_rosters() -> Lines:
    for n, repeat in ((300, 3), (3_000, 1)):
        table = _trades(ftr_lab.random_tasks(n, 5))
        tasks = ftr_lab.read_tasks(table, start="2026-01-05", time_unit="minutes")
        schedule = partial(ftr_lab.schedule, tasks, _roster(12))
        work = f"{n:,} tasks with cost weights and skills, 12 crews on shifts"
        yield work, _each(["ftr", "fifo", "spt", "edd"], schedule, repeat)
    for n, repeat in ((500, 3), (3_000, 1)):
        table = _trades(ftr_lab.random_fleet(n))
        fleet = ftr_lab.read_fleet(table, start="2026-01-05", time_unit="days")
        plan = partial(ftr_lab.plan, fleet, _roster(n // 20), 365)
        work = f"{n:,} machines with cost weights and skills, {n // 20} crews on shifts, a year"
        yield work, _each(["ftr", "ftr-no-urgency", "ratio"], plan, repeat)


def _tau_by_quad(shape: float, scale: float, mu: float, alpha: float) -> float:
    def down(t: float) -> float:
        def density(s: float) -> float:
            x = s / scale
            return (
                shape
                / scale
                * x ** (shape - 1)
                * math.exp(x**shape - (t / scale) ** shape - mu * (t - s))
            )

        return quad(density, max(t - 40 / mu, 0), t, epsabs=0, epsrel=1e-11)[0]

    high = scale
    while down(high) < 1 - alpha:
        high *= 2
    return brentq(lambda t: down(t) - (1 - alpha), 0, high, rtol=1e-12)


def tau() -> Lines:
    fleet = ftr_lab.random_weibull_fleet(10_000)
    columns = (fleet["shape"], fleet["scale"], 1 / fleet["mttr"], fleet["alpha1"])
    looped, slow = timed(lambda: np.array(list(map(_tau_by_quad, *columns))))
    ours, fast = timed(ftr_lab.Law(*columns[:3]).time_to, columns[3], repeat=3)
    error = np.abs(ours / looped - 1).max()
    measured = f"{slow / fast:.0f} times ({fast * 1e3:.0f} ms); they differ by {error:.0e}"
    yield "τ for 10,000 Weibull machines, against `quad` and `brentq`", measured


def _experiment(crews: int, seed: int) -> dict[str, float]:
    return {"cost": ftr_lab.schedule(ftr_lab.random_tasks(60, crews, seed=seed), crews).cost}


def parallel() -> Lines:
    one, two = (
        timed(ftr_lab.sweep, _experiment, {"crews": [1, 2, 4]}, 20, workers=k) for k in (1, 2)
    )
    same, ratio = one[0].equals(two[0]), one[1] / two[1]
    measured = f"{'same' if same else 'another'} table; {ratio:.2f} times ({one[1]:.0f} s on one)"
    yield "A sweep of 60 searches on two cores, against one", measured


def starting() -> Lines:
    pandas = timed(fresh, "import pandas", repeat=5)[1]
    commands = {
        "import ftr_lab": "import ftr_lab",
        "ftr-lab --help": "from ftr_lab.cli import main; main(['--help'])",
    }
    for name, code in commands.items():
        seconds = timed(fresh, code, repeat=5)[1]
        measured = f"{seconds / pandas:.2f} of the time ({seconds * 1e3:.0f} ms)"
        yield f"`{name}`, against `import pandas`", measured


def _processor_seconds(code: str, cache: str) -> float:
    """What a new interpreter spends on some code, imports included."""
    printed = fresh(f"{code}\nimport time; print(time.process_time())", NUMBA_CACHE_DIR=cache)
    return float(printed.split()[-1])


def compiling() -> Lines:
    """The first run, with an empty cache, against a later one."""
    commands = {
        "`schedule` by `ftr`, the example's tasks": "schedule data/tasks.csv --method ftr",
        "`plan` by `ftr`, the example's fleet": (
            "plan data/fleet.csv --policy ftr --crews 2 --horizon 120"
        ),
        "`plan` for the expected cost, the example's register and roster": (
            "plan data/register.csv --objective expected --roster data/roster.csv "
            "--start 2026-01-01 --horizon 8w --out plan"
        ),
    }
    for work, command in commands.items():
        with TemporaryDirectory() as folder:
            shutil.copytree(ROOT / "data", f"{folder}/data")
            code = (
                f"import os; from ftr_lab.cli import main; os.chdir({folder!r}); "
                f"assert main({command.split()!r}) == 0"
            )
            first = _processor_seconds(code, f"{folder}/cache")
            later = _processor_seconds(code, f"{folder}/cache")
        measured = f"{first / later:.1f} times ({first:.1f} s, then {later:.1f} s)"
        yield f"{work}: the first run against a later one", measured


ROWS = (
    algorithm1,
    algorithm2,
    scale,
    tardiness_only,
    rules_with_rosters,
    tau,
    parallel,
    starting,
    compiling,
)
