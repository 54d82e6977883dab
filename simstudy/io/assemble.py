"""A table, to a Panel."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.io.cells import as_cell, as_label
from simstudy.io.layout.layouts import DOWN, HEADINGS, Key, Layout
from simstudy.io.layout.roles import Roles
from simstudy.io.layout.splits import split_advice, split_labels
from simstudy.io.layout.tables import Table
from simstudy.io.layout.time_columns import period_key, time_columns
from simstudy.io.limits import check_shape
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.panel import Panel
from simstudy.io.periods.axis import time_axis
from simstudy.io.values.numbers import Numbers
from simstudy.io.values.sentinels import without_missing

_POSITION = "position in time"
Chosen = dict[str, list[str]]


def assemble(table: Table, options: ReadOptions, notes: list[str]) -> Panel:
    layout = Layout(table, options)
    roles = ("time", "row", "col", "value")[: 4 if layout.cells.empty and not table.is_array else 3]
    chosen = {role: layout.named(role, getattr(options, role)) for role in roles}
    if (
        "value" not in roles
        and not table.is_array
        and as_list(options.value) not in ([], ["value"])
    ):
        raise InputError(
            "In this layout every cell is a value. Leave value= out, and use where.col=."
        )
    chosen.setdefault("value", [])
    used = [name for names in chosen.values() for name in names]
    if len(set(used)) < len(used):
        raise InputError("time, row, col and value must name different columns.")
    _filter(layout, options, None)
    free = [name for name in layout.frames[DOWN].columns if name not in used]
    chosen["time"] = (
        chosen["time"] or [layout.time] * bool(layout.time) or time_columns(layout, free)
    )
    along = layout.axis(chosen["time"][0])
    key = period_key(layout, chosen["time"])
    places, periods = time_axis(
        key.levels,
        lambda level: layout.line(along, int(np.argmax(key.codes == level))),
        chosen["time"],
        options,
        notes,
    )
    time = places[key.codes]
    layout.keep(along, time >= 0)
    time = time[time >= 0]
    settled = Roles(layout, chosen, time, options)
    settled.settle()
    layout.frames[along] = layout.frames[along].assign(**{_POSITION: time})
    if not (chosen["row"] and chosen["col"]) or options.split:
        _split_the_one_key(layout, chosen, len(periods), options, notes)
    wanted = _filter(layout, options, chosen)
    values = _values(layout, options, notes)
    notes += settled.describe()
    return _fill(layout, settled, values, wanted, periods, options, notes)


def _filter(layout: Layout, options: ReadOptions, chosen: Chosen | None) -> np.ndarray | None:
    """`row` and `col` stand for the keys, and so wait until those are `chosen`.

    A label that is made of a line's key and a heading selects single cells, which are returned.
    """
    joint: list[tuple[list[str], list[str], bool]] = []
    for option, is_wanted in (("where", True), ("exclude", False)):
        for name, labels in getattr(options, option).items():
            if (name in ("row", "col")) != bool(chosen):
                continue
            names = chosen[name] if chosen else [layout.find(name, f"{option}.{name}")]
            codes, levels = layout.labels(names)
            labels, present = (
                [str(as_label(as_cell(each))) for each in as_list(labels)],
                list(map(str, levels)),
            )
            for label in set(labels).difference(present):
                raise InputError(
                    f"{option}.{name}: no line has {label!r}. {suggest(label, sorted(present))}"
                )
            kept = (np.isin(present, labels) == is_wanted)[codes]
            if not kept.any():
                raise InputError(f"No line is left after {option}.{name}. Loosen it.")
            axes = {layout.axis(each) for each in names}
            for axis in axes:
                layout.keep(axis, kept.any(axis=1 - axis))
            joint += [(names, labels, is_wanted)] * (len(axes) > 1)
    masks = []
    for names, labels, is_wanted in joint:
        codes, levels = layout.labels(names)
        masks.append((np.isin(levels, labels) == is_wanted)[codes])
    return np.all(masks, axis=0) if masks else None


def _split_the_one_key(
    layout: Layout, chosen: Chosen, periods: int, options: ReadOptions, notes: list[str]
) -> None:
    names = chosen["row"] + chosen["col"]
    if not names:
        raise InputError("There is only one series, which makes no matrix. Add the others.")
    name = HEADINGS if HEADINGS in names else names[0]
    axis, (codes, levels) = layout.axis(name), layout.key(name)
    labels = [str(as_label(each)) for each in levels]
    if not (pairs := split_labels(labels, options.split, notes)):
        others = "".join(f" {note}" for note in layout.describe_left_out())
        raise InputError(
            f"Read {periods} periods of {len(layout.labels(names).levels)} series, but they differ "
            "in "
            f"only one variable ({first_few(names)}), and one indicator makes no matrix. "
            "Biclustering needs two, such as country × indicator: add more "
            f"indicators.{split_advice(labels)}{others}"
        )
    parts = [f"{place} part of {name}" for place in ("first", "second")]
    for side, part in enumerate(parts):
        layout.add(axis, part, Key(codes, [pair[side] if pair else None for pair in pairs]))
    chosen["row"], chosen["col"] = [each for each in names if each != name] + parts[:1], parts[1:]
    if whole := [label for label, pair in zip(labels, pairs, strict=True) if not pair]:
        layout.left_out |= dict.fromkeys(whole, "a label that split= does not part")
        layout.keep(axis, np.array([bool(pair) for pair in pairs])[codes])


def _values(layout: Layout, options: ReadOptions, notes: list[str]) -> np.ndarray:
    cells = layout.cells
    is_typed = np.array([getattr(dtype, "kind", "O") in "iuf" for dtype in cells.dtypes])
    values = np.empty(cells.shape, order="F")
    values[:, is_typed] = cells.loc[:, is_typed].to_numpy(float, na_value=np.nan)
    is_text, texts = np.zeros(cells.shape, bool, order="F"), []
    for place in np.flatnonzero(~is_typed):
        column = cells.iloc[:, place]
        if layout.table.delimiter and isinstance(column.dtype, pd.ArrowDtype):
            is_text[:, place] = True
            texts += pa.table({"": column.fillna("")})[0].chunks
        else:  # numbers may stand among the text
            own = np.frompyfunc(as_cell, 1, 1)(column.to_numpy(object))
            is_text[:, place] = [not isinstance(each, int | float) for each in own]
            values[:, place] = np.where(is_text[:, place], np.nan, own)
            texts.append(pa.array(map(str, own[is_text[:, place]]), pa.large_string()))
    if texts:

        def line(place: int) -> str:
            return layout.line(DOWN, np.flatnonzero(is_text.T)[place] % len(cells))

        numbers = Numbers(options, layout.table.delimiter, notes, line)
        values.T[is_text.T] = numbers.read(pa.concat_arrays(texts), layout.is_eurostats)
    values = without_missing(values, options)
    if (infinite := np.isinf(values)).any():
        spelt = sorted({str(each) for each in values[infinite]})
        raise InputError(
            f"{layout.line(DOWN, infinite.any(axis=1).argmax())}: the value is infinite. Correct "
            "it, "
            f"or set {remedy('missing', *as_list(options.missing), *spelt)}."
        )
    return values


def _natural(label: Any) -> tuple[list[Any], str]:
    """Sorts item2 before item10. Sorted labels make the result independent of the lines' order."""
    parts = re.split(r"([0-9]{1,30})", str(label).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(label)


def _side(layout: Layout, names: list[str], wanted: np.ndarray | None, notes: list[str]) -> Key:
    """The sorted labels, and each cell's place among them."""
    for name in names:
        if "" in (key := layout.key(name)).levels:
            line = layout.line(layout.axis(name), int(np.argmax(key.codes == key.levels.index(""))))
            raise InputError(
                f"{line} has no label in the column {name!r}. Fill it in, or remove the line."
            )
    codes, levels = layout.labels(names)
    used = (
        range(len(levels))
        if wanted is None
        else np.unique(np.broadcast_to(codes, wanted.shape)[wanted])
    )
    order = sorted(used, key=lambda level: _natural(levels[level]))
    alike: dict[str, str] = {}
    for label in (str(levels[level]) for level in order):
        twin = alike.setdefault(
            "".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split()), label
        )
        if twin != label:
            notes.append(
                f"{twin!r} and {label!r} differ only in case, spacing, a full stop or encoding, "
                "and are kept "
                "apart."
            )
    places = np.zeros(len(levels), int)
    places[order] = np.arange(len(order))
    return Key(places[codes], [levels[level] for level in order])


def _fill(
    layout: Layout,
    roles: Roles,
    values: np.ndarray,
    wanted: np.ndarray | None,
    periods: tuple[str, ...],
    options: ReadOptions,
    notes: list[str],
) -> Panel:
    chosen, along = roles.chosen, layout.axis(_POSITION)
    time = np.expand_dims(layout.frames[along][_POSITION].to_numpy(), 1 - along)
    rows, columns = (_side(layout, chosen[role], wanted, notes) for role in ("row", "col"))
    shape = len(periods), len(rows.levels), len(columns.levels)
    if min(shape[1:]) < 2:
        raise InputError(
            f"There is only one {'row' if shape[1] < 2 else 'column'} label, and one indicator "
            "makes no matrix. Add more, or loosen the filters."
        )
    check_shape(
        *shape, f"It has {values.size:,} values: check row= and col=, or filter with where.COLUMN=."
    )
    places = np.broadcast_to(
        (time * shape[1] + rows.codes) * shape[2] + columns.codes, values.shape
    )
    kept = slice(None) if wanted is None else wanted.ravel()
    found = pd.Series(values.ravel()[kept], places.ravel()[kept])
    counts = np.bincount(found.index, minlength=np.prod(shape))
    if surplus := len(found) - int(np.count_nonzero(counts)):
        if options.duplicates is None:
            place = found.index[found.index.duplicated()][0]
            t, i, j = np.unravel_index(place, shape)
            cell = f"{rows.levels[i]} / {columns.levels[j]} at {periods[t]}"
            raise _doubled(layout, chosen, (places == place).any(axis=1), cell, surplus)
        notes.append(
            f"Took the {options.duplicates} where keys were doubled; {surplus} values were surplus."
        )
        found = found.groupby(level=0).agg(options.duplicates)
    share = len(found) / (np.count_nonzero(np.bincount(time.ravel())) * shape[1] * shape[2])
    if roles.guessed and share < 0.5 and not options.split:
        sides = {
            role: [name for name in chosen[role] if name != HEADINGS] for role in ("row", "col")
        }
        again = " ".join(remedy(role, *names) for role, names in sides.items() if names)
        raise InputError(
            f"With the keys that seem likeliest, the panel would be {shape[1]} × {shape[2]} and "
            f"{1 - share:.0%} gaps. If that is right, say so with {again}. If not, name others "
            "among: "
            f"{first_few((name for name in layout.frames[DOWN] if name != _POSITION), 12)}."
        )
    array = np.full(shape, np.nan)
    array.reshape(-1)[found.index.to_numpy()] = found.to_numpy()
    return Panel(array, periods, tuple(rows.levels), tuple(columns.levels), tuple(notes))


def _doubled(
    layout: Layout, chosen: Chosen, is_twin: np.ndarray, cell: str, surplus: int
) -> InputError:
    twins, used = (
        layout.frames[DOWN][is_twin],
        {name for names in chosen.values() for name in names},
    )
    hint = "Remove one, or"
    for name in (each for each in twins if each not in used and twins[each].map(str).nunique() > 1):
        codes, levels = layout.labels([name])
        commonest = levels[np.bincount(codes.ravel()).argmax()]
        if commonest != "" and 2 * len(levels) <= len(codes):
            where = remedy(f"where.{name}", commonest)
            hint = f"They differ in {name!r}: keep one kind, as with {where}, or"
            break
    lines = first_few(layout.table.line(each).removeprefix("Line ") for each in twins.index)
    return InputError(
        f"Doubled keys: {cell} appears more than once, on line(s) {lines} ({surplus} duplicates in "
        f"all). {hint} set duplicates=first, last or mean."
    )
