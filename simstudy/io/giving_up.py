"""Words the error for a layout that is not read: it shows how to make a long table with pandas."""

import os
from pathlib import Path
from typing import Any

from simstudy.errors import InputError
from simstudy.io.paths import is_pattern

_READER_BY_SUFFIX = {".xlsx": "read_excel", ".parquet": "read_parquet", ".dta": "read_stata"}
_SUFFIXES_THAT_PANDAS_LACKS = (".rds", ".rda", ".rdata", ".mat", ".nc")


class LayoutError(InputError):
    """No option makes a panel of this table. `read_panel` adds the lines of pandas that would."""


def with_pandas_lines(message: str, source: Any) -> str:
    """Return the message, followed by lines that a user can adapt to a file or a DataFrame."""
    return (
        f"{message}\n"
        "For a layout that is not read, make a long table in Python, with a line for each value:\n"
        "    import pandas as pd, simstudy\n"
        f"    table = {_code_that_reads(source)}\n"
        '    table = table.rename(columns={"date": "time", "country": "row"})\n'
        '    long = table.melt(id_vars=["time", "row"], var_name="col")\n'
        "    fit = simstudy.bicluster(long)\n"
        'Put your own headings for "date" and "country". '
        "docs/reference/data-formats.md has more examples."
    )


def _code_that_reads(source: Any) -> str:
    if not isinstance(source, str | os.PathLike):
        return "your_data_frame"
    suffix = Path(source).suffix.lower()
    if suffix in _SUFFIXES_THAT_PANDAS_LACKS:
        return 'pd.read_csv("panel.csv")  # saved from the program that wrote your file'
    if is_pattern(source):
        return "pd.concat(pd.read_csv(name).assign(country=name) for name in your_files)"
    if suffix in _READER_BY_SUFFIX:
        return f"pd.{_READER_BY_SUFFIX[suffix]}({str(source)!r})"
    return f"pd.read_csv({str(source)!r})  # with sep=, skiprows= and so on, as need be"
