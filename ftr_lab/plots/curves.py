"""Curves of survival, and comparisons of rules."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ftr_lab.base import one_of
from ftr_lab.planner.results.fit import Fit, kaplan_meier
from ftr_lab.plots.style import PALETTE, axes, literal, palette

_COLOURS = (*PALETTE, "#000000", "#882255", "#999933", "#332288", "#44AA99")


def survival(fit: Fit, ax: Axes | None = None) -> Axes:
    """The fitted laws (dashed) against Kaplan-Meier (steps), for the groups with most failures.

    Where failures were found at inspections, dots give Turnbull's estimate in its place.

    Parameters
    ----------
    fit
        What `ftr_lab.fit` returned.
    ax
        Where to draw. By default, in a new figure.

    >>> import ftr_lab
    >>> ax = survival(ftr_lab.fit(ftr_lab.example("lifetimes.csv")))
    """
    ax = axes(ax)
    lines = []
    method = "steps: Kaplan–Meier"
    shown = sorted(fit.fits, key=lambda row: -row["failures"])[: len(_COLOURS)]
    for row, colour in zip(shown, _COLOURS):
        data = fit.lifetimes(row["group"])
        style: Any = {"drawstyle": "steps-post", "color": colour, "lw": 1.4}
        if (data.last_ok < data.time).any():  # steps would put each failure at its inspection
            style |= {"drawstyle": "default", "marker": "."}
            method = "dots: Turnbull"
        ages, alive = kaplan_meier(data)
        first = data.entry.min()
        last = data.time.max()
        t = np.linspace(first, last, 400)
        hazard = (t / row["scale"]) ** row["shape"] if "shape" in row else t * row["failure_rate"]
        ax.plot([first, *ages, last], [1, *alive, alive[-1]], **style)
        lines += ax.plot(t, np.exp(hazard[0] - hazard), "--", color=colour)
    title = f"dashed: fit\n{method}"
    if len(shown) < len(fit.fits):
        ax.set_title(f"Only the {len(shown)} of {len(fit.fits)} groups with most failures")
    labels = [f"{literal(row['group'])}: {row['law']}" for row in shown]
    ax.legend(lines, labels, title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    unit = fit.clock.label + (" of production" if fit.production else "")
    ax.set(xlabel=f"age ({unit})", ylabel="share not yet failed", ylim=(0, 1.02))
    return ax


class Comparison(Protocol):
    """What `ftr_lab.compare` returns."""

    @property
    def baseline(self) -> str: ...
    @property
    def one_off(self) -> bool: ...
    @property
    def settings(self) -> tuple[str, ...]: ...
    def table(self) -> pd.DataFrame: ...
    def costs(self) -> pd.DataFrame: ...


def comparison(result: Comparison, ax: Axes | None = None, against: str | None = None) -> Axes:
    """Each method's cost less that of the baseline, or of "best", with its 95% interval.

    Parameters
    ----------
    result
        What `ftr_lab.compare` returned.
    ax
        Where to draw. By default, in a new figure.
    against
        The baseline, which is the default, or "best".

    >>> import ftr_lab
    >>> ax = comparison(ftr_lab.compare("spt", crews=1, seeds=2))  # doctest: +SKIP
    """
    against = one_of("against", against or result.baseline, (result.baseline, "best"))
    table = result.table()
    costs = result.costs()
    policies = {method: method for method in costs}
    if result.one_off:
        policies["ftr"] = "Algorithm 1"
    colours = palette(policies)
    unit = " (time units)" if result.baseline == "ftr" else ""
    table = table[table["against"] == against]
    ax = axes(ax, height=1.6 + 0.55 * len(table))
    labels = []
    for k, row in enumerate(table.to_dict("records")):
        colour = colours[row["method"]]
        setting = tuple(row[name] for name in result.settings)
        differences = (costs[row["method"]] - costs[against]).loc[setting or slice(None)]
        ax.plot(differences, np.full(len(differences), k + 0.25), "|", color=colour, alpha=0.6)
        values = [f"{name} {row[name]}" for name in result.settings]
        labels.append(", ".join(map(literal, [*values, row["method"]])))
        ax.errorbar(
            row["difference"],
            k,
            xerr=row["high"] - row["difference"],
            fmt="o",
            color=colour,
            capsize=5,
        )
    ax.axvline(0, color=colours[against])
    ax.set_yticks(range(len(table)), labels)
    ax.set(
        ylim=(len(table) - 0.4, -0.6),
        xlabel=f"cost less that of {against}{unit}; left is better",
    )
    ax.set_title("Mean with paired 95% interval; a tick for each instance")
    return ax
