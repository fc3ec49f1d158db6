"""Piecewise polynomials of age, one for each machine or law, that compiled loops can read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Floats, Ints
from ftr_lab.planner.runtime.arrays import last_before
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, inner_jit, jit, lean_jit

_SECONDS_PER_VALUE = 7e-6  # uncompiled
_BISECTIONS = 60  # enough for every digit of a float


class Pieces(NamedTuple):
    """Curve k has the pieces from `first[k]` up to `first[k + 1]`. Its last one never ends."""

    first: Ints
    edge: Floats  # where each piece begins
    width: Floats
    terms: Floats  # a row a piece: the factors of 1, y, y², ..., for y = (age - edge) / width

    def at(self, curve: ArrayLike, age: ArrayLike, *, slope: bool = False) -> Floats:
        """The values, or the slopes, of these curves at these ages."""
        curves, ages = np.broadcast_arrays(np.asarray(curve, np.int64), np.asarray(age, float))
        values = np.empty(ages.size)
        evaluate = compiled_if_worthwhile(_evaluate, ages.size * _SECONDS_PER_VALUE)
        evaluate(self, curves.flatten(), ages.flatten(), slope, values)
        return values.reshape(ages.shape)

    def take(self, curves: Ints) -> "Pieces":
        """These curves, in this order."""
        count = np.diff(self.first)[curves]
        first = np.append(0, np.cumsum(count))
        rows = np.arange(first[-1]) + np.repeat(self.first[curves] - first[:-1], count)
        return Pieces(first, self.edge[rows], self.width[rows], self.terms[rows])

    def integral(self) -> "Pieces":
        """Each curve's integral from its first edge."""
        powers = np.arange(self.terms.shape[1] + 1)
        terms = np.pad(self.terms * self.width[:, None] / powers[1:], ((0, 0), (1, 0)))
        compiled_if_worthwhile(_accumulate, len(terms) * _SECONDS_PER_VALUE)(self.first, terms)
        return self._replace(terms=terms)


@inner_jit
def piece_of(curves: Pieces, curve: int, age: float) -> int:
    """The piece that holds an age."""
    return last_before(curves.edge, curves.first[curve], curves.first[curve + 1] - 1, age, True)


@inner_jit
def on_piece(curves: Pieces, piece: int, age: float) -> float:
    """The value of one piece's polynomial."""
    y = (age - curves.edge[piece]) / curves.width[piece]
    total = 0.0
    for power in range(curves.terms.shape[1] - 1, -1, -1):
        total = total * y + curves.terms[piece, power]
    return total


@inner_jit
def value(curves: Pieces, curve: int, age: float) -> float:
    """A curve's value at an age."""
    return on_piece(curves, piece_of(curves, curve, age), age)


@inner_jit
def slope(curves: Pieces, curve: int, age: float) -> float:
    """A curve's slope just after an age."""
    piece = piece_of(curves, curve, age)
    y = (age - curves.edge[piece]) / curves.width[piece]
    total = 0.0
    for power in range(curves.terms.shape[1] - 1, 0, -1):
        total = total * y + power * curves.terms[piece, power]
    return total / curves.width[piece]


@jit
def samples(curves: Pieces, curve: int) -> Floats:
    """Ages up to the last edge, so close that the curve turns at most once between neighbours."""
    first = curves.first[curve]
    last = curves.first[curve + 1] - 1
    per_piece = 2 * curves.terms.shape[1]
    ages = np.empty((last - first) * per_piece + 1)
    for piece in range(first, last):
        length = curves.edge[piece + 1] - curves.edge[piece]
        for k in range(per_piece):
            ages[(piece - first) * per_piece + k] = curves.edge[piece] + length * k / per_piece
    ages[-1] = curves.edge[last]
    return ages


@lean_jit
def _evaluate(curves: Pieces, curve: Ints, age: Floats, slopes: bool, out: Floats) -> None:
    """Fill `out` with values or slopes. `curve`, `age` and `out` have one length."""
    for k in range(len(age)):
        out[k] = slope(curves, curve[k], age[k]) if slopes else value(curves, curve[k], age[k])


@lean_jit
def _accumulate(first: Ints, terms: Floats) -> None:
    """Set each piece's constant in `terms`, in place, so that it begins where the last ended."""
    for curve in range(len(first) - 1):
        for piece in range(first[curve] + 1, first[curve + 1]):
            total = 0.0
            for power in range(terms.shape[1]):
                total += terms[piece - 1, power]
            terms[piece, 0] = total


def first_reach(curves: Pieces, curve: Ints, level: Floats) -> Floats:
    """Two rows: when each curve first reaches its level, and its highest value until then.

    The age is infinite where the level is never reached. The curves must start from 0.
    """
    sample_count = 2 * curves.terms.shape[1] * np.diff(curves.first)[curve].sum()
    search = compiled_if_worthwhile(_first_reach, 2 * sample_count * _SECONDS_PER_VALUE)
    return np.array([search(curves, *pair) for pair in zip(curve.tolist(), level.tolist())]).T


@jit
def _first_reach(curves: Pieces, curve: int, level: float) -> tuple[float, float]:
    ages = samples(curves, curve)
    highest = 0.0
    for k in range(1, len(ages)):
        low = ages[k - 1]
        high = ages[k]
        if slope(curves, curve, low) > 0 > slope(curves, curve, high):
            high = _bisect(curves, curve, low, high, np.inf)  # the peak between them
        highest = max(highest, value(curves, curve, high))
        if highest >= level:
            return _bisect(curves, curve, low, high, level), highest
    return np.inf, highest


@inner_jit
def _bisect(curves: Pieces, curve: int, low: float, high: float, level: float) -> float:
    """Where between two ages a curve rises to `level` or, if that is infinite, to its peak."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if level == np.inf:
            too_early = slope(curves, curve, middle) > 0
        else:
            too_early = value(curves, curve, middle) < level
        if too_early:
            low = middle
        else:
            high = middle
    return high
