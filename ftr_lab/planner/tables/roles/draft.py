"""A table whose roles are still being chosen. Only here can they change.

A column that a table could do without is *on trial* if its role is a guess. Should its cells not
fit that role, it is left out with a warning, since it may well hold something else.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from ftr_lab.base import InputError, some
from ftr_lab.planner.columns import Schema
from ftr_lab.planner.model.doubts import Doubt
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import conditions, dates, headers
from ftr_lab.planner.tables.columns.column import Column, as_text, unit_in
from ftr_lab.planner.tables.columns.grid import MOST_CELLS, Grid, Row, is_empty
from ftr_lab.planner.tables.columns.sheet import Reading, Sheet
from ftr_lab.planner.tables.table import Table

Trial = Callable[[Table], Any]  # reads the roles that are on trial


class Draft(Table):
    """The columns of a sheet, with the roles that their headers or the user's options give them."""

    def __init__(
        self, sheet: Sheet, schema: Schema, options: Reading, given: Mapping[str, Any] = {}
    ) -> None:
        grid = sheet.grid
        numbers = [number for number, _ in grid.rows]
        super().__init__(
            schema, options, sheet.name, sheet.path, grid.delimiter, numbers, list(grid.notes)
        )
        self.given = {role: value for role, value in given.items() if value is not None}
        self.header_row = grid.number
        self.days_from_1900 = grid.days_from_1900
        self.on_trial: list[str] = []
        try:
            self.columns = self._squared(grid)
            self.roles = self._match()
            self._select_rows()
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        self._check_row_lengths(grid.rows)
        self._check_file(grid)

    def _squared(self, grid: Grid) -> list[Column]:
        """Columns of equal length, up to the last one that has a header."""
        parsed = [headers.parse("" if cell is None else str(cell)) for cell in grid.header]
        width = max((k + 1 for k, header in enumerate(parsed) if header.text), default=0)
        if sum(max(width - len(cells), 0) for _, cells in grid.rows) > MOST_CELLS:
            raise InputError(
                f"the header has {width:,} columns, and the rows lack more than "
                f"the limit of {MOST_CELLS:,} cells"
            )
        return [
            Column(k, parsed[k], [cells[k] if k < len(cells) else None for _, cells in grid.rows])
            for k in range(width)
        ]

    def _match(self) -> dict[str, list[Column]]:
        """Give each role the column that the user named, or that has one of its usual headers."""
        for name in conditions.several(self.options.get("ignore") or ()):
            self.find(name, "--ignore").settled = True
        barred = {c.position for c in self.columns if c.settled or _is_unit_of_time(c)}
        found = headers.match([c.header for c in self.columns], self.schema, self.mapping, barred)
        return {role: [self.columns[k] for k in positions] for role, positions in found.items()}

    def _select_rows(self) -> None:
        """Keep the rows that --where asks for."""
        for name, test in conditions.parse("--where", self.options.get("where")).items():
            tested = self.find(name, "--where")
            keep = test.apply([as_text(cell) for cell in tested.cells])
            self.notes.append(f"--where {name} left out {(~keep).sum():,} of {len(keep):,} row(s)")
            self.numbers = [number for number, kept in zip(self.numbers, keep) if kept]
            for column in self.columns:
                column.left_out += [cell for cell, kept in zip(column.cells, keep) if not kept]
                column.cells = [cell for cell, kept in zip(column.cells, keep) if kept]
            tested.helping = True
            if test.wanted:
                tested.settled = True

    def _check_row_lengths(self, rows: list[Row]) -> None:
        """Report rows that end early, and cells that lie under no header."""
        width = len(self.columns)
        cells_of = dict(rows)
        short = [number for number in self.numbers if len(cells_of[number]) < width]
        if short and self.delimiter:
            self.notes.append(f"row(s) {some(short)} end early; the missing cells count as blank")
        for row, number in enumerate(self.numbers):
            extra = [cell for cell in cells_of[number][width:] if not is_empty(cell)]
            if extra and self.delimiter:
                cause = f"{extra[0]!r} lies beyond the last header; does a cell need quotes?"
                self.problem(row, "", cause)
            elif extra and (note := "ignored cells beyond the last header") not in self.notes:
                self.notes.append(note)

    def _check_file(self, grid: Grid) -> None:
        """Record the doubts that the file itself raises."""
        if grid.garbled:
            what = f"it is not UTF-8, and {grid.garbled!r} looks wrong as Windows-1252"
            self.doubt(None, what, Remedy("To name its encoding", ("--encoding", "NAME")))
        if grid.hidden and not self.options.get("where"):
            what = f"{len(grid.hidden):,} hidden row(s) were read too: {some(grid.hidden)}"
            self.doubt(None, f"{what}. Show or delete them, or choose the rows with --where")

    def adopt(self, role: str, *columns: Column) -> None:
        """Give a role to columns that were known by their cells."""
        self.roles = {**self.roles, role: list(columns)}

    def restore_dates(self, role: str) -> None:
        """Turn a role's coded dates into dates. A zero becomes a blank."""
        coded = self[role]
        cells = [
            cell if np.isnan(value) else dates.from_number(value, self.days_from_1900)
            for cell, value in zip(coded.cells, coded.numbers.tolist())
        ]
        self.columns[coded.position] = self.roles[role][0] = replace(coded, cells=cells)
        self.notes.append(f"took numbers such as {coded.sample[0]} in {coded.name!r} as dates")

    def disregard(self, *roles: str) -> None:
        """Take these roles from their columns, which then count as unused."""
        self.roles = {role: columns for role, columns in self.roles.items() if role not in roles}

    def expect(self, role: str, fits: Callable[[Column], bool], *, quietly: bool = False) -> None:
        """Do without a guessed column whose cells are not of the kind that its role takes.

        Under a loose header, or `quietly`, it is another column, and counts as unused. Under one of
        the role's own names it goes on trial.
        """
        if not self.is_guessed(role) or fits(self[role]):
            return
        if quietly or self.is_loose(role):
            self.disregard(role)
        else:
            self.on_trial.append(role)

    def narrow(self, schema: Schema) -> None:
        """Keep to a part of the schema."""
        self.disregard(*(set(self.schema) - set(schema)))
        self.schema = schema

    def try_out(self, roles: list[str], trial: Trial) -> None:
        """Leave out those of these roles' columns that would fail a trial, and warn of each."""
        roles = [role for role in dict.fromkeys(roles) if self.is_guessed(role)]
        faults = self._faults(trial, without=[]) if roles else []
        if not faults:
            return
        anyway = self._faults(trial, without=roles)
        if any(isinstance(fault, Doubt) for fault in anyway):
            return  # The table will be refused, whatever becomes of these.
        faults = [fault for fault in faults if fault not in anyway]
        enough = ([role] for role in roles if self._faults(trial, without=[role]) == anyway)
        for role in next(enough, roles) if faults else ():
            self._leave_out(role, faults)

    def _faults(self, trial: Trial, without: list[str]) -> list[str]:
        """What stands in the way of a trial. It runs on a copy, and leaves no trace."""
        columns = [replace(column, cells=list(column.cells)) for column in self.columns]
        roles = {role: [columns[c.position] for c in own] for role, own in self.roles.items()}
        for role in without:
            roles.pop(role)[0].settled = True
        copy = Table(
            self.schema, self.options, self.source, self.path, self.delimiter, self.numbers, [],
            columns, roles, self.given, self.label, self.excused,
        )  # fmt: skip
        try:
            trial(copy)
        except InputError as error:
            return list(error.findings)
        return [
            text for text in copy.findings() if text in copy._fatal or text not in copy.warnings
        ]

    def _leave_out(self, role: str, faults: list[str]) -> None:
        columns = self.roles[role]
        column = columns[0]
        self.disregard(role)
        fault = next((text for text in faults if repr(column.name) in text), faults[0])
        cause = fault.removeprefix(self.source).lstrip(",: ").partition(". ")[0]
        what = f"cannot be used as {role} as it stands ({cause}), and is left out"
        needed = next(iter(getattr(fault, "choices", ())), ())
        named = advice.use(role, *columns)
        remedy = Remedy("To use it", named if needed == named else named + needed)
        self.doubt(column, what, *([remedy] if needed else []))
        for column in columns:
            column.settled = True

    def settled(self, trial: Trial | None = None) -> Table:
        """The table with its final roles, once those that are on trial have been tried."""
        if trial:
            self.try_out(self.on_trial, trial)
        self.roles = MappingProxyType(self.roles)
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "roles" and isinstance(vars(self).get(name), MappingProxyType):
            raise RuntimeError("the roles are settled")
        super().__setattr__(name, value)


def _is_unit_of_time(column: Column) -> bool:
    """A Unit that holds H and MIN names no machine."""
    if column.header.whole != "unit":
        return False
    cells = [cell for cell in column.cells if not is_empty(cell)]
    return bool(cells) and all(map(unit_in, cells))
