"""The block bootstrap, on a model that records what it is given and answers from a script."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import chisquare

from simstudy import FactorBiclustering, InputError, bicluster
from simstudy.analysis import stability
from tests.analysis.panels import BLOCK_NUMBERS, BLOCKS, noise

ROW_LABELS, COLUMN_LABELS = np.array([0, 0, 0, 1, 1, 2, 2]), np.array([0, 0, 1, 1, 1])


def model_with(relabel, l0=1):
    return SimpleNamespace(
        l0=l0,
        row_labels_=ROW_LABELS,
        column_labels_=COLUMN_LABELS,
        labeller_for_resamples=lambda: relabel,
    )


def clock(T):
    """A series whose every value is the number of its period."""
    return np.arange(T)[:, None, None] * np.ones((1, 7, 5), int)


def resampled_periods(T, resamples, l0=1, seed=0, n_jobs=1):
    """The periods of each resample, and the result of the bootstrap."""
    seen = []

    def record(X):
        seen.append(X[:, 0, 0].tolist())
        return ROW_LABELS, COLUMN_LABELS

    result = stability.measure_stability(model_with(record, l0), clock(T), resamples, seed, n_jobs)
    return seen, result


def bootstrap_with_answers(*answers):
    """Each resample gets the next pair of labels, or cannot be fitted if that is None."""
    remaining = list(answers)

    def answer(X):
        labels = remaining.pop(0)
        if labels is None:
            raise InputError("This resample cannot be fitted.")
        return np.array(labels[0]), np.array(labels[1])

    return stability.measure_stability(model_with(answer), clock(10), len(answers), 0, 1)


@pytest.mark.parametrize(
    ("T", "l0", "length"),
    [
        (100, 1, 10),  # 2·T^(1/3) is 9.3
        (400, 1, 15),  # 14.7
        (100, 7, 14),  # twice the lag
        (21, 7, 10),  # half the series
        (3, 1, 1),
    ],
)
def test_a_resample_is_made_of_blocks_of_consecutive_periods(T, l0, length):
    resamples, result = resampled_periods(T, 20, l0)
    assert (result.block_length, result.resamples, len(resamples)) == (length, 20, 20)
    assert {len(periods) for periods in resamples} == {T}
    jumps = set()
    for periods in resamples:
        jumps |= {t for t in range(1, T) if periods[t] != (periods[t - 1] + 1) % T}
    assert jumps == set(range(length, T, length))


def test_blocks_start_at_every_period_equally_often():
    resamples, result = resampled_periods(20, 200)
    starts = np.array(resamples)[:, :: result.block_length].ravel()
    counts = np.bincount(starts, minlength=20)
    assert counts.min() > 0 and chisquare(counts).pvalue > 0.001


def test_a_seed_gives_the_starts_that_numpy_draws_from_it():
    starts = np.random.default_rng(3).integers(20, size=8).tolist()
    first, second = resampled_periods(20, 2, seed=3)[0]
    assert first[::6] + second[::6] == starts


def test_the_resamples_depend_on_the_seed_alone():
    resamples, _ = resampled_periods(50, 4, seed=3)
    assert resampled_periods(50, 4, seed=3, n_jobs=None)[0] == resamples
    assert resampled_periods(50, 4, seed=4)[0] != resamples


def test_stability_is_the_share_of_resamples_that_agree_after_matching_the_labels():
    result = bootstrap_with_answers(
        ([1, 1, 1, 2, 2, 0, 0], [1, 1, 0, 0, 0]),  # the same clusters under other numbers
        ([1, 1, 2, 2, 2, 0, 0], [0, 0, 0, 1, 1]),  # row 2 and column 2 move
        ([0, 0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0]),  # clusters merge, and the larger part stays
        ([3, 0, 0, 1, 1, 2, 2], [0, 0, 1, 1, 2]),  # row 0 and column 4 leave for new clusters
    )
    assert result.rows.tolist() == [0.75, 1, 0.75, 0.75, 0.75, 1, 1]
    assert result.columns.tolist() == [0.75, 0.75, 0.75, 1, 0.75]
    assert result.failed == 0


def test_a_resample_that_cannot_be_fitted_counts_against_every_membership():
    same = ROW_LABELS, COLUMN_LABELS
    result = bootstrap_with_answers(None, same, None, None)
    assert (result.failed, set(result.rows), set(result.columns)) == (3, {0.25}, {0.25})


def test_without_resamples_stability_is_unknown():
    _, result = resampled_periods(10, 0, n_jobs=None)
    assert np.isnan([*result.rows, *result.columns]).tolist() == [True] * 12


def test_resamples_raise_no_warnings():
    def grumble(X):
        warnings.warn("The fit itself has said this.", stacklevel=1)
        return ROW_LABELS, COLUMN_LABELS

    with warnings.catch_warnings(record=True, action="always") as caught:
        stability.measure_stability(model_with(grumble), clock(10), 2, 0, 1)
    assert caught == []


@pytest.mark.parametrize(
    ("n_jobs", "seconds_a_fit", "cores", "fits_in_memory", "workers"),
    [
        (None, 0.5, 8, 9.5, 1),  # ten of these are done before workers would have started
        (None, 0.7, 8, 9.5, 8),
        (None, 0.7, 8, 3.5, 3),
        (None, 0.7, 8, 0.5, 1),
        (5, 0.5, 8, 3.5, 5),
    ],
)
def test_workers_are_used_for_long_work_as_far_as_cores_and_memory_allow(
    monkeypatch, n_jobs, seconds_a_fit, cores, fits_in_memory, workers
):
    asked_for = []

    def in_this_process(n_jobs, **options):
        asked_for.append(n_jobs)
        return lambda calls: [function(*arguments) for function, arguments, _ in calls]

    readings = iter([100, 100 + seconds_a_fit])
    monkeypatch.setattr(stability, "time", SimpleNamespace(perf_counter=lambda: next(readings)))
    monkeypatch.setattr(stability, "Parallel", in_this_process)
    monkeypatch.setattr(stability, "cpu_count", lambda: cores)
    monkeypatch.setattr(stability, "fit_memory", lambda T, p, q: 60)
    monkeypatch.setattr(stability, "INTERPRETER", 40)
    monkeypatch.setattr(stability, "available_memory", lambda: int(100 * fits_in_memory))
    resamples, _ = resampled_periods(10, 10, n_jobs=n_jobs)
    assert (asked_for, len(resamples)) == ([workers], 10)


def test_the_stability_of_a_fit_is_that_of_refitting_each_resample():
    X = BLOCKS + 2 * noise(*BLOCKS.shape)
    fit = bicluster(X, method="paper", bootstrap=6, seed=5, n_jobs=1, **BLOCK_NUMBERS)
    agreeing = np.zeros(9 + 7)
    for periods in resampled_periods(len(X), 6, seed=5)[0]:
        refit = FactorBiclustering(random_state=5, **BLOCK_NUMBERS).fit(X[periods])
        rows = refit.row_labels_ == fit.model.row_labels_
        columns = refit.column_labels_ == fit.model.column_labels_
        # Two clusters match as they are or swapped, and an odd number of members leaves no tie.
        agreeing[:9] += rows if rows.mean() > 0.5 else ~rows
        agreeing[9:] += columns if columns.mean() > 0.5 else ~columns
    assert agreeing.min() < 6
    assert fit.memberships["stability"].tolist() == pytest.approx(agreeing / 6)
