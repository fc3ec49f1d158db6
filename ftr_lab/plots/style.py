"""The one visual style: Okabe and Ito's colour-blind safe palette, and type for a projector."""

from typing import Any

import matplotlib.pyplot as plt
import seaborn as sns
from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)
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


def axes(ax: Axes | None, height: float = 4.2) -> Axes:
    return ax or plt.subplots(figsize=(9, height), layout="constrained")[1]


def literal(text: object, most: int = 24) -> str:
    """A user's text as a label: one short line, and never read as a formula."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    if len(line) > most:
        line = f"{line[: most // 2]}…{line[-(most // 2 - 1) :]}"
    return line.replace("$", r"\$")
