"""The readable twins give the numbers of the fast code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from support import doubts_allowed

import tsteach as ts
from tsteach.arima import plain as sarima
from tsteach.volatility import plain as garch


def named(fit, part):
    return fit.params.filter(regex=rf"^{part}\d").to_numpy()


@pytest.mark.parametrize(
    ("name", "order", "seasonal"),
    [
        ("air_passengers", (0, 1, 1), (0, 1, 1, 12)),
        ("air_passengers", (2, 1, 0), (1, 1, 0, 12)),
        ("jj", (1, 0, 1), (2, 1, 1, 4)),
        ("jj", (0, 2, 2), (0, 2, 0, 4)),
        ("nile", (1, 0, 1), (0, 0, 0, 2)),
        ("nile", (0, 1, 0), (0, 0, 0, 2)),
    ],
)
def test_sarima(name, order, seasonal):
    y, s = np.log(ts.datasets.load(name)), seasonal[3]
    with doubts_allowed():
        fit = ts.SARIMA(order, seasonal).fit(y)
    mean, sigma2 = fit.params.get("mean", 0), fit.params["sigma2"]
    ar = sarima.polynomial(-named(fit, "ar"), -named(fit, "sar"), s)
    ma = sarima.polynomial(named(fit, "ma"), named(fit, "sma"), s)
    model = (y.to_numpy() - mean, ar, ma, sarima.differences(order[1], seasonal[1], s), sigma2)
    assert sarima.loglik(*model) == pytest.approx(fit.loglik, abs=1e-6)
    (point, se), fc = sarima.forecast(*model, 30), fit.forecast(30)
    assert_allclose(mean + point, fc.mean, rtol=1e-7)
    assert_allclose(se, fc.se, rtol=1e-6)


@pytest.mark.parametrize("orders", [(1, 1), (3, 0), (2, 2), (0, 0)])
def test_garch(orders):
    y = 100 * ts.datasets.load("nyse")
    with doubts_allowed():
        fit = ts.GARCH(*orders).fit(y)
    w = y.to_numpy() - fit.params["mean"]
    model = (w, fit.params["omega"], named(fit, "alpha"), named(fit, "beta"))
    assert garch.loglik(*model) == pytest.approx(fit.loglik, abs=1e-7)
    assert_allclose(garch.variances(*model, h=9), [*fit.volatility**2, *fit.forecast_variance(9)])


def test_maximising_the_plain_likelihood_finds_the_estimates():
    x = ts.datasets.load("nile").to_numpy() / 100

    def misfit(p):
        return -sarima.loglik(x, np.ones(1), np.array([1, p[0]]), np.array([1, -1]), p[1])

    found = minimize(misfit, [0, 1], method="Nelder-Mead").x
    assert_allclose(found, ts.SARIMA((0, 1, 1)).fit(x).params, atol=1e-3)
