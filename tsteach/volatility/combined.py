"""`SARIMAGARCH`: a seasonal ARIMA for the mean, and a volatility model for its shocks.

The error of a forecast h steps ahead is still w_{n+h} + psi_1 w_{n+h-1} + ..., but each shock now
has a variance of its own, which the volatility model forecasts (chapter 11).
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.fit import SARIMAFit
from tsteach.arima.prediction import psi_weights
from tsteach.arima.sarima import SARIMA
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.latex import latex_lines
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Seed, SeriesLike, Vector
from tsteach.volatility.equation import variance_equation
from tsteach.volatility.fit import GARCHFit
from tsteach.volatility.garch import GARCH, VolatilityModel


def _quantile(mean: Vector, se: Vector, shocks: Forecast, probability: float) -> Vector:
    """Give the error the shape of the shocks."""
    return mean + se * shocks._quantile(probability) / shocks._se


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

    _allows_gaps = False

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

    @property
    def _memory(self) -> int:
        return self.mean_fit._memory

    @property
    def _sigma(self) -> float:
        """The standard deviation that the SARIMA gives to every shock."""
        return float(np.sqrt(self.mean_fit._estimates[-1]))

    def _one_step(self) -> tuple[Vector, Vector]:
        mean, sd = self.mean_fit._predicted
        return mean, sd * self.volatility.to_numpy() / self._sigma

    def _shocks(self, rng: np.random.Generator, h: int, paths: int) -> Matrix:
        return self.volatility_fit._shocks(rng, h, paths)

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        return self.mean_fit._paths(self.volatility_fit._paths(shocks, None) / self._sigma, exog)

    def _applied(self, before: Self) -> Self:
        first = self.mean_fit.apply(self.y, self._regressors)
        second = self.volatility_fit.apply(first.residuals)
        return replace(self, mean_fit=first, volatility_fit=second)

    def _shock_log_density(self, z: Vector) -> Vector:
        return self.volatility_fit._shock_log_density(z)

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        variance = variance_equation(self.volatility_fit._estimates, self.volatility_fit._shape)
        return latex_lines(self.mean_fit.equation(), variance)

    def _psi(self, h: int) -> Vector:
        """Return the effects on `_z` of a shock of 1 in the residuals of the mean."""
        d, D, _ = self.mean_fit._design.differences
        psi = psi_weights(self.mean_fit.process, h - 1, d=d, D=D)
        return psi.to_numpy() / self._transform.slope

    def forecast(self, h: int, level: float = 95, exog: Exog = None, *, seed: Seed = 0) -> Forecast:
        """Forecast as the SARIMA does, with intervals whose width follows the volatility.

        `seed` is that of `GARCHFit.forecast`. After a Box-Cox transformation, the mean is
        adjusted as if the error were normal.
        """
        mean, steady_se = self.mean_fit._ahead(self._horizon_of(h, exog), exog)
        shocks, psi = self.volatility_fit.forecast(h, level, seed=seed), self._psi(h)
        from_state = np.maximum(steady_se**2 - self._sigma**2 * np.cumsum(psi**2), 0)
        se = np.sqrt(from_state + np.convolve(shocks._se**2, psi**2)[:h])
        quantile, dates = partial(_quantile, mean, se, shocks), self._sample.future(h)
        fc = Forecast(str(self.model), shocks.level, self._sample, dates, mean, se, quantile)
        return self._transform.undone(replace(fc, _volatility=shocks._volatility), self._sample)

    def bootstrap(  # type: ignore[override]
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
        mean, _ = self.mean_fit._ahead(self._horizon_of(h, exog), exog)
        shocks = self.volatility_fit.bootstrap(
            h, level, replicates, refit=refit, seed=seed, n_jobs=n_jobs, progress=progress
        )
        paths = mean + scipy.signal.lfilter(self._psi(h), [1.0], shocks._paths)
        fc = replace(shocks, method=f"{self.mean_fit.model} and {shocks.method}", _paths=paths)
        return self._transform.undone(fc, self._sample)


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
        ratios = first._filter()[1]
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
            _transform=first._transform,
            _regressors=first._regressors,
            mean_fit=first,
            volatility_fit=second,
        )
