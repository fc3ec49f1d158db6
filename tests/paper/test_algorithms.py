"""The paper's two loops, against the faster ones that the planner runs."""

import numpy as np
import pytest
from oracles import small_fleet, small_tasks

import ftr_lab
from ftr_lab.algorithm1 import algorithm1
from ftr_lab.algorithm2 import algorithm2


@pytest.mark.parametrize("seed", range(6))
def test_the_papers_loops_are_what_the_package_runs(seed):
    tasks, crews = ftr_lab.read_tasks(small_tasks(seed, 14)), 1 + seed % 3
    crew, start = algorithm1(tasks.release, tasks.duration, tasks.due, crews)
    found = ftr_lab.schedule(tasks, crews, "ftr")
    assert np.array_equal([crew + 1, start], [found.crew, found.start])

    fleet = ftr_lab.read_fleet(small_fleet(seed, 9).assign(age=0))
    for policy in ("ftr", "ftr-no-urgency"):
        rows = algorithm2(
            fleet.tau1, fleet.tau2, fleet.duration, crews, 40, urgency=policy == "ftr"
        )
        assert list(rows) == list(zip(*ftr_lab.plan(fleet, crews, 40, policy).work[:3]))
