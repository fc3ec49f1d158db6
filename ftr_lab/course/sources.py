"""Which notebooks a run takes: the course's own, an edited copy, or a folder of hand-ins."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import nbformat

from ftr_lab.base import InputError
from ftr_lab.course.copying import Notebook, cells_without_solutions, notebooks
from ftr_lab.course.marking import exercises_in

_NUMBER = re.compile(r"(?<!\d)(\d\d)_[^\W\d]")  # the 03 of 03_theorem and of kim_03_theorem
_NOT_SEARCHED = ("manifest.json", "pyvenv.cfg")  # these mark an earlier run, and an environment


@dataclass(frozen=True)
class Source:
    """A notebook to run."""

    name: str  # what the manifest, the executed notebook and its page are called
    path: Path
    book: Notebook  # it has no cells if the file is unreadable
    unreadable: str | None = None  # why the file is no notebook

    @classmethod
    def read(cls, name: str, path: Path) -> "Source":
        """Read a notebook. A damaged file raises nothing, so that the others can still run."""
        try:
            book = nbformat.read(path, as_version=4)
            nbformat.validate(book, relax_add_props=True)
        except Exception as error:  # nbformat raises whatever the damage leads to
            reason = str(error).partition("\n")[0]
            return cls(name, path, nbformat.v4.new_notebook(), f"not a notebook: {reason}")
        return cls(name, path, book)

    def exercises(self) -> set[str]:
        """Return the ids of its exercises, with those of its original that it has lost."""
        own = exercises_in(*self.book["cells"])
        for path in notebooks():
            original = exercises_in(*Source.read(path.stem, path).book["cells"])
            if path.stem in self.name or own & original:
                own |= original
        return own


def chosen(numbers: Iterable[int | str], folder: Path | None) -> list[Source]:
    """Read the notebooks with these numbers (by default all), from a folder or from the course."""
    paths = _found_in(folder) if folder else {path.stem: path for path in notebooks()}
    number_of = {name: match[1] for name in paths if (match := _NUMBER.search(name))}
    wanted = {str(number).partition("_")[0].zfill(2) for number in numbers}
    if unknown := wanted - set(number_of.values()):
        known = ", ".join(sorted(set(number_of.values())))
        advice = f"choose from {known}" if known else "no name has a number, as 03_theorem has"
        raise InputError(f"there is no notebook {min(unknown)}: {advice}")
    names = [name for name in sorted(paths) if not wanted or number_of.get(name) in wanted]
    return [Source.read(name, paths[name]) for name in names]


def _found_in(folder: Path) -> dict[str, Path]:
    """Return the notebooks in a folder and beneath it, by names that include their subfolders."""
    if not folder.is_dir():
        raise InputError(f"--source must be a folder of notebooks, and {folder} is no folder")
    if any(folder.glob("notebooks/*.ipynb")):  # a copy of the course, or the repository
        folder = folder / "notebooks"
    found: dict[str, Path] = {}
    for parent, subfolders, files in os.walk(folder):
        subfolders[:] = [name for name in subfolders if _is_searched(Path(parent, name))]
        for path in (Path(parent, name) for name in files):
            if path.suffix != ".ipynb" or path.name.startswith("."):
                continue
            steps = [step for step in path.parent.relative_to(folder).parts if step != "notebooks"]
            name = re.sub(r"[^\w-]+", "_", "-".join([*steps, path.stem]))
            if name in found:
                raise InputError(f"{found[name]} and {path} would both be {name}: rename one")
            found[name] = path
    if not found:
        raise InputError(f"there is no notebook (.ipynb) in {folder}")
    return found


def _is_searched(folder: Path) -> bool:
    hidden = folder.name.startswith(".")
    return not hidden and not any((folder / mark).exists() for mark in _NOT_SEARCHED)


def edited_here() -> list[Path]:
    """Return the notebooks of a copy in the current folder whose cells differ from the course's."""
    originals = {path.name: path for path in notebooks()}
    here = Path.cwd()
    paths = [*here.glob("[0-9][0-9]_*.ipynb"), *here.glob("notebooks/[0-9][0-9]_*.ipynb")]
    if not any(path.name in originals for path in paths):
        return []
    return [
        path
        for path in sorted(paths)
        if path.name not in originals or _text(path) != _text(originals[path.name])
    ]


def _text(path: Path) -> list[str]:
    """Return what a student may have edited. Running a notebook does not change it."""
    return [cell["source"] for cell in cells_without_solutions(Source.read(path.stem, path).book)]
