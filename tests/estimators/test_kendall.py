from itertools import combinations

import numpy as np
import pytest

from simstudy import MatrixKendall, run_study
from simstudy.estimators.kendall import kendall_matrices
from tests import oracles


def by_plain_loops(X):
    of_rows, of_columns = 0, 0
    pairs = list(combinations(X, 2))
    for earlier, later in pairs:
        D = later - earlier
        if D.any():
            of_rows += D @ D.T / np.sum(D**2)
            of_columns += D.T @ D / np.sum(D**2)
    return of_rows / len(pairs), of_columns / len(pairs)


def awkward_series(kind):
    X = np.random.default_rng(0).standard_normal((110, 4, 3))  # more than one block of periods
    if kind == "a large mean":
        X += 1e9
    if kind == "a wild first period":
        X[0] *= 1e20
    if kind == "a shift in level":
        X[40:] += 1e7
    if kind == "equal and nearly equal periods":
        X[[5, 50, 105]] = X[3]
        X[107] = X[104] * (1 + 1e-9)
    return X


KINDS = [
    "a large mean",
    "a wild first period",
    "a shift in level",
    "equal and nearly equal periods",
]


@pytest.mark.parametrize("kind", KINDS)
def test_the_matrices_and_loadings_match_plain_loops(kind):
    X = awkward_series(kind)
    expected = by_plain_loops(X)
    for found, matrix in zip(kendall_matrices(X), expected, strict=True):
        np.testing.assert_allclose(found, matrix, rtol=0, atol=1e-11)
    model = MatrixKendall((2, 2)).fit(X)
    loadings = model.row_loadings_, model.column_loadings_
    oracles.assert_same_spaces(loadings, [oracles.top(matrix, 2) for matrix in expected])


def test_center_decides_only_the_mean():
    X = oracles.reference_series()
    centred, raw = MatrixKendall().fit(X), MatrixKendall(center=False).fit(X)
    np.testing.assert_allclose(centred.mean_, X.mean(axis=0))
    assert not raw.mean_.any() and np.array_equal(centred.row_loadings_, raw.row_loadings_)


def test_wild_periods_defeat_pe_and_not_kendall(no_workers):
    study = run_study(
        scenario="wild_periods", sizes=[[10, 10]], methods=["pe", "kendall"], reps=5, n_jobs=1
    )
    distances = study.replications.groupby("method")["dist_R"].median()
    assert distances["kendall"] < 0.15 and distances["pe"] > 0.5
