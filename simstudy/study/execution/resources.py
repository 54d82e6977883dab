"""How many workers this machine has room for."""

import joblib

from simstudy.errors import InputError
from simstudy.memory import INTERPRETER, available_memory


def count_workers(n_jobs: int | None, working: int, design: str) -> int:
    """`working` is what one replication of the largest design needs, in bytes."""
    each, free = working + INTERPRETER, available_memory()
    needs = f"One replication of {design} needs about {each / 1e9:,.1f} GB"
    if each > free:
        raise InputError(
            f"{needs} of memory, and {free / 1e9:.1f} GB are free. Lower scenario.T or sizes."
        )
    room = free // each
    if n_jobs is None:
        return max(1, min(joblib.cpu_count(), room))
    if n_jobs > room:
        raise InputError(
            f"{needs}, and {free / 1e9:.1f} GB of memory are free: use n_jobs={room} or fewer."
        )
    return n_jobs
