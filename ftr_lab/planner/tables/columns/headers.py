"""Which column is which: usual names, units in headers, and the user's own mapping."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ftr_lab.base import InputError, some
from ftr_lab.planner.columns import CHOICE, DATE, LABEL, LIST, MOMENT, Schema, of_kind
from ftr_lab.planner.model.clock import SECONDS, UNITS

_GREEK = dict(zip(map(ord, "αβγηλμστ"), "alpha beta gamma eta lambda mu sigma tau".split()))  # noqa: SIM905
_FILLERS = ("in", "per", "1", "failures", "repairs", "operating", "running", "calendar")
_WORD = "|".join(word for word in UNITS if len(word) > 3)
_SCALE = (
    r"(?:[x×*] ?)?(?:(?P<word>hundred|thousand|million)s?|(?:10\^?|1e\+?0?)(?P<power>[2-69])"
    r"|(?:1|'|(?=000))(?P<zeros>00|(?:[ ,.']?000)+)'?s?)"
)
_SCALES = (  # thousands of hours, 1000 h, khours; hours (x1000)
    re.compile(rf"(?<![^\W_])(?:{_SCALE}[ _]?(?:of[ _])?|kilo|k ?)(?=(?:{_WORD}|h|hrs?)\b)"),
    re.compile(rf"(?:(?<=[(\[,])|(?=[x×*]|in )(?<!\w)) ?(?:in )?{_SCALE}(?=[)\]]?$)"),
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_POWERS = {"hundred": 2, "thousand": 3, "million": 6}
CURRENCY = re.compile(
    r"(?:\b(?:us|[acr]|nz))?\$|[€£¥₹₩₽₺]|(?<![a-z])(?:usd|eur|euros?|dollars?|gbp|chf|jpy|cny|rmb"
    r"|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|brl|mxn|zar|xof|fcfa|kr|zł)(?![a-z])",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """What a header's text says."""

    text: str
    whole: str  # all of it, without case, spaces or punctuation
    stem: str  # the same, less unit and brackets
    unit: str | None
    percent: bool
    date_order: str | None
    aside: str  # what stands in brackets and is none of the above
    factor: float  # 1000 for thousands of hours


@lru_cache(maxsize=4096)
def parse(text: str) -> Header:
    """Split a header into name and unit.

    >>> parse("Processing time (hours)")[2:4], parse("MTTF Hr")[2:4], parse("λ [1/d]")[2:4]
    (('processingtime', 'hours'), ('mttf', 'hours'), ('lambda', 'days'))
    """
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:200]))
    plain = plain.casefold().translate(_GREEK)
    whole = "".join(_words(plain))
    plain = re.sub(rf"({_WORD})\(s\)", r"\1s", plain)
    plain, factor = _unscaled(CURRENCY.sub(" ", plain) if "cost" in plain else plain)
    unit, order, aside = _in_brackets(" ".join(_BRACKETS.findall(plain)))
    words = _words(_BRACKETS.sub(" ", plain))
    if words[-1:] in (["percent"], ["pct"]):
        words.pop()
    elif words[1:2] == ["since"] and words[0] in UNITS:  # days since service
        unit = UNITS[words[0]]
        words[0] = "time"
    elif unit is None and _ends_in_unit(words):  # duration in hours
        unit = UNITS[words.pop()]
        if words[-1:] in (["in"], ["per"]):
            words.pop()
        words = words or [unit]
    elif unit is None and len(named := set(words) & set(SECONDS)) == 1:  # hours to failure
        unit = named.pop()
    return Header(
        text=text.strip(),
        whole=whole,
        stem="".join(words),
        unit=unit,
        percent=bool(re.search("%|percent|pct", plain)),
        date_order=order,
        aside=aside,
        factor=factor,
    )


class _Bracketed(NamedTuple):
    """What a header's brackets hold: one of these at most."""

    unit: str | None = None
    date_order: str | None = None
    aside: str = ""


def _in_brackets(inside: str) -> _Bracketed:
    said = re.sub(r"[\^ ]*[-−]1$", "", inside)  # h^-1
    core = [word for word in _words(said) if word not in _FILLERS]
    if len(core) == 1 and core[0] in UNITS:
        return _Bracketed(unit=UNITS[core[0]])
    if hint := re.search(r"\b(?:d+\W+m+\W+y|m+\W+d+\W+y|y+\W+m+\W+d)", inside):
        return _Bracketed(date_order="".join(dict.fromkeys(re.findall("[dmy]", hint[0]))))
    if core and core[0] not in ("optional", "required", "percent", "date", "utc"):
        return _Bracketed(aside=inside.strip())
    return _Bracketed()


def _ends_in_unit(words: list[str]) -> bool:
    if not words or words[-1] not in UNITS:
        return False
    if len(words[-1]) == 1 and words[-2:-1] in (["or"], ["and"], ["f"]):  # F or S: not seconds
        return False
    return len(words) > 1 or len(words[0]) > 3


def _unscaled(plain: str) -> tuple[str, float]:
    """A header without the scale of its unit of time, and that scale."""
    for pattern in _SCALES:
        if scale := pattern.search(plain):
            rest = plain[: scale.start()] + " " + plain[scale.end() :]
            if any(word in UNITS for word in _words(rest)[1:] + re.findall(_WORD, rest)):
                power = _POWERS.get(scale["word"]) or scale["power"] or scale[0].count("0") or 3
                return rest, 10.0 ** int(power)
    return plain, 1.0


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def spellings(schema: Schema, role: str) -> list[str]:
    """A role's names, its own first."""
    return [role.replace("_", ""), *schema[role].names.replace("|", " ").split()]


def is_loose(header: Header, schema: Schema, role: str) -> bool:
    """Whether a header is none of the role's own names, those before the bar."""
    own = {role.replace("_", ""), *schema[role].names.partition("|")[0].split()}
    return not {header.whole, header.stem} & own


def scorer(schema: Schema, mapping: Mapping[str, str]) -> Callable[[list[object]], int]:
    """A count of the different known headers that a row holds."""
    known = {name for role in schema for name in spellings(schema, role)}
    known |= {parse(part).whole for name in mapping.values() for part in (name, *name.split("+"))}

    def score(cells: list[object]) -> int:
        headers = [parse(cell) for cell in cells[:1000] if isinstance(cell, str)]
        return len({header.whole for header in headers if {header.whole, header.stem} & known})

    return score


def match(
    headers: list[Header], schema: Schema, mapping: Mapping[str, str], barred: Collection[int] = ()
) -> dict[str, list[int]]:
    """The position of the header of each role that is present; several, if joined with +.

    The user's `mapping` comes first, then the roles' own names, and then their loose ones. Headers
    at the positions that are `barred` get no role unless they are mapped.
    """
    found = {role: _mapped(headers, schema, role, name) for role, name in mapping.items()}
    labels = set(of_kind(schema, LABEL, CHOICE))
    for loose, role in product((False, True), schema):
        if role in found:
            continue
        # A header that is mapped to one label, such as the group, may be another label too.
        owners = found if loose else [r for r in mapping if not {role, r} <= labels]
        taken = {*barred, *(k for owner in owners for k in found[owner])}
        rivals = _best_named(headers, schema, role, taken, loose=loose)
        if len(rivals) == 1:
            found[role] = rivals
        elif rivals and not loose:  # Rivals with loose names stay unused, and are checked as such.
            texts = " and ".join(repr(headers[k].text) for k in rivals)
            how = f"rename one, or give --column {role}=NAME"
            if role in of_kind(schema, DATE, MOMENT):
                how += f"; to join a date and a time of day, --column {role}=NAME+NAME"
            if role == "event":
                how += "; for counts, --column failures=NAME --column survivors=NAME"
            raise InputError(f"the columns {texts} could each be {role}: {how}")
    return found


def _best_named(
    headers: list[Header], schema: Schema, role: str, taken: Collection[int], *, loose: bool
) -> list[int]:
    """The positions of the headers with the best claim to a role, by its loose or its own names.

    The role's very name beats all others. Among the others, the earlier in the schema wins for a
    label, where a wrong choice changes no number; for any other role they are rivals.
    """
    names = spellings(schema, role)
    ranks = {}
    for k, header in enumerate(headers):
        fitting = [names.index(key) for key in (header.whole, header.stem) if key in names]
        if fitting and k not in taken and is_loose(header, schema, role) == loose:
            ranks[k] = min(fitting)
    best = min(ranks.values(), default=0)
    rivals = [k for k in ranks if ranks[k] == best or (best > 0 and schema[role].kind != LABEL)]
    return [k for k in rivals if headers[k].whole == names[0]] or rivals


def find(headers: list[Header], name: str, use: str) -> int:
    """The position of the header that the user named."""
    if len(places := _places(headers, name)) != 1:
        there = some([repr(header.text) for header in headers if header.text], 50)
        raise InputError(
            f"{name!r}, given for {use}, must name exactly one column; the headers are {there}"
        )
    return places[0]


def _places(headers: list[Header], name: str) -> list[int]:
    key = parse(name).whole
    exact = [k for k, header in enumerate(headers) if header.text == name.strip()]
    return exact or [k for k, h in enumerate(headers) if key and key in (h.whole, h.stem)]


def _mapped(headers: list[Header], schema: Schema, role: str, name: str) -> list[int]:
    if role not in schema and role.removesuffix("_unit") not in schema:
        raise InputError(f"--column {role}=...: the columns to map are {', '.join(schema)}")
    joined = role in of_kind(schema, LABEL, CHOICE, DATE, MOMENT, LIST) and not _places(
        headers, name
    )
    return [find(headers, part, role) for part in (name.split("+") if joined else [name])]
