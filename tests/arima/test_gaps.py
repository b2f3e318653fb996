"""Gaps as dummies, against the Kalman filter that skips them and against brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import doubts_allowed, given_the_start, log_density, operators, seeds

import tsteach as ts
from tsteach.arima import design
from tsteach.arima.likelihood import objective

AIRLINE = ts.SARIMA((0, 1, 1), (0, 1, 1, 12))
small, binary = st.integers(0, 2), st.integers(0, 1)


def walk(n, missing, seed=0):
    y = np.random.default_rng(seed).normal(size=n).cumsum()
    y[missing] = np.nan
    return y


def filter_loglik(fit):
    value, terms = objective(fit._peak.u, fit._design.unfilled(fit._peak.orders))
    return -value - len(terms) * np.log(fit._design.unit)


def dense_loglik(y, params, d, D, s):
    """The density of what is observed, given the first observations that fix the start."""
    n, m, polynomials = len(y), d + s * D, operators(params, s)
    carried = [given_the_start(*polynomials, d, D, s, x) for x in np.eye(m, n)]
    start, cov = np.vstack([np.eye(m), np.transpose([c[0] for c in carried])]), np.zeros((n, n))
    cov[m:, m:] = params["sigma2"] * carried[0][1]
    spent, rest = [], []
    for t in np.flatnonzero(~np.isnan(y)):
        (spent if np.linalg.matrix_rank(start[[*spent, t]], 1e-7) > len(spent) else rest).append(t)
    contrasts = np.eye(n)[rest] - start[rest] @ np.linalg.pinv(start[spent]) @ np.eye(n)[spent]
    return log_density(contrasts @ np.nan_to_num(y), 0, contrasts @ cov @ contrasts.T)


@given(st.tuples(small, small, small), st.tuples(binary, small, binary), seeds)
def test_dummies_give_the_likelihood_of_the_filter_at_any_coefficients(order, seasonal, seed):
    rng, n = np.random.default_rng(seed), 70
    run = rng.integers(1, n - 3) + np.arange(2)
    y = walk(n, [*run, rng.integers(1, 6), rng.integers(1, n - 1)], seed)
    with doubts_allowed():
        fit = ts.SARIMA(order, (*seasonal, 4)).fit(y, rng.normal(size=n))
    dummies, skipping = (
        pose(fit._peak.orders) for pose in (fit._design.problem, fit._design.unfilled)
    )
    assert dummies.dummies.tolist() == np.flatnonzero(np.isnan(y)).tolist() and skipping.gaps
    u = rng.uniform(-1.5, 1.5, fit.arma_terms)
    assert_allclose(objective(u, dummies)[0], objective(u, skipping)[0], atol=1e-6)


@pytest.mark.parametrize(
    ("d", "D", "missing"),
    [
        (2, 0, [1, 2, 3, 30]),
        (1, 1, [1, 4, 5, 8, 48]),
        (2, 1, [2, 3, 6, 7, 10]),
        (0, 2, [1, 5, 9, 20, 21]),
        (1, 1, range(2, 50, 4)),  # a season that is never observed
        (1, 0, range(1, 48, 2)),  # too many for dummies
    ],
)
def test_gaps_in_the_start_against_dense_algebra(d, D, missing):
    y = walk(50, list(missing))
    with doubts_allowed():
        fit = ts.SARIMA((1, d, 1), (0, D, 0, 4)).fit(y)
    assert_allclose(fit.loglik, dense_loglik(y, fit.params, d, D, 4), atol=1e-6)


@pytest.mark.parametrize(
    ("model", "missing"),
    [
        (AIRLINE, [3, 12, 15, 100, 298]),
        (AIRLINE, range(100, 190)),
        (ts.SARIMA((2, 0, 0), (1, 0, 0, 12)), range(200, 250)),
    ],
    ids=str,
)
def test_a_whole_fit_is_that_of_the_filter(model, missing, monkeypatch):
    y = ts.datasets.load("unemp").to_numpy(float, copy=True)[:300]
    y[list(missing)] = np.nan
    with doubts_allowed():
        fit = model.fit(y)
        assert len(fit._design.problem(model._orders).dummies) == len(missing)
        monkeypatch.setattr(design, "GAPS_PER_STATE", 0)
        slow = model.fit(y)
    assert fit.nobs == slow.nobs
    assert_allclose(fit.loglik, slow.loglik, atol=1e-6)
    assert_allclose((fit.params - slow.params) / slow.stderr, 0, atol=1e-3)
    assert_allclose(fit.stderr, slow.stderr, rtol=1e-3)
    assert_allclose(fit.residuals, slow.residuals, atol=1e-3 * slow.residuals.std())
    assert_allclose(fit.forecast(12).upper, slow.forecast(12).upper, rtol=1e-4)


def test_a_long_gap_after_three_differences():
    """A climb on the filter stalls here, so it is asked only for the height of our peak."""
    y = ts.datasets.load("unemp").to_numpy(float, copy=True)[:300]
    y[5:90] = np.nan
    with doubts_allowed():
        fit = ts.SARIMA((1, 2, 1), (0, 1, 1, 12)).fit(y)
    assert_allclose(fit.loglik, filter_loglik(fit), rtol=0, atol=1e-5)


def test_weekly_co2_has_the_likelihood_of_the_filter():
    fit = ts.SARIMA((0, 1, 1), (0, 1, 1, 52)).fit(ts.datasets.load("co2"))
    assert fit.nobs == 2284 - 53 - 59
    assert_allclose(fit.loglik, filter_loglik(fit), rtol=0, atol=1e-7)


@pytest.mark.parametrize("missing", [[40], [2, 14, 70], range(30, 90)], ids=str)
def test_filling_hides_neither_an_exact_pattern_nor_an_unseen_regressor(missing):
    t, missing = np.arange(150), list(missing)
    pattern = 0.3 * t + np.random.default_rng(0).normal(size=12)[t % 12]
    pattern[missing] = np.nan
    with pytest.raises(ts.InputError, match="no noise"):
        AIRLINE.fit(pattern)
    with pytest.raises(ts.InputError, match="collinear"):
        AIRLINE.fit(walk(150, missing), 1.0 * (t == missing[0]))
