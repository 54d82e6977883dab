"""Loads and runs a plug-in that is written in Python."""

import importlib
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import joblib
from joblib.parallel import SequentialBackend

from simstudy.study.code.reference import Code
from simstudy.study.digests import digest
from simstudy.study.plugins.imports import ImportScope
from simstudy.study.plugins.observation import OBSERVER
from simstudy.study.plugins.pickling import Pickled
from simstudy.study.plugins.plug_in import PlugIn

# A worker gets a new copy of each plug-in with every task. What is loaded stays, under its scope.
_IMPORT_SCOPES: dict[str, ImportScope] = {}
_OBJECTS: dict[str, Any] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class PythonPlugIn(PlugIn):
    """Python code of the user's, which runs with its own modules in place."""

    search_path: tuple[str, ...]  # the user's own folders on `sys.path`
    libraries: tuple[str, ...]  # the installed packages that it imports

    @contextmanager
    def running(self) -> Iterator[None]:
        if self.scope not in _IMPORT_SCOPES:
            _IMPORT_SCOPES[self.scope] = ImportScope(self.folder, self.search_path, self.sent)
        with super().running(), _IMPORT_SCOPES[self.scope].entered():
            yield

    def library_versions(self) -> dict[str, str]:
        versions = {}
        for library in self.libraries:
            version = getattr(sys.modules.get(library), "__version__", None)
            if version:
                versions[library] = str(version)
        return versions


@dataclass(frozen=True, kw_only=True, eq=False)
class PythonModule(PythonPlugIn):
    """A class or function that the user named by its file, or by its dotted name."""

    module: str

    def load(self) -> Any:
        with self.running():
            return getattr(importlib.import_module(self.module), self.name)

    def texts(self) -> list[bytes]:
        return [self.module.encode(), *super().texts()]


@dataclass(frozen=True, kw_only=True, eq=False)
class PythonObject(PythonPlugIn):
    """A class, function or other callable that the user passed to `run_study`."""

    pickled: Pickled

    @cached_property
    def scope(self) -> str:
        """Return a key of its own, since an object shares no module with another plug-in."""
        return digest(str(self.folder), self.version, list(self.sent_fingerprints.values()))

    def load(self) -> Any:
        if self.scope not in _OBJECTS:
            with self.running():
                _OBJECTS[self.scope] = self.pickled.load()
        return _OBJECTS[self.scope]

    def texts(self) -> list[bytes]:
        return [self.pickled.content, *super().texts()]


def note_shared_files(plug_in: Code) -> None:
    """Count the user's compiled packages as read by this plug-in, whoever imported them first."""
    if isinstance(plug_in, PythonPlugIn) and ImportScope.shared_files:
        with plug_in.running(), OBSERVER.paused():
            for path in ImportScope.shared_files:
                OBSERVER.read(path, Path.cwd(), time.time())


class _InThisProcess(SequentialBackend):
    """A joblib backend that runs the jobs one after another."""

    supports_inner_max_num_threads = True  # as the backends that it stands in for


def keep_joblib_in_this_process() -> None:
    """Make a plug-in's `joblib.Parallel` run its jobs here, and start no process.

    The study has already given every core a worker. Further processes could not import the
    plug-in's modules, would not be seeded, and would read files unobserved.
    """
    for backend in ("loky", "multiprocessing"):
        joblib.register_parallel_backend(backend, _InThisProcess)
