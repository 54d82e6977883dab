"""What would not fit in the free memory is refused before the memory is taken."""

import pytest

from simstudy import InputError
from simstudy.io import limits


def test_the_limit_on_size_follows_the_free_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2 * 10**9)
    limits.check_shape(2520, 500, 10)
    with pytest.raises(InputError, match=r"needs about 8.1 GB, and 2.0 GB are free"):
        limits.check_shape(25200, 500, 10)
