"""Our repairs to numba's cache. This is the only module that touches numba's private parts.

numba has no public way to do any of this. If a later version changes those parts, kernels are
compiled without a cache or without an option: more slowly, but with the same results.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numba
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
    calls are compiled into it. We add the files of the kernels that its module imports by name,
    and of those that they import.
    """
    try:
        kernel = numba.njit(cache=True, **options)(function)
        index = kernel._cache._cache_file
        changed = [os.path.getmtime(file) for file in sorted(_imported_files(function))]
        index._source_stamp = (index._source_stamp, *changed)
        index.save = partial(_save_if_possible, index.save, index._index_path)
        index._load_index = partial(_load_if_possible, index._load_index)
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


def _imported_files(function: Any) -> set[str]:
    """The files of the kernels that a function's module imports, directly or not."""
    imported = {
        kernel.py_func.__code__.co_filename: kernel.py_func
        for kernel in function.__globals__.values()
        if is_jitted(kernel) and kernel.py_func.__module__ != function.__module__
    }
    return set(imported).union(*map(_imported_files, imported.values()))


def _load_if_possible(load: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """An index may be damaged, or name a type from before an upgrade. Then we compile again."""
    try:
        return load()
    except Exception:
        return {}


def _save_if_possible(save: Callable[..., None], index: str, *entry: Any) -> None:
    """On a full disk we do without the cache."""
    try:
        save(*entry)
    except OSError:
        with suppress(OSError):
            os.unlink(index)  # it is written first, and may now point to code from an older source
