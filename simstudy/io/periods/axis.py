"""Turns the cells of a time column into an evenly spaced time axis.

A *spelling* is one distinct cell, such as "Q1 2020". Parsing makes it a `Moment`, which is a point
in time. A *scale* then gives each moment a whole number, its *tick*, such as the count of quarters.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np

from simstudy.io.options import ReadOptions
from simstudy.io.panel import WARNING
from simstudy.io.periods.column import TimeColumn, parse_column, with_serial_dates
from simstudy.io.periods.moment import SECONDS_PER_DAY, Moment
from simstudy.io.periods.selection import select_periods
from simstudy.io.periods.spacing import evenly_spaced_ticks
from simstudy.io.periods.ticks import Scale, scale_of

NOT_SELECTED = -1  # the position of a period that frequency=, start= or end= leaves out
_MIDNIGHTS_TO_THE_EAST = (22 * 3600, 23 * 3600)  # in UTC, as seconds of the day before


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
    selected_moments = list(compress(moments, is_selected))
    scale = scale_of(selected_moments)
    _note_eves(selected_moments, scale, notes)
    axis_ticks = evenly_spaced_ticks(scale, options.skipped, notes)

    periods = tuple(scale.name(tick) for tick in axis_ticks)
    positions = np.full(len(moments), NOT_SELECTED)
    positions[is_selected] = np.searchsorted(axis_ticks, scale.ticks)
    return TimeAxis(periods, positions)


def _note_eves(moments: list[Moment], scale: Scale, notes: list[str]) -> None:
    """Warn if times late in the evening name the periods, since they may be midnights elsewhere."""
    n_eves = 0
    for moment in moments:
        is_in_utc = moment.kind == "date" and moment.zone == 0
        n_eves += is_in_utc and moment.at % SECONDS_PER_DAY in _MIDNIGHTS_TO_THE_EAST
    first_name = scale.name(scale.ticks.min())
    names_show_the_hour = ":" in first_name
    if 3 * n_eves > len(moments) and not names_show_the_hour:
        notes.append(
            f"{WARNING}The times are late in the evening, and the first period was taken to be "
            f"{first_name}. If they are midnights in another time zone, that is one period early."
        )
