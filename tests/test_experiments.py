"""Generators, sweeps and comparisons."""

import importlib
import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from scipy import stats

from ftr_lab import (
    InputError,
    compare,
    plan,
    random_fleet,
    random_tasks,
    read_sweep,
    schedule,
    sweep,
)


def define(source, **names):
    """A function as a notebook would hold it."""
    exec(source, scope := {"__name__": "__main__", **names})
    return scope["f"]


EXPERIMENT = define(
    "import ftr_lab, numpy as np\n"
    "def f(q, seed):\n"
    "    cost = ftr_lab.schedule(ftr_lab.random_tasks(30, seed=seed), q, 'ftr').cost\n"
    "    calls.append(1)\n"
    "    return {'cost': cost, 'careless': np.random.rand(), 'calls': len(calls)}",
    calls=[],
)
LOGGED = """
def f(x, seed):
    open(log, 'a').write('.')
    return {'y': helper(x) + seed}
def helper(x): return k * x
"""


def test_generators_follow_their_protocols():
    tasks, fleet = random_tasks(4000, 2, rho=0.5, slack=0.1), random_fleet(4000, kappa=1)
    assert (tasks.duration.min(), tasks.duration.max()) == (1, 100)
    assert tasks.release.max() == pytest.approx(50.5 * 4000 * 0.5 / 2, rel=0.01)
    assert (
        (tasks.due - tasks.release - tasks.duration)
        .between(0, 0.1 * tasks.duration.sum() / 2)
        .all()
    )
    assert ((fleet.tau2 - fleet.tau1) / fleet.duration).between(1.25 - 1e-6, 1.5 + 1e-6).all()
    assert (1 / fleet.duration).agg(["mean", "std"]).tolist() == pytest.approx(
        [0.02, 0.006], rel=0.05
    )
    assert stats.kstest(fleet.tau1 * (1 / fleet.duration + 0.002), "expon").pvalue > 0.01
    assert random_fleet(9, seed=1).equals(random_fleet(9, seed=1)) and not random_fleet(9).equals(
        random_fleet(9, seed=1)
    )


def test_any_workers_and_either_engine_give_the_same_table():
    distributed = pytest.importorskip("distributed")
    run = partial(sweep, EXPERIMENT, {"q": np.array([1, 2])}, 3)
    alone = run(workers=1)
    assert alone.cost[4] == schedule(random_tasks(30, seed=1), 2, "ftr").cost
    assert run(workers=2).equals(alone)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster:
        assert run(dask=cluster.scheduler_address).equals(alone)


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    log = tmp_path / "log"
    source = "import os\n" + LOGGED.replace(
        "    open", "    if x == 3 and os.getenv('STOP'): raise KeyboardInterrupt\n    open"
    )
    run = partial(
        sweep,
        define(source, log=str(log), k=10),
        {"x": [1, 2, 3]},
        2,
        workers=1,
        store=tmp_path / "store",
    )
    monkeypatch.setenv("STOP", "1")
    with pytest.raises(KeyboardInterrupt):
        run()
    monkeypatch.delenv("STOP")
    assert log.read_text() == "...."
    assert run().y.tolist() == [10, 11, 20, 21, 30, 31] and log.read_text() == "......"
    next((tmp_path / "store").iterdir()).write_text("{")
    with pytest.raises(InputError, match="damaged"):
        read_sweep(tmp_path / "store")
    assert run().y.tolist() == [10, 11, 20, 21, 30, 31] and log.read_text() == "......."


def test_changed_code_or_values_are_never_served_from_the_store(tmp_path):
    log = tmp_path / "log"

    def y(source, x=2, k=10):
        return sweep(define(source, log=str(log), k=k), {"x": [x]}, 1, store=tmp_path).y[0]

    assert y(LOGGED) == y("# a comment\n\n" + LOGGED) == 20 and log.read_text() == "."
    assert (y(LOGGED, x=3), y(LOGGED, k=11), y(LOGGED.replace("k * x", "k + x"))) == (30, 22, 12)
    for k in (np.array([5]), pd.Series([6]), pd.DataFrame([[7]])):
        assert (
            y("import numpy\n" + LOGGED.replace("k * x", "numpy.sum(numpy.array(k))"), k=k)
            == np.ravel(k)[0]
        )
    for n in (1, 2):
        assert y(LOGGED + f"class C:\n    def __call__(self, x): return {n}\nhelper = C()") == n
        assert y(LOGGED + f"import functools\nhelper = functools.partial(max, {n + 5})") == n + 5
        assert y(LOGGED + f"helper = (lambda n: lambda x: n)({n})") == n


@pytest.mark.parametrize(
    "source",
    [
        "import mine\ndef f(seed): return {'y': mine.g()}",
        "def f(seed):\n import mine\n return {'y': mine.g()}",
    ],
)
def test_a_changed_module_reaches_store_and_workers(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "mine.py").write_text(f"def g(): return {value}")
        sys.modules.pop("mine", None)
        importlib.invalidate_caches()
        assert sweep(define(source), seeds=2, workers=2, store=tmp_path).y.tolist() == [value] * 2


def test_a_new_interpreter_finds_the_stored_results(tmp_path):
    code = f"""
import ftr_lab
ftr_lab.sweep(lambda seed: dict(y='a' in {{'a', 'b', 'c'}}), seeds=1, store={str(tmp_path)!r})
"""
    for hashing in "12":
        subprocess.run(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": hashing}, check=True
        )
    assert len(read_sweep(tmp_path)) == 1


def test_format_1_opens_and_a_later_format_is_refused(tmp_path):
    stored = read_sweep(REFERENCE / "sweep_format_1").sort_values("x")
    assert stored[["x", "seed", "y"]].to_numpy().tolist() == [[1, 0, 0.5], [2, 0, 1]]
    (tmp_path / f"{'0' * 32}.json").write_text(json.dumps({"format": 2, "rows": []}))
    with pytest.raises(InputError, match="newer"):
        read_sweep(tmp_path)


@pytest.mark.parametrize(
    ("function", "grid", "message"),
    [
        (lambda seed: 3, {}, "must return a dict"),
        (dict, {"x": 3}, "needs a list"),
        (dict, {"x": "ab"}, "needs a list"),
        (dict, {"seed": [1]}, "not in the grid"),
        (lambda x, seed: {"x": 9}, {"x": [1]}, "would hide"),
    ],
)
def test_bad_sweeps(function, grid, message):
    with pytest.raises(InputError, match=message):
        sweep(function, grid, 1, workers=1)


def test_a_comparison_is_paired():
    draw = partial(random_tasks, 9, longest=20)
    found = compare({"last": lambda queue: len(queue) - 1}, 2, instances=draw, seeds=5, workers=1)
    costs = found.costs()
    assert costs.ftr.tolist() == [schedule(draw(seed=k), 2, "ftr").cost for k in range(5)]
    assert (costs["lower bound"] <= costs.best).all()
    row = found.table().query("method == 'last' and against == 'ftr'").iloc[0]
    assert (row.low, row.high) == pytest.approx(
        tuple(stats.ttest_rel(costs["last"], costs.ftr).confidence_interval())
    )
    assert [label.get_text() for label in found.plot().get_yticklabels()] == [
        "last",
        "best",
        "lower bound",
    ]


def test_a_stress_test_has_no_bound():
    draw = partial(random_fleet, 12)
    costs = compare(
        "ratio", 1, 40, instances=draw, seeds=[3, 4], duration_cv=0.5, workers=1
    ).costs()
    assert list(costs) == ["ratio", "ftr", "best"]
    assert costs.ratio[4] == plan(draw(seed=4), 1, 40, "ratio", duration_cv=0.5, seed=4).cost


@pytest.mark.parametrize(
    ("rules", "options", "message"),
    [
        ([lambda q: 0, lambda q: 0], {}, "two methods"),
        ("spt", {"seeds": 1}, "2 seeds"),
        ("spt", {"duration_cv": 1}, "horizon"),
        (lambda q: 99, {}, "infeasible choice"),
    ],
)
def test_bad_comparisons(rules, options, message):
    with pytest.raises(InputError, match=message):
        compare(rules, 1, workers=1, **options)
