"""What becomes of a panel's gaps."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.panel import Panel


def _noted(panel: Panel, note: str, **changes: Any) -> Panel:
    return replace(panel, notes=(*panel.notes, note), **changes)


def _without_gaps(panel: Panel, how: str | None) -> Panel:
    gaps = np.isnan(panel.values)
    if not gaps.any():
        return panel
    if how == "model":
        return _noted(panel, f"Left {gaps.sum()} of {gaps.size} values as gaps.")
    if how is None:
        raise InputError(
            f"{gaps.sum()} value(s) are missing, in {gaps.any(axis=0).sum()} series: "
            f"{panel.name_cells(gaps)}. "
            "Choose gaps=model to take them as they are, gaps=interpolate to fill them, or "
            "gaps=drop to leave out rows, columns or end periods."
        )
    return _interpolated(panel, gaps) if how == "interpolate" else _dropped(panel, gaps)


def _interpolated(panel: Panel, gaps: np.ndarray) -> Panel:
    if (empty := gaps.all(axis=0)).any():
        raise InputError(
            f"{empty.sum()} series have no value to interpolate from: "
            f"{panel.name_cells(gaps & empty)}. "
            "Leave them out with exclude.row= or exclude.col=, or use gaps=model or gaps=drop."
        )
    values, time, at_ends = panel.values.copy(), np.arange(len(gaps)), 0
    for i, j in np.argwhere(gaps.any(axis=0)):
        known = time[~gaps[:, i, j]]
        values[:, i, j] = np.interp(time, known, values[known, i, j])
        at_ends += known[0] + time[-1] - known[-1]
    ends = (
        f" {at_ends} of them lie at a series' end, and repeat its nearest value." if at_ends else ""
    )
    note = (
        f"Interpolated {gaps.sum()} of {gaps.size} values linearly: {panel.name_cells(gaps)}.{ends}"
    )
    return _noted(panel, note, values=values)


def _dropped(panel: Panel, gaps: np.ndarray) -> Panel:
    """Drops, again and again, the row, column or end periods with the largest share of gaps."""
    kept = [np.arange(size) for size in gaps.shape]
    left = gaps
    while left.any():
        shares = [left.mean(axis=others) for others in ((1, 2), (0, 2), (0, 1))]
        # Time can only be cut from an end, so an inner gap costs all the periods up to it.
        steps = np.arange(1, len(left) + 1)
        from_start, from_end = shares[0].cumsum() / steps, shares[0][::-1].cumsum() / steps
        cuts: list[tuple[float, int, Any]] = [
            (shares[1].max(), 1, shares[1].argmax()),
            (shares[2].max(), 2, shares[2].argmax()),
            (from_start.max(), 0, slice(from_start.argmax() + 1)),
            (from_end.max(), 0, slice(-from_end.argmax() - 1, None)),
        ]
        _, axis, cut = max(cuts, key=lambda each: each[0])
        left, kept[axis] = np.delete(left, cut, axis), np.delete(kept[axis], cut)
    if len(left) < 3 or min(left.shape) < 2:
        raise InputError("Dropping the gaps leaves no matrix series. Use gaps=model.")
    periods, rows, columns = (
        tuple(labels[i] for i in own)
        for labels, own in zip((panel.periods, panel.rows, panel.columns), kept, strict=True)
    )
    lost = {
        "period": set(panel.periods) - set(periods),
        "row": set(panel.rows) - set(rows),
        "column": set(panel.columns) - set(columns),
    }
    what = "; ".join(
        f"{len(each)} {name}(s) ({first_few(sorted(map(str, each)))})"
        for name, each in lost.items()
        if each
    )
    note = (
        f"Dropped {what}. That removed {gaps.sum()} gaps and {gaps.size - gaps.sum() - left.size} "
        "observed values."
    )
    return _noted(
        panel, note, values=panel.values[np.ix_(*kept)], periods=periods, rows=rows, columns=columns
    )
