"""The paper's formulas as plain loops, and the R packages' outputs."""

from pathlib import Path

import numpy as np

REFERENCE = Path(__file__).parent / "reference"


def reference_series():
    t, i, j, values = np.loadtxt(REFERENCE / "data.csv", delimiter=",", skiprows=1).T
    X = np.zeros((60, 8, 6))
    X[t.astype(int), i.astype(int), j.astype(int)] = values
    return X


def reference_loadings(name):
    return [np.loadtxt(REFERENCE / f"{name}_{side}.csv", delimiter=",") for side in ("row", "col")]


def projector(loadings):
    return loadings @ np.linalg.pinv(loadings)


def assert_same_spaces(found, expected, tolerance=1e-8):
    for ours, theirs in zip(found, expected, strict=True):
        assert np.abs(projector(ours) - projector(theirs)).max() < tolerance


def loadings_of(model):
    return [
        model.global_row_loadings_,
        model.global_column_loadings_,
        model.local_row_loadings_,
        model.local_column_loadings_,
    ]


def m_hat(X, l0):
    T, p, q = X.shape
    total = np.zeros((p, p))
    for lag in range(1, l0 + 1):
        for i in range(q):
            for j in range(q):
                sigma = sum(np.outer(X[t, :, i], X[t + lag, :, j]) for t in range(T - lag))
                total += sigma @ sigma.T / (T - lag) ** 2
    return total


def top(matrix, count):
    return np.linalg.svd(matrix)[0][:, :count]


def algorithm_1(X, ranks, l0):
    flipped = X.transpose(0, 2, 1)
    R0, C0 = top(m_hat(X, l0), ranks[0]), top(m_hat(flipped, l0), ranks[1])
    return [top(m_hat(X @ C0, l0), ranks[0]), top(m_hat(flipped @ R0, l0), ranks[1])]


def algorithms_1_and_2(X, n_global, n_local, l0):
    R, C = algorithm_1(X, n_global, l0)
    Y = np.array([(np.eye(len(R)) - R @ R.T) @ x @ (np.eye(len(C)) - C @ C.T) for x in X])
    return [R, C, *algorithm_1(Y, n_local, l0)]
