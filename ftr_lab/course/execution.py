"""Run one notebook through papermill, in a process of its own and on this very interpreter."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ftr_lab.course import FIGURES, OTHER_PARAMETERS, marking
from ftr_lab.course.copying import Notebook, notebook_bytes, tags_of
from ftr_lab.course.sources import Source
from ftr_lab.planner.output.files import write_all
from ftr_lab.planner.runtime.processes import kill_family, shielded_from_ctrl_c

_START_SECONDS = 120  # for a kernel to start, on a busy machine
_GRACE_SECONDS = 30  # for a cell to stop after it has been interrupted
_PAPERMILL = """
import json, sys, ftr_lab.planner.runtime.processes
ftr_lab.planner.runtime.processes.end_with(int(sys.argv[1]))
sys.modules["rfc3987_syntax"] = None  # jsonschema would load it for seconds; no notebook needs it
import papermill
try:
    papermill.execute_notebook(**json.loads(sys.argv[2]))
except papermill.PapermillExecutionError:
    pass  # the cell's own output tells of it
"""
_KERNEL = {
    "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    "language": "python",
    "display_name": "Python 3",
}
Cell = dict[str, Any]


class Execution(NamedTuple):
    """What came of running a notebook."""

    book: Notebook  # with the outputs of this run only
    figures: dict[str, bytes]  # by file name
    exercises: dict[str, str]  # "passed", "failed" or "not tried", by id
    error: str | None  # where it failed, and how


@dataclass(frozen=True)
class Executor:
    """How notebooks are run. Several threads may share one."""

    cell_timeout: int  # the seconds after which a cell is interrupted
    own_copy: bool  # a user's notebooks run in their own folder, and go on after an error
    stop: threading.Event = field(default_factory=threading.Event)  # set it to end every kernel

    def run(self, source: Source, overrides: dict[str, Any]) -> Execution:
        """Run a notebook with these parameters in place of its defaults.

        A failure is reported in the result. Only `stop` raises an error, `CancelledError`.
        """
        book = _never_run(source.book)
        with TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            crash = source.unreadable or self._papermill(source, overrides, scratch)
            with suppress(OSError, ValueError):  # papermill saves it before and after each cell
                book = json.loads((scratch / "executed.ipynb").read_bytes())
            figures = {path.name: path.read_bytes() for path in sorted(scratch.glob("figures/*"))}
            broken = [cell for cell in book["cells"] if _error_in(cell)]
            begun = [cell for cell in book["cells"] if _was_begun(cell)]
            failures = [self._failure_of(cell) for cell in broken[:1]]
            if crash:
                where = f"cell ({_first_line(begun[-1])})" if begun else "the start"
                failures.append(f"{where}: {crash}")
                broken += begun[-1:]
            exercises = marking.marks(source.exercises(), broken, scratch / "marks")
        error = "; then at ".join(failures) or None
        book["cells"][:0] = _notices(overrides, error)
        return Execution(book, figures, exercises, error)

    def _papermill(self, source: Source, overrides: dict[str, Any], scratch: Path) -> str | None:
        """Write `scratch/executed.ipynb`, and return the reason if the run did not end in order."""
        files = {
            "kernels/python3/kernel.json": json.dumps(_KERNEL).encode(),
            "source.ipynb": notebook_bytes(_never_run(source.book)),
        }
        write_all(scratch, files)
        executed = scratch / "executed.ipynb"
        arguments = {
            "input_path": str(scratch / "source.ipynb"),
            "output_path": str(executed),
            "parameters": _with_absolute_paths(overrides) if self.own_copy else overrides,
            "cwd": str(source.path.parent) if self.own_copy else None,
            "kernel_name": "python3",
            "language": "python",
            "progress_bar": False,
            "start_timeout": _START_SECONDS,
            "execution_timeout": self.cell_timeout,
            "interrupt_on_timeout": True,
            "allow_errors": self.own_copy,
            "autosave_cell_every": 0,  # so the file changes only between cells
        }
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment |= {
            "JUPYTER_PATH": str(scratch),  # our kernel comes before any other environment's
            "TMPDIR": str(scratch),
            FIGURES: str(scratch / "figures"),
            marking.LOG: str(scratch / "marks"),
        }
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _PAPERMILL, str(os.getpid()), json.dumps(arguments)],
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            **shielded_from_ctrl_c(),  # Ctrl-C is ours to act on, and no failure of the notebook
        ) as process:
            saved = None  # papermill saves the notebook as each cell begins, and as it ends
            while not self.stop.is_set():
                if saved != (latest := executed.exists() and executed.stat().st_mtime_ns):
                    saved = latest
                    since = time.monotonic()  # the date may jump, as when a laptop wakes
                if saved and self._is_stuck(executed, silent=time.monotonic() - since):
                    break
                with suppress(subprocess.TimeoutExpired):
                    _, log = process.communicate(timeout=0.1)
                    return _last_words(log, process.returncode) if process.returncode else None
            kill_family(process.pid)
        if self.stop.is_set():
            raise CancelledError
        return f"it took over {self.cell_timeout} s (--cell-timeout) and could not be interrupted"

    def _is_stuck(self, executed: Path, silent: float) -> bool:
        """Whether a cell runs on after its interruption, as compiled code does."""
        allowed = self.cell_timeout + _GRACE_SECONDS
        if silent <= allowed:
            return False
        kernel_started = b'"status": "running"' in executed.read_bytes()
        return kernel_started or silent > allowed + _START_SECONDS

    def _failure_of(self, cell: Cell) -> str:
        error = _error_in(cell)
        reason = f"{error['ename']}: {error['evalue']}"
        if error["ename"] == "KeyboardInterrupt":
            reason = f"it took over {self.cell_timeout} s (--cell-timeout)"
        return f"cell [{cell['execution_count']}] ({_first_line(cell)}): {reason}"


def _with_absolute_paths(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return parameters that name the same files when the notebook runs in another folder."""
    return {
        name: os.path.abspath(value) if isinstance(value, str) and os.path.isfile(value) else value
        for name, value in parameters.items()
    }


def _last_words(log: str, status: int) -> str:
    errors = re.findall(r"^[\w.]+Error.*", log, re.MULTILINE)
    return errors[-1] if errors else log[-300:] or f"papermill ended with status {status}"


def _never_run(book: Notebook) -> Notebook:
    """Return a notebook without outputs, and without the cells that an earlier run added."""
    cells = []
    for cell in book["cells"]:
        if cell["cell_type"] == "code":
            cell = cell | {"outputs": [], "execution_count": None}
        if not {"notice", "injected-parameters"} & tags_of(cell):
            cells.append(cell | {"metadata": cell["metadata"] | {"papermill": {}}})
    return book | {"cells": cells, "metadata": book["metadata"] | {"papermill": {"parameters": {}}}}


def _error_in(cell: Cell) -> dict[str, Any]:
    """Return the error among a cell's outputs, or nothing. `sys.exit()` counts as one.

    A cell tagged `raises-exception` may raise anything, but not run out of time.
    """
    errors = (output for output in cell.get("outputs", ()) if output["output_type"] == "error")
    error: dict[str, Any] = next(errors, {})
    meant = "raises-exception" in tags_of(cell) and error.get("ename") != "KeyboardInterrupt"
    return {} if meant else error


def _was_begun(cell: Cell) -> bool:
    return bool(cell["metadata"].get("papermill", {}).get("start_time"))


def _first_line(cell: Cell) -> str:
    return "".join(cell["source"]).partition("\n")[0]


def _notices(overrides: dict[str, Any], error: str | None) -> list[Cell]:
    """Return the cells that tell a reader, at the top, how this run differs from the usual one."""
    texts = {}
    if error:
        texts["failed"] = f"**This run failed** at `` {' '.join(error.split())} ``"
    if overrides:
        values = ", ".join(f"`{name} = {value!r}`" for name, value in overrides.items())
        texts["other-parameters"] = OTHER_PARAMETERS.format(values)
    return [
        {
            "cell_type": "markdown",
            "id": key,
            "metadata": {"tags": ["notice"]},
            "source": f"> {text}",
        }
        for key, text in texts.items()
    ]
