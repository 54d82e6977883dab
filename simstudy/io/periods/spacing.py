"""Checks that the periods are evenly spaced, and deals with those that are skipped."""

import numpy as np

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.periods.ticks import Scale

_MOST_SKIPPED = 100_000  # more are a sign of misread periods
_ROUNDING = 0.15  # the share of a step by which decimal periods, such as 2020.08, may be off


def evenly_spaced_ticks(scale: Scale, skipped: str | None, notes: list[str]) -> np.ndarray:
    """Return the sorted ticks of the panel's periods.

    The usual step is the median step. A step of k usual steps skips k − 1 periods, and a step that
    is no such multiple is uneven. Both are refused, unless `skipped` is "ignore", which takes the
    periods as consecutive, or "gap", which adds the skipped ones.
    """
    ticks = np.unique(scale.ticks)
    if len(ticks) < 3:
        return ticks

    steps = np.diff(ticks)
    usual_step = np.quantile(steps, 0.5, method="lower")
    ratios = steps / usual_step
    multiples = np.maximum(np.round(ratios), 1)
    tolerance = 0 if np.all(ticks % 1 == 0) else _ROUNDING
    is_uneven = np.abs(ratios - multiples) > tolerance
    breaks = np.flatnonzero(is_uneven | (multiples > 1))
    if len(breaks) == 0:
        return ticks

    intervals = [f"between {scale.name(ticks[i])} and {scale.name(ticks[i + 1])}" for i in breaks]
    where = first_few(intervals, 3)
    if skipped == "ignore":
        notes.append(f"Took the periods as consecutive despite {len(breaks)} break(s): {where}.")
        return ticks
    if is_uneven.any():
        raise InputError(
            f"The periods are unevenly spaced, as with mixed frequencies: {where}. Keep one "
            "frequency with where.COLUMN=, start= or end=, or take them as consecutive with "
            "skipped=ignore."
        )

    n_skipped = int((multiples - 1).sum())
    if skipped is None or n_skipped > _MOST_SKIPPED:
        first_skipped = scale.name(ticks[breaks[0]] + usual_step)
        raise _skipped_error(n_skipped, first_skipped, where)
    notes.append(f"{n_skipped} skipped period(s) count as gaps: {where}.")
    skipped_ticks = [ticks[i] + usual_step * np.arange(1, int(multiples[i])) for i in breaks]
    return np.sort(np.concatenate([ticks, *skipped_ticks]))


def _skipped_error(n_skipped: int, first_skipped: str, where: str) -> InputError:
    advice = "Take" if n_skipped > _MOST_SKIPPED else "Count them as gaps with skipped=gap, take"
    return InputError(
        f"{n_skipped} period(s) are skipped, the first being {first_skipped}: {where}. "
        f"{advice} the rest as consecutive with skipped=ignore, or cut with start= and end=."
    )
