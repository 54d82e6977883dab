"""The computations of the paper's Section 5."""

from dataclasses import dataclass
from functools import cache

import pandas as pd
from sklearn.base import clone

from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.fit import bicluster, estimator_of
from simstudy.analysis.validation import like_ranks, rolling_validation
from simstudy.estimators.baselines import ACCE, AlphaPCA, ProjectedEstimation
from simstudy.paper.oecd import load_oecd, shipped_table

RIVALS = ("acce", "alpha_pca", "pe")
_FIRST_TESTED = "2008-Q1"


@dataclass(frozen=True)
class Section5:
    fit: Biclustering
    group_shares: dict[int, pd.DataFrame]  # for each number of clusters: index groups × clusters
    n_tested: int
    printed: pd.DataFrame
    # For each way of sizing the rivals: k0, r0, k, r, their ranks, and every method's error.
    errors: dict[str, pd.DataFrame]


def section_5(l0: int, seed: int) -> Section5:
    panel = load_oecd()
    fit = bicluster(panel, method="paper", l0=l0, seed=seed)
    groups = shipped_table("oecd_groups.csv").query("axis == 'col'").set_index("label")["group"]
    shares = {}
    for count in (2, 3, 4):
        labels = (
            clone(fit.model).set_params(n_clusters=(None, count)).fit(panel.values).column_labels_
        )
        table = pd.crosstab(groups[list(panel.columns)].to_numpy(), labels + 1, normalize="index")
        shares[count] = table.loc[groups.unique()]
    n_tested = len(panel.periods) - panel.periods.index(_FIRST_TESTED)

    @cache
    def error(method: str, *numbers: tuple[int, int]) -> float:
        models = {
            "acce": lambda: ACCE(numbers[0], l0, center=False),
            "alpha_pca": lambda: AlphaPCA(numbers[0]),
            "pe": lambda: ProjectedEstimation(numbers[0], center=False),
        }
        model = (
            models[method]()
            if method in models
            else estimator_of(method)(l0, numbers[0], numbers[1], (1, 1), center=False)
        )
        return float(rolling_validation(model, panel.values, n_tested).mean())

    printed = shipped_table("table_7.csv")
    rows: dict[str, list[dict[str, float]]] = {"global": [], "like": [], "total": []}
    for k0, r0, k, r in printed[["k0", "r0", "k", "r"]].to_numpy().tolist():
        ours = {method: error(method, (k0, r0), (k, r)) for method in ("paper", "refined")}
        sizings = {
            "global": (k0, r0),
            "like": like_ranks((k0, r0), (k, r), panel.shape[1:]),
            "total": (k0 + k, r0 + r),
        }
        for sizing, ranks in sizings.items():
            numbers = {
                "k0": k0,
                "r0": r0,
                "k": k,
                "r": r,
                "rival_rows": ranks[0],
                "rival_columns": ranks[1],
            }
            rows[sizing].append(
                numbers | {method: error(method, ranks) for method in RIVALS} | ours
            )
    return Section5(
        fit, shares, n_tested, printed, {sizing: pd.DataFrame(own) for sizing, own in rows.items()}
    )
