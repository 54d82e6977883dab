"""What each choice of `gaps` does to the values, and what it says of that."""

import numpy as np
import pytest

from simstudy import InputError
from simstudy.analysis.transform import transform_panel
from tests.analysis.panels import labelled, noise


def with_gaps(*cells, shape=(10, 4, 5)):
    X = noise(*shape)
    for cell in cells:
        X[cell] = np.nan
    return labelled(X)


def test_gaps_are_named_and_never_filled_unasked():
    with pytest.raises(InputError) as refusal:
        transform_panel(with_gaps(np.s_[2, 0, 1], np.s_[4:7, 3, 2]))
    named, advice = str(refusal.value).split(" Choose ")
    assert named == "4 value(s) are missing, in 2 series: r3 / c2 (3 from 2005), r0 / c1 (at 2003)."
    assert all(f"gaps={choice}" in advice for choice in ("model", "interpolate", "drop"))


@pytest.mark.parametrize("choice", [None, "model", "interpolate", "drop"])
def test_a_panel_without_gaps_stays_as_it_is(choice):
    panel = transform_panel(with_gaps(), choice)
    assert np.array_equal(panel.values, noise(10, 4, 5)) and panel.notes == ()


def test_modelled_gaps_stay_and_a_difference_next_to_one_is_a_gap_too():
    panel = transform_panel(with_gaps(np.s_[2, 0, 1]), "model", diff=1)
    assert panel.notes[0] == "Left 1 of 200 values as gaps."
    assert np.argwhere(np.isnan(panel.values)).tolist() == [[1, 0, 1], [2, 0, 1]]


def test_interpolation_is_linear_and_repeats_the_nearest_value_at_the_ends():
    X = np.ones((7, 2, 2))
    X[:, 0, 1] = [np.nan, np.nan, 3, np.nan, np.nan, 9, np.nan]
    X[:, 1, 0] = [np.nan, 5, 1, np.nan, 2, 0, 4]
    panel = transform_panel(labelled(X), "interpolate")
    assert panel.values[:, 0, 1] == pytest.approx([3, 3, 3, 5, 7, 9, 9])
    assert panel.values[:, 1, 0] == pytest.approx([5, 5, 1, 1.5, 2, 0, 4])
    assert panel.notes == (
        "Interpolated 7 of 28 values linearly: r0 / c1 (5 from 2001), r1 / c0 (2 from 2001). "
        "4 of them lie at a series' end, and repeat its nearest value.",
    )
    assert np.isnan(X).sum() == 7


def test_gaps_are_filled_before_logs_are_taken():
    X = np.array([1, np.nan, 9]).reshape(3, 1, 1)
    panel = transform_panel(labelled(X), "interpolate", log=True)
    assert panel.values.ravel() == pytest.approx(np.log([1, 5, 9]))
    assert panel.notes[0] == "Interpolated 1 of 3 values linearly: r0 / c0 (at 2002)."


def test_an_empty_series_cannot_be_interpolated():
    with pytest.raises(InputError, match=r"^1 series have no value .*: r2 / c1 \(10 from 2001\)\."):
        transform_panel(with_gaps(np.s_[:, 2, 1], np.s_[3, 0, 0]), "interpolate")


def without_gaps_by_hand(gaps):
    """The periods, rows and columns that are left by making the emptiest cut, again and again."""
    kept = [list(range(size)) for size in gaps.shape]
    while gaps[np.ix_(*kept)].any():
        periods, rows, columns = kept
        cuts = [(1, [row]) for row in rows] + [(2, [column]) for column in columns]
        cuts += [(0, periods[:count]) for count in range(1, len(periods) + 1)]
        cuts += [(0, periods[-count:]) for count in range(1, len(periods))]
        shares = []
        for axis, cut in cuts:
            shares.append(gaps[np.ix_(*kept[:axis], cut, *kept[axis + 1 :])].mean())
        runner_up, best = sorted(shares)[-2:]
        assert best - runner_up > 1e-6, "a tie would leave the choice to rounding"
        axis, cut = cuts[shares.index(best)]
        kept[axis] = [index for index in kept[axis] if index not in cut]
    return kept


@pytest.mark.parametrize(
    "cells",
    [
        [np.s_[3:8, 1, :2]],
        [np.s_[3:8, :2, 3]],
        [np.s_[0, :2], np.s_[1, :3], np.s_[2, :3]],
        [np.s_[-1, :2], np.s_[-2, :3], np.s_[-3, :3]],
        [np.s_[0, :3], np.s_[-1, :, :3], np.s_[4:6, 2, :4], np.s_[2:5, :2, 4]],
        [np.s_[1, 0, :3], np.s_[1, 1, :3], np.s_[1, 2, :3]],  # the period before it goes too
        [np.s_[2, 0, :3], np.s_[2, 1, :2], np.s_[6, 0, 4]],  # two would, so rows go instead
    ],
)
def test_dropping_makes_the_cut_with_the_largest_share_of_gaps_first(cells):
    given = with_gaps(*cells)
    periods, rows, columns = without_gaps_by_hand(np.isnan(given.values))
    panel = transform_panel(given, "drop")
    assert np.array_equal(panel.values, given.values[np.ix_(periods, rows, columns)])
    assert panel.periods == tuple(given.periods[t] for t in periods)
    assert panel.rows == tuple(given.rows[i] for i in rows)
    assert panel.columns == tuple(given.columns[j] for j in columns)


def test_in_a_tie_a_row_is_dropped_and_not_a_column():
    panel = transform_panel(with_gaps(np.s_[3:5, 1, 2], shape=(8, 4, 4)), "drop")
    assert (panel.rows, panel.shape) == (("r0", "r2", "r3"), (8, 3, 4))


def test_the_options_of_a_column_follow_it_when_one_before_it_is_dropped():
    X = np.full((3, 2, 3), np.e)
    X[:, :, 0] = np.nan
    panel = transform_panel(labelled(X), "drop", log=["c0", "c1"], diff={"c0": 2, "c2": 1})
    assert panel.values[:, 0].tolist() == [pytest.approx([1, 0])] * 2


def test_dropping_says_what_was_lost():
    panel = transform_panel(with_gaps(np.s_[:2], np.s_[2:9, 1], np.s_[4:7, :, 3]), "drop")
    # Of 200 values, 40 + 35 + 9 were gaps, and 8 × 3 × 4 are left.
    assert panel.notes == (
        "Dropped 2 period(s) (2001, 2002); 1 row(s) (r1); 1 column(s) (c3). "
        "That removed 84 gaps and 20 observed values.",
    )


def test_the_least_that_dropping_may_leave_is_three_periods_of_two_by_two():
    panel = transform_panel(with_gaps(np.s_[0], shape=(4, 2, 2)), "drop")
    assert panel.shape == (3, 2, 2) and panel.notes[0].startswith("Dropped 1 period(s) (2001). ")


@pytest.mark.parametrize("cells", [np.s_[:2], np.s_[:, 0], np.s_[:, :, 1], np.s_[:]])
def test_dropping_refuses_to_leave_less(cells):
    with pytest.raises(InputError, match="leaves no matrix series. Use gaps=model"):
        transform_panel(with_gaps(cells, shape=(4, 2, 2)), "drop")
