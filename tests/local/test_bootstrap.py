"""The bootstraps of chapter 18, against the five steps taken slowly through the Kalman filter."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tsteach as ts
from tsteach.local import bootstrap

pytestmark = pytest.mark.filterwarnings("ignore:.*limit of what is admissible")

SCALE = {"sigma_0": 0.5, "sigma_1": 0.5}
AR, FN = {"ar1_0": -0.4, "ar1_1": 0.8, **SCALE}, {"d_0": 0.1, "d_1": 0.1, **SCALE}
METHODS, H = ["studentized", "percentile"], 4
each_method = pytest.mark.parametrize("method", METHODS)


def skewed(rng, size):
    return rng.exponential(size=size) - 1


@pytest.fixture(scope="module")
def y():
    return ts.LSAR().simulate(80, AR, horizon=H, seed=1)


@pytest.fixture(scope="module")
def fit(y):
    return ts.LSAR().fit(y, horizon=H)


def limits(fit, method, replicates=59, **options):
    fc = fit.bootstrap(H, 90, replicates, method=method, **{"seed": 1, **options})
    return fc.interval(90).to_numpy()


def innovation_form(fit, observed, shocks):
    """Filter what is observed, and go on from there with these standardised innovations."""
    system, n = fit.state_space(), len(observed)
    run = system.filter(np.append(observed, np.zeros(len(shocks))))  # gains ignore the values
    state, made = run.predicted_mean[n], []
    for t, shock in enumerate(shocks, n):
        e = np.sqrt(run.innovation_cov[t, 0, 0]) * shock
        made.append(system.observation[t, 0] @ state + e)
        state = system.transition @ (state + run.gain[t, :, 0] * e)
    return np.array(made)


def replica_with_gaps(fit, gaps, shocks):
    """Make a whole series by the innovation form. A gap gives the state nothing."""
    system = fit.state_space()
    run = system.filter(np.where(gaps, np.nan, 0.0))
    state, made = np.zeros(len(system.transition)), np.full(len(shocks), np.nan)
    for t, shock in enumerate(shocks):
        if not gaps[t]:
            e = np.sqrt(run.innovation_cov[t, 0, 0]) * shock
            made[t], state = system.observation[t, 0] @ state + e, state + run.gain[t, :, 0] * e
        state = system.transition @ state
    return made


def regression(fit, exog, total):
    level = np.full(total, fit.params.get("mean", 0.0))
    return level if exog is None else level + fit.params["x"] * exog["x"].to_numpy()


def five_steps(model, y, exog, shocks, later):
    """Return the paths of each method, and the estimates, with a row for each row of shocks."""
    n, y = len(y), y.to_numpy()
    known, ahead = (None, None) if exog is None else (exog[:n], exog[n:])
    fit = model.fit(y, known, horizon=H)
    plain, gaps = fit.forecast(H, exog=ahead), np.isnan(np.append(y, np.zeros(H)))
    found = {"studentized": [], "percentile": [], "params": []}
    for z, z_later in zip(shocks, later, strict=True):
        replica = regression(fit, exog, n + H) + replica_with_gaps(fit, gaps, z)
        refit = model.fit(replica[:n], known, horizon=H)
        fc, mean = refit.forecast(H, exog=ahead), regression(refit, exog, n + H)
        found["studentized"].append(plain.mean + plain.se * (replica[n:] - fc.mean) / fc.se)
        found["percentile"].append(mean[n:] + innovation_form(refit, y - mean[:n], z_later))
        found["params"].append(refit.params)
    return {name: np.array(rows) for name, rows in found.items()}


def dictate(monkeypatch, *arrays):
    """Make the bootstrap take these shocks, told apart by their shapes."""
    by_shape = {array.shape: array for array in arrays}
    monkeypatch.setattr(bootstrap.Resampler, "_shocks", lambda self, rng, *size: by_shape[size])


CASES = {
    "LSAR": (ts.LSAR(truncation=8, constant=False), AR, False),
    "LSFN": (ts.LSFN(truncation=8), FN, False),
    "LSFN, gaps and a regressor": (ts.LSFN(truncation=8), FN, True),
    "LSAR(2), gaps and a regressor": (ts.LSAR({"ar1": 1}, 2, 8, ar=2), AR, True),
}


@pytest.mark.parametrize("case", CASES)
def test_every_path_is_that_of_the_five_steps(case, monkeypatch):
    (model, params, awkward), n, count, rng = CASES[case], 150, 5, np.random.default_rng(2)
    source = ts.LSAR() if params is AR else ts.LSFN()
    y = 7 + 3 * source.simulate(n, params, horizon=H, seed=3).reset_index(drop=True)
    exog = pd.DataFrame({"x": rng.normal(size=n + H)}) if awkward else None
    if awkward:
        y = (y + 2 * exog["x"][:n]).mask(y.index.isin([4, 60, 61, n - 2]))
    shocks, later = rng.normal(size=(count, n + H)), rng.normal(size=(count, H))
    slow = five_steps(model, y, exog, shocks, later)
    dictate(monkeypatch, shocks, later, np.ascontiguousarray(shocks[:, :n]))
    fit = model.fit(y, None if exog is None else exog[:n], horizon=H)
    se = fit.forecast(H, exog=None if exog is None else exog[n:]).se.to_numpy()

    def compare(allowed):
        for method in METHODS:
            ahead = None if exog is None else exog[n:]
            fc = fit.bootstrap(H, 50, count, method=method, exog=ahead)
            ranked = [fc.quantile(rank / (count + 1)) for rank in range(1, count + 1)]
            assert (np.abs(ranked - np.sort(slow[method], axis=0)) < allowed * se).all()
        misses = (fit.bootstrap_params(count) - slow["params"]) / fit.stderr
        assert (misses.abs() < allowed).all(axis=None)

    compare(0.15)  # as users get it, with refits that stop just short of the peak
    monkeypatch.setattr(bootstrap, "REFIT_TOLERANCE", 1e-9)
    compare(1e-3)


def test_the_slow_form_gives_back_the_data(y):
    fit = ts.LSAR(constant=False).fit(y)
    np.testing.assert_allclose(innovation_form(fit, [], fit.residuals), y, atol=1e-9)


def test_shocks_are_the_observed_residuals_standardised(y, monkeypatch):
    fit, drawn, draw = (
        ts.LSAR().fit(y.mask(y.index == 9), horizon=H),
        [],
        bootstrap.Resampler._shocks,
    )

    def spy(*arguments):
        drawn.append(draw(*arguments))
        return drawn[-1]

    monkeypatch.setattr(bootstrap.Resampler, "_shocks", spy)
    limits(fit, "percentile")
    pool = np.sort(stats.zscore(fit.residuals.dropna()))
    np.testing.assert_allclose(np.unique(np.concatenate([z.ravel() for z in drawn])), pool)
    drawn.clear()
    fit.bootstrap_params(20, normal=True, seed=1)
    assert len(np.unique(drawn[0])) == drawn[0].size


@each_method
def test_a_long_series_gives_the_quantiles_of_its_shocks(method):
    model = ts.LSAR(truncation=8)
    fit = model.fit(model.simulate(1500, AR, shocks=skewed, seed=4), horizon=1)
    plain, fc = fit.forecast(1), fit.bootstrap(1, 80, 399, method=method, seed=4)
    found = (fc.interval(80).iloc[0] - plain.mean.iloc[0]) / plain.se.iloc[0]
    np.testing.assert_allclose(stats.expon.cdf(found + 1), [0.1, 0.9], atol=0.05)


def test_the_studentized_ratio_is_that_of_least_squares(monkeypatch):
    """With twelve values of normal noise, it is much wider than a standard normal."""
    n, count, rng = 12, 1999, np.random.default_rng(5)
    fit = ts.LSAR(0, 0, 5).fit(rng.normal(size=n), params={"ar1": 0, "sigma": 1, "mean": 0})
    monkeypatch.setattr(bootstrap.Resampler, "_shocks", lambda _, rng, *size: rng.normal(size=size))
    ratios = fit.bootstrap(1, 90, count, seed=5).interval(90).iloc[0]
    regressed = []  # the same ratio by least squares, apart from the package
    for x in rng.normal(size=(4000, n + 1)):
        slope, level = np.polyfit(x[: n - 1], x[1:n], 1)
        errors = x[1:] - level - slope * x[:-1]
        regressed.append(errors[-1] / np.sqrt(np.mean(errors[:-1] ** 2)))
    assert np.ptp(ratios) == pytest.approx(np.ptp(np.quantile(regressed, [0.05, 0.95])), rel=0.08)
    assert np.ptp(ratios) > 1.12 * 2 * stats.norm.ppf(0.95)


@each_method
def test_the_seed_decides_and_the_workers_do_not(fit, method):
    one = limits(fit, method, 120)
    np.testing.assert_array_equal(one, limits(fit, method, 120, n_jobs=2))
    assert (one != limits(fit, method, 120, seed=2)).all()


def test_estimates_do_not_depend_on_the_workers(fit):
    one, two = (fit.bootstrap_params(120, seed=1, n_jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert len(one.drop_duplicates()) == 120 and list(one) == list(fit.params.index)


def test_one_set_of_refits_gives_what_each_method_gives(fit):
    both = fit._bootstraps(METHODS, H, 90, 59, None, 1, 1, False)
    for method, fc in zip(METHODS, both, strict=True):
        alone = fit.bootstrap(H, 90, 59, method=method, seed=1)
        pd.testing.assert_frame_equal(fc.to_frame(), alone.to_frame())
        assert fc.method == alone.method and method in fc.method
    pd.testing.assert_frame_equal(both[0].to_frame(), fit.bootstrap(H, 90, 59, seed=1).to_frame())
    pd.testing.assert_series_equal(both[0].mean, fit.forecast(H).mean)


@each_method
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from([1e-9, 1e-3, 1e9]), st.floats(-1e4, 1e4))
def test_limits_follow_the_units(y, fit, method, scale, shift):
    moved = ts.LSAR().fit(scale * (y + shift), horizon=H)
    np.testing.assert_allclose(
        limits(moved, method) / scale - shift, limits(fit, method), atol=1e-3
    )


@each_method
def test_a_large_level_and_a_logarithm_carry_over(y, fit, method):
    raised, logged = ts.LSAR().fit(y + 1e9, horizon=H), ts.LSAR(boxcox=0).fit(np.exp(y), horizon=H)
    np.testing.assert_allclose(limits(raised, method) - 1e9, limits(fit, method), atol=1e-3)
    np.testing.assert_allclose(np.log(limits(logged, method)), limits(fit, method), atol=1e-3)


@each_method
def test_future_regressors_are_matched_by_name(y, method):
    x = pd.DataFrame(np.random.default_rng(6).normal(size=(80 + H, 2)), range(1, 85), ["a", "b"])
    plain = ts.LSAR().fit(y, x[:80], horizon=H)
    moved = ts.LSAR().fit(y + 50 * x["a"][:80], x[:80], horizon=H)
    np.testing.assert_allclose(
        limits(moved, method, exog=x[80:][["b", "a"]]) - 50 * x[["a"]][80:].to_numpy(),
        limits(plain, method, exog=x[80:]),
        atol=1e-3,
    )
    with pytest.raises(ts.InputError, match="exog"):
        limits(plain, method)


@each_method
def test_missing_ends_change_nothing_but_keep_the_calendar(y, fit, method):
    dated = pd.Series([np.nan, *y], pd.date_range("2020-01-01", periods=81))
    fc = ts.LSAR().fit(dated, horizon=H).bootstrap(H, 90, 59, method=method, seed=1)
    np.testing.assert_allclose(fc.interval(90), limits(fit, method))
    assert fc.mean.index[0] == pd.Timestamp("2020-03-22")


@each_method
@pytest.mark.parametrize("model", [ts.LSFN(truncation=None), ts.ARFIMA()], ids=str)
def test_an_exact_model_is_the_limit_of_truncated_ones(model, method):
    y = ts.LSFN().simulate(40, {"d_0": -0.3, "d_1": 0.0, "sigma_0": 1.0, "sigma_1": 0.0}, seed=7)
    cut = type(model)(truncation=300)
    exact, long = (limits(m.fit(y, horizon=H), method, 19) for m in (model, cut))
    np.testing.assert_allclose(exact, long, atol=0.1)


def fail(monkeypatch, which):
    calls, climb = iter(range(10**6)), bootstrap.minimise_local
    monkeypatch.setattr(
        bootstrap, "minimise_local", lambda *x: (*climb(*x)[:2], not which(next(calls)))
    )


@each_method
def test_failed_refits_are_counted_and_left_out(fit, method, monkeypatch):
    assert fit.bootstrap(H, 90, 60, method=method, seed=1).failed_refits == 0
    fail(monkeypatch, lambda call: call % 10 == 0)
    with pytest.warns(ts.FitWarning, match="6 of 60 refits failed"):
        fc = fit.bootstrap(H, 90, 60, method=method, seed=1)
    assert fc.failed_refits == 6 and "6 refits failed" in repr(fc)
    assert np.isfinite(fc.to_frame()).all(axis=None)


def test_the_other_estimates_survive_a_failure(fit, monkeypatch):
    every = fit.bootstrap_params(20, seed=1)
    fail(monkeypatch, lambda call: call == 3)
    with pytest.warns(ts.FitWarning, match="1 of 20"):
        np.testing.assert_array_equal(fit.bootstrap_params(20, seed=1), every.drop(3))


def test_too_many_failures_give_no_forecast(fit, monkeypatch):
    fail(monkeypatch, lambda call: call % 3 > 0)
    with pytest.raises(ts.InputError, match="40 of 60 refits failed"):
        fit.bootstrap(H, 90, 60, seed=1)


def test_simulated_standard_errors_are_those_of_theory():
    """For a long AR(1), Var(phi) = (1 - phi^2) / n and Var(sigma) = (kurtosis - 1) / 4n."""
    n, model = 1000, ts.LSAR(0, 0, 12, constant=False)
    fit = model.fit(model.simulate(n, {"ar1": 0.5, "sigma": 1.0}, shocks=skewed, seed=8))
    (phi, sigma), kurtosis = fit.params, stats.kurtosis(fit.residuals, fisher=False)
    for normal, fourth in [(True, 3), (False, kurtosis)]:
        expected = np.sqrt(np.array([1 - phi**2, sigma**2 * (fourth - 1) / 4]) / n)
        found = fit.bootstrap_params(250, normal=normal, seed=8).std()
        np.testing.assert_allclose(found, expected, rtol=0.15)


def test_a_stationary_model_reports_its_variance(y):
    with warnings.catch_warnings(action="ignore", category=ts.FitWarning):
        fit = ts.ARFIMA(truncation=10).fit(100 * y)
    found = fit.bootstrap_params(60, seed=1)
    assert found["sigma2"].mean() == pytest.approx(fit.params["sigma2"], rel=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "SSB"}, "studentized"),
        ({"h": H + 1}, f"horizon={H + 1}"),
        ({"h": 0}, "h must"),
        ({"replicates": 20}, "at least 39"),
        ({"level": 100}, "level"),
        ({"seed": "one"}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments_are_named(fit, options, words):
    with pytest.raises(ts.InputError, match=words):
        fit.bootstrap(**{"h": H, **options})
