"""Encodes a Python value for `read_value` in serve.R. from_r.py goes the other way.

A value travels as R holds it: its type, its length, its elements, and then its attributes, each of
which is a value again. So a factor is integers with "levels", and a matrix a vector with "dim".

    array, Series        vector, matrix or array, of the like type
    DataFrame            data frame, in which a categorical column is a factor
    dict                 named list
    list, tuple          vector, if its members are all numbers or all texts, and else a list
    None                 NULL
"""

import struct
from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError

MISSING_INTEGER = -(2**31)  # R's NA among integers and flags, and as the length of a text
_MISSING_DOUBLE = np.array(0x7FF80000000007A2, np.uint64).view(float)  # a NaN that R calls NA


class InR(bytes):
    """A value that is encoded already."""


def to_r(value: Any, nan_is_missing: bool = False) -> InR:
    """Encode a value. With `nan_is_missing`, as for data, an array's NaN becomes NA."""
    if isinstance(value, InR):
        return value
    if value is None:
        return _encoded("NULL", 0, b"")
    if isinstance(value, pd.DataFrame):
        return _data_frame(value)
    if isinstance(value, pd.Series):
        return _column(value, names=_row_names(value.index))
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return _column(pd.Series(value))
    if isinstance(value, Mapping):
        members = [to_r(member, nan_is_missing) for member in value.values()]
        return _list(members, names=_texts([str(name) for name in value]))
    if isinstance(value, list | tuple | range):
        return _sequence(value, nan_is_missing)
    if _is_text(value) or _is_number(value):
        return _sequence([value], nan_is_missing)
    if hasattr(value, "__array__"):
        return _array(np.asanyarray(value), nan_is_missing)
    raise InputError(
        f"R cannot be given a {type(value).__name__}. Give a number, a text, true, false, null, an "
        "array, a DataFrame, or a list or dict of those."
    )


def serialized(content: bytes) -> InR:
    """Encode what R's `serialize` made of a value, so that R gets that very value back."""
    return _encoded("serialized", len(content), content)


def _is_text(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating | np.bool_)


def _sequence(members: Sequence[Any], nan_is_missing: bool) -> InR:
    """Encode Python's own values. Whole numbers become doubles, as they do when typed in R."""
    if not members:
        return to_r(None)
    if all(_is_text(member) for member in members):
        return _texts([fspath(member) for member in members])
    if all(isinstance(member, bool | np.bool_) for member in members):
        return _array(np.array(members), nan_is_missing)
    if all(_is_number(member) for member in members):
        return _array(np.array(members, float), nan_is_missing)
    return _list([to_r(member, nan_is_missing) for member in members])


def _array(array: np.ndarray, nan_is_missing: bool) -> InR:
    dim = _integers(np.array(array.shape)) if array.ndim > 1 else None
    values = np.asarray(array).ravel(order="F")
    is_missing = np.ma.getmaskarray(array).ravel(order="F")
    if values.dtype.kind == "f":
        is_missing = is_missing | (np.isnan(values) & nan_is_missing)
        return _doubles(values, is_missing, dim=dim)
    column = pd.Series(values)
    if is_missing.any():
        column = column.convert_dtypes().mask(is_missing)
    return _column(column, dim=dim)


def _column(column: pd.Series, **attributes: InR | None) -> InR:
    """Encode values of one type. Whatever pandas takes for missing becomes NA."""
    is_missing = column.isna().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = _texts([str(level) for level in column.cat.categories])
        r_class = _texts(["ordered", "factor"] if column.cat.ordered else ["factor"])
        attributes |= {"levels": levels, "class": r_class}
        return _integers(column.cat.codes.to_numpy(int) + 1, is_missing, "integer", **attributes)

    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("datetime64", "datetime", "date"):
        return _times(column, is_missing, kind == "date", attributes)
    if kind in ("string", "empty"):
        return _texts(column.astype(object).where(~is_missing, None).tolist(), **attributes)
    if kind == "complex":
        return _encoded("complex", len(column), column.to_numpy(complex).tobytes(), **attributes)
    if kind not in ("boolean", "integer", "floating", "mixed-integer-float", "integer-na"):
        return _list([to_r(member, nan_is_missing=True) for member in column], **attributes)

    numbers = np.zeros(len(column))
    numbers[~is_missing] = column[~is_missing].to_numpy(float)
    if kind == "boolean":
        return _integers(numbers, is_missing, "logical", **attributes)
    if kind == "integer" and np.all(np.abs(numbers) < -MISSING_INTEGER):
        return _integers(numbers, is_missing, "integer", **attributes)
    return _doubles(numbers, is_missing, **attributes)


def _times(
    column: pd.Series, is_missing: np.ndarray, are_days: bool, attributes: dict[str, InR | None]
) -> InR:
    """Encode dates as days since 1970, and times as seconds. A time without a zone is in UTC."""
    elapsed = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if are_days:
        attributes = attributes | {"class": _texts(["Date"])}
    else:
        zone = str(getattr(column.dtype, "tz", "UTC"))
        attributes = attributes | {"class": _texts(["POSIXct", "POSIXt"]), "tzone": _texts([zone])}
    unit = pd.Timedelta(days=1) if are_days else pd.Timedelta(seconds=1)
    return _doubles((elapsed / unit).to_numpy(float), is_missing, **attributes)


def _data_frame(frame: pd.DataFrame) -> InR:
    """Encode a DataFrame. A named index that cannot be R's row names becomes columns."""
    if _row_names(frame.index) is None and any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    numbered = _integers(np.array([MISSING_INTEGER, -len(frame)]))  # R's short form of 1, ..., n
    attributes = {
        "names": _texts([str(name) for name in frame.columns]),
        "class": _texts(["data.frame"]),
        "row.names": _row_names(frame.index) or numbered,
    }
    return _list([_column(column) for _, column in frame.items()], **attributes)


def _row_names(index: pd.Index) -> InR | None:
    """Encode an index as names, unless it only counts the rows, has levels, or has repeats."""
    only_counts = index.name is None and index.equals(pd.RangeIndex(len(index)))
    if only_counts or index.nlevels > 1 or not index.is_unique:
        return None
    return _texts([str(name) for name in index.astype(str)])


def _doubles(values: np.ndarray, is_missing: np.ndarray, **attributes: InR | None) -> InR:
    values = np.where(is_missing, _MISSING_DOUBLE, values.astype(float, copy=False))
    return _encoded("double", len(values), values.tobytes(), **attributes)


def _integers(
    values: np.ndarray, is_missing: Any = False, r_type: str = "integer", **attributes: InR | None
) -> InR:
    values = np.where(is_missing, MISSING_INTEGER, values).astype(np.int32)
    return _encoded(r_type, len(values), values.tobytes(), **attributes)


def _texts(texts: Sequence[str | None], **attributes: InR | None) -> InR:
    return _encoded("character", len(texts), _bytes_of_texts(texts), **attributes)


def _list(members: Sequence[InR], **attributes: InR | None) -> InR:
    return _encoded("list", len(members), b"".join(members), **attributes)


def _bytes_of_texts(texts: Sequence[str | None]) -> bytes:
    """Return the length of each text in bytes, and then all those bytes."""
    lengths, contents = [], []
    for text in texts:
        content = (text or "").encode(errors="surrogateescape")
        lengths.append(MISSING_INTEGER if text is None else len(content))
        contents.append(content)
    return np.array(lengths, np.int32).tobytes() + b"".join(contents)


def _encoded(r_type: str, length: int, elements: bytes, **attributes: InR | None) -> InR:
    present = {name: value for name, value in attributes.items() if value is not None}
    start = _bytes_of_texts([r_type]) + struct.pack("=ii", length, len(present))
    return InR(b"".join([start, elements, _bytes_of_texts(list(present)), *present.values()]))
