"""Pickles a Python object for the workers, and fingerprints all the state that the pickle holds.

Both use cloudpickle, which follows a function into its code, its closure and the global values
that it uses. Whatever is defined in the user's own script or modules is pickled by value. Whatever
belongs to an installed library is pickled by its name.
"""

import dis
import functools
import hashlib
import io
import pickle
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from simstudy.study.digests import LENGTH
from simstudy.study.plugins.imports import is_users_module

# Python sets these when it loads a module, and a worker needs none of them.
_SET_BY_IMPORT = {"__builtins__", "__loader__", "__spec__", "__cached__"}
# These say where something was defined, or are caches. They differ between equal objects.
_NOT_STATE = {
    "__file__",
    "__path__",
    "__doc__",
    "__firstlineno__",
    "__slotnames__",
    "__static_attributes__",
    "__warningregistry__",
    "_cloudpickle_submodules",
}
_IMMUTABLE = (str, bytes, int, float, complex, type(None), tuple, np.dtype)


@dataclass(frozen=True)
class Pickled:
    """An object on its way to a worker."""

    content: bytes = field(repr=False)
    fingerprint: str  # the same for an object that is built again, also in another process
    imports: frozenset[str]  # the modules that its functions import when they run
    libraries: frozenset[str]  # the installed packages that it refers to

    def load(self) -> Any:
        """Return a new copy of the object."""
        return pickle.loads(self.content)


def pickled(value: Any) -> Pickled:
    """Pickle and fingerprint an object. It raises whatever pickle raises if that cannot be done."""
    content = io.BytesIO()
    pickler = _ByValuePickler(content)
    pickler.dump(value)
    imports, libraries = frozenset(pickler.imports), frozenset(pickler.libraries)
    return Pickled(content.getvalue(), fingerprint(value), imports, libraries)


def fingerprint(value: Any, met_before: dict[int, tuple[int, Any]] | None = None) -> str:
    """Return a hash of an object's whole state, without comments, line numbers or addresses.

    `met_before` holds the objects that an enclosing call has written. Under each one's id it has
    the order in which it was met, and the object itself.
    """
    running_hash = hashlib.sha256()
    _Fingerprinter(SimpleNamespace(write=running_hash.update), dict(met_before or {})).dump(value)
    return running_hash.hexdigest()[:LENGTH]


class _ByValuePickler(cloudpickle.Pickler):
    """Pickles the user's own modules by value too, as they are in this process's memory."""

    def __init__(self, file: Any) -> None:
        super().__init__(file, protocol=4)
        self.imports: set[str] = set()
        self.libraries: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        """Return how to rebuild an object, or NotImplemented to leave that to pickle."""
        # A copy of a global generator, as in `from numpy.random import normal` or in a SciPy
        # distribution, would escape the study's seeding.
        if value is _numpys_global_generator():
            return _numpys_global_generator, ()
        if value is _pythons_global_generator():
            return _pythons_global_generator, ()
        if isinstance(value, functools.cached_property):  # whose lock cannot be pickled
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, functools._lru_cache_wrapper) and _is_users(value):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, ModuleType):
            return self._reduce_module(value)
        if isinstance(value, FunctionType | type):
            return self._reduce_definition(value)
        return super().reducer_override(value)

    def _reduce_module(self, module: ModuleType) -> Any:
        if not is_users_module(module, Path.cwd()):
            self.libraries.add(module.__name__.partition(".")[0])
            return NotImplemented
        members = _without(_SET_BY_IMPORT, vars(module))
        return ModuleType, (module.__name__,), members

    def _reduce_definition(self, definition: FunctionType | type) -> Any:
        """Return how to rebuild a function or a class: by value if it is the user's."""
        home = str(definition.__module__)
        if not _is_users(definition):
            self.libraries.add(home.partition(".")[0])
            return super().reducer_override(definition)
        if isinstance(definition, FunctionType):
            self.imports |= _imported_by(definition.__code__)
            self.imports.add(definition.__globals__.get("__package__") or "")
        if home not in sys.modules or home in cloudpickle.list_registry_pickle_by_value():
            return super().reducer_override(definition)
        cloudpickle.register_pickle_by_value(sys.modules[home])
        try:
            return super().reducer_override(definition)
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[home])


class _Fingerprinter(_ByValuePickler):
    """Writes the same bytes for equal objects. They are only hashed, and never loaded.

    An ordinary pickle also depends on where a function stands in its file, on the order in which
    a set happens to hold its members, and on which equal strings are one and the same object.
    """

    def __init__(self, file: Any, met_before: dict[int, tuple[int, Any]]) -> None:
        super().__init__(file)
        self.fast = True  # turns off pickle's own memory of objects, which `met_before` replaces
        self._met_before = met_before

    def persistent_id(self, value: Any) -> Any:
        """Return what to write in place of an object, or None to write the object itself."""
        if isinstance(value, _IMMUTABLE):
            return None
        if isinstance(value, CodeType):
            return _without_positions(value)
        if isinstance(value, TypeVar):
            return "type variable", value.__name__
        if id(value) in self._met_before:
            return "again", self._met_before[id(value)][0]
        # Holding on to the object keeps its id from passing to another.
        self._met_before[id(value)] = len(self._met_before), value
        if type(value) in (set, frozenset):
            return "set", sorted(fingerprint(member, self._met_before) for member in value)
        return None

    def reducer_override(self, value: Any) -> Any:
        """Return what cloudpickle would store, less the parts that are no state."""
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:
            return reduced
        if isinstance(value, ModuleType):
            rebuild, arguments, members = reduced
            return rebuild, arguments, _without(_NOT_STATE, members)
        if isinstance(value, FunctionType):
            # A function's state is its __dict__, and a dict of its globals, closure and defaults.
            rebuild, _, (attributes, parts), *_ = reduced
            parts["__globals__"] = _without(_NOT_STATE, parts["__globals__"])
            return rebuild, (value.__code__,), (attributes, _without(_NOT_STATE, parts))
        if isinstance(value, type) and len(reduced) > 2:
            # A class that is pickled by value has a state, which begins with its members.
            rebuild, arguments, (members, _), *_ = reduced
            # The last two arguments hold a random number by which cloudpickle tracks the class.
            return rebuild, arguments[:-2], _without(_NOT_STATE, members)
        return reduced


def _is_users(definition: Any) -> bool:
    """Return whether a function or a class was defined in the user's script, notebook or module."""
    home = str(definition.__module__)
    if home == "__main__" or home not in sys.modules:
        return True
    return is_users_module(sys.modules[home], Path.cwd())


def _without(names: set[str], members: dict[str, Any]) -> dict[str, Any]:
    return {name: members[name] for name in sorted(members) if name not in names}


def _without_positions(code: CodeType) -> tuple[Any, ...]:
    """Return all that decides what compiled code does."""
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    return code.co_code, code.co_exceptiontable, code.co_consts, counts, names


def _imported_by(code: CodeType) -> set[str]:
    """Return the names that may be modules which this code imports."""
    names, module = set(), ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = instruction.argval
            names.add(module)
        elif instruction.opname == "IMPORT_FROM":
            names.add(f"{module}.{instruction.argval}")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names |= _imported_by(constant)
    return names


def _numpys_global_generator() -> Any:
    return np.random.mtrand._rand


def _pythons_global_generator() -> Any:
    return random.random.__self__  # type: ignore[attr-defined]


def _with_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
