"""Write the files that a result says it has."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ftr_lab.base import InputError
from ftr_lab.planner.model.records import Result
from ftr_lab.planner.output.files import csv_bytes, workbook_bytes, write_all
from ftr_lab.planner.tables.values.moments import Moment, time_of

_WITH_A_REPORT = (
    ("schedule.csv", "schedule.xlsx"),
    ("plan.csv", "plan.xlsx", "machines.csv"),
    ("policy.csv",),
    ("worklist.csv", "worklist.xlsx"),
)


def save(
    result: Result, folder: str | os.PathLike[str], *, state_at: Moment | None = None
) -> list[Path]:
    """Write a result as `--out` does, whole or not at all, and return the files.

    Parameters
    ----------
    result
        What `compare` or one of the commands' functions returned, or a fleet for its intervals.
    folder
        It is made if need be. Files of the same names are replaced, unless one is the input.
        The report of another command moves, with its files, to a folder `earlier` within it.
    state_at
        A time or a date. A plan then also writes `state.csv`: the fleet as it will be, to plan
        from.

    Examples
    --------
    >>> import ftr_lab, tempfile
    >>> fleet = ftr_lab.read_fleet(ftr_lab.random_fleet(3))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in save(fleet, folder)]
    ['intervals.csv']
    """
    if not isinstance(result, Result):
        raise InputError(
            f"cannot save a {type(result).__name__}: "
            "give a fleet, schedule, plan, simulation, staffing, fit or comparison"
        )
    inputs = result.inputs()
    files = result.files()
    if state_at is not None:
        if not hasattr(result, "state"):
            raise InputError("only a plan has a state")
        files["state.csv"] = result.state(time_of(inputs[0], "--state-at", state_at, or_zero=True))
    contents = {name: _bytes(name, content, result) for name, content in files.items()}
    sources = [getattr(read, name, None) for read in inputs for name in ("source", "laws_source")]
    outdated = _outdated(Path(folder), contents, sources)
    contents |= {f"earlier/{path.name}": path.read_bytes() for path in outdated}
    written = write_all(Path(folder), contents, sources)
    for path in outdated:
        if path.name not in contents:
            path.unlink()
    return written


def _outdated(folder: Path, names: Collection[str], sources: list[Path | None]) -> list[Path]:
    """Another command's report and files, which would contradict a new report. They are moved."""
    if "report.html" not in names or not (folder / "report.html").is_file():
        return []
    others = [
        files for files in _WITH_A_REPORT if files[0] not in names and (folder / files[0]).is_file()
    ]
    paths = [folder / name for files in others for name in (*files, "report.html")]
    inputs = [path.resolve() for path in sources if path]
    return [
        path for path in dict.fromkeys(paths) if path.is_file() and path.resolve() not in inputs
    ]


def _bytes(name: str, content: Any, result: Result) -> bytes:
    """A file's content, whose form goes by the ending of its name.

    For csv it is a table, for xlsx tables by their titles, and for tex the text. For html it is the
    name of a function in `output/content.py`, and for a figure that of one in `ftr_lab.plots`.
    """
    kind = name.rpartition(".")[2]
    if kind == "csv":
        return csv_bytes(content)
    if kind == "xlsx":
        return workbook_bytes(content)
    if kind == "tex":
        return content.encode()
    from ftr_lab.planner.output import report  # brings in matplotlib, which is slow to import

    return report.page(content, result) if kind == "html" else report.figure(content, result, kind)
