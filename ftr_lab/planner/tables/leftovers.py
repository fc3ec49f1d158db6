"""What one table leaves over, to be compared with another."""

import pandas as pd

from ftr_lab.planner.model.records import Leftovers
from ftr_lab.planner.tables.columns.column import MOST_LABELS
from ftr_lab.planner.tables.table import Table


def leftovers(table: Table) -> Leftovers:
    """A table's unused columns of words, with its skills and its crews' names."""
    labelled = [
        column
        for column in table.unused()
        if column.name and not column.settled and 0 < len(column.values) <= MOST_LABELS
        if column.holds_words or column.holds_flags
    ]
    skilled = [*table.roles.get("skill", ()), *table.roles.get("skills", ())]
    skills = {item.partition(":")[0].strip() for column in skilled for item in column.items()}
    names = pd.Series(table.label[1] if table.label else table.numbers, dtype=str)
    has_skills = pd.Series(table.filled("skills")).groupby(names, sort=False).any()
    blank = has_skills.index[~has_skills].tolist() if table.is_guessed("skills") else []
    return Leftovers(
        unskilled=(table["skills"].name, *blank) if blank else (),
        table=table.source,
        columns={column.name: column.items() for column in labelled},
        skills=tuple(sorted(skills - {"all", "any", "*"})),
        crews=tuple(name.casefold() for name in table["crew"].values) if "crew" in table else (),
    )
