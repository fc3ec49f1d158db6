"""The stored notebooks, their exercises and their sliders. nbval runs the notebooks themselves."""

import ast
import re
import sys
from types import ModuleType

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from conftest import ROOT
from mistakes import MISTAKES

from ftr_lab import InputError, Law
from ftr_lab.course.copying import notebooks
from ftr_lab.course.display import Sliders, uses_defaults
from ftr_lab.course.exercises import EXERCISES, check
from ftr_lab.course.parameters import defaults

BOOKS = {path.name[:2]: nbformat.read(path, as_version=4) for path in notebooks()}


def tagged(book, tag):
    return [cell.source for cell in book.cells if tag in cell.metadata.get("tags", ())]


@pytest.mark.parametrize("number", BOOKS)
def test_each_notebook_is_whole(number):
    book = BOOKS[number]
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "papermill" not in book.metadata
    assert len(tagged(book, "exercise")) == len(tagged(book, "solution")) >= 2
    assert all(line.count("=") <= 1 for line in tagged(book, "parameters")[0].splitlines())
    assert set(book.metadata.quick) <= set(defaults(book))
    text = "\n".join(cell.source for cell in book.cells if cell.cell_type == "markdown")
    parts = ("**Learning goals.**", "## Summary", "## Further reading", "20 minutes")
    assert all(part in text for part in parts)
    assert max(len(cell.source.splitlines()) for cell in code) < 30  # fits a screen
    assert any("assert " in cell.source for cell in code)
    for cell in book.cells:
        for name in re.findall(r'show\(\s*"(\w+)"', cell.source):
            assert (ROOT / f"figures/{name}.png").is_file() and (
                ROOT / f"figures/{name}.pdf"
            ).is_file()
        for link in re.findall(r"\]\((?!http)([\w./]+\.\w+)\)", cell.source):  # a copy has no docs/
            assert link in [path.name for path in notebooks()]


@pytest.mark.parametrize("number", [number for number in BOOKS if number <= "06"])
def test_the_papers_notebooks_have_slides_and_four_exercises(number):
    book = BOOKS[number]
    kinds = [cell.metadata.slideshow.slide_type for cell in book.cells]
    assert kinds[0] == "slide" and kinds.count("slide") >= 5
    exercises = tagged(book, "exercise")
    assert len(exercises) >= 4 and any("a function" in code for code in exercises)


@pytest.mark.parametrize("number", BOOKS)
def test_the_solutions_pass(number):
    book = BOOKS[number]
    for exercise, solution in zip(tagged(book, "exercise"), tagged(book, "solution")):
        *steps, last = ast.parse(re.search(r"```python\n(.*)```", solution, re.DOTALL)[1]).body
        assert ast.unparse(last) == ast.unparse(ast.parse(exercise).body[-1])
        with plt.rc_context():
            exec("\n".join([*tagged(book, "imports"), *map(ast.unparse, steps)]), scope := {})
        assert f"'{number}." in ast.unparse(last) and eval(ast.unparse(last), scope).correct


@pytest.mark.parametrize("key", EXERCISES)
def test_mistakes_do_not_pass(key):
    assert not any(check(key, answer) for answer in (MISTAKES[key], ..., None, "text", np.nan, []))


def test_a_sensibly_rounded_number_is_right_and_the_tolerance_is_stated():
    days = -np.log(0.45) / 0.11  # eq. 2 for λ = 0.01, μ = 0.1 and α = 0.95
    assert all(check("01.1", answer) for answer in (days, 7.26, 7.3, 0.991 * days))
    assert not any(check("01.1", answer) for answer in (7, 7.4, 0.989 * days, [days, days]))
    assert "1%" in check("01.1", 7).message


@pytest.fixture
def run(monkeypatch):
    """Run a notebook here, with its quick parameters and these, after a student's edit."""

    def run(number, edit=("", ""), **parameters):
        book = BOOKS[number]
        monkeypatch.setitem(sys.modules, "__main__", main := ModuleType("__main__"))
        monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
        with plt.rc_context():
            for cell in (cell for cell in book.cells if cell.cell_type == "code"):
                exec(cell.source.replace(*edit), vars(main))
                if "parameters" in cell.metadata.get("tags", ()):
                    vars(main).update(book.metadata.quick | parameters)
        return main

    return run


def test_thresholds_in_the_wrong_order_are_refused(run):
    with pytest.raises(InputError, match="must not be below alpha2"):
        run("01", alpha1=0.93, alpha2=0.95)


def test_the_sliders_of_01_keep_their_machine_and_their_labels(run):
    book = run("01")
    book.law = Law.exponential(0.01, 0.1)  # as the first exercise invites
    book.draw(0.95, 0.91, ax := plt.figure().gca())
    assert "τ¹ = 36.3 days" in [text.get_text() for text in ax.get_legend().texts][2]
    assert ax.lines[-1].get_xdata().max() < ax.get_xlim()[1]


def test_other_parameters_bring_a_notice(monkeypatch):
    monkeypatch.setattr("ftr_lab.course.display.display", (shown := []).append)
    assert uses_defaults("05", {"crews": 1, "horizon": 120}) and not shown
    assert not uses_defaults("05", {"crews": 2, "horizon": 120})
    assert "`crews = 2`. The text describes the results at the defaults" in shown[0].data
    for number, book in BOOKS.items():
        assert f'uses_defaults("{number}", globals())' in tagged(book, "imports")[0]


def test_findings_are_not_asserted_of_other_parameters(run):
    costs = run("08", machines=25, horizon=30.0, percents=[4], effort=0.01).costs
    assert costs["first come"] > costs["Algorithm 2"]  # the reverse of the finding


def test_a_students_rule_may_be_worse_than_the_papers(run):
    edit = ("least(-bought", "least(bought")
    costs = run("10", edit, machines=20, crews=1, horizon=60.0, seeds=2, effort=0.01).costs
    assert costs.time_left.mean() > costs.ftr.mean()


def test_sliders_redraw_and_report_bad_values():
    sliders = Sliders(
        lambda alpha: plt.plot([0, Law.exponential(1, 1).time_to(alpha)]),
        alpha=(0.1, 0.9, 0.1, 0.9),
    )
    first, figures = bytes(sliders.image.value), plt.get_fignums()
    sliders.sliders["alpha"].value = 0.6
    assert bytes(sliders.image.value) != first and plt.get_fignums() == figures
    sliders.sliders["alpha"].value = 0.2
    assert "never reached" in sliders.message.value and sliders.image.layout.visibility == "hidden"
    sliders.sliders["alpha"].value = 0.6
    assert sliders.image.layout.visibility == "visible"


def test_copying_never_overwrites_a_changed_file(cli, tmp_path):
    cli("notebooks", tmp_path)
    mine, lost = tmp_path / "notebooks/01_availability.ipynb", tmp_path / "data/fleet.csv"
    mine.write_text("my work")
    lost.unlink()
    assert f"kept your {mine}" in cli("notebooks", tmp_path)
    assert (
        mine.read_text() == "my work"
        and lost.read_bytes() == (ROOT / "data/fleet.csv").read_bytes()
    )
