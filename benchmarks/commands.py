"""Measures the time and the memory of whole commands, each in processes of its own."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from benchmarks.fits import Rows

_SMALL = ("scenario=I", "scenario.T=40", "sizes=[[6,6]]", "n_jobs=2")
_LONG = ("scenario=I", "scenario.m=2", "scenario.n=2", "sizes=[[5,5]]", "n_jobs=1", "reps=5")
_USUAL = ("scenario=I", "n_jobs=1", "reps=5")
_KB, _MB = 2**10, 2**20


class Usage(NamedTuple):
    """What a command used. Memory is the peak of the resident memory, as far as samples show it."""

    seconds: float
    parent_mb: int
    worker_mb: int  # of the largest worker, or 0 if there was none
    output: str


def run(folder: Path, *words: str, exit_code: int = 0) -> Usage:
    """Run `simstudy` with its runs and tables in this folder, and check its exit code."""
    start = time.perf_counter()
    folder.mkdir(exist_ok=True)
    log = folder / "output.txt"
    command = [sys.executable, "-m", "simstudy", *words]
    command += [f"runs_dir={folder}/runs", f"tables_dir={folder}/tables"]
    with log.open("w") as output:
        process = psutil.Popen(command, stdout=output, stderr=output)
        parent_mb, worker_mb = _watch_memory(process)
    seconds = time.perf_counter() - start
    if process.returncode != exit_code:
        raise RuntimeError(log.read_text())
    return Usage(seconds, parent_mb, worker_mb, log.read_text())


def _watch_memory(process: psutil.Popen) -> tuple[int, int]:
    """Wait for a process to end, and return its peak memory and its largest worker's, in MB."""
    start = time.perf_counter()
    parent_peak = worker_peak = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            parent_peak = max(parent_peak, process.memory_info().rss)
            for worker in process.children():
                worker_peak = max(worker_peak, worker.memory_info().rss)
        # A sample takes CPU from the workers, so a long command is sampled less often.
        is_long = time.perf_counter() - start >= 3
        time.sleep(0.25 if is_long else 0.02)
    return parent_peak // _MB, worker_peak // _MB


def two_workers() -> Rows:
    """The whole grid at 20 replications. Two separate shards at once show the machine's ceiling."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        with_one = run(folder / "one", "reps=20", "n_jobs=1")
        with_two = run(folder / "two", "reps=20", "n_jobs=2")
        summary = "tables/summary.csv"
        if (folder / "one" / summary).read_bytes() != (folder / "two" / summary).read_bytes():
            raise RuntimeError("One worker and two gave different summaries.")
        slower_shard = _slower_of_two_shards(folder)

    usages = {
        "one worker": with_one,
        "two workers": with_two,
        "two separate processes": slower_shard,
    }
    return [
        {
            "run": title,
            "seconds": usage.seconds,
            "ratio": with_one.seconds / usage.seconds,
            "MB a worker": usage.worker_mb or usage.parent_mb,
        }
        for title, usage in usages.items()
    ]


def _slower_of_two_shards(folder: Path) -> Usage:
    """Run the two halves of the study at the same time, as two commands."""

    def run_shard(number: int) -> Usage:
        return run(folder / f"shard{number}", "reps=20", "n_jobs=1", f"shard={number}/2")

    with ThreadPoolExecutor(2) as threads:
        return max(threads.map(run_shard, [1, 2]), key=lambda usage: usage.seconds)


def start_up() -> Rows:
    """Commands that compute nothing."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, "reps=1")
        usages = {
            "--help": run(folder, "--help"),
            "a mistyped key": run(folder, "repz=1", exit_code=2),
            "a finished study": run(folder, "reps=1"),
        }
    if "Computed 0 replications" not in usages["a finished study"].output:
        raise RuntimeError("A finished study was computed again.")
    return [
        {"command": title, "seconds": usage.seconds, "MB": usage.parent_mb}
        for title, usage in usages.items()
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
    for title, words in cases.items():
        with TemporaryDirectory() as folder:
            usage = run(Path(folder), *words)
            piece_sizes = [path.stat().st_size for path in Path(folder).rglob("*.parquet")]
        rows.append(
            {
                "study": title,
                "seconds": usage.seconds,
                "parent MB": usage.parent_mb,
                "worker MB": usage.worker_mb or "",
                "largest piece, kB": max(piece_sizes) // _KB,
            }
        )
    return rows
