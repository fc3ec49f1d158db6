"""What tables of tasks and of machines share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ftr_lab.base import Texts
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.column import as_skill, as_text
from ftr_lab.planner.tables.leftovers import leftovers
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values import Values


def weight_and_skill(values: Values) -> dict[str, Any]:
    """Each row's `cost_weight`, and its `skill` without regard to case."""
    table = values.table
    table.expect("cost_weight", lambda column: column.has_plain_number)
    weight = values.read("cost_weight", 1.0)
    table.require("cost_weight", weight > 0, "a cost weight must be positive")
    for column in () if "cost_weight" in table else table.spare():
        if column.header.whole.startswith(("weight", "priority", "criticality")):
            table.notes.append(
                f"{column.name!r} may be a rank or a mass, so it is not used; "
                f"if it multiplies the cost, give {command_line(advice.use('cost_weight', column))}"
            )
    texts = [as_text(cell) for cell in table.cells("skill")]
    skills = {text: as_skill(text) for text in set(texts)}
    return {"cost_weight": weight, "skill": np.array([skills[text] for text in texts], object)}


def provenance(table: Table, defaults: Mapping[str, str], names: Texts) -> dict[str, Any]:
    """Finish a table, and return the fields that say where its rows came from and how."""
    return {
        "notes": table.finish(defaults),
        "warnings": table.warnings,
        "source": table.path,
        "rows": dict(zip(names, table.numbers)),
        "leftovers": leftovers(table),
        "strict": bool(table.options.get("strict")),
    }
