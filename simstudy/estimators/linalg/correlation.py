"""Standard scores, and the correlations between whole rows or columns. NaN marks a gap."""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import scatters, transposed
from simstudy.estimators.linalg.spectra import eigen


class Scores(NamedTuple):
    """A standardised series: X = centre + scale·values, apart from gaps and clipped outliers."""

    values: np.ndarray
    centre: np.ndarray
    scale: np.ndarray


def standardised(X: np.ndarray) -> Scores:
    """Bring each series, along the first axis, to mean 0 and variance 1.

    Gaps become 0, and so does the whole of a constant series.
    """
    gaps = np.isnan(X)
    n_values = np.maximum(len(X) - gaps.sum(axis=0), 1)
    # The largest value is removed first, which leaves a constant series at exactly zero.
    largest = np.nan_to_num(np.fmax.reduce(X, axis=0))
    values = X - largest
    values[gaps] = 0.0
    span = or_one(-values.min(axis=0))
    values /= span  # so that no square overflows
    mean = values.sum(axis=0) / n_values
    values -= mean
    values[gaps] = 0.0
    deviation = np.sqrt(np.einsum("t...,t...->...", values, values) / n_values)
    values /= or_one(deviation)
    return Scores(values, centre=largest + span * mean, scale=span * deviation)


def or_one(scales: np.ndarray) -> np.ndarray:
    """Replace each scale that is not positive by 1, so that one can divide by them all."""
    return np.where(scales > 0, scales, 1.0)


def unit_diagonal(covariance: np.ndarray) -> np.ndarray:
    """Scale a covariance to a correlation. A row with no variance correlates with nothing."""
    deviations = or_one(np.sqrt(covariance.diagonal()))
    correlation = covariance / deviations / deviations[:, None]
    np.fill_diagonal(correlation, 1.0)
    return correlation


def plain_correlations(Z: np.ndarray, gaps: np.ndarray) -> Pair:
    """Return the correlations between the rows and between the columns of standard scores Z."""
    scatter_of_rows, scatter_of_columns = scatters(Z)
    if not gaps.any():
        return unit_diagonal(scatter_of_rows), unit_diagonal(scatter_of_columns)
    row_squares = np.einsum("tij,tij->ti", Z, Z)
    column_squares = np.einsum("tij,tij->tj", Z, Z)
    return (
        correlation_with_gaps(scatter_of_rows, row_squares, observed_shares(gaps)),
        correlation_with_gaps(
            scatter_of_columns, column_squares, observed_shares(transposed(gaps))
        ),
    )


def observed_shares(gaps: np.ndarray) -> np.ndarray:
    """Return, for each period and row, the share of the row's values that are not gaps."""
    return 1 - gaps.mean(axis=2)


def correlation_with_gaps(
    scatter: np.ndarray, squares: np.ndarray, observed: np.ndarray
) -> np.ndarray:
    """Scale the rows' scatter to a correlation, each pair by the periods that it shares.

    Otherwise rows that start late would look alike. `squares` and `observed` are T×p: each row's
    sum of squares in each period, and its `observed_shares`.
    """
    shared_squares = squares.T @ observed  # (i, j): row i's sum of squares, where j is observed
    pairwise = np.clip(scatter / or_one(np.sqrt(shared_squares * shared_squares.T)), -1, 1)
    np.fill_diagonal(pairwise, 1.0)
    # Pairs from different periods may contradict each other, which shows as negative eigenvalues.
    values, vectors = eigen(pairwise)
    return unit_diagonal((vectors * np.maximum(values, 0)) @ vectors.T)
