"""Loads the data that ship with simstudy: the OECD panel of Section 5, and the paper's tables.

simstudy/data/README.md has their credit, terms and caveats.
"""

from importlib.resources import as_file, files

import pandas as pd

from simstudy.analysis.transform import transform_panel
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
    return transform_panel(
        levels,
        log={"*": True, "IR_*": False},  # interest rates can be negative
        diff={"*": 1, "CPI_*": 2},  # for prices, the change in inflation
        standardize=True,
    )


def shipped_table(name: str) -> pd.DataFrame:
    """Read one of the CSV files in simstudy/data/."""
    with (_DATA / name).open(encoding="utf-8") as file:
        return pd.read_csv(file)
