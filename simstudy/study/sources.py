"""Imports a plug-in from the text that was digested, whatever is on the disk by now."""

import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple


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


class _SourceFinder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self._sources: dict[str, Source] = {}

    def serve(self, sources: tuple[Source, ...], entry: str) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if entry not in sys.modules:
            # A long-lived worker may hold older versions of the helpers.
            for source in sources:
                if source.module in self._sources:
                    sys.modules.pop(source.module, None)
        self._sources.update((source.module, source) for source in sources)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        is_package = self._sources[name].path.endswith("__init__.py")
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        module.__file__ = source.path
        exec(compile(source.text, source.path, "exec"), vars(module))


serve = _SourceFinder().serve
