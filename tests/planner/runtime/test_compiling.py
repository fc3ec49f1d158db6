"""Small problems do without the compiler, a wait for it is announced, and no cache is stale."""

import os
import subprocess
import sys
import time

import numba
import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import run_kernel
from oracles import small_fleet, small_tasks
from roster_oracle import MONDAY

from ftr_lab import Law, plan, read_fleet, read_tasks, schedule
from ftr_lab.planner.engine import budget
from ftr_lab.planner.model.law import Laws
from ftr_lab.planner.runtime import compiling, kernel_cache

SMALL_PROBLEMS = """
import ftr_lab as f
from ftr_lab.planner.runtime.compiling import seconds_compiling
for method in ("ftr", "fifo", "spt", "edd"):
    str(f.schedule(f.random_tasks(30), 1, method))
fleet = f.read_fleet(f.random_weibull_fleet(6), start="2026-01-05", time_unit="days")
for policy in ("ftr", "ftr-no-urgency", "ratio"):
    str(f.plan(fleet, 2, 90, policy, shift="Mon-Fri 8-16"))
print(seconds_compiling())
"""
TWO_KERNELS = """
from ftr_lab.planner.runtime import compiling
compiling._QUIET = 0
for kernel in (lambda: 1, lambda: 2):
    kernel.__module__ = "ftr_lab.example"
    compiling.numba.njit(kernel)()
"""


def fresh(code, folder):
    """What some code prints in a new interpreter, with its cache and its modules in `folder`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    code = f"import sys; sys.path.append({str(folder)!r})\n{code}"
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, env=environment, text=True).strip()


def both_ways(monkeypatch, compute):
    """The result without any compiled code, and with all of it."""
    results = []
    for compiled in (False, True):
        for module in ("runtime.compiling", "engine.fast"):
            monkeypatch.setattr(
                f"ftr_lab.planner.{module}.worth_compiling", lambda *_, c=compiled: c
            )
        results.append(compute())
    return results


def test_named_rules_on_small_problems_compile_nothing(tmp_path):
    assert fresh(SMALL_PROBLEMS, tmp_path) == "0.0"


def test_small_work_adds_up_until_compiling_pays(monkeypatch):
    monkeypatch.setattr(compiling, "_kernels", [])
    small, large = numba.njit(lambda: 1), numba.njit(lambda: 2)
    answers = [compiling.worth_compiling(small, 3, compiling=10) for _ in range(4)]
    assert answers == [False, False, False, True]
    assert compiling.worth_compiling(large, 11, compiling=10)


@pytest.mark.parametrize("shift", [None, "Mon-Fri 8-12, 13-17"])
def test_rules_give_the_same_work_uncompiled(monkeypatch, shift):
    def work():
        found = []
        for seed in range(3):
            tasks = read_tasks(small_tasks(seed, 15, fractional=seed % 2), **MONDAY)
            for method in ("ftr", "fifo", "spt", "edd"):
                result = schedule(tasks, 1 + seed, method, shift=shift)
                found.append((result.crew.tolist(), result.start.tolist(), result.lower_bound))
            table = small_fleet(seed, 6).assign(cost_weight=[1, 1, 1 + seed] * 2)
            for policy in ("ftr", "ftr-no-urgency", "ratio"):
                for cv in (0, 0.3):
                    fleet = read_fleet(table, **MONDAY)
                    result = plan(fleet, 2, 60, policy, shift=shift, duration_cv=cv)
                    found.append((np.array(result.work).tolist(), result.cost))
        return found

    uncompiled, compiled = both_ways(monkeypatch, work)
    assert uncompiled == compiled


@pytest.mark.parametrize(
    "law", [Law(0.5, 100, 2), Law(20, 100, 0.1, 5), Law(3, 100, 0.05, 5, "renews")]
)
def test_curves_have_the_same_digits_uncompiled(monkeypatch, law):
    def values():
        curves, k = Laws.of(law).down(150, 40)
        return pd.DataFrame(curves.integral().terms).assign(at=curves.at(k, 77, slope=True))

    uncompiled, compiled = both_ways(monkeypatch, values)
    assert uncompiled.equals(compiled)


def test_editing_a_helper_renews_the_cache_of_its_callers(tmp_path):
    head = "from ftr_lab.planner.runtime.compiling import inner_jit, jit\n"
    helper = tmp_path / "helper.py"
    helper.write_text(head + "@inner_jit\ndef one(): return 1")
    (tmp_path / "middle.py").write_text(
        head + "from helper import one\n@jit\ndef f(): return one()"
    )
    (tmp_path / "caller.py").write_text(head + "from middle import f\n@jit\ndef g(): return f()")
    code = "from caller import g; print(g(), 'loaded' if g.stats.cache_hits else 'compiled')"
    assert fresh(code, tmp_path) == "1 compiled"
    assert fresh(code, tmp_path) == "1 loaded"
    helper.write_text(head + "@inner_jit\ndef one(): return 2")
    assert fresh(code, tmp_path) == "2 compiled"


def test_a_numba_with_other_private_parts_costs_only_time(monkeypatch):
    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", lambda self: None)
    with monkeypatch.context() as patch:
        patch.delattr(numba.core.cpu, "CPUTargetOptions")
        assert kernel_cache.known_options(nogil=True, _nrt=False) == {"nogil": True}
        kernel = compiling.lean_jit(lambda: 3)
    assert not kernel_cache.is_cached(kernel)
    assert kernel() == 3


def test_a_time_limit_leaves_out_compiling(monkeypatch):
    limit = budget.Budget(10)
    now = time.monotonic()
    monkeypatch.setattr(budget.time, "monotonic", lambda: now + 30)
    assert limit.left < 0
    monkeypatch.setattr(compiling._stopwatch, "seconds", compiling.seconds_compiling() + 30)
    assert limit.left > 0


@pytest.mark.parametrize("terminal", [False, True])
def test_only_a_terminal_is_told_of_compiling_and_only_once(monkeypatch, capsys, terminal):
    monkeypatch.setattr(compiling._stopwatch, "announced", False)
    monkeypatch.setattr(compiling, "_QUIET", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    numba.njit(lambda: 0)()  # a user's own function
    assert capsys.readouterr() == ("", "")
    exec(TWO_KERNELS)
    assert capsys.readouterr() == ("", compiling.NOTICE + "\n" if terminal else "")


@pytest.mark.filterwarnings("ignore")
def test_only_a_live_notebook_is_told_and_the_notice_is_wiped():
    def shown(kernel, live):
        seen = []
        code = TWO_KERNELS + "compiling._stopwatch.announced = False"
        reply = kernel.execute_interactive(
            code, allow_stdin=live, output_hook=seen.append, timeout=120
        )
        assert reply["content"]["status"] == "ok"
        kinds = ("display_data", "update_display_data", "stream")
        return [m["content"].get("data") for m in seen if m["msg_type"] in kinds]

    with run_kernel() as kernel:
        assert shown(kernel, live=False) == []
        assert shown(kernel, live=True) == [{"text/plain": compiling.NOTICE}, {"text/plain": ""}]


def test_damaged_or_stale_code_and_changed_constants_compile_again(tmp_path):
    (tmp_path / "settings.py").write_text("ONE = 1")
    (tmp_path / "kernel.py").write_text(
        "from settings import ONE\nfrom ftr_lab.planner.runtime.compiling import jit\n"
        "@jit\ndef f(): return ONE"
    )
    code = "from kernel import f; print(f())"
    assert fresh(code, tmp_path) == "1"
    (stored,) = tmp_path.rglob("*.nbc")
    old = stored.read_bytes()
    (tmp_path / "settings.py").write_text("ONE = 22")
    assert fresh(code, tmp_path) == "22"
    for left_behind in (old, b""):  # by an interruption after the index was written
        stored.write_bytes(left_behind)
        assert fresh(code, tmp_path) == "22"
