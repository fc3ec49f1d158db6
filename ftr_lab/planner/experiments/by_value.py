"""What we ask of cloudpickle: to pickle a function or class with its code, and not by its name.

A *reduction* is the tuple that `__reduce__` returns: a callable that makes the object, its
arguments, and then the object's state. cloudpickle does not document its reductions. This module
checks each part that it replaces, so that a change there gives a message and no wrong result.
"""

import io
import sys
import threading
from types import FunctionType
from typing import Any

import cloudpickle

from ftr_lab.base import InputError

_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one registry for the whole process


def goes_by_name(value: FunctionType | type) -> bool:
    """Whether cloudpickle would leave it to the worker to import this function or class."""
    return _reduce(value) is NotImplemented


def reduce_function(function: FunctionType, namespace: Any) -> tuple[Any, ...]:
    """A reduction of the function, whose copy will have `namespace` as its globals."""
    match _reduce_by_value(function):
        case (make, (code, dict(), *others), *state) if code is function.__code__:
            return make, (code, namespace, *others), *state
    raise _unknown_cloudpickle("a function")


def reduce_class(cls: type, *, keep_identity: bool) -> tuple[Any, ...]:
    """A reduction of the class.

    cloudpickle gives each class a random token, by which a process that already has the class
    unpickles it over the original. Unless `keep_identity`, the token is left out, so that
    unpickling makes a new class.
    """
    match _reduce_by_value(cls):
        case (make, (*definition, str(token), None), *state):
            return make, (*definition, token if keep_identity else None, None), *state
    raise _unknown_cloudpickle("a class")


def _reduce(value: FunctionType | type) -> Any:
    return cloudpickle.Pickler(io.BytesIO()).reducer_override(value)


def _reduce_by_value(value: FunctionType | type) -> Any:
    with _REGISTRY_LOCK:
        reduction = _reduce(value)
        if reduction is not NotImplemented:
            return reduction
        module = sys.modules[value.__module__]
        cloudpickle.register_pickle_by_value(module)
        try:
            return _reduce(value)
        finally:
            cloudpickle.unregister_pickle_by_value(module)


def _unknown_cloudpickle(what: str) -> InputError:
    return InputError(
        f"cloudpickle {cloudpickle.__version__} pickles {what} in a way that this ftr_lab does "
        "not know: upgrade ftr_lab, or install cloudpickle 3.1"
    )
