"""Lays out a fit's clusters as tables for LaTeX and Markdown."""

import pandas as pd

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.table import Row, Table
from simstudy.report.text import decimal

_LINES_PER_TABLE = 45  # what a page holds


def membership_tables(fit: Biclustering) -> list[Table]:
    """Return each cluster's members with their stability, in a table for each side and page."""
    header = ["Label", "Cluster", "Stability"]
    note = "Stability is the share of block-bootstrap resamples that keep the membership."
    tables = []
    for side, memberships in fit.memberships.groupby("side", sort=False):
        title = f"{side.capitalize()} clusters by the {fit.method} method{fit.caveat(side)}"
        in_cluster_order = memberships.sort_values("cluster", kind="stable")
        for page_number, page in enumerate(_pages(in_cluster_order), start=1):
            caption = f"{title}." if page_number == 1 else f"{title}, continued."
            blocks = [_member_lines(members) for _, members in page.groupby("cluster")]
            tables.append(Table(caption, header, blocks, [note]))
    return tables


def _member_lines(members: pd.DataFrame) -> list[Row]:
    return [
        [str(member.label), str(member.cluster), decimal(member.stability, 2)]
        for member in members.itertuples()
    ]


def agreement_tables(fit: Biclustering) -> list[Table]:
    """Return the counts of each known group in each cluster, with a blank for each zero."""
    tables = []
    for side, agreement in fit.agreement.items():
        caption = f"Known {side} groups and the clusters; adjusted Rand index {agreement.ari:.2f}."
        header = ["Group"] + [str(cluster) for cluster in agreement.crosstab.columns]
        for page in _pages(agreement.crosstab):
            lines = []
            for group, *counts in page.itertuples():
                cells = [str(count) if count else "" for count in counts]
                lines.append([group, *cells])
            tables.append(Table(caption, header, [lines]))
    return tables


def _pages(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut a frame into parts that each fit on a page."""
    starts = range(0, len(frame), _LINES_PER_TABLE)
    return [frame.iloc[start : start + _LINES_PER_TABLE] for start in starts]
