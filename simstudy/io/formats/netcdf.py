"""Reads a NetCDF file, or the xarray Dataset that is its form in memory, as one labelled array."""

import io
import math
import warnings
from importlib.util import find_spec
from typing import Any

from simstudy.errors import InputError
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.parts import choose_part
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, as_list

_CLASSIC_FIRST_BYTES = (b"CDF\1", b"CDF\2")
_NETCDF_4_FIRST_BYTES = b"\x89HDF"


def is_netcdf(content: bytes) -> bool:
    return content.startswith((*_CLASSIC_FIRST_BYTES, _NETCDF_4_FIRST_BYTES))


def read_netcdf(content: bytes, options: ReadOptions, notes: list[str]) -> Any:
    """Return the file's variables as one DataArray, as `array_of_dataset` chooses them."""
    import xarray

    engine = _engine_for(content)
    with reporting_damage("NetCDF file"), warnings.catch_warnings(action="ignore"):
        # Decoding reads the coordinates, so their sizes are first checked without it.
        with xarray.open_dataset(
            io.BytesIO(content), engine=engine, decode_cf=False, create_default_indexes=False
        ) as undecoded:
            check_size(max(undecoded.sizes.values(), default=0), "cells")
        with xarray.open_dataset(io.BytesIO(content), engine=engine) as dataset:
            return array_of_dataset(dataset, options, notes).load()


def _engine_for(content: bytes) -> str:
    """Return the name of the library with which xarray can open this file."""
    if content.startswith(_CLASSIC_FIRST_BYTES):
        return "scipy"
    if not (find_spec("h5netcdf") and find_spec("h5py")):
        raise InputError('NetCDF-4 needs the package h5netcdf: pip install "h5netcdf[h5py]".')
    return "h5netcdf"


def array_of_dataset(dataset: Any, options: ReadOptions, notes: list[str]) -> Any:
    """Return a DataArray of the variables that `value=` names, or else of the likeliest ones.

    Several variables are stacked along a last axis, called "variable".
    """
    candidates = {}
    for name, variable in dataset.data_vars.items():
        if variable.dtype.kind in "biuf" and variable.ndim >= 2:
            candidates[str(name)] = variable

    names = _choose_variables(candidates, as_list(options.value), notes)
    left_out = [str(name) for name in dataset.data_vars if name not in names]
    if left_out and not as_list(options.value):
        notes.append(f"Left out the variables {', '.join(left_out)}; value= names those to read.")

    length_by_axis = {}
    for name in names:
        length_by_axis.update(candidates[name].sizes)
    check_size(len(names) * math.prod(length_by_axis.values()), "cells", ARRAY_WEIGHT)
    if len(names) == 1:
        return candidates[names[0]]
    return dataset[names].to_array("variable").transpose(..., "variable")


def _choose_variables(
    candidates: dict[str, Any], choices: list[Any], notes: list[str]
) -> list[str]:
    """Return the names of the variables to read.

    Without the user's choices, the largest variable decides. If it has two axes, it needs a third,
    so all the variables on those two are read. If it has more, it must be by far the largest.
    """
    sizes = {name: variable.size for name, variable in candidates.items()}
    if choices:
        return [choose_part(sizes, "value", choice, notes) for choice in choices]
    largest = max(candidates.values(), key=lambda variable: variable.size, default=None)
    if largest is not None and largest.ndim == 2:
        return [name for name in candidates if set(candidates[name].dims) == set(largest.dims)]
    return [choose_part(sizes, "value", None, notes)]
