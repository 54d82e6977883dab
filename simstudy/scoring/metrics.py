"""Defines the built-in metrics, in the order of their tables.

docs/reference/metrics.md describes them.

To add one, write a function of a `Trial` here, with `@metric(name, goal)` above it and no `scorer`.
It returns None where it does not apply. The next `compare` computes only that metric.
"""

from typing import Any

import numpy as np
from scipy.linalg import orth

from simstudy.dgp.draw_checks import is_series
from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.scoring.measures import clustering_accuracy, distance_between_bases
from simstudy.scoring.outputs import COLUMN, ROW, Side, loadings_of, real_and_finite
from simstudy.scoring.registry import METRICS, PIPELINE, TABLES, metric
from simstudy.scoring.trial import Trial

__all__ = ["METRICS"]  # import it from here, since it is complete only once this file has run


# What a comparison adds to the paper's tables


@metric("signal error", "min", scorer=PIPELINE, span=(0, np.inf))
def signal_error(trial: Trial) -> float | None:
    """Return ‖Ŝ − S‖ / ‖S‖ in the Frobenius norm, where S is the series without its noise."""
    model, signal = trial.informed_fit, trial.draw.signal
    if signal is None:
        return None
    estimate = _estimated_signal(model, trial.draw, signal.shape)
    if estimate is None:
        return None
    # Period by period, which needs no array as large as the series.
    squared_error = sum(np.square(estimate[t] - signal[t]).sum() for t in range(len(signal)))
    return float(np.sqrt(squared_error) / np.linalg.norm(signal))


def _estimated_signal(model: Any, draw: Draw, shape: tuple[int, ...]) -> np.ndarray | None:
    """Return the model's own reconstruction, or else X projected on its loadings."""
    X = draw.X
    if hasattr(model, "reconstruct"):
        estimate = real_and_finite("reconstruct(X)", model.reconstruct(X))
        if estimate.shape != shape:
            raise InputError(f"reconstruct(X) must return shape {shape}; got {estimate.shape}.")
        return estimate
    R = loadings_of(model, "row_loadings_", ROW, draw)
    C = loadings_of(model, "column_loadings_", COLUMN, draw)
    if R is None or C is None or not is_series(X):
        return None
    R, C = orth(R), orth(C)
    return real_and_finite("The projection of X on the loadings", R @ (R.T @ X @ C) @ C.T)


@metric("row ARI, nothing given", "max", scorer=PIPELINE, span=(-1, 1))
def row_ari(trial: Trial) -> float | None:
    return _adjusted_rand_index(trial, ROW)


@metric("column ARI, nothing given", "max", scorer=PIPELINE, span=(-1, 1))
def col_ari(trial: Trial) -> float | None:
    return _adjusted_rand_index(trial, COLUMN)


@metric("seconds per fit", None, scorer=PIPELINE, compared=False, span=(0, np.inf))
def seconds(trial: Trial) -> float | None:
    """Return the time of one of the fits that the three metrics above have asked for."""
    return trial.seconds


def _adjusted_rand_index(trial: Trial, side: Side) -> float | None:
    """Return the blind fit's agreement with the true clusters, or 0 if the method gave up."""
    if not trial.can_fit_blind:
        return None
    if trial.gave_up:
        return None if getattr(trial.draw, f"{side.name}_labels") is None else 0.0
    labels = trial.labels(trial.blind_fit, side)
    if labels is None:
        return None

    from sklearn.metrics import adjusted_rand_score  # slow to import, and not every study needs it

    return adjusted_rand_score(*labels)


# Tables 1 and 2: how often the numbers of factors are estimated rightly


@metric("k0 right", "max", r"$\widehat{k}_0=k_0$", scorer=TABLES, is_rate=True)
def k0_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k0")


@metric("k0+k right", "max", r"$\widehat{k}_0+\widehat{k}=k_0+k$", scorer=TABLES, is_rate=True)
def row_total_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k0+k")


@metric("r0 right", "max", r"$\widehat{r}_0=r_0$", scorer=TABLES, is_rate=True)
def r0_hit(trial: Trial) -> float | None:
    return _are_right(trial, "r0")


@metric("r0+r right", "max", r"$\widehat{r}_0+\widehat{r}=r_0+r$", scorer=TABLES, is_rate=True)
def col_total_hit(trial: Trial) -> float | None:
    return _are_right(trial, "r0+r")


@metric("all four numbers right", "max", scorer=TABLES, is_rate=True)
def all_counts_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k0", "r0", "k", "r")


def _are_right(trial: Trial, *numbers: str) -> bool | None:
    """Return whether all these numbers are estimated rightly, or None if one is not known."""
    errors = trial.number_errors
    if not all(number in errors for number in numbers):
        return None
    return all(errors[number] == 0 for number in numbers)


# Tables 3 and 4: the distance D between the estimated and the true loading spaces


def _distance_tex(symbol: str, without: str = "") -> str:
    """Return LaTeX for D(estimate, truth), where the truth may lose its part in `without`."""
    projector = rf"(\mathbf{{I}}-\mathbf{{{without}{without}}}^\top)" if without else ""
    return rf"$\mathcal{{D}}(\widehat{{\mathbf{{{symbol}}}}},{projector}\mathbf{{{symbol}}})$"


@metric("D(R)", "min", _distance_tex("R"), scorer=TABLES, span=(0, 1))
def dist_R(trial: Trial) -> float | None:
    return _global_distance(trial, ROW)


@metric("D(C)", "min", _distance_tex("C"), scorer=TABLES, span=(0, 1))
def dist_C(trial: Trial) -> float | None:
    return _global_distance(trial, COLUMN)


@metric("D(Gamma)", "min", _distance_tex(r"\Gamma", without="R"), scorer=TABLES, span=(0, 1))
def dist_Gamma(trial: Trial) -> float | None:
    return _local_distance(trial, ROW)


@metric("D(Lambda)", "min", _distance_tex(r"\Lambda", without="C"), scorer=TABLES, span=(0, 1))
def dist_Lambda(trial: Trial) -> float | None:
    return _local_distance(trial, COLUMN)


def _global_distance(trial: Trial, side: Side) -> float | None:
    """Return D(R̂, R) or D(Ĉ, C). A one-level method is fitted again with the global numbers."""
    draw = trial.draw
    truth = getattr(draw, f"global_{side.name}_loadings")
    if truth is None or truth.size == 0:
        return None
    estimate = loadings_of(trial.informed_fit, f"global_{side.name}_loadings_", side, draw)
    one_level = f"{side.name}_loadings_"
    has_one_level = loadings_of(trial.informed_fit, one_level, side, draw) is not None
    can_refit = trial.fitter.takes("n_factors") and "n_global" in trial.true_numbers
    if estimate is None and has_one_level and can_refit:
        estimate = loadings_of(trial.global_fit, one_level, side, draw)
    return None if estimate is None else _distance(estimate, truth)


def _local_distance(trial: Trial, side: Side) -> float | None:
    """Return D(Γ̂, (I − RR')Γ) or D(Λ̂, (I − CC')Λ): only that part of Γ or Λ is identified."""
    estimate = loadings_of(trial.informed_fit, f"local_{side.name}_loadings_", side, trial.draw)
    truth = getattr(trial.draw, f"local_{side.name}_loadings")
    if estimate is None or truth is None or truth.size == 0:
        return None
    global_loadings = getattr(trial.draw, f"global_{side.name}_loadings")
    if global_loadings is not None and global_loadings.size:
        basis = orth(global_loadings)
        truth = truth - basis @ (basis.T @ truth)
    return _distance(estimate, truth)


def _distance(estimate: np.ndarray, truth: np.ndarray) -> float:
    """Return the paper's D if the ranks agree, and else count each odd column as wholly wrong.

    The printed D divides by the smaller rank, so the identity matrix would score 0. Here an
    estimate is cut to the true rank, and D² = 1 − tr(P̂P) / (the larger rank).
    """
    basis, true_basis = orth(estimate), orth(truth)
    rank, true_rank = basis.shape[1], true_basis.shape[1]
    if rank == true_rank:
        return distance_between_bases(basis, true_basis)
    overlap = np.square(orth(estimate[:, :true_rank]).T @ true_basis).sum()
    return float(np.sqrt(1 - overlap / max(rank, true_rank)))


# Tables 5 and 6: the clusters, with the numbers of factors given


@metric("row clusters", None, r"$\widehat{m}$", scorer=TABLES, span=(1, np.inf))
def m_hat(trial: Trial) -> float | None:
    return _number_of_clusters(trial, ROW)


@metric("column clusters", None, r"$\widehat{n}$", scorer=TABLES, span=(1, np.inf))
def n_hat(trial: Trial) -> float | None:
    return _number_of_clusters(trial, COLUMN)


@metric("both cluster numbers right", "max", scorer=TABLES, is_rate=True)
def clusters_hit(trial: Trial) -> float | None:
    for_rows, for_columns = _has_right_count(trial, ROW), _has_right_count(trial, COLUMN)
    if for_rows is None or for_columns is None:
        return None
    return for_rows and for_columns


@metric("row accuracy", "max", scorer=TABLES, span=(0, 1))
def row_accuracy(trial: Trial) -> float | None:
    return _accuracy(trial, ROW)


@metric("column accuracy", "max", scorer=TABLES, span=(0, 1))
def col_accuracy(trial: Trial) -> float | None:
    return _accuracy(trial, COLUMN)


def _number_of_clusters(trial: Trial, side: Side) -> int | None:
    labels = trial.labels(trial.informed_fit, side)
    return len(np.unique(labels[1])) if labels else None


def _has_right_count(trial: Trial, side: Side) -> bool | None:
    labels = trial.labels(trial.informed_fit, side)
    if labels is None:
        return None
    true_labels, estimated_labels = labels
    return len(np.unique(estimated_labels)) == len(np.unique(true_labels))


def _accuracy(trial: Trial, side: Side) -> float | None:
    """Return the share clustered correctly. As in the paper, a wrong count of clusters has none."""
    labels = trial.labels(trial.informed_fit, side)
    return clustering_accuracy(*labels) if labels and _has_right_count(trial, side) else None


# The last three blocks of Tables 1 and 2 under their printed labels, for the audit alone


@metric(
    "k0+r0 right",
    "max",
    r"$\widehat{k}_0+\widehat{r}_0=k_0+r_0$",
    scorer=TABLES,
    is_rate=True,
    compared=False,
)
def global_sum_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k0+r0")


@metric("k right", "max", r"$\widehat{k}=k$", scorer=TABLES, is_rate=True, compared=False)
def k_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k")


@metric(
    "k+r right",
    "max",
    r"$\widehat{k}+\widehat{r}=k+r$",
    scorer=TABLES,
    is_rate=True,
    compared=False,
)
def local_sum_hit(trial: Trial) -> float | None:
    return _are_right(trial, "k+r")
