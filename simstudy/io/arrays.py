"""T×p×q arrays, from memory or from .npy and .npz files. Nothing is ever unpickled."""

import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.limits import check_shape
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
                        "The archive must hold one T×p×q array, or name one with value=, from: "
                        f"{first_few(members)}."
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
