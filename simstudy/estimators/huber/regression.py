"""Huber regressions of many responses on the same regressors, with no intercept, as one batch.

Each regression, of n values on d regressors B, has a scale σ of its own. Let ψ be its residuals,
clipped at the threshold cσ. As in R's `MASS::rlm(scale.est="Huber")`, the fit solves

    B'ψ = 0,    ‖ψ‖² = (n − d) γ σ².

These equations minimise a convex function, so their solution depends neither on the start nor on
the route. R starts from least squares, and solves a weighted least-squares problem at each step.
We can start from an earlier fit, and our steps are conjugate gradients, which take two products
with B each. They end when one moves the residuals by at most `tol` times ‖ψ‖, or after a fixed
number. The estimator's next round goes on from there, and its own test decides on convergence.

Here a row of an array belongs to one regression.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from simstudy.estimators.linalg.correlation import or_one
from simstudy.estimators.linalg.products import stretches
from simstudy.estimators.linalg.spectra import EPS

_C = 1.345  # residuals beyond cσ are clipped
_GAMMA = float(chi2.cdf(_C**2, 3) + _C**2 * chi2.sf(_C**2, 1))  # E min(Z², c²), for a normal Z
_MEDIAN_TO_SD = 1.4826
_STEPS_PER_DIGIT = 5  # of tol; so 1e-4 allows 20 steps, as in R
_SMALLEST_BATCH = 16  # with fewer regressions, reading the regressors takes most of the time
# The steps only correct the start, so single precision serves all but a fine tolerance.
_LEAST_TOL_FOR_SINGLE = 1e-5
# These two keep residuals finite, in units of their threshold, even in single precision.
_ZERO_THRESHOLD = 1e-15  # of the largest residual
_LEAST_SCALE_RATIO = 0.2  # of the new σ to the old, in one step
# Any step that is under twice as long as one of reweighted least squares lowers the loss, so we go
# this many times as far. For σ, that is about Newton's step if the residuals are normal.
_OVER_RELAXATION = 1.7


class Basis(NamedTuple):
    """Orthonormal regressors: the rows of a d×n matrix."""

    vectors: np.ndarray

    def astype(self, precision: type) -> "Basis":
        return Basis(self.vectors.astype(precision))

    def fitted(self, coefficients: np.ndarray) -> np.ndarray:
        return coefficients @ self.vectors

    def least_squares(self, responses: np.ndarray) -> np.ndarray:
        return responses @ self.vectors.T


class ProductBasis(NamedTuple):
    """The kr regressors r_ia c_jb of a flattened p×q matrix, for orthonormal R and C."""

    R: np.ndarray
    C: np.ndarray

    def astype(self, precision: type) -> "ProductBasis":
        return ProductBasis(self.R.astype(precision), self.C.astype(precision))

    def fitted(self, coefficients: np.ndarray) -> np.ndarray:
        (p, k), (q, r) = self.R.shape, self.C.shape
        RF = self.R @ coefficients.reshape(-1, k, r)
        return (RF.reshape(-1, r) @ self.C.T).reshape(-1, p * q)

    def least_squares(self, responses: np.ndarray) -> np.ndarray:
        (p, k), (q, r) = self.R.shape, self.C.shape
        XC = responses.reshape(-1, q) @ self.C
        return (self.R.T @ XC.reshape(-1, p, r)).reshape(-1, k * r)


def regress(
    responses: np.ndarray, basis: Basis | ProductBasis, tol: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Return each response's coefficients. The default start is least squares."""
    coefficients = basis.least_squares(responses) if start is None else start.copy()
    n, d = responses.shape[1], coefficients.shape[1]
    if d in (0, n):
        return basis.least_squares(responses)
    precision = np.float32 if tol >= _LEAST_TOL_FOR_SINGLE else np.float64
    basis_for_steps = basis.astype(precision)

    for batch in stretches(responses, _SMALLEST_BATCH):
        residuals = basis.fitted(coefficients[batch])
        np.subtract(responses[batch], residuals, out=residuals)
        thresholds = _first_thresholds(residuals, d)
        residuals /= np.where(thresholds > 0, thresholds, np.inf)
        residuals = residuals.astype(precision, copy=False)
        coefficients[batch] += thresholds * _corrections(residuals, basis_for_steps, d, tol)

        # If the start fits most values exactly, the scale is 0 and no step can move. Those
        # regressions start again from least squares, as all do in R.
        stuck = batch.start + np.flatnonzero(thresholds == 0)
        if start is not None and len(stuck):
            coefficients[stuck] = regress(responses[stuck], basis, tol)
    return coefficients


def _first_thresholds(residuals: np.ndarray, d: int) -> np.ndarray:
    """Return cσ as the median absolute residual suggests it, after a fit of d coefficients."""
    n = residuals.shape[1]
    sizes = np.abs(residuals)
    sizes.partition(n // 2)
    thresholds = _C * _MEDIAN_TO_SD * np.sqrt(n / (n - d)) * sizes[:, [n // 2]]
    largest = sizes[:, n // 2 :].max(axis=1, keepdims=True)
    return np.where(thresholds > _ZERO_THRESHOLD * largest, thresholds, 0)


def _corrections(
    residuals: np.ndarray, basis: Basis | ProductBasis, d: int, tol: float
) -> np.ndarray:
    """Return the Huber coefficients of residuals whose first threshold is 1. It overwrites them."""
    n_regressions, n = residuals.shape
    target = (n - d) * _GAMMA / _C**2  # the solution's ‖ψ‖², where the threshold is 1
    corrections = np.zeros((n_regressions, d))
    workspace = np.empty_like(residuals)

    # These hold only the unfinished regressions. We rescale each so that its threshold stays 1.
    unfinished = np.arange(n_regressions)
    scales = np.ones((n_regressions, 1))
    direction = descent = np.zeros((n_regressions, d), residuals.dtype)
    digits = round(-np.log10(np.clip(tol, EPS, 1e-4)))
    for _ in range(_STEPS_PER_DIGIT * digits):
        workspace = workspace[: len(unfinished)]
        clipped = residuals.clip(-1, 1, out=workspace)
        scale_ratio = (_dots(clipped, clipped) / target) ** (_OVER_RELAXATION / 2)  # of σ
        scale_ratio = np.maximum(scale_ratio, _LEAST_SCALE_RATIO)
        scales *= scale_ratio
        residuals *= 1 / scale_ratio

        previous_descent = descent / scale_ratio
        descent = basis.least_squares(residuals.clip(-1, 1, out=workspace))
        direction = descent + _momentum(descent, previous_descent) / scale_ratio * direction
        change = basis.fitted(direction)
        step_size = _dots(descent, direction) / or_one(_curvature(residuals, change, workspace))
        step = step_size * direction
        corrections[unfinished] += scales * step

        # As the basis is orthonormal, the residuals move as far as the coefficients do.
        has_moved = _dots(step, step)[:, 0] > tol**2 * target
        if not has_moved.any():
            break
        change *= step_size
        residuals -= change
        if not has_moved.all():
            unfinished, scales = unfinished[has_moved], scales[has_moved]
            descent, direction = descent[has_moved], direction[has_moved]
            residuals = residuals[has_moved]
    return corrections


def _momentum(descent: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """Return the share of the last direction that the next keeps, by Polak and Ribière's rule."""
    share = _dots(descent, descent - previous) / or_one(_dots(previous, previous))
    return np.maximum(share, 0)


def _curvature(residuals: np.ndarray, change: np.ndarray, workspace: np.ndarray) -> np.ndarray:
    """Return the loss's curvature along a change of the fit, raised so that no step overshoots.

    Only the residuals within the threshold add to it. The curvature of least squares with the
    weights min(1, 1/|e_i|) is larger, and gives a step that is always safe.
    """
    sizes = np.abs(residuals, out=workspace)
    weights = np.divide(1, sizes.clip(1, np.inf, out=workspace), out=workspace)
    squares = np.square(change)
    of_least_squares = _dots(weights, squares)
    is_within = np.floor(weights, out=workspace)  # 1 within the threshold, and 0 beyond it
    return np.maximum(_dots(is_within, squares), of_least_squares / _OVER_RELAXATION)


def _dots(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Return the inner product of each row of A with the same row of B, as a column."""
    return np.vecdot(A, B)[:, None]
