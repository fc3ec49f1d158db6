"""Run the benchmarks, and print a Markdown table. Details go to standard error."""

import os
import platform
import sys

from benchmarks import plans, schedules, speed

ROWS = {row.__name__: row for module in (schedules, plans, speed) for row in module.ROWS}

if unknown := set(sys.argv[1:]) - set(ROWS):
    sys.exit(f"unknown row {min(unknown)!r}: choose from {', '.join(ROWS)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
print("| Row | Work | Target | Measured | Met |\n|---|---|---|---|---|")
for name in sys.argv[1:] or ROWS:
    for work, target, measured, met in ROWS[name]():
        verdict = "–" if met is None else "yes" if met else "**no**"
        print(f"| `{name}` | {work} | {target} | {measured} | {verdict} |", flush=True)
