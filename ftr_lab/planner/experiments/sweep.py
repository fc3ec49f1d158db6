"""One function for every experiment: a grid of parameters, times seeds."""

import itertools
import json
import os
import sys
import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ftr_lab.base import InputError, some, whole
from ftr_lab.decision import name_of
from ftr_lab.planner.engine.budget import whole_results_only
from ftr_lab.planner.experiments.fingerprint import INSTALLATION, digest, fingerprints
from ftr_lab.planner.experiments.origins import is_users
from ftr_lab.planner.experiments.packing import Packer, unpack
from ftr_lab.planner.experiments.seeding import seeded
from ftr_lab.planner.experiments.workers import locally, on_dask
from ftr_lab.planner.output.files import write_all

FORMAT = 1
Rows = list[dict[str, Any]]


class _Job(NamedTuple):
    """One call of the user's function, as a worker receives it."""

    installation: str  # the caller's, which the worker's must match
    function: bytes
    point: bytes
    labels: dict[str, Any]  # the parameters and the seed, as the table shows them
    forget_imports: bool  # whether to unload the user's modules that the call imports


def sweep(
    function: Callable[..., Mapping[str, Any]],
    grid: Mapping[str, Iterable[Any]] | None = None,
    seeds: int | Iterable[int] = 10,
    *,
    workers: int | None = None,
    dask: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Call `function(**point, seed=seed)` for each point of the grid and each seed.

    Parameters
    ----------
    function
        Returns a dict of numbers or text, or a list of such dicts. Each becomes a row, beside its
        parameters. The table is the same for any workers and either engine.
    seeds
        The seeds, or how many, from 0.
    workers
        Local processes; by default one for each core.
    dask
        The address of a Dask scheduler, to be used instead.
    store
        A folder that keeps each result as it arrives. A later sweep reuses those that have the
        same parameters and code. Files that the function reads are not watched, and if it imports
        the user's modules as it runs, nothing is reused.
    grid
        The values of each parameter. Every combination is a point.
    progress
        Whether to show a progress bar.

    >>> sweep(lambda x, seed: {"y": x + seed}, {"x": [10, 20]}, seeds=2, workers=1)["y"].tolist()
    [10, 11, 20, 21]
    """
    points = _points(grid or {})
    seeds = _seeds(seeds)
    workers = -1 if workers is None else whole("workers", workers)
    packer = Packer()
    packed_function, packed_points = packer.pack(function, points)
    loads_late = bool(packer.loaded_late)
    jobs = [
        _Job(
            installation=INSTALLATION,
            function=packed_function,
            point=packed_point,
            labels=_labels(point) | {"seed": seed},
            forget_imports=bool(dask) and loads_late,
        )
        for point, packed_point in zip(points, packed_points)
        for seed in seeds
    ]

    done: dict[int, Rows] = {}  # a job is known by its position; digests only name files
    if store is not None:
        code, digests = fingerprints(function, (sorted(point.items()) for point in points))
        if loads_late:
            code = uuid.uuid4().hex
            warnings.warn(
                "no stored result is reused, because code that is loaded during a job "
                f"({some(sorted(packer.loaded_late))}) cannot be checked for changes. To resume, "
                "use only Python code that is imported at the top of a file or notebook",
                stacklevel=2,
            )
        names = [f"{digest(code, point, str(seed))}.json" for point in digests for seed in seeds]
        for k, name in enumerate(names):
            if record := _load(Path(store, name)):
                done[k] = record["rows"]

    pending = {k: job for k, job in enumerate(jobs) if k not in done}
    if dask and pending:
        results = on_dask(_run, pending, dask)
    else:
        results = locally(_run, pending, workers, fresh=loads_late)
    with closing(results):
        for k, rows in tqdm(results, total=len(jobs), initial=len(done), disable=not progress):
            done[k] = rows
            if store is not None:
                labels = jobs[k].labels
                record = {"format": FORMAT, "code": code, "parameters": labels, "rows": rows}
                write_all(Path(store), {names[k]: json.dumps(record).encode()})
    return pd.DataFrame(job.labels | row for k, job in enumerate(jobs) for row in done[k])


def read_sweep(store: str | os.PathLike[str]) -> pd.DataFrame:
    """Every result in a store, from any version of the code. The column `code` tells them apart.

    Parameters
    ----------
    store
        The folder that `sweep` was given.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as store:
    ...     _ = sweep(lambda seed: {"y": 2 * seed}, seeds=2, workers=1, store=store)
    ...     sorted(read_sweep(store)["y"])
    [0, 2]
    """
    paths = sorted(Path(store).glob(f"{'[0-9a-f]' * 32}.json"))
    if not paths:
        raise InputError(f"{store} holds no results of a sweep")
    rows = []
    for path in paths:
        if (record := _load(path)) is None:
            raise InputError(
                f"{path} is damaged: run the sweep again, which replaces it, or delete it"
            )
        rows += [{"code": record["code"]} | record["parameters"] | row for row in record["rows"]]
    return pd.DataFrame(rows)


def _load(path: Path) -> dict[str, Any] | None:
    """The record of one job, or None if its file is missing or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or "format" not in record or "rows" not in record:
        return None
    if record["format"] != FORMAT:
        raise InputError(f"{path} has format {record['format']}, which needs a newer ftr_lab")
    return record


def _points(grid: Mapping[str, Iterable[Any]]) -> Rows:
    """Every combination of the grid's values. The last parameter varies fastest."""
    if "seed" in grid:
        raise InputError("give seeds as `seeds`, not in the grid")
    axes = [_axis(name, values) for name, values in grid.items()]
    return [dict(zip(grid, values)) for values in itertools.product(*axes)]


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    seeds = seeds if isinstance(seeds, Iterable) else range(whole("seeds", seeds))
    return _axis("seed", [whole("a seed", seed, 0) for seed in seeds])


def _axis(name: str, values: Iterable[Any]) -> list[Any]:
    """One parameter's values, as a list of Python's own types."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | pd.DataFrame)
    listed = list(values) if is_list else []
    if not listed:
        raise InputError(f"{name} needs a list of at least one value, not {values!r}")
    return [value.item() if isinstance(value, np.generic) else value for value in listed]


def _labels(point: dict[str, Any]) -> dict[str, Any]:
    """The parameters in a form that a table and JSON can hold."""

    def label(value: Any) -> Any:
        if isinstance(value, bool | int | float | str | None):
            return value
        return name_of(value) if callable(value) else str(value)

    return {name: label(value) for name, value in point.items()}


def _run(job: _Job) -> Rows:
    """Run a job on fresh copies of function and parameters, so that no job affects another."""
    if job.installation != INSTALLATION:
        raise InputError(
            "a worker has another version of Python, ftr_lab or its libraries: "
            "update or restart both sides"
        )
    seed = job.labels["seed"]
    with seeded(seed), whole_results_only():
        call, parameters = unpack(job.function, job.point, seed)
        imported_before = set(sys.modules)
        try:
            result = call(**parameters, seed=seed)
        except Exception as error:
            error.add_note(f"in the sweep, at {job.labels}")
            raise
        finally:
            if job.forget_imports:  # a cluster's worker lives on, and the user may edit them
                imported = set(sys.modules) - imported_before
                for name in list(filter(is_users, imported)):
                    del sys.modules[name]
    return _rows(result, job.labels)


def _rows(result: Any, labels: dict[str, Any]) -> Rows:
    """What a job returned, passed through JSON so that it equals what a store would give back."""
    rows = result if isinstance(result, list) else [result]
    try:
        text = json.dumps([dict(row) for row in rows], default=lambda value: value.tolist())
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"the function must return a dict of numbers or text, not {result!r:.200}"
        ) from None
    rows = json.loads(text)
    for row in rows:
        for name, value in row.items():
            if name in labels and value != labels[name]:
                raise InputError(f"the result {name!r} would hide the parameter of that name")
    return rows
