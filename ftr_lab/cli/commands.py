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

import ftr_lab
from ftr_lab.base import InputError, InputWarning
from ftr_lab.cli.lines import settling_line
from ftr_lab.planner.choices import needs_programme
from ftr_lab.planner.columns import FLEET, TASKS
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.tables.columns.sheet import Reading
from ftr_lab.planner.tables.roster import read_with_roster

Arguments = dict[str, Any]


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
    files = [] if out is None else ftr_lab.save(result, out, state_at=state_at)
    remarks = [f"note: {note}" for note in result.input_notes()]
    remarks += [f"wrote {path}" for path in files]
    remarks.append(settling_line(words, result.warnings))
    if as_json:
        print(json.dumps(result.payload(), allow_nan=False))
        remarks = [f"warning: {doubt}" for doubt in result.warnings] + remarks
    else:
        print(f"{result}\n\n{result.excerpt()}".rstrip())
    for line in filter(None, remarks):
        print(line, file=sys.stderr if as_json else sys.stdout)
    return 0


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
    if command in ("simulate", "worklist") or {"series", "production"} & set(arguments):
        arguments["objective"] = "expected"  # for the reader alone
    if command == "worklist" or needs_programme(arguments.get("policy")):
        arguments["programme"] = True
    read = partial(read, **_take(arguments, *signature(read).parameters))
    if "roster" in arguments:
        schema = TASKS if command == "schedule" else FLEET
        jobs, roster = read_with_roster(read, schema, source, arguments.pop("roster"), reading)
        arguments["counts" if command == "crews" else "crews"] = roster
    else:
        jobs = read(source, **reading)
    if command == "intervals":
        return EconomicIntervals(jobs) if objective == "expected" else jobs
    if objective and command not in ("simulate", "worklist"):
        arguments["objective"] = objective  # The reader took it, and the planner needs it too.
    return getattr(ftr_lab, command)(jobs, **arguments)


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
