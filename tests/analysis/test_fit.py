import numpy as np
import pytest

from simstudy import (
    AlphaPCA,
    InputError,
    bicluster,
    load_oecd,
    read_panel,
    rolling_validation,
)
from simstudy.analysis.transform import prepared
from simstudy.analysis.trust import data_warnings
from simstudy.io import limits
from tests.analysis.panels import DRAW, FRAME, NOISE, ROWS
from tests.oracles import projector, top


@pytest.mark.parametrize("method", ["adaptive", "refined", "paper"])
def test_the_labelled_loadings_and_factors_rebuild_the_signal(method):
    fit = bicluster(
        FRAME, method=method, n_global=(1, 1), n_local=(4, 4), n_clusters=(3, None), bootstrap=0
    )
    assert fit.row_clusters.nunique() == 3 and set(fit.row_clusters.index) == set(ROWS)
    rows, cols, factors = (
        fit.row_loadings.loc["NA"],
        fit.column_loadings.loc["c3"],
        fit.factors.loc["1900"],
    )
    parts = (name.split("_") for name in factors.index)
    rebuilt = sum(
        rows[f"{level}_{i}"] * factors[f"{level}_{i}_{j}"] * cols[f"{level}_{j}"]
        for level, i, j in parts
    )
    expected = (fit.model.reconstruct(fit.panel.values) - fit.model.mean_)[
        99, fit.panel.rows.index("NA"), 3
    ]
    assert rebuilt == pytest.approx(expected)


def test_trust_is_high_for_clusters_and_low_for_noise():
    fit = bicluster(DRAW.X, method="refined", bootstrap=20)
    assert fit.memberships["stability"].mean() > 0.97 and "NOT clear" not in fit.summary()
    numbers = {"n_global": (1, 1), "n_local": (4, 4), "n_clusters": (3, 3)}
    fit = bicluster(NOISE, method="refined", bootstrap=20, **numbers)
    assert fit.memberships["stability"].mean() < 0.7 and fit.summary().count("NOT clear") == 3


def test_the_bootstrap_is_the_same_on_any_number_of_cores():
    X = DRAW.X + 3 * NOISE
    one, two = (bicluster(X, bootstrap=4, n_jobs=n).memberships["stability"] for n in (1, 2))
    assert one.equals(two) and one.min() < 1


def test_the_limit_on_size_follows_the_free_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2 * 10**9)
    limits.check_shape(2520, 500, 10)
    with pytest.raises(InputError, match=r"needs about 8.1 GB, and 2.0 GB are free"):
        limits.check_shape(25200, 500, 10)


def test_levels_and_unlike_units_are_pointed_out():
    assert data_warnings(load_oecd()) == data_warnings(read_panel(DRAW.X)) == []
    assert "trending levels" in data_warnings(load_oecd(transformed=False))[0]
    assert "Constant series" in data_warnings(read_panel(DRAW.X * np.r_[0, np.ones(15)]))[0]
    assert "standardize=true" in data_warnings(read_panel(DRAW.X * np.r_[100, np.ones(15)]))[0]


def gappy():
    values = np.arange(1.0, 121).reshape(10, 4, 3)
    values[0, :3], values[2:9, 1], values[5, 0, 0] = np.nan, np.nan, np.nan
    return read_panel(values)


def test_gaps_are_named_and_never_filled_unasked():
    with pytest.raises(
        InputError, match=r"31 value.*1 / 0 \(8 from 0\).*gaps=model.*gaps=interpolate.*gaps=drop"
    ):
        prepared(gappy())
    filled = prepared(gappy(), "interpolate")
    assert np.array_equal(filled.values[1:], np.arange(13.0, 121).reshape(9, 4, 3))
    assert (
        "Interpolated 31 of 120" in filled.notes[0]
        and "9 of them lie at a series' end" in filled.notes[0]
    )
    dropped = prepared(gappy(), "drop")
    assert (dropped.periods[0], dropped.rows, dropped.columns) == ("1", (2, 3), (0, 1, 2))
    assert "31 gaps and 35 observed" in dropped.notes[0]


def test_the_log_of_a_negative_names_the_place_and_the_option():
    with pytest.raises(InputError, match=r"IR_.* from 20.*log\.IR_3month=false"):
        prepared(load_oecd(transformed=False), log=True)


def test_rolling_validation_uses_only_the_past():
    X, expected = DRAW.X[:20], []
    for t in (18, 19):
        R, C = top(sum(x @ x.T for x in X[:t]), 2), top(sum(x.T @ x for x in X[:t]), 3)
        expected.append(np.mean((projector(R) @ X[t] @ projector(C) - X[t]) ** 2))
    assert rolling_validation(AlphaPCA((2, 3)), X, 2) == pytest.approx(expected)
