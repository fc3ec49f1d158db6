"""The worked example in docs/solvers.md: its tables are read, and held against the solver."""

from itertools import accumulate, permutations

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from ftr_lab import read_tasks, schedule
from ftr_lab.cost import EQUAL
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.offline.normalise import normalise
from ftr_lab.planner.offline.prices import Prices

DURATIONS = {"A": 1, "B": 2, "C": 3}
TASKS = read_tasks(pd.DataFrame({"release": 0, "duration": DURATIONS.values()}))


def table(first_header):
    """The rows of cells under a header."""
    page = (ROOT / "docs" / "solvers.md").read_text("utf-8")
    lines = page[page.index(f"| {first_header} |") :].split("\n\n")[0].splitlines()
    return [line.strip("| ").split(" | ") for line in lines[2:]]


def priced(*rates):
    instance = normalise(TASKS, Crews.of(1, TASKS, last_start=0.0), EQUAL)
    return instance, Prices.of(np.array([[0.0, 1, 2, 3]]), np.array([rates], float))


def test_what_each_task_pays():
    instance, prices = priced(2, 1, 1)
    least_excess = prices.solve_subproblems(instance).cost
    rows = table("Task")
    assert [row[0] for row in rows] == list(DURATIONS)
    for task, (name, *cells, least) in enumerate(rows):
        for start, cell in enumerate(cells):
            end = start + DURATIONS[name]
            assert cell == f"{end} + {sum([2, 1, 1][start:end])}"
        assert int(least) == DURATIONS[name] + least_excess[task]


def test_the_bound_at_each_set_of_prices():
    rows = table("Prices of the first three hours")
    assert len(rows) == 4
    for rates, *printed in rows:
        instance, prices = priced(*rates.split(", "))
        paid = instance.fixed_cost + prices.solve_subproblems(instance).cost.sum()
        capacity = prices.capacity_value(instance)
        assert list(map(int, printed)) == pytest.approx([paid, capacity, paid - capacity])


def test_the_optimum_and_the_schedules_that_the_prices_rule_out():
    costs = {order: sum(accumulate(order)) for order in permutations(DURATIONS.values())}
    assert min(costs.values()) == costs[1, 2, 3] == schedule(TASKS).lower_bound == 10

    instance, prices = priced(2, 1, 1)
    from_three = prices.cheapest(instance, np.array([[3.0]])).cost.ravel() + TASKS.duration
    assert from_three[:2].tolist() == [4, 5]
    assert min(cost for order, cost in costs.items() if order[0] == 3) >= 12
