"""Where the course and its data are, and how to get a copy to work in."""

import json
import os
from pathlib import Path
from typing import Any

from ftr_lab.base import InputError
from ftr_lab.planner.output.files import write_all

_HERE = Path(__file__).resolve().parent
ROOT = _HERE if (_HERE / "notebooks").is_dir() else _HERE.parents[1]  # a wheel, or a checkout
Notebook = dict[str, Any]  # the JSON of an .ipynb file


def notebooks() -> list[Path]:
    """The stored notebooks, in order."""
    return sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))


def example(name: str) -> Path:
    """The path of one of the synthetic example tables.

    Parameters
    ----------
    name
        A file's name in the folder `data`.

    >>> example("fleet.csv").is_file()
    True
    """
    known = sorted(path.name for path in (ROOT / "data").glob("*.csv"))
    if name not in known:
        raise InputError(f"there is no example {name!r}: choose from {', '.join(known)}")
    return ROOT / "data" / name


def copy_course(
    folder: str | os.PathLike[str], *, without_solutions: bool = False
) -> dict[Path, str]:
    """Copy `notebooks/` and `data/` into a folder. A file that is already there is never touched.

    Parameters
    ----------
    folder
        Where to put the copy. It is made if it does not exist.
    without_solutions
        Whether to leave out the folded solutions. The exercises and their checks stay.

    Returns
    -------
    dict
        For each file, whether it was "copied", found "unchanged", or "kept" because it differs.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     "00_overview.ipynb" in [path.name for path in copy_course(folder)]
    True
    """
    outcome = {}
    new = {}
    for source in [*notebooks(), *sorted(filter(Path.is_file, (ROOT / "data").glob("[!.]*")))]:
        name = source.relative_to(ROOT)
        target = Path(folder, name)
        content = source.read_bytes()
        if without_solutions and source.suffix == ".ipynb":
            book = json.loads(content)
            content = notebook_bytes(book | {"cells": cells_without_solutions(book)})
        if not os.path.lexists(target):
            outcome[target] = "copied"
            new[str(name)] = content
        elif target.is_file() and target.read_bytes() == content:
            outcome[target] = "unchanged"
        else:
            outcome[target] = "kept"
    write_all(Path(folder), new)
    return outcome


def tags_of(cell: dict[str, Any]) -> set[str]:
    """Return the tags of a notebook's cell."""
    return set(cell["metadata"].get("tags", ()))


def cells_without_solutions(book: Notebook) -> list[dict[str, Any]]:
    """Return the cells of a notebook that are not tagged `solution`."""
    return [cell for cell in book["cells"] if "solution" not in tags_of(cell)]


def notebook_bytes(book: Notebook) -> bytes:
    """Return a notebook's file, laid out as Jupyter saves it."""
    return (json.dumps(book, indent=1, ensure_ascii=False) + "\n").encode(errors="replace")
