"""Data on their way to R and back, and models and metrics in R."""

import datetime

import numpy as np
import pandas as pd
import pytest

from simstudy import Draw, InputError, run_study
from tests.studies import by_method, needs_r, write_files

pytestmark = [needs_r, pytest.mark.usefixtures("no_workers")]

FRAME_IN_R = """data.frame(
  y = c(1.5, NA), count = c(1L, NA), flag = c(TRUE, FALSE), text = c("\\u00e9", NA),
  level = factor(c("b", NA), c("b", "a"), ordered = TRUE), day = as.Date(c("2020-02-29", NA)),
  row.names = c("first", "second")
)"""


def test_r_gets_pythons_data_as_their_like():
    def model(rng):
        frame = pd.DataFrame(index=["first", "second"]).assign(
            y=[1.5, np.nan],
            count=pd.array([1, None], "Int64"),
            flag=[True, False],
            text=["é", None],
            level=pd.Categorical(["b", None], ["b", "a"], ordered=True),
            day=[datetime.date(2020, 2, 29), None],
        )
        X = {
            "frame": frame,
            "plain": pd.DataFrame({"at": pd.to_datetime(["2020-01-01 12:00"])}),
            "cube": np.arange(12).reshape(2, 3, 2),
            "column": np.ones((2, 1)),
            "large": np.array([2**40]),
            "masked": np.ma.masked_equal([1, 2], 2),
            "inner": {"words": np.array(["a", ""]), "n": 3, "none": None},
        }
        return Draw(X, truth={"theta": 0})

    check = f"""
        fit <- function(X) {{
          expected <- list(
            frame = {FRAME_IN_R},
            plain = data.frame(at = as.POSIXct("2020-01-01 12:00", "UTC")),
            cube = aperm(array(0:11, c(2, 3, 2))), column = matrix(1, 2, 1), large = 2^40,
            masked = c(1L, NA), inner = list(words = c("a", ""), n = 3, none = NULL)
          )
          differs <- !mapply(identical, X, expected)
          if (any(differs)) stop(toString(names(expected)[differs]))
          c(theta = 1)
        }}
    """
    write_files({"check.R": check})
    study = run_study(scenario=model, methods=["check.R"], reps=1)
    assert by_method(study, "message") == {"check": [""]}


def test_a_model_in_r_reaches_both_languages_and_a_metric_in_r():
    in_r = f"""
        data_for <- function(n) list(
          frame = {FRAME_IN_R}, named = matrix(1:6, 2, dimnames = list(NULL, c("a", "b", "c"))),
          series = ts(1:3, start = 2000), n = n, f = sum
        )
        generate <- function(n = 4, p = n / 2, kind = c("one", "two"), ...) {{
          kind <- match.arg(kind)
          list(X = data_for(n), truth = c(theta = runif(1)))
        }}
        fit <- function(X, p, scenario) {{
          stopifnot(identical(X, data_for(scenario$n)), scenario$kind == "one")
          list(theta = p)
        }}
        gap <- function(model, draw, n) c(error = model$theta - draw$truth$theta, size = n)
        attr(gap, "goal") <- 6
    """
    write_files({"study.R": in_r})

    def in_python(X):
        frame = X["frame"]
        assert frame.iloc[0].tolist() == [1.5, 1, True, "é", "b", pd.Timestamp("2020-02-29")]
        assert frame.loc["second"].isna().tolist() == [True, True, False, True, True, True]
        assert frame["level"].cat.ordered and list(frame["level"].cat.categories) == ["b", "a"]
        assert X["named"].tolist() == [[1, 3, 5], [2, 4, 6]] and X["series"].tolist() == [1, 2, 3]
        return {"theta": X["n"]}

    keys = {"scenario": {"name": "study.R", "n": 6}, "metrics": ["study.R:gap"], "reps": 2}
    study = run_study(methods=["study.R", in_python], **keys)
    rows = study.replications
    assert set(rows["message"]) == {""}
    assert by_method(study, "theta") == {"study": [3, 3], "in_python": [6, 6]}
    assert rows["theta_true"].nunique() == 2 and set(rows["size"]) == {6}
    np.testing.assert_allclose(rows["error"], rows["theta"] - rows["theta_true"])
    assert rows[["scenario.p", "scenario.kind"]].iloc[0].tolist() == ["n/2", "one"]
    assert study._results[0].goals["size"] == 6


@pytest.mark.parametrize(
    ("body", "message"),
    [("rnorm(3)", "must return list.*got a numeric"), ("list(X = 1, truht = 2)", "mean 'truth'")],
)
def test_a_model_in_r_that_returns_no_draw_stops_the_study(body, message):
    write_files({"model.R": f"generate <- function() {body}"})
    with pytest.raises(InputError, match=message):
        run_study(scenario="model.R", methods=[lambda X: {}])
