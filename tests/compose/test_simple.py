import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import tsteach as ts

R = json.loads((Path(__file__).parents[1] / "reference" / "evaluate.json").read_text())
MODELS = [ts.Naive(), ts.SeasonalNaive(4), ts.Drift(), ts.Mean()]
each_model = pytest.mark.parametrize("model", MODELS, ids=str)
X = 50 + np.random.default_rng(1).normal(size=24).cumsum()
MONTHS = pd.date_range("2000-01", periods=24, freq="MS")


@pytest.mark.parametrize("case", R["simple"], ids=lambda c: f"{c['series']}-{c['method']}")
def test_forecasts_and_intervals_match_r(case):
    past = ts.datasets.load(case["series"]).iloc[:-18]
    fc = getattr(ts, case["method"])().fit(past).forecast(18, level=80)
    quantile = stats.t(len(past) - 1) if case["method"] == "Mean" else stats.norm  # as meanf has
    assert_allclose(fc.mean.iloc[[0, 12, 17]], case["mean"], rtol=1e-10)
    assert_allclose(fc.se * quantile.ppf(0.9), case["half_width"], rtol=1e-10)
    assert_allclose([fc.upper - fc.mean, fc.mean - fc.lower], [1.281551566 * fc.se] * 2)


@pytest.mark.parametrize("gaps", [[], [5, 6, 13, 21]])
@pytest.mark.parametrize(
    ("model", "twin"),
    [
        (ts.Naive(), ts.SARIMA((0, 1, 0))),
        (ts.SeasonalNaive(4), ts.SARIMA((0, 0, 0), (0, 1, 0, 4))),
        (ts.Drift(), ts.SARIMA((0, 1, 0), constant=True)),
        (ts.Mean(), ts.SARIMA()),
    ],
    ids=str,
)
def test_each_is_the_exact_fit_of_an_arima_model(model, twin, gaps):
    x = X.copy()
    x[gaps] = np.nan
    ours, theirs = model.fit(x), twin.fit(x)
    assert ours.nobs == theirs.nobs
    assert ours.loglik == pytest.approx(theirs.loglik)
    assert_allclose(ours.forecast(9).mean, theirs.forecast(9).mean)
    assert_allclose(ours.residuals, theirs.residuals, atol=1e-7)
    if len(ours.params) == 1:
        assert_allclose(ours.forecast(9).se, theirs.forecast(9).se)


@pytest.mark.parametrize(("model", "summed"), [(ts.Drift(), True), (ts.Mean(), False)], ids=str)
def test_variance_allows_for_the_estimated_constant(model, summed):
    # The error is linear in the shocks, so unit shocks give its variance exactly.
    shocks = np.eye(12)[1:] if summed else np.eye(12)
    paths = shocks.cumsum(axis=1) if summed else shocks
    errors = [path[7:] - model.fit(path[:7]).forecast(5).mean for path in paths]
    fit = model.fit(X[:7])
    assert_allclose(fit.forecast(5).se ** 2 / fit.params["sigma2"], np.square(errors).sum(axis=0))


@each_model
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e9), (-1, 0)])
def test_units_do_not_matter(model, scale, shift):
    plain, moved = model.fit(X).forecast(6), model.fit(scale * X + shift).forecast(6)
    assert_allclose((moved.mean - shift) / scale, plain.mean, rtol=1e-7)
    assert_allclose(moved.se / abs(scale), plain.se, rtol=1e-6)


@each_model
@pytest.mark.parametrize(
    ("y", "following"),
    [
        (list(X), 24),
        (X, 24),
        (pd.DataFrame({"a": X}, MONTHS), pd.Timestamp("2002-01-01")),
        (pd.Series(X, range(1990, 2014)), 2014),
        (pd.Series(X, MONTHS + pd.Timedelta(days=14)), pd.Timestamp("2002-01-15")),
        (pd.Series(X, MONTHS.to_period()), pd.Period("2002-01")),
        (pd.Series(X, MONTHS)[::-1], pd.Timestamp("2002-01-01")),
        (
            pd.Series(X, pd.bdate_range("2024-01-01", periods=25).delete(9)),
            pd.Timestamp("2024-02-05"),
        ),
        (np.r_[np.nan, X, np.nan, np.nan], 25),
    ],
)
def test_any_container_gives_the_same_forecast_on_its_own_calendar(model, y, following):
    fc = model.fit(y).forecast(5)
    assert fc.mean.index[0] == following
    assert_allclose(fc.to_frame(), model.fit(X).forecast(5).to_frame())


def test_an_absent_month_keeps_the_seasons_in_step():
    y = pd.Series(X, MONTHS).drop(MONTHS[13])
    with pytest.warns(ts.DataWarning, match="2001-02-01"):
        fc = ts.SeasonalNaive().fit(y).forecast(3)
    assert fc.mean.tolist() == [X[12], X[1], X[14]]
    assert_allclose(fc.se / fc.se.iloc[0], [1, np.sqrt(2), 1])


@each_model
@pytest.mark.parametrize("value", [0.0, 0.1, 1e9 / 7])
def test_a_constant_is_forecast_exactly(model, value):
    fit = model.fit([value] * 7)
    assert (fit.forecast(3).to_frame()[["mean", "lower", "upper"]] == value).all(axis=None)
    assert str(model) in repr(fit)


def test_a_fit_reports_the_period_that_it_used():
    y = pd.Series(X, MONTHS)
    assert ts.SeasonalNaive(4).fit(y).period == ts.SeasonalNaive(4).fit(X).period == 4
    assert ts.SeasonalNaive().fit(y).period == ts.Naive().fit(y).period == 12


@each_model
def test_a_fit_can_be_pickled_and_keeps_its_own_data(model):
    x = X.copy()
    fit = model.fit(x)
    x[:] = 0
    assert pickle.loads(pickle.dumps(fit)).forecast(3).mean.equals(model.fit(X).forecast(3).mean)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.Naive().fit([1]), "at least 2"),
        (lambda: ts.Mean().fit([1, np.nan]), "at least 2"),
        (lambda: ts.Drift().fit([1, 2]), "at least 3"),
        (lambda: ts.SeasonalNaive(4).fit([1, 2, 3, 4]), "at least 5"),
        (lambda: ts.SeasonalNaive().fit(X), "period=12"),
        (lambda: ts.SeasonalNaive(1), "2 or more"),
        (lambda: ts.SeasonalNaive(2).fit([1, np.nan, 2, np.nan, 3]).forecast(1), "never observed"),
        (lambda: ts.Naive().fit([1, np.inf, 2]), "infinite"),
        (lambda: ts.Naive().fit([1, "2", 3]), "text"),
        (lambda: ts.Naive().fit(pd.Series([1, 2, 3], [2000, 2001, 2001])), "2001 more than once"),
        (lambda: ts.Naive().fit(X).forecast(0), "h must"),
        (lambda: ts.Naive().fit(X).forecast(1, level=0.95), "percentage"),
        (lambda: ts.Naive().fit(X).forecast(1, exog=[1]), "no regressors"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()


@given(st.lists(st.integers(-1000, 1000), min_size=5, max_size=30), st.sampled_from(MODELS))
def test_intervals_are_ordered_and_never_narrow(values, model):
    fc = model.fit(values).forecast(9)
    assert (fc.lower <= fc.mean).all() and (fc.mean <= fc.upper).all()
    assert fc.se.is_monotonic_increasing
