"""The cure that a message names works: each call is refused or doubted, and then is not.

A cure that the message spells out, as in ``shift=3``, is read from the message itself.
"""

import ast
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import tsteach as ts

E = np.random.default_rng(0).normal(size=400)
X, WALK = E[:60], E[:60].cumsum()
MONTHS = pd.date_range("2000", periods=60, freq="MS")
Y = pd.Series(WALK + 4 * np.sin(np.arange(60) * np.pi / 6), MONTHS)
PAIR = pd.DataFrame({"a": X, "b": E[60:120]})
HOLED = Y.mask(np.arange(60) == 30)
NO_MARCH = Y.mask(MONTHS.month == 3)
BERLIN = pd.Series(E[:120], pd.date_range("2024-10-25", periods=120, freq="h", tz="Europe/Berlin"))
SMALL = {"max_order": (1, 1, 0), "max_seasonal": (0, 1, 0)}
VARYING = ts.StateSpace(np.linspace(0.2, 0.6, 60).reshape(-1, 1, 1), 1, 1, 1, 0, 1)


def fitted(model, y, *arguments, **given):
    return lambda **cure: model(*arguments, **given | cure).fit(y)


def on(function, y):
    return lambda y=y: function(y)


def sarima_power(boxcox=-1):
    return ts.SARIMA(boxcox=boxcox).fit(np.exp(X)).forecast(1)


def lsar(horizon=0):
    return ts.LSAR(scale_degree=0).fit(X, horizon=horizon).forecast(2)


def first_differenced(y):
    return ts.Naive().fit(y.diff())


SPELT_OUT = {  # the argument that the message gives a value for, and calls that draw it
    "shift": [
        *(fitted(model, WALK - 0.123, boxcox=0) for model in (ts.SARIMA, ts.Structural, ts.ARFIMA)),
        fitted(ts.LSAR, X, boxcox=0),
        fitted(ts.Transformed, X - 1234567.8, ts.Naive(), boxcox=0),
        partial(ts.boxcox, X, 0),
        partial(ts.boxcox_lambda, X),
        partial(ts.auto_arima, X, boxcox="auto", **SMALL),
        partial(ts.sarima_grid, X, (0, 0, 0), boxcox=0),
        partial(ts.overparameterize, X, boxcox=0),
    ],
    "period": [
        *(partial(f, WALK) for f in (ts.decompose, ts.harmonic_regression, ts.seasonal_strength)),
        *(partial(f, WALK) for f in (ts.ocsb, ts.canova_hansen, ts.plot.month_plot)),
        partial(ts.plot.boxplots, WALK),
        partial(ts.difference, WALK, D=1),
        partial(ts.auto_arima, WALK, D=1, **SMALL),
        partial(ts.sarima_grid, WALK, (0, 0, 0), (0, 1, 0)),
        fitted(ts.SeasonalNaive, WALK),
        fitted(ts.ETS, Y.to_numpy(), seasonal="additive"),
        fitted(ts.Structural, NO_MARCH),
        partial(ts.ARMA, sar=0.5),
        partial(ts.auto_ets, pd.Series(X, pd.date_range("2020", periods=60, freq="min"))),
        partial(ts.auto_arima, Y[:16], **SMALL),
        lambda **cure: ts.psi_weights(ts.ARMA(**cure), 3, D=1),
    ],
    "D": [partial(ts.auto_arima, Y[:16], **SMALL)],
    "boxcox": [sarima_power],
    "kind": [partial(ts.decompose, Y, kind="multiplicative")],
    "lags": [partial(ts.ljung_box, X, lags=2, fitted=3)],
    "loss": [partial(ts.diebold_mariano, X, WALK, loss="percentage", actual=np.arange(60))],
    "method": [partial(ts.arma_forecast, ts.ARMA(ma=2), X, 2, method="truncated")],
    "d": [lambda **cure: ts.arma_forecast(ts.ARMA(ar=() if cure else 1), X, 2, **cure)],
    "trend": [partial(ts.ETS, damped=True)],
    "seasonal": [partial(ts.ETS, period=4)],
    "horizon": [lsar],
    "truncation": [lambda **cure: ts.ARFIMA(**cure).state_space(9, {"d": 0.2})],
    "initial_cov": [partial(ts.StateSpace, 1, 1, 1, 1, initial_cov="stationary")],
    "arch": [partial(ts.GARCH, arch=0, garch=1)],
    "refit": [partial(ts.backtest, first_differenced, Y, refit=False)],
}
NAMED = [  # the words of the message, the call, and a cure of the kind that they name
    ("Give boxcox=", partial(ts.SARIMA, shift=1), {"boxcox": 0}),
    ("Give boxcox=", partial(ts.Structural, shift=1), {"boxcox": 0}),
    ("Give boxcox=", partial(ts.ARFIMA, shift=1), {"boxcox": 0}),
    ("fourth entry", fitted(ts.SARIMA, X, seasonal=(0, 1, 0)), {"seasonal": (0, 1, 0, 12)}),
    ("Leave constant out", partial(ts.SARIMA, (0, 2, 0), constant=True), {"constant": None}),
    ("Pass exog=", lambda **c: ts.SARIMA().fit(X, WALK).forecast(2, **c), {"exog": [1, 2]}),
    ("Leave exog out", lambda exog=(1,): ts.Naive().fit(X).forecast(1, exog=exog), {"exog": None}),
    ("Leave it out", partial(ts.backtest, ts.Naive(), X, exog=WALK), {"exog": None}),
    ("with column=", partial(ts.backtest, ts.VAR(1), PAIR), {"column": "a"}),
    ("column= must", lambda **c: ts.VAR(1).fit(PAIR).forecast(1, **c), {"column": "a"}),
    ("needs actual=", partial(ts.diebold_mariano, X, WALK, loss="percentage"), {"actual": E[-60:]}),
    ("longer period=", partial(ts.boxcox_lambda, np.repeat(np.exp(X), 2)), {"period": 4}),
    ("smaller lags=", partial(ts.adf, np.resize([0, 1, 3.0], 60), lags=4), {"lags": 0}),
    ("Try 0.8", partial(ts.overparameterize, X, train=0.01), {"train": 0.8}),
    (
        "Lower max_order",
        partial(ts.auto_arima, X, stepwise=False, max_order=(200, 0, 200)),
        {"max_order": (1, 0, 1)},
    ),
    ("values of d= and D=", partial(ts.auto_arima, X[:5], d=3), {"d": 0}),
    (
        "Lower hold=",
        lambda hold=59: (
            ts.Structural().fit(WALK + E[60:120]).bootstrap_params(5, hold=hold, seed=1)
        ),
        {"hold": 3},
    ),
    (
        "Leave refit= out",
        lambda **c: ts.Naive().fit(X).bootstrap(1, **c or {"refit": True}),
        {"seed": 1},
    ),
    (
        "in diffuse=",
        partial(ts.StateSpace, np.diag([1, 0.5]), [[1, 1]], np.eye(2), 1, initial_cov="stationary"),
        {"diffuse": [0]},
    ),
    (
        "in fixed=",
        partial(ts.em, X, VARYING, max_iterations=3),
        {"fixed": ["transition", "observation", "initial_cov"]},
    ),
    (
        "Leave mean= out",
        lambda mean=(1, 0): ts.SARIMAGARCH(ts.SARIMA(), ts.GARCH(**{"mean": mean} if mean else {})),
        {"mean": None},
    ),
    ("ts.fill_gaps", on(ts.periodogram, HOLED), {"y": ts.fill_gaps(HOLED)}),
    ("ts.fill_gaps", on(ts.decompose, NO_MARCH), {"y": ts.fill_gaps(NO_MARCH)}),
    ("y.to_numpy()", on(ts.acf, pd.Series(X, np.arange(60) ** 2)), {"y": X}),
    (
        '.astype("category")',
        on(lambda x: ts.SARIMA().fit(X, x), pd.Series(["a", "b"] * 30)),
        {"y": pd.Series(["a", "b"] * 30).astype("category")},
    ),
    *(
        (cure, on(ts.SARIMA(seasonal=(0, 1, 0)).fit, BERLIN), {"y": eval(cure, {"y": BERLIN})})
        for cure in ("y.groupby(y.index.tz_localize(None)).mean()", 'y.tz_convert("UTC")')
    ),
]


def complaints(call, **cure):
    """Return what a call is refused with or warned of, and whether it was refused."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            call(**cure)
        except ts.InputError as refusal:
            return str(refusal), True
    return " ".join(str(warning.message) for warning in said), False


@pytest.mark.parametrize(
    ("name", "call"), [(name, call) for name, calls in SPELT_OUT.items() for call in calls]
)
def test_a_value_that_the_message_gives(name, call):
    message = complaints(call)[0]
    *_, value = re.findall(rf"""\b{name}=(["']\w+["']|\w+(?:\.\d+)?)""", message)
    after, refused = complaints(call, **{name: ast.literal_eval(value)})
    assert not refused and f"{name}=" not in after, after


@pytest.mark.parametrize(("words", "call", "cure"), NAMED, ids=[case[0] for case in NAMED])
def test_an_argument_that_the_message_names(words, call, cure):
    assert words in complaints(call)[0]
    after, refused = complaints(call, **cure)
    assert not refused and words not in after, after


@pytest.mark.parametrize(
    "test", [ts.ljung_box, ts.mcleod_li, ts.jarque_bera, ts.breusch_pagan, ts.plot.diagnostics]
)
def test_a_fit_to_several_series_says_how_to_test_one(test):
    fit = ts.VAR(1).fit(PAIR)
    (cure,) = re.findall(r"fit\.residuals\[.*\]", complaints(partial(test, fit))[0])
    assert complaints(partial(test, eval(cure))) == ("", False)
