import numpy as np
import pytest
from numpy.testing import assert_allclose

import tsteach as ts

AIR = ts.datasets.load("air_passengers")


def drifting(y):
    return ts.Drift().fit(y)


def test_means_and_quantiles_are_averaged():
    members = ts.SARIMA((0, 1, 1), (0, 1, 1), boxcox=0), ts.SeasonalNaive()
    fit = ts.Average(*members, drifting).fit(AIR)
    parts = [model.fit(AIR).forecast(5, 80) for model in (*members, ts.Drift())]
    assert_allclose(fit.forecast(5, 80).to_frame(), sum(fc.to_frame() for fc in parts) / 3)
    assert_allclose(fit.forecast(5).quantile(0.3), sum(fc.quantile(0.3) for fc in parts) / 3)
    assert "seasonal naive method and drifting" in repr(fit) and "sma1" in fit._repr_html_()


def test_squared_error_is_the_members_less_their_disagreement():
    a, b = ts.Naive(), ts.Mean()
    e1, e2, both = (ts.backtest(m, AIR, 2, step=7).errors for m in (a, b, ts.Average(a, b)))
    assert_allclose(both**2, (e1**2 + e2**2) / 2 - (e1 - e2) ** 2 / 4)


def test_members_may_be_searches_need_the_horizon_or_model_several_series():
    class Told:
        def fit(self, y, horizon):
            return ts.Naive().fit(y * 0 + horizon)

    assert set(ts.backtest(ts.Average(Told(), Told()), AIR, 3, step=9).table["forecast"]) == {3}
    assert str(ts.Average(ts.auto_ets, drifting).fit(AIR[:6]).fits[0].model).startswith("ETS")
    frame, models = ts.datasets.load("bjsales").diff(), (ts.VAR(1), ts.VAR(3))
    e1, e2, both = (
        ts.backtest(m, frame, column="lead", step=15).errors for m in (*models, ts.Average(*models))
    )
    assert_allclose(both, (e1 + e2) / 2)


def test_a_member_cannot_change_the_data():
    def careless(y):
        y *= 2
        return drifting(y)

    y = np.array([1.0, 2, 4])
    assert ts.Average(careless, ts.Naive()).fit(y).fits[1].y.tolist() == y.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.Average(ts.Naive()), "two or more"),
        (lambda: ts.Average(ts.Naive, ts.Mean), "two or more"),
        (lambda: ts.Average(ts.Naive(), drifting(AIR)), "not been fitted"),
        (lambda: ts.Average(ts.Naive(), len).fit(AIR), "not a fit"),
        (lambda: ts.Average(drifting, lambda y: drifting(y[:-1])).fit(AIR).forecast(2), "dates"),
        (lambda: ts.Average(drifting, drifting).fit(AIR).residuals, "no residuals"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
