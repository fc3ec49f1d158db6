"""A lower bound on the paper's cost from one price on crew time: cheap, and valid at any size.

This is `dual`'s bound with a single price λ for all crews and all times. Then it no longer matters
when a machine is served, but only how often, and its subproblem has a closed form:

    L(λ) = Σ over machines of  min over k of (least cost with k services + λ k p)  -  λ supply.

Every crew is taken to be as quick as the quickest, and to lend its time whenever it is wanted.
A service that ends after the horizon costs more than leaving its task waiting, so only those within
the horizon matter. L is concave, and bisection on the sign of its slope finds the best price.
"""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.model.problem import Problem

_BISECTIONS = 50


class FlatPrice(NamedTuple):
    bound: float
    price: float


def flat_price_bound(problem: Problem) -> FlatPrice:
    """The best bound that one price gives, and that price."""
    services, cost = _costs_by_services(problem)
    work = services * problem.quickest
    supply = float((problem.on_duty - problem.taken).sum())
    everyone = np.arange(len(problem.fleet))

    def evaluate(price: float) -> tuple[FlatPrice, float]:
        """L at a price, and its slope: the crew time that is wanted, less the supply."""
        choice = (cost + price * work).argmin(axis=0)
        excess = work[choice, everyone].sum() - supply
        return FlatPrice(float(cost[choice, everyone].sum() + price * excess), price), excess

    best, excess = evaluate(0.0)
    low = 0.0
    high = float((cost[0] / problem.quickest).max(initial=0))  # then no service is worth its price
    for _ in range(_BISECTIONS if excess > 0 else 0):
        price = (low + high) / 2
        found, excess = evaluate(price)
        best = max(best, found)
        if excess > 0:
            low = price
        else:
            high = price
    return max(best, FlatPrice(0.0, 0.0))


def _costs_by_services(problem: Problem) -> tuple[Floats, Floats]:
    """The numbers of services k that may be best, and each machine's least cost with so many.

    Both have a column for each machine, and the first row is k = 0. With k services, a machine
    waits for whatever part of the horizon its k cycles leave uncovered, and is late for the part
    of that which its slack does not absorb. So its cost is convex in k, with a bend where each of
    the two reaches 0. Whatever the price, the best k is 0, 1, or next to a bend.
    """
    fleet = problem.fleet
    weights = problem.weights
    p = problem.quickest
    release = np.maximum(fleet.renewed + fleet.tau1, 0)
    due = np.maximum(fleet.renewed + fleet.tau2, 0)
    span = (problem.horizon - release).clip(0)
    cycle = p + fleet.tau1
    first_window = due - release
    window = fleet.tau2 - fleet.tau1
    first_slack = (first_window - p).clip(0)
    slack = (window - p).clip(0)

    never_waits = span / cycle
    never_late = (span - first_slack + slack - window) / (cycle + slack)
    bends = np.array([never_waits, never_late])
    k = np.vstack((np.floor(bends), np.ceil(bends), np.ones(len(p)))).clip(1)

    wait = (span - k * cycle).clip(0)
    late = (wait - first_slack - (k - 1) * slack - window).clip(0)
    in_service = weights.cost(0, first_window, p) + (k - 1) * weights.cost(0, window, p)
    served = in_service + weights.flow * wait + weights.tardiness * late
    unserved = weights.cost(0, first_window, span)
    return np.vstack((np.zeros(len(p)), k)), np.vstack((unserved, served)) * fleet.cost_weight
