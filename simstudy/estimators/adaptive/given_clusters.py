"""The adaptive method's step 5: the two-level model, for clusters that are known."""

import warnings
from contextlib import suppress

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators.adaptive.block_model import BlockModel, score_weights
from simstudy.estimators.adaptive.block_search import fit_to_labels
from simstudy.estimators.adaptive.dependence import CLIP, pooled
from simstudy.estimators.adaptive.side_loadings import _clear_factors, _Side
from simstudy.estimators.base.loadings import Loadings, filled
from simstudy.estimators.inputs import OptionalCounts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import Scores, or_one, standardised
from simstudy.estimators.linalg.products import project, scatters, transposed
from simstudy.estimators.linalg.spectra import orthonormal
from simstudy.estimators.refined import RefinedBiclustering

_ROUNDS, _GAP_ROUNDS = 2, 4
_SCALING_ROUNDS = 10


def fit_loadings(
    X: np.ndarray,
    scores: Scores,
    center: bool,
    labels: Pair,
    n_global: OptionalCounts,
    n_local: OptionalCounts,
) -> tuple[Loadings, np.ndarray, np.ndarray]:
    """Also gives the mean, and X at some scale with no gaps or outliers. Overwrites `scores`."""
    mean = origin = np.zeros(X.shape[1:])
    if center:  # the origin is the mean, unless outliers have moved that by a standard error
        mean = X.mean(axis=0)
        is_sound = np.abs(mean - scores.centre) <= scores.scale / np.sqrt(len(X))
        origin = np.where(is_sound, mean, scores.centre)
    level = scores.centre - origin
    sizes = np.hypot(scores.scale, level)
    row_scales, column_scales = _two_way_scales(sizes / sizes.max())
    scales = np.outer(row_scales, column_scales)
    cleaned, unit = scores.values, scales * sizes.max()
    cleaned *= scores.scale / unit
    cleaned += level / unit
    X = X - origin
    X /= unit
    sides = [_Side(*each) for each in zip(labels, n_global, n_local, strict=True)]
    if np.isnan(X).any():
        loadings, cleaned, offset = _through_gaps(X, cleaned, sides, center)
        if center:
            mean = origin + unit * (offset + np.where(np.isnan(X), cleaned, X).mean(axis=0))
    else:
        loadings = _counted_loadings(X, cleaned, sides, _ROUNDS)
    R, C, Gamma, Lambda = loadings
    cleaned *= scales
    unscaled = Loadings(
        orthonormal(row_scales[:, None] * R),
        orthonormal(column_scales[:, None] * C),
        sides[0].orthonormal_blocks(row_scales[:, None] * Gamma),
        sides[1].orthonormal_blocks(column_scales[:, None] * Lambda),
    )
    return unscaled, mean, cleaned


def _two_way_scales(sizes: np.ndarray) -> Pair:
    """A scale for each row and each column. One for each series would bend the model."""
    squares, cols = np.square(sizes), np.ones(sizes.shape[1])
    for _ in range(_SCALING_ROUNDS):
        rows = or_one((squares / cols).mean(axis=1))
        cols = or_one((squares / rows[:, None]).mean(axis=0))
    return np.sqrt(rows), np.sqrt(cols)


def _counted_loadings(
    X: np.ndarray, cleaned: np.ndarray, sides: list[_Side], rounds: int
) -> Loadings:
    loadings = _first_loadings(cleaned, sides)
    for done in range(1, rounds + 1):
        loadings = _improved(X, cleaned, loadings, sides, recount=done == rounds)
    return loadings


def _through_gaps(
    X: np.ndarray, cleaned: np.ndarray, sides: list[_Side], center: bool
) -> tuple[Loadings, np.ndarray, np.ndarray]:
    """Also gives `cleaned` with its gaps fitted, and the offset taken from both it and X."""
    # Rows that begin late have other means, and their fitted gaps share their neighbours' noise.
    # Either would pass for a factor, so the factors are counted on the fuller half of the periods.
    gaps = np.isnan(X).sum(axis=(1, 2))
    fuller = gaps <= np.median(gaps)
    cleaned[np.isnan(X)] = np.nan
    offset = standardised(cleaned[fuller]).centre * center
    X -= offset
    cleaned -= offset
    loadings = _counted_loadings(X[fuller], np.nan_to_num(cleaned[fuller]), sides, _GAP_ROUNDS)
    bound = np.nanmax(np.abs(cleaned))  # a period with few values may fit wildly
    cleaned = np.clip(filled(cleaned, loadings), -bound, bound)
    for _ in range(_GAP_ROUNDS):
        loadings = _improved(X, cleaned, loadings, sides, recount=False)
    return loadings, cleaned, offset


def _first_loadings(X: np.ndarray, sides: list[_Side]) -> Loadings:
    """One side's block model parts global from local, and the other side follows it."""
    views = transposed(X), X  # each side last
    models = [BlockModel(pooled(each, X.size / len(each))) for each in scatters(X)]
    fits = [fit_to_labels(model, side.labels) for model, side in zip(models, sides, strict=True)]
    for side, fit in zip(sides, fits, strict=True):
        side.most_global = max(_clear_factors(fit) - (fit.n_clusters == 1), 1)
    lead = max((0, 1), key=lambda i: (fits[i].n_clusters > 1, fits[i].n_global, models[i].size))
    model, side, fit = models[lead], sides[lead], fits[lead]
    given = [each.given_global for each in sides]
    n_global = _clear_factors(fit) if fit.n_clusters > 1 else 0
    if any(given):
        n_global = min(given[lead] or max(n_global, 1), model.size - 1)
    elif 0 in given or any(each.fewest_local == len(each.labels) for each in sides):
        n_global = 0  # the local factors leave no direction free
    if fit.n_clusters == 1 and n_global:
        with suppress(InputError):  # the data may not hold that many factors
            return _split_without_clusters(X, sides)
    if fit.n_clusters > 1:
        fit = model.fit(side.labels, n_global)
        filters = score_weights(fit.loadings, fit.unique)
    else:  # with no clusters to tell them apart, the strongest factors are the global ones
        filters = model.components(max(fit.n_global, n_global + 1))[1]
    local = filters[:, n_global:] if filters.shape[1] > n_global else np.eye(model.size)
    follower, leader = views[1 - lead], views[lead]
    theirs = sides[1 - lead].loadings(filters[:, :n_global].T @ follower, local.T @ follower)
    ours = side.loadings(*(each.T @ leader for each in theirs))
    (R, Gamma), (C, Lambda) = (ours, theirs) if lead == 0 else (theirs, ours)
    return Loadings(R, C, Gamma, Lambda)


def _split_without_clusters(X: np.ndarray, sides: list[_Side]) -> Loadings:
    """With no clusters, only the refined method's step 2 can tell which factors are global."""
    rows, cols = sides
    given = (rows.given_global, cols.given_global), (rows.given_local, cols.given_local)
    with warnings.catch_warnings(action="ignore"):
        loadings = RefinedBiclustering(1, *given, (1, 1), center=False).fit(X)._loadings
    for side, shared, local in zip(sides, loadings[:2], loadings[2:], strict=True):
        side.most_global, side.ranks = shared.shape[1], np.array([local.shape[1]])
    return loadings


def _improved(
    X: np.ndarray, cleaned: np.ndarray, loadings: Loadings, sides: list[_Side], recount: bool
) -> Loadings:
    """Fits each level again, to the series less the other. Updates `cleaned`."""
    R, C, Gamma, Lambda = loadings
    G, F = loadings.factors(cleaned)
    signal = loadings.signal(G, F)
    E = np.subtract(cleaned, signal, out=cleaned)
    limit = CLIP * np.sqrt(np.einsum("tij,tij->ij", E, E) / len(X))
    # Huber's rule: an outlier counts as lying at the limit, and a gap as lying on the fit.
    np.clip(np.subtract(X, signal, out=E), -limit, limit, out=E)
    E[np.isnan(E)] = 0.0
    for_rows, for_cols = project(E, np.hstack([R, Gamma]), np.hstack([C, Lambda]))
    cleaned += signal
    k0, r0 = G.shape[1:]
    rows = sides[0].loadings(
        transposed(R @ G) + for_rows[:, :r0], transposed(Gamma @ F) + for_rows[:, r0:], recount
    )
    cols = sides[1].loadings(G @ C.T + for_cols[:, :k0], F @ Lambda.T + for_cols[:, k0:], recount)
    return Loadings(rows[0], cols[0], rows[1], cols[1])
