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
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Vector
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

    _design: Design  # of the data from which the estimates came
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
    def _memory(self) -> int:
        return len(self._design.delta)

    @property
    def _sigma(self) -> float:
        """The standard deviation of the noise, on the scale of `_z`."""
        return float(np.sqrt(self._estimates[-1])) / self._transform.slope

    @cached_property
    def _system(self) -> System:
        return state_form(self.process.phi, self.process.theta, self._design.delta)

    def _filter(self, h: int = 0, exog: Exog = None) -> tuple[Vector, Vector, Matrix]:
        """Filter the series less its regression, and h missing values after it.

        Returns the predictions of `_z`, their variances over sigma^2, and the covariance of the
        state that comes next.
        """
        centre = self._design.centres[-1]
        regression = self._beta @ self._design.regressor_levels(self._exog(h, exog))
        x = np.append(self._z - centre, np.full(h, np.nan)) - regression
        predictions, ratios, _, cov = diffuse_filter(self._system, x[None])
        return centre + (regression + predictions[0]), ratios, cov

    def _one_step(self) -> tuple[Vector, Vector]:
        predictions, ratios, _ = self._filter()
        known = np.where(np.isinf(ratios), np.nan, 1.0)
        return known * predictions, known * self._sigma * np.sqrt(ratios)

    def _residuals(self) -> Vector:
        return np.sqrt(self._estimates[-1]) * self._scaled_errors

    def _ahead(self, h: int, exog: Exog) -> tuple[Vector, Vector]:
        predictions, ratios, _ = self._filter(h, exog)
        if (unknown := np.isinf(ratios[-h:])).any():
            raise InputError(
                f"The gaps leave nothing from which to forecast "
                f"{label(self._sample.future(h)[unknown.argmax()])}: its season was observed too "
                "seldom. Use no seasonal difference, or fill the gaps with ts.fill_gaps."
            )
        return predictions[-h:], self._sigma * np.sqrt(ratios[-h:])

    @cached_property
    def _next_cov(self) -> Matrix:
        return self._filter()[2]

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Run the filter on, with the shocks as its standardised innovations."""
        Phi, a, Q = self._system[:3]
        P, errors = self._next_cov, np.empty_like(shocks)
        surprise = np.zeros((len(a), shocks.shape[1]))  # each path's state, less the forecast
        for step, shock in enumerate(shocks):
            move = P @ a / np.sqrt(a @ P @ a)  # of the state, for a shock of 1
            surprise += np.outer(move, shock)
            errors[step] = a @ surprise
            surprise, P = Phi @ surprise, Phi @ (P - np.outer(move, move)) @ Phi.T + Q
        return self._ahead(len(shocks), exog)[0][:, None] + self._sigma * errors

    def _simulated(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        """Draw the unknown state and then the noise, which for normal shocks is the same."""
        Phi, a, Q = self._system[:3]
        mean, errors = self._ahead(h, exog)[0], np.empty((h, paths))
        surprise = normal_draws(self._next_cov, paths, rng)
        for step in range(h):
            errors[step] = surprise @ a
            noise = np.outer(rng.standard_normal(paths), Q[0])  # Q = psi psi', and psi_0 = 1
            surprise = surprise @ Phi.T + noise
        return mean[:, None] + self._sigma * errors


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
        _transform=design.transform,
        _regressors=design.regressors,
        _design=design,
        _peak=peak,
        _beta=estimates.centred_beta,
    )
