"""A fleet's costs, in money as people write it."""

import re
from collections.abc import Mapping

import numpy as np

from ftr_lab.base import Flags, Floats, InputError, positive, some
from ftr_lab.planner.model.clock import SECONDS
from ftr_lab.planner.model.fleet import COSTS
from ftr_lab.planner.tables import numbers
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.grid import is_blank
from ftr_lab.planner.tables.headers import CURRENCY
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import Values

Prices = Mapping[str, object]  # costs that were given as options
_SIGNS = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "₹": "inr", "zł": "pln"}
_SHARED_SIGNS = {"$": "usd us$ cad c$ aud a$ nzd nz$ mxn dollar dollars", "kr": "sek nok dkk"}
_SCALED = re.compile(r"\d|\b(k|m|mn|mio|thousands?|millions?)\b|\b[kmt](eur|usd|gbp|chf)")


def prepare(table: Table, prices: Prices) -> None:
    """Take the currency out of each cell. All costs are added up, so they must share one."""
    texts = [str(price) for price in prices.values()]
    for column in (table[role] for role in COSTS if role in table):
        if _SCALED.search(column.header.aside):
            what = "has a scale, which the other costs may not share: write the costs in full"
            table.doubt(column, what, fatal=True)
        texts += [column.name, *(cell for cell in column.cells if isinstance(cell, str))]
        column.cells = [_amount(cell) if isinstance(cell, str) else cell for cell in column.cells]
    signs = {sign.casefold() for text in set(texts) for sign in CURRENCY.findall(text)}
    signs = {_SIGNS.get(sign, sign) for sign in signs}
    signs -= {sign for sign, codes in _SHARED_SIGNS.items() if signs & set(codes.split())}
    if len(signs) > 1:
        what = f"costs are in {' and '.join(sorted(signs)).upper()}: convert them to one currency"
        table.doubt(None, what, fatal=True)


def _amount(text: str) -> str:
    bare = CURRENCY.sub("", text).strip()
    return text if is_blank(bare) else re.sub(r"(?<=\d)[.,]-$", "", bare)  # 1.200,-


def read(values: Values, prices: Prices, rows: Flags, *, needed: bool) -> dict[str, Floats]:
    """Each cost, checked in these `rows`. Where costs are `needed`, a blank is an oversight."""
    table = values.table
    costs = {}
    given = set(prices)
    for role, default in COSTS.items():
        costs[role] = values.read(role, _price(values, role, prices.get(role, default)))
        table.require(role, ~(rows & (costs[role] < 0)), "a cost cannot be negative")
        blank = ~table.filled(role)
        if blank.all():
            continue
        given.add(role)
        if needed:
            cause = f"other machines have this cost, so give one, even if it is {default:g}"
            table.require(role, ~(rows & blank), cause)
        elif (rows & blank).any():
            places = some(np.array(table.numbers)[rows & blank].tolist())
            table.notes.append(f"{role} is {default:g} in row(s) {places}, which are blank")
    per = values.clock.label.removesuffix("s")
    if needed and given and "downtime_cost" not in given:
        what = f"with no downtime_cost, downtime costs 1 per {per}, in the money of the other costs"
        table.doubt(None, what, Remedy("To set that cost", ("--downtime-cost", "COST")))
    elif "downtime_cost" in given and values.clock.unit and not _names_its_unit(table, prices):
        table.notes.append(f"took the cost of downtime to be per {per}; 300/h names another unit")
    return costs


def _names_its_unit(table: Table, prices: Prices) -> bool:
    role = "downtime_cost"
    if role in table and table[role].header.unit:
        return True
    cells = [prices.get(role), *table.cells(role)]
    return any(numbers.parse(_amount(str(cell)), ".")[1] for cell in cells)


def _price(values: Values, role: str, given: object) -> float:
    """A cost that was given as an option, in the clock's unit."""
    option = f"--{role.replace('_', '-')}"
    text = _amount(str(given))
    value, suffix = numbers.parse(text, ".")
    is_rate = role == "downtime_cost"
    if value is None or "," in text or (suffix and not (is_rate and suffix.startswith("per"))):
        example = "300 or 300/h" if is_rate else "1200.50"
        raise InputError(f"{option} must be a number such as {example}, not {given!r}")
    if suffix and values.clock.unit is None:
        raise InputError(f"{option} is {suffix[:-1]}, but the table has no unit: give --time-unit")
    if suffix:
        value *= SECONDS[values.clock.label] / SECONDS[suffix.removeprefix("per ")]
    return positive(option, value, or_zero=True)
