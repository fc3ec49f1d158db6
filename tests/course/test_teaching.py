"""For the teacher: a copy without solutions, running one's own copy, and marking hand-ins."""

import json
from pathlib import Path

import nbformat
import pytest

from ftr_lab import InputError, copy_course, reproduce
from ftr_lab.course import copying, execution
from ftr_lab.course.sources import chosen, edited_here

IMPORT = "from ftr_lab.course.exercises import check"
RIGHT = 'check("00.1", (14 - 3) + (14 - 10))'  # flow time plus tardiness


def write_notebook(path, *sources, parameters="seed = 0"):
    """Each cell has a stored output that claims success."""
    stored = [nbformat.v4.new_output("stream", text="Correct.")]
    cells = [nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})]
    cells += [nbformat.v4.new_code_cell(source, outputs=stored) for source in sources]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


def manifest(out):
    return json.loads((out / "manifest.json").read_text())["notebooks"]


@pytest.fixture
def small_course(tmp_path, monkeypatch):
    """A course of one notebook, with three exercises that its code never reaches."""
    exercises = 'if False: check("00.1", ...), check("00.2", ...), check("00.3", ...)'
    write_notebook(tmp_path / "course/notebooks/00_overview.ipynb", "print('packaged')", exercises)
    monkeypatch.setattr(copying, "ROOT", tmp_path / "course")


def test_a_copy_without_solutions_lacks_them_and_nothing_else(cli, tmp_path):
    cli("notebooks", tmp_path, "--without-solutions")
    for original in copying.notebooks():
        copy = tmp_path / "notebooks" / original.name
        nbformat.validate(book := nbformat.read(copy, as_version=4))
        assert "<summary>Solution" not in copy.read_text("utf-8")
        cells = nbformat.read(original, as_version=4).cells
        assert book.cells == [cell for cell in cells if "<summary>Solution" not in cell.source]
    assert set(copy_course(tmp_path, without_solutions=True).values()) == {"unchanged"}


def test_solutions_that_were_there_already_get_a_warning(cli, tmp_path):
    cli("notebooks", tmp_path)
    assert "may still hold its solutions" in cli("notebooks", tmp_path, "--without-solutions")


def test_a_copy_counts_as_edited_only_once_it_is(tmp_path, monkeypatch):
    copy_course(tmp_path, without_solutions=True)
    monkeypatch.chdir(tmp_path)
    assert edited_here() == []
    write_notebook(mine := tmp_path / "notebooks/03_theorem.ipynb", "1")
    assert edited_here() == [mine]
    monkeypatch.chdir(tmp_path / "notebooks")
    assert edited_here() == [mine]


def test_an_edited_copy_is_run_on_request_and_never_passed_over_in_silence(
    small_course, tmp_path, monkeypatch, capsys
):
    code = "print(open('../beside.txt').read(), open(log).read())"
    write_notebook(tmp_path / "copy/notebooks/00_overview.ipynb", code, parameters="log = ''")
    monkeypatch.chdir(tmp_path / "copy")
    Path("beside.txt").write_text("edited")
    executed = Path("reproduction/notebooks/00_overview.ipynb")

    reproduce()
    assert "To run yours, add --source notebooks" in capsys.readouterr().err
    assert '"packaged\\n"' in executed.read_text()

    reproduce([0], source=".", parameters={"log": "beside.txt"})
    assert "warning" not in capsys.readouterr().err
    assert '"edited edited\\n"' in executed.read_text()
    with pytest.raises(InputError, match="never overwrites"):
        reproduce(source="reproduction", out="reproduction")


def test_hand_ins_are_found_in_subfolders_and_chosen_by_number(tmp_path):
    names = ["a/notebooks/03_x", "b 03_x", "b/04_y", "2026_essay", "a/.ipynb_checkpoints/03_x"]
    for name in [*names, "marked/notebooks/03_x"]:
        write_notebook(tmp_path / f"{name}.ipynb")
    (tmp_path / "marked/manifest.json").touch()
    assert [s.name for s in chosen([], tmp_path)] == ["2026_essay", "a-03_x", "b-04_y", "b_03_x"]
    assert [s.name for s in chosen([3], tmp_path)] == ["a-03_x", "b_03_x"]
    write_notebook(tmp_path / "b_03_x.ipynb")
    with pytest.raises(InputError, match="would both be b_03_x"):
        chosen([], tmp_path)
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="no notebook"):
        chosen([], tmp_path / "empty")


def test_hand_ins_are_marked_past_errors_and_damaged_files(small_course, cli, tmp_path):
    folder = tmp_path / "hand-ins"
    figure = "import os; os.mkdir(f := os.environ['FTR_LAB_FIGURES']); open(f + '/00.png', 'w')"
    guesses = 'for guess in range(100, 200): check("00.2", guess)'  # one of them is right
    attempts = ['check("00.1", 3)', f"verdict = {RIGHT}", guesses, 'check("00.3", ...)']
    write_notebook(folder / "a/00_overview.ipynb", IMPORT, figure, *attempts)
    write_notebook(folder / "b.ipynb", IMPORT, 'check("00.2", typo)', RIGHT, parameters="seed = (")
    (folder / "c_00_overview.ipynb").write_text('{"cells": [')
    message = cli("reproduce", "--source", folder, "--out", tmp_path / "out", status=1)

    a, b, c = manifest(tmp_path / "out").values()
    assert a["exercises"] == {"00.1": "passed", "00.2": "failed", "00.3": "not tried"}
    assert a["error"] is None and a["figures"] == ["figures/a-00_overview/00.png"]
    assert b["exercises"] == a["exercises"] and "SyntaxError" in b["error"]
    assert list(c["exercises"].values()) == ["not tried"] * 3 and "not a notebook" in c["error"]
    assert "exercises: 1 passed, 1 failed, 1 not tried" in message


def test_a_meant_error_and_an_earlier_runs_parameters_do_not_count(small_course, tmp_path):
    new = nbformat.v4.new_code_cell
    cells = [
        new("answer = 15", metadata={"tags": ["parameters"]}),
        new("answer = 3", metadata={"tags": ["injected-parameters"]}),
        new("1 / 0", metadata={"tags": ["raises-exception"]}),
        new(f'{IMPORT}\ncheck("00.1", answer)'),
    ]
    (tmp_path / "in").mkdir()
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "in/a.ipynb")
    run = reproduce(source=tmp_path / "in", out=tmp_path / "out")["notebooks"]["a"]
    assert run["error"] is None and run["exercises"]["00.1"] == "passed"


def test_a_date_that_jumps_ends_no_cell(small_course, tmp_path):
    """To the runner, a saved notebook with an old date looks like a clock that has jumped ahead."""
    jump = "import os, time; os.utime(os.environ['TMPDIR'] + '/executed.ipynb', (0, 0))"
    write_notebook(tmp_path / "in/a.ipynb", f"{jump}; time.sleep(1)")
    assert (
        reproduce(source=tmp_path / "in", out=tmp_path / "out")["notebooks"]["a"]["error"] is None
    )


@pytest.mark.parametrize("interruptible", [True, False])
def test_a_hand_in_that_hangs_keeps_its_marks(small_course, tmp_path, monkeypatch, interruptible):
    hang = "import signal, time\n"
    if not interruptible:
        hang += "signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
        monkeypatch.setattr(execution, "_GRACE_SECONDS", 1)
    hang += 'check("00.3", time.sleep(300))'
    # The checks take seconds to import on a busy machine, so a light stand-in is marked.
    light = "from ftr_lab.course.marking import record\ncheck = lambda id, _: record(id, 'passed')"
    write_notebook(tmp_path / "in/a.ipynb", light, RIGHT, hang, 'check("00.2", 15)')
    run = reproduce(source=tmp_path / "in", out=tmp_path / "out", cell_timeout=4)["notebooks"]["a"]
    last = "passed" if interruptible else "not tried"
    assert run["exercises"] == {"00.1": "passed", "00.2": last, "00.3": "failed"}
    assert "took over 4 s" in run["error"]
    assert ("could not be interrupted" in run["error"]) != interruptible
