"""Each command: read, call one public function, and print or save what it returns."""

import json
import sys
import warnings
from argparse import ArgumentError
from collections import Counter
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd

import ftr_lab
from ftr_lab.base import InputError, InputWarning
from ftr_lab.cli.lines import settling_line
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.records import number, rounded
from ftr_lab.planner.output.save import Result, origin
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.tables.roster import read_with_roster
from ftr_lab.planner.tables.table import Reading

Arguments = dict[str, Any]
_MEASURES = {  # the JSON keys that are attributes of the result
    "schedule": "method crews cost lower_bound optimal gap stopped",
    "plan": "policy cost lower_bound gap mc mrc utilisation longest_wait left_waiting stopped "
    "objective cost_without_service downtime downtime_without_service failures "
    "failures_without_service paid cost_to_horizon with_repairs verdict",
    "simulate": "policy runs cost cost_error cost_5 cost_95 downtime downtime_error failures "
    "failures_error services services_error rate rate_error lower_bound gap utilisation "
    "utilisation_error workload collapses verdict stopped",
    "crews": "cheapest crew_cost undecided",
    "fit": "fits",
}
_OF_SIMULATED_CREWS = ("cheapest_in_long_run", "verdict", "stopped")
_TABLE_KEYS = {
    "intervals": "machines",
    "schedule": "tasks",
    "plan": "tasks",
    "simulate": "machines",
    "crews": "crews",
}
_ROWS_SHOWN = 10


def run(command: str, arguments: Arguments, words: list[str]) -> int:
    """Carry out a command, and return its exit status. `words` are the line as it was typed."""
    try:
        # A command prints its result's warnings itself.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return _run(command, arguments, words)
    except InputError as error:
        advice = settling_line(words, error.findings)
        raise ArgumentError(None, f"{error}\n{advice}".rstrip()) from None


def _run(command: str, arguments: Arguments, words: list[str]) -> int:
    if command == "reproduce":
        return _reproduce(arguments)
    if command == "notebooks":
        return _notebooks(arguments)
    out, as_json, state_at = (arguments.pop(name, None) for name in ("out", "json", "state_at"))
    if state_at is not None and out is None:
        raise InputError("--state-at writes a file, so it needs --out")
    result = _compute(command, arguments)
    table = result.intervals() if isinstance(result, Fleet) else result.table()
    files = [] if out is None else ftr_lab.save(result, out, state_at=state_at)
    remarks = [f"note: {note}" for note in origin(result).notes]
    remarks += [f"wrote {path}" for path in files]
    remarks.append(settling_line(words, result.warnings))
    if as_json:
        print(json.dumps(_payload(command, result, table), allow_nan=False))
        remarks = [f"warning: {doubt}" for doubt in result.warnings] + remarks
    else:
        _show(command, result, table)
    for line in filter(None, remarks):
        print(line, file=sys.stderr if as_json else sys.stdout)
    return 0


def _show(command: str, result: Result, table: pd.DataFrame) -> None:
    """The warnings, the summary, and the first rows of the table."""
    print(result)
    if command == "fit" or not len(table):
        return
    shown = table if command == "crews" else table.head(_ROWS_SHOWN)
    estimates = "cost_without_service" in table or getattr(result, "objective", "") == "expected"
    of_paper_cost = ("release", "longest_wait", "left_waiting") if estimates else ()
    wanted = (shown != "").any() & ~shown.columns.str.endswith(("without_service", *of_paper_cost))
    if isinstance(result, SimulatedStaffing):  # to fit a terminal
        wanted &= ~shown.columns.isin(["cost_5", "cost_95", "rate_error", "lower_bound"])
    shown = shown.astype(dict.fromkeys(shown.select_dtypes("Int64"), float))  # a blank for <NA>
    text = shown.loc[:, wanted].to_string(
        index=False, float_format=rounded if estimates else number, na_rep=""
    )
    print(f"\n{text}")
    if len(shown) < len(table):
        print(f"... and {len(table) - len(shown):,} more rows; --out and --json give them all")


def _take(arguments: Arguments, *names: str) -> Arguments:
    return {name: arguments.pop(name) for name in names if name in arguments}


def _compute(command: str, arguments: Arguments) -> Any:
    """Read the command's table, and return the result of the public function of the same name.

    The reader takes the arguments that it knows, and that function gets the rest.
    """
    source = arguments.pop("source")
    reading: Any = _take(arguments, *Reading.__annotations__)
    reading["columns"] = dict(reading.get("columns", ()))
    if command == "fit":
        counts = dict(arguments.pop("never_failed", ()))
        never_failed = counts[""] if set(counts) == {""} else counts or None
        return ftr_lab.fit(source, never_failed=never_failed, **arguments, **reading)
    read: Any = ftr_lab.read_tasks if command == "schedule" else ftr_lab.read_fleet
    objective = arguments.get("objective")
    if command == "simulate":
        arguments["objective"] = "expected"  # for the reader alone
    read = partial(read, **_take(arguments, *signature(read).parameters))
    if "roster" in arguments:
        jobs, roster = read_with_roster(read, source, arguments.pop("roster"), reading)
        arguments["counts" if command == "crews" else "crews"] = roster
    else:
        jobs = read(source, **reading)
    if command == "intervals":
        return EconomicIntervals(jobs) if objective == "expected" else jobs
    if objective and command != "simulate":
        arguments["objective"] = objective  # The reader took it, and the planner needs it too.
    return getattr(ftr_lab, command)(jobs, **arguments)


def _payload(command: str, result: Result, table: pd.DataFrame) -> dict[str, Any]:
    payload = {key: getattr(result, key) for key in _MEASURES.get(command, "").split()}
    if isinstance(result, SimulatedStaffing):
        payload |= {key: getattr(result, key) for key in _OF_SIMULATED_CREWS}
    if command in _TABLE_KEYS:
        dates = {
            c: table[c].dt.strftime("%Y-%m-%dT%H:%M:%S") for c in table.select_dtypes("datetime")
        }
        rows = table.assign(**dates).astype(object).where(table.notna(), None)
        payload[_TABLE_KEYS[command]] = rows.to_dict("records")
    read = origin(result)
    return payload | {
        "time_unit": read.clock.unit,
        "warnings": result.warnings,
        "notes": read.notes,
    }


def _reproduce(arguments: Arguments) -> int:
    manifest = ftr_lab.reproduce(parameters=dict(arguments.pop("parameters", ())), **arguments)
    errors = {name: run["error"] for name, run in manifest["notebooks"].items() if run["error"]}
    for name, error in errors.items():
        print(f"ftr-lab: notebook {name} failed at {error}", file=sys.stderr)
    out = Path(arguments.get("out", "reproduction"))
    count = len(manifest["notebooks"])
    print(
        f"{count - len(errors)} of {count} notebooks ran; "
        f"see {out / 'html/index.html' if 'html' in arguments else out}"
    )
    return 1 if errors else 0


def _notebooks(arguments: Arguments) -> int:
    outcome = ftr_lab.copy_course(**arguments)
    for path in (path for path, what in outcome.items() if what == "kept"):
        print(f"kept your {path}, which differs from the course's")
        if arguments.get("without_solutions") and path.suffix == ".ipynb":
            print(f"warning: {path} may still hold its solutions: copy into an empty folder")
    print(", ".join(f"{count} file(s) {what}" for what, count in Counter(outcome.values()).items()))
    print(f"begin with: jupyter lab {min(path for path in outcome if path.suffix == '.ipynb')}")
    return 0
