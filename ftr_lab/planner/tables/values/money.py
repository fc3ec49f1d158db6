"""Money as people write it."""

import re

from ftr_lab.base import InputError, positive
from ftr_lab.planner.columns import COSTS, MONEY, PRICE
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.columns.grid import is_blank
from ftr_lab.planner.tables.columns.headers import CURRENCY
from ftr_lab.planner.tables.table import Table

_SIGNS = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "₹": "inr", "zł": "pln"}
_SHARED_SIGNS = {"$": "usd us$ cad c$ aud a$ nzd nz$ mxn dollar dollars", "kr": "sek nok dkk"}
_SCALED = re.compile(r"\d|\b(k|m|mn|mio|thousands?|millions?)\b|\b[kmt](eur|usd|gbp|chf)")


def strip_currency(table: Table) -> str:
    """Take the currency out of each cell, and return it. Costs are added up, so they share one."""
    texts = [str(table.given[role]) for role in COSTS if role in table.given]
    for column in (table[role] for role in table.having(MONEY, PRICE)):
        if _SCALED.search(column.header.aside):
            what = "has a scale, which the other costs may not share: write the costs in full"
            table.doubt(column, what, fatal=True)
        texts += [column.name, *(cell for cell in column.cells if isinstance(cell, str))]
        column.cells = [amount(cell) if isinstance(cell, str) else cell for cell in column.cells]
    signs = {sign.casefold() for text in set(texts) for sign in CURRENCY.findall(text)}
    signs = {_SIGNS.get(sign, sign) for sign in signs}
    signs -= {sign for sign, codes in _SHARED_SIGNS.items() if signs & set(codes.split())}
    if len(signs) > 1:
        what = f"costs are in {' and '.join(sorted(signs)).upper()}: convert them to one currency"
        table.doubt(None, what, fatal=True)
    return "".join(signs).upper()


def amount(text: str) -> str:
    bare = CURRENCY.sub("", text).strip()
    return text if is_blank(bare) else re.sub(r"(?<=\d)[.,]-$", "", bare)  # 1.200,-


def option_price(option: str, given: object, clock: Clock, *, is_rate: bool) -> float:
    """A cost that was given as an option, in the clock's unit."""
    text = amount(str(given))
    value, suffix = numbers.parse(text, ".")
    if value is None or "," in text or (suffix and not (is_rate and suffix.startswith("per"))):
        example = "300 or 300/h" if is_rate else "1200.50"
        raise InputError(f"{option} must be a number such as {example}, not {given!r}")
    if suffix and clock.unit is None:
        raise InputError(f"{option} is {suffix[:-1]}, but the table has no unit: give --time-unit")
    if suffix:
        value *= clock.seconds / SECONDS[suffix.removeprefix("per ")]
    return positive(option, value, or_zero=True)
