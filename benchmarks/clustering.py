"""Measures the adaptive method's speed against the refined method's."""

import warnings
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.fits import Rows, cpu_timed
from simstudy import AdaptiveBiclustering, Design, RefinedBiclustering, generate


def adaptive_against_refined() -> Rows:
    """One fit with nothing given: median CPU seconds, the two in turn, and the rows' ARI."""
    return [
        _side_by_side(Design(), n_rounds=15),  # Scenario I at (10,10)
        _side_by_side(Design(T=500, m=5, n=4, p1=25, q1=20), n_rounds=7),
        _side_by_side(Design(T=100, m=20, n=2, p1=100, q1=5), n_rounds=1),
    ]


def _side_by_side(design: Design, n_rounds: int) -> dict[str, Any]:
    draw = generate(design, 0)
    refined, adaptive = RefinedBiclustering(random_state=0), AdaptiveBiclustering()
    refined_seconds, adaptive_seconds = [], []
    with warnings.catch_warnings(action="ignore"):
        for _ in range(n_rounds):
            refined_seconds.append(cpu_timed(refined.fit, draw.X)[0])
            adaptive_seconds.append(cpu_timed(adaptive.fit, draw.X)[0])
    T, p, q = design.shape
    return {
        "design": f"{T}×{p}×{q}",
        "refined": np.median(refined_seconds),
        "adaptive": np.median(adaptive_seconds),
        "ratio": np.median(adaptive_seconds) / np.median(refined_seconds),
        "ARI, refined": adjusted_rand_score(draw.row_labels, refined.row_labels_),
        "ARI, adaptive": adjusted_rand_score(draw.row_labels, adaptive.row_labels_),
    }
