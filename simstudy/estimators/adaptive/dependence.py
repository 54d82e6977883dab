"""The adaptive method's step 1: how the rows of a series move together.

The rows' correlation is that of Σ_t Z_t W Z_t', where Z holds standard scores and W weights the
columns. Everything here is written for the rows. The columns use the transposed series.
"""

import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from simstudy.estimators.adaptive.small_matrices import inverse
from simstudy.estimators.inputs import FEWEST_VALUES
from simstudy.estimators.linalg.correlation import (
    Scores,
    correlation_with_gaps,
    observed_shares,
    or_one,
    plain_correlations,
    standardised,
    unit_diagonal,
)
from simstudy.estimators.linalg.products import column_scatter, transposed
from simstudy.estimators.linalg.spectra import eigen, principal_components

CLIP = 3.0  # standard deviations: all but 0.3% of Gaussian values stay as they are
LARGE_SIDE = 500  # rows; beyond this, an even sample of them does the work that it can

_CLIPPED_ENOUGH = 1.1 * CLIP  # standardising again always lifts a clipped value a little over CLIP
_MOST_CLIP_ROUNDS = 20  # a series that is one spike never settles
_WHITENING_RIDGE = 0.1  # keeps the difference of two near-copies from counting as a column
_FOLDS = 5  # stretches of periods, each of which takes its weights from the others
_MOST_DIRECTIONS = 50  # principal components of the columns to focus among, for speed
_NEGLIGIBLE_WEIGHT = 0.01  # of the largest; a direction with less is dropped


def clipped_scores(X: np.ndarray) -> Scores:
    """Bring each series to mean 0 and variance 1, with its outliers pulled in. Gaps become 0."""
    gaps = np.isnan(X)
    values, centre, scale = standardised(X)
    # An outlier inflates the scale that it is judged by, so one round is not enough.
    for _ in range(_MOST_CLIP_ROUNDS):
        has_outliers = np.maximum(values.max(axis=0), -values.min(axis=0)) > _CLIPPED_ENOUGH
        if not has_outliers.any():
            break
        clipped = np.clip(values[:, has_outliers], -CLIP, CLIP)
        clipped[gaps[:, has_outliers]] = np.nan
        rescored = standardised(clipped)
        values[:, has_outliers] = rescored.values
        centre[has_outliers] += scale[has_outliers] * rescored.centre
        scale[has_outliers] *= rescored.scale
    return Scores(values, centre, scale)


class Dependence(NamedTuple):
    """The rows' correlation matrix, and how much evidence stands behind it."""

    correlation: np.ndarray
    n_vectors: float  # how many independent vectors it is worth
    variances: np.ndarray  # of the rows, up to a common factor

    @classmethod
    def from_scatter(cls, scatter: np.ndarray, n_vectors: float) -> Self:
        """Make it from the scatter of a series that has no gaps."""
        return cls(unit_diagonal(scatter), max(n_vectors, FEWEST_VALUES), scatter.diagonal())

    def among(self, rows: np.ndarray) -> "Dependence":
        """Keep only these rows."""
        correlation = self.correlation[np.ix_(rows, rows)]
        return Dependence(correlation, self.n_vectors, self.variances[rows])


def even_sample(variances: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
    """Choose at most LARGE_SIDE rows, evenly over the clusters, if any, and over the variances."""
    keys = [variances] if labels is None else [variances, labels]
    order = np.lexsort(keys)
    step = math.ceil(len(order) / LARGE_SIDE)
    return np.sort(order[::step])


def partial_correlation(correlation: np.ndarray) -> np.ndarray:
    """Return the partial correlations of S + I, with zeros on the diagonal.

    The ridge of 1, the mean eigenvalue, makes all strong factors count about alike.
    """
    precision = inverse(correlation + np.eye(len(correlation)))
    partial = -unit_diagonal(precision)
    np.fill_diagonal(partial, 0.0)
    return partial


class RowView:
    """The series with its columns whitened, which gives the rows' correlation under any weights.

    Whitening replaces the columns by their principal components, the *directions*, at about equal
    variances. Otherwise the largest column factor would be most of the sample. `whitened` is the
    rows' dependence when every direction has the same weight.
    """

    def __init__(self, Z: np.ndarray, column_correlation: np.ndarray, gaps: np.ndarray) -> None:
        T, p, q = Z.shape
        if q > LARGE_SIDE:
            values, vectors = principal_components(column_correlation, LARGE_SIDE // 2)
        else:
            values, vectors = eigen(column_correlation)
        # Single precision is far finer than a correlation's sampling error, and twice as fast.
        whiten = (vectors / np.sqrt(values + _WHITENING_RIDGE)).astype(np.float32)
        self._direction_variances = values / (values + _WHITENING_RIDGE)
        self._n_rows = p
        self._observed = observed_shares(gaps) if gaps.any() else None

        # A fold has a line for each direction, which runs over its periods and, in each, the rows.
        self._folds = []
        for periods in np.array_split(Z, min(_FOLDS, T)):
            stacked = periods.astype(np.float32, order="C").reshape(-1, q)
            self._folds.append(whiten.T @ stacked.T)

        covariance = np.diag(self._direction_variances)
        self.whitened = self._pooled(self._folds, [covariance] * len(self._folds))

    def pilot(self) -> Self:
        """Return the view of an even sample of the rows, or this view if the side is not large."""
        if self._n_rows <= LARGE_SIDE:
            return self
        rows = even_sample(self.whitened.variances)
        sample = copy(self)
        sample._n_rows = len(rows)
        sample.whitened = self.whitened.among(rows)
        if self._observed is not None:
            sample._observed = self._observed[:, rows]
        sample._folds = []
        for fold in self._folds:
            by_row = fold.reshape(len(fold), -1, self._n_rows)
            sample._folds.append(by_row[..., rows].reshape(len(fold), -1))
        return sample

    def focus(self, pattern: np.ndarray) -> list[np.ndarray]:
        """Weight the directions by how well their rows match the p×p `pattern` A.

        W is the positive part of Σ_t Z_t' A Z_t, and a root of it is returned for each fold. A
        fold's sum runs over the other folds. Weights from the same periods would find the pattern
        in pure noise.
        """
        pattern = pattern.astype(np.float32)
        np.fill_diagonal(pattern, 0.0)  # noise lives on the diagonal
        matches = []
        for fold in self._folds:
            leading = fold[:_MOST_DIRECTIONS]
            times_pattern = (leading.reshape(-1, self._n_rows) @ pattern).reshape(leading.shape)
            matches.append(times_pattern @ leading.T)
        total = np.sum(matches, axis=0)
        return [_root_of_positive_part(total - match) for match in matches]

    def weighted(self, weight_roots: list[np.ndarray]) -> Dependence:
        """Return the rows' dependence under the weights that `focus` gave."""
        folds = []
        for fold, root in zip(self._folds, weight_roots, strict=True):
            folds.append(root.T @ fold[: len(root)])
        return self._pooled(folds, self._covariances(weight_roots))

    def innovations(self, weight_roots: list[np.ndarray]) -> Dependence:
        """Return the rows' dependence after each row's first-order autoregression is removed.

        The weights are those that `focus` gave. A row has one coefficient for all the directions.
        """
        p = self._n_rows
        # Each fold's weighted series, direction × period × row, after the period before it.
        stretches = []
        period_before = np.zeros_like(self._folds[0][:, :p])
        for fold, root in zip(self._folds, weight_roots, strict=True):
            stretch = root.T @ np.hstack([period_before[: len(root)], fold[: len(root)]])
            stretches.append(stretch.reshape(len(stretch), -1, p))
            period_before = fold[:, -p:]

        products, squares = np.zeros(p), np.zeros(p)
        for stretch in stretches:
            previous, current = stretch[:, :-1], stretch[:, 1:]
            products += np.einsum("dti,dti->i", previous, current)
            squares += np.einsum("dti,dti->i", previous, previous)
        slopes = (products / or_one(squares)).astype(np.float32)

        residuals = [stretch[:, 1:] - slopes * stretch[:, :-1] for stretch in stretches]
        residuals[0][:, 0] = 0.0  # the very first period has none before it
        return self._pooled(residuals, self._covariances(weight_roots))

    def _covariances(self, weight_roots: list[np.ndarray]) -> list[np.ndarray]:
        """Return the covariance of the weighted directions in each fold."""
        variances = self._direction_variances
        return [(root.T * variances[: len(root)]) @ root for root in weight_roots]

    def _pooled(self, folds: list[np.ndarray], covariances: list[np.ndarray]) -> Dependence:
        """Return the rows' dependence over all the folds, whose directions have these covariances.

        With V_t that covariance in period t, it is worth (Σ_t tr V_t)² / Σ_t tr V_t² vectors.
        """
        scatter = np.zeros((self._n_rows, self._n_rows))
        sum_of_traces, sum_of_squared_traces = 0.0, 0.0
        # Each is direction × period × row.
        series_by_fold = [fold.reshape(len(fold), -1, self._n_rows) for fold in folds]
        for series, V in zip(series_by_fold, covariances, strict=True):
            n_periods = series.shape[1]
            scatter += column_scatter(series)
            sum_of_traces += n_periods * np.trace(V)
            sum_of_squared_traces += n_periods * np.square(V).sum()
        n_vectors = float(sum_of_traces**2 / sum_of_squared_traces)
        if self._observed is None:
            return Dependence.from_scatter(scatter, n_vectors)

        squares = np.vstack([np.einsum("dti,dti->ti", series, series) for series in series_by_fold])
        correlation = correlation_with_gaps(scatter, squares, self._observed)
        share_of_complete_pairs = self._observed.mean() ** 2
        n_complete_vectors = max(n_vectors * share_of_complete_pairs, FEWEST_VALUES)
        variances = scatter.diagonal() / or_one(self._observed.sum(axis=0))
        return Dependence(correlation, n_complete_vectors, variances)


class Views:
    """Makes each side's view of standard scores Z when it is asked for, since each copies them."""

    def __init__(self, Z: np.ndarray, gaps: np.ndarray) -> None:
        self._Z, self._gaps = Z, gaps
        self._row_correlation, self._column_correlation = plain_correlations(Z, gaps)

    def of_rows(self) -> RowView:
        return RowView(self._Z, self._column_correlation, self._gaps)

    def of_columns(self) -> RowView:
        return RowView(transposed(self._Z), self._row_correlation, transposed(self._gaps))


def _root_of_positive_part(matrix: np.ndarray) -> np.ndarray:
    """Return B, where BB' is the positive part of the matrix, scaled to a top eigenvalue of 1.

    If no part is positive, BB' is the identity, which weights all directions alike.
    """
    values, vectors = eigen(matrix)
    if values[0] <= 0:
        return vectors
    kept = values > _NEGLIGIBLE_WEIGHT * values[0]
    return vectors[:, kept] * np.sqrt(values[kept] / values[0])
