"""Reads an .npz file that holds a panel together with its labels and its known groups.

X                        the T×p×q array
rows, cols, time         the labels of each axis, if any
row_groups, col_groups   each member's group; empty, as a whole or in part, where none is known
"""

import zipfile
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.analysis.fit import read_for_fit
from simstudy.errors import InputError
from simstudy.io.panel import Panel
from simstudy.io.paths import existing_file

Groups = dict[str, dict[str, str]]  # for "row" and "column", each label's group
_GROUPS = {"row": "row_groups", "column": "col_groups"}
_MISNOMERS = {
    "row_groups": ("groups", "row_group", "rows_groups", "row_labels"),
    "col_groups": ("column_groups", "col_group", "cols_groups", "col_labels", "column_labels"),
    "cols": ("columns",),
}


def read_archive(path: str, gaps: str | None, reading: dict[str, Any]) -> tuple[Panel, Groups]:
    """Return an archive's panel and groups. `value` in `reading` may name another array than X."""
    if "X" in _names_in(path):
        reading = {"value": "X"} | reading
    panel = read_for_fit(path, gaps, reading)
    T, p, q = panel.shape
    panel = replace(
        panel,
        periods=_texts(path, "time", T) or panel.periods,
        rows=_distinct_texts(path, "rows", p) or panel.rows,
        columns=_distinct_texts(path, "cols", q) or panel.columns,
    )
    groups = {}
    for side, members in (("row", panel.rows), ("column", panel.columns)):
        if of_members := _texts(path, _GROUPS[side], len(members)):
            groups[side] = dict(zip(map(str, members), of_members, strict=True))
    return panel, groups


def misnamed_arrays(path: str) -> list[str]:
    """Return a warning for each array that is not read, and that seems meant for one that is."""
    names = _names_in(path)
    warnings = []
    for meant, misnomers in _MISNOMERS.items():
        for name in misnomers:
            if name in names and meant not in names:
                warnings.append(f"The array {name} is not read. To have it used, call it {meant}.")
    return warnings


def has_groups(path: str) -> bool:
    """Return whether an archive has an array of groups."""
    return not set(_GROUPS.values()).isdisjoint(_names_in(path))


def _names_in(path: str) -> list[str]:
    """Return the names of an archive's arrays. The reader of panels explains a damaged file."""
    try:
        with zipfile.ZipFile(existing_file(path)) as archive:
            return [member.removesuffix(".npy") for member in archive.namelist()]
    except (zipfile.BadZipFile, InputError):
        return []


def _distinct_texts(path: str, name: str, size: int) -> tuple[str, ...]:
    """Return labels, or none if some are alike, since they could not then tell members apart."""
    texts = _texts(path, name, size)
    return texts if len(set(texts)) == size else ()


def _texts(path: str, name: str, size: int) -> tuple[str, ...]:
    """Return an array's values as texts, with "" for NaN. It may be absent or empty."""
    if name not in _names_in(path):
        return ()
    try:
        with np.load(existing_file(path), allow_pickle=False) as archive:
            array = archive[name]
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"Its array {name} cannot be read ({error}). Save it as numbers or as text, as "
            "np.array(values, dtype=str) does."
        ) from None
    if array.size and array.shape != (size,):
        raise InputError(f"Its array {name} must have {size} values, to suit X; got {array.shape}.")
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), "", array.astype(str))
    return tuple(array.astype(str).ravel().tolist())
