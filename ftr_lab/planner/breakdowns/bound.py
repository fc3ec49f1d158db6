"""A lower bound on the long-run cost per unit of time of every policy, by Lagrangian relaxation.

It covers any crews, and machines that run round the clock and each pay for their own stops.

Let the crews of kind k be on duty c_k at a time, on average over the week, and let a policy keep
b_k of them at work on average. Then b_k ≤ c_k. So for any prices λ_k ≥ 0,

    rate ≥ rate + Σ_k λ_k·(b_k - c_k) = Σ_i (cost of machine i and of its crew time) - Σ_k λ_k·c_k.

Each term of the sum over machines is at least min(g_i(λ), w_i), with g from `renewal`:

- What the policy does to one machine, given all else that happens, is a randomised rule for that
  machine alone. No such rule beats the best fixed age in the ratio that defines g. The ages
  include 0, which is one service after another, and infinity, which is no service at all.
- The machine may also wait for a crew, or stand while its job pauses between shifts. That time
  costs w, and mixing it in cannot bring the rate below min(g, w). Under minimal repair it also
  ages the machine, which is no gain unless the hazard falls; and then g = 0.
- A machine with outside repairs cannot be left broken, so its term is g itself. Its services can
  pause, and where g > w that would be a gain, so there g counts the longest possible pause.

The bound is concave in λ, and the crew time in use, less c, is a supergradient. Kelley's
cutting-plane method finds its maximum. Any prices give a valid bound, however they were found.

The bound ignores the queues that form by chance, so it is weakest for a single crew. Under shifts
it also ignores the nights, and `weekly` gives a tighter one.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.cutting_planes import DIGITS, maximise
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price, least_rates
from ftr_lab.planner.breakdowns.weekly import weekly_bound
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.runtime.arrays import significant

_CUTS_PER_KIND = 40
_MOST_WORK = 4000  # cuts times kinds of crew
_FIRST_REACH = 0.1  # how far the kinds' prices may part at first, as a share of a job's cost rate
_NO_CREW = 1e-12  # a capacity that stands for none, so that its price is finite


class Bound(NamedTuple):
    """A bound on the long-run rate, and the prices of crew time that are constant over the week."""

    rate: float | None  # None for a plant that the proof does not cover
    prices: Floats  # for each kind of crew


def lower_bound(fleet: Fleet, staff: Crews, effort: float = 1.0) -> Bound:
    """Bound the long-run rate of every policy, on the weekly shifts and without days off.

    Parameters
    ----------
    fleet
        Machines that all have a law.
    staff
        The crews, of which there may be none.
    effort
        Scales the work spent on a tighter bound under shifts. At 0 there is none.
    """
    if not fleet.independent:
        return Bound(None, np.zeros(len(staff.kinds)))
    machines = Machines.of(fleet, staff)
    capacity = staff.capacity
    prices = _best_prices(machines, capacity)
    rate = least_rates(machines, prices).sum() - (prices * capacity).sum()
    if len(staff) and staff.on_shifts:
        rate = max(rate, weekly_bound(machines, staff, prices, effort))
    return Bound(max(float(rate), 0.0), prices)


def _best_prices(machines: Machines, capacity: Floats) -> Floats:
    """The prices with the highest bound, for so many crews of each kind on duty on average."""
    # Without any crew time, no machine costs more than this. So no price above `highest` pays.
    repairs_only = machines.downtime_cost + machines.failure_cost / machines.repair_work
    ceiling = np.where(machines.outside, repairs_only, machines.downtime_cost).sum()
    highest = ceiling / np.maximum(capacity, _NO_CREW)
    at_prices = partial(_bound_and_slope, machines, capacity)
    free = np.zeros(len(capacity))
    if ceiling == 0 or (at_prices(free)[1] <= 0).all():
        return free  # crew time is not scarce

    # First there is one price for a unit of work, so that a faster crew's time costs more.
    speed = (1 / machines.slowness).max(axis=0)

    def at_common_price(price: Floats) -> tuple[float, Floats]:
        bound, slope = at_prices(price * speed)
        return bound, (slope * speed).sum(keepdims=True)

    limit = np.array([ceiling / max((capacity * speed).sum(), _NO_CREW)])
    common = maximise(at_common_price, np.zeros(1), limit, limit, _CUTS_PER_KIND)
    prices = significant(common * speed, DIGITS)
    if len(capacity) == 1:
        return prices
    reach = _FIRST_REACH * (prices + ceiling / len(machines.shape))
    cuts = min(_CUTS_PER_KIND * len(capacity), _MOST_WORK // len(capacity))
    return maximise(at_prices, prices, np.maximum(highest, prices), reach, cuts)


def _bound_and_slope(machines: Machines, capacity: Floats, prices: Floats) -> tuple[float, Floats]:
    """The bound at these prices, and the crew time of each kind in use beyond its capacity."""
    alone = at_price(machines, prices)
    crew_time = np.where(alone.left_broken, 0, alone.crew_time)
    used = np.bincount(alone.kind, crew_time, minlength=len(capacity))
    rates = np.where(alone.left_broken, machines.downtime_cost, alone.rate)
    return rates.sum() - (prices * capacity).sum(), used - capacity
