"""Name the results in a store by digests of the pickles that their jobs are run from.

A stored result is reused only if its name comes up again. The name covers the function with all
that it reaches, the parameters, the seed, and the source of this package and of the libraries in
use. Only what cannot affect a result is left out, such as line numbers and the paths of files. So
a difference that does not matter may cost a second computation, but gives no stale result.
"""

import hashlib
import importlib
import platform
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import pandas as pd
import scipy
from numba.extending import is_jitted

from ftr_lab.planner.experiments.by_value import reduce_class
from ftr_lab.planner.experiments.origins import PACKAGE
from ftr_lab.planner.experiments.packing import Packer

# These count by their versions alone, since their source is too long to read at each start.
_CORE_VERSIONS = {library.__name__: library.__version__ for library in (numba, np, pd, scipy)}
# What the state of a function, class or module may hold without any effect on a result.
_INCIDENTAL = {
    "__doc__",
    "__file__",
    "__path__",
    "__firstlineno__",
    "__slotnames__",
    "_cloudpickle_submodules",  # those that happen to be imported by now
}
# What a code object does, as against where it stands in its file.
_CODE_FIELDS = (
    "co_code",
    "co_consts",
    "co_names",
    "co_varnames",
    "co_freevars",
    "co_flags",
    "co_exceptiontable",
    "co_argcount",
    "co_kwonlyargcount",
)


def digest(*parts: str | bytes) -> str:
    """Return 32 hexadecimal digits. Each part is hashed apart, so that their boundaries count."""
    whole = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else part.encode()
        whole.update(hashlib.sha256(content).digest())
    return whole.hexdigest()[:32]


def _sources(*folders: str | Path) -> list[str]:
    """The text of each Python file under these folders."""
    paths = (path for folder in folders for path in sorted(Path(folder).rglob("[!.]*.py")))
    return [path.read_text("utf-8", "replace") for path in paths]


# This is taken on import, so that it describes the code that is running.
INSTALLATION = digest(
    *platform.python_version_tuple()[:2], *_CORE_VERSIONS.values(), *_sources(PACKAGE)
)


def fingerprints(function: Any, points: Iterable[Any]) -> tuple[str, list[str]]:
    """Return a digest of the function with all that it reaches, and a digest of each point."""
    packer = _CanonicalPacker()
    packed_function, packed_points = packer.pack(function, points)
    others = packer.libraries - {"ftr_lab", *_CORE_VERSIONS, *sys.stdlib_module_names}
    libraries = [_library_digest(name) for name in sorted(others)]
    code = digest(INSTALLATION, packed_function, *libraries)
    return code, [digest(point) for point in packed_points]


@cache
def _library_digest(name: str) -> str:
    """Its source counts too: one's own library is often installed again under the same version."""
    names = vars(importlib.import_module(name))
    version = str(names.get("__version__"))
    main_file = Path(names["__file__"]).read_bytes() if names.get("__file__") else b""
    return digest(name, version, main_file, *_sources(*names.get("__path__", ())))


class _CanonicalPacker(Packer):
    """Writes the same bytes in any interpreter, wherever the code stands in its file.

    Its pickles are only hashed. They cannot be loaded.
    """

    def persistent_id(self, value: Any) -> Any:
        """Pickle writes what this returns in place of the value, unless that is None."""
        if type(value) is str:
            return sys.intern(value)  # pickle tells equal strings apart unless they are one object
        if type(value) in (set, frozenset):  # their order differs between interpreters
            return type(value), sorted(value, key=repr)
        if isinstance(value, CodeType):
            return digest(_describe(value))
        return None

    def reducer_override(self, value: Any) -> Any:
        if is_jitted(value):  # its own pickle holds a random number
            return tuple, (value.py_func, value.targetoptions, repr(value.locals))
        reduction = super().reducer_override(value)
        if reduction is NotImplemented or not isinstance(value, type | FunctionType | ModuleType):
            return reduction
        if len(reduction) == 2:  # it has no state, as the type of None
            return reduction
        if isinstance(value, type):
            reduction = reduce_class(value, keep_identity=False)  # its identity is random too
        make, arguments, state, *_ = reduction
        return make, arguments, [_without_incidentals(state)]


def _without_incidentals(state: Any) -> Any:
    """A state is a dict of attributes, or a tuple of such dicts. Any other kind is kept whole."""
    if isinstance(state, tuple):
        return [_without_incidentals(part) for part in state]
    if isinstance(state, dict):
        return {name: value for name, value in state.items() if name not in _INCIDENTAL}
    return state


def _describe(constant: Any) -> str:
    """A code object, or one of its constants, as text that is the same in every interpreter."""
    if isinstance(constant, CodeType):
        return _describe(tuple(getattr(constant, field) for field in _CODE_FIELDS))
    if isinstance(constant, tuple):
        return repr([_describe(item) for item in constant])
    if type(constant) is frozenset:
        return f"set{sorted(map(repr, constant))}"
    return repr(constant)
