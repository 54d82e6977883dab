"""Times fits and replications against other code, and checks that both give the same answer."""

import cProfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import plain
from simstudy import (
    ACCE,
    AlphaPCA,
    Design,
    Draw,
    FactorBiclustering,
    IterativeHuber,
    MatrixKendall,
    ProjectedEstimation,
    clustering_accuracy,
    generate,
    subspace_distance,
)
from simstudy.api.config import StudyConfig
from simstudy.api.planning.experiments import expand
from simstudy.dgp.mechanism import design_of
from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.estimators.linalg import autocovariance, products, spectra
from simstudy.scoring.trial import true_numbers
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Experiment, Task
from simstudy.study.seeds import seeds_of

Rows = list[dict[str, Any]]  # of a printed table
Scores = dict[str, float]

_GRID_REPS = 3
_SCATTER_SHAPES = [(100, 2000, 10), (100, 10, 2000), (500, 125, 80)]
_SCATTER_ROUNDS = 7
# The metrics in which the plain baseline must agree with simstudy, to rounding.
_EXACT_METRICS = (
    "k0_hit",
    "row_total_hit",
    "r0_hit",
    "col_total_hit",
    "dist_R",
    "dist_C",
    "dist_Gamma",
    "dist_Lambda",
    "m_hat",
    "n_hat",
)
# The two K-means draw other starts, so a rare partition may differ.
_MOST_MEAN_ACCURACY_GAP = 0.005
_FUNCTIONS_BY_STAGE: dict[str, list[Callable[..., Any]]] = {
    "triangular products": [autocovariance.weigh],
    "contractions to p×p and q×q": [
        products.scatters,
        products.column_scatter,
        products.cross_scatter,
    ],
    "Gram matrices, downdates, cross-covariances": [
        autocovariance.gram_of,
        autocovariance.Residual.gram,
        autocovariance._cross_covariance,
    ],
    "projections": [products.project],
    "generation": [generate],
    "lag weights and their Cholesky factors": [
        autocovariance.lag_weight_root,
        autocovariance._lag_weights,
    ],
    "eigenvectors": [spectra.eigen],
    "K-means": [kmeans],
}


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """Return the seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def cpu_timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """Do the same in CPU seconds, which leave out the turns of other programs on the machine."""
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def product_rate() -> float:
    """Return this machine's GFLOP/s, from the fastest of five products of two large matrices."""
    size = 2000
    square = np.random.default_rng(0).standard_normal((size, size))
    seconds = min(cpu_timed(np.matmul, square, square)[0] for _ in range(5))
    return 2 * size**3 / 1e9 / seconds


# Against mavats


def against_mavats() -> Rows:
    """One fit at 500×125×80 against mavats: median seconds, the two sides in turn."""
    from mavats.factors import fit_alpha_pca, fit_lagged_factor, fit_projected_pca

    X = generate(Design(T=500, m=5, n=4, p1=25, q1=20), 0).X
    ranks = 3, 2
    acce = ACCE(ranks, l0=5, center=False)
    alpha_pca = AlphaPCA(ranks)
    pe = ProjectedEstimation(ranks, center=False)
    return [
        _beside_mavats("ACCE, l0=5", acce, lambda: fit_lagged_factor(X, ranks, lags=5), X, 3),
        _beside_mavats("α-PCA", alpha_pca, lambda: fit_alpha_pca(X, ranks), X, 7),
        _beside_mavats("PE", pe, lambda: fit_projected_pca(X, ranks), X, 7),
    ]


def _beside_mavats(
    title: str, model: Any, fit_by_mavats: Callable[[], Any], X: np.ndarray, n_rounds: int
) -> dict[str, Any]:
    """Time one method. mavats also returns the residuals, so ours is timed with those as well."""
    our_seconds, their_seconds, seconds_with_residuals = [], [], []
    for _ in range(n_rounds):
        fitting, _ = timed(model.fit, X)
        theirs, their_fit = timed(fit_by_mavats)
        residuals, _ = timed(lambda: X - model.reconstruct(X))
        our_seconds.append(fitting)
        their_seconds.append(theirs)
        seconds_with_residuals.append(fitting + residuals)

    their_row_loadings, their_column_loadings = their_fit.loadings
    _check_same_space(model.row_loadings_, their_row_loadings)
    _check_same_space(model.column_loadings_, their_column_loadings)
    return {
        "work": title,
        "mavats": np.median(their_seconds),
        "simstudy": np.median(our_seconds),
        "ratio": np.median(their_seconds) / np.median(our_seconds),
        "ratio, with residuals": np.median(their_seconds) / np.median(seconds_with_residuals),
    }


def robust_against_mavats() -> Rows:
    """One fit at 400×60×60 with heavy tails: median CPU seconds, the two sides in turn."""
    from mavats.ihr import fit_ihr_factor
    from mavats.robust import fit_matrix_kendall

    X = generate(Design(p1=20, q1=20, tail_df=3), 0).X
    ranks = 3, 2
    kendall = MatrixKendall(ranks, center=False)
    huber = IterativeHuber(ranks, center=False, tol=1e-4)
    acce = ACCE(ranks, center=False)

    def their_kendall() -> Any:
        return fit_matrix_kendall(X, ranks)

    def their_huber() -> Any:
        return fit_ihr_factor(X, ranks, tol=1e-4, inner_tol=1e-4)

    kendall_row, their_fit = _in_turn("Kendall against mavats", kendall, their_kendall, X, 3)
    _check_same_space(kendall.row_loadings_, their_fit.loadings[0])
    _check_same_space(kendall.column_loadings_, their_fit.loadings[1])
    # mavats fixes one threshold for all its regressions, so its answer is only close to ours.
    huber_row, their_fit = _in_turn("Huber against mavats", huber, their_huber, X, 3)
    _check_same_space(huber.row_loadings_, their_fit.loadings[0], 1e-2)
    _check_same_space(huber.column_loadings_, their_fit.loadings[1], 1e-2)
    acce_row, _ = _in_turn("Kendall against our ACCE", kendall, lambda: acce.fit(X), X, 9)
    return [kendall_row, huber_row, acce_row]


def _in_turn(
    title: str, model: Any, other_fit: Callable[[], Any], X: np.ndarray, n_rounds: int
) -> tuple[dict[str, Any], Any]:
    """Return the CPU times of a model's fit and of another, and the other's result."""
    our_seconds, other_seconds = [], []
    for _ in range(n_rounds):
        seconds, _ = cpu_timed(model.fit, X)
        our_seconds.append(seconds)
        seconds, result = cpu_timed(other_fit)
        other_seconds.append(seconds)
    ours, other = np.median(our_seconds), np.median(other_seconds)
    return {"work": title, "the other": other, "simstudy": ours, "ratio": other / ours}, result


def _check_same_space(ours: np.ndarray, theirs: np.ndarray, tolerance: float = 1e-8) -> None:
    """Check that two matrices with orthonormal columns have the same projector."""
    np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, rtol=0, atol=tolerance)


# Against plain NumPy


def against_plain_numpy() -> Rows:
    """One replication at five lags, generation and scoring included: mean CPU seconds."""
    experiments = expand(StudyConfig())
    _our_replication(experiments[0], 0)  # so that no import is timed
    _plain_replication(experiments[0], 0)

    rows, accuracy_gaps = [], []
    for experiment in experiments:
        plain_seconds, our_seconds = [], []
        for rep in range(_GRID_REPS):
            seconds, plain_scores = cpu_timed(_plain_replication, experiment, rep)
            plain_seconds.append(seconds)
            seconds, our_scores = cpu_timed(_our_replication, experiment, rep)
            our_seconds.append(seconds)
            accuracy_gaps += _compare_scores(our_scores, plain_scores)
        size = experiment.stream.mechanism.size
        rows.append(_row_of_times(size, np.mean(plain_seconds), np.mean(our_seconds)))
    np.testing.assert_array_less(np.mean(accuracy_gaps), _MOST_MEAN_ACCURACY_GAP)

    plain_total = sum(row["plain"] for row in rows)
    our_total = sum(row["simstudy"] for row in rows)
    return [*rows, _row_of_times("whole grid", plain_total, our_total)]


def scatters_against_plain_blas() -> Rows:
    """Σ X_t X_t' and Σ X_t' X_t, against sums that BLAS adds in place: median CPU seconds."""
    rows = []
    for shape in _SCATTER_SHAPES:
        X = np.random.default_rng(0).standard_normal(shape)
        plain_seconds, our_seconds = [], []
        for _ in range(_SCATTER_ROUNDS):
            seconds, plain_sums = cpu_timed(plain.scatters, X)
            plain_seconds.append(seconds)
            seconds, our_sums = cpu_timed(products.scatters, X)
            our_seconds.append(seconds)
        for ours, theirs in zip(our_sums, plain_sums, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12 * theirs.max())
        size = "×".join(map(str, shape))
        rows.append(_row_of_times(size, np.median(plain_seconds), np.median(our_seconds)))
    return rows


def _row_of_times(title: str, plain_seconds: float, our_seconds: float) -> dict[str, Any]:
    ratio = plain_seconds / our_seconds
    return {"design": title, "plain": plain_seconds, "simstudy": our_seconds, "ratio": ratio}


def _compare_scores(our_scores: list[Scores], plain_scores: list[Scores]) -> list[float]:
    """Check the exact metrics at each lag, and return how far apart the accuracies are."""
    gaps = []
    for ours, theirs in zip(our_scores, plain_scores, strict=True):
        for metric in _EXACT_METRICS:
            np.testing.assert_allclose(ours[metric], theirs[metric], rtol=0, atol=1e-8)
        for metric in ("row_accuracy", "col_accuracy"):
            if metric in ours:  # which it is not if the number of clusters is wrong
                gaps.append(abs(ours[metric] - theirs[metric]))
    return gaps


def _our_replication(experiment: Experiment, rep: int) -> list[Scores]:
    """Return the scores at each lag, computed as a worker computes them."""
    task = Task(experiment.stream, rep, tuple(experiment.evaluations()))
    return [record.scores for record in run_task(task).records]


def _plain_replication(experiment: Experiment, rep: int) -> list[Scores]:
    """Return the plain baseline's scores at each lag, on the same draw."""
    stream = experiment.stream
    seeds = seeds_of(stream.seed, stream.mechanism.seed_key, rep)
    draw = generate(design_of(experiment), seeds.rng)
    numbers = true_numbers(draw)
    true_loadings = _identified_loadings(draw)
    k0, r0 = numbers["n_global"]
    row_total, column_total = numbers["n_factors"]

    scores_by_lag = []
    for l0 in experiment.tunings:
        fit = plain.fit(draw.X, numbers["n_global"], numbers["n_local"], l0)
        row_peaks, column_peaks = fit["peaks"]
        row_labels, column_labels = fit["labels"]
        scores = {
            "k0_hit": float(row_peaks[0] == k0),
            "row_total_hit": float(row_peaks[1] == row_total),
            "r0_hit": float(column_peaks[0] == r0),
            "col_total_hit": float(column_peaks[1] == column_total),
            "m_hat": len(set(row_labels)),
            "n_hat": len(set(column_labels)),
            "row_accuracy": clustering_accuracy(draw.row_labels, row_labels),
            "col_accuracy": clustering_accuracy(draw.column_labels, column_labels),
        }
        for metric, estimate in zip(true_loadings, fit["loadings"], strict=True):
            scores[metric] = subspace_distance(estimate, true_loadings[metric])
        scores_by_lag.append(scores)
    return scores_by_lag


def _identified_loadings(draw: Draw) -> dict[str, np.ndarray]:
    """Return R, C, (I − P_R) Γ and (I − P_C) Λ, each under the metric that measures against it."""
    R, C = draw.global_row_loadings, draw.global_column_loadings
    Gamma, Lambda = draw.local_row_loadings, draw.local_column_loadings
    return {
        "dist_R": R,
        "dist_C": C,
        "dist_Gamma": Gamma - R @ np.linalg.pinv(R) @ Gamma,
        "dist_Lambda": Lambda - C @ np.linalg.pinv(C) @ Lambda,
    }


# The profile


def where_the_time_goes() -> Rows:
    """One replication of the whole grid, under the profiler: CPU seconds."""
    experiments = expand(StudyConfig())
    FactorBiclustering().fit(generate(Design(), 0).X)  # so that no import is timed
    with cProfile.Profile(time.process_time) as profiler:
        for experiment in experiments:
            _our_replication(experiment, 0)

    entries = profiler.getstats()
    total = sum(entry.inlinetime for entry in entries)
    seconds = {}
    for stage, functions in _FUNCTIONS_BY_STAGE.items():
        seconds[stage] = _seconds_in(functions, entries)
    seconds["copies, scoring and the rest"] = total - sum(seconds.values())
    gflop = sum(_least_flops(design_of(experiment)) for experiment in experiments) / 1e9
    seconds[f"floor: {gflop:.0f} GFLOP at the matrix-product rate"] = gflop / product_rate()
    return [
        {"stage": stage, "seconds": spent, "% of the whole": round(100 * spent / total)}
        for stage, spent in seconds.items()
    ]


def _seconds_in(functions: list[Callable[..., Any]], entries: list[Any]) -> float:
    """Return the time in these functions and all that they call, from the profiler's entries.

    Where one of them calls another, that time is counted once.
    """
    codes = {function.__code__ for function in functions}
    seconds = 0.0
    for entry in entries:
        if entry.code in codes:
            seconds += entry.totaltime
            seconds -= sum(call.totaltime for call in entry.calls or [] if call.code in codes)
    return seconds


def _least_flops(design: Design) -> int:
    """Count a replication's full-size products: a Gram matrix, and two pairs of M̂ at five lags."""
    T, p, q = design.shape
    gram_matrix = T * p * q * T
    pair_of_moments = T * p * q * (T + p + q)
    return gram_matrix + 2 * 5 * pair_of_moments
