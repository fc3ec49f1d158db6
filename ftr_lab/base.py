"""What all modules share: the types of arrays, and the errors and checks of input."""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

MOST_SHOWN = 20


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""

    listed: tuple[str, ...] = ()  # the problems that `refuse` made the message of
    leftovers: Any = None  # of a refused table, which can still be compared with its roster or jobs

    @property
    def findings(self) -> tuple[str, ...]:
        """Each problem that the message reports."""
        return self.listed or (str(self),)


class InputWarning(UserWarning):
    """The answer rests on a guess about a table. The message names the option that settles it."""


def refuse(problems: Sequence[str]) -> None:
    """Raise one error that lists the problems, if there are any."""
    if problems:
        raise error_listing(problems)


def error_listing(problems: Sequence[str]) -> InputError:
    """The error whose message lists these problems."""
    lines = list(problems[:MOST_SHOWN])
    if len(problems) > MOST_SHOWN:
        lines.append(f"... and {len(problems) - MOST_SHOWN} more")
    if len(problems) > 1:
        lines.insert(0, f"{len(problems)} problems:")
    error = InputError("\n  ".join(lines))
    error.listed = tuple(problems)
    return error


def positive(name: str, value: float, *, or_zero: bool = False) -> float:
    """Return `value` if it is a finite number above zero."""
    if not (
        isinstance(value, Real) and math.isfinite(value) and (value > 0 or or_zero) and value >= 0
    ):
        kind = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(f"{name} must be {kind}, not {value}")
    return float(value)


def whole(name: str, value: int, least: int = 1, most: float = math.inf) -> int:
    """Return `value` if it is a whole number in range."""
    if not (isinstance(value, Real) and least <= value <= most and value % 1 == 0):
        span = f"of at least {least}" if math.isinf(most) else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value}")
    return int(value)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    """Return `value` if it is among the choices."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")
    return value


def some(names: Sequence[object], most: int = 10) -> str:
    """Join the first few names, and count the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest
