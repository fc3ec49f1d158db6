"""The process in which HiGHS runs: how it starts, and that it always ends."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from unittest.mock import patch

import psutil
import pytest

from ftr_lab.planner.offline import highs

KNAPSACK = {"c": [-5, -4, -3], "integrality": 1, "bounds": (0, 1), "constraints": ([4, 3, 2], 0, 5)}
# No read of standard input may be pending while a library loads, since that hangs on Windows.
# This prelude ends the child if a second thread reads at all, or if SciPy loads after a read.
STRICT_INPUT = """
import os, sys, threading, types

def guarded(read):
    def call(*arguments):
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or "scipy.optimize" not in sys.modules:
            os._exit(1)
        return read(*arguments)
    return call

pipe = sys.stdin.buffer
reads = types.SimpleNamespace(read=guarded(pipe.read), readline=guarded(pipe.readline))
sys.stdin = types.SimpleNamespace(buffer=reads)
os.read = guarded(os.read)
"""
PARENT = """
import numpy as np, psutil
from ftr_lab.planner.offline.highs import milp_in_child

rows = np.random.default_rng(0).integers(0, 100, (6, 50))  # a market split takes hours
half = rows.sum(axis=1) // 2
model = {"c": [0] * 50, "integrality": 1, "bounds": (0, 1), "constraints": (rows, half, half)}
solving = milp_in_child(model)
next(solving)
print(psutil.Process().children()[0].pid, flush=True)
list(solving)
"""


def solved(model):
    solving = highs.milp_in_child(model)
    try:
        while True:
            next(solving)
    except StopIteration as stop:
        return stop.value


def test_no_read_is_pending_while_the_child_loads_scipy(monkeypatch):
    monkeypatch.setattr(highs, "_CHILD", STRICT_INPUT + highs._CHILD)
    assert solved(KNAPSACK).x.round().tolist() == [0, 1, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_the_child_is_outside_the_terminals_session_and_ends_when_it_is_not_wanted():
    before = set(psutil.Process().children())
    solving = highs.milp_in_child(KNAPSACK)
    next(solving)
    (child,) = set(psutil.Process().children()) - before
    assert os.getsid(child.pid) != os.getsid(0)
    solving.close()
    assert not child.is_running()


def test_on_windows_the_child_gets_a_process_group_of_its_own():
    with (
        patch("sys.platform", "win32"),
        patch("subprocess.CREATE_NEW_PROCESS_GROUP", 0x200, create=True),
        patch("subprocess.Popen") as popen,
    ):
        highs._start()
    assert popen.call_args.kwargs["creationflags"] == 0x200
    assert "start_new_session" not in popen.call_args.kwargs


def test_the_solver_leaves_when_its_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        solver = psutil.Process(int(parent.stdout.readline()))
        family = [solver, *solver.children()]  # on Windows, a launcher starts the interpreter
        while sum(process.cpu_times().user for process in family) < 1.5:  # until HiGHS is at work
            time.sleep(0.05)
            family = [solver, *solver.children()]
        parent.kill()
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while solver.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                solver.kill()
                pytest.fail("the solver outlived its parent")
            time.sleep(0.05)
