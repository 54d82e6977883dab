"""Logs, differences and standard scores, against the same sums done value by value."""

import math
import shlex
import statistics

import numpy as np
import pytest

from simstudy import InputError
from simstudy.analysis.transform import transform_panel
from simstudy.cli.verbs import read_command
from simstudy.io.panel import Panel
from tests.analysis.panels import labelled, noise

COLUMNS = ("CPI_all", "CPI_core", "GDP", "RATE")
LEVELS = labelled(np.exp(noise(8, 2, 4)), COLUMNS, notes=("Read with care.",))


def transformed_by_hand(logs, orders):
    values = np.empty((8 - max(orders), 2, 4))
    for i, j in np.ndindex(2, 4):
        series = [math.log(x) if logs[j] else x for x in LEVELS.values[:, i, j]]
        for _ in range(orders[j]):
            series = [series[t] - series[t - 1] for t in range(1, len(series))]
        values[:, i, j] = series[-len(values) :]
    return values


@pytest.mark.parametrize(
    ("options", "logs", "orders"),
    [
        ({}, [0, 0, 0, 0], [0, 0, 0, 0]),
        ({"log": True, "diff": 1}, [1, 1, 1, 1], [1, 1, 1, 1]),
        ({"log": "GDP", "diff": True}, [0, 0, 1, 0], [1, 1, 1, 1]),
        ({"log": ["CPI_*", "RATE"], "diff": {"GDP": 3}}, [1, 1, 0, 1], [0, 0, 3, 0]),
        # A longer pattern beats a shorter one, and a column's own label beats both.
        ({"diff": {"CPI_c*": 3, "CPI*": 2, "*": 1}}, [0, 0, 0, 0], [2, 3, 1, 1]),
        ({"diff": {"*_core": 2, "C*": 1}}, [0, 0, 0, 0], [1, 2, 0, 0]),
        ({"log": {"GDP": False, "[CGR]*": True}}, [1, 1, 0, 1], [0, 0, 0, 0]),
    ],
)
def test_each_column_gets_its_log_and_then_its_differences(options, logs, orders):
    panel = transform_panel(LEVELS, **options)
    np.testing.assert_allclose(panel.values, transformed_by_hand(logs, orders), atol=1e-10)
    assert panel.periods == LEVELS.periods[max(orders) :]


def test_differences_may_leave_a_single_period():
    squares = np.array([1.0, 4, 9]).reshape(3, 1, 1)
    panel = transform_panel(labelled(squares), diff=2)
    assert (panel.values.tolist(), panel.periods) == ([[[2]]], ("2003",))


def test_a_label_is_taken_as_it_is_and_not_as_a_pattern():
    panel = labelled(np.full((3, 1, 3), math.e), ["x[1]", "x1", 7])
    logged = transform_panel(panel, log={"x[1]": True, 7: True})
    assert logged.values[0, 0] == pytest.approx([1, math.e, 1])


def test_each_step_is_noted_and_the_given_panel_stays_as_it_was():
    before = LEVELS.values.copy()
    assert transform_panel(LEVELS).notes == ("Read with care.",)
    panel = transform_panel(LEVELS, log=True, diff={"CPI_*": 2, "GDP": 1}, standardize=True)
    assert panel.notes == (
        "Read with care.",
        "Took logs of every column.",
        "Took differences of order 1 of GDP.",
        "Took differences of order 2 of CPI_all, CPI_core.",
        "Standardised each series.",
    )
    assert np.array_equal(LEVELS.values, before)


def test_a_note_names_at_most_ten_columns():
    panel = transform_panel(labelled(np.ones((3, 1, 13))), log={"*": True, "c0": False})
    assert panel.notes == ("Took logs of c1, c2, c3, c4, c5, c6, c7, c8, c9, c10 and 2 more.",)


def test_standard_scores_use_the_sample_deviation_of_the_values_present_in_any_units():
    X = (5 + noise(6, 2, 2)) * [[1, 1e-20], [1e20, 1]]
    X[1, 0, 0] = X[2:, 0, 1] = np.nan
    scores = transform_panel(labelled(X), "model", standardize=True).values
    for i, j in np.ndindex(2, 2):
        present = [x for x in X[:, i, j] if not math.isnan(x)]
        expected = (X[:, i, j] - statistics.mean(present)) / statistics.stdev(present)
        assert scores[:, i, j] == pytest.approx(expected, nan_ok=True)


@pytest.mark.filterwarnings("error")
def test_a_series_of_one_value_or_none_does_not_stop_standardising():
    X = noise(4, 2, 2)
    X[1:, 0, 0] = X[:, 1, 1] = np.nan
    scores = transform_panel(labelled(X), "model", standardize=True).values
    assert scores[0, 0, 0] == 0 and np.array_equal(np.isnan(scores), np.isnan(X))


@pytest.mark.parametrize("series", [[0, 0, 0, 0], [-1e6, -1e6, -1e6 + 1e-9, -1e6]])
def test_a_series_that_is_constant_but_for_rounding_cannot_be_standardised(series):
    X = noise(4, 2, 2)
    X[:, 1, 0] = series
    with pytest.raises(InputError, match=r"cannot be standardised: r1 / c0\. .*exclude\.row="):
        transform_panel(labelled(X), standardize=True)


def test_a_log_of_zero_or_less_names_the_values_and_every_label_to_leave_out():
    X = np.full((4, 3, 4), 0.5)
    X[:, :, 0] = -1  # of which no log is asked
    X[1, 0, 1] = 0
    X[2:, 1, 3] = -2
    with pytest.raises(InputError) as refusal:
        transform_panel(labelled(X), log={"*": True, "c0": False})
    assert str(refusal.value) == (
        "Cannot take the log of 3 zero or negative value(s): r1 / c3 (2 from 2003), "
        "r0 / c1 (at 2002). Leave such a variable as it is: with log.c1=false log.c3=false if "
        "the variables are the columns, or with log.r0=false log.r1=false if they are the rows."
    )


@pytest.mark.parametrize("side", ["rows", "columns"])
@pytest.mark.parametrize("log", ["log=true", "log=jobs,real rate,output"])
def test_the_advice_on_logs_leaves_a_variable_as_it_is_in_every_country(side, log):
    rng = np.random.default_rng(0)
    X = rng.uniform(500, 900, (20, 4, 3)) * np.array([1, 10, 100, 1000])[:, None]
    X[:, :, 1] = rng.uniform(0.1, 4, (20, 4))
    X[5, 2, 1] = -1
    expected = np.dstack([np.log(X[:, :, 0]), X[:, :, 1], np.log(X[:, :, 2])])
    labels = [tuple("ABCD"), ("jobs", "real rate", "output")]
    if side == "rows":
        X, expected, labels = X.swapaxes(1, 2), expected.swapaxes(1, 2), labels[::-1]
    panel = Panel(X, tuple(map(str, range(20))), *labels)

    def as_typed(*words):
        return transform_panel(panel, log=read_command(["fit", "data=x", *words]).config.log)

    with pytest.raises(InputError, match=f"If the {side} are the variables") as refusal:
        as_typed(log)
    advice = shlex.split(str(refusal.value).partition(" with ")[2].removesuffix("."))
    np.testing.assert_allclose(as_typed(log, *advice).values, expected)


def test_differences_can_be_taken_of_a_row_also_when_another_is_dropped():
    X = np.arange(6.0)[:, None, None] ** 2 * np.ones((3, 2))
    X[:, 0] = np.nan
    panel = transform_panel(labelled(X), gaps="drop", diff={"r2": 1})
    assert panel.values[:, :, 0].T.tolist() == [[1, 4, 9, 16, 25], [1, 3, 5, 7, 9]]
    assert panel.notes[-1] == "Took differences of order 1 of the row(s) r2."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diff": 4}, "diff must be a whole number from 0 to 3; got 4"),
        ({"diff": 1.5}, "diff must be a whole number"),
        ({"diff": 3}, "diff=3 needs more than 3 periods"),
        ({"log": {"GDP": "yes"}}, "log must be true or false"),
        ({"log": "GPD"}, "log: the panel has no column 'GPD'. Did you mean 'GDP'"),
        ({"diff": {"gdp*": 1}}, r"diff: the panel has no column 'gdp\*'"),
    ],
)
def test_an_unfit_option_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=f"^{message}"):
        transform_panel(labelled(np.ones((3, 2, 4)), COLUMNS), **options)
