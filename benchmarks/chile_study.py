"""The backtest of chapter 24: ``python benchmarks/chile_study.py``, once `make data` has run.

It takes a few minutes and writes results/chile_forecasts.csv, which holds forecasts alone: the
chapter adds the outcomes and the naive methods, and does the scoring. Every fit sees 239 days, as
in Rubilar Parra (2023). No outcome lies in the 239 days on which the chapter chose its models.
"""

from harness import RESULTS  # isort: skip

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import tsteach as ts

WINDOW, STEP, HORIZONS, REPLICATES = 239, 8, [1, 7, 14, 28, 50], 119
#: The first origin and the last outcome of each period.
PERIODS = {"earlier": ("2020-12-31", "2022-03-31"), "later": ("2022-11-25", "2023-08-31")}
COUNT_LSFN = ts.LSFN(degree=4, scale_degree=2)


@dataclass(frozen=True)
class Bootstrapped:
    """A fit whose forecast is the percentile bootstrap."""

    fit: ts.LocalFit

    @property
    def doubts(self) -> tuple[str, ...]:
        """What is suspect about the fit."""
        return self.fit.doubts

    def forecast(self, h: int, level: float, exog: pd.DataFrame) -> ts.Forecast:
        """Return the percentile forecast, seeded by the date of the origin."""
        seed = self.fit.residuals.index[-1].toordinal()
        return self.fit.bootstrap(
            h, level, REPLICATES, method="percentile", exog=exog, seed=seed, progress=False
        )


def percentile_bootstrap(known: pd.Series, exog: pd.DataFrame) -> Bootstrapped:
    """Fit the count LSFN to what is known at an origin."""
    return Bootstrapped(COUNT_LSFN.fit(known, exog, horizon=max(HORIZONS)))


def methods(dates: pd.DatetimeIndex) -> dict[str, tuple[Any, pd.DataFrame | None]]:
    """Return each model with its regressors. A sine lets every window choose the wave's phase."""
    angle = 2 * np.pi * np.arange(len(dates)) / 289
    wave = pd.DataFrame({"cosine": np.cos(angle), "sine": np.sin(angle)}, dates)
    weekdays = pd.get_dummies(dates.day_name(), dtype=float).set_axis(dates).drop(columns="Monday")
    return {
        "log LSAR": (ts.LSAR(degree=0, truncation=100, boxcox=0), weekdays),
        "log SARIMA": (ts.SARIMA((0, 1, 2), (0, 1, 1, 7), boxcox=0), None),
        "count LSFN, plug-in": (COUNT_LSFN, wave),
        "count LSFN, percentile": (percentile_bootstrap, wave),
    }


def forecasts(model: Any, y: pd.Series, exog: pd.DataFrame | None, start: str) -> pd.DataFrame:
    """Backtest one method, and mark the origins at which its fit was doubtful."""
    run = ts.backtest(
        model, y, max(HORIZONS), start, step=STEP, window=WINDOW, exog=exog, point="median"
    )
    table = run.table[run.table["horizon"].isin(HORIZONS)]
    doubtful = table["origin"].isin(pd.to_datetime([doubt[:10] for doubt in run.doubts]))
    table = table[["origin", "horizon", "forecast", "lower", "upper"]]
    return table.assign(doubtful=doubtful.astype(int))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.FitWarning)  # the table records the doubts
    cases = ts.datasets.load("covid_chile")
    tables = {
        (name, period): forecasts(model, cases[:end], exog, start)
        for period, (start, end) in PERIODS.items()
        for name, (model, exog) in methods(cases[:end].index).items()
    }
    found = pd.concat(tables, names=["method", "period", None]).droplevel(2)
    found.to_csv(RESULTS / "chile_forecasts.csv", float_format="%.1f")
