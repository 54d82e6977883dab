"""One small panel in each layout."""

import numpy as np
import pandas as pd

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


def assert_clean(panel):
    assert (panel.periods, panel.rows, panel.columns) == (PERIODS, ROWS, COLUMNS)
    assert np.array_equal(panel.values, VALUES)


def with_values(spell, **options):
    return LONG.assign(value=LONG["value"].map(spell)).to_csv(index=False, **options)


def with_times(times):
    return "time,row,col,value\n" + "".join(
        f'"{time}",{row},{col},{t}.5\n'
        for t, time in reversed(list(enumerate(times)))
        for row in "ab"
        for col in "xy"
    )
