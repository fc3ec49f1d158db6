"""Maximum likelihood for lifetimes that may be censored, inspected at times, and seen late.

The cumulative hazard is λ·t^β. For a given shape β, the best λ is simple to find, and the
likelihood of λ is that of a gamma law. All that is left is a search, or a sum, over the shape.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import exprel, gammaincc, gammaincinv

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.model.wording import rounded
from ftr_lab.planner.results.fit import Lifetimes

_TAILS = np.array([0.025, 0.975])
_SHAPES = (0.01, 500.0)  # no machine lies beyond these
_NEGLIGIBLE = 16.0  # shapes whose log-likelihood is this far below the peak carry no weight
_LEVEL = 1e-6  # log-likelihoods this close, over a wide range of shapes, are a plateau
_GRID = 160  # shapes to sum over; the ends of an interval are then good to about 0.1%
_WIDEST = 400.0  # the log of a scale; any wider, and an interval says nothing anyway
_NO_PEAK = (
    "the likelihood has no peak, so no Weibull law can be identified: the failures come all at "
    "the greatest age, all just after entry, or all around one inspection"
)


class Estimate(NamedTuple):
    """A value, and its 95% confidence interval."""

    value: float
    low: float
    high: float


def _dot(a: Floats, b: Floats) -> float:
    """`a @ b` without BLAS, whose rounding differs between processors."""
    return np.sum(a * b)


class _Likelihood:
    """Ages are logs, in units of the longest, so that no power overflows."""

    def __init__(self, data: Lifetimes) -> None:
        self.longest = data.time.max()
        self.failures = data.failures
        with np.errstate(divide="ignore"):
            entry, sound, time = np.log(np.array([data.entry, data.last_ok, data.time]))
        self.entry, self.sound, self.time = (t - np.log(self.longest) for t in (entry, sound, time))
        self.units = data.units
        self.found = data.event & (data.last_ok < data.time)  # failed, at an inspection
        exact = data.event & ~self.found
        self.exact = data.units[exact].sum()  # how many failed at a known age
        self.log_failed = _dot(data.units[exact], self.time[exact])

    def best_rate(self, shape: float) -> tuple[float, float, float]:
        """The best λ, its log-likelihood, and how many exact failures would fix λ as well."""
        sound = np.exp(shape * self.sound)
        exposure = _dot(self.units, sound - np.exp(shape * self.entry))
        units = self.units[self.found]
        width = np.maximum(np.exp(shape * self.time[self.found]) - sound[self.found], 1e-300)
        exposure = max(exposure, 1e-100)

        def slope(log_rate: float) -> float:
            rate = np.exp(log_rate)
            return self.exact + _dot(units, 1 / exprel(rate * width)) - rate * exposure

        rate = self.failures / exposure
        if len(units) and slope(np.log(rate)) < 0:
            least = np.log(self.failures / (exposure + _dot(units, width)) / 2)
            rate = np.exp(brentq(slope, least, np.log(rate), xtol=1e-13))
        share = 1 / exprel(rate * width)
        height = self.exact * np.log(rate * shape) + shape * self.log_failed - rate * exposure
        height += _dot(units, np.log(-np.expm1(-np.maximum(rate * width, 1e-300))))
        return rate, height, rate * exposure + _dot(units, share * (share + rate * width - 1))

    def peak(self) -> float:
        """The best shape."""
        if self.found.any():
            grid = np.geomspace(*_SHAPES, 40)
            heights = np.array([self.best_rate(shape)[1] for shape in grid])
            k = int(heights.argmax())
            if not 0 < k < len(grid) - 1 or (heights > heights[k] - _LEVEL).sum() > 2:
                raise InputError(_NO_PEAK)
            search = {"bounds": grid[[k - 1, k + 1]], "options": {"xatol": 1e-12}}
            return float(minimize_scalar(lambda shape: -self.best_rate(shape)[1], **search).x)
        logs = np.append(self.time, self.entry)
        signs = np.append(self.units, -self.units)
        watched = np.isfinite(logs) & np.tile(self.time > self.entry, 2)
        logs = logs[watched]
        signs = signs[watched]

        def slope(shape: float) -> float:
            hazard = signs * np.exp(shape * (logs - logs.max()))
            return self.exact * (1 / shape - _dot(hazard, logs) / hazard.sum()) + self.log_failed

        if not slope(_SHAPES[0]) > 0 > slope(_SHAPES[1]):
            raise InputError(_NO_PEAK)
        return float(brentq(slope, *_SHAPES, xtol=1e-13))


class Peak(NamedTuple):
    """The best Weibull law, without its intervals, and its log-likelihood."""

    shape: float
    scale: float
    height: float

    def __str__(self) -> str:
        return f"shape {self.shape:.3g} and scale {rounded(self.scale, 3)}"


def peak_of(lives: pd.DataFrame) -> Peak | None:
    """For a table of lifetimes; None if they identify no law."""
    data = Lifetimes.of(lives)
    if data.failures < 2 or not (data.last_ok > data.entry).any():
        return None
    likelihood = _Likelihood(data)
    try:
        shape = likelihood.peak()
    except InputError:
        return None
    rate, height, _ = likelihood.best_rate(shape)
    height -= likelihood.log_failed + likelihood.exact * np.log(likelihood.longest)
    return Peak(shape, likelihood.longest * np.exp(min(-np.log(rate) / shape, _WIDEST)), height)


def fit_rate(events: float, exposure: float, *, outlived: bool) -> Estimate:
    """A constant rate, with its exact interval; `outlived` if the watch did not end on an event."""
    most = events + 1 if outlived else events
    low, high = gammaincinv([events, most], _TAILS) / exposure
    return Estimate(events / exposure, float(low), float(high))


def fit_exponential(data: Lifetimes) -> Estimate:
    """The failure rate."""
    if not data.failures:
        raise InputError("there is no failure, so no law can be identified")
    if not (data.last_ok > data.entry).any():
        raise InputError("no unit was seen to run for any time, so no law can be identified")
    likelihood = _Likelihood(data)
    rate, _, events = likelihood.best_rate(1.0)
    exposure = float(events / rate * likelihood.longest)
    if not likelihood.found.any():
        exposure = float(_dot(data.units, data.time - data.entry))  # the same, less rounded
        events = data.failures
    return fit_rate(float(events), exposure, outlived=not data.event.all())


def fit_weibull(data: Lifetimes, *, set_time: bool = False) -> tuple[Estimate, Estimate]:
    """Shape and scale, with the conditional intervals of a location-scale family.

    Weighing each shape by its likelihood, with λ integrated out, makes the intervals exact for
    any number of failures, if the watch ends on a failure. If failures never end it, and it lasts
    a `set_time`, the exact weights are β times those. A censored or truncated sample lies
    between the two, so its intervals span both.
    """
    if data.failures < 2:
        raise InputError(f"a Weibull law needs at least 2 failures, and there are {data.failures}")
    likelihood = _Likelihood(data)
    shape = likelihood.peak()
    rate, top, _ = likelihood.best_rate(shape)
    log_scale = -np.log(rate) / shape

    def above(log_shape: float) -> float:
        return likelihood.best_rate(np.exp(log_shape))[1] - top + _NEGLIGIBLE

    ends = [_root(above, np.log(shape), limit) for limit in np.log(_SHAPES)]
    if abs(log_scale) > _WIDEST / 4 or min(map(above, np.log(_SHAPES))) > _NEGLIGIBLE - 1e-3:
        raise InputError("the likelihood is too flat, so no Weibull law can be identified")
    edges = np.linspace(ends[0], ends[1], _GRID + 1)
    shapes = np.exp((edges[1:] + edges[:-1]) / 2)
    rates, heights, events = np.transpose([likelihood.best_rate(b) for b in shapes])
    events = np.maximum(events, 1e-3)

    def intervals(weights: Floats) -> list[Floats]:
        weights = weights / weights.sum()

        def below(log: float) -> float:
            ratio = np.exp(np.minimum(-shapes * log - np.log(rates), _WIDEST))
            return _dot(weights, gammaincc(events, events * ratio))

        low = _root(lambda log: below(log) - _TAILS[0], log_scale, -_WIDEST)
        high = _root(lambda log: _TAILS[1] - below(log), log_scale, _WIDEST)
        return [np.interp(_TAILS, np.append(0, weights.cumsum()), edges), np.array([low, high])]

    weights = np.exp(heights - top) / np.sqrt(events)
    complete = data.event.all() and not (likelihood.found.any() or data.entry.any())
    powers = [0] if set_time else [-1] if complete else [-1, 0]
    if (data.entry.any() or likelihood.found.any()) and not set_time and above(ends[0]) > 1:
        powers.append(1)  # no shape is too small for these data, which would drag both ends down
    found = np.exp([intervals(weights * shapes**power) for power in powers])
    return (
        _spanning(shape, found[:, 0]),
        _spanning(likelihood.longest * np.exp(log_scale), likelihood.longest * found[:, 1]),
    )


def _spanning(value: float, ends: Floats) -> Estimate:
    return Estimate(float(value), float(min(value, ends.min())), float(max(value, ends.max())))


def _root(margin: Callable[[float], float], start: float, limit: float) -> float:
    """How far from `start` towards `limit` the margin stays positive."""
    if margin(start) <= 0:
        return start
    return limit if margin(limit) > 0 else float(brentq(margin, start, limit, xtol=1e-9))
