"""Run a search until it is done, its time is up, or the user presses Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Any

from joblib import cpu_count

from ftr_lab.base import positive
from ftr_lab.planner.model.records import gap
from ftr_lab.planner.model.wording import number
from ftr_lab.planner.runtime.compiling import seconds_compiling
from ftr_lab.planner.runtime.watching import watcher

TIME_UP = "ran out of time; this is the best found so far"
INTERRUPTED = "interrupted; this is the best found so far"
Steps = Generator[None, None, None]  # a search that yields whenever it could stop
Status = Callable[[], tuple[float, float] | str]  # the cost and the lower bound so far, or a text
_QUIET = 3.0  # seconds before progress shows: a shorter run needs none
_REFRESH = 0.5  # seconds between two updates, slow enough to read
_whole = ContextVar("whole", default=False)


@contextmanager
def whole_results_only() -> Iterator[None]:
    """Let Ctrl-C raise as usual. An experiment must not record a search that was cut short."""
    token = _whole.set(True)
    try:
        yield
    finally:
        _whole.reset(token)


def _in_front() -> bool:
    """Whether this is the user's own run, and not a job of a worker or an experiment."""
    return threading.current_thread() is threading.main_thread() and not _whole.get()


def side_by_side(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`map`, on a thread for each core. It pays for compiled loops, which release the interpreter.

    A job of a worker or of an experiment does not spread further.
    """
    if not _in_front():
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(cpu_count())
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def describe(seconds: float, status: tuple[float, float] | str) -> str:
    """The line of progress.

    >>> describe(4.2, (2000, 1950))
    'searching for 4 s: cost 2,000, gap 2.50%'
    >>> describe(4.2, "simulating: 1,200 runs")
    'simulating: 1,200 runs (4 s)'
    """
    if isinstance(status, str):
        return f"{status} ({seconds:.0f} s)"
    cost, bound = status
    return f"searching for {seconds:.0f} s: cost {number(cost)}, gap {gap(cost, bound):.2%}"


@contextmanager
def _meter(status: Status | None, began: float) -> Iterator[Callable[[], None]]:
    """A function to call often, which shows the status now and then to whoever is watching."""
    show = watcher() if status and _in_front() else None
    shown = False
    due = began + _QUIET

    def tick() -> None:
        nonlocal due, shown
        if show and status and (now := time.monotonic()) >= due:
            due = now + _REFRESH
            shown = True
            show(describe(now - began, status()))

    try:
        yield tick
    finally:
        if show and shown:
            show("")


def _clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled."""
    return time.monotonic() - seconds_compiling()


class Budget:
    """A time limit, less compiling. As a context, it also takes Ctrl-C as the signal to stop."""

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else positive("the time limit", seconds)
        self.stopped: str | None = None
        self.restart()

    def restart(self) -> None:
        """Start the clock now."""
        self.began = time.monotonic()
        self.deadline = _clock() + self.seconds

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return self.deadline - _clock()

    def run(
        self, steps: Steps, done: Callable[[], bool] = lambda: False, status: Status | None = None
    ) -> None:
        """Take steps until there are no more, the goal is reached, or it is time to stop."""
        with closing(steps), _meter(status, self.began) as tick:
            while not done() and self.stopped is None:
                if self.left <= 0:
                    self.stopped = TIME_UP
                elif next(steps, "exhausted"):
                    return
                tick()

    def __enter__(self) -> "Budget":
        untaken = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self._listening = untaken and _in_front()
        if self._listening:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _interrupt(self, *_: object) -> None:
        self.stopped = INTERRUPTED
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second Ctrl-C ends it all
