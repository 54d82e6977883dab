import numpy as np
import pytest
from scipy import integrate, stats

from simstudy.estimators.huber.regression import Basis, ProductBasis, regress

C = 1.345
GAMMA = integrate.quad(lambda z: z**2 * stats.norm.pdf(z), -C, C)[0] + 2 * C**2 * stats.norm.sf(C)


def one_regression(y, regressors):
    n, d = regressors.shape
    residuals = y - regressors @ np.linalg.lstsq(regressors, y)[0]
    sigma = 1.4826 * np.median(np.abs(residuals))
    for _ in range(150):
        sigma = np.sqrt(np.minimum(residuals**2, (C * sigma) ** 2).sum() / ((n - d) * GAMMA))
        roots = np.sqrt(np.minimum(1, C * sigma / np.abs(residuals)))
        coefficients = np.linalg.lstsq(regressors * roots[:, None], y * roots)[0]
        residuals = y - regressors @ coefficients
    return coefficients


RNG = np.random.default_rng(0)
REGRESSORS = np.linalg.qr(RNG.standard_t(3, (80, 3)))[0]
BASIS = Basis(REGRESSORS.T)
RESPONSES = 10 * RNG.standard_normal((3, 3)) @ REGRESSORS.T + RNG.standard_t(2, (3, 80))
EXPECTED = np.array([one_regression(y, REGRESSORS) for y in RESPONSES])


@pytest.mark.parametrize("start", [None, np.zeros((3, 3))])
@pytest.mark.parametrize(("tol", "error"), [(1e-12, 1e-8), (1e-4, 1e-3)])
def test_a_batch_matches_one_regression_at_a_time(start, tol, error):
    scales = np.array([[1e-60], [1], [1e60]])  # beyond the range of single precision
    found = regress(scales * RESPONSES, BASIS, tol, start)
    np.testing.assert_allclose(found / scales, EXPECTED, atol=error)


def test_a_huge_value_does_not_end_the_steps_early():
    y = RESPONSES[0].copy()
    y[0] = 1e4
    found = regress(y[None], BASIS, 1e-4)
    np.testing.assert_allclose(found[0], one_regression(y, REGRESSORS), atol=1e-2)


def test_a_start_that_fits_most_values_exactly_is_not_kept():
    y = np.where(np.arange(80) < 38, 5 * np.sign(REGRESSORS[:, 0]), 0)
    expected = one_regression(y, REGRESSORS)
    assert expected[0] > 1
    found = regress(y[None], BASIS, 1e-10, start=np.zeros((1, 3)))
    np.testing.assert_allclose(found[0], expected, atol=1e-5)


def test_the_product_basis_is_the_kronecker_product():
    rng = np.random.default_rng(1)
    R, C = np.linalg.qr(rng.standard_normal((9, 3)))[0], np.linalg.qr(rng.random((7, 2)))[0]
    responses = rng.standard_t(2, (2, 63))
    expected = [one_regression(y, np.kron(R, C)) for y in responses]
    found = regress(responses, ProductBasis(R, C), 1e-12)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_exact_fits_are_found():
    coefficients = np.array([[0.0, 0, 0], [1, 2, 3]])
    found = regress(coefficients @ REGRESSORS.T, BASIS, 1e-4)
    np.testing.assert_allclose(found, coefficients, atol=1e-12)
