"""A rival to clusters: global factors, and noise that is correlated between neighbours.

The model is Σ = RR' + B. In B each row depends directly on its neighbours alone, and the links
between neighbours form a spanning tree, such as a chain of the hours of a day. The correlation of
two rows is the product of those along the path between them, so it fades smoothly with distance.
The neighbours are not known, and the likeliest are those of Chow and Liu's tree.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from simstudy.estimators.adaptive.block_model import BlockModel, unique_variances
from simstudy.estimators.linalg.spectra import eigenvalues_of

_ROUNDS = 3  # of fitting R given B, and B given R
_WEAKEST_LINK = 0.5  # of the median link; a tree with a weaker one has broken into clusters
_STRONGEST_LINK = 0.98  # keeps B invertible


class _Noise(NamedTuple):
    """The fitted B."""

    precision: np.ndarray  # B⁻¹
    log_det: float  # of B
    links: np.ndarray  # the correlation of each pair of neighbours


def neighbours_criterion(model: BlockModel, R: np.ndarray) -> float:
    """Fit the model, from these global loadings, and return its −2·log marginal likelihood.

    That is on the scale of `BlockFit.criterion`, and includes the price of choosing the tree.
    """
    p, n_global = R.shape
    noise = _likeliest_noise(model, R)
    for _ in range(_ROUNDS if n_global else 0):
        R = model.likeliest_global(R, noise.precision @ R, n_global)
        noise = _likeliest_noise(model, R)

    # With H = B⁻¹R and M = I + R'H, det Σ = det B · det M, and Σ⁻¹ = B⁻¹ − H M⁻¹ H'.
    H = noise.precision @ R
    M = np.eye(n_global) + R.T @ H
    log_det = noise.log_det + np.linalg.slogdet(M).logabsdet
    trace = np.sum(noise.precision * model.S) - np.trace(np.linalg.solve(M, H.T @ model.S @ H))
    deviance = log_det - model.log_det_S + trace - p

    price_of_factors = model.price_of_factors(eigenvalues_of(R.T @ H), p)
    information = model.n_trusted * np.mean(np.square(noise.links))
    price_of_links = (p - 1) * (1 + np.log1p(information))
    price_of_tree = 2 * (p - 2) * np.log(p)  # there are p^(p − 2) trees, by Cayley's formula
    return float(model.n_trusted * deviance + price_of_factors + price_of_links + price_of_tree)


def _likeliest_noise(model: BlockModel, R: np.ndarray) -> _Noise:
    """Return B, fitted to S − RR'."""
    variances = unique_variances(R)
    correlations = model.remaining(R)
    # The tree of the largest squared correlations. SciPy reads a length of 0 as no link.
    lengths = 2 - np.minimum(np.square(correlations), 1)
    first, second = minimum_spanning_tree(np.triu(lengths, 1)).nonzero()
    links = correlations[first, second]
    sizes = np.clip(np.abs(links), _WEAKEST_LINK * np.median(np.abs(links)), _STRONGEST_LINK)
    links = np.copysign(sizes, links)

    unexplained = 1 - np.square(links)
    precision = np.eye(model.size)
    precision[first, second] = precision[second, first] = -links / unexplained
    for end in (first, second):
        np.add.at(precision, (end, end), np.square(links) / unexplained)
    precision /= np.sqrt(np.outer(variances, variances))
    log_det = np.log(variances).sum() + np.log(unexplained).sum()
    return _Noise(precision, log_det, links)
