import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR, coint
from support import seeds

import tsteach as ts

MACRO = ts.datasets.load("macrodata")
DATA = MACRO[["unemp", "infl", "tbilrate"]]
FIT = ts.VAR(2).fit(DATA)


def regression(x, p):
    design = np.hstack([np.ones((len(x) - p, 1)), *(x[p - j : -j] for j in range(1, p + 1))])
    slopes = np.linalg.lstsq(design, x[p:])[0]
    return design, slopes, x[p:] - design @ slopes


def responses(ar, impact, h):
    found = [np.zeros_like(impact)] * len(ar) + [impact]
    for _ in range(h):
        found.append(sum(phi @ found[-1 - j] for j, phi in enumerate(ar)))
    return np.array(found[len(ar) :])


@settings(max_examples=10)
@given(seeds)
def test_it_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    q, p = rng.integers(2, 5), rng.integers(1, 4)
    x = rng.normal(size=(80, q)) @ rng.normal(size=(q, q)) + rng.normal(0, 9, q)
    fit, (design, slopes, errors) = ts.VAR(p).fit(x), regression(x, p)
    sigma = errors.T @ errors / (len(errors) - len(slopes))
    se = np.sqrt(np.outer(np.linalg.inv(design.T @ design).diagonal(), sigma.diagonal()))
    table = fit.to_frame().loc[[f"ar{p}[0, 1]", "const[1]"], ["estimate", "stderr"]]
    places = [1 + (p - 1) * q + 1, 0], [0, 1]
    assert_allclose(table, np.column_stack([slopes[places], se[places]]), rtol=1e-5)
    assert_allclose(np.hstack(fit.ar), slopes[1:].T, atol=1e-7)
    assert_allclose(fit.noise_cov, sigma)
    assert_allclose(fit.residuals[p:], errors, atol=1e-8)
    density = stats.multivariate_normal(cov=errors.T @ errors / len(errors))
    assert_allclose(fit.loglik, density.logpdf(errors).sum())
    assert_allclose(fit.bic, -2 * fit.loglik + len(fit.params) * np.log(80 - p))


def test_forecasts_iterate_the_equations():
    x, slopes = list(DATA.to_numpy()), regression(DATA.to_numpy(), 2)[1]
    for _ in range(5):
        x.append(np.concatenate([[1], x[-1], x[-2]]) @ slopes)
    psi, fc = responses(FIT.ar, np.eye(3), 4), FIT.forecast(5, column="infl")
    assert_allclose(fc.mean, np.array(x)[-5:, 1])
    assert_allclose(fc.se**2, np.cumsum(psi @ FIT.noise_cov.to_numpy() @ psi.mT, axis=0)[:, 1, 1])
    assert fc.mean.index[0] == pd.Timestamp("2009-10") and fc.history.name == "infl"


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_orders_are_compared_on_the_same_dates(criterion):
    fit, theirs = ts.VAR(None, criterion, 8).fit(DATA), VAR(DATA.to_numpy()).select_order(8)
    assert_allclose(np.diff(fit.orders[criterion]) / 195, np.diff(theirs.ics[criterion][1:]))
    assert fit.lags == theirs.selected_orders[criterion] and fit.nobs == 203 - fit.lags


def test_aicc_is_unbiased_for_the_deviance_of_new_data():
    rng, rows = np.random.default_rng(1), 30
    fit, excess = ts.VAR(2).fit(rng.normal(size=(rows + 2, 3))), []
    design = rng.normal(size=(rows, 7))
    hat = design @ np.linalg.pinv(design)
    for y in rng.normal(size=(3000, rows, 3)):
        inverse = np.linalg.inv(y.T @ (y - hat @ y) / rows)
        excess.append(np.trace(inverse @ (rows * np.eye(3) + y.T @ hat @ y)) - 3 * rows)
    assert_allclose(fit.aicc + 2 * fit.loglik, np.mean(excess), atol=4 * stats.sem(excess))


@pytest.mark.parametrize(
    ("cause", "dropped"),
    [("unemp", [1, 4]), (["infl", "unemp"], [1, 2, 4, 5]), (DATA.columns[:2], [1, 2, 4, 5])],
)
def test_granger_is_the_f_test_of_two_regressions(cause, dropped):
    design, _, errors = regression(DATA.to_numpy(), 2)
    full = errors[:, 2] @ errors[:, 2]
    short = np.linalg.lstsq(np.delete(design, dropped, axis=1), DATA["tbilrate"][2:])[1][0]
    F, test = (short / full - 1) * 194 / len(dropped), FIT.granger(cause, "tbilrate")
    assert_allclose([test.statistic, test.pvalue], [F, stats.f.sf(F, len(dropped), 194)])


def test_responses_and_shares_in_another_order():
    order, places = ["tbilrate", "unemp", "infl"], np.ix_([2, 0, 1], [2, 0, 1])
    impact = np.zeros((3, 3))
    impact[places] = np.linalg.cholesky(FIT.noise_cov.loc[order, order])
    expected = responses(FIT.ar, impact, 6)
    assert_allclose(FIT.impulse_responses(6, order=order)["mean"], expected.T.ravel(), atol=1e-12)
    parts = np.cumsum(expected[:, 1] ** 2, axis=0)
    shares = FIT.variance_decomposition(7, order=order).loc["infl"]
    assert_allclose(shares, parts / FIT.forecast(7, column="infl").se.to_numpy()[:, None] ** 2)
    assert FIT.variance_decomposition(1).loc["unemp", 1].tolist() == [1, 0, 0]


@pytest.mark.parametrize("orthogonal", [True, False])
def test_bands_are_the_delta_method(orthogonal):
    def curves(params):
        sigma = np.zeros((3, 3))
        sigma[np.tril_indices(3)] = params[-6:]
        impact = np.linalg.cholesky(sigma) if orthogonal else np.eye(3)
        return responses(params[:18].reshape(2, 3, 3), impact, 5).T.ravel()

    at, table = FIT.params.to_numpy(), FIT.impulse_responses(5, 90, orthogonal=orthogonal)
    slopes = np.array([curves(at + d) - curves(at - d) for d in 1e-6 * np.eye(27)]) / 2e-6
    se = np.sqrt(np.diag(slopes.T @ FIT.cov.to_numpy() @ slopes))
    assert_allclose(table["mean"], curves(at), atol=1e-12)
    assert_allclose(table["se"], se, rtol=0.02, atol=1e-7)  # Sigma's variance is over 201, not 194
    assert_allclose(table["upper"] - table["mean"], 1.644854 * table["se"], atol=1e-6)


def test_units_and_level_do_not_matter():
    other, fit = ts.VAR().fit(DATA * [1e-9, 1e9, 1] + [0, 0, 1e9]), ts.VAR().fit(DATA)
    other = pickle.loads(pickle.dumps(other))
    assert other.lags == fit.lags and "chosen by AICc" in other._repr_html_()
    assert_allclose(other.to_frame()["t"][:9], fit.to_frame()["t"][:9], rtol=1e-4)
    assert_allclose(other.variance_decomposition(4), fit.variance_decomposition(4), atol=1e-6)
    ours, theirs = (f.forecast(4, column="unemp").upper for f in (other, fit))
    assert_allclose(ours * 1e9, theirs, rtol=1e-6)


def test_stability():
    for value in FIT.eigenvalues:
        assert abs(np.linalg.det(value**2 * np.eye(3) - value * FIT.ar[0] - FIT.ar[1])) < 1e-12
    growing = np.random.default_rng(1).normal(size=(90, 2)) + np.c_[1.05 ** np.arange(90)] * [1, 0]
    with pytest.warns(ts.FitWarning, match="not stable"):
        assert FIT.stable and not ts.VAR(1).fit(growing).stable


def test_incomplete_rows_at_the_ends_are_dropped():
    ragged = DATA.copy()
    ragged.iloc[0, 0] = ragged.iloc[-1, 1] = np.nan
    assert ts.VAR(1).fit(ragged[::-1]).params.equals(ts.VAR(1).fit(DATA[1:-1]).params)


@pytest.mark.parametrize(("trend", "code"), [("constant", "c"), ("linear", "ct")])
@pytest.mark.parametrize("others", [["realdpi"], ["realdpi", "realinv"]])
def test_engle_granger_against_statsmodels(trend, code, others):
    y, x = np.log(MACRO["realcons"]), np.log(MACRO[others])
    test = ts.engle_granger(y[4:] * 1e-9, x + 1e3, trend=trend, lags=3)
    expected = coint(y[4:], x[4:], code, maxlag=3, autolag=None)
    assert_allclose([test.statistic, test.pvalue], [expected[0], expected[1]], rtol=1e-6)


def test_engle_granger_has_its_size():
    walks = np.random.default_rng(1).normal(size=(300, 2, 120)).cumsum(axis=2)
    rejected = sum(ts.engle_granger(y, x, lags=0).pvalue < 0.1 for y, x in walks)
    assert stats.binomtest(rejected, 300, 0.1).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.VAR(0), "lags must be"),
        (lambda: ts.VAR(2, max_lags=4), "not both"),
        (lambda: ts.VAR(criterion="hq"), "criterion must be"),
        (lambda: ts.VAR().fit(DATA["infl"]), "two or more"),
        (lambda: ts.VAR(4).fit(DATA[:21]), "at least 22"),
        (lambda: ts.VAR().fit(DATA.assign(flat=1)), "constant.*'flat'"),
        (lambda: ts.VAR().fit(DATA.assign(total=DATA.sum(axis=1))), "exact combination"),
        (lambda: ts.VAR().fit(DATA.assign(line=range(203))), "exact combination"),
        (lambda: ts.VAR().fit(DATA.assign(pulse=np.eye(203)[0])), "a constant"),
        (lambda: ts.VAR().fit(DATA.mask(DATA == 10.7)), "'unemp' is missing at 1982-10"),
        (lambda: FIT.forecast(2), "column= must name"),
        (lambda: FIT.forecast(2, exog=[1, 2], column="infl"), "no regressors"),
        (lambda: FIT.granger("infl", "infl"), "other than the effect"),
        (lambda: FIT.granger("gdp", "infl"), "cause must be one of"),
        (lambda: FIT.impulse_responses(4, order=["infl"]), "once"),
        (lambda: FIT.impulse_responses(4, order=set(DATA)), "must be a list"),
        (lambda: FIT.variance_decomposition(4, order=3), "must be a list"),
        (lambda: ts.plot.impulse_responses(FIT.impulse_responses(3)[["mean"]]), "columns"),
        (lambda: ts.plot.impulse_responses(FIT.impulse_responses(3)[:16]), "same responses"),
        (lambda: ts.engle_granger(DATA["infl"], DATA), "exact combination"),
        (lambda: ts.engle_granger(DATA["infl"], MACRO), "stop at five"),
        (lambda: ts.engle_granger(DATA["infl"][:9], DATA["unemp"]), "at least 12"),
        (lambda: ts.engle_granger(DATA["infl"], DATA["unemp"].replace(10.7, np.nan)), "gaps"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
