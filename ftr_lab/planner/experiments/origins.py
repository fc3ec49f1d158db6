"""Where code comes from: the user's own files, or Python, this package and installed libraries."""

import dis
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType

PACKAGE = Path(__file__).resolve().parents[2]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
# Modules and built-in functions that find code by its name, which may be the user's code.
LOADERS = {"importlib", "runpy", "pkgutil", "__import__", "exec", "eval"}


def is_users(module: str) -> bool:
    """Whether the module of this name is anything but Python's, ours or an installed library's.

    >>> is_users("numpy.random"), is_users("__main__")
    (False, True)
    """
    top = module.partition(".")[0]
    if top in ("", "__main__"):  # a relative import, or a script or notebook
        return True
    if top in sys.modules:
        spec = getattr(sys.modules[top], "__spec__", None)
    else:
        spec = importlib.util.find_spec(top)
    if spec is None:
        return True
    if spec.submodule_search_locations:
        return not all(_is_installed(folder) for folder in spec.submodule_search_locations)
    return spec.has_location and not _is_installed(spec.origin)


@cache
def _is_installed(place: str) -> bool:
    path = Path(place).resolve()
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return True
    return path.is_relative_to(PACKAGE) or path.is_relative_to(_STANDARD_LIBRARY)


def loaded_by(code: CodeType) -> Iterator[str]:
    """Name what the code loads when it runs, including in the functions that it defines.

    These are the modules that it imports, the `LOADERS` that it uses, and "sys.modules".

    >>> list(loaded_by(compile("import json; from .sub import g; eval('1')", "", "exec")))
    ['json', '.sub', 'eval']
    """
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for k, step in enumerate(steps):
        if isinstance(step.argval, CodeType):
            yield from loaded_by(step.argval)
        elif step.opname == "IMPORT_NAME":
            leading_dots = steps[k - 2].argval  # the last two steps pushed this, and the names
            yield "." * leading_dots + step.argval
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in LOADERS:
            yield step.argval
    if "sys" in code.co_names and "modules" in code.co_names:
        yield "sys.modules"
