"""The refined method's steps 1 and 2 together, under whichever factor numbers are given."""

from typing import NamedTuple

import numpy as np

from simstudy.errors import FactorNumberError
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.inputs import OptionalCounts, check_rank
from simstudy.estimators.linalg.products import scatters
from simstudy.estimators.linalg.spectra import eigenvalues_of, numerical_rank, orthonormal
from simstudy.estimators.refined.block_split import Split, find_split, polished_blocks
from simstudy.estimators.refined.factor_spaces import Space, factor_spaces


class Core(NamedTuple):
    """The two factor spaces, the series H_t within them, and its split into global and local."""

    rows: Space
    columns: Space
    series: np.ndarray
    split: Split


def two_level_loadings(
    X: np.ndarray, n_global: OptionalCounts, n_local: OptionalCounts
) -> tuple[Loadings, Core]:
    """Return orthonormal R, C, Γ and Λ, and the core that they came from."""
    _, p, q = X.shape
    k0, r0 = n_global
    k, r = n_local
    core = _find_core(X, k0, r0, k, r)

    # A local number that was given alone fixes its side's rank only once the global one is known.
    rank_was_open = (k0 is None and k is not None) or (r0 is None and r is not None)
    if k0 is None:
        k0 = min(core.split.n_global[0], p - (k or 1))
    if r0 is None:
        r0 = min(core.split.n_global[1], q - (r or 1))
    if rank_was_open:
        core = _find_core(X, k0, r0, k, r)

    within_core = polished_blocks(core.series, core.split, k0, r0)
    loadings = Loadings(
        R=orthonormal(core.rows.loadings @ within_core.R),
        C=orthonormal(core.columns.loadings @ within_core.C),
        Gamma=orthonormal(core.rows.loadings @ within_core.Gamma),
        Lambda=orthonormal(core.columns.loadings @ within_core.Lambda),
    )
    return loadings, core


def _find_core(X: np.ndarray, k0: int | None, r0: int | None, k: int | None, r: int | None) -> Core:
    """Find and split the core. A side's rank is estimated unless both its numbers are given."""
    K = k0 + k if k0 and k else None
    L = r0 + r if r0 and r else None
    rows, columns = factor_spaces(X, K, L)
    H = rows.filters.T @ X @ columns.filters
    scatter_of_rows, scatter_of_columns = scatters(H)
    _check_holds_both_levels(scatter_of_rows, k0, "row")
    _check_holds_both_levels(scatter_of_columns, r0, "column")
    return Core(rows, columns, H, find_split(H, (k0, r0)))


def _check_holds_both_levels(core_scatter: np.ndarray, n_global: int | None, side: str) -> None:
    """Refuse a side of the core that has no room for a local factor, or is singular."""
    n_factors = len(core_scatter)
    if n_factors <= (n_global or 1):
        raise FactorNumberError(
            f"No more than {n_factors} {side} factor(s) stand clear of the noise, "
            "which leaves none for the clusters. Give n_global and n_local."
        )
    check_rank(n_factors, numerical_rank(eigenvalues_of(core_scatter)), side)
