"""One machine that never waits, and pays a price λ for each unit of crew time.

A cycle runs from one moment at which the machine is as new to the next. If it is served from
age T, let the cycle hold on average U of time up, N failures and S services. By the
renewal-reward theorem, the least cost per unit of time is

    g(λ) = min over T of [(f + (w + λ)·m)·N + (s + (w + λ)·p)·S] / [U + m·N + p·S].

Under renewing repairs this is age replacement: U = ∫₀ᵀ R, N = 1 - R(T) and S = R(T), with R the
survival function. Under minimal repair U = ∫₀ᵀ A, N = ∫₀ᵀ h·A and S = 1, with A the
availability and h the hazard; a service that finds the machine down waits for the repair to end.

The method is Dinkelbach's. At a trial rate g, the derivative in T of (numerator - g·denominator)
has the sign of h(T)·Δ - g, where Δ is what a failure adds to the cost:

    Δ = f + (w + λ - g)·m - [s + (w + λ - g)·p], without the bracket under minimal repair.

So the best T solves h(T) = g / Δ, in closed form. The ratio at that T is the next trial rate.
The rates fall to g(λ) as fast as Newton's method, and no grid over T is needed.

With several kinds of crew, the machine hires the one that is cheapest at the trial rate. Under
minimal repair it ages only as much as it would with the fastest one, which is in its favour.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gammainc, gammaln

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.breakdowns.machines import Machines

_AT_ONCE = 1e-100  # a cumulative hazard that stands for the moment when failures become possible
_NEVER = 1e12  # a cumulative hazard that stands for an infinite age
_TOLERANCE = 1e-10  # the relative fall in the rate at which the iteration stops
_MOST_ITERATIONS = 200  # far from the root each one halves the rate, and near it few are needed
_STEPS = 32
_FINE_STEPS = 256
_MARGIN = 2e-6  # the share of a rate that a bound gives up, beyond the estimated error


class AtPrice(NamedTuple):
    """The best that each machine can do alone, at given prices of crew time."""

    rate: Floats  # g(λ), if it is repaired at every failure
    best_age: Floats  # T(λ); infinite where service never pays
    failure_excess: Floats  # Δ
    crew_time: Floats  # the share of time for which it keeps a crew at work, at that rate
    kind: Ints  # the kind of crew that it hires
    left_broken: Flags  # whether staying broken, at the rate w, would be cheaper than g(λ)


class _Hired(NamedTuple):
    """The mean length and the whole cost of each job, with the kind of crew that is hired."""

    kind: Ints
    repair_time: Floats
    repair_cost: Floats
    repair_crew_time: Floats
    service_time: Floats
    service_cost: Floats
    service_crew_time: Floats


class _Cycle(NamedTuple):
    """U, N and S."""

    time_up: Floats
    failures: Floats
    services: Floats


def at_price(machines: Machines, price: ArrayLike = 0.0, steps: int = _STEPS) -> AtPrice:
    """Solve each machine's problem alone.

    Parameters
    ----------
    machines
        From `Machines.of`.
    price
        λ ≥ 0. It is broadcast to (machines, kinds of crew): one number, one for each kind of
        crew, or a column with one for each machine.
    steps
        Of the integration under minimal repair. The error in g falls with their square, and is
        about 1e-5 of g at the default for a machine that is mostly up.
    """
    prices = np.broadcast_to(np.asarray(price, float), machines.slowness.shape)
    hired = _hire(machines, prices, np.zeros(len(prices)))
    cycle = _cycle(machines, np.ones(len(prices)), steps)  # any age will do for a start
    rate = _cost(hired, cycle) / _length(hired, cycle)
    for _ in range(_MOST_ITERATIONS):
        hired = _hire(machines, prices, rate)
        excess = _failure_excess(machines, hired, rate)
        cumulative_hazard = _best_cumulative_hazard(machines, excess, rate)
        cycle = _cycle(machines, cumulative_hazard, steps)
        previous = rate
        rate = np.minimum(previous, _cost(hired, cycle) / _length(hired, cycle))
        if (rate >= previous * (1 - _TOLERANCE)).all():
            break

    return AtPrice(
        rate=rate,
        best_age=_age(machines, cumulative_hazard),
        failure_excess=_failure_excess(machines, hired, rate),
        crew_time=_crew_time(hired, cycle),
        kind=hired.kind,
        left_broken=~machines.outside & (rate > machines.downtime_cost),
    )


def least_rates(machines: Machines, price: ArrayLike = 0.0) -> Floats:
    """g(λ), or w for a machine that is better left broken, rounded down to serve in a bound.

    What halving the steps of the integration changes is about three times the error that
    remains, so it is taken off.
    """
    coarse = at_price(machines, price, _FINE_STEPS // 2).rate
    fine = at_price(machines, price, _FINE_STEPS).rate
    rate = fine * (1 - _MARGIN) - abs(coarse - fine)
    return np.where(machines.outside, rate, np.minimum(rate, machines.downtime_cost))


def crew_time_at(machines: Machines, ages: ArrayLike) -> Floats:
    """The share of time for which each machine keeps a crew at work, if it never waits.

    It is served from these ages, or never where one is infinite, by its fastest kind of crew.
    """
    worn_for = np.maximum(np.asarray(ages, float) - machines.location, 0)
    with np.errstate(over="ignore"):
        cumulative_hazard = ((worn_for / machines.scale) ** machines.shape).clip(_AT_ONCE, _NEVER)
    served_early = machines._replace(location=np.minimum(machines.location, ages))
    hired = _hire(machines, np.ones(machines.slowness.shape), np.zeros(len(worn_for)))
    return _crew_time(hired, _cycle(served_early, cumulative_hazard, _STEPS))


def _hire(machines: Machines, prices: Floats, rate: Floats) -> _Hired:
    """Give each machine the kind of crew whose jobs cost least, net of `rate` for their length."""
    able = np.isfinite(machines.slowness)
    slowness = np.where(able, machines.slowness, 0)
    work = machines.service_work[:, None] * slowness
    net_downtime_cost = machines.downtime_cost - rate
    # Where standing is cheaper than running, a machine with outside repairs gains by a service
    # that pauses between shifts. One that the crews repair could simply be left broken.
    gains_by_pauses = machines.outside & (net_downtime_cost < 0)
    stop = work + np.where(gains_by_pauses[:, None], machines.longest_pause, 0)
    net_cost = np.where(able, net_downtime_cost[:, None] * stop + prices * work, np.inf)
    kind = net_cost.argmin(axis=1)

    chosen = (np.arange(len(kind)), kind)
    repair_crew_time = np.where(machines.outside, 0, machines.repair_work * slowness[chosen])
    repair_time = np.where(machines.outside, machines.repair_work, repair_crew_time)
    repair_cost = machines.downtime_cost * repair_time + prices[chosen] * repair_crew_time
    service_cost = machines.downtime_cost * stop[chosen] + prices[chosen] * work[chosen]
    return _Hired(
        kind=kind,
        repair_time=repair_time,
        repair_cost=machines.failure_cost + repair_cost,
        repair_crew_time=repair_crew_time,
        service_time=stop[chosen],
        service_cost=machines.service_cost + service_cost,
        service_crew_time=work[chosen],
    )


def _cost(hired: _Hired, cycle: _Cycle) -> Floats:
    return hired.repair_cost * cycle.failures + hired.service_cost * cycle.services


def _length(hired: _Hired, cycle: _Cycle) -> Floats:
    return cycle.time_up + hired.repair_time * cycle.failures + hired.service_time * cycle.services


def _crew_time(hired: _Hired, cycle: _Cycle) -> Floats:
    work = hired.repair_crew_time * cycle.failures + hired.service_crew_time * cycle.services
    return work / _length(hired, cycle)


def _failure_excess(machines: Machines, hired: _Hired, rate: Floats) -> Floats:
    """Δ. A renewing repair saves the service that would have ended the cycle."""
    repair = hired.repair_cost - rate * hired.repair_time
    service = hired.service_cost - rate * hired.service_time
    return np.where(machines.renews, repair - service, repair)


def _best_cumulative_hazard(machines: Machines, excess: Floats, rate: Floats) -> Floats:
    """The best age at a trial rate, as its cumulative hazard ((T - γ) / σ)^β."""
    beta = machines.shape
    with np.errstate(all="ignore"):  # each formula is kept only where it applies
        root = (rate * machines.scale / (beta * excess)) ** (beta / (beta - 1))
    # A hazard that does not rise leaves two choices: serve as soon as it starts, or never.
    worth_avoiding = (excess > rate * _mean_life(machines)) & (machines.renews | (beta == 1))
    best = np.where(beta > 1, root, np.where(worth_avoiding, _AT_ONCE, _NEVER))
    return np.where(excess > 0, best, _NEVER).clip(_AT_ONCE, _NEVER)


def _age(machines: Machines, cumulative_hazard: Floats) -> Floats:
    """The age with this cumulative hazard."""
    exact = np.where(cumulative_hazard > _AT_ONCE, cumulative_hazard, 0)
    exact[cumulative_hazard >= _NEVER] = np.inf
    return machines.location + machines.scale * exact ** (1 / machines.shape)


def _mean_life(machines: Machines) -> Floats:
    """The mean time from γ to the first failure."""
    return machines.scale * np.exp(gammaln(1 + 1 / machines.shape).clip(max=200))


def _cycle(machines: Machines, cumulative_hazard: Floats, steps: int) -> _Cycle:
    """The mean cycle of machines that are served from the ages with these cumulative hazards."""
    time_up = _mean_life(machines) * gammainc(1 / machines.shape, cumulative_hazard)
    failures = -np.expm1(-cumulative_hazard)
    services = np.where(machines.renews, np.exp(-cumulative_hazard), 1.0)
    services[cumulative_hazard >= _NEVER] = 0

    # Under minimal repair a falling hazard dies away, so without services nothing happens at last.
    improving = ~machines.renews & (machines.shape < 1) & (cumulative_hazard >= _NEVER)
    time_up[improving] = machines.scale[improving]
    failures[improving] = 0

    wearing = ~machines.renews & ~improving
    if wearing.any():
        until = cumulative_hazard[wearing]
        time_up[wearing], failures[wearing] = _minimal_repair(machines.only(wearing), until, steps)
    return _Cycle(machines.location + time_up, failures, services)


def _minimal_repair(machines: Machines, until: Floats, steps: int) -> tuple[Floats, Floats]:
    """The time up and the number of failures, from age γ to the cumulative hazard `until`.

    Each step solves A′ = -h·A + μ·(1 - A) exactly, with the hazard at its mean over the step.
    """
    fastest = np.where(machines.outside, 1, machines.slowness.min(axis=1))
    repair_rate = 1 / (machines.repair_work * fastest)
    span = machines.scale * until ** (1 / machines.shape)
    available = np.ones(len(span))
    time_up = np.zeros(len(span))
    failures = np.zeros(len(span))
    shares = np.linspace(0, 1, steps + 1) ** 2  # short steps at first, where the hazard bends
    for begin, end in pairwise(shares):
        length = span * (end - begin)
        hazard = until * (end**machines.shape - begin**machines.shape)
        decay = hazard + repair_rate * length
        limit = repair_rate * length / decay
        mean_available = limit + (available - limit) * exprel(-decay)
        available = limit + (available - limit) * np.exp(-decay)
        time_up += length * mean_available
        failures += hazard * mean_available
    return time_up, failures
