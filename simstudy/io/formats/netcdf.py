"""Reads a NetCDF file, or the xarray Dataset that is its form in memory, as one labelled array."""

import io
import math
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.formats.calendars import TIME_UNITS, dates_of
from simstudy.io.formats.contents import Noted
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.fill_values import with_gaps_marked
from simstudy.io.formats.parts import choose_part
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, as_list
from simstudy.io.panel import WARNING

_CLASSIC_FIRST_BYTES = (b"CDF\1", b"CDF\2")
_NETCDF_4_FIRST_BYTES = b"\x89HDF"


def is_netcdf(content: bytes) -> bool:
    return content.startswith((*_CLASSIC_FIRST_BYTES, _NETCDF_4_FIRST_BYTES))


def read_netcdf(content: bytes, options: ReadOptions, notes: list[str]) -> Noted:
    """Return the file's variables as one DataArray, as `array_of_dataset` chooses them."""
    import xarray

    engine = _engine_for(content)
    with (
        reporting_damage("NetCDF file"),
        warnings.catch_warnings(action="ignore"),
        xarray.open_dataset(
            io.BytesIO(content), engine=engine, decode_cf=False, create_default_indexes=False
        ) as stored,
    ):
        check_size(max(stored.sizes.values(), default=0), "cells")  # decoding reads the labels
        dataset = xarray.decode_cf(stored.copy(), decode_times=False, decode_timedelta=False)
        dataset = with_labels_on_axes(dataset)
        names = _names_to_read(dataset, options, notes)
        for name in names:
            dataset[name] = with_gaps_marked(dataset[name].load(), stored[name], notes)
        return _with_times_decoded(_stacked(dataset, names).load(), notes)


def _with_times_decoded(array: Any, notes: list[str]) -> Noted:
    """Return the array with dates in place of labels such as 31 "days since 1850-01-01"."""
    import xarray

    is_consecutive = False
    for axis in array.indexes:
        numbers = array[axis].variable
        try:
            coder = xarray.coders.CFDatetimeCoder(use_cftime=False)
            decoded = xarray.decode_cf(xarray.Dataset(coords={axis: numbers}), decode_times=coder)
            array = array.assign_coords({axis: decoded[axis].variable})
        except (ValueError, OverflowError):  # a calendar, a unit or a century that xarray lacks
            array = array.assign_coords({axis: _dates_or_numbers(numbers, notes)})
            is_consecutive = _skips_only_leap_days(numbers)
    return Noted(array, is_consecutive=is_consecutive)


def _dates_or_numbers(numbers: Any, notes: list[str]) -> pd.Index:
    units = str(numbers.attrs.get("units"))
    calendar = str(numbers.attrs.get("calendar", "standard"))
    dates = dates_of(numbers.to_numpy(), units, calendar)
    if dates is not None:
        return pd.Index(dates, dtype=object)
    notes.append(
        f"{WARNING}The times, in the calendar {calendar!r}, are not all dates of the ordinary "
        f"one. The periods keep the file's numbers, which are {units}."
    )
    return pd.Index(numbers.to_numpy())


def _skips_only_leap_days(numbers: Any) -> bool:
    """Return whether the times are evenly spaced in a calendar that has no 29 February."""
    steps = np.diff(numbers.to_numpy())
    has_no_leap_days = str(numbers.attrs.get("calendar")).lower() in ("noleap", "365_day")
    return has_no_leap_days and np.allclose(steps, steps[:1], rtol=0.01)


def _engine_for(content: bytes) -> str:
    """Return the name of the library with which xarray can open this file."""
    if content.startswith(_CLASSIC_FIRST_BYTES):
        return "scipy"
    if not (find_spec("h5netcdf") and find_spec("h5py")):
        raise InputError('NetCDF-4 needs the package h5netcdf: pip install "h5netcdf[h5py]".')
    return "h5netcdf"


def with_labels_on_axes(content: Any) -> Any:
    """Return a Dataset or a DataArray in which an axis without labels has those that lie along it.

    A file of stations, say, often keeps their names or its dates in a variable of another name.
    """
    variables = content.variables if hasattr(content, "data_vars") else content.coords
    for name, variable in list(variables.items()):
        if variable.ndim != 1 or variable.dims[0] in content.coords:
            continue
        holds_times = _holds_times(variable) or str(name).casefold() in ("time", "date", "year")
        holds_labels = holds_times or variable.dtype.kind in "MOSU"
        if holds_labels and pd.Index(variable.to_numpy()).is_unique:
            labels = (variable.dims, variable.to_numpy(), variable.attrs)
            content = content.drop_vars(name).assign_coords({variable.dims[0]: labels})
    return content


def _holds_times(variable: Any) -> bool:
    return TIME_UNITS.match(str(variable.attrs.get("units"))) is not None


def array_of_dataset(dataset: Any, options: ReadOptions, notes: list[str]) -> Any:
    """Return a DataArray of the variables that `value=` names, or else of the likeliest ones.

    Several variables are stacked along a last axis, called "variable".
    """
    return _stacked(dataset, _names_to_read(dataset, options, notes))


def _names_to_read(dataset: Any, options: ReadOptions, notes: list[str]) -> list[str]:
    """Return the names of the variables to read, if they fit in memory."""
    bounds = {str(labels.attrs.get("bounds")) for labels in dataset.coords.values()}
    candidates = {}
    for name, variable in dataset.data_vars.items():
        holds_data = variable.dtype.kind in "biuf" and not _holds_times(variable)
        if holds_data and variable.ndim >= 2 and name not in bounds:
            candidates[str(name)] = variable

    names = _choose_variables(candidates, as_list(options.value), notes)
    left_out = [str(name) for name in dataset.data_vars if name not in names]
    if left_out and not as_list(options.value):
        notes.append(f"Left out the variables {', '.join(left_out)}; value= names those to read.")

    length_by_axis = {}
    for name in names:
        length_by_axis.update(candidates[name].sizes)
    check_size(len(names) * math.prod(length_by_axis.values()), "cells", ARRAY_WEIGHT)
    return names


def _stacked(dataset: Any, names: list[str]) -> Any:
    if len(names) == 1:
        return dataset[names[0]]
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
