import numpy as np
from scipy import integrate, stats

from simstudy.estimators.huber.regression import ProductBasis, regress, regress_on_basis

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


def test_a_batch_matches_one_regression_at_a_time():
    rng = np.random.default_rng(0)
    regressors = rng.standard_t(3, (80, 3))
    scales = np.array([[1e-6], [1], [1e6]])
    responses = scales * (rng.standard_normal((3, 3)) @ regressors.T + rng.standard_t(2, (3, 80)))
    expected = [one_regression(y, regressors) for y in responses]
    np.testing.assert_allclose(regress(responses, regressors, 1e-12), expected, rtol=1e-7)


def test_the_product_basis_is_the_kronecker_product():
    rng = np.random.default_rng(1)
    R, C = np.linalg.qr(rng.standard_normal((9, 3)))[0], np.linalg.qr(rng.random((7, 2)))[0]
    responses = rng.standard_t(2, (2, 63))
    expected = [one_regression(y, np.kron(R, C)) for y in responses]
    found = regress_on_basis(responses, ProductBasis(R, C), 1e-12)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_exact_fits_and_repeated_regressors_give_the_shortest_coefficients():
    x = np.arange(1.0, 9.0)
    found = regress(np.array([0 * x, 4 * x]), np.column_stack([x, x]), 1e-8)
    np.testing.assert_allclose(found, [[0, 0], [2, 2]], atol=1e-12)
