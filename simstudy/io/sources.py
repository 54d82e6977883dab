"""A path or a pattern, to one table. The content says what a file is, since names mislead."""

import bz2
import glob
import gzip
import io
import lzma
import os
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.io.arrays import from_labelled
from simstudy.io.cells import Grid
from simstudy.io.formats import typed as formats
from simstudy.io.formats.parts import chosen, readable
from simstudy.io.formats.text import decoded, from_text
from simstudy.io.formats.xlsx import from_workbook
from simstudy.io.layout import tables
from simstudy.io.layout.tables import Table
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions

_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"%PDF": "a PDF",
    b"$FL2": "an SPSS file",
    b"ARROW1": "a Feather file",
    b"\x93NUMPY": "a NumPy array under another name than .npy",
    **{b"\x80%c" % protocol: "a pickle, which could run code" for protocol in range(2, 6)},
}
_DEEPEST_PACKING = 3


def existing_file(source: Any) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path, a DataFrame or an array; got {type(source).__name__}.")
    path = Path(source).expanduser()
    if not path.is_file():
        beside = sorted(each.name for each in path.parent.glob("*.*") if each.is_file())
        hint = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(f"There is no file {path}. {hint}")
    return path


def matching_files(source: Any) -> dict[str, Path]:
    """For a pattern with * or ?, each file under the part of its path that differs."""
    if (
        not isinstance(source, str | os.PathLike)
        or (pattern := Path(source).expanduser()).is_file()
    ):
        return {}
    if not {"*", "?"} & set(str(pattern)):
        return {}
    paths = sorted(filter(os.path.isfile, glob.glob(str(pattern).replace("[", "[[]"))))  # noqa: PTH207
    if not paths:
        raise InputError(f"No file matches {source}. Check the pattern.")
    pieces = str(pattern).replace("?", "*").split("*")
    names = [path.removeprefix(pieces[0]).removesuffix(pieces[-1]) or path for path in paths]
    return dict(zip(names, map(Path, paths), strict=True))


def table_in_files(paths: dict[str, Path], options: ReadOptions, notes: list[str]) -> Table:
    check_size(sum(path.stat().st_size for path in paths.values()), "bytes")
    found: dict[str, Table] = {}
    for name, path in paths.items():
        own: list[str] = []
        try:
            found[name] = table_in(content_of(path, options, own), options, own)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        check_size(sum(each.body.size for each in found.values()), "cells")
        notes += [f"{path.name}: {note}" for note in own]
    return replace(tables.joined(found, "file"), parts=tuple(each.name for each in paths.values()))


def table_in(content: Any, options: ReadOptions, notes: list[str]) -> Table:
    """From a grid, a DataFrame, an xarray object, or a dict of those."""
    if isinstance(content, Grid):
        content = tables.titled_tables(content)
    if not isinstance(content, dict):
        return _table_of(content, options, notes)
    if options.table == "all" and "all" not in content and content:
        return tables.joined(
            {name: _table_of(content[name], options, notes) for name in content}, "table"
        )
    # Among titled tables the largest is no likelier than another to be the one meant.
    sizes = {name: getattr(each, "size", 1) for name, each in content.items()}
    try:
        name = chosen(sizes, "table", options.table, notes)
    except InputError as error:
        if len(sizes) > 1 and options.table is None and _are_alike(content, options):
            raise InputError(f"{error} Or set table=all, which makes their names a key.") from None
        raise
    return _table_of(content[name], options, notes)


def _are_alike(contents: dict[str, Any], options: ReadOptions) -> bool:
    try:
        bodies = [_table_of(each, options, []).body for each in contents.values()]
    except InputError:
        return False
    return all(
        each.columns.equals(bodies[0].columns) and len(each) == len(bodies[0]) for each in bodies
    )


def _table_of(content: Any, options: ReadOptions, notes: list[str]) -> Table:
    if isinstance(content, Grid):
        return tables.from_grid(content, notes)
    if isinstance(content, pd.DataFrame):
        return tables.from_frame(content, notes)
    if hasattr(content, "data_vars"):
        content = formats.from_dataset(content, options, notes)
    return from_labelled(content, options)


def content_of(path: Path, options: ReadOptions, notes: list[str]) -> Any:
    check_size(path.stat().st_size, "bytes")
    content, suffix = path.read_bytes(), path.suffix.lower()
    for _ in range(_DEEPEST_PACKING):
        if opener := next((_PACKED[mark] for mark in _PACKED if content.startswith(mark)), None):
            with readable("compressed file"):
                content = _unpacked(opener(io.BytesIO(content)))
        elif content.startswith(b"PK\x03\x04") and b"[Content_Types].xml" not in content:
            content, suffix = _from_archive(content, options.member, notes), ""
    if content.startswith(b"PAR1") or suffix == ".parquet":
        return formats.from_parquet(content)
    if content.startswith(b"PK\x03\x04"):
        return from_workbook(content, options.sheet, notes)
    if content.startswith(b"<stata_dta>") or (
        b"f" <= content[:1] <= b"s" and content[1:3] in (b"\1\1", b"\2\1")
    ):
        return formats.from_stata(content)
    if (
        content.startswith((b"RDX", b"RDA", b"X\n\0", b"A\n2\n", b"A\n3\n"))
        and b"\n" in content[:5]
    ):
        return formats.from_r(content)
    if content.startswith(b"MATLAB ") and b"MAT-file" in content[:30]:
        return formats.from_matlab(content, options, notes)
    if content.startswith((b"CDF\1", b"CDF\2", b"\x89HDF")):
        return formats.from_netcdf(content, options, notes)
    for mark, kind in _NOT_READ.items():
        if content.startswith(mark):
            raise InputError(
                f"This is {kind}: a binary format that is not read. Save it as CSV or xlsx."
            )
    return from_text(decoded(content, options.encoding, notes))


def _from_archive(content: bytes, name: str | None, notes: list[str]) -> bytes:
    with readable("xlsx workbook or zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        sizes = {
            each.filename: each.file_size
            for each in archive.infolist()
            if not each.is_dir() and not Path(each.filename).name.startswith(".")
        }
        if "mimetype" in sizes:
            raise InputError("This is an OpenDocument file, which is not read. Save it as xlsx.")
        return _unpacked(archive.open(chosen(sizes, "member", name, notes)))


def _unpacked(file: IO[bytes]) -> bytes:
    """Measured first, since the size that a file declares may be false."""
    size = 0
    while piece := file.read(2**22):
        size += len(piece)
        check_size(size, "bytes")
    file.seek(0)
    return file.read()
