"""The reader against pandas' own read and pivot."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.fits import Rows, timed
from simstudy import read_panel

_PEAK = """
import sys, simstudy
simstudy.read_panel(sys.argv[1])
status = dict(line.split(":") for line in open("/proc/self/status"))
print(int(status["VmHWM"].split()[0]) / 1000)
"""


def _by_pandas(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="date", columns=["stock", "feature"], values="value")


def against_pandas() -> Rows:
    """A plain long CSV file: median seconds, the two in turn, and a fresh process's peak memory."""
    rows = []
    for stocks, rounds in ((50, 5), (500, 1)):
        labels = {
            "date": pd.bdate_range("2015-01-01", periods=1300).strftime("%Y-%m-%d"),
            "stock": [f"S{each:03}" for each in range(stocks)],
            "feature": [f"f{each}" for each in range(10)],
        }
        index = pd.MultiIndex.from_product(labels.values(), names=list(labels))
        values = np.random.default_rng(0).normal(size=len(index)).round(6)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "long.csv")
            pd.Series(values, index, name="value").to_csv(path)
            times = []
            for _ in range(rounds):
                (theirs, frame), (ours, panel) = timed(_by_pandas, path), timed(read_panel, path)
                np.testing.assert_allclose(panel.values.ravel(), frame.to_numpy().ravel())
                times.append((theirs, ours))
            peak = float(subprocess.check_output([sys.executable, "-c", _PEAK, path]))
        theirs, ours = np.median(times, axis=0)
        rows.append(
            {
                "lines": len(index),
                "pandas": theirs,
                "ours": ours,
                "ratio": ours / theirs,
                "MB": peak,
            }
        )
    return rows
