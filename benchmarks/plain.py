"""The plain baseline: the paper's method in straightforward NumPy, with scikit-learn's KMeans.

It uses the Gram form of M̂, as docs/explanation/paper-method.md gives it. Each l0 is fitted
afresh. Within one l0 nothing is computed twice. `scatters` is no part of the fit, and has a
benchmark of its own.
"""

import numpy as np
from scipy.linalg import blas
from sklearn.cluster import KMeans


def weighted_series(X: np.ndarray, l0: int) -> np.ndarray:
    """Return Σ_t W_st X_t for each s, where W_st = Σ_l ⟨X_{s+l}, X_{t+l}⟩ / (T−l)²."""
    T = len(X)
    flat = X.reshape(T, -1)
    gram = flat @ flat.T
    W = np.zeros((T, T))
    for lag in range(1, l0 + 1):
        W[:-lag, :-lag] += gram[lag:, lag:] / (T - lag) ** 2
    return np.tensordot(W, X, axes=1)


def row_moment(X: np.ndarray, l0: int) -> np.ndarray:
    """Return the rows' M̂ = Σ_st W_st X_s X_t'."""
    return np.tensordot(X, weighted_series(X, l0), axes=((0, 2), (0, 2)))


def moments(X: np.ndarray, l0: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows' M̂ and the columns', which share their weights."""
    weighted = weighted_series(X, l0)
    of_rows = np.tensordot(X, weighted, axes=((0, 2), (0, 2)))
    of_columns = np.tensordot(X, weighted, axes=((0, 1), (0, 1)))
    return of_rows, of_columns


def top(matrix: np.ndarray, count: int) -> np.ndarray:
    """Return the leading eigenvectors of a symmetric matrix."""
    _, vectors = np.linalg.eigh(matrix)
    return vectors[:, ::-1][:, :count]


def projected_loadings(
    X: np.ndarray, moments_of_X: tuple[np.ndarray, np.ndarray], ranks: tuple[int, int], l0: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column loadings by Algorithm 1."""
    k, r = ranks
    R0 = top(moments_of_X[0], k)
    C0 = top(moments_of_X[1], r)
    R = top(row_moment(X @ C0, l0), k)
    C = top(row_moment(X.transpose(0, 2, 1) @ R0, l0), r)
    return R, C


def factor_numbers(moment: np.ndarray) -> list[int]:
    """Return k0 and k0 + k: where the ratios of the eigenvalues have their two highest peaks."""
    values = np.linalg.eigvalsh(moment)[::-1]
    ratios = values[:-1] / values[1:]
    peaks = []
    for j in range(len(ratios) - 1):
        rises = j == 0 or ratios[j] > ratios[j - 1]
        if rises and ratios[j] >= ratios[j + 1]:
            peaks.append(j)
    two_highest = sorted(peaks, key=lambda j: -ratios[j])[:2]
    return sorted(j + 1 for j in two_highest)


def clusters(loadings: np.ndarray, T: int) -> np.ndarray:
    """Return one side's labels, as in the paper's Section 2.4."""
    inner = np.abs(loadings @ loadings.T)
    n_clusters = np.sum(np.linalg.eigvalsh(inner) > 1 - 1 / np.log(T))
    similarity = inner / np.sqrt(np.outer(inner.diagonal(), inner.diagonal()))
    return KMeans(n_clusters, n_init=10, random_state=0).fit_predict(similarity)


def fit(X: np.ndarray, n_global: tuple[int, int], n_local: tuple[int, int], l0: int) -> dict:
    """Run Algorithm 3. The factor numbers are estimated, but the loadings use the given ones."""
    T, p, q = X.shape
    moments_of_X = moments(X, l0)
    R, C = projected_loadings(X, moments_of_X, n_global, l0)
    Y = (np.eye(p) - R @ R.T) @ X @ (np.eye(q) - C @ C.T)
    Gamma, Lambda = projected_loadings(Y, moments(Y, l0), n_local, l0)
    return {
        "peaks": [factor_numbers(moment) for moment in moments_of_X],
        "loadings": [R, C, Gamma, Lambda],
        "labels": [clusters(Gamma, T), clusters(Lambda, T)],
    }


def scatters(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Σ_t X_t X_t' and Σ_t X_t' X_t as simstudy 0.1.0 did, by adding to them in place."""
    T, p, q = X.shape
    of_rows, of_columns = np.zeros((p, p), order="F"), np.zeros((q, q), order="F")
    length = max(1, 2**15 // (p * q))  # as many periods as fit in the cache
    for start in range(0, T, length):
        part = X[start : start + length]
        blas.dsyrk(1.0, part.reshape(-1, q).T, 1.0, of_columns, lower=1, overwrite_c=1)
        side_by_side = part.transpose(1, 0, 2).reshape(p, -1)
        blas.dsyrk(1.0, side_by_side.T, 1.0, of_rows, trans=1, lower=1, overwrite_c=1)
    return of_rows + np.tril(of_rows, -1).T, of_columns + np.tril(of_columns, -1).T
