"""Deals with a panel's gaps as the user chose: leaves them, fills them in, or cuts them out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.panel import Panel

_TIME, _ROWS, _COLUMNS = 0, 1, 2  # the axes of a panel's values


def handle_gaps(panel: Panel, choice: str | None) -> Panel:
    """Apply the choice "model", "interpolate" or "drop", and add a note of what it did.

    Without a choice, a gap is an error.
    """
    is_gap = np.isnan(panel.values)
    if not is_gap.any():
        return panel
    if choice == "model":
        note = f"Left {is_gap.sum()} of {is_gap.size} values as gaps."
        return replace(panel, notes=(*panel.notes, note))
    if choice == "interpolate":
        return _interpolate(panel, is_gap)
    if choice == "drop":
        return _drop(panel, is_gap)
    n_series = is_gap.any(axis=_TIME).sum()
    raise InputError(
        f"{is_gap.sum()} value(s) are missing, in {n_series} series: {panel.name_cells(is_gap)}. "
        "Choose gaps=model to take them as they are, gaps=interpolate to fill them, "
        "or gaps=drop to leave out rows, columns or end periods."
    )


def _interpolate(panel: Panel, is_gap: np.ndarray) -> Panel:
    """Fill each series' gaps linearly in time. Gaps at its ends repeat the nearest value."""
    is_empty = is_gap.all(axis=_TIME)
    if is_empty.any():
        names = panel.name_cells(is_gap & is_empty)
        raise InputError(
            f"{is_empty.sum()} series have no value to interpolate from: {names}. "
            "Leave them out with exclude.row= or exclude.col=, or use gaps=model or gaps=drop."
        )

    values = panel.values.copy()
    times = np.arange(len(values))
    n_at_ends = 0
    for i, j in np.argwhere(is_gap.any(axis=_TIME)):
        observed_times = times[~is_gap[:, i, j]]
        values[:, i, j] = np.interp(times, observed_times, values[observed_times, i, j])
        n_leading = observed_times[0]
        n_trailing = times[-1] - observed_times[-1]
        n_at_ends += n_leading + n_trailing

    names = panel.name_cells(is_gap)
    note = f"Interpolated {is_gap.sum()} of {is_gap.size} values linearly: {names}."
    if n_at_ends:
        note += f" {n_at_ends} of them lie at a series' end, and repeat its nearest value."
    return replace(panel, values=values, notes=(*panel.notes, note))


class _Cut(NamedTuple):
    """A part of the panel that could be dropped: a row, a column, or periods at one end."""

    axis: int
    positions: int | slice
    gap_share: float


def _drop(panel: Panel, is_gap: np.ndarray) -> Panel:
    """Cut off the part with the largest share of gaps, again and again, until no gap is left."""
    kept = [np.arange(size) for size in panel.shape]  # for each axis, the positions still there
    remaining = is_gap
    while remaining.any():
        cut = _emptiest_cut(remaining)
        remaining = np.delete(remaining, cut.positions, cut.axis)
        kept[cut.axis] = np.delete(kept[cut.axis], cut.positions)

    T, p, q = remaining.shape
    if T < 3 or p < 2 or q < 2:
        raise InputError("Dropping the gaps leaves no matrix series. Use gaps=model.")

    smaller = replace(
        panel,
        values=panel.values[np.ix_(*kept)],
        periods=tuple(panel.periods[t] for t in kept[_TIME]),
        rows=tuple(panel.rows[i] for i in kept[_ROWS]),
        columns=tuple(panel.columns[j] for j in kept[_COLUMNS]),
    )
    n_gaps = is_gap.sum()
    n_observed_lost = is_gap.size - n_gaps - remaining.size
    note = (
        f"Dropped {_name_dropped(panel, smaller)}. "
        f"That removed {n_gaps} gaps and {n_observed_lost} observed values."
    )
    return replace(smaller, notes=(*panel.notes, note))


def _emptiest_cut(is_gap: np.ndarray) -> _Cut:
    """Return the cut with the largest share of gaps. In a tie, the first of the list wins."""
    row_shares = is_gap.mean(axis=(_TIME, _COLUMNS))
    column_shares = is_gap.mean(axis=(_TIME, _ROWS))
    period_shares = is_gap.mean(axis=(_ROWS, _COLUMNS))

    # Time can only be cut from an end, so an inner gap costs all the periods up to it.
    lengths = np.arange(1, len(is_gap) + 1)
    start_shares = period_shares.cumsum() / lengths
    end_shares = period_shares[::-1].cumsum() / lengths
    start_length = lengths[start_shares.argmax()]
    end_length = lengths[end_shares.argmax()]

    cuts = [
        _Cut(_ROWS, row_shares.argmax(), row_shares.max()),
        _Cut(_COLUMNS, column_shares.argmax(), column_shares.max()),
        _Cut(_TIME, slice(start_length), start_shares.max()),
        _Cut(_TIME, slice(-end_length, None), end_shares.max()),
    ]
    return max(cuts, key=lambda cut: cut.gap_share)


def _name_dropped(before: Panel, after: Panel) -> str:
    """Return words such as "2 period(s) (2001, 2002); 1 row(s) (FRA)"."""
    dropped = {
        "period": set(before.periods) - set(after.periods),
        "row": set(before.rows) - set(after.rows),
        "column": set(before.columns) - set(after.columns),
    }
    phrases = []
    for kind, labels in dropped.items():
        if labels:
            names = sorted(str(label) for label in labels)
            phrases.append(f"{len(names)} {kind}(s) ({first_few(names)})")
    return "; ".join(phrases)
