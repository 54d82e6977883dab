"""The settings that say how a study is run, and that change none of its figures."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simstudy.checks import check_choice, check_flag, check_jobs, check_number
from simstudy.errors import InputError
from simstudy.settings import Settings, setting


def _check_folder(name: str, path: Any) -> Path:
    if not path or Path(path).expanduser().is_file():
        raise InputError(f"{name} must name a folder; got {path!r}.")
    return Path(path).expanduser()


@dataclass(frozen=True)
class Execution(Settings):
    """How to run. None of it changes a figure that is computed."""

    n_jobs: int | None = setting(None, "null: as many as the CPUs and the memory allow", check_jobs)
    backend: str = setting("loky", "or dask", check_choice, ("loky", "dask"))
    address: str | None = setting(None, "of a dask scheduler; null starts a local cluster")
    shard: str | None = setting(None, "i/N runs the i-th of N parts")
    timeout: float | None = setting(None, "seconds, after which a fit fails", check_number, 0, 1e6)
    retry_failed: bool = setting(False, "", check_flag)
    runs_dir: Path = setting("runs", "", _check_folder)
    tables_dir: Path = setting("tables", "", _check_folder)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address and self.backend != "dask":
            raise InputError("address names a dask scheduler: add backend=dask.")
        if not 1 <= self.part[0] <= self.part[1]:
            raise InputError(
                f"shard must be i/N with i from 1 to N, such as 2/8; got {self.shard!r}."
            )

    @property
    def part(self) -> tuple[int, int]:
        """The shard, as (i, N)."""
        found = re.fullmatch(r"(\d{1,7})/(\d{1,7})", self.shard or "1/1")
        return (int(found[1]), int(found[2])) if found else (0, 0)
