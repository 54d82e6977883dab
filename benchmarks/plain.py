"""The plain baseline: the Gram formula in straightforward NumPy, with scikit-learn's KMeans.

Each l0 is fitted afresh. Within one l0 nothing is computed twice.
"""

import numpy as np
from sklearn.cluster import KMeans


def lag_weights(X: np.ndarray, l0: int) -> np.ndarray:
    T = len(X)
    flat = X.reshape(T, -1)
    gram = flat @ flat.T
    weights = np.zeros((T, T))
    for lag in range(1, l0 + 1):
        weights[:-lag, :-lag] += gram[lag:, lag:] / (T - lag) ** 2
    return weights


def moments(X: np.ndarray, l0: int, both_sides: bool = True) -> list[np.ndarray]:
    weighted = np.tensordot(lag_weights(X, l0), X, axes=1)
    summed = [(0, 2), (0, 1)] if both_sides else [(0, 2)]
    return [np.tensordot(X, weighted, axes=(axes, axes)) for axes in summed]


def top(matrix: np.ndarray, count: int) -> np.ndarray:
    return np.linalg.eigh(matrix)[1][:, ::-1][:, :count]


def projected_loadings(
    X: np.ndarray, initial: list[np.ndarray], ranks: tuple[int, int], l0: int
) -> list[np.ndarray]:
    R0, C0 = map(top, initial, ranks)
    projected = X @ C0, X.transpose(0, 2, 1) @ R0
    return [
        top(moments(Z, l0, both_sides=False)[0], rank)
        for Z, rank in zip(projected, ranks, strict=True)
    ]


def factor_numbers(moment: np.ndarray) -> list[int]:
    values = np.linalg.eigvalsh(moment)[::-1]
    ratios = values[:-1] / values[1:]
    peaks = [
        j
        for j in range(len(ratios) - 1)
        if ratios[j] >= ratios[j + 1] and (j == 0 or ratios[j] > ratios[j - 1])
    ]
    return sorted(j + 1 for j in sorted(peaks, key=lambda j: -ratios[j])[:2])


def clusters(loadings: np.ndarray, T: int) -> np.ndarray:
    inner = np.abs(loadings @ loadings.T)
    count = np.sum(np.linalg.eigvalsh(inner) > 1 - 1 / np.log(T))
    similarity = inner / np.sqrt(np.outer(inner.diagonal(), inner.diagonal()))
    return KMeans(count, n_init=10, random_state=0).fit_predict(similarity)


def fit(X: np.ndarray, n_global: tuple[int, int], n_local: tuple[int, int], l0: int) -> dict:
    T, p, q = X.shape
    initial = moments(X, l0)
    R, C = projected_loadings(X, initial, n_global, l0)
    Y = (np.eye(p) - R @ R.T) @ X @ (np.eye(q) - C @ C.T)
    Gamma, Lambda = projected_loadings(Y, moments(Y, l0), n_local, l0)
    return {
        "peaks": [factor_numbers(moment) for moment in initial],
        "loadings": [R, C, Gamma, Lambda],
        "labels": [clusters(Gamma, T), clusters(Lambda, T)],
    }
