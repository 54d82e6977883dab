"""A comparison's tables: of one design, or across the values of swept keys."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from simstudy.report.comparison.point import Compared, Sweep, setting_of
from simstudy.report.study.inference import LEAST_SHARE_FOR_BOLD
from simstudy.report.study.summary import metric_name
from simstudy.report.study.wording import NO_VALUE, key_name, number, value_name
from simstudy.report.table import Row, Table
from simstudy.report.text import Text

_MEANS = "Means (Monte-Carlo standard errors)"
_BOLD = (
    "Bold marks the best on common draws, and all whose paired 95% interval against it includes 0."
)
_DASH = "A dash is a metric that the method does not give."
_BRACKETS = (
    "Brackets count the values where some are lacking. Such a mean may rest on the easier draws, "
    f"and is bold only if it has {LEAST_SHARE_FOR_BOLD:.0%} of them and would be best with the "
    "worst value seen in place of the rest."
)
_INFINITE = "A mean is infinite if the value is in any replication."
_UNDEFINED = Text("undefined")  # as is the mean of ∞ and −∞


def design_tables(part: Compared, chosen: Sequence[str], digits: int) -> list[Table]:
    cells, names = _cells(part), list(part.labels)
    metrics = [
        metric
        for metric in chosen or part.goals
        if any(cells.get((metric, name), {}).get("count") for name in names)
    ]
    means: list[Row] = [
        [metric_name(metric), *(_mean(cells[metric, name], digits) for name in names)]
        for metric in metrics
    ]
    tallies: list[Row] = [
        [word, *map(str, part.timing[word])]
        for word in ("failed", "warned")
        if part.timing[word].any() or not chosen
    ]
    if not chosen and part.timing["count"].any():
        times = (number(each, 3) if each > 0 else NO_VALUE for each in part.timing["mean"])
        tallies.append([metric_name("seconds"), *times])
    header, setting = ["Metric", *part.labels.values()], setting_of([part], [])
    blocks = [block for block in (means, tallies) if block]
    first = Table(Text(f"{_MEANS}. ") + setting, header, blocks, _notes([means]))
    return [first, *_differences(part, metrics, digits, setting)]


def _differences(part: Compared, metrics: list[str], digits: int, setting: Text) -> list[Table]:
    rows = part.differences[part.differences["metric"].isin(metrics)]
    cells = rows.set_index(["metric", "method"]).to_dict("index")
    names = list(rows["method"].unique())

    def show(cell: Any) -> Text:
        if cell is None:
            return NO_VALUE
        text = _UNDEFINED if pd.isna(cell["difference"]) else number(cell["difference"], digits)
        if pd.notna(cell["mcse"]):
            text += Text(" ± ", r"\,$\pm$\,") + number(cell["high"] - cell["difference"], digits)
        return text + (f" [{cell['pairs']}]" if cell["pairs"] < cell["reps"] else "")

    lines: list[Row] = [
        [metric_name(metric), *(show(cells.get((metric, name))) for name in names)]
        for metric in metrics
        if metric in set(rows["metric"])
    ]
    caption = f"Paired differences from {part.labels[part.reference]}, with 95% intervals. "
    header = ["Metric", *(part.labels[name] for name in names)]
    notes = ["Brackets count the common draws."] if (rows["pairs"] < rows["reps"]).any() else []
    return [Table(Text(caption) + setting, header, [lines], notes)] if lines else []


def sweep_tables(sweep: Sweep, metrics: Sequence[str], digits: int) -> list[Table]:
    """One key's values go down the side, and a second's across. Further keys get further tables."""
    keys = list(sweep.axes)[:2]
    down, across = keys[0], keys[1] if len(keys) > 1 else None
    tables = []
    for _, parts in sweep.groups(2):
        cells = {
            tuple(value_name(key, part.place[key]) for key in keys): _cells(part) for part in parts
        }
        sides, tops = (
            [value_name(key, each) for each in sweep.axes[key]] for key in (down, keys[-1])
        )
        blocks = []
        for metric in metrics:
            names = [
                name
                for name in sweep.labels
                if any(own.get((metric, name), {}).get("count") for own in cells.values())
            ]
            lines: list[list[Text | str]] = []
            for side in sides if names else ():
                if across:
                    for name in names:
                        means = (
                            _mean(cells[side, top].get((metric, name)), digits) for top in tops
                        )
                        lines.append(
                            ["", side if name == names[0] else "", sweep.labels[name], *means]
                        )
                else:
                    means = (
                        _mean(cells[(side,)].get((metric, name)), digits) for name in sweep.labels
                    )
                    lines.append(["", side, *means])
            if lines:
                lines[0][0] = metric_name(metric)
                blocks.append(lines)
        against = key_name(down, sweep.labels)
        header: list[Text | str] = ["Metric", _short(against), *sweep.labels.values()]
        spanner = None
        notes: list[Text | str] = [*_notes(blocks)]
        warned = pd.concat(part.timing for part in parts).groupby("method")["warned"].max()
        notes += [
            f"{sweep.labels[str(name)]} warned in up to {count} replications, which are included."
            for name, count in warned[warned > 0].items()
        ]
        if across:
            header[2:], spanner = ["Method", *tops], (key_name(across, sweep.labels), 3)
            against += Text(" and ") + spanner[0]
            notes.insert(0, Text(f"Columns are {spanner[0].plain}.", ""))
        caption = Text(f"{_MEANS} by ") + against + ". " + setting_of(parts, keys)
        tables.append(Table(caption, header, blocks, notes, spanner, left_columns=1 + len(keys)))
    return tables


def _short(name: Text) -> Text:
    """Its symbol alone, if it has one, since the caption has the words."""
    if "$" not in (name.tex or ""):
        return name
    return Text(name.plain.split()[-1], name.latex()[name.latex().index("$") :])


def _cells(part: Compared) -> dict[Any, Any]:
    return part.rows.set_index(["metric", "method"]).to_dict("index")


def _mean(cell: Any, digits: int) -> Text:
    if cell is None or not cell["count"]:
        return Text("– [0]") if cell and not cell["completed"] else NO_VALUE
    text = _UNDEFINED if pd.isna(cell["mean"]) else number(cell["mean"], digits)
    if pd.notna(cell["mcse"]):
        text += Text("(") + number(cell["mcse"], digits) + ")"
    if cell["count"] < cell["reps"]:
        text += f" [{cell['count']}]"
    return replace(text, bold=cell["best"])


def _notes(blocks: Sequence[Sequence[Row]]) -> list[str]:
    cells = [
        cell for block in blocks for row in block for cell in row[1:] if isinstance(cell, Text)
    ]
    needed = {
        _BOLD: any(cell.bold for cell in cells),
        _INFINITE: any("∞" in cell.plain for cell in cells),
        _DASH: NO_VALUE in cells,
        _BRACKETS: any(cell.plain.endswith("]") for cell in cells),
    }
    return [note for note in needed if needed[note]]
