"""Rounding that is the same on every processor, and binary search for kernels."""

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Floats
from ftr_lab.planner.runtime.compiling import inner_jit


def significant(value: ArrayLike, digits: int) -> Floats:
    """Round to significant digits. The last ones of exp and log differ between processors.

    >>> significant([1234.5, 0.012345, np.inf], 3).tolist()
    [1230.0, 0.0123, inf]
    """
    return np.char.mod(f"%.{digits}g", np.asarray(value, float)).astype(float)


@inner_jit
def last_before(values: Floats, low: int, high: int, limit: float, or_at: bool) -> int:
    """Binary search, for kernels.

    Parameters
    ----------
    values
        One-dimensional, and ascending from index `low` to index `high`, both included.
        The value at `low` is never read, so `low` may be -1.
    limit, or_at
        A value counts if it is below `limit` or, with `or_at`, equal to it.

    Returns
    -------
    int
        The last of those indices whose value counts, or `low` if there is none.
    """
    size = high - low + 1
    while size > 1:  # only `low` depends on a comparison, so the compiled loop need not branch
        half = size // 2
        value = values[low + half]
        counts = value <= limit if or_at else value < limit
        if counts:
            low += half
        size -= half
    return low
