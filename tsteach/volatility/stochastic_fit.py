"""`StochasticVolatilityFit`: the volatility and forecasts of a fitted model (chapter 16)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd
import scipy

from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import percentage
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.latex import latex_lines, latex_number
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Vector
from tsteach.volatility.mixture import mixture_smoother


def log_squares(returns: Vector, centre: float) -> tuple[Vector, int]:
    """Return log (r_t - centre)^2, with NaN for a return of zero, and the count of those."""
    zeros = (returns == 0) | (returns == centre)
    return 2 * np.log(np.abs(np.where(zeros, np.nan, returns - centre))), int(zeros.sum())


def _quantile(centre: float, mean: Vector, sd: Vector, probability: float) -> Vector:
    """Return a quantile of centre + sigma z, where log sigma is normal, by bisection."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(61)
    sigmas, weights = np.exp(mean + np.outer(nodes, sd)), weights / weights.sum()
    size = -scipy.special.ndtri(tail := min(probability, 1 - probability))
    low, high = size * sigmas[0], size * sigmas[-1]
    for _ in range(60 * (size > 0)):
        middle = np.sqrt(low) * np.sqrt(high)
        short = weights @ scipy.special.ndtr(-middle / sigmas) > tail
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return centre + np.sign(probability - 0.5) * high


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StochasticVolatilityFit(Fit):
    """A fitted `StochasticVolatility`, with everything that a `Fit` has.

    The log-likelihood is that of the returns, so it can be set beside a GARCH's on the same
    observations. It is approximate, and for the method "gaussian" only a quasi-likelihood, whose
    standard errors are the sandwich ones. The volatility is scaled so that the `residuals`, the
    returns over their predicted volatility, have a mean square of one whatever the shape of z_t.

    Attributes
    ----------
    zeros : int
        The returns that were exactly zero. The filter treated them as missing, but they count
        in the mean and in that mean square.
    """

    zeros: int
    _centre: float
    _states: Matrix  # from `mixture_filter`

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        alpha, phi, sigma_w = self._estimates[:3]
        mean = f"{latex_number(self._centre)} + " if self._centre else ""
        return latex_lines(
            rf"r_t = {mean}\exp\{{({alpha:.3f} + x_t) / 2\}}\, z_t",
            rf"x_t = {phi:.4f}\, x_{{t-1}} + w_t, \quad \sigma_w = {sigma_w:.4f}",
        )

    def _footer(self) -> list[str]:
        note = [f"{self.zeros} zero(s) counted as missing"] if self.zeros else []
        return super()._footer() + note

    @cached_property
    def _log_scale(self) -> float:
        """The logarithm of the volatility when x_t is zero."""
        first = self._estimated
        squares, (mean, variance) = (first._values - self._centre) ** 2, first._states[:2]
        return float(np.log(np.nanmean(squares / np.exp(mean + variance / 2))) / 2)

    def _sigma(self, mean: Vector, variance: Vector) -> Vector:
        """Return the root of the expected variance, for a normal x_t."""
        return np.exp(self._log_scale + mean / 2 + variance / 4)

    def _one_step(self) -> tuple[Vector, Vector]:
        return np.full(len(self._sample), self._centre), self._sigma(*self._states[:2])

    def _states_ahead(self, h: int) -> tuple[Vector, Vector]:
        """Return the mean and variance of x_t on each of the next h dates."""
        phi, sigma_w = self._estimates[1:3]
        x, P = self._states[2:4, -1]
        decay = phi ** np.arange(h + 1)
        return x * decay[1:], P * decay[1:] ** 2 + sigma_w**2 * np.cumsum(decay[:-1] ** 2)

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Scale shocks that, like the residuals, hold the surprise in the volatility too."""
        return self._centre + self._sigma(*self._states_ahead(len(shocks)))[:, None] * shocks

    def _simulated(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        """Draw today's state, its own shocks, and then z_t."""
        phi, sigma_w = self._estimates[1:3]
        x, P = self._states[2:4, -1]
        today = rng.normal(x, np.sqrt(P), paths)
        w = rng.normal(0, sigma_w, (h, paths))
        states = scipy.signal.lfilter([1], [1, -phi], np.vstack([today, w]), axis=0)[1:]
        return self._centre + self._sigma(states, 0 * states) * self._shocks(rng, h, paths)

    def _applied(self, before: Self) -> Self:
        logs, zeros = log_squares(self._values, self._centre)
        return replace(self, zeros=zeros, _states=self.model._filtered(logs, self._estimates))

    def _log_densities(self) -> Vector:
        return self._states[4] - log_squares(self._values, self._centre)[0] / 2

    @property
    def volatility(self) -> pd.Series:
        """The standard deviation of each return given those before it, as a GARCH's is."""
        return self._sample.labelled(self._predicted[1], "volatility")

    def smoothed_volatility(self, level: float = 95) -> pd.DataFrame:
        """Return the ``mean``, ``lower`` and ``upper`` of the volatility, given all the returns."""
        mean, variance = mixture_smoother(self._states, float(self._estimates[1]))
        centre, sd = self._log_scale + mean / 2, np.sqrt(variance) / 2  # of the logarithm
        half = sd * scipy.special.ndtri(0.5 + percentage(level) / 200)
        logs = {"mean": centre + sd**2 / 2, "lower": centre - half, "upper": centre + half}
        return np.exp(pd.DataFrame(logs, self._sample.index))

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast the returns, and as ``.volatility`` their volatility.

        The intervals take z_t as normal, and allow for not knowing the volatility, even today's.
        """
        mean, variance = self._states_ahead(self._horizon_of(h, exog))
        logs = self._log_scale + mean / 2, np.sqrt(variance) / 2
        past = replace(self._sample, values=self.volatility.to_numpy(), name="volatility", attrs={})
        return Forecast(
            str(self.model), percentage(level), self._sample, self._sample.future(h),
            np.full(h, self._centre), self._sigma(mean, variance),
            partial(_quantile, self._centre, *logs),
            _volatility=partial(BoxCox(0).forecast, str(self.model), level, past, *logs),
        )  # fmt: skip
