"""The expected downtime D and failures N of a fleet's machines, as curves against time.

    D(a) = ∫₀ᵃ (1 - A)        N(a) = μ D(a) + 1 - A(a)

A life that a service begins follows its law's curves, against its age. So does the life that a
machine has at time 0, unless the machine is a *survivor*: one whose repairs renew it, and whose age
counts from its last renewal. A survivor is known to be up and not to have failed, so it has curves
of its own, against the time from 0.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.law import Laws
from ftr_lab.planner.model.pieces import Pieces

NO_CURVE = -1


class Expectations(NamedTuple):
    """Three sets of curves, numbered alike, and which of them each machine has."""

    down: Pieces  # 1 - A
    downtime: Pieces
    failures: Pieces
    curve: Ints  # by machine: that of its law; NO_CURVE without a law
    survivor_curve: Ints  # by machine: that of its present life; NO_CURVE unless it is a survivor
    laws: Laws  # of the machines that have one

    def of_lives(self, machine: Ints, renewed: Floats) -> tuple[Ints, Floats]:
        """The curve of each life that began when its machine was `renewed`, and its origin.

        At time t, such a life has reached the point t - origin of its curve.
        """
        survivor = (renewed < 0) & (self.survivor_curve[machine] != NO_CURVE)
        curve = np.where(survivor, self.survivor_curve[machine], self.curve[machine])
        return curve, np.where(survivor, 0.0, renewed)


def survivors(fleet: Fleet) -> Flags:
    """Which machines are known to have run without a failure for their whole age."""
    renews = (fleet.laws["repair_kind"] == "renews").to_numpy()
    return fleet.since_renewal & renews & (fleet.renewed < 0)


@lru_cache(maxsize=2)  # plans for several numbers of crews share it
def expectations(fleet: Fleet, horizon: float, *, settled: bool) -> Expectations:
    """Curves that last to the horizon and, if `settled`, until nothing new happens to a law."""
    (with_law,) = np.nonzero(fleet.has_law)
    (surviving,) = np.nonzero(survivors(fleet))
    laws = Laws.of(fleet.law(with_law))
    until = fleet.age[with_law] + horizon
    if settled:
        until = np.maximum(until, laws.settled)

    # One entry for each machine with a law, and then one for each survivor.
    entries = Laws.of(fleet.law(np.append(with_law, surviving)))
    down, curve_of_entry = entries.down(
        until=np.append(until, np.full(len(surviving), horizon)),
        survived=np.append(np.zeros(len(with_law)), fleet.age[surviving]),
    )
    curve = np.full(len(fleet), NO_CURVE)
    curve[with_law] = curve_of_entry[: len(with_law)]
    survivor_curve = np.full(len(fleet), NO_CURVE)
    survivor_curve[surviving] = curve_of_entry[len(with_law) :]

    downtime = down.integral()
    repair_rate = np.empty(len(down.first) - 1)
    repair_rate[curve_of_entry] = entries.mu
    repairs = repair_rate.repeat(np.diff(down.first))[:, None] * downtime.terms
    failures = down._replace(terms=repairs + np.pad(down.terms, ((0, 0), (0, 1))))
    return Expectations(down, downtime, failures, curve, survivor_curve, laws)
