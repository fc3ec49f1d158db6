"""Numbers as people write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from ftr_lab.clock import UNITS

_PLAIN = {ord("−"): ord("-")} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_SPACES = "[ \u00a0\u202f\u2009'’]"


@cache
def _pattern(mark: str) -> re.Pattern[str]:
    group = rf"(?:{re.escape(',' if mark == '.' else '.')}|{_SPACES})"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    point = re.escape(mark)
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    )


def split(text: str) -> tuple[str, str]:
    """A cell's number, and what follows it: '%', a unit of time, or nothing."""
    text = text.strip().translate(_PLAIN)
    if text[-1:].isdigit():
        return text, ""
    suffix = re.search(r"(%|[A-Za-z]+)$", text[-12:])
    if suffix and (suffix[1] == "%" or suffix[1].lower() in UNITS):
        return text[: -len(suffix[1])].strip(), UNITS.get(suffix[1].lower(), "%")
    return text, ""


def to_number(text: str, mark: str) -> float | None:
    """The value of `text` with this decimal mark, or None if it is not a number then.

    >>> to_number("1.250,5", ","), to_number("1,250.5", "."), to_number("1,25", ".")
    (1250.5, 1250.5, None)
    """
    if not _pattern(mark).fullmatch(text):
        return None
    if mark == "," or "," in text or not text.isascii() or " " in text or "'" in text:
        text = re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", ".")
    return float(text)


def from_percent(value: float) -> float:
    """value / 100, rounded as if the fraction had been typed."""
    return float(Decimal(repr(value)).scaleb(-2))


def witnesses(texts: Iterable[str]) -> dict[str, list[str]]:
    """Texts that are numbers only with '.' or only with ',' as the mark; under '?', with either."""
    seen: dict[str, list[str]] = {".": [], ",": [], "?": []}
    for text in texts:
        if "." in text or "," in text:
            number = split(text)[0]
            marks = [mark for mark in ".," if _pattern(mark).fullmatch(number)]
            if marks:
                seen[marks[0] if len(marks) == 1 else "?"].append(text)
    return seen
