"""Value cells, to floats."""

import re
import shlex

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.options import ReadOptions, as_list

_GAPS = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    ":",
    ".",
    "..",
    "...",
    "…",
    "-",
    "–",
    "—",
}
_FLAGS = " +[bcdefnprsuz]{1,3}$"  # Eurostat's, as in "19.3 b"
_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(point: str, group: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+)"
    return rf"[-+]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?"


_STYLES = {"point": (".", ","), "comma": (",", ".")}
_ANY_NUMBER = re.compile("|".join(_pattern(*marks) for marks in _STYLES.values()))


def numeric_share(cells: pd.Series) -> float:
    """Among a sample of the cells that are not gaps."""
    sample = cells[cells != ""]
    texts = [
        re.sub(_FLAGS, "", str(cell)).replace("−", "-")
        for cell in sample.iloc[:: len(sample) // 500 + 1]
    ]
    texts = [text for text in texts if text.casefold() not in _GAPS]
    return float(np.mean([bool(_ANY_NUMBER.fullmatch(text)) for text in texts])) if texts else 0.0


def to_numbers(
    cells: pd.Series, delimiter: str, options: ReadOptions, notes: list[str]
) -> np.ndarray:
    """`cells` is indexed by line. One decimal mark must fit them all."""
    own_gaps = {str(each).casefold() for each in as_list(options.missing)}
    is_text = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
    values = cells.mask(is_text).to_numpy(dtype=float, copy=True)
    typed = cells[is_text].astype("string")
    texts = typed.str.replace(_FLAGS, "", regex=True).str.replace("−", "-")
    flagged = typed.str.contains(_FLAGS)
    if flagged.any():
        notes.append(
            f"Ignored the flags after {flagged.sum()} values, as in {typed[flagged].iloc[0]!r}."
        )
    present = ~texts.str.casefold().isin(_GAPS | own_gaps).to_numpy()
    texts = texts[present]
    point, group = _STYLES[options.decimal or _decimal_style(texts, delimiter)]
    unfit = texts[~texts.str.fullmatch(_pattern(point, group))]
    if len(unfit):
        raise InputError(
            f"Line {unfit.index[0]}: {unfit.iloc[0]!r} is not a number with {point!r} as the "
            "decimal "
            f"mark ({len(unfit)} such in all). Correct it, or set decimal=point or comma. If it "
            f"marks a gap, add {shlex.quote(f'missing={unfit.iloc[0]}')}."
        )
    plain = texts.str.replace(f"[{group}{_SPACES}]", "", regex=True).str.replace(point, ".")
    values[np.flatnonzero(is_text)[present]] = plain.to_numpy(dtype=object).astype(float)
    values[np.isin(values, pd.to_numeric(sorted(own_gaps), errors="coerce"))] = np.nan
    if np.isinf(values).any():
        raise InputError(
            f"Line {cells.index[np.isinf(values)][0]}: the value is infinite. Correct it, or set "
            "missing=inf."
        )
    return values


def _decimal_style(texts: pd.Series, delimiter: str) -> str:
    fits = {
        style: int(texts.str.fullmatch(_pattern(*marks)).sum()) for style, marks in _STYLES.items()
    }
    if fits["point"] != fits["comma"] or fits["point"] < len(texts):
        return max(fits, key=lambda style: fits[style])
    # Both fit, as with 1,234. A point is taken as decimal, but not in a file with semicolons.
    doubtful = texts[texts.str.contains("[.,]" if delimiter == ";" else ",")]
    if len(doubtful):
        raise InputError(
            f"Line {doubtful.index[0]}: {doubtful.iloc[0]!r} may have a decimal mark or a "
            "thousands "
            "separator, and no other value settles it. Set decimal=point or decimal=comma."
        )
    return "point"
