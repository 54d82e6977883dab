"""Numbers, counts and keys as they are printed."""

from math import inf, nan

import pytest

from simstudy.report.study.wording import axis_name, changes_in, count_range, key_name, number


@pytest.mark.parametrize(
    ("value", "digits", "plain", "latex"),
    [
        (0.25, 4, ".2500", ".2500"),
        (0.12678, 3, ".127", ".127"),
        (-0.12618, 3, "-.126", "$-$.126"),
        (10.0312, 2, "10.03", "10.03"),
        (0, 4, "0", "0"),
        (1.0, 4, "1", "1"),
        (0.99999, 3, "1.000", "1.000"),
        (0.00123, 2, ".0012", ".0012"),
        (-0.00123, 2, "-.0012", "$-$.0012"),
        (0.31, 0, ".31", ".31"),
        (3.14e-5, 4, "3.1e-5", r"$3.1{\times}10^{-5}$"),
        (-4e-9, 4, "-4e-9", r"$-4{\times}10^{-9}$"),
        (987654321, 2, "987654321", "987654321"),
        (-1.2341e12, 2, "-1.23e12", r"$-1.23{\times}10^{12}$"),
        (inf, 2, "∞", r"$\infty$"),
        (-inf, 2, "-∞", r"$-\infty$"),
        (nan, 2, "", ""),
    ],
)
def test_a_number_never_passes_for_zero_or_for_exactly_one(value, digits, plain, latex):
    text = number(value, digits)
    assert (text.plain, text.latex()) == (plain, latex)


def test_counts_are_given_by_their_least_and_greatest():
    assert count_range(iter([7, 9, 3])) == "3 to 9"
    assert count_range([5, 5]) == "5"


@pytest.mark.parametrize(
    ("key", "in_a_table", "on_an_axis"),
    [
        ("l0", "l0", "largest lag l₀"),
        ("sizes", "(p1,q1)", "cluster size (p₁,q₁)"),
        ("scenario.col_shocks", "column shocks", "column shocks"),
        ("scenario.params.my_sd", "my_sd", "my_sd"),
        ("method.pe.alpha", "α of PE", "α of PE"),
    ],
)
def test_a_key_is_put_in_words(key, in_a_table, on_an_axis):
    assert key_name(key, {"pe": "PE"}).plain == in_a_table
    assert axis_name(key, {"pe": "PE"}) == on_an_axis


def test_a_changed_value_may_hold_spaces_and_equals_signs():
    changes = changes_in("scenario.generator=my file.py method.pe.rule=a=b")
    assert changes == {"scenario.generator": "my file.py", "method.pe.rule": "a=b"}
