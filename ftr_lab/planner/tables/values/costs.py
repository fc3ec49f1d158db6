"""Whether a fleet's costs are complete."""

import numpy as np

from ftr_lab.base import some
from ftr_lab.planner.columns import COSTS
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import numbers
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import money
from ftr_lab.planner.tables.values.converting import Values


def check(values: Values, *, needed: bool) -> None:
    """Where costs are `needed`, a blank is an oversight, and so may be a missing downtime cost."""
    table = values.table
    given = [role for role in COSTS if role in table.given or table.filled(role).any()]
    for role in (role for role in given if role in table):
        default = table.schema[role].default
        blank = ~(table.filled(role) | table.has_problem())
        if needed:
            cause = f"other machines have this cost, so give one, even if it is {default:g}"
            table.require(role, table.filled(role), cause)
        elif blank.any():
            places = some(np.array(table.numbers)[blank].tolist())
            table.notes.append(f"{role} is {default:g} in row(s) {places}, which are blank")
    per = values.clock.label.removesuffix("s")
    if needed and given and "downtime_cost" not in given:
        what = f"with no downtime_cost, downtime costs 1 per {per}, in the money of the other costs"
        table.doubt(None, what, Remedy("To set that cost", ("--downtime-cost", "COST")))
    elif "downtime_cost" in given and values.clock.unit and not _names_its_unit(table):
        table.notes.append(f"took the cost of downtime to be per {per}; 300/h names another unit")


def _names_its_unit(table: Table) -> bool:
    role = "downtime_cost"
    if role in table and table[role].header.unit:
        return True
    cells = [table.given.get(role), *table.cells(role)]
    return any(numbers.parse(money.amount(str(cell)), ".")[1] for cell in cells)
