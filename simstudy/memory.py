"""How much memory is free."""

from contextlib import suppress
from pathlib import Path

import psutil

INTERPRETER = 250 * 2**20  # Python with the libraries loaded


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
