"""Values as they are typed."""

import pytest

from simstudy.api.keys.grammar import read_alternatives, write_alternatives


@pytest.mark.parametrize(
    "value",
    [
        1,
        1.0,
        1e-7,
        "1",
        "true",
        "",
        "a\\",
        "é,'\"",
        [None, {"a": 2.0}],
        {"é": [1e-7, None]},
        {1: 2},
    ],
)
def test_a_value_reads_back_as_itself(value):
    assert repr(read_alternatives("key", write_alternatives([value]))) == repr([value])


def test_a_range_of_floats_has_the_decimals_that_were_typed():
    assert read_alternatives("key", "range(0,0.7,0.1)") == [each / 10 for each in range(7)]
    assert read_alternatives("key", "range(0.9,0,-0.3)") == [0.9, 0.6, 0.3]
