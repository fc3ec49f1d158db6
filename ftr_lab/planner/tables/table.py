"""A table while it is read: which column has which role, and what is wrong or in doubt.

A *column* is what the file has under one header. A *role* is what we use a column for, such as
`duration`. A *problem* is a bad cell. A *doubt* is a guess that the answer rests on: it becomes a
warning, unless it is *fatal*. All are collected, so that the user hears of them at once.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TypeAlias, TypedDict

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, InputError, refuse, some
from ftr_lab.planner.model.doubts import Doubt, Words, command_line
from ftr_lab.planner.tables import advice, conditions, dates, headers
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.column import Column, as_text, unit_in
from ftr_lab.planner.tables.grid import MOST_CELLS, Cell, Grid, Row, is_blank, is_empty
from ftr_lab.planner.tables.schemas import Schema

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]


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


class Table:
    """The columns of a grid, with their roles.

    Parameters
    ----------
    grid
        The header and the rows. It is not changed.
    schema
        The roles, and the headers that they are known by.
    options
        The user's options.
    source
        What messages call the table.
    path
        Its file, or None for a DataFrame.

    Attributes
    ----------
    roles
        The column of each role that is present; several, if they are joined.
    mapping
        The header of each role that the user named.
    numbers
        The number of each row in the file.
    notes
        Remarks on what the reader did.
    tentative
        Roles that the table can do without, should their columns prove unusable.
    """

    def __init__(
        self, grid: Grid, schema: Schema, options: Reading, source: str, path: Path | None
    ) -> None:
        self.schema = schema
        self.options = options
        self.source = source
        self.path = path
        self.mapping = dict(options.get("columns") or {})
        self.delimiter = grid.delimiter
        self.header_row = grid.number
        self.notes = list(grid.notes)
        self.tentative: list[str] = []
        self.label: tuple[str, list[str]] | None = None  # the role that names rows, and the names
        self._problems: dict[tuple[int, str], str] = {}
        self._doubts: dict[Column | str, Doubt] = {}
        self._is_refused = False
        self._muted: set[str] = set()
        self._joined: dict[str, list[Cell]] = {}
        self.numbers = [number for number, _ in grid.rows]
        try:
            self.columns = self._squared(grid)
            self.roles = self._match()
            self._select_rows()
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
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

    # Columns and roles

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> Column:
        """The column of a role; of joined ones, the first."""
        return self.roles[role][0]

    def find(self, name: str, option: str) -> Column:
        """The column whose header the user gave for an option."""
        return self.columns[headers.find([c.header for c in self.columns], name, option)]

    def cells(self, role: str) -> list[Cell]:
        """A role's cells, blank if it is absent. A date and a time of day are joined as a text."""
        if role not in self:
            return [None] * len(self)
        if len(self.roles[role]) == 1:
            return self[role].cells
        if role not in self._joined:
            self._joined[role] = list(map(_joined, *(c.cells for c in self.roles[role])))
        return self._joined[role]

    def filled(self, role: str) -> Flags:
        """Which rows have a value for a role."""
        if role not in self:
            return np.zeros(len(self), bool)
        return np.array([not is_blank(cell) for cell in self.cells(role)], bool)

    def adopt(self, role: str, *columns: Column) -> None:
        """Give a role to columns that were known by their cells."""
        self.roles[role] = list(columns)

    def restore_dates(self, role: str) -> None:
        """Turn a role's coded dates into dates. A zero becomes a blank."""
        coded = self[role]
        cells = [
            cell if np.isnan(value) else dates.from_number(value)
            for cell, value in zip(coded.cells, coded.numbers.tolist())
        ]
        self.columns[coded.position] = self.roles[role][0] = replace(coded, cells=cells)
        self.notes.append(f"took numbers such as {coded.sample[0]} in {coded.name!r} as dates")

    def disregard(self, *roles: str) -> None:
        """Take these roles from their columns, which then count as unused."""
        self.roles = {role: columns for role, columns in self.roles.items() if role not in roles}

    def is_guessed(self, role: str) -> bool:
        """Whether a role has a column, and not by the user's word."""
        return role in self and role not in self.mapping

    def is_loose(self, role: str) -> bool:
        """Whether a role's column was guessed from a header that could also mean something else."""
        return self.is_guessed(role) and headers.is_loose(self[role].header, self.schema, role)

    def expect(self, role: str, fits: Callable[[Column], bool]) -> None:
        """Do without a guessed column whose cells are not of the kind that its role takes.

        Under a loose header it is another column, and counts as unused. Under one of the role's own
        names it is tried, and gets a warning if that fails.
        """
        if not self.is_guessed(role) or fits(self[role]):
            return
        if self.is_loose(role):
            self.disregard(role)
        else:
            self.tentative.append(role)

    def unused(self) -> list[Column]:
        used = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.columns if not (column in used or column.helping)]

    def spare(self) -> list[Column]:
        """The unused columns that hold something, and that no option or doubt has dealt with."""
        open_ones = [c for c in self.unused() if not (c.settled or c in self._doubts)]
        return [column for column in open_ones if column.name and column.values]

    # Doubts

    def doubt(
        self,
        column: Column | None,
        what: str,
        *remedies: Remedy,
        fatal: bool = False,
        option: Words | None = None,
    ) -> None:
        """Record a guess that the answer rests on.

        Parameters
        ----------
        column, what
            The column, and what is doubtful about it: the rest of a sentence that begins with its
            header. Without a column, `what` is a whole sentence.
        remedies
            The ways to settle it, the likeliest first. For an unused column, `--ignore` is added.
        fatal
            Whether the table has no defensible reading, or its cells show this one to be wrong.
        option
            What goes into the command line that settles all doubts, if not the first remedy.
        """
        if column in self.unused() and column is not None:
            remedies += (Remedy(advice.IF_HARMLESS, advice.ignore(column)),)
        if option is None:
            option = next((r.option for r in remedies if not self._is_proposed(r.option)), ())
        name = column.name if column else ""
        subject = f"column {name!r} " if column else ""
        message = ". ".join([f"{self.source}: {subject}{what}", *map(str, remedies)])
        self._doubts[column or what] = Doubt(message, self.source, name, option)
        self._is_refused |= fatal

    def doubt_guess(self, role: str, what: str, when: str, *others: Remedy) -> None:
        """Warn of a role's column, unless the user has named it.

        `when` is the case in which the guess is right. `others` are likelier remedies.
        """
        if self.is_guessed(role):
            self.doubt(self[role], what, *others, Remedy(when, advice.use(role, self[role])))

    def _is_proposed(self, option: Words) -> bool:
        """Whether an earlier doubt proposes a column for a role that this option fills."""
        earlier = [word for doubt in self._doubts.values() for word in doubt.option]
        return bool(_roles_in(option) & _roles_in(tuple(earlier)))

    def need(
        self, role: str, likely: Column | None = None, instead: Words = (), hint: str = ""
    ) -> None:
        """Record a fatal doubt if a role has no column.

        `likely` is the column that it may be. `instead` is an option that does without a column.
        """
        if role in self or role in self._muted:
            return
        self.mute(role)
        there = some([repr(column.name) for column in self.columns if column.name], 30)
        named = advice.use(role, likely) if likely else ("--column", f"{role}=NAME")
        among = "" if any(there in doubt for doubt in self.warnings) else f" among {there}"
        what = f"no column for {role}{among}. If it has another name, give "
        what += command_line(named)
        if instead:
            what += f"; or give {command_line(instead)}"
        self.doubt(None, what + hint, fatal=True, option=named if likely else instead or named)
        if likely:
            likely.settled = True

    @property
    def warnings(self) -> tuple[Doubt, ...]:
        """The doubts so far."""
        return tuple(self._doubts.values())

    # Problems

    def require(self, role: str, good: Flags, cause: str) -> None:
        """Note a problem in each row that is not good."""
        for row in np.flatnonzero(~good).tolist():
            self.problem(row, role, cause)

    def problem(self, row: int, role: str, cause: str) -> None:
        """Note a problem. A cell keeps only its first, as later ones follow from it."""
        self._problems.setdefault((row, role), cause)

    def mute(self, *roles: str) -> None:
        """Report no problems of these roles, since they would follow from a fatal doubt."""
        self._muted.update(roles)

    def forgive(self, rows: Flags) -> None:
        """Forget the problems of rows that are left out."""
        self._problems = {at: cause for at, cause in self._problems.items() if not rows[at[0]]}

    def has_problem(self) -> Flags:
        """Which rows have a problem already."""
        return np.isin(np.arange(len(self)), [row for row, _ in self._problems])

    def locate(self, row: int, role: str) -> str:
        """The start of a message about a cell."""
        place = f"{self.source}, row {self.numbers[row]}"
        if self.label:
            naming_role, names = self.label
            if naming_role != role and names[row]:
                place += f" ({naming_role} {names[row][:60]!r})"
        if role in self:
            cell = self.cells(role)[row]
            value = f"value {str(cell)[:60]!r}"
            if is_empty(cell):
                value = "blank" if self.path else "NaN"
            place += f", column {self[role].name!r}, {value}"
        return place + ": "

    # The outcome

    def findings(self) -> list[str]:
        """All doubts, and then all problems by row."""
        problems = [
            self.locate(row, role) + self._problems[row, role]
            for row, role in sorted(self._problems, key=lambda at: at[0])
            if role not in self._muted
        ]
        return [*self.warnings, *problems]

    def stop_if_refused(self) -> None:
        """Raise all findings, if there is a problem or a fatal doubt among them."""
        if self._problems or self._is_refused:
            refuse(self.findings())

    def finish(self, defaults: Mapping[str, str]) -> tuple[str, ...]:
        """Stop if the table is refused. Otherwise return the notes, with how it was read.

        `defaults` says what holds for each role that has no column.
        """
        self.stop_if_refused()
        ignored = [
            column.name or f"column {column.position + 1} (no header)"
            for column in self.unused()
            if column.name or not all(map(is_empty, column.cells))
        ]
        notes = [f"ignored column(s): {some(ignored, 100)}"] if ignored else []
        read = (
            f"{role} from {' + '.join(repr(column.name) for column in self.roles[role])}"
            for role in sorted(self.roles, key=lambda role: self[role].position)
        )
        notes.append(f"read {', '.join(read)}")
        if absent := [f"{role}: {text}" for role, text in defaults.items() if role not in self]:
            notes.append(f"no column for {'; '.join(absent)}")
        return (*notes, *self.notes)


def _is_unit_of_time(column: Column) -> bool:
    """A Unit that holds H and MIN names no machine."""
    if column.header.whole != "unit":
        return False
    cells = [cell for cell in column.cells if not is_empty(cell)]
    return bool(cells) and all(map(unit_in, cells))


def _roles_in(option: Words) -> set[str]:
    """The roles that the --column options among these fill."""
    pairs = zip(option[::2], option[1::2])
    return {value.partition("=")[0] for flag, value in pairs if flag == "--column"}


def _joined(day: Cell, *rest: Cell) -> str:
    """A date and a time of day from separate cells, as one text."""
    parts = [day.date() if isinstance(day, datetime) else day]
    return " ".join(map(as_text, [*parts, *map(clock_text, rest)])).strip()


def clock_text(cell: Cell) -> Cell:
    """A time of day as text, where a workbook holds it as a share of a day or as 14.30."""
    if isinstance(cell, float) and cell % 1:
        cell = timedelta(cell) if cell < 1 else f"{cell:.2f}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell
