"""A file that R has saved gives the panel that was in R."""

import subprocess

import numpy as np
import pytest

from simstudy import InputError, read_panel
from tests.io.panels import (
    LONG,
    VALUES,
    assert_clean,
)
from tests.studies import needs_r


def run_in_r_with_long(script):
    """Run a script in R, in which `long` is the clean panel as a data frame."""
    LONG.to_csv("long.csv", index=False)
    reading = """
    long <- read.csv("long.csv", colClasses = c(country = "factor"),
                     na.strings = "", encoding = "UTF-8")
    """
    subprocess.run(["Rscript", "-"], input=reading + script, text=True, check=True)


@needs_r
def test_frames_arrays_and_lists_are_read_and_functions_are_skipped(cli):
    script = """
    cube <- tapply(long$value, long[c("country", "series", "date")], sum)
    saveRDS(cube, "cube.rds")
    saveRDS(unname(aperm(cube, c(3, 1, 2))), "bare.rds", compress = "xz")
    write.table(long, "long.txt")
    long$date <- seq(as.Date("2019-07-01"), by = "quarter", length.out = 4)[factor(long$date)]
    saveRDS(long, "long.rds", version = 2)
    saveRDS(lapply(split(long, long$country), function(each) each[-2]), "list.rds")
    long$date <- as.POSIXct(format(long$date), tz = "Europe/Paris")
    danger <- function() stop("never run")
    save(long, danger, file = "long.rda", compress = "bzip2")
    """
    run_in_r_with_long(script)
    for name in ("cube.rds", "long.rds", "long.rda", "long.txt"):
        assert_clean(read_panel(name))
    assert_clean(read_panel("list.rds", table="all", row="table"))
    assert read_panel("bare.rds").rows == (1, 2, 3)
    assert np.array_equal(read_panel("bare.rds").values, VALUES)


SCRIPT = """
m <- matrix(1:24 + 0.5, 6, dimnames = list(NULL, c("a_x", "a_y", "b_x", "b_y")))
keep <- function(...) for (name in ...names()) saveRDS(list(...)[[name]], paste0(name, ".rds"))
zoo <- function(index, ...) structure(m, index = index, ..., class = "zoo")
xts <- function(times, zone) structure(
    m, index = structure(as.numeric(times), tzone = zone), class = c("xts", "zoo"))
days <- format(as.Date("2021-03-25") + 0:5)
unnamed <- function(zone, hour = "00:00") data.frame(
    date = .POSIXct(as.numeric(as.POSIXct(paste(days, hour), tz = zone))), m)
keep(yearly = ts(m, 2001), decades = ts(m, 1950, deltat = 10),
     halves = ts(m, c(2001, 2), frequency = 2), quarters = ts(m, c(2001, 4), frequency = 4),
     months = ts(m, c(2001, 11), frequency = 12), weeks = ts(m, c(2001, 50), frequency = 52),
     undated = ts(m), zoo_days = zoo(as.Date(days)), zoo_texts = zoo(days),
     zoo_quarters = zoo(structure(2001.75 + 0:5 / 4, class = "yearqtr")),
     zoo_regular = zoo(2001 + 10:15 / 12, frequency = 12),
     xts_tokyo = xts(as.POSIXct(days, tz = "Asia/Tokyo"), "Asia/Tokyo"),
     xts_local = xts(as.POSIXct(days, tz = "America/Chicago"), ""),
     ts_columns = data.frame(lapply(data.frame(m), ts, start = 2001)),
     year_names = data.frame(m, row.names = 2001:2006),
     matrix_column = data.frame(day = as.Date(days), a = I(cbind(x = m[, 1], y = m[, 2])),
                                b = I(cbind(x = m[, 3], y = m[, 4]))),
     berlin = unnamed("Europe/Berlin"), london = unnamed("Europe/London"),
     delhi = unnamed("Asia/Kolkata"), auckland = unnamed("Pacific/Auckland"))

a <- ts(cbind(x = m[, 1], y = m[, 2]), c(2001, 11), frequency = 12)
panel <- list(a = a, b = ts(cbind(x = m[-1, 3], y = m[-1, 4]), c(2001, 12), frequency = 12),
              c = a[, "y", drop = FALSE])
weights <- array(0.5, c(3, 3, 200), list(names(panel), names(panel), 1801:2000))
model <- lm(y ~ x, data.frame(x = 1:3, y = c(1, 3, 2)))
helpers <- list(function(x) x, y ~ x, new.env(), sum, matrix("text", 2, 2))
save(panel, weights, model, helpers, file = "several.rda")
save(panel, file = "one.rda")
annotated <- c(panel, list(legend = data.frame(code = c("x", "y"), unit = c("bn", "%"))))
save(annotated, weights, file = "annotated.rda")
by_variable <- function(table) sapply(colnames(table), function(j) table[, j], simplify = FALSE)
keep(list = panel, nested = lapply(panel, by_variable))
"""
DAYS = ("2021-03-25", "2021-03-30")
FIRST_AND_LAST = {
    "yearly": ("2001", "2006"),
    "decades": ("1950", "2000"),
    "halves": ("2001-H2", "2004-H1"),
    "quarters": ("2001-Q4", "2003-Q1"),
    "months": ("2001-11", "2002-04"),
    "weeks": ("2001.9423", "2002.0385"),
    "undated": ("1", "6"),
    "zoo_days": DAYS,
    "zoo_texts": DAYS,
    "zoo_quarters": ("2001-Q4", "2003-Q1"),
    "zoo_regular": ("2001-11", "2002-04"),
    "xts_tokyo": DAYS,
    "xts_local": DAYS,
    "ts_columns": ("2001", "2006"),
    "year_names": ("2001", "2006"),
    "matrix_column": DAYS,
}
MATRIX = (np.arange(1, 25) + 0.5).reshape(2, 2, 6).transpose(2, 0, 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, check=True, cwd=folder)
    return folder


@needs_r
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FIRST_AND_LAST)
def test_a_time_series_keeps_its_periods(folder, name):
    panel = read_panel(folder / f"{name}.rds")
    assert (panel.periods[0], panel.periods[-1]) == FIRST_AND_LAST[name]
    assert np.array_equal(panel.values, MATRIX)


@needs_r
@pytest.mark.parametrize("name", ["berlin", "london", "delhi", "auckland"])
def test_midnights_in_a_zone_that_is_not_named_keep_their_dates(folder, name):
    with pytest.warns(UserWarning, match="no known time zone"):
        panel = read_panel(folder / f"{name}.rds")
    assert (panel.periods[0], panel.periods[-1]) == DAYS
    assert np.array_equal(panel.values, MATRIX)


@needs_r
def test_a_list_of_tables_is_one_candidate_even_if_members_lack_something(folder):
    expected = np.concatenate([MATRIX, MATRIX[:, :1]], axis=1)
    expected[0, 1] = expected[:, 2, 0] = np.nan
    with pytest.raises(InputError, match=r"'weights'.*'panel'.* as in table=panel\.$"):
        read_panel(folder / "several.rda")
    for panel in (
        read_panel(folder / "several.rda", table="panel"),
        read_panel(folder / "one.rda"),
        read_panel(folder / "one.rda", table="all"),
        read_panel(folder / "list.rds"),
        read_panel(folder / "nested.rds"),
    ):
        assert panel.rows == ("a", "b", "c") and panel.periods[0] == "2001-11"
        np.testing.assert_array_equal(panel.values, expected)
    with pytest.raises(InputError, match="Read 6 periods of 2 series"):
        read_panel(folder / "several.rda", table="panel$a")
    with pytest.warns(UserWarning, match="Left out the table 'legend'"):
        panel = read_panel(folder / "annotated.rda", table="annotated")
    np.testing.assert_array_equal(panel.values, expected)


@needs_r
def test_line_numbers_array_columns_and_extracts_do_not_change_the_panel(cli):
    script = """
    saveRDS(list(all = long, extract = long[1:4, ]), "extract.rds")
    cube <- tapply(long$value, long[c("date", "country", "series")], sum)
    frame <- data.frame(t = 1:4, row.names = 1601:1604)
    frame$x <- cube
    saveRDS(frame, "frame.rds")
    """
    run_in_r_with_long(script)
    assert_clean(read_panel("extract.rds"))
    panel = read_panel("frame.rds")
    assert panel.periods == ("1", "2", "3", "4")
    assert (panel.rows[0], panel.columns) == ("x.007", ("cpi", "gdp"))
    np.testing.assert_array_equal(panel.values, VALUES)
