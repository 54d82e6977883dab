"""The refined method's step 1: each side's factor space, under correlated noise.

X_t = [R Γ] diag(G_t, F_t) [C Λ]' + E_t is one factor model, whose ranks are K = k0 + k and
L = r0 + r. This step finds the spans of [R Γ] and [C Λ], and K and L if they are not given. It is
written for the rows. Section 1 of docs/explanation/refined-method.md derives it.
"""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.linalg.products import column_scatter, project, scatters
from simstudy.estimators.linalg.spectra import ROUNDING, eigen, orthonormal

_MOST_ROUNDS = 6  # two are usual
_TRIMMED_SHARE = 0.02  # of the periods: a direction's largest do not count towards its strength

# Three judgements, set on simulations. A factor's strength must be this many times
_LEAST_LIFT = 1.25  # the most that noise should reach. That product is the *edge*.
_DOUBTFUL = 1.5  # Within this multiple of the edge, the last factor must also be
_LEAST_GAP = 1.15  # this many times as strong as the next direction.


class Space(NamedTuple):
    """One side's factor space."""

    loadings: np.ndarray  # A, which spans it
    filters: np.ndarray  # V, for which V'A = I and the filtered noise V'E_t is white
    strengths: np.ndarray  # of every direction, largest first: its variance over the noise's

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]


def factor_spaces(X: np.ndarray, K: int | None, L: int | None) -> tuple[Space, Space]:
    """Return the rows' and the columns' spaces, of ranks K and L. A rank of None is estimated.

    The two are updated together, each from the other's last value, until their ranks repeat.
    """
    T, p, q = X.shape
    scatter_of_rows, scatter_of_columns = scatters(X)
    rows = _first_space(scatter_of_rows, T * q, K)
    columns = _first_space(scatter_of_columns, T * p, L)
    for round_number in range(1, _MOST_ROUNDS + 1):
        previous_ranks = rows.rank, columns.rank
        filtered_for_rows, filtered_for_columns = project(X, rows.filters, columns.filters)

        # Whatever lies outside the other side's factor space is pure noise.
        inside_for_rows, inside_for_columns = project(
            X, orthonormal(rows.loadings), orthonormal(columns.loadings)
        )
        row_noise = _noise_outside(scatter_of_rows, inside_for_rows, T * q)
        column_noise = _noise_outside(scatter_of_columns, inside_for_columns, T * p)

        rows = _next_space(filtered_for_rows, row_noise, K)
        columns = _next_space(filtered_for_columns, column_noise, L)
        if round_number >= 2 and (rows.rank, columns.rank) == previous_ranks:
            break
    return rows, columns


def count_above_noise(strengths: np.ndarray, noise_width: float) -> int:
    """Count the strengths that stand clear of the noise. The count is at least 1.

    The noise's strengths lie within a factor exp(noise_width) of their median.
    """
    for count in range(1, len(strengths)):
        edge = _LEAST_LIFT * np.exp(noise_width) * np.median(strengths[count:])
        if strengths[count] <= edge:
            break
    # Noise that whitening has missed can rise above the edge, but does so with no gap.
    while count > 1 and strengths[count - 1] < min(_DOUBTFUL * edge, _LEAST_GAP * strengths[count]):
        count -= 1
    return count


def _sampling_width(size: int, n_vectors: int) -> float:
    """Return how far, on a log scale, the sample eigenvalues of white noise spread each way.

    This is the leading term of the width of the Marchenko–Pastur law.
    """
    return 2 * np.sqrt(size / n_vectors)


def _first_space(scatter: np.ndarray, n_vectors: int, rank: int | None) -> Space:
    """Start from principal components, which take the noise to be white."""
    eigenvalues, vectors = eigen(scatter)
    strengths = np.maximum(eigenvalues, ROUNDING * eigenvalues[0])
    if rank is None:
        rank = count_above_noise(strengths, _sampling_width(len(scatter), n_vectors))
    components = vectors[:, :rank]
    return Space(loadings=components, filters=components, strengths=strengths)


class _Noise(NamedTuple):
    """An estimate of one side's noise covariance."""

    covariance: np.ndarray  # S, up to a factor
    width: float  # what its sampling error adds to the spread of the noise's strengths


def _noise_outside(scatter: np.ndarray, inside: np.ndarray, n_vectors: int) -> _Noise:
    """Estimate the noise's covariance from N = Σ_t X_t (I − BB') X_t'.

    B is an orthonormal basis of the other side's factor space, and `inside` is the series
    (X_t B)'. `scatter` is Σ_t X_t X_t', the sum over `n_vectors` columns.
    """
    T, other_rank, size = inside.shape
    n_noise_vectors = n_vectors - T * other_rank
    if n_noise_vectors == 0:
        return _Noise(np.eye(size), 0.0)
    # The last term outweighs the rounding errors, which are all that noise-free data leave.
    N = scatter - column_scatter(inside) + ROUNDING * np.trace(scatter) * np.eye(size)
    # Shrinking towards the identity keeps the estimate definite when little noise is seen.
    covariance = N * size / np.trace(N) + size / n_noise_vectors * np.eye(size)
    return _Noise(covariance, _sampling_width(size, n_noise_vectors))


def _next_space(filtered: np.ndarray, noise: _Noise, rank: int | None) -> Space:
    """Return the directions in which the filtered series Z varies most, relative to the noise.

    They solve (Σ_t Z_t Z_t') v = λ S v, with v'Sv = 1. `filtered` holds the transposes of Z_t.
    """
    T, other_rank, size = filtered.shape
    root = np.linalg.cholesky(noise.covariance)
    whiten = np.linalg.inv(root)
    whitened_directions = eigen(whiten @ column_scatter(filtered) @ whiten.T).vectors

    # A direction that is large in a few periods only is an outlier, not a factor.
    squares_by_period = np.square(filtered @ (whiten.T @ whitened_directions)).sum(axis=1)
    n_kept_periods = T - int(np.ceil(_TRIMMED_SHARE * T))
    strengths = np.sort(squares_by_period, axis=0)[:n_kept_periods].mean(axis=0)
    strongest_first = np.argsort(-strengths, kind="stable")
    strengths = np.maximum(strengths[strongest_first], ROUNDING * strengths.max())

    if rank is None:
        noise_width = np.hypot(_sampling_width(size, T * other_rank), noise.width)
        rank = count_above_noise(strengths, noise_width)
    kept = whitened_directions[:, strongest_first[:rank]]
    return Space(loadings=root @ kept, filters=whiten.T @ kept, strengths=strengths)
