"""Tables and figures as bytes, and files that are written whole or not at all."""

import io
import os
import re
import shutil
import tempfile
import uuid
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ftr_lab.base import InputError

_FORMULA = re.compile(r"^\s*+(?='*[=+\-@])(?![+-]?[0-9.]+\Z)")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHEET_ROWS = 1_000_000  # a round number below Excel's limit


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8. Text that looks like a formula gets an apostrophe, which our reader drops."""

    def defused(value: Any) -> Any:
        return _FORMULA.sub(r"\g<0>'", value) if isinstance(value, str) else value

    table = table.rename(columns=defused)
    for column in table:
        if table[column].dtype.kind == "O":
            table[column] = pd.Series(list(map(defused, table[column])), table.index, object)
    # With this ending, a lone \r is quoted too.
    text = table.to_csv(index=False, lineterminator="\r\n", float_format=_twelve_digits)
    text = re.sub(r'("[^"]*")|\r', r"\1", text)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")  # Excel needs a mark


def _twelve_digits(value: float) -> str:
    """A number without the noise in its last digits. A large one keeps three decimals even so.

    >>> [_twelve_digits(x) for x in (250.00000000000006, 1 / 3, 1767225600123.5)]
    ['250.0', '0.333333333333', '1767225600123.5']
    """
    return repr(float(f"{value:.12g}" if abs(value) < 1e9 else f"{value:.3f}"))


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx workbook in which all text is text. A long table goes on over further sheets."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        text.data_type = "s"
        return text

    book = Workbook(write_only=True)
    try:
        for title, table in sheets.items():
            for first in range(0, max(len(table), 1), _SHEET_ROWS):
                sheet = book.create_sheet(f"{title} {first // _SHEET_ROWS + 1}" if first else title)
                sheet.freeze_panes = "A2"
                for k, column in enumerate(table, 1):
                    longest = max(len(str(value)) for value in (column, *table[column].head(200)))
                    sheet.column_dimensions[get_column_letter(k)].width = min(longest + 3, 80)
                sheet.append([cell(sheet, column) for column in table])
                for row in table.iloc[first : first + _SHEET_ROWS].itertuples(index=False):
                    sheet.append([cell(sheet, value) for value in row])
        book.save(buffer := io.BytesIO())
    except OSError as error:  # each sheet is drafted in a temporary file
        for sheet in book:
            with suppress(Exception):  # or it would fail again, aloud, when it is collected
                sheet.close()
        raise InputError(
            f"cannot write a temporary file in {tempfile.tempdir or 'any folder'}: "
            f"{error.strerror}. Make room there, or set TMPDIR to another folder"
        ) from None
    return buffer.getvalue()


def figure_bytes(figure: Any, kind: str) -> bytes:
    """A figure as PNG, PDF or SVG, without a date, so that equal figures are equal files."""
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with warnings.catch_warnings():
        # A browser draws an SVG's text with its own fonts. Elsewhere a box stands for the letter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=130, metadata=undated)
    return buffer.getvalue()


def write_all(
    folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path | None] = ()
) -> list[Path]:
    """Write all of the files or, if one fails, leave every old file as it was."""
    targets = [folder / name for name in files]
    for target in targets:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if target.exists() and any(
            path and path.exists() and target.samefile(path) for path in inputs
        ):
            raise InputError(
                f"{target} is the input, and is never written over: choose another --out"
            )
    drafts = {target: target.with_name(f".{uuid.uuid4().hex}.part") for target in targets}
    spares = {target: draft.with_suffix(".old") for target, draft in drafts.items()}
    replaced = []
    try:
        for target, content in zip(targets, files.values()):
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target].write_bytes(content)
            if len(targets) > 1 and os.path.lexists(target):
                shutil.copy2(target, spares[target], follow_symlinks=False)
        for target in targets:
            drafts[target].replace(target)
            replaced.append(target)
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.lexists(target)
        advice = ". If it is open in another program, close it" if locked else ""
        raise InputError(f"cannot write {target}: {error.strerror or error}{advice}") from None
    finally:
        if len(replaced) < len(targets):  # also after Ctrl-C
            for new in replaced:
                if os.path.lexists(spares[new]):
                    spares[new].replace(new)
                else:
                    new.unlink()
        for path in (*drafts.values(), *spares.values()):
            with suppress(OSError):
                path.unlink()
    return targets
