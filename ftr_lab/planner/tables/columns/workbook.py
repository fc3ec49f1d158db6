"""From the bytes of an xlsx workbook to rows of cells."""

import io
import posixpath
import re
import warnings
import zipfile
from bisect import bisect_right
from typing import Any, NamedTuple
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import WINDOWS_EPOCH
from openpyxl.utils.escape import unescape

from ftr_lab.base import InputError
from ftr_lab.planner.tables.columns.grid import (
    HEADER_WITHIN,
    MOST_BYTES,
    MOST_CELLS,
    Cell,
    Grid,
    Percent,
    Row,
    Score,
    below_header,
    is_empty,
)

_OUR_SHEET = "work list"  # of the workbooks that we write, whose other sheets repeat its rows
_MERGED = re.compile(rb"""mergeCell [^>]*?ref=["']([A-Z0-9:]+)""")
_HIDDEN = re.compile(rb"""[<:]row (?=[^>]*\bhidden=["'](?:1|true))[^>]*?\br=["'](\d+)""")


class _Sheet(NamedTuple):
    rows: list[Row]
    visible: bool
    hidden_rows: set[int]
    days_from_1900: int


def read_workbook(data: bytes, score: Score, sheet: str | None) -> Grid:
    """The sheet that is named, or else the visible one with the most headers that we know."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we skip
            sheets = _sheets(data, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for damaged files
        raise InputError(
            f"openpyxl {openpyxl.__version__} cannot read this ({error}): it is not an xlsx "
            "workbook, or it is damaged. If a spreadsheet opens it, save it as CSV"
        ) from None
    scores = {
        name: max((score(cells) for _, cells in found.rows[:HEADER_WITHIN]), default=0)
        for name, found in sheets.items()
    }
    shown = [name for name in sheets if sheets[name].visible or name == sheet]
    most = max((scores[name] for name in shown), default=0)
    if not most and (hidden := [name for name in sheets if scores[name]]):
        raise InputError(f"only the hidden sheet {hidden[0]!r} fits: to read it, give --sheet")
    best = [name for name in shown if scores[name] == most] or list(sheets)
    if _OUR_SHEET in best:
        best = [_OUR_SHEET]
    if len(best) > 1 and most:
        raise InputError(f"the sheets {', '.join(best)} could each be meant: give --sheet")
    grid = below_header(sheets[best[0]].rows, score)
    if len(sheets) > 1:
        grid.notes.append(f"read sheet {best[0]!r} only; --sheet chooses another")
    grid.hidden = [number for number, _ in grid.rows if number in sheets[best[0]].hidden_rows]
    grid.days_from_1900 = sheets[best[0]].days_from_1900
    return grid


def _sheets(data: bytes, only: str | None) -> dict[str, _Sheet]:
    """The sheets of a workbook by title, or `only` one. Formulas give their stored results."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > 2 * MOST_BYTES:
        raise InputError(f"it unpacks to more than the limit of {2 * MOST_BYTES // 10**6} MB")

    def load(results: bool) -> Any:
        # The other mode makes an object of every cell in a merged range, even of whole columns.
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)

    book = load(results=False)
    parts = _parts(archive)
    sheets = {}
    if only is not None and only not in book.sheetnames:
        raise InputError(f"no sheet {only!r}: there are {', '.join(book.sheetnames)}")
    for sheet in (sheet for sheet in book.worksheets if only in (None, sheet.title)):
        xml = archive.read(parts[sheet.title])
        rows = _rows(sheet)
        if re.search(rb"[<:]f[ >/]", xml):
            # A formula without a stored result stays as text, so that it cannot pass for a blank.
            results = dict(_rows(load(results=True)[sheet.title]))
            for number, row in rows:
                for k, value in enumerate(results.get(number, ())):
                    row[k] = row[k] if value is None else value
        for _, row in rows:  # such as _x000D_, for a line break
            row[:] = [unescape(cell) if isinstance(cell, str) else cell for cell in row]
        _fill_merged(rows, [block.decode() for block in _MERGED.findall(xml)])
        hidden = set(map(int, _HIDDEN.findall(xml)))
        sheets[sheet.title] = _Sheet(
            rows, sheet.sheet_state == "visible", hidden, (book.epoch - WINDOWS_EPOCH).days
        )
    return sheets


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is, by its title. The format's own index files say so."""

    def targets(part: str) -> dict[str, tuple[str, str]]:
        """The type and the place of each part that this one refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        index = ElementTree.fromstring(
            archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        )
        found = {}
        for link in index:
            place = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))
            found[link.attrib["Id"]] = (link.attrib["Type"], place.lstrip("/"))
        return found

    main = next(place for kind, place in targets("").values() if kind.endswith("/officeDocument"))
    places = {reference: place for reference, (_, place) in targets(main).items()}
    return {
        sheet.attrib["name"]: places[reference]
        for sheet in ElementTree.fromstring(archive.read(main)).iterfind(".//{*}sheet")
        for key, reference in sheet.attrib.items()
        if key.endswith("}id") and reference in places
    }


def _rows(sheet: Any) -> list[Row]:
    """The rows that hold something."""
    sheet.reset_dimensions()  # some programs store wrong ones
    rows = []
    size = 0
    for number, row in enumerate(sheet.rows, 1):
        if (size := size + len(row) + 1) > MOST_CELLS:
            raise InputError(
                f"sheet {sheet.title!r} spans more than the limit of {MOST_CELLS:,} cells"
            )
        if not all(map(is_empty, cells := list(map(_value, row)))):
            rows.append((number, cells))
    return rows


def _fill_merged(rows: list[Row], blocks: list[str]) -> None:
    """A cell that is merged down a column holds for each row that it spans."""
    numbers = [number for number, _ in rows]
    cells = dict(rows)
    for block in blocks:
        column, top, _, bottom = range_boundaries(block)
        column = column or 1  # A range of whole rows or columns leaves some of these out.
        top = top or 1
        bottom = bottom or max(numbers, default=1)
        if value := cells.get(top, [])[column - 1 : column]:
            for _, row in rows[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                row += [None] * (column - len(row))
                row[column - 1] = value[0]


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
