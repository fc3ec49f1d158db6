"""A digest of code and values that changes whenever a result computed from them could."""

import copyreg
import dis
import hashlib
import importlib
import site
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numba
import numpy as np
import pandas as pd
import scipy

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = [
    Path(str(p)).resolve()
    for p in (
        _PACKAGE,
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
]


def digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:32]


# Taken on import, so that it describes the code that is running.
INSTALLATION = digest(
    [path.read_text("utf-8") for path in sorted(_PACKAGE.rglob("[!.]*.py"))]
    + [library.__version__ for library in (numba, np, pd, scipy)]
)


@cache
def _is_users(module: str | None) -> bool:
    if module not in sys.modules or module == "__main__":
        return True
    file = getattr(sys.modules[module], "__file__", None)
    return file is not None and not any(map(Path(file).resolve().is_relative_to, _LIBRARIES))


class Fingerprint:
    """Follows a function into the user's other functions, classes, modules and global values.

    Libraries count by name and version. File names, line numbers and comments do not count.
    """

    def __init__(self) -> None:
        self.modules: set[ModuleType] = set()  # the user's, which workers may lack or hold stale
        self.imports_late = False  # whether a function imports one of them as it runs
        self._open: list[int] = []

    def of(self, value: Any) -> str:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes | range):
            return repr(value)
        if id(value) in self._open:
            return f"cycle {self._open.index(id(value))}"
        self._open.append(id(value))
        try:
            return digest([type(value).__name__, *self._parts(value)])
        finally:
            self._open.pop()

    def _parts(self, value: Any) -> list[str]:
        if isinstance(value, set | frozenset):
            return sorted(map(self.of, value))
        if type(value) in (list, tuple, dict):
            return list(map(self.of, value.items() if isinstance(value, dict) else value))
        if isinstance(value, pd.DataFrame):
            return [
                self.of(
                    (list(value), value.index.to_numpy(), [c.to_numpy() for _, c in value.items()])
                )
            ]
        if isinstance(value, np.ndarray):
            return [self.of(value.tolist()) if value.dtype == object else joblib.hash(value.copy())]
        if isinstance(value, CodeType):
            return [
                self.of(
                    (
                        value.co_code,
                        value.co_consts,
                        value.co_names,
                        value.co_varnames,
                        value.co_exceptiontable,
                    )
                )
            ]
        if isinstance(value, ModuleType | type | FunctionType):
            return self._definition(value)
        if isinstance(value, property):
            return [self.of(value.fget)]
        if (
            inner := getattr(value, "__wrapped__", None) or getattr(value, "func", None)
            if not hasattr(value, "args")
            else None
        ):
            return [self.of(inner)]  # compiled, cached or otherwise decorated
        reduce = copyreg.dispatch_table.get(type(value), lambda value: value.__reduce_ex__(4))
        try:
            parts: Any = reduce(value)
        except TypeError:  # locks, open files and the like hold no parameters
            return []
        return [self.of(list(part) if hasattr(part, "__next__") else part) for part in parts]

    def _definition(self, value: Any) -> list[str]:
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        parts: list[Any] = [getattr(value, "__qualname__", module)]
        if isinstance(value, FunctionType):
            parts.append([cell.cell_contents for cell in value.__closure__ or ()])
        if not _is_users(module):
            parts += [
                module,
                str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")),
            ]
            return [self.of(parts)]
        if module in sys.modules and module != "__main__":
            self.modules.add(sys.modules[module])
        if isinstance(value, FunctionType):
            parts += [
                value.__code__,
                value.__defaults__,
                value.__kwdefaults__,
                vars(value),
                self._uses(value.__code__, value),
            ]
        else:
            own = {
                k: v
                for k, v in vars(value).items()
                if not k.startswith(("__", "_abc")) or isinstance(v, FunctionType)
            }
            parts += [dict(sorted(own.items())), getattr(value, "__bases__", ())]
        return [self.of(parts)]

    def _uses(self, code: CodeType, function: FunctionType) -> dict[str, Any]:
        """The globals that this code reads, and the modules that it imports."""
        uses: dict[str, Any] = {}
        for step in dis.get_instructions(code):
            name = step.argval
            if isinstance(name, CodeType):
                uses |= self._uses(name, function)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                uses[name] = function.__globals__[name]
            elif step.opname == "IMPORT_NAME":
                with suppress(ImportError, ValueError):
                    uses[f"import {name}"] = importlib.import_module(name)
                    self.imports_late |= _is_users(name)
        return uses
