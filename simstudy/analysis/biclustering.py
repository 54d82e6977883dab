"""The result of `bicluster`, which gives a fitted model's arrays as tables with the user's labels.

Users keep pickles of it, which name this module and the fields of `Biclustering`. A change to
either must leave those in tests/released_runs/ able to load.
"""

from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis import summary
from simstudy.analysis.agreement import Agreement, agreement
from simstudy.analysis.levels import all_levels, fitted_trees
from simstudy.analysis.recurrence import Recurrence, measure_recurrence
from simstudy.analysis.stability import Stability
from simstudy.analysis.support import Support, judge_sides
from simstudy.checks import check_choice
from simstudy.estimators.inputs import SIDES
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import standardised, unit_diagonal
from simstudy.estimators.linalg.products import scatters
from simstudy.io.panel import Panel

# It imports this module, so it is found by its name, and only when a page is asked for.
_PAGE_MODULE = "simstudy.report.fit.page"


@dataclass(frozen=True, eq=False)
class Biclustering:
    """A fit of X_t = R G_t C' + Γ F_t Λ' + E_t (the paper's Section 2), under the panel's labels.

    A side is "row" or "column". Clusters are numbered from 1 here, and from 0 in the model.
    """

    panel: Panel  # as fitted: after gaps, logs, differences and standardising
    method: str
    model: Any  # the fitted estimator
    stability: Stability
    evidence: list[str]  # sentences on how far to trust the fit
    warnings: list[str]
    validation: pd.DataFrame | None
    groups: dict[str, dict[str, str]]  # by side and then by label, where the user knows them
    # A result that an earlier release pickled has neither of these.
    options: dict[str, Any] | None = None  # the arguments of `bicluster` that were not defaults
    recurrences: dict[str, Recurrence] | None = None  # by side

    @property
    def row_clusters(self) -> pd.Series:
        """The cluster of each row, by label."""
        return _cluster_series(self.model.row_labels_, self.panel.rows)

    @property
    def column_clusters(self) -> pd.Series:
        """The cluster of each column, by label."""
        return _cluster_series(self.model.column_labels_, self.panel.columns)

    def clusters_of(self, side: str) -> pd.Series:
        """Return `row_clusters` or `column_clusters`."""
        check_choice("side", side, SIDES)
        return self.row_clusters if side == "row" else self.column_clusters

    @property
    def memberships(self) -> pd.DataFrame:
        """The side, label, cluster and stability of each row, and then of each column."""
        rows = self.row_clusters.reset_index()
        rows = rows.assign(side="row", stability=self.stability.rows)
        columns = self.column_clusters.reset_index()
        columns = columns.assign(side="column", stability=self.stability.columns)
        if rows["label"].dtype != columns["label"].dtype:
            rows = rows.astype({"label": object})  # or the label 1 beside 0.5 would become 1.0
        table = pd.concat([rows, columns], ignore_index=True)
        return table[["side", "label", "cluster", "stability"]]

    @property
    def row_loadings(self) -> pd.DataFrame:
        """The columns of R as global_1, global_2 and so on, and those of Γ as local_1 and so on."""
        Gamma, _ = _local_loadings(self.model)
        return _loadings_table(self.model.global_row_loadings_, Gamma, self.panel.rows)

    @property
    def column_loadings(self) -> pd.DataFrame:
        """The columns of C and Λ, under the same names as in `row_loadings`."""
        _, Lambda = _local_loadings(self.model)
        return _loadings_table(self.model.global_column_loadings_, Lambda, self.panel.columns)

    @property
    def factors(self) -> pd.DataFrame:
        """The factors by period: global_i_j is entry (i, j) of G_t, and local_i_j that of F_t."""
        G, F = self.model.transform(self.panel.values)
        series_by_name = {}
        for level, matrices in [("global", G), ("local", F)]:
            for i, j in np.ndindex(matrices.shape[1:]):
                series_by_name[f"{level}_{i + 1}_{j + 1}"] = matrices[:, i, j]
        return pd.DataFrame(series_by_name, index=pd.Index(self.panel.periods, name="time"))

    def remaining_correlation(self, side: str) -> pd.DataFrame:
        """Return the correlations between the rows, or the columns, without the global factors."""
        labels = self.clusters_of(side).index
        correlations = _remaining_correlations(self.model, self.panel.values)
        return pd.DataFrame(correlations[SIDES.index(side)], index=labels, columns=labels)

    @cached_property
    def agreement(self) -> dict[str, Agreement]:
        """How well the clusters match the known groups, for each side that has any."""
        return {
            side: agreement(group_by_label, self.clusters_of(side))
            for side, group_by_label in self.groups.items()
        }

    @cached_property
    def support(self) -> dict[str, Support]:
        """The verdict on each side's grouping, with the figures behind it."""
        return judge_sides(self.model, self._recurrences)

    def levels(self, side: str) -> pd.DataFrame:
        """Return each member's cluster at every level, in a column for each number of clusters."""
        labels_by_level = all_levels(self.tree(side))
        clusters = self.clusters_of(side)
        table = pd.DataFrame(labels_by_level, index=clusters.index) + 1
        table[clusters.max()] = clusters  # the same grouping, under the fit's own numbers
        return table.rename_axis(columns="n_clusters")

    def level_support(self, side: str) -> pd.DataFrame:
        """Return `recurrence_pvalue` and `halves_ari` for each of the coarser levels."""
        check_choice("side", side, SIDES)
        return self._recurrences[side].by_level.copy()

    def tree(self, side: str) -> np.ndarray:
        """Return the hierarchy of `levels` as a linkage matrix, for SciPy's `dendrogram`."""
        check_choice("side", side, SIDES)
        return self._trees[SIDES.index(side)]

    @cached_property
    def _trees(self) -> Pair:
        return fitted_trees(self.model, self.panel.values)

    @cached_property
    def _recurrences(self) -> dict[str, Recurrence]:
        return self.recurrences or measure_recurrence(self.model, self.panel.values, seed=0)

    def caveat(self, side: str) -> str:
        """Return the words, if any, that must follow every heading over this side's clusters."""
        check_choice("side", side, SIDES)
        if self.support[side].verdict == "unsupported":
            return " (NOT supported by the data)"
        return ""

    def summary(self) -> str:
        """Return the clusters, and how far to trust them, as text to print."""
        sections = [summary.overview_section(self.panel, self.method, self.model)]
        for side, memberships in self.memberships.groupby("side", sort=False):
            sections.append(summary.clusters_section(side, memberships, self.caveat(side)))
        n_clusters = self.model.n_clusters_
        sections.append(summary.trust_section(self.evidence, self.stability, n_clusters))
        for side, side_agreement in self.agreement.items():
            sections.append(summary.agreement_section(side, side_agreement))
        if self.validation is not None:
            sections.append(summary.validation_section(self.validation))

        text = "\n\n".join(sections)
        if self.warnings:
            text += "\n" + summary.warnings_section(self.warnings)
        return text

    def to_html(self) -> str:
        """Return the report as the text of one HTML file, which needs no other."""
        return resolve_name(_PAGE_MODULE).page_html(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return resolve_name(_PAGE_MODULE).notebook_html(self)


def _label_index(labels: tuple[Any, ...]) -> pd.Index:
    return pd.Index(labels, name="label", dtype=object)


def _cluster_series(clusters_from_zero: np.ndarray, labels: tuple[Any, ...]) -> pd.Series:
    return pd.Series(clusters_from_zero + 1, index=_label_index(labels), name="cluster")


def _local_loadings(model: Any) -> Pair:
    """Return the row and column loadings that multiply the model's local factors F_t.

    These are Γ and Λ with their blocks intact, where the method estimates them. The paper's
    method estimates only (I − RR')Γ and (I − CC')Λ.
    """
    if hasattr(model, "block_row_loadings_"):
        return model.block_row_loadings_, model.block_column_loadings_
    return model.local_row_loadings_, model.local_column_loadings_


def _loadings_table(
    global_loadings: np.ndarray, local_loadings: np.ndarray, labels: tuple[Any, ...]
) -> pd.DataFrame:
    vector_by_name = {}
    for level, loadings in [("global", global_loadings), ("local", local_loadings)]:
        for number, vector in enumerate(loadings.T, start=1):
            vector_by_name[f"{level}_{number}"] = vector
    return pd.DataFrame(vector_by_name, index=_label_index(labels))


def _remaining_correlations(model: Any, X: np.ndarray) -> Pair:
    """Return the correlations between rows, and between columns, after the global factors.

    The adaptive method has found its clusters from such matrices, and keeps them. For the others,
    let Z_t be X_t − R G_t C' with each series standardised. The correlations are then Σ Z_t Z_t'
    and Σ Z_t' Z_t, scaled to a unit diagonal.
    """
    if hasattr(model, "row_correlation_"):
        return model.row_correlation_, model.column_correlation_
    G, F = model.transform(X)
    global_part = model.inverse_transform((G, np.zeros_like(F)))
    Z = standardised(X - global_part).values
    row_scatter, column_scatter = scatters(Z)
    return unit_diagonal(row_scatter), unit_diagonal(column_scatter)
