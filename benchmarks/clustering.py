"""Benchmarks of the clustering methods: real panels, the test's size and power, and speed."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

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
_GAP_PATTERNS = 5
_DRAWS = 100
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


def _panels(folder: Path) -> Iterator[tuple[str, np.ndarray, list[np.ndarray]]]:
    """Each .npz file's X, standardised and shuffled, and its row_groups and col_groups."""
    for path in sorted(folder.glob("*.npz")):
        stored, rng = np.load(path), np.random.default_rng(0)
        X = stored["X"].astype(float)
        rows, cols = (rng.permutation(size) for size in X.shape[1:])
        groups = [stored.get(key, np.empty(0)) for key in ("row_groups", "col_groups")]
        X = ((X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0))[:, rows][:, :, cols]
        shuffled = zip(groups, (rows, cols), strict=True)
        yield path.stem, X, [own[order] if len(own) else own for own, order in shuffled]


def _with_gaps(X: np.ndarray, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    X = np.where(rng.random(X.shape) < 0.1, np.nan, X)
    X[: len(X) // 3, rng.permutation(X.shape[1])[: X.shape[1] // 5]] = np.nan
    return X


def _agreement(model: Any, X: np.ndarray, groups: list[np.ndarray]) -> list[float]:
    """For each side. A method that refuses the panel scores 0."""
    try:
        with warnings.catch_warnings(action="ignore"):
            model.fit(X)
    except simstudy.InputError:
        return [0.0, 0.0]
    sides = zip(groups, (model.row_labels_, model.column_labels_), strict=True)
    return [adjusted_rand_score(known, found) if len(known) else np.nan for known, found in sides]


def real_panels(folder: Path) -> Rows:
    """Adjusted Rand index against each panel's known groups, with nothing given."""
    rows, with_gaps = [], []
    for name, X, groups in _panels(folder):
        whole = {key: _agreement(model, X, groups) for key, model in METHODS.items()}
        versions = [_with_gaps(X, seed) for seed in range(_GAP_PATTERNS)]
        gappy = {
            key: np.mean([_agreement(model, each, groups) for each in versions], axis=0)
            for key, model in METHODS.items()
        }
        for axis, side in enumerate(("rows", "columns")):
            if len(groups[axis]):
                rows.append(
                    {"panel": f"{name} {side}"} | {key: whole[key][axis] for key in METHODS}
                )
                with_gaps.append({key: gappy[key][axis] for key in METHODS})
    if not rows:
        raise SystemExit(f"{folder} holds no .npz file with X, and row_groups or col_groups.")
    return rows + [
        {"panel": title} | {key: np.mean([each[key] for each in own]) for key in METHODS}
        for title, own in (("mean", rows), ("mean, with gaps", with_gaps))
    ]


def _rejects(design: Design, rep: int) -> list[bool]:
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
    rows = []
    for design, rounds in (
        (Design(T=500, m=5, n=4, p1=25, q1=20), 7),
        (Design(T=100, m=20, n=2, p1=100, q1=5), 1),
    ):
        draw, models = generate(design, 0), {key: METHODS[key] for key in ("refined", "adaptive")}
        with warnings.catch_warnings(action="ignore"):
            times = [
                [timed(each.fit, draw.X)[0] for each in models.values()] for _ in range(rounds)
            ]
        theirs, ours = np.median(times, axis=0)
        rows.append(
            {"design": "×".join(map(str, design.shape)), "refined": theirs, "adaptive": ours}
            | {"ratio": ours / theirs}
            | {
                f"ARI, {key}": adjusted_rand_score(draw.row_labels, model.row_labels_)
                for key, model in models.items()
            }
        )
    return rows
