"""What a plan does to the machines: how many are down, and how available each site is."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.plots.futures import simulated_down
from ftr_lab.plots.style import BLUE, GREEN, ORANGE, POLICY_COLOURS, axes, literal
from ftr_lab.plots.timeline import legend, on_axis, overlaps, periods, row_labels, time_axis

_DASHES = ("-", "--", "-.", ":")
_MOST_STRIPS = 8  # that fit a figure of the usual height
_MOST_SITES = 18  # likewise, as the rows of a heat map
_SAMPLES = 300_000  # of a machine's availability: a second or two
_COLUMNS = 120  # of a heat map


def machines_down(plan: Plan | Simulation, ax: Axes | None = None) -> Axes:
    """The expected number of machines that are broken down or in service, against no service.

    Each step is the exact mean over its period, so an area is an expected downtime. Machines
    without a law are left out. Of a simulation it draws the means over its futures, with the time
    that machines wait for a repair.

    Parameters
    ----------
    plan
        A plan or a simulation.
    ax
        Where to draw. By default, in a new figure.

    >>> import ftr_lab
    >>> plan = ftr_lab.plan(ftr_lab.random_weibull_fleet(6), crews=1, horizon=90, policy="ftr")
    >>> ax = machines_down(plan)
    """
    if isinstance(plan, Simulation):
        return simulated_down(plan, ax)
    fleet = plan.problem.fleet
    ax = axes(ax, height=3.6)
    if len(fleet) and not fleet.has_law.any():
        raise InputError("downtime needs a law, and only intervals are given for these machines")
    edges, period = periods(plan.problem.horizon, fleet.clock)
    lives = Lives.of(plan.problem, plan.work)
    x = on_axis(fleet.clock, edges)
    broken, served = _down(lives, edges)
    ax.stairs(broken, x, fill=True, color=ORANGE, lw=0, label="broken down")
    ax.stairs(broken + served, x, baseline=broken, fill=True, color=BLUE, lw=0, label="in service")
    style: Any = {"color": POLICY_COLOURS["no service"], "lw": 1.8, "label": "with no service"}
    ax.stairs(sum(_down(lives.unserved, edges)), x, baseline=None, **style)
    ax.set(xlim=x[[0, -1]], ylim=(0, None), ylabel="machines down")
    legend(ax, ax.get_legend_handles_labels()[0])
    time_axis(ax, fleet.clock, f"mean over each {period}")
    return ax


def _down(lives: Lives, edges: Floats) -> tuple[Floats, Floats]:
    """The mean numbers of machines that are broken down, and in service, between these edges."""
    problem = lives.problem
    fleet = problem.fleet
    lengths = np.diff(edges)
    known = fleet.has_law[lives.owner]

    # Each service ends a life, and each machine's last life ends at the horizon.
    renewed = lives.renewed[known]
    running = overlaps(renewed, lives.ends[known], edges[:-1], edges[1:])
    curve, origin = lives.expectations.of_lives(
        lives.owner[known][running.span], renewed[running.span]
    )
    downtime_before = lives.expectations.downtime.at(curve, running.since - origin)
    downtime_after = lives.expectations.downtime.at(curve, running.until - origin)
    broken = np.bincount(running.period, downtime_after - downtime_before, len(lengths))

    # The planned services, and then whatever is left of a service at time 0.
    starts = np.append(lives.work.start, np.zeros(len(fleet)))[known]
    ends = np.append(lives.work.completion, fleet.service_left)[known]
    stops = overlaps(starts, ends, edges[:-1], edges[1:])
    in_service = np.bincount(stops.period, stops.until - stops.since, len(lengths))
    return broken / lengths, in_service / lengths


def in_series(fleet: Fleet) -> bool:
    """Whether the fleet has sites, each of which runs only while all its machines do."""
    return not fleet.grouped and bool((fleet.sites != "").any())


def site_availability(plan: Plan, ax: Axes | None = None, stopped: bool = False) -> Axes:
    """Each site's availability over time, the product over its machines; for many sites, a map.

    The groups of a fit are no chains in series, nor are machines without a site, so for them this
    shows the mean. Where machines have no law, it shows the share of them that are above their
    first threshold.

    Parameters
    ----------
    plan
        A plan.
    ax
        Where to draw. By default, in a new figure.
    stopped
        Whether a machine in service counts as down.

    >>> import ftr_lab
    >>> plan = ftr_lab.plan(ftr_lab.random_weibull_fleet(6), crews=1, horizon=90, policy="ftr")
    >>> ax = site_availability(plan, stopped=True)
    """
    clock = plan.problem.fleet.clock
    ax = axes(ax)
    values, label = _by_site(plan, _times(plan, stopped), stopped)
    sites = len(values.columns)
    remark = ""
    if stopped and label == "site availability" and sites <= _MOST_STRIPS:
        _draw_strips(ax, plan, values, label)
    elif sites > len(_DASHES):
        _draw_heat_map(ax, plan, values, label)
        if sites > _MOST_SITES:
            remark = f"the worst {_MOST_SITES} of {sites:,} {_site_or_group(plan)}s"
    elif stopped:
        edges, period = periods(plan.problem.horizon, plan.problem.fleet.clock)
        _draw_lines(ax, plan, _means(values, edges), label)
        remark = f"mean over each {period}"
    else:
        _draw_lines(ax, plan, values, label)
    ax.set_xlim(*on_axis(clock, [0, plan.problem.horizon]))
    time_axis(ax, clock, remark)
    return ax


def _site_or_group(plan: Plan) -> str:
    return "group" if plan.problem.fleet.grouped else "site"


def _draw_strips(ax: Axes, plan: Plan, values: pd.DataFrame, label: str) -> None:
    """A strip for each site, filled up to its availability, so that each stop shows as a gap."""
    x = on_axis(plan.problem.fleet.clock, values.index)
    for row, site in enumerate(values):
        bottom = row + 0.4  # rows count downwards
        ax.fill_between(x, bottom, row - 0.4, color="#e6e6e6", lw=0)
        ax.fill_between(x, bottom, bottom - 0.8 * values[site], step="post", color=GREEN, lw=0)
    means = _means(values, np.array([0, plan.problem.horizon])).iloc[0]
    ticks = [f"{name}\n{mean:.1%}" for name, mean in zip(row_labels(ax, values), means)]
    ax.set_yticks(range(len(ticks)), ticks)
    ax.set(ylabel=f"{label}, 0 to 100%", ylim=(len(ticks) - 0.5, -0.5))
    ax.grid(visible=False)


def _draw_lines(ax: Axes, plan: Plan, values: pd.DataFrame, label: str) -> None:
    """A line for each site."""
    x = on_axis(plan.problem.fleet.clock, values.index)
    lines = [ax.plot(x, values[site], ls=dash, lw=1.6)[0] for site, dash in zip(values, _DASHES)]
    ax.set_ylabel(label)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if len(lines) > 1:
        names = [literal(site) for site in values]
        ax.legend(lines, names, title=_site_or_group(plan), loc="upper left", bbox_to_anchor=(1, 1))


def _draw_heat_map(ax: Axes, plan: Plan, values: pd.DataFrame, label: str) -> None:
    """A row of colours for each of the worst sites."""
    horizon = plan.problem.horizon
    means = _means(values, np.linspace(0, horizon, _COLUMNS + 1))
    worst = means.mean().sort_values(kind="stable").index[:_MOST_SITES]
    left, right = on_axis(plan.problem.fleet.clock, [0, horizon])
    extent = (left, right, len(worst) - 0.5, -0.5)
    image = ax.imshow(means[worst].T, aspect="auto", interpolation="nearest", extent=extent)
    ax.figure.colorbar(image, ax=ax, label=label, format=PercentFormatter(1))
    ax.set_yticks(range(len(worst)), row_labels(ax, worst), size=10)
    ax.set_ylabel(_site_or_group(plan))
    ax.grid(visible=False)


def _times(plan: Plan, stopped: bool) -> Floats:
    """Even times and, if they are few enough, the ends of each stop, so that none is missed."""
    horizon = plan.problem.horizon
    fleet = plan.problem.fleet
    most = _SAMPLES // max(len(fleet), 1)
    times = np.linspace(0, horizon, np.clip(most, 20, 600))
    stops = np.concatenate((plan.work.start, plan.work.completion, fleet.service_left))
    stops = np.unique(stops[stops < horizon])
    return np.union1d(times, stops) if stopped and len(stops) <= 3 * most else times


def _by_site(plan: Plan, times: Floats, stopped: bool) -> tuple[pd.DataFrame, str]:
    """A column for each site, and what its values are."""
    fleet = plan.problem.fleet
    if not fleet.has_law.all():
        above = (plan.ages(times) <= fleet.tau1) & ~(stopped & plan.in_service(times))
        values = fleet.by_site(above).mean()
        label = "machines above α¹"
    else:
        sites = fleet.by_site(plan.availability(times, stopped=stopped))
        values = sites.mean()
        label = "mean availability"
        if in_series(fleet):
            named = values.index != ""
            values[named] = sites.prod()[named]
            label = "site availability"
    return values.rename(index={"": "no site (mean)"}).T.set_axis(times), label


def _means(values: pd.DataFrame, edges: Floats) -> pd.DataFrame:
    """Means between the edges, at their middles. Each value holds until the next."""
    times = values.index.to_numpy()
    areas = values.shift(fill_value=0).mul(np.diff(times, prepend=0), axis=0).cumsum()
    means = [np.diff(np.interp(edges, times, area)) / np.diff(edges) for area in areas.to_numpy().T]
    return pd.DataFrame(means, values.columns, (edges[:-1] + edges[1:]) / 2).T
