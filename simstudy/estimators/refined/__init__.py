"""Our own estimator, in the three steps that docs/refined.md derives."""

import warnings
from typing import Any, Self

import numpy as np

from simstudy.errors import FactorNumberError
from simstudy.estimators.base.two_level import TwoLevelModel
from simstudy.estimators.inputs import SIDES, OptionalCounts, check_rank, prepare
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import scatters
from simstudy.estimators.linalg.spectra import (
    complement,
    eigenvalue_ratios,
    numerical_rank,
    orthonormal,
)
from simstudy.estimators.refined.block_split import Split, block_loadings, find_split
from simstudy.estimators.refined.clusters import grouping
from simstudy.estimators.refined.factor_spaces import Space, factor_spaces
from simstudy.threads import one_thread

CLEAR_SEPARATION = 0.8


def two_level_core(
    X: np.ndarray, n_global: OptionalCounts, n_local: OptionalCounts
) -> tuple[list[Space], np.ndarray, Split]:
    """The factor spaces, the series within them, and its split, under the numbers given."""
    totals = [
        strong + weak if strong and weak else None
        for strong, weak in zip(n_global, n_local, strict=True)
    ]
    spaces = factor_spaces(X, scatters(X), (totals[0], totals[1]))
    core = spaces[0].filters.T @ X @ spaces[1].filters
    for side, space, scatter, strong in zip(SIDES, spaces, scatters(core), n_global, strict=True):
        if space.rank <= (strong or 1):
            raise FactorNumberError(
                f"No more than {space.rank} {side} factor(s) stand clear of the noise, "
                "which leaves none for the clusters. Give n_global and n_local."
            )
        check_rank(space.rank, numerical_rank(np.linalg.eigvalsh(scatter)[::-1]), side)
    split = find_split(core, n_global)
    if any(weak and not strong for strong, weak in zip(n_global, n_local, strict=True)):
        # The total follows from a local number only now that the global one is known.
        rows, cols = (
            strong or min(found, size - (weak or 1))
            for strong, weak, found, size in zip(
                n_global, n_local, split.n_global, X.shape[1:], strict=True
            )
        )
        spaces, core, split = two_level_core(X, (rows, cols), n_local)
        return spaces, core, split._replace(n_global=(rows, cols))
    return spaces, core, split


class RefinedBiclustering(TwoLevelModel):
    """Biclustering from lag-0 moments, with the noise's covariance estimated and removed.

    Parameters
    ----------
    l0 : int
        Has no effect. With it, this class can stand for `FactorBiclustering`.
    n_global, n_local, n_clusters : (int or None, int or None), optional
        The numbers of global factors, local factors and clusters, for the rows and the columns.
        None is estimated.
    center : bool, default True
        Removes each series' mean.
    n_init, random_state
        K-means' starts and seed.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_global_, n_local_, n_clusters_ : (int, int)
    global_row_loadings_, local_row_loadings_ : ndarray
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/python.md lists more.
    block_row_loadings_, block_column_loadings_ : ndarray
        Γ and Λ themselves.
    separation_ : float
        How cleanly global and local factors parted, up to 1.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(), 0).X
    >>> model = RefinedBiclustering(random_state=0).fit(X)
    >>> model.n_global_, model.n_local_, model.n_clusters_
    ((3, 2), (9, 6), (3, 3))
    """

    accepts_checked_series = True

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        series = prepare(X, self.center)
        X, T = series.values, len(series.values)
        n_global, n_local = self._given_numbers(series.values.shape[1:])
        (rows, cols), core, split = two_level_core(X, n_global, n_local)
        k0, r0 = n_global[0] or split.n_global[0], n_global[1] or split.n_global[1]
        blocks = block_loadings(core, split.directions[0][:, :k0], split.directions[1][:, :r0])
        (R, C), (Gamma, Lambda) = (
            (orthonormal(rows.loadings @ left), orthonormal(cols.loadings @ right))
            for left, right in blocks
        )
        self.separation_ = split.separation
        if None in n_global and split.separation < CLEAR_SEPARATION:
            warnings.warn(
                f"Global and local factors are not clearly apart (separation "
                f"{split.separation:.2f}; {CLEAR_SEPARATION} or more is clear). "
                "Consider giving n_global and n_local.",
                stacklevel=2,
            )
        self.block_row_loadings_, self.block_column_loadings_ = Gamma, Lambda
        projected = orthonormal(complement(R) @ Gamma), orthonormal(complement(C) @ Lambda)
        self._set_loadings(series.mean, (R, C), projected)
        self._set_clusters(*map(grouping, (Gamma, Lambda), (T, T), self._given_clusters(), SIDES))
        self.row_ratios_, self.column_ratios_ = (
            eigenvalue_ratios(s.strengths) for s in (rows, cols)
        )
        return self

    @property
    def _local_basis(self) -> Pair:
        return self.block_row_loadings_, self.block_column_loadings_
