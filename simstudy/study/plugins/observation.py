"""Watches which of the user's own files a plug-in really reads while it runs in a worker.

Python announces every file that it opens to "audit hooks" (PEP 578), and that includes the modules
that it imports. R's readers are traced in serve.R, and r_code.py passes on what they saw. Reads by
compiled code or by another program cannot be seen; study/replays.py checks for those.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.study.digests import digest_of_bytes
from simstudy.study.plugins.users_files import (
    absolute,
    fingerprint_of,
    is_users_file,
    name_from,
    name_from_current_folder,
)

_EVENTS = {"open", "import", "ctypes.dlopen", "os.listdir", "os.scandir", "os.rename", "os.remove"}
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_CLOCK_TICK = 0.02  # seconds by which a file's time may lag behind the clock
_CHANGED_SINCE_READ = "changed since it was read"  # a fingerprint that no file has


class FileSeen(NamedTuple):
    """Says that a plug-in has read a file. A fingerprint of None takes that back."""

    scope: str  # identifies the plug-in; see PlugIn.scope
    name: str  # see users_files.py
    fingerprint: str | None


class _Watched(NamedTuple):
    """The plug-in that is running."""

    scope: str
    folder: Path


class Observer:
    """Reports each input of the running plug-in: a file that it reads and did not itself write.

    A plug-in may keep what it has read for later replications, so an input stays an input for the
    life of the process. Until `start` is called, the observer does nothing.
    """

    def __init__(self) -> None:
        self._report: Callable[[FileSeen], None] | None = None
        self._watched: _Watched | None = None
        self._thread = threading.local()
        self._replication_began = time.time()
        self._outputs: set[Path] = set()
        self._listed: set[tuple[str, Path]] = set()  # the scope, and a folder that it has listed
        # For each input: under each scope and name, the file's size and time when it was hashed.
        self._inputs: dict[Path, dict[tuple[str, str], tuple[int, float] | None]] = {}

    def start(self, report: Callable[[FileSeen], None]) -> None:
        """Begin to observe this process. Python cannot remove the hook, so only workers do it."""
        self._report = report
        self._process, self._first_folder = os.getpid(), Path.cwd()
        sys.addaudithook(self._on_event)

    def begin_replication(self) -> None:
        """Note the time, after which a file that appears is taken for the code's own output."""
        self._replication_began = time.time()

    @contextmanager
    def watching(self, scope: str, folder: Path) -> Iterator[None]:
        """Count all that is read within this block as read by one plug-in."""
        outer = self._watched
        self._watched = _Watched(scope, folder) if self._report else None
        try:
            yield
        finally:
            self._watched = outer

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Ignore the files that this thread opens within the block, as when it hashes them."""
        was_paused = getattr(self._thread, "is_paused", False)
        self._thread.is_paused = True
        try:
            yield
        finally:
            self._thread.is_paused = was_paused

    def ran_sent_text(self, path: Path, text: bytes) -> None:
        """Note that the plug-in ran source that came with its task, and not from this disk."""
        if self._watched and self._report:
            scope, folder = self._watched
            self._report(FileSeen(scope, name_from(folder, path), digest_of_bytes(text)))
            self._note_neighbours(path)

    def read(self, opened: Path, working_folder: Path, when: float) -> None:
        """Note that the plug-in read a file at the time `when`, or looked for it in vain."""
        path = _joined(working_folder, opened)
        if not self._watched or path in self._outputs:
            return
        scope, folder = self._watched
        if not is_users_file(path, folder) or (path.exists() and not path.is_file()):
            return
        size_and_time = _size_and_time(path)
        modified = size_and_time[1] if size_and_time else -math.inf
        was_read_before = any(self._inputs.get(path, {}).values())
        if not was_read_before and self._is_of_this_replication(modified, when):
            self.wrote(path)  # so new that a program which the plug-in started must have written it
            return
        self._note_neighbours(path)

        name = name_from(folder, path)
        if not opened.is_absolute() and working_folder == self._first_folder:
            name = name_from_current_folder(opened)
        hashed = self._inputs.setdefault(path, {})
        if (scope, name) in hashed and hashed[scope, name] == size_and_time:
            return
        hashed[scope, name] = size_and_time
        is_changed = when < modified <= time.time()
        self._tell(scope, name, _CHANGED_SINCE_READ if is_changed else fingerprint_of(path))

    def wrote(self, path: Path) -> None:
        """Note that the plug-in writes or removes a file, which is then no input after all."""
        for output in (path, _neighbours_of(path)):
            self._outputs.add(output)
            for scope, name in self._inputs.pop(output, {}):
                self._tell(scope, name, None)

    def listed(self, folder: Path) -> None:
        """Note that the plug-in asked which files a folder holds."""
        if self._watched:
            self._listed.add((self._watched.scope, folder))

    def _note_neighbours(self, path: Path) -> None:
        """If the plug-in found a.csv by listing its folder, count the list *.csv as an input too.

        A new file in that folder is then noticed, as it would be read by the next run.
        """
        assert self._watched
        scope, folder = self._watched
        neighbours = _neighbours_of(path)
        if (scope, path.parent) not in self._listed or neighbours in self._outputs:
            return
        name = name_from(folder, neighbours)
        if path.suffix and (scope, name) not in self._inputs.setdefault(neighbours, {}):
            self._inputs[neighbours][scope, name] = None
            self._tell(scope, name, fingerprint_of(neighbours))

    def _is_of_this_replication(self, modified: float, read_at: float) -> bool:
        """Return whether a file was last changed between the replication's start and its read."""
        began = self._replication_began - _CLOCK_TICK
        if modified % 1 == 0:  # this file system keeps whole seconds
            began = math.floor(began)
        return began <= modified <= read_at

    def _tell(self, scope: str, name: str, fingerprint: str | None) -> None:
        assert self._report
        self._report(FileSeen(scope, name, fingerprint))

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Take one of Python's audit events. It is called very often, so it leaves early."""
        if event not in _EVENTS or not self._watched or getattr(self._thread, "is_paused", False):
            return
        if os.getpid() != self._process:  # a fork must not speak on its parent's pipe
            return
        if event == "open":
            self._refuse_cached_bytecode(arguments[0], flags=arguments[2])
        # What is no path, such as a file descriptor, is not ours to complain about.
        with self.paused(), suppress(TypeError, ValueError, OSError):
            self._note_event(event, arguments, caller=sys._getframe(1).f_code.co_filename)

    def _note_event(self, event: str, arguments: tuple[Any, ...], caller: str) -> None:
        if event == "os.rename":
            self.wrote(absolute(os.fsdecode(arguments[1])))
        elif event == "os.remove":
            if arguments[1] == -1:  # else the path is from another folder, which is not named
                self.wrote(absolute(os.fsdecode(arguments[0])))
        elif event in ("os.listdir", "os.scandir"):
            if "importlib" not in caller:  # which lists every folder on the search path
                self.listed(absolute(os.fsdecode(arguments[0] or ".")))
        elif event == "open" and arguments[2] & _WRITING:
            self.wrote(_joined(Path.cwd(), Path(os.fsdecode(arguments[0]))))
        else:  # an import names its file only if that is a compiled module
            opened = arguments[1] if event == "import" else arguments[0]
            self.read(Path(os.fsdecode(opened)), Path.cwd(), time.time())

    def _refuse_cached_bytecode(self, opened: Any, flags: int) -> None:
        """Make Python read the source of a user's module, and not its copy in __pycache__.

        Python takes that copy for current if the source has the same size and the same time in
        whole seconds, so it can miss an edit. It turns to the source if the copy cannot be opened.
        """
        assert self._watched
        if isinstance(opened, str) and opened.endswith(".pyc") and not flags & _WRITING:
            cache = absolute(opened).parent
            if cache.name == "__pycache__" and is_users_file(cache.parent, self._watched.folder):
                raise FileNotFoundError(opened)


def _joined(working_folder: Path, opened: Path) -> Path:
    """Return the absolute path of a file. Only the system knows where ".." leads after a link."""
    path = working_folder / opened
    return path.parent.resolve() / path.name if ".." in path.parts else path


def _size_and_time(path: Path) -> tuple[int, float] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime


def _neighbours_of(path: Path) -> Path:
    """Return `folder/*.ending`, which stands for the files of this kind in this folder."""
    return path.with_name(f"*{path.suffix}")


OBSERVER = Observer()
