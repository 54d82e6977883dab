"""Says how each metric of a comparison is named, ranked and grouped.

A *quantity* is that description. There are three kinds: a built-in metric, a user's metric, and a
performance measure of an estimand, such as theta_bias.
"""

from collections.abc import Collection
from typing import NamedTuple

from simstudy.report.study.estimands import MEASURES, NOMINAL
from simstudy.report.study.models import is_users_model
from simstudy.report.study.wording import as_letter, metric_name, users_name, with_symbols
from simstudy.report.text import Text, slug
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Goal
from simstudy.study.store.results import Results


class Question(NamedTuple):
    """What some metrics have in common. With by_question=true it has a table of its own."""

    topic: str  # the end of that table's \label
    title: Text


class Quantity(NamedTuple):
    """How a metric is shown."""

    name: Text  # in a table
    axis_name: str  # in a picture
    goal: Goal
    question: Question
    is_compared: bool = True  # if not, it is shown only on request, and summary.csv lacks it
    is_headline: bool = False  # whether a sweep's tables and the pictures show it by default
    estimand: str | None = None  # of a performance measure, such as "theta"
    measure: str | None = None  # and its key in MEASURES, such as "bias"


_HEADLINES = ("signal_error", "dist_R", "dist_Gamma", "all_counts_hit", "row_ari")
_OTHER = Question("other", Text("Other metrics"))
_METRICS_BY_QUESTION = {
    Question("signal", Text("Recovery of the signal")): ["signal_error"],
    Question("factors", Text("Numbers of factors")): [
        "k0_hit",
        "row_total_hit",
        "r0_hit",
        "col_total_hit",
        "all_counts_hit",
    ],
    Question("loadings", Text("Loading spaces")): ["dist_R", "dist_C", "dist_Gamma", "dist_Lambda"],
    Question("clusters", Text("Clusters")): [
        "row_ari",
        "col_ari",
        "m_hat",
        "n_hat",
        "clusters_hit",
        "row_accuracy",
        "col_accuracy",
    ],
}


def quantities_of(results: Results, measures: Collection[str], level: float) -> dict[str, Quantity]:
    """Describe an experiment's metrics: the built-in ones, these measures, and then the user's.

    A user's model has the time of a fit, and only those other built-in metrics that have a value.
    """
    quantities = {}
    for metric in METRICS:
        has_value = metric in results.values
        if has_value or metric == "seconds" or not is_users_model(results.experiment):
            quantities[metric] = _of_built_in(metric)
    for estimand in results.estimands:
        for measure in MEASURES:
            if f"{estimand}_{measure}" in measures:
                quantities[f"{estimand}_{measure}"] = _of_measure(estimand, measure, level)
    for metric, goal in results.goals.items():
        quantities.setdefault(
            metric, Quantity(Text(metric), metric, goal, _OTHER, is_headline=True)
        )
    return quantities


def headlines_among(quantities: dict[str, Quantity]) -> list[str]:
    """Return the metrics that are shown where there is no room for them all."""
    built_in = [metric for metric in _HEADLINES if metric in quantities]
    return built_in + [metric for metric in quantities if quantities[metric].is_headline]


def _of_built_in(metric: str) -> Quantity:
    declared = METRICS[metric]
    questions = (question for question, names in _METRICS_BY_QUESTION.items() if metric in names)
    return Quantity(
        name=metric_name(metric),
        axis_name=with_symbols(declared.plain),
        goal=declared.goal,
        question=next(questions, _OTHER),
        is_compared=declared.compared,
    )


def _of_measure(estimand: str, measure: str, level: float) -> Quantity:
    declared = MEASURES[measure]
    return Quantity(
        name=Text(f"{declared.words} of ") + users_name(estimand),
        axis_name=f"{declared.words} of {as_letter(estimand)}",
        goal=level if declared.goal == NOMINAL else declared.goal,
        question=Question(slug(estimand), Text("Estimation of ") + users_name(estimand)),
        is_headline=declared.is_headline,
        estimand=estimand,
        measure=measure,
    )
