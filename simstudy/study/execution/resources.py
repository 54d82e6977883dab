"""Works out how many workers this machine has room for."""

import joblib

from simstudy.errors import InputError
from simstudy.memory import INTERPRETER, available_memory


def count_workers(n_jobs: int | None, working_memory: int, size: str) -> int:
    """Return `n_jobs` if memory allows it, or for None as many as the CPUs and memory allow.

    `working_memory` is the bytes that one replication of the largest design needs, and `size`
    describes that design.
    """
    per_worker = working_memory + INTERPRETER
    free = available_memory()
    needs = f"One replication of the {size} design needs about {per_worker / 1e9:,.1f} GB"
    if per_worker > free:
        raise InputError(f"{needs} of memory, and {free / 1e9:.1f} GB are free. Make it smaller.")
    room = free // per_worker
    if n_jobs is None:
        return max(1, min(joblib.cpu_count(), room))
    if n_jobs > room:
        raise InputError(
            f"{needs}, and {free / 1e9:.1f} GB of memory are free: use n_jobs={room} or fewer."
        )
    return n_jobs
