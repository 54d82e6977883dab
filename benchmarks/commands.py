"""Benchmarks of whole commands, each in processes of its own."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.fits import Rows

_SMALL = ("scenario=I", "scenario.T=40", "sizes=[[6,6]]", "n_jobs=2")
_LONG = ("scenario=I", "scenario.m=2", "scenario.n=2", "sizes=[[5,5]]", "n_jobs=1", "reps=5")
_USUAL = ("scenario=I", "n_jobs=1", "reps=5")


class Usage(NamedTuple):
    seconds: float
    parent_mb: int  # peak resident memory, sampled
    worker_mb: int
    output: str


def run(folder: str | Path, *words: str, expect: int = 0) -> Usage:
    start = time.perf_counter()
    Path(folder).mkdir(exist_ok=True)
    log = Path(folder, "output.txt")
    with log.open("w") as output:
        places = f"runs_dir={folder}/runs", f"tables_dir={folder}/tables"
        process = psutil.Popen(
            [sys.executable, "-m", "simstudy", *words, *places], stdout=output, stderr=output
        )
        parent = worker = 0
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                parent = max(parent, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            # Looking costs CPU, which two busy workers would miss.
            time.sleep(0.02 if time.perf_counter() - start < 3 else 0.25)
    if process.returncode != expect:
        raise RuntimeError(log.read_text())
    return Usage(time.perf_counter() - start, parent >> 20, worker >> 20, log.read_text())


def two_workers() -> Rows:
    """The whole grid at 20 replications. Two separate shards at once show the machine's ceiling."""
    with TemporaryDirectory() as folder, ThreadPoolExecutor(2) as threads:
        one, two = (run(f"{folder}/{n}", "reps=20", f"n_jobs={n}") for n in (1, 2))
        np.testing.assert_equal(*(Path(folder, n, "tables/summary.csv").read_bytes() for n in "12"))
        shards = [
            threads.submit(run, f"{folder}/part{i}", "reps=20", "n_jobs=1", f"shard={i}/2")
            for i in (1, 2)
        ]
        apart = max((shard.result() for shard in shards), key=lambda usage: usage.seconds)
    usages = {"one worker": one, "two workers": two, "two separate processes": apart}
    return [
        {
            "run": name,
            "seconds": usage.seconds,
            "ratio": one.seconds / usage.seconds,
            "MB a worker": usage.worker_mb or usage.parent_mb,
        }
        for name, usage in usages.items()
    ]


def start_up() -> Rows:
    """Commands that compute nothing."""
    with TemporaryDirectory() as folder:
        run(folder, "reps=1")
        usages = {
            "--help": run(folder, "--help"),
            "a mistyped key": run(folder, "repz=1", expect=2),
            "a finished study": run(folder, "reps=1"),
        }
    np.testing.assert_equal("Computed 0 replications" in usages["a finished study"].output, True)
    return [
        {"command": name, "seconds": usage.seconds, "MB": usage.parent_mb}
        for name, usage in usages.items()
    ]


def growth() -> Rows:
    """Whole commands at five lags, each beside its tenfold."""
    cases = {
        "T=400 at 30×30, 5 replications": (*_USUAL, "sizes=[[10,10]]"),
        "T=4,000": (*_USUAL, "sizes=[[10,10]]", "scenario.T=4000"),
        "T=400 at 96×96 (ten times p·q)": (*_USUAL, "sizes=[[32,32]]"),
        "T=5,000 at 10×10, 5 replications": (*_LONG, "scenario.T=5000"),
        "T=50,000 at 10×10": (*_LONG, "scenario.T=50000"),
        "500 replications of 40×18×18, two workers": (*_SMALL, "reps=500"),
        "5,000 replications": (*_SMALL, "reps=5000"),
    }
    rows = []
    for name, words in cases.items():
        with TemporaryDirectory() as folder:
            usage = run(folder, *words)
            largest = max(path.stat().st_size for path in Path(folder).rglob("*.parquet"))
        rows.append(
            {
                "study": name,
                "seconds": usage.seconds,
                "parent MB": usage.parent_mb,
                "worker MB": usage.worker_mb or "",
                "largest piece, kB": largest >> 10,
            }
        )
    return rows
