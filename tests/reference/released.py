"""What the released package offers, and what it computes, for tests/test_released.py.

released.json is what this script prints when the package is that of commit 057b77b. It records a
promise, so it is never written again from a later commit.
"""

import dataclasses
import inspect
import json
import warnings

import numpy as np
import pandas as pd

import tsteach as ts


def parameters(function):
    """List the public parameters: name, kind, and the default if there is one."""
    found = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if not p.name.startswith("_")
    ]


def members(cls):
    names = {name for name in dir(cls) if not hasattr(Exception, name)}
    names |= {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def interface():
    """Map each public name to its parameters, or to None if it cannot be called."""
    found = {}
    for module in (ts, ts.datasets, ts.simulate, ts.plot):
        prefix = "" if module is ts else module.__name__.rpartition(".")[2] + "."
        for name in module.__all__:
            thing = getattr(module, name)
            described = inspect.isfunction(thing) or dataclasses.is_dataclass(thing)
            found[prefix + name] = parameters(thing) if described else None
            for member in members(thing) if inspect.isclass(thing) else []:
                method = getattr(thing, member, None)
                is_method = inspect.isfunction(method) or inspect.ismethod(method)
                found[f"{prefix}{name}.{member}"] = parameters(method) if is_method else None
    return found


def local_level(q, r):
    return ts.StateSpace(transition=1, observation=1, state_cov=q, obs_cov=r)


def cases():
    """Map a name to a model, its data, and the arguments of its fit."""
    load = ts.datasets.load
    air, nile, nyse, jj = load("air_passengers"), load("nile"), load("nyse"), load("jj")
    holed, sales = air.mask(air == air.iloc[50]), load("bjsales").diff()
    prices, spots = load("sp500").iloc[:900], np.sqrt(load("sunspots"))
    bounds = {"q": (0, None), "r": (0, None)}
    mean = ts.SARIMA((0, 1, 1), boxcox=0)
    return {
        "airline": (ts.SARIMA((0, 1, 1), (0, 1, 1), boxcox=0), air, {}),
        "sarima gaps": (ts.SARIMA((1, 1, 0), (0, 1, 1), boxcox=0.5, shift=3), holed, {}),
        "sarima exog": (ts.SARIMA((1, 0, 0), (0, 1, 0), True, "auto"), air, {"exog": ts.easter}),
        "arma": (ts.SARIMA((1, 0, 1)), nile, {}),
        "ets": (ts.ETS(trend="additive", damped=True), load("bjsales")["sales"], {}),
        "ets product": (ts.ETS("multiplicative", "additive", False, "multiplicative"), jj, {}),
        "structural": (ts.Structural("linear", boxcox=0), jj, {}),
        "structural gaps": (ts.Structural(period=1), nile.mask(nile > 1250), {}),
        "armax": (ts.ARMAX(1, 1), nile, {}),
        "armax pair": (ts.ARMAX(1), sales, {}),
        "state space": (ts.StateSpaceModel(local_level, {"q": 1, "r": 1}, bounds), nile, {}),
        "garch": (ts.GARCH(mean=(1, 0), shocks="t"), nyse, {}),
        "egarch": (ts.EGARCH(), nyse, {}),
        "sarima garch": (ts.SARIMAGARCH(mean), prices, {}),
        "stochastic volatility": (ts.StochasticVolatility(), nyse, {}),
        "arfima": (ts.ARFIMA(boxcox=0), load("varve"), {}),
        "lsar": (ts.LSAR(), nile, {"horizon": 3}),
        "lsfn": (ts.LSFN(boxcox=0), nile, {"horizon": 3}),
        "kernel": (ts.KernelForecaster(), spots, {}),
        "star": (ts.STAR(2), spots, {}),
        "var": (ts.VAR(2), sales, {}),
        "naive": (ts.Naive(), holed, {}),
        "seasonal naive": (ts.SeasonalNaive(), holed, {}),
        "drift": (ts.Drift(), holed, {}),
        "mean": (ts.Mean(), holed, {}),
        "average": (ts.Average(ts.Drift(), ts.SARIMA((0, 1, 1))), nile, {}),
    }


#: The calls beyond `forecast` that each case had when it was released.
FITTED = ("airline", "sarima", "arma ", "ets", "garch", "egarch", "stoch", "arfima", "ls", "star")
SIMULATED = ("airline", "sarima gaps", "sarima exog", "arma ", "garch", "egarch")
BOOTSTRAPPED = ("structural ", "armax ", "garch", "sarima garch", "arfima", "lsar")


def results(name, model, y, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.FitWarning)
        fit = model.fit(y, **options)
        column = {"column": "sales"} if isinstance(y, pd.DataFrame) else {}
        forecast = fit.forecast(3, **column)
        found = {"params": fit.params, "stderr": fit.stderr, "forecast": forecast.to_frame()}
        found["scores"] = [fit.loglik, fit.aicc, fit.nobs, fit.arma_terms]
        if name != "average":
            found["residuals"] = fit.residuals.iloc[[0, 1, 13, 50, 51, -1]]
        if f"{name} ".startswith(FITTED) and name != "sarima garch":
            found["fitted"] = fit.fitted.iloc[[0, 1, 13, 50, 51, -1]]
        if f"{name} ".startswith(SIMULATED):
            found["simulate"] = fit.simulate(3, 2, seed=1)
        if f"{name} ".startswith(BOOTSTRAPPED):
            found["bootstrap"] = fit.bootstrap(2, 50, 9, seed=1, **column).to_frame()
        if forecast.volatility is not None:
            found["volatility"] = forecast.volatility.to_frame()
    numbers = {key: np.asarray(x, float).ravel().tolist() for key, x in found.items()}
    return {"text": [str(fit.model), forecast.method, *fit.params.index], **numbers}


if __name__ == "__main__":
    for_each = {name: results(name, *case) for name, case in cases().items()}
    sections = []
    for title, section in {"interface": interface(), "results": for_each}.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(x)}" for key, x in section.items())
        sections.append(f'"{title}": {{\n{lines}\n}}')
    print("{" + ",\n".join(sections) + "}")
