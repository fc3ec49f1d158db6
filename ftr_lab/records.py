"""What the inputs and the results have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ftr_lab.arrays import Flags, Floats, Texts
from ftr_lab.clock import Clock
from ftr_lab.errors import InputError

LARGEST = 1e100  # sums and products of such times still fit a float


class Tabular(ABC):
    """Shows as a few figures and a table, in Jupyter and in a terminal."""

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The content, as a table."""

    @abstractmethod
    def summary(self) -> dict[str, str]:
        """The main figures, labelled for a person."""

    def __repr__(self) -> str:
        summary = self.summary()
        width = max(map(len, summary))
        return "\n".join(f"{label:<{width}}  {value}" for label, value in summary.items())

    def _repr_html_(self) -> str:
        figures = "".join(
            f"<tr><th>{escape(label)}</th><td style='text-align:left'>{escape(value)}</td></tr>"
            for label, value in self.summary().items()
        )
        rows = self.table().to_html(
            max_rows=12, index=False, border=0, na_rep="", float_format=number
        )
        # The classes keep a name such as $x$ from being typeset.
        return f"<div class='tex2jax_ignore mathjax_ignore'><table>{figures}</table>{rows}</div>"


def number(value: float) -> str:
    """A number for a person: six digits, and no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Items(Tabular):
    """Named rows of input, with their clock and the reader's remarks on them."""

    names: Texts
    clock: Clock = field(default_factory=Clock)
    notes: tuple[str, ...] = ()
    source: Path | None = None  # the file they came from, which is never written over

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
