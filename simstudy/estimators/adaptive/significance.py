"""The adaptive method's step 3: the test of a side's clusters against simpler explanations.

The clusters must beat each of three rivals, so the p-value is the largest of three:

    shared factors   an ordinary factor model, with any number of factors
    persistence      the same, after each row's autoregression is removed; series that move
                     slowly correlate by chance far more than their length suggests
    neighbours       noise whose correlation fades with distance; see neighbour_model.py
"""

import numpy as np
from scipy.special import gammaln

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel
from simstudy.estimators.adaptive.block_search import without_clusters
from simstudy.estimators.adaptive.dependence import Dependence
from simstudy.estimators.adaptive.neighbour_model import neighbours_criterion

_MOST_LOG_BAYES_FACTOR = 700  # beyond this the p-value would round to 0


def pvalue_against_all_rivals(fit: BlockFit, null: BlockFit, innovations: Dependence) -> float:
    """Return the p-value of the clusters in `fit`. `null` is the best ordinary factor model.

    `innovations` is the dependence that both were fitted to, with the rows' persistence removed.
    """
    against_factors = pvalue_against(fit, null.criterion)
    if against_factors == 1:  # no other rival can raise it
        return against_factors

    model = BlockModel(innovations)
    refitted = model.with_ranks(fit, fit.ranks)
    refitted_null = without_clusters(model, guesses=[null.n_global])
    against_persistence = pvalue_against(refitted, refitted_null.criterion)
    against_neighbours = pvalue_against(refitted, neighbours_criterion(model, refitted.R))
    return max(against_factors, against_persistence, against_neighbours)


def pvalue_against(fit: BlockFit, rivals_criterion: float) -> float:
    """Return the p-value of the clusters in `fit` against one rival model.

    It is one over their Bayes factor. An exact Bayes factor has mean 1 under the rival, so by
    Markov's inequality its inverse is a p-value. Ours comes from an approximate criterion, and
    the p-value is approximate too.

    The labels were chosen from many, which the Bayes factor must allow for. Each number of
    clusters m ≥ 2 has the prior probability 2^(1−m), which is spread evenly over the roughly
    m^p / m! partitions of p rows into m clusters.
    """
    p, m = len(fit.labels), fit.n_clusters
    price_of_labels = p * np.log(m) - gammaln(m + 1) + (m - 1) * np.log(2)
    log_bayes_factor = (rivals_criterion - fit.criterion) / 2 - price_of_labels
    return float(np.exp(-np.clip(log_bayes_factor, 0, _MOST_LOG_BAYES_FACTOR)))
