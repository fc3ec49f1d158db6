"""Turn a sweep's function and parameters into pickles, from which every job is run.

Pickle normally writes a function or class *by name*, and the worker imports it. A worker would
then run what is on its disk or what it imported earlier, which may not be what the caller holds.
So the user's functions, classes and modules are written *by value*, with their code and the
globals that they use. Only Python, this package and installed libraries go by name.

`Packer.reducer_override` chooses for each object. It returns a reduction, as `__reduce__` does.
"""

import io
import pickle
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ftr_lab.base import InputError
from ftr_lab.planner.experiments.by_value import goes_by_name, reduce_class, reduce_function
from ftr_lab.planner.experiments.origins import LOADERS, is_users, loaded_by
from ftr_lab.planner.experiments.seeding import give_own_stream, global_generators

_PROTOCOL = pickle.HIGHEST_PROTOCOL
_CachedFunction: Any = type(cache(len))
_SET_BY_IMPORT = {"__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__"}


class Packer(cloudpickle.Pickler):
    """A pickler that writes the user's code by value, and notes what went by name.

    Attributes
    ----------
    libraries
        The top-level modules that the pickles refer to by name, and that are not the user's.
    loaded_late
        Whatever may load the user's code only when a job runs, such as an import inside a
        function. The pickles do not hold that code, so they cannot show whether it has changed.
    """

    memo: Any

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer, _PROTOCOL)
        self.libraries: set[str] = set()
        self.loaded_late: set[str] = set()
        self._namespaces: dict[int, _Namespace] = {}  # by the id of the original globals

    def pack(self, function: Any, points: Iterable[Any]) -> tuple[bytes, list[bytes]]:
        """Return the pickle of the function, and one for each point of the grid.

        A point's pickle continues the function's, and `unpack` reads the two as one stream. So an
        object that both refer to is still one object in the job.
        """
        packed_function = self._pickle(function)
        memo_after_function = self.memo.copy()
        packed_points = []
        for point in points:
            self.memo = memo_after_function  # forget the objects of the other points
            packed_points.append(self._pickle(point))
        return packed_function, packed_points

    def _pickle(self, value: Any) -> bytes:
        self._buffer.seek(0)
        self._buffer.truncate()
        try:
            self.dump(value)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"the function or a parameter cannot be sent to a worker: {error}"
            ) from None
        return self._buffer.getvalue()

    def reducer_override(self, value: Any) -> Any:
        """Pickle calls this for each object. `NotImplemented` leaves the object to pickle."""
        for position, generator in enumerate(global_generators()):
            if value is generator:  # a copy of it would not follow the job's seed
                return _global_generator, (position,)

        home = _module_name(value)
        is_the_users = is_users(home)
        # A library's lambda or closure has no name to go by either.
        if isinstance(value, FunctionType) and (is_the_users or not goes_by_name(value)):
            return self._reduce_function(value)
        if not is_the_users:
            self._note(home)
            return super().reducer_override(value)
        if isinstance(value, _CachedFunction):
            return _with_empty_cache, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, type):
            # An exception must come back as the caller's own class, or `except` would miss it.
            return reduce_class(value, keep_identity=issubclass(value, Exception))
        if isinstance(value, ModuleType) and home != "__main__":
            return self._reduce_module(value)
        return self._reduce_instance(value, home)

    def _reduce_function(self, function: FunctionType) -> Any:
        home = function.__globals__.get("__name__") or ""  # `wraps` may disguise `__module__`
        if is_users(home):
            for name in loaded_by(function.__code__):
                self._note(name)
        else:
            self._note(home)
        return reduce_function(function, self._namespace(function.__globals__).names)

    def _reduce_module(self, module: ModuleType) -> Any:
        """The copy is the very module in which the copies of its functions find their globals."""
        state = {name: value for name, value in vars(module).items() if name not in _SET_BY_IMPORT}
        if "__path__" in state:
            state["__path__"] = list(state["__path__"])  # a namespace package has a lazy one
        return _identity, (self._namespace(vars(module)).module,), state

    def _reduce_instance(self, value: Any, home: str) -> Any:
        """Reduce as pickle would, but notice an object that asks to go by name."""
        if type(value) in self.dispatch_table:
            reduction = self.dispatch_table[type(value)](value)
        else:
            reduction = value.__reduce_ex__(_PROTOCOL)
        if isinstance(reduction, str) or isinstance(value, ModuleType):
            self.loaded_late.add(home)
        return reduction

    def _namespace(self, names: dict[str, Any]) -> "_Namespace":
        """Functions that share their globals here will share them in the job."""
        return self._namespaces.setdefault(id(names), _Namespace(names))

    def _note(self, name: str) -> None:
        """Record something that a job will find by its name."""
        top = name.partition(".")[0]
        if name == "sys.modules" or top in LOADERS or is_users(name):
            self.loaded_late.add(name)
        else:
            self.libraries.add(top)


def unpack(function: bytes, point: bytes, seed: int) -> tuple[Any, dict[str, Any]]:
    """Return fresh copies of the function and of its parameters, for the job with this seed."""
    unpickler = pickle.Unpickler(io.BytesIO(function + point))
    call = unpickler.load()
    parameters = unpickler.load()
    for value in unpickler.memo.copy().values():  # every object that was unpickled
        give_own_stream(value, seed)
    return call, parameters


class Call:
    """An object that unpickles as `function(*arguments)`."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function = function
        self.arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Namespace:
    """Stands for a module's globals: `module` unpickles as an empty module, `names` as its dict."""

    def __init__(self, original: dict[str, Any]) -> None:
        name = original.get("__name__") or ""
        package = original.get("__package__") or ""
        self.module = Call(_empty_module, name, package)
        self.names = Call(vars, self.module)


def _module_name(value: Any) -> str:
    """The name of a module, or of the module in which any other object was defined."""
    if isinstance(value, ModuleType):
        return value.__name__
    return getattr(value, "__module__", None) or "builtins"


# The pickles call the functions below as they are loaded.


def _global_generator(position: int) -> Any:
    return global_generators()[position]


def _empty_module(name: str, package: str) -> ModuleType:
    module = ModuleType(name)
    module.__package__ = package
    return module


def _identity(value: Any) -> Any:
    return value


def _with_empty_cache(function: Any, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
