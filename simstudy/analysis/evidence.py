"""Says, in sentences, how well a fitted model's own figures support what it found.

The paper's method and the refined one are judged by how clearly the eigenvalue ratios show their
numbers of factors. The adaptive method has a test for clusters instead, which support.py reports.
"""

from typing import Any

import numpy as np

from simstudy.estimators.linalg.spectra import peaks
from simstudy.estimators.refined import CLEAR_SEPARATION

_CLEAR_MARGIN = 1.5  # a chosen ratio is clear if it is at least this many times its best rival


def evidence(model: Any) -> list[str]:
    """Return a sentence for each piece of evidence for the model's numbers of factors."""
    if cluster_pvalues(model):
        return []

    is_refined = hasattr(model, "separation_")
    k0, r0 = model.n_global_
    k, r = model.n_local_
    sentences = [
        _describe_peaks("Row", model.row_ratios_, k0, k, is_refined),
        _describe_peaks("Column", model.column_ratios_, r0, r, is_refined),
    ]
    if is_refined:
        sentences.append(_describe_separation(model.separation_))
    return sentences


def cluster_pvalues(model: Any) -> dict[str, float]:
    """Return each side's p-value in the test for clusters, or nothing if the method has none."""
    if not hasattr(model, "row_pvalue_"):
        return {}
    return {"row": model.row_pvalue_, "column": model.column_pvalue_}


def _describe_peaks(
    side: str, ratios: np.ndarray, n_global: int, n_local: int, is_refined: bool
) -> str:
    """Say how far the ratios at one side's numbers of factors stand above their best rival.

    The ratio at j is λ_j / λ_{j+1}, which is `ratios[j - 1]`. The paper's method expects its two
    highest peaks at k0 and at k0 + k (Section 2.1), so every other peak is a rival. The refined
    method looks only for the last gap, at k0 + k, so only later peaks are.
    """
    n_factors = n_global + n_local
    if n_factors > len(ratios):
        return f"{side} factors: they take every direction, so no peak can support them."

    if is_refined:
        chosen = [n_factors]
        rival_peaks = [j for j in peaks(ratios) if j > n_factors]
    else:
        chosen = [n_global, n_factors]
        rival_peaks = [j for j in peaks(ratios) if j not in chosen]

    if rival_peaks:
        best_rival = max(ratios[j - 1] for j in rival_peaks)
    else:
        later_ratios = ratios[n_factors:-1]  # as among the peaks, the last one never counts
        best_rival = max(later_ratios, default=1.0)

    lowest_chosen = min(ratios[j - 1] for j in chosen)
    clarity = _clarity(lowest_chosen >= _CLEAR_MARGIN * best_rival)
    heights = " and ".join(f"{ratios[j - 1]:.2f} at {j}" for j in chosen)
    return (
        f"{side} peaks: the eigenvalue ratio is {heights}, "
        f"against a best rival of {best_rival:.2f}: {clarity}."
    )


def _describe_separation(separation: float) -> str:
    """Say how cleanly the refined method parted the global factors from the local ones."""
    clarity = _clarity(separation >= CLEAR_SEPARATION)
    return f"Separation of global from local factors: {separation:.2f} of 1: {clarity}."


def _clarity(is_clear: bool) -> str:
    return "clear" if is_clear else "NOT clear"
