"""Writes files so that a reader sees the old content or the new, and never a part of it.

What the system refuses, such as a write to a full disk, becomes an `InputError` with a remedy.
"""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simstudy.errors import InputError


def write_file(path: Path, content: bytes | str) -> None:
    """Write the content beside `path`, and then rename it to that. Text is written as UTF-8."""
    if isinstance(content, str):
        content = content.encode()
    with _temporary_file(path.parent, content) as temporary, _replacing(path):
        temporary.replace(path)


def remove_file(path: Path) -> None:
    """Remove a file, if it exists."""
    with _replacing(path):
        path.unlink(missing_ok=True)


def check_writable(folder: Path) -> None:
    """Make a folder and try writing to it, so that a command can fail before it does its work."""
    with _temporary_file(folder, b"probe"):
        pass


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Report any `OSError` within the block as a failure to write to this folder."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Nothing stored was harmed. "
            "Free some space, or choose a folder you may write to, and run the command again."
        ) from None


@contextmanager
def _replacing(path: Path) -> Iterator[None]:
    """Explain a refusal to replace a file. Windows refuses while another program has it open."""
    try:
        yield
    except PermissionError:
        raise InputError(
            f"Cannot replace {path}. If it is open in a spreadsheet or a viewer, close it and run "
            "the command again. If not, check its permissions."
        ) from None


@contextmanager
def _temporary_file(folder: Path, content: bytes) -> Iterator[Path]:
    """Give the path of a hidden file that is safely on disk, and remove it unless it is renamed."""
    path = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield path
    finally:
        with suppress(OSError):
            path.unlink()
