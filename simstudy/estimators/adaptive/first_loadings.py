"""The loadings from which the adaptive method's step 5 starts.

Global factors are told from local ones by the correlations between clusters. One side, the
*leader*, does that with its block model. The other side's loadings follow from the series reduced
to the leader's factors, and the leader's own from the series reduced to those.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel, score_weights
from simstudy.estimators.adaptive.block_search import fit_to_labels
from simstudy.estimators.adaptive.dependence import Dependence
from simstudy.estimators.adaptive.side_loadings import SideLoadings, count_clear_factors
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.inputs import check_varies
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import scatters, transposed
from simstudy.estimators.refined.core import two_level_loadings


class _Side(NamedTuple):
    """One side, with the block model for its labels."""

    loadings: SideLoadings
    series: np.ndarray  # with this side last
    model: BlockModel
    fit: BlockFit

    @property
    def has_clusters(self) -> bool:
        return self.fit.n_clusters > 1

    @property
    def claim_to_lead(self) -> tuple[bool, int, int]:
        """Clusters count first, then more global factors, and then the larger size."""
        return self.has_clusters, self.fit.n_global, self.model.size


def first_loadings(X: np.ndarray, rows: SideLoadings, columns: SideLoadings) -> Loadings:
    """Return first loadings for a series with no gaps, and set both sides' first numbers."""
    scatter_of_rows, scatter_of_columns = scatters(X)
    row_side = _with_block_model(rows, transposed(X), scatter_of_rows)
    column_side = _with_block_model(columns, X, scatter_of_columns)
    leader, follower = row_side, column_side
    if column_side.claim_to_lead > row_side.claim_to_lead:
        leader, follower = column_side, row_side

    n_global = _leaders_global_number(leader, follower)
    if n_global > 0 and not leader.has_clusters:
        with suppress(InputError):  # the data may not hold that many factors
            return _split_without_clusters(X, rows, columns)

    global_filters, local_filters = _filters(leader, n_global)
    follower_global, follower_local = follower.loadings.fit(
        global_filters.T @ follower.series, local_filters.T @ follower.series, recount=True
    )
    leader_global, leader_local = leader.loadings.fit(
        follower_global.T @ leader.series, follower_local.T @ leader.series, recount=True
    )
    if leader is row_side:
        return Loadings(leader_global, follower_global, leader_local, follower_local)
    return Loadings(follower_global, leader_global, follower_local, leader_local)


def _with_block_model(loadings: SideLoadings, series: np.ndarray, scatter: np.ndarray) -> _Side:
    """Fit a side's block model, and take from it the most global factors that the side may have."""
    n_vectors = series.size / len(scatter)
    model = BlockModel(Dependence.from_scatter(scatter, n_vectors))
    fit = fit_to_labels(model, loadings.labels)
    n_global = count_clear_factors(fit)
    if fit.n_clusters == 1:
        n_global -= 1  # that fit calls all its factors global, but the cluster needs one of them
    loadings.n_global = max(n_global, 1)
    return _Side(loadings, series, model, fit)


def _leaders_global_number(leader: _Side, follower: _Side) -> int:
    """Return the leader's number of global factors. If it is 0, neither side has any."""
    estimate = count_clear_factors(leader.fit) if leader.has_clusters else 0
    given = leader.loadings.given_global, follower.loadings.given_global
    if any(given):
        n_global = leader.loadings.given_global or max(estimate, 1)
        return min(n_global, leader.model.size - 1)
    if 0 in given:
        return 0
    for side in (leader.loadings, follower.loadings):
        if side.fewest_local == side.size:  # the local factors leave no direction free
            return 0
    return estimate


def _filters(leader: _Side, n_global: int) -> Pair:
    """Return the weights that reduce the leader to its global factors, and to its local ones."""
    if leader.has_clusters:
        fit = leader.model.fit(leader.loadings.labels, n_global)
        filters = score_weights(fit.loadings, fit.psi)
    else:  # with no clusters to tell them apart, the strongest factors are the global ones
        n_factors = max(leader.fit.n_global, n_global + 1)
        filters = leader.model.components(n_factors).vectors
    global_filters, local_filters = filters[:, :n_global], filters[:, n_global:]
    if local_filters.size == 0:  # as when every cluster is a single row
        local_filters = np.eye(leader.model.size)
    return global_filters, local_filters


def _split_without_clusters(X: np.ndarray, rows: SideLoadings, columns: SideLoadings) -> Loadings:
    """Part global from local by the refined method, which alone can do so with no clusters."""
    check_varies(X)  # it may be only the fuller half of the periods
    n_global = rows.given_global, columns.given_global
    n_local = rows.given_local, columns.given_local
    loadings, _ = two_level_loadings(X, n_global, n_local)
    rows.n_global, columns.n_global = loadings.R.shape[1], loadings.C.shape[1]
    rows.ranks = np.array([loadings.Gamma.shape[1]])
    columns.ranks = np.array([loadings.Lambda.shape[1]])
    return loadings
