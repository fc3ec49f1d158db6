"""Availability after a service, and the time it takes to fall to a threshold (eq. 1-4).

Failures follow a Weibull law of shape β and scale σ; with β = 1 it is the exponential law of eq. 1.
Repairs end at rate μ. Time counts in scales, from the origin γ: an age t is x = (t - γ) / σ, and
m = μσ. All arguments are arrays of one shape. `ftr_lab.Law` takes the parameters as they are.
"""

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root
from scipy.special import expit, logit

from ftr_lab.base import Floats

# A tanh-sinh rule on (0, 1): its nodes crowd towards both ends, where our integrand bends.
_STEPS = np.arange(-36, 37) / 12
_NODES = expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] / 12
_NEGLIGIBLE = 40.0  # exp(-40) is below the precision of a float
_LONGEST = 100.0  # a threshold that takes exp(100) scales to reach is never reached


def availability(x: Floats, beta: Floats, m: Floats) -> Floats:
    """The probability that the machine is up at age x (eq. 1 and 4)."""
    up = np.array((m + np.exp(-(1 + m) * x)) / (1 + m))
    aged = (beta != 1) & (x > 0)
    up[aged] = expit(-log_odds_down(np.log(x[aged]), beta[aged], m[aged]))
    return up


def floor(beta: Floats, m: Floats) -> Floats:
    """The lowest availability: thresholds at or below it are never reached."""
    lowest = np.where(beta > 1, 0.0, m / (1 + m))
    dips = beta < 1  # availability falls at first, and then recovers
    if dips.any():
        log_x = _bottom(beta[dips], m[dips])
        lowest[dips] = expit(-log_odds_down(log_x, beta[dips], m[dips]))
    return lowest


def time_to(alpha: Floats, beta: Floats, m: Floats) -> Floats:
    """The first age τ at which availability falls to α (eq. 2 and 3); infinite if there is none."""
    fall = (1 - alpha) * (1 + m)  # as a share of the way to the limit of eq. 1
    reached = (alpha - m / (1 + m) > 4e-16) & (fall < 1)  # the limit, rounded, is the limit
    x = -np.log1p(-np.where(reached, fall, 0.0)) / (1 + m)
    x = np.where(reached | (alpha == 1), x, np.inf)
    aged = (beta != 1) & (alpha < 1)
    if aged.any():
        x[aged] = _first_crossing(alpha[aged], beta[aged], m[aged])
    return x


def log_odds_down(log_x: Floats, beta: Floats, m: Floats) -> Floats:
    """log((1 - A) / A) at age x, in units of the scale.

    Eq. 4 rearranged (notebook 02): A is the mean of exp(-hazard met in the last w) over an
    exponential lag w of rate m, cut at x. No exponent is positive, and A and 1 - A are each a sum
    of positive terms, so both keep their digits.
    """
    if len(log_x) > 1000:  # small blocks stay in the processor's cache
        blocks = (np.array_split(a, len(a) // 1000 + 1) for a in (log_x, beta, m))
        return np.concatenate(list(map(log_odds_down, *blocks)))
    total = np.exp(np.clip(beta * log_x, -690, 690))[:, None]  # cumulative hazard
    # From here on, lags are shares of the age. Each has a column, and each machine a row.
    rate = (m * np.exp(np.clip(log_x, -690, 600)))[:, None]
    beta = beta[:, None]
    with np.errstate(divide="ignore"):  # log(0) stands for "back to age 0"
        # Beyond the first of these lags a failure is certain, and beyond the second a repair.
        surely_failed = -np.expm1(np.log1p(-np.minimum(_NEGLIGIBLE / total, 1)) / beta)
        surely_repaired = _NEGLIGIBLE / np.maximum(rate, _NEGLIGIBLE)
        reach = np.minimum(surely_failed, surely_repaired)
        lag = reach * np.append(_NODES, 1)  # the last stands for all longer lags
        minus_hazard = total * np.expm1(beta * np.log1p(-lag))
        weight = np.exp(-rate * lag)
        weight[:, :-1] *= rate * reach * _WEIGHTS
        down = -(weight * np.expm1(minus_hazard)).sum(axis=1)
        up = (weight * np.exp(minus_hazard)).sum(axis=1)
        return np.log(down) - np.log(up)


def _bottom(beta: Floats, m: Floats) -> Floats:
    """log of the age at which A turns upward, for β < 1: failures and repairs balance there."""

    def falling(log_x: Floats, beta: Floats, m: Floats) -> Floats:
        return np.log(beta / m) + (beta - 1) * log_x - log_odds_down(log_x, beta, m)

    start = -np.log1p(m)
    bracket = bracket_root(falling, start - 0.5, start + 0.5, args=(beta, m)).bracket
    return find_root(falling, bracket, args=(beta, m), tolerances={"xatol": 1e-9}).x


def _first_crossing(alpha: Floats, beta: Floats, m: Floats) -> Floats:
    """The first age at which A = alpha, in units of the scale; infinite if there is none."""

    def excess(log_x: Floats, beta: Floats, m: Floats, target: Floats) -> Floats:
        return log_odds_down(log_x, beta, m) - target

    target = -logit(alpha)
    wears = beta > 1
    # A stays above its course without repairs and, under wear, above the balance μ / (μ + h).
    balance = np.where(wears, (target + np.log(m / beta)) / (beta - 1), -np.inf)
    low = np.minimum(np.maximum(np.log(-np.log(alpha)) / beta, balance), _LONGEST) - 0.01
    high = low + 0.05
    if not wears.all():
        high[~wears] = _bottom(beta[~wears], m[~wears])
    short = excess(high, beta, m, target) < 0  # whether the crossing still lies beyond `high`
    while (widen := short & wears & (high < _LONGEST)).any():
        step = 4 * (high - low)[widen]
        low[widen] = high[widen]
        high[widen] += step
        short[widen] = excess(high[widen], beta[widen], m[widen], target[widen]) < 0
    root = find_root(excess, (low, high), args=(beta, m, target), tolerances={"fatol": 1e-14})
    return np.where(short, np.inf, np.exp(root.x))
