"""A fit and the truth in, numbers out. What a method cannot give is left out."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linear_sum_assignment

from simstudy.errors import FactorNumberError, InputError
from simstudy.trial import Trial

Scores = dict[str, float]
_SIDES = (("row", "row", 1), ("column", "col", 2))  # in attributes, in metrics, and the axis of X
_OUTPUTS = [
    name
    for side in ("row", "column")
    for name in (
        f"{side}_labels_",
        f"{side}_loadings_",
        f"global_{side}_loadings_",
        f"local_{side}_loadings_",
    )
] + ["n_global_", "n_factors_", "reconstruct"]


def subspace_distance(first: np.ndarray, second: np.ndarray) -> float:
    """The paper's D: 0 if one column space holds the other, and 1 if they are orthogonal."""
    narrow, wide = sorted((orth(first), orth(second)), key=lambda basis: basis.shape[1])
    if narrow.shape[1] == 0:
        raise InputError("A matrix of zeros spans no space, so it has no distance from another.")
    # Equal to the printed 1 − tr(·)/min(q1, q2), but with no cancellation near 0.
    return float(np.linalg.norm(narrow - wide @ (wide.T @ narrow)) / np.sqrt(narrow.shape[1]))


def clustering_accuracy(true_labels: np.ndarray, labels: np.ndarray) -> float:
    """The share clustered correctly, under the best one-to-one matching of labels."""
    rows, cols = (np.unique(each, return_inverse=True)[1] for each in (true_labels, labels))
    counts = np.zeros((rows.max() + 1, cols.max() + 1))
    np.add.at(counts, (rows, cols), 1)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(rows))


def tables(trial: Trial) -> Scores:
    """The metrics of the paper's Tables 1 to 6."""
    if not any(hasattr(trial.told, name) for name in _OUTPUTS):
        raise InputError(
            f"After fit, {type(trial.told).__name__} has nothing to score. "
            f"Set at least one of: {', '.join(_OUTPUTS)}."
        )
    return {**_number_hits(trial), **_distances(trial), **_clusters(trial)}


def pipeline(trial: Trial) -> Scores:
    """The metrics on which different kinds of method meet, and the time of a fit."""
    scores = {**_rand_indices(trial), **_signal_error(trial)}
    return scores if trial.seconds is None else {**scores, "seconds": trial.seconds}


def plug_in(metric: Callable[..., Any], trial: Trial) -> Scores:
    """A user's metric(model, draw), on the fit that was told the factor numbers."""
    model = trial.told
    try:
        value = metric(model, trial.draw)
    except AttributeError as error:
        if error.obj is not model:
            raise
        return {}
    values = value if isinstance(value, Mapping) else {metric.__name__: value}
    try:
        return {str(name): float(each) for name, each in values.items() if each is not None}
    except (TypeError, ValueError):
        raise InputError(
            f"The metric {metric.__name__} must return a number, a dict of numbers or None; "
            f"got {type(value).__name__}."
        ) from None


def _number_hits(trial: Trial) -> Scores:
    if not trial.truth or not trial.can_go_untold:
        return {}
    try:
        found = trial.estimated_numbers()
    except FactorNumberError as error:
        # Leaving such a replication out would flatter the rates.
        warnings.warn(f"Counted as a miss: {error}", stacklevel=1)
        found = (0, 0), (0, 0)
    true_totals = np.array(trial.truth["n_factors"])
    if found is None:
        totals = getattr(trial.untold, "n_factors_", None)
        hits = [] if totals is None else true_totals == totals
        return dict(zip(("row_total_hit", "col_total_hit"), map(float, hits), strict=False))
    strong, weak = np.subtract(found, (trial.truth["n_global"], trial.truth["n_local"]))
    errors = {
        "k0_hit": strong[0],
        "r0_hit": strong[1],
        "row_total_hit": strong[0] + weak[0],
        "col_total_hit": strong[1] + weak[1],
        "all_counts_hit": strong.any() or weak.any(),
        # These three are Tables 1 and 2 under their printed labels.
        "global_sum_hit": strong.sum(),
        "k_hit": weak[0],
        "local_sum_hit": weak.sum(),
    }
    return {name: float(error == 0) for name, error in errors.items()}


def _distances(trial: Trial) -> Scores:
    scores: Scores = {}
    if not trial.truth:
        return scores
    for (side, _, axis), strong, weak in zip(_SIDES, ("R", "C"), ("Gamma", "Lambda"), strict=True):
        size = trial.draw.X.shape[axis]
        true_global = getattr(trial.draw, f"global_{side}_loadings")
        if true_global.size:
            estimate = _output(trial.told, f"global_{side}_loadings_", size, 2)
            if estimate is None and trial.takes("n_factors"):
                estimate = _output(trial.told_global, f"{side}_loadings_", size, 2)
            if estimate is not None:
                scores[f"dist_{strong}"] = subspace_distance(estimate, true_global)
        local = _output(trial.told, f"local_{side}_loadings_", size, 2)
        if local is not None:
            true_local = getattr(trial.draw, f"local_{side}_loadings")
            basis = orth(true_global) if true_global.size else true_global
            projected = true_local - basis @ (basis.T @ true_local)
            scores[f"dist_{weak}"] = subspace_distance(local, projected)
    return scores


def _clusters(trial: Trial) -> Scores:
    scores: Scores = {}
    hits = []
    for (side, short, axis), count_name in zip(_SIDES, ("m_hat", "n_hat"), strict=True):
        labels = _output(trial.told, f"{side}_labels_", trial.draw.X.shape[axis], 1)
        truth = getattr(trial.draw, f"{side}_labels")
        if labels is None or truth is None:
            continue
        scores[count_name] = len(np.unique(labels))
        hits.append(scores[count_name] == len(np.unique(truth)))
        if hits[-1]:
            scores[f"{short}_accuracy"] = clustering_accuracy(truth, labels)
    if len(hits) == 2:
        scores["clusters_hit"] = float(all(hits))
    return scores


def _rand_indices(trial: Trial) -> Scores:
    from sklearn.metrics import adjusted_rand_score  # slow to import, and only `compare` needs it

    if not trial.can_go_untold:
        return {}
    try:
        model = trial.untold
    except FactorNumberError as error:
        warnings.warn(f"Scored as no better than chance: {error}", stacklevel=1)
        return {"row_ari": 0.0, "col_ari": 0.0}
    scores = {}
    for side, short, axis in _SIDES:
        labels = _output(model, f"{side}_labels_", trial.draw.X.shape[axis], 1)
        truth = getattr(trial.draw, f"{side}_labels")
        if labels is not None and truth is not None:
            scores[f"{short}_ari"] = float(adjusted_rand_score(truth, labels))
    return scores


def _signal_error(trial: Trial) -> Scores:
    model, X, signal = trial.told, trial.draw.X, trial.draw.signal
    if signal is None:
        return {}
    if hasattr(model, "reconstruct"):
        estimate = np.asarray(model.reconstruct(X))
        if estimate.shape != X.shape:
            raise InputError(f"reconstruct(X) must return shape {X.shape}; got {estimate.shape}.")
    else:
        R, C = (_output(model, f"{side}_loadings_", X.shape[axis], 2) for side, _, axis in _SIDES)
        if R is None or C is None:
            return {}
        R, C = orth(R), orth(C)
        estimate = R @ (R.T @ X @ C) @ C.T
    error = np.sqrt(sum(np.square(a - b).sum() for a, b in zip(estimate, signal, strict=True)))
    if not np.isfinite(error):
        raise InputError("reconstruct(X) returned NaN or infinite values.")
    return {"signal_error": float(error / np.linalg.norm(signal))}


def _output(model: Any, name: str, size: int, ndim: int) -> np.ndarray | None:
    """A fitted attribute, checked, or None if the method has none."""
    if getattr(model, name, None) is None:
        return None
    value = np.asarray(getattr(model, name))
    if value.ndim != ndim or len(value) != size:
        wanted = f"({size},)" if ndim == 1 else f"({size}, number of factors)"
        raise InputError(f"{name} must have shape {wanted}; got {value.shape}.")
    if value.dtype.kind == "f" and not np.isfinite(value).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return value
