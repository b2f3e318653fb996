"""`StochasticVolatilityFit`: the volatility and forecasts of a fitted model (chapter 16)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import scipy

from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.latex import latex_lines, latex_number
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Vector
from tsteach.volatility.mixture import mixture_smoother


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
        mean = f"{latex_number(self._centre)} + " * bool(self._centre)
        return latex_lines(
            rf"r_t = {mean}\exp\{{({alpha:.3f} + x_t) / 2\}}\, z_t",
            rf"x_t = {phi:.4f}\, x_{{t-1}} + w_t, \quad \sigma_w = {sigma_w:.4f}",
        )

    def _footer(self) -> list[str]:
        return super()._footer() + [f"{self.zeros} zero(s) counted as missing"] * bool(self.zeros)

    @cached_property
    def _log_scale(self) -> float:
        """The logarithm of the volatility when x_t is zero."""
        squares = (self._sample.values - self._centre) ** 2
        return float(
            np.log(np.nanmean(squares / np.exp(self._states[0] + self._states[1] / 2))) / 2
        )

    def _sigma(self, mean: Vector, variance: Vector) -> Vector:
        """Return the root of the expected variance, for a normal x_t."""
        return np.exp(self._log_scale + mean / 2 + variance / 4)

    def _residuals(self) -> Vector:
        return (self._sample.values - self._centre) / self._sigma(*self._states[:2])

    @property
    def fitted(self) -> pd.Series:
        """The conditional mean, which is constant."""
        return self._sample.labelled(np.full(len(self._sample), self._centre), "fitted")

    @property
    def volatility(self) -> pd.Series:
        """The standard deviation of each return given those before it, as a GARCH's is."""
        return self._sample.labelled(self._sigma(*self._states[:2]), "volatility")

    def smoothed_volatility(self, level: float = 95) -> pd.DataFrame:
        """Return the ``mean``, ``lower`` and ``upper`` of the volatility, given all the returns."""
        mean, variance = mixture_smoother(self._states, float(self._estimates[1]))
        centre, sd, logs = self._log_scale + mean / 2, np.sqrt(variance) / 2, BoxCox(0)
        tail = 0.5 - percentage(level) / 200
        limits = {
            "lower": logs.quantile(centre, sd, tail),
            "upper": logs.quantile(centre, sd, 1 - tail),
        }
        return pd.DataFrame({"mean": logs.moments(centre, sd)[0], **limits}, self._sample.index)

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast the returns, and as ``.volatility`` their volatility.

        The intervals take z_t as normal, and allow for not knowing the volatility, even today's.
        """
        if exog is not None:
            raise InputError(f"{self.model} takes no regressors. Fit it to a model's residuals.")
        (_, phi, sigma_w, *_), (x, P) = self._estimates, self._states[2:4, -1]
        decay = phi ** np.arange(whole(h, "h", 1) + 1)
        mean, variance = x * decay[1:], P * decay[1:] ** 2 + sigma_w**2 * np.cumsum(decay[:-1] ** 2)
        logs = self._log_scale + mean / 2, np.sqrt(variance) / 2
        past = replace(self._sample, values=self.volatility.to_numpy(), name="volatility", attrs={})
        return Forecast(
            str(self.model), percentage(level), self._sample, self._sample.future(h),
            np.full(h, self._centre), self._sigma(mean, variance),
            partial(_quantile, self._centre, *logs),
            _volatility=partial(BoxCox(0).forecast, str(self.model), level, past, *logs),
        )  # fmt: skip
