"""Reads one array of a MATLAB .mat file, as a labelled array."""

import io
import math
from typing import Any

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.formats.axes import with_numbered_axes
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.parts import choose_part
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, first_name

_CLASSES_WITHOUT_NUMBERS = ("cell", "struct", "char", "object")


def is_matlab(content: bytes) -> bool:
    """Return whether the file begins with words such as "MATLAB 5.0 MAT-file"."""
    return content.startswith(b"MATLAB ") and b"MAT-file" in content[:30]


def read_matlab(content: bytes, options: ReadOptions, notes: list[str]) -> Any:
    """Return a DataArray of the variable that `value=` names, or else of by far the largest.

    Only arrays of numbers with at least three axes count.
    """
    from scipy.io import loadmat, whosmat

    if b"7.3" in content[:12]:
        raise InputError("MATLAB's version 7.3 is not read. Save it again with save(..., '-v7').")
    with reporting_damage("MATLAB file"):
        sizes = {}
        listing = whosmat(io.BytesIO(content))
        for name, shape, matlab_class in listing:
            if len(shape) >= 3 and matlab_class not in _CLASSES_WITHOUT_NUMBERS:
                sizes[name] = math.prod(shape)
        structs = [name for name, _, matlab_class in listing if matlab_class == "struct"]
        if structs and not sizes:
            raise InputError(
                f"Arrays within a struct, such as {structs[0]!r}, are not read. In MATLAB, save "
                f"its fields with save('panel.mat', '-struct', '{structs[0]}')."
            )
        name = choose_part(sizes, "value", first_name(options.value), notes)
        check_size(sizes[name], "cells", ARRAY_WEIGHT)
        if others := [other for other, _, _ in listing if other not in sizes]:
            notes.append(f"Left out {first_few(others)}: any dates or labels there are not used.")
        variables = loadmat(io.BytesIO(content), variable_names=[name])
        return with_numbered_axes(variables[name])
