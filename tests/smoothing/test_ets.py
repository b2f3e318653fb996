import pickle
import warnings
from functools import cache, partial, partialmethod

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from hypothesis import given, settings
from numpy.testing import assert_allclose
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from support import first_column, reference, seeds

import tsteach as ts
from tsteach.smoothing.ets import ETSProblem

A, M = "additive", "multiplicative"
R = reference("ets")
NILE, JJ = first_column("nile"), first_column("jj")


@cache
def fitted(series, code, damped=False):
    error, trend, seasonal = ({"A": A, "M": M, "N": None}[letter] for letter in code)
    return ts.ETS(error, trend, damped, seasonal).fit(first_column(series))


def textbook(fit, y):
    """One-step forecasts from the reported parameters alone, in weighted-average form."""
    p, ratios = fit.params, fit.model.seasonal == M
    alpha, beta, gamma, phi = p["alpha"], p.get("beta", 0), p.get("gamma", 0), p.get("phi", 1)
    level, slope, seasons = p["level0"], p.get("slope0", 0), list(p.filter(like="season"))
    seasons.append((len(seasons) + 1) * ratios - sum(seasons))
    join, part = (np.multiply, np.divide) if ratios else (np.add, np.subtract)
    for value in y:
        trend, season = level + phi * slope, seasons.pop(0)
        yield (forecast := join(trend, season))
        value = forecast if np.isnan(value) else value
        new = alpha * part(value, season) + (1 - alpha) * trend
        slope = beta / alpha * (new - level) + (1 - beta / alpha) * phi * slope
        share, level = gamma / (1 - alpha), new
        seasons.append(share * part(value, level) + (1 - share) * season)


@pytest.mark.parametrize("case", R["fits"], ids=lambda case: f"{case['series']}-{case['code']}")
def test_against_r_and_the_textbook_recursions(case):
    fit = fitted(case["series"], case["code"], case["damped"])
    fc, y = fit.forecast(8), fit.y.to_numpy()
    assert len(fit.params) == case["k"] and fit.loglik > case["loglik"] - 1e-3
    if case["code"][2] == "N":  # with a season, R's search stops short of the maximum
        assert_allclose(fit.loglik, case["loglik"], atol=1e-3)
        assert_allclose(fit.params[list(case["weights"])], [*case["weights"].values()], atol=3e-3)
        assert_allclose(fc.mean, case["mean"], rtol=1e-3)
        assert_allclose(fc.se, case["se"], rtol=0.03 if "M" in case["code"] else 3e-3)
    expected = np.array(list(textbook(fit, np.append(y, [np.nan] * 8))))
    assert_allclose(np.append(fit.fitted, fc.mean), expected, rtol=1e-8)
    sd = np.sqrt(fit.params["sigma2"]) * (expected[:-8] if fit.model.error == M else 1)
    density = -np.log(2 * np.pi * sd**2) / 2 - ((y - expected[:-8]) / sd) ** 2 / 2
    assert_allclose(fit.loglik, density.sum())


@pytest.mark.parametrize("code", ["ANA", "AAA"])
def test_exact_intervals_add_up_the_effect_of_each_error(code):
    fit = fitted("jj", code)
    path = fit.forecast(10).mean.to_numpy()
    nudged = list(textbook(fit, [*JJ, path[0] + 1, *[np.nan] * 9]))[-9:]
    psi = np.append(1, nudged - path[1:])
    assert_allclose(fit.forecast(10).se ** 2, fit.params["sigma2"] * np.cumsum(psi**2))


def test_simulated_intervals_have_the_closed_form_variance_and_obey_the_seed():
    fit = fitted("nile", "MNN")
    alpha, level, sigma2 = (
        fit.params["alpha"],
        fit.components["level"].iloc[-1],
        fit.params.iloc[-1],
    )
    variance = level**2 * ((1 + sigma2) * (1 + alpha**2 * sigma2) ** np.arange(30) - 1)
    fc = fit.forecast(30, paths=40_000)
    assert_allclose(fc.se, np.sqrt(variance), rtol=0.015)
    assert_allclose(fc.upper.iloc[0], level * (1 + 1.959964 * np.sqrt(sigma2)))
    assert fit.forecast(3).upper.equals(fit.forecast(9).upper[:3])
    assert not fit.forecast(3).upper.equals(fit.forecast(3, seed=1).upper)
    assert len(fit.forecast(1).to_frame().dropna()) == 1


def test_simulation_follows_the_recursions_that_were_fitted():
    fit = fitted("jj", "MAM")
    shocks = np.random.default_rng(1).normal(0, 0.1, (11, 1))
    path = fit._continued(shocks)[:, 0]
    assert_allclose(path / list(textbook(fit, [*JJ, *path]))[-11:] - 1, shocks[:, 0])


@settings(max_examples=4)
@given(seeds)
def test_simple_smoothing_recovers_an_integrated_moving_average(seed):
    w = np.random.default_rng(seed).normal(size=1500)
    fit, se = ts.ETS().fit(w + 0.4 * (w.cumsum() - w)), np.sqrt((1 - 0.6**2) / 1500)
    assert abs(fit.params["alpha"] - 0.4) < 4 * se
    assert_allclose(fit.stderr["alpha"], se, rtol=0.2)


@pytest.mark.parametrize(
    ("code", "scale", "shift"), [("AAA", 1e-9, 0), ("AAA", 1, 1e9), ("MAM", 1e9, 0)]
)
def test_units_and_level_do_not_matter(code, scale, shift):
    fit = fitted("jj", code)
    other = fit.model.fit(JJ * scale + shift)
    assert_allclose(other.params[:3], fit.params[:3], atol=1e-3)
    assert_allclose(other.stderr[:3], fit.stderr[:3], rtol=0.02)
    assert_allclose(other.loglik + len(JJ) * np.log(scale), fit.loglik, atol=1e-3)
    assert_allclose((other.forecast(6).upper - shift) / scale, fit.forecast(6).upper, rtol=1e-3)


def test_small_relative_errors_are_not_taken_for_an_exact_fit():
    fit, limit = ts.ETS(M).fit(NILE + 1e8), fitted("nile", "ANN")
    assert_allclose(fit.loglik, limit.loglik, atol=0.05)


def test_components_and_display():
    fit = pickle.loads(pickle.dumps(fitted("jj", "MAM")))
    level, slope, season = (fit.components[name] for name in ("level", "slope", "seasonal"))
    assert_allclose(fit.fitted[4:], ((level + slope).shift() * season.shift(4))[4:])
    assert ts.ljung_box(fit, 12).df == 9 and "S_{t-4}" in fit._repr_html_()
    assert np.isnan(fitted("bjsales", "AAN").stderr["alpha"])  # it is 1
    assert list(fitted("nile", "ANN").components) == ["level"]


def test_ends_are_trimmed_and_the_calendar_continued():
    fc = ts.ETS().fit(NILE.mask(NILE.index.year > 1968)[::-1]).forecast(1)
    assert fc.mean.index[0] == pd.Timestamp("1969")
    assert_allclose(fc.mean, ts.ETS().fit(list(NILE[:"1968"])).forecast(1).mean)


@pytest.mark.parametrize("name", R["chosen"])
def test_search_chooses_as_r_does(name):
    found = ts.auto_ets(first_column(name))
    assert str(found.best.model) == R["chosen"][name]
    assert len(found.table) == (15 if name == "jj" else 6)
    assert found.best.aicc == found.table.query("dropped == ''")["aicc"].min()


def test_search_on_awkward_series_leaks_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(ts.auto_ets(NILE - 900).table) == 3
        short = ts.auto_ets(JJ[:6]).table
    assert short["dropped"].str.contains("needs at least").sum() == 13
    with pytest.warns(ts.FitWarning, match="exactly") as caught:
        line = ts.auto_ets(np.arange(-5.0, 15)).best
    assert len(caught) == 1
    assert_allclose(line.forecast(2).mean, [15, 16], atol=1e-3)


@pytest.mark.parametrize(("series", "code"), [("nile", "ANN"), ("jj", "MAM"), ("jj", "AAA")])
def test_estimates_do_not_depend_on_where_statsmodels_stops(monkeypatch, series, code):
    fit = fitted(series, code)
    monkeypatch.setattr(ETSModel, "fit", partialmethod(ETSModel.fit, factr=1e11))
    assert_allclose(fit.model.fit(fit.y).params, fit.params, rtol=1e-5, atol=1e-5)


def test_a_climb_that_is_cut_short_is_our_warning_and_not_statsmodels(monkeypatch):
    finish = partial(scipy.optimize.least_squares, max_nfev=1)
    monkeypatch.setattr(scipy.optimize, "least_squares", lambda f, start, **_: finish(f, start))
    monkeypatch.setattr(ETSModel, "fit", partialmethod(ETSModel.fit, maxiter=1))
    with pytest.warns(ts.FitWarning, match="did not converge") as caught:
        assert not ts.ETS(trend=A).fit(NILE).converged
    assert len(caught) == 1


def test_weights_that_do_not_forget_are_recognised():
    problem = ETSProblem(ts.ETS(A, A, False, A, 12), fitted("jj", "AAA")._sample)
    for weights, forgets in [([0.2, 0.19, 0.7, 1], False), ([0.2, 0.01, 0.3, 1], True)]:
        step, gain = np.eye(14, k=-1), np.append(weights[:3], np.zeros(11))
        step[:3] = 0
        step[0, :2] = step[1, 1] = step[2, -1] = 1
        radius = np.abs(np.linalg.eigvals(step - np.outer(gain, step[0] + step[2]))).max()
        assert problem.forgets(np.array(weights)) == (radius < 1.001) == forgets


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.ETS("A"), "error must be one of"),
        (lambda: ts.ETS(trend=True), "trend, unless it is None"),
        (lambda: ts.ETS(damped=True), "Only a trend"),
        (lambda: ts.ETS(A, A, A), "damped must be True or False"),
        (lambda: ts.ETS(period=4), "needs a season"),
        (lambda: ts.ETS(seasonal=A).fit(NILE), "needs a seasonal period"),
        (lambda: ts.ETS(seasonal=A, period=365).fit(NILE), "too many"),
        (lambda: ts.auto_ets(NILE, period=365), "too long"),
        (lambda: ts.ETS(seasonal=A).fit(JJ[:7]), "at least 9"),
        (lambda: ts.ETS(M).fit(NILE - 456), "0 at 1913"),
        (lambda: ts.ETS().fit(NILE.mask(NILE == 456)), "without gaps"),
        (lambda: ts.ETS().fit([3] * 20), "constant"),
        (lambda: fitted("nile", "ANN").forecast(2, exog=[1, 2]), "no regressors"),
        (lambda: fitted("nile", "MNN").forecast(0), "h must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
