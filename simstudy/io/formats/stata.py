"""Reads a Stata .dta file as a DataFrame."""

import io
import re
import warnings

import pandas as pd

from simstudy.io.formats.damage import reporting_damage
from simstudy.io.options import ReadOptions

_FIRST_BYTES = b"<stata_dta>"  # from Stata 13 on
# Older files begin with their format's number (102 to 115), their byte order (1 or 2), and a 1.
_OLDER_FIRST_BYTES = re.compile(rb"[\x66-\x73][\x01\x02]\x01")


def is_stata(content: bytes) -> bool:
    return content.startswith(_FIRST_BYTES) or _OLDER_FIRST_BYTES.match(content) is not None


def read_stata(content: bytes, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Return the file's table, with value labels in place of their codes where that is possible."""
    with reporting_damage("Stata file"), warnings.catch_warnings(action="ignore"):
        try:
            return pd.read_stata(io.BytesIO(content))
        except ValueError:  # pandas refuses two codes with one label
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
