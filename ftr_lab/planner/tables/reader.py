"""The one way in: from a file or a DataFrame to a result, with its warnings or its errors."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ftr_lab.base import InputError, error_listing
from ftr_lab.planner.model.doubts import announce
from ftr_lab.planner.tables import advice, conditions, headers
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.files import read_grid
from ftr_lab.planner.tables.grid import Grid
from ftr_lab.planner.tables.leftovers import leftovers
from ftr_lab.planner.tables.schemas import Schema
from ftr_lab.planner.tables.table import Reading, Source, Table

Result = TypeVar("Result")


def read(
    source: Source,
    schema: Schema,
    options: Reading,
    interpret: Callable[[Table], Result],
    frame_name: str = "the table",
) -> Result:
    """Read a table, and announce its warnings.

    Parameters
    ----------
    source, schema, options
        The table, its roles, and the user's options.
    interpret
        Makes the result from a `Table`. If it fails while some roles are `tentative`, it is tried
        again without their columns, each of which then gets a warning.
    frame_name
        What messages call a DataFrame.

    Raises
    ------
    InputError
        With all that was found, doubts included.
    """
    grid = load(source, schema, options)
    path = None if isinstance(source, pd.DataFrame) else Path(source).absolute()
    name = str(source) if path else frame_name
    table = Table(grid, schema, options, name, path)
    try:
        result = interpret(table)
    except InputError as error:
        for roles in _to_do_without(table):
            retried = Table(grid, schema, _ignoring(table, roles), name, path)
            _warn_of_unusable(retried, table, roles, error)
            try:
                result = interpret(retried)
            except InputError:
                continue
            table = retried
            break
        else:
            findings = dict.fromkeys([*table.warnings, *error.findings, *table.findings()])
            refusal = error_listing(list(findings))
            refusal.leftovers = leftovers(table)
            raise refusal from None
    announce(table.warnings, strict=bool(options.get("strict")))
    return result


def load(source: Source, schema: Schema, options: Reading) -> Grid:
    """The header and the rows of a file or a DataFrame."""
    if unknown := set(options) - set(Reading.__annotations__):
        raise TypeError(f"unknown option {min(unknown)!r}")
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name not in (None, *source) else source
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        return Grid(list(frame.columns), list(enumerate(cells, 1)))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a DataFrame or the path of a file, not {type(source).__name__}")
    score = headers.scorer(schema, options.get("columns") or {})
    return read_grid(Path(source), score, options.get("encoding"), options.get("sheet"))


def _to_do_without(table: Table) -> list[list[str]]:
    """Each tentative role alone, and then all of them."""
    roles = [role for role in dict.fromkeys(table.tentative) if table.is_guessed(role)]
    alone = [[role] for role in roles]
    return [*alone, roles] if len(roles) > 1 else alone


def _ignoring(table: Table, roles: list[str]) -> Reading:
    """The table's options, with the columns of these roles ignored."""
    names = [column.name for role in roles for column in table.roles[role]]
    return {**table.options, "ignore": [*conditions.several(table.options.get("ignore")), *names]}


def _warn_of_unusable(retried: Table, table: Table, roles: list[str], error: InputError) -> None:
    """Give the second reading a warning for each column that stopped the first."""
    for role in roles:
        column = retried.columns[table[role].position]
        causes = [text for text in error.findings if repr(column.name) in text] or error.findings
        cause = causes[0].removeprefix(table.source).lstrip(",: ").partition(". ")[0]
        what = f"cannot be used as {role} as it stands ({cause}), and is left out"
        needed = getattr(causes[0], "option", ())
        named = advice.use(role, *table.roles[role])
        if needed == named:  # Nothing is wrong with the column, but it is unlikely to be meant.
            retried.doubt(column, what, Remedy("To use it", named), option=advice.ignore(column))
        elif needed:
            retried.doubt(column, what, Remedy("To use it", named + needed))
        else:
            retried.doubt(column, what)
