"""`SARIMAFit`: the residuals, forecasts and simulated futures of a fitted model (chapter 7).

All three come from the Kalman filter, run on the series less its regression. A forecast is the
filter's prediction of a missing value, so it is exact for a short series and for one with gaps.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsteach.arima.design import Design
from tsteach.arima.equation import sarima_equation
from tsteach.arima.estimates import Peak, doubts_about, estimates_at, split
from tsteach.arima.process import ARMA, normal_draws
from tsteach.arima.stateform import state_form
from tsteach.core.calendar import label
from tsteach.core.checks import generator, percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Seed, Vector
from tsteach.statespace.diffuse import System, diffuse_filter


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SARIMAFit(Fit):
    """A fitted `SARIMA`, with everything that a `Fit` has.

    Its `params` are ``ar1 ... ma1 ... sar1 ... sma1 ...``, then ``mean`` or ``drift``, the
    regressors by name, and ``sigma2``. The first d + sD `residuals` are NaN.

    Examples
    --------
    >>> fit = ts.SARIMA((2, 0, 0)).fit(ts.datasets.load("sunspots"))
    >>> fit.roots[["modulus", "period"]].round(1).iloc[0].tolist()
    [1.2, 10.9]
    """

    _design: Design
    _peak: Peak
    _beta: Vector

    @property
    def period(self) -> int | None:
        """The seasonal period of the model, or else that of the calendar."""
        return self.model.seasonal[3] if any(self.model.seasonal) else super().period

    @property
    def arma_terms(self) -> int:
        """p + q + P + Q."""
        return sum(self._peak.orders)

    @cached_property
    def process(self) -> ARMA:
        """The fitted `ARMA` process of the differenced series."""
        ar, ma, sar, sma = split(self._estimates, self._peak.orders).values()
        return ARMA(ar, ma, sar, sma, self._design.differences[2], self._estimates[-1])

    @property
    def roots(self) -> pd.DataFrame:
        """The roots of the fitted polynomials, as in `ARMA.roots`."""
        return self.process.roots

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        k = self.arma_terms
        return sarima_equation(self.process, self._design, self._estimates[k:-1])

    @property
    def _sigma(self) -> float:
        """The standard deviation of the noise on the scale of `Design.levels`."""
        return float(np.sqrt(self._estimates[-1])) / self._design.transform.slope

    def _system(self) -> System:
        return state_form(self.process.phi, self.process.theta, self._design.delta)

    def _regression(self, levels: Matrix) -> Vector:
        return self._design.centres[-1] + self._beta @ levels

    @cached_property
    def _errors(self) -> Vector:
        """The series less its regression: the ARIMA process x_t."""
        return self._design.levels[-1] - self._beta @ self._design.levels[:-1]

    def _filter(self, h: int) -> tuple[Vector, Vector, Vector, Matrix]:
        """Filter x_t and h missing values after it."""
        x = np.concatenate([self._errors, np.full(h, np.nan)])
        predictions, variances, state, cov = diffuse_filter(self._system(), x[None])
        return predictions[0], variances, state[0], cov

    @cached_property
    def _one_step(self) -> tuple[Vector, Vector]:
        predictions, variances, _, _ = self._filter(0)
        return np.where(np.isinf(variances), np.nan, predictions), variances

    def _residuals(self) -> Vector:
        predictions, variances = self._one_step
        return self._design.transform.slope * (self._errors - predictions) / np.sqrt(variances)

    @property
    def fitted(self) -> pd.Series:
        """The one-step predictions in the units of the series: medians, after a Box-Cox."""
        z = self._one_step[0] + self._regression(self._design.levels[:-1])
        return self._sample.labelled(self._design.transform.inverse(z), "fitted")

    def _ahead(self, h: int, exog: Exog) -> tuple[pd.Index, Vector, Vector, Vector]:
        """Return the dates, the regression, and the mean and variance ratio of x_t on them."""
        dates, design = self._sample.future(whole(h, "h", 1)), self._design
        levels = design.future_levels(design.regressors.ahead(self._sample, dates, exog))
        predictions, variances, _, _ = self._filter(h)
        if np.isinf(variances[-h:]).any():
            raise InputError(
                f"The gaps leave nothing from which to forecast "
                f"{label(dates[np.isinf(variances[-h:]).argmax()])}: its season was observed too "
                "seldom. Use no seasonal difference, or fill the gaps with ts.fill_gaps."
            )
        return dates, self._regression(levels), predictions[-h:], variances[-h:]

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast the h steps that follow the last observation.

        Parameters
        ----------
        h : int
        level : float
            The coverage of the interval, in percent. It is Gaussian, and takes the estimates
            for the true parameters.
        exog : table, optional
            The future values of the regressors, matched by name and by date. Unlabelled values
            are taken in order.
        """
        level, transform = percentage(level), self._design.transform
        _, regression, predictions, variances = self._ahead(h, exog)
        mean, se = regression + predictions, self._sigma * np.sqrt(variances)
        return transform.forecast(str(self.model), level, self._sample, mean, se)

    def simulate(
        self, h: int, paths: int = 1, *, exog: Exog = None, seed: Seed = None
    ) -> pd.DataFrame:
        """Draw possible futures given the data, with a row for each date and a column for each.

        Use them for what a `Forecast` cannot say, such as an interval for a yearly total.

        Examples
        --------
        >>> fit = ts.SARIMA((1, 0, 0)).fit(ts.datasets.load("nile"))
        >>> fit.simulate(5, paths=100, seed=1).shape
        (5, 100)
        """
        dates, regression, predictions, _ = self._ahead(h, exog)
        rng, system = generator(seed), self._system()
        surprise = normal_draws(self._filter(0)[3], whole(paths, "paths", 1), rng)
        psi, errors = system.state_cov[0], np.empty((h, paths))  # Q = psi psi', and psi_0 = 1
        for step in range(h):
            errors[step] = surprise @ system.observation
            surprise = surprise @ system.transition.T + np.outer(rng.standard_normal(paths), psi)
        z = (regression + predictions)[:, None] + self._sigma * errors
        return pd.DataFrame(self._design.transform.inverse(z), dates).rename_axis(columns="path")


def make_fit(model: Any, design: Design, peak: Peak) -> SARIMAFit:
    """Complete a climb with standard errors. Doubts are recorded, and not yet raised."""
    estimates = estimates_at(design, peak)
    return SARIMAFit(
        model=model,
        loglik=peak.loglik,
        nobs=design.nobs,
        converged=bool(peak.converged),
        doubts=doubts_about(peak, estimates),
        _sample=design.sample,
        _names=(*model._arma_names, *design.names, "sigma2"),
        _estimates=estimates.values,
        _cov=estimates.cov,
        _design=design,
        _peak=peak,
        _beta=estimates.centred_beta,
    )
