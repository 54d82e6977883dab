"""An xlsx workbook, as a grid."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import Grid, as_cell, grid_of
from simstudy.io.formats.parts import chosen, readable
from simstudy.io.limits import check_size


def from_workbook(content: bytes, name: str | None, notes: list[str]) -> Grid:
    import openpyxl

    with readable("xlsx workbook"):
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        check_size(sum(part.file_size for part in parts), "bytes", weight=2)
        book = openpyxl.load_workbook(io.BytesIO(content))
    filled = {sheet.title: _filled(sheet) for sheet in book.worksheets}
    visible = [each for each in filled if book[each].sheet_state == "visible" and filled[each]]
    offered = filled if name is not None else visible or filled
    sheet = book[chosen({each: len(filled[each]) for each in offered}, "sheet", name, notes)]
    values = {place: _shown(cell) for place, cell in filled[sheet.title].items()}
    if formulas := [place for place, cell in filled[sheet.title].items() if cell.data_type == "f"]:
        results = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[sheet.title]
        computed = {place: results.cell(*place).value for place in formulas}
        values |= {place: value for place, value in computed.items() if value is not None}
    for merged in sheet.merged_cells.ranges:  # a label merged downwards belongs to each line
        if (label := values.get((merged.min_row, merged.min_col))) is not None:
            values |= {
                (row, merged.min_col): label for row in range(merged.min_row, merged.max_row + 1)
            }
    places = np.array(list(values), int).reshape(-1, 2)
    (lines, rows), (used, columns) = (np.unique(each, return_inverse=True) for each in places.T)
    check_size(len(lines) * len(used), "cells", weight=4)
    cells = np.full((len(lines), len(used)), "", object)
    cells[rows, columns] = np.fromiter(map(as_cell, values.values()), object)
    return grid_of(pd.DataFrame(cells, lines, dtype=object))


def _filled(sheet: Any) -> dict[tuple[int, int], Any]:
    # The public iterators would make every cell up to the farthest one that has a style.
    return {place: cell for place, cell in sheet._cells.items() if cell.value not in (None, "")}


def _shown(cell: Any) -> Any:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return cell.value
