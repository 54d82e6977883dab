"""Reads a panel from any source: a file, several files, a DataFrame, or an array."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.io.arrays import panel_of_array, panel_of_saved_array
from simstudy.io.assemble import assemble
from simstudy.io.formats.damage import describe_failure
from simstudy.io.formats.npy import is_npy, read_npy
from simstudy.io.giving_up import LayoutError, with_pandas_lines
from simstudy.io.options import ReadOptions, as_list, first_name
from simstudy.io.panel import Panel
from simstudy.io.paths import existing_file, is_pattern, matching_files
from simstudy.io.sources import as_table, table_of_file, table_of_files
from simstudy.io.values.sentinels import with_named_gaps, with_sentinels_noted

_OPTIONS_FOR_ANY_SOURCE = {"skipped", "missing"}  # the others apply to tables alone


def read_panel(source: Any, **options: Any) -> Panel:
    """Read a panel. Gaps stay as NaN.

    Parameters
    ----------
    source : path, pattern, DataFrame, xarray object, or array of shape (T, p, q)
    **options
        Those that settle an ambiguous table, such as `time` or `where`;
        see docs/reference/keys.md.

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
    for message in panel.warnings():
        warnings.warn(message, stacklevel=2)
    return panel


def read_quietly(source: Any, keywords: Mapping[str, Any]) -> Panel:
    """Read a panel as `read_panel` does, but leave its warnings among its notes."""
    keywords = {name: _with_plain_lists(value) for name, value in keywords.items()}
    table_options = _changed_options(keywords) - _OPTIONS_FOR_ANY_SOURCE
    options = ReadOptions(**keywords)

    if isinstance(source, Panel):
        _refuse_table_options(table_options)
        return _apply_missing(source, options) if as_list(options.missing) else source
    if isinstance(source, np.ndarray):
        _refuse_table_options(table_options)
        return _apply_missing(panel_of_array(source), options)

    is_from_xarray = hasattr(source, "coords")  # found without the slow import of xarray
    is_in_memory = isinstance(source, pd.DataFrame) or is_from_xarray
    if not is_in_memory and not is_pattern(source) and is_npy(existing_file(source)):
        _refuse_table_options(table_options - {"value", "time"})
        array = read_npy(existing_file(source), first_name(options.value))
        return _apply_missing(panel_of_saved_array(array, first_name(options.time)), options)

    notes: list[str] = []
    with _explaining_failure(source, notes):
        if is_in_memory:
            table = as_table(source, options, notes)
        elif is_pattern(source):
            table = table_of_files(matching_files(source), options, notes)
        else:
            table = table_of_file(existing_file(source), options, notes)
        panel = assemble(table, options, notes)
    return with_sentinels_noted(panel, options)


@contextmanager
def _explaining_failure(source: Any, notes: list[str]) -> Iterator[None]:
    """Add to an error what the user needs in order to go on, and let no other kind escape.

    An error that quotes garbled text gets the note on the encoding. One that no option settles gets
    the lines of pandas, and so does a failure that nobody foresaw.
    """
    try:
        yield
    except (OSError, MemoryError, Warning):
        raise
    except InputError as error:
        message = str(error)
        if not message.replace("×", "").isascii():
            message = " ".join([message, *(note for note in notes if "encoding=" in note)])
        if isinstance(error, LayoutError):
            message = with_pandas_lines(message, source)
        raise InputError(message) from None
    except Exception as error:
        message = f"The reader could not make a panel of this ({describe_failure(error)})."
        raise InputError(with_pandas_lines(message, source)) from error


def _with_plain_lists(option: Any) -> Any:
    """Return an option's value with each array, Index or Series in it as a list."""
    if isinstance(option, np.ndarray | pd.Index | pd.Series):
        return option.tolist()
    if isinstance(option, Mapping):
        return {name: _with_plain_lists(labels) for name, labels in option.items()}
    return option


def _changed_options(keywords: Mapping[str, Any]) -> set[str]:
    """Return the names of the options that differ from their defaults. Refuse unknown names."""
    defaults = asdict(ReadOptions())
    for name in keywords:
        check_choice("option", name, defaults)
    return {name for name, value in keywords.items() if value != defaults[name]}


def _refuse_table_options(names: set[str]) -> None:
    if names:
        raise InputError(
            f"{min(names)}= applies to tables. Leave it out, and slice the array yourself."
        )


def _apply_missing(panel: Panel, options: ReadOptions) -> Panel:
    """Make gaps of the numbers that `missing=` names, and renew any warning about others."""
    values = with_named_gaps(panel.values, options)
    notes = tuple(note for note in panel.notes if "missing=" not in note)
    return with_sentinels_noted(replace(panel, values=values, notes=notes), options)
