"""A class with only `fit` and `forecast` is a model."""

import doctest
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tsteach as ts

AIR = ts.datasets.load("air_passengers")


class Last:
    def fit(self, y):
        self.y = y
        return self

    def forecast(self, h, level=95):
        return ts.Forecast.normal(self.y, mean=[self.y.iloc[-1]] * h, se=[1.0] * h, level=level)


def variant(**methods):
    return type("Mine", (Last,), methods)()


def test_the_guide_runs_and_prints_what_it_shows():
    page = Path(__file__).parents[2] / "book" / "own_model.md"
    found = doctest.testfile(str(page), False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert found.attempted > 10 and not found.failed


def test_backtests_accuracy_and_plots_take_it():
    own, ours = (ts.backtest(model, AIR, 3, level=80) for model in (Last(), ts.Naive()))
    assert own.method == "Last" and own.errors.equals(ours.errors)
    assert_allclose(own.table["upper"] - own.table["forecast"], 1.2815516)
    assert ts.plot.backtest(own).lines
    fc = Last().fit(AIR[:-1]).forecast(1)
    assert ts.accuracy(fc, AIR)["ME"] == 432 - 390 and ts.plot.forecast(fc, actual=AIR).lines


@pytest.mark.parametrize("model", [ts.Average(Last(), Last()), ts.Transformed(Last())])
def test_a_later_fit_does_not_change_an_earlier_one(model):
    first, second = model.fit(AIR[:-1]), model.fit(AIR)
    assert_allclose([fit.forecast(1).median.iloc[0] for fit in (first, second)], [390, 432])
    assert "Last" in repr(first) and "Last" in first._repr_html_()


def test_an_average_takes_it_even_if_it_drops_the_dates_and_the_level():
    bare = variant(forecast=lambda self, h, level: ts.Forecast.normal([*self.y], [0] * h, 2))
    fc, naive = (m.fit(AIR).forecast(2, 80) for m in (ts.Average(bare, ts.Naive()), ts.Naive()))
    assert fc.level == 80 and fc.history.equals(AIR.astype(float))
    assert_allclose(fc.upper, (naive.upper + 2 * 1.2815516) / 2)


def test_it_is_given_regressors():
    def forecast(self, h, level=95, exog=None):
        return ts.Forecast.normal(self.y, exog["copy"], 1, level)

    model = variant(fit=lambda self, y, exog: Last.fit(self, y), forecast=forecast)
    assert (ts.backtest(model, AIR, 2, exog=AIR.rename("copy")).table["error"] == 0).all()


def test_a_backtest_still_takes_anything_with_a_mean_and_limits():
    def forecast(self, h, level=95):
        fc = ts.Naive().fit(self.y).forecast(h, level)
        return SimpleNamespace(mean=fc.mean, lower=fc.lower, upper=fc.upper)

    own, ours = (ts.backtest(m, AIR, 2).table for m in (variant(forecast=forecast), ts.Naive()))
    assert_frame_equal(own, ours)


def test_a_coverage_study_takes_it():
    truth = ts.SARIMA((0, 1, 0)).truth({})
    study = ts.coverage_study(truth, {"own": Last()}, n=5, series=20, seed=1)
    assert study.table["coverage"].iloc[0] == pytest.approx(95, abs=0.6)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"fit": lambda self, y: None}, "Mine gave None.*return self"),
        ({"fit": lambda self, x, y: self}, r"fit\(self, y\)"),
        ({"forecast": lambda self, h: None}, r"forecast\(self, h, level=95\)"),
        ({"forecast": lambda self, h, level: [1] * h}, "must return a ts.Forecast, not list"),
        ({"forecast": lambda self, h, level: self.y[-h:]}, "ts.Forecast, not Series"),
        ({"forecast": lambda self, h, level: Last.forecast(self, 1)}, "2 step.*not 1"),
        ({"fit": lambda self, y: Last.fit(self, y[:-1])}, "from the last date"),
    ],
)
def test_a_wrong_return_says_what_was_expected(methods, message):
    for call in (
        lambda model: ts.backtest(model, AIR, 2),
        lambda model: ts.Average(model, ts.Naive()).fit(AIR).forecast(2),
        lambda model: ts.Transformed(model).fit(AIR).forecast(2),
    ):
        with pytest.raises(ts.InputError, match=message):
            call(variant(**methods))


@pytest.mark.parametrize("model", [ts.Average(Last(), ts.Naive()), ts.Transformed(Last())])
@pytest.mark.parametrize(
    "verb",
    [
        lambda fit: fit.fitted,
        lambda fit: fit.standardised_residuals,
        lambda fit: fit.simulate(2),
        lambda fit: fit.bootstrap(2),
        lambda fit: fit.apply(AIR),
    ],
)
def test_what_it_cannot_do_is_explained(model, verb):
    with pytest.raises(ts.InputError, match="Last only forecasts"):
        verb(model.fit(AIR))


def test_the_three_constructors_agree_on_a_normal_forecast():
    mean, se = np.array([5.0, 7.0]), np.array([1.0, 3.0])
    normal = ts.Forecast.normal(AIR, mean, se, 90)
    quantiles = normal.quantile([0.9, 0.25, 0.5])
    draws = mean[:, None] + se[:, None] * np.random.default_rng(1).normal(size=(2, 200_000))
    assert normal.mean.index.equals(pd.date_range("1961", periods=2, freq="MS"))
    assert_allclose(normal.upper, mean + 1.6448536 * se)
    made = ts.Forecast.from_quantiles(AIR, dict(quantiles), 90)
    assert_frame_equal(made.to_frame(), normal.to_frame(), rtol=1e-3)
    made = ts.Forecast.from_paths(AIR, draws, 90)
    assert_frame_equal(made.to_frame(), normal.to_frame(), atol=0.04)


def test_skewed_quantiles_are_kept_and_give_the_moments_of_two_half_normals():
    below, above, z = 1.0, 3.0, 1.2815516
    fc = ts.Forecast.from_quantiles([1, 2], {0.1: -z * below, 0.5: 0, 0.9: z * above})
    mean = (above - below) / np.sqrt(2 * np.pi)
    assert_allclose(fc.interval(80), [[-z * below, z * above]])
    assert_allclose([*fc.mean, *fc.se**2], [mean, (below**2 + above**2) / 2 - mean**2], rtol=1e-3)


def test_lists_of_levels_and_probabilities():
    fc = ts.Naive().fit(AIR).forecast(3)
    both = fc.interval([80, 95], simultaneous=True)
    assert list(both) == ["lower 80", "upper 80", "lower 95", "upper 95"]
    assert_allclose(both.iloc[:, 2:], fc.interval(95, simultaneous=True))
    assert_allclose(fc.quantile([0.1, 0.9])[[0.1, 0.9]], fc.interval(80))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.Forecast.normal(AIR, [1, 2, 3], [1, 2]), "mean has 3 and se has 2"),
        (lambda: ts.Forecast.normal(AIR, [1], [-1]), "negative"),
        (lambda: ts.Forecast.normal(AIR, [np.nan], 1), "finite"),
        (lambda: ts.Forecast.normal(AIR, [], 1), "each step"),
        (lambda: ts.Forecast.normal(AIR, [1], 1, 0.95), "percentage"),
        (lambda: ts.Forecast.from_paths(AIR, [1, 2, 3]), "a row for each date"),
        (lambda: ts.Forecast.from_paths(AIR, [[1, 2], [3]]), "a row for each date"),
        (lambda: ts.Forecast.from_paths(AIR, [[1, np.inf]]), "finite"),
        (lambda: ts.Forecast.from_quantiles(AIR, {0.5: [1]}), "two or more"),
        (lambda: ts.Forecast.from_quantiles(AIR, [[1], [2]]), "must map"),
        (lambda: ts.Forecast.from_quantiles(AIR, {10: [1], 90: [2]}), "between 0 and 1"),
        (lambda: ts.Forecast.from_quantiles(AIR, {0.1: [1], 0.9: [2, 3]}), "each date"),
        (lambda: ts.Forecast.from_quantiles(AIR, {0.1: [1, 4], 0.9: [2, 3]}), "cross at step 2"),
        (lambda: Last().fit(AIR).forecast(1).interval([80, 0.95]), "percentage"),
        (lambda: Last().fit(AIR).forecast(1).quantile([0.1, 90]), "between 0 and 1"),
    ],
)
def test_bad_forecasts_are_refused(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
