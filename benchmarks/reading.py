"""Times the reader against pandas on long and wide files, and checks that both read the same."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.fits import Rows, cpu_timed
from simstudy import read_panel

_PRINT_PEAK_MB = """
import sys, simstudy
simstudy.read_panel(sys.argv[1])
status = dict(line.split(":") for line in open("/proc/self/status"))
print(int(status["VmHWM"].split()[0]) / 1000)
"""


def against_pandas() -> Rows:
    """CSV files: median CPU seconds, the two in turn, and a fresh process's peak memory."""
    values = _long_series(n_stocks=50)
    two_levels = values.unstack(["stock", "feature"])
    two_keys = two_levels.set_axis(two_levels.columns.map("_".join), axis=1)
    many_values = _long_series(n_stocks=500)
    return [
        _beside_pandas("long", values.to_frame(), values, n_rounds=5),
        _beside_pandas("long", many_values.to_frame(), many_values, n_rounds=1),
        _beside_pandas("two-level header", two_levels, values, n_rounds=5),
        _beside_pandas("two keys in a heading", two_keys, values, n_rounds=5),
        _beside_pandas("periods across", two_levels.T, values, n_rounds=5),
    ]


def _beside_pandas(
    layout: str, table: pd.DataFrame, values: pd.Series, n_rounds: int
) -> dict[str, Any]:
    """Time both readers on a file of this table, which holds these values."""
    our_seconds, their_seconds = [], []
    with TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        table.to_csv(path)
        for _ in range(n_rounds):
            seconds, frame = cpu_timed(_read_with_pandas, path, layout)
            their_seconds.append(seconds)
            seconds, panel = cpu_timed(read_panel, path)
            our_seconds.append(seconds)
            np.testing.assert_allclose(panel.values.ravel(), values)
            np.testing.assert_allclose(frame.to_numpy().ravel(), values)
        peak_mb = float(subprocess.check_output([sys.executable, "-c", _PRINT_PEAK_MB, path]))
    return {
        "layout": layout,
        "lines": len(table),
        "pandas": np.median(their_seconds),
        "ours": np.median(our_seconds),
        "ratio": np.median(our_seconds) / np.median(their_seconds),
        "MB": peak_mb,
    }


def _long_series(n_stocks: int) -> pd.Series:
    """Return a random value for each of 1,300 dates, each stock, and each of 10 features."""
    labels = {
        "date": pd.bdate_range("2015-01-01", periods=1300).strftime("%Y-%m-%d"),
        "stock": [f"S{number:03}" for number in range(n_stocks)],
        "feature": [f"f{number}" for number in range(10)],
    }
    index = pd.MultiIndex.from_product(labels.values(), names=list(labels))
    values = np.random.default_rng(0).normal(size=len(index)).round(6)
    return pd.Series(values, index, name="value")


def _read_with_pandas(path: Path, layout: str) -> pd.DataFrame:
    """Return a line for each date. Only a long table needs more than `read_csv`."""
    if layout == "long":
        return pd.read_csv(path).pivot(index="date", columns=["stock", "feature"], values="value")
    if layout == "two-level header":
        return pd.read_csv(path, header=[0, 1], index_col=0)
    if layout == "periods across":
        return pd.read_csv(path, index_col=[0, 1]).T
    return pd.read_csv(path, index_col=0)
