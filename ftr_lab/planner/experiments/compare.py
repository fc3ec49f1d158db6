"""A user's rules against the paper's, `best` and the lower bound, on the same instances."""

import inspect
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ftr_lab.base import InputError, one_of
from ftr_lab.decision import Rule, name_of
from ftr_lab.planner.api.arguments import as_fleet, as_tasks
from ftr_lab.planner.api.plan import plan
from ftr_lab.planner.api.schedule import schedule
from ftr_lab.planner.api.simulate import simulate
from ftr_lab.planner.choices import OBJECTIVES
from ftr_lab.planner.experiments.generators import random_costed_fleet, random_fleet, random_tasks
from ftr_lab.planner.experiments.latex import latex_table
from ftr_lab.planner.experiments.sweep import sweep
from ftr_lab.planner.model.records import BOUND, Result
from ftr_lab.planner.runtime.compiling import seconds_compiling
from ftr_lab.planner.tables.roster import Staff

_TIE = 1e-9  # costs that differ by less than this share differ by rounding alone


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """`runs` has a row for each setting, method and seed, with its `cost` and its `seconds`."""

    runs: pd.DataFrame
    baseline: str = "ftr"  # under the expected cost, "economic"
    one_off: bool = False  # whether the instances are tasks, for which "ftr" is Algorithm 1
    settings: tuple[str, ...] = ()  # the names in the grid

    def costs(self) -> pd.DataFrame:
        """A row for each setting and seed, and a column for each method."""
        costs = self.runs.pivot(index=[*self.settings, "seed"], columns="method", values="cost")
        return costs[self.runs["method"].unique()]

    def table(self) -> pd.DataFrame:
        """Each method against the baseline and `best`: mean difference, and paired 95% interval."""
        rows = []
        for against in (self.baseline, "best"):
            for labels, runs, reference in self._pairs(against):
                if labels["method"] != against:
                    row = labels | {"against": against, "mean_cost": runs["cost"].mean()}
                    rows.append(row | _estimate("difference", runs["cost"] - reference))
        return pd.DataFrame(rows)

    def results(self, against: str | None = None) -> pd.DataFrame:
        """A row for each setting and method, as a paper would report it.

        Parameters
        ----------
        against
            The reference: any of the methods, or "lower bound". By default, the baseline.

        Returns
        -------
        DataFrame
            `percent` is the mean, over the instances, of the percentage by which the method costs
            more than the reference, and `low` and `high` are its 95% interval. They are blank if
            the reference costs 0 on an instance where the method does not. `wins`, `ties` and
            `losses` count the instances, and `seconds` is the mean time for one.

        >>> found = compare("spt", crews=1, grid={"tasks": [4, 6]}, seeds=3, workers=1)
        >>> found.results("best").query("method == 'best'")[["tasks", "percent", "ties"]]
           tasks  percent  ties
        2      4      0.0     3
        6      6      0.0     3
        """
        rows = []
        for labels, runs, reference in self._pairs(against or self.baseline):
            difference = runs["cost"] - reference
            difference[difference.abs() <= _TIE * reference.abs()] = 0
            percent = 100 * difference / reference.abs().replace(0, np.nan)
            rows.append(
                labels
                | {"mean_cost": runs["cost"].mean()}
                | _estimate("percent", percent.where(difference != 0, 0))
                | {
                    "wins": (difference < 0).sum(),
                    "ties": (difference == 0).sum(),
                    "losses": (difference > 0).sum(),
                    "seconds": runs["seconds"].mean(),
                }
            )
        return pd.DataFrame(rows)

    def to_latex(self, against: str | None = None) -> str:
        """The `results` as a LaTeX `tabular`, with the cheapest method of each setting in bold.

        Parameters
        ----------
        against
            As for `results`.

        >>> found = compare("spt", crews=1, grid={"tasks": [4]}, seeds=3, workers=1)
        >>> "above best" in found.to_latex("best")
        True
        """
        return latex_table(self.results(against), self.settings, against or self.baseline)

    def files(self) -> dict[str, Any]:
        return {
            "results.csv": self.results(),
            "results.tex": self.to_latex(),
            "runs.csv": self.runs,
        }

    def _pairs(self, against: str) -> Iterator[tuple[dict[Any, Any], pd.DataFrame, pd.Series]]:
        """For each setting and method: its labels, its runs, and the reference's costs, by seed."""
        names = [*self.settings, "method"]
        for _, block in self.runs.groupby(names[:-1] or (lambda _: 0), sort=False):
            block = block.set_index("seed")
            one_of("reference", against, list(block["method"].unique()))
            reference = block["cost"][block["method"] == against]
            for values, runs in block.groupby(names, sort=False):
                yield dict(zip(names, values)), runs, reference

    def summary(self) -> dict[str, str]:
        ranking = self.costs().mean().drop(BOUND, errors="ignore").sort_values(kind="stable")
        return {"instances": str(len(self.costs())), "cheapest first": ", ".join(ranking.index)}

    def plot(self, ax: Any = None, against: str | None = None) -> Any:
        """The differences from the baseline, or from "best", as a figure."""
        from ftr_lab import plots

        return plots.comparison(self, ax, against or self.baseline)


def _estimate(name: str, values: pd.Series) -> dict[str, float]:
    """The mean, under this name, and its 95% interval by Student's t."""
    mean = values.mean(skipna=False)
    half_width = stdtrit(len(values) - 1, 0.975) * values.sem()
    return {name: mean, "low": mean - half_width, "high": mean + half_width}


def compare(
    rules: str | Rule | Iterable[str | Rule] | Mapping[str, str | Rule],
    crews: Staff | None = None,
    horizon: float | None = None,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    instances: Callable[..., Any] | None = None,
    seeds: int | Iterable[int] = 10,
    objective: str = "paper",
    shift: str | None = None,
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    effort: float = 1.0,
    duration_cv: float = 0.0,
    runs: int | None = None,
    **engine: Any,
) -> Comparison:
    """Compare rules on one-off tasks or, if a horizon is given, policies on fleets.

    Parameters
    ----------
    rules
        Functions from a `Queue` to a position in it, or names of methods. A dict labels them.
    grid
        The values of each parameter, as for `sweep`. Every combination is a setting. The names may
        be `crews`, `horizon`, `shift`, the two weights, `effort`, `duration_cv` and `runs`. Any
        other name goes to `instances`.
    instances
        A function of `seed` that returns a table. If it has a parameter `crews` without a default,
        it gets the crews too. By default it is `random_tasks`, with 50 `tasks`, or `random_fleet`,
        with 100 `machines`.
    crews, shift, objective, effort
        As for `plan`. Under the expected cost, "economic" takes the place of "ftr" as the baseline,
        and the default instance is `random_costed_fleet`.
    duration_cv
        The stress test of `plan`. No lower bound holds under it, so none is shown.
    runs
        Under the expected cost, fleets with a `repair_work` go to `simulate`, for so many runs. Its
        bound is on the long-run rate and not on the cost, so none is shown.
    **engine
        `workers`, `dask`, `store` and `progress`, as for `sweep`.
    horizon, flow_weight, tardiness_weight
        As for `plan`.
    seeds
        The seeds of the instances, or how many, from 0.

    >>> def newest_first(queue):
    ...     return queue.least(-queue.release)
    >>> eight = partial(random_tasks, 8)
    >>> compare(newest_first, crews=1, instances=eight, seeds=3, workers=1).costs().columns.tolist()
    ['newest_first', 'ftr', 'best', 'lower bound']
    """
    expected = one_of("objective", objective, OBJECTIVES) == "expected"
    baseline = "economic" if expected else "ftr"
    methods = _labelled(rules, baseline)
    if isinstance(seeds, Iterable):
        seeds = sorted(set(seeds))
        seed_count = len(seeds)
    else:
        seed_count = seeds
    if seed_count < 2:
        raise InputError("a confidence interval needs at least 2 seeds")
    grid = grid or {}
    if crews is None and "crews" not in grid:
        raise InputError("give crews, as an argument or in the grid")
    if taken := {"method", "cost", "bound", "seconds"} & set(grid):
        raise InputError(f"{min(taken)!r} is a column of the results, and cannot be in the grid")
    one_off = horizon is None and "horizon" not in grid
    if one_off and (duration_cv or expected or "duration_cv" in grid):
        raise InputError("duration_cv and the expected cost apply to fleets: give a horizon")
    usual = {
        "crews": crews,
        "horizon": horizon,
        "shift": shift,
        "flow_weight": flow_weight,
        "tardiness_weight": tardiness_weight,
        "effort": effort,
        "duration_cv": duration_cv,
        "runs": runs,
    }

    def trial(method: str | Rule, seed: int, **setting: Any) -> dict[str, float | None]:
        options = {name: setting.pop(name, value) for name, value in usual.items()}
        table = _instance(instances, setting | {"seed": seed}, options, expected)
        jobs = as_tasks(table) if one_off else as_fleet(table, objective)
        began = time.perf_counter() - seconds_compiling()
        cost, bound = _solve(jobs, method, objective, seed=seed, **options)
        seconds = time.perf_counter() - seconds_compiling() - began
        return {"cost": cost, "bound": bound, "seconds": seconds}

    trials = sweep(trial, {**grid, "method": methods.values()}, seeds, **engine)
    trials["method"] = np.resize(np.repeat(list(methods), seed_count), len(trials))
    for name in grid:  # a blank, as for no shift, would drop out of the tables
        trials[name] = [value if pd.notna(value) else "none" for value in trials[name]]
    keys = [*grid, "method", "seed"]
    if trials.duplicated(keys).any():
        raise InputError("two settings of the grid have the same values, or the same names")
    bounded = trials[trials["method"] == "best"].dropna()
    bounds = bounded.assign(method=BOUND, cost=bounded["bound"].astype(float), seconds=np.nan)
    trials = pd.concat([trials, bounds], ignore_index=True)
    return Comparison(trials[[*keys, "cost", "seconds"]], baseline, one_off, tuple(grid))


def _instance(
    draw: Callable[..., Any] | None,
    arguments: dict[str, Any],
    options: dict[str, Any],
    expected: bool,
) -> Any:
    """One table from the user's function, or else from the generator that suits the options."""
    crews = options["crews"]
    if draw is None:
        if options["shift"] or not isinstance(crews, Real):
            raise InputError(
                "a roster or a shift needs your own instances, with their skills and dates"
            )
        if options["horizon"] is None:
            draw = partial(random_tasks, n=arguments.pop("tasks", 50), crews=options["crews"])
        else:
            draw = random_costed_fleet if expected else partial(random_fleet, machines=100)
    signature = inspect.signature(draw)
    if "crews" in signature.parameters and signature.parameters["crews"].default is signature.empty:
        arguments["crews"] = crews
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise InputError(f"instances cannot be called with {list(arguments)}: {error}") from None
    return draw(**arguments)


def _solve(
    jobs: Any,
    method: str | Rule,
    objective: str,
    *,
    horizon: float | None,
    duration_cv: float,
    runs: int | None,
    **options: Any,
) -> tuple[float, float | None]:
    """The cost of a method on these tasks or machines, and a lower bound on it if there is one."""
    result: Any
    if horizon is None:
        result = schedule(jobs, method=method, **options)
    elif jobs.crews_repair and objective == "expected":
        if duration_cv:
            raise InputError("a simulation has fixed durations: leave out duration_cv")
        return simulate(jobs, horizon=horizon, policy=method, runs=runs, **options).cost, None
    else:
        options |= {"objective": objective, "duration_cv": duration_cv}
        result = plan(jobs, horizon=horizon, policy=method, **options)
    return result.cost, result.lower_bound


def _labelled(rules: Any, baseline: str) -> dict[str, str | Rule]:
    """The user's rules, then the baseline and "best", each under the label that tables show."""
    if isinstance(rules, str) or callable(rules):
        rules = [rules]
    if isinstance(rules, Mapping):
        pairs = list(rules.items())
    else:
        pairs = [(name_of(rule), rule) for rule in rules]
    methods: dict[str, str | Rule] = {}
    for label, rule in [*pairs, (baseline, baseline), ("best", "best")]:
        if label == BOUND or methods.get(label, rule) != rule:
            raise InputError(f"two methods are called {label!r}: pass a dict with a label for each")
        methods[label] = rule
    return methods
