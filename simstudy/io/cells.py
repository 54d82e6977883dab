"""Cells, and a text file as a grid of them.

A cell is stripped text, or a number or date where the format stores one. An empty cell is "".
A grid has no header yet, and its index is the line number.
"""

import codecs
import csv
import datetime
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.limits import check_size
from simstudy.io.numbers import is_gap, is_number

REMARK = re.compile(r"#|(sources?|notes?|quelle|fuente|last updated?|data from)\b.*:", re.I)
_DELIMITERS = "\t;|,"  # in order of preference: a comma may be a decimal mark, or pack keys
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 60, 100_000


class Grid(NamedTuple):
    cells: pd.DataFrame
    delimiter: str = ""


def as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip(_PADDING)
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="replace"))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.datetime | datetime.timedelta):
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating):
        return (
            int(value) if float(value).is_integer() and abs(float(value)) < 2**63 else float(value)
        )
    if isinstance(value, pd.Period) and not value.freqstr.lstrip("0123456789").startswith(
        ("Y", "Q", "M")
    ):
        return value.start_time
    return str(value)


def as_label(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell) if isinstance(cell, datetime.timedelta) else cell


def grid_of(cells: np.ndarray, lines: Any, delimiter: str = "") -> Grid:
    """Without the empty lines and columns."""
    filled = cells != ""
    kept = filled.any(axis=1)
    if kept.sum() < 2:
        raise InputError("There is no table here: it needs a header and lines of data.")
    if not (kept.all() and filled.any(axis=0).all()):
        cells = cells[kept][:, filled.any(axis=0)]
    return Grid(pd.DataFrame(cells, np.asarray(lines)[kept], dtype=object, copy=False), delimiter)


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    for name, high_bytes in (("utf-16-be", start[::2]), ("utf-16-le", start[1::2])):
        if not marked and 0 in start[:4] and high_bytes.count(0) > len(high_bytes) / 2:
            marked = name
    known = encoding or marked
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            if _is_binary(start.decode(name, "replace")):
                raise InputError(
                    "This is a binary file, in a format that is not read. Save it as CSV, xlsx, "
                    "Parquet, or another format that docs/fit.md lists."
                )
            text = content.decode(name)
        except LookupError:
            raise InputError(
                f"Unknown encoding {name!r}. Try one such as utf-8 or cp1250."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            raise InputError(
                "The text is damaged: it holds binary zeros. Save or download it again."
            )
        if name == "cp1252" and not encoding:
            notes.append(
                "The file is not UTF-8, and was read as Windows-1252. If labels look wrong, set "
                "encoding=."
            )
        return text
    raise InputError(
        "The text is not in a known encoding. Name its own, such as encoding=cp1250 or shift_jis."
    )


def _is_binary(start: str) -> bool:
    return "\0" in start or len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50


def from_text(text: str) -> Grid:
    """The dialect comes from a sample, and pandas parses the whole."""
    sample = text[:_SAMPLE_CHARACTERS]

    def widths(delimiter: str) -> Counter[int]:
        rows = csv.reader(
            io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        return Counter(len(row) for row in islice(rows, _SAMPLE_LINES) if len(row) > 1)

    regularity = {each: max(widths(each).values(), default=0) for each in _DELIMITERS}
    delimiter = max(_DELIMITERS, key=lambda each: regularity[each])
    spaced = Counter(
        len(_words(line))
        for line in sample.splitlines()[:_SAMPLE_LINES]
        if len(_words(line)) > 2
        and not re.search(r"[\t;|]|,(?!\d)|(?<!\d),", re.sub('".*?"', "", line))
    )
    if max(spaced.values(), default=0) > regularity[delimiter]:
        return _from_spaced(text.splitlines())
    cells = _parsed(text, delimiter, max(widths(delimiter), default=1))
    lines = np.arange(len(cells)) + 1
    if '"' in text and len(cells) < _count_lines(text):
        lines = _lines_past_quoted_breaks(cells, delimiter)
    return grid_of(np.frompyfunc(str.strip, 2, 1)(cells, _PADDING), lines, delimiter)


def _count_lines(text: str) -> int:
    return max(text.count("\n"), text.count("\r")) + (text[-1:] not in "\r\n")


def _parsed(text: str, delimiter: str, width: int) -> np.ndarray:
    content = text.replace("\r\n", "\n").replace("\r", "\n").encode()
    while True:
        check_size(width * _count_lines(text), "cells")
        try:
            # pandas takes the width from the first line, so one is put there.
            return pd.read_csv(
                io.BytesIO(delimiter.join("x" * width).encode() + b"\n" + content),
                sep=delimiter,
                header=None,
                dtype=object,
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,  # or a line that is too long may be cut with no word
            ).to_numpy()[1:]
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 4)
                continue
            place = re.search(r"row (\d+)", str(error))
            raise _unclosed_quote(int(place[1]) if place else 1) from None


def _lines_past_quoted_breaks(cells: np.ndarray, delimiter: str) -> np.ndarray:
    breaks = np.frompyfunc(str.count, 2, 1)(cells, "\n").astype(int)
    lines = np.arange(len(cells)) + 1 + np.cumsum(breaks.sum(axis=1)) - breaks.sum(axis=1)
    for row, column in np.argwhere(breaks):
        if cells[row, column].count(delimiter) >= cells.shape[1] - 1 > 0:  # it has eaten a line
            raise _unclosed_quote(lines[row])
    return lines


def _unclosed_quote(line: int) -> InputError:
    return InputError(
        f"Line {line} cannot be read: a quoted cell runs on. Close or remove its quote."
    )


def _words(line: str, gutter: int = 1) -> list[str]:
    word = r"\S+" if gutter == 1 else r"\S+(?: \S+)*"
    return [each.strip('"') for each in re.findall(rf'"[^"]*"|{word}', line)]


def _from_spaced(lines: Sequence[str]) -> Grid:
    """Every line of data must have the same number of cells, since a blank would shift the rest."""
    numbered = {place + 1: line for place, line in enumerate(lines) if line.strip()}
    readings = []
    for gutter in (1, 2):  # at two spaces, a label may hold one
        rows = {place: _words(line, gutter) for place, line in numbered.items()}
        data = {
            place: len(row)
            for place, row in rows.items()
            if len(row) > 1 and (is_number(row[-1]) or is_gap(row[-1]))
            if not REMARK.match(numbered[place].strip())
        }
        width, count = Counter([*data.values(), 1]).most_common(1)[0]
        first = next((place for place in data if data[place] == width), 0)
        above = [len(rows[place]) for place in rows if place < first][-1:]
        fits_header = gutter == 2 and above in ([width], [width - 1])
        readings.append((count, fits_header, -gutter, width, first, rows, data))
    *_, width, first, rows, data = max(readings, key=lambda reading: reading[:3])
    check_size(width * len(rows), "cells")
    cells = np.full((len(rows), width), "", object)
    for position, (place, following) in enumerate(zip(rows, [*list(rows)[1:], 0], strict=True)):
        row, heads_data = rows[place], data.get(following) == width
        is_past_header = place > first or len(rows.get(place - 1, [])) == width
        is_odd = is_past_header and place in data and len(row) != width
        if is_odd and (heads_data or sum(map(is_number, row)) > 1):
            raise InputError(
                f"Line {place} has {len(row)} cells between spaces, and most have {width}. Write "
                "NA "
                "for a gap, and put quotes round a label that holds spaces."
            )
        if data.get(place) == width or (heads_data and len(row) in (width, width - 1)):
            cells[position, width - len(row) :] = row  # R and others leave the first heading out
        else:
            cells[position, 0] = numbered[place].strip()
    return grid_of(cells, list(rows), " ")
