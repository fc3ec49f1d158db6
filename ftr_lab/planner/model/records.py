"""What the inputs and the results have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, InputError, Texts
from ftr_lab.planner.columns import Schema
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.doubts import Doubt, one_per_column
from ftr_lab.planner.model.wording import number, rounded

LARGEST = 1e100  # sums and products of such times still fit a float
DEFAULT: Any = None  # for a field of `Jobs`: the default of the column of its name
BOUND = "lower bound"  # its name among the methods of a comparison


class Tabular(ABC):
    """Shows as a few figures and a table, in Jupyter and in a terminal."""

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The content, as a table."""

    @abstractmethod
    def summary(self) -> dict[str, str]:
        """The main figures, labelled for a person."""

    def inputs(self) -> list[Any]:
        """What was read for it: the fleet, the tasks or the log, and then a roster, if any."""
        return []

    @property
    def warnings(self) -> tuple[Doubt, ...]:
        """Each guess about a table that the answer rests on, with the option that settles it."""
        return one_per_column(doubt for read in self.inputs() for doubt in read.warnings)

    def headed_summary(self) -> dict[str, str]:
        """The warnings, and then the summary."""
        if len(self.warnings) == 1:
            return {"WARNING": str(self.warnings[0])} | self.summary()
        numbered = {f"WARNING {k}": str(doubt) for k, doubt in enumerate(self.warnings, 1)}
        return numbered | self.summary()

    def __repr__(self) -> str:
        summary = self.headed_summary()
        width = max(map(len, summary))
        return "\n".join(f"{label:<{width}}  {value}" for label, value in summary.items())

    def _repr_html_(self) -> str:
        figures = "".join(
            f"<tr><th>{escape(label)}</th><td style='text-align:left'>{escape(value)}</td></tr>"
            for label, value in self.headed_summary().items()
        )
        rows = self.table().to_html(
            max_rows=12, index=False, border=0, na_rep="", float_format=number
        )
        # The classes keep a name such as $x$ from being typeset.
        return f"<div class='tex2jax_ignore mathjax_ignore'><table>{figures}</table>{rows}</div>"


class Result(Tabular):
    """What a command returns. It says how it is printed, and which keys and files it has.

    Attributes
    ----------
    KEYS
        The attributes that `--json` gives.
    ROWS
        The key under which it gives the `listing`, if it does.
    UNSHOWN
        The endings of the columns that a terminal has no room for.
    """

    KEYS: ClassVar[str] = ""
    ROWS: ClassVar[str] = ""
    UNSHOWN: ClassVar[tuple[str, ...]] = ("without_service",)
    ROWS_SHOWN: ClassVar[int] = 10

    @abstractmethod
    def files(self) -> dict[str, Any]:
        """What `save` writes, by the names of the files. `output/save.py` says in which form."""

    def listing(self) -> pd.DataFrame:
        """The table that its command gives."""
        return self.table()

    @property
    def estimated(self) -> bool:
        """Whether its figures are expected values, of which only the first digits matter."""
        return False

    def input_notes(self) -> list[str]:
        """The readers' remarks on its inputs."""
        read, *rosters = self.inputs()
        return [*read.notes, *(f"roster: {note}" for roster in rosters for note in roster.notes)]

    def payload(self) -> dict[str, Any]:
        """What `--json` prints."""
        payload = {key: getattr(self, key) for key in self.KEYS.split()}
        if self.ROWS:
            payload[self.ROWS] = records(self.listing())
        unit = self.inputs()[0].clock.unit
        return payload | {"time_unit": unit, "warnings": self.warnings, "notes": self.input_notes()}

    def excerpt(self) -> str:
        """The first rows, for a terminal."""
        table = self.listing()
        shown = table.head(self.ROWS_SHOWN)
        if shown.empty:
            return ""
        of_papers_cost = ("release", "longest_wait", "left_waiting") if self.estimated else ()
        wanted = (shown != "").any() & ~shown.columns.str.endswith(self.UNSHOWN + of_papers_cost)
        shown = shown.astype(dict.fromkeys(shown.select_dtypes("Int64"), float))  # <NA> is blank
        text = shown.loc[:, wanted].to_string(
            index=False, float_format=rounded if self.estimated else number, na_rep=""
        )
        if more := len(table) - len(shown):
            text += f"\n... and {more:,} more rows; --out and --json give them all"
        return text


def records(table: pd.DataFrame) -> list[Any]:
    """A table's rows as JSON has them: dates are text, and blanks are None."""
    dates = {c: table[c].dt.strftime("%Y-%m-%dT%H:%M:%S") for c in table.select_dtypes("datetime")}
    return table.assign(**dates).astype(object).where(table.notna(), None).to_dict("records")


@dataclass(frozen=True)
class Leftovers:
    """A table's unused columns of words, which may prove to matter beside another table."""

    table: str = ""  # what messages call it
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the items, by header
    skills: tuple[str, ...] = ()  # those that its jobs need, or that its crews have
    unskilled: tuple[str, ...] = ()  # the header of a roster's skills, and the crews that have none
    crews: tuple[str, ...] = ()  # the names of a roster's crews, in lower case


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Jobs(Tabular):
    """Tasks or machines, with their clock and the reader's remarks on them.

    A field that has the name of a column in `SCHEMA` is read, checked and written by its record.
    """

    names: Texts
    duration: Floats  # for a crew of speed 1
    cost_weight: Floats = DEFAULT  # multiplies its whole cost
    skill: Texts = DEFAULT  # blank: any crew will do
    clock: Clock = field(default_factory=Clock)
    notes: tuple[str, ...] = ()
    source: Path | None = None  # the file they came from, which is never written over
    laws_source: Path | None = None  # likewise, for a file of laws that was joined to it
    rows: Mapping[str, int] = field(default_factory=dict)  # the row of each name in that file
    warnings: tuple[Doubt, ...] = ()
    leftovers: Leftovers = field(default_factory=Leftovers)
    local: Any = None  # the same jobs on the plant's local time, if their dates have a zone
    strict: bool = False  # whether a doubt that their roster raises is an error

    SCHEMA: ClassVar[Schema]

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def roles(cls) -> list[str]:
        """The fields that are columns."""
        return [name for name in cls.SCHEMA if name in cls.__dataclass_fields__]

    def _settle(self) -> list[str]:
        """Store names as text and columns as read-only arrays, and list what is wrong with them."""
        object.__setattr__(self, "names", np.array([str(name) for name in self.names], object))
        counts = Counter(self.names)
        problems = [
            f"{self._kind} {name!r} appears {n} times" for name, n in counts.items() if n > 1
        ]
        for name in self.roles():
            role = self.SCHEMA[name]
            given = getattr(self, name)
            values = role.default if given is None else given
            try:
                array = np.array(values, float if isinstance(role.default, float) else object)
                array = np.broadcast_to(array, len(self)).copy()
            except (TypeError, ValueError):
                raise InputError(f"{name} needs one value for each {self._kind}") from None
            array.flags.writeable = False
            object.__setattr__(self, name, array)
            if role.rule:
                may_be_blank = np.isnan(role.default) and name != "duration"
                known = (array < LARGEST) | (np.isnan(array) & may_be_blank)
                problems += self._unless(known & role.allows(array), name, role.rule)
        return problems

    @property
    def _kind(self) -> str:
        """What a row is called: the first role names it."""
        return next(iter(self.SCHEMA))

    def _unless(self, good: Flags, column: str, demand: str) -> list[str]:
        """One problem for each row that is not good."""
        values = getattr(self, column)
        return [
            f"{self._kind} {self.names[k]!r}: {column} {demand}, and is {values[k]:g}"
            for k in np.flatnonzero(~good)
        ]

    def _with_the_rest(self, table: pd.DataFrame, but: Iterable[str] = ()) -> pd.DataFrame:
        """A table, with each further column that differs from its default."""
        for name in self.roles():
            values = pd.Series(getattr(self, name))
            if name not in (*table, *but) and (values.dropna() != self.SCHEMA[name].default).any():
                table[name] = values
        return table


def gap(cost: float, lower_bound: float | None) -> float | None:
    """The largest share of `cost` that any other answer could save."""
    if lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost > 0 else 0.0
