"""Inputs on which a model could give a wrong answer and not say so."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsteach as ts

RNG = np.random.default_rng
MONTHS = pd.date_range("2015", periods=120, freq="MS")


def test_categories_become_dummies_and_are_matched_by_value():
    kind = pd.Series(np.tile(["sale", "closed", "usual"], 20), name="day", dtype="category")
    y = RNG(0).normal(size=60) + np.tile([9, 0, 4], 20)
    fit, means = ts.SARIMA().fit(y, kind), pd.Series(y).groupby(kind, observed=True).mean()
    assert list(fit.params.index) == ["mean", "day=sale", "day=usual", "sigma2"]
    for dtype in (object, "category"):
        future = pd.DataFrame({"day": ["usual", "sale"]}, dtype=dtype)
        assert_allclose(fit.forecast(2, exog=future).mean, means[["usual", "sale"]])
    with pytest.raises(ts.InputError, match="'strike', which the fit never saw"):
        fit.forecast(1, exog={"day": ["strike"]})


def test_a_rule_may_return_categories():
    y = pd.Series(RNG(0).normal(size=120) + 9 * (MONTHS.quarter == 2), MONTHS)
    fit = ts.SARIMA().fit(y, lambda index: pd.Series(index.quarter, index, "category", "quarter"))
    assert_allclose(fit.forecast(12).mean, np.repeat(y.groupby(MONTHS.quarter).mean(), 3))


def test_future_regressors_may_know_a_holiday_that_the_past_did_not_show():
    days = pd.bdate_range(end="2024-12-31", periods=66).drop("2024-12-25")
    x = pd.Series(RNG(0).normal(size=65), days, name="x")
    fit = ts.SARIMA().fit((3 * x + RNG(1).normal(size=65))[:59], x[:59])
    with pytest.warns(ts.DataWarning, match="taken in order"):
        mean = fit.forecast(6, exog=x[59:]).mean
    assert_allclose(mean, fit.params["mean"] + fit.params["x"] * x[59:])


@pytest.mark.parametrize("seed", range(8))
def test_an_automatic_power_leaves_the_limits_finite(seed):
    y = pd.Series(RNG(seed).gamma(1.5, 10, 36), MONTHS[:36])
    assert np.isfinite(ts.SARIMA(boxcox="auto").fit(y).forecast(3).upper).all()


def test_a_chosen_power_that_does_not_is_announced():
    with pytest.warns(ts.FitWarning, match="upper limit is infinite"):
        ts.SARIMA(boxcox=-1).fit(RNG(0).gamma(1.5, 10, 36)).forecast(1)


@pytest.mark.parametrize("model", [ts.SARIMA, ts.Structural, ts.ARFIMA, ts.LSAR])
@pytest.mark.filterwarnings("ignore::tsteach.FitWarning")
def test_zeros_have_a_square_root_and_a_shifted_logarithm(model):
    y = RNG(2).poisson(1.5, 70)
    for options, z, back in [
        ({"boxcox": 0.5}, 2 * np.sqrt(y) - 2, lambda z: (z / 2 + 1) ** 2),
        ({"boxcox": 0, "shift": 1}, np.log1p(y), np.expm1),
    ]:
        ahead = {"horizon": 1} if model is ts.LSAR else {}
        ours, by_hand = model(**options).fit(y, **ahead), model().fit(z, **ahead)
        assert_allclose(ours.forecast(1).upper, back(by_hand.forecast(1).upper), rtol=1e-4)


@pytest.mark.parametrize(("step", "every", "overlap"), [(1, 1, 6), (4, 1, 2), (1, 3, 2), (1, 6, 1)])
@pytest.mark.parametrize("index", [MONTHS, pd.bdate_range("2024", periods=120), range(120)])
def test_diebold_mariano_takes_the_horizon_from_a_backtest(step, every, overlap, index):
    y = pd.Series(RNG(0).normal(size=120).cumsum(), index)
    runs = (ts.backtest(m, y, 6, y.index[70], step=step) for m in (ts.Naive(), ts.Mean()))
    a, b = (run.errors[6].dropna().iloc[::every] for run in runs)
    options = {"weights": "bartlett"}
    found = ts.diebold_mariano(a, b, **options).statistic
    assert found == ts.diebold_mariano(a.to_numpy(), b.to_numpy(), overlap, **options).statistic
    assert (found == ts.diebold_mariano(a, b, 1, **options).statistic) == (overlap == 1)


def test_an_egarch_with_t_shocks_expects_the_average_over_its_residuals():
    fit = ts.EGARCH(shocks="t").fit(
        100 * np.log(ts.datasets.load("sp500")["2007":]).diff().iloc[1:401]
    )
    z = fit.residuals.to_numpy()
    every_pair = np.column_stack([np.repeat(z, 400), np.tile(z, 400), np.zeros(400**2)])
    expected = np.mean(fit._extend(every_pair)[1] ** 2, axis=0)
    for seed in (0, 5):
        assert_allclose(fit.forecast_variance(3, seed=seed), expected)


@pytest.mark.filterwarnings("ignore:.*(zero|below).*(sample|prediction)")
def test_multiplicative_smoothing_is_not_trusted_below_zero():
    y = np.linspace(100, 8, 30) * (1 + 0.03 * RNG(0).normal(size=30))
    search = ts.auto_ets(y)
    assert search.best.model.error == "additive" or search.best.forecast(6).mean.min() > 0
    assert search.table["dropped"].str.contains("soon reach zero").any()
    with pytest.warns(ts.FitWarning, match="reaches zero at step"):
        ts.ETS("multiplicative", "additive").fit(y).forecast(6)


@given(st.lists(st.none() | st.integers(0, 9), min_size=1, max_size=20))
def test_gaps_are_filled_within_the_range_of_the_data(inside):
    y = pd.Series([3, *inside, 4], dtype=float)
    assert ts.fill_gaps(y).between(max(y.min() - 0.09, 0) - 1e-12, y.max() + 0.09).all()


@pytest.mark.parametrize("slope", [1, -2])
@pytest.mark.filterwarnings("ignore:.*extrapolation")
def test_a_kernel_forecast_on_a_trend_lies_inside_its_interval(slope):
    y = (slope + RNG(3).normal(size=70)).cumsum()
    fc = ts.KernelForecaster(lags=1, bandwidth=1).fit(y).forecast(10)
    assert fc.mean.between(*fc.interval(80).T.to_numpy()).all()
    draws = np.array([fc.quantile(p).iloc[-1] for p in np.linspace(0.005, 0.995, 100)])
    assert abs(draws.mean() - fc.mean.iloc[-1]) < 0.1 * fc.se.iloc[-1]
    assert draws.std() == pytest.approx(fc.se.iloc[-1], rel=0.1)


SMALL = {"max_order": (1, 2, 0), "max_seasonal": (0, 1, 0)}


@pytest.mark.parametrize("kind", ["december", "categories", "trend"])
def test_the_search_takes_no_difference_that_wipes_out_a_regressor(kind):
    t = np.arange(120.0)
    x = {"december": MONTHS.month == 12, "categories": pd.Categorical(MONTHS.month), "trend": t}
    y = RNG(0).normal(size=120) + (t**3 / 50 if kind == "trend" else 20 * np.sin(t * np.pi / 6))
    exog = pd.DataFrame({"x": x[kind]}, MONTHS)
    model = ts.auto_arima(pd.Series(y, MONTHS), exog=exog, **SMALL).best.model
    assert model.order[1] + model.seasonal[1] == 1 if kind == "trend" else model.seasonal[1] == 0


@pytest.mark.parametrize("n", [20, 24])
def test_a_strong_season_is_found_in_two_years_or_less(n):
    season = np.resize(30 * RNG(0).normal(size=12), n + 12)
    y = pd.Series(season[:n] + RNG(1).normal(size=n), MONTHS[:n])
    assert_allclose(ts.auto_arima(y, **SMALL).best.forecast(12).mean, season[n:], atol=5)
    assert np.mean([ts.choose_D(RNG(i).normal(size=n), period=12) for i in range(200)]) < 0.06


def test_with_less_the_search_says_that_it_cannot_tell():
    with pytest.warns(ts.FitWarning, match="too few to rule out a season of 12"):
        ts.auto_arima(pd.Series(RNG(0).normal(size=16), MONTHS[:16]), **SMALL)


def test_a_name_with_dollar_signs_is_never_typeset():
    from bs4 import BeautifulSoup

    index = pd.RangeIndex(60, name="US$ and C$")
    y = pd.Series(RNG(0).normal(size=60) + 9 * (index == 30), index, name="US$ and C$")
    fit, search = ts.SARIMA().fit(y), ts.auto_arima(y, **SMALL)
    for shown in (fit, fit.forecast(2), search, ts.detect_outliers(y, ts.SARIMA())):
        page = BeautifulSoup(shown._repr_html_(), "html.parser")
        for safe in page.select(".tex2jax_ignore.mathjax_ignore, .math"):
            safe.extract()
        assert not page.get_text().strip()
