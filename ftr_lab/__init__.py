"""Preventive maintenance with shared crews: the FTR rule, reproduced and improved on.

The names in `__all__`, and those of `ftr_lab.plots`, are the public interface. See docs/usage.md.
Each loads on first use, from the place that `__init__.pyi` gives.
"""

import sys
from importlib import import_module
from typing import Any

import lazy_loader

from ftr_lab.moved import Forwarder

__version__ = "0.4.0"
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.insert(0, Forwarder())


def __getattr__(name: str) -> Any:
    if name in ("plots", "rule", "decision"):  # public modules need no import of their own
        return import_module(f"{__name__}.{name}")
    return _public(name)
