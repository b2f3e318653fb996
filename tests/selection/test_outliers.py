"""The scan against dense GLS, and the search on real, planted and degenerate series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import doubts_allowed, given_the_start, operators, seeds

import tsteach as ts
from tsteach.selection.outlier_statistics import EXHAUSTIVE, Scan, robust_sd

NILE, BELTS = ts.datasets.load("nile"), ts.datasets.load("seatbelts")
AR1, AIRLINE = ts.SARIMA((1, 0, 0)), ts.SARIMA((0, 1, 1), (0, 1, 1, 12))
ROADS = ts.SARIMA((1, 0, 1), (0, 1, 1, 12), boxcox=0)
MODELS = {
    "AR": (AR1, {"ar1": 0.6}),
    "MA": (ts.SARIMA((0, 0, 1)), {"ma1": -0.6}),
    "airline": (AIRLINE, {"ma1": -0.4, "sma1": -0.6}),
}
SHAPES = {"AO": ts.pulse, "TC": ts.decay, "LS": ts.step}
each_model = pytest.mark.parametrize(("model", "params"), MODELS.values(), ids=MODELS)


def planted(model, params, n, events, seed):
    y = model.simulate(n, params, seed=seed)
    return y + sum(size * SHAPES[kind](at)(y.index) for at, (kind, size) in events.items())


def search(*args, **options):
    with doubts_allowed():
        return ts.detect_outliers(*args, **options)


def kinds(found):
    return found.table["kind"].to_dict()


@each_model
@pytest.mark.parametrize("missing", [[], [20, 21, 40]], ids=["complete", "gaps"])
@pytest.mark.parametrize("rate", [0.0, 0.7, 1.0])
def test_the_scan_is_generalised_least_squares(model, params, missing, rate):
    n, (d, D, s) = 60, model._differences
    y, z = model.simulate(n, params, seed=3).to_numpy(copy=True), np.cos(np.arange(n))
    y[missing] = np.nan
    with doubts_allowed():
        fit = model.fit(y, z)
    ar, ma = operators(fit.params, s)
    m = d + s * D
    known = ~np.isnan(y[m:])
    root = np.linalg.cholesky(given_the_start(ar, ma, d, D, s, z)[1][np.ix_(known, known)])

    def white(x):
        return np.linalg.solve(root, (x[m:] - given_the_start(ar, ma, d, D, s, x)[0])[known])

    others, target = [white(z)] + [white(np.ones(n))] * (m == 0), white(y)
    residuals = target - np.linalg.lstsq(np.transpose(others), target)[0] @ others
    positions, expected = np.flatnonzero(~np.isnan(y))[1:], []
    for at in positions:
        X = np.column_stack([*others, white(np.r_[np.zeros(at), rate ** np.arange(n - at)])])
        inverse = np.linalg.inv(X.T @ X)
        expected.append((inverse @ X.T @ target)[-1] / np.sqrt(inverse[-1, -1]))
    scan = Scan(fit._design, fit._peak)
    sd = 1.483 * np.median(np.abs(residuals))
    assert_allclose(scan.t_values(rate, positions), np.array(expected) / sd, atol=1e-6)
    assert scan.t_values(1.0, np.array([0])) == 0  # a step from the start is the level itself


def test_robust_sd():
    noise = np.random.default_rng(0).normal(0, 2, 20_000)
    noise[:100] = 50
    assert_allclose(robust_sd(noise), 2, rtol=0.03)
    assert_allclose(robust_sd(np.r_[np.zeros(8), 3.0]), 1)


def test_one_wild_value_does_not_hide_the_others():
    y = planted(*MODELS["AR"], 144, {30: ("AO", 1e6), 70: ("AO", 8), 110: ("LS", -8)}, 0)
    assert kinds(search(y, AR1)) == {30: "AO", 70: "AO", 110: "LS"}


@pytest.mark.parametrize("model", [AR1, ts.SARIMA()], ids=str)
def test_the_nile_falls_in_1899(model):
    found = ts.detect_outliers(NILE, model)
    assert kinds(found) == {pd.Timestamp("1899"): "LS"}
    told = model.fit(NILE, ts.step(1899))
    assert_allclose(found.fit.params, told.params, rtol=1e-4)
    assert_allclose(found.table["t"], told.to_frame()["t"]["step 1899"], rtol=1e-4)
    drop = told.params["step 1899"] * (NILE.index.year >= 1899)
    assert_allclose(found.effects["LS 1899-01-01"], drop, rtol=1e-4)
    assert_allclose(found.adjusted, NILE - drop, rtol=1e-4)
    assert (found.adjusted.name, found.adjusted.attrs) == (NILE.name, NILE.attrs)


@pytest.mark.parametrize("exog", [None, np.log(BELTS["petrol_price"])], ids=["alone", "petrol"])
def test_the_seat_belt_law_is_found_untold(exog):
    table = ts.detect_outliers(BELTS["drivers"], ROADS, exog).table["1983-01":"1983-02"]
    assert table["kind"].tolist() == ["LS"] and -0.3 < table["effect"].iloc[0] < -0.15


@each_model
@pytest.mark.parametrize("kind", SHAPES)
def test_planted_events_of_six_standard_deviations(model, params, kind):
    rng, dated, named = np.random.default_rng(0), 0, 0
    for _ in range(10):
        at = int(rng.integers(6, 140))
        y = planted(model, params, 144, {at: (kind, rng.choice([-6, 6]))}, rng)
        found = kinds(search(y, model))
        dated, named = dated + (at in found), named + (found.get(at) == kind)
    assert dated >= 8 and named >= 7


@each_model
def test_clean_series_seldom_raise_an_alarm(model, params):
    rng = np.random.default_rng(0)
    results = [search(model.simulate(144, params, seed=rng), model) for _ in range(30)]
    clean = [found for found in results if found.table.empty]
    assert len(clean) >= 24
    assert clean[0].effects.shape == (144, 0) and clean[0].adjusted.equals(clean[0].fit.y)
    assert_allclose(clean[0].fit.loglik, model.fit(clean[0].fit.y).loglik)


@pytest.mark.parametrize("boxcox", [None, 0, 0.5])
def test_forecasts_carry_lasting_effects_on(boxcox):
    events = {30: ("AO", 1.0), 60: ("LS", 1.0), 96: ("TC", -1.0)}
    x = 5 + planted(ts.SARIMA(), {"sigma2": 0.05**2}, 100, events, 0)
    y = x if boxcox is None else ts.inverse_boxcox(x, boxcox)
    found = ts.detect_outliers(y, ts.SARIMA(boxcox=boxcox))
    assert kinds(found) == {30: "AO", 60: "LS", 96: "TC"}
    Z = np.column_stack([SHAPES[k](at)(pd.RangeIndex(1, 107)) for at, (k, _) in events.items()])
    mean, *beta = np.linalg.lstsq(np.c_[np.ones(100), Z[:100]], x)[0]
    assert_allclose(found.table["effect"], beta)
    ours = found.fit.forecast(6).median, found.adjusted
    for series, expected in zip(ours, (mean + Z[100:] @ beta, x - Z[:100] @ beta), strict=True):
        assert_allclose(series if boxcox is None else ts.boxcox(series, boxcox), expected)


def test_known_regressors_stay_in_the_model_and_the_adjusted_series():
    index = pd.period_range("2000-01", periods=144, freq="M")
    y = planted(*MODELS["airline"], 144, {90: ("AO", 9)}, 0).set_axis(index) + 9 * ts.easter(index)
    found = search(y, AIRLINE, ts.easter)
    assert kinds(found) == {index[89]: "AO"} and len(search(y, AIRLINE).table) > 1
    assert (found.adjusted != y).sum() == 1 and len(found.fit.forecast(12).mean) == 12


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000-02", periods=80, freq="Q-JAN"),
        pd.period_range("2000-01-03", periods=80, freq="W"),
        pd.date_range("2000", periods=80, freq="MS") + pd.Timedelta(days=14),
        pd.date_range("2020-01-06", periods=82, freq="B").delete([7, 50]),
        pd.date_range("2020-10-23 12:00", periods=80, freq="h", tz="Europe/Madrid"),
        pd.date_range("2020-03-01", periods=80, freq="D", tz="Europe/Madrid"),
        pd.RangeIndex(1900, 2300, 5),
    ],
)
def test_any_calendar_with_gaps_and_in_any_order(index):
    y = planted(*MODELS["AR"], 80, {40: ("TC", 12), 65: ("LS", 12)}, 0).to_numpy(copy=True)
    y[[0, 20, 41, 79]] = np.nan
    plain, found = search(y, AR1), search(pd.Series(y, index)[::-1], AR1)
    assert kinds(found) == {index[39]: "TC", index[64]: "LS"}
    assert_allclose(found.fit.forecast(4).mean, plain.fit.forecast(4).mean)
    assert_allclose(found.adjusted, plain.adjusted)
    assert found.adjusted.isna().sum() == 2
    assert [len(line.get_xdata()) for line in ts.plot.outliers(found).lines[-2:]] == [1, 1]


@pytest.mark.parametrize(
    ("name", "gaps"), [("AR", False), ("AR", True), ("MA", True), ("airline", False)]
)
def test_a_long_series(name, gaps):
    model, params = MODELS[name]
    events = {200: ("AO", 9), 450: ("LS", -9), 690: ("TC", 9)}
    y = planted(model, params, EXHAUSTIVE + 200, events, 0)
    y.iloc[[100, 101, 600] if gaps else []] = np.nan
    assert kinds(search(y, model)) == {at: kind for at, (kind, _) in events.items()}


@each_model
@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("at", [3, 20, 700, 1490, 1500])
def test_the_shortlist_holds_the_best_date(model, params, kind, at):
    """Near the start, a step is almost the mean, and only what is left of it counts."""
    y = planted(model, params, 1500, {at: (kind, 3 if kind == "LS" and at == 20 else 7)}, at)
    fit, rate = model.fit(y), SHAPES[kind](at).rate
    scan, everywhere = Scan(fit._design, fit._peak), np.arange(1500)
    sizes = np.abs(scan.t_values(rate, everywhere))
    assert_allclose(scan.best(rate, everywhere)[1], sizes.max())


@pytest.mark.parametrize(("scale", "level"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
@pytest.mark.parametrize(("y", "model"), [(NILE, AR1), (BELTS["drivers"], AIRLINE)])
def test_units_do_not_matter(y, model, scale, level):
    plain, moved = (search(x, model, critical=3) for x in (y, scale * y + level))
    assert kinds(moved) == kinds(plain) != {}
    assert_allclose(moved.table["t"], plain.table["t"], rtol=1e-3)
    assert_allclose(moved.table["effect"] / scale, plain.table["effect"], rtol=1e-3)
    assert_allclose((moved.adjusted - level) / scale, plain.adjusted, rtol=1e-3)


values = st.sampled_from([0.0] * 6 + [1.0, 1.0, -3.0, 1e6, np.nan]) | st.floats(-9, 9, width=16)
small_models = st.sampled_from(
    [
        ts.SARIMA(),
        AR1,
        ts.SARIMA((0, 1, 1)),
        ts.SARIMA((1, 0, 1), constant=False),
        ts.SARIMA((0, 1, 1), (0, 1, 1, 4)),
        ts.SARIMA((0, 2, 0)),
        ts.SARIMA(boxcox=0, shift=10),
    ]
)


def ends_well(y, model, critical):
    try:
        found = search(y, model, critical=critical)
    except ts.InputError:
        with pytest.raises(ts.InputError), doubts_allowed():  # only what cannot be fitted at all
            model.fit(y)
        return
    assert not (found.table["t"].abs() < 0.99 * found.critical).any()
    assert found.adjusted.isna().equals(found.fit.y.isna())
    assert repr(found).startswith(f"{len(found.table)} event")


@settings(max_examples=120)
@given(st.lists(values, max_size=40), small_models, st.sampled_from([None, 0.5, 2.5]))
def test_the_search_ends_on_anything(y, model, critical):
    ends_well(y, model, critical)


@given(seeds, st.integers(5, 80), st.floats(0.02, 0.5), small_models)
def test_the_search_ends_on_mostly_zeros(seed, n, share, model):
    rng = np.random.default_rng(seed)
    y = np.where(rng.random(n) < 0.05, np.nan, rng.poisson(3, n) * (rng.random(n) < share))
    ends_well(y, model, None)


def test_the_limits_of_a_search_are_announced():
    y = planted(*MODELS["AR"], 100, {20: ("AO", 20), 50: ("AO", 15), 80: ("AO", 10)}, 0)
    with pytest.warns(ts.FitWarning, match="max_outliers=2"):
        found = ts.detect_outliers(y, AR1, max_outliers=2)
    assert list(found.table.index) == [20, 50] and "max_outliers" in repr(found)
    with pytest.warns(ts.FitWarning, match="AO 7, would leave no noise"):
        assert ts.detect_outliers(np.eye(30)[7], ts.SARIMA()).table.empty


def test_options():
    y = ts.SARIMA().simulate(100, {}, seed=0) + 30 * ts.decay(50, 0.4)(pd.RangeIndex(1, 101))
    assert kinds(search(y, ts.SARIMA(), decay=0.4)) == {50: "TC"}
    assert set(search(y, ts.SARIMA(), kinds="AO").table["kind"]) == {"AO"}
    assert search(NILE, AR1, critical=50).table.empty
    assert round(search(NILE, AR1).critical, 1) == 3.9


def test_an_event_at_the_last_date_is_called_additive():
    assert kinds(search(planted(*MODELS["AR"], 80, {80: ("LS", 9)}, 0), AR1)) == {80: "AO"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": AR1.fit(NILE)}, "not been fitted"),
        ({"model": ts.Naive()}, "SARIMA"),
        ({"kinds": []}, "empty"),
        ({"kinds": ["IO"]}, "kinds"),
        ({"kinds": None}, "kinds"),
        ({"critical": 0}, "critical"),
        ({"critical": "high"}, "critical"),
        ({"decay": 1}, "decay"),
        ({"max_outliers": 0}, "max_outliers"),
        ({"y": np.ones(50)}, "constant"),
        ({"y": [1.0, 2.0]}, "at least"),
        ({"y": [1.0, np.inf] * 9}, "infinite"),
        ({"y": ["a"] * 20}, "text"),
        ({"exog": np.ones(5)}, "row"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ts.InputError, match=message):
        ts.detect_outliers(**{"y": NILE, "model": AR1, **change})


def test_the_picture_marks_the_observed_value():
    found = ts.detect_outliers(NILE, AR1)
    observed, adjusted, mark = ts.plot.outliers(found).lines
    assert_allclose([observed.get_ydata(), adjusted.get_ydata()], [NILE, found.adjusted])
    assert (mark.get_label(), *mark.get_ydata()) == ("LS", NILE["1899-01-01"])
    assert "<table" in found._repr_html_()
    with pytest.raises(ts.InputError, match="Search first"):
        ts.plot.outliers(found.fit)
