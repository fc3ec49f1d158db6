"""A user's rules against the paper's, `best` and the lower bound, on the same instances."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ftr_lab.base import InputError, one_of
from ftr_lab.decision import Rule, name_of
from ftr_lab.planner.api.arguments import as_fleet
from ftr_lab.planner.api.plan import plan
from ftr_lab.planner.api.schedule import schedule
from ftr_lab.planner.api.simulate import simulate
from ftr_lab.planner.choices import OBJECTIVES
from ftr_lab.planner.experiments.generators import random_costed_fleet, random_fleet, random_tasks
from ftr_lab.planner.experiments.sweep import sweep
from ftr_lab.planner.model.records import BOUND, Tabular
from ftr_lab.planner.tables.roster import Staff


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """`runs` has a row for each method and seed, with its cost."""

    runs: pd.DataFrame
    baseline: str = "ftr"  # under the expected cost, "economic"
    one_off: bool = False  # whether the instances are tasks, for which "ftr" is Algorithm 1

    def costs(self) -> pd.DataFrame:
        """A row for each seed, and a column for each method."""
        return self.runs.pivot(index="seed", columns="method", values="cost")[
            self.runs["method"].unique()
        ]

    def table(self) -> pd.DataFrame:
        """Each method against the baseline and `best`: mean difference, and paired 95% interval."""
        costs = self.costs()
        t_quantile = stdtrit(len(costs) - 1, 0.975)
        rows = []
        for against in (self.baseline, "best"):
            for method in costs.columns.drop(against):
                difference = costs[method] - costs[against]
                half_width = t_quantile * difference.sem()
                rows.append(
                    {
                        "method": method,
                        "against": against,
                        "mean_cost": costs[method].mean(),
                        "difference": difference.mean(),
                        "low": difference.mean() - half_width,
                        "high": difference.mean() + half_width,
                    }
                )
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, str]:
        ranking = self.costs().mean().drop(BOUND, errors="ignore").sort_values(kind="stable")
        return {"instances": str(len(self.costs())), "cheapest first": ", ".join(ranking.index)}

    def plot(self, ax: Any = None, against: str | None = None) -> Any:
        """The differences from the baseline, or from "best", as a figure."""
        from ftr_lab import plots

        return plots.comparison(self, ax, against or self.baseline)


def compare(
    rules: str | Rule | Iterable[str | Rule] | Mapping[str, str | Rule],
    crews: Staff,
    horizon: float | None = None,
    *,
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
    instances
        A function of `seed` that returns a table. By default 50 random tasks, or 100 machines.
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
    if (duration_cv or expected) and horizon is None:
        raise InputError("duration_cv and the expected cost apply to fleets: give a horizon")
    if instances is None and (shift or not isinstance(crews, Real)):
        raise InputError(
            "a roster or a shift needs your own instances, with their skills and dates"
        )
    draw: Callable[..., Any]
    if instances is not None:
        draw = instances
    elif horizon is None:
        draw = partial(random_tasks, 50, cast(int, crews))
    else:
        draw = random_costed_fleet if expected else partial(random_fleet, 100)

    def trial(method: str | Rule, seed: int) -> dict[str, float | None]:
        options: Any = {
            "flow_weight": flow_weight,
            "tardiness_weight": tardiness_weight,
            "shift": shift,
            "effort": effort,
            "seed": seed,
        }
        result: Any
        if horizon is None:
            result = schedule(draw(seed=seed), crews, method, **options)
        elif (fleet := as_fleet(draw(seed=seed), objective)).crews_repair and expected:
            if duration_cv:
                raise InputError("a simulation has fixed durations: leave out duration_cv")
            result = simulate(fleet, crews, horizon, method, runs=runs, **options)
            return {"cost": result.cost, "bound": None}
        else:
            options |= {"objective": objective, "duration_cv": duration_cv}
            result = plan(fleet, crews, horizon, method, **options)
        return {"cost": result.cost, "bound": result.lower_bound}

    trials = sweep(trial, {"method": methods.values()}, seeds, **engine)
    trials["method"] = np.repeat(list(methods), len(trials) // len(methods))
    bounded = trials[trials["method"] == "best"].dropna()
    bounds = bounded.assign(method=BOUND, cost=bounded["bound"].astype(float))
    trials = pd.concat([trials, bounds], ignore_index=True)
    return Comparison(trials[["method", "seed", "cost"]], baseline, one_off=horizon is None)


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
