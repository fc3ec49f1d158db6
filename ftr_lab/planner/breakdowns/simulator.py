"""A plant under a policy, ready to run in whichever of the two event loops suits it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ftr_lab.decision import WaitingRule
from ftr_lab.planner.breakdowns import fast, loop
from ftr_lab.planner.breakdowns.choosing import Chooser
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policy import Policy
from ftr_lab.planner.engine.budget import side_by_side
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.stops import Stops

OVER_HORIZON, LONG_RUN, TUNING = range(3)  # uses of random numbers, no two of which share any
_MOST_EVENTS = 20_000_000  # in one call: a few seconds, and under a gigabyte of stops
_MOST_RULE_EVENTS = 1_000_000  # in one run of a user's rule: a few minutes
_RULE_EVENT = 500  # compiled events that take as long as one under a user's rule
_RULE_CREW = 50  # and so many more for each crew that is asked


def first_future(seed: int, use: int) -> int:
    """The number of the first future for this seed and use. The others follow it."""
    bits = np.random.SeedSequence([seed, use]).generate_state(1, np.uint64)[0]
    return int(bits) // 4  # which leaves room to count on in 63 bits


@dataclass(frozen=True, eq=False)
class Simulator:
    """With a user's `rule`, the policy says only when services are released and due."""

    fleet: Fleet
    staff: Crews
    horizon: float
    plant: Plant
    policy: Policy
    rule: WaitingRule | None = None

    @property
    def most_events(self) -> int:
        """The limit on the events of one run."""
        return _MOST_EVENTS if self.rule is None else _MOST_RULE_EVENTS

    @property
    def event_work(self) -> int:
        """The work of one event. Work is counted in compiled events with one kind of crew."""
        if self.rule is None:
            return 1 + len(self.staff.kinds) // 4
        return _RULE_EVENT + _RULE_CREW * len(self.staff) + len(self.fleet) // 10

    def each(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """`map` on all cores, but for a user's rule, which is Python and may keep a state."""
        return (map if self.rule else side_by_side)(function, items)

    def run(self, first: int, runs: int, until: float) -> tuple[Stops | None, int]:
        """The stops of the futures from number `first` on, and the work that they took.

        The stops are None if the limit on events was passed.
        """
        setting_up = runs * (1 + (len(self.fleet) + len(self.staff)) // 2)
        if self.rule is None:
            stops, events = fast.run(self.plant, self.policy, first, runs, until, _MOST_EVENTS)
            return stops, events * self.event_work + setting_up
        choose = partial(Chooser(self.fleet, self.staff, self.horizon).by_rule, self.rule)
        parts = []
        work = 0
        for run in range(runs):
            state = loop.State(self.plant, self.policy, first + run)
            stops = loop.run(state, choose, until, _MOST_RULE_EVENTS)
            work += (state.events + len(self.fleet) // 8) * self.event_work
            if stops is None:
                return None, work
            stops["run"] = run
            parts.append(stops)
        return np.concatenate(parts, dtype=parts[0].dtype), work
