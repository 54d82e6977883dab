"""Fits a method to a real panel, and measures its clusters without a full truth.

m_hat, n_hat                    the numbers of row and column clusters that it finds
row_ari, col_ari                their agreement with the known groups
row_halves_ari, col_halves_ari  the agreement between its fits to the two halves of the periods
seconds                         the time of the fit to the whole panel
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.dgp.model import Draw
from simstudy.dgp.real_panel import NO_GROUP, count_groups, shuffled
from simstudy.scoring.outputs import COLUMN, ROW, Side, labels_of, warn_of_misspelt_outputs
from simstudy.scoring.trial import FactorNumbers, Trial
from simstudy.study.plan import Scorer, Scores
from simstudy.study.plugins.r_functions import RMethod
from simstudy.study.plugins.to_r import to_r

REVISION = 1  # raised by a release that changes any of these figures
COUNT = {ROW: "m_hat", COLUMN: "n_hat"}
WITH_GROUPS = {ROW: "row_ari", COLUMN: "col_ari"}
BETWEEN_HALVES = {ROW: "row_halves_ari", COLUMN: "col_halves_ari"}
WAS_TOLD = "was_told_clusters"  # stored as 1 if the study gave the method n_clusters
GAVE_UP = "gave_up"  # stored as 1 if the method said that it cannot count the factors
REAL_DATA_ONLY = (*BETWEEN_HALVES.values(), WAS_TOLD, GAVE_UP)  # the names that no other study has


class PanelTrial(Trial):
    """One method on one shuffle of a panel. It may be told the numbers of known groups."""

    @property
    def is_told(self) -> bool:
        """Return whether the study fills in `n_clusters`."""
        attempt = self.attempt
        has_groups = self.draw.row_labels is not None or self.draw.column_labels is not None
        takes_it = self.fitter.takes("n_clusters") and "n_clusters" not in attempt.load_arguments()
        return attempt.load_parameters()["tell_clusters"] and has_groups and takes_it

    def on(self, draw: Draw) -> "PanelTrial":
        """Return a trial of the same method on other data."""
        return PanelTrial(replace(self.attempt, draw=draw, shared_work={}))

    def _arguments(self, numbers: FactorNumbers) -> dict[str, Any]:
        arguments = super()._arguments(numbers)
        if self.is_told:
            counts = count_groups(self.draw.row_labels), count_groups(self.draw.column_labels)
            arguments["n_clusters"] = counts
            if isinstance(self.fitter.method, RMethod):  # which expects a vector, with NA for None
                arguments["n_clusters"] = to_r(np.array(counts, float), nan_is_missing=True)
        return arguments


def score_whole_panel(scorer: Scorer, trial: PanelTrial) -> Scores:
    """Return the numbers of clusters, their agreement with the known groups, and the time.

    A method that says it cannot count the factors scores 0, as chance would.
    """
    scores: Scores = {}
    for side in (ROW, COLUMN):
        groups = getattr(trial.draw, f"{side.name}_labels")
        labels = None if trial.gave_up else labels_of(trial.blind_fit, side, trial.draw)
        if labels is not None:
            scores[COUNT[side]] = len(np.unique(labels))
        if groups is not None and labels is not None:
            has_group = groups != NO_GROUP
            scores[WITH_GROUPS[side]] = _rand_index(groups[has_group], labels[has_group])
        elif groups is not None and trial.gave_up:
            scores[WITH_GROUPS[side]] = 0.0
    if trial.gave_up:
        scores[GAVE_UP] = 1.0
    if scores and trial.is_told:
        scores[WAS_TOLD] = 1.0
    if trial.seconds is not None:
        warn_of_misspelt_outputs(trial.blind_fit, trial.fitter.parameters)
        scores["seconds"] = trial.seconds
    return scores


def score_halves(scorer: Scorer, trial: PanelTrial) -> Scores:
    """Return the agreement between the clusters of the first and the second half of the periods.

    The second half is shuffled anew, so that the order of the members cannot make the two agree.
    """
    draw, middle = trial.draw, len(trial.draw.X) // 2
    rng = np.random.default_rng([trial.attempt.random_state, 1])
    first = trial.on(replace(draw, X=draw.X[:middle]))
    second = trial.on(shuffled(replace(draw, X=draw.X[middle:]), rng))
    try:
        if first.gave_up or second.gave_up:
            return dict.fromkeys(BETWEEN_HALVES.values(), 0.0)
        by_side = {side: _agreement_between(first, second, side) for side in (ROW, COLUMN)}
    except Exception as error:  # the figures of the whole panel still stand
        warnings.warn(
            "The agreement between halves is left blank, since the method failed on half of the "
            f"periods: {error!r}",
            stacklevel=1,
        )
        return {}
    return {BETWEEN_HALVES[side]: index for side, index in by_side.items() if index is not None}


# In the order in which a worker applies them.
SCORERS = {"whole panel": score_whole_panel, "halves": score_halves}


def _agreement_between(first: Trial, second: Trial, side: Side) -> float | None:
    in_one_order = []
    for trial in (first, second):
        labels = labels_of(trial.blind_fit, side, trial.draw)
        if labels is None or trial.draw.truth is None:
            return None
        names = trial.draw.truth[f"{side.name}s"]
        in_one_order.append(labels[np.argsort(names)])
    return _rand_index(*in_one_order)


def _rand_index(first: np.ndarray, second: np.ndarray) -> float:
    """Return the adjusted Rand index, or 0 if all are in one cluster or each is in its own.

    Two such groupings give 0/0, which scikit-learn would call full agreement.
    """
    from sklearn.metrics import adjusted_rand_score  # slow to import

    if len(np.unique(second)) in (1, len(second)):
        return 0.0
    return float(adjusted_rand_score(first, second))
