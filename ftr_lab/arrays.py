"""Array types, rounding, and the decorator that compiles loops over arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]
Function = TypeVar("Function", bound=Callable[..., Any])


def significant(value: ArrayLike, digits: int) -> Floats:
    """Round to significant digits. The last ones of exp and log differ between processors.

    >>> significant([1234.5, 0.012345, np.inf], 3).tolist()
    [1230.0, 0.0123, inf]
    """
    return np.char.mod(f"%.{digits}g", np.asarray(value, float)).astype(float)


def jit(function: Function, **options: Any) -> Function:
    """Compile with numba, and cache the result wherever a folder is writable.

    numba renews a cached function only when its own file changes, so compiled functions call
    compiled functions of the same file only.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def lean_jit(function: Function) -> Function:
    """Compile a helper that allocates nothing: inlined, and without counting references."""
    return jit(function, _nrt=False, forceinline=True)
