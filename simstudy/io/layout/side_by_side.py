"""Finds the blocks that stand side by side in a grid, each with its own column of dates.

    ALBQ Equity,      ,    BORQ Equity,      ,
    Date,       high, low, Date,        high, low
    2021-03-01, 5.8,  3.1, 2021-03-02,  9.0,  8.7

A line of such a file may hold a different day for each block, so the blocks must be read apart.
"""

from itertools import pairwise
from os.path import commonprefix
from typing import Any, NamedTuple

import pandas as pd

from simstudy.io.layout.header import first_line_with_a_period, text_of
from simstudy.io.periods.spellings import is_calendar_period, is_period
from simstudy.io.values.numbers import is_number

_PADDING = ("", "NA", "#N/A", "#N/A N/A")  # what stands below the end of a short block


class Block(NamedTuple):
    """One block's headings, of which the first is "time", and its lines of data."""

    headings: list[Any]
    lines: pd.DataFrame


def split_at_date_columns(cells: pd.DataFrame, head: pd.DataFrame, header: int) -> dict[str, Block]:
    """Return the blocks by name, or nothing if the grid is not of this kind.

    Blocks with no names of their own give a block for each of their columns. That is named by its
    heading, and if the headings repeat, also by the title above, as in "ALBQ Equity | high".
    """
    first_data = first_line_with_a_period(head, header)
    if first_data is None:
        return {}
    headings = list(head.iloc[first_data - 1])
    spans = _spans_of_blocks(headings, list(head.iloc[first_data]))
    if not spans:
        return {}

    lines = cells.iloc[first_data:]
    blocks = {}
    if names := _names_of_blocks(head.iloc[:first_data], spans):
        for name, span in zip(names, spans, strict=True):
            blocks[name] = _block(lines, list(span), [headings[position] for position in span[1:]])
        return blocks

    value_headings = [headings[position] for span in spans for position in span[1:]]
    needs_titles = first_data > 1 and len(set(value_headings)) < len(value_headings)
    title = ""
    for span in spans:
        if needs_titles:
            distinct_cells_above = dict.fromkeys(head.iloc[first_data - 2, span])
            title = text_of(distinct_cells_above) or title  # a block with none has the last one's
        for position in span[1:]:
            name = f"{title} | {headings[position]}" if title else str(headings[position])
            blocks[name] = _block(lines, [span[0], position], ["value"])
    are_all_named = len(blocks) + len(spans) == len(headings) and "" not in blocks
    return blocks if are_all_named else {}


def _spans_of_blocks(headings: list[Any], first_line: list[Any]) -> list[range]:
    """Return the columns of each block, or nothing if the table may be an ordinary one.

    An ordinary table can have a second column of dates too. But its headings are all different, and
    do not come in runs that begin alike, as ALBQ_date, ALBQ_high and ALBQ_low do.
    """
    starts = [0]
    for position in range(1, len(headings)):
        cell = first_line[position]
        is_date = is_calendar_period(cell) and not is_number(cell)
        if is_date or (headings[position] == headings[0] != "" and is_period(cell)):
            starts.append(position)
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(headings)])]
    if len(spans) < 2 or min(len(span) for span in spans) < 2:
        return []

    have_repeats = len(set(headings)) < len(headings)
    prefixes = [commonprefix([str(headings[position]) for position in span]) for span in spans]
    return spans if have_repeats or all(prefixes) else []


def _names_of_blocks(header_lines: pd.DataFrame, spans: list[range]) -> list[str]:
    """Return the nearest texts above the headings that differ from block to block, or nothing.

    Failing those, the headings of the dates are the names, if the other headings repeat.
    """
    *title_lines, headings = header_lines.to_numpy()
    candidates = []
    for line in reversed(title_lines):
        candidates.append([text_of(dict.fromkeys(line[span])) for span in spans])
    if headings[spans[0][1]] == headings[spans[1][1]]:
        candidates.append([str(headings[span[0]]) for span in spans])

    for names in candidates:
        if "" not in names and len(set(names)) == len(names):
            return names
    return []


def _block(lines: pd.DataFrame, positions: list[int], value_headings: list[Any]) -> Block:
    """Return these columns as a block, without the lines below its end."""
    block_lines = lines.iloc[:, positions]
    is_padding = block_lines.isin(_PADDING).all(axis=1).to_numpy(bool)
    return Block(["time", *value_headings], block_lines[~is_padding])
