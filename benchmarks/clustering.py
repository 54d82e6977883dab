"""Scores the clustering methods on real panels, and measures the test's size, power and speed."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

import simstudy
from benchmarks.fits import Rows, timed
from simstudy import AdaptiveBiclustering, Design, RefinedBiclustering, generate

METHODS = {
    "paper": simstudy.FactorBiclustering(random_state=0),
    "refined": RefinedBiclustering(random_state=0),
    "adaptive": AdaptiveBiclustering(),
    "naive": simstudy.CorrelationClustering(),
    "ward": simstudy.WardClustering(),
    "zpyz": simstudy.VectorFactorClustering(random_state=0),
    "cod": simstudy.CovarianceDifferenceClustering(),
}
_GAP_PATTERNS = 5  # versions of each real panel with gaps, whose scores are averaged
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


class _Panel(NamedTuple):
    """A real panel, and the known groups of each side. They are empty where none are known."""

    X: np.ndarray
    row_groups: np.ndarray
    column_groups: np.ndarray


def _read_panel(path: Path) -> _Panel:
    """Read an .npz file's X, row_groups and col_groups, standardised and shuffled."""
    stored, rng = np.load(path), np.random.default_rng(0)
    X = stored["X"].astype(float)
    X = (X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0)
    row_order = rng.permutation(X.shape[1])
    column_order = rng.permutation(X.shape[2])
    row_groups = stored.get("row_groups", np.empty(0))
    column_groups = stored.get("col_groups", np.empty(0))
    if len(row_groups):
        row_groups = row_groups[row_order]
    if len(column_groups):
        column_groups = column_groups[column_order]
    return _Panel(X[:, row_order][:, :, column_order], row_groups, column_groups)


def _with_gaps(panel: _Panel, seed: int) -> _Panel:
    """Remove a tenth of the values, and the first third of the periods of a fifth of the rows."""
    rng = np.random.default_rng(seed)
    T, p, _ = panel.X.shape
    X = np.where(rng.random(panel.X.shape) < 0.1, np.nan, panel.X)
    late_rows = rng.permutation(p)[: p // 5]
    X[: T // 3, late_rows] = np.nan
    return panel._replace(X=X)


def _agreement(model: Any, panel: _Panel) -> list[float]:
    """Return the adjusted Rand index of the rows and of the columns. A refusal scores 0."""
    try:
        with warnings.catch_warnings(action="ignore"):
            model.fit(panel.X)
    except simstudy.InputError:
        return [0.0, 0.0]
    return [
        _rand_index(panel.row_groups, model.row_labels_),
        _rand_index(panel.column_groups, model.column_labels_),
    ]


def _rand_index(known_groups: np.ndarray, labels: np.ndarray) -> float:
    return adjusted_rand_score(known_groups, labels) if len(known_groups) else np.nan


def _mean_row(title: str, rows: Rows) -> dict[str, Any]:
    means: dict[str, Any] = {"panel": title}
    for name in METHODS:
        means[name] = np.mean([row[name] for row in rows])
    return means


def real_panels(folder: Path) -> Rows:
    """Adjusted Rand index against each panel's known groups, with nothing given."""
    rows, rows_with_gaps = [], []
    for path in sorted(folder.glob("*.npz")):
        panel = _read_panel(path)
        versions_with_gaps = [_with_gaps(panel, seed) for seed in range(_GAP_PATTERNS)]
        scores, scores_with_gaps = {}, {}
        for name, model in METHODS.items():
            scores[name] = _agreement(model, panel)
            by_version = [_agreement(model, version) for version in versions_with_gaps]
            scores_with_gaps[name] = np.mean(by_version, axis=0)
        sides = [("rows", panel.row_groups), ("columns", panel.column_groups)]
        for index, (side, known_groups) in enumerate(sides):
            if len(known_groups):
                title = {"panel": f"{path.stem} {side}"}
                rows.append(title | {name: scores[name][index] for name in METHODS})
                rows_with_gaps.append({name: scores_with_gaps[name][index] for name in METHODS})
    if not rows:
        raise SystemExit(f"{folder} holds no .npz file with X, and row_groups or col_groups.")
    return [*rows, _mean_row("mean", rows), _mean_row("mean, with gaps", rows_with_gaps)]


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
    refined, adaptive = METHODS["refined"], METHODS["adaptive"]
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
