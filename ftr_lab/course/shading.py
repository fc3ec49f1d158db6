"""Mark spans of time on a Gantt chart."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ftr_lab.plots.style import PURPLE


def shade(ax: Axes, spans: Iterable[tuple[float, float]], label: str) -> None:
    """Shade each span (begin, end) behind the chart, and add the shading to the chart's legend.

    Parameters
    ----------
    ax
        The chart.
    spans
        The begin and the end of each.
    label
        For the legend.

    >>> import matplotlib.pyplot as plt
    >>> _ = shade(plt.figure().gca(), [(1, 2), (4, 5)], "off duty")
    """
    for begin, end in spans:
        ax.axvspan(begin, end, color=PURPLE, alpha=0.45, lw=0, zorder=0)
    legend = ax.get_legend()
    handles = [handle for handle in legend.legend_handles if handle] if legend else []
    handles.append(Patch(color=PURPLE, alpha=0.45, lw=0, label=label))
    ax.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 0.99), ncols=5, fontsize=10)
