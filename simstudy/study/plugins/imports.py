"""Gives each plug-in its own view of the user's modules.

Two plug-ins may each have a helper called `utils`, and Python keeps one module of a name. So a
plug-in's modules are in `sys.modules` only while it runs. That also makes every plug-in import its
helpers for itself, which is how the observer learns that it depends on them.
"""

import builtins
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

from simstudy.study.plugins.observation import OBSERVER
from simstudy.study.plugins.plug_in import SentFile
from simstudy.study.plugins.users_files import absolute, is_users_file


def is_users_module(module: ModuleType, plug_in_folder: Path) -> bool:
    """Return whether a module was loaded from the user's own files."""
    # Not getattr: some libraries answer every unknown name with an import or a warning.
    members = getattr(module, "__dict__", {})
    locations = [members["__file__"]] if members.get("__file__") else members.get("__path__", [])
    return any(is_users_file(absolute(location), plug_in_folder) for location in locations)


class ImportScope:
    """One plug-in's modules and search path, which are in place only while it is entered.

    Its modules are those that were sent with it, and any other of the user's that it imports.
    While it is entered it is also an import finder, which serves the sent ones from their text.
    """

    # Compiled code can be loaded only once in a process, so a package that has any is shared.
    shared_files: ClassVar[list[Path]] = []
    _entered: ClassVar["ImportScope | None"] = None

    def __init__(self, folder: Path, search_path: Sequence[str], sent: Sequence[SentFile]) -> None:
        self.modules: dict[str, ModuleType] = {}
        self._folder, self._sent = folder, sent
        self._packages = {_top(file.name) for file in sent}
        self._foreign_names: set[str] = set()  # of modules that are known to be in none of those
        # The plug-in's folder comes last, so that a file there cannot hide a library by chance.
        lacking = [entry for entry in search_path if entry not in sys.path]
        self.search_path = [*lacking, *sys.path, str(folder)]

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Put this plug-in's modules in place of any other's for the length of the block."""
        outer = ImportScope._entered
        ImportScope._switch_to(self)
        try:
            yield
        finally:
            ImportScope._switch_to(outer)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: Any = None
    ) -> ModuleSpec | None:
        """Find a module as Python would if the sent files were on this disk, or return None."""
        candidates = {_found_in(file): file for file in self._sent if file.name == name}
        if not candidates:
            return None
        for folder in path or [str(self._folder), *sys.path]:
            if absolute(folder) in candidates:
                return self._spec_of(candidates[absolute(folder)])
            on_disk = PathFinder.find_spec(name, [folder])
            if on_disk and on_disk.origin:
                return None
        return None

    def _spec_of(self, file: SentFile) -> ModuleSpec | None:
        if file.path.suffix == ".py":
            loader = _SentLoader(file, self._import)
            return spec_from_file_location(file.name, file.path, loader=loader)
        if file.path.is_dir():  # a package with no __init__.py, which Python finds by itself
            return None
        spec = ModuleSpec(file.name, None, is_package=True)
        spec.submodule_search_locations = [str(file.path)]
        return spec

    def _import(self, *arguments: Any, **keywords: Any) -> ModuleType:
        """Import within this scope, even when another plug-in, a metric, calls a fitted model."""
        with self.entered():
            return builtins.__import__(*arguments, **keywords)

    @staticmethod
    def _switch_to(scope: "ImportScope | None") -> None:
        if scope is ImportScope._entered:
            return
        if ImportScope._entered:
            ImportScope._entered._leave()
        ImportScope._entered = scope
        if scope:
            scope._enter()

    def _enter(self) -> None:
        self._hidden_modules = self._take_out_packages()
        sys.modules.update(self.modules)
        self._names_at_entry = set(sys.modules)
        self._outer_path = list(sys.path)
        sys.path[:] = self.search_path
        sys.meta_path.insert(0, self)

    def _leave(self) -> None:
        for name in sys.modules.keys() - self._names_at_entry:
            if "." not in name and is_users_module(sys.modules[name], self._folder):
                self._adopt(name)
        self.modules = self._take_out_packages()
        sys.modules.update(self._hidden_modules)
        self.search_path = list(sys.path)
        sys.path[:] = self._outer_path
        sys.meta_path.remove(self)

    def _adopt(self, package: str) -> None:
        """Make a newly imported package of the user's this plug-in's own, unless it is compiled."""
        names = [name for name in list(sys.modules) if _top(name) == package]
        specs = [getattr(sys.modules[name], "__spec__", None) for name in names]
        located = [spec for spec in specs if spec and spec.has_location]
        if any(isinstance(spec.loader, ExtensionFileLoader) for spec in located):
            ImportScope.shared_files.extend(Path(spec.origin) for spec in located)
        else:
            self._packages.add(package)
            self._foreign_names.clear()

    def _take_out_packages(self) -> dict[str, ModuleType]:
        """Remove from `sys.modules`, and return, all that goes by one of this plug-in's names."""
        taken = {}
        # This runs at every call of a plug-in, and there are thousands of foreign modules.
        for name in sys.modules.keys() - self._foreign_names:
            if _top(name) in self._packages:
                taken[name] = sys.modules.pop(name)
            else:
                self._foreign_names.add(name)
        return taken


class _SentLoader(SourceFileLoader):
    """Loads a module from the text that was sent, so that an edit during a run has no effect."""

    def __init__(self, file: SentFile, importer: Callable[..., ModuleType]) -> None:
        super().__init__(file.name, str(file.path))
        self._file, self._importer = file, importer

    def get_code(self, fullname: str) -> CodeType:
        OBSERVER.ran_sent_text(self._file.path, self._file.text)
        return self.source_to_code(self._file.text, self.path)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._importer}
        super().exec_module(module)


def _top(module_name: str) -> str:
    return module_name.partition(".")[0]


def _found_in(file: SentFile) -> Path:
    """Return the folder in which Python must look to find this module."""
    return file.path.parents[1] if file.path.name == "__init__.py" else file.path.parent
