"""A fit with its labels, as tables and in words."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

from simstudy.analysis.agreement import Agreement, agreement
from simstudy.analysis.evidence import is_unsupported
from simstudy.analysis.stability import Stability
from simstudy.checks import first_few
from simstudy.estimators.dependence import standardised, unit_diagonal
from simstudy.estimators.inputs import SIDES
from simstudy.estimators.linalg import scatters
from simstudy.io.panel import Panel

_SHAKY = 0.8


@dataclass(frozen=True, eq=False)
class Biclustering:
    """A fit with its labels. Clusters are numbered from 1."""

    panel: Panel  # as fitted: after gaps, logs, differences and standardising
    method: str
    model: Any
    stability: Stability
    evidence: list[str]
    warnings: list[str]
    validation: pd.DataFrame | None
    groups: dict[str, dict[str, str]]  # by side and label, where the user knows them

    @cached_property
    def agreement(self) -> dict[str, Agreement]:
        """For each side that has known groups."""
        return {
            side: agreement(known, getattr(self, f"{side}_clusters"))
            for side, known in self.groups.items()
        }

    def caveat(self, side: str) -> str:
        """What must follow any heading over this side's clusters."""
        return " (NOT supported by the data)" if is_unsupported(self.model, side) else ""

    @property
    def row_clusters(self) -> pd.Series:
        return pd.Series(self.model.row_labels_ + 1, _index(self.panel.rows), name="cluster")

    @property
    def column_clusters(self) -> pd.Series:
        return pd.Series(self.model.column_labels_ + 1, _index(self.panel.columns), name="cluster")

    @property
    def memberships(self) -> pd.DataFrame:
        """side, label, cluster, and the share of bootstrap resamples that agree."""
        sides = (
            ("row", self.row_clusters, self.stability.rows),
            ("column", self.column_clusters, self.stability.columns),
        )
        parts = [
            clusters.reset_index().assign(side=side, stability=shares)
            for side, clusters, shares in sides
        ]
        return pd.concat(parts, ignore_index=True)[["side", "label", "cluster", "stability"]]

    @property
    def row_loadings(self) -> pd.DataFrame:
        return self._loadings("row", self.panel.rows)

    @property
    def column_loadings(self) -> pd.DataFrame:
        return self._loadings("column", self.panel.columns)

    @property
    def factors(self) -> pd.DataFrame:
        """global_i_j is entry (i, j) of G_t, and local_i_j that of F_t."""
        columns = {
            f"{level}_{i + 1}_{j + 1}": series[:, i, j]
            for level, series in zip(
                ("global", "local"), self.model.transform(self.panel.values), strict=True
            )
            for i, j in np.ndindex(series.shape[1:])
        }
        return pd.DataFrame(columns, pd.Index(self.panel.periods, name="time"))

    def remaining_correlation(self, side: str) -> pd.DataFrame:
        """Between the rows, or the columns, once the global factors are taken out."""
        matrix = getattr(self.model, f"{side}_correlation_", None)
        if matrix is None:
            G, F = self.model.transform(self.panel.values)
            rest = self.panel.values - self.model.inverse_transform((G, 0 * F))
            matrix = unit_diagonal(scatters(standardised(rest).values)[SIDES.index(side)])
        labels = getattr(self, f"{side}_clusters").index
        return pd.DataFrame(matrix, labels, labels)

    def summary(self) -> str:
        model = self.model
        lines = [f"Fitted {self.panel.describe()}, by the {self.method} method."]
        for title, (rows, cols) in (
            ("Global factors", model.n_global_),
            ("Local factors", model.n_local_),
            ("Clusters", model.n_clusters_),
        ):
            lines.append(f"  {title + ':':<16}{rows} for rows, {cols} for columns")
        for side, members in self.memberships.groupby("side", sort=False):
            lines += ["", f"{str(side).capitalize()} clusters{self.caveat(str(side))}"]
            for number, own in members.groupby("cluster"):
                names = (
                    f"{row.label} ({row.stability:.0%})"
                    if row.stability < _SHAKY
                    else str(row.label)
                    for row in own.itertuples()
                )
                if any("," in str(label) or len(str(label)) > 30 for label in members["label"]):
                    lines += [f"  {number}:", *(f"     {name}" for name in names)]
                else:
                    lines.append(f"  {number}: {', '.join(names)}")
        lines += [
            "",
            "How far to trust this",
            *(f"  {line}" for line in (*self.evidence, *self._on_stability())),
        ]
        parts = [_wrapped(lines)]
        for side, match in self.agreement.items():
            parts += ["", _wrapped([_on_agreement(side, match)]), _crosstab_text(match.crosstab)]
        if self.validation is not None:
            parts += ["", "Rolling validation (mean squared reconstruction error)"]
            parts.append(tabulate(self.validation, "keys", showindex=False, floatfmt=".4g"))
        return "\n".join(parts + [_wrapped([f"Warning: {each}"]) for each in self.warnings])

    def __repr__(self) -> str:
        return self.summary()

    def _loadings(self, side: str, labels: tuple[Any, ...]) -> pd.DataFrame:
        """Those that multiply the factors; the paper's local ones alone lack their blocks."""
        local = getattr(
            self.model, f"block_{side}_loadings_", getattr(self.model, f"local_{side}_loadings_")
        )
        levels = {"global": getattr(self.model, f"global_{side}_loadings_"), "local": local}
        columns = {
            f"{level}_{j + 1}": column
            for level, matrix in levels.items()
            for j, column in enumerate(matrix.T)
        }
        return pd.DataFrame(columns, _index(labels))

    def _on_stability(self) -> list[str]:
        found = self.stability
        if not found.resamples:
            return ["Stability was not measured (bootstrap=0)."]
        lines = [
            f"Block bootstrap: {found.resamples} resamples in blocks of {found.block_length} "
            "periods, at these numbers of factors and clusters."
        ]
        for side, shares, count in zip(
            ("Row", "Column"), (found.rows, found.columns), self.model.n_clusters_, strict=True
        ):
            lines.append(
                f"{side} stability says nothing, as there is one cluster. To force a split, set "
                "n_clusters."
                if count == 1
                else f"{side} stability: {shares.mean():.0%} on average; {np.sum(shares < _SHAKY)} "
                f"below {_SHAKY:.0%}, marked above."
            )
        return lines + [
            f"{found.failed} resamples could not be fitted, and count as unstable."
        ] * bool(found.failed)


def _index(labels: tuple[Any, ...]) -> pd.Index:
    return pd.Index(labels, name="label", dtype=object)


def _wrapped(lines: list[str]) -> str:
    wrapper = textwrap.TextWrapper(
        100, subsequent_indent="     ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, lines))


def _on_agreement(side: str, match: Agreement) -> str:
    words = (
        f"Your {side} groups (down) and the clusters (across): adjusted Rand index "
        f"{match.ari:.2f}, where 1 is full agreement and 0 is chance."
    )
    return words + (
        f" Left out, with no group: {first_few(match.ungrouped)}." if match.ungrouped else ""
    )


def _crosstab_text(table: pd.DataFrame) -> str:
    rows = [[group, *(count or "." for count in counts)] for group, *counts in table.itertuples()]
    align = ["left", *["right"] * table.shape[1]]
    return tabulate(rows, ["", *table.columns], "plain", disable_numparse=True, colalign=align)
