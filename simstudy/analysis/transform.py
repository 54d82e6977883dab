"""Makes a panel ready to fit, by logs, differences and standard scores.

Each step returns a new panel, with a note of what it did. The paper's Section 5.1 uses all three.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis.config import Logs, Orders
from simstudy.analysis.gaps import handle_gaps
from simstudy.checks import check_flag, check_integer, first_few, suggest
from simstudy.errors import InputError
from simstudy.estimators.inputs import too_sparse
from simstudy.io.options import as_list
from simstudy.io.panel import Panel
from simstudy.shell import quote_for_shell

_HIGHEST_ORDER = 3  # of differences
_ROUNDING = 1e-12  # a series is constant if it varies by no more than this share of its size
_PLAINLY_MORE = 4  # a ratio of variances
_LEAST_DIFFERENCE = 0.1  # among relative ranges, as a standard deviation; less may be chance


def transform_panel(
    panel: Panel,
    gaps: str | None = None,
    log: Logs = False,
    diff: Orders = 0,
    standardize: bool = False,
) -> Panel:
    """Deal with the gaps, take logs, take differences and standardise, always in this order.

    `log` and `diff` hold for all series, or map labels and patterns to their values. `log` may
    also list the labels. A label is a column's or, if no column has it, a row's.
    """
    takes_log = _value_by_series(panel, "log", _logs_by_label(log), check_flag).astype(bool)
    orders = _value_by_series(panel, "diff", diff, _check_order)

    panel_with_gaps = panel
    panel = handle_gaps(panel, gaps)
    kept_series = _positions_within(panel_with_gaps, panel)  # gaps=drop may leave some out
    panel = _take_logs(panel, takes_log[kept_series])
    panel = _take_differences(panel, orders[kept_series])
    if standardize:
        panel = _standardise(panel)
    return panel


def _logs_by_label(log: Logs) -> Mapping[str, Any]:
    """Return `log` as a mapping. `log=A,B log.B=false` arrives as {"*": ["A", "B"], "B": False}."""
    if isinstance(log, bool):
        return {"*": log}
    if not isinstance(log, Mapping):
        return dict.fromkeys(as_list(log), True)
    log_by_label = dict(log)
    if isinstance(log_by_label.get("*"), list):
        return dict.fromkeys(as_list(log_by_label.pop("*")), True) | log_by_label
    return log_by_label


def _check_order(name: str, order: Any) -> int:
    """Check an order of differences. True stands for 1, and False for 0."""
    if isinstance(order, bool):
        return int(order)
    return check_integer(name, order, 0, _HIGHEST_ORDER)


def _value_by_series(
    panel: Panel, option: str, setting: Any, check: Callable[[str, Any], int]
) -> np.ndarray:
    """Return the p×q array of an option's checked values, with 0 where the setting gives none.

    A label itself beats a pattern, and a longer pattern beats a shorter one.
    """
    if not isinstance(setting, Mapping):
        setting = {"*": setting}
    value_by_name = {str(name): value for name, value in setting.items()}
    labels = [str(label) for label in (*panel.columns, *panel.rows)]
    weakest_first = sorted(value_by_name, key=lambda name: (name in labels, len(name)))

    values = np.zeros(panel.shape[1:], int)
    for name in weakest_first:
        is_named_column = _are_named(panel.columns, name)
        is_named_row = _are_named(panel.rows, name)
        if is_named_column.any():
            values[:, is_named_column] = check(option, value_by_name[name])
        elif is_named_row.any():
            values[is_named_row] = check(option, value_by_name[name])
        else:
            advice = suggest(name, labels)
            raise InputError(f"{option}: the panel has no column {name!r}. {advice}")
    return values


def _are_named(labels: tuple[Any, ...], name: str) -> np.ndarray:
    """Mark the label that is `name`, or else those that it matches as a pattern."""
    texts = [str(label) for label in labels]
    if name in texts:
        return np.array([text == name for text in texts])
    return np.array([fnmatchcase(text, name) for text in texts])


def _positions_within(whole: Panel, part: Panel) -> tuple[np.ndarray, ...]:
    """Return the index that takes the series of `part` out of a p×q array for `whole`."""
    is_kept_row = [row in part.rows for row in whole.rows]
    is_kept_column = [column in part.columns for column in whole.columns]
    return np.ix_(is_kept_row, is_kept_column)


def _take_logs(panel: Panel, takes_log: np.ndarray) -> Panel:
    """Replace the series that a p×q mask marks by their natural logarithms."""
    if not takes_log.any():
        return panel
    has_no_log = (panel.values <= 0) & takes_log
    if has_no_log.any():
        names = panel.name_cells(has_no_log)
        advice = _advice_on_logs(panel, has_no_log.any(axis=0))
        raise InputError(
            f"Cannot take the log of {has_no_log.sum()} zero or negative value(s): {names}. "
            f"{advice}"
        )
    values = panel.values.copy()
    np.log(panel.values, out=values, where=takes_log)
    note = f"Took logs of {_name_chosen(panel, takes_log)}."
    return replace(panel, values=values, notes=(*panel.notes, note))


def _advice_on_logs(panel: Panel, has_no_log: np.ndarray) -> str:
    """Say how to take no logs of the variables that have one of the series in a p×q mask.

    A variable must be treated alike everywhere, so it matters which side holds the variables.
    """
    for_rows = _without_logs(compress(panel.rows, np.any(has_no_log, axis=1)))
    for_columns = _without_logs(compress(panel.columns, np.any(has_no_log, axis=0)))
    can_name_rows = set(map(str, panel.rows)).isdisjoint(map(str, panel.columns))
    side = _side_of_the_variables(panel) if can_name_rows else "columns"
    if side is None:
        return (
            f"Leave such a variable as it is: with {for_columns} if the variables are the "
            f"columns, or with {for_rows} if they are the rows."
        )
    options = for_rows if side == "rows" else for_columns
    return f"If the {side} are the variables, as it seems, leave these as they are with {options}."


def _without_logs(labels: Iterable[Any]) -> str:
    return " ".join(quote_for_shell(f"log.{label}=false") for label in labels)


def _side_of_the_variables(panel: Panel) -> str | None:
    """Return "rows" or "columns", whichever plainly holds the variables, or else None.

    A series' range as a share of its largest size does not depend on how large a country is, say,
    but does depend on whether the series is a price or a rate. So it differs more among variables.
    """
    highest = np.fmax.reduce(panel.values, axis=0)
    lowest = np.fmin.reduce(panel.values, axis=0)
    sizes = np.maximum(np.abs(highest), np.abs(lowest))
    relative_ranges = pd.DataFrame((highest - lowest) / np.where(sizes > 0, sizes, np.nan))
    among_rows = relative_ranges.median(axis=1).var()
    among_columns = relative_ranges.median(axis=0).var()
    by_chance = _LEAST_DIFFERENCE**2
    if among_rows > max(_PLAINLY_MORE * among_columns, by_chance):
        return "rows"
    if among_columns > max(_PLAINLY_MORE * among_rows, by_chance):
        return "columns"
    return None


def _take_differences(panel: Panel, orders: np.ndarray) -> Panel:
    """Replace x_t by x_t − x_{t−1} in each series, as many times as a p×q array of orders says.

    So that the series stay in step, all lose as many first periods as the highest order does.
    """
    n_lost = orders.max()
    n_left = len(panel.periods) - n_lost
    if n_left < 1:
        raise InputError(f"diff={n_lost} needs more than {len(panel.periods)} periods.")

    values = panel.values[n_lost:].copy()
    notes = list(panel.notes)
    for order in np.unique(orders[orders > 0]):
        has_order = orders == order
        values[:, has_order] = np.diff(panel.values[:, has_order], order, axis=0)[-n_left:]
        notes.append(f"Took differences of order {order} of {_name_chosen(panel, has_order)}.")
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


def _name_chosen(panel: Panel, is_chosen: np.ndarray) -> str:
    """Name the series that a p×q mask marks, as whole columns or whole rows if they are."""
    if is_chosen.all():
        return "every column"
    if (is_chosen == is_chosen[:1]).all():
        return first_few(compress(panel.columns, is_chosen[0]), 10)
    if (is_chosen == is_chosen[:, :1]).all():
        return f"the row(s) {first_few(compress(panel.rows, is_chosen[:, 0]), 10)}"
    return panel.name_series(is_chosen)
