"""The built-in metrics, in the order of their tables. docs/method.md defines them."""

from functools import partial

import numpy as np
from scipy.linalg import orth

from simstudy.errors import InputError
from simstudy.scoring.measures import clustering_accuracy, subspace_distance
from simstudy.scoring.registry import METRICS, metric
from simstudy.scoring.trial import COLUMN, ROW, Side, Trial, fitted

__all__ = ["METRICS"]  # complete only once this file has run

# These two scorers are closed: a metric added to one would be missing from stored results.
_in_pipeline = partial(metric, scorer="pipeline")
_in_tables = partial(metric, scorer="tables", span=(0, 1))
_rate = partial(_in_tables, is_rate=True)
_as_printed = partial(_rate, compared=False)  # Tables 1 and 2 under their literal labels


@_in_pipeline("signal error", "min", span=(0, np.inf))
def signal_error(trial: Trial) -> float | None:
    model, X, signal = trial.informed_fit, trial.draw.X, trial.draw.signal
    if signal is None:
        return None
    if hasattr(model, "reconstruct"):
        estimate = np.asarray(model.reconstruct(X))
        if estimate.shape != X.shape:
            raise InputError(f"reconstruct(X) must return shape {X.shape}; got {estimate.shape}.")
    else:
        R, C = (fitted(model, "{}_loadings_", side, X) for side in (ROW, COLUMN))
        if R is None or C is None:
            return None
        R, C = orth(R), orth(C)
        estimate = R @ (R.T @ X @ C) @ C.T
    error = np.sqrt(sum(np.square(a - b).sum() for a, b in zip(estimate, signal, strict=True)))
    if not np.isfinite(error):
        raise InputError("reconstruct(X) returned NaN or infinite values.")
    return error / np.linalg.norm(signal)


@_in_pipeline("row ARI, nothing given", "max", span=(-1, 1))
def row_ari(trial: Trial) -> float | None:
    return _rand_index(trial, ROW)


@_in_pipeline("column ARI, nothing given", "max", span=(-1, 1))
def col_ari(trial: Trial) -> float | None:
    return _rand_index(trial, COLUMN)


@_in_pipeline("seconds per fit", None, compared=False)
def seconds(trial: Trial) -> float | None:
    return trial.seconds


def _rand_index(trial: Trial, side: Side) -> float | None:
    from sklearn.metrics import adjusted_rand_score  # slow to import, and only `compare` needs it

    if not trial.can_fit_blind:
        return None
    if trial.gave_up:
        return 0.0
    labels = trial.labels(trial.blind_fit, side)
    return labels and adjusted_rand_score(*labels)


@_rate("k0 right", "max", r"$\widehat{k}_0=k_0$")
def k0_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k0")


@_rate("k0+k right", "max", r"$\widehat{k}_0+\widehat{k}=k_0+k$")
def row_total_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k0+k")


@_rate("r0 right", "max", r"$\widehat{r}_0=r_0$")
def r0_hit(trial: Trial) -> float | None:
    return _is_right(trial, "r0")


@_rate("r0+r right", "max", r"$\widehat{r}_0+\widehat{r}=r_0+r$")
def col_total_hit(trial: Trial) -> float | None:
    return _is_right(trial, "r0+r")


@_rate("all four numbers right", "max")
def all_counts_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k0", "r0", "k", "r")


def _is_right(trial: Trial, *numbers: str) -> bool | None:
    errors = [trial.number_errors.get(name) for name in numbers]
    return None if None in errors else not any(errors)


def _distance_tex(symbol: str, beyond: str = "") -> str:
    projector = rf"(\mathbf{{I}}-\mathbf{{{beyond}{beyond}}}^\top)" if beyond else ""
    return rf"$\mathcal{{D}}(\widehat{{\mathbf{{{symbol}}}}},{projector}\mathbf{{{symbol}}})$"


@_in_tables("D(R)", "min", _distance_tex("R"))
def dist_R(trial: Trial) -> float | None:
    return _global_distance(trial, ROW)


@_in_tables("D(C)", "min", _distance_tex("C"))
def dist_C(trial: Trial) -> float | None:
    return _global_distance(trial, COLUMN)


@_in_tables("D(Gamma)", "min", _distance_tex(r"\Gamma", "R"))
def dist_Gamma(trial: Trial) -> float | None:
    return _local_distance(trial, ROW)


@_in_tables("D(Lambda)", "min", _distance_tex(r"\Lambda", "C"))
def dist_Lambda(trial: Trial) -> float | None:
    return _local_distance(trial, COLUMN)


def _global_distance(trial: Trial, side: Side) -> float | None:
    truth, X = getattr(trial.draw, f"global_{side.name}_loadings"), trial.draw.X
    if not trial.truth or not truth.size:
        return None
    estimate = fitted(trial.informed_fit, "global_{}_loadings_", side, X)
    one_level = fitted(trial.informed_fit, "{}_loadings_", side, X) is not None
    if estimate is None and one_level and trial.takes("n_factors"):
        estimate = fitted(trial.global_fit, "{}_loadings_", side, X)
    return None if estimate is None else _distance(estimate, truth)


def _local_distance(trial: Trial, side: Side) -> float | None:
    estimate = fitted(trial.informed_fit, "local_{}_loadings_", side, trial.draw.X)
    if not trial.truth or estimate is None:
        return None
    shared, local = (
        getattr(trial.draw, f"{level}_{side.name}_loadings") for level in ("global", "local")
    )
    basis = orth(shared) if shared.size else shared
    return _distance(estimate, local - basis @ (basis.T @ local))


def _distance(estimate: np.ndarray, truth: np.ndarray) -> float:
    """The paper's D if the ranks agree. Otherwise a surplus or missing column is wholly wrong.

    The printed D divides by the smaller rank, so the identity matrix would score 0.
    """
    true_rank, rank = (np.linalg.matrix_rank(each) for each in (truth, estimate))
    if rank == true_rank:
        return subspace_distance(estimate, truth)
    overlap = np.square(orth(estimate[:, :true_rank]).T @ orth(truth)).sum()
    return float(np.sqrt(1 - overlap / max(rank, true_rank)))


@_in_tables("row clusters", None, r"$\widehat{m}$", span=(1, np.inf))
def m_hat(trial: Trial) -> float | None:
    return _count(trial, ROW)


@_in_tables("column clusters", None, r"$\widehat{n}$", span=(1, np.inf))
def n_hat(trial: Trial) -> float | None:
    return _count(trial, COLUMN)


@_rate("both cluster numbers right", "max")
def clusters_hit(trial: Trial) -> float | None:
    hits = [_count_is_right(trial, side) for side in (ROW, COLUMN)]
    return None if None in hits else all(hits)


@_in_tables("row accuracy", "max")
def row_accuracy(trial: Trial) -> float | None:
    return _accuracy(trial, ROW)


@_in_tables("column accuracy", "max")
def col_accuracy(trial: Trial) -> float | None:
    return _accuracy(trial, COLUMN)


def _count(trial: Trial, side: Side) -> int | None:
    labels = trial.labels(trial.informed_fit, side)
    return labels and len(np.unique(labels[1]))


def _count_is_right(trial: Trial, side: Side) -> bool | None:
    labels = trial.labels(trial.informed_fit, side)
    return labels and len(np.unique(labels[0])) == len(np.unique(labels[1]))


def _accuracy(trial: Trial, side: Side) -> float | None:
    labels = trial.labels(trial.informed_fit, side)
    return clustering_accuracy(*labels) if labels and _count_is_right(trial, side) else None


@_as_printed("k0+r0 right", "max", r"$\widehat{k}_0+\widehat{r}_0=k_0+r_0$")
def global_sum_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k0+r0")


@_as_printed("k right", "max", r"$\widehat{k}=k$")
def k_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k")


@_as_printed("k+r right", "max", r"$\widehat{k}+\widehat{r}=k+r$")
def local_sum_hit(trial: Trial) -> float | None:
    return _is_right(trial, "k+r")
