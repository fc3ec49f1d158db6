"""Compiling loops with numba, and doing without where that is quicker.

A *kernel* is a function under `jit`, `lean_jit` or `inner_jit`. It is compiled when it is first
called, which takes seconds, and later runs load it from a cache. Python code that may have little
work for a kernel calls it through `compiled_if_worthwhile`, which runs the same source uncompiled
until compiling pays.

Where numba cannot be imported, such small work is still done. Other work gets an error.
"""

import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from ftr_lab.base import InputError
from ftr_lab.planner.runtime.watching import announce

try:
    import numba
    from numba.core import event

    from ftr_lab.planner.runtime.kernel_cache import cached, is_cached, known_options

    _NO_NUMBA = ""
except ImportError as error:
    _NO_NUMBA = f"this work needs numba, which cannot be imported: {error}"

Function = TypeVar("Function", bound=Callable[..., Any])

ALWAYS = False  # tests of the compiled code set this, so that small problems use it too
NOTICE = "ftr_lab is compiling its solvers, which can take a minute. Later runs reuse them."
_QUIET = 1.5  # seconds of compiling that need no notice
_COMPILING = 2.0  # seconds that it takes to compile a small kernel
_LOADING = 0.2  # seconds that it takes to load one from the cache
_PATIENCE = 60.0  # seconds that one piece of work may take, where there is no compiler
_kernels: list[Any] = []  # those that Python can call
_in_use: set[Any] = set()  # those that have been found worth compiling
_uncompiled_seconds: dict[Any, float] = defaultdict(float)  # of each kernel, in this process


class _Uncompilable:
    """Stands in for a kernel where numba is missing."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function

    def __call__(self, *_: Any) -> None:
        raise InputError(_NO_NUMBA)


def jit(function: Function, **options: Any) -> Function:
    """Compile with numba on the first call, and cache the result wherever a folder is writable."""
    if _NO_NUMBA:
        return cast(Function, _Uncompilable(function))
    options = known_options(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    _kernels.append(cached(function, options))
    return cast(Function, _kernels[-1])


def lean_jit(function: Function) -> Function:
    """Compile a helper that allocates nothing: inlined, and without counting references."""
    return jit(function, _nrt=False, forceinline=True)


def inner_jit(function: Function, *, inline: bool = True) -> Function:
    """As `lean_jit`, for a helper that only kernels call. It compiles faster, and has no cache."""
    if _NO_NUMBA:
        return jit(function)
    options = known_options(
        error_model="numpy",
        forceinline=inline,
        no_cfunc_wrapper=True,
        no_cpython_wrapper=True,
        _nrt=False,
    )
    return cast(Function, numba.njit(**options)(function))


def worth_compiling(kernel: Any, seconds: float, compiling: float = _COMPILING) -> bool:
    """Whether to give some work to a compiled kernel, or to do it in plain Python.

    The answer is no until the work that was done without the kernel, this included, would take as
    long as compiling or loading it. So one small problem never waits for the compiler, and a
    thousand small ones do not stay slow. Both ways must give the same result.

    Parameters
    ----------
    kernel
        A function under `jit` or `lean_jit`.
    seconds
        A rough estimate of how long the work takes in plain Python.
    compiling
        A rough estimate of how long the kernel takes to compile.
    """
    if _NO_NUMBA:
        return seconds > _PATIENCE
    if ALWAYS or kernel in _in_use or not _is_kernel(kernel):
        return True
    total = _uncompiled_seconds[kernel] + seconds
    allowed = _LOADING if is_cached(kernel) else compiling
    # Once numba is running, loading is quick, and a user who has waited cares more for later runs.
    if total >= allowed / 10 and any(other.signatures for other in _kernels):
        allowed /= 10
    if kernel.signatures or total >= allowed:
        _in_use.add(kernel)
        return True
    _uncompiled_seconds[kernel] = total
    return False


def compiled_if_worthwhile(kernel: Function, seconds: float) -> Function:
    """The kernel if it is `worth_compiling` for so many seconds of work, or else `uncompiled`."""
    return kernel if worth_compiling(kernel, seconds) else uncompiled(kernel)


@cache
def uncompiled(kernel: Function) -> Function:
    """A kernel as plain Python, in which the kernels that it calls are plain Python too."""
    if not _is_kernel(kernel):  # NUMBA_DISABLE_JIT is set
        return kernel
    return cast(Function, np.errstate(all="ignore")(_plain(kernel)))


@cache
def _plain(kernel: Any) -> Callable[..., Any]:
    source = kernel.py_func
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if name in names and _is_kernel(names[name]):
            names[name] = _plain(names[name])
    return FunctionType(source.__code__, names, source.__name__, source.__defaults__)


def _is_kernel(value: object) -> bool:
    return hasattr(value, "py_func")


def seconds_compiling() -> float:
    """How long this process has spent on compiling the package's kernels."""
    return _stopwatch.seconds


class _Stopwatch:
    """Times the compiler, and tells whoever is watching, once, what the wait is for.

    numba calls it as it starts and ends each function, including those that another one calls.
    Loading from the cache is no such event.
    """

    def __init__(self) -> None:
        self.depth = 0  # how many of our kernels are being compiled, one inside the other
        self.seconds = 0.0
        self.last_event = 0.0
        self.announced = False

    def notify(self, compiling: Any) -> None:
        now = time.monotonic()
        if self.depth:
            self.seconds += now - self.last_event
        self.last_event = now
        module = getattr(compiling.data.get("dispatcher"), "__module__", None) or ""
        if module.startswith("ftr_lab."):
            self.depth += 1 if compiling.is_start else -1
        is_worker = multiprocessing.current_process().name != "MainProcess"
        if self.depth and self.seconds >= _QUIET and not self.announced and not is_worker:
            self.announced = True
            announce(NOTICE)


_stopwatch = _Stopwatch()
if not _NO_NUMBA:
    event.Listener.register(_Stopwatch)
    event.register("numba:compile", _stopwatch)
