"""Numbers as people write them."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from decimal import Decimal
from functools import cache
from numbers import Real

from ftr_lab.base import InputError
from ftr_lab.planner.model.clock import SECONDS, UNITS, Clock

_PLAIN = {ord("−"): ord("-")} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_HOURS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_SUFFIX = re.compile(r"(/ ?|\bper )?(%|[A-Za-z]+)(?:\(s\)|\.)?$")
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
    """A cell's number, and what follows it: '%', a unit of time, 'per' and a unit, or nothing."""
    text = text.strip().translate(_PLAIN)
    if text[-1:].isdigit():
        return text, ""
    suffix = _SUFFIX.search(text[-20:])
    if suffix and (suffix[2] == "%" or suffix[2].lower() in UNITS):
        per = "per " if suffix[1] else ""
        return text[: -len(suffix[0])].strip(), per + UNITS.get(suffix[2].lower(), "%")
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


def parse(cell: object, mark: str) -> tuple[float | None, str]:
    """A cell's number (None if it has none), and its '%' or unit of time, if any."""
    if isinstance(cell, float):
        return float(cell), ""
    if isinstance(cell, str):
        if clock := _HOURS.fullmatch(cell.strip()):
            return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0), "seconds"
        text, suffix = split(cell)
        return to_number(text, mark), suffix
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        return cell.total_seconds(), "seconds"
    return (float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None), ""


def option_time(name: str, given: object, clock: Clock) -> float:
    """A time that was given as an option: a number, or a span such as '6 weeks'."""
    value, unit = parse(given, ".")
    if value is None or unit not in ("", *SECONDS) or "," in str(given):
        raise InputError(f"{name} must be a number, or a span such as '6 weeks', not {given!r}")
    if unit and clock.unit is None:
        raise InputError(f"{name} is in {unit}, but the table names no unit: give --time-unit")
    return value * SECONDS[unit] / clock.seconds if unit else value


def option_share(given: object) -> float:
    """A share that was given as an option, such as 0.95, 95% or 95; NaN if it is none."""
    value, suffix = parse(str(given).replace(",", "."), ".")
    if value is None or suffix not in ("", "%"):
        return float("nan")
    return from_percent(value) if suffix or value >= 2 else value


def from_percent(value: float) -> float:
    """value / 100, rounded as if the fraction had been typed."""
    return float(Decimal(repr(value)).scaleb(-2))


def witnesses(cells: Iterable[object]) -> dict[str, list[str]]:
    """Texts that are numbers only with '.' or only with ',' as the mark; under '?', with either."""
    seen: dict[str, list[str]] = {".": [], ",": [], "?": []}
    for text in cells:
        if isinstance(text, str) and ("." in text or "," in text):
            number = split(text)[0]
            marks = [mark for mark in ".," if _pattern(mark).fullmatch(number)]
            if marks:
                seen[marks[0] if len(marks) == 1 else "?"].append(text)
    return seen
