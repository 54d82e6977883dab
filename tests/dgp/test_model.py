import numpy as np
import pytest
from scipy import stats

from simstudy import Design, InputError, generate


def autocorrelation(series, lag):
    return (series[lag:] * series[:-lag]).mean(axis=0) / series.var(axis=0)


def true_factors(draw):
    rows = np.hstack([draw.global_row_loadings, draw.local_row_loadings])
    cols = np.hstack([draw.global_column_loadings, draw.local_column_loadings])
    return np.linalg.pinv(rows) @ draw.signal @ np.linalg.pinv(cols).T


def test_the_processes_have_their_closed_form_moments():
    design = Design(
        T=40_000,
        m=2,
        n=2,
        p1=5,
        q1=4,
        global_ar=(0.8, 0.8),
        local_ma=(0.5, 0.5),
        noise_ma=(0.9, 0.9),
        global_sd=(2, 2),
        local_sd=(1.5, 1.5),
    )
    draw = generate(design, 0)
    factors, noise = true_factors(draw), draw.X - draw.signal
    G, F = factors[:, :3, :2], factors[:, 3:, 2:]
    assert np.abs(factors[:, :3, 2:]).max() < 1e-8
    for series, sd, first, second in (
        (G, 2, 0.8, 0.64),
        (F, 1.5, 0.5 / 1.25, 0),
        (noise, 0.5 * np.sqrt(1.81), 0.9 / 1.81, 0),
    ):
        np.testing.assert_allclose(series.std(axis=0), sd, rtol=0.04)
        np.testing.assert_allclose(np.abs(autocorrelation(series, 1)), first, atol=0.03)
        np.testing.assert_allclose(autocorrelation(series, 2), second, atol=0.03)
    assert set(np.sign(autocorrelation(noise, 1)).ravel()) == {-1, 1}


def test_global_factors_start_stationary():
    design = Design(T=3, p1=30, q1=30, k0=40, r0=40, global_ar=(0.95, 0.95), global_sd=(1, 1))
    assert true_factors(generate(design, 0))[0, :40, :40].std() == pytest.approx(1, abs=0.06)


def test_unequal_clusters_are_blocks_in_shuffled_order():
    draw = generate(Design(T=5, row_weights=(0.5, 1, 2), k_i=(1, 2, 4)), 0)
    assert np.bincount(draw.row_labels).tolist() == [5, 10, 20]
    assert np.array_equal(
        draw.local_row_loadings != 0, draw.row_labels[:, None] == [0, 1, 1, 2, 2, 2, 2]
    )
    assert np.any(np.diff(draw.row_labels) < 0) and np.any(np.diff(draw.column_labels) < 0)
    assert np.all(np.diff(generate(Design(T=5, shuffle=False), 0).row_labels) >= 0)


def test_correlated_noise_has_the_stated_correlations():
    draw = generate(Design(T=3000, noise_ma=(0, 0), row_correlation=0.6), 0)
    observed = np.corrcoef((draw.X - draw.signal).transpose(1, 0, 2).reshape(30, -1))
    stated = 0.6 ** np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
    np.testing.assert_allclose(np.sort(observed, axis=None), np.sort(stated, axis=None), atol=0.02)


def test_heavy_tails_are_students_t_at_the_same_variance():
    draw = generate(Design(T=50, noise_ma=(0, 0), tail_df=3), 0)
    law = stats.t(3, scale=0.5 / np.sqrt(3))
    assert stats.kstest((draw.X - draw.signal).ravel(), law.cdf).statistic < 0.01


@pytest.mark.parametrize("df", [1, 3])
def test_wild_periods_divide_the_same_noise_by_one_chi_each(df):
    small = {"T": 4000, "m": 1, "n": 1, "p1": 6, "q1": 4}
    calm, wild = generate(Design(**small), 0), generate(Design(**small, period_df=df), 0)
    assert np.array_equal(wild.signal, calm.signal)
    calm_noise, wild_noise = calm.X - calm.signal, wild.X - wild.signal
    divisors = np.linalg.norm(calm_noise, axis=(1, 2)) / np.linalg.norm(wild_noise, axis=(1, 2))
    np.testing.assert_allclose(wild_noise * divisors[:, None, None], calm_noise, atol=1e-10)
    assert stats.kstest(df * divisors**2, stats.chi2(df).cdf).statistic < 0.03


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"T": 2.5}, "T must be a whole number"),
        ({"global_ar": (0.5, 1)}, r"global_ar must be a number in \[0, 1\)"),
        ({"local_sd": (2, 1)}, "low <= high"),
        ({"k_i": (1, 2)}, "m=3"),
        ({"p1": 2}, "size 2 cannot carry 3"),
        ({"p1": 3}, "9 rows cannot carry"),
        ({"tail_df": 2}, "tail_df"),
        ({"period_df": 0.1}, "period_df"),
        ({"noise_variance": float("nan")}, "noise_variance"),
    ],
)
def test_impossible_designs_are_refused(constants, message):
    with pytest.raises(InputError, match=message):
        Design(**constants)


def test_the_departures_have_their_closed_form_moments():
    white = {"T": 20_000, "m": 2, "n": 2, "p1": 5, "q1": 4, "noise_ma": (0, 0)}

    def noise(**changes):
        draw = generate(Design(**white | changes), 0)
        return draw.X - draw.signal

    assert np.log(noise(noise_spread=0.7).std(axis=0) / 0.5).std() == pytest.approx(0.7, abs=0.15)
    shocks = noise(row_shocks=2, noise_variance=0)
    assert np.linalg.matrix_rank(shocks[0], 1e-9) == 1 and 1 < shocks.std() < 3
    assert abs(np.corrcoef(shocks[:, 0, 0], shocks[:, 1, 0])[0, 1]) < 0.03
    shocks = noise(col_shocks=2, noise_variance=0)
    assert np.corrcoef(shocks[:, 0, 0], shocks[:, 1, 0])[0, 1] == pytest.approx(1)
    assert np.isnan(noise(gap_share=0.1)).mean() == pytest.approx(0.1, abs=0.002)
    assert sorted(np.isnan(noise(late_share=0.2))[:, :, 0].sum(axis=0))[-3:] == [0, 6666, 6666]
    local = true_factors(generate(Design(**white, k0=0, r0=0, local_ar=(0.8, 0.8)), 0))
    np.testing.assert_allclose(autocorrelation(local, 2), 0.64, atol=0.04)
