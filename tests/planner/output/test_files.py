"""Files that are written whole or not at all, on disks that are full and beside other programs."""

import csv
import errno
import io
import os
import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from ftr_lab import InputError, example, read_tasks
from ftr_lab.planner.output.files import csv_bytes, workbook_bytes, write_all


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_on(monkeypatch, name, error):
    def replace(path, target):
        if target.name == name:
            raise error
        os.replace(path, target)

    monkeypatch.setattr(Path, "replace", replace)


@contextmanager
def files_of_at_most(size):
    """Writing more fails, as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_locked_workbook_is_named_and_nothing_changes(cli, tmp_path, monkeypatch):
    for name in ("plan.csv", "plan.xlsx"):
        (tmp_path / name).write_text(f"the old {name}")
    before = contents(tmp_path)
    fail_on(monkeypatch, "plan.xlsx", PermissionError(errno.EACCES, "Access is denied"))
    options = ("--crews", 1, "--horizon", 9, "--policy", "ftr", "--out", tmp_path)
    message = cli("plan", example("fleet.csv"), *options, status=2)
    assert "plan.xlsx" in message and "close it" in message and contents(tmp_path) == before


def test_ctrl_c_between_two_files_changes_neither(tmp_path, monkeypatch):
    write_all(tmp_path, {"a": b"1", "b": b"1"})
    write_all(tmp_path, {"a": b"2", "b": b"2"})
    fail_on(monkeypatch, "b", KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        write_all(tmp_path, {"a": b"3", "b": b"3"})
    assert contents(tmp_path) == {"a": b"2", "b": b"2"}


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("rows", [30, 3000])
def test_no_room_for_a_workbooks_temporary_files(rows):
    table = pd.DataFrame({"a": range(rows)})
    workbook_bytes({"warm": table[:1]})
    with pytest.raises(InputError, match="TMPDIR"), files_of_at_most(500):
        workbook_bytes({"one": table, "two": table})


def test_a_full_or_damaged_compile_cache_costs_only_time(tmp_path):
    def compiled(value):
        text = f"from ftr_lab.planner.runtime.compiling import jit\n@jit\ndef f(): return {value}"
        if not source.exists() or source.read_text() != text:
            source.write_text(text)
        return runpy.run_path(str(source))["f"]

    source = tmp_path / "loop.py"
    assert compiled(1)() == 1
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    changed = compiled(22)
    with files_of_at_most((index.stat().st_size + code.stat().st_size) // 2):
        assert changed() == 22
    assert compiled(22)() == 22
    index.write_bytes(index.read_bytes()[:-9])
    assert compiled(22)() == 22


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["--help"], ["intervals", example("fleet.csv")]])
def test_no_room_for_standard_output(arguments):
    command = [sys.executable, "-m", "ftr_lab", *arguments]
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=environment)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and b"cannot write the output" in line


def test_no_name_starts_a_formula_in_a_csv_file(write):
    names = ["a\r=1+1", "b\r\n=2", 'c"\r@3', "\r=4", "\t+A5", " -A6", "=7", "'=8", "-9"]
    table = pd.DataFrame({"task": names, "release": 0, "duration": 1, "=x": ["=1", *[None] * 8]})
    content = csv_bytes(table)
    rows = list(csv.reader(io.StringIO(content.decode(), newline="")))
    assert [len(row) for row in rows] == [4] * 10 and content.endswith(b",\n")
    cells = [cell.strip() for row in rows for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == ["-9"]
    assert [row[0] for row in rows[1:4]] == names[:3]
    assert list(read_tasks(write(content)).names[3:]) == [name.strip() for name in names[3:]]


def test_a_workbook_opens_whatever_is_in_a_name():
    table = pd.DataFrame({"=a\ufffe": [f"b{c}\U0001f527" for c in "\ufffe\uffff\x00\x1b"]})
    sheet = load_workbook(io.BytesIO(workbook_bytes({"sheet": table}))).active
    assert [cell.value for cell in sheet["A"]] == ["=a\ufffd", *["b\ufffd\U0001f527"] * 4]
    assert sheet["A1"].data_type == "s"
