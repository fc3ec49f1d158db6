"""From a file to rows of cells: its kind, its encoding and its separator."""

import codecs
import csv
import io
import re
from itertools import islice
from pathlib import Path

from ftr_lab.base import InputError
from ftr_lab.planner.tables.columns.grid import (
    HEADER_WITHIN,
    MOST_BYTES,
    Grid,
    Row,
    Score,
    below_header,
)

MOST_ROWS = 1_000_000
# How other encodings look when they are read as Windows-1252.
_GARBLED = re.compile(
    r"[\xa1-\xff]{4,20}"  # Western words seldom have four accents in a row.
    r"|[ÃÂ][\xa0-\xbf]"  # UTF-8
    r"|(?:[\u0152-\u02dc\u2018-\u203a™][^\x00-\x3f]){3,10}"  # Shift JIS
)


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
            from ftr_lab.planner.tables.columns.workbook import read_workbook  # slow to import

            return read_workbook(data, score, sheet)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "this is an old or encrypted workbook: save it as plain xlsx or as CSV"
            )
        text, notes = _decode(data, encoding)
        grid = _delimited(text, score)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    grid.notes += notes
    if notes and (garbled := _GARBLED.search(text)):
        grid.garbled = garbled[0]
    return grid


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding was a guess."""
    head = data[:2000]
    notes = []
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
    """Split a CSV text into cells, at the delimiter that gives its header the highest `score`."""
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + HEADER_WITHIN:
        raise InputError(f"more rows than the limit of {MOST_ROWS:,}")
    delimiters = ",;\t|"
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiters = declared[1]
        text = text[declared.end() :]

    def merit(delimiter: str) -> tuple[int, int]:
        lines = islice(io.StringIO(text[:100_000], newline=None), HEADER_WITHIN)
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
    grid = below_header(rows, score)
    grid.delimiter = delimiter
    return grid
