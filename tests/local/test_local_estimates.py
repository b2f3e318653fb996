"""The search for the maximum, its limits and the standard errors of locally stationary models."""

import dense_local as dense
import numpy as np
import pandas as pd
import pytest
from dense_local import AR, FN
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.tools.numdiff import approx_hess
from support import doubts_allowed, log_density, seeds

import tsteach as ts
from tsteach.numerics.compiled_scoring import by_differences, misfit

U = np.linspace(0, 1, 20_001)


def nasty(n):
    e, t = np.random.default_rng(1).normal(size=n), np.arange(n)
    return {
        "summed twice": e.cumsum().cumsum(),
        "differenced": np.diff(e, prepend=0),
        "alternating": (-1.0) ** t + e / 100,
        "spike": e + 1000 * (t == n // 3),
        "dying": e * np.exp(-15 * t / n),
        "silent middle": e * (abs(t - n / 2) > n / 5),
        "pinched": e * (t / n - 0.433) ** 2,
        "mostly zero": 1.0 * (e > 1),
        "exploding": np.exp(12 * t / n) * (1 + e / 10),
    }


@pytest.mark.parametrize(
    ("model", "name"),
    [(model, name) for model in (ts.LSAR(1, 2, 5), ts.LSFN(4, 4, 5)) for name in nasty(9)]
    + [(ts.LSARMA(1, 4, 3, ar=2), name) for name in ("dying", "pinched")]
    + [(ts.LSARFIMA(1, 1, 5), name) for name in ("summed twice", "differenced")],
    ids=str,
)
def test_curves_are_admissible_everywhere_on_nasty_data(model, name):
    """A long horizon puts several observations between neighbouring points of the penalty."""
    with doubts_allowed():
        fit = model.fit(nasty(40)[name], horizon=200)
    phi1, phi2, theta, d, sigma = (
        dense.curve(fit.params, curve, U) for curve in ("ar1", "ar2", "ma1", "d", "sigma")
    )
    assert (abs(phi2) < 1).all() and (abs(phi1) < 1 - phi2).all() and (abs(theta) < 1).all()
    assert (abs(d) < 0.5).all() and (sigma > 0).all()
    assert np.isfinite(fit.forecast(200).to_frame()).all(axis=None)
    again = model.fit(fit.y, horizon=200, params=fit.params)
    assert_allclose(again.loglik, fit.loglik, atol=1e-4)


@pytest.mark.parametrize(("degree", "slack"), [(1, 1e-4), (3, 0.02)])
def test_the_constrained_maximum_is_that_of_slsqp(degree, slack):
    """A line stops at the limit. A penalty lets a cubic go a little past, for a little gain."""
    rng, T = np.random.default_rng(5), 55
    y = np.r_[rng.normal(size=25), rng.normal(size=25).cumsum()]
    names, powers = [f"d_{j}" for j in range(degree + 1)], np.vander(U[::200], degree + 1, True)
    with pytest.warns(ts.FitWarning, match="estimate of d reaches the limit"):
        fit = ts.LSFN(degree, 0, 6, constant=False).fit(y, horizon=5)

    def cost(c):
        params = dict(zip([*names, "sigma"], c, strict=True))
        return -log_density(y, 0, dense.covariance(params, T, 6)[:50, :50])

    within = {"type": "ineq", "fun": lambda c: 0.49 + np.r_[powers @ c[:-1], -powers @ c[:-1]]}
    start = np.r_[np.zeros(degree + 1), 1]
    peer = minimize(cost, start, method="SLSQP", constraints=within, options={"ftol": 1e-8})
    assert peer.success and fit.converged
    assert -1e-4 < fit.loglik + peer.fun < slack
    assert_allclose(powers @ fit.params[names], powers @ peer.x[:-1], atol=0.005)


def test_the_regression_is_gls_and_the_covariance_inverts_the_hessian():
    n, rng = 90, np.random.default_rng(6)
    x, u = pd.Series(rng.normal(size=n), name="x"), np.arange(1, n + 1) / (n + 10)
    y = ts.LSAR().simulate(n, AR, horizon=10, seed=rng).to_numpy() + 3 + (1 - 2 * u) * x
    y[[10, 11]] = np.nan
    fit = ts.LSAR(truncation=8, regression_degree={"x": 1}).fit(y, x, horizon=10)
    seen = np.flatnonzero(y.notna())
    X, y = np.column_stack([np.ones(n), x, u * x])[seen], y.to_numpy()[seen]

    def gls(c):
        K = dense.covariance(dict(zip(AR, c, strict=True)), n + 10, 8)[np.ix_(seen, seen)]
        cov = np.linalg.inv(X.T @ np.linalg.solve(K, X))
        beta = cov @ X.T @ np.linalg.solve(K, y)
        return -log_density(y, X @ beta, K), beta, cov

    c = fit.params.to_numpy()[:4]
    cost, beta, cov = gls(c)
    assert list(fit.params.index) == [*AR, "mean", "x_0", "x_1"]
    assert_allclose([*fit.params.iloc[4:], fit.loglik], [*beta, -cost])
    assert_allclose(fit.cov.iloc[4:, 4:], cov, atol=1e-12)
    assert_allclose(
        fit.cov.iloc[:4, :4], np.linalg.inv(approx_hess(c, lambda c: gls(c)[0])), atol=1e-5
    )
    assert all(gls(c + move)[0] > cost for move in 1e-3 * np.r_[np.eye(4), -np.eye(4)])


@pytest.mark.parametrize(("model", "params"), [(ts.LSAR(), AR), (ts.LSFN(), FN | {"d_0": 0.05})])
def test_standard_errors_match_the_spread_of_the_estimates(model, params):
    """From 150 series a standard deviation is known to 6%, so we allow three times that."""
    rng, params = np.random.default_rng(7), params | {"mean": 1.0}
    with doubts_allowed():
        fits = [model.fit(model.simulate(400, params, seed=rng)) for _ in range(150)]
    estimates, errors = (pd.DataFrame([getattr(f, x) for f in fits]) for x in ("params", "stderr"))
    assert_allclose(errors.mean(), estimates.std(), rtol=0.18)
    assert (abs(estimates.mean() - pd.Series(params)) < estimates.std() / 2).all()


@settings(max_examples=6)
@given(seeds)
def test_a_model_fits_at_least_as_well_as_one_that_it_nests(seed):
    y = ts.LSAR().simulate(70, AR, seed=seed)
    models = ts.LSAR, ts.LSFN, ts.LSARMA, ts.LSARFIMA
    with doubts_allowed():
        ar, noise, arma, arfima = (model(1, 1, 10).fit(y, horizon=5).loglik for model in models)
        flat, bent = (ts.LSAR(k, k, 10).fit(y, horizon=5).loglik for k in (0, 2))
    assert min(ar - flat, bent - ar, arma - ar, arfima - ar, arfima - noise) > -1e-3


def test_a_line_for_sigma_does_not_lead_a_parabola_for_d_to_a_lower_peak():
    """From constant curves the larger model climbs to -447.2, with d(0) near its limit."""
    y = ts.datasets.load("macrodata")["infl"].iloc[1:]
    smaller, larger = (ts.LSFN(2, k, None).fit(y).loglik for k in (0, 1))
    assert larger > smaller


def test_scoring_by_differences_gives_the_gradient_and_information_of_a_normal_sample():
    x, v = np.array([1.0, 2.0, 6.0]), np.array([2.0, 2.0])

    def terms(v, x):
        return np.array([(x - v[0]) / v[1], np.full(3, np.log(v[1]))])

    plain = getattr(by_differences, "py_func", by_differences)
    gradient, information = plain(terms, v, x, terms(v, x))
    assert_allclose(misfit(terms(v, x)), 17 / 8 + 3 * np.log(2))
    assert_allclose(gradient, [-3 / 4, 3 / 2 - 17 / 8], rtol=1e-5)
    assert_allclose(information, [[3 / 4, 3 / 8], [3 / 8, 3 / 4 + 17 / 16]], rtol=1e-5)
    assert misfit(np.array([[np.nan], [0.0]])) == np.inf
