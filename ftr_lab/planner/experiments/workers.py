"""Calls of one function, here or on a Dask cluster. Each result comes with its job's position."""

import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from typing import Any

from joblib import Parallel, delayed

from ftr_lab.base import InputError
from ftr_lab.planner.experiments.packing import Call
from ftr_lab.planner.runtime.processes import end_with

ANSWER_SECONDS = 20  # a busy scheduler answers well within this
WORKER_SECONDS = 60  # time for a worker to start, or for its nanny to restart it
_POLL_SECONDS = 0.1  # how long a finished result may wait before it is stored
Results = Generator[tuple[int, Any], None, None]


def locally(run: Callable[..., Any], jobs: dict[int, Any], workers: int, *, fresh: bool) -> Results:
    """Yield `(position, run(job))` for each job as it finishes, from processes on this computer.

    The processes are kept for the next sweep, unless that asks for `fresh` ones.
    """
    # joblib starts new processes whenever the arguments of their initializer change.
    pool_name = uuid.uuid4() if fresh else None
    parallel = Parallel(
        workers if len(jobs) > 1 else 1,
        return_as="generator_unordered",
        batch_size=1,
        initializer=end_with,
        initargs=(os.getpid(), pool_name),
    )
    try:
        yield from parallel(delayed(_numbered)(k, run, job) for k, job in jobs.items())
    except BrokenExecutor as error:
        if _is_from_a_job(error):
            raise
        raise InputError(
            "a worker died, or its answer could not be read: did a job crash, or run out of memory?"
        ) from error


def _is_from_a_job(error: Exception) -> bool:
    """A sweep adds a note to each error of the user's function, to say at which point it arose."""
    return hasattr(error, "__notes__")


def _numbered(k: int, run: Callable[..., Any], job: Any) -> tuple[int, Any]:
    return k, run(job)


def on_dask(run: Callable[..., Any], jobs: dict[int, Any], address: str) -> Results:
    """As `locally`, but on the cluster whose scheduler has this address.

    No wait is open-ended, since the cluster's health is checked between results.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is an extra: install the package as '.[dask]'") from None
    try:
        client = Client(address, timeout=ANSWER_SECONDS / 2, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        # Unpickling makes the call, so a worker that lacks this package fails a job, not itself.
        futures = {
            k: client.submit(pickle.loads, pickle.dumps(Call(run, job)), pure=False)
            for k, job in jobs.items()
        }
        yield from _collect(client, futures)
    except Exception as error:
        if isinstance(error, InputError) or _is_from_a_job(error):
            raise
        if client.status != "running" or isinstance(error, OSError | CancelledError):
            raise InputError(f"the Dask scheduler at {address} no longer answers") from None
        raise InputError(
            f"a Dask worker died or could not load a job ({error!r:.200}): "
            "each needs enough memory, and the same Python and ftr_lab as here"
        ) from None
    finally:
        _close(client)


def _collect(client: Any, futures: dict[int, Any]) -> Results:
    """Yield results as they finish, and remove them from `futures`."""
    checked_workers: set[str] = set()
    last_had_workers = time.monotonic()
    while futures:
        time.sleep(_POLL_SECONDS)
        done = [k for k, future in futures.items() if future.done()]
        for k in sorted(done, key=lambda k: futures[k].status != "finished"):  # failures last
            try:
                yield k, futures[k].result(timeout=ANSWER_SECONDS)
            except TimeoutError as error:  # unless it is the job's own, its worker has just gone
                if _is_from_a_job(error):
                    raise
                break
            del futures[k]
        workers = set(client.sync(client.scheduler.ncores, callback_timeout=ANSWER_SECONDS))
        if workers:
            last_had_workers = time.monotonic()
        elif futures and time.monotonic() > last_had_workers + WORKER_SECONDS:
            raise InputError(f"the Dask scheduler has had no workers for {WORKER_SECONDS} s")
        if workers - checked_workers:
            checked_workers |= workers
            _check_pythons(client)


def _close(client: Any) -> None:
    """Quietly: a client that is trying to reconnect logs a traceback as it closes."""
    log = logging.getLogger("distributed.client")
    was_disabled = log.disabled
    log.disabled = True
    with suppress(OSError):
        client.close(timeout=ANSWER_SECONDS / 4)
    log.disabled = was_disabled


def _check_pythons(client: Any) -> None:
    """Dask's own pickles can hang a worker with another Python, so ask in plain data."""
    ours = "{}.{}.".format(*sys.version_info)
    ask = {"msg": {"op": "versions"}, "on_error": "ignore", "callback_timeout": ANSWER_SECONDS}
    with suppress(TimeoutError):  # a worker may be too busy to answer
        for worker, versions in client.sync(client.scheduler.broadcast, **ask).items():
            theirs = versions["host"]["python"]
            if not theirs.startswith(ours):
                raise InputError(
                    f"the Dask worker {worker} has Python {theirs}: start it with {ours}x, as here"
                )
