"""Reads the sheets of an xlsx workbook as grids."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.cells import Grid, as_cell, grid_of
from simstudy.io.formats.contents import Parts
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.packed import ZIP_FIRST_BYTES
from simstudy.io.formats.text import split_single_column
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions

_Address = tuple[int, int]  # of a cell: its line and its column, both from 1

# The memory that a workbook's bytes and cells take, as multiples of a text file's:
_BYTE_WEIGHT = 2
_CELL_WEIGHT = 4


def is_xlsx(content: bytes) -> bool:
    """Return whether this is a zip file. Those that are not workbooks were unpacked before."""
    return content.startswith(ZIP_FIRST_BYTES)


def read_xlsx(content: bytes, options: ReadOptions, notes: list[str]) -> Parts:
    """Return the workbook's sheets, each of which gives a grid. Empty ones count as hidden."""
    import openpyxl

    with reporting_damage("xlsx workbook"):
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if not any(re.fullmatch(r"xl/[^/]*\.xml", member.filename) for member in members):
            raise InputError("This is an Office file, but no xlsx workbook. Save it as xlsx.")
        check_size(sum(member.file_size for member in members), "bytes", _BYTE_WEIGHT)
        book = openpyxl.load_workbook(io.BytesIO(content))

    @cache
    def book_of_results() -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), data_only=True)

    sizes = {}
    hidden = []
    for sheet in book.worksheets:
        sizes[sheet.title] = len(_filled_cells(sheet))
        if not sizes[sheet.title] or sheet.sheet_state != "visible":
            hidden.append(sheet.title)
    return Parts("sheet", sizes, lambda title: _read_sheet(book[title], book_of_results), hidden)


def _read_sheet(sheet: Any, book_of_results: Callable[[], Any]) -> Grid:
    """Return a sheet's cells. A formula gives the result that was saved with it, if one was."""
    cells = _filled_cells(sheet)
    values = {address: _shown_value(cell) for address, cell in cells.items()}
    for address, cell in cells.items():
        if cell.data_type == "f":
            result = book_of_results()[sheet.title].cell(*address).value
            if result is not None:
                values[address] = result
    _repeat_merged_labels(sheet, values)
    return split_single_column(_as_grid(values))


def _filled_cells(sheet: Any) -> dict[_Address, Any]:
    # openpyxl's public iterators would make every cell up to the farthest one that has a style.
    return {address: cell for address, cell in sheet._cells.items() if cell.value not in (None, "")}


def _shown_value(cell: Any) -> Any:
    """Return a cell's value. A code that is stored as 7 but shown as 007 keeps its zeros."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _repeat_merged_labels(sheet: Any, values: dict[_Address, Any]) -> None:
    """Copy the value of a cell that is merged downwards to each line that it spans."""
    for merged in sheet.merged_cells.ranges:
        label = values.get((merged.min_row, merged.min_col))
        if label is not None:
            for line in range(merged.min_row, merged.max_row + 1):
                values[line, merged.min_col] = label


def _as_grid(values: dict[_Address, Any]) -> Grid:
    """Lay the values out in a grid that has only the lines and columns in use."""
    addresses = np.array(list(values), int).reshape(-1, 2)
    lines, line_positions = np.unique(addresses[:, 0], return_inverse=True)
    columns, column_positions = np.unique(addresses[:, 1], return_inverse=True)
    check_size(len(lines) * len(columns), "cells", _CELL_WEIGHT)
    cells = np.full((len(lines), len(columns)), "", object)
    cells[line_positions, column_positions] = np.fromiter(map(as_cell, values.values()), object)
    return grid_of(pd.DataFrame(cells, index=lines, dtype=object))
