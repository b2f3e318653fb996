"""Maximum likelihood for a model that the user builds."""

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tsteach as ts
from tsteach.numerics import scoring

POSITIVE = {"Q": (0, None), "R": (0, None)}
NILE = ts.datasets.load("nile")
ONES = np.ones(len(NILE))


def level(Q, R):
    return ts.StateSpace(1, 1, Q, R)


def noisy_ar(phi, Q, R, mean):
    return ts.StateSpace(phi, 1, Q, R, initial_cov="stationary", obs_input=mean)


LEVEL = ts.StateSpaceModel(level, {"Q": 1, "R": 1}, POSITIVE)
FIT = LEVEL.fit(NILE)


def noisy_ar_model(phi=0.5, Q=1, R=1, mean=0):
    start = {"phi": phi, "Q": Q, "R": R, "mean": mean}
    return ts.StateSpaceModel(noisy_ar, start, POSITIVE | {"phi": (-1, 1)})


def test_nile_has_the_published_variances():
    assert_allclose(FIT.params, [1469.1, 15098.6], atol=0.15)
    assert FIT.converged and not FIT.doubts and FIT.nobs == 99


def test_local_level_is_the_arima_that_it_implies():
    arima = ts.SARIMA((0, 1, 1)).fit(NILE)
    theta, sigma2 = arima.params
    assert_allclose(FIT.params, [sigma2 * (1 + theta) ** 2, -theta * sigma2], rtol=1e-3)
    assert_allclose(FIT.loglik, arima.loglik, atol=1e-6)
    assert_allclose(FIT.forecast(5).to_frame(), arima.forecast(5).to_frame(), rtol=1e-4)
    assert_allclose(FIT.residuals, arima.residuals / np.sqrt(sigma2), atol=1e-3)


def test_estimates_and_errors_with_gaps_agree_with_statsmodels():
    y = NILE.to_numpy() / 100
    y[[20, 21, 22, 60]] = np.nan
    peer = UnobservedComponents(y, "llevel", use_exact_diffuse=True)
    peer = peer.fit(disp=False, cov_type="approx", pgtol=1e-9, factr=10)
    fit = LEVEL.fit(y)
    assert_allclose(fit.params, peer.params[::-1], rtol=1e-3)
    assert_allclose(fit.stderr, peer.bse[::-1], rtol=2e-3)
    assert_allclose(fit.smooth().mean[:, 0], peer.smoothed_state[0], rtol=1e-4)
    assert_allclose(fit.filter().mean[:, 0], peer.filtered_state[0], rtol=1e-4)


def test_partly_missing_rows_agree_with_a_factor_model_in_statsmodels():
    def factor(a, b, R1, R2, phi):
        return ts.StateSpace(phi, [[a], [b]], 1, np.diag([R1, R2]), initial_cov="stationary")

    truth = {"a": 1, "b": 0.6, "R1": 0.8, "R2": 0.5, "phi": 0.7}
    y = factor(**truth).simulate(150, seed=1)[1]
    y[np.random.default_rng(1).random(y.shape) < 0.15] = np.nan
    bounds = {"R1": (0, None), "R2": (0, None), "phi": (-1, 1)}
    fit = ts.StateSpaceModel(factor, truth, bounds).fit(pd.DataFrame(y, columns=["u", "v"]))
    peer = DynamicFactor(y, k_factors=1, factor_order=1)
    peer = peer.fit(list(truth.values()), disp=False, cov_type="approx", pgtol=1e-8, factr=10)
    assert_allclose(fit.loglik, peer.llf, atol=1e-5)
    assert_allclose(fit.params, peer.params, rtol=1e-3)
    assert_allclose(fit.stderr, peer.bse, rtol=5e-3)
    assert_allclose(fit.forecast(3, column="v").mean, peer.forecast(3)[:, 1], rtol=2e-3)
    assert fit.nobs == np.isfinite(y).sum() == fit.residuals.notna().sum().sum()
    with pytest.raises(ts.InputError, match="column="):
        fit.forecast(3)


@settings(max_examples=15)
@given(st.integers(-15, 15), st.integers(-15, 15), st.sampled_from([1e-9, 1, 1e9]))
def test_neither_the_start_nor_the_units_matter(q, r, unit):
    fit = ts.StateSpaceModel(level, {"Q": 10.0**q, "R": 10.0**r}, POSITIVE).fit(NILE * unit)
    assert_allclose(fit.params / unit**2, FIT.params, rtol=1e-3)
    assert_allclose(fit.stderr / unit**2, FIT.stderr, rtol=1e-3)


def test_a_high_level_does_not_swallow_the_derivatives():
    fit = LEVEL.fit(NILE + 1e9)
    assert_allclose([fit.params, fit.stderr], [FIT.params, FIT.stderr], rtol=2e-3)
    assert_allclose(fit.forecast(2).mean - 1e9, FIT.forecast(2).mean, atol=0.1)


@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
@pytest.mark.parametrize("start", [(0.5, 1, 1, 0), (0.5, 1e3, 1e4, 900)])
def test_a_mean_is_found_from_afar(start, unit, shift):
    arma = ts.SARIMA((1, 0, 1)).fit(NILE)  # the same model in other parameters
    fit = noisy_ar_model(*start).fit(NILE * unit + shift, exog=ONES)
    assert_allclose(fit.loglik + 100 * np.log(unit), arma.loglik, atol=1e-4)
    assert_allclose(fit.params["phi"], arma.params["ar1"], atol=1e-3)
    assert_allclose((fit.params["mean"] - shift) / unit, arma.params["mean"], rtol=1e-3)
    assert_allclose(fit.stderr["phi"], arma.stderr["ar1"], rtol=0.02)


@pytest.mark.parametrize("Q", [1e-12, 1, 1e6])
def test_a_variance_on_its_bound_has_no_standard_error(Q):
    y = NILE["1899":]
    fit = ts.StateSpaceModel(level, {"Q": Q, "R": 1}, POSITIVE).fit(y)
    assert fit.params["Q"] == 0 and np.isnan(fit.stderr["Q"]) and "On a bound" in repr(fit)
    assert_allclose(fit.params["R"], y.var(), rtol=1e-5)
    assert_allclose(fit.stderr["R"], y.var() * np.sqrt(2 / (len(y) - 1)), rtol=1e-3)


@pytest.mark.parametrize(("bounds", "start"), [((None, 1000), 500), ((100, 1000), 500)])
def test_an_upper_bound_is_reached(bounds, start):
    fit = ts.StateSpaceModel(level, {"Q": start, "R": 1}, {"Q": bounds, "R": (0, None)}).fit(NILE)
    best = scipy.optimize.minimize_scalar(lambda R: -level(1000, R).loglik(NILE), (1e4, 2e4))
    assert_allclose(fit.params, [1000, best.x], rtol=1e-4)


def test_variances_with_no_bounds_are_still_found():
    fit = ts.StateSpaceModel(level, {"Q": 5000, "R": 5000}).fit(NILE)
    assert_allclose([fit.params, fit.stderr], [FIT.params, FIT.stderr], rtol=1e-3)


@pytest.mark.parametrize("build", [lambda Q, R, S: level(Q, R + S), lambda Q, R, S: level(Q, R)])
def test_an_unidentified_model_says_so(build):
    model = ts.StateSpaceModel(build, dict.fromkeys("QRS", 1), POSITIVE | {"S": (0, None)})
    with pytest.warns(ts.FitWarning, match="flat"):
        fit = model.fit(NILE)
    assert_allclose(fit.loglik, FIT.loglik, atol=1e-6)


def test_order_and_missing_ends_leave_the_fit_and_its_dates_alone():
    y = pd.Series(NILE.to_numpy(), range(1871, 1971))
    for other in (y[::-1], y.reindex(range(1868, 1974)), y.to_frame()):
        fit = LEVEL.fit(other)
        assert_allclose(fit.params, FIT.params, rtol=1e-4)
        assert fit.forecast(1).mean.index.equals(LEVEL.fit(y).forecast(1).mean.index)
    assert_allclose(LEVEL.fit(list(y)).params, FIT.params, rtol=1e-6)


def test_backtest_and_plots_accept_the_fit():
    result = ts.backtest(LEVEL, NILE, h=2, start="1967", progress=False)
    peer = ts.backtest(ts.SARIMA((0, 1, 1)), NILE, h=2, start="1967", progress=False)
    assert_allclose(result.accuracy()["MAE"], peer.accuracy()["MAE"], rtol=1e-3)
    assert np.size(ts.plot.diagnostics(FIT)) == 9
    assert ts.plot.forecast(FIT.forecast(5)).get_ylabel() == "flow (10⁸ m³)"
    assert "Phi" in FIT._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((level, [1, 1]), "must name the parameters"),
        ((level, {"Q": 1}), "function of"),
        ((3, {"Q": 1}), "function of"),
        ((level, {"Q": 1, "R": "a"}), "start of R"),
        ((level, {"Q": 0, "R": 1}, POSITIVE), "inside its bounds"),
        ((level, {"Q": 1, "R": 1}, {"S": (0, 1)}), "'S'"),
        ((level, {"Q": 1, "R": 1}, {"Q": 0}), "a pair"),
        ((level, {"Q": -1, "R": 1}), "state_cov"),
        ((level, {"Q": 0, "R": 0}), "variance of zero"),
        ((lambda Q: Q, {"Q": 1}), "must return"),
    ],
)
def test_a_bad_model_is_refused(arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.StateSpaceModel(*arguments).fit(NILE)


@pytest.mark.parametrize(
    ("y", "message"),
    [([5.0] * 20, "constant"), ([1.0, 3, 2], "2 parameters"), ([1, 2, np.inf, 4], "nfinit")],
)
def test_bad_data_are_refused(y, message):
    with pytest.raises(ts.InputError, match=message):
        LEVEL.fit(y)


def test_scoring_gives_the_closed_forms_for_a_normal_sample():
    x = np.random.default_rng(0).normal(2, 3, 200)

    def terms(u):
        return (x - u[0]) / np.exp(u[1]), np.full(len(x), u[1])

    u, _, converged = scoring.maximise(terms, [np.zeros(2), np.ones(2)])
    cov = scoring.covariance(terms, u, lambda v: np.array([v[0], np.exp(v[1])]))
    assert converged
    assert_allclose([u[0], np.exp(u[1])], [x.mean(), x.std()], rtol=1e-5)
    assert_allclose(cov, np.diag([1, 0.5]) * x.var() / 200, atol=1e-6)
    information = scoring.derivatives(u, terms, terms(u))[1]
    assert_allclose(information, np.diag([200 / x.var(), 400]), atol=1e-2)
