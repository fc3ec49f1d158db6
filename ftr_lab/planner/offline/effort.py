"""How much of each method a run gets, and in which order.

Effort is counted, not timed, so that a seed gives one result on any computer. An *operation* is a
task or a cell looked at, which takes some 8 ns. The shares were set on the benchmarks, where each
stage found optima or proofs that the others missed; none is sensitive to a factor of two.
"""

import math
from itertools import cycle

import numpy as np

from ftr_lab.planner.engine.budget import TIME_UP, Budget, Steps
from ftr_lab.planner.offline.annealing import Cooling, anneal
from ftr_lab.planner.offline.bounded_dp import bounded_dp, largest_width
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.highs import SolverError
from ftr_lab.planner.offline.instance import TINY
from ftr_lab.planner.offline.integer import candidate_starts, solve_integer

TOO_LARGE = "too large to prove, however long the time limit; this is the best found"
THINNED = "so many tasks get less search each; a larger effort narrows the gap"
_OPERATIONS = 5e7  # times the root of the number of tasks: about 4 s for 100 tasks
_MANY_TASKS = 500  # past this, only the prices get more operations, since they gain far more
_THOROUGH_TASKS = 1_000  # up to this, the operations let the annealing settle
_PLAIN = Cooling(heat=0.5)
# These are taken in turn. With the plain one alone, loose due dates gave costlier schedules.
_COOLINGS = (
    _PLAIN,
    Cooling(heat=0.1),
    Cooling(heat=0.5, due_order=10),
    Cooling(heat=2.0),
    Cooling(heat=0.5, due_order=0.5, postponement=4),
    Cooling(heat=0.3, due_order=2),
)
_CHILD_OPERATIONS = 10  # of trying one more task on a state of the dynamic program
_FIRST_WIDTH = 100
_WIDTH_GROWTH = 5  # the most that the width grows at once
_DP_BEFORE_MIP = 100_000  # width × crews × kinds, up to which the dynamic program is the quicker


def thinned(tasks: int, effort: float) -> str | None:
    """Return a note if each task gets fewer operations than the annealing needs to settle."""
    return THINNED if tasks > _THOROUGH_TASKS * max(effort, 1) ** 2 else None


def search(dual: LagrangianDual, rng: np.random.Generator, effort: float) -> Steps:
    """Run the methods of `best` in turns of growing length. A time limit cuts this list short."""
    if len(dual.incumbent.instance) <= TINY:  # a proof now spares compiling the other methods
        yield from bounded_dp(dual, _FIRST_WIDTH)
    stages = _Stages(dual, rng, effort)
    yield from stages.annealing(share=1, length=500)
    yield from stages.prices(share=2, cells_per_task=1, iterations=200)
    yield from stages.annealing(share=2, length=500)
    yield from stages.prices(share=8, cells_per_task=4, iterations=400)
    yield from stages.dynamic_program(share=3)
    yield from stages.annealing(share=8, length=500)
    yield from stages.prices(share=25, cells_per_task=12, iterations=500)
    yield from stages.dynamic_program(share=10)
    yield from stages.annealing(share=20, length=500)
    yield from stages.annealing(share=20, length=2_500)
    yield from stages.dynamic_program(share=25)
    yield from stages.annealing(share=20, length=5_000)


class _Stages:
    """Runs each method on a share, which counts hundredths of the run's nominal operations."""

    def __init__(self, dual: LagrangianDual, rng: np.random.Generator, effort: float) -> None:
        instance = dual.incumbent.instance
        self.dual = dual
        self.rng = rng
        self.tasks = len(instance)
        self.per_share = _OPERATIONS * effort * math.sqrt(min(self.tasks, _MANY_TASKS)) / 100
        self.stretch = math.sqrt(effort)  # effort goes half into size, and half into repetition
        self.coolings = cycle(_COOLINGS)
        self.width = 0  # of the latest dynamic program
        self.per_width = _CHILD_OPERATIONS * self.tasks * instance.jobs.size / 2  # a first guess

    def annealing(self, share: float, length: float) -> Steps:
        """Run as many coolings as fit, each of `length` operations for each pair of tasks."""
        operations = share * self.per_share
        per_cooling = length * self.stretch * max(self.tasks, 50) ** 2
        count = max(round(operations / per_cooling), 1)
        for _ in range(count):
            cooling = next(self.coolings) if count > 1 else _PLAIN
            heat = cooling.heat * min(_THOROUGH_TASKS / self.tasks, 1)  # so that it cools in time
            yield from anneal(self.dual, operations / count, cooling._replace(heat=heat), self.rng)

    def prices(self, share: float, cells_per_task: int, iterations: int) -> Steps:
        """Improve the prices, and with them the bound."""
        return self.dual.ascend(
            cells=math.ceil(cells_per_task * self.stretch * max(self.tasks, 30)),
            iterations=math.ceil(iterations * self.stretch),
            operations=share * self.per_share * math.sqrt(max(self.tasks / _MANY_TASKS, 1)),
        )

    def dynamic_program(self, share: float) -> Steps:
        """Run ever wider dynamic programs, while the share pays for more than twice the width."""
        operations = share * self.per_share
        largest = largest_width(self.dual.incumbent.instance)
        while True:
            wanted = _WIDTH_GROWTH * self.width if self.width else _FIRST_WIDTH
            width = min(wanted, int(operations / self.per_width), largest)
            if width <= 2 * self.width:
                return
            children = yield from bounded_dp(self.dual, width)
            taken = _CHILD_OPERATIONS * children
            operations -= taken
            self.width = width
            self.per_width = max(taken / width, 1)


def prove(dual: LagrangianDual, budget: Budget) -> Steps:
    """Go on to a proof for `exact`, and tell the budget why if there is none.

    Ever wider dynamic programs come first, since they suit few crews. Once they grow large, the
    integer program takes over, if the times allow it. The caller stops as soon as there is a proof.
    """
    instance = dual.incumbent.instance
    if len(instance) > _THOROUGH_TASKS:
        budget.stopped = TOO_LARGE
        return
    yield from dual.ascend(cells=40 * len(instance), iterations=2_000, operations=10 * _OPERATIONS)

    largest = largest_width(instance)
    width = _FIRST_WIDTH * _WIDTH_GROWTH
    while width < largest:
        width *= _WIDTH_GROWTH
        large = width * len(instance.crew_kind) * len(instance.jobs) > _DP_BEFORE_MIP
        starts = candidate_starts(dual) if large else None
        if starts is None:
            yield from bounded_dp(dual, min(width, largest))
            continue
        try:
            yield from solve_integer(dual.incumbent, starts, budget.left)
            budget.stopped = TIME_UP
        except SolverError as error:
            budget.stopped = (
                f"the integer program's solver failed ({error}); this is the best found"
            )
        return
    budget.stopped = TOO_LARGE
