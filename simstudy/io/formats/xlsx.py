"""Reads one sheet of an xlsx workbook as a grid."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import Grid, as_cell, grid_of
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.packed import ZIP_FIRST_BYTES
from simstudy.io.formats.parts import choose_part
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions

_Address = tuple[int, int]  # of a cell: its line and its column, both from 1

# The memory that a workbook's bytes and cells take, as multiples of a text file's:
_BYTE_WEIGHT = 2
_CELL_WEIGHT = 4


def is_xlsx(content: bytes) -> bool:
    """Return whether this is a zip file. Those that are not workbooks were unpacked before."""
    return content.startswith(ZIP_FIRST_BYTES)


def read_xlsx(content: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    """Return the cells of the sheet that `sheet=` names, or else of by far the fullest."""
    import openpyxl

    with reporting_damage("xlsx workbook"):
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        check_size(sum(member.file_size for member in members), "bytes", _BYTE_WEIGHT)
        book = openpyxl.load_workbook(io.BytesIO(content))
    sheet = _choose_sheet(book, options.sheet, notes)

    cells = _filled_cells(sheet)
    values = {address: _shown_value(cell) for address, cell in cells.items()}
    formulas = [address for address, cell in cells.items() if cell.data_type == "f"]
    if formulas:
        values.update(_saved_results(content, sheet.title, formulas))
    _repeat_merged_labels(sheet, values)
    return _as_grid(values)


def _choose_sheet(book: Any, choice: str | None, notes: list[str]) -> Any:
    """Return the sheet to read. A hidden or empty one is read only if chosen, or if all are so."""
    sizes = {}
    visible_sizes = {}
    for sheet in book.worksheets:
        size = len(_filled_cells(sheet))
        sizes[sheet.title] = size
        if size and sheet.sheet_state == "visible":
            visible_sizes[sheet.title] = size
    if choice is None and visible_sizes:
        sizes = visible_sizes
    return book[choose_part(sizes, "sheet", choice, notes)]


def _filled_cells(sheet: Any) -> dict[_Address, Any]:
    # openpyxl's public iterators would make every cell up to the farthest one that has a style.
    return {address: cell for address, cell in sheet._cells.items() if cell.value not in (None, "")}


def _shown_value(cell: Any) -> Any:
    """Return a cell's value. A code that is stored as 7 but shown as 007 keeps its zeros."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _saved_results(content: bytes, title: str, formulas: list[_Address]) -> dict[_Address, Any]:
    """Return the results that were saved with these formulas, for those that have one."""
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[title]
    results = {}
    for line, column in formulas:
        result = sheet.cell(line, column).value
        if result is not None:
            results[line, column] = result
    return results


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
