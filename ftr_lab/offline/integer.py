"""A proof for times on a grid: a time-indexed integer program, solved by HiGHS."""

import pickle
import subprocess
import sys
import time
from collections.abc import Generator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from ftr_lab.arrays import Floats
from ftr_lab.offline.bound import Prices
from ftr_lab.offline.problem import Progress

_MOST_STARTS = 300_000
# HiGHS heeds neither Ctrl-C nor, promptly, its time limit. In a process of its own it can be ended.
_SOLVER = """
import pathlib, pickle, sys, scipy.optimize
path = pathlib.Path(sys.argv[1])
path.write_bytes(pickle.dumps(scipy.optimize.milp(**pickle.loads(path.read_bytes()))))
"""


def hopeful_starts(progress: Progress, prices: Prices) -> list[Floats] | None:
    """For each task, the whole starts that the prices do not rule out; None if too many."""
    problem = progress.problem
    latest = problem.release.max() + problem.duration.sum() / problem.crews
    if not problem.on_grid or latest * len(problem) > 200 * _MOST_STARTS:
        return None
    least = prices.cheapest()[0]
    room = progress.cutoff - (least.sum() - problem.crews * prices.paid[-1])
    starts = []
    for task, release in enumerate(problem.release):
        times = np.arange(release, latest + 1)
        starts.append(times[prices.hire(task, times) - least[task] <= room + 1e-9 * progress.cost])
    return starts if sum(map(len, starts)) <= _MOST_STARTS else None


def solve_integer(
    progress: Progress, starts: list[Floats], seconds: float
) -> Generator[None, None, None]:
    """Look for a schedule that beats the best one, or show that there is none."""
    problem = progress.problem
    if not all(map(len, starts)):
        progress.certify(progress.cost)
        return
    task = np.repeat(np.arange(len(problem)), list(map(len, starts)))
    start = np.concatenate(starts)
    times, node = np.unique(np.append(start, start + problem.duration[task]), return_inverse=True)

    # A 0/1 variable for each start; then one for the crews at work after each of the times.
    def ones(rows: Any, height: int) -> sparse.csr_array:
        entries = (np.ones(len(task)), (rows, np.arange(len(task))))
        return sparse.csr_array(entries, shape=(height, len(task)))

    change = ones(node[: len(task)], len(times)) - ones(node[len(task) :], len(times))
    carry = sparse.eye_array(len(times), k=-1) - sparse.eye_array(len(times))
    matrix = sparse.block_array([[ones(task, len(problem)), None], [change, carry]], format="csc")
    sides = np.repeat([1, 0], [len(problem), len(times)])
    sizes = [len(task), len(times)]
    cost = np.append(problem.delay(start, task), np.zeros(len(times))) / problem.finest
    model = {
        "c": cost,
        "integrality": np.repeat([1, 0], sizes),
        "bounds": (0, np.repeat([1, problem.crews], sizes)),
        "constraints": [(matrix, sides, sides), (cost, -np.inf, progress.cutoff / problem.finest)],
        "options": {"mip_rel_gap": 0, "time_limit": max(0.9 * seconds - 1, 0.1)},
    }
    result = yield from _apart(model)
    if result.x is not None:
        progress.offer(start[result.x[: len(task)] > 0.5])
    if result.status in (0, 2):  # solved, or infeasible
        progress.certify(progress.cost)
    elif np.isfinite(result.mip_dual_bound or np.nan):
        progress.certify(result.mip_dual_bound * problem.finest * (1 - 1e-7))
    yield


def _apart(model: dict[str, Any]) -> Generator[None, None, Any]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "model")
        path.write_bytes(pickle.dumps(model))
        command = [sys.executable, "-P", "-c", _SOLVER, str(path)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as solver:
            try:
                while solver.poll() is None:
                    yield
                    time.sleep(0.01)
            finally:
                solver.kill()
        if solver.returncode:
            raise RuntimeError(
                f"the integer program's solver failed, with status {solver.returncode}"
            )
        return pickle.loads(path.read_bytes())
