"""Methods in R."""

from pathlib import Path

import numpy as np
import pytest

from simstudy import InputError, read_runs
from tests.studies import (
    COMPARE,
    TINY,
    by_method,
    computed,
    means,
    needs_r,
    tiny_study,
    write_files,
)

PCA = """
import numpy as np
def pca(X, n_global):
    vectors = np.linalg.eigh(np.einsum("tij,tkj->ik", X, X))[1][:, ::-1]
    return {"global_row_loadings": vectors[:, : n_global[0]], "column_labels": X[0, 1] > 0}
"""


PCA_IN_R = """
source("helper.R")
fit <- function(X, n_global, ...) {
  cat("some chatter without an end of line")
  list(global_row_loadings = eigen(moment(X))$vectors[, 1:n_global[1]],
       column_labels = factor(ifelse(X[1, 2, ] > 0, "é", "b")), unused = list(1, sum))
}
"""


HELPER = "moment <- function(X) Reduce(`+`, lapply(1:dim(X)[1], function(t) tcrossprod(X[t, , ])))"


@needs_r
def test_an_r_file_gives_what_its_twin_in_python_gives(cli):
    Path("r").mkdir()
    Path("pca.py").write_text(PCA)
    Path("r/twin.R").write_text(PCA_IN_R, encoding="utf-8")
    Path("r/helper.R").write_text(HELPER)
    study = (*COMPARE, "reps=2", "methods=pca,r/twin.R", "scenario.k0=1")
    assert "warned" not in cli(*study).err
    for metric in ("dist_R", "col_accuracy", "n_hat"):
        np.testing.assert_allclose(means()[metric, "twin"], means()[metric, "pca"])
    assert 0 < means()["dist_R", "twin"] < 1 and computed(cli(*study)) == 0
    Path("r/helper.R").write_text(HELPER + "\n# edited")
    assert "twin: 0 of 2, 2 out of date" in " ".join(cli("tables").out.split())


@needs_r
def test_r_is_seeded_told_and_kept_alive(cli):
    Path("mine.R").write_text(
        """fit <- function(X, max.iter = 1, lambda = "a", ...) {
          told <- list(...)
          cat(Sys.getpid(), max.iter, lambda, told$l0, told$n_global, "\\n",
              file = "log", append = TRUE)
          list(row_labels = sample(3, dim(X)[2], TRUE))
        }"""
    )
    study = (
        *COMPARE,
        "reps=2",
        "methods=mine.R",
        "method.mine.max.iter=2.5",
        "method.mine.lambda='x\"y'",
    )
    assert "reproducible" not in cli(*study).err
    lines = [line.split() for line in Path("log").read_text().splitlines()]
    assert len({line[0] for line in lines}) == 1
    assert {" ".join(line[1:]) for line in lines} == {'2.5 x"y 1', '2.5 x"y 1 3 2'}
    first = read_runs().dropna(subset="row_ari")["row_ari"].tolist()
    cli(*study, "runs_dir=again")
    assert read_runs("again").dropna(subset="row_ari")["row_ari"].tolist() == first
    assert first[0] != first[1]


@needs_r
def test_what_goes_wrong_in_r_is_recorded_and_harms_no_other(cli):
    bodies = {
        "stops": ("stop('no convergence')", "failed", "RError: no convergence"),
        "warns": ("warning('näh'); list(row_labels = rep(1, 18))", "warned", "RWarning: näh"),
        "misses": ("stop(errorCondition('x', class = 'FactorNumberError'))", "warned", "chance: x"),
        "quits": ("quit()", "failed", "R ended"),
        "hangs": ("repeat {}", "failed", "Timeout: a fit of hangs"),
        "bare": ("1:18", "failed", "named list"),
        "complex": ("list(row_loadings = matrix(1i, 18, 2))", "failed", "holds complex numbers"),
        "listed": ("list(row_labels = as.list(1:18))", "failed", "row_labels as a list"),
        "gappy": ("list(row_labels = c(NA, 2:18))", "failed", "NaN"),
    }
    for name, (body, _, _) in bodies.items():
        Path(f"{name}.R").write_text(f"fit <- function(X, ...) {{ {body} }}", encoding="utf-8")
    cli(*TINY, "reps=1", "timeout=3", f"methods=pe,{','.join(bodies)}")
    stored = read_runs().set_index("method")
    assert stored["status"]["pe"] == "ok"
    for name, (_, status, message) in bodies.items():
        assert stored["status"][name] == status and message in stored["message"][name]


@needs_r
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x <- 1", "defines no function fit"),
        ("fit <- function(X) {", "unexpected end of input"),
        ("library(nosuchpackage)", "nosuchpackage"),
        ("fit <- function(X, depth) 1", "method.bad.depth=VALUE"),
    ],
)
def test_a_faulty_r_file_is_refused_before_any_work(cli, source, message):
    Path("bad.R").write_text(source)
    assert message in cli(*TINY, "methods=bad.R", expect=2).err and not Path("runs").exists()


def test_the_absence_of_r_is_explained(cli, monkeypatch):
    Path("lonely.R").write_text("fit <- function(X) 1")
    monkeypatch.setenv("PATH", "")
    assert "Install R" in cli(*TINY, "methods=lonely.R", expect=2).err


@needs_r
def test_arguments_reach_r_as_their_like(no_workers):
    check = """
        fit <- function(X, value) {
          expected <- list(c(1.5, Inf, NaN), list(1, "a"), NULL, c(TRUE, FALSE), 'a"\\\\\\n')
          names(expected) <- c("\\u00e9", "mixed", "nothing", "flags", "text")
          stopifnot(identical(value, expected))
          list(global_row_loadings = complex(real = X[1, , 1]))
        }
    """
    write_files({"check.R": check})
    value = {"é": np.array([1.5, np.inf, np.nan]), "mixed": (1, "a"), "nothing": None}
    value |= {"flags": [True, False], "text": 'a"\\\n'}
    study = tiny_study(methods="check.R", method={"check": {"value": value}})
    assert by_method(study, "message") == {"check": ["", ""]}
    with pytest.raises(InputError, match="R cannot be given a set"):
        tiny_study(methods="check.R", method={"check": {"value": {1}}})


@needs_r
def test_a_matrix_in_an_argument_reaches_r_as_a_list_of_its_rows_as_in_every_release(cli):
    write_files({"rows.R": "fit <- function(X, W) list(row_labels = 1:18 %% sum(W[[2]]))"})
    study = tiny_study(methods=["rows.R"], method={"rows": {"W": np.array([[1, 2], [3, 4]])}})
    assert set(study.replications["m_hat"]) == {7}
