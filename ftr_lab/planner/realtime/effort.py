"""How much computing each step of `best` gets: the sizes of its grids, rounds and beams.

Computing is counted in *operations*, and never in seconds, so that results repeat. One operation
is one node of one machine's grid, and a core does about 30 million a second. Most sizes are the
smaller of what accuracy *wants* and what the operations *afford*.

None of these numbers can make a plan infeasible or a bound wrong. They were found by trial on the
reference fleets, and the benchmarks check them on fresh draws.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.runtime.arrays import significant


class _Accuracy(NamedTuple):
    """What one of the two costs wants. Nodes are counted for each `typical_service`."""

    price_nodes: int
    bound_nodes: int  # a bound gives away about two steps for each service
    negotiation_nodes: int  # dates fit together no better than a step
    fewest_rounds: int  # of the ascent; rather than take fewer, we make the grid coarser


_PAPER = _Accuracy(price_nodes=6, bound_nodes=1000, negotiation_nodes=100, fewest_rounds=30)
_EXPECTED = _Accuracy(price_nodes=3, bound_nodes=100, negotiation_nodes=12, fewest_rounds=65)

# The prices and the plans each get so many operations on a fleet of so many machines. On another
# fleet, that is multiplied by this power of the ratio of their sizes.
_OPERATIONS = 1.2e8
_MACHINES = 500
_GROWTH = 0.4
_FEW_KINDS = (
    3  # each kind of crew adds arcs to a node, so with more kinds there are fewer operations
)

_FEWEST_NODES = 200  # for one machine: fewer would save a tiny fleet no time
_MOST_NODES = 400_000  # which bounds the memory
_FINER = 3  # small fleets have wide gaps, and can afford so many times the nodes for prices
_LEAST_BOUND_NODES = 0.15  # the share of its wanted nodes that the bound gets, even at a high cost
_ROUNDS = 200  # of the ascent's last stage; the bound then levels off
_NEGOTIATION_ROUNDS = 22
_FIRST_NEGOTIATION_NODES = 1 / 8  # as a share of those of the last round
# With few crews of a kind the beams get all operations, and with many the negotiation does.
_FEW_CREWS = 4
_MANY_CREWS = 16
_BEAM_SPEED = 0.7  # a beam costs so many services in the time of one operation
_PARTIAL_PLAN = 20  # handling one takes as long as a pass over its machines and so many more
_NARROWEST = 8  # a narrower beam is little better than a dispatching rule
_WIDEST = 400  # and a wider one gains no more


class Division(NamedTuple):
    """How the operations for plans are divided."""

    negotiation: float
    beams: float  # for all of them together
    beam_count: int


@dataclass(frozen=True)
class Effort:
    """The sizes of a search.

    Parameters
    ----------
    problem
        What is to be planned.
    served
        The machine of each service in a first plan, which shows what a good plan is like.
    factor
        The user's `effort`, which multiplies the operations.
    """

    problem: Problem
    served: Ints
    factor: float

    @cached_property
    def operations(self) -> float:
        """What the prices may take, and the plans as much again."""
        growth = (len(self.problem.fleet) / _MACHINES) ** _GROWTH
        slower = max(len(self.problem.staff.kinds) / _FEW_KINDS, 1)
        return _OPERATIONS * float(significant(growth, 3)) * self.factor / slower

    @property
    def _kinds(self) -> int:
        """The kinds of crew, as far as `operations` does not allow for them."""
        return min(len(self.problem.staff.kinds), _FEW_KINDS)

    @cached_property
    def typical_service(self) -> float:
        """How long a service lasts, which is the scale of time on which prices vary.

        Where crews are seldom at work, prices vary more slowly, and an eighth of the crew time
        between two starts will do. That time counts for at most a twentieth of the horizon.
        """
        problem = self.problem
        crew_time = min(problem.on_duty.sum(), len(problem.fleet) * problem.horizon)
        between_starts = min(crew_time / len(self.served), problem.on_duty.max() / 20)
        return max(problem.quickest[self.served].mean(), between_starts / 8)

    @property
    def _accuracy(self) -> _Accuracy:
        return _EXPECTED if self.problem.expected else _PAPER

    def _wanted(self, nodes_per_service: int) -> float:
        """The nodes on each machine's grid that give this accuracy."""
        return nodes_per_service * self.problem.horizon / self.typical_service

    def _afforded(self, operations: float) -> float:
        """The nodes on each machine's grid, if one pass over the fleet may take so much."""
        return min(operations / len(self.problem.fleet), _MOST_NODES)

    # The prices. All stages of the ascent together take twice as much as the last.

    @property
    def _wanted_for_prices(self) -> float:
        """With shifts, the expected cost has jumps, and wants as many nodes as the paper's."""
        accuracy = self._accuracy if self.problem.staff.always else _PAPER
        return self._wanted(accuracy.price_nodes)

    @cached_property
    def nodes(self) -> float:
        """The nodes on each machine's grid, in the last stage of the ascent and in the beams."""
        wanted = max(self._wanted_for_prices * self.factor**0.3, _FEWEST_NODES)
        if not self.problem.expected:
            with_all_rounds = self._afforded(self.operations / _ROUNDS / 2)
            wanted = max(wanted, min(_FINER * wanted, with_all_rounds))
        return min(wanted, self._afforded(self.operations / self._accuracy.fewest_rounds / 2))

    @property
    def step(self) -> float:
        """The time between two of those nodes."""
        return self.problem.horizon / self.nodes

    @property
    def rounds(self) -> float:
        """The rounds in the last stage of the ascent."""
        afforded = self.operations / len(self.problem.fleet) / self.nodes / 2
        return min(afforded, _ROUNDS * self.factor**0.5)

    @property
    def periods(self) -> float:
        """The periods that each kind has a price for, in the last stage of the ascent.

        A period has two nodes, or one with shifts, whose edges add arcs. On a coarse grid it has
        more, since prices as fine as the grid would fit its rounding.
        """
        problem = self.problem
        share_on_duty = problem.on_duty.max() / problem.horizon
        fineness = min(1.5 * self.nodes / self._wanted_for_prices, 1)
        nodes_per_period = 2 if problem.staff.always else 1
        return self.nodes * share_on_duty * fineness / nodes_per_period

    @property
    def coarse(self) -> bool:
        """Whether the grid has less than half the nodes that it wants."""
        return self.nodes < self._wanted_for_prices / 2

    @property
    def hopeless(self) -> bool:
        """Whether the grid could not even tell one service of a machine from the next."""
        services_per_machine = len(self.served) / len(self.problem.fleet)
        return self.nodes < 2 * services_per_machine

    # The bound and the plans. An early stage of the search gets only a `share` of the operations.

    @property
    def scans(self) -> int:
        """The arcs that each machine may scan in one pass. Ten take about one operation."""
        return int(self.operations / len(self.problem.fleet))

    def bound_nodes(self, share: float) -> float:
        """The nodes on each machine's grid for the bound, which takes one pass."""
        wanted = self._wanted(self._accuracy.bound_nodes)
        operations = self.operations / self._kinds
        usual = min(wanted, self._afforded(operations / 4))
        least = min(_LEAST_BOUND_NODES * wanted, self._afforded(operations))
        return max(max(usual, least) * share**0.5, self.nodes)

    def divide(self, share: float, most_beams: int) -> Division:
        """Divide the operations for plans between the negotiation and up to so many beams."""
        operations = share * self.operations
        crews_of_a_kind = self.problem.crews / len(self.problem.staff.kinds)
        negotiated = float(np.interp(crews_of_a_kind, (_FEW_CREWS, _MANY_CREWS), (0, 1)))
        total_width = _BEAM_SPEED * operations * (1 - negotiated) / self.beam_operations
        if total_width < _NARROWEST * share:
            negotiated = 1.0
        wide_enough = max(total_width / _NARROWEST, 1)
        count = min(wide_enough, total_width, most_beams * share + 1, most_beams)
        return Division(
            negotiation=operations * negotiated,
            beams=total_width * self.beam_operations,
            beam_count=int(count),
        )

    def negotiation_nodes(self, operations: float) -> Floats:
        """The nodes on each machine's grid in each round of a negotiation: ever more."""
        relative = operations / self.operations * self.factor
        rounds = int(_NEGOTIATION_ROUNDS * relative**0.4) + 1
        shares = significant(np.geomspace(_FIRST_NEGOTIATION_NODES, 1, rounds), 3)
        afforded = self._afforded(operations / shares.sum() / self._kinds**0.5)
        last = min(self._wanted(self._accuracy.negotiation_nodes), afforded)
        return (shares * last).clip(self.nodes)

    @property
    def beam_operations(self) -> float:
        """A first guess at what a beam of width 1 takes. The search then corrects it."""
        problem = self.problem
        machines = len(problem.fleet)
        length = max(len(self.served), machines / 4)
        guess = length * (machines + _PARTIAL_PLAN) * len(problem.staff.kinds) ** 0.5
        return 4 * guess if problem.expected else guess  # without releases, any may be next

    @property
    def widest_beam(self) -> float:
        """Below an effort of 1 / _WIDEST, this leaves no beam at all."""
        return _WIDEST * self.factor
