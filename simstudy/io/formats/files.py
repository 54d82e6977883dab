"""Detects a file's format, and reads it. The first bytes mostly decide, since names mislead."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.io.formats import matlab, netcdf, packed, parquet, r_data, stata, text, xlsx
from simstudy.io.formats.contents import Parts
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions


class Format(NamedTuple):
    """How to recognise the files of one format, and how to read them.

    `read` takes the file's bytes, the user's options, and a list to which it adds a note for
    whatever it assumes. It returns a `Grid` (cells with no header found yet), a DataFrame, an
    xarray DataArray, or one of the classes in `contents`. Where it can, it calls `check_size`
    before it takes much memory.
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

# Formats that are recognised only to be refused by name, each with a pattern for its first bytes.
_REFUSED_FORMATS = {
    "an old Excel workbook, or one with a password": b"\xd0\xcf\x11\xe0",
    "a PDF": b"%PDF",
    "an SPSS file": rb"\$FL[23]",
    "a Feather file": b"ARROW1",
    "a NetCDF file of the kind CDF-5": b"CDF\5",
    "a tar archive": b".{257}ustar[\0 ]",
    "a NumPy array under another name than .npy": b"\x93NUMPY",
    "a pickle, which could run code": b"\x80[\x02-\x05]",
}
_MOST_LAYERS = 3  # of packing; a .csv.gz within a .zip has two


def read_file(path: Path, options: ReadOptions, notes: list[str]) -> Any:
    """Return what a file holds, as the `read` of its `Format` does."""
    check_size(path.stat().st_size, "bytes")
    return _read_bytes(path.read_bytes(), path.suffix.lower(), options, notes, _MOST_LAYERS)


def _read_bytes(
    content: bytes, suffix: str, options: ReadOptions, notes: list[str], layers_left: int
) -> Any:
    """Unpack the bytes as often as need be, and read them in the format that they then have."""
    if packed.is_compressed(content) and layers_left:
        return _read_bytes(packed.decompress(content), suffix, options, notes, layers_left - 1)
    if packed.is_archive(content):
        if not layers_left:
            raise InputError("The file is packed too many times. Unpack it first.")

        def load(name: str) -> Any:
            member = packed.read_member(content, name)
            return _read_bytes(member, "", options, notes, layers_left - 1)

        return Parts("member", packed.member_sizes(content), load)

    for file_format in FORMATS:
        if file_format.recognise(content) or suffix == file_format.suffix:
            return file_format.read(content, options, notes)
    for name, first_bytes in _REFUSED_FORMATS.items():
        if re.match(first_bytes, content, re.DOTALL):
            raise InputError(
                f"This is {name}: a binary format that is not read. Save it as CSV or xlsx."
            )
    return text.read_text(content, options, notes)
