"""auto_garch: its table, its nesting and its account of what failed."""

import numpy as np
import pytest
from support import doubts_allowed

import tsteach as ts
from tsteach.selection import garch as search

TYPICAL = {"omega": 0.1, "alpha1": 0.15, "beta1": 0.75}


def nyse():
    return ts.datasets.load("nyse")


@pytest.mark.parametrize("family", ["GARCH", "EGARCH"])
@pytest.mark.parametrize("data", ["returns", "noise", "outliers"])
def test_a_larger_model_never_has_the_lower_likelihood(family, data):
    rng = np.random.default_rng(1)
    y = {"returns": nyse()[700:1100], "noise": rng.normal(size=200)}
    with doubts_allowed():
        table = ts.auto_garch(y.get(data, rng.standard_t(2, 200)), 3, 2, family=family).table
    fitted = table.dropna(subset="loglik")
    assert len(fitted) == 10
    for row in fitted.itertuples():
        nested = fitted[(fitted["arch"] <= row.arch) & (fitted["garch"] <= row.garch)]
        assert row.loglik > nested["loglik"].max() - 1e-5


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (ts.GARCH(0, 0), {"omega": 1}),
        (ts.GARCH(1, 0), {"omega": 1, "alpha1": 0.6}),
        (ts.GARCH(1, 1), TYPICAL),
        (ts.EGARCH(1, 1), {"omega": 0, "size1": 0.2, "sign1": -0.2, "beta1": 0.9}),
    ],
)
def test_the_simulated_model_is_found(model, params):
    y = model.simulate(3000, params, seed=1)
    found = ts.auto_garch(y, 2, 1, family="both")
    assert found.best.model == model
    assert found.table["bic"][0] == pytest.approx(model.fit(y).bic, abs=1e-4)
    assert found.table["bic"].dropna().is_monotonic_increasing


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (100, 1e9)])
def test_units_do_not_change_the_ranking(factor, shift):
    usual, moved = (ts.auto_garch(y, criterion="aic") for y in (nyse(), factor * nyse() + shift))
    assert list(moved.table["model"]) == list(usual.table["model"])


def test_the_table_says_why_a_model_was_not_fitted():
    with doubts_allowed():
        reasons = ts.auto_garch(nyse()[:24]).table.set_index("model")["dropped"]
    assert "unidentified" in reasons["GARCH(0,1)"] and "30" in reasons["GARCH(2,2)"]
    assert reasons["GARCH(1,1)"] == ""


def test_a_fit_that_did_not_converge_cannot_win(monkeypatch):
    def stalling(data, *rest, maximise=search.maximise):
        return maximise(data, *rest)._replace(converged=not data.shape.garch)

    monkeypatch.setattr(search, "maximise", stalling)
    found = ts.auto_garch(nyse(), 1, 1)
    assert found.best.model == ts.GARCH(1, 0)
    assert "converge" in found.table.set_index("model")["dropped"]["GARCH(1,1)"]


@pytest.mark.parametrize(
    "bad", [{"max_arch": 31}, {"max_garch": -1}, {"family": "TGARCH"}, {"criterion": "mse"}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ts.InputError, match=next(iter(bad))):
        ts.auto_garch(nyse(), **bad)
