"""What more or fewer crews would do."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ftr_lab.planner.model.records import BOUND
from ftr_lab.planner.model.wording import number, rounded
from ftr_lab.planner.results.staffing import Study
from ftr_lab.plots.style import GREEN, GREY, ORANGE, POLICY_COLOURS, literal, palette

_MOST_CHANGES = 25  # rows that fit a page
_NO_SERVICE: Any = {"color": POLICY_COLOURS["no service"], "ls": ":", "label": "no service"}


def staffing(result: Study, ax: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Cost and more against the number of crews, or for each change to a roster, on three axes.

    Under the expected cost the others are downtime and utilisation. Under the paper's they are
    utilisation and the longest wait, and a new figure has a fourth, for downtime, if it is known.
    Where the crews repair too, they are the long-run rate and utilisation.

    Parameters
    ----------
    result
        What `ftr_lab.crews` returned.
    ax
        Three axes to draw on. By default, those of a new figure.

    >>> import ftr_lab
    >>> axes = staffing(ftr_lab.crews(ftr_lab.random_fleet(20), 90, [1, 2], policy="ftr"))
    """
    table = result.table()
    one = result.first
    time_unit = one.fleet.clock.label
    unit = f" ({time_unit})" if f"in {time_unit}" in one.describe_cost() else ""
    labels = _further_panels(one, table)
    table["utilisation"] = table["utilisation"].where(table["crews"] > 0)
    of_a_roster = result.of_roster
    if ax is None:
        height = 1.8 + 0.35 * min(len(table), _MOST_CHANGES) if of_a_roster else 4
        size = (5 + 2.7 * len(labels), height)
        ratios = [3] + [2] * len(labels)
        _, ax = plt.subplots(
            1, len(ratios), figsize=size, width_ratios=ratios, layout="constrained"
        )
    colour = palette([one.policy])[one.policy]
    if of_a_roster:
        # The roster as it is comes first, and then the changes that save most.
        by_saving = table.sort_values("saving", ascending=False, kind="stable")
        table = pd.concat([table[:1], by_saving.drop(index=0)])[:_MOST_CHANGES]
        _savings(ax[0], result, table, unit)
    else:
        _costs(ax[0], result, table, unit, colour)
    for panel, (column, label) in zip(ax[1:], labels.items()):
        if of_a_roster:
            panel.barh(range(len(table)), table[column], 0.6, color=colour)
            panel.set(yticks=[], ylim=ax[0].get_ylim())
        else:
            panel.plot(table["crews"], table[column], "o-", color=colour, clip_on=False)
            panel.set_xlim(ax[0].get_xlim())
        if column == "downtime":
            draw_line = panel.axvline if of_a_roster else panel.axhline
            draw_line(table["downtime_without_service"].iloc[0], **_NO_SERVICE)
            panel.legend(loc="lower right", bbox_to_anchor=(1, 0.99), fontsize=10)
        _label_axes(panel, label, horizontal=of_a_roster)
    return ax[:3]


def _further_panels(one: Any, table: pd.DataFrame) -> dict[str, str]:
    """The columns that are drawn beside the cost, in their order, each with its label."""
    clock = one.fleet.clock
    busy = {"utilisation": "utilisation"}
    if "rate" in table:
        return {"rate": f"long-run cost {clock.per_unit}"} | busy
    downtime = {"downtime": f"expected downtime ({clock.label})"} if "downtime" in table else {}
    if one.estimated:
        return downtime | busy
    return busy | {"longest_wait": f"longest wait ({clock.label})"} | downtime


def _label_axes(ax: Axes, label: str, *, horizontal: bool) -> None:
    """Label the axis of values and, unless that is the horizontal one, the axis of crews."""
    axis = ax.xaxis if horizontal else ax.yaxis
    is_share = label == "utilisation"
    axis.set_label_text(label)
    axis.set_major_formatter(
        PercentFormatter(1) if is_share else FuncFormatter(lambda value, _: number(value))
    )
    if horizontal:
        axis.set_major_locator(MaxNLocator(3))
    else:
        highest = 1 if is_share else ax.get_ylim()[1]
        ax.set(xlabel="crews", ylim=(0, 1.05 * highest))
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def _costs(ax: Axes, result: Study, table: pd.DataFrame, unit: str, colour: str) -> None:
    """Draw the cost, with its range or its bound, against the crews. Mark the cheapest."""
    q = table["crews"]
    simulated = "cost_5" in table
    what = "mean" if simulated else "plan"
    name = "cost"
    ax.plot(q, table["cost"], "o-", color=colour, label=what, clip_on=False)
    if simulated:
        spread = (table["cost_5"], table["cost_95"])
        ax.fill_between(q, *spread, color=colour, alpha=0.2, lw=0, label="nine in ten")
    elif table["lower_bound"].notna().any():
        ax.plot(q, table["lower_bound"].astype(float), "--", color=GREY, label=BOUND)
    if "cost_without_service" in table:
        name = "expected cost"
        ax.axhline(result.first.cost_without_service, **_NO_SERVICE)
    if (cheapest := result.cheapest) is not None:
        totals = result.with_wages(result.RANKED_BY)
        label = f"{what if result.estimated else 'up to the horizon'} + crews"
        ax.plot(list(totals), list(totals.values()), "s-", color="k", lw=1.4, label=label)
        label = f"cheapest: {cheapest}"
        ax.plot(cheapest, totals[cheapest], "*", color=ORANGE, mec="k", ms=20, label=label)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=2, fontsize=10)
    _label_axes(ax, f"{name}{unit}", horizontal=False)


def _savings(ax: Axes, result: Study, table: pd.DataFrame, unit: str) -> None:
    """Draw a bar for what each change to the roster saves."""
    saving = table["saving"]
    rows = range(len(table))
    bars = ax.barh(rows, saving, 0.6, color=[GREEN if value > 0 else ORANGE for value in saving])
    ax.bar_label(bars, ["", *(rounded(value, 3) for value in saving.iloc[1:])], padding=3, size=10)
    ax.axvline(0, color=GREY, lw=1)
    ax.set_yticks(rows, [literal(change, 40) for change in table["change"]])
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.4)  # room for the labels
    ax.grid(visible=False, axis="y")
    counted = "before" if result.crew_cost is None else "after"
    _label_axes(ax, f"saving{unit},\n{counted} the cost of crews", horizontal=True)
    if len(table) < len(result.totals):
        ax.set_title(f"The best {len(table) - 1} of {len(result.totals) - 1:,} changes")
