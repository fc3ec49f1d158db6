"""The one way in. A reader goes through four steps, each of which has a folder here.

`columns` loads a table, `roles` settles what each column is for, `values` converts the cells, and
`doubts` looks for what else could change the answer.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ftr_lab.base import InputError, error_listing
from ftr_lab.planner.columns import Schema
from ftr_lab.planner.model.doubts import announce
from ftr_lab.planner.tables.columns.sheet import Reading, Source, load
from ftr_lab.planner.tables.leftovers import leftovers
from ftr_lab.planner.tables.roles.draft import Draft


@contextmanager
def reading(
    source: Source,
    schema: Schema,
    options: Reading,
    given: Mapping[str, Any] = {},
    frame_name: str = "the table",
) -> Iterator[Draft]:
    """Load a table, and announce its warnings at the end. An error lists all that was found.

    `given` holds the options that stand in for columns, by role.
    """
    table = Draft(load(source, schema, options, frame_name), schema, options, given)
    try:
        yield table
    except InputError as error:
        findings = dict.fromkeys([*table.warnings, *error.findings, *table.findings()])
        refusal = error_listing(list(findings))
        refusal.leftovers = leftovers(table)
        raise refusal from None
    announce(table.warnings, strict=bool(options.get("strict")))
