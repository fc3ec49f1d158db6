"""From the bytes of a CSV, TSV or xlsx file to rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ftr_lab.errors import InputError

MOST_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_HEADER_WITHIN = 100  # lines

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


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_grid(path: Path, score: Score, encoding: str | None, sheet: str | None) -> Grid:
    """Read a file of any supported kind. Its content decides the kind, not its name."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    try:
        if data.startswith(b"PK\x03\x04"):
            return _workbook(data, score, sheet)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "this is an old or encrypted workbook: save it as plain xlsx or as CSV"
            )
        text, notes = _decode(data, encoding)
        grid = _delimited(text, score)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    grid.notes += notes
    return grid


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    head, notes = data[:2000], []
    if encoding:
        candidates = [encoding]
    elif head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        candidates = ["utf-32"]
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["utf-16"]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        candidates = ["utf-8", "cp1252"]
    for candidate in candidates:
        try:
            text = data.decode(candidate).replace("\ufeff", "").rstrip("\x1a\0")
        except LookupError:
            raise InputError(f"unknown encoding {candidate!r}") from None
        except UnicodeError:
            notes = ["not UTF-8, so read as Windows-1252; if names look wrong, give --encoding"]
        else:
            if "\0" not in text:
                return text, notes
    raise InputError(
        "this is not a CSV, TSV or xlsx file, or its encoding is unusual: see --encoding"
    )


def _delimited(text: str, score: Score) -> Grid:
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + _HEADER_WITHIN:
        raise InputError(f"more rows than the limit of {MOST_ROWS:,}")
    delimiters = ",;\t|"
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiters, text = declared[1], text[declared.end() :]

    def merit(delimiter: str) -> tuple[int, int]:
        lines = islice(io.StringIO(text[:100_000], newline=None), _HEADER_WITHIN)
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines
        )
        return max(((score(cells), len(cells)) for cells in rows), default=(0, 0))

    delimiter = max(delimiters, key=merit)
    # Strict parsing finds unclosed quotes, but would object to harmless space after a closed one.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows: list[Row] = []
    try:
        for cells in reader:
            rows.append((len(rows) + 1, cells))
    except csv.Error as error:
        raise InputError(
            f"row {len(rows) + 1} has a stray quote or an overlong cell ({error})"
        ) from None
    grid = _below_header(rows, score)
    grid.delimiter = delimiter
    return grid


def _workbook(data: bytes, score: Score, sheet: str | None) -> Grid:
    try:
        sheets = _sheets(data, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for damaged files
        raise InputError(f"this is not an xlsx workbook, or it is damaged ({error})") from None
    scores = {
        name: max((score(cells) for _, cells in rows[:_HEADER_WITHIN]), default=0)
        for name, rows in sheets.items()
    }
    best = [name for name in scores if scores[name] == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(
            f"the sheets {', '.join(map(repr, best))} could each be meant: give --sheet"
        )
    grid = _below_header(sheets[best[0]], score)
    if len(sheets) > 1:
        grid.notes.append(f"read sheet {best[0]!r} only; --sheet chooses another")
    return grid


def _sheets(data: bytes, only: str | None) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and most runs never need it

    if (
        sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        > 2 * MOST_BYTES
    ):
        raise InputError(
            f"the workbook unpacks to more than the limit of {2 * MOST_BYTES // 10**6} MB"
        )

    def load(results: bool) -> dict[str, list[Row]]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        if only is not None and only not in book.sheetnames:
            raise InputError(
                f"no sheet {only!r}: there are {', '.join(map(repr, book.sheetnames))}"
            )
        sheets = {}
        for sheet in book.worksheets if only is None else [book[only]]:
            sheet.reset_dimensions()  # some programs store wrong ones
            sheets[sheet.title] = [
                (k, list(map(_value, row))) for k, row in enumerate(sheet.rows, 1)
            ]
        return sheets

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we skip
        sheets = load(results=False)
        cells = (cell for rows in sheets.values() for _, row in rows for cell in row)
        if any(isinstance(cell, str) and cell.startswith("=") for cell in cells):
            # A formula without a stored result stays as text, so that it cannot pass for a blank.
            for rows, results in zip(sheets.values(), load(results=True).values()):
                for (_, row), (_, values) in zip(rows, results):
                    row[:] = [cell if value is None else value for cell, value in zip(row, values)]
    return sheets


def _value(cell: Any) -> Cell:
    if cell.data_type == "f" and not isinstance(cell.value, str):
        return "=(an array formula)"
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose result is empty text
    if cell.data_type == "n":
        if "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
            return Percent(cell.value)
        if re.fullmatch("00+", cell.number_format) and isinstance(cell.value, int):
            return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _below_header(rows: list[Row], score: Score) -> Grid:
    """The header is the first row with the most names that we know."""
    rows = [row for row in rows if not all(map(is_empty, row[1]))]
    if not rows:
        raise InputError("the file is empty; it needs at least a header row")
    candidates = [cells for _, cells in rows[:_HEADER_WITHIN]]
    widths = [sum(not is_empty(cell) for cell in cells) for cells in candidates]
    merits = [
        (2 * width > max(widths) or score(cells) > 1, score(cells))
        for cells, width in zip(candidates, widths)
    ]
    at = merits.index(max(merits))
    notes = [f"skipped {at} line(s) above the header, which is row {rows[at][0]}"] if at else []
    return Grid(rows[at][1], rows[at + 1 :], notes=notes)
