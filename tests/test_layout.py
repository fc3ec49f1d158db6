"""The layers of the package, and what it loads at the start."""

import ast
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module

import pytest
from conftest import ROOT

import ftr_lab
from ftr_lab import plots
from ftr_lab.moved import MOVED

PAPER = {"availability", "cost", "rule", "decision", "algorithm1", "algorithm2", "srpt"}
LAB = {"base", *PAPER}
MODEL = {"choices", "columns", "runtime", "model", "results", *LAB}
SOLVERS = {"engine", "offline", "realtime", "breakdowns"}
KNOWS = {  # what each part may import, beside itself
    "base": set(),
    **dict.fromkeys(PAPER, LAB),
    "choices": set(),
    "columns": set(),
    "runtime": {"base"},
    "model": {"choices", "columns", "runtime", *LAB},
    "results": MODEL,
    "engine": MODEL,
    "offline": MODEL | {"engine"},
    "realtime": MODEL | {"engine"},
    "breakdowns": MODEL | {"engine", "realtime"},
    "tables": MODEL - {"results"},
    "fitting": MODEL | {"tables"},
    "plots": MODEL,
    "output": MODEL | {"tables", "plots"},
    "staffing": MODEL | SOLVERS,
    "api": MODEL | SOLVERS | {"staffing", "tables", "fitting", "output"},
    "experiments": MODEL | {"engine", "tables", "api", "output", "plots"},
    "course": MODEL | SOLVERS | {"", "output", "plots"},
    "cli": MODEL | {"", "api", "tables", "output"},
    "__main__": {"cli"},
    "": {"moved"},
}


def imports():
    """Each module, with the modules of the package that it imports anywhere in its code."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "ftr_lab").rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                parent = getattr(node, "module", alias.name)
                graph[name] |= {f"{parent}.{alias.name}"} & set(paths) or {parent} & set(paths)
    return graph


def part(module):
    """The folder or the module of the package, or of its planner, that a module belongs to."""
    return f"{module}.".replace(".planner.", ".").split(".")[1]


def test_each_layer_imports_only_those_beneath_it():
    graph = imports()
    assert "ftr_lab.rule" in graph["ftr_lab.algorithm1"]
    pairs = [(a, b) for a in graph for b in graph[a] if part(a) != part(b)]
    assert [(a, b) for a, b in pairs if part(b) not in KNOWS[part(a)]] == []


def test_no_import_runs_in_a_circle():
    graph = imports()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_help_and_import_load_nothing_heavy():
    code = """
import contextlib, sys, ftr_lab, ftr_lab.cli
with contextlib.suppress(SystemExit):
    ftr_lab.cli.main(["plan", "--help"])
assert "plan" in dir(ftr_lab)
print("loaded:", sorted({"numpy", "pandas", "numba", "scipy"} & set(sys.modules)))
assert ftr_lab.rule.Task and ftr_lab.decision.Queue is ftr_lab.Queue
"""
    assert subprocess.check_output([sys.executable, "-c", code]).strip().endswith(b"loaded: []")


def test_a_notebook_does_not_load_what_runs_notebooks():
    """nbformat alone takes seconds to import, and every kernel would wait for it."""
    code = """
import sys, ftr_lab.course.display, ftr_lab.course.exercises
from ftr_lab import example, plan, sweep
print(sorted({"nbformat", "papermill", "sphinx"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"[]"


def test_the_paper_loads_only_numpy_and_scipy():
    code = f"""
import importlib, sys, numpy, scipy.optimize.elementwise, scipy.special, ftr_lab
before = set(sys.modules)
for name in {sorted(PAPER)}:
    importlib.import_module("ftr_lab." + name)
allowed = [*sys.stdlib_module_names, "numpy", "scipy"]
print(*sorted(name for name in set(sys.modules) - before if name.split(".")[0] not in allowed))
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert loaded == sorted(f"ftr_lab.{name}" for name in LAB)


@pytest.mark.parametrize("old", MOVED)
def test_a_module_that_moved_is_the_same_under_its_old_name(old):
    assert import_module(old) is import_module(MOVED[old])


PUBLIC = [getattr(module, name) for module in (ftr_lab, plots) for name in module.__all__]


@pytest.mark.parametrize("function", [f for f in PUBLIC if inspect.isfunction(f)])
def test_a_public_function_explains_each_parameter_and_has_an_example(function):
    text = inspect.getdoc(function)
    listed = re.findall(r"(?m)^([\w*, ]+)\n    \S", text)
    explained = {name.strip("* ") for line in listed for name in line.split(",")}
    parameters = set(inspect.signature(function).parameters)
    assert parameters <= explained and (">>>" in text or not parameters)
