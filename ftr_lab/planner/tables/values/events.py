"""Which rows of a log of lifetimes are failures."""

import re

import numpy as np

from ftr_lab.base import Flags, InputError, some
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.grid import is_blank
from ftr_lab.planner.tables.table import Table

LEFT = ("left", "left censored")  # failed before the time given
BETWEEN = ("interval", "interval censored")  # failed since the last inspection
_FAILED = (
    *("failed", "failure", "fail", "broken", "dead", "exact", "uncensored", *LEFT, *BETWEEN),
    *("ausfall", "ausgefallen", "défaillant", "défaillance", "panne", "fallo", "falla", "guasto"),
)
_RUNNING = (
    *("censored", "suspended", "suspension", "right", "right censored", "s", "c"),
    *("running", "still running", "working", "operating", "in service", "alive"),
    *("survived", "survivor", "unfailed", "not failed", "no failure"),
    *("zensiert", "intakt", "censuré", "suspendu", "censurado", "suspendido", "censurato"),
)
_WORDS = dict.fromkeys(_FAILED, True) | dict.fromkeys(_RUNNING, False)
_YES_NO = {
    **dict.fromkeys(("1", "true", "t", "yes", "y"), True),
    **dict.fromkeys(("0", "false", "no", "n"), False),
}
_EITHER_WAY = ("status", "cens", "susp", "running", "alive", "surviv", "working")  # as headers


def code(cell: object) -> str:
    """A cell, without what does not change its meaning."""
    text = "" if cell is None else " ".join(str(cell).casefold().split())
    value = numbers.to_number(text.replace(",", "."), ".")
    return re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", text) if value is None else f"{value:g}"


def tells_both(texts: list[str]) -> bool:
    """Whether these values are marks of failure and of survival, and nothing else."""
    meanings = _WORDS | _YES_NO | {"f": True}
    return {meanings.get(code(text)) for text in texts} == {True, False}


def are_in_words(texts: list[str]) -> bool:
    """Whether these values say which units failed, whatever their header.

    Ones and zeros could say anything. So could letters, unless they are F beside S or C, and so
    could left and right.
    """
    codes = set(map(code, texts))
    if codes in ({"f", "s"}, {"f", "c"}):
        return True
    return codes <= set(_WORDS) and bool(codes - {"s", "c", "left", "right", "interval"})


def read_events(table: Table, failed: list[object]) -> Flags:
    """True for a failure. `failed` holds the values that the user said mark one."""
    column = table["event"]
    codes = [code(cell) for cell in column.cells]
    seen = {code for code in codes if not is_blank(code) and code != "nan"}
    if failed:
        meanings = _as_marked(table, set(codes), seen, {code(mark) for mark in failed})
    else:
        meanings = _WORDS | _YES_NO
        if seen & {"t", *_RUNNING}:  # F is "failed" beside S or C, and "false" beside T.
            meanings["f"] = "t" not in seen
        _check_clear(table, codes, seen, meanings)
    known = np.array([code in meanings for code in codes], bool)
    table.require("event", known, "must be 1 (failed) or 0 (still running); see --failed")
    if column.header.stem != "event" or failed or seen - {"0", "1"}:
        yes, no = (
            some(sorted(c or "a blank" for c in set(codes) if meanings.get(c) is m)) or "nothing"
            for m in (True, False)
        )
        table.notes.append(f"in {column.name!r}, took {yes} as failed and {no} as still running")
    return np.array([meanings.get(code, False) for code in codes], bool)


def _check_clear(table: Table, codes: list[str], seen: set[str], meanings: dict[str, bool]) -> None:
    """Record a fatal doubt, unless the values of the event column have one plain meaning."""
    column = table["event"]
    stem = column.header.stem
    is_called_event = "event" in table.mapping and stem == "status"
    either_way = stem.startswith(_EITHER_WAY) or bool(re.search("cens|susp|zens", stem))
    unclear = seen & set(_YES_NO) if either_way and not is_called_event else set()
    unknown = seen - set(meanings)
    options = [command_line(("--failed", value)) for value in sorted(seen, reverse=True)[:10]]
    if unclear:
        what = f"holds {max(unclear)}, which could mean failed or still running"
        how = f"give the value that marks a failure, as {' or '.join(options)}"
    elif 2 * sum(code in unknown for code in codes) > len(codes) and column.holds_labels:
        what = f"holds {column.shown()}, whose meaning is not known"
        how = f"name each value that marks a failure, from {', '.join(options)}"
    else:
        return
    table.doubt(column, f"{what}: {how}", fatal=True, option=("--failed", "VALUE"))
    table.mute("event", "time")


def _as_marked(table: Table, codes: set[str], seen: set[str], marks: set[str]) -> dict[str, bool]:
    """Every other value means still running. So does a blank, where nothing else could."""
    where = f"column {table['event'].name!r} of {table.source}"
    if absent := marks - codes - set(_YES_NO):
        raise InputError(f"--failed: {where} has no {min(absent)!r}, only {some(sorted(seen))}")
    marks |= {code for code in _YES_NO for mark in marks if _YES_NO[code] is _YES_NO.get(mark)}
    if (forgotten := seen & {*LEFT, *BETWEEN} - marks) and marks & set(_FAILED) - set(LEFT):
        raise InputError(f"in {where}, {min(forgotten)!r} is a failure too: add it to --failed")
    modes = not (seen | marks) & {*_YES_NO, *_RUNNING}
    return {code: code in marks for code in (codes - {"nan"} if modes else seen | marks)}
