"""Says what to try after a fit.

Each rule is a function that looks at a fit and yields its steps, if it has any. To add one, write
such a function and list it in `_RULES`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.stability import SHAKY
from simstudy.checks import first_few
from simstudy.estimators.adaptive.block_search import LEVEL
from simstudy.estimators.inputs import SIDES
from simstudy.report.fit.heat_maps import short_labels
from simstudy.settings import as_typed
from simstudy.shell import quote_for_shell

_CLEARLY_BETTER = 0.1  # a difference between two adjusted Rand indices


class Step(NamedTuple):
    """Some advice, and what to type to follow it: on the command line, and in Python."""

    advice: str
    in_shell: str = ""
    in_python: str = ""


def next_steps(fit: Biclustering) -> list[Step]:
    """Return the steps of every rule, the most pressing first."""
    steps: list[Step] = []
    for rule in _RULES:
        steps.extend(rule(fit))
    return steps


def _heed_warnings(fit: Biclustering) -> Iterator[Step]:
    if fit.warnings:
        yield Step("Deal with the warnings at the top first, since they may change all the rest.")


def _distrust_unsupported(fit: Biclustering) -> Iterator[Step]:
    for side in SIDES:
        if fit.support[side].verdict == "unsupported":
            yield Step(
                f"Do not report the {side} clusters as a finding. If you expect groups, try more "
                "periods, or a span of time in which the groups should not have changed."
            )


def _try_another_level(fit: Biclustering) -> Iterator[Step]:
    for side in SIDES:
        number = _better_level(fit, side)
        if number is None:
            continue
        ari = fit.level_support(side)["halves_ari"][number]
        finding = f"The halves of the periods agree at {ari:.2f} on {number} clusters of {side}s."
        if fit.method == "adaptive":
            yield _step_to_number(fit, side, number, f"{finding} Fit that level with")
        else:  # given a number, the other methods do not cut this tree
            in_python = f'fit.levels("{side}")[{number}]'
            yield Step(f"{finding} See that level in", f"{side}_levels.csv", in_python)


def _better_level(fit: Biclustering, side: str) -> int | None:
    """Return the number of clusters on which separate periods agree most, if it beats the fitted.

    One of many levels will often recur by chance, so each is held to Bonferroni's bound.
    """
    levels = fit.level_support(side)
    recurring = levels[levels["recurrence_pvalue"] * len(levels) <= LEVEL]
    agreements = recurring["halves_ari"].dropna()
    if agreements.empty:
        return None
    fitted_agreement = agreements.get(fit.clusters_of(side).nunique(), 0)
    if agreements.max() < fitted_agreement + _CLEARLY_BETTER:
        return None
    return int(agreements.idxmax())


def _step_to_number(fit: Biclustering, side: str, number: int, advice: str) -> Step:
    """Return a step that sets one side's number of clusters, and leaves the other's as it was."""
    given = fit.model.n_clusters
    if given is None:
        given = (None, None)
    numbers = [None if count is None else int(count) for count in given]
    numbers[SIDES.index(side)] = number
    in_shell = quote_for_shell(f"n_clusters={as_typed(numbers)}")
    return Step(advice, in_shell, f"n_clusters={tuple(numbers)}")


def _doubt_shaky_members(fit: Biclustering) -> Iterator[Step]:
    for side, memberships in fit.memberships.groupby("side", sort=False):
        shaky = memberships[memberships["stability"] < SHAKY].sort_values("stability")
        if len(shaky) and not fit.caveat(side):
            yield Step(
                f"Check that your conclusions do not rest on the {side}s that often change "
                f"cluster: {first_few(short_labels(shaky['label']))}."
            )


def _try_adaptive(fit: Biclustering) -> Iterator[Step]:
    if fit.method != "adaptive":
        advice = "Only the adaptive method tests clusters against shared factors. Try it with"
        yield Step(advice, "method=adaptive", 'method="adaptive"')


def _measure_stability(fit: Biclustering) -> Iterator[Step]:
    if fit.stability.resamples == 0 and max(fit.model.n_clusters_) > 1:
        yield Step("Measure each member's stability with", "bootstrap=100", "bootstrap=100")


def _compare_with_groups(fit: Biclustering) -> Iterator[Step]:
    if not fit.groups and max(fit.model.n_clusters_) > 1:
        advice = "To compare with known groups, give a file with the columns label and group:"
        yield Step(advice, "groups=groups.csv", 'groups="groups.csv"')


def _see_all_levels(fit: Biclustering) -> Iterator[Step]:
    advice = "For coarser or finer groups, see the members at every level in"
    yield Step(
        advice, "row_levels.csv, column_levels.csv", 'fit.levels("row"), fit.levels("column")'
    )


_RULES = (
    _heed_warnings,
    _distrust_unsupported,
    _try_another_level,
    _doubt_shaky_members,
    _try_adaptive,
    _measure_stability,
    _compare_with_groups,
    _see_all_levels,
)
