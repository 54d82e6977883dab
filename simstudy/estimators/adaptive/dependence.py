"""The adaptive method's step 1: how the rows of a series move together.

Everything here is written for the rows. The columns use the transposed series.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from simstudy.estimators.inputs import FEWEST_VALUES
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import Scores, or_one, standardised, unit_diagonal
from simstudy.estimators.linalg.products import column_scatter, scatters, transposed
from simstudy.estimators.linalg.spectra import definite_inverse, eigen, principal_components

CLIP = 3.0  # standard deviations: all but 0.3% of Gaussian values stay as they are
_SETTLED = 1.1 * CLIP
_CLIP_ROUNDS = 20
_WHITENING_RIDGE = 0.1  # keeps the difference of two near-copies from counting as a column
_FOLDS = 5
_MOST_DIRECTIONS = 50  # principal components of the columns to focus among, for speed
_NEGLIGIBLE = 0.01  # of the largest weight
LARGE_SIDE = 500  # rows; beyond this, an even sample of them does the work that it can


class Dependence(NamedTuple):
    correlation: np.ndarray
    n_vectors: float  # how many independent vectors it is worth
    variances: np.ndarray  # of the rows, up to a common factor

    def among(self, rows: np.ndarray) -> "Dependence":
        return Dependence(
            self.correlation[np.ix_(rows, rows)], self.n_vectors, self.variances[rows]
        )


def even_sample(*keys: np.ndarray) -> np.ndarray:
    """At most LARGE_SIDE rows, spread over the order that the keys give, the last key first."""
    return np.sort(np.lexsort(keys)[:: -(-len(keys[0]) // LARGE_SIDE)])


def standard_scores(X: np.ndarray) -> Scores:
    """Each series at mean 0 and variance 1, with outliers pulled in. Gaps become 0."""
    gaps = np.isnan(X)
    values, centre, scale = standardised(X)
    # An outlier inflates the scale that it is judged by, so one round is not enough.
    for _ in range(_CLIP_ROUNDS):
        unsettled = np.maximum(values.max(axis=0), -values.min(axis=0)) > _SETTLED
        if not unsettled.any():
            break
        clipped = np.clip(values[:, unsettled], -CLIP, CLIP)
        clipped[gaps[:, unsettled]] = np.nan
        again = standardised(clipped)
        values[:, unsettled] = again.values
        centre[unsettled] += scale[unsettled] * again.centre
        scale[unsettled] *= again.scale
    return Scores(values, centre, scale)


def pooled(scatter: np.ndarray, n_vectors: float) -> Dependence:
    """Of a series with no gaps."""
    return Dependence(unit_diagonal(scatter), max(n_vectors, FEWEST_VALUES), scatter.diagonal())


def _dependence(
    scatter: np.ndarray, energies: np.ndarray, seen: np.ndarray | None, n_vectors: float
) -> Dependence:
    """`energies` and `seen` are T×p: each row's sum of squares, and its share that is no gap."""
    if seen is None:
        return pooled(scatter, n_vectors)
    # Each pair is scaled by the periods that it shares, or rows that start late would look alike.
    shared = energies.T @ seen
    pairwise = np.clip(scatter / or_one(np.sqrt(shared * shared.T)), -1, 1)
    np.fill_diagonal(pairwise, 1.0)
    values, vectors = eigen(pairwise)  # pairs from unlike periods may contradict each other
    correlation = unit_diagonal((vectors * np.maximum(values, 0)) @ vectors.T)
    n_complete = max(n_vectors * seen.mean() ** 2, FEWEST_VALUES)
    return Dependence(correlation, n_complete, scatter.diagonal() / or_one(seen.sum(axis=0)))


def partial_correlation(correlations: np.ndarray) -> np.ndarray:
    """With a ridge of 1, the mean eigenvalue, so that all strong factors count about alike."""
    partial = -unit_diagonal(definite_inverse(correlations + np.eye(len(correlations))))
    np.fill_diagonal(partial, 0.0)
    return partial


def seen_shares(gaps: np.ndarray) -> list[np.ndarray | None]:
    """What `correlation` takes as `seen`, for the rows and for the columns."""
    return [1 - gaps.mean(axis=axis) if gaps.any() else None for axis in (2, 1)]


def plain_correlations(Z: np.ndarray, gaps: np.ndarray) -> list[np.ndarray]:
    """Of the rows and of the columns, with no weights. Z is 0 at the gaps."""
    energies = (np.einsum(f"tij,tij->t{side}", Z, Z) for side in "ij")
    sides = zip(scatters(Z), energies, seen_shares(gaps), strict=True)
    return [_dependence(*each, len(Z)).correlation for each in sides]


class RowView:
    """The rows' correlation, under any weighting of the columns."""

    def __init__(self, Z: np.ndarray, column_correlation: np.ndarray, seen: np.ndarray | None):
        if len(column_correlation) > LARGE_SIDE:
            values, vectors = principal_components(column_correlation, LARGE_SIDE // 2)
        else:
            values, vectors = eigen(column_correlation)
        # Single precision is far finer than a correlation's sampling error, and twice as fast.
        whiten = (vectors / np.sqrt(values + _WHITENING_RIDGE)).astype(np.float32)
        self._seen, self._size = seen, Z.shape[1]
        self._variances = values / (values + _WHITENING_RIDGE)
        # Each fold of periods is direction × (period, row).
        self._folds = [
            whiten.T @ fold.astype(np.float32).reshape(-1, len(whiten)).T
            for fold in np.array_split(Z, min(_FOLDS, len(Z)))
        ]
        # Here every independent direction among the columns counts about the same.
        self.whitened = self._pooled((fold, np.diag(self._variances)) for fold in self._folds)

    def pilot(self) -> Self:
        """This view, or for a large side that of a sample of its rows."""
        if self._size <= LARGE_SIDE:
            return self
        rows, part = even_sample(self.whitened.variances), copy(self)
        part._size, part._seen = len(rows), None if self._seen is None else self._seen[:, rows]
        part._folds = [
            fold.reshape(len(fold), -1, self._size)[..., rows].reshape(len(fold), -1)
            for fold in self._folds
        ]
        part.whitened = self.whitened.among(rows)
        return part

    def focus(self, pattern: np.ndarray) -> list[np.ndarray]:
        """Weights under which each such direction counts by how well its rows match `pattern`.

        Each fold gets its weights from the others. Weights from the same periods would find the
        pattern in pure noise.
        """
        pattern = pattern.astype(np.float32)
        np.fill_diagonal(pattern, 0.0)  # noise lives on the diagonal
        folds = [fold[:_MOST_DIRECTIONS] for fold in self._folds]
        agreements = [
            (fold.reshape(-1, self._size) @ pattern).reshape(fold.shape) @ fold.T for fold in folds
        ]
        total = np.sum(agreements, axis=0)
        return [_root(total - own) for own in agreements]

    def weighted(self, weights: list[np.ndarray]) -> Dependence:
        return self._pooled(
            (own.T @ fold[: len(own)], own.T * self._variances[: len(own)] @ own)
            for fold, own in zip(self._folds, weights, strict=True)
        )

    def _pooled(self, folds: Iterable[Pair]) -> Dependence:
        """Each fold comes with the covariance of its directions."""
        scatter, energies, total, squares = np.zeros((self._size,) * 2), [], 0.0, 0.0
        for fold, covariance in folds:
            series = fold.reshape(len(fold), -1, self._size)
            scatter += column_scatter(series)
            energies.append(np.einsum("cti,cti->ti", series, series))
            total += series.shape[1] * np.trace(covariance)
            squares += series.shape[1] * np.square(covariance).sum()
        return _dependence(scatter, np.vstack(energies), self._seen, float(total**2 / squares))


def row_and_column_views(Z: np.ndarray, gaps: np.ndarray) -> Iterator[RowView]:
    """Of standard scores. One at a time, since each may hold a copy of them."""
    sides = zip(
        (Z, transposed(Z)), plain_correlations(Z, gaps)[::-1], seen_shares(gaps), strict=True
    )
    return (RowView(*each) for each in sides)


def _root(agreement: np.ndarray) -> np.ndarray:
    """Of the positive part, scaled to a largest eigenvalue of 1."""
    strengths, directions = eigen(agreement)
    if strengths[0] <= 0:
        return directions
    kept = strengths > _NEGLIGIBLE * strengths[0]
    return directions[:, kept] * np.sqrt(strengths[kept] / strengths[0])
