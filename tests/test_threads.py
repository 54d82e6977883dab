import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sklearn.cluster  # noqa: F401 (loads NumPy's and SciPy's BLAS, and OpenMP)
from threadpoolctl import threadpool_info, threadpool_limits

from simstudy.threads import one_thread

PATIENCE = 60  # seconds after which a wait counts as a deadlock

pytestmark = pytest.mark.skipif(not threadpool_info(), reason="no library's limit can be set")


def limits():
    """The numbers of threads that the libraries allow the calling thread."""
    return {library["num_threads"] for library in threadpool_info()}


@pytest.fixture(autouse=True)
def three_threads():
    limiter = threadpool_limits(3)  # not as a block, which would reserve OpenBLAS for this thread
    yield
    with limiter:  # whose end restores the limits
        pass


def test_nested_blocks_hold_the_limit_until_the_outer_one_ends():
    with one_thread():
        with one_thread():
            assert limits() == {1}
        assert limits() == {1}
    assert limits() == {3}


def test_a_decorated_function_is_limited_at_every_call_even_if_it_fails():
    @one_thread()
    def fail_with_the_limits():
        raise ValueError(limits())

    for _ in range(2):
        with pytest.raises(ValueError, match=r"\{1\}"):
            fail_with_the_limits()
        assert limits() == {3}


def test_the_first_block_may_end_while_a_later_one_still_runs():
    second_is_ready, first_is_in = threading.Event(), threading.Event()
    second_is_in, first_is_out = threading.Event(), threading.Event()

    def second_block():
        threadpool_limits(3)  # for the libraries whose limit belongs to this thread
        second_is_ready.set()
        assert first_is_in.wait(PATIENCE)
        with one_thread():
            second_is_in.set()
            assert first_is_out.wait(PATIENCE)
            inside = limits()
        return inside, limits()

    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(second_block)
        assert second_is_ready.wait(PATIENCE)
        with one_thread():
            first_is_in.set()
            assert second_is_in.wait(PATIENCE)
        first_is_out.set()
        inside_second, after_second = second.result()
    assert inside_second == {1}
    assert after_second == {3}
    assert limits() == {3}


def test_a_limit_that_changes_between_blocks_is_the_one_restored():
    with one_thread():
        pass
    with threadpool_limits(2):
        with one_thread():
            pass
        assert limits() == {2}


LATE_IMPORT = """
import sys
from threadpoolctl import threadpool_info, threadpool_limits
from simstudy.threads import one_thread

with one_thread():
    assert "numpy" not in sys.modules
import numpy
threadpool_limits(3)
with one_thread():
    print({library["num_threads"] for library in threadpool_info()})
print({library["num_threads"] for library in threadpool_info()})
"""


def test_a_library_that_is_imported_after_the_first_block_is_limited_too():
    printed = subprocess.check_output([sys.executable, "-c", LATE_IMPORT], text=True)
    assert printed.split() == ["{1}", "{3}"]
