"""`reproduce`: run notebooks, and keep a folder of their results with its manifest."""

import json
import math
import os
import platform
import sys
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ftr_lab.base import InputError, positive, some
from ftr_lab.course import marking
from ftr_lab.course.copying import notebook_bytes, notebooks
from ftr_lab.course.execution import Executor
from ftr_lab.course.parameters import defaults, overrides
from ftr_lab.course.site.build import write_site
from ftr_lab.course.sources import Source, chosen, edited_here
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.output.files import write_all

_COURSE_CELL_SECONDS = 3600  # far beyond any cell of the course, but not for ever
_OWN_CELL_SECONDS = 600  # a hand-in may hold an endless loop
_AT_ONCE = 2  # one notebook's start-up overlaps another's work
_VERSIONS = (
    "ftr-lab",
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "matplotlib",
    "seaborn",
    "sympy",
    "z3-solver",
    "papermill",
)
Record = dict[str, Any]  # a part of the manifest


def reproduce(
    numbers: Iterable[int | str] = (),
    *,
    quick: bool = False,
    parameters: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] = "reproduction",
    html: bool = False,
    source: str | os.PathLike[str] | None = None,
    cell_timeout: float | None = None,
) -> dict[str, Any]:
    """Run notebooks, and write them under `out` with their figures and a manifest.

    Progress is shown on standard error. Notebooks that earlier runs left in `out` stay in its
    manifest and pages.

    Parameters
    ----------
    numbers
        Which notebooks to run, such as `[3, 6]`. By default, all are run.
    quick
        Whether to use the small sizes that each notebook keeps for a first look.
    parameters
        Values for the notebooks' parameters, by name.
    out
        The folder for `notebooks/`, `figures/`, `manifest.json` and `html/`.
    html
        Whether to build the site too, which opens at `html/index.html`.
    source
        A folder of notebooks to run in place of the packaged ones: an edited copy of the course,
        or hand-ins. Each runs in its own folder, and goes on after a cell that fails.
    cell_timeout
        The seconds after which a cell is interrupted: by default 3,600, or 600 with a `source`.

    Returns
    -------
    dict
        The manifest of this run. Under `notebooks`, each one has its `seconds`, the marks of its
        `exercises`, and an `error`, which is None unless it failed.

    >>> reproduce(["01"], quick=True, out="first-look")  # doctest: +SKIP
    """
    folder = Path(out).absolute()
    own_copy = source is not None
    if cell_timeout is None:
        cell_timeout = _OWN_CELL_SECONDS if own_copy else _COURSE_CELL_SECONDS
    executor = Executor(math.ceil(positive("cell_timeout", cell_timeout)), own_copy)
    sources = chosen(numbers, None if source is None else Path(source).absolute())
    changes = overrides({each.name: each.book for each in sources}, parameters or {}, quick=quick)
    _protect(folder, sources)
    if not own_copy:
        _warn_of_an_edited_copy()
    versions = {"python": platform.python_version()} | {name: version(name) for name in _VERSIONS}
    setting = {"quick": quick, "versions": versions}
    write_all(folder, _manifest(setting, _recorded(folder)))

    records: dict[str, Record] = {}
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        # The first notebooks are the shortest. They go last, so that no long one ends up alone.
        futures = {
            pool.submit(_run, executor, each, changes[each.name]): each.name
            for each in reversed(sources)
        }
        for future in as_completed(futures):
            name = futures[future]
            record, files = future.result()
            _publish(folder, name, record | setting, files, setting)
            records[name] = record | setting
            sys.stderr.write(f"[{len(records)}/{len(sources)}] {name}: {_outcome(record)}\n")
    finally:
        executor.stop.set()
        pool.shutdown(cancel_futures=True)
        if records and (html or (folder / "html/index.html").exists()):
            sys.stderr.write("building the pages\n")
            executed = [folder / f"notebooks/{name}.ipynb" for name in _recorded(folder)]
            write_site(executed, folder / "html")
    return setting | {"notebooks": dict(sorted(records.items()))}


def _run(
    executor: Executor, source: Source, changes: dict[str, Any]
) -> tuple[Record, dict[str, bytes]]:
    """Run a notebook, and return its entry in the manifest and its files."""
    sys.stderr.write(f"{source.name}: running\n")
    began = time.monotonic()
    execution = executor.run(source, changes)
    of_the_course = any(source.name == path.stem for path in notebooks())
    place = "figures" if of_the_course else f"figures/{source.name}"  # hand-ins share file names
    files = {f"{place}/{name}": content for name, content in execution.figures.items()}
    parameters = defaults(source.book) | changes
    record = {
        "source": str(source.path) if executor.own_copy else None,
        "parameters": parameters,
        "seeds": {name: value for name, value in parameters.items() if "seed" in name},
        "figures": list(files),
        "seconds": round(time.monotonic() - began, 1),
        "error": execution.error,
        "exercises": execution.exercises,
    }
    return record, files | {f"notebooks/{source.name}.ipynb": notebook_bytes(execution.book)}


def _outcome(record: Record) -> str:
    """Say how a notebook's run ended, with its marks if it is a user's own."""
    text = f"{'FAILED' if record['error'] else 'done'} after {record['seconds']:.0f} s"
    if not (record["source"] and record["exercises"]):
        return text
    count = Counter(record["exercises"].values())
    marks = (marking.PASSED, marking.FAILED, marking.NOT_TRIED)
    return f"{text}; exercises: " + ", ".join(f"{count[mark]} {mark}" for mark in marks)


def _warn_of_an_edited_copy() -> None:
    if edited := edited_here():
        advice = command_line(["--source", os.path.relpath(edited[0].parent)])
        sys.stderr.write(
            "warning: this runs the packaged notebooks, not the copy in this folder, which "
            f"differs in {some([path.name for path in edited], 3)}. To run yours, add {advice}\n"
        )


def _protect(folder: Path, sources: list[Source]) -> None:
    """Refuse a folder in which a run would overwrite anything but an earlier run's notebooks."""
    names = {path.stem for path in notebooks()} | {source.name for source in sources}
    inputs = {source.path.resolve() for source in sources}
    for path in (folder / f"notebooks/{name}.ipynb" for name in names):
        if path.is_file() and (path.resolve() in inputs or b'"papermill"' not in path.read_bytes()):
            raise InputError(
                f"{folder} holds the course itself, "
                "which a run never overwrites: choose another --out"
            )


def _recorded(folder: Path) -> dict[str, Record]:
    """Return the notebooks that a folder holds from earlier runs, each with its own setting."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        setting = {key: manifest[key] for key in ("quick", "versions")}
        return {
            name: setting | record
            for name, record in manifest["notebooks"].items()
            if (folder / f"notebooks/{name}.ipynb").is_file()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _manifest(setting: Record, records: dict[str, Record]) -> dict[str, bytes]:
    manifest = setting | {"notebooks": dict(sorted(records.items()))}
    return {"manifest.json": json.dumps(manifest, indent=1).encode()}


def _publish(
    folder: Path, name: str, record: Record, files: dict[str, bytes], setting: Record
) -> None:
    """Replace one notebook's files and its entry together, and drop figures it no longer made."""
    records = _recorded(folder)
    write_all(folder, files | _manifest(setting, records | {name: record}))
    outdated = set(records.get(name, {}).get("figures", ())) - set(files)
    for figure in (folder / "figures").rglob("*"):
        if figure.relative_to(folder).as_posix() in outdated:
            figure.unlink()
