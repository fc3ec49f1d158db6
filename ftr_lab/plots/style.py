"""The one visual style: Okabe and Ito's colour-blind safe palette, and type for a projector."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import seaborn as sns
from matplotlib.axes import Axes

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#555555"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
# The palette has too few colours for all policies, so most others come from Paul Tol's muted one.
POLICY_COLOURS = {
    "best": BLUE,
    "exact": BLUE,
    # The name "ftr" is Algorithm 2 for a fleet. For one-off tasks it is Algorithm 1, which a
    # figure must therefore label as such to get its colour.
    "Algorithm 1": "#882255",
    "Algorithm 1 with urgency": "#44AA99",
    "ftr-urgent": "#44AA99",
    "Algorithm 2": RED,
    "Algorithm 2 without urgency": SKY,
    "ftr": RED,
    "ftr-no-urgency": SKY,
    "ratio": GREEN,
    "fifo": ORANGE,
    "spt": "#999933",
    "edd": "#8C510A",
    "economic": PURPLE,
    "index": "#332288",
    "dates": "#6699CC",
    "none": "#000000",
    "no service": "#000000",
    "lower bound": GREY,
}
_OWN_RULES = ("#AA4499", "#117733", "#DDCC77", "#CC6677")  # no policy has these
STYLE: Any = {
    **sns.axes_style("whitegrid"),
    **sns.plotting_context("notebook", font_scale=1.1),
    "axes.prop_cycle": plt.cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.use": True,
    "figure.dpi": 90,
    "figure.figsize": (9, 4.2),
    "font.family": "DejaVu Sans",
    "grid.color": "#e6e6e6",
    "image.cmap": "cividis",
    "legend.frameon": False,
    "lines.linewidth": 2.2,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ftr_lab",
}


def use_style() -> None:
    """Draw every figure from now on in the course's style."""
    plt.rcParams.update(STYLE)


def palette(labels: Iterable[str] | Mapping[str, str]) -> dict[str, str]:
    """A colour for each label, as seaborn's `palette` takes it. A policy always gets its own.

    Parameters
    ----------
    labels
        Names of policies, or a dict from labels to such names. Other rules take spare colours in
        turn.

    >>> palette(["Algorithm 1", "Algorithm 2"])
    {'Algorithm 1': '#882255', 'Algorithm 2': '#D55E00'}
    >>> palette({"optimum": "exact"})
    {'optimum': '#0072B2'}
    """
    policies = labels if isinstance(labels, Mapping) else {label: label for label in labels}
    spare = cycle(_OWN_RULES)
    return {label: POLICY_COLOURS.get(name) or next(spare) for label, name in policies.items()}


def axes(ax: Axes | None, height: float = 4.2) -> Axes:
    """The axes that are given, or else those of a new figure, so many inches high."""
    return ax or plt.subplots(figsize=(9, height), layout="constrained")[1]


def literal(text: object, most: int = 24) -> str:
    """A user's text as a label: one short line, and never read as a formula."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    if len(line) > most:
        line = f"{line[: most // 2]}…{line[-(most // 2 - 1) :]}"
    return line.replace("$", r"\$")
