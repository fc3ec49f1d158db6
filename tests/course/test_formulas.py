"""The bounds and identities that the notebooks write out, on random inputs.

Each test takes the notebook's own functions, and holds them to a method that shares nothing with
them. Notebooks 01, 03 and 12 prove theirs for all inputs, with sympy and Z3.
"""

import ast
import re
from itertools import permutations
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy import integrate, linalg, optimize, stats

import ftr_lab

DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Lambda)
seeds = pytest.mark.parametrize("seed", range(25))


def functions_of(number, **variables):
    """A notebook's imports and functions, with those of its solutions, among these variables."""
    (path,) = ROOT.glob(f"notebooks/{number}_*.ipynb")
    scope = {"pump": None} | variables
    for cell in nbformat.read(path, as_version=4).cells:
        solution = re.search(r"```python\n(.*)```", cell.source, re.DOTALL)
        code = cell.source if cell.cell_type == "code" else solution[1] if solution else ""
        for node in ast.parse(code).body:
            defined = node.value if isinstance(node, ast.Assign) else node
            if isinstance(defined, DEFINITIONS):
                exec(ast.unparse(node), scope)
    return SimpleNamespace(**scope)


def by_ode(beta, sigma, mu, age):
    """Availability, downtime and failures at an age, from the balance of probabilities."""

    def slopes(t, state):
        failing = beta / sigma * (t / sigma) ** (beta - 1) * state[0]
        return [mu * (1 - state[0]) - failing, 1 - state[0], failing]

    return integrate.solve_ivp(slopes, (0, age), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-14).y[
        :, -1
    ]


def small_tasks(rng):
    n = rng.integers(2, 7)
    limits = {"release": (0, 12), "duration": (1, 9), "due": (0, 25)}
    return pd.DataFrame({name: rng.integers(*ends, n) for name, ends in limits.items()})


def optimum(tasks, crews):
    def cost(order):
        free = np.zeros(crews)
        for r, p, d in order:
            free[free.argmin()] = end = max(free.min(), r) + p
            yield end - r + max(end - d, 0)

    return min(sum(cost(order)) for order in permutations(tasks.to_numpy().tolist()))


@seeds
def test_02_the_stable_form_and_both_ages_that_are_too_early(seed):
    book = functions_of("02")
    *machine, alpha, age = np.random.default_rng(seed).uniform(
        (1.2, 50, 0.05, 0.9, 10), (4, 1000, 1, 0.999, 500)
    )
    assert book.down(age, *machine) == pytest.approx(1 - by_ode(*machine, age)[0], abs=1e-8)
    for early in (book.too_early, book.rough_tau):
        assert by_ode(*machine, early(alpha, *machine))[0] >= alpha - 1e-9


@seeds
def test_04_the_srpt_bound_is_below_the_optimum(seed):
    book = functions_of("04")
    tasks = small_tasks(np.random.default_rng(seed))
    assert book.bound(tasks) <= optimum(tasks, 1)
    c, d = tasks.release.to_numpy(), tasks.due.to_numpy() // 2
    assert book.least_tardiness(c, d) == min((c - x).clip(0).sum() for x in permutations(d))


@seeds
def test_06_the_share_of_a_crew(seed):
    rng = np.random.default_rng(seed)
    kappa, lam, mu = rng.uniform((0.01, 0.001, 0.01), (1, 0.05, 0.1))
    tau1 = -np.log(rng.random(100_000)) / (lam + mu)
    shares = kappa / (kappa + mu * tau1)
    formula = functions_of("06").crews_per_machine
    assert formula(kappa, lam, mu) == pytest.approx(shares.mean(), abs=5 * stats.sem(shares))
    assert formula(1, lam, mu) > 0.596


@seeds
def test_07_the_bound_the_integer_program_and_its_duals(seed):
    book = functions_of("07")
    rng = np.random.default_rng(seed)
    tasks, crews = small_tasks(rng), 1 + seed % 3
    least = optimum(tasks, crews)
    costs, once, in_progress = book.time_indexed(tasks, crews)
    constraints = [(once, 1, 1), (in_progress, 0, crews)]
    assert optimize.milp(costs, constraints=constraints, integrality=1).fun == pytest.approx(least)

    fractional, duals = book.linear_relaxation(tasks, crews)
    assert book.relaxation(duals, tasks, crews)[0] == pytest.approx(fractional)
    for _ in range(20):
        nearby = (duals + rng.normal(0, 0.2, len(duals))).clip(0)
        assert book.relaxation(nearby, tasks, crews)[0] <= fractional + 1e-6 <= least + 2e-6


def highest_daily_bound(book, fleet, crews):
    """L is concave, and flat or falling once the price is above every index."""
    found = optimize.minimize_scalar(
        lambda price: -book.daily_bound(price, fleet, crews),
        bounds=(0, ((fleet.tau1 + fleet.tau2) / fleet.duration).max()),
        options={"xatol": 1e-9},
    )
    return -found.fun


def test_08_three_machines_that_finish_late_cost_what_the_bound_says():
    """The crew serves them in turn, so each costs 2 + 0.5 in three days."""
    fleet = ftr_lab.read_fleet(pd.DataFrame({"tau1": [1] * 3, "tau2": 2.5, "duration": 1}))
    assert highest_daily_bound(functions_of("08"), fleet, 1) == pytest.approx(2.5)


@seeds
def test_08_the_daily_bound_and_the_index(seed):
    book = functions_of("08")
    rng = np.random.default_rng(seed)
    p, tau1, spare = rng.uniform((0.5, 0.2, 0), (3, 6, 6), (rng.integers(3, 9), 3)).T
    tau2 = tau1 + p + spare
    fleet = ftr_lab.read_fleet(pd.DataFrame({"tau1": tau1, "tau2": tau2, "duration": p}))

    bound = highest_daily_bound(book, fleet, 1)
    assert bound == pytest.approx(book.least_daily_cost(p, tau1, tau2, 1), rel=1e-5)
    for policy in ("ftr", "ratio"):
        first, both = (ftr_lab.plan(fleet, 1, days, policy).cost for days in (200, 2200))
        assert bound <= 1.005 * (both - first) / 2000

    def least_by_trying(price, wf=1, wt=1):
        cycle = np.vstack([tau2, tau1 + p + np.append(0, np.geomspace(1e-3, 1e9, 500))[:, None]])
        return ((wf * (cycle - tau1) + wt * (cycle - tau2).clip(0) + price * p) / cycle).min(axis=0)

    price = rng.uniform(0, 10)
    assert book.daily_bound(price, fleet, 0) == pytest.approx(least_by_trying(price).sum())
    wf, wt = rng.uniform(0.2, 3, 2)
    index = book.highest_price(p, tau1, tau2, wf, wt)
    assert (least_by_trying(0.99 * index, wf, wt) < wf + wt).all()
    assert (least_by_trying(1.01 * index, wf, wt) > wf + wt).all()


@seeds
def test_09_the_likelihood_and_the_best_scale(seed):
    book = functions_of("09")
    rng = np.random.default_rng(seed)
    shape, scale = rng.uniform((0.6, 5), (4, 20))
    entry, time = np.sort(rng.uniform(1, 20, (2, 12)), axis=0)
    event = np.append(1, rng.integers(0, 2, 11))

    def by_scipy(scale, entry):
        life = stats.weibull_min(shape, scale=scale)
        return (np.where(event, life.logpdf(time), life.logsf(time)) - life.logsf(entry)).sum()

    assert book.log_likelihood(shape, scale, time, event) == pytest.approx(by_scipy(scale, 0))
    best = book.best_scale(shape, entry, time, event)
    assert by_scipy(best, entry) > max(by_scipy(k * best, entry) for k in (0.999, 1.001))


@seeds
def test_11_failures_wear_and_the_flat_minimum(seed):
    rng = np.random.default_rng(seed)
    beta, sigma, mu, k = rng.uniform((2, 100, 0.2, 0.3), (4, 300, 1, 0.95))
    w, f, s, p = rng.uniform((100, 2000, 50, 0.1), (1000, 5000, 300, 0.5))
    prices = {"law": ftr_lab.Law(beta, sigma, mu), "w": w, "f": f, "s": s, "p": p}
    found = optimize.minimize_scalar(functions_of("11", **prices).cost_rate, bounds=(1, 600))
    T, g = found.x, found.fun
    book = functions_of("11", **prices, T=T, g=g)

    def paid(age):
        available, down, failures = by_ode(beta, sigma, mu, age)
        assert failures == pytest.approx(mu * down + 1 - available)
        return w * down + f * failures

    excess = paid(T) - paid(k * T) + w * p + s - g * (T - k * T + p)
    assert book.wear(k * T) == pytest.approx(excess, rel=1e-4)

    def instant(age):
        return (f * (age / sigma) ** beta + s) / age

    best = optimize.minimize_scalar(instant, bounds=(1, 600))
    assert book.factor(k, beta) == pytest.approx(instant(k * best.x) / best.fun, rel=1e-4)


@seeds
def test_13_the_repair_queue_the_rate_and_the_bound(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform((1.5, 30, 2, 0.3, 100, 500, 50), (4, 100, 8, 1.5, 900, 4000, 300))
    shape, scale, m, p, w, f, s = values
    machine = SimpleNamespace(shape=shape, scale=scale, m=m, p=p, w=w, f=f, s=s)
    book = functions_of("13", runs=0, seed=seed, days=0)
    count, crews = rng.integers((3, 1), (25, 3))

    down = np.arange(count + 1)
    moves = np.diag((count - down[:-1]) / scale, 1) + np.diag(down[1:].clip(max=crews) / m, -1)
    (steady,) = linalg.null_space((moves - np.diag(moves.sum(axis=1))).T).T
    mean_down = np.average(down, weights=steady)
    assert book.mean_down(machine, count, crews) == pytest.approx(mean_down)
    exact = w * mean_down + f * (count - mean_down) / scale
    assert book.highest_bound(count, crews, scale, m, w, f) <= exact

    age, price = rng.uniform((10, 0), (100, 2000))
    lives = scale * rng.weibull(shape, 400_000)
    work = np.where(lives < age, m, p)
    cost = np.where(lives < age, f, s) + (w + price) * work
    by_cycles = cost.sum() / (lives.clip(max=age) + work).sum()
    assert book.rate_at(age, price, values) == pytest.approx(by_cycles, rel=0.015)

    ages = np.geomspace(1, 10 * scale, 400)
    bounds = [
        count * min(book.rate_at(ages, price, values).min(), w) - price * crews
        for price in range(0, 20_000, 200)
    ]
    units = [book.Unit(machine, age, rng) for _ in range(count)]
    assert max(bounds) <= book.cost_per_day(units, crews, book.repairs_first, 5000)
