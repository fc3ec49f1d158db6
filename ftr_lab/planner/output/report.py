"""The self-contained HTML report, and the figures that are saved beside tables."""

from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ftr_lab import plots
from ftr_lab.base import some
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.records import rounded
from ftr_lab.planner.output.content import Cells, plan_content, schedule_content, simulation_content
from ftr_lab.planner.output.files import figure_bytes
from ftr_lab.planner.results.fit import Fit
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import Staffing
from ftr_lab.plots.gantt import MOST_NAMES
from ftr_lab.plots.style import STYLE
from ftr_lab.plots.timeline import Timeline
from ftr_lab.plots.uptime import in_series

TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
TEMPLATES.filters |= {"rounded": rounded, "thousands": "{:,}".format, "some": some}
TEMPLATES.filters["sentence"] = lambda text: f"{text[0].upper()}{text[1:]}."
_MOST_ON_SITES = 1000  # machines whose every stop a chart of sites can follow in a second or two
_LONGEST_CHAIN = 30  # a site with more machines is hardly one that stops when any of them does
_PHONE = 4.6  # inches, which a phone shows at about four fifths of their size
_SMALL_TYPE: Any = dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), 10)
Draw = Callable[..., Any]


def figure_files(name: str, result: Staffing | SimulatedStaffing | Fit) -> dict[str, bytes]:
    """A result's figure, as PNG and PDF."""
    draw: Draw = plots.survival if isinstance(result, Fit) else plots.staffing
    with plt.rc_context(STYLE), plt.ioff():
        plt.close(figure := np.ravel(draw(result))[0].figure)
        return {f"{name}.{kind}": figure_bytes(figure, kind) for kind in ("png", "pdf")}


def page(result: Schedule | Plan, notes: Sequence[str]) -> bytes:
    """The answer first; then the charts, the work, the crews, the machines, and the terms."""
    line = Timeline.of(result)
    work = line.work[~line.work["under_way"]].dropna(subset="start")
    staff = line.staff
    charts: dict[str, Draw] = {}
    few = len(line.names) <= MOST_NAMES
    busy = line.work["start"].notna().any()
    waits = line.work["start"].fillna(np.inf) - line.work["release"].clip(lower=0)
    if busy and few:
        charts["names"] = partial(plots.gantt, by="name")
    if busy and (not few or staff.roster or not staff.always):
        charts["crews"] = partial(plots.gantt, by="crew")
    if "names" not in charts and (waits > line.tolerance).any():
        charts["queue"] = plots.waiting
    cells = Cells.of(line)
    if isinstance(result, Plan):
        fleet = result.problem.fleet
        content = plan_content(result, line, cells)
        charts |= {"down": plots.machines_down} if fleet.has_law.any() else {}
        if content["futures"]:
            charts["spread"] = plots.cost_spread
        if _few_in_series(fleet):
            charts["sites"] = partial(plots.site_availability, stopped=True)
    else:
        content = schedule_content(result, line, cells)
    html = TEMPLATES.get_template("report.html").render(
        content,
        result=result,
        staff=staff,
        unit=staff.clock.label,
        expected=line.expected,
        span=[cells.time(t, year=True) for t in line.span],
        services=len(work),
        notes=notes,
        charts={name: _images(draw, result) for name, draw in charts.items()},
    )
    return html.encode(errors="replace")


def simulation_page(result: Simulation, notes: Sequence[str]) -> bytes:
    """The answer first; then the spread of the cost, machines down, a future, and the policy."""
    line = Timeline.of(result)
    charts: dict[str, Draw] = {"spread": plots.cost_spread, "down": plots.machines_down}
    few = len(line.names) <= MOST_NAMES
    if len(line.work):
        charts["names"] = partial(plots.gantt, by="name")
    if (line.work["crew"] >= 0).any() and (not few or not result.staff.always):
        charts["crews"] = partial(plots.gantt, by="crew")
    cells = Cells.of(line)
    html = TEMPLATES.get_template("simulation.html").render(
        simulation_content(result, cells),
        result=result,
        staff=result.staff,
        unit=result.fleet.clock.label,
        span=[cells.time(t, year=True) for t in line.span],
        notes=notes,
        charts={name: _images(draw, result) for name, draw in charts.items()},
    )
    return html.encode(errors="replace")


def _few_in_series(fleet: Fleet) -> bool:
    if not (in_series(fleet) and fleet.has_law.all() and len(fleet) <= _MOST_ON_SITES):
        return False
    return max(Counter(fleet.sites[fleet.sites != ""]).values()) <= _LONGEST_CHAIN


def _images(draw: Draw, result: Schedule | Plan | Simulation) -> list[str]:
    """A chart as SVG in base 64: for a page, and drawn again for a phone."""
    with plt.rc_context(STYLE), plt.ioff():
        wide = draw(result).figure
        plt.close(wide)
        with plt.rc_context(_SMALL_TYPE):
            narrow = Figure((_PHONE, 0.9 * wide.get_figheight()))
            draw(result, narrow.subplots())
            small = figure_bytes(narrow, "svg")
        return [b64encode(svg).decode() for svg in (figure_bytes(wide, "svg"), small)]
