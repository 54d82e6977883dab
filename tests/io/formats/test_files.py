"""A file in a format that is not read is refused as such."""

import pickle

import numpy as np
import pytest

from simstudy import InputError
from tests.io.panels import (
    LONG,
)


@pytest.mark.parametrize(
    "content",
    [
        pickle.dumps(LONG),
        np.random.default_rng(0).bytes(999),
        b"\0\1\2\3" * 99,
        b"SQLite format 3\0",
    ],
    ids=["pickle", "random", "zeros", "sqlite"],
)
def test_an_unknown_binary_format_is_called_that(read, content):
    with pytest.raises(InputError, match="binary") as raised:
        read(content)
    assert "encoding" not in str(raised.value)
