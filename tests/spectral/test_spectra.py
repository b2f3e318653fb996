"""Spectra and coherence, against R, scipy, closed forms and simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import signal, stats
from support import reference, seeds

import tsteach as ts

R = reference("spectra")
X, Y = np.array(R["x"]), np.array(R["y"])
MONTHS = pd.date_range("2000", periods=80, freq="MS")
ESTIMATORS = {
    "smoothed": lambda y: ts.spectrum(y, 5, taper=0.1, detrend=True),
    "autoregressive": ts.ar_spectrum,
    "coherence": lambda y: ts.coherence(y, pd.Series(y).shift(1) ** 2, 5),
}
each_estimator = pytest.mark.parametrize("estimate", ESTIMATORS.values(), ids=ESTIMATORS)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


def covers(table, truth):
    return ((table["lower"] <= truth) & (truth <= table["upper"])).to_numpy()


def test_arma_spectra_match_closed_forms():
    f = np.linspace(-0.5, 0.5, 41)
    c, c12 = np.cos(2 * np.pi * f), np.cos(24 * np.pi * f)
    assert_allclose(ts.ARMA(sigma2=3).spectrum(f), 3)
    assert_allclose(ts.ARMA(0.8, -0.5, sigma2=2).spectrum(f), 2 * (1.25 - c) / (1.64 - 1.6 * c))
    assert_allclose(ts.ARMA(sar=0.5, ma=2, period=12).spectrum(f), (5 + 4 * c) / (1.25 - c12))
    assert_allclose(ts.ARMA(ar=2).spectrum(f), 1 / (5 - 4 * c))  # stationary, though not causal
    assert_allclose(ts.ARMA(ma=-1).spectrum(f), 2 - 2 * c, atol=1e-14)


@settings(max_examples=20)
@given(st.floats(-0.9, 0.9), st.floats(-2, 2), st.floats(-0.6, 0.6))
def test_the_density_transforms_back_to_the_autocovariance(phi, theta, seasonal):
    process = ts.ARMA(round(phi, 2), round(theta, 2), round(seasonal, 2), period=4, sigma2=1.7)
    gamma = np.fft.irfft(process.spectrum(np.fft.rfftfreq(512)))[:10]
    assert_allclose(gamma, process.autocovariance(9), atol=1e-8)


@pytest.mark.parametrize("case", R["smoothed"], ids=lambda case: str(case["spans"]))
def test_smoothed_spectrum_coherence_and_phase_match_r(case):
    x, y = X[: case["n"]], Y[: case["n"]]
    options = {name: case[name] for name in ("spans", "taper", "detrend")}
    own, cross = ts.spectrum(x, **options), ts.coherence(x, y, **options)
    assert_allclose(own.index, case["frequency"], atol=1e-9)
    assert_allclose(own["density"], case["density"], rtol=1e-7)
    assert_allclose(cross["coherence"], case["coherence"], rtol=1e-7)
    assert_allclose(np.exp(1j * cross["phase"]), np.exp(1j * np.array(case["phase"])), atol=1e-7)
    if case["taper"] == 0:  # with a taper, R's degrees of freedom are a limit for wide spans
        assert_allclose(own["df"].iloc[20], case["df"])


@pytest.mark.parametrize("case", R["autoregressive"], ids=lambda case: str(case["order"]))
def test_ar_spectrum_matches_r_but_for_its_divisor(case):
    order = case["order"] if case["given"] else None
    found = ts.ar_spectrum(R[case["name"]], order, frequencies=case["frequency"])
    assert found.attrs["order"] == case["order"]
    assert_allclose(found["density"] * 80 / (79 - case["order"]), case["density"], rtol=1e-7)


@settings(max_examples=15)
@given(seeds, st.integers(8, 60))
def test_unsmoothed_it_is_the_periodogram_and_half_of_scipys(seed, n):
    x = noise(seed, n)
    assert_allclose(ts.spectrum(x)["density"], ts.periodogram(x), atol=1e-12)
    bell = np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2
    both_sides = signal.periodogram(x, window=bell, return_onesided=False)[1]
    assert_allclose(ts.spectrum(x, taper=0.5)["density"], both_sides[1 : n // 2 + 1], atol=1e-12)


@pytest.mark.parametrize(
    ("n", "spans", "taper"), [(24, 1, 0), (24, 7, 0), (25, (3, 5), 0), (40, 3, 0.5), (40, 7, 0.2)]
)
def test_degrees_of_freedom_are_those_of_the_quadratic_form(n, spans, taper):
    """An estimate is x'Ax, with mean tr(A) and variance 2 tr(AA) for Gaussian white noise."""

    def form(x):
        return ts.spectrum(x, spans, taper=taper)["density"].to_numpy()

    basis, (rows, columns) = np.eye(n), np.triu_indices(n, 1)
    diagonal = np.array([form(e) for e in basis])
    sums = np.array([form(basis[i] + basis[j]) for i, j in zip(rows, columns, strict=True)])
    off = (sums - diagonal[rows] - diagonal[columns]) / 2
    exact = diagonal.sum(0) ** 2 / ((diagonal**2).sum(0) + 2 * (off**2).sum(0))
    found = ts.spectrum(basis[0], spans, taper=taper)["df"].to_numpy()
    clear = np.max(spans) // 2 + 3 if taper else 0  # clear of frequency zero
    assert_allclose(found[clear:], exact[clear:], rtol=1e-3 if taper else 1e-9)
    assert_allclose(found, exact, rtol=0.15)


def test_intervals_match_closed_forms():
    row = ts.spectrum(X, 5, level=90).iloc[20]
    assert_allclose(row[["lower", "upper"]], 10 * row["density"] / stats.chi2.ppf([0.95, 0.05], 10))
    flat = ts.ar_spectrum(X, 0, frequencies=0.1).iloc[0]
    assert_allclose(flat, X.var() * np.exp(np.array([0, -1, 1]) * 1.959964 * np.sqrt(2 / 80)), 1e-6)
    phi = ts.yule_walker(X, 1).params["ar1"]
    row = ts.ar_spectrum(X, 1, frequencies=0).iloc[0]
    variance = (2 + 4 * (1 + phi) / (1 - phi)) / 80
    assert_allclose(np.log(row["upper"] / row["density"]), 1.959964 * np.sqrt(variance), 1e-6)


@pytest.mark.parametrize(("spans", "taper"), [(1, 0), (15, 0), ((3, 5), 0.5)])
def test_smoothed_intervals_cover_in_the_middle_and_at_the_ends(spans, taper):
    hits = np.array([covers(ts.spectrum(x, spans, taper=taper), 1) for x in noise(1, 600, 128)])
    # With unequal weights the lower tail is thinner than the chi-square's, so coverage is higher.
    assert 0.94 < hits.mean() < (0.975 if taper else 0.96)
    assert hits[:, [0, -1]].mean() == pytest.approx(0.95, abs=0.025)


def test_ar_intervals_cover_when_the_order_is_right():
    process, f = ts.ARMA([0.9, -0.5], sigma2=4), np.linspace(0, 0.5, 11)
    paths = signal.lfilter([2], [1, -0.9, 0.5], noise(2, 400, 600))[:, 100:]
    truth = process.spectrum(f)
    hits = np.array([covers(ts.ar_spectrum(x, 2, frequencies=f), truth) for x in paths])
    assert_allclose(hits.mean(axis=0), 0.95, atol=0.04)


@pytest.mark.parametrize("taper", [0, 0.5])
def test_unrelated_series_cross_the_threshold_as_seldom_as_it_says(taper):
    tables = [ts.coherence(x, y, 11, taper=taper) for x, y in noise(3, 400, 2, 128)]
    alarms = np.array([table["coherence"] > table["threshold"] for table in tables])
    assert alarms[:, 8:-8].mean() == pytest.approx(0.05, abs=0.02)
    assert alarms[:, [0, -1]].mean() < 0.05


def test_a_lead_gives_a_rising_phase_and_noise_lowers_the_coherence():
    w, v = noise(4, 2, 8003)
    x, y = w[3:], w[:-3] + v[3:]  # y_t = x_{t-3} + v_t
    found = ts.coherence(x, y, 101).iloc[100:-100]
    assert found["coherence"].mean() == pytest.approx(0.5, abs=0.03)
    assert np.abs(np.unwrap(found["phase"]) - 6 * np.pi * found.index).max() < 0.3
    assert_allclose(ts.coherence(y, x, 101)["phase"].iloc[100:-100], -found["phase"])
    assert ts.ccf(x, y, lags=5).idxmax() == -3


def test_a_taper_stops_the_leak_from_a_wave_between_fourier_frequencies():
    x = 1e3 * np.cos(2 * np.pi * 0.1013 * np.arange(400)) + noise(5, 400)
    raw, tapered = (ts.spectrum(x, taper=p)["density"].loc[0.3:].mean() for p in (0, 0.5))
    assert raw > 100 and tapered == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e9), (1e130, 0)])
def test_units_scale_the_density_and_leave_the_coherence(scale, shift):
    z, columns = scale * X + shift, ["density", "lower", "upper"]
    for estimate in (ESTIMATORS["smoothed"], ts.ar_spectrum):
        assert_allclose(estimate(z)[columns], scale**2 * estimate(X)[columns], rtol=1e-4)
    assert_allclose(ts.coherence(z, scale * Y, 5), ts.coherence(X, Y, 5), atol=1e-4)


@each_estimator
def test_the_container_the_calendar_and_missing_ends_change_nothing(estimate):
    dated = pd.Series(X, MONTHS)
    for y in (list(X), dated, dated.to_period(), np.r_[np.nan, X, np.nan]):
        assert_frame_equal(estimate(y), estimate(X))


def test_two_series_are_matched_by_time():
    x, y, expected = pd.Series(X, MONTHS), pd.Series(Y, MONTHS), ts.coherence(X[1:-1], Y[1:-1], 5)
    assert_frame_equal(ts.coherence(x[1:][::-1], y[:-1].to_frame(), 5), expected)
    assert_frame_equal(ts.coherence(np.r_[np.nan, X[1:]], np.r_[Y[:-1], np.nan], 5), expected)


def test_coherence_at_its_extremes():
    mirrored = ts.coherence(X, -2 * X, 3, taper=0.5)
    assert_allclose(mirrored["coherence"], 1)
    assert_allclose(mirrored["phase"].abs(), np.pi)
    assert mirrored[["coherence", "threshold"]].le(1).all(axis=None)
    wave = ts.coherence(np.tile([1, 0, -1, 0], 20), Y, 3)
    assert_allclose(wave[["coherence", "phase"]].dropna(how="all").index, [19 / 80, 0.25, 21 / 80])


@each_estimator
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.ones(40), "constant"),
        (X[:6], "at least 8"),
        (np.r_[X, np.nan, np.nan, X], "without gaps"),
        (np.r_[X, np.inf], "infinite"),
    ],
)
def test_a_bad_series_is_refused(estimate, y, message):
    with pytest.raises(ts.InputError, match=message):
        estimate(y)


REFUSALS = {
    "must be odd": lambda: ts.spectrum(X, (3, 4)),
    "not 2.5": lambda: ts.spectrum(X, (3, 2.5)),
    "of only 40": lambda: ts.spectrum(X, 10**12 + 1),
    "from 0 to 0.5": lambda: ts.spectrum(X, taper=10),
    "percentage": lambda: ts.spectrum(X, level=0.95),
    "straight line": lambda: ts.spectrum(0.1 * np.arange(50), detrend=True),
    "text": lambda: ts.spectrum([*X, "3"]),
    "wider span": lambda: ts.coherence(X, Y, 1, taper=0.3),
    "equally long": lambda: ts.coherence(X, Y[1:], 5),
    "never both": lambda: ts.coherence(np.r_[X, X * np.nan], np.r_[Y * np.nan, Y], 5),
    "at least 84": lambda: ts.ar_spectrum(X, 80),
    "order must be": lambda: ts.ar_spectrum(X, -1),
    "give 1 / 12": lambda: ts.ar_spectrum(X, frequencies=12),
    "cycles per observation": lambda: ts.ARMA(0.5).spectrum([0, np.pi]),
    "unit circle": lambda: ts.ARMA(1).spectrum(),
    "Estimate the spectrum first": lambda: ts.plot.spectrum(pd.Series(X)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_arguments_are_refused(message):
    with pytest.raises(ts.InputError, match=message):
        REFUSALS[message]()


def test_the_plot_draws_the_estimate_in_order_inside_its_band():
    table = ts.ar_spectrum(X, frequencies=[0.3, 0.1, 0.2])
    ax = ts.plot.spectrum(table, log=False, label="US$ or A$", ax=Figure().subplots())
    assert_allclose(ax.lines[0].get_data(), [[0.1, 0.2, 0.3], table["density"].iloc[[1, 2, 0]]])
    edge = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose([edge.min(), edge.max()], [table["lower"].min(), table["upper"].max()])
    assert ax.get_yscale() == "linear"
    assert ax.get_legend().get_texts()[0].get_text() == r"US\$ or A\$"
