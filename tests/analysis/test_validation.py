"""Rolling validation, against loops over the tested periods."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator

from simstudy import (
    ACCE,
    AlphaPCA,
    FactorBiclustering,
    InputError,
    ProjectedEstimation,
    bicluster,
    rolling_validation,
)
from simstudy.analysis.validation import like_ranks
from tests.analysis.oracles import pca_errors
from tests.analysis.panels import BLOCK_NUMBERS, BLOCKS, noise


class PastMean(BaseEstimator):
    """Reconstructs every period as the mean of the periods that it was fitted to."""

    def fit(self, X):
        self.mean_ = np.nanmean(X, axis=0)
        return self

    def reconstruct(self, X):
        return self.mean_[None]


def refitted_errors(model, X, n_test):
    errors = []
    for t in range(len(X) - n_test, len(X)):
        reconstructed = model.fit(X[:t]).reconstruct(X[[t]])[0]
        errors.append(np.mean((reconstructed - X[t]) ** 2))
    return errors


def test_each_period_is_reconstructed_with_loadings_from_before_it():
    errors = rolling_validation(AlphaPCA((2, 3)), BLOCKS, 3)
    assert errors == pytest.approx(pca_errors(BLOCKS, (2, 3), 3))


@pytest.mark.filterwarnings("error")
def test_gaps_are_left_out_of_each_mean_and_an_empty_period_has_none():
    X = noise(6, 2, 2)
    X[3, 0, 1] = X[4] = np.nan
    squares = (X[3] - X[:3].mean(axis=0)) ** 2
    with_a_gap = (squares[0, 0] + squares[1, 0] + squares[1, 1]) / 3
    complete = np.mean((X[5] - np.nanmean(X[:5], axis=0)) ** 2)
    model = PastMean()
    errors = rolling_validation(model, X, 3)
    assert errors == pytest.approx([with_a_gap, np.nan, complete], nan_ok=True)
    assert not hasattr(model, "mean_")


def test_a_period_with_one_value_has_that_values_error():
    X = np.array([1.0, 2, 3, 5]).reshape(4, 1, 1)
    assert rolling_validation(PastMean(), X, 1) == pytest.approx([9])


@pytest.mark.parametrize("n_test", [0, 4, 1.5])
def test_three_periods_must_be_left_to_fit_on(n_test):
    with pytest.raises(InputError, match="periods to validate on must be .* from 1 to 3"):
        rolling_validation(PastMean(), noise(6, 2, 2), n_test)


@pytest.mark.parametrize(
    ("n_global", "n_local", "shape", "ranks"),
    [
        ((1, 1), (2, 2), (9, 9), (2, 2)),  # 5 factors
        ((3, 2), (9, 6), (30, 30), (7, 8)),  # 60
        ((2, 5), (3, 2), (30, 30), (4, 4)),  # 16
        ((3, 2), (9, 6), (4, 30), (4, 15)),
        ((3, 2), (9, 6), (30, 5), (7, 5)),
    ],
)
def test_the_rivals_get_near_square_ranks_with_no_more_factors(n_global, n_local, shape, ranks):
    assert like_ranks(n_global, n_local, shape) == ranks


def test_the_rivals_are_centred_on_the_periods_before_the_first_tested():
    # Its 1·2 + 2·3 factors are as many as the rivals' 2·4.
    X = BLOCKS + 10 * noise(1, 9, 7)
    numbers = {"n_global": (1, 2), "n_local": (2, 3)}
    table = bicluster(X, method="paper", l0=2, validate=3, bootstrap=0, **numbers).validation
    assert list(table) == ["method", "factors", "periods", "mse"]
    assert table[["method", "factors", "periods"]].to_numpy().tolist() == [
        ["paper", 8, 3],
        ["acce", 8, 3],
        ["alpha_pca", 8, 3],
        ["pe", 8, 3],
    ]
    errors = [
        refitted_errors(FactorBiclustering(l0=2, **numbers), X, 3),
        refitted_errors(ACCE((2, 4), l0=2), X, 3),
        pca_errors(X - X[:-3].mean(axis=0), (2, 4), 3),
        refitted_errors(ProjectedEstimation((2, 4)), X, 3),
    ]
    assert table["mse"].tolist() == pytest.approx(np.mean(errors, axis=1), rel=1e-4)


def test_validate_true_takes_a_quarter_of_the_periods():
    fit = bicluster(BLOCKS[:23], method="paper", validate=True, bootstrap=0, **BLOCK_NUMBERS)
    assert fit.validation["periods"].tolist() == [5, 5, 5, 5]
    assert fit.validation["factors"].tolist() == [5, 4, 4, 4]


def test_with_gaps_the_fit_is_validated_alone():
    X = BLOCKS.copy()
    X[-2] = np.nan
    table = bicluster(X, gaps="model", validate=3, bootstrap=0, **BLOCK_NUMBERS).validation
    assert table["method"].tolist() == ["adaptive"]
    # What the true model leaves is the noise, of variance 0.09.
    assert 0.045 < table["mse"][0] < 0.18
