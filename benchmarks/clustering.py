"""Measures the adaptive method's speed, and the size and power of its test."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from benchmarks.fits import Rows, timed
from simstudy import AdaptiveBiclustering, Design, RefinedBiclustering, generate

_DRAWS = 100  # of each design, for the test's size and power
_BASE = Design(
    T=200, m=4, p1=8, q1=5, k0=1, r0=1, k_i=1, r_j=1, local_ar=(0.4, 0.95), noise_ma=(0, 0)
)
_SHOCKS = {"row_shocks": 0.7, "col_shocks": 0.7}
_DEPARTURES: dict[str, dict[str, Any]] = {
    "base": {},
    "unequal noise": {"noise_spread": 0.7},
    "no global factor": {"k0": 0, "r0": 0},
    "shocks": _SHOCKS,
    "like-signed": {"loading_range": (0.5, 1.5), **_SHOCKS},
    "loud": {"noise_variance": 4},
    "gaps": {"gap_share": 0.1, "late_share": 0.2},
    "heavy tails": {"tail_df": 3},
    "three factors a cluster": {"k_i": 3, "r_j": 3},
    "half as many rows and columns": {"p1": 4, "q1": 3},
    "noise only": {"global_sd": (0, 0), "local_sd": (0, 0)},
    "noise correlation 0.5": {"row_correlation": 0.5, "col_correlation": 0.5},
}


def _rejects(design: Design, rep: int) -> list[bool]:
    """Say whether the test finds clusters among the rows, and among the columns, of one draw."""
    model = AdaptiveBiclustering().fit(generate(design, [2026, rep]).X)
    return [model.row_pvalue_ <= 0.05, model.column_pvalue_ <= 0.05]


def size_and_power() -> Rows:
    """The share of 100 draws with p <= 0.05, with no clusters (size) and with them (power)."""
    rows = []
    for name, changes in _DEPARTURES.items():
        clustered = replace(_BASE, **changes)
        _, p, q = clustered.shape
        designs = {"size": replace(clustered, m=1, n=1, p1=p, q1=q), "power": clustered}
        row: dict[str, Any] = {"design": name}
        for kind, design in designs.items():
            outcomes = Parallel(-1)(delayed(_rejects)(design, rep) for rep in range(_DRAWS))
            row[f"{kind}, rows"], row[f"{kind}, columns"] = np.mean(outcomes, axis=0)
        rows.append(row)
    return rows


def adaptive_against_refined() -> Rows:
    """One fit with nothing given: median seconds, the two in turn, and the rows' ARI."""
    return [
        _side_by_side(Design(T=500, m=5, n=4, p1=25, q1=20), n_rounds=7),
        _side_by_side(Design(T=100, m=20, n=2, p1=100, q1=5), n_rounds=1),
    ]


def _side_by_side(design: Design, n_rounds: int) -> dict[str, Any]:
    draw = generate(design, 0)
    refined, adaptive = RefinedBiclustering(random_state=0), AdaptiveBiclustering()
    refined_seconds, adaptive_seconds = [], []
    with warnings.catch_warnings(action="ignore"):
        for _ in range(n_rounds):
            refined_seconds.append(timed(refined.fit, draw.X)[0])
            adaptive_seconds.append(timed(adaptive.fit, draw.X)[0])
    T, p, q = design.shape
    return {
        "design": f"{T}×{p}×{q}",
        "refined": np.median(refined_seconds),
        "adaptive": np.median(adaptive_seconds),
        "ratio": np.median(adaptive_seconds) / np.median(refined_seconds),
        "ARI, refined": adjusted_rand_score(draw.row_labels, refined.row_labels_),
        "ARI, adaptive": adjusted_rand_score(draw.row_labels, adaptive.row_labels_),
    }
