"""Imports a plug-in from the text that was digested, and keeps its helpers to itself."""

import builtins
import importlib.abc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, NamedTuple


class Source(NamedTuple):
    module: str
    path: str
    text: bytes


def sources_beside(folder: Path, name: str) -> list[Source]:
    is_package = (folder / name / "__init__.py").is_file()
    paths = sorted((folder / name).rglob("*.py")) if is_package else folder.glob(f"{name}.py")
    return [
        Source(
            ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"),
            str(path.absolute()),
            path.read_bytes(),
        )
        for path in paths
    ]


class Namespace(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """One plug-in's `sys.path` and modules, which are in place only while it is entered.

    Its own are its sources, and whatever it imports from folders that it adds to the path.
    """

    _current: ClassVar["Namespace | None"] = None

    def __init__(self, sources: tuple[Source, ...]) -> None:
        self._sources = {source.module: source for source in sources}
        self._packages = {name.partition(".")[0] for name in self._sources}
        self._modules: dict[str, ModuleType] = {}
        self._path = list(sys.path)

    @contextmanager
    def entered(self) -> Iterator[None]:
        outer = Namespace._current
        Namespace._switch(self)
        try:
            yield
        finally:
            Namespace._switch(outer)

    @staticmethod
    def _switch(new: "Namespace | None") -> None:
        if new is not Namespace._current:
            if Namespace._current:
                Namespace._current._leave()
            Namespace._current = new
            if new:
                new._enter()

    def _enter(self) -> None:
        self._hidden, self._outer_path = self._take_own(), list(sys.path)
        sys.modules.update(self._modules)
        self._known = set(sys.modules)
        sys.path[:] = self._path
        sys.meta_path.insert(0, self)

    def _leave(self) -> None:
        added = {Path(each).resolve() for each in sys.path if each not in self._outer_path}
        for name in sys.modules.keys() - self._known if added else ():
            spec = getattr(sys.modules[name], "__spec__", None)
            if spec and "." not in name:
                places = spec.submodule_search_locations or [spec.origin or ""]
                if any(Path(place).parent.resolve() in added for place in places):
                    self._packages.add(name)
        self._modules, self._path = self._take_own(), list(sys.path)
        sys.modules.update(self._hidden)
        sys.path[:] = self._outer_path
        sys.meta_path.remove(self)

    def _take_own(self) -> dict[str, ModuleType]:
        own = [name for name in list(sys.modules) if name.partition(".")[0] in self._packages]
        return {name: sys.modules.pop(name) for name in own}

    def _import(self, *arguments: Any, **keywords: Any) -> ModuleType:
        with self.entered():  # as when another plug-in, a metric, calls a fitted model
            return builtins.__import__(*arguments, **keywords)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        is_package = self._sources[name].path.endswith("__init__.py")
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        module.__file__ = source.path
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(source.text, source.path, "exec"), vars(module))


namespace_of = cache(Namespace)
