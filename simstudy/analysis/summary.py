"""Writes the sections of a fit's printed summary. `Biclustering.summary` puts them in order."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

from simstudy.analysis.agreement import Agreement
from simstudy.analysis.stability import SHAKY, Stability
from simstudy.checks import first_few
from simstudy.estimators.inputs import Counts
from simstudy.io.panel import Panel

_LONG_LABEL = 30  # characters
_WRAPPER = textwrap.TextWrapper(
    width=100, subsequent_indent="     ", break_long_words=False, break_on_hyphens=False
)


def overview_section(panel: Panel, method: str, model: Any) -> str:
    """Say what was fitted, and with how many factors and clusters."""
    numbers = {
        "Global factors:": model.n_global_,
        "Local factors:": model.n_local_,
        "Clusters:": model.n_clusters_,
    }
    lines = [f"Fitted {panel.describe()}, by the {method} method."]
    for title, (for_rows, for_columns) in numbers.items():
        lines.append(f"  {title:<16}{for_rows} for rows, {for_columns} for columns")
    return _wrap(lines)


def clusters_section(side: str, memberships: pd.DataFrame, caveat: str) -> str:
    """List the members of one side's clusters, a line each if commas would not part them well."""
    labels = [str(label) for label in memberships["label"]]
    needs_a_line_each = any("," in label or len(label) > _LONG_LABEL for label in labels)

    lines = [f"{side.capitalize()} clusters{caveat}"]
    for cluster, members in memberships.groupby("cluster"):
        names = [_member_name(member.label, member.stability) for member in members.itertuples()]
        if needs_a_line_each:
            lines.append(f"  {cluster}:")
            lines.extend(f"     {name}" for name in names)
        else:
            lines.append(f"  {cluster}: {', '.join(names)}")
    return _wrap(lines)


def _member_name(label: Any, stability: float) -> str:
    if stability < SHAKY:
        return f"{label} ({stability:.0%})"
    return str(label)


def trust_section(evidence: list[str], stability: Stability, n_clusters: Counts) -> str:
    """Give the model's own evidence, and then what the bootstrap found."""
    lines = ["How far to trust this"]
    for sentence in evidence + _describe_bootstrap(stability, n_clusters):
        lines.append(f"  {sentence}")
    return _wrap(lines)


def _describe_bootstrap(stability: Stability, n_clusters: Counts) -> list[str]:
    if stability.resamples == 0:
        return ["Stability was not measured (bootstrap=0)."]
    n_row_clusters, n_column_clusters = n_clusters
    sentences = [
        f"Block bootstrap: {stability.resamples} resamples in blocks of "
        f"{stability.block_length} periods, at these numbers of factors and clusters.",
        _describe_stability("Row", stability.rows, n_row_clusters),
        _describe_stability("Column", stability.columns, n_column_clusters),
    ]
    if stability.failed:
        sentences.append(
            f"{stability.failed} resamples could not be fitted, and count as unstable."
        )
    return sentences


def _describe_stability(side: str, shares: np.ndarray, n_clusters: int) -> str:
    if n_clusters == 1:
        return (
            f"{side} stability says nothing, as there is one cluster. "
            "To force a split, set n_clusters."
        )
    n_shaky = np.sum(shares < SHAKY)
    return (
        f"{side} stability: {shares.mean():.0%} on average; "
        f"{n_shaky} below {SHAKY:.0%}, marked above."
    )


def agreement_section(side: str, agreement: Agreement) -> str:
    """Set one side's known groups against its clusters, in a table with a dot for each zero."""
    heading = (
        f"Your {side} groups (down) and the clusters (across): "
        f"adjusted Rand index {agreement.ari:.2f}, where 1 is full agreement and 0 is chance."
    )
    if agreement.ungrouped:
        heading += f" Left out, with no group: {first_few(agreement.ungrouped)}."

    clusters = agreement.crosstab.columns
    lines = []
    for group, *counts in agreement.crosstab.itertuples():
        cells = [count or "." for count in counts]
        lines.append([group, *cells])
    table = tabulate(
        lines,
        headers=["", *clusters],
        tablefmt="plain",
        disable_numparse=True,  # a group called 007 is text
        colalign=["left"] + ["right"] * len(clusters),
    )
    return f"{_wrap([heading])}\n{table}"


def validation_section(validation: pd.DataFrame) -> str:
    """Tabulate the rolling errors of the fit and its rivals."""
    table = tabulate(validation, headers="keys", showindex=False, floatfmt=".4g")
    return f"Rolling validation (mean squared reconstruction error)\n{table}"


def warnings_section(messages: list[str]) -> str:
    """List the warnings."""
    return _wrap([f"Warning: {message}" for message in messages])


def _wrap(lines: list[str]) -> str:
    """Join lines into one text, in which a long line runs on, indented, on the next."""
    return "\n".join(_WRAPPER.fill(line) for line in lines)
