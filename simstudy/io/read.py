"""Any accepted source, to a Panel."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.io import arrays, sources
from simstudy.io.assemble import assemble
from simstudy.io.options import ReadOptions, as_list
from simstudy.io.panel import Panel
from simstudy.io.values.sentinels import with_sentinels_noted, without_missing


def read_panel(source: Any, **options: Any) -> Panel:
    """Reads a panel. Gaps stay as NaN.

    Parameters
    ----------
    source : path, pattern, DataFrame, xarray object, or array of shape (T, p, q)
    **options
        Those that settle an ambiguous table, such as `time` or `where`; see docs/fit.md.

    Returns
    -------
    Panel
        Its `notes` give each column's role.

    Examples
    --------
    >>> read_panel(np.ones((4, 3, 2))).shape
    (4, 3, 2)
    """
    panel = read_quietly(source, options)
    for caution in panel.warnings():
        warnings.warn(caution, stacklevel=2)
    return panel


def read_quietly(source: Any, options: Mapping[str, Any]) -> Panel:
    """Warnings are only among the notes."""
    defaults = asdict(ReadOptions())
    for key in options:
        check_choice("option", key, defaults)
    settings, notes = ReadOptions(**options), list[str]()
    given = {key for key, value in options.items() if value != defaults[key]} - {
        "skipped",
        "missing",
    }
    if isinstance(source, Panel | np.ndarray):
        _refuse_table_options(given)
        if isinstance(source, Panel) and not settings.missing:
            return source
        return _of_array(
            source if isinstance(source, Panel) else arrays.from_array(source), settings
        )
    if isinstance(source, pd.DataFrame) or hasattr(source, "coords"):
        table = sources.table_in(source, settings, notes)
    elif paths := sources.matching_files(source):
        table = sources.table_in_files(paths, settings, notes)
    elif (path := sources.existing_file(source)).suffix.lower() in (".npy", ".npz"):
        _refuse_table_options(given - {"value"})
        return _of_array(
            arrays.from_file(path, next(iter(as_list(settings.value)), None)), settings
        )
    else:
        table = sources.table_in(sources.content_of(path, settings, notes), settings, notes)
    return with_sentinels_noted(assemble(table, settings, notes), settings)


def _of_array(panel: Panel, options: ReadOptions) -> Panel:
    notes = tuple(note for note in panel.notes if "missing=" not in note)
    panel = replace(panel, values=without_missing(panel.values, options), notes=notes)
    return with_sentinels_noted(panel, options)


def _refuse_table_options(keys: set[str]) -> None:
    if keys:
        raise InputError(
            f"{min(keys)}= applies to tables. Leave it out, and slice the array yourself."
        )
