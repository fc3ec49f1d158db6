"""Run the benchmarks, and print a Markdown table. Details go to standard error."""

import os
import platform
import sys

from benchmarks import (
    fitting,
    line_plants,
    logs,
    plans,
    replanning,
    schedules,
    shift_plants,
    simulation,
    speed,
)

ROWS = {
    row.__name__: row
    for module in (
        schedules,
        plans,
        replanning,
        simulation,
        shift_plants,
        line_plants,
        fitting,
        logs,
        speed,
    )
    for row in module.ROWS
}

if unknown := set(sys.argv[1:]) - set(ROWS):
    sys.exit(f"unknown row {min(unknown)!r}: choose from {', '.join(ROWS)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
print("| Row | Work | Measured |\n|---|---|---|")
for name in sys.argv[1:] or ROWS:
    for work, measured in ROWS[name]():
        print(f"| `{name}` | {work} | {measured} |", flush=True)
