"""The seasonal tests, and the choice of differences that rests on them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import first_column, reference

import tsteach as ts
from tsteach.explore.seasonality import von_mises_tail

R = reference("explore")


def series(name):
    return np.log(first_column(name)) if name in R["strength"] else first_column(name)


def rejections(test, make, n=300):
    rng = np.random.default_rng(1)
    return np.mean([test(make(rng), period=4).pvalue < 0.05 for _ in range(n)])


def fixed_season(rng):
    return np.tile([3, -1, 0, -2], 40) + rng.normal(size=160).cumsum()


def fading_season(rng):
    return ts.SARIMA((0, 1, 0), (1, 0, 0, 4)).simulate(160, {"sar1": 0.6}, seed=rng)


def wandering_season(rng):
    return ts.SARIMA((1, 1, 0), (0, 1, 0, 4)).simulate(160, {"ar1": 0.4}, seed=rng)


@pytest.mark.parametrize("name", R["strength"])
def test_strength_and_ocsb_agree_with_r(name):
    assert_allclose(ts.seasonal_strength(series(name)), R["strength"][name], atol=1e-3)
    assert_allclose(ts.ocsb(series(name), lags=0).statistic, R["ocsb"][name], rtol=1e-6)
    assert ts.choose_D(series(name)) == R["nsdiffs"][name]


@pytest.mark.parametrize("name", R["ndiffs"])
def test_number_of_differences_agrees_with_r(name):
    assert ts.choose_d(series(name)) == R["ndiffs"][name]


def test_both_tests_hold_their_size_and_have_power():
    assert 0.02 < rejections(ts.ocsb, wandering_season) < 0.09
    assert 0.02 < rejections(ts.canova_hansen, fixed_season) < 0.09
    assert rejections(ts.ocsb, fading_season, 50) > 0.9
    assert rejections(ts.canova_hansen, wandering_season, 50) > 0.9


def test_canova_hansen_with_two_seasons_is_kpss_with_alternate_signs():
    y = ts.datasets.load("nile")
    changes = ts.difference(y).to_numpy()
    residuals = changes - np.tile([changes[::2].mean(), changes[1::2].mean()], 50)[:99]
    expected = ts.kpss(residuals * (-1) ** np.arange(99), lags=3)
    assert_allclose(ts.canova_hansen(y, period=2, lags=3).statistic, expected.statistic)


@pytest.mark.parametrize("x", [0.05, 0.3, 1.0, 3.0, 30.0])
def test_von_mises_tail_with_two_degrees_of_freedom_is_kolmogorovs_series(x):
    k = np.arange(1, 100)
    assert_allclose(
        von_mises_tail(x, 2),
        2 * np.sum((-1.0) ** (k + 1) * np.exp(-((k * np.pi) ** 2) * x / 2)),
        atol=1e-6,
    )


@pytest.mark.parametrize("df", [1, 11, 51])
def test_von_mises_tail_agrees_with_simulation(df):
    weights = 1 / (np.pi * np.arange(1, 201)) ** 2
    draws = np.random.default_rng(1).chisquare(df, (20_000, 200)) @ weights + df * (
        1 / 6 - weights.sum()
    )
    assert_allclose(von_mises_tail(np.quantile(draws, 0.95), df), 0.05, atol=0.006)


@pytest.mark.parametrize("test", ["kpss", "adf"])
def test_differences_undo_summation(test):
    noise = ts.simulate.white_noise(300, seed=1)
    assert [ts.choose_d(y, test=test) for y in (noise, noise.cumsum().cumsum())] == [0, 2]
    assert [ts.choose_d(y, test=test) for y in ([2.0] * 30, np.arange(30) / 10)] == [0, 1]


@pytest.mark.parametrize("test", ["strength", "ocsb", "ch"])
def test_no_season_or_too_short_means_no_seasonal_difference(test):
    assert ts.choose_D(first_column("nile"), test=test) == 0
    assert ts.choose_D(first_column("air_passengers")[:17], test=test) == 0
    assert ts.choose_D(wandering_season(2), period=4, test=test) == 1
