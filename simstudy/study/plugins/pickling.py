"""A class or function that lives only in this process, as in a notebook: its identity and bytes."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import joblib

from simstudy.study.code.edits import digest

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
# Python adds these to a class, and they change from session to session.
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"}
_BOOKKEEPING |= {"_abc_impl", "__slotnames__", "__dataclass_fields__", "__dataclass_params__"}


def is_installed(module_name: str | None) -> bool:
    """Whether every worker can be expected to import this module."""
    top = (module_name or "__main__").partition(".")[0]
    if top == "simstudy" or top in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module_name or top), "__file__", None)
    if top == "__main__" or not file:
        return False
    folders = Path(file).parents
    return _STANDARD_LIBRARY in folders or any(each.name.endswith("-packages") for each in folders)


class Fingerprint:
    """Covers the code, and all that it refers to, but no comment, line number or cell number."""

    def __init__(self, value: Any) -> None:
        self._value, self._seen = value, dict[int, Any]()
        self._own_modules: set[str] = set()
        self.libraries: set[str] = set()
        self.digest = digest(self._describe(value))

    def pickled(self) -> bytes:
        """With the user's own modules inside, since a worker may not see their files."""
        names = self._own_modules & sys.modules.keys()
        names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        for name in names:
            cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            return cloudpickle.dumps(self._value)
        finally:
            for name in names:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def _describe(self, value: Any) -> Any:
        if isinstance(value, str | bytes | int | float | complex | None):
            return repr(value)
        if isinstance(value, list | tuple):
            return [self._describe(each) for each in value]
        if isinstance(value, set | frozenset):
            return sorted(digest(self._describe(each)) for each in value)
        if isinstance(value, CodeType):
            constants = self._describe(value.co_consts)
            return [value.co_code.hex(), constants, value.co_names, value.co_varnames]
        if id(value) in self._seen:
            return "again"
        self._seen[id(value)] = value
        try:
            return self._describe(self._parts(value))
        finally:
            del self._seen[id(value)]

    def _parts(self, value: Any) -> Any:
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return value.func
        if isinstance(value, ModuleType):
            file = getattr(value, "__file__", None)
            if self._is_library(value.__name__) or not file:
                return value.__name__
            members = {key: each for key, each in vars(value).items() if key[:2] != "__"}
            return hashlib.sha256(Path(file).read_bytes()).hexdigest(), members
        if inspect.isfunction(value) or inspect.isclass(value):
            if self._is_library(value.__module__) and "<locals>" not in value.__qualname__:
                return value.__module__, value.__qualname__
            return _class_parts(value) if inspect.isclass(value) else _function_parts(value)
        if hasattr(value, "__wrapped__"):  # a static or class method, or a cached function
            return value.__wrapped__
        if inspect.ismethod(value):
            return value.__func__, value.__self__
        if not is_installed(type(value).__module__):
            return type(value), getattr(value, "__dict__", None)
        return joblib.hash(value)

    def _is_library(self, module: str) -> bool:
        if is_installed(module):
            self.libraries.add(module.partition(".")[0])
            return True
        self._own_modules.add(module)
        return False


def _class_parts(kind: type) -> Any:
    members = {key: each for key, each in vars(kind).items() if key not in _BOOKKEEPING}
    return kind.__bases__, members


def _function_parts(function: Any) -> Any:
    names = sorted(set(_names_in(function.__code__)) & function.__globals__.keys())
    return (
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        [cell.cell_contents for cell in function.__closure__ or ()],
        {name: function.__globals__[name] for name in names},
    )


def _names_in(code: CodeType) -> Iterator[str]:
    reads = ("LOAD_GLOBAL", "LOAD_NAME")
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in reads)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
