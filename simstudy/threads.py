"""Holds the numerical libraries (BLAS and OpenMP) to one thread while a computation runs.

The results then have the same bits however many cores a machine has. It is faster too: NumPy and
SciPy each have a pool of BLAS threads, and the two would fight for the cores.

Some libraries, such as NumPy's OpenBLAS, have one limit for the whole process. It must hold until
the last of several overlapping computations has ended. Others, such as OpenMP, have a limit for
each calling thread, which that thread must set and restore itself.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import LibController, ThreadpoolController

SavedLimit = tuple[LibController, int]


@contextmanager
def one_thread() -> Iterator[None]:
    """Run a `with` block, or a decorated function, on one thread, and then restore the limits.

    Blocks may be nested, and may overlap in any order in several threads. A library that is
    imported inside a block is limited from the start of the next block.

    While a caller's own `threadpool_limits` block is open, threadpoolctl may let no other thread
    change the limit of OpenBLAS.
    """
    limits_of_this_thread = _LIMITS.enter()
    try:
        yield
    finally:
        _LIMITS.leave(limits_of_this_thread)


class _Limits:
    """Counts the blocks that are running, and remembers what the last of them must restore."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running_blocks = 0
        # Both are keyed by a library's file.
        self._before_first_block: dict[str, SavedLimit] = {}
        self._is_process_wide: dict[str, bool] = {}

    def enter(self) -> list[SavedLimit]:
        """Limit every library, and return the former limits that are the calling thread's alone."""
        with self._changing_limits() as libraries:
            # All are read before any is set, because a BLAS may share its limit with OpenMP.
            former_limits = [(library, library.get_num_threads() or 1) for library in libraries]
            limits_of_this_thread = []
            for library, limit in former_limits:
                self._before_first_block.setdefault(library.filepath, (library, limit))
                if limit > 1:
                    self._set_to_one(library)
                    if not self._is_process_wide.get(library.filepath):
                        limits_of_this_thread.append((library, limit))
            self._running_blocks += 1
            return limits_of_this_thread

    def leave(self, limits_of_this_thread: list[SavedLimit]) -> None:
        """Restore the calling thread's limits, and the process's if no other block is running."""
        with self._changing_limits():
            for library, limit in limits_of_this_thread:
                library.set_num_threads(limit)
            self._running_blocks -= 1
            if self._running_blocks == 0:
                for library, limit in self._before_first_block.values():
                    if self._is_process_wide.get(library.filepath):
                        library.set_num_threads(limit)
                self._before_first_block.clear()

    @contextmanager
    def _changing_limits(self) -> Iterator[list[LibController]]:
        """Give the loaded libraries to one thread at a time."""
        with self._lock:
            controller = _controller(len(sys.modules))
            yield controller.lib_controllers
            # threadpoolctl may reserve OpenBLAS for the thread that set its limit, and ignore all
            # others, until that thread leaves a `limit` block. This empty one hands it back.
            with controller.select(user_api=[]).limit():
                pass

    def _set_to_one(self, library: LibController) -> None:
        """Lower a library's limit to 1. The first time, learn whether other threads see that.

        Its name would not tell: it depends on its build, and on the version of threadpoolctl.
        """
        if library.filepath in self._is_process_wide:
            library.set_num_threads(1)
            return
        before = _limit_in_another_thread(library)
        library.set_num_threads(1)
        if library.get_num_threads() == 1:  # or else the library is reserved, and nothing is learnt
            self._is_process_wide[library.filepath] = _limit_in_another_thread(library) != before


_LIMITS = _Limits()


@lru_cache(maxsize=1)
def _controller(n_imported_modules: int) -> ThreadpoolController:
    """Find the libraries that have threads. The search is slow, so only an import repeats it."""
    return ThreadpoolController()


def _limit_in_another_thread(library: LibController) -> int | None:
    limits = []
    reader = threading.Thread(target=lambda: limits.append(library.get_num_threads()))
    reader.start()
    reader.join()
    return limits[0]
