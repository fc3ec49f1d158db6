import json
import os
from pathlib import Path

import matplotlib
import pytest

from ftr_lab.cli import main

matplotlib.use("Agg")
ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"


@pytest.fixture
def public():
    """Other people's data, read where it lies."""
    folder = Path(os.environ.get("FTR_LAB_PUBLIC", ROOT.parent / "shared" / "public"))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent: point FTR_LAB_PUBLIC at them")
    return folder


@pytest.fixture
def always_compiled(monkeypatch):
    """Send small problems to the compiled code too, which they would otherwise do without."""
    monkeypatch.setattr("ftr_lab.planner.runtime.compiling.ALWAYS", True)


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def cli(capfd):
    """Run a command. Returns its output (parsed, with --json), or its message if it must fail."""

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status, capfd.readouterr().err
        out, err = capfd.readouterr()
        if status == 2:
            assert not out
        return err if status else json.loads(out) if "--json" in arguments else out

    return run
