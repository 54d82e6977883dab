"""Reads the cells of a layout as floats, whether they are stored as numbers or as text."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import InputError
from simstudy.io.cells import PADDING, as_cell, is_array_of_objects
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.values.numbers import NumberReader
from simstudy.io.values.sentinels import with_named_gaps


def read_values(layout: Layout, options: ReadOptions, notes: list[str]) -> np.ndarray:
    """Return an array in the shape of the cells, with NaN for the gaps.

    The texts of all columns are read together, since one decimal mark must fit them all.
    """
    values, is_text, texts = _stored_numbers_and_texts(layout)

    def name_line(text_position: int) -> str:
        _, lines = np.nonzero(is_text.T)
        return layout.name_line(DOWN, lines[text_position])

    if texts:
        numbers = NumberReader(options, layout.table.delimiter, notes, name_line)
        # The texts run column by column, as the entries of the transposes do.
        values.T[is_text.T] = numbers.read(pa.concat_arrays(texts), layout.is_from_eurostat)
    values = with_named_gaps(values, options)
    _refuse_infinite_values(layout, values, options)
    return values


def _stored_numbers_and_texts(layout: Layout) -> tuple[np.ndarray, np.ndarray, list[pa.Array]]:
    """Return the values that are stored as numbers, where the other cells are, and their texts."""
    cells = layout.cells
    values = np.empty(cells.shape, order="F")
    is_text = np.zeros(cells.shape, bool, order="F")
    texts = []

    if is_array_of_objects(cells):
        by_column = cells.to_numpy().ravel(order="F")
        if pd.api.types.infer_dtype(by_column, skipna=True) == "string":
            all_texts = pa.array(by_column, pa.large_string(), from_pandas=True).fill_null("")
            return values, ~is_text, [pc.utf8_trim(all_texts, PADDING)]

    has_numeric_type = np.array([dtype.kind in "iuf" for dtype in cells.dtypes])
    values[:, has_numeric_type] = cells.loc[:, has_numeric_type].to_numpy(float, na_value=np.nan)

    for j in np.flatnonzero(~has_numeric_type):
        column = cells.iloc[:, j]
        is_from_text_file = layout.table.delimiter and isinstance(column.dtype, pd.ArrowDtype)
        if is_from_text_file:  # all text, which can stay in Arrow's memory
            is_text[:, j] = True
            texts += pa.table({"text": column.fillna("")})["text"].chunks
        else:  # numbers may stand among the text, as in a spreadsheet
            column_cells = np.frompyfunc(as_cell, 1, 1)(column.to_numpy(object))
            is_text[:, j] = [not isinstance(cell, int | float) for cell in column_cells]
            values[:, j] = np.where(is_text[:, j], np.nan, column_cells)
            column_texts = [str(cell) for cell in column_cells[is_text[:, j]]]
            texts.append(pa.array(column_texts, pa.large_string()))
    return values, is_text, texts


def _refuse_infinite_values(layout: Layout, values: np.ndarray, options: ReadOptions) -> None:
    is_infinite = np.isinf(values)
    if not is_infinite.any():
        return
    line = layout.name_line(DOWN, is_infinite.any(axis=1).argmax())
    spellings = sorted({str(value) for value in values[is_infinite]})
    count_as_gaps = remedy("missing", *as_list(options.missing), *spellings)
    raise InputError(f"{line}: the value is infinite. Correct it, or set {count_as_gaps}.")
