"""Notebooks 00 to 06: they run on the paper's modules, and their checks say what was missed."""

import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from conftest import ROOT
from oracles import small_fleet, small_tasks

import ftr_lab
from ftr_lab.algorithm1 import algorithm1
from ftr_lab.algorithm2 import algorithm2
from ftr_lab.course.exercises import check
from ftr_lab.course.results import as_plan, as_schedule


@pytest.mark.parametrize("seed", range(3))
def test_the_loops_results_cost_what_the_planners_do(seed):
    crews = 1 + seed
    tasks = ftr_lab.read_tasks(small_tasks(seed, 14))
    crew, start = algorithm1(tasks.release, tasks.duration, tasks.due, crews)
    assert as_schedule(tasks, crew, start, crews).cost == ftr_lab.schedule(tasks, crews, "ftr").cost

    fleet = ftr_lab.read_fleet(small_fleet(seed, 9).assign(age=np.arange(9)))
    services = algorithm2(fleet.tau1, fleet.tau2, fleet.duration, crews, 40, age=fleet.age)
    assert as_plan(fleet, services, crews, 40).cost == ftr_lab.plan(fleet, crews, 40, "ftr").cost


@pytest.mark.parametrize(
    ("exercise", "answer", "said"),
    [
        ("00.1", 11, "You gave 11, which is too low"),
        ("00.1", "15", "should be a number"),
        ("05.1", (35, 44), "You gave (35, 44), of which number 2 is too high"),
        ("05.1", 35, "should be 2 numbers"),
        ("01.2", lambda lam, mu: lam / mu, "For (0.01, 0.1) your function gives 0.1"),
        ("01.2", 0.9, "the answer is a function"),
        ("03.2", [(0, 6, 6), (1, 2, 8), (2, 1, 4)], "the notebook's own"),
        ("03.3", [(0, 12, 12), (2, 4, 16), (4, 2, 8)], "Your releases are [0, 2, 4]"),
        ("03.3", [(0, 1, 9), (0, 2, 9), (0, 4, 9)], "save [1, 2, -3]"),  # the gaps in duration
        ("04.2", [(0, 20, 99), (10, 1, 99), (10, 1, 99)], "costs 43 and the optimum 35"),
        ("04.2", [(0, 1, 1)] * 7, "You gave 7 tasks, and need 2 to 6"),
        ("05.3", [(1, 2, 1), (3, 4, 1)], "Your workload is 0.75 crews"),
        ("05.3", [(99, 105, 1)], "served [3] times"),
    ],
)
def test_a_failed_check_gives_the_students_values_and_the_condition(exercise, answer, said):
    verdict = check(exercise, answer)
    assert not verdict and said in verdict.message


def test_releases_are_not_blamed_when_they_are_right():
    assert "releases" not in check("03.3", [(0, 1, 9), (0, 2, 9), (0, 4, 9)]).message


def test_an_exact_fraction_is_a_number():
    assert check("00.1", Fraction(30, 2))


RUN_WITH_SOLUTIONS = """
import re, sys, nbformat
from ftr_lab.planner.runtime.compiling import seconds_compiling

for path in sys.argv[1:]:
    book = nbformat.read(path, as_version=4)
    scope = {}
    for cell in book.cells:
        tags = cell.metadata.get("tags", ())
        if cell.cell_type == "code":
            exec(cell.source, scope)
        if "parameters" in tags:
            scope.update(book.metadata.quick)
        if "solution" in tags:
            exec(re.search("```python(.*)```", cell.source, re.DOTALL)[1], scope)
    assert seconds_compiling() == 0, path
"""


def test_the_first_notebooks_never_wait_for_the_compiler(tmp_path):
    books = sorted((ROOT / "notebooks").glob("0[01235]_*.ipynb"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "MPLBACKEND": "agg"}
    command = [sys.executable, "-c", RUN_WITH_SOLUTIONS, *books]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert len(books) == 5 and done.returncode == 0, done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_first_notebooks_run_without_numba_and_psutil():
    books = sorted((ROOT / "notebooks").glob("0[01235]_*.ipynb"))
    barred = "import sys; sys.modules.update(numba=None, llvmlite=None, psutil=None)"
    command = [sys.executable, "-c", barred + RUN_WITH_SOLUTIONS, *books]
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert len(books) == 5 and done.returncode == 0, done.stderr
