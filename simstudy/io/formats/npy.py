"""Reads a T×p×q array from NumPy's .npy and .npz files. Nothing is ever unpickled."""

import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.arrays import check_array
from simstudy.io.options import remedy


def is_npy(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz")


def read_npy(path: Path, name: str | None) -> np.ndarray:
    """Return the file's array. In an .npz, that is the one called `name`, or the only T×p×q one."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return _load(archive.open(_choose_member(archive, name)))
        with path.open("rb") as file:
            return _load(file)
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:  # NumPy, zipfile and zlib have no common class for a damaged file
        raise InputError(
            f"This is not a readable .npy or .npz file ({error}). Save it again with numpy.save."
        ) from None


def _choose_member(archive: zipfile.ZipFile, name: str | None) -> str:
    """Return the name of the file within an .npz that holds the array to read."""
    member_by_name = {member.removesuffix(".npy"): member for member in archive.namelist()}
    if name is not None:
        return member_by_name[check_choice("array", name, member_by_name)]

    candidates = []
    for array_name, member in member_by_name.items():
        shape, _ = _read_header(archive.open(member))
        if len(shape) == 3:
            candidates.append(array_name)
    if len(candidates) == 1:
        return member_by_name[candidates[0]]
    advice = f"Name one, as with {remedy('value', candidates[0])}." if candidates else "Add one."
    raise InputError(
        f"The archive has {len(candidates)} T×p×q arrays among {first_few(member_by_name)}. "
        f"{advice}"
    )


def _load(file: IO[bytes]) -> np.ndarray:
    """Load an array, once its header has shown that it can be a panel and fits in memory."""
    shape, dtype = _read_header(file)
    check_array(shape, dtype)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """Return the shape and the type of the array in an .npy file, without loading it."""
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return shape, dtype
