"""A file or a DataFrame, loaded once."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypedDict

import pandas as pd

from ftr_lab.base import InputError
from ftr_lab.planner.columns import Schema
from ftr_lab.planner.tables.columns import conditions, headers
from ftr_lab.planner.tables.columns.files import read_grid
from ftr_lab.planner.tables.columns.grid import Grid


class Sheet(NamedTuple):
    """The header and the rows of a table, what messages call it, and its file, if it has one."""

    grid: Grid
    name: str
    path: Path | None


Source: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Sheet


class Reading(TypedDict, total=False):
    """How to read a table, where it does not say itself. See docs/inputs.md."""

    columns: Mapping[str, str] | None  # a role -> the header in the table
    time_unit: str | None
    start: str | date | None
    decimal: str | None
    date_order: str | None
    encoding: str | None
    sheet: str | None
    where: conditions.Conditions | None  # the rows to keep
    ignore: str | Iterable[str] | None  # headers
    strict: bool  # whether a warning is an error


def load(source: Source, schema: Schema, options: Reading, frame_name: str = "the table") -> Sheet:
    """The `schema` helps to find the header. `frame_name` is what messages call a DataFrame."""
    if unknown := set(options) - set(Reading.__annotations__):
        raise TypeError(f"unknown option {min(unknown)!r}")
    if isinstance(source, Sheet):
        return source
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name not in (None, *source) else source
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        return Sheet(Grid(list(frame.columns), list(enumerate(cells, 1))), frame_name, None)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a DataFrame or the path of a file, not {type(source).__name__}")
    score = headers.scorer(schema, options.get("columns") or {})
    grid = read_grid(Path(source), score, options.get("encoding"), options.get("sheet"))
    return Sheet(grid, str(source), Path(source).absolute())
