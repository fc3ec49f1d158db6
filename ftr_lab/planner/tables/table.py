"""A table while it is read: which column has which role, and what is wrong or in doubt.

A *column* is what the file has under one header. A *role* is what we use a column for, such as
`duration`. A *problem* is a bad cell. A *doubt* is a guess that the answer rests on: it becomes a
warning, unless it is *fatal*. All are collected, so that the user hears of them at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ftr_lab.base import Flags, refuse, some
from ftr_lab.planner.columns import Schema, of_kind
from ftr_lab.planner.model.doubts import PLACEHOLDER, Doubt, Words, command_line
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import headers
from ftr_lab.planner.tables.columns.column import Column, as_text
from ftr_lab.planner.tables.columns.grid import Cell, is_blank, is_empty
from ftr_lab.planner.tables.columns.sheet import Reading

_MOST_CANDIDATES = 8


@dataclass(eq=False)
class Table:
    """Columns whose roles are settled, and what has been found about them.

    Attributes
    ----------
    schema, options
        The records of the roles, and the user's options.
    source, path
        What messages call the table, and its file; None for a DataFrame.
    numbers
        The number of each row in the file.
    roles
        The column of each role that is present; several, if they are joined.
    given
        The roles for which an option gives one value, in place of a column.
    notes
        Remarks on what the reader did.
    label
        The role that names the rows, and their names.
    excused
        The rows that are left out, and whose problems are therefore of no account.
    """

    schema: Schema
    options: Reading
    source: str
    path: Path | None
    delimiter: str | None
    numbers: list[int]
    notes: list[str]
    columns: list[Column] = field(default_factory=list)
    roles: Mapping[str, list[Column]] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)
    label: tuple[str, list[str]] | None = None
    excused: set[int] = field(default_factory=set)
    _problems: dict[tuple[int, str], str] = field(default_factory=dict)
    _doubts: dict[Column | str, Doubt] = field(default_factory=dict)
    _fatal: list[Doubt] = field(default_factory=list)
    _muted: set[str] = field(default_factory=set)
    _joined: dict[str, list[Cell]] = field(default_factory=dict)

    @property
    def mapping(self) -> Mapping[str, str]:
        """The header of each role that the user named."""
        return self.options.get("columns") or {}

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

    def is_guessed(self, role: str) -> bool:
        """Whether a role has a column, and not by the user's word."""
        return role in self and role not in self.mapping

    def is_loose(self, role: str) -> bool:
        """Whether a role's column was guessed from a header that could also mean something else."""
        return self.is_guessed(role) and headers.is_loose(self[role].header, self.schema, role)

    def having(self, *kinds: str) -> list[str]:
        """The roles of these kinds that have a column."""
        return [role for role in of_kind(self.schema, *kinds) if role in self]

    def unused(self) -> list[Column]:
        used = {column for own in self.roles.values() for column in own if not column.void}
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
        option: Words = (),
    ) -> None:
        """Record a guess that the answer rests on.

        Parameters
        ----------
        column, what
            The column, and what is doubtful about it: the rest of a sentence that begins with its
            header. Without a column, `what` is a whole sentence.
        remedies
            The ways to settle it. For an unused column, `--ignore` is added.
        fatal
            Whether the table has no defensible reading, or its cells show this one to be wrong.
        option
            What is certain to be needed. By default that is a remedy, if there is no other and it
            leaves its values to the user.
        """
        if column in self.unused() and column is not None:
            remedies += (Remedy(advice.IF_HARMLESS, advice.ignore(column)),)
        choices = tuple(remedy.option for remedy in remedies) or ((option,) if option else ())
        if not option and len(choices) == 1 and all(map(PLACEHOLDER.search, choices[0][1::2])):
            option = choices[0]
        name = column.name if column else ""
        subject = f"column {name!r} " if column else ""
        message = ". ".join([f"{self.source}: {subject}{what}", *map(str, remedies)])
        self._doubts[column or what] = Doubt(message, self.source, name, option, choices)
        if fatal:
            self._fatal.append(self._doubts[column or what])

    def doubt_guess(self, role: str, what: str, when: str, *others: Remedy) -> None:
        """Warn of a role's column, unless the user has named it.

        `when` is the case in which the guess is right. `others` are the other remedies.
        """
        if self.is_guessed(role):
            self.doubt(self[role], what, *others, Remedy(when, advice.use(role, self[role])))

    def need(
        self, role: str, candidates: Sequence[Column] = (), instead: Words = (), hint: str = ""
    ) -> None:
        """Record a fatal doubt if a role has no column, and name the `candidates` for it.

        `instead` is an option that does without a column.
        """
        if role in self or role in self._muted:
            return
        self.mute(role)
        there = some([repr(column.name) for column in self.columns if column.name], 30)
        named = ("--column", f"{role}=NAME")
        among = "" if any(there in doubt for doubt in self.warnings) else f" among {there}"
        what = f"no column for {role}{among}. If it has another name, give {command_line(named)}"
        if instead:
            what += f"; or give {command_line(instead)}"
        what += hint
        if shown := [f"{column.name!r} ({some(column.sample, 3)})" for column in candidates]:
            what += f". It could be {' or '.join(shown[:_MOST_CANDIDATES])}"
        self.doubt(None, what, fatal=True, option=named if shown else instead or named)
        if len(candidates) == 1:
            candidates[0].settled = True  # This doubt names it.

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
        if row not in self.excused:
            self._problems.setdefault((row, role), cause)

    def mute(self, *roles: str) -> None:
        """Report no problems of these roles, since they would follow from a fatal doubt."""
        self._muted.update(roles)

    @property
    def wanted(self) -> Flags:
        """Which rows are not left out."""
        return ~np.isin(np.arange(len(self)), list(self.excused))

    def excuse(self, rows: Flags) -> None:
        """Leave these rows out, and forget their problems."""
        self.excused.update(np.flatnonzero(rows).tolist())
        self._problems = {at: cause for at, cause in self._problems.items() if not rows[at[0]]}

    def has_problem(self) -> Flags:
        """Which rows have a problem already, or are left out."""
        return ~self.wanted | np.isin(np.arange(len(self)), [row for row, _ in self._problems])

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
        if self._problems or self._fatal:
            refuse(self.findings())

    def finish(self, *replaced: str) -> tuple[str, ...]:
        """Stop if the table is refused. Otherwise return the notes, with how it was read.

        They say what holds for roles without a column, unless other columns have `replaced` them.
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
            if not self[role].void
        )
        notes.append(f"read {', '.join(read)}")
        absent = [
            f"{name}: {role.absent}"
            for name, role in self.schema.items()
            if role.absent and name not in (*self.roles, *replaced)
        ]
        if absent:
            notes.append(f"no column for {'; '.join(absent)}")
        return (*notes, *self.notes)


def _joined(day: Cell, *rest: Cell) -> str:
    """A date and a time of day from separate cells, as one text."""
    numbers = [as_text(cell) for cell in (day, *rest[:2])]
    if len(numbers) == 3 and all(map(str.isdecimal, numbers)):  # year, month and day
        day, rest = ("-" if len(numbers[0]) == 4 else "/").join(numbers), rest[2:]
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
