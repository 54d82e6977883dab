"""Makes gaps of the values that NetCDF's conventions call missing, where xarray does not."""

from typing import Any

import numpy as np

# What a cell holds if it was never written and the variable has no _FillValue, by NumPy's code for
# its type. Single bytes have none.
_DEFAULT_FILL_VALUES = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def with_gaps_marked(variable: Any, stored: Any, notes: list[str]) -> Any:
    """Return a variable with NaN for the cells that were never written or are not valid.

    `variable` is the DataArray as xarray decodes it, and `stored` is the same before decoding.
    """
    is_gap_by_reason = {
        "hold NetCDF's default fill value": _are_unwritten(stored),
        "lie outside its valid range": _are_invalid(variable, stored),
    }
    for reason, is_gap in is_gap_by_reason.items():
        n_new_gaps = np.count_nonzero(is_gap & variable.notnull().to_numpy())
        if n_new_gaps:
            notes.append(f"{n_new_gaps} value(s) of {variable.name!r} {reason}, and count as gaps.")
            variable = variable.where(~is_gap)
    return variable


def _are_unwritten(stored: Any) -> np.ndarray:
    default = _DEFAULT_FILL_VALUES.get(stored.dtype.str[1:])
    # With a fill value of their own, whole numbers may use the default as data.
    has_its_own = "_FillValue" in stored.attrs or "_Unsigned" in stored.attrs
    if default is None or (has_its_own and stored.dtype.kind != "f"):
        return np.zeros(stored.shape, bool)
    return stored.to_numpy() == default


def _are_invalid(variable: Any, stored: Any) -> np.ndarray:
    """Mark the values outside valid_range, or valid_min and valid_max.

    Where decimals are stored as whole numbers, the type of the limits shows which they are for.
    """
    limits = [stored.attrs.get("valid_min", -np.inf), stored.attrs.get("valid_max", np.inf)]
    if np.size(stored.attrs.get("valid_range")) == 2:
        limits = list(stored.attrs["valid_range"])

    is_invalid = np.zeros(stored.shape, bool)
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        kind = np.asarray(limit).dtype.kind
        if kind in "iuf" and np.size(limit) == 1 and "_Unsigned" not in stored.attrs:
            values = variable if kind == "f" else stored
            is_invalid |= is_beyond(values.to_numpy(), limit)
    return is_invalid
