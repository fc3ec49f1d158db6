"""What the readers make of the tables that the tests know: roles, values and warnings.

Each line of `tables.jsonl` is one call: a reader, its options, and a table. That is the `path` of
a file in this project, the `text` or `base64` of a file with some `name`, or a DataFrame's `frame`.
"""

import base64
import json
import tempfile
import warnings
from datetime import datetime
from pathlib import Path

import pandas as pd

import ftr_lab

ROOT = Path(__file__).parents[2]


def calls():
    """Each call, by its `id`."""
    lines = Path(__file__).with_name("tables.jsonl").read_text("utf-8").split("\n")
    return {call["id"]: call for line in lines if line for call in [_loads(line)]}


def _loads(line):
    def with_dates(entry):
        return datetime.fromisoformat(entry["datetime"]) if list(entry) == ["datetime"] else entry

    return json.loads(line, object_hook=with_dates)


def reading(call):
    """The columns that get a warning and, unless the table is refused, its roles and values."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            result = getattr(ftr_lab, call["reader"])(source(call, folder), **call["options"])
        except ftr_lab.InputError as error:
            return {"refused": True, "warned": _columns(error.findings)}
    roles = next(note for note in result.notes if note.startswith("read "))
    table = result.table().drop(columns="verdict", errors="ignore")
    if call["reader"] == "fit":
        table = table.join(result.fleet().add_prefix("fleet "), how="outer")
    values = json.loads(table.to_json(orient="split", date_format="iso", double_precision=15))
    return {
        "refused": False,
        "warned": _columns(result.warnings),
        "roles": roles,
        "values": dict(zip(values["columns"], map(list, zip(*values["data"])))),
    }


def source(call, folder):
    """The call's table, as a DataFrame or a path. A file is written to `folder`."""
    if "path" in call:
        return ROOT / call["path"]
    if "frame" in call:
        return pd.DataFrame(**call["frame"])
    path = Path(folder, call["name"])
    path.write_bytes(call["text"].encode() if "text" in call else base64.b64decode(call["base64"]))
    return path


def _columns(findings):
    """The header that each doubt is about; blank if it is about the table as a whole."""
    return sorted(finding.column for finding in findings if hasattr(finding, "column"))
