"""Makes a panel ready to fit, by logs, differences and standard scores.

Each step returns a new panel, with a note of what it did. The paper's Section 5.1 uses all three.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import Any

import numpy as np

from simstudy.analysis.config import Logs, Orders
from simstudy.analysis.gaps import handle_gaps
from simstudy.checks import check_flag, check_integer, first_few, suggest
from simstudy.errors import InputError
from simstudy.estimators.inputs import too_sparse
from simstudy.io.options import as_list
from simstudy.io.panel import Panel

_HIGHEST_ORDER = 3  # of differences
_ROUNDING = 1e-12  # a series is constant if it varies by no more than this share of its size


def transform_panel(
    panel: Panel,
    gaps: str | None = None,
    log: Logs = False,
    diff: Orders = 0,
    standardize: bool = False,
) -> Panel:
    """Deal with the gaps, take logs, take differences and standardise, always in this order.

    `log` and `diff` hold for all columns, or map column labels and patterns to their values.
    `log` may also list the columns.
    """
    if not isinstance(log, bool | Mapping):
        log = dict.fromkeys(as_list(log), True)
    log_by_column = _value_by_column(panel, "log", log, check_flag)
    order_by_column = _value_by_column(panel, "diff", diff, _check_order)

    panel = handle_gaps(panel, gaps)
    panel = _take_logs(panel, log_by_column)
    panel = _take_differences(panel, order_by_column)
    if standardize:
        panel = _standardise(panel)
    return panel


def _check_order(name: str, order: Any) -> int:
    """Check an order of differences. True stands for 1, and False for 0."""
    if isinstance(order, bool):
        return int(order)
    return check_integer(name, order, 0, _HIGHEST_ORDER)


def _value_by_column(
    panel: Panel, option: str, setting: Any, check: Callable[[str, Any], int]
) -> dict[Any, int]:
    """Return an option's checked value by column label, with 0 where the setting gives none.

    A column's own label beats a pattern, and a longer pattern beats a shorter one.
    """
    if not isinstance(setting, Mapping):
        setting = {"*": setting}
    value_by_name = {str(name): value for name, value in setting.items()}
    column_by_text = {str(column): column for column in panel.columns}
    weakest_first = sorted(value_by_name, key=lambda name: (name in column_by_text, len(name)))

    value_by_column = dict.fromkeys(panel.columns, 0)
    for name in weakest_first:
        if name in column_by_text:
            columns = [column_by_text[name]]
        else:
            columns = [column for column in panel.columns if fnmatchcase(str(column), name)]
        if not columns:
            advice = suggest(name, column_by_text)
            raise InputError(f"{option}: the panel has no column {name!r}. {advice}")
        value = check(option, value_by_name[name])
        for column in columns:
            value_by_column[column] = value
    return value_by_column


def _take_logs(panel: Panel, log_by_column: dict[Any, int]) -> Panel:
    """Replace the chosen columns by their natural logarithms."""
    takes_log = np.array([log_by_column[column] for column in panel.columns], dtype=bool)
    if not takes_log.any():
        return panel
    has_no_log = (panel.values <= 0) & takes_log
    if has_no_log.any():
        count_by_column = has_no_log.sum(axis=(0, 1))
        worst_column = panel.columns[count_by_column.argmax()]
        names = panel.name_cells(has_no_log)
        raise InputError(
            f"Cannot take the log of {has_no_log.sum()} zero or negative value(s): {names}. "
            f"Leave such a column as it is with log.{worst_column}=false."
        )
    values = panel.values.copy()
    np.log(panel.values, out=values, where=takes_log)
    note = f"Took logs of {_name_columns(panel, takes_log)}."
    return replace(panel, values=values, notes=(*panel.notes, note))


def _take_differences(panel: Panel, order_by_column: dict[Any, int]) -> Panel:
    """Replace x_t by x_t − x_{t−1} in each column, as many times as its order says.

    So that the columns stay in step, all lose as many first periods as the highest order does.
    """
    orders = np.array([order_by_column[column] for column in panel.columns])
    n_lost = orders.max()
    n_left = len(panel.periods) - n_lost
    if n_left < 1:
        raise InputError(f"diff={n_lost} needs more than {len(panel.periods)} periods.")

    columns = []
    for j, order in enumerate(orders):
        differences = np.diff(panel.values[:, :, j], order, axis=0)
        columns.append(differences[-n_left:])
    values = np.stack(columns, axis=2)

    notes = list(panel.notes)
    for order in np.unique(orders[orders > 0]):
        names = _name_columns(panel, orders == order)
        notes.append(f"Took differences of order {order} of {names}.")
    return replace(panel, values=values, periods=panel.periods[n_lost:], notes=tuple(notes))


def _standardise(panel: Panel) -> Panel:
    """Replace each series by (x_t − x̄) / s, where s² = Σ (x_t − x̄)² / (n − 1) over its n values."""
    centred = panel.centred()
    sums_of_squares = np.nansum(np.square(centred), axis=0)
    degrees_of_freedom = np.maximum(panel.counts() - 1, 1)
    deviations = np.sqrt(sums_of_squares / degrees_of_freedom)

    # The fit leaves out a series with too few values, so it is set to zero and not refused.
    deviations[too_sparse(panel.values) & (deviations == 0)] = np.inf

    sizes = np.fmax.reduce(np.abs(panel.values), axis=0)
    is_constant = deviations <= _ROUNDING * sizes
    if is_constant.any():
        raise InputError(
            f"Constant series cannot be standardised: {panel.name_series(is_constant)}. "
            "Leave them out with exclude.row= or exclude.col=."
        )
    note = "Standardised each series."
    return replace(panel, values=centred / deviations, notes=(*panel.notes, note))


def _name_columns(panel: Panel, is_chosen: np.ndarray) -> str:
    if is_chosen.all():
        return "every column"
    return first_few(compress(panel.columns, is_chosen), 10)
