"""`bicluster` as a whole: each option reaches its step, and each warning reaches the user."""

import warnings

import numpy as np
import pytest

from simstudy import (
    AdaptiveBiclustering,
    FactorBiclustering,
    FactorNumberError,
    InputError,
    RefinedBiclustering,
    bicluster,
)
from simstudy.analysis import stability
from simstudy.analysis.evidence import evidence
from tests.analysis.panels import BLOCK_NUMBERS, BLOCKS, DRAW, NOISE, labelled, noise

QUICK = {"method": "paper", "bootstrap": 0, **BLOCK_NUMBERS}


@pytest.mark.parametrize(
    ("method", "estimator"),
    [
        ("adaptive", AdaptiveBiclustering),
        ("refined", RefinedBiclustering),
        ("paper", FactorBiclustering),
    ],
)
def test_the_model_is_the_methods_estimator_with_the_given_settings(method, estimator):
    settings = {"l0": 2, "n_global": (1, 2), "n_local": (3, 4), "n_clusters": (3, 2)}
    fit = bicluster(BLOCKS, method=method, seed=7, bootstrap=0, **settings)
    direct = estimator(random_state=7, **settings).fit(BLOCKS)
    assert (type(fit.model), fit.model.get_params()) == (estimator, direct.get_params())
    np.testing.assert_allclose(fit.model.reconstruct(BLOCKS), direct.reconstruct(BLOCKS), atol=1e-6)
    assert (fit.method, fit.validation, fit.agreement) == (method, None, {})
    verdicts = [fit.support["row"].sentence, fit.support["column"].sentence]
    assert fit.evidence == verdicts + evidence(direct)


def test_the_model_is_fitted_to_the_transformed_panel():
    levels = np.exp(np.cumsum(BLOCKS, axis=0) / 100)
    fit = bicluster(levels, log=True, diff=1, standardize=True, **QUICK)
    scores = (BLOCKS[1:] - BLOCKS[1:].mean(axis=0)) / BLOCKS[1:].std(axis=0, ddof=1)
    np.testing.assert_allclose(fit.panel.values, scores, atol=1e-8)
    np.testing.assert_allclose(fit.model.mean_, 0, atol=1e-8)
    assert fit.warnings == []


@pytest.mark.parametrize(
    ("options", "periods", "gaps"),
    [
        ({"gaps": "model"}, 60, 63),
        ({"gaps": "interpolate"}, 60, 0),
        ({"gaps": "model", "skipped": "ignore"}, 59, 0),
    ],
)
def test_a_skipped_period_is_a_gap_if_gaps_are_modelled_or_filled(options, periods, gaps):
    frame = labelled(BLOCKS).to_frame().drop("2030")
    values = bicluster(frame, bootstrap=0, **BLOCK_NUMBERS, **options).panel.values
    assert (len(values), np.isnan(values).sum()) == (periods, gaps)


@pytest.mark.parametrize("gaps", [None, "drop"])
def test_otherwise_a_skipped_period_is_asked_about(gaps):
    with pytest.raises(InputError, match="skipped=ignore"):
        bicluster(labelled(BLOCKS).to_frame().drop("2030"), gaps=gaps, **QUICK)


def test_only_the_adaptive_method_models_gaps():
    with pytest.raises(InputError, match="The paper method takes no gaps"):
        bicluster(BLOCKS, gaps="model", **QUICK)


def test_known_groups_are_set_beside_the_clusters_of_the_rows_that_were_kept():
    X = DRAW.X.copy()
    X[:, 0] = np.nan
    groups = {f"r{i}": "ab"[cluster] for i, cluster in enumerate(DRAW.row_labels)}
    with pytest.warns(UserWarning, match="not in the panel: r0"):
        fit = bicluster(labelled(X), gaps="drop", groups=groups, bootstrap=0)
    assert list(fit.agreement) == ["row"] and fit.agreement["row"].ari == pytest.approx(1)
    assert sorted(fit.agreement["row"].crosstab.to_numpy().flat) == [0, 0, 7, 8]


def test_each_warning_is_kept_and_raised_once_at_the_callers_line():
    X = BLOCKS.copy()
    X[:, 8] = 1
    panel = labelled(X, notes=("Warning: From the reader.",))
    with pytest.warns(UserWarning) as raised:
        fit = bicluster(panel, groups={"r0": "a", "zz": "b"}, validate=2, **QUICK)
    assert [" ".join(warning.split()[:3]) for warning in fit.warnings] == [
        "From the reader.",
        "Constant series say",
        "Every series of",
        "1 label(s) in",
        "No local factor",  # which the fit and each refit of the validation give
    ]
    assert fit.warnings[-1].startswith("No local factor loads on row r8, as")
    assert [str(warning.message) for warning in raised] == fit.warnings
    assert {warning.filename for warning in raised} == {__file__}
    with warnings.catch_warnings(action="ignore"):
        assert bicluster(panel, **QUICK).warnings[-1] == fit.warnings[-1]


def test_a_sparse_series_is_named_by_its_labels_alone():
    X = BLOCKS.copy()
    X[2:, 1, 2] = np.nan
    with pytest.warns(UserWarning):
        fit = bicluster(labelled(X), gaps="model", bootstrap=0, **BLOCK_NUMBERS)
    assert fit.warnings == ["1 series with fewer than 3 values were left out: r1 / c2."]


def test_a_constant_row_is_named_by_its_label_alone():
    X = BLOCKS.copy()
    X[:, 8] = 1
    with pytest.warns(UserWarning):
        fit = bicluster(labelled(X), bootstrap=0, **BLOCK_NUMBERS)
    _, whole_row = fit.warnings
    assert whole_row.startswith("Every series of the row r8 is constant")


def test_factors_that_cannot_be_counted_bring_an_example_and_the_warnings():
    with pytest.raises(FactorNumberError) as refusal:
        bicluster(noise(30, 2, 2) * [1, 100], method="paper")
    assert (
        "Give n_global and n_local. For example: n_global=[1,1] n_local=[2,2]. The column 1 varies"
    ) in str(refusal.value)


def test_trust_is_high_for_clusters_and_low_for_noise():
    fit = bicluster(DRAW.X, method="refined", bootstrap=10, n_jobs=1)
    assert fit.memberships["stability"].mean() > 0.9 and fit.summary().count(": clear") == 3
    numbers = {"n_global": (1, 1), "n_local": (4, 4), "n_clusters": (3, 3)}
    fit = bicluster(NOISE, method="refined", bootstrap=10, n_jobs=1, **numbers)
    assert fit.memberships["stability"].mean() < 0.75 and fit.summary().count("NOT clear") == 3


def test_the_bootstrap_gets_as_many_workers_as_are_asked_for(monkeypatch):
    asked_for, parallel = [], stability.Parallel

    def in_this_process(n_jobs, **options):
        asked_for.append(n_jobs)
        return parallel(1, **options)

    monkeypatch.setattr(stability, "Parallel", in_this_process)
    bicluster(BLOCKS, method="paper", bootstrap=2, n_jobs=37, **BLOCK_NUMBERS)
    assert asked_for == [37]


def test_the_bootstrap_is_the_same_on_any_number_of_cores():
    X = DRAW.X + 3 * NOISE
    alone = bicluster(X, bootstrap=4, n_jobs=1).memberships["stability"]
    shared = bicluster(X, bootstrap=4, n_jobs=2).memberships["stability"]
    assert alone.equals(shared) and alone.min() < 1
