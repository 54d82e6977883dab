"""Benchmarks within one process. Each checks that both sides give the same answer."""

import cProfile
import pstats
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import plain
from simstudy import (
    ACCE,
    AlphaPCA,
    Design,
    FactorBiclustering,
    ProjectedEstimation,
    clustering_accuracy,
    generate,
    subspace_distance,
)
from simstudy.api.config import StudyConfig
from simstudy.api.planning.experiments import expand
from simstudy.dgp.mechanism import design_of
from simstudy.scoring.trial import true_numbers
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Experiment, Task
from simstudy.study.seeds import seeds_of

Rows = list[dict[str, Any]]
_GRID_REPS = 3
_HITS = ("k0_hit", "row_total_hit", "r0_hit", "col_total_hit")
_EXACT = (*_HITS, "dist_R", "dist_C", "dist_Gamma", "dist_Lambda", "m_hat", "n_hat")


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def product_rate() -> float:
    square = np.random.default_rng(0).standard_normal((2000, 2000))
    return 16 / min(timed(np.matmul, square, square)[0] for _ in range(5))


def check_projectors(ours: list[np.ndarray], theirs: list[np.ndarray]) -> None:
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a @ a.T, b @ b.T, rtol=0, atol=1e-8)


def against_mavats() -> Rows:
    """One fit at 500×125×80 against mavats: median seconds, the two sides in turn."""
    from mavats.factors import fit_alpha_pca, fit_lagged_factor, fit_projected_pca

    X = generate(Design(T=500, m=5, n=4, p1=25, q1=20), 0).X
    ranks = 3, 2
    races = {
        "ACCE, l0=5": (
            ACCE(ranks, l0=5, center=False),
            lambda: fit_lagged_factor(X, ranks, lags=5),
            3,
        ),
        "α-PCA": (AlphaPCA(ranks), lambda: fit_alpha_pca(X, ranks), 7),
        "PE": (ProjectedEstimation(ranks, center=False), lambda: fit_projected_pca(X, ranks), 7),
    }
    rows = []
    for name, (model, peer, rounds) in races.items():
        times = []
        for _ in range(rounds):
            ours, (theirs, result) = timed(model.fit, X)[0], timed(peer)
            # mavats also returns the factors, the signal and the residuals.
            times.append((theirs, ours, ours + timed(lambda fit: X - fit.reconstruct(X), model)[0]))
        check_projectors([model.row_loadings_, model.column_loadings_], list(result.loadings))
        theirs, ours, in_full = np.median(times, axis=0)
        rows.append(
            {
                "work": name,
                "mavats": theirs,
                "simstudy": ours,
                "ratio": theirs / ours,
                "ratio, with residuals": theirs / in_full,
            }
        )
    return rows


def our_replication(experiment: Experiment, rep: int) -> list[dict[str, float]]:
    return [
        record.scores
        for record in run_task(
            Task(experiment.stream, rep, tuple(experiment.evaluations()))
        ).records
    ]


def plain_replication(experiment: Experiment, rep: int) -> list[dict[str, Any]]:
    """The same draw, from the same generator, so that the answers can be compared."""
    design = design_of(experiment)
    draw = generate(
        design, seeds_of(experiment.stream.seed, experiment.stream.mechanism.seed_key, rep).rng
    )
    numbers = true_numbers(draw)
    R, C = draw.global_row_loadings, draw.global_column_loadings
    local = zip((R, C), (draw.local_row_loadings, draw.local_column_loadings), strict=True)
    truths = [R, C, *(weak - strong @ np.linalg.pinv(strong) @ weak for strong, weak in local)]
    true_peaks = np.column_stack([numbers["n_global"], numbers["n_factors"]])
    scores = []
    for l0 in experiment.tunings:
        fit = plain.fit(draw.X, numbers["n_global"], numbers["n_local"], l0)
        values = [
            *(fit["peaks"] == true_peaks).ravel(),
            *map(subspace_distance, fit["loadings"], truths),
            *(len(set(labels)) for labels in fit["labels"]),
        ]
        accuracies = map(clustering_accuracy, (draw.row_labels, draw.column_labels), fit["labels"])
        scores.append(
            dict(
                zip((*_EXACT, "row_accuracy", "col_accuracy"), [*values, *accuracies], strict=True)
            )
        )
    return scores


def against_plain_numpy() -> Rows:
    """One replication at five lags, generation and scoring included: mean seconds."""
    experiments = expand(StudyConfig())
    our_replication(experiments[0], 0), plain_replication(experiments[0], 0)  # imports
    rows, accuracy_gaps = [], []
    for experiment in experiments:
        seconds = np.zeros(2)
        for rep in range(_GRID_REPS):
            (slow, theirs), (fast, ours) = (
                timed(side, experiment, rep) for side in (plain_replication, our_replication)
            )
            seconds += slow, fast
            for a, b in zip(ours, theirs, strict=True):
                np.testing.assert_allclose(
                    [a[key] for key in _EXACT], [b[key] for key in _EXACT], rtol=0, atol=1e-8
                )
                accuracy_gaps += [
                    a[key] - b[key] for key in ("row_accuracy", "col_accuracy") if key in a
                ]
        slow, fast = seconds / _GRID_REPS
        rows.append(
            {
                "design": "×".join(map(str, design_of(experiment).shape)),
                "plain": slow,
                "simstudy": fast,
            }
        )
    # The two K-means draw other starts, so a rare partition may differ.
    np.testing.assert_array_less(np.mean(np.abs(accuracy_gaps)), 0.005)
    rows.append(
        {"design": "whole grid"}
        | {side: sum(row[side] for row in rows) for side in ("plain", "simstudy")}
    )
    return [row | {"ratio": row["plain"] / row["simstudy"]} for row in rows]


def where_the_time_goes() -> Rows:
    """One replication of the whole grid, under the profiler."""
    experiments = expand(StudyConfig())
    FactorBiclustering().fit(generate(Design(), 0).X)  # imports
    with cProfile.Profile() as profile:
        for experiment in experiments:
            our_replication(experiment, 0)
    report = pstats.Stats(profile).get_stats_profile()
    stages = {
        "triangular products": ["weigh"],
        "contractions to p×p and q×q": ["scatters", "column_scatter"],
        "Gram matrices, downdates, cross-covariances": ["gram_of", "_cross_covariance"],
        "projections": ["project"],
        "generation": ["generate"],
        "lag weights and their Cholesky factors": ["_weight_root"],
        "eigenvectors": ["eigen"],
        "K-means": ["kmeans"],
    }
    seconds = {
        stage: sum(report.func_profiles[name].cumtime for name in names)
        for stage, names in stages.items()
    }
    seconds["copies, scoring and the rest"] = report.total_tt - sum(seconds.values())
    # The eleven full-size products alone: one Gram matrix, and two M̂ pairs at each of five lags.
    shapes = (design_of(experiment).shape for experiment in experiments)
    flops = sum(T * p * q * (T + 10 * (T + p + q)) for T, p, q in shapes) / 1e9
    seconds[f"floor: {flops:.0f} GFLOP at the matrix-product rate"] = flops / product_rate()
    return [
        {"stage": stage, "seconds": value, "% of the whole": round(100 * value / report.total_tt)}
        for stage, value in seconds.items()
    ]
