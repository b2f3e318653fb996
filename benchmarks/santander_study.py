"""The two slow parts of chapter 23: the table of volatility models, and the backtest.

Run it with no arguments, once `make data` has fetched the series. It takes a few minutes and
writes results/santander_garch.csv and results/santander_forecasts.csv. The second holds forecasts
alone: the chapter adds the outcomes and the naive methods, and does the scoring.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import harness
import pandas as pd

import tsteach as ts

HORIZONS = [1, 7, 14, 28]
FIRST_ORIGIN, STEP = "2021-03-31", 10
LOG_SARIMA = ts.SARIMA((0, 1, 1), (1, 0, 1, 7), boxcox=0, shift=1)  # chosen in chapter 23


def splined(y: pd.Series) -> pd.Series:
    """Replace zeros by a spline. Those at the end, with nothing beyond them, stay zero."""
    return ts.fill_gaps(y.where(y > 0)).fillna(0)


@dataclass(frozen=True)
class Bootstrapped:
    """A fit whose forecast is its bootstrap with fixed parameters, as in the thesis."""

    fit: ts.GARCHFit

    @property
    def doubts(self) -> tuple[str, ...]:
        """What is suspect about the fit."""
        return self.fit.doubts

    def forecast(self, h: int, level: float) -> ts.Forecast:
        """Return the distribution of 2,000 paths."""
        return self.fit.bootstrap(h, level, 2000, refit=False, seed=23, progress=False)


def thesis_sarima(known: pd.Series) -> ts.Fit:
    """Fit the seasonal model of Díaz Garcés (2023) to what is known at an origin."""
    return ts.SARIMA((5, 0, 5), (2, 2, 0, 71)).fit(splined(known))


def thesis_garch(known: pd.Series) -> Bootstrapped:
    """Fit his volatility model to the same."""
    return Bootstrapped(ts.GARCH(1, 0, mean=(5, 5)).fit(splined(known)))


METHODS: dict[str, Any] = {
    "log SARIMA": LOG_SARIMA,
    "log SARIMA-GARCH": ts.SARIMAGARCH(LOG_SARIMA, ts.GARCH(1, 1)),
    "thesis GARCH": thesis_garch,
    "thesis SARIMA": thesis_sarima,
}


def forecasts(name: str, y: pd.Series) -> pd.DataFrame:
    """Backtest one method, and mark the origins at which its fit was doubtful."""
    run = ts.backtest(METHODS[name], y, max(HORIZONS), FIRST_ORIGIN, step=STEP, point="median")
    table = run.table[run.table["horizon"].isin(HORIZONS)]
    doubtful = table["origin"].isin(pd.to_datetime([doubt[:10] for doubt in run.doubts]))
    table = table.assign(method=name, doubtful=doubtful.astype(int))
    return table[["method", "origin", "horizon", "forecast", "lower", "upper", "doubtful"]]


def volatility_table(y: pd.Series) -> pd.DataFrame:
    """Fit GARCH and EGARCH models of orders up to (5, 5), each with an ARMA(5, 5) mean."""
    found = ts.auto_garch(splined(y), 5, 5, family="both", mean=(5, 5), criterion="aic")
    table = found.table.dropna(subset="loglik")
    table = table.assign(converged=table["dropped"] == "", doubtful=table["doubts"] != "")
    return table[
        ["model", "arch", "garch", "loglik", "aic", "persistence", "converged", "doubtful"]
    ]


def main() -> None:
    """Run both studies and save their tables."""
    warnings.simplefilter("ignore", ts.FitWarning)  # the tables record the doubts
    y = ts.datasets.load("covid_santander")
    harness.RESULTS.mkdir(exist_ok=True)
    table = pd.concat([forecasts(name, y) for name in METHODS])
    table.to_csv(harness.RESULTS / "santander_forecasts.csv", index=False, float_format="%.2f")
    volatility_table(y).round(4).to_csv(harness.RESULTS / "santander_garch.csv", index=False)


if __name__ == "__main__":
    main()
