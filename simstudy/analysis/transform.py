"""Gaps, logs, differences and standardising, each noted in the panel."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import Any

import numpy as np

from simstudy.analysis.gaps import _noted, _without_gaps
from simstudy.checks import check_flag, check_integer, first_few, suggest
from simstudy.errors import InputError
from simstudy.estimators.inputs import too_sparse
from simstudy.io.options import as_list
from simstudy.io.panel import Panel


def prepared(
    panel: Panel,
    gaps: str | None = None,
    log: Any = False,
    diff: Any = 0,
    standardize: bool = False,
) -> Panel:
    """The steps in their fixed order. `log` and `diff` may map labels or patterns to values."""
    if not isinstance(log, bool | Mapping):
        log = dict.fromkeys(as_list(log), True)
    logs = _per_column(panel, "log", log, check_flag)
    orders = _per_column(
        panel,
        "diff",
        diff,
        lambda name, order: check_integer(
            name, int(order) if isinstance(order, bool) else order, 0, 3
        ),
    )
    panel = _without_gaps(panel, gaps)
    panel = _differenced(_logged(panel, logs), orders)
    return _standardized(panel) if standardize else panel


def _per_column(
    panel: Panel, key: str, setting: Any, check: Callable[[str, Any], Any]
) -> dict[Any, Any]:
    """A column's own label beats a pattern, and a longer pattern beats a shorter."""
    rules = (
        {str(name): value for name, value in setting.items()}
        if isinstance(setting, Mapping)
        else {"*": setting}
    )
    labels = {str(column): column for column in panel.columns}
    values = dict.fromkeys(panel.columns, 0)
    for name in sorted(rules, key=lambda name: (name in labels, len(name))):
        matches = (
            [name] if name in labels else [label for label in labels if fnmatchcase(label, name)]
        )
        if not matches:
            raise InputError(f"{key}: the panel has no column {name!r}. {suggest(name, labels)}")
        values |= {labels[label]: check(key, rules[name]) for label in matches}
    return values


def _logged(panel: Panel, logs: dict[Any, Any]) -> Panel:
    chosen = np.array([bool(logs[column]) for column in panel.columns])
    if not chosen.any():
        return panel
    if (unfit := (panel.values <= 0) & chosen).any():
        column = panel.columns[unfit.sum(axis=(0, 1)).argmax()]
        raise InputError(
            f"Cannot take the log of {unfit.sum()} zero or negative value(s): "
            f"{panel.name_cells(unfit)}. "
            f"Leave such a column as it is with log.{column}=false."
        )
    values = np.log(panel.values, out=panel.values.copy(), where=chosen)
    return _noted(panel, f"Took logs of {_which(panel, chosen)}.", values=values)


def _differenced(panel: Panel, orders: dict[Any, Any]) -> Panel:
    order = np.array([orders[column] for column in panel.columns])
    if (most := order.max()) >= len(panel.periods):
        raise InputError(f"diff={most} needs more than {len(panel.periods)} periods.")
    values = np.stack(
        [
            np.diff(panel.values[..., j], each, axis=0)[most - each :]
            for j, each in enumerate(order)
        ],
        axis=2,
    )
    for each in np.unique(order[order > 0]):
        panel = _noted(
            panel, f"Took differences of order {each} of {_which(panel, order == each)}."
        )
    return replace(panel, values=values, periods=panel.periods[most:])


def _standardized(panel: Panel) -> Panel:
    centred, counts = panel.centred(), panel.counts()
    spread = np.sqrt(np.nansum(np.square(centred), axis=0) / np.maximum(counts - 1, 1))
    spread[too_sparse(panel.values) & (spread == 0)] = np.inf  # the fit names these
    if (flat := spread <= 1e-12 * np.fmax.reduce(np.abs(panel.values), axis=0)).any():
        raise InputError(
            f"Constant series cannot be standardised: {panel.name_series(flat)}. Leave them out "
            "with exclude.row= or exclude.col=."
        )
    return _noted(panel, "Standardised each series.", values=centred / spread)


def _which(panel: Panel, chosen: np.ndarray) -> str:
    return "every column" if chosen.all() else first_few(compress(panel.columns, chosen), 10)
