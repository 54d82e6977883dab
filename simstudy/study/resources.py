"""How many workers this machine has room for."""

from contextlib import suppress
from pathlib import Path

import joblib
import psutil

from simstudy.errors import InputError

_INTERPRETER = 250 * 2**20  # Python with the libraries loaded


def available_memory(
    cgroups: Path = Path("/sys/fs/cgroup"), own: Path = Path("/proc/self/cgroup")
) -> int:
    """Free memory, or less where a container or a batch scheduler sets a limit."""
    limits = [psutil.virtual_memory().available]
    groups = [Path()]
    with suppress(OSError):
        groups += [
            Path(line.split(":", 2)[-1].lstrip("/")) for line in own.read_text().splitlines()
        ]
    for group in groups:
        for level in (group, *group.parents):
            for file in (
                cgroups / level / "memory.max",
                cgroups / "memory" / level / "memory.limit_in_bytes",
            ):
                with suppress(OSError, ValueError):  # absent, or "max"
                    limits.append(int(file.read_text()))
    return min(limits)


def count_workers(n_jobs: int | None, working: int, design: str) -> int:
    """`working` is what one replication of the largest design needs, in bytes."""
    each, free = working + _INTERPRETER, available_memory()
    needs = f"One replication of {design} needs about {each / 1e9:,.1f} GB"
    if each > free:
        raise InputError(
            f"{needs} of memory, and {free / 1e9:.1f} GB are free. Lower scenario.T or sizes."
        )
    room = free // each
    if n_jobs is None or n_jobs < 0:
        return max(1, min(joblib.cpu_count() + 1 + (n_jobs or -1), room))
    if n_jobs > room:
        raise InputError(
            f"{needs}, and {free / 1e9:.1f} GB of memory are free: use n_jobs={room} or fewer."
        )
    return n_jobs
