"""Where sweeps run, and what happens when a part goes away. Every cluster is on loopback."""

import inspect
import os
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import psutil
import pytest
from processes import has_ended, wait_until
from test_sweeps import define

from ftr_lab import InputError, random_tasks, read_sweep, schedule, sweep
from ftr_lab.planner.experiments import workers

EXPERIMENT = define(
    "import ftr_lab, numpy as np\n"
    "def f(q, seed):\n"
    "    cost = ftr_lab.schedule(ftr_lab.random_tasks(30, seed=seed), q, 'ftr').cost\n"
    "    calls.append(1)\n"
    "    return {'cost': cost, 'careless': np.random.rand(), 'calls': len(calls)}",
    calls=[],
)
LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def test_any_workers_and_either_engine_give_the_same_table():
    distributed = pytest.importorskip("distributed")
    run = partial(sweep, EXPERIMENT, {"q": np.array([1, 2])}, 3)
    alone = run(workers=1)
    assert alone.cost[4] == schedule(random_tasks(30, seed=1), 2, "ftr").cost
    assert run(workers=2).equals(alone)
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **LOCAL) as cluster:
        assert run(dask=cluster.scheduler_address).equals(alone)


@pytest.fixture
def cluster(monkeypatch):
    """One worker, in a thread of this process."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.5)
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"})
    with impatient, distributed.LocalCluster(**options, **LOCAL) as cluster:
        yield cluster


@pytest.mark.parametrize(("part", "message"), [("worker", "no workers"), ("scheduler", "answers")])
def test_a_lost_part_of_a_cluster_is_named_and_work_is_kept(cluster, tmp_path, part, message):
    def two_then_wait(seed):
        (tmp_path / str(seed)).touch()
        while len(list(tmp_path.glob("?"))) > 2 and not (tmp_path / "go on").exists():
            time.sleep(0.05)
        return {"y": seed}

    def lose():
        wait_until(lambda: len(list(tmp_path.glob("*.json"))) == 2)
        if part == "worker":
            cluster.sync(cluster.workers[0].close, executor_wait=False)
        elif "timeout" in inspect.signature(cluster.scheduler.close).parameters:
            cluster.sync(cluster.scheduler.close, timeout=0.1)
        else:  # an older Dask
            cluster.sync(cluster.scheduler.close)

    run = partial(sweep, two_then_wait, seeds=4, store=tmp_path)
    threading.Thread(target=lose).start()
    try:
        with pytest.raises(InputError, match=message):
            run(dask=cluster.scheduler_address)
    finally:
        (tmp_path / "go on").touch()
    assert len(read_sweep(tmp_path)) == 2
    assert run(workers=1).y.tolist() == [0, 1, 2, 3] and len(read_sweep(tmp_path)) == 4


def test_a_worker_with_another_python_is_named(cluster):
    cluster.workers[0].handlers["versions"] = lambda: {"host": {"python": "3.9.1.final.0"}}
    with pytest.raises(InputError, match=r"has Python 3\.9\.1"):
        sweep(lambda seed: {}, seeds=1, dask=cluster.scheduler_address)


def test_a_worker_that_lacks_a_library_is_told_from_a_job_that_fails(cluster):
    class Absent:
        def __reduce__(self):
            return __import__, ("a_library_that_is_absent",)

    run = partial(sweep, seeds=1, dask=cluster.scheduler_address)
    with pytest.raises(InputError, match=r"could not load.*a_library_that_is_absent"):
        run(lambda x, seed: {}, {"x": [Absent()]})
    with pytest.raises(FileNotFoundError, match="in the sweep"):
        run(lambda seed: os.stat(""))


def test_a_clusters_worker_keeps_no_old_module(cluster, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    f = define("def f(seed):\n import edited\n return {'y': edited.k}")
    for value in (1, 22):
        (tmp_path / "edited.py").write_text(f"k = {value}")
        assert sweep(f, seeds=1, dask=cluster.scheduler_address).y[0] == value


def test_local_workers_end_with_their_sweep(tmp_path):
    code = (
        "import ftr_lab, time\n"
        "ftr_lab.sweep(lambda seed: (open(str(seed), 'w'), time.sleep(300)), seeds=2, workers=2)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as caller:
        try:
            wait_until(lambda: any(tmp_path.iterdir()))
            children = psutil.Process(caller.pid).children(recursive=True)
        finally:
            caller.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)))
