"""The notebook runner."""

import json
import os
import shutil
import signal
import subprocess
import sys

import nbformat
import psutil
import pytest
from conftest import ROOT
from processes import has_ended, wait_until

from ftr_lab import copy_course, example, reproduce
from ftr_lab.course import copying
from ftr_lab.planner.output.files import write_all


@pytest.fixture
def sites(monkeypatch):
    """The notebooks of each site that was asked for. Building one is slow: see test_site.py."""
    asked = []

    def write_site(notebooks, folder):
        asked.append([path.stem for path in notebooks])
        write_all(folder, {"index.html": b""})

    monkeypatch.setattr("ftr_lab.course.runner.write_site", write_site)
    return asked


@pytest.fixture
def toy_course(tmp_path, monkeypatch):
    cell = nbformat.v4.new_code_cell
    cells = [
        nbformat.v4.new_markdown_cell("# 01 Toy\n\n$x^2$ and [on](02_absent.ipynb)"),
        cell("xs = [1.0]\nflag = True\nseed = 0", metadata={"tags": ["parameters"]}),
        cell("import sys\nprint(xs, flag, seed, sys.executable)"),
        cell("assert seed < 5, 'too large'"),
    ]
    (tmp_path / "notebooks").mkdir()
    metadata = {"quick": {"seed": 1}, "language_info": {"name": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=metadata),
        tmp_path / "notebooks/01_toy.ipynb",
    )
    monkeypatch.setattr(copying, "ROOT", tmp_path)
    return tmp_path / "out"


def test_typed_parameters_reach_this_interpreter(cli, toy_course, tmp_path, monkeypatch):
    (other := tmp_path / "kernels/python3").mkdir(parents=True)
    (other / "kernel.json").write_text(
        json.dumps({"argv": ["false"], "language": "python", "display_name": "x"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    cli(
        "reproduce",
        1,
        "--quick",
        "-p",
        "xs",
        "[3, 1e-7]",
        "-p",
        "flag",
        "False",
        "--html",
        "--out",
        toy_course,
    )
    page = (toy_course / "html/01_toy.html").read_text("utf-8")
    assert f"[3.0, 1e-07] False 1 {sys.executable}" in page
    assert "<msup>" in page and "02_absent" not in page
    assert page.index("The text describes the results at the defaults") < page.rindex("<h1>01 Toy")
    manifest = json.loads((toy_course / "manifest.json").read_text())
    assert (
        manifest["notebooks"]["01_toy"]["seeds"] == {"seed": 1} and "numba" in manifest["versions"]
    )


def test_a_failure_names_notebook_and_cell(cli, toy_course):
    message = cli("reproduce", "-p", "seed", 7, "--out", toy_course, status=1)
    assert "01_toy failed at cell [4] (assert seed < 5" in message and "too large" in message


def add_notebook(out, name, *sources):
    """Each cell has a stored output, as in the course."""
    stored = [nbformat.v4.new_output("stream", text="from long ago")]
    cells = [nbformat.v4.new_code_cell(source, outputs=stored) for source in sources]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(f"# {name}"), *cells])
    book.metadata.language_info = {"name": "python"}
    nbformat.write(book, out.parent / f"notebooks/{name}.ipynb")


def listed(out):
    return json.loads((out / "manifest.json").read_text())["notebooks"]


def test_a_folder_holds_each_notebooks_last_run_and_nothing_older(toy_course, sites):
    figure = "import os; os.mkdir(f := os.environ['FTR_LAB_FIGURES']); open(f + '/02.png', 'w')"
    add_notebook(toy_course, "02_other", figure)
    reproduce(quick=True, out=toy_course, html=True)
    assert (toy_course / "figures/02.png").exists()

    add_notebook(toy_course, "02_other", "print(6 * 7)", "import os; os._exit(1)", "1")
    add_notebook(toy_course, "03_leaves", "raise SystemExit", "1")
    ran = reproduce([2, 3], out=toy_course)["notebooks"]
    assert list(ran) == ["02_other", "03_leaves"] and "SystemExit" in ran["03_leaves"]["error"]
    assert "os._exit" in ran["02_other"]["error"] and "Kernel died" in ran["02_other"]["error"]
    assert [record["quick"] for record in listed(toy_course).values()] == [True, False, False]
    assert sites == [["01_toy", "02_other"], ["01_toy", "02_other", "03_leaves"]]
    book = (toy_course / "notebooks/02_other.ipynb").read_text("utf-8")
    assert "This run failed" in book and '"42\\n"' in book and "long ago" not in book
    assert "other parameters" not in book
    assert not (toy_course / "figures/02.png").exists()


def test_a_run_that_never_starts_publishes_no_stored_output(toy_course, monkeypatch):
    add_notebook(toy_course, "02_other", "1")
    monkeypatch.setattr("ftr_lab.course.execution._PAPERMILL", "import os; os._exit(9)")
    assert "status 9" in reproduce([2], out=toy_course)["notebooks"]["02_other"]["error"]
    book = nbformat.read(toy_course / "notebooks/02_other.ipynb", as_version=4)
    assert book.cells[-1].outputs == []


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize(("name", "status"), [("INT", 130), ("HUP", 129), ("KILL", -9)])
def test_a_signal_ends_the_kernels_and_keeps_what_is_finished(toy_course, tmp_path, name, status):
    add_notebook(toy_course, "02_slow", "open('begun', 'w')", "import time; time.sleep(300)")
    code = """
import pathlib, signal, sys, ftr_lab.cli, ftr_lab.course.copying, ftr_lab.course.runner
ftr_lab.course.copying.ROOT = pathlib.Path.cwd()
ftr_lab.course.runner.write_site = lambda books, _: pathlib.Path("site").write_text(books[0].stem)
signal.signal(signal.SIGINT, signal.default_int_handler)  # even in a background job
signal.signal(signal.SIGHUP, signal.SIG_DFL)
sys.exit(ftr_lab.cli.main(["reproduce", *sys.argv[1:], "--html", "--out", "out"]))
"""
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    command = [sys.executable, "-c", code, *("12" if name == "INT" else "2")]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as caller:
        try:
            wait_until(lambda: (tmp_path / "begun").exists())
            wait_until(lambda: name != "INT" or listed(toy_course))
            family = psutil.Process(caller.pid).children(recursive=True)
        finally:
            caller.send_signal(getattr(signal, f"SIG{name}"))
    assert caller.returncode == status and len(family) >= 2
    wait_until(lambda: all(map(has_ended, family)))
    assert name == "KILL" or not any(scratch.iterdir())
    if name == "INT":
        assert list(listed(toy_course)) == ["01_toy"]
        assert (tmp_path / "site").read_text() == "01_toy"


@pytest.mark.parametrize(
    "arguments",
    [
        ("-p", "typo", 1),
        ("-p", "seed", 1.5),
        ("-p", "seed", "true"),
        ("-p", "flag", 1),
        ("-p", "xs", 3),
        ("-p", "xs", '["a"]'),
        ("-p", "xs", "[NaN]"),
        (7,),
        ("--source", "nowhere"),
        ("--cell-timeout", 0),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(cli, toy_course, arguments):
    assert str(arguments[len(arguments) // 2]) in cli(
        "reproduce", *arguments, "--out", toy_course, status=2
    )
    assert not toy_course.exists()


def test_the_course_is_never_overwritten(cli, tmp_path):
    copy_course(tmp_path)
    assert "never overwrites" in cli(
        "reproduce", "01", "-p", "seed", 1, "--out", tmp_path, status=2
    )


def test_notebook_09_runs_on_another_file(cli, tmp_path):
    log = example("lifetimes.csv")
    cli("reproduce", "09", "--quick", "-p", "log_path", log, "--out", tmp_path)
    assert "we assume" in (tmp_path / "notebooks/09_your_fleet.ipynb").read_text("utf-8")
    assert (tmp_path / "figures/09_crews.png").is_file()


def test_nbval_fails_when_an_algorithm_changes(tmp_path):
    shutil.copytree(
        ROOT / "ftr_lab", tmp_path / "ftr_lab", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(ROOT / "notebooks/00_overview.ipynb", tmp_path)
    source = tmp_path / "ftr_lab/algorithm2.py"
    right = b"among[strongest(omega)]"
    wrong = b"among[p[among].argmin()]"  # shortest first: a fault that trips no assertion
    assert right in source.read_bytes()
    source.write_bytes(source.read_bytes().replace(right, wrong))
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "00_overview.ipynb",
    ]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}  # the kernel imports the changed copy
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout
