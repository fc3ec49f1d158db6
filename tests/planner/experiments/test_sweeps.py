"""Sweeps: what a job is, what a store may reuse, and which numbers a seed draws."""

import importlib
import json
import os
import random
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
    random_tasks,
    read_sweep,
    schedule,
    sweep,
)


def define(source, **names):
    """A function as a notebook would hold it."""
    exec(source, scope := {"__name__": "__main__", **names})
    return scope["f"]


LOGGED = """
def f(x, seed):
    open(log, 'a').write('.')
    return {'y': helper(x) + seed}
def helper(x): return k * x
"""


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


RULES = """
import dataclasses, functools, types
@dataclasses.dataclass
class Scaled:
    func: object
    sign: int
    def __call__(self, queue): return queue.least(self.sign * self.func(queue))
def passed_on(method):
    return functools.wraps(method)(lambda *arguments: method(*arguments))
class Signed:
    def __init__(self, sign): self.sign = sign
    @passed_on
    def choose(self, queue): return queue.least(self.sign * queue.duration)
def with_options(options, queue): return queue.least(options['sign'] * queue.duration)
def length(queue): return queue.duration
"""


@pytest.mark.parametrize(
    "rule",
    [
        "Scaled(length, sign)",
        "Signed(sign).choose",
        "functools.partial(with_options, types.MappingProxyType({'sign': sign}))",
    ],
)
def test_rules_that_look_alike_get_their_own_results(tmp_path, rule):
    make, draw = define(f"{RULES}def f(sign): return {rule}"), partial(random_tasks, 5)
    rules = {"short": make(1), "long": make(-1)}
    plain = {name: [schedule(draw(seed=k), 1, rules[name]).cost for k in (0, 1)] for name in rules}
    assert plain["short"] != plain["long"]
    for store in (None, tmp_path, tmp_path):
        costs = compare(rules, 1, instances=draw, seeds=2, workers=1, store=store).costs()
        assert costs[list(rules)].to_dict("list") == plain
    assert len(read_sweep(tmp_path)) == 4 * 2


def test_no_digest_decides_which_job_is_which(tmp_path, monkeypatch):
    monkeypatch.setattr("ftr_lab.planner.experiments.sweep.digest", lambda *_: "0" * 32)
    found = sweep(lambda x, seed: {"y": x + seed}, {"x": [10, 20]}, 2, workers=1, store=tmp_path)
    assert found.y.tolist() == [10, 11, 20, 21]


def draws(source):
    return sweep(define(f"{source}\ndef f(seed): return dict(y=draw())"), seeds=4, workers=1).y


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from numpy.random import normal as draw", lambda k: np.random.RandomState(k).normal()),
        ("from random import gauss as draw", lambda k: random.Random(k).gauss()),
        ("from random import random as draw", lambda k: random.Random(k).random()),
        (
            "from scipy import stats\nlaw = stats.expon(scale=3)\ndraw = lambda: law.rvs()",
            lambda k: stats.expon(scale=3).rvs(random_state=k),
        ),
    ],
)
def test_the_global_generators_follow_the_seed_under_any_name(source, expected):
    assert draws(source).tolist() == [expected(seed) for seed in range(4)]


@pytest.mark.parametrize(
    "draw",
    [
        "numpy.random.default_rng({}).normal",
        "numpy.random.RandomState({}).normal",
        "random.Random({}).random",
        "lambda g=numpy.random.default_rng({}): g.spawn(1)[0].normal()",
    ],
)
def test_a_generator_of_ones_own_has_a_stream_for_each_seed(draw):
    first, again, other = (draws(f"import numpy, random\ndraw = {draw.format(k)}") for k in "112")
    assert first.equals(again) and len({*first, *other}) == 8


def test_a_job_sees_one_copy_of_each_object_and_leaves_the_original_alone():
    f = define(
        "import enum\nKind = enum.Enum('Kind', 'A B')\nk = 1\n"
        "class C:\n    def get(self): return k\n"
        "class Mine(Exception): pass\n"
        "def f(kind, seed):\n"
        "    if seed: raise Mine\n"
        "    return {'y': C().get() * (kind is Kind.A)}"
    )
    names = f.__globals__
    assert sweep(f, {"kind": names["Kind"]}, 1, workers=1).y.tolist() == [1, 0]
    names["k"] = 2
    assert names["C"]().get() == 2
    with pytest.raises(names["Mine"]):
        sweep(f, {"kind": [0]}, [1], workers=1)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Write the package `pkg`, and forget what was imported of it, as a new interpreter would."""

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "pkg"]:
            del sys.modules[name]

    def write(**modules):
        (tmp_path / "pkg").mkdir(exist_ok=True)
        for name, text in modules.items():
            (tmp_path / f"pkg/{name}.py").write_text(text)
        forget()
        importlib.invalidate_caches()

    monkeypatch.syspath_prepend(tmp_path)
    yield write
    forget()


@pytest.mark.parametrize(
    "sub",
    [
        "def g(): return VALUE",
        "import pkg.sub\nk = VALUE\ndef g(): return pkg.sub.k",
        "import functools\n@functools.cache\ndef g(n=1): return g(0) if n else VALUE",
        "import functools\n"
        "class Times:\n"
        "    def __init__(self, f): functools.update_wrapper(self, f)\n"
        "    def __call__(self): return VALUE * self.__wrapped__()\n"
        "@Times\ndef g(): return 1",
    ],
)
@pytest.mark.parametrize(
    "imports", ["import pkg.sub\ng = lambda: pkg.sub.g()", "from pkg.sub import g"]
)
def test_a_module_resumes_until_it_changes(tmp_path, package, sub, imports):
    for value, stored in ((1, 1), (1, 1), (22, 2)):
        package(sub=sub.replace("VALUE", str(value)))
        f = define(f"{imports}\ndef f(seed): return dict(y=g())")
        assert sweep(f, seeds=1, store=tmp_path).y[0] == value
        assert len(read_sweep(tmp_path)) == stored


def test_a_job_may_set_a_global_of_its_copy_of_a_module(package):
    package(__init__="k = 0\ndef g(): return k")
    f = define("import pkg\ndef f(seed):\n pkg.k += seed\n return dict(y=pkg.g())")
    assert sweep(f, seeds=3, workers=1).y.tolist() == [0, 1, 2] and sys.modules["pkg"].k == 0


@pytest.mark.parametrize(
    ("load", "workers"),
    [
        ("from pkg import sub; return sub.g()", 2),
        ("from .sub import g; return g()", 1),
        ("import importlib; return importlib.import_module('pkg.sub').g()", 1),
        ("return __import__('pkg.sub').sub.g()", 1),
    ],
)
def test_code_that_is_loaded_during_a_job_is_run_again(tmp_path, package, load, workers):
    for value in (1, 22):
        package(__init__=f"def late(): {load}", sub=f"def g(): return {value}")
        f = define("from pkg import late\ndef f(seed): return dict(y=late())")
        with pytest.warns(UserWarning, match="no stored result is reused"):
            assert sweep(f, seeds=2, workers=workers, store=tmp_path).y.tolist() == [value] * 2


SCRIPT = """
import dataclasses, enum, functools, sys, numba, pandas, ftr_lab
from numpy.random import normal
Kind = enum.Enum('Kind', 'A B')
@dataclasses.dataclass
class Setting:
    score: object = lambda: 1
table, names = pandas.DataFrame({'a': [1.5], 'b': ['x']}), {'a', 'b', 'c', Kind.A}
compiled, cached = numba.njit(lambda: 1), functools.cache(lambda: 2)
def f(kind, seed):
    import json
    print('computed')
    used = Setting(), table, names, compiled, cached, ftr_lab.random_tasks(2)
    return dict(y='a' in {'a', 'b', 'c'}, z=normal())
for _ in range(2):
    ftr_lab.sweep(f, {'kind': [Kind.B]}, seeds=1, store=sys.argv[1])
"""


def test_a_new_interpreter_finds_the_stored_results(tmp_path):
    for k, expected in ((1, b"computed"), (2, b"")):
        (script := tmp_path / f"script{k}.py").write_text("# a comment\n" * k + SCRIPT)
        environment = os.environ | {"PYTHONHASHSEED": str(k)}
        printed = subprocess.check_output([sys.executable, script, tmp_path], env=environment)
        assert printed.strip() == expected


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
