"""Record what a release promises, by running that release's code.

    git worktree add ../released COMMIT
    PYTHONPATH=../released python tests/release/record.py COMMIT

A command that the release refuses, as for an option that came later, is named and left out.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from commands import COMMANDS, WRITERS, Refused, run
from readings import calls, reading
from surface import surface

import ftr_lab

CHECKOUT = Path(ftr_lab.__file__).parents[1]


def record_tables(tables):
    for name, command in WRITERS.items():
        try:
            run(f"{command} --out {{tables}}/{name}", tables)
        except Refused as error:
            report(command, error)
    for path in tables.glob("*/*"):
        if path.suffix not in (".csv", ".xlsx"):
            path.unlink()


def record_commands(release):
    lines = []
    for command in COMMANDS:
        try:
            printed = run(command, release / "tables")
        except Refused as error:
            report(command, error)
            continue
        for key in {"notes", "warnings"} & set(printed):  # free in wording, and with paths
            printed[key] = []
        lines.append(f"{json.dumps(command)}: {json.dumps(printed)}")
    (release / "commands.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def report(command, error):
    print(f"left out: {command}\n    {str(error).splitlines()[-1]}")


def record_readings(release):
    lines = [f'"{key}": {json.dumps(reading(call))}' for key, call in calls().items()]
    (release / "readings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_surface(release):
    """Of a result, the attributes that the manual or a notebook names. Of a class, all."""
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")]
    texts = [page.read_text("utf-8") for page in pages]
    for path in CHECKOUT.glob("notebooks/*.ipynb"):
        texts += [cell.source for cell in nbformat.read(path, as_version=4).cells]
    mentioned = set(re.findall(r"[`.](\w+)", "\n".join(texts)))

    def is_public(kind, attribute):
        return kind in ("Law", "Queue") or attribute in mentioned

    (release / "surface.json").write_text(json.dumps(surface(is_public)) + "\n")


def record_notebooks(folder):
    """Their code and solutions, without prose or outputs."""
    folder.mkdir()
    for path in CHECKOUT.glob("notebooks/*.ipynb"):
        book = nbformat.read(path, as_version=4)
        book.cells = [c for c in book.cells if c.cell_type == "code" or c.metadata.get("tags")]
        for cell in book.cells:
            if cell.cell_type == "code":
                cell.outputs = []
                cell.execution_count = None
        nbformat.write(book, folder / path.name)


def record_sweep(release):
    """A store, and the table that the sweep returned as it filled it."""

    def trial(method, crews, seed):
        tasks = ftr_lab.random_tasks(8, crews, seed=seed)
        return {"cost": ftr_lab.schedule(tasks, crews, method).cost, "label": f"{method} τ"}

    grid = {"method": ["ftr", "spt"], "crews": [2]}
    table = ftr_lab.sweep(trial, grid, seeds=2, workers=1, store=release / "sweep")
    (release / "sweep.json").write_text(json.dumps(table.to_dict("records")) + "\n")


def record(release):
    shutil.rmtree(release, ignore_errors=True)
    release.mkdir()
    record_tables(release / "tables")
    record_commands(release)
    record_readings(release)
    record_surface(release)
    record_notebooks(release / "notebooks")
    record_sweep(release)


if __name__ == "__main__":
    if not re.fullmatch(r"[0-9a-f]{7,40}", commit := sys.argv[-1]):
        sys.exit(__doc__)
    imported = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=CHECKOUT, text=True)
    if not imported.startswith(commit):
        sys.exit(f"ftr_lab was imported from {CHECKOUT}, which is not at {commit}")
    record(Path(__file__).with_name(commit))
