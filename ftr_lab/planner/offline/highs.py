"""Run HiGHS, through `scipy.optimize.milp`, in a process of its own.

HiGHS heeds neither Ctrl-C nor, promptly, its time limit, but a process can be ended at any time.
The model and the result travel through pipes, so nothing is written to disk.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from ftr_lab.planner.runtime.processes import kill_family, shielded_from_ctrl_c

_POLL_SECONDS = 0.01
_CHILD = """
import os, pickle, sys
from scipy.optimize import milp

parent, package_folder = sys.argv[1:]
sys.path.insert(0, package_folder)  # the parent's copy of ftr_lab, which may not be installed
from ftr_lab.planner.runtime.processes import end_with
end_with(int(parent))

model = pickle.load(sys.stdin.buffer)
answer = os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever HiGHS prints must not spoil the answer
pickle.dump(milp(**model), answer)
answer.close()
"""


class SolverError(RuntimeError):
    """HiGHS gave no answer."""


def milp_in_child(model: dict[str, Any]) -> Generator[None, None, Any]:
    """Yield while another process computes `milp(**model)`, and then return its result.

    Closing the generator ends that process. If it gives no result, `SolverError` is raised.
    """
    child = _start()

    def exchange() -> Any:
        pickle.dump(model, child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)

    with suppress(OSError), child, ThreadPoolExecutor(1) as pool:  # closing a broken pipe can fail
        try:
            answer = pool.submit(exchange)
            while not wait([answer], timeout=_POLL_SECONDS).done:
                yield
        finally:
            kill_family(child.pid)
    if answer.exception():
        raise SolverError("its process ended early, perhaps for lack of memory")
    return answer.result()


def _start() -> Any:
    """Start the child, which then waits for a model."""
    package_folder = Path(__file__).parents[3]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-Wignore", "-c", _CHILD, str(os.getpid()), package_folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **shielded_from_ctrl_c(),
        )
    except OSError as error:
        raise SolverError(error) from None
