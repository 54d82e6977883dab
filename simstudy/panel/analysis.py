"""From a user's data to labelled clusters."""

import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from simstudy.checks import one_of, whole
from simstudy.errors import FactorNumberError
from simstudy.estimators.baselines import ACCE, AlphaPCA, ProjectedEstimation
from simstudy.estimators.paper import FactorBiclustering
from simstudy.estimators.refined import RefinedBiclustering
from simstudy.panel import trust
from simstudy.panel.panel import Panel
from simstudy.panel.read import read_panel
from simstudy.panel.transform import prepared
from simstudy.panel.validation import like_ranks, rolling_validation

METHODS = {"refined": RefinedBiclustering, "paper": FactorBiclustering}
_SHAKY = 0.8


@dataclass(frozen=True, eq=False)
class Biclustering:
    """A fit with its labels. Clusters are numbered from 1."""

    panel: Panel  # as fitted: after gaps, logs, differences and standardising
    method: str
    model: Any
    stability: trust.Stability
    evidence: list[str]
    warnings: list[str]
    validation: pd.DataFrame | None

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
            lines += ["", f"{str(side).capitalize()} clusters"]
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
        if self.validation is not None:
            lines += ["", "Rolling validation (mean squared reconstruction error)"]
            lines += tabulate(self.validation, "keys", showindex=False, floatfmt=".4g").splitlines()
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(
            textwrap.fill(
                line, 100, subsequent_indent="     ", break_long_words=False, break_on_hyphens=False
            )
            for line in lines
        )

    def __repr__(self) -> str:
        return self.summary()

    def _loadings(self, side: str, labels: tuple[Any, ...]) -> pd.DataFrame:
        """Those that multiply the factors; the refined method's local ones keep their blocks."""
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
                "n_clusters and a larger n_local, or try the other method."
                if count == 1
                else f"{side} stability: {shares.mean():.0%} on average; {np.sum(shares < _SHAKY)} "
                f"below {_SHAKY:.0%}, marked above."
            )
        return lines + [
            f"{found.failed} resamples could not be fitted, and count as unstable."
        ] * bool(found.failed)


def _index(labels: tuple[Any, ...]) -> pd.Index:
    return pd.Index(labels, name="label", dtype=object)


# The many small refits are faster on one thread, and give the same bits on any number of cores.
@threadpool_limits.wrap(1)
def bicluster(
    data: Any,
    *,
    method: str = "refined",
    l0: int = 1,
    n_global: Any = None,
    n_local: Any = None,
    n_clusters: Any = None,
    gaps: str | None = None,
    log: Any = False,
    diff: Any = 0,
    standardize: bool = False,
    bootstrap: int = 100,
    validate: int | bool = 0,
    seed: int = 0,
    **reading: Any,
) -> Biclustering:
    """Biclusters a DataFrame, a path, a Panel or a T×p×q array. docs/fit.md has the options."""
    estimator = METHODS[one_of("method", method, METHODS)]
    resamples, seed = whole("bootstrap", bootstrap, 0), whole("seed", seed, 0, 2**32 - 1)
    panel = prepared(read_for_fit(data, gaps, reading), gaps, log, diff, standardize)
    cautions = trust.data_warnings(panel)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            model = estimator(
                whole("l0", l0), n_global, n_local, n_clusters, random_state=seed
            ).fit(panel.values)
        except FactorNumberError as error:
            example = "For example: n_global=[1,1] n_local=[2,2]."
            raise FactorNumberError(" ".join([str(error), example, *cautions])) from None
        validation = _validate(model, method, panel.values, validate) if validate else None
    cautions += dict.fromkeys(str(warning.message) for warning in caught or [])
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
    stability = trust.bootstrap(model, panel.values, resamples, seed)
    return Biclustering(panel, method, model, stability, trust.clarity(model), cautions, validation)


def read_for_fit(data: Any, gaps: str | None, reading: dict[str, Any]) -> Panel:
    """Choosing to interpolate settles skipped periods too."""
    if gaps == "interpolate" and reading.get("skipped") is None:
        reading = reading | {"skipped": "gap"}
    return read_panel(data, **reading)


def _validate(model: Any, method: str, X: np.ndarray, periods: int | bool) -> pd.DataFrame:
    """The fit against one-level rivals that have no more factors than it."""
    n_test = len(X) // 4 if periods is True else periods
    (k0, r0), (k, r) = numbers = model.n_global_, model.n_local_
    ranks = like_ranks(*numbers, X.shape[1:])
    rivals = {
        "acce": ACCE(ranks, model.l0),
        "alpha_pca": AlphaPCA(ranks),
        "pe": ProjectedEstimation(ranks),
    }
    rows = [
        (
            method,
            k0 * r0 + k * r,
            rolling_validation(METHODS[method](model.l0, *numbers, (1, 1)), X, n_test),
        )
    ]
    # α-PCA removes no mean itself.
    centred = X - X[:-n_test].mean(axis=0)
    rows += [
        (name, ranks[0] * ranks[1], rolling_validation(rival, centred, n_test))
        for name, rival in rivals.items()
    ]
    return pd.DataFrame(
        [(name, count, n_test, errors.mean()) for name, count, errors in rows],
        columns=["method", "factors", "periods", "mse"],
    )
