"""The GARCH bootstrap, against a plain-Python version and against known limits."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import tsteach as ts
from tsteach.core.bootstrap import run_replicates
from tsteach.volatility import bootstrap

PARAMS = {"mean": 0.3, "omega": 0.1, "alpha1": 0.2, "beta1": 0.7}
MODELS = {
    "GARCH": (ts.GARCH(), PARAMS),
    "ARCH(2)": (ts.GARCH(2, 0), {"omega": 0.4, "alpha1": 0.3, "alpha2": 0.3}),
    "t": (ts.GARCH(shocks="t"), PARAMS | {"nu": 6}),
    "ARMA": (ts.GARCH(mean=(1, 1)), PARAMS | {"ar1": 0.6, "ma1": 0.3}),
    "EGARCH": (ts.EGARCH(), {"omega": 0.0, "size1": 0.3, "sign1": -0.15, "beta1": 0.85}),
}


def skewed(rng, size):
    return (4 - rng.chisquare(4, size)) / np.sqrt(8)


@pytest.fixture(scope="module")
def y():
    return ts.GARCH().simulate(600, PARAMS, shocks=skewed, seed=1)


@pytest.fixture(scope="module")
def fit(y):
    return ts.GARCH().fit(y)


@pytest.fixture(scope="module", params=MODELS)
def any_fit(request):
    model, params = MODELS[request.param]
    return model.fit(model.simulate(1500, params, seed=2))


def numbers(fc):
    return np.hstack([fc.to_frame(), fc.volatility.to_frame()])


def variances(c, y):
    """sigma_t^2 for t = 1, ..., n + 1."""
    mean, omega, alpha, beta = c
    found = [omega + (alpha + beta) * np.mean((y - mean) ** 2)]
    for value in y:
        found.append(omega + alpha * (value - mean) ** 2 + beta * found[-1])
    return np.array(found)


def run(c, sigma2, draws):
    mean, omega, alpha, beta = c
    path = []
    for z in draws:
        path.append((mean + np.sqrt(sigma2) * z, sigma2))
        sigma2 = omega + (alpha * z**2 + beta) * sigma2
    return np.array(path).T


def plain_batch(fit, y, h, refit, rng, count):
    """The published algorithm, in the units of the series, with the draws in the same order."""
    c, n = fit.params.to_numpy(), len(y)
    sigma2 = variances(c, y)
    z = (y - c[0]) / np.sqrt(sigma2[:-1])
    z -= z.mean()
    for future in z[rng.integers(n, size=(count, h))]:
        replica = run(c, sigma2[0], z[rng.integers(n, size=n)])[0] if refit else None
        estimates = fit.model.fit(replica).params.to_numpy() if refit else c
        yield run(estimates, variances(estimates, y)[-1], future)


@pytest.mark.parametrize(("refit", "tolerance"), [(False, 1e-9), (True, 0.02)])
@pytest.mark.filterwarnings("ignore::tsteach.FitWarning")  # some replicas peak on a bound
def test_agrees_with_plain_python(fit, y, monkeypatch, refit, tolerance):
    def one_stream(draw, replicates, *_):
        return draw(np.random.default_rng(3), replicates), 0

    monkeypatch.setattr("tsteach.volatility.fit.run_replicates", one_stream)
    fc = fit.bootstrap(4, replicates=39, refit=refit)
    paths = np.array(list(plain_batch(fit, y.to_numpy(), 4, refit, np.random.default_rng(3), 39)))
    for made, plain in [(fc, paths[:, 0]), (fc.volatility, np.sqrt(paths[:, 1]))]:
        ranked = [made.quantile(rank / 40) for rank in range(1, 40)]
        np.testing.assert_allclose(ranked, np.sort(plain, axis=0), rtol=tolerance, atol=tolerance)


def test_one_step_with_fixed_parameters_is_residual_quantiles_times_sigma(any_fit):
    fc, usual = any_fit.bootstrap(1, replicates=20_000, refit=False, seed=1), any_fit.forecast(1)
    z, sigma = any_fit.residuals - any_fit.residuals.mean(), usual.se.iloc[0]
    for p in (0.025, 0.25, 0.5, 0.975):
        share = (usual.mean.iloc[0] + sigma * z <= fc.quantile(p).iloc[0]).mean()
        assert share == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 20_000) + 1 / len(z))
    np.testing.assert_allclose(fc.volatility.interval(95), sigma)


def test_refitting_stays_near_the_model_and_spreads_the_volatility(any_fit):
    fc, usual = any_fit.bootstrap(4, replicates=399, seed=1), any_fit.forecast(4)
    assert ((fc.mean - usual.mean).abs() < 4 * usual.se / np.sqrt(399)).all()
    np.testing.assert_allclose(fc.se, usual.se, rtol=0.25)
    lower, upper = fc.volatility.interval(95).iloc[0] / usual.se.iloc[0]
    assert 0.75 < lower < 0.99 and 1.01 < upper < 1.25


def test_spread_of_tomorrows_volatility_is_the_delta_methods():
    y = ts.GARCH().simulate(4000, PARAMS, seed=4)
    fit = ts.GARCH().fit(y)
    slope = scipy.optimize.approx_fprime(
        fit.params.to_numpy(), lambda c: np.sqrt(variances(c, y.to_numpy())[-1]), 1e-6
    )
    spread = fit.bootstrap(1, replicates=399, seed=1).volatility.se.iloc[0]
    assert spread == pytest.approx(np.sqrt(slope @ fit._cov @ slope), rel=0.2)


@pytest.mark.parametrize("refit", [False, True])
def test_conditions_on_the_observed_past(y, refit):
    found = []
    for ending in ([0.3] * 6, [0.3] * 3 + [4.0, -4.0, 4.0]):
        fit = ts.GARCH().fit(np.r_[y, ending])
        found.append(fit.bootstrap(1, replicates=99, refit=refit, seed=1).volatility)
        expected = np.sqrt(variances(fit.params, np.r_[y, ending])[-1])
        assert found[-1].median.iloc[0] == pytest.approx(expected, rel=0.1)
    assert 2 * found[0].upper.iloc[0] < found[1].lower.iloc[0]


def test_interval_takes_the_skew_of_the_shocks(fit):
    fc = fit.bootstrap(1, seed=1)
    assert (fc.mean - fc.lower).iloc[0] > 1.5 * (fc.upper - fc.mean).iloc[0]


@pytest.mark.parametrize("model", [ts.GARCH(shocks="t"), ts.EGARCH(shocks="t")], ids=str)
@pytest.mark.filterwarnings("ignore::tsteach.FitWarning")
def test_refits_can_leave_a_bound(model, monkeypatch):
    """Light tails put nu at its ceiling. Replicas with heavy ones must bring it down."""
    light = ts.GARCH().simulate(1000, PARAMS, shocks=lambda r, s: r.uniform(-1.7, 1.7, s), seed=1)
    fit, climb, found = model.fit(light), bootstrap.maximise_garch, []
    assert fit.params["nu"] > 499

    def watched(data, *rest):
        result = climb(data, *rest)
        found.append(bootstrap.to_parameters(result[0], data.shape)[-1])
        return result

    monkeypatch.setattr(bootstrap, "maximise_garch", watched)
    rng, at_bound = np.random.default_rng(1), np.r_[fit._peak.u[:-1], 0.0]
    heavy = rng.standard_t(5, 1000) * np.sqrt(3 / 5)
    bootstrap.draw_replicates(fit._scaled.data, at_bound, heavy, 1.0, 1, True, rng, 9)
    assert np.median(found) < 10


@pytest.mark.parametrize("boxcox", [None, 0])
def test_sarima_garch_passes_the_shocks_through_the_mean(y, boxcox):
    level = 5 + np.cumsum(scipy.signal.lfilter([1], [1, -0.5], y - 0.3)) / 100
    series, back = (level, np.asarray) if boxcox is None else (np.exp(level), np.log)
    fit = ts.SARIMAGARCH(ts.SARIMA((1, 1, 0), boxcox=boxcox)).fit(series)
    fc, shocks = (f.bootstrap(3, replicates=199, seed=1) for f in (fit, fit.volatility_fit))
    centre = np.asarray(back(fit.forecast(3).median))
    np.testing.assert_allclose(back(fc.interval(95))[:1] - centre[0], shocks.interval(95)[:1])
    np.testing.assert_allclose(fc.volatility.to_frame(), shocks.volatility.to_frame())
    if boxcox is None:
        psi = np.cumsum(fit.params["ar1"] ** np.arange(3))
        np.testing.assert_allclose(fc.mean - centre, np.convolve(shocks.mean, psi)[:3], atol=1e-9)


def test_seed_alone_decides_the_result(fit):
    def drawn(**options):
        return numbers(fit.bootstrap(3, replicates=120, **options))

    first = drawn(seed=1)
    for same in ({"n_jobs": 2}, {"n_jobs": -1}, {"n_jobs": np.int64(2)}, {"progress": False}):
        np.testing.assert_array_equal(drawn(seed=1, **same), first)
    np.testing.assert_array_equal(drawn(seed=np.random.default_rng(1)), first)
    assert not np.allclose(drawn(seed=2), first)
    assert not np.allclose(drawn(), drawn())


@pytest.mark.parametrize("model", [ts.GARCH(), ts.EGARCH()], ids=str)
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_units(y, model, scale, shift):
    base, moved = (model.fit(x).bootstrap(3, replicates=39, seed=1) for x in (y, scale * y + shift))
    np.testing.assert_allclose((moved.interval(95) - shift) / scale, base.interval(95), rtol=1e-3)
    np.testing.assert_allclose(moved.volatility.upper / scale, base.volatility.upper, rtol=1e-3)


def test_forecast_continues_the_calendar(y):
    dated = y.set_axis(pd.date_range("1970-01-01", periods=600, freq="MS"))
    fc = ts.GARCH().fit(dated).bootstrap(2, refit=False, seed=1)
    for made in (fc, fc.volatility):
        assert list(made.mean.index.strftime("%Y-%m")) == ["2020-01", "2020-02"]


def fail(monkeypatch, pattern):
    climb, outcomes = bootstrap.maximise_garch, itertools.cycle(pattern)
    monkeypatch.setattr(
        bootstrap, "maximise_garch", lambda *given: (*climb(*given)[:2], next(outcomes))
    )


def test_failed_refits_are_counted_warned_of_and_shown(fit, monkeypatch):
    assert "failed" not in repr(fit.bootstrap(2, replicates=100, seed=1))
    fail(monkeypatch, [True, True, True, False])
    with pytest.warns(ts.FitWarning, match="25 of 100 refits failed") as caught:
        fc = fit.bootstrap(2, replicates=100, seed=1)
    assert caught[0].filename == __file__
    assert fc.failed_refits == 25 and np.isfinite(numbers(fc)).all()
    assert "25 refits failed" in repr(fc) and "25 refits failed" in fc._repr_html_()


def test_too_many_failures_are_refused(fit, monkeypatch):
    fail(monkeypatch, [True, False, False, False])
    with pytest.raises(ts.InputError, match="75 of 100 refits failed"):
        fit.bootstrap(2, replicates=100, seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h": 0}, "h must"),
        ({"level": 0.95}, "percentage"),
        ({"replicates": 38}, "at least 39"),
        ({"level": 99, "replicates": 198}, "at least 199"),
        ({"replicates": 99.5}, "whole number"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"n_jobs": True}, "n_jobs"),
        ({"seed": "one"}, "seed"),
    ],
)
def test_bad_arguments(fit, options, message):
    with pytest.raises(ts.InputError, match=message):
        fit.bootstrap(**{"h": 2} | options)


@given(st.integers(3, 400), st.integers(0, 2**32))
def test_loop_makes_as_many_distinct_replicates_as_asked(count, seed):
    found, failed = run_replicates(lambda rng, k: rng.random((k, 1)), count, 50, seed, 1, False)
    assert (len(np.unique(found)), failed) == (count, 0)


PROGRESS = """
import itertools, sys, tqdm.std, tsteach as ts
tqdm.std.time = itertools.count(step=3).__next__  # each look at the clock takes three seconds
model, params = ts.GARCH(), {"omega": 0.1, "alpha1": 0.2, "beta1": 0.7}
truth, fit = model.truth(params), model.fit(model.simulate(500, params, seed=1))
for show in (True, False):
    fit.bootstrap(1, replicates=150, refit=False, progress=show)
    ts.coverage_study(truth, {"m": model}, n=200, series=4, futures=5, seed=1, progress=show)
    print("END", file=sys.stderr)
"""


def test_a_long_run_shows_progress_unless_asked_not_to():
    """tqdm reads its environment on import, so this needs an interpreter of its own."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("TQDM_")}
    done = subprocess.run(
        [sys.executable, "-c", PROGRESS], env=env, capture_output=True, encoding="utf8", check=True
    )
    shown, hidden, _ = done.stderr.split("END")
    assert all(text in shown for text in ("2/3", "batch", "2/4", "series"))
    assert not hidden.strip()
