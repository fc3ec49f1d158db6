"""The names of a table's rows, and its other labels."""

import unicodedata

import numpy as np

from ftr_lab.base import Texts, some
from ftr_lab.planner.tables import advice, words
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import Column, as_text
from ftr_lab.planner.tables.table import Table

_ROUNDING = 0.01  # of a total, as it is printed


def labels(table: Table, role: str, *, identify: bool = False) -> Texts:
    """A role's cells as text. Blank is '', and joined columns are separated by a slash.

    If the labels `identify` rows as one machine's or one line's, two that look alike are a doubt.
    """
    if role not in table:
        return np.full(len(table), "", object)
    parts = [[as_text(cell) for cell in column.cells] for column in table.roles[role]]
    texts = ["/".join(row) if all(row) else "" for row in zip(*parts)]
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        key = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        twin = spellings.setdefault(key, text)
        if twin == text:
            continue
        remark = f"{twin!r} and {text!r} look alike, but count as two"
        if identify and table.is_guessed(role):
            what = f"has names that differ in spelling alone: {remark}. If they are one, mend that"
            table.doubt_guess(role, what, "If they are two")
        else:
            table.notes.append(f"{role} {remark}")
        break
    return np.array(texts, object)


def row_names(table: Table, role: str, *, identify: bool = False) -> Texts:
    """The rows' names, which messages then quote. Without a column for them, rows are numbered."""
    if role not in table:
        return np.array([str(k + 1) for k in range(len(table))], object)
    names = labels(table, role, identify=identify)
    table.require(role, names != "", "a name is needed")
    if len(names) > 1 and words.SUMMARY.fullmatch(words.plain(names[-1])):
        _check_summary_row(table, role, names[-1])
    table.label = (role, names.tolist())
    return names


def _check_summary_row(table: Table, role: str, name: str) -> None:
    """A last row called Total is refused if it adds up, or if its column surely names the rows."""
    remedy = Remedy("To leave it out", advice.rows_without(table[role], [name]))
    if not table.is_loose(role) or any(map(_ends_in_total, table.columns)):
        table.problem(len(table) - 1, role, f"looks like a summary row. {remedy}")
    else:
        what = f"ends in {name!r}, which looks like a summary row, but counts like the others"
        table.doubt_guess(role, what, "If that is right", remedy)


def _ends_in_total(column: Column) -> bool:
    """Whether the last number is the sum of those above it."""
    total = np.nansum(column.numbers[:-1])
    return bool(abs(column.numbers[-1] - total) < _ROUNDING * total)


def unique_names(table: Table, role: str, *, may_join: bool = True) -> Texts:
    """As `row_names`, but no name may repeat.

    If `may_join`, the error names a second column that would tell the rows apart.
    """
    names = row_names(table, role)
    first_row: dict[str, int] = {}
    repeats = [row for row, name in enumerate(names) if first_row.setdefault(name, row) != row]
    repeats = [row for row in repeats if names[row]]
    second = _telling_apart(table, names) if may_join and repeats else None
    if second is None:
        for row in repeats:
            earlier = table.numbers[first_row[names[row]]]
            table.problem(row, role, f"repeats the name in row {earlier}")
        return names
    option = advice.use(role, *table.roles[role], second)
    if second not in table.spare():  # A column that an option names has no other role unasked.
        option += advice.use("interval", second)
    rows = some([table.numbers[row] for row in repeats])
    what = f"repeats the name of an earlier row, such as {names[repeats[0]]!r}, in row(s) {rows}"
    remedy = Remedy("To plan each row as a job of its own", option)
    table.doubt(table[role], what, remedy, fatal=True)
    second.settled = True
    return names


def _telling_apart(table: Table, names: Texts) -> Column | None:
    """A column that makes the names unique: an unused one, or else the interval."""
    others = [*table.spare(), *table.roles.get("interval", ())]
    for column in sorted(others, key=lambda column: not column.holds_labels):
        if column.is_full and len(set(zip(names, column.texts))) == len(names):
            return column
    return None


def groups(table: Table) -> Texts:
    """Each row's group. Without such a column there is one, called all."""
    if "group" not in table:
        return np.full(len(table), "all", object)
    found = labels(table, "group")
    table.require("group", found != "", "a group is needed")
    return found
