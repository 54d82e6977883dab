"""Turns the cells of a time column into an evenly spaced time axis.

A *spelling* is one distinct cell, such as "Q1 2020". Parsing makes it a `Moment`, which is a point
in time. A *scale* then gives each moment a whole number, its *tick*, such as the count of quarters.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np

from simstudy.io.options import ReadOptions
from simstudy.io.periods.column import TimeColumn, parse_column, with_serial_dates
from simstudy.io.periods.selection import select_periods
from simstudy.io.periods.spacing import evenly_spaced_ticks
from simstudy.io.periods.ticks import scale_of

NOT_SELECTED = -1  # the position of a period that frequency=, start= or end= leaves out


class TimeAxis(NamedTuple):
    """A panel's periods, and the period that each spelling means."""

    periods: tuple[str, ...]  # the names, in order of time
    positions: np.ndarray  # for each spelling in the column, its index in `periods`


def time_axis(column: TimeColumn, options: ReadOptions, notes: list[str]) -> TimeAxis:
    """Return the panel's periods, and where each spelling of the column lies among them.

    Several spellings may be the same period, as 2020Q1 and Q1 2020 are.
    """
    moments, day_first = parse_column(column, options.day_first)
    moments = with_serial_dates(moments, options.serial_dates, notes)
    is_selected = select_periods(column, moments, options, day_first)
    scale = scale_of(list(compress(moments, is_selected)))
    axis_ticks = evenly_spaced_ticks(scale, options.skipped, notes)

    periods = tuple(scale.name(tick) for tick in axis_ticks)
    positions = np.full(len(moments), NOT_SELECTED)
    positions[is_selected] = np.searchsorted(axis_ticks, scale.ticks)
    return TimeAxis(periods, positions)
