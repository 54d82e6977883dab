"""A file that R has saved gives the panel that was in R."""

import subprocess

import numpy as np

from simstudy import read_panel
from tests.io.panels import (
    LONG,
    VALUES,
    assert_clean,
)
from tests.studies import needs_r


@needs_r
def test_frames_arrays_and_lists_are_read_and_functions_are_skipped(cli):
    LONG.to_csv("long.csv", index=False)
    script = """
    long <- read.csv("long.csv", colClasses = c(country = "factor"),
                     na.strings = "", encoding = "UTF-8")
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
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True)
    for name in ("cube.rds", "long.rds", "long.rda", "long.txt"):
        assert_clean(read_panel(name))
    assert_clean(read_panel("list.rds", table="all", row="table"))
    assert read_panel("bare.rds").rows == (1, 2, 3)
    assert np.array_equal(read_panel("bare.rds").values, VALUES)
