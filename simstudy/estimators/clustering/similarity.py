"""How alike the rows of local loadings are."""

import warnings

import numpy as np

from simstudy.checks import first_few
from simstudy.estimators.linalg.spectra import ROUNDING


def cluster_threshold(T: int) -> float:
    return 1 - 1 / float(np.log(T))


def cosine_similarity(loadings: np.ndarray, side: str) -> np.ndarray:
    """The paper's D̂ and K̂: absolute cosines between the rows of the local loadings."""
    norms = np.linalg.norm(loadings, axis=1)
    silent = norms < 1e-10
    if silent.any():
        warnings.warn(
            f"No local factor loads on {side} {first_few(np.flatnonzero(silent))} (counting "
            "from 0), as happens with constant series. Its cluster label is arbitrary.",
            stacklevel=2,
        )
    directions = loadings / np.where(silent, np.inf, norms)[:, None]
    return np.minimum(np.abs(directions @ directions.T), 1.0)


def block_affinity(loadings: np.ndarray) -> np.ndarray:
    """The squared projector, scaled to have an eigenvalue 1 for each block."""
    affinity = np.square(loadings @ loadings.T)
    root_degree = np.sqrt(np.maximum(affinity.sum(axis=1), ROUNDING**2))
    return affinity / root_degree / root_degree[:, None]
