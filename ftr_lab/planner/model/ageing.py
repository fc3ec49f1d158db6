"""The probability U = 1 - A that a machine is down, as a curve over all ages.

Time counts in scales from the origin, as in `ftr_lab.availability`. With the hazard h, the share
R(x) = exp(-x^β) of lives that outlast x, and repairs at rate m:

    minimal repairs     U' = h (1 - U) - m U                                  (eq. 4)
    renewing repairs    1 - U(x) = R(x) + ∫ m U(s) R(x - s - γ) ds

The second says that a machine is up if its first life, or one begun by a repair, still lasts. If
the first life is known to have lasted to the age x₀, time counts from then, and the first term is
R(x₀ + x) / R(x₀).

Both are solved by collocation: piece by piece, a polynomial meets the equation at Radau's points.
Those points keep the method stable however quick the repairs. A piece is accepted if its highest
terms are negligible, and their size sets the width of the next, so the pieces adapt to any shape.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.model.pieces import Pieces
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, inner_jit, lean_jit

_TERMS = 8
_TOLERANCE = 1e-8  # of a piece's highest Chebyshev term, relative to U; errors are ten times less
_NEGLIGIBLE = 36.0  # R is below the precision of a float once the cumulative hazard passes this
_MOST_PIECES = 20_000
_SECONDS_MINIMAL = 0.025  # to solve one law uncompiled
_SECONDS_RENEWING = 0.6

# The columns of `rows`, which has a row for each piece. Its polynomial's terms come last.
_EDGE = 0
_WIDTH = 1
_CONSTANT = 2
# A `system` has a row for each of Radau's points, a column for each term, and then this one.
_RIGHT_SIDE = _TERMS

# The rules of integration, on (0, 1). They are rounded, as last digits differ between processors.
# NumPy 2.5 gives even real roots as complex numbers.
_RADAU = (np.sort(legendre.legroots([0] * (_TERMS - 1) + [-1, 1]).real) + 1).round(8) / 2
_RADAU_POWERS = np.vander(_RADAU, increasing=True)
_GAUSS = (legendre.leggauss(8)[0].round(14) + 1) / 2
_GAUSS_WEIGHTS = legendre.leggauss(8)[1].round(14) / 2


def _integrals_of_basis(point: float) -> Floats:
    """Up to each of Radau's points, the integral of the Lagrange polynomial of one of them."""
    others = _RADAU[point != _RADAU]
    integral = polynomial.polyint(polynomial.polyfromroots(others))
    return polynomial.polyval(_RADAU, integral) / np.prod(point - others)


_INTEGRATE = np.column_stack([_integrals_of_basis(point) for point in _RADAU]).round(11)


class _Equation(NamedTuple):
    """One of the module's two equations. Times are in scales."""

    renews: bool
    beta: float
    m: float
    gamma: float
    survived: float  # x₀
    until: float

    @property
    def mean_life(self) -> float:
        return self.gamma + math.exp(min(math.lgamma(1 + 1 / self.beta), 600.0))


def down_curves(
    shape: Floats,
    scale: Floats,
    repair_rate: Floats,
    location: Floats,
    renews: Flags,
    survived: Floats,
    until: Floats,
) -> Pieces:
    """U for each law, up to `until` at least, and constant from its last edge on.

    All arguments have an entry for each law, in the user's unit of time. A curve counts time from
    the age `survived`, up to which the machine has not failed. That must be 0 unless repairs renew.
    """
    equations = map(
        _Equation,
        renews.tolist(),
        shape,
        repair_rate * scale,
        location / scale,
        np.maximum(survived - location, 0) / scale,
        until / scale,
    )
    seconds = np.where(renews, _SECONDS_RENEWING, _SECONDS_MINIMAL).sum()
    solve = compiled_if_worthwhile(_solve, seconds)
    rows = np.zeros((_MOST_PIECES + 1, _CONSTANT + _TERMS))
    system = np.empty((_TERMS, _TERMS + 1))
    parts = [rows[:0]]
    for k, equation in enumerate(equations):
        used = solve(equation, equation.mean_life, _lags(equation), rows, system)
        if used > _MOST_PIECES:
            raise InputError(
                f"lives of shape {shape[k]:g} are too regular, or too wild, to follow up "
                f"to age {until[k]:g}: check the law, or shorten the horizon"
            )
        parts.append(rows[:used].copy())

    first = np.cumsum([len(part) for part in parts], dtype=np.int64)
    count = np.diff(first)
    rows = np.concatenate(parts)
    origin = np.maximum(location - survived, 0)  # nothing fails before it
    edge = origin.repeat(count) + scale.repeat(count) * rows[:, _EDGE]
    width = scale.repeat(count) * rows[:, _WIDTH]
    edge[first[:-1]] = 0.0
    width[first[:-1]] = np.where(origin > 0, origin, scale)
    return Pieces(first, edge, width, rows[:, _CONSTANT:].copy())


def _lags(equation: _Equation) -> Floats:
    """Ages of a life, descending to 0, between which R is as good as a polynomial."""
    if not equation.renews:
        return np.empty(0)
    beta = equation.beta
    with np.errstate(over="ignore"):
        lags = [min(_NEGLIGIBLE ** (1 / beta), 1e100)]
        while lags[-1] > 1e-290 and lags[-1] ** beta > 1e-15 / (1 + equation.m):
            hazard = lags[-1] ** beta
            lower = max(hazard - 4, hazard / 2) if hazard > 0.1 else hazard / 20
            lags.append(max(lower ** (1 / beta), lags[-1] / 2))
    return np.array([*lags, 0.0])


@lean_jit
def _solve(equation: _Equation, life: float, lags: Floats, rows: Floats, system: Floats) -> int:
    """Find the pieces of one curve.

    Parameters
    ----------
    life, lags
        The equation's `mean_life` and `_lags`.
    rows : shape (_MOST_PIECES + 1, 2 + _TERMS)
        Overwritten with the pieces, from row 1 on. Row 0 stands for the time before the origin.
    system : shape (_TERMS, _TERMS + 1)
        Scratch space.

    Returns
    -------
    int
        How many rows hold the curve; more than `_MOST_PIECES` if they did not suffice.
    """
    beta = equation.beta
    m = equation.m
    if equation.renews:
        limit = 1 / (1 + m * life)
    elif beta == 1:
        limit = 1 / (1 + m)
    else:
        limit = 1.0
    tiny = 1e-11 / (1 + m)  # a probability that no threshold tells from 0

    piece = 1
    x = 0.0
    down = 0.0  # U(x)
    at_limit_since = 0.0
    width = max(_time_to_hazard(equation, tiny), 1e-290)
    while x < equation.until and piece < _MOST_PIECES:
        if x - at_limit_since > (life if equation.renews else at_limit_since):
            break  # U has kept to its limit for so long that it will stay there
        if piece == 2:
            width = min(width, x / beta)
        rows[piece, _EDGE] = x
        rows[piece, _WIDTH] = width
        for i in range(_TERMS):
            for k in range(_TERMS):
                system[i, k] = _RADAU_POWERS[i, k]
        noise = 0.0  # of the integral over the past
        if equation.renews:
            _add_renewing(system, equation, rows, piece, lags)
            noise = 1e-11 * min(_first_hazard(equation, x), 1.0) / (1 + m * width)
        else:
            _add_minimal(system, equation, x, width, down)
        _eliminate(system)

        at_start = system[0, _RIGHT_SIDE]
        at_end = 0.0
        for k in range(_TERMS):
            rows[piece, _CONSTANT + k] = system[k, _RIGHT_SIDE]
            at_end += system[k, _RIGHT_SIDE]
        allowed = _TOLERANCE * max(abs(at_start), abs(at_end)) + noise + tiny
        # On (0, 1), the Chebyshev term of degree k is that of y^k over 2^(2k - 1).
        error = max(abs(rows[piece, -1]) / 2**13, abs(rows[piece, -2]) / 2**11 / 20) / allowed
        if piece > 2:
            error = max(error, abs(at_start - down) / 30 / allowed)  # a jump at the edge

        if error < 1 or piece == 1 or width < 1e-9 * x:
            piece += 1
            x += width
            down = at_end
            if max(abs(at_start - limit), abs(at_end - limit)) > _TOLERANCE * limit or beta < 1:
                at_limit_since = x
        width *= _growth(error)

    rows[piece, _EDGE] = x
    rows[piece, _WIDTH] = 1.0
    rows[piece, _CONSTANT] = down if at_limit_since == x else limit
    for k in range(1, _TERMS):
        rows[piece, _CONSTANT + k] = 0.0
    return piece + 1


@inner_jit
def _growth(error: float) -> float:
    """The next piece's width over the last one's, given its error over that which is allowed."""
    if math.isnan(error):
        return 0.2
    return min(max(0.8 * (error + 1e-30) ** (-1 / (_TERMS - 1)), 0.2), 3.0)


@inner_jit
def _first_hazard(equation: _Equation, x: float) -> float:
    """The hazard (x₀ + x)^β - x₀^β that the first life meets by the time x, with all its digits."""
    age = equation.survived
    beta = equation.beta
    if x >= age:
        return (age + x) ** beta - min(age**beta, 1e200)
    return min(age**beta, 1e200) * math.expm1(min(beta * math.log1p(x / age), 700.0))


@inner_jit
def _time_to_hazard(equation: _Equation, hazard: float) -> float:
    """The inverse of `_first_hazard`."""
    age = equation.survived
    met = min(age**equation.beta, 1e200)
    if hazard >= met:
        return (met + hazard) ** (1 / equation.beta) - age
    return age * math.expm1(math.log1p(hazard / met) / equation.beta)


@inner_jit
def _add_minimal(system: Floats, equation: _Equation, x: float, width: float, down: float) -> None:
    """Complete `system` in place with eq. 4, integrated from the edge x, where U is `down`."""
    beta = equation.beta
    for i in range(_TERMS):
        system[i, _RIGHT_SIDE] = down
    for j in range(_TERMS):
        hazard = min(beta * (x + width * _RADAU[j]) ** (beta - 1) * width, 1e200)
        for i in range(_TERMS):
            system[i, _RIGHT_SIDE] += _INTEGRATE[i, j] * hazard
            term = _INTEGRATE[i, j] * (hazard + equation.m * width)
            for k in range(_TERMS):
                system[i, k] += term
                term *= _RADAU[j]


@inner_jit
def _add_renewing(
    system: Floats, equation: _Equation, rows: Floats, new: int, lags: Floats
) -> None:
    """Complete `system` in place with the equation of renewing repairs, for the piece `new`.

    The integral over the time s of a repair is cut wherever U or R has an edge, and each part is
    done by Gauss's rule. Parts in earlier pieces are known, and go to the right side.
    """
    beta = equation.beta
    for i in range(_TERMS):
        t = rows[new, _EDGE] + rows[new, _WIDTH] * _RADAU[i]
        right_side = -math.expm1(-_first_hazard(equation, t))
        latest = t - equation.gamma  # a life that began after this cannot have failed by t
        s = max(latest - lags[0], 0.0)
        piece = new
        while piece > 1 and rows[piece, _EDGE] > s:
            piece -= 1
        lag = 0
        while s < t:
            while lag < len(lags) and latest - lags[lag] <= s:
                lag += 1
            if lag < len(lags) and lags[lag] ** (1 + beta) < 1e-14 * rows[new, _WIDTH]:
                lag = len(lags) - 1  # what is left of R's cusp at 0 is too small to matter
            end = latest - lags[lag] if lag < len(lags) else t
            if piece < new:
                end = min(end, rows[piece + 1, _EDGE])
            for node in range(len(_GAUSS)):
                repaired = s + (end - s) * _GAUSS[node]
                lasts = math.exp(-(max(latest - repaired, 0.0) ** beta))
                term = equation.m * (end - s) * _GAUSS_WEIGHTS[node] * lasts
                y = (repaired - rows[piece, _EDGE]) / rows[piece, _WIDTH]
                for k in range(_TERMS):
                    if piece == new:
                        system[i, k] += term
                    else:
                        right_side -= term * rows[piece, _CONSTANT + k]
                    term *= y
            s = end
            if piece < new and end >= rows[piece + 1, _EDGE]:
                piece += 1
        system[i, _RIGHT_SIDE] = right_side


@inner_jit
def _eliminate(system: Floats) -> None:
    """Gauss-Jordan elimination in place, which leaves the solution as the right side.

    LAPACK's rounding would differ between processors.
    """
    size, columns = system.shape
    for k in range(size):
        pivot = k
        for i in range(k, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        lead = system[pivot, k]
        for j in range(k, columns):
            scaled = system[pivot, j] / lead
            system[pivot, j] = system[k, j]
            system[k, j] = scaled
        for i in range(size):
            if i != k:
                factor = system[i, k]
                for j in range(k, columns):
                    system[i, j] -= factor * system[k, j]
