import numpy as np
import pytest

from simstudy.estimators.linalg.spectra import peaks


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ([9, 1, 3, 1, 2], [1, 3]),
        ([1, 2, 1, 5, 1], [4, 2]),
        ([1, 2, 3], []),
        ([2, 2, 1], [1]),
        ([4], []),
        ([], []),
    ],
)
def test_the_first_ratio_can_peak_and_the_last_cannot(ratios, expected):
    assert peaks(np.array(ratios, dtype=float)) == expected
