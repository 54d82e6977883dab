"""A number that stands for a gap is removed if it is named, and otherwise kept with a warning."""

import numpy as np
import pytest

from simstudy import Panel, read_panel
from simstudy.io.options import ReadOptions
from simstudy.io.values.sentinels import with_named_gaps, with_sentinels_noted

NAN = np.nan


def warnings_about(*series, **options):
    """Return the warnings about a panel of one row, with these series as its columns."""
    values = np.transpose(np.array(series, float))[:, None, :]
    periods = tuple(str(t) for t in range(len(values)))
    panel = Panel(values, periods, ("a",), tuple(range(len(series))), ("An earlier note.",))
    noted = with_sentinels_noted(panel, ReadOptions(**options))
    assert noted.notes[0] == "An earlier note."
    np.testing.assert_array_equal(noted.values, values)
    return noted.warnings()


def test_named_numbers_become_gaps_in_either_precision():
    values = np.array([[-99.9, np.float32(-99.9), 99.9], [-99.91, 0, 1e300]])
    cleaned = with_named_gaps(values, ReadOptions(missing=["n.d.", "-99.9", 1e300]))
    np.testing.assert_array_equal(cleaned, [[NAN, NAN, 99.9], [-99.91, 0, NAN]])


@pytest.mark.parametrize(
    "sentinel", ["-9.9", "-99", "999", "9.99", "-888", "-7.77", "-9.9999", "-999999999"]
)
def test_a_repeated_digit_far_from_the_other_values_is_suspected(sentinel):
    (warning,) = warnings_about([0, float(sentinel), 1, float(sentinel), NAN])
    assert warning.startswith(f"{sentinel} stands 2 time(s)")
    assert warning.endswith(f"add missing={sentinel}.")


@pytest.mark.parametrize("number", [-9, 99, -88, -77, 888, -998, -9.99999, -9999999999])
def test_other_outliers_are_not_suspected(number):
    assert warnings_about([0, number, 1, number]) == []


SERIES = {
    "far and deep once": ([0, 1, -99], True),
    "far once, but not deep": ([0, 1, -88.8], False),
    "far above once": ([0, 1, 999], False),
    "far above once, and below -90": ([-5000, -5001, -99], True),
    "deep once, but not far": ([-60, 0, -99], False),
    "deep twice": ([-60, 0, -99, -99], True),
    "twice within the range": ([-100, 0, -99, -99], False),
    "twice one width above": ([1, 500, 999, 999], False),
    "twice more than one width above": ([2, 500, 999, 999], True),
    "once one width below": ([-50, -1, -99], False),
    "once more than one width below": ([-50, -2, -99], True),
    "twice with no other values": ([999, NAN, 999], True),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_suspect_is_judged_by_the_range_of_its_series(name):
    series, is_suspected = SERIES[name]
    assert bool(warnings_about(series)) == is_suspected


def test_suspects_are_counted_over_all_series_but_judged_within_each():
    (warning,) = warnings_about([0, 1, 999], [0, -99, 1], [999, 2, 3], [0, 999, 2000], missing="x")
    assert warning.startswith("999 or -99 stands 3 time(s)")
    assert warning.endswith("add missing=x,999,-99.")


def test_the_range_of_one_series_does_not_hide_a_suspect_in_another():
    (warning,) = warnings_about([0, 1, -99], [-500, 0, -99], [NAN, NAN, -99])
    assert warning.startswith("-99 stands 2 time(s)")


def test_a_suspect_in_single_precision_is_spelt_as_it_was_typed():
    (warning,) = warnings_about([0, 1, np.float32(-99.9)])
    assert warning.startswith("-99.9 stands 1 time(s)")


@pytest.mark.parametrize("value", [1e4, 1e5, 1e8, -1e4, -1e9])
def test_a_round_number_is_not_the_nines_that_single_precision_rounds_to_it(value):
    X = np.random.default_rng(0).uniform(1, 2, (9, 2, 2))
    X[:2, 0, 0] = value
    assert read_panel(X).notes == ()
    assert np.array_equal(read_panel(X, missing=9999.9999).values, X)


@pytest.mark.parametrize(
    "fill", [9.96921e36, float(np.float32(9.96921e36)), float(np.float32(1e20))]
)
def test_a_fill_value_of_gridded_data_draws_a_warning_whose_remedy_removes_it(fill):
    X = np.random.default_rng(0).uniform(1, 2, (9, 2, 2))
    X[3, 0, 0] = fill
    with pytest.warns(UserWarning, match="add missing=") as warned:
        read_panel(X)
    spelling = str(warned[0].message).partition("missing=")[2].removesuffix(".")
    assert np.argwhere(np.isnan(read_panel(X, missing=spelling).values)).tolist() == [[3, 0, 0]]
