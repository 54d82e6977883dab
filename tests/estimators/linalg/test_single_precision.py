"""Single precision must never show: neither where it is used, nor where it would be in doubt."""

import numpy as np
import pytest

from benchmarks import plain
from simstudy import Design, FactorBiclustering, generate
from simstudy.estimators.inputs import CheckedSeries
from simstudy.estimators.linalg import single_precision
from tests import oracles

NUMBERS = (3, 2), (9, 6)


@pytest.fixture(autouse=True)
def also_on_small_matrices(monkeypatch):
    monkeypatch.setattr(single_precision, "_FEWEST_SERIES", 0)
    monkeypatch.setattr(single_precision, "_FEWEST_OPERATIONS", 0)


def drawn(**changes):
    return generate(Design(**changes), 11).X


def with_an_outlier():
    X = drawn()
    X[200] *= 30
    return X


def with_spectrum(eigenvalues):
    """A series whose M̂ at lag 1 has these eigenvalues on both sides, up to a common factor.

    Period t is a_t u_t v_t', so M̂ = Σ a_t² a_{t+1}² u_t u_t'. The periods are orthogonal, so the
    lag weights are diagonal, and no rounding can make them indefinite.
    """
    size, rng = len(eigenvalues), np.random.default_rng(0)
    U = np.linalg.qr(rng.standard_normal((size, size)))[0]
    V = np.linalg.qr(rng.standard_normal((size, size)))[0]
    amplitudes = [eigenvalues[0] ** 0.25]
    for eigenvalue in eigenvalues:
        amplitudes.append(np.sqrt(eigenvalue) / amplitudes[-1])
    return np.array(
        [a * np.outer(U[:, t % size], V[:, t % size]) for t, a in enumerate(amplitudes)]
    )


def in_double(X, l0, numbers=NUMBERS):
    """The Gram formula in plain NumPy."""
    R, C = plain.projected_loadings(X, plain.moments(X, l0), numbers[0], l0)
    Y = (np.eye(len(R)) - R @ R.T) @ X @ (np.eye(len(C)) - C @ C.T)
    return [R, C, *plain.projected_loadings(Y, plain.moments(Y, l0), numbers[1], l0)]


def used_double(series):
    """Whether the full-size Gram matrix was computed in double precision."""
    return "gram" in vars(series)


@pytest.mark.parametrize("l0", [1, 4])
def test_the_papers_design_needs_no_full_size_product_in_double(l0):
    X = drawn(p1=20, q1=20)
    series = CheckedSeries(X, center=False)
    model = FactorBiclustering(l0, *NUMBERS, center=False).fit(series)
    assert not used_double(series)
    oracles.assert_same_spaces(oracles.loadings_of(model), in_double(X, l0), 1e-9)
    values = np.linalg.eigvalsh(plain.moments(X, l0)[0])[::-1]
    np.testing.assert_allclose(model.row_ratios_, values[:-1] / values[1:], rtol=1e-5)


@pytest.mark.parametrize(
    ("X", "numbers"),
    [
        pytest.param(drawn, ((3, 2), (12, 9)), id="a small gap, among noise"),
        pytest.param(lambda: drawn(noise_variance=400), NUMBERS, id="loud noise"),
        pytest.param(lambda: drawn(global_sd=(300, 3000)), NUMBERS, id="a wide spectrum"),
        pytest.param(lambda: drawn().cumsum(axis=0), NUMBERS, id="random walks"),
        pytest.param(lambda: drawn() * np.logspace(0, 2, 30), NUMBERS, id="unlike scales"),
        pytest.param(with_an_outlier, NUMBERS, id="an outlying period"),
    ],
)
def test_doubtful_data_are_done_again_in_double(X, numbers):
    series = CheckedSeries(X(), center=False)
    model = FactorBiclustering(2, *numbers, center=False).fit(series)
    assert used_double(series)
    oracles.assert_same_spaces(oracles.loadings_of(model), in_double(series.values, 2, numbers))


@pytest.mark.parametrize("scale", [1e-150, 1e-25, 1e-9, 1e12, 1e25, 1e150])
def test_scales_beyond_single_precision_change_nothing(scale):
    X = drawn()
    model = FactorBiclustering(1, *NUMBERS, center=False).fit(X * scale)
    oracles.assert_same_spaces(oracles.loadings_of(model), in_double(X, 1))


@pytest.mark.parametrize(("lead", "expected"), [(1e-9, (2, 4)), (-1e-9, (2, 7)), (0.1, (2, 4))])
def test_only_a_near_tie_of_peaks_is_decided_in_double(lead, expected):
    ratios = np.linspace(1.02, 1.01, 29)
    ratios[[1, 5, 8]] = 1.5, 1.2 + lead, 1.2
    series = CheckedSeries(with_spectrum(1 / np.cumprod([1, *ratios])), center=False)
    numbers = FactorBiclustering(center=False).estimate_factor_numbers(series)
    assert used_double(series) == (abs(lead) < 1e-4)
    assert numbers == ((expected[0],) * 2, (expected[1],) * 2)
