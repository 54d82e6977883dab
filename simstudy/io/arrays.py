"""Arrays: labelled ones, and T×p×q ones from memory or NumPy's files. Nothing is ever unpickled."""

import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.cells import as_cell
from simstudy.io.layout.tables import Table, from_frame
from simstudy.io.layout.time_columns import TIME_NAMES, kind_of_time
from simstudy.io.limits import ARRAY_WEIGHT, check_shape, check_size
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.panel import Panel


def from_array(array: np.ndarray) -> Panel:
    _check(array.shape, array.dtype)
    values = np.ma.filled(array.astype(float), np.nan)
    T, p, q = values.shape
    panel = Panel(values, tuple(map(str, range(T))), tuple(range(p)), tuple(range(q)))
    if np.isinf(values).any():
        raise InputError(
            f"Infinite values: {panel.name_cells(np.isinf(values))}. Make them NaN to mark gaps."
        )
    return panel


def from_labelled(array: Any, options: ReadOptions) -> Table:
    """An xarray DataArray, as time down under a header with a level for each other dimension."""
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise InputError(
            f"The array must hold numbers by time, row and column; got {array.dtype} of shape "
            f"{array.shape}."
        )
    check_size(array.size, "cells", ARRAY_WEIGHT)
    labels = {str(dim): array.get_index(dim) for dim in array.dims}
    dated = [
        dim for dim in labels if kind_of_time(list(map(as_cell, labels[dim][:50]))) == "calendar"
    ]
    usual = [dim for dim in labels if dim.casefold() in TIME_NAMES]
    named = [check_choice("time", each, labels) for each in as_list(options.time)]
    likely = named or [dim for dim in usual if dim in dated] or usual or dated or list(labels)[:1]
    if len(likely) > 1:
        raise InputError(
            f"It is not clear which of {first_few(likely)} is the time. Name it, as with "
            f"{remedy('time', likely[0])}."
        )
    values = np.moveaxis(array.to_numpy(), list(labels).index(likely[0]), 0).astype(float)
    time = labels.pop(likely[0]).to_flat_index().rename(likely[0])
    header = pd.MultiIndex.from_product(
        [each.to_flat_index() for each in labels.values()], names=list(labels)
    )
    frame = pd.DataFrame(
        values.reshape(len(time), -1),
        time,
        header if len(labels) > 1 else header.get_level_values(0),
    )
    return replace(from_frame(frame, None), is_array=True, time=likely[0])


def from_file(path: Path, name: str | None) -> Panel:
    try:
        if not zipfile.is_zipfile(path):
            with path.open("rb") as file:
                return _load(file)
        with zipfile.ZipFile(path) as archive:
            members = {member.removesuffix(".npy"): member for member in archive.namelist()}
            if name is None:
                cubes = [key for key in members if len(_header(archive.open(members[key]))[0]) == 3]
                if len(cubes) != 1:
                    raise InputError(
                        f"The archive has {len(cubes)} T×p×q arrays among {first_few(members)}. "
                        + (
                            f"Name one, as with {remedy('value', cubes[0])}."
                            if cubes
                            else "Add one."
                        )
                    )
                name = cubes[0]
            return _load(archive.open(members[check_choice("array", name, members)]))
    except InputError:
        raise
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"This is not a readable .npy or .npz file ({error}). Save it again with numpy.save."
        ) from None


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    return shape, dtype


def _load(file: IO[bytes]) -> Panel:
    _check(*_header(file))
    file.seek(0)
    return from_array(np.lib.format.read_array(file, allow_pickle=False))


def _check(shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise InputError(
            f"The array holds {dtype} and not real numbers; pickled objects are never loaded. Save "
            "it as floats."
        )
    if len(shape) != 3 or 0 in shape:
        raise InputError(f"The array must have shape (T, p, q): time, rows, columns; got {shape}.")
    check_shape(*shape)
