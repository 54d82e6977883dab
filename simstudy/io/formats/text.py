"""A text file, as a grid. A sample gives the dialect, and pyarrow parses the whole."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simstudy.errors import InputError
from simstudy.io.cells import PADDING, REMARK, Grid, grid_of
from simstudy.io.limits import check_size
from simstudy.io.values.numbers import is_gap, is_number

_DELIMITERS = "\t;|,"  # in order of preference: a comma may be a decimal mark, or pack keys
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EMPTY = pa.scalar("", pa.large_string())
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 60, 100_000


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
        except UnicodeDecodeError as error:
            loose = "" if known or name != "utf-8" else content.decode(errors="replace")
            if len(re.findall("[^\0-\x7f]", loose)) > 4 * loose.count("\ufffd") > 0:
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"Line {line} has a byte that is not UTF-8, as the rest is. Retype that line."
                ) from None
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
    return len(re.findall("[\x00-\x08\x0e-\x19]", start)) > len(start) / 50


def from_text(text: str) -> Grid:
    sample = text[:_SAMPLE_CHARACTERS]

    def widths(delimiter: str) -> Counter[int]:
        rows = islice(_rows(sample, delimiter), _SAMPLE_LINES)
        return Counter(len(row) for row in rows if len(row) > 1)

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
    columns = _columns(text, delimiter, [*widths(delimiter).most_common(1), (1, 0)][0][0])
    lines = np.arange(len(columns[0]) if columns else 0) + 1
    if '"' in text:
        lines += _breaks_above(columns, delimiter)
    trimmed = (pd.arrays.ArrowExtensionArray(pc.utf8_trim(each, PADDING)) for each in columns)
    return grid_of(pd.DataFrame(dict(enumerate(trimmed)), lines), delimiter)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            yield row
            line = reader.line_num + 1
    except csv.Error:
        raise _unclosed_quote(line) from None


def _columns(text: str, delimiter: str, width: int) -> list[Any]:
    """pyarrow takes the rows of the usual width, and Python's parser the others."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    columns, rows, content = [], None, text.encode()
    names = [str(place) for place in range(width)]
    if not (b'"' in content and re.search(f'[{delimiter}] +"', text)):
        with suppress(pa.ArrowInvalid):
            columns = pyarrow.csv.read_csv(
                pa.BufferReader(content),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=2**24, column_names=names),
                pyarrow.csv.ParseOptions(
                    delimiter=delimiter,
                    newlines_in_values=b'"' in content,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
            ).columns
            rows = {place: next(_rows(each, delimiter), []) for place, each in odd.items()}
    if rows is None:  # as with a space before a quote, which pyarrow would take for text
        rows = dict(enumerate(_rows(text, delimiter)))
    usual, width = len(columns[0]) if columns else 0, max(map(len, [columns, *rows.values()]))
    check_size((usual + len(rows)) * width, "cells")
    if not rows:
        return columns
    is_odd = np.isin(np.arange(usual + len(rows)), list(rows))
    order = np.where(is_odd, usual + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
    whole = []
    for place in range(width):
        own = columns[place].chunks if place < len(columns) else [pa.repeat(_EMPTY, usual)]
        others = pa.array(["".join(row[place : place + 1]) for row in rows.values()], _EMPTY.type)
        whole.append(pa.chunked_array([*own, others]).take(order))
    return whole


def _breaks_above(columns: list[Any], delimiter: str) -> Any:
    """For each row, the line breaks within the quoted cells above it."""
    breaks = [pc.count_substring(each, "\n").to_numpy() for each in columns]
    in_row = np.sum(breaks, axis=0)
    above = np.cumsum(in_row) - in_row
    for row, column in np.argwhere(np.transpose(breaks)):
        if columns[column][row].as_py().count(delimiter) >= len(columns) - 1 > 0:  # a whole line
            raise _unclosed_quote(row + above[row] + 1)
    return above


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
    return grid_of(pd.DataFrame(cells, list(rows), dtype=object), " ")
