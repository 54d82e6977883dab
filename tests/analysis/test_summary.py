"""The printed summary, of fits whose every figure is given by hand."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.analysis.panels import made_up_fit


def test_a_summary_gives_every_figure_in_its_place():
    fit = replace(
        made_up_fit(),
        warnings=["Mind the gap.", "Mind the step."],
        validation=pd.DataFrame({"method": ["adaptive", "pe"], "mse": [0.123456, 12.3456]}),
        groups={"row": {"r0": "01", "r1": "1.50", "r2": "01", "r3": "01"}},
    )
    assert fit.summary().splitlines() == [
        "Fitted 6 periods (2001 to 2006) × 5 rows × 3 columns, with no gaps, by the adaptive "
        "method.",
        "  Global factors: 1 for rows, 2 for columns",
        "  Local factors:  3 for rows, 4 for columns",
        "  Clusters:       2 for rows, 3 for columns",
        "",
        "Row clusters",
        "  1: r0, r2 (75%), r4",
        "  2: r1, r3 (45%)",
        "",
        "Column clusters (NOT supported by the data)",
        "  1: c0",
        "  2: c1 (50%)",
        "  3: c2",
        "",
        "How far to trust this",
        "  The rows look fine.",
        "  Block bootstrap: 20 resamples in blocks of 3 periods, at these numbers of factors and "
        "clusters.",
        "  Row stability: 80% on average; 2 below 80%, marked above.",
        "  Column stability: 77% on average; 1 below 80%, marked above.",
        "",
        "Your row groups (down) and the clusters (across): adjusted Rand index 0.00, where 1 is "
        "full",
        "     agreement and 0 is chance. Left out, with no group: r4.",
        "        1    2",
        "01      2    1",
        "1.50    .    1",
        "",
        "Rolling validation (mean squared reconstruction error)",
        "method        mse",
        "--------  -------",
        "adaptive   0.1235",
        "pe        12.35",
        "Warning: Mind the gap.",
        "Warning: Mind the step.",
    ]
    assert repr(fit) == fit.summary()


def test_nothing_is_said_to_be_left_out_if_every_label_has_a_group():
    fit = replace(made_up_fit(), groups={"column": {"c0": "x", "c1": "y", "c2": "z"}})
    assert "Rand index 1.00" in fit.summary() and "and 0 is chance.\n" in fit.summary()


@pytest.mark.parametrize(
    ("label", "listing"),
    [
        ("x" * 30, f"  1: {'x' * 30}\n  2: b (50%)\n"),
        ("x" * 31, f"  1:\n     {'x' * 31}\n  2:\n     b (50%)\n"),
        ("Korea, Rep.", "  1:\n     Korea, Rep.\n  2:\n     b (50%)\n"),
    ],
)
def test_labels_get_a_line_each_if_one_is_long_or_holds_a_comma(label, listing):
    summary = made_up_fit(columns=[label, "b", "c"]).summary()
    assert listing in summary and "  1: r0, r2 (75%), r4\n" in summary


def test_lines_are_wrapped_at_a_hundred_characters_and_only_between_words():
    warnings = ["a" * 89 + " b", "a" * 90 + " b", "a" * 80 + " well-meaning " + "c" * 120]
    assert replace(made_up_fit(), warnings=warnings).summary().splitlines()[-6:] == [
        "Warning: " + "a" * 89 + " b",
        "Warning: " + "a" * 90,
        "     b",
        "Warning: " + "a" * 80,
        "     well-meaning",
        "     " + "c" * 120,
    ]


def test_the_summary_says_where_stability_means_little():
    fit = made_up_fit()
    unmeasured = replace(fit, stability=fit.stability._replace(resamples=0))
    assert unmeasured.summary().endswith("fine.\n  Stability was not measured (bootstrap=0).")
    with_failures = replace(fit, stability=fit.stability._replace(failed=4))
    assert with_failures.summary().endswith(
        "above.\n  4 resamples could not be fitted, and count as unstable."
    )
    fit.model.n_clusters_ = (2, 1)
    assert "Row stability: 80%" in fit.summary()
    assert "Column stability says nothing, as there is one cluster" in fit.summary()
    fit.model.n_clusters_ = (1, 3)
    assert "Row stability says nothing" in fit.summary()
