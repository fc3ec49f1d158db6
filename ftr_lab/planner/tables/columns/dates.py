"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dateutil import parser

from ftr_lab.base import InputError

_NUMERIC = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})([/.-])(\d{1,2})\2(\d{1,2})(?!\d)(.*)")
_DOTTED = re.compile(r"(?<=[ T])(\d{1,2})[.h](\d\d)(?:\.(\d\d))?(?![.:]?\d)")  # 14.30, 14h30
_DAY_END = re.compile(r"(?<=[ T])24:00(:00(\.0+)?)?(?![.:]?\d)")
_CLOCK = re.compile(r"([01]?\d|2[0-4])([:.h][0-5]\d){1,2}( ?[ap]m)?", re.IGNORECASE)
_PLACE = re.compile(r" ?\[?\b([A-Z][a-z]+(?:/[A-Za-z_-]+)+)\]?$")  # Europe/Berlin
# Hours ahead of UTC. BST, CDT, CST and IST are left out, since each names several zones.
_ZONES = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONES |= {"JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
# What databases and spreadsheets write for "no date": their day 0, in any zone, or a far future.
_DAYS_ZERO = {date(1, 1, 1), date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31)}
_DAYS_ZERO |= {date(1900, 1, 1), date(1901, 1, 1), date(1904, 1, 1)}
_DAYS_ZERO |= {date(1969, 12, 31), date(1970, 1, 1)}
_FAR = date(2099, 1, 1)
_ZEROS = re.compile(r"(0+[./-]0+[./-]0+|0{8}|1900-01-00|0?(?:0[./]0?1|1[./]0?0)[./]1900)?[ T0:]*")
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_FIRST_SERIAL = 29_220  # 1980: numbers outside these years are more likely times
_LAST_SERIAL = 55_000  # 2050
_APART = timedelta(days=730)  # with a real date this near, such a day may be real too


def looks_like_date(cell: object) -> bool:
    """Whether a cell is meant as a date, valid or not."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    text = cell.strip()
    return bool(_NUMERIC.match(text) or _YEAR_FIRST.match(text)) or to_date(text, "dmy") is not None


def to_date(cell: object, order: str) -> datetime | None:
    """The date in a cell, or None. `order` matters only where day and month are both numbers.

    >>> to_date("03/04/2026 14:30", "dmy"), to_date("4 Mar 2026", "mdy").month
    (datetime.datetime(2026, 4, 3, 14, 30), 3)
    """
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    text = " ".join(str(cell).split())
    try:
        if len(text) > 100:
            return None
        if place := _PLACE.search(text):
            moment = to_date(text[: place.start()], order)
            return moment and moment.replace(tzinfo=moment.tzinfo or ZoneInfo(place[1]))
        if parts := _YEAR_FIRST.match(text):
            return _at(int(parts[1]), int(parts[3]), int(parts[4]), parts[5])
        if parts := _NUMERIC.match(text):
            field = dict(zip(order, (parts[1], parts[3], parts[4])))
            year = datetime.strptime(
                field["y"].zfill(2), "%y" if len(field["y"]) < 3 else "%Y"
            ).year
            return _at(year, int(field["m"]), int(field["d"]), parts[5])
        if re.search(r"[A-Za-z]{3}|^\d{8}T", text):
            # dateutil fills in what is missing, so two defaults expose an incomplete date.
            first, second = (_parse(text, datetime(2000 + k, k, k)) for k in (1, 3))
            return first if first == second else None
    except (ValueError, OverflowError, KeyError, OSError):
        pass
    return None


def _at(year: int, month: int, day: int, rest: str) -> datetime:
    rest = _DOTTED.sub(_with_colons, rest)
    text = datetime(year, month, day).date().isoformat() + rest
    if re.match(r".\d+[.,]", rest):  # 14.5 would pass for half a second past two
        raise ValueError(rest)
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        if not re.match(r",?[ T]\d{1,2}(:\d\d| ?[ap]m)", rest, re.IGNORECASE):
            raise
        return _parse(text, datetime(year, month, day))


def _with_colons(clock: re.Match[str]) -> str:
    return ":".join(filter(None, clock.groups()))


def _parse(text: str, default: datetime) -> datetime:
    # Left to itself, dateutil takes UTC+2 for two hours behind, and knows the computer's own zone.
    text = re.sub(r"(?:UTC|GMT) ?(?=[+-]\d)| \([A-Za-z ]+\)$| Uhr$", " ", text.replace("−", "-"))
    text, days = _DAY_END.subn("00:00", _DOTTED.sub(_with_colons, text))
    return parser.parse(text, default=default, tzinfos=_zone) + timedelta(days)


def _zone(name: str | None, seconds: int | None) -> tzinfo | None:
    if seconds is not None and name not in _ZONES:
        return timezone(timedelta(seconds=seconds))
    if seconds:
        raise ValueError(name)
    return timezone(timedelta(hours=_ZONES[name])) if name else None


def is_time_of_day(cell: object, *, dotted: bool = False) -> bool:
    """Whether a cell is like 08:00 or 8:00 PM or, if `dotted`, 08.00."""
    if isinstance(cell, str):
        return (dotted or ":" in cell) and bool(_CLOCK.fullmatch(cell.strip()))
    return isinstance(cell, time)


def time_of_day(name: str, given: object) -> timedelta:
    """A time of day that was given as an option."""
    moment = to_date(f"2000-01-01 {given}", "ymd")
    if moment is None or moment.tzinfo:
        raise InputError(f"{name} must be a time of day such as 17:00, not {given!r}")
    return moment - datetime(2000, 1, 1)


def lacks_time(cell: object, moment: datetime) -> bool:
    """Whether a date was written without a time of day. A workbook stores that as midnight."""
    written = isinstance(cell, str) and re.search(r":|\d ?[aApP][mM]|T\d|[ ]\d\d?[.h]00$", cell)
    return moment.time() == time() and not written


def from_number(value: float, days_from_1900: int = 0) -> datetime | None:
    """The date that a spreadsheet's serial number, or one such as 20260314, stands for.

    >>> str(from_number(45700.5)), str(from_number(20260314)), from_number(500)
    ('2025-02-12 12:00:00', '2026-03-14 00:00:00', None)
    """
    if _FIRST_SERIAL < value < _LAST_SERIAL:
        return _SPREADSHEET_ZERO + timedelta(days_from_1900, round(value * 86_400))
    if parts := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", f"{value:.0f}"):
        return to_date("-".join(parts.groups()), "ymd")
    return None


def is_zeros(cell: object) -> bool:
    """Whether a cell is like 00.00.0000."""
    return cell is not None and bool(_ZEROS.fullmatch(str(cell).strip()))


def placeholders(moments: Iterable[datetime]) -> set[date]:
    """The days among these, such as 9999-12-31 and 1970-01-01, that stand for no date."""
    days = {moment.date() for moment in moments}
    odd = {day for day in days if day in _DAYS_ZERO or day >= _FAR}
    real = sorted(days - odd)
    if not real:
        return {day for day in odd if day.year in (1, 9999)}
    return {day for day in odd if not (day - real[-1] < _APART and real[0] - day < _APART)}


def in_utc(moment: datetime, ahead: timedelta = timedelta()) -> datetime:
    """A date without a zone. One that has a zone goes to UTC, or to a time `ahead` of it."""
    return moment.astimezone(UTC).replace(tzinfo=None) + ahead if moment.tzinfo else moment


def infer_order(cells: list[object]) -> str:
    """Day first or month first: one cell that can only be read one way decides for all."""
    numeric = [m for cell in cells if isinstance(cell, str) and (m := _NUMERIC.match(cell.strip()))]
    day_first = [m[0] for m in numeric if int(m[1]) > 12 >= int(m[3])]
    month_first = [m[0] for m in numeric if int(m[3]) > 12 >= int(m[1])]
    if day_first and month_first:
        raise InputError(
            f"{day_first[0]!r} has the day first and {month_first[0]!r} the month: "
            "write all dates one way; --date-order dmy or mdy lists those that differ"
        )
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    # Nobody puts the month first with dots.
    if open_ones := [
        m[0] for m in numeric if m[2] != "." and int(m[1]) != int(m[3]) and int(m[1]) <= 12
    ]:
        raise InputError(
            f"{open_ones[0]!r} could have the day or the month first, and no other date decides: "
            "give --date-order dmy or --date-order mdy"
        )
    return "dmy"


def as_written(name: str, value: object, order: str | None) -> datetime:
    """A date that was given as an option, with its zone if it has one."""
    moment = to_date(value, order or infer_order([value]))
    if moment is None:
        raise InputError(f"{name} must be a date such as 2026-03-04, not {value!r}")
    return moment


def option_date(
    name: str, value: object, order: str | None, ahead: timedelta = timedelta()
) -> datetime:
    """The same without a zone, as for `in_utc`."""
    return in_utc(as_written(name, value, order), ahead)
