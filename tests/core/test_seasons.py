"""A season keeps its place through holidays, changes of the clocks and years of 52.18 weeks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsteach as ts

WEEKDAYS = pd.bdate_range("2024-01-01", periods=150)
SHAPE = np.array([40.0, 0, 5, 0, -30])
NOISE = np.random.default_rng(0).normal(size=1600)
SALES = pd.Series(100 + SHAPE[WEEKDAYS.day_of_week] + NOISE[:150], WEEKDAYS)
SALES = SALES.drop(WEEKDAYS[[10, 34, 61, 100, 133, 141]])
HELD = "held as missing"


@pytest.mark.parametrize(
    "fit",
    [
        ts.SARIMA((0, 0, 0), (0, 1, 1, 5)).fit,
        ts.SeasonalNaive(5).fit,
        ts.Structural(period=5).fit,
        lambda y: ts.auto_arima(y, 5, max_order=(0, 0, 0), max_seasonal=(0, 1, 0)).best,
        ts.Transformed(ts.SeasonalNaive(5), boxcox=1).fit,
        lambda y: ts.Structural(period=5).fit(y[:"2024-03"]).apply(y),
    ],
    ids=["SARIMA", "naive", "structural", "search", "transformed", "applied"],
)
@pytest.mark.filterwarnings("ignore::tsteach.FitWarning")
def test_a_weekly_season_holds_holidays_as_missing(fit):
    with pytest.warns(ts.DataWarning, match=HELD):
        ours = fit(SALES).forecast(5).to_frame()
    assert_allclose(ours["mean"], 100 + SHAPE[ours.index.day_of_week], atol=3)
    assert_allclose(ours, fit(SALES.asfreq("B")).forecast(5).to_frame())


def test_so_do_the_tools_of_exploration_even_with_a_stray_saturday():
    y = pd.concat([SALES, pd.Series([999.0], [pd.Timestamp("2024-03-02")])])
    with pytest.warns(ts.DataWarning, match="left out"):
        assert ts.decompose(y, period=5).remainder.std() < 1.2
        assert ts.harmonic_regression(y, 5, 2).residuals.std() < 1.2
        assert ts.difference(y, 0, 1, period=5).std() < 1.7


def test_a_method_that_allows_no_gap_says_that_the_season_slips():
    with pytest.warns(ts.DataWarning, match="slips .* 2024-01-15"):
        ts.seasonal_strength(SALES, period=5)


@pytest.mark.parametrize("regressed", [False, True])
def test_a_backtest_scores_each_forecast_against_its_own_day(regressed):
    x = pd.Series(NOISE[200:344], SALES.index, name="x")
    model, options = ts.SARIMA((0, 0, 0), (0, 1, 0, 5)), {"exog": x} if regressed else {}
    with pytest.warns(ts.DataWarning, match=HELD):
        table = ts.backtest(model, SALES + 20 * x * regressed, 5, **options).table
    assert table["error"].abs().max() < 6


def test_a_short_day_does_not_move_the_hours():
    hours = pd.date_range("2024-01-01", periods=203, freq="bh").delete([86, 87])
    y = pd.Series(10.0 * hours.hour, hours)
    with pytest.warns(ts.DataWarning, match=HELD):
        fit = ts.SeasonalNaive().fit(y)
    assert fit.params["sigma2"] == 0
    assert_allclose(fit.forecast(9).mean, 10 * fit.forecast(9).mean.index.hour)


def hourly(end):
    hours = pd.date_range(end=end, periods=240, freq="h", tz="Europe/Berlin")
    return pd.Series(50 * np.cos(2 * np.pi * hours.hour.to_numpy() / 24) + NOISE[:240], hours)


ENDS = ["2024-03-30 20:00", "2024-04-04", "2024-10-26 20:00", "2024-10-31"]


@pytest.mark.parametrize("end", ENDS)
def test_a_daily_season_follows_the_wall_clock(end):
    y = hourly(end)
    mean = ts.SeasonalNaive().fit(y).forecast(60).mean
    assert_allclose(mean, 50 * np.cos(2 * np.pi * mean.index.hour / 24), atol=4)
    assert ts.harmonic_regression(y).residuals.std() < 1.2
    assert ts.decompose(y).remainder.std() < 1.5


@pytest.mark.parametrize("end", ENDS)
def test_a_model_that_counts_steps_warns_of_the_clocks(end):
    with pytest.warns(ts.DataWarning, match="clocks change"):
        ts.SARIMA((0, 0, 0), (0, 1, 0)).fit(hourly(end)).forecast(30)
    assert len(ts.SARIMA((1, 0, 0)).fit(hourly(end)).forecast(30)) == 30  # no season, no warning


def test_weeks_keep_their_place_in_the_true_year():
    weeks = pd.date_range("1990", periods=1600, freq="W")
    y = pd.Series(20 * np.sin(2 * np.pi * np.arange(1600) * 7 / 365.25) + NOISE, weeks)
    assert ts.harmonic_regression(y).cycles["amplitude"].item() == pytest.approx(20, abs=0.1)
    assert ts.decompose(y).remainder.std() < 1.2 < 2 < ts.decompose(y, period=52).remainder.std()
