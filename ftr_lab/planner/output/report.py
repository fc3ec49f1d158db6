"""The self-contained HTML report, and the figures that are saved beside tables."""

import warnings
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ftr_lab import plots
from ftr_lab.base import some
from ftr_lab.planner.model.records import Result
from ftr_lab.planner.model.wording import rounded
from ftr_lab.planner.output import content
from ftr_lab.planner.output.cells import Cells
from ftr_lab.planner.output.files import figure_bytes
from ftr_lab.plots.style import STYLE
from ftr_lab.plots.timeline import Timeline

TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
TEMPLATES.filters |= {"rounded": rounded, "thousands": "{:,}".format, "some": some}
TEMPLATES.filters["sentence"] = lambda text: f"{text[0].upper()}{text[1:]}."
_PHONE = 4.6  # inches, which a phone shows at about four fifths of their size
_SMALL_TYPE: Any = dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), 10)


@contextmanager
def _drawing() -> Iterator[None]:
    """In our style, with no window, and without matplotlib's remarks on the layout."""
    with (
        plt.rc_context(STYLE),
        plt.ioff(),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        yield


def figure(name: str, result: Result, kind: str) -> bytes:
    """What the function of this name in `plots` draws, as PNG or PDF."""
    with _drawing():
        plt.close(drawn := np.ravel(getattr(plots, name)(result))[0].figure)
        return figure_bytes(drawn, kind)


def page(name: str, result: Any) -> bytes:
    """The report that the function of this name in `content` fills."""
    line = Timeline.of(result)
    cells = Cells.of(line)
    said = getattr(content, name)(result, line, cells)
    html = TEMPLATES.get_template(said["template"]).render(
        said,
        result=result,
        staff=line.staff,
        unit=line.staff.clock.label,
        expected=line.expected,
        span=[cells.time(t, year=True) for t in line.span],
        services=line.work["start"][~line.work["under_way"]].count(),
        notes=result.input_notes(),
        charts={chart: _images(draw, result) for chart, draw in said["charts"].items()},
    )
    return html.encode(errors="replace")


def _images(draw: Any, result: Result) -> list[str]:
    """A chart as SVG in base 64: for a page, and drawn again for a phone."""
    with _drawing():
        wide = draw(result).figure
        plt.close(wide)
        with plt.rc_context(_SMALL_TYPE):
            narrow = Figure((_PHONE, 0.9 * wide.get_figheight()))
            draw(result, narrow.subplots())
            small = figure_bytes(narrow, "svg")
        return [b64encode(svg).decode() for svg in (figure_bytes(wide, "svg"), small)]
