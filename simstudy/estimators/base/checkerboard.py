"""The base of every estimator that clusters the rows and the columns."""

from typing import Any

import numpy as np
from sklearn.base import BiclusterMixin
from sklearn.utils.validation import check_is_fitted

from simstudy.estimators.base.contract import SeriesEstimator, left_out_score
from simstudy.estimators.clustering.labels import count_clusters
from simstudy.estimators.inputs import Counts, as_series
from simstudy.estimators.linalg.correlation import standardised


class Checkerboard(BiclusterMixin, SeriesEstimator):
    """An estimator whose m row clusters and n column clusters cut a matrix into m·n biclusters.

    Bicluster i·n + j is row cluster i with column cluster j. A subclass's `fit` calls
    `_set_labels`.
    """

    row_labels_: np.ndarray
    column_labels_: np.ndarray
    n_clusters_: Counts

    @property
    def n_features_in_(self) -> int:
        """The number of rows, since scikit-learn takes X.shape[1] for the number of features."""
        return len(self.row_labels_)

    def score(self, X: Any, y: None = None) -> float:
        """Return minus the mean squared error of predicting a value by the rest of its bicluster.

        Each series is standardised first.
        """
        check_is_fitted(self)
        shape = len(self.row_labels_), len(self.column_labels_)
        Z = standardised(as_series(X, shape, gaps=self.accepts_gaps)).values
        over_rows = _averaging_matrix(self.row_labels_)
        over_columns = _averaging_matrix(self.column_labels_)
        leverage = np.outer(over_rows.diagonal(), over_columns.diagonal())
        return left_out_score(Z, over_rows @ Z @ over_columns, leverage)

    def get_submatrix(self, i: int, data: Any) -> np.ndarray:
        """Return bicluster i of one p×q matrix, or of a whole T×p×q series."""
        rows, columns = self.get_indices(i)
        return np.asarray(data)[..., rows[:, None], columns]

    def _set_labels(self, row_labels: np.ndarray, column_labels: np.ndarray) -> None:
        """Store the labels, and scikit-learn's masks of each bicluster's rows and columns."""
        m, n = count_clusters(row_labels), count_clusters(column_labels)
        self.row_labels_, self.column_labels_ = row_labels, column_labels
        self.n_clusters_ = m, n
        self.rows_ = np.repeat(np.arange(m), n)[:, None] == row_labels
        self.columns_ = np.tile(np.arange(n), m)[:, None] == column_labels


def _averaging_matrix(labels: np.ndarray) -> np.ndarray:
    """Return the symmetric matrix that replaces each entry of a vector by its cluster's mean."""
    cluster_sizes = np.bincount(labels)
    return np.equal.outer(labels, labels) / cluster_sizes[labels]
