"""Labels the axes of an array from R or MATLAB."""

from typing import Any

import numpy as np


def with_numbered_axes(array: Any) -> Any:
    """Return an array as an xarray DataArray in which every axis has a name and labels.

    Axes with no name are called axis1, axis2 and so on. Missing labels count from 1, as they do
    in R and MATLAB.
    """
    import xarray

    if np.ma.isMaskedArray(array):
        array = floats_with_nan(array)
    if not isinstance(array, xarray.DataArray):
        array = xarray.DataArray(array)

    new_labels = {}
    new_names = {}
    for position, (name, size) in enumerate(array.sizes.items()):
        if name not in array.coords:
            new_labels[name] = np.arange(1, size + 1)
        if name == f"dim_{position}":  # xarray's name for an axis that has none
            new_names[name] = f"axis{position + 1}"
    return array.assign_coords(new_labels).rename(new_names)


def floats_with_nan(values: Any) -> np.ndarray:
    """Return the values as floats, with NaN for any that are masked, as R's NA may be."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
