"""What each exercise's answer is held against: a test, and a hint for those who fail it.

A test takes the answer, and `require`s each condition in turn, so that a student who misses one
reads what their own answer came to.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.cost import EQUAL

_MOST_SHOWN = 12  # entries of a list that a message repeats

Exercises = dict[str, tuple[Callable[[Any], None], str]]


class Missed(Exception):
    """An answer misses a condition. The message says which, with the student's own values."""


def require(condition: Any, message: str) -> None:
    """Unless the condition holds, end the test and show the student the message.

    The message is a full sentence that gives their values and the condition, but not the answer.
    """
    if not condition:
        raise Missed(message)


def require_cycle(tasks: Any, cost: Callable[[Any, Any], float]) -> None:
    """Require that three tasks strictly dominate each other, where `cost(i, j)` does i first."""
    a, b, c = tasks
    savings = np.array([cost(j, i) - cost(i, j) for i, j in ((a, b), (b, c), (c, a))])
    require(
        (savings > 1e-9).all() or (savings < -1e-9).all(),
        "Your first task before the second, the second before the third, and the third before the "
        f"first save {shown(savings)} over the reverse orders. In a strict cycle these three are "
        "all positive, or all negative.",
    )


def shown(value: Any) -> str:
    """A student's value, or an argument for their function, as a short text.

    >>> shown((1 / 3, np.array([1.0, 2.5])))
    '(0.333333, [1, 2.5])'
    """
    if isinstance(value, pd.DataFrame):
        return f"a table of {len(value)} rows"
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        value = value.tolist()
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, list | tuple):
        return repr(value)
    entries = ", ".join(map(shown, value[:_MOST_SHOWN]))
    if len(value) > _MOST_SHOWN:
        entries += ", ..."
    return f"[{entries}]" if isinstance(value, list) else f"({entries})"


@dataclass(frozen=True)
class Number:
    """The test for a number, or a row of them, that a student may have rounded."""

    right: Callable[[], Any]
    within: float = 0.01  # allows rounding along the way, and tells the usual mistakes apart

    def __call__(self, answer: Any) -> None:
        right = np.asarray(self.right(), float)
        rounded = np.reshape([float(f"{x:.2g}") for x in right.flat], right.shape)
        fault = _fault(answer, right, self.within)
        require(
            not fault or not _fault(answer, rounded, 1e-9),
            f"You gave {shown(answer)}, {fault}. "
            f"A number must be within {100 * self.within:g}%, or rounded to two digits.",
        )


def function(
    right: Callable[..., Any], *cases: tuple[Any, ...], within: float = 1e-3
) -> Callable[[Any], None]:
    """The test for a function: on each tuple of arguments, it must give what `right` gives."""

    def test(answer: Any) -> None:
        require(callable(answer), f"You gave {shown(answer)}, but the answer is a function.")
        for case in cases:
            given = answer(*case)
            fault = _fault(given, right(*case), within)
            require(not fault, f"For {shown(case)} your function gives {shown(given)}, {fault}.")

    return test


def _fault(given: Any, right: Any, within: float) -> str:
    """How a value misses the right one, as a clause that keeps that a secret. Empty if close."""
    try:
        values = np.asarray(given)
    except ValueError:  # rows of unequal lengths
        values = np.asarray(None)
    right = np.asarray(right, float)
    if values.dtype.kind == "O" and all(hasattr(x, "__float__") for x in values.flat):
        values = values.astype(float)  # fractions, and numbers from sympy
    if values.dtype.kind not in "biuf" or values.shape != right.shape or np.isnan(values).any():
        return f"but it should be {'a number' if right.ndim == 0 else f'{right.size} numbers'}"
    wrong = np.flatnonzero(~np.isclose(values, right, rtol=within, atol=0))
    if not len(wrong):
        return ""
    first = wrong[0]
    side = "high" if values.flat[first] > right.flat[first] else "low"
    return (
        f"which is too {side}" if right.ndim == 0 else f"of which number {first + 1} is too {side}"
    )


def in_order(tasks: Iterable[Any], t: float = 0) -> float:
    """The cost of doing the triples (r, p, d) in turn, on one crew that is free at t."""
    cost = 0.0
    for r, p, d in tasks:
        t = max(t, r) + p
        cost += float(EQUAL.cost(r, d, t))
    return cost
