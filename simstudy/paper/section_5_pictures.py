"""The figures of the paper's Section 5."""

from pathlib import Path

import numpy as np

from simstudy.estimators.base import cluster_threshold
from simstudy.paper.section_5 import Section5
from simstudy.report.figures import COLOURS, picture


def _draw_eigenvalues(section: Section5, stem: Path) -> None:
    model = section.fit.model
    sides = (
        ("Countries: |ΓΓ'|", model.row_cluster_eigenvalues_),
        ("Indices: |ΛΛ'|", model.column_cluster_eigenvalues_),
    )
    with picture(stem, 9, 3.6) as figure:
        for axes, (title, values), count in zip(
            figure.subplots(1, 2), sides, model.n_clusters_, strict=True
        ):
            places = np.arange(1, len(values) + 1)
            axes.plot(places, values, "o-", color=COLOURS[0])
            axes.axhline(
                cluster_threshold(len(section.fit.panel.periods)),
                color=COLOURS[1],
                label="1 − 1/log T",
            )
            axes.set(
                title=f"{title}, {count} above the line",
                xticks=places,
                xlabel="j",
                ylabel="j-th largest eigenvalue",
            )
            axes.legend()


def _draw_groups(section: Section5, stem: Path) -> None:
    shares = section.group_shares
    with picture(stem, 9, 3.2) as figure:
        figure.suptitle(
            "Share of each group of indices in each cluster (the groups are model-labelled)"
        )
        panels = figure.subplots(1, len(shares), sharey=True, width_ratios=list(shares))
        for axes, (count, table) in zip(panels, shares.items(), strict=True):
            axes.imshow(table, vmin=0, vmax=1, cmap="Blues", aspect="auto")
            for (i, j), share in np.ndenumerate(table.to_numpy()):
                axes.text(
                    j,
                    i,
                    f"{share:.2f}",
                    ha="center",
                    va="center",
                    color="white" if share > 0.6 else "black",
                )
            axes.set_xticks(range(table.shape[1]), table.columns)
            axes.set_yticks(range(len(table)), table.index)
            axes.set(title=f"{count} clusters", xlabel="cluster")
