"""Formats that store types: each to a DataFrame or a labelled array. None of them runs code."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.formats.parts import chosen, readable
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, as_list


def from_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with readable("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, "cells")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), "bytes")
        return file.read().to_pandas()


def from_stata(content: bytes) -> pd.DataFrame:
    with readable("Stata file"), warnings.catch_warnings(action="ignore"):
        try:
            return pd.read_stata(io.BytesIO(content))
        except ValueError:  # pandas refuses two codes with one label
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def from_r(content: bytes) -> dict[str, Any]:
    """The data frames and arrays in an .rds or .rda file, also those inside lists."""
    import rdata

    def times(values: Any, attributes: Mapping[str, Any]) -> Any:
        zone = str(next(iter(attributes.get("tzone", [])), "")) or "UTC"
        return (
            pd.to_datetime(_floats(values), unit="s", utc=True).round("us").tz_convert(zone).array
        )

    def periods(per_year: int, form: str) -> Any:
        return lambda values, _: np.array(
            [
                form.format(*np.add(divmod(round(each * per_year), per_year), (0, 1)))
                for each in values
            ]
        )

    classes: Any = dict(rdata.conversion.DEFAULT_CLASS_MAP) | {
        "Date": lambda values, _: pd.to_datetime(_floats(values), unit="D").to_numpy(),
        "POSIXct": times,
        "yearmon": periods(12, "{}-{:02}"),
        "yearqtr": periods(4, "{}-Q{}"),
    }
    with readable("R data file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:2] == b"RD" else ".rds"
        )
        # rdata cannot convert most functions, which a saved workspace often holds.
        link, kinds = parsed.object, rdata.parser.RObjectType
        while link.info.type is kinds.LIST:
            if link.value[0].info.type is kinds.CLO:
                link.value[0].info.type = kinds.NILVALUE
            link = link.value[1]
        found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    return dict(_data_within(found, ""))


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _data_within(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _data_within(each, f"{name}${key}" if name else str(key))
    elif isinstance(value, pd.DataFrame):
        is_numbered = pd.api.types.is_numeric_dtype(value.index)
        yield name, value.reset_index(drop=True) if is_numbered else value
    elif getattr(value, "ndim", 0) >= 2:
        yield name, _numbered_from_one(value)


def _numbered_from_one(array: Any) -> Any:
    """As R and MATLAB number an axis that has no labels."""
    import xarray

    if not isinstance(array, xarray.DataArray):
        array = xarray.DataArray(_floats(array) if np.ma.isMA(array) else array)
    bare = {
        dim: np.arange(size) + 1 for dim, size in array.sizes.items() if dim not in array.coords
    }
    names = {
        dim: f"axis{place + 1}" for place, dim in enumerate(array.dims) if dim == f"dim_{place}"
    }
    return array.assign_coords(bare).rename(names)


def from_matlab(content: bytes, options: ReadOptions, notes: list[str]) -> Any:
    from scipy.io import loadmat, whosmat

    if b"7.3" in content[:12]:
        raise InputError("MATLAB's version 7.3 is not read. Save it again with save(..., '-v7').")
    with readable("MATLAB file"):
        sizes = {
            name: math.prod(shape)
            for name, shape, kind in whosmat(io.BytesIO(content))
            if len(shape) >= 3 and kind not in ("cell", "struct", "char", "object")
        }
        name = chosen(sizes, "value", next(iter(as_list(options.value)), None), notes)
        check_size(sizes[name], "cells", ARRAY_WEIGHT)
        return _numbered_from_one(loadmat(io.BytesIO(content), variable_names=[name])[name])


def from_netcdf(content: bytes, options: ReadOptions, notes: list[str]) -> Any:
    import xarray

    is_classic = content.startswith(b"CDF")
    if not is_classic and not (find_spec("h5netcdf") and find_spec("h5py")):
        raise InputError('NetCDF-4 needs the package h5netcdf: pip install "h5netcdf[h5py]".')
    engine = "scipy" if is_classic else "h5netcdf"
    with readable("NetCDF file"), warnings.catch_warnings(action="ignore"):
        # Decoding reads the coordinates, so the sizes are checked on the bare file first.
        with xarray.open_dataset(
            io.BytesIO(content), engine=engine, decode_cf=False, create_default_indexes=False
        ) as bare:
            check_size(max(bare.sizes.values(), default=0), "cells")
        with xarray.open_dataset(io.BytesIO(content), engine=engine) as dataset:
            return from_dataset(dataset, options, notes).load()


def from_dataset(dataset: Any, options: ReadOptions, notes: list[str]) -> Any:
    """Variables with the same dimensions are one more dimension."""
    numeric = {
        str(key): each for key, each in dataset.data_vars.items() if each.dtype.kind in "biuf"
    }
    sizes = {key: each.size for key, each in numeric.items() if each.ndim >= 2}
    names = [chosen(sizes, "value", each, notes) for each in as_list(options.value)]
    if not names:
        largest = numeric[max(sizes, key=lambda key: sizes[key])] if sizes else None
        if largest is not None and largest.ndim == 2:
            names = [key for key in sizes if set(numeric[key].dims) == set(largest.dims)]
        names = names or [chosen(sizes, "value", None, notes)]
        if others := [str(key) for key in dataset.data_vars if key not in names]:
            notes.append(f"Left out the variables {', '.join(others)}; value= names those to read.")
    shape = {dim: size for name in names for dim, size in numeric[name].sizes.items()}
    check_size(len(names) * math.prod(shape.values()), "cells", ARRAY_WEIGHT)
    if len(names) == 1:
        return numeric[names[0]]
    return dataset[names].to_array("variable").transpose(..., "variable")
