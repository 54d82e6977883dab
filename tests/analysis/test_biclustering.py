"""The labelled tables of a fit, against the model's own arrays."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from simstudy import InputError, bicluster
from tests.analysis.panels import BLOCKS, labelled, made_up_fit

PANEL = labelled(BLOCKS + np.arange(7), columns=range(10, 17))
METHODS = ["adaptive", "refined", "paper"]


@cache
def fit_by(method):
    numbers = {"n_global": (1, 2), "n_local": (3, 2), "n_clusters": (2, 2)}
    return bicluster(PANEL, method=method, bootstrap=0, **numbers)


def signal_by_hand(fit, level):
    """The sum over i and j of row loading i × factor (i, j) × column loading j."""
    rows, columns, factors = fit.row_loadings, fit.column_loadings, fit.factors
    signal = np.zeros(PANEL.shape)
    for name in factors.filter(like=level):
        _, i, j = name.split("_")
        loadings = np.outer(rows[f"{level}_{i}"], columns[f"{level}_{j}"])
        signal += factors[name].to_numpy()[:, None, None] * loadings
    return signal


def test_clusters_are_numbered_from_one_under_their_labels():
    fit = made_up_fit(columns=[10, 11, 12])
    assert fit.row_clusters.to_dict() == {"r0": 1, "r1": 2, "r2": 1, "r3": 2, "r4": 1}
    assert fit.column_clusters.to_dict() == {10: 1, 11: 2, 12: 3}
    for clusters in (fit.row_clusters, fit.column_clusters):
        assert (clusters.name, clusters.index.name) == ("cluster", "label")
        assert clusters.index.dtype == object


def test_the_memberships_list_the_rows_and_then_the_columns():
    table = made_up_fit().memberships
    assert list(table) == ["side", "label", "cluster", "stability"]
    assert list(table.itertuples(name=None)) == [
        (0, "row", "r0", 1, 1),
        (1, "row", "r1", 2, 0.8),
        (2, "row", "r2", 1, 0.75),
        (3, "row", "r3", 2, 0.45),
        (4, "row", "r4", 1, 1),
        (5, "column", "c0", 1, 0.9),
        (6, "column", "c1", 2, 0.5),
        (7, "column", "c2", 3, 0.9),
    ]


def test_whole_numbers_stay_whole_beside_labels_that_are_fractions():
    fit = made_up_fit(columns=[0.5, 1.0, 1.5])
    fit = replace(fit, panel=replace(fit.panel, rows=(1, 2, 3, 4, 2**53 + 1)))
    labels = [str(label) for label in fit.memberships["label"]]
    assert labels == ["1", "2", "3", "4", "9007199254740993", "0.5", "1.0", "1.5"]


def test_loadings_and_factors_are_labelled_by_level_and_number():
    fit = fit_by("paper")
    assert list(fit.row_loadings) == ["global_1", "local_1", "local_2", "local_3"]
    assert list(fit.column_loadings) == ["global_1", "global_2", "local_1", "local_2"]
    assert list(fit.factors)[:4] == ["global_1_1", "global_1_2", "local_1_1", "local_1_2"]
    assert tuple(fit.row_loadings.index) == PANEL.rows
    assert tuple(fit.column_loadings.index) == PANEL.columns
    assert (fit.factors.index.name, tuple(fit.factors.index)) == ("time", PANEL.periods)


@pytest.mark.parametrize("method", METHODS)
def test_the_labelled_loadings_and_factors_rebuild_the_signal(method):
    fit = fit_by(method)
    rebuilt = signal_by_hand(fit, "global") + signal_by_hand(fit, "local") + fit.model.mean_
    np.testing.assert_allclose(rebuilt, fit.model.reconstruct(PANEL.values), atol=1e-8)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_the_remaining_correlation_is_that_of_the_standardised_rest(method):
    fit = fit_by(method)
    rest = PANEL.values - signal_by_hand(fit, "global")
    scores = (rest - rest.mean(axis=0)) / rest.std(axis=0)
    rows = np.corrcoef([scores[:, i, :].ravel() for i in range(9)])
    columns = np.corrcoef([scores[:, :, j].ravel() for j in range(7)])
    np.testing.assert_allclose(fit.remaining_correlation("row"), rows, atol=1e-8)
    np.testing.assert_allclose(fit.remaining_correlation("column"), columns, atol=1e-8)


def test_the_adaptive_method_gives_its_own_remaining_correlation():
    fit = fit_by("adaptive")
    rows, columns = fit.remaining_correlation("row"), fit.remaining_correlation("column")
    assert np.array_equal(rows, fit.model.row_correlation_)
    assert np.array_equal(columns, fit.model.column_correlation_)
    assert tuple(rows.index) == tuple(rows.columns) == PANEL.rows
    assert tuple(columns.index) == tuple(columns.columns) == PANEL.columns


def test_an_unknown_side_is_refused():
    with pytest.raises(InputError, match="Unknown side 'rows'. Did you mean 'row'"):
        made_up_fit().remaining_correlation("rows")
