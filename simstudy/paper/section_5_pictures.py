"""Draws the figures that only the paper's Section 5 has."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simstudy.analysis.biclustering import Biclustering
from simstudy.estimators.clustering.similarity import cluster_threshold
from simstudy.report.figures import COLOURS, picture


def draw_cluster_eigenvalues(fit: Biclustering, stem: Path) -> None:
    """Plot the eigenvalues of |ΓΓ'| and |ΛΛ'| (Section 5.2).

    The number of them above 1 − 1/log T estimates the number of clusters (Section 2.4).
    """
    model = fit.model
    m, n = model.n_clusters_
    threshold = cluster_threshold(len(fit.panel.periods))
    with picture(stem, 9, 3.6) as figure:
        left, right = figure.subplots(1, 2)
        _plot_eigenvalues(left, model.row_cluster_eigenvalues_, threshold)
        left.set_title(f"Countries: |ΓΓ'|, {m} above the line")
        _plot_eigenvalues(right, model.column_cluster_eigenvalues_, threshold)
        right.set_title(f"Indices: |ΛΛ'|, {n} above the line")


def _plot_eigenvalues(axes: Axes, eigenvalues: np.ndarray, threshold: float) -> None:
    j = np.arange(1, len(eigenvalues) + 1)
    axes.plot(j, eigenvalues, "o-", color=COLOURS[0])
    axes.axhline(threshold, color=COLOURS[1], label="1 − 1/log T")
    axes.set(xticks=j, xlabel="j", ylabel="j-th largest eigenvalue")
    axes.legend()


def draw_group_shares(group_shares: dict[int, pd.DataFrame], stem: Path) -> None:
    """Draw a heat map of groups against clusters for each number of clusters (Section 5.3)."""
    cluster_counts = list(group_shares)
    with picture(stem, 9, 3.2) as figure:
        figure.suptitle(
            "Share of each group of indices in each cluster (the groups are model-labelled)"
        )
        all_axes = figure.subplots(1, len(cluster_counts), sharey=True, width_ratios=cluster_counts)
        for axes, n_clusters in zip(all_axes, cluster_counts, strict=True):
            _plot_shares(axes, group_shares[n_clusters])
            axes.set(title=f"{n_clusters} clusters", xlabel="cluster")


def _plot_shares(axes: Axes, shares: pd.DataFrame) -> None:
    """Draw one heat map, with each share written in its cell."""
    axes.imshow(shares, vmin=0, vmax=1, cmap="Blues", aspect="auto")
    for (i, j), share in np.ndenumerate(shares.to_numpy()):
        legible_colour = "white" if share > 0.6 else "black"
        axes.text(j, i, f"{share:.2f}", ha="center", va="center", color=legible_colour)
    n_groups, n_clusters = shares.shape
    axes.set_xticks(range(n_clusters), shares.columns)
    axes.set_yticks(range(n_groups), shares.index)
