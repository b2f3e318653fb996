"""Compile and cache the package's numerical code, by using each part of it once."""

import tsteach as ts

y = ts.datasets.load("air_passengers")
fit = ts.SARIMA((1, 1, 0), (0, 1, 1), boxcox=0).fit(y)
fit.forecast(1)
fit.model.fit(y.mask(y.index == "1955-06")).forecast(1)
fit.process.psi(1)
fit.process.acf(1)
ts.detect_outliers(y, fit.model)
ts.GARCH(2, 0, mean=(2, 0)).fit(ts.datasets.load("nyse")).forecast(1)
level = ts.Structural(period=1).fit(y)
level.smooth()
level.bootstrap(1, 50, 3, refit=False, seed=1)
level.system.simulate(1, seed=1)
ts.StochasticVolatility().fit(ts.datasets.load("nyse"))
nile = ts.datasets.load("nile")
ts.LSAR().fit(nile, horizon=1).bootstrap(1, 50, 3, method="percentile", seed=1)
ts.ARFIMA().simulate(2, {"d": 0.1})
ts.ARFIMA().covariance(2, {"d": 0.1})
