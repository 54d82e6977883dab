"""Rolling validation of α-PCA as a plain loop."""

import numpy as np

from tests.oracles import projector, top


def pca_errors(X, ranks, n_test):
    """The errors of projecting on the past's leading directions, with no mean removed."""
    errors = []
    for t in range(len(X) - n_test, len(X)):
        R = top(sum(x @ x.T for x in X[:t]), ranks[0])
        C = top(sum(x.T @ x for x in X[:t]), ranks[1])
        errors.append(np.mean((projector(R) @ X[t] @ projector(C) - X[t]) ** 2))
    return errors
