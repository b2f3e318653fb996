"""`ETSFit`: the components and forecasts of exponential smoothing (chapter 27)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tsteach.core.checks import generator, percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, normal_forecast, normal_quantile
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Seed, Vector

WEIGHTS = ("alpha", "beta", "gamma", "phi")


def psi_of(weights: Vector, period: int, count: int) -> Vector:
    """Return psi_0 = 1 and psi_j = alpha + beta (phi + ... + phi^j) + gamma [s divides j]."""
    (alpha, beta, gamma, phi), j = weights, np.arange(1, count)
    return np.append(1.0, alpha + beta * np.cumsum(phi**j) + gamma * (j % period == 0))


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
    _states: Matrix  # level, slope and season after each observation
    _fitted: Vector
    _errors: Vector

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
        table = pd.DataFrame(self._states, self._sample.index, ["level", "slope", "seasonal"])
        return table.loc[:, [True, bool(self.model.trend), bool(self.model.seasonal)]].copy()

    @property
    def fitted(self) -> pd.Series:
        """The forecast of each observation from the date before, at the estimates."""
        return self._sample.labelled(self._fitted, "fitted")

    def _residuals(self) -> Vector:
        return self._errors

    def _continued(self, shocks: Matrix) -> Matrix:
        """Run the model on from the last state, with a row of shocks for each step."""
        alpha, beta, gamma, phi = self._weights
        level, slope, _ = self._states[-1]
        seasons, paths = list(self._states[-self._period :, 2]), np.empty_like(shocks)
        product = self.model.seasonal == "multiplicative"
        for t, shock in enumerate(shocks):
            trend, season = level + phi * slope, seasons.pop(0)
            mean = trend * season if product else trend + season
            error = shock * mean if self.model.error == "multiplicative" else shock
            adjusted = error / season if product else error
            level, slope = trend + alpha * adjusted, phi * slope + beta * adjusted
            seasons.append(season + gamma * (error / level if product else error))
            paths[t] = mean + error
        return paths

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
        if exog is not None:
            raise InputError(f"{self.model} takes no regressors. SARIMA does.")
        h, level, method = whole(h, "h", 1), percentage(level), str(self.model)
        size, rng = (h, whole(paths, "paths", 2)), generator(seed)
        mean, sigma = self._continued(np.zeros((h, 1)))[:, 0], np.sqrt(self._estimates[-1])
        if "multiplicative" not in (self.model.error, self.model.seasonal):
            se = sigma * np.sqrt(np.cumsum(psi_of(self._weights, self._period, h) ** 2))
            return normal_forecast(method, level, self._sample, mean, se)
        futures = self._continued(sigma * rng.standard_normal(size))
        se = futures.std(axis=1)
        se[0] = sigma * (abs(mean[0]) if self.model.error == "multiplicative" else 1)
        quantile = partial(_quantile, futures, mean, se)
        return Forecast(method, level, self._sample, self._sample.future(h), mean, se, quantile)

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        model, season = self.model, f"S_{{t-{self._period}}}"
        alpha, beta, gamma, phi = (f"{weight:.3f}" for weight in self._weights)
        slope = rf"{phi}\," * model.damped + "b_{t-1}"
        trend = "m_{t-1}" + f" + {slope}" * bool(model.trend)
        mean, adjusted, relative = trend + f" + {season}" * bool(model.seasonal), "e_t", "e_t"
        if model.seasonal == "multiplicative":
            mean, adjusted, relative = rf"({trend})\,{season}", f"e_t / {season}", "e_t / m_t"
        error = "w_t" if model.error == "additive" else r"\hat y_{t \mid t-1}\,w_t"
        lines = [
            rf"y_t &= {mean} + e_t, \qquad e_t = {error}",
            rf"m_t &= {trend} + {alpha}\,{adjusted}",
            *[rf"b_t &= {slope} + {beta}\,{adjusted}"] * bool(model.trend),
            *[rf"S_t &= {season} + {gamma}\,{relative}"] * bool(model.seasonal),
        ]
        return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates and standard errors. A t test of a zero weight is not valid."""
        return super().to_frame()[["estimate", "stderr"]]

    def _formatted(self) -> pd.DataFrame:
        shown = self.to_frame().filter([*WEIGHTS, "sigma2"], axis=0)
        return shown.map("{:.4g}".format, na_action="ignore").astype(object).fillna("")

    def _footer(self) -> list[str]:
        starts = len(self._names) - self.arma_terms - 1
        return [f"Also estimated: {starts} starting state(s), in .params", *super()._footer()]
