"""Students keep their copies of a release's notebooks. Those must run on today's package."""

import re
import sys
from types import ModuleType

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
import z3
from conftest import ROOT

import ftr_lab
from ftr_lab.course.parameters import defaults

RELEASED = sorted(ROOT.glob("tests/release/*/notebooks/*.ipynb"))


def name_of(path):
    return f"{path.parts[-3]} {path.stem}"


def code_of(path):
    """The code cells and the solutions, in their order."""
    cells = nbformat.read(path, as_version=4).cells
    return [
        cell.source
        for cell in cells
        if cell.cell_type == "code" or "solution" in cell.metadata.get("tags", ())
    ]


def differs_from_todays(path):
    """If it does not, nbval runs its cells and `test_course.py` its solutions."""
    return code_of(path) != code_of(ROOT / "notebooks" / path.name)


def test_released_parameters_remain():
    assert RELEASED
    for path in RELEASED:
        then = nbformat.read(path, as_version=4)
        now = nbformat.read(ROOT / "notebooks" / path.name, as_version=4)
        assert set(defaults(then)) <= set(defaults(now)), name_of(path)


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("path", list(filter(differs_from_todays, RELEASED)), ids=name_of)
def test_a_students_copy_runs_and_its_solutions_are_right(path, monkeypatch):
    if name_of(path) == "fbe7915 05_real_time" and pd.__version__.startswith("2."):
        pytest.skip("its own cell sums with axis=None, which needs pandas 3")
    if path.parts[-3] == "fbe7915":  # its notebooks have no parameter that shortens a search
        for search in (ftr_lab.plan, ftr_lab.crews, ftr_lab.compare):
            monkeypatch.setitem(search.__kwdefaults__, "effort", 0.05)
    book = nbformat.read(path, as_version=4)
    main = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", main)
    # As in a new kernel. What an earlier notebook left there can make a proof run out of time.
    monkeypatch.setattr(z3.z3, "_main_ctx", None)
    with plt.rc_context():
        for cell in book.cells:
            if cell.cell_type == "code":
                exec(cell.source, vars(main))
            else:
                solution = re.search(r"```python\n(.*)```", cell.source, re.DOTALL)[1]
                exec(re.sub(r"(?m)^check\(", "assert check(", solution), vars(main))
            if "parameters" in cell.metadata.get("tags", ()):
                vars(main).update(book.metadata.quick)
            plt.close("all")
