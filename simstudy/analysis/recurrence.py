"""Measures whether a grouping found on one half of the periods recurs in the other half.

Each half is clustered on its own, and gives a graph of how closely its members move together. A
grouping's *score* in the other half is its modularity in that half's graph. The statistic is the
sum of both halves' scores. Its p-value comes from shuffling the members of the later half, which
changes nothing on average if the members are independent and alike.

So it is the method's groupings of the halves that are tested. That of the whole series cannot be,
since it leaves no periods to test it on.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from simstudy.analysis.levels import trees_found_again
from simstudy.errors import InputError
from simstudy.estimators.adaptive.communities import modularity_gains
from simstudy.estimators.adaptive.dependence import LARGE_SIDE, RowView, partial_correlation
from simstudy.estimators.adaptive.estimator import views_of
from simstudy.estimators.adaptive.graph import link_weights
from simstudy.estimators.adaptive.hierarchy import cut
from simstudy.estimators.clustering.labels import by_first_appearance, count_clusters
from simstudy.estimators.inputs import SIDES, too_sparse, varying
from simstudy.threads import one_thread

FEWEST_MEMBERS = 7  # six can be shuffled into only 10 to 60 different groupings
FEWEST_PERIODS = 12  # in both halves together

_SHUFFLES = 999
_SHUFFLES_AT_ONCE = 50  # limits the memory
_MOST_LEVELS = 20  # that are measured, unless the fit has more clusters
_ROUNDING = 1e-12  # a shuffle that scores this close to the real order ties with it


class Recurrence(NamedTuple):
    """How well one side's groupings recur."""

    by_level: pd.DataFrame  # recurrence_pvalue and halves_ari, indexed by n_clusters
    obstacle: str  # why `by_level` is empty, as a clause; otherwise ""
    members: np.ndarray  # the indices of those that vary in both halves; the test uses no others


class _Half(NamedTuple):
    """What one half of the periods says about one side."""

    tree: np.ndarray
    weights: np.ndarray  # of the links between the members
    is_seen: np.ndarray  # for each member: does any of its series vary in this half?


@one_thread()
def measure_recurrence(model: Any, X: np.ndarray, seed: int) -> dict[str, Recurrence]:
    """Return each side's recurrence, for the method of a model that was fitted to X."""
    if len(X) < FEWEST_PERIODS:
        obstacle = f"{len(X)} periods are too few to cut in half"
        return dict.fromkeys(SIDES, _unmeasured(obstacle))

    middle = _middle_period(X)
    try:
        with warnings.catch_warnings(action="ignore"):  # the fit to all of X has given them
            earlier = _study_half(model, X[:middle])
            later = _study_half(model, X[middle:])
    except InputError:
        return dict.fromkeys(SIDES, _unmeasured("one half of the periods cannot be fitted alone"))

    rng = np.random.default_rng(seed)
    recurrences = {}
    for side, n_clusters in zip(SIDES, model.n_clusters_, strict=True):
        recurrences[side] = _compare_halves(earlier[side], later[side], side, n_clusters, rng)
    return recurrences


def _middle_period(X: np.ndarray) -> int:
    """Return the first period of the later half. The halves hold about as many values each."""
    values_so_far = np.cumsum(np.isfinite(X).sum(axis=(1, 2)))
    middle = np.searchsorted(values_so_far, values_so_far[-1] / 2, side="right")
    return int(np.clip(middle, FEWEST_PERIODS // 2, len(X) - FEWEST_PERIODS // 2))


def _study_half(model: Any, X: np.ndarray) -> dict[str, _Half]:
    """Cluster one half of the periods, and make its graphs."""
    views = views_of(X)
    rows, columns = views.of_rows(), views.of_columns()
    row_tree, column_tree = trees_found_again(model, X, rows, columns)
    m, n = model.n_clusters_
    is_informative = varying(X) & ~too_sparse(X)
    return {
        "row": _study_side(rows, row_tree, m, is_seen=is_informative.any(axis=1)),
        "column": _study_side(columns, column_tree, n, is_seen=is_informative.any(axis=0)),
    }


def _study_side(view: RowView, tree: np.ndarray, n_fitted: int, is_seen: np.ndarray) -> _Half:
    """Make the graph of one side's members, from one half of the periods alone.

    The other side is weighted by how well it shows this half's own clusters, since a few of its
    combinations may hold all the signal. Each member's autoregression is removed, since persistent
    series correlate by chance in any stretch of periods, and so would pass for a group that recurs.
    """
    seen = np.flatnonzero(is_seen)
    own_labels = np.zeros(len(is_seen), int)  # that of a member with no data has no effect
    [own_labels[seen]] = _cuts_among(tree, seen, levels=[min(n_fitted, len(seen))])
    same_cluster = own_labels[:, None] == own_labels
    pattern = partial_correlation(view.whitened.correlation) * same_cluster
    weights = link_weights(view.innovations(view.focus(pattern)))
    return _Half(tree, weights, is_seen)


def _compare_halves(
    earlier: _Half, later: _Half, side: str, n_fitted: int, rng: np.random.Generator
) -> Recurrence:
    """Return the p-value and the halves' agreement at each level, up to `n_fitted` at least."""
    n_members = len(earlier.is_seen)
    members = np.flatnonzero(earlier.is_seen & later.is_seen)
    if n_members < FEWEST_MEMBERS:
        return _unmeasured(f"{n_members} {side}s are too few")
    if len(members) < max(FEWEST_MEMBERS, n_fitted):
        return _unmeasured(f"only {len(members)} {side}s vary in both halves of the periods")

    finest = max(n_fitted, min(_MOST_LEVELS, len(members) // 2))
    levels = range(2, finest + 1)
    earlier_labels = _cuts_among(earlier.tree, members, levels)
    later_labels = _cuts_among(later.tree, members, levels)
    agreements = []
    for of_earlier, of_later in zip(earlier_labels, later_labels, strict=True):
        agreements.append(adjusted_rand_score(of_earlier, of_later))

    sample = rng.permutation(len(members))[:LARGE_SIDE]  # so many are ample for the test
    pairs = np.ix_(members[sample], members[sample])
    pvalues = shuffling_pvalues(
        earlier_labels[:, sample],
        later_labels[:, sample],
        modularity_gains(earlier.weights[pairs]),
        modularity_gains(later.weights[pairs]),
        rng,
    )
    return Recurrence(_table(levels, pvalues, agreements), obstacle="", members=members)


def _cuts_among(tree: np.ndarray, members: np.ndarray, levels: Sequence[int]) -> np.ndarray:
    """Return the labels of some of a tree's members, in a line for each number of their clusters.

    The other members have no data, and the clusters that they form do not count.
    """
    cuts = []
    n_in_tree = 1
    for n_clusters in levels:
        labels = np.zeros(len(members), int)
        while len(set(labels)) < n_clusters:
            n_in_tree += 1
            labels = cut(tree, n_in_tree)[members]
        cuts.append(labels)
    return np.array(cuts)


def shuffling_pvalues(
    earlier_labels: np.ndarray,
    later_labels: np.ndarray,
    earlier_gains: np.ndarray,
    later_gains: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return, for each level, the share of orders of the members that score as the real one does.

    The labels have a line for each level, from coarse to fine. The gains are each half's
    modularity matrix. The real order counts among the orders, so no p-value is 0.
    """
    n_members = len(earlier_gains)
    orders = np.tile(np.arange(n_members), (1 + _SHUFFLES, 1))
    orders[1:] = rng.permuted(orders[1:], axis=1)
    # To move the earlier half's members one way is to move the later half's back the other way.
    inverse_orders = np.argsort(orders, axis=1)
    scores = _scores(earlier_labels, later_gains, orders)
    scores += _scores(later_labels, earlier_gains, inverse_orders)
    return np.mean(scores >= scores[0] - _ROUNDING, axis=0)


def _scores(labels: np.ndarray, gains: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return the sum of the gains within clusters, for each order of the labels and each level.

    The levels are nested. So the gains are totalled only between the finest level's clusters, and
    each level adds up the totals of those that it puts together.
    """
    finest = by_first_appearance(labels[-1])
    _, first_members = np.unique(finest, return_index=True)
    clusters_by_level = labels[:, first_members]
    are_together = clusters_by_level[:, :, None] == clusters_by_level[:, None, :]
    is_member = np.eye(count_clusters(finest))[finest]

    scores = []
    for start in range(0, len(orders), _SHUFFLES_AT_ONCE):
        shuffled = is_member[orders[start : start + _SHUFFLES_AT_ONCE]]
        totals = shuffled.transpose(0, 2, 1) @ gains @ shuffled
        scores.append(np.tensordot(totals, are_together, axes=([1, 2], [1, 2])))
    return np.vstack(scores)


def _unmeasured(obstacle: str) -> Recurrence:
    return Recurrence(_table(range(0), [], []), obstacle, members=np.arange(0))


def _table(levels: range, pvalues: Any, agreements: Any) -> pd.DataFrame:
    columns = {"recurrence_pvalue": pvalues, "halves_ari": agreements}
    return pd.DataFrame(columns, index=pd.Index(levels, name="n_clusters"), dtype=float)
