"""What every estimator gives scikit-learn: its tags, and a score for held-out periods."""

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, TransformerTags

_FULL_LEVERAGE = 1 - 1e-8  # 1, but for rounding


class SeriesEstimator(BaseEstimator):
    """An estimator of a T×p×q series. To scikit-learn, the periods are the samples.

    A class says what its `fit` takes with two attributes. `accepts_gaps` is true if X may hold
    NaN. `accepts_checked_series` is described beside `inputs.CheckedSeries`.
    """

    accepts_gaps = False

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = self.accepts_gaps
        if hasattr(self, "transform"):
            tags.transformer_tags = TransformerTags()
        return tags


def left_out_score(centred: np.ndarray, fitted: np.ndarray, leverage: np.ndarray) -> float:
    """Return minus the mean squared error of predicting each value from the rest of its period.

    For least squares that error is the residual over 1 − leverage. A surplus factor shrinks the
    residual but raises the leverage more. A value that only predicts itself is predicted as 0.
    """
    only_predicts_itself = leverage > _FULL_LEVERAGE
    divisors = np.where(only_predicts_itself, 1, 1 - leverage)
    errors = np.where(only_predicts_itself, centred, (centred - fitted) / divisors)
    return -float(np.nanmean(np.square(errors)))
