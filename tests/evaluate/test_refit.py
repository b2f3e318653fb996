"""Backtests that keep their parameters between origins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tsteach as ts

NILE = ts.datasets.load("nile").astype(float)
X = NILE.to_numpy()


@pytest.mark.parametrize("window", [None, 20])
@pytest.mark.parametrize(("refit", "every"), [(True, 1), (1, 1), (7, 7), (False, 99)])
@pytest.mark.parametrize("y", [NILE, X], ids=["dated", "bare"])
def test_the_drift_is_estimated_only_when_asked(y, refit, every, window):
    found = ts.backtest(ts.Drift(), y, refit=refit, window=window, step=2).table["forecast"]
    expected = []
    for i, end in enumerate(range(80, 100, 2)):
        fitted_at = 80 + 2 * (i - i % every)
        used = X[fitted_at - (window or fitted_at) : fitted_at]
        expected.append(X[end - 1] + np.diff(used).mean())
    assert_allclose(found, expected)


def test_a_function_may_take_a_column_a_stretch_or_its_own_regressors():
    def latest(data):
        return ts.SARIMA((1, 0, 0)).fit(data["flow"].iloc[-60:], ts.step("1930"))

    frame = NILE.to_frame("flow").assign(other=1.0)
    found = ts.backtest(latest, frame, column="flow", refit=False).table["forecast"]
    assert_allclose(found, latest(frame[:80]).apply(NILE).fitted[80:])


def test_trading_days_that_are_at_first_too_few_to_be_recognised():
    y = ts.datasets.load("sp500")[:30]
    found = ts.backtest(ts.Mean(), y, start=y.index[3], refit=False).table["forecast"]
    assert_allclose(found, y[:4].mean())


def test_workers_change_nothing():
    one, two = (ts.backtest(ts.Mean(), NILE, 2, refit=5, n_jobs=n).table for n in (1, 2))
    assert_frame_equal(one, two)


def test_a_doubt_is_counted_once_for_each_fit():
    noise = np.random.default_rng(0).normal(size=300)
    with pytest.warns(ts.FitWarning, match="2 of 2 fits"):
        ts.backtest(ts.GARCH(), noise, refit=30)


@pytest.mark.parametrize(
    ("model", "refit", "message"),
    [
        (ts.Naive(), 0, "refit must"),
        (ts.Naive(), "never", "refit must"),
        (lambda y: ts.Naive().fit(y.clip(800, 1000)), False, "changed the series"),
        (lambda y: ts.Naive().fit(y.to_numpy()), 3, "or its labels"),
    ],
)
def test_refusals(model, refit, message):
    with pytest.raises(ts.InputError, match=message):
        ts.backtest(model, NILE, refit=refit)
