"""Detects a file's format, and reads it. The first bytes mostly decide, since names mislead."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.io.formats import matlab, netcdf, packed, parquet, r_data, stata, text, xlsx
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions


class Format(NamedTuple):
    """How to recognise the files of one format, and how to read them.

    `read` takes the file's bytes, the user's options, and a list to which it adds a note for
    whatever it assumes. It returns a `Grid` (cells with no header found yet), a DataFrame, an
    xarray DataArray, or a dict of those by name. Where it can, it calls `check_size` before it
    takes much memory.
    """

    recognise: Callable[[bytes], bool]
    read: Callable[[bytes, ReadOptions, list[str]], Any]
    suffix: str | None = None  # a file with this suffix is of the format, whatever its bytes


# The first that fits is used. A file that none fits is read as text.
FORMATS = (
    Format(parquet.is_parquet, parquet.read_parquet, suffix=".parquet"),
    Format(xlsx.is_xlsx, xlsx.read_xlsx),
    Format(stata.is_stata, stata.read_stata),
    Format(r_data.is_r_data, r_data.read_r_data),
    Format(matlab.is_matlab, matlab.read_matlab),
    Format(netcdf.is_netcdf, netcdf.read_netcdf),
)

# Formats that are recognised only to be refused by name, each with the ways its files can begin.
_REFUSED_FORMATS = {
    "an old Excel workbook": (b"\xd0\xcf\x11\xe0",),
    "a PDF": (b"%PDF",),
    "an SPSS file": (b"$FL2",),
    "a Feather file": (b"ARROW1",),
    "a NumPy array under another name than .npy": (b"\x93NUMPY",),
    "a pickle, which could run code": (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
}
_MOST_LAYERS = 3  # of packing; a .csv.gz within a .zip has two


def read_file(path: Path, options: ReadOptions, notes: list[str]) -> Any:
    """Return what a file holds: a `Grid`, a DataFrame, a DataArray, or a dict of those by name."""
    check_size(path.stat().st_size, "bytes")
    content = path.read_bytes()
    suffix = path.suffix.lower()

    for _ in range(_MOST_LAYERS):
        if packed.is_compressed(content):
            content = packed.decompress(content)
        elif packed.is_archive(content):
            content = packed.read_member(content, options.member, notes)
            suffix = ""  # the archive's name says nothing of its member

    for file_format in FORMATS:
        if file_format.recognise(content) or suffix == file_format.suffix:
            return file_format.read(content, options, notes)
    for name, first_bytes in _REFUSED_FORMATS.items():
        if content.startswith(first_bytes):
            raise InputError(
                f"This is {name}: a binary format that is not read. Save it as CSV or xlsx."
            )
    return text.read_text(content, options, notes)
