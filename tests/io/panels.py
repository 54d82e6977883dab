"""One small panel in each layout, and helpers to write files and to check what is read."""

import io
import zipfile

import numpy as np
import pandas as pd

from simstudy import Panel

PERIODS = ("2019-Q3", "2019-Q4", "2020-Q1", "2020-Q2")
ROWS, COLUMNS = ("007", "Côte d'Ivoire", "NA"), ("cpi", "gdp")
VALUES = (np.arange(24).reshape(4, 3, 2) - 5) * 321.25
LONG = pd.DataFrame(
    {"value": VALUES.ravel()},
    pd.MultiIndex.from_product([PERIODS, ROWS, COLUMNS], names=["date", "country", "series"]),
).reset_index()
ACROSS = LONG.pivot(index=["country", "series"], columns="date", values="value")
DOWN = LONG.pivot(index="date", columns=["country", "series"], values="value")
BY_VARIABLE = LONG.pivot(index=["date", "country"], columns="series", values="value")
CLEAN = LONG.to_csv(index=False)
CLEAN_PANEL = Panel(VALUES, PERIODS, ROWS, COLUMNS)


def assert_panel(panel, expected):
    assert panel.periods == tuple(expected.periods)
    assert panel.rows == tuple(expected.rows)
    assert panel.columns == tuple(expected.columns)
    np.testing.assert_array_equal(panel.values, np.asarray(expected.values, float), strict=True)


def assert_clean(panel):
    assert_panel(panel, CLEAN_PANEL)


def clean_except(changes):
    """The clean panel, with other values at some positions (t, i, j)."""
    values = VALUES.copy()
    for position, value in changes.items():
        values[position] = value
    return Panel(values, PERIODS, ROWS, COLUMNS)


def with_values(spell, **options):
    """The clean panel as a long CSV file, with each value written by `spell`."""
    return LONG.assign(value=LONG["value"].map(spell)).to_csv(index=False, **options)


def with_times(times):
    """A long CSV file, last line first, in which every series is t + 0.5 at times[t]."""
    return "time,row,col,value\n" + "".join(
        f'"{time}",{row},{col},{t}.5\n'
        for t, time in reversed(list(enumerate(times)))
        for row in "ab"
        for col in "xy"
    )


def timed_panel(periods, values):
    """What a file from `with_times` should give: the same values in each of its four series."""
    return Panel(np.multiply.outer(values, np.ones((2, 2))), periods, ("a", "b"), ("x", "y"))


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def saved(write):
    """The bytes that `write` puts in the file that it is given."""
    content = io.BytesIO()
    write(content)
    return content.getvalue()
