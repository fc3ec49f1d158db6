"""What tables of tasks and of machines share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ftr_lab.base import Texts
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.doubts import command_line
from ftr_lab.planner.model.records import Jobs
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.columns.column import as_skill, as_text
from ftr_lab.planner.tables.leftovers import leftovers
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values

SomeJobs = TypeVar("SomeJobs", bound=Jobs)


def read_all(values: Values, roles: Iterable[str]) -> dict[str, Any]:
    """The values of these roles, with skills in the form in which they are matched."""
    table = values.table
    for column in () if "cost_weight" in table else table.spare():
        if column.header.whole.startswith(("weight", "priority", "criticality")):
            table.notes.append(
                f"{column.name!r} may be a rank or a mass, so it is not used; "
                f"if it multiplies the cost, give {command_line(advice.use('cost_weight', column))}"
            )
    texts = [as_text(cell) for cell in table.cells("skill")]
    skills = {text: as_skill(text) for text in set(texts)}
    found = {role: values.read(role) for role in roles if role != "skill"}
    return found | {"skill": np.array([skills[text] for text in texts], object)}


def provenance(table: Table, names: Texts, *replaced: str) -> dict[str, Any]:
    """Finish a table, and return the fields that say where its rows came from and how."""
    return {
        "notes": table.finish(*replaced),
        "warnings": table.warnings,
        "source": table.path,
        "rows": dict(zip(names, table.numbers)),
        "leftovers": leftovers(table),
        "strict": bool(table.options.get("strict")),
    }


def with_local_time(jobs: SomeJobs, values: Values, moved: Mapping[str, Any]) -> SomeJobs:
    """The jobs, with a twin on the plant's local time if their dates or the start have a zone.

    There, a date without a zone is local too. `moved` has a number for each row of each field that
    came from dates: 1 if it grows with its date, -1 if it falls, and otherwise 0.
    """
    clock = jobs.clock
    if clock.start is None or values.zone == clock.ahead:
        return jobs
    have_zone = any(moment and moment.tzinfo for found in values.dates.values() for moment in found)
    later = (have_zone - values.start_has_zone) * values.zone.total_seconds() / clock.seconds
    fields = {name: getattr(jobs, name) + later * signs for name, signs in moved.items()}
    if "age" in fields:
        fields["age"] = fields["age"].clip(0)
    local = Clock(clock.unit, clock.start + values.start_has_zone * values.zone, values.zone)
    return replace(jobs, local=replace(jobs, clock=local, **fields))
