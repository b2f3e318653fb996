"""Every family keeps the contract of `Fit`."""

import pickle
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from reference.released import local_level
from support import doubts_allowed

import tsteach as ts
from tsteach.core.series import as_sample

load = ts.datasets.load
AIR, NILE, JJ, NYSE = load("air_passengers"), load("nile"), load("jj"), load("nyse")[1000:]
SPOTS, PAIR, PRICES = np.sqrt(load("sunspots")), load("bjsales").diff()[1:], load("sp500")[:700]
HOLED = AIR.mask(np.isin(np.arange(144), [30, 31, 125, 138]))
EXOG = pd.DataFrame(
    np.random.default_rng(0).normal(size=(160, 2)),
    pd.date_range("1949", periods=160, freq="MS"),
    ["a", "b"],
)
VARIANCES = {"q": (0, None), "r": (0, None)}
HELD_OUT, H = 10, 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WalkFit(ts.Fit):
    """The least that a new family writes. Its parameters need no data, so nor does `_applied`."""

    def equation(self):
        return "y_t = y_{t-1} + w_t"

    def _one_step(self):
        return self._padded(self._z[:-1]), np.full(len(self._z), self._estimates[0])

    def _paths(self, shocks, exog):
        return self._z[-1] + self._estimates[0] * shocks.cumsum(axis=0)


@dataclass(frozen=True)
class Walk:
    def fit(self, y):
        sample = as_sample(y).trimmed()
        steps = np.diff(sample.values)
        sigma, n = np.sqrt(np.mean(steps**2)), len(steps)
        loglik = -n * np.log(2 * np.pi * np.e * sigma**2) / 2
        known = {"_names": ("sigma",), "_estimates": np.array([sigma]), "_cov": np.eye(1)}
        return WalkFit(model=self, loglik=loglik, nobs=n, _sample=sample, **known)


CASES = {
    "SARIMA": (ts.SARIMA((1, 0, 1)), NILE),
    "SARIMA with gaps": (ts.SARIMA((0, 1, 1), (0, 1, 1), boxcox=0), HOLED),
    "SARIMA with regressors": (ts.SARIMA((1, 0, 0), (0, 1, 0), True, 0.3), AIR),
    "ETS": (ts.ETS(trend="additive", seasonal="additive"), np.log(JJ)),
    "ETS multiplicative": (ts.ETS("multiplicative", "additive", False, "multiplicative"), JJ),
    "Structural": (ts.Structural("linear", boxcox=0), HOLED),
    "StateSpaceModel": (ts.StateSpaceModel(local_level, {"q": 1, "r": 1}, VARIANCES), NILE),
    "ARMAX with regressors": (ts.ARMAX(1, 1), np.log(AIR).diff(12)[12:]),
    "ARMAX of two": (ts.ARMAX(1), PAIR),
    "GARCH": (ts.GARCH(mean=(1, 1), shocks="t"), NYSE),
    "EGARCH": (ts.EGARCH(), NYSE),
    "SARIMAGARCH": (ts.SARIMAGARCH(ts.SARIMA((0, 1, 1), boxcox=0)), PRICES),
    "StochasticVolatility": (ts.StochasticVolatility(), NYSE),
    "ARFIMA": (ts.ARFIMA(1), NILE),
    "ARFIMA with gaps": (ts.ARFIMA(boxcox=0), NILE.mask(NILE > 1240)),
    "LSAR with regressors": (ts.LSAR(regression_degree=1), np.log(AIR).diff(12)[12:]),
    "LSARMA": (ts.LSARMA(), NILE),
    "LSFN": (ts.LSFN(truncation=None, boxcox=0), NILE),
    "LSARFIMA": (ts.LSARFIMA(), NILE),
    "KernelForecaster": (ts.KernelForecaster(differences=1), SPOTS),
    "STAR": (ts.STAR(2), SPOTS),
    "VAR": (ts.VAR(3), PAIR),
    "Naive": (ts.Naive(), HOLED),
    "SeasonalNaive": (ts.SeasonalNaive(), HOLED),
    "Drift": (ts.Drift(), HOLED),
    "Mean": (ts.Mean(), NILE),
    "Average": (ts.Average(ts.Naive(), ts.Mean(), ts.SARIMA((1, 0, 0))), NILE),
    "Average of two series": (ts.Average(ts.VAR(1), ts.VAR(3)), PAIR),
    "Transformed": (ts.Transformed(ts.ETS(trend="additive"), boxcox=0, shift=1), JJ),
    "Transformed with regressors": (ts.Transformed(ts.SARIMA((1, 1, 0)), 0.5), AIR),
    "Transformed of two": (ts.Transformed(ts.VAR(2), shift=10), PAIR),
    "a new family": (Walk(), NILE),
}
#: Their variance is divided by the degrees of freedom, so it is not that of the likelihood.
UNBIASED = ("VAR", "Drift", "Mean", "Transformed of two")


@cache
def fitted(name):
    """Fit all but the last few observations."""
    model, y = CASES[name]
    options = {"exog": EXOG} if "regressors" in name else {}
    options |= {"horizon": HELD_OUT + H} if name.startswith("LS") else {}
    with doubts_allowed():
        return model.fit(y.iloc[:-HELD_OUT], **options)


class Case:
    def __init__(self, name):
        self.name, self.fit, (self.model, self.y) = name, fitted(name), CASES[name]
        self.column = {"column": "sales"} if self.y.ndim == 2 else {}

    def one(self, data):
        return data["sales"] if self.column else data


@pytest.fixture(params=CASES)
def case(request):
    with doubts_allowed():
        yield Case(request.param)


def test_fitted_is_the_forecast_from_the_data_before(case):
    whole = case.fit.apply(case.y)
    fitted, z, y = (case.one(x) for x in (whole.fitted, whole.standardised_residuals, case.y))
    transformed = case.fit._transform.lam is not None
    for t in range(len(y) - 14, len(y)):  # both within the sample of the fit, and beyond it
        before = case.fit.apply(case.y.iloc[:t])
        steps = t + 1 - len(before.y)  # more than one after a gap
        fc = before.forecast(steps, **case.column)
        point = (fc.median if transformed else fc.mean).iloc[-1]
        simulated = case.name == "a new family"
        assert fitted.iloc[t] == pytest.approx(
            point, abs=(0.05 if simulated else 1e-7) * fc.se.max()
        )
        # An average's and a kernel's errors have no exact deviation, and the rest differ by the
        # error in a constant, by simulation, or by the curve of a transformation.
        if not (case.name.startswith(("Average", "Kernel")) or np.isnan(y.iloc[t])):
            expected = (y.iloc[t] - point) / fc.se.iloc[-1]
            assert z.iloc[t] == pytest.approx(
                expected, 0.4 if transformed else 0.03, 0.05 * simulated
            )


def test_standardised_residuals_have_variance_one(case):
    z = case.fit.standardised_residuals
    assert z.index.equals(case.fit.y.index) and z.shape == case.fit.y.shape
    assert_allclose((z**2).mean(), 1, atol=0.1)
    assert z.isna().equals((case.fit.y - case.fit.fitted).isna())


def test_applying_to_the_same_data_changes_nothing(case):
    fit, again = case.fit, case.fit.apply(case.fit.y)
    assert type(again) is type(fit) and again.params.equals(fit.params) and again.nobs == fit.nobs
    assert_allclose(again.fitted, fit.fitted, rtol=1e-9)
    assert_allclose(again.loglik, fit.loglik, atol=0.5 if case.name in UNBIASED else 1e-6)
    assert_frame_equal(*(x.forecast(H, **case.column).to_frame() for x in (again, fit)))
    assert "applied" in repr(again) or (fit.y.ndim == 1 and fit.y.name is None)
    assert again._repr_html_()


def test_later_data_do_not_change_earlier_results(case):
    n, longer = len(case.fit.y), pickle.loads(pickle.dumps(case.fit.apply(case.y)))
    assert len(longer.y) == n + HELD_OUT
    assert_allclose(longer.fitted[:n], case.fit.fitted, rtol=1e-8)
    assert_allclose(longer.standardised_residuals[:n], case.fit.standardised_residuals, atol=1e-7)


def test_dropping_early_data_keeps_the_dates_and_the_seasons(case):
    whole, late = case.fit.apply(case.y), case.fit.apply(case.y.iloc[7:])
    full, short = (fit.forecast(H, **case.column) for fit in (whole, late))
    assert short.mean.index.equals(full.mean.index)
    assert (abs(short.mean - full.mean) < 0.1 * full.se).all()


def test_simulated_paths_agree_with_the_forecast(case):
    fc = case.fit.forecast(H, **case.column)
    paths = case.fit.simulate(H, 20_000, seed=1, **case.column)
    assert paths.shape == (H, 20_000) and paths.index.equals(fc.mean.index)
    if case.name == "KernelForecaster":  # its mean is a point forecast, which errors surround
        assert_allclose(np.sqrt((paths.sub(fc.mean, axis=0) ** 2).mean(axis=1)), fc.se, rtol=0.04)
    else:
        assert (abs(paths.mean(axis=1) - fc.mean) < 0.05 * fc.se).all()
        assert_allclose(paths.std(axis=1), fc.se, rtol=0.04)
    below = [paths.le(limit, axis=0).mean(axis=1) for _, limit in fc.quantile([0.1, 0.9]).items()]
    assert_allclose(np.transpose(below), [[0.1, 0.9]] * H, atol=0.015)


def test_a_seed_fixes_the_paths(case):
    first, second, other = (case.fit.simulate(H, 3, seed=s, **case.column) for s in (1, 1, 2))
    assert first.equals(second) and not first.equals(other)
    assert case.fit.simulate(1, **case.column).shape == (1, 1)


def test_the_bootstrap_with_fixed_parameters_has_the_spread_of_the_forecast(case):
    fc = case.fit.forecast(H, **case.column)
    booted = case.fit.bootstrap(H, 80, refit=False, seed=1, **case.column)
    assert booted.level == 80 and booted.history.equals(fc.history)
    assert booted.mean.index.equals(fc.mean.index) and "bootstrap" in booted.method
    assert (abs(booted.mean - fc.mean) < 0.2 * fc.se).all()
    assert_allclose(booted.se, fc.se, rtol=0.2)


def test_the_usual_bootstrap_does_not_depend_on_the_workers(case):
    options = {"seed": 1, "progress": False, **case.column}
    fit = case.fit.apply(case.y)
    if isinstance(fit, ts.StateSpaceFit):  # its workers are processes, which are slow to start
        assert len(fit.bootstrap(2, 50, 5, **options)) == 2
    else:
        one, two = (fit.bootstrap(2, 50, 60, n_jobs=n, **options) for n in (1, 2))
        assert_frame_equal(one.to_frame(), two.to_frame())


def test_a_backtest_can_keep_the_parameters(case):
    start, exog = case.fit.y.index[-1], EXOG if "regressors" in case.name else None
    found = ts.backtest(case.model, case.y, 1, start, refit=False, exog=exog, **case.column).table
    fit = case.fit
    if case.name.startswith("LS"):
        fit = case.model.fit(fit.y, exog, horizon=1)
    for origin, point in zip(found["origin"], found["forecast"], strict=True):
        expected = fit.apply(case.y.loc[:origin]).forecast(1, **case.column).mean.iloc[0]
        assert point == pytest.approx(expected, rel=1e-6)
    assert len(found) >= HELD_OUT - 1


def test_bad_calls_are_refused_by_name(case):
    fit, column = case.fit, case.column
    calls = [
        (lambda: fit.simulate(0, **column), "h must"),
        (lambda: fit.simulate(1, 0, **column), "paths must"),
        (lambda: fit.simulate(1, column="absent"), "column="),
        (lambda: fit.bootstrap(1, replicates=3, **column), "replicates"),
        (lambda: fit.apply(case.y * np.nan), "no observations"),
        (lambda: fit.apply(PAIR["lead"] if column else PAIR), "series"),
        (lambda: fit.apply(case.y, exog=np.ones(len(case.y))), "regressors"),
    ]
    if "regressors" not in case.name:
        calls.append((lambda: fit.simulate(1, exog=[1], **column), "no regressors"))
    for call, message in calls:
        with pytest.raises(ts.InputError, match=message):
            call()


def test_a_series_too_short_to_apply_to_is_refused_or_forecast(case):
    for n in (1, 2, 3, 13):
        try:
            fc = case.fit.apply(case.fit.y.iloc[:n]).forecast(2, **case.column)
        except ts.InputError:
            continue
        assert np.isfinite(fc.to_frame()).all(axis=None)


@pytest.mark.parametrize("name", [name for name in CASES if "regressors" in name])
def test_regressors_are_matched_by_name(name):
    fit, y = fitted(name), CASES[name][1]
    usual, swapped = fit.apply(y), fit.apply(y, EXOG.loc[y.index, ["b", "a"]])
    assert_allclose(swapped.fitted, usual.fitted)
    assert_allclose(swapped.forecast(2, exog=EXOG).mean, usual.forecast(2).mean)
    assert_allclose(swapped.simulate(2, exog=EXOG, seed=1), usual.simulate(2, seed=1))
    assert not np.allclose(fit.apply(y, 2 * EXOG).fitted[-9:], usual.fitted[-9:])


@pytest.mark.parametrize("name", ["VAR", "ARMAX of two"])
def test_several_series_are_matched_by_name_and_simulated_together(name):
    fit = fitted(name)
    assert_frame_equal(fit.apply(PAIR.iloc[:, ::-1]).fitted, fit.apply(PAIR).fitted)
    assert_allclose(fit.apply(PAIR.to_numpy()).fitted, fit.apply(PAIR).fitted)
    draws = [fit.simulate(1, 50_000, column=column, seed=1).iloc[0] for column in PAIR]
    assert np.cov(draws)[0, 1] == pytest.approx(fit.params["cov[lead, sales]"], abs=0.005)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted("ETS").apply(np.log(JJ).shift(-1, "QS")), "must start between 1960"),
        (lambda: fitted("ETS").apply(AIR), "period of 4"),
        (lambda: fitted("ETS multiplicative").apply(JJ - 1), "positive"),
        (lambda: fitted("SARIMA with gaps").apply(AIR - 200), "positive"),
        (lambda: fitted("SARIMA with gaps").apply(AIR[:5]), "at least 14"),
        (lambda: fitted("GARCH").apply(NYSE.mask(NYSE > 0.02)), "without gaps"),
        (lambda: fitted("Mean").bootstrap(1, refit=True), "cannot refit"),
        (lambda: fitted("LSARMA").apply(NILE[5:]).state_space(), "first fit"),
        (lambda: ts.Naive().fit([2] * 9).bootstrap(1), "that vary"),
    ],
)
def test_where_a_verb_has_no_meaning_the_error_says_why(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()


@pytest.mark.parametrize("model", [ts.Drift(), ts.Average(ts.Naive(), ts.Mean())])
def test_a_constant_series_is_predicted_by_its_constant(model):
    fit = model.fit([2] * 9).apply([2] * 12)
    assert (fit.fitted[1:] == 2).all() and (fit.simulate(3, 2) == 2).all(axis=None)
    assert fit.standardised_residuals.isna().all() and repr(fit)


@pytest.mark.parametrize(
    "model",
    [
        ts.ETS(seasonal="additive", period=5),
        ts.SARIMA((0, 1, 0), (1, 0, 0, 5)),
        ts.Structural(period=5),
        ts.SeasonalNaive(5),
        ts.Transformed(ts.ETS(seasonal="additive", period=5)),
        ts.Average(ts.SeasonalNaive(5), ts.ETS(seasonal="additive", period=5)),
    ],
    ids=str,
)
def test_a_season_of_trading_days_with_holidays(model):
    y = PRICES[:130]
    with doubts_allowed(), warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.DataWarning)
        kept, first = (ts.backtest(model, y, 2, refit=False, step=n).table for n in (1, 99))
        fit = model.fit(y[:104]).apply(y)
    assert_frame_equal(kept[:2], first)
    assert fit.simulate(7).index.equals(fit.forecast(7).mean.index)
    assert fit.fitted[y.index[-20:]].notna().all()


@pytest.mark.parametrize("end", ["2023-03-25 12:00", "2023-10-28 12:00"])
def test_seasonal_paths_across_a_change_of_the_clocks(end):
    hours = pd.date_range(end=end, periods=200, freq="h", tz="Europe/Madrid")
    fit = ts.SeasonalNaive().fit(pd.Series(np.random.default_rng(1).normal(size=200), hours))
    assert_allclose(fit.simulate(60, 20_000, seed=1).std(axis=1), fit.forecast(60).se, rtol=0.03)


def test_curves_keep_their_dates_and_stay_put_beyond_the_horizon():
    fit = ts.LSAR().fit(NILE[:80], horizon=5)
    curves = fit.apply(NILE[10:]).curves()
    assert_frame_equal(curves[:75], fit.curves()[10:], check_freq=False)
    assert (curves[75:] == fit.curves().iloc[-1]).all(axis=None)


def test_sarima_applied_agrees_with_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = np.log(HOLED).diff(12)[12:]
    fit = ts.SARIMA((2, 0, 1), (0, 0, 1), constant=False).fit(y[:90], EXOG)
    order = ["a", "b", "ar1", "ar2", "ma1", "sma1", "sigma2"]
    model = SARIMAX(y, EXOG.loc[y.index], (2, 0, 1), (0, 0, 1, 12), tolerance=0)
    ours, theirs = fit.apply(y), model.filter(fit.params[order].to_numpy())
    ahead = theirs.get_forecast(4, exog=EXOG[144:148])
    assert ours.loglik == pytest.approx(theirs.llf, abs=1e-6)
    assert_allclose(ours.fitted, theirs.fittedvalues, atol=1e-8)
    seen = y.notna().to_numpy()
    z = theirs.standardized_forecasts_error[0]
    assert_allclose(ours.standardised_residuals[seen], z[seen], atol=1e-6)
    assert_allclose(ours.forecast(4).interval(95), ahead.conf_int(), atol=1e-7)


@pytest.mark.parametrize("name", ["ETS", "ETS multiplicative"])
def test_ets_applied_agrees_with_statsmodels(name):
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    (model, y), params = CASES[name], fitted(name).params.to_numpy()
    seasons = params[5:8]
    last = 4 * (model.seasonal == "multiplicative") - seasons.sum()
    estimator = ETSModel(y, model.error, model.trend, False, model.seasonal, 4)
    theirs = estimator.smooth(np.r_[params[:5], last, seasons[::-1]])
    ours = fitted(name).apply(y)
    assert_allclose(ours.fitted, theirs.fittedvalues, rtol=1e-9)
    assert_allclose(ours.forecast(6).mean, theirs.forecast(6), rtol=1e-9)


def test_structural_applied_agrees_with_statsmodels():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    fit = ts.Structural().fit(NILE[:70])
    model = UnobservedComponents(NILE.to_numpy(), "llevel", use_exact_diffuse=True)
    ours, theirs = fit.apply(NILE), model.filter(fit.params[["irregular", "level"]].to_numpy())
    assert_allclose(ours.fitted[1:], theirs.fittedvalues[1:], rtol=1e-8)
    assert ours.loglik == pytest.approx(theirs.llf_obs[1:].sum(), abs=1e-5)


def test_var_applied_agrees_with_statsmodels():
    from statsmodels.tsa.vector_ar.var_model import VAR

    theirs, ours = VAR(PAIR.to_numpy()[:-HELD_OUT]).fit(3), fitted("VAR").apply(PAIR)
    mean, lower, _ = theirs.forecast_interval(PAIR.to_numpy()[-3:], 4)
    assert_allclose(ours.forecast(4, column="sales").lower, lower[:, 0], rtol=1e-8)
    assert_allclose(ours.forecast(4, column="lead").mean, mean[:, 1], rtol=1e-8)


@pytest.mark.parametrize("shocks", ["normal", "t"])
@pytest.mark.parametrize("family", [ts.GARCH, ts.EGARCH])
def test_garch_applied_agrees_with_arch(family, shocks):
    from arch import arch_model

    y = 100 * load("nyse")
    fit = family(shocks=shocks).fit(y[:1500])
    model = arch_model(y, vol=family.__name__, o=int(family is ts.EGARCH), dist=shocks)
    ours, theirs = fit.apply(y), model.fix(fit.params.to_numpy())
    later = slice(500, None)  # by then the two have forgotten their different starts
    assert_allclose(ours.volatility[later], theirs.conditional_volatility[later], rtol=1e-6)
    assert_allclose(ours.standardised_residuals[later], theirs.std_resid[later], rtol=1e-6)
    gain = (
        theirs.loglikelihood
        - arch_model(y[:1500], vol=family.__name__, o=int(family is ts.EGARCH), dist=shocks)
        .fix(fit.params.to_numpy())
        .loglikelihood
    )
    assert ours.loglik - fit.loglik == pytest.approx(gain, abs=0.01)
    assert_allclose(ours.forecast_variance(1), theirs.forecast().variance.iloc[-1], rtol=1e-6)
