"""The OECD panel of the paper's Section 5. data/README.md has its credit, terms and caveats."""

from importlib.resources import as_file, files

import pandas as pd

from simstudy.analysis.transform import prepared
from simstudy.io.panel import Panel
from simstudy.io.read import read_panel

_DATA = files("simstudy") / "data"


def load_oecd(transformed: bool = True) -> Panel:
    """8 countries × 10 indices: 130 standardised quarters, or 132 in levels.

    Source: OECD, Main Economic Indicators. Whoever shares it onward must pass on that credit.

    Parameters
    ----------
    transformed : bool, default True
        As in Section 5. False gives the levels.

    Returns
    -------
    Panel

    Examples
    --------
    >>> load_oecd().shape
    (130, 8, 10)
    """
    with as_file(_DATA / "oecd_8x10_levels.csv") as path:
        levels = read_panel(path)
    if not transformed:
        return levels
    return prepared(
        levels, log={"*": True, "IR_*": False}, diff={"*": 1, "CPI_*": 2}, standardize=True
    )


def shipped_table(name: str) -> pd.DataFrame:
    with (_DATA / name).open(encoding="utf-8") as file:
        return pd.read_csv(file)
