"""`ETSFit`: the components and forecasts of exponential smoothing (chapter 27)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from tsteach.core.calendar import label
from tsteach.core.checks import generator, percentage, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, normal_forecast, normal_quantile
from tsteach.core.regressors import Exog
from tsteach.core.series import Sample
from tsteach.core.types import Matrix, Seed, Vector

WEIGHTS = ("alpha", "beta", "gamma", "phi")


def psi_of(weights: Vector, period: int, count: int) -> Vector:
    """Return psi_0 = 1 and psi_j = alpha + beta (phi + ... + phi^j) + gamma [s divides j]."""
    (alpha, beta, gamma, phi), j = weights, np.arange(1, count)
    return np.append(1.0, alpha + beta * np.cumsum(phi**j) + gamma * (j % period == 0))


def require_positive(model: object, sample: Sample) -> None:
    """Refuse a series that a multiplicative model cannot take."""
    if (y := sample.values).min() <= 0:
        raise InputError(
            f"{model} is multiplicative and needs positive values, but the series is "
            f"{y.min():g} at {label(sample.index[y.argmin()])}. Use additive parts."
        )


def _quantile(paths: Matrix, mean: Vector, se: Vector, probability: float) -> Vector:
    """Read a quantile from the paths, except at the first step, which is normal."""
    later = np.quantile(paths[1:], probability, axis=1, method="weibull")
    return np.append(normal_quantile(mean[:1], se[:1], probability), later)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ETSFit(Fit):
    """A fitted `ETS` model, with everything that a `Fit` has.

    Its `params` are whichever it has of the weights ``alpha``, ``beta``, ``gamma`` and the damping
    ``phi``; then the starting states ``level0``, ``slope0`` and ``season1``, ``season2``, ...,
    where season 1 is that of the first observation and the last follows from the rest; and
    ``sigma2``. With multiplicative errors, that and the `residuals` are relative to the forecast.
    Standard errors are those of nonlinear least squares, and a weight on a bound has none.

    Examples
    --------
    >>> fit = ts.ETS(trend="additive").fit(ts.datasets.load("bjsales")["sales"])
    >>> fit.components.iloc[-1].round(1).to_dict()
    {'level': 262.7, 'slope': 0.3}
    """

    _weights: Vector  # all four: 0 for an absent part, and phi = 1 if there is no damping
    _period: int  # 1 if there is no season
    _start: Vector  # before the first observation: the level, the slope, and the seasons in turn

    _allows_gaps = False

    @property
    def period(self) -> int | None:
        """The seasonal period: the one that was used, or else the calendar's."""
        return self._period if self._period > 1 else super().period

    @property
    def arma_terms(self) -> int:
        """The number of weights, which play the part of ARMA coefficients in a Ljung-Box test."""
        return sum(name in WEIGHTS for name in self._names)

    @property
    def components(self) -> pd.DataFrame:
        """The ``level`` and any ``slope`` and ``seasonal``, as they stood after each date."""
        names = ["level", "slope", "seasonal"]
        table = pd.DataFrame(self._filtered[:, 1:], self._sample.index, names)
        return table.loc[:, [True, bool(self.model.trend), bool(self.model.seasonal)]].copy()

    @property
    def _multiplicative(self) -> bool:
        return "multiplicative" in (self.model.error, self.model.seasonal)

    def _run(self, start: Vector, given: Matrix, observed: bool) -> Iterator[tuple[Any, ...]]:
        """Yield y_t, its forecast, and the new level, slope and season, for each row of `given`.

        The rows are observations, or else the shocks w_t that make them.
        """
        alpha, beta, gamma, phi = self._weights
        level, slope, *seasons = start
        product = self.model.seasonal == "multiplicative"
        relative = self.model.error == "multiplicative"
        for row in given:
            trend, season = level + phi * slope, seasons.pop(0)
            mean = trend * season if product else trend + season
            error = row - mean if observed else row * (mean if relative else 1)
            adjusted = error / season if product else error
            level, slope = trend + alpha * adjusted, phi * slope + beta * adjusted
            seasons.append(season + gamma * (error / level if product else error))
            yield mean + error, mean, level, slope, seasons[-1]

    @cached_property
    def _filtered(self) -> Matrix:
        """A row for each observation: its forecast, and the level, slope and season after it."""
        return np.array(list(self._run(self._start, self._values, observed=True)))[:, 1:]

    def _state_after(self, t: int) -> Vector:
        """Return the state after t observations, in the form of `_start`."""
        trend = self._filtered[t - 1, 1:3] if t else self._start[:2]
        seasons = np.append(self._start[2:], self._filtered[:t, 3])
        return np.append(trend, seasons[-self._period :])

    def _one_step(self) -> tuple[Vector, Vector]:
        mean = self._filtered[:, 0]
        size = np.abs(mean) if self.model.error == "multiplicative" else np.ones(len(mean))
        return mean, np.sqrt(self._estimates[-1]) * size

    def _residuals(self) -> Vector:
        mean = self._filtered[:, 0]
        return (self._values - mean) / (mean if self.model.error == "multiplicative" else 1)

    def _continued(self, shocks: Matrix) -> Matrix:
        """Run the model on from the last state, with a row of w_t for each step."""
        steps = self._run(self._state_after(len(self._sample)), shocks, observed=False)
        return np.array([y for y, *_ in steps])

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        return self._continued(np.sqrt(self._estimates[-1]) * shocks)

    def _applied(self, before: Self) -> Self:
        """Start from the state that the old data had reached by the first date of the new."""
        if self._multiplicative:
            require_positive(self.model, self._sample)
        return replace(self, _start=before._state_after(self._steps_after(before)))

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, paths: int = 9999, seed: Seed = 0
    ) -> Forecast:
        """Forecast h steps, taking the estimates as true.

        If nothing is multiplicative the forecast is normal, and its intervals are exact.
        Otherwise, after the first step, ``se`` and the quantiles come from so many simulated
        `paths`, by default with the same `seed` every time. The mean is never simulated: it is the
        path with no further errors. That is the exact expectation, except beyond one cycle of a
        multiplicative season, where it is off by a term of the order of the relative variance.
        """
        h, level, method = self._horizon_of(h, exog), percentage(level), str(self.model)
        size, rng = (h, whole(paths, "paths", 2)), generator(seed)
        mean, sigma = self._continued(np.zeros((h, 1)))[:, 0], np.sqrt(self._estimates[-1])
        if not self._multiplicative:
            se = sigma * np.sqrt(np.cumsum(psi_of(self._weights, self._period, h) ** 2))
            return normal_forecast(method, level, self._sample, mean, se)
        if mean.min() <= 0:
            warn(
                f"{method}: The forecast reaches zero at step {np.argmax(mean <= 0) + 1}, and a "
                "multiplicative model holds only above it. Use additive errors and season.",
                FitWarning,
            )
        futures = self._continued(sigma * rng.standard_normal(size))
        se = futures.std(axis=1)
        se[0] = sigma * (abs(mean[0]) if self.model.error == "multiplicative" else 1)
        quantile = partial(_quantile, futures, mean, se)
        return Forecast(method, level, self._sample, self._sample.future(h), mean, se, quantile)

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        model, season = self.model, f"S_{{t-{self._period}}}"
        alpha, beta, gamma, phi = (f"{weight:.3f}" for weight in self._weights)
        slope = rf"{phi}\,b_{{t-1}}" if model.damped else "b_{t-1}"
        trend = f"m_{{t-1}} + {slope}" if model.trend else "m_{t-1}"
        mean = f"{trend} + {season}" if model.seasonal else trend
        adjusted = relative = "e_t"
        if model.seasonal == "multiplicative":
            mean, adjusted, relative = rf"({trend})\,{season}", f"e_t / {season}", "e_t / m_t"
        error = "w_t" if model.error == "additive" else r"\hat y_{t \mid t-1}\,w_t"
        lines = [rf"y_t &= {mean} + e_t, \qquad e_t = {error}"]
        lines.append(rf"m_t &= {trend} + {alpha}\,{adjusted}")
        if model.trend:
            lines.append(rf"b_t &= {slope} + {beta}\,{adjusted}")
        if model.seasonal:
            lines.append(rf"S_t &= {season} + {gamma}\,{relative}")
        return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates and standard errors. A t test of a zero weight is not valid."""
        return super().to_frame()[["estimate", "stderr"]]

    def _formatted(self) -> pd.DataFrame:
        return super()._formatted().filter([*WEIGHTS, "sigma2"], axis=0)

    def _footer(self) -> list[str]:
        starts = len(self._names) - self.arma_terms - 1
        return [f"Also estimated: {starts} starting state(s), in .params", *super()._footer()]
