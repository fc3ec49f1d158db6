"""The policy `best`: the index, tuned by simulation, unless a named policy is cheaper.

It is a coordinate search over a few values of each setting. All candidates meet the same random
numbers, which are other than those that are reported, so that luck in tuning flatters no figure.
The first round tries every value on short runs. Later ones try neighbouring values on longer runs.
A round goes through the settings again while that helps.
"""

import math
from dataclasses import replace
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
from ftr_lab.planner.engine.budget import Steps

_VALUES: dict[str, tuple[Any, ...]] = {
    "pause_days": (0.0, 0.1, 0.4, 1.0, 2.0, np.inf),
    "hand_over": (0.0, 0.5, 1.0, 2.0),
    "repair_weight": (0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 3.0, 100.0),
    "age_factor": (0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25),
    "surcharge": (0.0, 0.5, 1.0, 2.0, 4.0, 8.0),
    "price_factor": (0.0, 0.3, 0.6, 1.0, 1.5),
    "repair_all": (True, False),
}
_START = Settings(age_factor=0.85, repair_weight=0.3, repair_all=True)
_ROUNDS = (2e5, 7e5, 2e6)  # the work for each candidate
_PASSES = (3, 3, 2)  # the most in each round, since one setting's best value depends on the others
_FEWEST_CYCLES = 10  # of a slow machine in a run, however large the fleet
_LONGEST_RUN = 2.5e6  # work; more than this is split among several futures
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
        self.settings = _START
        self.policy = family.policy(_START)
        self.basis: str | None = None  # the rival that won, if one did
        self.tried = 0
        self._simulator = replace(simulator, policy=self.policy)

    def steps(self) -> Steps:
        """Improve `policy`, and yield after each candidate."""
        rivals = self.rivals
        for number, work in enumerate(_ROUNDS):
            futures, length = self._sample(number, work * self.effort)
            known = {self.settings: self._rate(self.policy, futures, length)}
            for _ in range(_PASSES[number]):
                before = self.settings
                yield from self._one_pass(known, futures, length, every=number == 0)
                if self.settings == before:
                    break
            best = known[self.settings]
            rates = {}
            for name, policy in rivals.items():
                rates[name] = self._rate(policy, futures, length)
                yield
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
            for value in self._candidates(name, every=every):
                settings = self.settings._replace(**{name: value})
                if settings in known:
                    continue
                policy = self.family.policy(settings)
                if _alike(policy, self.policy):
                    continue
                known[settings] = self._rate(policy, futures, length)
                if known[settings] < known[self.settings]:
                    self.settings = settings
                    self.policy = policy
                yield

    def _tunable(self) -> list[str]:
        """The settings that can matter in this plant."""
        on_shifts = bool(self.family.shifts.week)
        return [name for name in _VALUES if on_shifts or name not in ("pause_days", "hand_over")]

    def _candidates(self, name: str, *, every: bool) -> list[Any]:
        """Every other value of a setting, or its two neighbours."""
        values = _VALUES[name]
        now = values.index(getattr(self.settings, name))
        return [
            value for k, value in enumerate(values) if k != now and (every or abs(k - now) == 1)
        ]

    def _sample(self, number: int, work: float) -> tuple[range, float]:
        """The futures for a round, and their length."""
        simulator = for_ever(self._simulator)
        count = math.ceil(work / _LONGEST_RUN)
        length = max(work / count / work_rate(simulator), _FEWEST_CYCLES * slow_cycle(simulator))
        length = min(length, _LONGEST_RUN / work_rate(simulator))
        first = self.first + number * count
        return range(first, first + count), usable_length(simulator, length)

    def _rate(self, policy: Policy, futures: range, length: float) -> float:
        """A policy's long-run rate in these futures; infinite if they have too many events."""
        self.tried += 1
        simulator = for_ever(replace(self._simulator, policy=policy))
        made = [replicate(simulator, future, length) for future in futures]
        rates = [np.inf if one is None else one.cost.mean() for one in made]
        return float(np.float32(np.mean(rates)))  # so that rounding breaks no tie


def _alike(one: Any, other: Any) -> bool:
    """Whether two policies have the same table."""
    return all(np.array_equal(ours, theirs) for ours, theirs in zip(one, other))
