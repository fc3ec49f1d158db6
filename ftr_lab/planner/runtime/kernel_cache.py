"""Our repairs to numba's cache. This is the only module that touches numba's private parts.

numba has no public way to do any of this. If a later version changes those parts, kernels are
compiled without a cache or without an option: more slowly, but with the same results.
"""

import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_UNDOCUMENTED_OPTIONS = ("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper")  # all for speed alone


def known_options(**options: Any) -> dict[str, Any]:
    """These options of `numba.njit`, less the undocumented ones that this numba lacks."""
    try:
        known = dir(numba.core.cpu.CPUTargetOptions)
    except AttributeError:
        known = []
    unknown = set(_UNDOCUMENTED_OPTIONS).difference(known)
    return {name: value for name, value in options.items() if name not in unknown}


def cached(function: Any, options: dict[str, Any]) -> Any:
    """`numba.njit` with a cache that is never stale, and never the cause of an error.

    numba renews a cached function only when its own file changes, although the functions that it
    calls and the constants that it reads are compiled into it. We add those to its stamp.
    It also writes the index before the code, so after an interruption the index may point to old
    code. We store the stamp with the code too.
    """
    try:
        kernel = numba.njit(cache=True, **options)(function)
        files = kernel._cache._cache_file
        stamp = files._source_stamp = (files._source_stamp, *sorted(_compiled_in(function)))
        files.save = partial(_save_if_possible, files.save, stamp)
        files.load = partial(_load_if_sound, files.load, stamp)
        files._load_index = partial(_load_if_possible, files._load_index)
    except (RuntimeError, AttributeError):  # no folder to write in, or a cache that we don't know
        return numba.njit(**options)(function)
    return kernel


@cache
def is_cached(kernel: Any) -> bool:
    """Whether an earlier run has compiled this kernel, from today's source."""
    try:
        return bool(kernel._cache._cache_file._load_index())
    except AttributeError:
        return False


def _compiled_in(function: Any) -> set[str]:
    """The constants of a function's module, and the dates of the files whose kernels it imports.

    The same for each of those files.
    """
    marks = set()
    imported = {}
    for name, value in function.__globals__.items():
        if name.isupper() and isinstance(value, int | float | np.dtype):
            marks.add(f"{name} = {value!r}")
        elif is_jitted(value) and value.py_func.__module__ != function.__module__:
            imported[value.py_func.__code__.co_filename] = value.py_func
    marks |= {f"{os.path.basename(file)} {os.path.getmtime(file)}" for file in imported}
    return marks.union(*map(_compiled_in, imported.values()))


def _load_if_possible(load: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """An index may be damaged, or name a type from before an upgrade. Then we compile again."""
    try:
        return load()
    except Exception:
        return {}


def _load_if_sound(load: Callable[[Any], Any], stamp: Any, key: Any) -> Any:
    """The stored code, or None if it is damaged or was made from another source."""
    with suppress(Exception):
        mark, digest, code = load(key)
        if mark == (stamp, key) and digest == zlib.crc32(code):
            return pickle.loads(code)
    return None


def _save_if_possible(save: Callable[[Any, Any], None], stamp: Any, key: Any, data: Any) -> None:
    """On a full disk we do without the cache."""
    code = numba.core.serialize.dumps(data)
    with suppress(OSError):
        save(key, ((stamp, key), zlib.crc32(code), code))
