"""Decodes what `write_value` in serve.R wrote. to_r.py describes the format.

vector, matrix, array   NumPy array, in which NA is NaN, or None among texts
factor                  pandas.Categorical
Date, POSIXct           datetime64, in UTC
data frame              DataFrame
list                    dict if all its members have names, and else a list
"""

import io
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.study.plugins.to_r import MISSING_INTEGER


class Untranslated:
    """Stands for something that R returned and Python cannot take. Using it is an error."""

    def __init__(self, name: str, r_class: str) -> None:
        self._name, self._r_class = name, r_class

    def __repr__(self) -> str:
        return f"R's {self._r_class}"

    def __array__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise InputError(
            f"R returned {self._name} as a {self._r_class}, which cannot be passed on. Return a "
            "vector, a factor, a matrix or an array."
        )

    __float__ = __getitem__ = __call__ = __array__


def from_r(content: bytes) -> Any:
    """Return the value that these bytes hold. Even a single number is an array, as it is in R."""
    return _read_value(io.BytesIO(content))


def with_single_values(value: Any) -> Any:
    """Return a value in which each vector of length 1 is a plain number, flag or text."""
    if isinstance(value, dict):
        return {name: with_single_values(member) for name, member in value.items()}
    if isinstance(value, list):
        return [with_single_values(member) for member in value]
    if isinstance(value, np.ndarray) and value.shape == (1,) and value.dtype.kind != "M":
        return value.item()
    return value


def _read_value(stream: io.BytesIO) -> Any:
    [r_type] = _read_texts(stream, 1)
    length, n_attributes = _read_numbers(stream, 2, np.int32).tolist()
    elements = _read_elements(stream, str(r_type), length)
    attributes = {name: _read_value(stream) for name in _read_texts(stream, n_attributes)}
    r_classes = list(attributes.get("class", ()))
    if r_type == "list":
        return _from_list(elements, attributes, r_classes)
    if "untranslated" in r_classes:
        return Untranslated(*elements)
    if not isinstance(elements, np.ndarray):
        return elements
    if "factor" in r_classes:
        codes = np.nan_to_num(elements).astype(int) - 1
        return pd.Categorical.from_codes(codes, attributes["levels"], "ordered" in r_classes)
    if "Date" in r_classes or "POSIXct" in r_classes:
        elements = pd.to_datetime(elements, unit="D" if "Date" in r_classes else "s").to_numpy()
    return elements.reshape(attributes.get("dim", length), order="F")


def _read_elements(stream: io.BytesIO, r_type: str, length: int) -> Any:
    if r_type == "NULL":
        return None
    if r_type == "list":
        return [_read_value(stream) for _ in range(length)]
    if r_type == "raw":
        return stream.read(length)
    if r_type == "character":
        texts = _read_texts(stream, length)
        return np.array(texts, object if None in texts else str)
    if r_type in ("double", "complex"):
        return _read_numbers(stream, length, float if r_type == "double" else complex)
    whole = _read_numbers(stream, length, np.int32)
    if (whole == MISSING_INTEGER).any():
        return np.where(whole == MISSING_INTEGER, np.nan, whole)
    return whole.astype(bool if r_type == "logical" else int)


def _from_list(members: list[Any], attributes: dict[Any, Any], r_classes: list[str]) -> Any:
    names = [str(name) for name in attributes.get("names", ())]
    if "data.frame" in r_classes:
        return _data_frame(names, members, attributes["row.names"])
    if "names" not in attributes or not all(names) or len(set(names)) < len(names):
        return members
    return dict(zip(names, members, strict=True))


def _data_frame(names: list[str], members: list[Any], row_names: np.ndarray) -> pd.DataFrame:
    """Return a DataFrame. A column that is a matrix becomes x.1, x.2 and so on, as R prints it."""
    headings, columns = [], []
    for name, member in zip(names, members, strict=True):
        if isinstance(member, np.ndarray) and member.ndim == 2:
            headings += [f"{name}.{number + 1}" for number in range(member.shape[1])]
            columns += list(member.T)
        else:
            headings.append(name)
            columns.append(member)
    index = row_names if row_names.dtype.kind == "U" else pd.RangeIndex(len(row_names))
    return pd.DataFrame(dict(enumerate(columns)), index).set_axis(headings, axis="columns")


def _read_texts(stream: io.BytesIO, count: int) -> list[str | None]:
    texts: list[str | None] = []
    for length in _read_numbers(stream, count, np.int32).tolist():
        is_missing = length == MISSING_INTEGER
        texts.append(None if is_missing else stream.read(length).decode(errors="replace"))
    return texts


def _read_numbers(stream: io.BytesIO, count: int, kind: type) -> np.ndarray:
    numbers: np.ndarray = np.frombuffer(stream.read(count * np.dtype(kind).itemsize), kind).copy()
    if kind is float:  # R's NA is a NaN of which NumPy would warn at every use
        numbers[np.isnan(numbers)] = np.nan
    return numbers
