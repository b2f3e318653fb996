"""Regression on time: polynomial trends, and sines and cosines (chapter 3).

Time is counted as t = 1, ..., n. The least squares are statsmodels'.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.checks import numbers, whole
from tsteach.core.errors import InputError
from tsteach.core.seasons import season_clock, with_closed_times
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """The result of `trend_regression` or `harmonic_regression`.

    Attributes
    ----------
    params : Series
        ``intercept``, ``t``, ``t^2``, ..., then ``cos(P)`` and ``sin(P)`` for each period P.
    stderr : Series
        The usual standard errors. They assume uncorrelated errors, and are far too small for
        most time series.
    fitted, residuals : Series
    r_squared : float
    """

    params: pd.Series
    stderr: pd.Series
    fitted: pd.Series
    residuals: pd.Series
    r_squared: float
    _periods: tuple[float, ...]

    @property
    def cycles(self) -> pd.DataFrame:
        """Each wave as amplitude * cos(2 pi t / period + phase), indexed by its period."""
        a, b = (
            np.array([self.params.get(f"{wave}({period:g})", 0.0) for period in self._periods])
            for wave in ("cos", "sin")
        )
        waves = {"amplitude": np.hypot(a, b), "phase": np.arctan2(-b, a)}
        return pd.DataFrame(waves, pd.Index(self._periods, name="period"))

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates beside their standard errors."""
        return pd.DataFrame({"estimate": self.params, "stderr": self.stderr})

    def __repr__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.4g}".format)
        return f"{table}\nR-squared {self.r_squared:.3f}"


def _regress(sample: Sample, degree: int, periods: tuple[float, ...]) -> Regression:
    from statsmodels.regression.linear_model import OLS

    n, powers = len(sample), range(whole(degree, "degree") + 1)
    t, clock = np.arange(1.0, n + 1), 1 + season_clock(sample, max(periods, default=None))
    columns = {{0: "intercept", 1: "t"}.get(k, f"t^{k}"): (t / n) ** k for k in powers}
    for period in periods:
        columns[f"cos({period:g})"] = np.cos(2 * np.pi * clock / period)
        if period != 2:  # the fastest wave has no sine: it is zero at every whole t
            columns[f"sin({period:g})"] = np.sin(2 * np.pi * clock / period)
    design, present = pd.DataFrame(columns), ~np.isnan(sample.values)
    level = np.nanmean(sample.require(len(columns) + 1, "This regression").values)
    if np.linalg.matrix_rank(design[present]) < len(columns):
        raise InputError("These terms cannot be told apart on this series. Use fewer of them.")
    result = OLS(sample.values[present] - level, design[present]).fit()
    units = np.r_[float(n) ** np.array(powers), np.ones(len(columns) - len(powers))]
    params, deviations = result.params / units, design.to_numpy() @ result.params.to_numpy()
    params["intercept"] += level
    fitted = sample.labelled(level + deviations, "fitted")
    residuals = sample.labelled(sample.values - level - deviations, "residual")
    return Regression(
        params, result.bse / units, fitted, residuals, float(result.rsquared), periods
    )


def trend_regression(y: SeriesLike, degree: int = 1) -> Regression:
    """Fit a polynomial in t = 1, ..., n by least squares. The residuals are the detrended series.

    Examples
    --------
    >>> ts.trend_regression([3, 5, 7, 9]).params.round(9).to_dict()
    {'intercept': 1.0, 't': 2.0}
    """
    return _regress(as_sample(y).trimmed(), degree, ())


def harmonic_regression(
    y: SeriesLike,
    period: float | Sequence[float] | None = None,
    harmonics: int = 1,
    *,
    degree: int = 0,
) -> Regression:
    """Fit sines and cosines of known period, and a polynomial trend, by least squares.

    Parameters
    ----------
    y : series
    period : float or sequence of floats, optional
        In observations, not necessarily whole. By default from the calendar: 52.18 for weeks.
    harmonics : int
        How many waves for each period P: those of length P, P / 2, ..., P / harmonics.
    degree : int
        Of the trend.

    Examples
    --------
    >>> x = ts.simulate.signal_plus_noise(5000, period=50, amplitude=2, phase=1, seed=1)
    >>> ts.harmonic_regression(x, period=50).cycles.round(1)
            amplitude  phase
    period
    50.0          2.0    1.0
    """
    sample, harmonics = as_sample(y).trimmed(), whole(harmonics, "harmonics", 1)
    given: Any = period
    if period is None:
        given = sample.calendar.exact_period or sample.season(None, "Harmonic regression")
    lengths = [float(p / k) for p in numbers(given, "period") for k in range(1, harmonics + 1)]
    if min(lengths, default=0) < 2:
        raise InputError(
            "No wave shorter than 2 observations can be seen, so period / harmonics must be 2 or "
            f"more, but period={given} and harmonics={harmonics}."
        )
    sample = with_closed_times(sample, max(lengths))
    return _regress(sample, degree, tuple({f"{p:g}": p for p in lengths}.values()))
