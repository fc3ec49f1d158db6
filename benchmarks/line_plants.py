"""Synthetic plants with lines and production hours: `best`, rare failures and weekly lists."""

import json
import time
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import ftr_lab
from benchmarks.common import Lines, detail
from ftr_lab import read_fleet, simulate
from ftr_lab.planner.breakdowns import loop
from ftr_lab.planner.breakdowns.index import IndexPolicies
from ftr_lab.planner.breakdowns.long_run import Replications
from ftr_lab.planner.breakdowns.plant import UP, WAITING
from ftr_lab.planner.breakdowns.policy import Policy
from ftr_lab.planner.breakdowns.shifts import time_left
from ftr_lab.planner.breakdowns.tally import tally

MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
CASES = Path(__file__).parents[1] / "tests/cases"
HOURS = "Mon-Fri 6-22"
BOTTLING = {"series": True, "columns": {"skill": "Trade"}}
ROSTER = pd.read_csv(CASES / "bottling/roster.csv")
YEARS = 157 * 168  # hours of history
REFERENCE = json.loads((Path(__file__).parents[1] / "tests/reference/lines.json").read_text())


def reference_plant(case):
    """The fleet and the roster of one of the `REFERENCE` plants."""
    fleet = ftr_lab.read_fleet(
        pd.DataFrame(case["machines"]),
        objective="expected",
        series=case["series"],
        production=case["production"],
        **MONDAY,
    )
    return fleet, pd.DataFrame({"crew": range(len(case["shifts"])), "shift": case["shifts"]})


def best_on_lines() -> Lines:
    ratios = []
    seconds = []
    simulate(*reference_plant(REFERENCE[0]), 168, "none", runs=2)  # which compiles
    for case in REFERENCE:
        began = time.perf_counter()
        ratios.append(simulate(*reference_plant(case), 24 * 364).rate / case["best_known"][0])
        seconds.append(time.perf_counter() - began)
        detail(f"{case['name']}: {ratios[-1]:.3f} in {seconds[-1]:.1f} s")
    yield (
        f"`best` on {len(ratios)} plants, against a separately tuned policy with two ages",
        f"costs {min(ratios):.2f} to {max(ratios):.2f} of it, in {min(seconds):.0f} to "
        f"{max(seconds):.0f} s",
    )


def _redrawn(case, seed):
    """A plant with the lines, hours and crews of a reference one, and other machines."""
    rng = np.random.default_rng(seed)
    machines = pd.DataFrame(case["machines"]).drop(columns=["mttr", "interval"])
    count = len(machines)
    machines["shape"] = rng.uniform(1.5, 3.5, count)
    machines["scale"] = machines["scale"].mean() * rng.uniform(0.4, 1.6, count)
    machines["repair_work"] = rng.uniform(2, 10, count)
    for name in ("duration", "failure_cost", "service_cost"):
        machines[name] = rng.choice(machines[name], count)
    return case | {"machines": machines}


def _two_ages(simulator) -> float:
    """The rate of the best of a grid: repairs first, and two factors on each machine's best age."""
    fleet, staff = simulator.fleet, simulator.staff
    own = IndexPolicies(fleet, staff, np.zeros(len(staff.kinds))).best_age

    def rate(factors, seed=1):
        steps = own[:, None] * np.geomspace(*factors, 7)
        policy = Policy.repairs_first(fleet, staff, steps[:, 0])._replace(
            serve_by=steps[:, -1].copy(),
            steps=steps,
            service_priority=np.full(steps.shape, -1.0),
            longest_pause=staff.least_pauses,
        )
        under_it = replace(simulator, policy=policy)
        return Replications(under_it, seed, least=0, usual=0, most=1e7).result.rate

    grid = product((0.15, 0.25, 0.35, 0.5, 0.7), (0.7, 1.0, 1.5, 2.5))
    return rate(min(grid, key=rate), seed=2)


def fresh_lines() -> Lines:
    ratios = []
    for case, seed in product(REFERENCE, range(3)):
        best = simulate(*reference_plant(_redrawn(case, seed)), 24 * 364)
        ratios.append(best.rate / _two_ages(best.simulator))
        detail(f"{case['name']}, {seed}: {ratios[-1]:.3f}")
    yield (
        f"`best` on {len(ratios)} fresh draws of such plants, against a grid of 20 pairs of ages",
        f"costs {min(ratios):.2f} to {max(ratios):.2f} of it, {np.mean(ratios):.2f} on average",
    )


def rare_coverage() -> Lines:
    turbine = pd.read_csv(CASES / "simulation/rare.csv")
    by_downtime = {"failure_cost": 0, "downtime_cost (per day)": 5e5, "duration (days)": 2e-4}
    for name, table in (("its fee", turbine), ("its downtime", turbine.assign(**by_downtime))):
        fleet = read_fleet(table, objective="expected")
        truth = simulate(fleet, 1, 365, "economic", runs=3_000_000, seed=1000)
        found = [simulate(fleet, 1, 365, "economic", seed=k, effort=0.03) for k in range(100)]
        costs = np.mean([abs(one.cost - truth.cost) < 1.96 * one.cost_error for one in found])
        rates = np.mean(
            [abs(one.rate - truth.lower_bound) < 1.96 * one.rate_error for one in found]
        )
        yield (
            f"95% intervals for a turbine whose rare failure is costly by {name}, in 100 seeds",
            f"those of `cost` cover {costs:.0%}, and those of `rate` {rates:.0%}",
        )


def bottling_plant():
    """The register of the bottling plant, with its true laws and each machine's kind."""
    register = pd.read_csv(CASES / "bottling/register.csv").drop(columns="Last PM date")
    laws = json.loads((CASES / "bottling/truth.json").read_text())["true_laws"]
    shape, scale = np.transpose([laws[name[3:]] for name in register["Asset"]])
    true = register.assign(shape=shape, scale=scale, repair_kind="renews")
    return register, read_fleet(true, objective="expected", production=HOURS, **BOTTLING, **MONDAY)


def fitted(fleet, stops, until):
    """The laws that `fit` makes of a plant's stops up to a time, which count from `MONDAY`."""
    stops = stops[stops["since"] < until]
    log = pd.DataFrame({"machine": fleet.names[stops["machine"]], "failed_at": stops["since"]})
    log["repaired_at"] = np.where(stops["end"] <= until, stops["end"], np.nan)
    log["service"] = ~stops["broken"]
    log = pd.concat([log, pd.DataFrame({"machine": fleet.names})])
    log["kind"] = log["machine"].str[3:]
    options = {"group": "kind", "preventive": "service=True", "production": HOURS, **MONDAY}
    with warnings.catch_warnings(action="ignore"):
        return ftr_lab.fit(log, since=0, until=until, **options).fleet().drop(columns="as_of")


def _history(fleet, seed):
    """Three years under today's programme, in which every kind of machine has failed."""
    futures = simulate(fleet, ROSTER, YEARS, "current", runs=20, seed=seed, effort=0.01).futures
    for stops in map(futures.stops_of, range(20)):
        if len({name[3:] for name in fleet.names[stops["machine"][stops["broken"]]]}) == 8:
            return stops
    raise AssertionError("no such history")


def policy_from_fit() -> Lines:
    register, true = bottling_plant()
    best = simulate(true, ROSTER, 168, runs=50)
    ratios = []
    for seed in range(20):
        laws = fitted(true, _history(true, seed), YEARS)
        fleet = read_fleet(register, objective="expected", laws=laws, **BOTTLING, **MONDAY)
        policy = simulate(fleet, ROSTER, 168, runs=50).simulator.policy
        in_truth = replace(best.simulator, policy=policy)
        long_run = Replications(in_truth, 0, least=1e6, usual=0, most=1e7).result
        ratios.append(long_run.rate / best.rate)
        detail(f"{seed}: {ratios[-1]:.3f}")
    yield (
        "the policy from each of 20 histories of three years, under the true laws",
        f"{np.mean(ratios) - 1:.1%} dearer than that from the true laws; at most "
        f"{max(ratios) - 1:.0%}",
    )


class _WeeklyLists:
    """A plant that fits its log each Monday, and follows that week's list. Repairs go first."""

    def __init__(self, register, true, past, simulator):
        self.register, self.true, self.past, self.simulator = register, true, past, simulator
        self.week = -1

    def plan(self, state):
        stops = state.stops()
        for name in ("since", "end"):
            stops[name] += YEARS
        now = YEARS + 168 * self.week
        laws = fitted(self.true, np.concatenate((self.past, stops)), now)
        options = {"laws": laws, "effort": 0.08, **BOTTLING, **MONDAY}
        week = ftr_lab.worklist(self.register, ROSTER, runs=2, **options)
        services = week.stops[~week.stops["broken"]]
        self.listed = [(168 * self.week + s["start"], s["machine"], s["crew"]) for s in services]
        self.chances = 168 * self.week + week.chances

    def choose(self, state, crew, t):
        if t // 168 > self.week:
            self.week = int(t // 168)
            self.plan(state)
        plant = state.plant
        kind = plant.kind[crew]
        able = plant.service_work[:, kind] < np.inf
        if (waiting := np.flatnonzero(able & (state.status == WAITING))).size:
            return waiting[0]
        fits = (
            able
            & (state.status == UP)
            & (plant.service_work[:, kind] <= time_left(plant.shifts, kind, t) + 1e-6)
        )
        due = [job for job in self.listed if job[0] <= t + 1e-6 and job[2] == crew and fits[job[1]]]
        stands = state.lines()[1][plant.line] > 0
        forward = np.flatnonzero(fits & stands & (self.chances <= t))
        machine = due[0][1] if due else forward[0] if forward.size else None
        if machine is not None:
            self.chances[machine] = np.inf
            self.listed.remove(due[0]) if due else self._strike(machine)
        return machine

    def _strike(self, machine):
        self.listed = [job for job in self.listed if job[1] != machine]

    def cost(self, future):
        state = loop.State(self.simulator.plant, self.simulator.policy, future)
        state.next_change = lambda t: min(loop.State.next_change(state, t), t // 0.5 * 0.5 + 0.5)
        return _cost(self.simulator, loop.run(state, self.choose, self.simulator.horizon))


def _cost(simulator, stops):
    edges = np.array([0.0, simulator.horizon])
    no_rare = np.zeros(len(simulator.fleet), bool)
    return tally(simulator.plant, stops, 1, edges, no_rare).by_machine["cost"].sum()


def weekly_lists() -> Lines:
    register, true = bottling_plant()
    costs = []
    for seed in range(2):
        past = _history(true, seed)
        past = past[past["end"] <= YEARS]
        state = fitted(true, past, YEARS).set_index("machine").loc[true.names]
        now = replace(true, age=state["age (hours)"], since_service=state["since_service (hours)"])
        run = {
            policy: simulate(now, ROSTER, 52 * 168, policy, runs=2, effort=0.3).simulator
            for policy in ("none", "current-off-hours", "best")
        }
        lists = _WeeklyLists(register, true, past, run.pop("none")).cost(seed)
        costs.append(
            [lists, *(_cost(one, one.run(seed, 1, one.horizon)[0]) for one in run.values())]
        )
        detail(f"lists, moved, best: {np.round(costs[-1])}")
    lists, moved, best = np.mean(costs, axis=0)
    yield (
        "two years of weekly lists, each from the plant's own log, and followed while "
        "machines fail",
        f"cost {lists / moved:.2f} of `current-off-hours`, and {lists / best:.2f} of `best` on "
        "the true laws",
    )


def worklist_speed() -> Lines:
    register, true = bottling_plant()
    laws = fitted(true, _history(true, 0), YEARS)
    for copies in (1, 19):

        def many(table, *columns, copies=copies):
            parts = (
                table.assign(**{c: f"{k}/" + table[c] for c in columns}) for k in range(copies)
            )
            return pd.concat(parts, ignore_index=True)

        began = time.perf_counter()
        fleet = many(register, "Asset", "Line")
        ftr_lab.worklist(
            fleet, many(ROSTER, "Technician"), laws=many(laws, "machine"), **BOTTLING, **MONDAY
        )
        memory = psutil.Process().memory_info().rss / 1e6
        yield (
            f"`worklist` on {len(fleet)} machines",
            f"{time.perf_counter() - began:.0f} s, in {memory:.0f} MB",
        )


ROWS = (best_on_lines, fresh_lines, rare_coverage, policy_from_fit, weekly_lists, worklist_speed)
