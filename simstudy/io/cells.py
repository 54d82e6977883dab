"""A file or a DataFrame, as a grid of cells with no header yet.

A cell is stripped text, or a number where the format stores one. An empty cell is "". The
grid's index is the line number.
"""

import codecs
import csv
import datetime
import io
import re
import sys
import zipfile
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.limits import check_size, room_for
from simstudy.io.options import ReadOptions

_DELIMITERS = "\t;|,"  # in order of preference: a comma may be a decimal mark, or pack keys
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Grid(NamedTuple):
    cells: pd.DataFrame
    delimiter: str = ""


def from_file(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    check_size(path.stat().st_size, room_for("bytes"), "bytes")
    content = path.read_bytes()
    # The content decides, since a downloaded file's name often misleads.
    if content.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        return _from_parquet(content)
    if content.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        return _from_workbook(content, options.sheet, notes)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x80", b"%PDF")):
        raise InputError(
            "This format is not read. Unpack the file, or save it as CSV, xlsx or Parquet."
        )
    return _from_text(_decode(content, options.encoding, notes))


def from_frame(frame: pd.DataFrame) -> Grid:
    check_size(frame.size, room_for("cells"), "cells")
    unnamed_count = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if frame.columns.nlevels > 1 or not unnamed_count:
        frame = frame.reset_index(allow_duplicates=True)
    header = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    if frame.columns.nlevels == 2:
        for line, name in zip(header, frame.columns.names, strict=True):
            line[0] = name
    return Grid(_grid([*header, *frame.astype(object).to_numpy().tolist()]))


def _grid(rows: Sequence[Sequence[Any]], lines: list[int] | None = None) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    padded = chain.from_iterable(chain(row, repeat("", width - len(row))) for row in rows)
    array = np.fromiter(map(_cell, padded), object, len(rows) * width).reshape(len(rows), width)
    filled = array != ""
    cells = pd.DataFrame(array, lines or range(1, len(rows) + 1), dtype=object)
    cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
    if len(cells) < 2:
        raise InputError("There is no table here: it needs a header and lines of data.")
    return cells.set_axis(range(cells.shape[1]), axis=1)


def _cell(value: Any) -> str | int | float:
    if isinstance(value, str):
        return value.strip().strip("\ufeff\u200b")
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, int | float | np.number) and not isinstance(
        value, bool | np.complexfloating
    ):
        real = float(value)
        return int(value) if real.is_integer() and abs(real) < 2**63 else real
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        value = value.start_time
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and b"\0" in content[:4]:
        marked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for name in [encoding or marked] if encoding or marked else ["utf-8", "cp1252"]:
        try:
            text = content.decode(str(name))
        except LookupError:
            raise InputError(
                f"Unknown encoding {name!r}. Try one such as utf-8 or cp1250."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            break
        if name == "cp1252" and not encoding:
            notes.append(
                "The file is not UTF-8, and was read as Windows-1252. If labels look wrong, set "
                "encoding=."
            )
        return text
    raise InputError(
        "The file is not text in a known encoding. Set encoding=, such as cp1250 or shift_jis."
    )


def _from_text(text: str) -> Grid:
    def reader(part: str, delimiter: str) -> Any:
        return csv.reader(io.StringIO(part, newline=""), delimiter=delimiter, skipinitialspace=True)

    def regularity(delimiter: str) -> int:
        widths = Counter(
            len(row) for row in islice(reader(text[:100_000], delimiter), 60) if len(row) > 1
        )
        return max(widths.values(), default=0)

    rows: list[tuple[str, ...]] = []
    lines, line, width = [], 0, 0
    try:
        delimiter = max(_DELIMITERS, key=regularity)
        most_cells = room_for("cells")
        check_size(text.count(delimiter) + text.count("\n"), most_cells, "cells")
        parsed = reader(text, delimiter)
        for row in parsed:
            width = max(width, len(row))
            check_size(width * len(rows), most_cells, "cells")
            if parsed.line_num > line + 1 and any(
                cell.count(delimiter) >= width - 1 > 0 for cell in row if "\n" in cell
            ):
                raise csv.Error("a quoted cell runs over the lines that follow")
            rows.append(
                tuple(map(sys.intern, row))
            )  # keys repeat, so this saves most of the memory
            lines.append(line + 1)
            line = parsed.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {line + 1} cannot be read ({error}). Look for an unclosed quote."
        ) from None
    return Grid(_grid(rows, lines), delimiter)


def _from_parquet(content: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, room_for("cells"), "cells")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), room_for("bytes"), "bytes")
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"This is not a readable Parquet file ({error}). Save it again.") from None
    return from_frame(frame)


def _from_workbook(content: bytes, name: str | None, notes: list[str]) -> Grid:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        check_size(unpacked, room_for("bytes") // 2, "bytes")
        book = openpyxl.load_workbook(io.BytesIO(content))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no common class for a damaged file
        raise InputError(
            f"This is not a readable xlsx workbook ({error}). If it is a zip archive, unpack it."
        ) from None
    sheet = book[
        _choose_sheet(
            {each.title: each.max_row * each.max_column for each in book.worksheets}, name, notes
        )
    ]
    check_size(sheet.max_row * sheet.max_column, room_for("cells") // 4, "cells")
    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
    formulas = [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    if formulas:
        results = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[sheet.title]
        for cell in formulas:
            if results[cell.coordinate].value is not None:
                rows[cell.row - 1][cell.column - 1] = results[cell.coordinate].value
    for merged in sheet.merged_cells.ranges:  # a label merged downwards belongs to each line
        for line in rows[merged.min_row : merged.max_row]:
            line[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return Grid(_grid(rows))


def _shown(cell: Any) -> Any:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return cell.value


def _choose_sheet(sizes: dict[str, int], name: str | None, notes: list[str]) -> str:
    if name is not None:
        return check_choice("sheet", name, sizes)
    tables = [title for title, size in sizes.items() if 5 * size > max(sizes.values())]
    if len(tables) != 1:
        raise InputError(
            f"The workbook has several sheets ({first_few(sizes)}). Choose one with sheet=NAME."
        )
    if len(sizes) > 1:
        notes.append(f"Read the sheet {tables[0]!r}, by far the largest; sheet= chooses another.")
    return tables[0]
