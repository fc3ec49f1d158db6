"""A machine's law of failures and repairs. Parameters and ages broadcast like NumPy arrays."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from ftr_lab import availability as paper
from ftr_lab.base import Flags, Floats, InputError, Ints, one_of
from ftr_lab.planner.choices import REPAIRS
from ftr_lab.planner.model.ageing import down_curves
from ftr_lab.planner.model.pieces import Pieces, first_reach

_LIVES = 30  # under renewal, the lowest availability and the best interval lie within so many lives
_FAR = 1e6  # under minimal repairs, an age of so many scales is as good as never


class _Parameters(NamedTuple):
    shape: ArrayLike
    scale: ArrayLike
    repair_rate: ArrayLike
    location: ArrayLike = 0.0


class Law(_Parameters):
    """Weibull failures (shape β, scale σ, origin γ) and corrective repairs at rate μ.

    A repair of the kind "minimal" leaves the machine as old as it was, as in eq. 4. One that
    "renews" starts a new life. As a tuple, a law is its four numbers.

    >>> law = Law(shape=2.5, scale=1000, repair_rate=0.125)
    >>> print(f"{law.availability(8000):.8f}")
    0.68866688
    >>> print(f"{Law(2.5, 1000, 0.125, repair_kind='renews').availability(8000):.4f}")
    0.9911
    >>> print(f"{Law.exponential(failure_rate=0.002, repair_rate=0.02).time_to(0.95):.3f}")
    36.296
    """

    repair_kind: Any = "minimal"

    def __new__(
        cls,
        shape: ArrayLike,
        scale: ArrayLike,
        repair_rate: ArrayLike,
        location: ArrayLike = 0.0,
        repair_kind: Any = "minimal",
    ) -> Self:
        law = super().__new__(cls, shape, scale, repair_rate, location)
        law.repair_kind = repair_kind
        return law

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | {"repair_kind": self.repair_kind} | changes)

    __replace__ = _replace
    __hash__ = tuple.__hash__

    def __eq__(self, other: object) -> bool:
        kind = getattr(other, "repair_kind", "minimal")
        return super().__eq__(other) is True and np.array_equal(self.repair_kind, kind)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        minimal = np.array_equal(self.repair_kind, "minimal")
        kind = "" if minimal else f", repair_kind={self.repair_kind!r}"
        return f"{super().__repr__().removesuffix(')')}{kind})"

    @classmethod
    def exponential(cls, failure_rate: ArrayLike, repair_rate: ArrayLike) -> Self:
        """The law of eq. 1, with a constant failure rate λ."""
        return cls(1.0, 1 / _positive("failure_rate", failure_rate), repair_rate)

    def availability(self, age: ArrayLike) -> Floats:
        """The probability A that the machine is up, `age` after a service (eq. 1 and 4)."""
        law, t = self._with(_ages(age))
        x = np.where(law.renews, 0, np.maximum(t - law.gamma, 0) / law.sigma)
        up = paper.availability(x, law.beta, law.m)
        if law.renews.any():
            curves, k = law.only(law.renews).down(t[law.renews])
            up[law.renews] = 1 - curves.at(k, t[law.renews]).clip(0, 1)
        return up[()]

    def downtime(self, age: ArrayLike) -> Floats:
        """D: the expected time spent down, from a service up to `age`.

        >>> print(f"{Law.exponential(0.01, 0.1).downtime(100):.4f}")
        8.2645
        """
        law, t = self._with(_ages(age))
        curves, k = law.down(t)
        return curves.integral().at(k, t).clip(0)[()]

    def failures(self, age: ArrayLike) -> Floats:
        """N: the expected number of failures up to `age`. Each is repaired, or still lasts."""
        law, t = self._with(_ages(age))
        curves, k = law.down(t)
        return (law.mu * curves.integral().at(k, t) + curves.at(k, t)).clip(0)[()]

    def floor(self) -> Floats:
        """The lowest availability: thresholds at or below it are never reached."""
        law, _ = self._with(0.0)
        lowest = paper.floor(law.beta, law.m)
        lowest[law.renews] = 1 - law.only(law.renews).reach(np.inf)[1]
        return lowest[()]

    def time_to(self, threshold: ArrayLike, *, strict: bool = True) -> Floats:
        """The first age τ at which availability falls to `threshold` (eq. 2 and 3).

        A threshold that is never reached is an error or, with `strict=False`, gives infinity.
        """
        law, alpha = self._with(threshold)
        if not ((alpha > 0) & (alpha <= 1)).all():
            raise InputError(f"a threshold must lie above 0 and be at most 1, not {threshold!s}")
        own = law.renews & (alpha < 1)
        x = paper.time_to(np.where(own, 1.0, alpha), law.beta, law.m)
        tau = np.array(law.gamma + law.sigma * x)
        tau[own] = law.only(own).reach(1 - alpha[own])[0]
        if strict and (never := np.isinf(tau)).any():
            floor = np.broadcast_to(self.floor(), tau.shape)[never][0]
            why = never_reached(floor, "renews" if own[never][0] else "minimal")
            raise InputError(f"threshold {alpha[never][0]:.10g} {why}")
        return tau[()]

    def _with(self, values: ArrayLike) -> tuple["Laws", Floats]:
        """The parameters and `values`, checked and broadcast to one shape."""
        beta, sigma, mu = map(_positive, self._fields, self[:3])
        gamma = np.asarray(self.location, float)
        kinds = np.asarray(self.repair_kind, object)
        if not (np.isfinite(gamma) & (gamma >= 0)).all():
            raise InputError(f"location must be zero or a positive number, not {self.location}")
        for kind in set(kinds.flat):
            one_of("repair kind", kind, REPAIRS)
        renews = (kinds == "renews") & ((beta != 1) | (gamma > 0))  # or else both kinds are eq. 1
        *law, numbers = np.broadcast_arrays(
            beta, sigma, mu, gamma, renews, np.asarray(values, float)
        )
        return Laws(*law), numbers


class Laws(NamedTuple):
    """Checked parameters, as arrays of one shape."""

    beta: Floats
    sigma: Floats
    mu: Floats
    gamma: Floats
    renews: Flags  # false for the law of eq. 1, under which both kinds of repair are the same

    @classmethod
    def of(cls, law: Law) -> "Laws":
        return law._with(0.0)[0]

    @property
    def m(self) -> Floats:
        """The rate of repair, with time counted in scales."""
        return self.mu * self.sigma

    @property
    def cycle(self) -> Floats:
        """The mean time from the start of one life to that of the next, if repairs renew."""
        life = self.gamma + self.sigma * np.exp(gammaln(1 + 1 / self.beta).clip(max=200))
        return life + 1 / self.mu

    @property
    def limit(self) -> Floats:
        """The probability of being down in the long run."""
        minimal = np.select([self.beta > 1, self.beta == 1], [1.0, 1 / (1 + self.m)], 0.0)
        return np.where(self.renews, 1 / (self.mu * self.cycle), minimal)

    @property
    def settled(self) -> Floats:
        """An age after which nothing new happens."""
        return np.where(self.renews, _LIVES * self.cycle, self.gamma + _FAR * self.sigma)

    def only(self, which: Flags) -> "Laws":
        return Laws._make(column[which] for column in self)

    def down(self, until: ArrayLike, survived: ArrayLike | None = None) -> tuple[Pieces, Ints]:
        """The probability U = 1 - A of being down, as a curve for each distinct entry.

        Parameters
        ----------
        until
            For each entry, how far its curve must reach.
        survived
            For each entry, the time since its last renewal, during which it has not failed. Its
            curve then counts time from now, when the machine is up. Where this is 0, or repairs
            are minimal, the curve is against the age since a service.

        Returns
        -------
        curves : Pieces
        curve : array of int
            Which of the curves each entry has.
        """
        age = np.where(self.renews, 0.0 if survived is None else survived, 0.0)
        table = np.column_stack([np.ravel(column) for column in (*self, age)])
        distinct, curve = np.unique(table, axis=0, return_inverse=True)
        curve = curve.ravel()  # NumPy 2.0.0 gives it a second axis
        longest = np.zeros(len(distinct))
        np.maximum.at(longest, curve, np.broadcast_to(until, self.beta.shape).ravel())
        beta, sigma, mu, gamma, renews, age = distinct.T
        curves = down_curves(beta, sigma, mu, gamma, renews > 0, age, longest)
        return curves, curve.reshape(self.beta.shape)

    def reach(self, level: ArrayLike) -> Floats:
        """Two rows: when 1 - A first reaches each level, and its highest value until then."""
        if not len(self.beta):
            return np.empty((2, 0))
        curves, curve = self.down(self.settled)
        return first_reach(curves, curve, np.broadcast_to(level, curve.shape))


def never_reached(floor: float, repair_kind: str = "minimal") -> str:
    """Say why a threshold is out of reach, and which would work."""
    if floor == 0:
        return "is never reached in practice, as the shape is barely above 1: choose a higher one"
    if repair_kind == "renews":
        return (
            f"is never reached: each repair renews the machine, so availability stays above "
            f"{floor:.7g}. Choose between that and 1, or use --objective expected, which needs no "
            "thresholds. If repairs leave the machine as old as it was, give --repair-kind minimal"
        )
    return f"is never reached: availability stays above {floor:.10g}, so choose between that and 1"


def _ages(age: ArrayLike) -> Floats:
    if not np.isfinite(ages := np.asarray(age, float)).all():
        raise InputError("an age must be a finite number")
    return ages.clip(0)


def _positive(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, float)
    if (bad := ~(np.isfinite(array) & (array > 0))).any():
        raise InputError(f"{name} must be a positive number, not {array[bad][0]}")
    return array
