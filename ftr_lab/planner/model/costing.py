"""The one costing of a plan, for the paper's cost and for the expected cost.

A plan cuts each machine's time into *lives*, each ended by a service or by the horizon. Under
either cost, a life of length a costs a curve's value at a:

    paper       W_f (a - τ¹)+ + W_t (a - τ²)+, which runs on until the service is complete
    expected    C(a) = w D(a) + f N(a), until the service starts

W_f and W_t weigh flow time, from the release age τ¹, and tardiness, from the due age τ². D and N
are the expected downtime and failures, which cost w and f a unit. `expectations` derives them, and
says what a survivor is.

The expected cost has three more terms. With p the machine's shortest stop, T the age that minimises
(C(a) + w p + s) / (a + p), and g that minimum:

    service     w for each unit of time that it stops the machine, and s
    wear        W(a) = g b - C(b) at b = min(a, T), for the age a at the horizon
    standing    (g - w)+ for each unit of time by which a stop exceeds p

The last two are not paid. They see to it that a plan gains nothing by leaving a machine worn, or by
leaving it standing where that is cheaper than running it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats, Ints, refuse
from ftr_lab.cost import Weights
from ftr_lab.planner.columns import COSTS
from ftr_lab.planner.model.expectations import NO_CURVE, Expectations, expectations
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.pieces import Pieces, samples, slope, value
from ftr_lab.planner.runtime.arrays import significant
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, inner_jit, jit

_BISECTIONS = 60  # enough for every digit of a float
_SECONDS_PER_INTERVAL = 5e-3  # uncompiled


class Costing(NamedTuple):
    """Each array has an entry for each machine. Cost weights are included."""

    curves: Pieces  # one for each machine, and then one for each survivor
    until_done: bool  # whether the curve runs on during the service, as the paper's does
    earliest: Floats  # the least age at which a service may start
    downtime_cost: Floats  # w: for each unit of time in service
    fee: Floats  # s: for each service
    shortest: Floats  # p
    standing: Floats  # (g - w)+
    interval: Floats  # T; 0 where service never pays
    rate: Floats  # g, likewise
    pays: Flags  # whether the machine has an interval at which to serve it
    # A survivor's present life has its own curve, against the time from 0. It starts from C(age).
    survivor_curve: Ints  # NO_CURVE for the other machines
    survivor_excess: Floats  # what that curve exceeds C by at the horizon; 0 for the others

    def life(self, machine: Ints, renewed: Floats, until: Floats, *, slope: bool = False) -> Floats:
        """`life_cost` for several lives, or its slope."""
        survivor = (renewed < 0) & (self.survivor_curve[machine] != NO_CURVE)
        curve = np.where(survivor, self.survivor_curve[machine], machine)
        return self.curves.at(curve, np.where(survivor, until, until - renewed), slope=slope)

    def service(self, machine: Ints, renewed: Floats, start: Floats, completion: Floats) -> Floats:
        """`service_cost` for several services."""
        length = completion - start
        life = self.life(machine, renewed, completion if self.until_done else start)
        standing = self.standing[machine] * (length - self.shortest[machine]).clip(0)
        return life + self.downtime_cost[machine] * length + self.fee[machine] + standing

    def with_wear(self, machine: Ints, age: Floats) -> Floats:
        """`cost_with_wear` for several machines."""
        interval = self.interval[machine]
        beyond = self.curves.at(machine, np.maximum(age, interval))
        beyond -= self.curves.at(machine, interval)
        return self.rate[machine] * np.minimum(age, interval) + beyond

    def last_life(self, machine: Ints, renewed: Floats, horizon: float) -> Floats:
        """`last_life_cost` for several lives."""
        excess = np.where(renewed < 0, self.survivor_excess[machine], 0.0)
        return self.with_wear(machine, horizon - renewed) + excess


# The same costs for one machine m at a time, as the compiled solvers ask for them.


@inner_jit
def life_curve(costing: Costing, m: int, renewed: float) -> tuple[int, float]:
    """The curve of the life that began when m was `renewed`, and the time at which it starts."""
    if renewed < 0 and costing.survivor_curve[m] != NO_CURVE:
        return costing.survivor_curve[m], 0.0
    return m, renewed


@inner_jit
def life_cost(costing: Costing, m: int, renewed: float, until: float) -> float:
    """What a machine costs from when it was `renewed` until a service ends that life."""
    curve, origin = life_curve(costing, m, renewed)
    return value(costing.curves, curve, until - origin)


@inner_jit
def stop_cost(costing: Costing, m: int, length: float) -> float:
    """What a service costs that stops the machine for so long."""
    standing = costing.standing[m] * max(length - costing.shortest[m], 0.0)
    return costing.downtime_cost[m] * length + costing.fee[m] + standing


@inner_jit
def service_cost(
    costing: Costing, m: int, renewed: float, start: float, completion: float
) -> float:
    """The cost of a service, and of the life that it ends."""
    life = life_cost(costing, m, renewed, completion if costing.until_done else start)
    return life + stop_cost(costing, m, completion - start)


@inner_jit
def cost_with_wear(costing: Costing, m: int, age: float) -> float:
    """C(age) + W(age). A negative age is that of a machine which will be in service for so long."""
    interval = costing.interval[m]
    if age <= interval:
        return costing.rate[m] * age
    beyond = value(costing.curves, m, age) - value(costing.curves, m, interval)
    return costing.rate[m] * interval + beyond


@inner_jit
def last_life_cost(costing: Costing, m: int, renewed: float, horizon: float) -> float:
    """What a machine costs from when it was `renewed` to the horizon, with its wear there."""
    excess = costing.survivor_excess[m] if renewed < 0 else 0.0
    return cost_with_wear(costing, m, horizon - renewed) + excess


def paper_costing(fleet: Fleet, weights: Weights) -> Costing:
    """Weighted flow time plus tardiness."""
    fleet.need_thresholds("the paper's objective")
    n = len(fleet)
    # Each curve has three linear pieces: before τ¹, up to τ², and after it.
    edge = np.column_stack((np.zeros(n), fleet.tau1, fleet.tau2))
    terms = np.zeros((n, 3, 2))
    terms[:, 1, 1] = weights.flow
    terms[:, 2, 0] = weights.flow * (fleet.tau2 - fleet.tau1)
    terms[:, 2, 1] = weights.flow + weights.tardiness
    terms *= fleet.cost_weight[:, None, None]
    zero = np.zeros(n)
    return Costing(
        curves=Pieces(3 * np.arange(n + 1), edge.ravel(), np.ones(3 * n), terms.reshape(-1, 2)),
        until_done=True,
        earliest=fleet.tau1.copy(),
        downtime_cost=zero,
        fee=zero,
        shortest=zero,
        standing=zero,
        interval=zero,
        rate=zero,
        pays=np.ones(n, bool),
        survivor_curve=np.full(n, NO_CURVE),
        survivor_excess=zero,
    )


def expected_costing(fleet: Fleet, horizon: float, shortest: Floats | None = None) -> Costing:
    """Stopped machines, failures and services. The `shortest` stops default to the durations."""
    return _expected_costing(
        fleet, horizon, (fleet.duration if shortest is None else shortest).tobytes()
    )


@lru_cache(maxsize=2)  # plans for several numbers of crews share it; bytes can be hashed
def _expected_costing(fleet: Fleet, horizon: float, shortest_stops: bytes) -> Costing:
    """Build each machine's cost curve, and find its economic interval and cost rate on it.

    `shortest_stops` holds the bytes of an array with one stop for each machine. Where service never
    pays, the interval and the rate are 0.
    """
    fleet.need_laws("the expected cost")
    w, f, s = fleet.costs
    why = f"{', '.join(COSTS)} are all 0, so its service changes nothing: give one, or --exclude it"
    refuse([f"machine {name!r}: {why}" for name in fleet.names[w + f + s == 0]])

    n = len(fleet)
    p = np.frombuffer(shortest_stops).copy()
    expected = expectations(fleet, horizon, settled=True)
    (survivors,) = np.nonzero(expected.survivor_curve != NO_CURVE)
    curves = _cost_curves(expected, survivors, fleet.age, w, f)
    survivor_curve = np.full(n, NO_CURVE)
    survivor_curve[survivors] = n + np.arange(len(survivors))
    survivor_excess = np.zeros(n)
    survivor_excess[survivors] = curves.at(survivor_curve[survivors], horizon)
    survivor_excess[survivors] -= curves.at(survivors, fleet.age[survivors] + horizon)

    search = compiled_if_worthwhile(_economic_intervals, n * _SECONDS_PER_INTERVAL)
    interval, rate = search(curves, p, w * p + s)
    rate_without_service = (w + f * expected.laws.mu) * expected.laws.limit
    pays = rate < rate_without_service * (1 - 1e-8)
    # Rounded, so that plans agree between processors. The rate is flat about its minimum.
    interval = significant(np.where(pays, interval, 0.0), 9)
    rate = significant(np.where(pays, rate, 0.0), 9)
    return Costing(
        curves=curves,
        until_done=False,
        earliest=np.zeros(n),
        downtime_cost=w,
        fee=s,
        shortest=p,
        standing=(rate - w).clip(0),
        interval=interval,
        rate=rate,
        pays=pays,
        survivor_curve=survivor_curve,
        survivor_excess=survivor_excess,
    )


def _cost_curves(
    expected: Expectations, survivors: Ints, age: Floats, w: Floats, f: Floats
) -> Pieces:
    """w D + f N for each machine's law, and then for each survivor's present life."""
    n = len(age)
    machine = np.append(np.arange(n), survivors)
    chosen = np.append(expected.curve, expected.survivor_curve[survivors])
    curves = expected.downtime.take(chosen)
    pieces = np.diff(curves.first)
    curves.terms[:] *= w[machine].repeat(pieces)[:, None]
    curves.terms[:] += f[machine].repeat(pieces)[:, None] * expected.failures.take(chosen).terms
    # A survivor is taken to have cost as much before time 0 as any other machine of its age.
    before = curves.at(survivors, age[survivors])
    curves.terms[curves.first[n] :, 0] += before.repeat(pieces[n:])
    return curves


@jit
def _economic_intervals(curves: Pieces, stop: Floats, service: Floats) -> tuple[Floats, Floats]:
    """For each machine, the age that minimises (C(a) + service) / (a + stop), and the minimum.

    The best of a sample of ages is refined by bisection on the sign of the ratio's slope. Where it
    is the last of the sample, no age attains the minimum: then the results are 0 and infinity.
    """
    interval = np.empty(len(stop))
    rate = np.empty(len(stop))
    for m in range(len(stop)):
        ages = samples(curves, m)
        best = 0
        least = np.inf
        for k in range(len(ages)):
            ratio = (value(curves, m, ages[k]) + service[m]) / (ages[k] + stop[m])
            if ratio < least:
                best = k
                least = ratio
        interval[m] = 0.0
        rate[m] = np.inf
        if best + 1 < len(ages):
            low = ages[max(best - 1, 0)]
            high = ages[best + 1]
            for _ in range(_BISECTIONS):
                age = (low + high) / 2
                if slope(curves, m, age) * (age + stop[m]) < value(curves, m, age) + service[m]:
                    low = age
                else:
                    high = age
            interval[m] = low
            rate[m] = (value(curves, m, low) + service[m]) / (low + stop[m])
    return interval, rate
