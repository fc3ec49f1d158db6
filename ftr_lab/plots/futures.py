"""What simulated futures look like: the spread of their cost, and the machines that are down."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ftr_lab.base import InputError
from ftr_lab.planner.model.wording import number
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.plots.style import BLUE, ORANGE, RED, SKY, axes
from ftr_lab.plots.timeline import legend, on_axis, overlaps, periods, time_axis, width

_MOST_BINS = 40
_TAIL = 99.5  # the percentile beyond which costs go into the last bar
_NUMBER_WIDTH = 90  # points that a cost on the axis needs


def cost_spread(result: Simulation | Plan, ax: Axes | None = None) -> Axes:
    """A histogram of the cost over the simulated futures, with its mean and its middle 90%.

    For a plan, these are the futures in which its dates are followed.

    Parameters
    ----------
    result
        A simulation or a plan.
    ax
        Where to draw. By default, in a new figure.

    >>> import ftr_lab
    >>> plan = ftr_lab.plan(ftr_lab.random_weibull_fleet(6), crews=1, horizon=90, policy="ftr")
    >>> ax = cost_spread(plan)
    """
    futures = result.futures
    if futures is None:
        raise InputError("this plan cannot be simulated: that needs laws, and fixed durations")
    ax = axes(ax, height=3.2)
    costs = futures.paid
    top = max(futures.cost_at(_TAIL), futures.mean("cost"))
    bins = min(int(np.sqrt(len(costs))) + 1, _MOST_BINS)
    counts, edges = np.histogram(costs.clip(max=top), bins)
    middle = (futures.cost_at(5), futures.cost_at(95))
    ax.axvspan(*middle, color=SKY, alpha=0.25, lw=0, label="nine in ten")
    ax.stairs(counts / len(costs), edges, fill=True, color=BLUE, lw=0)
    ax.axvline(futures.mean("cost"), color="black", lw=1.8, label="mean")
    ax.xaxis.set_major_locator(MaxNLocator(max(int(width(ax) / _NUMBER_WIDTH), 2)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlabel="cost up to the horizon", ylabel="share of futures")
    legend(ax, ax.get_legend_handles_labels()[0])
    return ax


def simulated_down(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """The mean numbers of machines that wait for a repair, are under repair, and are in service."""
    ax = axes(ax, height=3.6)
    clock = simulation.fleet.clock
    stops = simulation.futures.stops
    edges, period = periods(simulation.horizon, clock)
    repairs = stops[stops["broken"]]
    services = stops[~stops["broken"]]
    layers = [
        (services["start"], services["end"], BLUE, "in service"),
        (repairs["start"], repairs["end"], ORANGE, "under repair"),
        (repairs["since"], repairs["start"], RED, "waiting for a repair"),
    ]
    x = on_axis(clock, edges)
    below = np.zeros(len(edges) - 1)
    for since, until, colour, label in layers:
        if (until > since).any():
            parts = overlaps(since, until, edges[:-1], edges[1:])
            time = np.bincount(parts.period, parts.until - parts.since, len(below))
            above = below + time / simulation.futures.kept / np.diff(edges)
            ax.stairs(above, x, baseline=below, fill=True, color=colour, lw=0, label=label)
            below = above
    ax.set(xlim=x[[0, -1]], ylim=(0, None), ylabel="machines down")
    legend(ax, ax.get_legend_handles_labels()[0])
    time_axis(ax, clock, f"mean over each {period}")
    return ax
