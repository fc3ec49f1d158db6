"""Figures, their colours, and sliders for the notebooks."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Markdown, display

from ftr_lab.base import InputError, one_of
from ftr_lab.course import FIGURES, OTHER_PARAMETERS
from ftr_lab.course.copying import notebooks
from ftr_lab.course.parameters import defaults
from ftr_lab.course.plotted import plotted
from ftr_lab.planner.output.files import figure_bytes, write_all
from ftr_lab.plots.style import palette

__all__ = ["Sliders", "palette", "show", "uses_defaults"]


def uses_defaults(number: str, variables: Mapping[str, Any]) -> bool:
    """Whether a notebook of the course runs with its default parameters. If not, show a notice.

    Parameters
    ----------
    number
        The notebook's, such as "01".
    variables
        Its `globals()`, once the parameters are set, whether by hand or by papermill.

    >>> uses_defaults("00", {"crews": 1})
    True
    """
    paths = {path.name[:2]: path for path in notebooks()}
    usual = defaults(json.loads(paths[one_of("notebook", number, paths)].read_bytes()))
    changed = [
        f"`{name} = {variables[name]!r}`"
        for name in usual
        if not np.array_equal(variables.get(name, usual[name]), usual[name])
    ]
    if changed:
        display(Markdown(f"> {OTHER_PARAMETERS.format(', '.join(changed))}"))
    return not changed


def show(name: str, alt: str = "") -> None:
    """Show the current figure. Under `ftr-lab reproduce`, also save it as PNG and PDF.

    Parameters
    ----------
    name
        That of its files, without an ending.
    alt
        What the figure shows, for a reader who cannot see it.

    >>> show("01_availability")  # doctest: +SKIP
    """
    if folder := os.environ.get(FIGURES):
        write_all(
            Path(folder),
            {f"{name}.{kind}": figure_bytes(plt.gcf(), kind) for kind in ("png", "pdf")},
        )
    if "inline" in plt.get_backend():  # the output also records what was plotted, unseen
        record = {"figure": name, "plotted": plotted(plt.gcf())}
        display(plt.gcf(), metadata=record | {"image/png": {"alt": alt or name}})
        plt.close()
    else:
        plt.show()


class Sliders(widgets.VBox):
    """A slider for each `name=(low, high, step, value)`, above the figure that `draw` makes.

    The figure is an image that is swapped, not captured output, which can hang a headless run.
    """

    def __init__(
        self, draw: Callable[..., object], **ranges: tuple[float, float, float, float]
    ) -> None:
        """Make the sliders, and draw once. `draw` gets their values by name."""
        self.draw = draw
        self.sliders = {}
        self.image = widgets.Image(format="png", layout={"width": "780px"})
        self.message = widgets.Label()
        for name, (low, high, step, value) in ranges.items():
            kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
            digits = len(str(step).partition(".")[2])
            self.sliders[name] = kind(
                value,
                min=low,
                max=high,
                step=step,
                description=name,
                continuous_update=False,
                readout_format=f".{digits}f",
            )
            self.sliders[name].observe(self.redraw, "value")
        controls = widgets.HBox(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        super().__init__([controls, self.message, self.image])
        self.redraw()

    def redraw(self, _: Any = None) -> None:
        """Draw the figure for the sliders' values, or show why these values cannot be used."""
        before = set(plt.get_fignums())
        try:
            with plt.ioff():
                self.draw(**{name: slider.value for name, slider in self.sliders.items()})
                self.image.value = figure_bytes(plt.gcf(), "png")
                self.message.value = ""
        except InputError as error:
            self.message.value = str(error)
        finally:
            self.image.layout.visibility = "hidden" if self.message.value else "visible"
            for figure in set(plt.get_fignums()) - before:
                plt.close(figure)

    def __repr__(self) -> str:
        return f"Run this cell in JupyterLab for sliders: {', '.join(self.sliders)}."
