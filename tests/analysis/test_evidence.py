"""The sentences on how far to trust a fit, from models whose figures are given by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from simstudy.analysis.evidence import evidence, is_unsupported


def model_with_test(row_pvalue, row_labels):
    """An adaptive fit whose columns do form clusters."""
    return SimpleNamespace(
        row_pvalue_=row_pvalue,
        row_labels_=np.array(row_labels),
        column_pvalue_=1e-9,
        column_labels_=np.array([0, 1]),
    )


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
    ("pvalue", "figure"), [(0.0009, "p < 0.001"), (0.001, "p = 0.001"), (0.05, "p = 0.05")]
)
def test_a_side_forms_clusters_up_to_five_percent(pvalue, figure):
    model = model_with_test(pvalue, [0, 1])
    rows, columns = evidence(model)
    assert rows.startswith("The rows do form clusters") and rows.endswith(f"({figure}).")
    assert columns.startswith("The columns do form clusters") and columns.endswith("(p < 0.001).")
    assert not is_unsupported(model, "row")


DESCRIPTION = " The grouping above is the best on offer, so treat it as a description."
FEW_ROWS = " With only 12 rows, the test misses many real clusters."


@pytest.mark.parametrize(
    ("labels", "remarks", "is_marked"),
    [
        ([0] * 13, "", False),
        ([0] * 12, FEW_ROWS, False),
        ([0] * 12 + [1], DESCRIPTION, True),
        ([0] * 11 + [1], DESCRIPTION + FEW_ROWS, True),
    ],
)
def test_without_evidence_only_a_side_that_was_split_is_marked(labels, remarks, is_marked):
    model = model_with_test(0.0512, labels)
    assert evidence(model)[0] == (
        "No evidence that the rows form clusters: shared factors may explain all (p = 0.051)."
        + remarks
    )
    assert is_unsupported(model, "row") is is_marked
    assert not is_unsupported(model, "column")


def test_the_columns_are_judged_by_their_own_labels():
    model = model_with_test(0.5, [0] * 13)
    model.column_pvalue_ = 0.5
    assert evidence(model)[1].endswith(DESCRIPTION + FEW_ROWS.replace("12 rows", "2 columns"))
    assert is_unsupported(model, "column") and not is_unsupported(model, "row")


def test_a_method_without_a_test_is_never_marked():
    assert not is_unsupported(model_with_ratios([9, 1, 3, 1]), "row")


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
