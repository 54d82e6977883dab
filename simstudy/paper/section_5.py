"""Repeats the computations of the paper's Section 5 on the OECD panel.

`section_5_report.py` turns the result into tables and figures.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.fit import bicluster
from simstudy.analysis.validation import like_ranks, rolling_validation
from simstudy.errors import FactorNumberError
from simstudy.estimators.baselines import ACCE, AlphaPCA, ProjectedEstimation
from simstudy.estimators.inputs import Counts
from simstudy.estimators.paper import FactorBiclustering
from simstudy.estimators.refined import RefinedBiclustering
from simstudy.paper.config import PAPER_LAG
from simstudy.paper.oecd import load_oecd, shipped_table

_FIRST_TESTED = "2008-Q1"


@dataclass(frozen=True)
class Section5:
    """Everything that the tables and figures of Section 5 show."""

    fit: Biclustering  # by the paper's method, with every number estimated (Section 5.2)
    group_shares: dict[int, pd.DataFrame]  # by the number of column clusters (Section 5.3)
    n_tested: int  # the quarters of the rolling validation (Section 5.4)
    printed: pd.DataFrame  # Table 7 as the paper has it
    errors: dict[str, pd.DataFrame]  # our Table 7, for each way of choosing the rivals' ranks


def section_5(l0: int, seed: int) -> Section5:
    """Cluster the OECD panel, compare the clusters with its groups, and validate the model."""
    panel = load_oecd()
    try:
        fit = bicluster(panel, method="paper", l0=l0, seed=seed)
    except FactorNumberError:
        raise FactorNumberError(
            f"At l0={l0} the OECD panel's eigenvalue ratios do not show the numbers of factors. "
            f"Choose another l0; the paper has {PAPER_LAG}."
        ) from None
    group_shares = {n_clusters: _group_shares(fit, n_clusters) for n_clusters in (2, 3, 4)}
    n_tested = len(panel.periods) - panel.periods.index(_FIRST_TESTED)
    printed = shipped_table("table_7.csv")
    errors = _rolling_errors(panel.values, printed, l0, n_tested)
    return Section5(fit, group_shares, n_tested, printed, errors)


def _group_shares(fit: Biclustering, n_clusters: int) -> pd.DataFrame:
    """Cluster the indices into this many clusters, and tabulate n_ij / n_i (Section 5.3).

    Group i has n_i indices, of which n_ij fall in cluster j.
    """
    known = shipped_table("oecd_groups.csv")
    group_by_index = known[known["axis"] == "col"].set_index("label")["group"]
    groups = group_by_index[list(fit.panel.columns)].to_numpy()

    model = clone(fit.model).set_params(n_clusters=(None, n_clusters))
    clusters = model.fit(fit.panel.values).column_labels_ + 1

    shares = pd.crosstab(groups, clusters, normalize="index")
    return shares.loc[group_by_index.unique()]  # in the paper's order


def _rolling_errors(
    X: np.ndarray, printed: pd.DataFrame, l0: int, n_tested: int
) -> dict[str, pd.DataFrame]:
    """Compute Table 7 (Section 5.4) once for each way of choosing the rivals' ranks.

    A line has the printed k0, r0, k and r, the rivals' ranks, and each method's mean squared
    error. The series are standardised already, so no method centres them again.
    """

    def mean_error(model: Any) -> float:
        return float(rolling_validation(model, X, n_tested).mean())

    @cache  # many lines give the rivals the same ranks
    def rival_errors(ranks: Counts) -> dict[str, float]:
        return {
            "acce": mean_error(ACCE(ranks, l0, center=False)),
            "alpha_pca": mean_error(AlphaPCA(ranks)),
            "pe": mean_error(ProjectedEstimation(ranks, center=False)),
        }

    lines: dict[str, list[dict[str, float]]] = {"global": [], "like": [], "total": []}
    for k0, r0, k, r in printed[["k0", "r0", "k", "r"]].to_numpy().tolist():
        numbers = {"k0": k0, "r0": r0, "k": k, "r": r}
        # The clusters play no part in the error, so one is asked for on each side.
        paper = FactorBiclustering(l0, (k0, r0), (k, r), n_clusters=(1, 1), center=False)
        refined = RefinedBiclustering(l0, (k0, r0), (k, r), n_clusters=(1, 1), center=False)
        two_level_errors = {"paper": mean_error(paper), "refined": mean_error(refined)}
        rival_ranks = {
            "global": (k0, r0),  # as in the paper
            "like": like_ranks((k0, r0), (k, r), X.shape[1:]),  # at most as many factors
            "total": (k0 + k, r0 + r),  # as many loading vectors
        }
        for choice, ranks in rival_ranks.items():
            rank_columns = {"rival_rows": ranks[0], "rival_columns": ranks[1]}
            lines[choice].append(numbers | rank_columns | rival_errors(ranks) | two_level_errors)
    return {choice: pd.DataFrame(table_lines) for choice, table_lines in lines.items()}
