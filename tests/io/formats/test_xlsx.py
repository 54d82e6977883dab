"""A workbook gives the panel that its visible sheet shows."""

import numpy as np
import openpyxl

from simstudy import read_panel
from tests.io.panels import (
    LONG,
    VALUES,
    assert_clean,
    saved,
)


def test_hidden_sheets_and_styled_cells_do_not_count(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("old").sheet_state = "hidden"
    for sheet, scale in zip(book, (1, 2), strict=True):
        for line in [list(LONG), *LONG.assign(value=LONG["value"] * scale).to_numpy().tolist()]:
            sheet.append(line)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "x.xlsx")
    assert_clean(read_panel(tmp_path / "x.xlsx"))
    assert np.array_equal(read_panel(tmp_path / "x.xlsx", sheet="old").values, 2 * VALUES)


def test_merged_labels_and_codes_with_zeros_are_read_as_they_are_shown(read):
    book = openpyxl.Workbook()
    sheet = book.active
    for line in [list(LONG), *LONG.to_numpy().tolist()]:
        sheet.append(line)
    sheet.merge_cells("A2:A7")  # the first period
    sheet["B2"] = 7
    sheet["B2"].number_format = "000"
    assert_clean(read(saved(book.save)))
