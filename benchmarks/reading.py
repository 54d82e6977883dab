"""Times the reader against pandas' own read and pivot, and checks that both read the same."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.fits import Rows, timed
from simstudy import read_panel

_PRINT_PEAK_MB = """
import sys, simstudy
simstudy.read_panel(sys.argv[1])
status = dict(line.split(":") for line in open("/proc/self/status"))
print(int(status["VmHWM"].split()[0]) / 1000)
"""


def against_pandas() -> Rows:
    """A plain long CSV file: median seconds, the two in turn, and a fresh process's peak memory."""
    return [_beside_pandas(n_stocks=50, n_rounds=5), _beside_pandas(n_stocks=500, n_rounds=1)]


def _beside_pandas(n_stocks: int, n_rounds: int) -> dict[str, Any]:
    """Time both readers on one file."""
    values = _long_series(n_stocks)
    our_seconds, their_seconds = [], []
    with TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        values.to_csv(path)
        for _ in range(n_rounds):
            seconds, frame = timed(_read_with_pandas, path)
            their_seconds.append(seconds)
            seconds, panel = timed(read_panel, path)
            our_seconds.append(seconds)
            np.testing.assert_allclose(panel.values.ravel(), frame.to_numpy().ravel())
        peak_mb = float(subprocess.check_output([sys.executable, "-c", _PRINT_PEAK_MB, path]))
    return {
        "lines": len(values),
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


def _read_with_pandas(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="date", columns=["stock", "feature"], values="value")
