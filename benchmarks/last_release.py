"""Times the `fit` command against that of version 0.2.0, which Git takes from the history."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.fits import Rows, timed
from simstudy import Design, generate, read_panel

_CLONE = Path(__file__).parents[1]
_RELEASE = "bf1aff9"  # the commit of version 0.2.0
_ROUNDS = 3
# This is the size of four years of 165 stocks in 11 sectors, with six features each.
_LIKE_STOCKS = Design(T=1000, m=11, n=2, p1=15, q1=3, k0=1, r0=1, k_i=1, r_j=1)


def fit_against_last_release() -> Rows:
    """`fit` at its defaults on a CSV file of 1000×165×6: median seconds, the two in turn."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        read_panel(generate(_LIKE_STOCKS, 0).X).to_frame().to_csv(folder / "panel.csv")
        release = _unpack_release(folder / "release")
        release_seconds, our_seconds = [], []
        for _ in range(_ROUNDS):
            release_seconds.append(timed(_run_fit, release, folder)[0])
            our_seconds.append(timed(_run_fit, _CLONE, folder)[0])
    then, now = np.median(release_seconds), np.median(our_seconds)
    return [{"version 0.2.0": then, "this version": now, "ratio": now / then}]


def _unpack_release(folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASE, "simstudy", "conf"], cwd=_CLONE)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def _run_fit(source: Path, folder: Path) -> None:
    """Run `fit` on the folder's panel, with the package in `source`."""
    command = [sys.executable, "-m", "simstudy", "fit", "data=panel.csv", f"out=fit_{source.name}"]
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
