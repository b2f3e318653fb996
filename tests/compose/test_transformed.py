import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import doubts_allowed

import tsteach as ts

AIR, NILE = ts.datasets.load("air_passengers"), ts.datasets.load("nile")
AIRLINE = ((0, 1, 1), (0, 1, 1))


@pytest.mark.parametrize("power", [0, 0.5, -0.3])
@pytest.mark.parametrize(
    ("make", "y"),
    [
        (lambda **scale: ts.SARIMA(*AIRLINE, **scale), AIR),
        (lambda **scale: ts.SARIMAGARCH(ts.SARIMA((1, 0, 0), **scale), ts.GARCH(1, 0)), NILE),
        (ts.Structural, NILE),
        (ts.ARFIMA, NILE),
    ],
)
def test_it_agrees_with_the_boxcox_argument(make, y, power):
    with doubts_allowed():
        own, wrapped = make(boxcox=power).fit(y), ts.Transformed(make(), power).fit(y)
    for ask in (
        lambda fit: [*fit.params, fit.loglik, fit.aicc],
        lambda fit: fit.forecast(6).to_frame(),
        lambda fit: fit.fitted,
        lambda fit: fit.residuals,
        lambda fit: fit.simulate(3, 4, seed=1).mean(),
        lambda fit: fit.bootstrap(3, refit=False, seed=1).to_frame(),
        lambda fit: fit.apply(y[:-9]).loglik,
    ):
        assert_allclose(ask(wrapped), ask(own), rtol=1e-4, atol=1e-4)


def test_a_shift_and_an_automatic_power_agree_too():
    own = ts.SARIMA(*AIRLINE, boxcox="auto", shift=50).fit(AIR)
    wrapped = ts.Transformed(ts.SARIMA(*AIRLINE), "auto", 50).fit(AIR)
    assert wrapped.model.boxcox == own.model.boxcox
    assert_allclose(wrapped.forecast(6).to_frame(), own.forecast(6).to_frame(), rtol=1e-5)
    assert ts.ljung_box(wrapped).df == ts.ljung_box(own).df


def test_the_mean_is_the_lognormal_one():
    y = AIR - 104  # which touches zero
    fit, logs = ts.Transformed(ts.ETS(), boxcox=0, shift=1).fit(y), ts.ETS().fit(np.log(y + 1))
    fc, normal = fit.forecast(4), logs.forecast(4)
    assert_allclose(fc.mean, np.exp(normal.mean + normal.se**2 / 2) - 1, rtol=1e-6)
    assert_allclose(fc.interval(80), np.exp(normal.interval(80)) - 1, rtol=1e-6)
    assert fc.history.equals(y.astype(float)) and fc.history.attrs == y.attrs
    assert str(fit.model) == "ETS(A,N,N) in logs, shifted by 1" and "alpha" in repr(fit)


def test_a_function_may_choose_the_model_and_the_stretch():
    fit = ts.Transformed(lambda z: ts.auto_arima(z[20:])).fit(NILE)
    assert fit.y.equals(NILE[20:].astype(float))
    assert_allclose(fit.fitted, np.exp(fit.inner.fitted))


def test_unlabelled_regressors_follow_a_series_given_newest_first():
    x, model = np.random.default_rng(1).normal(size=100), ts.Transformed(ts.SARIMA((1, 0, 0)))
    assert_allclose(model.fit(NILE[::-1], x[::-1]).params, model.fit(NILE, x).params)


def test_the_horizon_reaches_the_model():
    assert len(ts.backtest(ts.Transformed(ts.LSAR()), NILE, 3, "1966").table) == 9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.Transformed(ts.ETS), "not been fitted"),
        (lambda: ts.Transformed(ts.ETS(), "log"), "boxcox"),
        (lambda: ts.Transformed(ts.ETS(), 0, None), "shift"),
        (lambda: ts.Transformed(ts.ETS()).fit([3, 0, 2]), "shift=1"),
        (lambda: ts.Transformed(ts.Naive()).fit(AIR).apply(-AIR), "positive"),
        (lambda: ts.Transformed(ts.ETS()).fit(AIR, ts.easter), "takes no regressors"),
        (
            lambda: ts.Transformed(ts.VAR(), "auto").fit(pd.DataFrame({"a": AIR, "b": AIR})),
            "number",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
