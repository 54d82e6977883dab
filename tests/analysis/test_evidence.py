"""The sentences on how far to trust a fit, from models whose figures are given by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from simstudy.analysis.evidence import evidence


def model_with_ratios(row_ratios, **more):
    """A fit with 1 + 2 row factors, and 2 + 3 column factors that the ratios show clearly."""
    return SimpleNamespace(
        n_global_=(1, 2),
        n_local_=(2, 3),
        row_ratios_=np.array(row_ratios, float),
        column_ratios_=np.array([1, 7, 1, 1, 6, 1, 2, 1], float),
        row_labels_=np.array([0, 1]),
        **more,
    )


@pytest.mark.parametrize(
    ("ratios", "judgement"),
    [
        ([9, 1, 3, 1, 2, 1], "9.00 at 1 and 3.00 at 3, against a best rival of 2.00: clear"),
        ([9, 1, 2.9, 1, 2, 1], "9.00 at 1 and 2.90 at 3, against a best rival of 2.00: NOT clear"),
        ([2, 1, 9, 1, 2, 1], "2.00 at 1 and 9.00 at 3, against a best rival of 2.00: NOT clear"),
        ([5, 8, 6, 1, 2, 1], "5.00 at 1 and 6.00 at 3, against a best rival of 8.00: NOT clear"),
        # With no other peak the rival is the highest later ratio but the last, or else 1.
        ([9, 1, 6, 3, 2, 50], "9.00 at 1 and 6.00 at 3, against a best rival of 3.00: clear"),
        ([9, 1, 6, 3, 50], "9.00 at 1 and 6.00 at 3, against a best rival of 3.00: clear"),
        ([9, 1, 6], "9.00 at 1 and 6.00 at 3, against a best rival of 1.00: clear"),
    ],
)
def test_the_papers_two_peaks_are_clear_at_one_and_a_half_times_any_other(ratios, judgement):
    assert evidence(model_with_ratios(ratios)) == [
        f"Row peaks: the eigenvalue ratio is {judgement}.",
        "Column peaks: the eigenvalue ratio is 7.00 at 2 and 6.00 at 5, against a best rival of "
        "2.00: clear.",
    ]


def test_factors_in_every_direction_have_no_peak():
    rows, columns = evidence(model_with_ratios([9, 1]))
    assert rows == "Row factors: they take every direction, so no peak can support them."
    assert columns.startswith("Column peaks")


@pytest.mark.parametrize(("separation", "verdict"), [(0.8, "clear"), (0.79, "NOT clear")])
def test_the_refined_method_has_only_later_rivals_and_a_separation(separation, verdict):
    assert evidence(model_with_ratios([9, 1, 4, 3, 1, 2, 1], separation_=separation)) == [
        "Row peaks: the eigenvalue ratio is 4.00 at 3, against a best rival of 2.00: clear.",
        "Column peaks: the eigenvalue ratio is 6.00 at 5, against a best rival of 2.00: clear.",
        f"Separation of global from local factors: {separation:.2f} of 1: {verdict}.",
    ]
