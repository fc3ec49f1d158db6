"""What a table as a whole shows: its decimal mark, its order of dates, and its unit of time."""

import re
from collections import Counter

from ftr_lab.base import InputError
from ftr_lab.planner.choices import DATE_ORDERS
from ftr_lab.planner.columns import LABEL
from ftr_lab.planner.model.clock import SECONDS, UNITS
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import dates, numbers
from ftr_lab.planner.tables.columns.grid import Cell, is_empty
from ftr_lab.planner.tables.columns.headers import Header, spellings
from ftr_lab.planner.tables.table import Table

ASK_UNIT = ("--time-unit", "UNIT")
ASK_START = ("--start", "DATE")
ASK_ORDER = ("--date-order", "ORDER")
_ANY_UNIT = ("interval", "downtime")  # rows differ in unit here, and the calendar counts in days


def decimal_mark(table: Table, roles: list[str]) -> str:
    """The mark that the columns of these roles show or, failing that, the others."""
    if given := table.options.get("decimal"):
        mark = {"point": ".", "comma": ","}.get(given, given)
        if mark not in (".", ","):
            raise InputError(f"--decimal must be point or comma, not {given!r}")
        return mark
    seen = numbers.witnesses(cell for role in roles for cell in table.cells(role))
    if seen["."] or seen[","]:
        return "." if len(seen["."]) >= len(seen[","]) else ","
    # 1.250 is in doubt only among semicolons, which are the custom where commas are decimal.
    doubtful = [text for text in seen["?"] if "," in text or table.delimiter == ";"]
    if not doubtful:
        return "."
    labels = [column for role in table.having(LABEL) for column in table.roles[role]]
    seen = numbers.witnesses(
        c for column in table.columns if column not in labels for c in column.cells
    )
    if bool(seen["."]) != bool(seen[","]):
        return "." if seen["."] else ","
    role = next(role for role in roles if doubtful[0] in table.cells(role))
    row = table.numbers[table.cells(role).index(doubtful[0])]
    what = (
        f"row {row} has {doubtful[0]!r} under {table[role].name!r}. This could show decimals or "
        "thousands, and no other number decides: give --decimal comma or --decimal point"
    )
    table.doubt(None, what, fatal=True, option=("--decimal", "MARK"))
    table.mute(*roles)
    return "."


def date_order(table: Table, roles: list[str]) -> str:
    """The order that was asked for, that a header states, or that the dates themselves show."""
    hints = (table[role].header.date_order for role in roles)
    if order := table.options.get("date_order") or next(filter(None, hints), None):
        if order not in DATE_ORDERS:
            raise InputError(f"--date-order must be {' or '.join(DATE_ORDERS)}, not {order!r}")
        return order
    cells = [cell for role in roles for cell in table.cells(role)]
    return order_shown_by(table, roles, [*cells, table.options.get("start")])


def order_shown_by(table: Table, roles: list[str], cells: list[Cell]) -> str:
    """The order that these dates show. If they leave it open, that is a fatal doubt."""
    try:
        return dates.infer_order(cells)
    except InputError as error:
        table.doubt(None, str(error), fatal=True, option=ASK_ORDER)
        table.mute(*roles)
        return "dmy"


def time_unit(table: Table, roles: list[str]) -> str | None:
    """The unit that was asked for, that most headers name, or that every cell names."""
    given = table.options.get("time_unit")
    if given is not None and given.casefold() not in UNITS:
        raise InputError(f"--time-unit must be one of {', '.join(SECONDS)}, not {given!r}")
    used = [role for role in roles if not all(map(is_empty, table.cells(role)))]
    headers = {role: table[role].header for role in used}
    if (price := headers.get("downtime_cost")) and not price.unit:
        headers["downtime_cost"] = price._replace(aside="")
    _check_unread_units(table, headers)
    headers.pop("downtime_cost", None)  # a price by the hour says nothing of the other columns

    naming = [role for role, header in headers.items() if header.unit]
    # Joined laws do not set the unit of a register's bare costs.
    own = [role for role in naming if not table[role].joined]
    named = Counter(str(headers[role].unit) for role in own or naming)
    bare = ", ".join(repr(table[r].name) for r in headers if has_bare_numbers(table, r, zero=True))
    if given is None and len(named) > 1 and bare:
        what = f"headers name {' and '.join(named)}, but no unit for {bare}: give --time-unit"
        table.doubt(None, what, fatal=True, option=ASK_UNIT)
    unit = UNITS[given.casefold()] if given else max(named, key=named.__getitem__, default=None)
    if unit is None and not any(has_bare_numbers(table, role) for role in headers):
        return _unit_of_cells(table, list(headers))
    if others := " and ".join(other for other in named if other != unit):
        table.notes.append(f"converted {others} to {unit}: options and results are in {unit}")
    if named and bare:
        table.notes.append(f"took {bare} to be in {unit}")
    return unit


def has_bare_numbers(table: Table, role: str, *, zero: bool = False) -> bool:
    """Whether a role has numbers for which neither header nor cell names a unit.

    A zero is the same in every unit, so it counts only if `zero`.
    """
    if role not in table or table[role].header.unit:
        return False
    parsed = (numbers.parse(cell, mark) for cell in table.cells(role) for mark in ".,")
    return any((value or (zero and value == 0)) and unit in ("", "%") for value, unit in parsed)


def _unit_of_cells(table: Table, roles: list[str]) -> str | None:
    texts = [cell for role in roles for cell in table.cells(role) if isinstance(cell, str)]
    units = {numbers.split(text)[1].removeprefix("per ") for text in texts} & set(SECONDS)
    if "interval" in roles or (len(units) > 1 and set(roles) & set(_ANY_UNIT)):
        return "days"
    if len(units) > 1:
        what = "its rows have different units: give --time-unit, for that of the results"
        table.doubt(None, what, fatal=True, option=ASK_UNIT)
    return min(units, default=None)


def _check_unread_units(table: Table, headers: dict[str, Header]) -> None:
    """A scale is a guess, and units in brackets that we would not convert must not mix."""
    for role, header in headers.items():
        if header.factor != 1:
            what = f"has a scale, so 1 there is taken as {header.factor:,.0f} {header.unit}"
            table.doubt_guess(role, what, "If that is right")
        names_time = set(header.aside.replace("/", " ").split()) & set(UNITS) - {"s"}
        differs = len({other.aside for other in headers.values()}) > 1
        scaled = names_time and re.search(r"\d", header.aside)  # (8 h)
        if not (header.aside and (differs or scaled)):
            continue
        if header.aside in spellings(table.schema, role):
            continue
        what = f"is in {header.aside!r}, which is not a unit of time that we know"
        if role == "interval":
            what += ". Meters, such as distance or cycles, are not supported"
        if names_time:
            what += ". Convert the column, and name a plain unit such as (hours)"
            table.doubt(table[role], what, fatal=True)
        elif table.is_guessed(role):
            confirm = advice.use(role, table[role])
            remedy = Remedy("Rename it or, to take its numbers in the table's unit", confirm)
            table.doubt(table[role], what, remedy, fatal=True)


def need_unit(table: Table, option: str, given: object) -> None:
    """Stop at `--duration 2` if intervals are in words, since nothing then says what the 2 is."""
    if "interval" not in table or has_bare_numbers(table, "interval"):
        return
    named = table.options.get("time_unit") or any(table[role].header.unit for role in table.roles)
    if not named and numbers.parse(given, ".")[1] not in SECONDS:
        raise InputError(f"{option} {given} has no unit: write it as in 2h, or give --time-unit")
