"""Reads the data frames and arrays in R's .rds and .rda files, without R."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.formats.axes import floats_with_nan, with_numbered_axes
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.options import ReadOptions

_RDA_FIRST_BYTES = (b"RDX", b"RDA")  # a workspace, in binary or as text
_RDS_FIRST_BYTES = (b"X\n\0", b"A\n2\n", b"A\n3\n")  # a single object


def is_r_data(content: bytes) -> bool:
    has_short_first_line = b"\n" in content[:5]  # unlike a CSV file whose first heading is RDA
    return content.startswith(_RDA_FIRST_BYTES + _RDS_FIRST_BYTES) and has_short_first_line


def read_r_data(content: bytes, options: ReadOptions, notes: list[str]) -> dict[str, Any]:
    """Return the file's data frames and arrays by name, also those within lists."""
    import rdata

    converters: Any = {  # by R's class; each takes an object's values and its attributes
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _convert_dates,
        "POSIXct": _convert_times,
        "yearmon": _convert_months,
        "yearqtr": _convert_quarters,
    }
    extension = ".rda" if content.startswith(_RDA_FIRST_BYTES) else ".rds"
    with reporting_damage("R data file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(content, extension=extension)
        _replace_functions_by_null(parsed.object)
        objects = rdata.conversion.convert(parsed, converters, default_encoding="utf-8")
    return dict(_frames_and_arrays(objects, name=""))


def _replace_functions_by_null(workspace: Any) -> None:
    """Blank out the functions in a parsed workspace, since rdata cannot convert most of them.

    A workspace is a linked list, in which each link holds an object and the next link.
    """
    from rdata.parser import RObjectType

    link = workspace
    while link.info.type is RObjectType.LIST:
        r_object, link = link.value
        if r_object.info.type is RObjectType.CLO:  # a closure, which is R's word for a function
            r_object.info.type = RObjectType.NILVALUE


def _frames_and_arrays(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield each data frame or array within a value, with its name in R, such as results$gdp."""
    if isinstance(value, Mapping):
        for key, element in value.items():
            element_name = f"{name}${key}" if name else str(key)
            yield from _frames_and_arrays(element, element_name)
    elif isinstance(value, pd.DataFrame):
        if pd.api.types.is_numeric_dtype(value.index):  # R's row numbers are not data
            value = value.reset_index(drop=True)
        yield name, value
    elif getattr(value, "ndim", 0) >= 2:
        yield name, with_numbered_axes(value)


def _convert_dates(days_since_1970: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    return pd.to_datetime(floats_with_nan(days_since_1970), unit="D").to_numpy()


def _convert_times(seconds_since_1970: Any, attributes: Mapping[str, Any]) -> Any:
    """Return the times in the zone that R has stored with them, or else in UTC."""
    stored_zones = attributes.get("tzone", [])
    zone = str(next(iter(stored_zones), "")) or "UTC"
    times = pd.to_datetime(floats_with_nan(seconds_since_1970), unit="s", utc=True)
    return times.round("us").tz_convert(zone).array


def _convert_months(years: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    return _spell_periods(years, 12, "{year}-{period:02}")


def _convert_quarters(years: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    return _spell_periods(years, 4, "{year}-Q{period}")


def _spell_periods(years: Any, periods_per_year: int, template: str) -> np.ndarray:
    """Spell out periods that the package zoo stores as fractional years: 2020.25 is 2020-Q2."""
    spellings = []
    for fractional_year in years:
        year, n_earlier = divmod(round(fractional_year * periods_per_year), periods_per_year)
        spellings.append(template.format(year=year, period=n_earlier + 1))
    return np.array(spellings)
