"""Our own estimator of the paper's model: a series in, a fitted `RefinedBiclustering` out.

docs/explanation/refined-method.md derives its three steps. Read `fit` below first, and then:

factor_spaces  step 1: the space that each side's factors span, global and local together
block_split    step 2: the parting of global from local
core           steps 1 and 2, under whichever factor numbers are given
clusters       step 3: the clusters
"""

import warnings
from typing import Any, Self

from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.base.two_level import TwoLevelModel
from simstudy.estimators.inputs import prepare
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.spectra import complement, eigenvalue_ratios, orthonormal
from simstudy.estimators.refined.clusters import spectral_grouping
from simstudy.estimators.refined.core import two_level_loadings
from simstudy.threads import one_thread

CLEAR_SEPARATION = 0.8  # a judgement, set on simulations: below it, the split is in doubt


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
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/reference/python.md
        lists more.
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
        """Bicluster a T×p×q series."""
        series = prepare(X, self.center)
        T, p, q = series.values.shape
        n_global, n_local = self._given_numbers((p, q))

        # Steps 1 and 2.
        (R, C, Gamma, Lambda), core = two_level_loadings(series.values, n_global, n_local)
        self.row_ratios_ = eigenvalue_ratios(core.rows.strengths)
        self.column_ratios_ = eigenvalue_ratios(core.columns.strengths)
        self.separation_ = core.split.separation
        if None in n_global and self.separation_ < CLEAR_SEPARATION:
            warnings.warn(
                f"Global and local factors are not clearly apart (separation "
                f"{self.separation_:.2f}; {CLEAR_SEPARATION} or more is clear). "
                "Consider giving n_global and n_local.",
                stacklevel=2,
            )
        self.block_row_loadings_, self.block_column_loadings_ = Gamma, Lambda
        Gamma_beyond_R = orthonormal(complement(R) @ Gamma)
        Lambda_beyond_C = orthonormal(complement(C) @ Lambda)
        self._set_loadings(series.mean, Loadings(R, C, Gamma_beyond_R, Lambda_beyond_C))

        # Step 3.
        m, n = self._given_clusters((p, q))
        rows = spectral_grouping(Gamma, T, m, "row")
        columns = spectral_grouping(Lambda, T, n, "column")
        self._set_clusters(rows, columns)
        return self

    @property
    def _local_basis(self) -> Pair:
        return self.block_row_loadings_, self.block_column_loadings_
