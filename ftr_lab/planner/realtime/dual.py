"""Prices on crew time, and the lower bound that they give: Lagrangian relaxation.

The problem
-----------
Machines are tied together only by the crews: in each period p, the time used(k, p) that they take
of kind k cannot exceed its supply(k, p). Drop that constraint, and charge a price λ(k, p) ≥ 0 for
each unit of time used. The problem then splits by machine, and `paths` solves each part:

    L(λ) = Σ over machines of  min (own cost + price of own crew time)  -  Σ λ(k, p) supply(k, p).

The bound
---------
A feasible plan has used ≤ supply everywhere, so adding Σ λ (used - supply) cannot raise its cost.
That sum is L's expression for this plan's services, and L takes the minimum over all services.
So L(λ) is a lower bound on every plan, whatever the prices. They only decide how tight it is.

The method
----------
L is concave, and used - supply is a subgradient. `ascend` climbs it by projected subgradient
ascent: prices rise where too much is used, and fall where crews stand idle.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.model.costing import Costing
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.grid import NO_ARC, CumulativePrices, Grid, Machines, following_arc
from ftr_lab.planner.realtime.paths import shortest_path
from ftr_lab.planner.runtime.compiling import inner_jit, jit

# The step length of the ascent, as a share of the typical price. It falls from the first to the
# last. On the reference fleets, first ones from 0.3 to 0.6 do about equally well.
_FIRST_STRIDE = 0.45
_LAST_STRIDE = 0.015
# The subgradient is averaged over windows of so many periods, and the three steps are added.
# Machines all rush to a cheap period, so the demand in one period alone is noisy.
_WINDOWS = (1, 4, 20)
_MEMORY = 0.05  # the weight of the latest round in the mean square of the subgradient
_DAMPING = 0.3  # the share of the mean scale that each period adds, so that quiet ones stay calm
_LEAST_LEVEL = 0.3  # the share of a rough price that steps count from, so that they can leave 0
_WARM_START = 1 / 7  # steps are so much shorter where the best flat price is a good start
_RECENT = 6  # the prices reported are the mean over about the last sixth of the rounds
_MARGIN = 2e-9  # of the sums in a bound, for rounding and for the slack at the end of a shift


class Estimate(NamedTuple):
    """L(λ) as a grid estimates it, which is no bound, and a subgradient of shape (K, P)."""

    value: float
    excess: Floats


class LagrangianDual:
    """The function L of a problem.

    Its argument, `price`, has shape (K, P): a row for each kind of crew, and a column for each of
    P equal periods of that kind's time on duty. Any P will do. A `costing` other than the
    problem's serves to guide a search, and gives no bound.
    """

    def __init__(self, problem: Problem, costing: Costing | None = None) -> None:
        staff = problem.staff
        self.problem = problem
        self.crews = np.bincount(staff.kind, minlength=len(staff.kinds))  # of each kind
        on_duty = np.zeros(len(staff.kinds))
        on_duty[staff.kind] = problem.on_duty
        # The time that each kind's periods cover. A kind that is never on duty gets no work.
        self.span = np.where(on_duty > 0, on_duty, problem.horizon)
        self.machines = Machines(
            costing=costing or problem.costing,
            renewed=problem.fleet.renewed,
            work=np.where(on_duty > 0, staff.work, np.inf),
            duty=staff.duty,
            horizon=problem.horizon,
        )

    def cumulative(self, price: Floats) -> CumulativePrices:
        """The prices in the form that the compiled loops read."""
        length = self.span / price.shape[1]
        total = price.cumsum(axis=1) * length[:, None]
        return CumulativePrices(total=np.pad(total, ((0, 0), (1, 0))), density=1 / length)

    def supply(self, periods: int) -> Floats:
        """Each kind's crew time in each period, less that of the services under way at time 0."""
        problem = self.problem
        length = self.span[:, None] / periods
        supply = np.repeat(self.crews[:, None] * length, periods, axis=1)
        for crew in np.flatnonzero(problem.taken):
            kind = problem.staff.kind[crew]
            beginnings = length[kind] * np.arange(periods)
            supply[kind] -= (problem.taken[crew] - beginnings).clip(0, length[kind])
        return supply

    def supply_value(self, price: Floats) -> float:
        """Σ λ supply: the second term of L."""
        return float((price * self.supply(price.shape[1])).sum())

    def subproblem_bound(self, which: Ints, price: Floats, step: float, scans: int = 0) -> float:
        """A lower bound on the first term of L, for the machines at the positions `which`.

        `step` and `scans` are those of the `Grid`. Finer and more give a tighter bound.
        """
        grid = Grid.of(self.machines, step, scans)
        unused = np.zeros(price.shape)
        prices = self.cumulative(price)
        cost, _ = solve_subproblems(self.machines, which, prices, step, True, grid, unused)
        return float(cost - _MARGIN * abs(cost) - self.problem.sunk[which].sum())

    def estimate(self, price: Floats, step: float) -> Estimate:
        """Estimate L on a grid with this step."""
        grid = Grid.of(self.machines, step)
        everyone = np.arange(len(self.problem.fleet))
        usage = np.zeros(price.shape)
        prices = self.cumulative(price)
        cost, _ = solve_subproblems(self.machines, everyone, prices, step, False, grid, usage)
        supply = self.supply(price.shape[1])
        value = cost - self.problem.sunk.sum() - (price * supply).sum()
        return Estimate(value, excess=usage - supply)

    def ascend(self, price: Floats, step: float, rounds: int, rough: float) -> Iterator[Floats]:
        """Climb L from these prices, and yield the mean of the recent ones after each round.

        As in the Adam method, the subgradient is given momentum and is divided by its root mean
        square. That needs neither a good plan to aim at nor a good start. `step` is that of the
        grids, and `rough` is a rough price, which sizes the steps while the prices are still 0.
        """
        problem = self.problem
        caution = _WARM_START if problem.staff.identical and not problem.expected else 1.0
        momentum = np.zeros((len(_WINDOWS), *price.shape))
        squares = np.zeros(momentum.shape)
        weight = 0.0  # of all rounds so far in `squares`
        mean = price
        for k in range(rounds):
            excess = self.estimate(price, step).excess
            excess[(price == 0) & (excess < 0)] = 0  # such a price cannot fall
            smoothed = np.array([uniform_filter1d(excess, size, axis=1) for size in _WINDOWS])

            momentum = (momentum + smoothed) / 2
            squares += _MEMORY * (smoothed * smoothed - squares)
            weight += _MEMORY * (1 - weight)
            scale = np.sqrt(squares / weight)
            scale += _DAMPING * scale.mean(axis=(1, 2), keepdims=True) + 1e-100
            direction = (momentum / scale).sum(axis=0)

            stride = _LAST_STRIDE + _FIRST_STRIDE * ((rounds - k) ** 3 / rounds**3)
            level = caution * (_LEAST_LEVEL * rough + (price.mean() + mean) / 2)
            price = (price + stride * level * direction).clip(0)
            mean = mean + min(_RECENT / (k + 1), 1) * (price - mean)
            yield mean


def resample(price: Floats, periods: float) -> Floats:
    """The same prices, as nearly as so many periods allow; there is at least one."""
    count = max(int(periods), 1)
    old_edges = np.linspace(0, 1, price.shape[1] + 1)
    new_edges = np.linspace(0, 1, count + 1)
    totals = [np.interp(new_edges, old_edges, np.append(0, row.cumsum())) for row in price]
    return (np.diff(totals) * count / price.shape[1]).clip(0)


@jit
def solve_subproblems(
    machines: Machines,
    which: Ints,
    prices: CumulativePrices,
    step: float,
    as_bound: bool,
    grid: Grid,
    usage: Floats,
) -> tuple[float, int]:
    """Solve the shortest-path subproblem of each machine in `which`, at these prices.

    Unless `as_bound`, add the crew time that they use to `usage`, of shape (K, P). Returns their
    summed cost, and the first arc of the last machine, whose solution remains in `grid`.
    The other parameters are those of `shortest_path`.
    """
    total = 0.0
    first_arc = NO_ARC
    for m in which:
        cost, first_arc = shortest_path(machines, m, prices, step, as_bound, grid)
        total += cost
        position = NO_ARC if as_bound else first_arc
        while position != NO_ARC:
            arc = grid.arcs[position]
            add_usage(usage, prices, arc.kind, arc.worked, machines.work[m, arc.kind], 1.0)
            position = following_arc(grid, arc)
    return total, first_arc


@inner_jit
def add_usage(
    usage: Floats, prices: CumulativePrices, kind: int, worked: float, work: float, sign: float
) -> None:
    """Add a service's time to the periods of `usage` that it covers; a `sign` of -1 takes it off.

    The service begins when its kind has been on duty for `worked`.
    """
    density = prices.density[kind]
    since = worked * density
    until = min((worked + work) * density, usage.shape[1])
    for period in range(int(since), int(np.ceil(until))):
        covered = min(until, period + 1) - max(since, period)
        usage[kind, period] += sign * covered / density
