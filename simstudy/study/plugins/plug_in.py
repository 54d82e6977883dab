"""Describes a user's method, generator or metric in a form that can be sent to a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from simstudy.errors import InputError
from simstudy.study.code.reference import Code
from simstudy.study.digests import digest, digest_of_bytes
from simstudy.study.plugins.observation import OBSERVER


class SentFile(NamedTuple):
    """A source file as it was when the study began."""

    name: str  # what the code calls it: a module's dotted name, or the argument of R's source()
    path: Path
    text: bytes


@dataclass(frozen=True, kw_only=True, eq=False)
class PlugIn(Code):
    """The user's own code. A subclass says how to load it.

    This class itself stands in for a plug-in that cannot be loaded here, which is enough to
    report its stored results.
    """

    is_users: ClassVar[bool] = True

    title: str  # what messages call it: its file, or its name if it has none
    folder: Path  # the files that it reads are named from here
    file: Path | None = None
    sent: tuple[SentFile, ...] = ()
    # How the estimators and metrics differ from their first revisions, in case it calls them.
    simstudy_changes: tuple[Any, ...] = ()

    @cached_property
    def scope(self) -> str:
        """Return a key that is equal for plug-ins that share their modules, as in one file."""
        sent = {str(path): fingerprint for path, fingerprint in self.sent_fingerprints.items()}
        return digest(str(self.folder), str(self.file), sent)

    @cached_property
    def sent_fingerprints(self) -> dict[Path, str]:
        return {file.path: digest_of_bytes(file.text) for file in self.sent}

    def load(self) -> Any:
        raise InputError(
            f"{self.title} cannot be loaded here, so it cannot be run. Check that the file is "
            "there, and that the program and the libraries that it needs are installed."
        )

    @contextmanager
    def running(self) -> Iterator[None]:
        with OBSERVER.watching(self.scope, self.folder):
            yield

    def texts(self) -> list[bytes]:
        """Return the Python code that is sent for it, in whatever form."""
        return [file.text for file in self.sent if file.path.suffix == ".py"]


def version_of_file(text: bytes, name: str) -> str:
    """Return the version of the function or class `name` in a file. Any edit changes it."""
    return digest(digest_of_bytes(text), name)
