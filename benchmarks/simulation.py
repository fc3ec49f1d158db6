"""When machines break: whether `simulate` is right, how good `best` is, and how fast it runs."""

import itertools
import json
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ftr_lab
from benchmarks.common import REFERENCE, Lines, detail
from ftr_lab import read_fleet, simulate
from ftr_lab.planner.breakdowns.bound import lower_bound
from ftr_lab.planner.breakdowns.horizon import HorizonRuns
from ftr_lab.planner.breakdowns.index import IndexPolicies, Settings
from ftr_lab.planner.breakdowns.long_run import for_ever, replicate, work_rate
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policies import Given, named
from ftr_lab.planner.breakdowns.renewal import at_price
from ftr_lab.planner.breakdowns.simulator import Simulator
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.tables.roster import crews_for

MONEY = {"downtime_cost": 500, "failure_cost": 3000, "service_cost": 300}
MEAN_LIFE = 88.72638  # of the Weibull law with shape 2.5 and scale 100
DAYS = "Mon-Fri 8-16"


def _fleet(machines: int, **columns: Any) -> Fleet:
    """Equal machines. By default they wear out, a repair renews them, and costs are in money."""
    if "mttf" not in columns:
        columns = {"shape": 2.5, "scale": 100, "repair_kind": "renews", **MONEY} | columns
    table = pd.DataFrame({"repair_work": 4, "duration": 1} | columns, range(machines))
    return read_fleet(table, objective="expected", time_unit="days", start="2026-01-05")


def _cpu(call: Callable[[], Any], repeat: int = 1) -> tuple[Any, float]:
    """A call's result, and its least processor time over all threads."""
    times = []
    for _ in range(repeat):
        began = time.process_time()
        result = call()
        times.append(time.process_time() - began)
    return result, min(times)


def exact_rates() -> Lines:
    two = replace(_fleet(2, shape=3, scale=20, duration=2), tau1=14, tau2=14)
    cases = [
        (simulate(_fleet(10, mttf=50), 1, 365, "none"), 1.524393),
        (simulate(_fleet(10, mttf=50), 2, 365, "none"), 0.811201),
        (simulate(_fleet(20, mttf=50), 3, 365, "none"), 1.622667),
        (simulate(_fleet(1, mttf=50, repair_work=1), 1, 365, "none", shift=DAYS), 0.079234),
        (simulate(_fleet(1), 1, 365, "economic"), 29.81689),
        (simulate(_fleet(1, repair_kind="minimal"), 1, 365, "economic"), 31.62317),
        (simulate(two, 1, 365, "ftr"), 318.2),
    ]
    scores = [abs(found.rate - exact) / found.rate_error for found, exact in cases]
    detail(" ".join(f"{score:.1f}" for score in scores))
    yield (
        f"{len(cases)} exact rates: repair queues, a shift, best ages, and two machines",
        f"at most {max(scores):.1f} standard errors off",
    )


def _machines_down(machines: int, crews: int, ratio: float) -> float:
    """The mean of the machine-repair queue. Of the lives, only their mean matters."""
    growth = [(machines - k) * ratio / min(k + 1, crews) for k in range(machines)]
    return np.average(np.arange(machines + 1), weights=np.cumprod([1.0, *growth]))


def simulated_coverage() -> Lines:
    seeds = range(300)
    fleet = _fleet(5, repair_work=np.nan, mttr=4)
    exact = 5 * ftr_lab.Law(2.5, 100, 1 / 4, repair_kind="renews").downtime(200)
    found = [simulate(fleet, 1, 200, "none", effort=0.002, runs=100, seed=k) for k in seeds]
    share = np.mean([abs(one.downtime - exact) <= 1.96 * one.downtime_error for one in found])
    yield (
        f"95% intervals of `downtime` from 100 runs, over {len(seeds)} seeds",
        f"{share:.1%} cover",
    )

    for machines, crews in ((12, 1), (46, 2)):
        fleet = _fleet(machines, downtime_cost=1, failure_cost=0)
        exact = _machines_down(machines, crews, 4 / MEAN_LIFE)
        found = [simulate(fleet, crews, 1, "none", runs=2, effort=0.5, seed=k) for k in seeds]
        share = np.mean([abs(one.rate - exact) <= 1.96 * one.rate_error for one in found])
        yield f"the same of `rate`, at a workload of {found[0].workload:.0%}", f"{share:.1%} cover"


def best_policies() -> Lines:
    cases = json.loads((REFERENCE / "breakdowns.json").read_text())
    simulate(_fleet(1), 1, 1, "none", runs=2)  # compiling aside
    excess = []
    seconds = []
    for case in cases:
        found, took = _cpu(partial(simulate, pd.DataFrame(case["fleet"]), case["crews"], 365))
        excess.append(found.rate / case["best_known"] - 1)
        seconds.append(took)
        detail(f"{case['name']}: {excess[-1]:+.1%}, gap {found.gap:.1%}, {took:.0f} s")
    yield (
        f"`best` on {len(cases)} reference fleets, against the best known rate",
        f"{np.mean(excess):+.2%} on average, {max(excess):+.1%} at worst; "
        f"{min(seconds):.0f} to {max(seconds):.0f} s each",
    )


def _drawn(seed: int, crews: int, workload: float, repair_kind: str) -> Fleet:
    """Machines like those of the reference fleets, as many as make up this workload."""
    rng = np.random.default_rng(seed)
    size = 1000
    work = rng.uniform(1, 5, size)
    columns = {
        "shape": rng.uniform(2, 3.5, size),
        "scale": rng.uniform(100, 300, size),
        "repair_kind": repair_kind,
        "repair_work": work,
        "duration": work * rng.uniform(0.15, 0.5, size),
        "downtime_cost": rng.choice([200, 500, 1000, 2000], size),
        "failure_cost": rng.choice([1000, 3000, 6000], size),
        "service_cost": rng.choice([100, 300, 600], size),
    }
    needed = at_price(Machines.of(_fleet(size, **columns))).crew_time.cumsum()
    count = np.searchsorted(needed, workload * crews)
    table = pd.DataFrame(columns)[:count]
    return read_fleet(table, objective="expected")


def _grid_search(fleet: Fleet, crews: int) -> float:
    """The rate of the best index policy on a full grid, measured again on other random numbers."""
    staff = crews_for(fleet, crews, None, 1.0)
    family = IndexPolicies(fleet, staff, lower_bound(fleet, staff).prices)
    plain = Simulator(fleet, staff, 1.0, Plant.of(fleet, staff), family.policy(Settings()))
    length = 1e6 / work_rate(plain)

    def rate(settings: Settings, futures: range) -> float:
        simulator = for_ever(replace(plain, policy=family.policy(settings)))
        return np.mean([replicate(simulator, k, length).cost.mean() for k in futures])

    grid = itertools.product((0.0, 1.0, 4.0), (0.7, 0.8, 0.9, 1.0), (0.1, 0.3, 1.0))
    names = ("surcharge", "age_factor", "repair_weight")
    candidates = [Settings(**dict(zip(names, values))) for values in grid]
    finalists = sorted(candidates, key=lambda settings: rate(settings, range(1)))[:4]
    return rate(min(finalists, key=lambda settings: rate(settings, range(1, 5))), range(5, 45))


def fresh_policies() -> Lines:
    cases = [(1, 0.7, "minimal"), (1, 0.9, "renews"), (2, 0.9, "minimal"), (4, 1.1, "renews")]
    excess = []
    for seed, (crews, workload, kind) in enumerate(cases, 100):
        fleet = _drawn(seed, crews, workload, kind)
        found = simulate(fleet, crews, 365)
        excess.append(found.rate / _grid_search(fleet, crews) - 1)
        detail(f"{len(fleet)} machines, {crews} crew(s), {kind}: {excess[-1]:+.1%}")
    yield (
        f"`best` on {len(cases)} fresh draws at workloads of 70–110%, against a grid of 36 indices",
        f"{np.mean(excess):+.2%} on average, {max(excess):+.1%} at worst",
    )


def repyability() -> Lines:
    work = "40 machines, 2 crews, repairs only, 10,000 runs of a year, beside RePyability"
    try:
        import surpyval
        from repyability import RepairableRBD
    except ImportError:
        yield work, "skipped: install the extra `bench`"
        return
    machine = {
        "reliability": surpyval.Weibull.from_params([100.0, 2.5]),
        "repairability": surpyval.Exponential.from_params([1 / 4]),
        "repair_cost": 3000.0,
        "downtime_cost": 500.0,
    }
    edges = [edge for k in range(40) for edge in (("in", k), (k, "out"))]
    plant = RepairableRBD(edges, dict.fromkeys(range(40), machine), repair_crews=2)
    runs = 10_000
    theirs, their_time = _cpu(partial(plant.cost, 365, mc_samples=runs, seed=0, n_jobs=1), 4)
    ours, our_time = _cpu(partial(simulate, _fleet(40), 2, 365, "none", runs=runs), 4)
    their_error = np.std(theirs.samples) / np.sqrt(runs)
    yield (
        work,
        f"{ours.cost:,.0f} ± {ours.cost_error:,.0f} against {np.mean(theirs.samples):,.0f} "
        f"± {their_error:,.0f}; {runs / our_time:,.0f} runs a second, with the rate and the "
        f"bound, against {runs / their_time:,.0f}",
    )


def _per_run(machines: int, policy: str, shift: str | None, workload: float) -> tuple[float, int]:
    """The processor time and the peak memory of one run of a year, with a crew for 20 machines."""
    rng = np.random.default_rng(0)
    size = workload / 0.6 * (1 if shift is None else 40 / 168)
    fleet = _fleet(
        machines,
        age=rng.uniform(0, 40, machines),
        repair_work=size * rng.uniform(3, 5, machines),
        duration=size * rng.uniform(0.7, 1.3, machines),
    )
    fleet = replace(fleet, tau1=40, tau2=rng.uniform(42, 45, machines))
    staff = crews_for(fleet, machines // 20, shift, 365)
    family = IndexPolicies(fleet, staff, lower_bound(fleet, staff, 0).prices)
    table = named(policy, Given(fleet, staff, 365, family))
    simulator = Simulator(fleet, staff, 365, Plant.of(fleet, staff), table)
    runs = 16_000 // machines
    _, seconds = _cpu(lambda: list(HorizonRuns(simulator, runs, 1, 0).steps()), 3)
    tracemalloc.start()
    simulator.run(0, 1, 365)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / runs, peak


def plant_size() -> Lines:
    for policy in ("index", "economic", "ftr"):
        ratios = []
        for shift, workload in ((None, 0.6), (DAYS, 0.6), (None, 1.3)):
            measured = np.array([_per_run(n, policy, shift, workload) for n in (40, 400, 4000)])
            ratios.append(measured[1:] / measured[:-1])
            detail(f"{policy}, {shift}, workload {workload}: {ratios[-1].round(1).tolist()}")
        longer = " / ".join(f"{case[:, 0].max():.1f}" for case in ratios)
        larger = max(case[:, 1].max() for case in ratios)
        yield (
            f"`{policy}`, 40 to 400 to 4,000 machines: round the clock / on shifts / overloaded",
            f"each tenfold takes at most {longer} times as long a run, "
            f"and {larger:.1f} times the memory",
        )


def example_plant() -> Lines:
    log = ftr_lab.example("plant_log.csv")
    laws = ftr_lab.fit(log, group="kind", since="2023-01-01", until="2026-01-01").fleet()
    costs = MONEY | {"downtime_cost": 1000}
    fleet = read_fleet(laws, objective="expected", duration="6h", start="2026-01-01", **costs)
    options: Any = {"objective": "expected", "shift": DAYS}
    for name, share in (("a quarter", 0.25), ("all", 1.0)):
        ours = replace(fleet, repair_work=share / fleet.laws["repair_rate"].to_numpy())
        plan = ftr_lab.plan(ours, 1, 90, **options)
        staffing = ftr_lab.crews(ours, 90, crew_cost=15_000, **options)
        detail(f"{staffing}\n{staffing.table().round(2).to_string()}")
        one = staffing.simulations[1]
        yield (
            f"`plant_log.csv`, if {name} of a logged repair time is work for its crews",
            f"one crew's plan promises {plan.paid:,.0f} "
            f"and costs {plan.futures.estimate('cost')}; "
            f"`best` costs {one.futures.estimate('cost')}; {staffing.cheapest} crews are cheapest",
        )


ROWS = (
    exact_rates,
    simulated_coverage,
    best_policies,
    fresh_policies,
    repyability,
    plant_size,
    example_plant,
)
