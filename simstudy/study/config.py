"""Holds the settings that say how a study is run. None of them changes a figure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simstudy.checks import check_choice, check_flag, check_jobs, check_number
from simstudy.errors import InputError
from simstudy.settings import Settings, setting
from simstudy.study.plugins.specs import Spec

Specs = Sequence[Spec]
# Each backend, and the function that opens its pool of workers; see execution/backends.py.
BACKENDS = {
    "loky": "simstudy.study.execution.backends:local_pool",
    "dask": "simstudy.study.execution.dask_backend:dask_pool",
}


def _check_folder(name: str, path: Any) -> Path:
    if not path or Path(path).expanduser().is_file():
        raise InputError(f"{name} must name a folder; got {path!r}.")
    return Path(path).expanduser()


@dataclass(frozen=True)
class Execution(Settings):
    """Where a study runs, where its results go, and what it computes again."""

    n_jobs: int | None = setting(
        None,
        "The number of worker processes. `null` takes as many as the CPUs and the memory allow.",
        check_jobs,
    )
    backend: str = setting(
        "loky",
        "What runs the workers: `loky` for processes on this machine, or `dask` for a Dask "
        "cluster.",
        check_choice,
        BACKENDS,
    )
    address: str | None = setting(
        None,
        "The address of the Dask scheduler to join, with `backend=dask`. `null` starts a cluster "
        "on this machine.",
    )
    shard: str | None = setting(
        None,
        "`shard=i/N` computes only the i-th of N parts of the study, counting from 1, and writes "
        "no tables. It is meant for the array jobs of a batch scheduler.",
    )
    timeout: float | None = setting(
        None,
        "The number of seconds after which a fit is stopped and counts as failed. `null` sets no "
        "limit.",
        check_number,
        0,
        1e6,
    )
    retry_failed: bool = setting(
        False,
        "Whether replications that failed before are computed again, on the same data.",
        check_flag,
    )
    recompute: Specs = setting(
        (),
        "The methods, metrics or generator whose stored results are set aside and computed again.",
    )
    runs_dir: Path = setting(
        "runs", "The folder in which the results of the replications are stored.", _check_folder
    )
    tables_dir: Path = setting(
        "tables", "The folder in which the tables and pictures are written.", _check_folder
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address and self.backend != "dask":
            raise InputError("address names a dask scheduler: add backend=dask.")
        if not 1 <= self.shard_number <= self.shard_count:
            raise InputError(
                f"shard must be i/N with i from 1 to N, such as 2/8; got {self.shard!r}."
            )

    @property
    def shard_number(self) -> int:
        """Return the i of `shard=i/N`."""
        return self._shard_part(1)

    @property
    def shard_count(self) -> int:
        """Return the N of `shard=i/N`, which is 1 for a whole study."""
        return self._shard_part(2)

    def _shard_part(self, group: int) -> int:
        match = re.fullmatch(r"(\d{1,7})/(\d{1,7})", self.shard or "1/1")
        return int(match[group]) if match else 0
