"""A tighter bound under shifts, from each machine's own problem over age and hour of the week.

It covers the plants that `bound` covers, if they have a crew on shifts.

The bound of `bound` knows only the share of time on duty. It misses that a failure at night waits
for the morning, and that a job stands still between shifts. Here crew time has a price λ_k(t) that
repeats every week. At no moment are more crews of kind k at work than the c_k(t) on duty, so

    rate ≥ Σ_i g_i(λ) - the weekly mean of Σ_k λ_k(t)·c_k(t),

where g_i(λ) is the least rate of machine i alone, if it may hire any crew that is on duty.

**A certificate for g_i.** A machine is up, waiting, under repair by some kind of crew, or in
service. Suppose that a function V of its state and the time is bounded within a week, is lower by
g times a week one week later, and that V plus the cost so far falls on average under no action.
Then over n weeks every policy costs at least n·g weeks, less a constant, and so g_i ≥ g.

`week_sweeps.backward` builds such a V in continuous time. It goes back through cells of the week
in which prices and crews are constant, and rounds everything in the machine's favour:

- Under repair, V solves its differential equation exactly, with the value after the repair at
  its lowest in the cell. A repair stays with its crew, and stands still while that is off duty.
- Waiting, V is the least of waiting on and of any repair that can begin. A machine with outside
  repairs may wait too.
- Up, V is at most the value of the cheapest service that begins anywhere in the cell, and at
  most that of a failure. So a higher hazard can only raise the mean of V, and we may use one that
  is too low: that of the youngest age that the machine can have at the start of the cell.
- Ages count from the end of a cohort, which is a few cells. After a fixed number of weeks, the
  age is set back by half of them. Both make the machine younger, and the hazard does not fall.

A pass takes values for the moments of renewal and of setting back, and returns new ones. If none
is lower than before, the pieces join into one V, and the trial rate is proved. That inequality is
checked for every machine, so the bound does not rest on the convergence of any iteration.

A machine's rate is also at least what `renewal` gives at each kind's lowest price of the week.
We take the larger of the two. For a machine whose hazard falls, there is only the second.

The prices come from projected supergradient ascent on coarse cells, and the proof is made on
cells as fine as the effort allows.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price, least_rates
from ftr_lab.planner.breakdowns.week_grid import Week
from ftr_lab.planner.breakdowns.week_machine import WORK_OF_A_CALL, WeeklyMachine
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.runtime.arrays import significant

_WORK = 1.5e8  # at an effort of 1, as `WeeklyMachine.work` counts it: a few seconds
_MOST_WORK = 6e8  # a fleet that needs more than this on coarse cells does without this bound
_SETTLING_PASSES = 20  # for a machine's rate at fixed prices
_PASSES_TO_PROVE = _SETTLING_PASSES + 5  # in all, as a rule
_ASCENT_STEPS = 40
_FIRST_STEP = 0.04  # in a price, as a share of the fleet's cost for each unit of time on duty
_AGE_RESOLUTION = 100  # on coarse cells
_FINEST = 4  # parts of a coarse cell


class _Problems(NamedTuple):
    """The distinct machines whose hazard does not fall."""

    machines: Machines
    copies: Ints  # how many of each there are in the fleet
    oldest: Floats  # an age that each seldom passes
    rate: Floats  # a first guess

    def solver(self, index: int, week: Week, parts: int = 1) -> WeeklyMachine:
        """For one of them, on the cells of `week` cut into so many parts."""
        return WeeklyMachine(
            week.split(parts),
            self.machines.only(index),
            self.oldest[index],
            _AGE_RESOLUTION * parts,
            self.rate[index],
        )


def weekly_bound(machines: Machines, staff: Crews, flat_prices: Floats, effort: float) -> float:
    """Bound the long-run rate of every policy; 0 if that would take too much work.

    Parameters
    ----------
    machines, staff
        At least one crew, and some of them on shifts.
    flat_prices
        One for each kind of crew, from which the search starts.
    effort
        Scales the work that is allowed.
    """
    falling = machines.shape < 1
    problems = _distinct(machines.only(~falling), flat_prices)
    week = Week.of(staff)
    solvers = _coarse_solvers(problems, week, effort * _MOST_WORK / _PASSES_TO_PROVE)
    if not solvers:
        return 0.0

    prices = np.where(week.crews > 0, flat_prices[:, None], 0)
    passes = effort * _WORK / sum(solver.work for solver in solvers)
    if passes >= _ASCENT_STEPS + _PASSES_TO_PROVE:
        prices = _ascend(solvers, problems.copies, week, prices)
        passes -= _ASCENT_STEPS
    # Halving the cells also doubles the cohorts, so the work grows with the square.
    parts = int(np.clip(isqrt(int(passes / _PASSES_TO_PROVE)), 1, _FINEST))

    lowest_prices = np.where(week.crews > 0, prices, np.inf).min(axis=1)
    rates = least_rates(problems.machines, lowest_prices)
    for index in range(len(rates)):
        solver = problems.solver(index, week, parts)
        solver.set_prices(prices.repeat(parts, axis=1))
        for _ in range(_SETTLING_PASSES):
            solver.improve()
        rates[index] = max(rates[index], solver.proved_rate())
    total = (problems.copies * rates).sum() + least_rates(
        machines.only(falling), lowest_prices
    ).sum()
    return float(total - (prices * week.crews * week.lengths).sum() / week.length)


def _distinct(machines: Machines, prices: Floats) -> _Problems:
    _, first, count = np.unique(
        np.column_stack(machines), axis=0, return_index=True, return_counts=True
    )
    machines = machines.only(first)
    alone = at_price(machines, prices)
    # Without a service, 95% of lives end before this age. Minimal repairs do not end a life.
    long_life = machines.location + machines.scale * 3 ** (1 / machines.shape)
    outlives = ~machines.renews & np.isfinite(alone.best_age)
    oldest = np.minimum(1.25 * alone.best_age, np.where(outlives, np.inf, long_life))
    rate = np.minimum(alone.rate, machines.downtime_cost)
    return _Problems(machines, count, significant(oldest, 3), significant(rate, 3))


def _coarse_solvers(problems: _Problems, week: Week, most_work: float) -> list[WeeklyMachine]:
    """A solver for each problem; none if one pass of them all would be more than `most_work`."""
    if len(problems.copies) * WORK_OF_A_CALL > most_work:
        return []
    solvers = []
    for index in range(len(problems.copies)):
        solvers.append(problems.solver(index, week))
        most_work -= solvers[-1].work
        if most_work < 0:
            return []
    return solvers


def _ascend(solvers: list[WeeklyMachine], count: Ints, week: Week, prices: Floats) -> Floats:
    """Raise each price where the machines ask for more time than there is; elsewhere lower it."""
    capacity = week.crews * week.lengths
    on_duty = week.crews > 0
    for step in np.linspace(_FIRST_STEP, 0, _ASCENT_STEPS, endpoint=False):
        demand = np.zeros(capacity.shape)
        rate = 0.0
        for solver, copies in zip(solvers, count):
            solver.set_prices(prices)
            demand += copies * solver.improve()
            rate += copies * solver.rate
        overload = np.zeros(capacity.shape)
        overload[on_duty] = np.minimum(demand[on_duty] / capacity[on_duty] - 1, 1)
        prices = np.maximum(prices + step * overload * rate * week.length / capacity.sum(), 0)
    return prices
