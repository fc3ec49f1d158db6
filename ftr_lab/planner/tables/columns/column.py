"""One column of a table, and what its cells show it to be."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import islice

import numpy as np

from ftr_lab.base import Floats, InputError, some
from ftr_lab.planner.model.clock import UNITS
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.columns import dates, numbers
from ftr_lab.planner.tables.columns.grid import Cell, is_blank
from ftr_lab.planner.tables.columns.headers import Header

_SAMPLE = 200  # cells that show what kind a column is
MOST_LABELS = 1000  # different values of a column that could still be states, skills or crews
_FEW = 6  # kinds of row: more than this are names or causes, rather than states or types
_SHORT = 3  # words: a longer text is a description
_DEFUSED = re.compile(r"'+[=+\-@]")  # how a CSV file keeps text from being taken as a formula
_LIST_MARKS = re.compile(r"""[][{}"]|(?<!\w)'|'(?!\w)""")


@dataclass(eq=False)
class Column:
    """A header with its cells. The cached properties describe the cells as they first were."""

    position: int
    header: Header
    cells: list[Cell]
    settled: bool = False  # whether an option has said what to do with it
    helping: bool = False  # whether it is used without a role: it gives units, or chooses rows
    joined: bool = False  # whether it came from another table
    void: bool = False  # whether it has a role, but its values proved to be of no use
    left_out: list[Cell] = field(default_factory=list)  # its cells in the rows that --where dropped

    @property
    def name(self) -> str:
        return self.header.text

    def says(self, *patterns: re.Pattern[str]) -> bool:
        """Whether the header fits one of these patterns of `words`."""
        return any(pattern.search(words.plain(self.name)) for pattern in patterns)

    @cached_property
    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]

    @cached_property
    def values(self) -> Counter[str]:
        """How often each text occurs, blanks aside."""
        return Counter({text: n for text, n in Counter(self.texts).items() if not is_blank(text)})

    @cached_property
    def sample(self) -> list[str]:
        """The first different values."""
        return list(islice(self.values, _SAMPLE))

    def shown(self) -> str:
        """The first values, for a message."""
        return listed(list(self.values))

    def matching(self, *patterns: re.Pattern[str]) -> list[str]:
        """The short values that fit one of these patterns of `words`."""
        short = (text for text in islice(self.values, MOST_LABELS) if len(text.split()) <= _SHORT)
        return [v for v in short if any(pattern.search(words.plain(v)) for pattern in patterns)]

    @cached_property
    def numbers(self) -> Floats:
        """Each cell's number, with either decimal mark and without its unit; NaN if it has none."""
        found = {text: _number(text) for text in self.values}
        return np.array([found.get(text) for text in self.texts], float)

    @cached_property
    def dates(self) -> list[datetime]:
        """The dates among the first values. If their order is open, the day comes first."""
        if self.holds_coded_dates:
            return [
                moment for text in self.sample if (moment := dates.from_number(_number(text) or 0))
            ]
        order = "dmy"
        with suppress(InputError):
            order = dates.infer_order(list(self.sample))
        found = (dates.to_date(text, order) for text in self.sample)
        return [dates.in_utc(moment) for moment in found if moment]

    @property
    def is_full(self) -> bool:
        return self.values.total() == len(self.cells)

    @property
    def repeats(self) -> bool:
        return len(self.values) < self.values.total()

    @cached_property
    def holds_numbers(self) -> bool:
        return bool(self.sample) and all(_number(text) is not None for text in self.sample)

    @property
    def has_plain_number(self) -> bool:
        """Whether some cell is a number without a unit, and so no time such as 08:00."""
        parsed = (numbers.parse(text, mark) for text in self.sample for mark in ".,")
        return any(value is not None and not unit for value, unit in parsed)

    @property
    def holds_years(self) -> bool:
        return all(re.fullmatch(r"(19|20)\d\d", text) for text in self.sample)

    @property
    def holds_words(self) -> bool:
        return not (self.holds_numbers or self.holds_dates)

    @property
    def holds_counts(self) -> bool:
        """Whether the cells are whole numbers, and some is above 1."""
        if not (self.holds_numbers and self.has_plain_number):
            return False
        known = self.numbers[~np.isnan(self.numbers)]
        return bool((known == known.round()).all() and known.min() >= 0 and known.max() > 1)

    @cached_property
    def holds_dates(self) -> bool:
        return holds_dates(self.cells)

    @cached_property
    def holds_coded_dates(self) -> bool:
        """Whether the cells, zeros aside, could all be unformatted dates, such as 46095."""
        if self.header.unit or not self.holds_numbers or any(t[-1].isalpha() for t in self.sample):
            return False
        values = set(self.numbers[self.numbers > 0].tolist())
        return bool(values) and all(map(dates.from_number, values))

    @property
    def holds_times_of_day(self) -> bool:
        dotted = bool(re.search("time|zeit|heure|hora", self.header.whole))  # 14.30
        return bool(self.sample) and all(
            dates.is_time_of_day(t, dotted=dotted) for t in self.sample
        )

    @property
    def holds_labels(self) -> bool:
        """Whether the cells are names or codes: short texts, and no numbers or dates."""
        short = all(len(text.split()) <= _SHORT for text in self.sample)
        return bool(self.sample) and short and self.holds_words

    @property
    def holds_flags(self) -> bool:
        """Whether the cells are yes and no."""
        answers = (words.plain(text) for text in self.sample)
        return all(words.YES.fullmatch(text) or words.NO.fullmatch(text) for text in answers)

    @property
    def divides_rows(self) -> bool:
        """Whether a few repeated words sort the rows into kinds.

        Under a header such as Status or Type, so do codes or flags, and they need not repeat.
        """
        few = 2 <= len(self.values) <= _FEW and 2 * self.values.total() > len(self.cells)
        if not few or self.says(words.HARMLESS, words.DESCRIPTION):
            return False
        if self.says(words.STATUS, words.KIND):
            return self.holds_labels or self.holds_counts or self.holds_flags
        coded = all(re.search(r"\d", text) for text in self.sample)
        return self.holds_labels and self.repeats and not (coded or self.holds_flags)

    def items(self) -> tuple[str, ...]:
        """The different items of all cells, each of which may be a list."""
        return tuple(sorted({item for text in self.values for item in list_items(text)}))


def as_text(cell: Cell) -> str:
    """A cell as the text that a person sees."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else unicodedata.normalize("NFC", str(cell).strip())
    return text[1:] if _DEFUSED.match(text) else text


def as_skill(text: str) -> str:
    """A skill's name, as jobs and crews are matched by it."""
    return " ".join(unicodedata.normalize("NFKC", without_list_marks(text)).casefold().split())


def listed(texts: list[str]) -> str:
    """The first few texts, for a message."""
    return some([repr(text[:40]) for text in texts], _FEW)


def without_list_marks(text: str) -> str:
    """A list as a program writes it, such as ["a", "b"], without its brackets and quotes."""
    return _LIST_MARKS.sub("", text) if text[:1] + text[-1:] in ("[]", "{}") else text


def list_items(text: str) -> list[str]:
    """The items of a cell, in lower case.

    >>> list_items('["Gas", "heavy  lift"]'), list_items("a; b")
    (['gas', 'heavy lift'], ['a', 'b'])
    """
    parts = re.split(r"[,;|&+\n]", without_list_marks(text).casefold())
    return [" ".join(part.split()) for part in parts if part.strip()]


def unit_in(cell: Cell) -> str | None:
    """The unit of time that a cell names, as in Month(s)."""
    return UNITS.get(str(cell).strip().casefold().removesuffix("(s)").rstrip("."))


def holds_dates(cells: list[Cell]) -> bool:
    """Whether at least half of the first cells that say something are dates."""
    filled = (cell for cell in cells if not is_blank(cell))
    said = [c for c in islice(filled, _SAMPLE) if dates.looks_like_date(c) or not _is_midnight(c)]
    return 2 * sum(map(dates.looks_like_date, said)) >= len(said) > 0


def _is_midnight(cell: Cell) -> bool:
    """What is left of a blank date, once a time is joined to it."""
    return ":" in str(cell) and dates.is_zeros(cell)


def _number(text: str) -> float | None:
    value = numbers.parse(text, ".")[0]
    if value is None:
        value = numbers.parse(text, ",")[0]
    return value if value is not None and abs(value) < 1e100 else None
