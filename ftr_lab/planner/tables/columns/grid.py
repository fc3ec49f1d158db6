"""Rows of cells, and where among them the header is."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ftr_lab.base import InputError, some
from ftr_lab.planner.model.clock import UNITS

MOST_BYTES = 100_000_000
HEADER_WITHIN = 100  # lines
MOST_COLUMNS = 16_384  # as many as a spreadsheet has
MOST_CELLS = 20_000_000  # of a workbook, or missing from short rows: about 200 MB of memory
_VALUE = re.compile(r"\s*[-+]?\d[\d\s.,:/T+-]*")  # a number or a date
_FOOTER = re.compile(
    r"((report|data|list) )?(exported|printed|generated|created|extracted|downloaded|run|as of)"
    r"( by\b|:| (on|at|from|date)\b.*\d| \d\S*[./-]\d)|page \d|end of (report|list|data|file)"
    r"|\(?[\d,.]+ (row|record|item|result|line)(s|\(s\))?\b|©|confidential$|\*+ |[-=_`]{3}"
    r"|(source|notes?|(applied )?filters?|(grand )?total|count|records|rows|number of)[\w ]*:",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[-–%$€£]|[(\[].*[)\]]|[A-Z]{3}|(?i:[dmy]+\W[dmy]+\W[dmy]+.*|date|text)")
_BLANKS = {"", "na", "n/a", "none", "null", "-", "–", "—"}

Cell = Any  # text, or what a workbook or a DataFrame holds: a number, a date, None
Row = tuple[int, list[Cell]]  # its number in the file, and its cells
Score = Callable[[list[Cell]], int]  # how many of these cells are headers that we know


class Percent(float):
    """A workbook's fraction that is shown as a percentage."""


@dataclass
class Grid:
    """A header and the rows below it."""

    header: list[Cell]
    rows: list[Row]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    number: int = 0  # of the header's row
    hidden: list[int] = field(default_factory=list)  # the numbers of a workbook's hidden rows
    days_from_1900: int = 0  # by which a workbook's serial dates begin later: some begin in 1904
    garbled: str = ""  # a word that shows the guessed encoding to be unlikely


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_blank(cell: Cell) -> bool:
    """Empty, or a word for that. Among names, NA is a name, so only numbers and dates ask this."""
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in _BLANKS)


def below_header(rows: list[Row], score: Score) -> Grid:
    """The header is the first row with the most names that we know, unless it is a short title."""
    rows = [row for row in rows if not all(map(is_empty, row[1]))]
    if not rows:
        raise InputError("the file is empty; it needs at least a header row")
    if (widest := max(rows, key=lambda row: len(row[1])))[1][MOST_COLUMNS:]:
        raise InputError(f"row {widest[0]} has more cells than the limit of {MOST_COLUMNS:,}")
    at = _header_place([_filled(cells) for _, cells in rows[:HEADER_WITHIN]], score)
    notes = [f"skipped {at} line(s) above the header, which is row {rows[at][0]}"] if at else []
    grid = Grid(rows[at][1], rows[at + 1 :], notes=notes, number=rows[at][0])
    _take_units(grid)
    _drop_page_furniture(grid)
    return grid


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_empty(cell)]


def _header_place(rows: list[list[Cell]], score: Score) -> int:
    """The position of the header among these rows, each of which holds only its filled cells."""
    widest = max(map(len, rows))
    has_values = [any(map(_is_value, cells)) for cells in rows]
    merits = []
    words_above = 0  # the width of the widest earlier row that holds only words
    for k, cells in enumerate(rows):
        known = score(cells)
        if words_above >= len(cells):
            # Failed and Technician are headers, but values too. Among rows of nothing but words,
            # one such cell does not make a row the header.
            among_words = len(cells) > 1 and not any(has_values[k + 1 : k + 2])
            if has_values[k] or _are_units(cells) or (among_words and 2 * known < len(cells)):
                known = 0
        merits.append((known > 1 or 2 * len(cells) > widest, known))
        if not has_values[k]:
            words_above = max(words_above, len(cells))
    return merits.index(max(merits))


def _is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_VALUE.fullmatch(cell))


def _are_units(cells: list[Cell]) -> bool:
    texts = [str(cell).strip() for cell in cells]
    times = [re.split(r"/|per ", text.casefold().strip("()[]"))[-1] in UNITS for text in texts]
    signs = all(len(text) == 1 for text in texts)  # a row of dashes names no unit, and is no data
    known = all(is_time or _NO_UNIT.fullmatch(text) for is_time, text in zip(times, texts))
    return known and (any(times) or signs)


def _take_units(grid: Grid) -> None:
    """A row of units below the header is a part of it."""
    if grid.rows and _are_units(_filled(grid.rows[0][1])):
        number, units = grid.rows.pop(0)
        for k, (name, unit) in enumerate(zip(grid.header, units)):
            if not (is_empty(name) or is_blank(unit)):
                grid.header[k] = f"{name} ({str(unit).strip().strip('()[]')})"
        grid.notes.append(f"took row {number} as the columns' units")


def _drop_page_furniture(grid: Grid) -> None:
    """Reports repeat their header on each page, and end in lines that are no data."""
    most = min(2, max(1, len(_filled(grid.header)) - 1))

    def is_footer(cells: list[Cell]) -> bool:
        filled = _filled(cells)
        if re.fullmatch(r"\S+ .*[^:]\t[\d.,]{1,7}", "\t".join(str(c).strip() for c in filled)):
            return False  # a name and a number, such as a task and its duration
        return len(filled) <= most and bool(_FOOTER.match(" ".join(map(str, filled)).strip()))

    named = any(re.search(r"[^\W\d]", str(cell)) for cell in _filled(grid.header))
    if repeats := {number for number, cells in grid.rows if named and cells == grid.header}:
        grid.notes.append(f"skipped row(s) {some(sorted(repeats))}, which repeat the header")
        grid.rows = [row for row in grid.rows if row[0] not in repeats]
    while grid.rows and is_footer(grid.rows[-1][1]):
        number, cells = grid.rows.pop()
        grid.notes.append(f"skipped row {number}, a footer: {str(_filled(cells)[0])[:60]!r}")
