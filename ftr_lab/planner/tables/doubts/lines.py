"""Whether the machines of each line agree."""

from typing import Any

import pandas as pd

from ftr_lab.base import InputError, some
from ftr_lab.planner.tables.table import Table


def check_lines(table: Table, parameters: dict[str, Any]) -> None:
    """A line has one pattern of hours, and should have one downtime cost."""
    if "line" not in table:
        return
    machines = pd.DataFrame({name: parameters[name] for name in ("line", "production")})
    machines["cost"] = parameters["downtime_cost"] * parameters["cost_weight"]
    lines = machines[table.wanted & (machines["line"] != "")].groupby("line", sort=False)
    if not (lines.size() > 1).any():
        raise InputError(
            f"--series needs lines, and no two machines of {table.source} have the same "
            f"{table['line'].name!r}"
        )
    for line, hours in lines["production"].unique().items():
        if len(hours) > 1:
            said = " and ".join(str(own) or "round the clock" for own in hours)
            what = f"line {line!r} stops as one, but its machines' production hours differ: {said}"
            table.doubt(None, what, fatal=True)
    if uneven := [repr(line) for line, n in lines["cost"].nunique().items() if n > 1]:
        what = (
            f"the machines of line {some(uneven, 5)} differ in their downtime cost. A line that "
            "stands pays the largest, once. Give all its machines that cost"
        )
        table.doubt(None, what)
