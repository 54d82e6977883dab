"""The printed tables of a fit."""

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.table import Table
from simstudy.report.text import figure

_LINES_PER_TABLE = 45  # what a page holds


def membership_tables(fit: Biclustering) -> list[Table]:
    tables = []
    for side, members in fit.memberships.groupby("side", sort=False):
        members = members.sort_values("cluster", kind="stable")
        for start in range(0, len(members), _LINES_PER_TABLE):
            blocks = [
                [
                    [str(row.label), str(row.cluster), figure(row.stability, 2)]
                    for row in own.itertuples()
                ]
                for _, own in members.iloc[start : start + _LINES_PER_TABLE].groupby("cluster")
            ]
            caption = (
                f"{str(side).capitalize()} clusters by the {fit.method} "
                f"method{fit.caveat(str(side))}{', continued' if start else ''}."
            )
            note = "Stability is the share of block-bootstrap resamples that keep the membership."
            tables.append(Table(caption, ["Label", "Cluster", "Stability"], blocks, [note]))
    return tables


def _cross_tables(fit: Biclustering) -> list[Table]:
    tables = []
    for side, match in fit.agreement.items():
        caption = f"Known {side} groups and the clusters; adjusted Rand index {match.ari:.2f}."
        header = ["Group", *map(str, match.crosstab.columns)]
        lines = [
            [group, *(str(count or "") for count in counts)]
            for group, *counts in match.crosstab.itertuples()
        ]
        for start in range(0, len(lines), _LINES_PER_TABLE):
            tables.append(Table(caption, header, [lines[start : start + _LINES_PER_TABLE]]))
    return tables
