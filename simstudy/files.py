"""Writing files so that a reader sees the old one or the new one, never a part."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simstudy.errors import InputError


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Nothing stored was harmed. "
            "Free some space, or choose a folder you may write to, and run the command again."
        ) from None


def write_file(path: Path, content: bytes | str) -> None:
    data = content.encode() if isinstance(content, str) else content
    with _temporary(path.parent, data) as temporary, _replacing(path):
        temporary.replace(path)


def remove_file(path: Path) -> None:
    with _replacing(path):
        path.unlink(missing_ok=True)


@contextmanager
def _replacing(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:  # as on Windows, for a file that another program has open
        raise InputError(
            f"Cannot replace {path}. If it is open in a spreadsheet or a viewer, close it and run "
            "the command again. If not, check its permissions."
        ) from None


def check_writable(folder: Path) -> None:
    """Fails now, and not after the work is done."""
    with _temporary(folder, b"probe"):
        pass


@contextmanager
def _temporary(folder: Path, data: bytes) -> Iterator[Path]:
    path = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            yield path
    finally:
        with suppress(OSError):
            path.unlink()
