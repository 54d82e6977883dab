"""The adaptive method's step 5: the two-level model, for clusters that are known.

X_t = R G_t C' + Γ F_t Λ' + E_t is fitted with Γ and Λ exactly block diagonal. Two versions of the
series are kept. X has its gaps and its outliers. In `cleaned`, the gaps lie on the latest fit and
the outliers are pulled in towards it. Section 5 of docs/explanation/adaptive-method.md
describes the rounds.
"""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.adaptive.dependence import CLIP
from simstudy.estimators.adaptive.first_loadings import first_loadings
from simstudy.estimators.adaptive.side_loadings import SideLoadings
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import Scores, or_one, standardised
from simstudy.estimators.linalg.products import project, stretches, times, transposed
from simstudy.estimators.linalg.spectra import orthonormal

_ROUNDS = 2  # of fitting each level to the series less the other
_ROUNDS_WITH_GAPS = 4  # more, since each round also moves the values at the gaps
_SCALING_ROUNDS = 10  # the scales need only be about right


class TwoLevelFit(NamedTuple):
    """The fitted model, and the series that it was fitted to."""

    loadings: Loadings
    mean: np.ndarray
    cleaned: np.ndarray  # the series less the mean, with no gaps or outliers, up to a factor


def fit_given_clusters(
    X: np.ndarray, scores: Scores, center: bool, rows: SideLoadings, columns: SideLoadings
) -> TwoLevelFit:
    """Fit the model to X, whose `clipped_scores` are `scores`. Their values are overwritten."""
    mean = origin = np.zeros(X.shape[1:])
    if center:
        # The origin is the mean, unless gaps hide that, or outliers move it by a standard error.
        mean = X.mean(axis=0)
        is_sound = np.abs(mean - scores.centre) <= scores.scale / np.sqrt(len(X))
        origin = np.where(is_sound, mean, scores.centre)

    # Both versions are measured from the origin, in units that even out the rows and the columns.
    level = scores.centre - origin
    root_mean_squares = np.hypot(scores.scale, level)
    row_scales, column_scales = _two_way_scales(root_mean_squares / root_mean_squares.max())
    scales = np.outer(row_scales, column_scales)
    units = scales * root_mean_squares.max()
    cleaned = scores.values
    cleaned *= scores.scale / units
    cleaned += level / units
    X = X - origin
    X /= units

    if np.isnan(X).any():
        scaled, cleaned, offset = _fit_through_gaps(X, cleaned, rows, columns, center)
        if center:
            completed = np.where(np.isnan(X), cleaned, X)
            mean = origin + units * (offset + completed.mean(axis=0))
    else:
        scaled = _fit_and_count(X, cleaned, rows, columns, _ROUNDS)

    cleaned *= scales
    loadings = Loadings(
        R=orthonormal(row_scales[:, None] * scaled.R),
        C=orthonormal(column_scales[:, None] * scaled.C),
        Gamma=rows.orthonormal_blocks(row_scales[:, None] * scaled.Gamma),
        Lambda=columns.orthonormal_blocks(column_scales[:, None] * scaled.Lambda),
    )
    return TwoLevelFit(loadings, mean, cleaned)


def _two_way_scales(sizes: np.ndarray) -> Pair:
    """Return a scale for each row and each column, whose products are near the p×q `sizes`.

    Such scales keep the model's form, which a scale for each series would not.
    """
    squares = np.square(sizes)
    column_squares = np.ones(sizes.shape[1])
    for _ in range(_SCALING_ROUNDS):
        row_squares = or_one((squares / column_squares).mean(axis=1))
        column_squares = or_one((squares / row_squares[:, None]).mean(axis=0))
    return np.sqrt(row_squares), np.sqrt(column_squares)


def _fit_and_count(
    X: np.ndarray, cleaned: np.ndarray, rows: SideLoadings, columns: SideLoadings, n_rounds: int
) -> Loadings:
    """Start the loadings and improve them. The last round counts the factors again."""
    loadings = first_loadings(cleaned, rows, columns)
    for round_number in range(1, n_rounds + 1):
        loadings = _improved(X, cleaned, loadings, rows, columns, recount=round_number == n_rounds)
    return loadings


def _fit_through_gaps(
    X: np.ndarray, cleaned: np.ndarray, rows: SideLoadings, columns: SideLoadings, center: bool
) -> tuple[Loadings, np.ndarray, np.ndarray]:
    """Return the loadings, `cleaned` with its gaps fitted, and the offset taken from it and X.

    Rows that begin late have other means, and their fitted gaps share their neighbours' noise.
    Either would pass for a factor. So the series is centred, and its factors are counted, on the
    fuller half of the periods.
    """
    gaps = np.isnan(X)
    n_gaps_by_period = gaps.sum(axis=(1, 2))
    fuller = n_gaps_by_period <= np.median(n_gaps_by_period)
    cleaned[gaps] = np.nan
    offset = np.zeros(X.shape[1:])
    if center:
        offset = standardised(cleaned[fuller]).centre
        X -= offset
        cleaned -= offset
    with_gaps_at_zero = np.nan_to_num(cleaned[fuller])
    loadings = _fit_and_count(X[fuller], with_gaps_at_zero, rows, columns, _ROUNDS_WITH_GAPS)

    largest = np.nanmax(np.abs(cleaned))  # a period with few values may fit its gaps wildly
    cleaned = np.clip(loadings.with_gaps_filled(cleaned), -largest, largest)
    for _ in range(_ROUNDS_WITH_GAPS):
        loadings = _improved(X, cleaned, loadings, rows, columns, recount=False)
    return loadings, cleaned, offset


def _improved(
    X: np.ndarray,
    cleaned: np.ndarray,
    loadings: Loadings,
    rows: SideLoadings,
    columns: SideLoadings,
    recount: bool,
) -> Loadings:
    """Fit each level again, to the series less the other level. This updates `cleaned`.

    With E the clipped residual, R comes from R G_t + E_t C and Γ from Γ F_t + E_t Λ. C and Λ come
    from the same for the transposes.
    """
    R, C, Gamma, Lambda = loadings
    G, F = loadings.factors(cleaned)
    E_for_rows, E_for_columns = _clean_again(X, cleaned, loadings, G, F)

    _, k0, r0 = G.shape
    carries_R = transposed(R @ G) + E_for_rows[:, :r0]
    carries_Gamma = transposed(Gamma @ F) + E_for_rows[:, r0:]
    R, Gamma = rows.fit(carries_R, carries_Gamma, recount)
    carries_C = times(G, C.T) + E_for_columns[:, :k0]
    carries_Lambda = times(F, Lambda.T) + E_for_columns[:, k0:]
    C, Lambda = columns.fit(carries_C, carries_Lambda, recount)
    return Loadings(R, C, Gamma, Lambda)


def _clean_again(
    X: np.ndarray, cleaned: np.ndarray, loadings: Loadings, G: np.ndarray, F: np.ndarray
) -> Pair:
    """Make `cleaned` the signal of these factors plus E, which is the rest of X, clipped.

    Return the series (E_t [C Λ])' and [R Γ]' E_t. The work is done a stretch of periods at a time,
    so that neither the signal nor E needs a full-size array.
    """
    T, p, q = X.shape
    sums_of_squares = np.zeros((p, q))
    for stretch in stretches(X):
        signal = loadings.signal(G[stretch], F[stretch])
        residual = cleaned[stretch] - signal
        sums_of_squares += np.einsum("tij,tij->ij", residual, residual)
        cleaned[stretch] = signal
    limits = CLIP * np.sqrt(sums_of_squares / T)

    U = np.hstack([loadings.R, loadings.Gamma])
    V = np.hstack([loadings.C, loadings.Lambda])
    E_for_rows, E_for_columns = np.empty((T, V.shape[1], p)), np.empty((T, U.shape[1], q))
    for stretch in stretches(X):
        # Huber's rule: an outlier counts as lying at the limit, and a gap as lying on the fit.
        E = X[stretch] - cleaned[stretch]
        np.minimum(E, limits, out=E)
        np.maximum(E, -limits, out=E)
        E[np.isnan(E)] = 0.0
        E_for_rows[stretch], E_for_columns[stretch] = project(E, U, V)
        cleaned[stretch] += E
    return E_for_rows, E_for_columns
