"""Which column is which: usual names, units in headers, and the user's own mapping."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ftr_lab.clock import UNITS
from ftr_lab.errors import InputError

Schema = Mapping[str, str]  # a column -> its other names, without case, spaces or punctuation

_DURATION = "p pj processingtime proctime processing servicetime serviceduration"
_MACHINE = "machineid machinename asset assetid equipment equipmentid unitid id name unit"
TASKS: Schema = {
    "task": "taskid taskname job jobid jobname id name j",
    "release": (
        "r rj releasedate releasetime released ready readytime arrival arrivaltime earlieststart"
    ),
    "duration": f"{_DURATION} taskduration length time",
    "due": "d dj duedate duetime dueby deadline",
}
FLEET: Schema = {
    "machine": _MACHINE,
    "site": "siteid sitename plant",
    "age": "timesinceservice timesincelastservice",
    "last_service": "lastservicedate lastserviced lastmaintenance lastmaintenancedate lastpm",
    "failure_rate": "lambda",
    "mttf": "mtbf meantimetofailure meantimebetweenfailures",
    "repair_rate": "mu",
    "mttr": "meantimetorepair",
    "shape": "weibullshape beta",
    "scale": "weibullscale eta sigma characteristiclife",
    "location": "weibulllocation gamma origin",
    "alpha1": "threshold1 firstthreshold",
    "alpha2": "threshold2 secondthreshold",
    "tau1": "",
    "tau2": "",
    "duration": f"{_DURATION} mtp",
    "service_left": "",
    "service_crew": "",
}
LOG: Schema = {
    "machine": _MACHINE,
    "time": "lifetime life timetofailure ttf age t hours days weeks months years",
    "event": "failed failure observed status censored",
    "entry": "entryage entrytime",
    "failed_at": "failuretime failuredate faileddate failedon faultstart downat",
    "repaired_at": "repaired repairdate repairedon restoredat fixedat faultend upat",
    "group": "",
}
LABELS = ("task", "machine", "site", "group")  # columns of text, which may be joined with +
_GREEK = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "η": "eta",
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
    "τ": "tau",
}


class Header(NamedTuple):
    """What a header's text says."""

    text: str
    whole: str  # all of it, without case, spaces or punctuation
    stem: str  # the same, less unit and brackets
    unit: str | None
    percent: bool
    date_order: str | None
    aside: str  # what stands in brackets and is none of the above


@lru_cache(maxsize=4096)
def parse(text: str) -> Header:
    """Split a header into name and unit.

    >>> parse("Processing time (hours)")[2:4], parse("MTTF Hr")[2:4], parse("λ [1/d]")[2:4]
    (('processingtime', 'hours'), ('mttf', 'hours'), ('lambda', 'days'))
    """
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:200]))
    plain = plain.casefold().translate(str.maketrans(_GREEK))
    brackets = r"[(\[{]([^)\]}]*)[)\]}]"
    words, inside = _words(re.sub(brackets, " ", plain)), " ".join(re.findall(brackets, plain))
    unit, order, aside = None, None, ""
    said = re.sub(r"[\^ ]*[-−]1$", "", inside)  # h^-1
    core = [w for w in _words(said) if w not in ("in", "per", "1", "failures", "repairs")]
    if len(core) == 1 and core[0] in UNITS:
        unit = UNITS[core[0]]
    elif hint := re.search(r"\b(?:d+\W+m+\W+y|m+\W+d+\W+y|y+\W+m+\W+d)", inside):
        order = "".join(dict.fromkeys(re.findall("[dmy]", hint[0])))
    elif core and core[0] not in ("optional", "required", "percent", "date", "utc"):
        aside = inside.strip()
    if words[-1:] == ["percent"] or words[-1:] == ["pct"]:
        words.pop()
    elif unit is None and words and words[-1] in UNITS and (len(words) > 1 or len(words[0]) > 3):
        unit = UNITS[words[-1]]
        words = words[: -2 if words[-2:-1] in (["in"], ["per"]) else -1] or [unit]
    percent = bool(re.search("%|percent|pct", plain))
    return Header(text.strip(), "".join(_words(plain)), "".join(words), unit, percent, order, aside)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def spellings(schema: Schema, column: str) -> list[str]:
    """A column's names, its own first."""
    return [column.replace("_", ""), *schema[column].split()]


def count_known(cells: list[object], schema: Schema, mapping: Mapping[str, str]) -> int:
    """How many different known headers a row holds."""
    known = {name for column in schema for name in spellings(schema, column)}
    known |= {parse(part).whole for name in mapping.values() for part in (name, *name.split("+"))}
    headers = [parse(cell) for cell in cells[:1000] if isinstance(cell, str)]
    return len({header.whole for header in headers if {header.whole, header.stem} & known})


def match(
    headers: list[Header], schema: Schema, mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    """The position of each column that is present; several, for a label that is joined."""
    found = {column: _mapped(headers, schema, column, name) for column, name in mapping.items()}
    taken = {k for column, places in found.items() for k in places if column not in LABELS}
    for column in schema:
        names = spellings(schema, column)
        ranks = {
            k: min(names.index(key) for key in (header.whole, header.stem) if key in names)
            for k, header in enumerate(headers)
            if k not in taken and {header.whole, header.stem} & set(names)
        }
        if column in found or column == "group" or not ranks:
            continue
        first = min(ranks.values())
        rivals = [k for k in ranks if ranks[k] == first or (first and column not in LABELS)]
        rivals = [k for k in rivals if headers[k].whole == names[0]] or rivals
        if len(rivals) > 1:
            texts = " and ".join(repr(headers[k].text) for k in rivals)
            raise InputError(
                f"the columns {texts} could each be {column}: "
                f"rename one, or give --column {column}=NAME"
            )
        found[column] = rivals
    return found


def _mapped(headers: list[Header], schema: Schema, column: str, name: str) -> list[int]:
    if column not in schema:
        raise InputError(f"--column {column}=...: the columns to map are {', '.join(schema)}")

    def find(name: str) -> list[int]:
        key = parse(name).whole
        exact = [k for k, header in enumerate(headers) if header.text == name.strip()]
        return exact or [
            k for k, header in enumerate(headers) if key and key in (header.whole, header.stem)
        ]

    parts = (
        [find(name)] if find(name) or column not in LABELS else [find(p) for p in name.split("+")]
    )
    if any(len(places) != 1 for places in parts):
        there = ", ".join(repr(header.text) for header in headers if header.text)
        raise InputError(
            f"{name!r}, given for {column}, must name exactly one column; the headers are {there}"
        )
    return [places[0] for places in parts]
