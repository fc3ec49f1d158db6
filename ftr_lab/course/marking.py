"""Which exercises a notebook passed while `reproduce` ran it.

`check` runs in the notebook's kernel, which may hang or die. So it appends each outcome to a log
at once, and the runner reads that log afterwards.
"""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

LOG = "FTR_LAB_MARKS"  # the environment variable that tells a kernel where the log is
NOT_TRIED = "not tried"
FAILED = "failed"
PASSED = "passed"
_CHECK = re.compile(r"""\bcheck\(\s*["'](\d\d\.\d+)["']""")


def record(exercise: str, mark: str) -> None:
    """Log the outcome of an attempt, if a runner has asked for that."""
    if path := os.environ.get(LOG):
        with open(path, "a", encoding="utf-8") as log:
            log.write(f"{exercise} {mark}\n")


def exercises_in(*cells: Mapping[str, Any]) -> set[str]:
    """Return the ids of the exercises that these cells check in their code."""
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return set(_CHECK.findall("\n".join(code)))


def marks(expected: set[str], broken: Iterable[Mapping[str, Any]], log: Path) -> dict[str, str]:
    """Return "passed", "failed" or "not tried" for each of the `expected` exercises, by its id.

    The last answer that was checked decides. An exercise without one is failed if it stands in one
    of the `broken` cells, which raised an error or never finished.
    """
    result = dict.fromkeys(expected, NOT_TRIED)
    result |= dict.fromkeys(exercises_in(*broken), FAILED)
    lines = log.read_text("utf-8").splitlines() if log.exists() else []
    result |= dict(line.split() for line in lines)
    return dict(sorted(result.items()))
