"""A sweep leans on cloudpickle, joblib, `random` and NumPy. A change there is never silent."""

import os
import random
from concurrent.futures.process import BrokenProcessPool

import cloudpickle
import numpy as np
import pytest
from test_sweeps import define

from ftr_lab import InputError, sweep

WITH_A_CLASS = "class C:\n    k = 3\ndef f(seed): return {'y': C.k}"


@pytest.mark.parametrize("kind", ["function", "class"])
def test_another_layout_of_cloudpickles_reductions_names_cloudpickle(monkeypatch, kind):
    original = cloudpickle.Pickler.reducer_override
    changed = define(WITH_A_CLASS)
    target = changed if kind == "function" else changed.__globals__["C"]

    def with_reversed_arguments(self, value):
        reduction = original(self, value)
        if value is not target:
            return reduction
        make, arguments, *state = reduction
        return make, arguments[::-1], *state

    assert sweep(changed, seeds=1).y.tolist() == [3]
    monkeypatch.setattr(cloudpickle.Pickler, "reducer_override", with_reversed_arguments)
    with pytest.raises(InputError, match=f"cloudpickle {cloudpickle.__version__} pickles a {kind}"):
        sweep(changed, seeds=1)


def importable(seed):
    return {"y": seed}


def test_a_sweep_leaves_cloudpickle_as_it_was():
    by_name = cloudpickle.dumps(importable)
    assert sweep(importable, seeds=2, workers=1).y.tolist() == [0, 1]
    assert cloudpickle.dumps(importable) == by_name


@pytest.mark.parametrize(
    ("module", "function", "library"),
    [(random, "gauss", "Python's random"), (np.random, "normal", "NumPy")],
)
def test_a_global_generator_that_cannot_be_found_is_named(monkeypatch, module, function, library):
    monkeypatch.setattr(module, function, lambda: 0.0)
    with pytest.raises(InputError, match=f"global generator of {library}"):
        sweep(importable, seeds=1)


def test_a_worker_that_dies_is_told_from_a_job_whose_own_pool_broke():
    def own_pool_breaks(seed):
        raise BrokenProcessPool("my own")

    with pytest.raises(BrokenProcessPool, match="my own"):
        sweep(own_pool_breaks, seeds=1)
    with pytest.raises(InputError, match="a worker died"):
        sweep(lambda seed: os._exit(1), seeds=2, workers=2)
