"""The maximum of a concave function, by Kelley's cutting-plane method within a trust region.

The tangent plane at each point that has been tried lies above the function. The next point to try
is where the lowest of these planes is highest, which is a linear program. With many variables that
point jumps about, so it must lie in a box about the best point so far. The box grows after a
success, and shrinks after a failure.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog

from ftr_lab.base import Floats
from ftr_lab.planner.runtime.arrays import significant

DIGITS = 7  # points are rounded, so that the last digits of exp and log decide nothing
_TOLERANCE = 1e-6  # the search stops when no point in the box can be higher by this share
_GROWTH = 1.5
_SHRINKAGE = 0.9


def maximise(
    function: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    highest: Floats,
    reach: Floats,
    most_cuts: int,
) -> Floats:
    """The best point that is found between 0 and `highest`.

    Parameters
    ----------
    function
        Gives the value at a point, and a supergradient there.
    start, reach
        The first point, and the first half-width of the box in each variable.
    most_cuts
        A limit on the number of points that are tried.
    """
    point = start
    best_point = start
    best = -np.inf
    slopes = []
    intercepts = []
    for _ in range(most_cuts):
        value, slope = function(point)
        slopes.append(slope)
        intercepts.append(value - (slope * point).sum())
        reach = np.minimum(reach * (_GROWTH if value > best else _SHRINKAGE), highest)
        if value > best:
            best = value
            best_point = point

        low = np.maximum(best_point - reach, 0)
        high = np.minimum(best_point + reach, highest)
        top_point, top = _top_of_planes(np.array(slopes), np.array(intercepts), low, high)
        following = significant(top_point, DIGITS)
        if top <= best + _TOLERANCE * abs(best) or np.array_equal(following, point):
            break
        point = following
    return best_point


def _top_of_planes(
    slopes: Floats, intercepts: Floats, low: Floats, high: Floats
) -> tuple[Floats, float]:
    """The point of a box at which the lowest of these planes is highest, and that height."""
    # The linear program sees a unit cube and heights of about 1, whatever the units of cost.
    at_low = intercepts + (slopes * low).sum(axis=1)
    rises = slopes * (high - low)
    unit = max(abs(at_low).min(), abs(rises).max(), np.finfo(float).tiny)
    solution = linprog(
        c=np.append(np.zeros(len(low)), -1),
        A_ub=np.column_stack((-rises / unit, np.ones(len(slopes)))),
        b_ub=at_low / unit,
        bounds=[(0, 1)] * len(low) + [(None, None)],
    )
    return low + solution.x[:-1].clip(0, 1) * (high - low), -solution.fun * unit
