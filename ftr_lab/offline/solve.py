"""Schedule tasks by a named method or by the user's own rule."""

from dataclasses import replace
from functools import cache

import numpy as np

from ftr_lab.budget import TIME_UP, Budget, Steps
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import Rule
from ftr_lab.errors import InputError
from ftr_lab.offline.bound import Bounder
from ftr_lab.offline.dispatch import RULES, dispatch, dispatch_fast
from ftr_lab.offline.integer import best_prices, hopeful_starts, solve_integer
from ftr_lab.offline.layers import extend
from ftr_lab.offline.problem import Problem, Progress
from ftr_lab.offline.search import anneal
from ftr_lab.offline.srpt import srpt_bound
from ftr_lab.offline.tasks import Schedule, Tasks

METHODS = ("best", "exact", *RULES)
EXACT_SECONDS = 60.0
TOO_LARGE = "too large to prove, however long the time limit; this is the best found"


def solve(
    tasks: Tasks,
    crews: int,
    method: str | Rule,
    weights: Weights,
    time_limit: float | None,
    seed: int,
) -> Schedule:
    """See `ftr_lab.schedule`."""
    budget = Budget(EXACT_SECONDS if time_limit is None and method == "exact" else time_limit)
    if callable(method):
        result = dispatch(tasks, crews, method, weights)
    elif method in RULES:
        result = dispatch_fast(tasks, crews, method, weights)
    elif method in METHODS:
        with budget:
            _compile()
            budget.restart()
            result = _improve(tasks, crews, method, weights, budget, seed)
    else:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    bound = result.lower_bound
    if crews == 1 or bound is not None or not len(tasks):
        bound = max(srpt_bound(tasks, weights, crews), bound or 0.0)
    end = result.completion  # rounding is what the last digits of the completions could cost
    rounding = weights.cost(end, np.maximum(tasks.due, end), end + 8 * np.spacing(end)).sum()
    if bound is not None and bound >= result.cost * (1 - 1e-12) - rounding:
        return replace(result, lower_bound=result.cost, stopped=None)
    return replace(result, lower_bound=bound)


def _improve(
    tasks: Tasks, crews: int, method: str, weights: Weights, budget: Budget, seed: int
) -> Schedule:
    rules = [dispatch_fast(tasks, crews, rule, weights) for rule in RULES]
    if not len(tasks):
        return replace(rules[0], method=method)
    problem = Problem.of(tasks, crews, weights)
    progress = Progress(problem)
    for rule in rules:  # rounded, so that starts which are equal in one unit are equal in all
        progress.offer(rule.start.round(-int(np.log10(tasks.tolerance)) - 1))

    bounder = Bounder(progress)
    steps = _steps(bounder, np.random.default_rng(seed), budget, prove=method == "exact")
    budget.run(steps, done=lambda: progress.proved)

    free, start = np.zeros(problem.crews), np.empty(len(tasks))
    for i in np.lexsort(
        (problem.duration, progress.start)
    ):  # the same sequences, in the user's own times
        start[i] = max(free[progress.crew[i]], tasks.release[i])
        free[progress.crew[i]] = start[i] + tasks.duration[i]
    found = Schedule(tasks, crews, weights, method, progress.crew + 1, start)
    best = min([found, *rules], key=lambda schedule: schedule.cost)
    bound = best.cost if progress.proved else problem.fixed + problem.scale * progress.bound
    stopped = budget.stopped or (TOO_LARGE if method == "exact" else None)
    return replace(best, method=method, lower_bound=bound, stopped=stopped)


def _steps(bounder: Bounder, rng: np.random.Generator, budget: Budget, prove: bool) -> Steps:
    """Search and bound in turns of growing length. A time limit only cuts this list short."""
    progress = bounder.progress
    n, crews = len(progress.problem), progress.problem.crews
    work, heat = 20_000 * min(max(n, 50), 1000), 1.0 if crews == 1 else 0.6
    cells = min(n, 40 + 400_000 // n)

    yield from anneal(progress, 2 * work, heat / 2, rng)
    yield from bounder.refine(cells // 2 + 20, 300, 4 * work)
    if n * crews <= 30:
        yield from extend(progress, bounder.prices, 1_000)
    yield from anneal(progress, 5 * work, heat, rng)
    yield from bounder.refine(2 * cells + 50, 600, 14 * work)
    yield from anneal(progress, 10 * work, heat, rng)
    yield from bounder.refine(6 * cells + 300, 1000, 20 * work)
    if n <= 200:
        yield from extend(progress, bounder.prices, 1_000_000 // n**2)
    for length, warmth in [(30, 2), (30, 0.7)] if n > 200 else [(10, 0.5), (10, 1), (20, 3)] * 3:
        yield from anneal(progress, length * work, warmth * heat, rng)
    if prove and n <= 1000:
        yield from _proof(bounder, budget)


def _proof(bounder: Bounder, budget: Budget) -> Steps:
    """Ever wider layers, which suit few crews; then, if times allow, the integer program."""
    progress = bounder.progress
    n, crews = len(progress.problem), progress.problem.crews
    prices = yield from best_prices(progress, bounder.prices, budget.left)
    widest = 20_000_000 // (n + 8 * crews)  # about 1 GB
    width = 1_000_000 // n**2
    while width < widest and (width * crews < 20_000 or not hopeful_starts(progress, prices)):
        width = min(5 * width, widest)
        yield from extend(progress, prices, width)
    if starts := hopeful_starts(progress, prices):
        yield from solve_integer(progress, starts, budget.left)
        budget.stopped = TIME_UP


@cache
def _compile() -> None:
    """Compile or load every loop, on three tasks, so that a time limit goes to the search."""
    r, p, d = np.array([[0.0, 1, 2], [6, 2, 1], [6, 8, 4]])
    tasks = Tasks(names=np.array(list("abc")), release=r, duration=p, due=d)
    progress = Progress(Problem.of(tasks, 1, EQUAL))
    progress.offer(dispatch_fast(tasks, 1, "ftr", EQUAL).start)
    srpt_bound(tasks)
    next(anneal(progress, 100, 1.0, np.random.default_rng(0)))
    next(Bounder(progress).refine(3, 1, 100))
