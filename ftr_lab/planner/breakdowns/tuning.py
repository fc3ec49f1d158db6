"""The policy `best`: the index, tuned by simulation, unless a named policy is cheaper.

It is a coordinate search over a few values of each setting. All candidates meet the same random
numbers, which are other than those that are reported, so that luck in tuning flatters no figure.
The first round tries every value on short runs. Later ones try neighbouring values on longer runs.
A round goes through the settings again while that helps.
"""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ftr_lab.planner.breakdowns.index import IndexPolicies, Settings
from ftr_lab.planner.breakdowns.long_run import (
    for_ever,
    replicate,
    slow_cycle,
    usable_length,
    work_rate,
)
from ftr_lab.planner.breakdowns.policy import Policy
from ftr_lab.planner.breakdowns.simulator import TUNING, Simulator, first_future
from ftr_lab.planner.engine.budget import Steps, side_by_side

_VALUES: dict[str, tuple[Any, ...]] = {
    "pause_days": (0.0, 0.1, 0.4, 1.0, 2.0, np.inf),
    "hand_over": (0.0, 0.5, 1.0, 2.0),
    "repair_weight": (0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 3.0, 100.0),
    "age_factor": (0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25),
    "surcharge": (0.0, 0.5, 1.0, 2.0, 4.0, 8.0),
    "price_factor": (0.0, 0.3, 0.6, 1.0, 1.5),
    "repair_all": (True, False),
}
_WITH_LINES_OR_HOURS: dict[str, tuple[Any, ...]] = {
    "hand_over": (0.0, 0.1, 0.25, 0.5, 1.0, 2.0),
    "early_factor": (0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25, 1.5),
    "age_factor": (0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0),
    "surcharge": (0.0, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0),
    "repair_weight": (0.1, 0.3, 1.0, 100.0),
    "pause_days": (0.0, 0.1, 1.0, np.inf),
}
_START = Settings(age_factor=0.85, repair_weight=0.3, repair_all=True)
_ROUNDS = (2e5, 7e5, 2e6)  # the work for each candidate
_PASSES = (3, 3, 2)  # the most in each round, since one setting's best value depends on the others
_FEWEST_CYCLES = 10  # of a slow machine in a run, however large the fleet
_LONGEST_RUN = 2.5e6  # work; more than this is split among several futures
_PICKY = 5  # times as long takes a policy that weighs lost production, again and again
_HOPELESS = 1.1  # a rival that costs this many times the best on short runs gets no long ones
_TIE = 1.001  # a rival must be cheaper by this factor: "repairs first" may hide a late collapse


class Tuning:
    """A search whose `policy` is the best so far. `rivals` are the named policies, by name."""

    def __init__(
        self,
        simulator: Simulator,
        family: IndexPolicies,
        rivals: dict[str, Policy],
        effort: float,
        seed: int,
    ) -> None:
        self.family = family
        self.rivals = rivals
        self.effort = effort
        self.first = first_future(seed, TUNING)
        self.values = _VALUES if family.fleet.independent else _WITH_LINES_OR_HOURS
        self.settings = _START
        self.policy = family.policy(_START)
        self.basis: str | None = None  # the rival that won, if one did
        self.tried = 0
        self._simulator = replace(simulator, policy=self.policy)

    def steps(self) -> Steps:
        """Improve `policy`, and yield after each setting."""
        rivals = self.rivals
        for number, work in enumerate(_ROUNDS):
            futures, length = self._sample(number, work * self.effort)
            ours, *theirs = self._rates([self.policy, *rivals.values()], futures, length)
            known = {self.settings: ours}
            rates = dict(zip(rivals, theirs))
            for _ in range(_PASSES[number]):
                before = self.settings
                yield from self._one_pass(known, futures, length, every=number == 0)
                if self.settings == before:
                    break
            best = known[self.settings]
            rivals = {name: rivals[name] for name in rivals if rates[name] <= _HOPELESS * best}
        for name, policy in rivals.items():
            if _TIE * rates[name] < best:
                best = rates[name]
                self.policy = policy
                self.basis = name

    def _one_pass(
        self, known: dict[Settings, float], futures: range, length: float, *, every: bool
    ) -> Steps:
        """Vary each setting in turn. `known` holds the rates in these futures, and gains more."""
        for name in self._tunable():
            policies = {}
            for value in self._candidates(name, every=every):
                settings = self.settings._replace(**{name: value})
                if settings not in known and not _alike(
                    policy := self.family.policy(settings), self.policy
                ):
                    policies[settings] = policy
            known.update(zip(policies, self._rates(list(policies.values()), futures, length)))
            for settings, policy in policies.items():
                if known[settings] < known[self.settings]:
                    self.settings = settings
                    self.policy = policy
            yield

    def _tunable(self) -> list[str]:
        """The settings that can matter in this plant."""
        on_shifts = bool(self.family.shifts.week)
        return [
            name for name in self.values if on_shifts or name not in ("pause_days", "hand_over")
        ]

    def _candidates(self, name: str, *, every: bool) -> list[Any]:
        """Every other value of a setting, or its two neighbours."""
        values = self.values[name]
        now = values.index(getattr(self.settings, name))
        return [
            value for k, value in enumerate(values) if k != now and (every or abs(k - now) == 1)
        ]

    def _sample(self, number: int, work: float) -> tuple[range, float]:
        """The futures for a round, and their length."""
        simulator = for_ever(self._simulator)
        count = math.ceil(work / _LONGEST_RUN)
        if not simulator.fleet.independent:
            work /= _PICKY
        length = max(work / count / work_rate(simulator), _FEWEST_CYCLES * slow_cycle(simulator))
        length = min(length, _LONGEST_RUN / work_rate(simulator))
        first = self.first + number * count
        return range(first, first + count), usable_length(simulator, length)

    def _rates(self, policies: list[Policy], futures: range, length: float) -> list[float]:
        """Each policy's long-run rate in these futures; infinite if they have too many events."""

        def rate(job: tuple[Policy, int]) -> float:
            policy, future = job
            made = replicate(for_ever(replace(self._simulator, policy=policy)), future, length)
            return np.inf if made is None else made.cost.mean()

        self.tried += len(policies)
        rates = np.reshape(list(side_by_side(rate, product(policies, futures))), (-1, len(futures)))
        return rates.mean(axis=1).astype(np.float32).tolist()  # so that rounding breaks no tie


def _alike(one: Any, other: Any) -> bool:
    """Whether two policies have the same table."""
    return all(np.array_equal(ours, theirs) for ours, theirs in zip(one, other))
