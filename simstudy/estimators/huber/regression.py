"""Huber regressions of many responses on the same regressors, with no intercept, as one batch.

Each regression, of n values on d regressors, has a scale σ of its own. As in R's
`MASS::rlm(scale.est="Huber")`, it starts from least squares and σ = 1.4826 median |e_i|. It then
repeats two steps, until its residuals e move by at most `tol` times their length:

    σ² ← Σ_i min(e_i², c²σ²) / ((n − d) γ)
    refit by least squares with the weights min(1, cσ / |e_i|)

Here a row of an array belongs to one regression.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from simstudy.estimators.linalg.correlation import or_one
from simstudy.estimators.linalg.products import stretches
from simstudy.estimators.linalg.spectra import EPS

_C = 1.345  # residuals beyond cσ lose weight
_GAMMA = chi2.cdf(_C**2, 3) + _C**2 * chi2.sf(_C**2, 1)  # E min(Z², c²), for a standard normal Z
_MEDIAN_TO_SD = 1.4826
_ZERO_SCALE = 1e-100  # of the largest residual; in smaller units, its square could overflow
_STEPS_PER_DIGIT = 5  # of tol; so 1e-4 allows 20 steps, as in R
# A weighted fit is only a step on the way, so it ends once its gradient has shrunk by this factor.
# That changes the route to the solution a little, and the solution not at all.
_GRADIENT_SHRINKAGE = 0.1


class Basis(NamedTuple):
    """Orthonormal regressors: the columns of an n×d matrix."""

    vectors: np.ndarray

    def fitted(self, coefficients: np.ndarray) -> np.ndarray:
        return coefficients @ self.vectors.T

    def least_squares(self, responses: np.ndarray) -> np.ndarray:
        return responses @ self.vectors


class ProductBasis(NamedTuple):
    """The kr regressors r_ia c_jb of a flattened p×q matrix, for orthonormal R and C."""

    R: np.ndarray
    C: np.ndarray

    def fitted(self, coefficients: np.ndarray) -> np.ndarray:
        (p, k), (q, r) = self.R.shape, self.C.shape
        RF = self.R @ coefficients.reshape(-1, k, r)
        return (RF.reshape(-1, r) @ self.C.T).reshape(-1, p * q)

    def least_squares(self, responses: np.ndarray) -> np.ndarray:
        (p, k), (q, r) = self.R.shape, self.C.shape
        XC = responses.reshape(-1, q) @ self.C
        return (self.R.T @ XC.reshape(-1, p, r)).reshape(-1, k * r)


def regress(responses: np.ndarray, regressors: np.ndarray, tol: float) -> np.ndarray:
    """Return each response's coefficients on n×d regressors, the shortest if there are many."""
    U, singular_values, Vt = np.linalg.svd(regressors, full_matrices=False)
    rank = np.sum(singular_values > EPS * max(regressors.shape) * singular_values[0])
    on_basis = regress_on_basis(responses, Basis(np.asfortranarray(U[:, :rank])), tol)
    return on_basis / singular_values[:rank] @ Vt[:rank]


def regress_on_basis(responses: np.ndarray, basis: Basis | ProductBasis, tol: float) -> np.ndarray:
    """Return each response's coefficients on orthonormal regressors."""
    batches = [responses[stretch] for stretch in stretches(responses)]  # each fits in the cache
    return np.vstack([_regress_batch(batch, basis, tol) for batch in batches])


def _regress_batch(responses: np.ndarray, basis: Basis | ProductBasis, tol: float) -> np.ndarray:
    coefficients = basis.least_squares(responses)
    degrees_of_freedom = responses.shape[1] - coefficients.shape[1]
    if degrees_of_freedom == 0:
        return coefficients
    residuals = responses - basis.fitted(coefficients)
    sizes = np.abs(residuals)
    units = _MEDIAN_TO_SD * np.median(sizes, axis=1, keepdims=True)

    # `residuals` and `sigma` hold only the unfinished regressions, each in units of its first σ.
    # One whose first σ is zero fits most of its values exactly, and is finished already.
    unfinished = np.flatnonzero(units[:, 0] > _ZERO_SCALE * sizes.max(axis=1))
    residuals = residuals[unfinished] / units[unfinished]
    sigma = np.ones((len(unfinished), 1))
    digits = round(-np.log10(np.clip(tol, EPS, 1e-4)))
    for _ in range(_STEPS_PER_DIGIT * digits):
        if len(unfinished) == 0:
            break
        sizes = np.abs(residuals)
        clipped = np.minimum(sizes, _C * sigma)
        sigma = np.sqrt(_dots(clipped, clipped) / (degrees_of_freedom * _GAMMA))
        threshold = or_one(_C * sigma)
        weights = threshold / np.maximum(sizes, threshold)

        step = _weighted_fit(residuals, weights, basis)
        coefficients[unfinished] += step * units[unfinished]
        # As the basis is orthonormal, the residuals move as far as the coefficients do.
        has_moved = (_dots(step, step) > tol**2 * _dots(residuals, residuals))[:, 0]
        if not has_moved.all():
            unfinished, sigma = unfinished[has_moved], sigma[has_moved]
            residuals, step = residuals[has_moved], step[has_moved]
        residuals -= basis.fitted(step)
    return coefficients


def _weighted_fit(
    responses: np.ndarray, weights: np.ndarray, basis: Basis | ProductBasis
) -> np.ndarray:
    """Return the coefficients of weighted least squares, found by conjugate gradients.

    Most weights are 1, so the normal equations are near the identity, and a few turns solve them.
    Forming them would take d² operations for each value, and d may be in the hundreds.
    """
    gradient = basis.least_squares(weights * responses)
    squared_length = _dots(gradient, gradient)
    small_enough = _GRADIENT_SHRINKAGE**2 * squared_length
    coefficients = np.zeros_like(gradient)
    direction = gradient
    for _ in range(gradient.shape[1]):
        is_unsolved = squared_length > small_enough
        if not is_unsolved.any():
            break
        curvature = basis.least_squares(weights * basis.fitted(direction))
        distance = is_unsolved * squared_length / or_one(_dots(direction, curvature))
        coefficients += distance * direction
        gradient = gradient - distance * curvature
        previous_squared_length = squared_length
        squared_length = _dots(gradient, gradient)
        direction = gradient + squared_length / or_one(previous_squared_length) * direction
    return coefficients


def _dots(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Return the inner product of each row of A with the same row of B, as a column."""
    return np.vecdot(A, B)[:, None]
