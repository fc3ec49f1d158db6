"""Weekly shifts and days off, as people type them."""

import re
import unicodedata
from datetime import date, time
from typing import NamedTuple

from ftr_lab.base import InputError
from ftr_lab.planner.model import week
from ftr_lab.planner.model.clock import DAY
from ftr_lab.planner.model.week import WEEKDAYS, Weekly
from ftr_lab.planner.tables.columns import dates
from ftr_lab.planner.tables.columns.column import without_list_marks

Spans = tuple[tuple[int, int], ...]  # each from and until, in seconds from Monday 00:00

_HOUR = DAY // 24
_NOON = DAY // 2
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−~"), "-")
DAYS = {name.casefold()[:n]: k for k, name in enumerate(WEEKDAYS) for n in range(2, 10)}
DAYS |= {f"{name.casefold()}s": k for k, name in enumerate(WEEKDAYS)}
DAYS |= {"m": 0, "w": 2, "weds": 2, "f": 4, "di": 1, "mi": 2, "do": 3, "so": 6}  # and German
for _week in (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "lunedi martedi mercoledi giovedi venerdi sabato domenica",
):
    DAYS |= {spelling: k for k, name in enumerate(_week.split()) for spelling in (name, name[:3])}
_PHRASES = {
    r"24 ?[/x] ?7|(a?round the clock)|always|daily|every ?day": "mon-sun",
    r"weekdays?": "mon-fri",
    r"weekends?": "sat-sun",
    r"(?<=[a-z])\.|[()]|\b(from|uhr|hrs)": "",
    r"\bnoon\b": "12pm",
    r"\bmidnight\b": "12am",
    r" ?(-|\.\.|\b(to|till|until|through|thru|bis|a|au)\b) ?": "-",
    r"all day|(?<!-)\b24 ?h(ours)?$": "00-24",
    r" ?([,&+/]|\band\b) ?": ",",
}
_TIME = r"(\d{1,2})(?:[:.h]?([0-5]\d)(?::00)?)? ?(am|pm|h)?"
_HOURS = rf"{_TIME}-{_TIME}"
_SOME_DAYS = r"(?P<days>[a-z]+(?:[-, ][a-z]+)*)"
_SOME_HOURS = rf"(?P<hours>{_HOURS}(?:[, ]{_HOURS})*)(?!\d)"
_DAYS_FIRST = re.compile(rf"{_SOME_DAYS}(?:[:, ]*{_SOME_HOURS}(?:[, ]+|$)|$)")
_HOURS_FIRST = re.compile(rf"{_SOME_HOURS}(?:[, ]+{_SOME_DAYS}(?:[, ]+|$)|$)")
_RANGE = r"\d[\d:.h]* ?(?:[ap]m)? ?[-–] ?\d[\d:.h]* ?(?:[ap]m)?"
_EXAMPLE = "write a shift as Mon-Fri 08:00-16:00, and join several with ;"


class _Time(NamedTuple):
    """A time of day, as it was written."""

    hour: str
    minute: str | None
    suffix: str | None

    @property
    def has_half(self) -> bool:
        return self.suffix in ("am", "pm")

    @property
    def is_open(self) -> bool:
        """Whether it could be in either half of the day."""
        return not self.has_half and self.hour[0] != "0" and int(self.hour) <= 12

    def seconds(self) -> int:
        seconds = int(self.hour) * _HOUR + int(self.minute or 0) * 60
        if seconds > DAY or (self.suffix == "am" and int(self.hour) > 12):
            written = f"{self.hour}:{self.minute or '00'}{self.suffix or ''}"
            raise InputError(f"{written} is not a time of day")
        if not self.has_half:
            return seconds
        return seconds % _NOON + (_NOON if self.suffix == "pm" else 0)


def weekly(text: str) -> Spans:
    """Shifts in seconds from Monday 00:00, merged and in order; none if they fill the week.

    Hours without days hold on the days last named, or else daily. Days without hours are whole.

    >>> [(a / 3600, b / 3600) for a, b in weekly("mon–tue 8-16; Su 10pm-6am")]
    [(8.0, 16.0), (32.0, 40.0), (166.0, 174.0)]
    """
    spans: list[tuple[int, int]] = []
    named = ""  # the days last named
    unnamed = False  # whether some hours came before any days
    timed = set()  # whether each part had hours
    unaccented = re.sub("[\\u0300-\\u036f]", "", unicodedata.normalize("NFKD", text))
    for part in re.split(r"[;|\n]", unaccented.casefold()):
        rest = " ".join(part.translate(_DASHES).split())
        if rest in ("none", "never", "off", "closed"):
            raise InputError("the crew is never on duty: give it a shift, or leave it out")
        for phrase, plain in _PHRASES.items():
            rest = " ".join(re.sub(phrase, plain, rest).split())
        pattern = _HOURS_FIRST if rest[:1].isdigit() else _DAYS_FIRST
        while rest:
            if not (found := pattern.match(rest)):
                raise InputError(f"cannot read {part.strip()!r}: {_EXAMPLE}")
            hours = [_hours(h) for h in re.finditer(_HOURS, found["hours"] or "00-24")]
            if found["days"] and unnamed:
                raise InputError(f"say on which days the first hours hold: {_EXAMPLE}")
            named = found["days"] or named
            unnamed = not named
            days = _days(named or "mon-sun")
            spans += [(day * DAY + a, day * DAY + b) for day in days for a, b in hours]
            rest = rest[found.end() :]
            timed.add(bool(found["hours"]))
    if len(timed) > 1:
        raise InputError(f"some days have no hours: {_EXAMPLE}")
    if not spans:
        raise InputError(f"the crew is never on duty: {_EXAMPLE}")
    return merged(spans)


def merged(spans: list[tuple[int, int]]) -> Spans:
    """Spans in order, with those that touch as one; none if they fill the week."""
    joined: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if joined and begin <= joined[-1][1]:
            begin, earlier_end = joined.pop()
            end = max(end, earlier_end)
        joined.append((begin, end))
    return () if any(end - begin >= 7 * DAY for begin, end in joined) else tuple(joined)


def is_shift(text: str) -> bool:
    """Whether a text gives hours of work."""
    try:
        return bool(re.search(r"\d", text) and weekly(text))
    except InputError:
        return False


def day_list(text: str) -> str:
    """A cell of weekdays, with commas for whatever separates them."""
    return re.sub(r"\s*[;|\n]\s*", ",", without_list_marks(text))


def names_days(text: str) -> bool:
    """Whether a text holds weekdays, and nothing else. A single letter could be anything."""
    try:
        weekly(day_list(text))
    except InputError:
        return False
    return len(text) > 2 and not re.search(r"\d", text)


def days_in(text: str) -> str:
    """The weekdays that a shift names, as a list without its hours; blank if it names none."""
    days = ",".join(
        part.strip(" ,:") for part in re.split(rf"{_RANGE}|;", text) if part.strip(" ,:")
    )
    return days if names_days(days) else ""


def _days(text: str) -> list[int]:
    days = []
    for run in re.split("[, ]", text):
        if unknown := [name for name in run.split("-") if name not in DAYS]:
            raise InputError(f"{unknown[0]!r} is not a day of the week: {_EXAMPLE}")
        ends = [DAYS[name] for name in run.split("-")]
        if len(ends) == 2:  # Fri-Mon runs through the weekend; Mon-Wed-Fri is a list
            ends = [(ends[0] + k) % 7 for k in range((ends[1] - ends[0]) % 7 + 1)]
        days += ends
    return days


def _hours(found: re.Match[str]) -> tuple[int, int]:
    """Begin and end, in seconds from the midnight before the begin."""
    first = _Time(*found.groups()[:3])
    last = _Time(*found.groups()[3:])
    begin = first.seconds()
    end = last.seconds()
    if begin % DAY == end % DAY and (begin, end) != (0, DAY) and first.has_half == last.has_half:
        raise InputError(
            f"{found[0]} ends when it begins, so the crew is never on duty. For 24 hours, "
            "write Mon 00:00-24:00, or Mon 06:00-24:00; Tue 00:00-06:00"
        )
    length = (end - begin) % _NOON or _NOON  # of 9-5pm: the reading of at most 12 hours
    if last.has_half and first.is_open:
        begin = (end - length) % DAY
    elif first.has_half and last.is_open:
        end = begin + length
    elif last.is_open and _could_be_afternoon(begin, end, padded=not first.is_open):
        raise InputError(
            f"{found[0]} could be on the 12-hour or the 24-hour clock: "
            "add am and pm, or write both times as in 09:00-17:00"
        )
    return begin % DAY, begin % DAY + ((end - begin) % DAY or DAY)


def _could_be_afternoon(begin: int, end: int, *, padded: bool) -> bool:
    """9-5 is seldom 20 hours, and 2-10 seldom starts at night; but 5-11 may well be a morning."""
    return end < begin < 13 * _HOUR or (not padded and begin < 5 * _HOUR)


def runs_of_days(text: str) -> list[list[str]]:
    """Each run of days off, as the texts of its first and last day, or of its only one."""
    text = unicodedata.normalize("NFKC", text)
    runs = re.split(r"[;|\n]|,(?! ?\d{4}\b(?![-/]|\.\d))", text)  # not the comma of Dec 24, 2026
    until = r"\.{2,}|[–—]| (?:-|to|until|bis) |(?<=\d[./]\d{4})-|(?<=-\d\d)/"
    return [[day.strip() for day in re.split(until, run)] for run in runs if run.strip()]


def holds_days_off(texts: list[str]) -> bool:
    """Whether at least half of these texts are dates, or lists or runs of dates."""
    runs = (runs_of_days(without_list_marks(text)) for text in texts)
    dated = [any(dates.looks_like_date(day) for run in found for day in run) for found in runs]
    return 2 * dated.count(True) >= len(dated) > 0


def days_off(text: str, order: str) -> tuple[tuple[date, date], ...]:
    """First and last days, in order.

    >>> [f"{a} {b}" for a, b in days_off("2026-12-24..2026-12-26; 1 May 2026", "dmy")]
    ['2026-05-01 2026-05-01', '2026-12-24 2026-12-26']
    """
    found = set()
    for run in runs_of_days(text):
        moments = [moment for day in run if (moment := dates.to_date(day, order))]
        if not len(run) == len(moments) <= 2:
            raise InputError(
                f"cannot read {'..'.join(run)!r}: write days off as 2026-12-24..2026-12-26, "
                "and join several with ;"
            )
        if any(moment.time() != time() for moment in moments):
            raise InputError("a day off runs from midnight to midnight: leave out the time of day")
        if moments[0].date() > moments[-1].date():
            raise InputError(f"{'..'.join(run)} ends before it begins")
        found.add((moments[0].date(), moments[-1].date()))
    return tuple(sorted(found))


def production_hours(text: str) -> Weekly | str:
    """Weekly hours in one form, so that equal hours are equal. Round the clock is blank."""
    spans = week.spells(weekly(text))
    hours = tuple((int(begin), int(end)) for begin, end in spans.tolist())
    return Weekly(hours) if week.seconds(hours) < week.WEEK else ""


def production_option(given: object) -> Weekly | str:
    """The same, for hours that were given as an option."""
    try:
        return production_hours(str(given))
    except InputError as error:
        raise InputError(f"--production {given!r}: {error}") from None
