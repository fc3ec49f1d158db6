"""Notebook parameters, checked before anything runs: papermill would only warn."""

import ast
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ftr_lab.base import InputError
from ftr_lab.course.copying import tags_of

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def overrides(
    books: Mapping[str, Mapping[str, Any]], given: Mapping[str, Any], *, quick: bool
) -> dict[str, dict[str, Any]]:
    """Return, by each notebook's name, the parameters that are to differ from its defaults.

    A value that is `given` comes before the notebook's `quick` one. A name that none of the
    notebooks has, or a value of another type than its default, raises `InputError`.
    """
    result = {}
    known: set[str] = set()
    for title, book in books.items():
        usual = defaults(book)
        known |= set(usual)
        values = dict(book["metadata"].get("quick", {})) if quick else {}
        for name in filter(usual.__contains__, given):
            values[name] = _convert(name, given[name], usual[name])
        result[title] = {name: value for name, value in values.items() if value != usual.get(name)}
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"no chosen notebook has a parameter {unknown[0]!r}; "
            f"they have {', '.join(sorted(known)) or 'none'}"
        )
    return result


def defaults(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that the cell tagged `parameters` assigns, by their names.

    Only a number, a truth value, text, or a list of those is a parameter. A cell that is not
    Python has none, and will report its own error when it runs.
    """
    values = {}
    for cell in notebook["cells"]:
        if "parameters" not in tags_of(cell):
            continue
        with suppress(SyntaxError):
            for statement in ast.parse("".join(cell["source"])).body:
                if isinstance(statement, ast.Assign):
                    with suppress(ValueError, TypeError):  # it is computed, and no literal
                        values[ast.unparse(statement.targets[0])] = ast.literal_eval(
                            statement.value
                        )
    return {name: value for name, value in values.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    items = value if isinstance(value, list) and value else [value]
    return all(type(item) in _KINDS for item in items)


def _convert(name: str, given: Any, default: Any) -> Any:
    """Return `given`, which may be text from the command line, in the type of `default`."""
    value = given
    if isinstance(given, str) and not isinstance(default, str):
        try:
            value = json.loads(given.lower())
        except ValueError:
            value = None
    if isinstance(default, list):
        kind = type(default[0])
        if isinstance(value, list | tuple) and value and all(_is(item, kind) for item in value):
            return [kind(item) for item in value]
        raise InputError(
            f"parameter {name!r} must be a list such as {default}, "
            f"each item {_KINDS[kind]}, not {given!r}"
        )
    if _is(value, type(default)):
        return type(default)(value)
    raise InputError(f"parameter {name!r} must be {_KINDS[type(default)]}, not {given!r}")


def _is(value: Any, kind: type) -> bool:
    if kind is float:
        return type(value) in (int, float) and math.isfinite(value)
    return type(value) is kind or (kind is str and isinstance(value, Path))
