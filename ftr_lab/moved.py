"""Modules that have moved. Copies of released notebooks still import them by their old names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ftr_lab.breakdowns": "ftr_lab.planner.breakdowns",
    "ftr_lab.breakdowns.loop": "ftr_lab.planner.breakdowns.loop",
    "ftr_lab.offline": "ftr_lab.planner.offline",
    "ftr_lab.offline.srpt": "ftr_lab.planner.offline.srpt",
}


class Forwarder:
    """An import hook that answers an old name with the module itself, once it is asked for."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        """Python makes an empty one."""

    def exec_module(self, empty: ModuleType) -> None:
        sys.modules[empty.__name__] = import_module(MOVED[empty.__name__])
