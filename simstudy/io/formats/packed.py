"""Unpacks compressed files (gzip, bzip2 and xz) and zip archives."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from simstudy.errors import InputError
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.limits import check_size

ZIP_FIRST_BYTES = b"PK\x03\x04"
_IN_EVERY_OFFICE_FILE = "[Content_Types].xml"
_IN_EVERY_OPENDOCUMENT = "mimetype"
_ENCRYPTED = 1  # among a member's flags
_BYTES_AT_A_TIME = 2**22

_OPENERS: dict[bytes, Callable[..., Any]] = {  # by a regular expression for the first bytes
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh[1-9]": bz2.open,
}


def is_compressed(content: bytes) -> bool:
    return any(re.match(first_bytes, content) for first_bytes in _OPENERS)


def decompress(content: bytes) -> bytes:
    """Return the bytes within a file for which `is_compressed` holds."""
    (first_bytes,) = [pattern for pattern in _OPENERS if re.match(pattern, content)]
    open_compressed = _OPENERS[first_bytes]
    with reporting_damage("compressed file"):
        return _read_within_limit(open_compressed(io.BytesIO(content)))


def is_archive(content: bytes) -> bool:
    """Return whether this is a zip archive, other than the one that an xlsx workbook is."""
    if not content.startswith(ZIP_FIRST_BYTES):
        return False
    with reporting_damage("xlsx workbook or zip archive"):
        return _IN_EVERY_OFFICE_FILE not in zipfile.ZipFile(io.BytesIO(content)).namelist()


def member_sizes(content: bytes) -> dict[str, int]:
    """Return the size of each file in a zip archive, by name. Hidden files do not count."""
    sizes = {}
    for member in zipfile.ZipFile(io.BytesIO(content)).infolist():
        is_hidden = Path(member.filename).name.startswith(".")
        if not member.is_dir() and not is_hidden:
            sizes[member.filename] = member.file_size
    if _IN_EVERY_OPENDOCUMENT in sizes:
        raise InputError("This is an OpenDocument file, which is not read. Save it as xlsx.")
    return sizes


def read_member(content: bytes, name: str) -> bytes:
    """Return the bytes of one file in a zip archive."""
    with reporting_damage("zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if archive.getinfo(name).flag_bits & _ENCRYPTED:
            raise InputError("The zip archive has a password. Unpack it first.")
        return _read_within_limit(archive.open(name))


def _read_within_limit(file: IO[bytes]) -> bytes:
    """Return all of a packed file's bytes, once a first pass has shown that they fit in memory.

    The size that a file declares may be false.
    """
    size = 0
    while piece := file.read(_BYTES_AT_A_TIME):
        size += len(piece)
        check_size(size, "bytes")
    file.seek(0)
    return file.read()
