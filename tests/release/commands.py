"""The command lines that are recorded for each release, and how to run one.

In a line, `{data}` is the folder of example files, `{cases}` is tests/cases, and `{tables}` holds
what the release wrote. Commands that are joined by `&&` form a chain, and share the empty
folder `{out}`.
"""

import contextlib
import io
import json
import shlex
import tempfile
from pathlib import Path

from ftr_lab.cli import main

DATA = Path(__file__).parents[2] / "data"
CASES = Path(__file__).parents[1] / "cases"

THRESHOLDS = "--alpha1 99.5% --alpha2 99%"
COSTS = "--objective expected --downtime-cost 1000 --failure-cost 3000 --service-cost 300"
JANUARY = "--start 2026-01-01"
SHIFT = "--shift 'Mon-Fri 8-16'"
ROSTER = "--roster {data}/roster.csv"
REGISTER = f"{{data}}/register.csv --objective expected {JANUARY}"
FIT_FAULTS = "fit {data}/fault_log.csv --group kind --since 2024-01-01 --until 2026-01-01"
FIT_PLANT = "fit {data}/plant_log.csv --group kind --since 2023-01-01 --until 2026-01-01"
FIT_LIFETIMES = "fit {data}/lifetimes.csv"
PAPER_PLAN = "plan {data}/fleet.csv --crews 2 --horizon 60 --policy ftr"
EXPECTED_PLAN = f"plan {REGISTER} --crews 1 --horizon 60 --policy economic"
ROSTER_PLAN = f"plan {REGISTER} {ROSTER} --horizon 60 --policy economic"
ROSTER_SCHEDULE = f"schedule {{data}}/work_orders.csv {ROSTER} {JANUARY}"
REPAIRING = f"{{data}}/register.csv {JANUARY} --repair-work 16h"
SIMULATION = f"simulate {REPAIRING} --horizon 60 --runs 200 --effort 0.2"

# The release runs each of these with --out, and its tables are kept in the folder of that name.
WRITERS = {
    "faults": FIT_FAULTS,
    "lifetimes": FIT_LIFETIMES,
    "intervals": "intervals {data}/fleet.csv --time-unit days",
    "schedule": "schedule {data}/tasks.csv --crews 2 --method ftr",
    "plan": f"{PAPER_PLAN} --state-at 16",
    "plant": FIT_PLANT,
    "economic_intervals": f"intervals {REGISTER}",
    "roster_schedule": f"{ROSTER_SCHEDULE} --method ftr",
    "roster_plan": f"{ROSTER_PLAN} --state-at 2026-01-15",
    "simulation": f"{SIMULATION} --crews 2 --policy index",
}

PAPERS_COST = [
    FIT_FAULTS,
    FIT_LIFETIMES,
    "fit {data}/fault_log.csv --law exponential --repair minimal --never-failed 3",
    WRITERS["intervals"],
    WRITERS["schedule"],
    *(
        f"schedule {{data}}/tasks.csv --method {method}"
        for method in ("ftr", "fifo", "spt", "edd", "exact")
    ),
    "schedule {data}/tasks.csv --crews 3 --method ftr --flow-weight 0 --tardiness-weight 2",
    "schedule {data}/tasks.csv --crews 2 --start 2026-03-01 --time-unit hours",
    PAPER_PLAN,
    *(
        f"plan {{data}}/fleet.csv --crews 1 --horizon 90 --policy {policy}"
        for policy in ("ftr", "ftr-no-urgency", "ratio", "best")
    ),
    f"{PAPER_PLAN} --duration-cv 0.5 --seed 3",
    "plan {data}/fleet.csv --crews 1 --horizon 2026-02-01 --policy ftr --tardiness-weight 3"
    " --start 2026-01-01 --time-unit days",
    "crews {data}/fleet.csv --horizon 90 --policy ftr --crew-cost 30 --crews 1 2 3",
    "crews {data}/fleet.csv --horizon 30 --no-lookahead",
]

EXPECTED_COST = [
    f"intervals {REGISTER}",
    EXPECTED_PLAN,
    f"plan {REGISTER} --crews 1 --horizon 60 --policy index",
    f"plan {REGISTER} --crews 1 --horizon 30",
    f"plan {REGISTER} --crews 2 --horizon 60 --policy economic --repair-kind renews",
    f"crews {REGISTER} --horizon 60 --policy economic --crew-cost 5000",
]

ROSTERS = [
    *(f"{ROSTER_SCHEDULE} --method {method}" for method in ("ftr", "edd", "best")),
    f"{PAPER_PLAN} {SHIFT} {JANUARY} --time-unit days",
    ROSTER_PLAN,
    f"plan {REGISTER} {ROSTER} --horizon '2 weeks'",
    f"plan {REGISTER} --crews 1 {SHIFT} --horizon 60 --policy index",
    f"crews {REGISTER} {ROSTER} --horizon 30 --policy economic",
]

SIMULATIONS = [
    *(
        f"{SIMULATION} {staff} --policy {policy}"
        for staff in ("--crews 1", f"--crews 2 {SHIFT}", ROSTER)
        for policy in ("none", "economic", "index")
    ),
    f"{SIMULATION} --crews 1 --policy ftr --alpha1 99.9% --alpha2 99.8% --tardiness-weight 2",
    f"{SIMULATION} --crews 2 --policy dates",
    f"{SIMULATION} --crews 2 {SHIFT}",
    f"{SIMULATION} --crews 1 --policy index --repair-kind renews --seed 3",
    f"simulate {{data}}/register.csv {JANUARY} --horizon 60 --crews 1 --policy economic --runs 200",
    f"plan {REPAIRING} --objective expected --crews 2 --horizon 60 --policy economic",
    *(
        f"crews {REPAIRING} --objective expected --horizon 60 --runs 200 --effort 0.2"
        f" --policy economic --crew-cost 5000 {staff}"
        for staff in ("--crews 1 2 3", SHIFT, ROSTER)
    ),
    f"{FIT_PLANT} --out {{out}} && simulate {{out}}/fleet.csv {COSTS} --duration 6h {JANUARY}"
    f" --repair-work 16h --crews 2 {SHIFT} --horizon 90 --policy index --runs 200 --effort 0.2",
]

STORED_TABLES = [
    f"intervals {{tables}}/faults/fleet.csv {THRESHOLDS}",
    f"intervals {{tables}}/lifetimes/fleet.csv {THRESHOLDS} --mttr 8",
    "intervals {tables}/intervals/intervals.csv",
    "schedule {tables}/schedule/schedule.csv --method ftr",
    "schedule {tables}/schedule/schedule.xlsx --method edd",
    "plan {tables}/plan/state.csv --crews 2 --horizon 40 --policy ftr",
    f"plan {{tables}}/plant/fleet.csv {COSTS} --duration 6h --crews 1 --horizon 60 --policy index",
    f"intervals {{tables}}/economic_intervals/intervals.csv {JANUARY}",
    f"schedule {{tables}}/roster_schedule/schedule.csv {ROSTER} {JANUARY} --method ftr"
    " --time-unit hours",
    "plan {tables}/roster_plan/state.csv --objective expected --start 2026-01-15 --crews 1"
    " --horizon 40 --policy economic",
]


def after_a_fit(fit, options):
    """Chains that hand the fitted fleet to each of the commands that take one."""
    fleet = f"{{out}}/fleet.csv {options}"
    policy = "economic" if "--objective expected" in options else "ftr"
    uses = [
        f"intervals {fleet}",
        f"plan {fleet} --crews 1 --horizon 90d --policy {policy}",
        f"crews {fleet} --crews 1 2 --horizon 90d --policy {policy}",
    ]
    return [f"{fit} --out {{out}} && {use}" for use in uses]


CHAINS = [
    *after_a_fit(FIT_FAULTS, THRESHOLDS),
    f"{FIT_FAULTS} --out {{out}} && intervals {{out}}/fleet.csv --alpha1 99% --alpha2 98%",
    *after_a_fit(f"{FIT_FAULTS} --repair minimal", THRESHOLDS),
    *after_a_fit(f"{FIT_FAULTS} --law exponential", THRESHOLDS),
    *after_a_fit(FIT_LIFETIMES, f"{THRESHOLDS} --mttr 8"),
    *after_a_fit(FIT_PLANT, f"{COSTS} --duration 6h"),
    f"{PAPER_PLAN} --state-at 16 --out {{out}}"
    " && plan {out}/state.csv --crews 2 --horizon 40 --policy ftr",
    f"{PAPER_PLAN} {JANUARY} --time-unit days --state-at 2026-01-17 --out {{out}}"
    " && plan {out}/state.csv --start 2026-01-17 --crews 2 --horizon 40 --policy ratio",
    f"{EXPECTED_PLAN} --state-at 2026-01-15 --out {{out}} && plan {{out}}/state.csv"
    " --objective expected --start 2026-01-15 --crews 1 --horizon 40 --policy economic",
    f"{ROSTER_PLAN} --state-at 2026-01-15 --out {{out}} && plan {{out}}/state.csv"
    f" --objective expected --start 2026-01-15 {ROSTER} --horizon 40 --policy economic",
    f"{WRITERS['intervals']} --out {{out}}"
    " && plan {out}/intervals.csv --crews 2 --horizon 60 --policy ftr",
    f"{WRITERS['intervals']} {JANUARY} --out {{out}}"
    f" && plan {{out}}/intervals.csv {JANUARY} --crews 2 --horizon 60 --policy ftr",
    *(
        f"{WRITERS['schedule']} {dates} --out {{out}}"
        f" && schedule {{out}}/{name} {dates} --method edd"
        for name in ("schedule.csv", "schedule.xlsx")
        for dates in ("--time-unit days", f"--time-unit hours {JANUARY}")
    ),
]

# The first release misread these, and docs/upgrading.md says how to get its answers.
MARCH = "--start 2026-03-01 --time-unit days"
MISREAD = [
    "fit {cases}/cumulative_ages.csv --law weibull",
    "fit {cases}/preventive_rows.csv --law weibull",
    f"intervals {{cases}}/last_pm_date.csv {MARCH}",
    f"intervals {{cases}}/room_numbers.csv {MARCH}",
]

COMMANDS = [*PAPERS_COST, *EXPECTED_COST, *ROSTERS, *SIMULATIONS, *STORED_TABLES, *CHAINS, *MISREAD]


class Refused(Exception):
    """A command ended with an error. Its message is the exception's."""


def run(line, tables):
    """Run a command or a chain with --json, and return what the last command prints."""
    with tempfile.TemporaryDirectory() as out:
        for command in line.split(" && "):
            folders = {"data": DATA, "cases": CASES, "tables": tables, "out": out}
            printed = _call([word.format(**folders) for word in shlex.split(command)])
    return json.loads(printed)


def _call(words):
    printed = io.StringIO()
    messages = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(messages):
        try:
            status = main([*words, "--json"])
        except SystemExit as error:  # argparse does not know an option
            status = error.code
    if status != 0:
        raise Refused(messages.getvalue())
    return printed.getvalue()
