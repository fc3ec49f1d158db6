"""What the inputs and the results have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab.base import Flags, Floats, InputError, Texts
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.doubts import Doubt, one_per_column

LARGEST = 1e100  # sums and products of such times still fit a float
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
        """The fleet or the tasks that a result was computed from, and then its roster, if any.

        A result holds them as `fleet` or `tasks`, and `staff`: itself, or in its `problem`.
        The `plans` of a comparison share theirs.
        """
        for plan in getattr(self, "plans", {}).values():
            return plan.inputs()
        holder = getattr(self, "problem", self)
        jobs = [getattr(holder, name, None) for name in ("fleet", "tasks")]
        roster = getattr(getattr(holder, "staff", None), "roster", None)
        return [read for read in (*jobs, roster) if isinstance(read, Tabular)]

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


def number(value: float) -> str:
    """A number for a person: six digits, and no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def rounded(value: float, digits: int = 4) -> str:
    """An estimate for a person: no more digits than mean something.

    >>> rounded(1234567.8), rounded(0.04567, 2)
    ('1,235,000', '0.046')
    """
    return number(float(f"{value:.{digits}g}"))


@dataclass(frozen=True)
class Leftovers:
    """A table's unused columns of words, which may prove to matter beside another table."""

    table: str = ""  # what messages call it
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the items, by header
    skills: tuple[str, ...] = ()  # those that its jobs need, or that its crews have
    crews: tuple[str, ...] = ()  # the names of a roster's crews, in lower case


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Items(Tabular):
    """Named rows of input, with their clock and the reader's remarks on them."""

    names: Texts
    clock: Clock = field(default_factory=Clock)
    notes: tuple[str, ...] = ()
    source: Path | None = None  # the file they came from, which is never written over
    rows: Mapping[str, int] = field(default_factory=dict)  # the row of each name in that file
    warnings: tuple[Doubt, ...] = ()
    leftovers: Leftovers = field(default_factory=Leftovers)
    strict: bool = False  # whether a doubt that their roster raises is an error

    def __len__(self) -> int:
        return len(self.names)

    def _settle(self, kind: str, **columns: ArrayLike) -> list[str]:
        """Store names as text and columns as read-only floats, and list the repeated names."""
        object.__setattr__(self, "names", np.array([str(name) for name in self.names], object))
        for name, values in columns.items():
            try:
                array: Floats = np.broadcast_to(np.array(values, float), len(self)).copy()
            except (TypeError, ValueError):
                raise InputError(f"{name} needs one number for each {kind}") from None
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        counts = Counter(self.names)
        return [f"{kind} {name!r} appears {n} times" for name, n in counts.items() if n > 1]

    def _unless(self, good: Flags, kind: str, column: str, demand: str) -> list[str]:
        """One problem for each row that is not good."""
        values: Any = getattr(self, column)
        return [
            f"{kind} {self.names[k]!r}: {column} {demand}, not {values[k]:g}"
            for k in np.flatnonzero(~good)
        ]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Jobs(Items):
    """Tasks or machines: whatever takes a crew's time."""

    duration: Floats  # for a crew of speed 1
    cost_weight: Floats = field(default_factory=lambda: np.ones(()))  # multiplies its whole cost
    skill: Texts = field(default_factory=lambda: np.array("", object))  # blank: any crew will do

    def _settle_jobs(self, kind: str, **columns: ArrayLike) -> list[str]:
        """As `_settle`, with the columns that all jobs have."""
        columns |= {"duration": self.duration, "cost_weight": self.cost_weight}
        problems = self._settle(kind, **columns)
        object.__setattr__(self, "skill", np.broadcast_to(self.skill, len(self)))
        for name in ("duration", "cost_weight"):
            good = (getattr(self, name) > 0) & (getattr(self, name) < LARGEST)
            problems += self._unless(good, kind, name, "must be positive")
        return problems


def gap(cost: float, lower_bound: float | None) -> float | None:
    """The largest share of `cost` that any other answer could save."""
    if lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost > 0 else 0.0
