"""The check of what figures plot: it must fail for a small change, and not for rounding."""

import json
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from conftest import ROOT

from ftr_lab.course.copying import notebooks
from ftr_lab.course.plotted import plotted
from tests.figure_check import changed, records

X = np.linspace(0, 1, 40)
KINDS = {
    "line": lambda ax, y: ax.plot(X, y),
    "line with a hole": lambda ax, y: ax.plot(X, np.where(X == 0, np.nan, y)),
    "steps": lambda ax, y: ax.stairs(y),
    "dots": lambda ax, y: ax.scatter(X, y),
    "band": lambda ax, y: ax.fill_between(X, y),
    "bars": lambda ax, y: ax.bar(X, y),
    "bars at dates": lambda ax, y: ax.barh(X, y, left=20_000),
    "error bars": lambda ax, y: ax.errorbar(X, X, (X, y)),
    "mesh": lambda ax, y: ax.pcolormesh([y, y]),
    "image": lambda ax, y: ax.imshow([y, y]),
    "inset": lambda ax, y: ax.inset_axes((0, 0, 1, 1)).plot(y, X),
}


@pytest.mark.parametrize("kind", KINDS)
def test_half_a_percent_shows_and_rounding_does_not(kind):
    def record(y):
        figure, ax = plt.subplots()
        ax.plot(X, 1000 * X)  # a large neighbour must not hide the change
        KINDS[kind](ax, y)
        plt.close(figure)
        return plotted(figure)

    y = 1 - X**2 / 50
    stored, noise = record(y), np.random.default_rng(0).normal(1, 1e-7, len(y))
    assert changed(record(0.995 * y), stored) and changed(record(y[::-1]), stored)
    assert not changed(record(noise * y), stored)


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_every_stored_figure_has_its_record(path):
    cells = json.loads(path.read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    images = [output for output in outputs if "image/png" in output.get("data", {})]
    assert len(images) == len(records(images)) and all(records(images).values())


def test_nbval_fails_on_a_scaled_curve(tmp_path):
    book = nbformat.read(ROOT / "notebooks/00_overview.ipynb", as_version=4)
    drawing = next(cell for cell in book.cells if '"00_problem"' in cell.source)
    scaled = nbformat.from_dict(drawing)
    scale = "ax.lines[0].set_ydata(0.995 * ax.lines[0].get_ydata())\nshow("
    scaled.source, scaled.id = drawing.source.replace("show(", scale), "scaled"
    book.cells = [*book.cells[: book.cells.index(drawing) + 1], scaled]
    nbformat.write(book, path := tmp_path / "scaled.ipynb")
    options = ["--nbval", "--nbval-current-env", "-p", "tests.figure_check", path]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options], cwd=ROOT, capture_output=True, text=True
    )
    assert "1 failed" in done.stdout and "stored one in: panel 0, line 0 y." in done.stdout
