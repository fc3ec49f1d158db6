"""Make a job's random numbers follow from its seed, whichever generator it draws from.

A job may use a global generator, as `random.gauss` and `numpy.random.normal` do: `seeded` covers
those. Or it may hold a generator that the user made: `give_own_stream` covers that.
"""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ftr_lab.base import InputError

_GLOBAL_GENERATORS_LOCK = threading.RLock()


def global_generators() -> tuple[Any, ...]:
    """The objects behind `random.gauss`, `numpy.random.normal` and SciPy's distributions."""
    return (
        _generator_behind(random.gauss, "Python's random"),
        _generator_behind(np.random.normal, f"NumPy {np.__version__}"),
        np.random.get_bit_generator(),  # type: ignore[attr-defined]  # public, but untyped
    )


def _generator_behind(function: Any, library: str) -> Any:
    """Both libraries document such a function as a method of one hidden generator."""
    generator = getattr(function, "__self__", None)
    if not isinstance(generator, random.Random | np.random.RandomState):
        raise InputError(
            f"a sweep cannot find the global generator of {library}, and so cannot seed its "
            "jobs. Undo any patch to that library's functions, or upgrade ftr_lab"
        )
    return generator


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, and restore them afterwards. Threads take turns at this."""
    with _GLOBAL_GENERATORS_LOCK:
        python_state = random.getstate()
        numpy_state = np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


def give_own_stream(value: Any, seed: int) -> None:
    """If the value is a copy of a user's generator, reseed it in place. Leave all else alone.

    Each job gets a copy of the generator in the same state, and would draw the same numbers. The
    new stream depends both on that state and on the job's seed.
    """
    if not isinstance(value, random.Random | np.random.BitGenerator):
        return
    if any(value is generator for generator in global_generators()):
        return
    if isinstance(value, random.Random):
        value.seed(f"{seed} {value.random()}")
    else:
        reseeded = type(value)([seed, value.random_raw()])
        # Unlike the attribute `state`, pickle's state also holds the seeds that `spawn` uses.
        value.__setstate__(reseeded.__getstate__())  # type: ignore[attr-defined]
