"""Any accepted source, to a Panel."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice, suggest
from simstudy.errors import InputError
from simstudy.io import arrays, cells
from simstudy.io.assemble import assemble
from simstudy.io.layouts import to_long
from simstudy.io.options import ReadOptions, as_list
from simstudy.io.panel import Panel


def read_panel(source: Any, **options: Any) -> Panel:
    """Reads a panel. Gaps stay as NaN.

    Parameters
    ----------
    source : path, DataFrame or array of shape (T, p, q)
    **options
        Those that settle an ambiguous table, such as `time` or `where`; see docs/fit.md.

    Returns
    -------
    Panel

    Examples
    --------
    >>> read_panel(np.ones((4, 3, 2))).shape
    (4, 3, 2)
    """
    defaults = asdict(ReadOptions())
    for key in options:
        check_choice("option", key, defaults)
    settings = ReadOptions(**options)
    given = [key for key, value in options.items() if value != defaults[key] and key != "skipped"]
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        grid = cells.from_frame(source)
    elif isinstance(source, Panel | np.ndarray):
        _refuse_table_options(given)
        return source if isinstance(source, Panel) else arrays.from_array(source)
    elif (path := existing_file(source)).suffix.lower() in (".npy", ".npz"):
        _refuse_table_options([key for key in given if key != "value"])
        return arrays.from_file(path, next(iter(as_list(settings.value)), None))
    else:
        grid = cells.from_file(path, settings, notes)
    return assemble(to_long(grid.cells, settings, notes), grid.delimiter, settings, notes)


def existing_file(source: Any) -> Path:
    if not isinstance(source, str | Path):
        raise InputError(
            f"Expected a path, a DataFrame or a NumPy array; got {type(source).__name__}."
        )
    path = Path(source).expanduser()
    if not path.is_file():
        beside = sorted(each.name for each in path.parent.glob("*.*") if each.is_file())
        raise InputError(
            f"There is no file {path}. "
            f"{suggest(path.name, beside) if beside else 'Check the path.'}"
        )
    return path


def _refuse_table_options(keys: list[str]) -> None:
    if keys:
        raise InputError(
            f"{keys[0]}= applies to tables. Leave it out, and slice the array yourself."
        )
