"""What every clustering estimator offers."""

from typing import Any

import numpy as np
from sklearn.base import BiclusterMixin
from sklearn.utils.validation import check_is_fitted

from simstudy.estimators.base.contract import SeriesEstimator, left_out_score
from simstudy.estimators.inputs import Counts, as_series
from simstudy.estimators.linalg.correlation import standardised


class Checkerboard(BiclusterMixin, SeriesEstimator):
    """Bicluster accessors: bicluster i·n + j is row cluster i with column cluster j."""

    row_labels_: np.ndarray
    column_labels_: np.ndarray
    n_clusters_: Counts

    @property
    def n_features_in_(self) -> int:
        return len(self.row_labels_)

    def score(self, X: Any, y: None = None) -> float:
        """Minus the mean squared error of predicting each value by the rest of its bicluster."""
        check_is_fitted(self)
        shape = len(self.row_labels_), len(self.column_labels_)
        scores = standardised(as_series(X, shape, gaps=self.accepts_gaps)).values
        rows, cols = (
            np.equal.outer(labels, labels) / np.bincount(labels)[labels]
            for labels in (self.row_labels_, self.column_labels_)
        )
        leverage = np.outer(rows.diagonal(), cols.diagonal())
        return left_out_score(scores, rows @ scores @ cols, leverage)

    def _set_labels(self, rows: np.ndarray, cols: np.ndarray) -> None:
        self.row_labels_, self.column_labels_ = rows, cols
        self.n_clusters_ = m, n = int(rows.max()) + 1, int(cols.max()) + 1
        self.rows_ = np.repeat(np.arange(m), n)[:, None] == rows
        self.columns_ = np.tile(np.arange(n), m)[:, None] == cols

    def get_submatrix(self, i: int, data: Any) -> np.ndarray:
        """Bicluster i of one p×q matrix, or of a whole T×p×q series."""
        rows, cols = self.get_indices(i)
        return np.asarray(data)[..., rows[:, None], cols]
