"""How alike the rows of a matrix of local loadings are, and how many clusters they form."""

import warnings
from collections.abc import Sequence

import numpy as np

from simstudy.checks import first_few
from simstudy.estimators.linalg.spectra import ROUNDING


class ZeroLoadingWarning(UserWarning):
    """Some rows or columns have no local loading, so nothing says which cluster they are in."""

    def __init__(self, side: str, positions: list[int]) -> None:
        super().__init__(side, positions)
        self.side = side
        self.positions = positions

    def __str__(self) -> str:
        return self._naming(f"{first_few(self.positions)} (counting from 0)")

    def by_label(self, labels: Sequence[object]) -> str:
        """Return the message with labels in place of the positions, given all the side's labels."""
        return self._naming(first_few(labels[position] for position in self.positions))

    def _naming(self, members: str) -> str:
        return (
            f"No local factor loads on {self.side} {members}, as happens with constant series. "
            "Its cluster label is arbitrary."
        )


def cluster_threshold(T: int) -> float:
    """Return 1 − 1/log T, above which an eigenvalue counts as a cluster in the paper's (2.24)."""
    return 1 - 1 / float(np.log(T))


def absolute_cosines(loadings: np.ndarray) -> np.ndarray:
    """Return the absolute cosines between the rows of the loadings: D̂ of (2.27), or K̂ of (2.28).

    A row of zeros has no direction, and is like no other.
    """
    lengths = np.linalg.norm(loadings, axis=1)
    directions = loadings / np.where(lengths < ROUNDING, np.inf, lengths)[:, None]
    return np.minimum(np.abs(directions @ directions.T), 1.0)


def cosine_similarity(loadings: np.ndarray, side: str) -> np.ndarray:
    """Return the absolute cosines to cluster by, and warn of the rows that they cannot place."""
    zero_rows = np.flatnonzero(np.linalg.norm(loadings, axis=1) < ROUNDING)
    if len(zero_rows):
        warnings.warn(ZeroLoadingWarning(side, zero_rows.tolist()), stacklevel=2)
    return absolute_cosines(loadings)


def block_affinity(loadings: np.ndarray) -> np.ndarray:
    """Return Π_ij² / √(Π_ii Π_jj), where Π = ΓΓ' projects on the orthonormal loadings Γ.

    If Γ is block diagonal, this has one eigenvalue 1 for each block, whatever the block's size or
    its number of factors.
    """
    affinity = np.square(loadings @ loadings.T)
    degrees = np.maximum(affinity.sum(axis=1), ROUNDING**2)  # Σ_j Π_ij² = Π_ii
    root_degrees = np.sqrt(degrees)
    return affinity / root_degrees / root_degrees[:, None]
