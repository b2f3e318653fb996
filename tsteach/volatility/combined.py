"""`SARIMAGARCH`: a seasonal ARIMA for the mean, and a volatility model for its shocks.

The error of a forecast h steps ahead is still w_{n+h} + psi_1 w_{n+h-1} + ..., but each shock now
has a variance of its own, which the volatility model forecasts (chapter 11).
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.fit import SARIMAFit
from tsteach.arima.prediction import psi_weights
from tsteach.arima.sarima import SARIMA
from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import percentage
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.latex import latex_lines
from tsteach.core.regressors import Exog
from tsteach.core.types import Seed, SeriesLike, Vector
from tsteach.volatility.equation import variance_equation
from tsteach.volatility.fit import GARCHFit
from tsteach.volatility.garch import GARCH, VolatilityModel


def _quantile(
    transform: BoxCox, mean: Vector, se: Vector, shocks: Forecast, probability: float
) -> Vector:
    """Give the error the shape of the shocks, and undo the transformation."""
    return transform.inverse(mean + se * shocks._quantile(probability) / shocks._se)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SARIMAGARCHFit(Fit):
    """A fitted `SARIMAGARCH`. Its `residuals` are standardised by the volatility.

    Attributes
    ----------
    mean_fit : SARIMAFit
    volatility_fit : GARCHFit
        Fitted to the residuals of the first, so on the scale of any transformation.
    """

    mean_fit: SARIMAFit
    volatility_fit: GARCHFit

    @property
    def period(self) -> int | None:
        """The seasonal period of the mean."""
        return self.mean_fit.period

    @property
    def arma_terms(self) -> int:
        """p + q + P + Q."""
        return self.mean_fit.arma_terms

    @property
    def volatility(self) -> pd.Series:
        """The conditional standard deviation of the shocks. NaN where there is no residual."""
        return self._sample.labelled(self._padded(self.volatility_fit._filtered[1]), "volatility")

    def _padded(self, values: Vector) -> Vector:
        return np.concatenate([np.full(len(self._sample) - len(values), np.nan), values])

    def _residuals(self) -> Vector:
        return self._padded(self.volatility_fit._residuals())

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        variance = variance_equation(
            self.volatility_fit._estimates, self.volatility_fit.model._shape
        )
        return latex_lines(self.mean_fit.equation(), variance)

    def _ahead(self, h: int, exog: Exog) -> tuple[Vector, Vector, Vector]:
        """On the working scale: the mean, psi, and the variance owed to an uncertain state."""
        fit, (d, D, _) = self.mean_fit, self.mean_fit._design.differences
        _, regression, predictions, ratios = fit._ahead(h, exog)
        psi = psi_weights(fit.process, h - 1, d=d, D=D).to_numpy()
        state = fit._sigma**2 * np.maximum(ratios - np.cumsum(psi**2), 0)
        return regression + predictions, psi / fit._design.transform.slope, state

    def forecast(self, h: int, level: float = 95, exog: Exog = None, *, seed: Seed = 0) -> Forecast:
        """Forecast as the SARIMA does, with intervals whose width follows the volatility.

        `seed` is that of `GARCHFit.forecast`. After a Box-Cox transformation, the mean is
        adjusted as if the error were normal.
        """
        (mean, psi, state), transform = self._ahead(h, exog), self.mean_fit._design.transform
        shocks = self.volatility_fit.forecast(h, percentage(level), seed=seed)
        se = np.sqrt(state + np.convolve(shocks._se**2, psi**2)[:h])
        moments, quantile = (
            transform.moments(mean, se),
            partial(_quantile, transform, mean, se, shocks),
        )
        dates, volatility = self._sample.future(h), shocks._volatility
        return Forecast(
            str(self.model),
            shocks.level,
            self._sample,
            dates,
            *moments,
            quantile,
            _volatility=volatility,
        )

    def bootstrap(
        self,
        h: int,
        level: float = 95,
        replicates: int = 999,
        *,
        exog: Exog = None,
        refit: bool = True,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> Forecast:
        """Pass the shocks of `GARCHFit.bootstrap` through the SARIMA. The arguments are its.

        Only the volatility model is refitted: the SARIMA's estimates are taken as known.
        """
        mean, psi, _ = self._ahead(h, exog)
        shocks, rest = self.volatility_fit._replicates(
            h, level, replicates, refit, seed, n_jobs, progress
        )
        paths = self.mean_fit._design.transform.inverse(
            mean + scipy.signal.lfilter(psi, [1.0], shocks)
        )
        rest["method"] = f"{self.mean_fit.model} and {rest['method']}"
        return replace(path_forecast("", level, self._sample, paths), **rest)  # type: ignore[arg-type]


@dataclass(frozen=True)
class SARIMAGARCH:
    """A `SARIMA` whose shocks follow a `GARCH` or an `EGARCH`, fitted in two steps.

    The SARIMA is fitted as if the variance were constant, which leaves its estimates consistent
    but their standard errors too hopeful. The volatility model, with its mean set to zero, is
    then fitted to the residuals. For a joint fit with no season, use ``GARCH(mean=(p, q))``.

    Examples
    --------
    >>> model = ts.SARIMAGARCH(ts.SARIMA((0, 1, 1), boxcox=0), ts.GARCH(1, 1))
    >>> model.fit(ts.datasets.load("sp500")).params.index.tolist()
    ['ma1', 'omega', 'alpha1', 'beta1']
    """

    mean: SARIMA
    volatility: VolatilityModel = field(default_factory=GARCH)

    def __post_init__(self) -> None:
        if not (isinstance(self.mean, SARIMA) and isinstance(self.volatility, VolatilityModel)):
            raise InputError("Give a ts.SARIMA and then a ts.GARCH or ts.EGARCH, neither fitted.")
        if not isinstance(self.volatility.mean, str):
            raise InputError("The SARIMA is the mean. Leave mean= out of the volatility model.")
        object.__setattr__(self, "volatility", replace(self.volatility, mean="zero"))

    def __str__(self) -> str:
        return f"{self.mean} and {replace(self.volatility, mean='constant')}"

    def fit(self, y: SeriesLike, exog: Exog = None) -> SARIMAGARCHFit:
        """Fit the mean, and then the volatility. The series must have no gaps inside."""
        first = self.mean.fit(y, exog)
        first._sample.complete(str(self.volatility))
        second = self.volatility.fit(first.residuals)
        if shared := set(first._names) & set(second._names):
            raise InputError(f"The model has a parameter {shared.pop()!r}. Rename that regressor.")
        ratios = first._one_step[1]
        return SARIMAGARCHFit(
            model=replace(self, mean=first.model),
            loglik=second.loglik - float(np.log(ratios[np.isfinite(ratios)]).sum()) / 2,
            nobs=second.nobs,
            converged=first.converged and second.converged,
            doubts=first.doubts + second.doubts,
            _sample=first._sample,
            _names=first._names[:-1] + second._names,
            _estimates=np.concatenate([first._estimates[:-1], second._estimates]),
            _cov=scipy.linalg.block_diag(first._cov[:-1, :-1], second._cov),
            mean_fit=first,
            volatility_fit=second,
        )
