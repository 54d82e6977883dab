"""Makes report.html, the one page that tells what a fit found and how far to trust it.

This module gathers the facts, and templates/report.html puts them in words. The templates escape
every value. The page has no script, and needs no other file.
"""

from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from simstudy import __version__
from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.stability import SHAKY
from simstudy.estimators.adaptive.block_search import LEVEL
from simstudy.estimators.inputs import SIDES
from simstudy.report.fit import svg
from simstudy.report.fit.heat_maps import correlation_map, short_labels
from simstudy.report.fit.movements import Movement, common_movement
from simstudy.report.fit.next_steps import next_steps
from simstudy.report.fit.python_call import python_call

_MOST_ROW_CLUSTERS = 24  # whose biclusters are drawn
_MOST_COLUMN_CLUSTERS = 8


def page_html(fit: Biclustering, command: str | None = None, source: str | None = None) -> str:
    """Return the whole of report.html.

    `command` is the shell command that made the fit, and `source` the file that it read. Without a
    command, the page gives its advice in Python.
    """
    return _templates().get_template("page.html").render(_facts(fit, command, source))


def notebook_html(fit: Biclustering) -> str:
    """Return the same report as one element, whose styles reach nothing outside it."""
    return _templates().get_template("report.html").render(_facts(fit, None, None))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("simstudy.report.fit"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"svg": svg, "SHAKY": SHAKY, "RECURS_AT": LEVEL}
    templates.filters |= {
        "percent": "{:.0%}".format,
        "two_decimals": _two_decimals,
        "pvalue": _pvalue,
    }
    return templates


def _facts(fit: Biclustering, command: str | None, source: str | None) -> dict[str, Any]:
    """Return the values that the templates use, by name."""
    verdict_sentences = [fit.support[side].sentence for side in SIDES]
    warning_notes = [f"Warning: {warning}" for warning in fit.warnings]
    clusters = {side: _clusters_of(fit, side) for side in SIDES}
    return {
        "fit": fit,
        "version": __version__,
        "source": source,
        "notes": [note for note in fit.panel.notes if note not in warning_notes],
        "sides": SIDES,
        "clusters": clusters,
        "other_evidence": [line for line in fit.evidence if line not in verdict_sentences],
        "heat_maps": {side: correlation_map(fit, side) for side in SIDES},
        "biclusters": _biclusters_of(fit, clusters["row"], clusters["column"]),
        "steps": next_steps(fit),
        "command": command,
        "python_call": python_call(fit.options or {}),
    }


class Cluster(NamedTuple):
    """One cluster of one side."""

    number: int
    name: str  # its first few members
    members: list[tuple[Any, float]]  # each label, with its stability
    known_groups: list[tuple[str, int]]  # how many of its members are in each, the most first


def _clusters_of(fit: Biclustering, side: str) -> list[Cluster]:
    memberships = fit.memberships[fit.memberships["side"] == side]
    clusters = []
    for number, members in memberships.groupby("cluster"):
        known_groups: Counter[str] = Counter()
        if side in fit.agreement and number in fit.agreement[side].crosstab:
            counts = fit.agreement[side].crosstab[number]
            known_groups.update(counts[counts > 0].to_dict())
        name = svg.first_names(short_labels(members["label"]))
        stabilities = list(zip(members["label"], members["stability"], strict=True))
        clusters.append(Cluster(number, name, stabilities, known_groups.most_common()))
    return clusters


class Biclusters(NamedTuple):
    """The biclusters that the page draws, which are those of the largest clusters."""

    rows: list[Cluster]
    columns: list[Cluster]
    movements: dict[tuple[int, int], Movement]  # by the numbers of the two clusters
    of_all_rows: dict[int, Movement]  # by the number of the column cluster
    limit: float  # of the scale that they share, in standard deviations


def _biclusters_of(fit: Biclustering, rows: list[Cluster], columns: list[Cluster]) -> Biclusters:
    rows = _largest(rows, _MOST_ROW_CLUSTERS)
    columns = _largest(columns, _MOST_COLUMN_CLUSTERS)
    row_clusters = fit.row_clusters.to_numpy()
    column_clusters = fit.column_clusters.to_numpy()

    movements, of_all_rows = {}, {}
    for column in columns:
        in_columns = fit.panel.values[:, :, column_clusters == column.number]
        of_all_rows[column.number] = common_movement(in_columns)
        for row in rows:
            block = in_columns[:, row_clusters == row.number]
            movements[row.number, column.number] = common_movement(block)

    all_movements = [*movements.values(), *of_all_rows.values()]
    limit = svg.limit_for([movement.values for movement in all_movements])
    return Biclusters(rows, columns, movements, of_all_rows, limit)


def _largest(clusters: list[Cluster], count: int) -> list[Cluster]:
    """Return so many of the clusters with the most members, in the order of their numbers."""
    largest_first = sorted(clusters, key=lambda cluster: -len(cluster.members))
    return sorted(largest_first[:count], key=lambda cluster: cluster.number)


def _two_decimals(number: float) -> str:
    """Write a correlation or an adjusted Rand index, or a dash if it was not measured."""
    if pd.isna(number):
        return "–"
    return f"{number:z.2f}".replace("-", "−")


def _pvalue(pvalue: float) -> str:
    """Write a p-value, or a dash if it was not measured."""
    if pd.isna(pvalue):
        return "–"
    if pvalue < 0.001:
        return "<0.001"
    return f"{pvalue:.3f}" if pvalue < 0.1 else f"{pvalue:.2f}"
