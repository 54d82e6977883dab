"""How far to trust a fit: the evidence for what was found."""

from typing import Any

from simstudy.estimators.adaptive.block_search import LEVEL
from simstudy.estimators.adaptive.side_clusters import SMALL_SIDE
from simstudy.estimators.inputs import SIDES
from simstudy.estimators.paper import peaks
from simstudy.estimators.refined import CLEAR_SEPARATION

_CLEAR_MARGIN = 1.5


def is_unsupported(model: Any, side: str) -> bool:
    """Whether a side was split although its test found no clusters. Only one method has a test."""
    is_split = getattr(model, f"{side}_labels_").any()
    return bool(is_split and getattr(model, f"{side}_pvalue_", 0) > LEVEL)


def evidence(model: Any) -> list[str]:
    if hasattr(model, "row_pvalue_"):
        return [_on_the_test(model, side) for side in SIDES]
    return _clarity(model)


def _on_the_test(model: Any, side: str) -> str:
    p, labels = getattr(model, f"{side}_pvalue_"), getattr(model, f"{side}_labels_")
    figure = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    if p <= LEVEL:
        return (
            f"The {side}s do form clusters: groups with factors of their own fit the data better "
            f"than any factors that all {side}s share ({figure})."
        )
    words = (
        f"No evidence that the {side}s form clusters: shared factors may explain all ({figure})."
    )
    if labels.any():
        words += " The grouping above is the best on offer, so treat it as a description."
    if len(labels) <= SMALL_SIDE:
        words += f" With only {len(labels)} {side}s, the test misses many real clusters."
    return words


def _clarity(model: Any) -> list[str]:
    """A sentence for each piece of evidence on the numbers of factors."""
    found = []
    is_refined = hasattr(model, "separation_")
    for axis, (side, ratios) in enumerate(
        (("Row", model.row_ratios_), ("Column", model.column_ratios_))
    ):
        total = model.n_global_[axis] + model.n_local_[axis]
        chosen = [total] if is_refined else [model.n_global_[axis], total]
        if total > len(ratios):
            found.append(f"{side} factors: they take every direction, so no peak can support them.")
            continue
        # The refined method looks for the last gap, so only later peaks are its rivals.
        rivals = [
            ratios[j - 1]
            for j in peaks(ratios)
            if j not in chosen and (j > total or not is_refined)
        ]
        rival = max(rivals, default=max(ratios[total:-1], default=1.0))
        clear = min(ratios[j - 1] for j in chosen) >= _CLEAR_MARGIN * rival
        heights = " and ".join(f"{ratios[j - 1]:.2f} at {j}" for j in chosen)
        found.append(
            f"{side} peaks: the eigenvalue ratio is {heights}, against a best rival of "
            f"{rival:.2f}: {_verdict(clear)}."
        )
    if is_refined:
        clear = model.separation_ >= CLEAR_SEPARATION
        found.append(
            f"Separation of global from local factors: {model.separation_:.2f} of 1: "
            f"{_verdict(clear)}."
        )
    return found


def _verdict(clear: bool) -> str:
    return "clear" if clear else "NOT clear"
