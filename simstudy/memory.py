"""Tells how much memory is free, also inside a container or a batch job."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

INTERPRETER = 250 * 2**20  # bytes that Python takes with the libraries loaded


class _CgroupFiles(NamedTuple):
    """Where one version of Linux's control groups states a group's memory."""

    subfolder: str
    limit: str
    usage: str
    idle_cache: str  # the line of memory.stat with the file cache that the kernel frees first


_VERSION_1 = _CgroupFiles(
    "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"
)
_VERSION_2 = _CgroupFiles("", "memory.max", "memory.current", "inactive_file")


def available_memory(
    cgroups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> int:
    """Return the bytes that this process can still take.

    That is the machine's free memory, or less if one of the process's control groups has less
    left under its limit.
    """
    amounts = [psutil.virtual_memory().available]
    for group in _groups_and_their_parents(membership):
        for files in (_VERSION_1, _VERSION_2):
            with suppress(OSError, ValueError):  # there is no such group, or its limit is "max"
                amounts.append(_left_in_group(cgroups / files.subfolder / group, files))
    return min(amounts)


def _groups_and_their_parents(membership: Path) -> set[Path]:
    """Return the control groups that may limit this process's memory, as relative paths."""
    groups = {Path()}
    with suppress(OSError):  # not on Linux
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                group = Path(path.lstrip("/"))
                groups.update([group, *group.parents])
    return groups


def _left_in_group(folder: Path, files: _CgroupFiles) -> int:
    """Return a group's limit less what its processes use. Idle file cache counts as free."""
    limit = int((folder / files.limit).read_text())
    used = 0
    with suppress(OSError, KeyError):
        used = int((folder / files.usage).read_text())
        lines = (folder / "memory.stat").read_text().splitlines()
        statistics = dict(line.split() for line in lines)
        used -= int(statistics[files.idle_cache])
    return max(limit - used, 0)
