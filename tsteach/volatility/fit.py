"""`GARCHFit`: the volatility, forecasts and bootstrap of a fitted model (chapters 11 and 12)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.polynomials import psi_weights
from tsteach.core.bootstrap import run_replicates
from tsteach.core.checks import generator, numbers, percentage, whole
from tsteach.core.errors import FitWarning, warn
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, normal_quantile, path_forecast
from tsteach.core.regressors import Exog
from tsteach.core.series import Sample
from tsteach.core.types import Coefficients, Matrix, Seed, Vector
from tsteach.numerics.scoring import Maximum
from tsteach.volatility.bootstrap import draw_replicates
from tsteach.volatility.equation import garch_equation
from tsteach.volatility.estimates import blocks, covariances, doubts_about
from tsteach.volatility.likelihood import Data, to_parameters
from tsteach.volatility.recursions import MEAN_SIZE, Shape, extend, filter_series, parts
from tsteach.volatility.theory import Stationarity, shock_scale, stationarity

PATHS = 10_000


class Scaled(NamedTuple):
    """A series, and its standardised copy: data.y = (y - centre) / scale."""

    sample: Sample
    centre: float
    scale: float
    data: Data


def draw_shocks(nu: float, rng: np.random.Generator, size: tuple[int, ...]) -> Matrix:
    """Draw from Student's t with unit variance, or from the normal if nu is infinite."""
    return rng.standard_normal(size) if np.isinf(nu) else shock_scale(nu) * rng.standard_t(nu, size)


def _t_quantile(nu: float, mean: Vector, se: Vector, probability: float) -> Vector:
    return mean + se * shock_scale(nu) * scipy.special.stdtrit(nu, probability)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GARCHFit(Fit):
    """A fitted `GARCH` or `EGARCH`, with everything that a `Fit` has.

    Its `residuals` are the standardised ones, z_t = w_t / sigma_t, so that `ljung_box`,
    `mcleod_li` and ``plot.diagnostics`` check what the model has left. The w_t are its `errors`.

    Examples
    --------
    >>> fit = ts.GARCH().fit(ts.datasets.load("nyse"))
    >>> round(fit.persistence, 2), str(fit.volatility.idxmax())
    (0.92, '939')
    """

    _scaled: Scaled
    _peak: Maximum
    _c: Vector  # the parameters of the standardised series
    _robust_cov: Matrix

    _allows_gaps = False

    @property
    def _shape(self) -> Shape:
        return self._scaled.data.shape

    @property
    def arma_terms(self) -> int:
        """The number of ARMA coefficients in the mean."""
        return self._shape.ar + self._shape.ma

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        return garch_equation(self._estimates, self._shape)

    @property
    def robust_stderr(self) -> pd.Series:
        """Sandwich standard errors. With normal shocks they hold even if z_t is not normal."""
        return pd.Series(
            np.sqrt(self._robust_cov.diagonal()), list(self._names), name="robust stderr"
        )

    @property
    def stationarity(self) -> Stationarity:
        """The persistence, the conditions for stationarity and the moments, at the estimates."""
        return stationarity(self._estimates, self._shape)

    @property
    def persistence(self) -> float:
        """The sum of the alphas and betas, or for EGARCH of the betas."""
        return float(self.params.filter(regex="^(alpha|beta)").sum())

    @property
    def _nu(self) -> float:
        return float(self._c[-1]) if self._shape.student else np.inf

    @cached_property
    def _past(self) -> tuple[Vector, Vector]:
        """w_t and sigma_t^2 of the standardised series."""
        start = np.mean(self._origin._past[0] ** 2) if self._origin else np.nan
        return filter_series(self._c, self._shape, self._scaled.data.y, start)

    @property
    def _filtered(self) -> tuple[Vector, Vector]:
        """w_t and sigma_t in the units of the series."""
        return self._scaled.scale * self._past[0], self._scaled.scale * np.sqrt(self._past[1])

    def _extend(self, draws: Matrix) -> tuple[Matrix, Matrix]:
        """Return future y_t and sigma_t in the units of the series, given draws of z_t."""
        _, centre, scale, data = self._scaled
        y, sigma2 = extend(self._c, data.shape, *self._past, draws, 1.0)
        return centre + scale * y, scale * np.sqrt(sigma2)

    def _one_step(self) -> tuple[Vector, Vector]:
        w, sigma = self._filtered
        return self._values - w, sigma

    def _shocks(self, rng: np.random.Generator, h: int, paths: int) -> Matrix:
        return draw_shocks(self._nu, rng, (paths, h)).T

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        return self._extend(np.ascontiguousarray(shocks.T))[0].T

    def _applied(self, before: Self) -> Self:
        _, centre, scale, _ = self._scaled
        data = Data((self._values - centre) / scale, self._shape)
        return replace(self, _scaled=Scaled(self._sample, centre, scale, data))

    def _shock_log_density(self, z: Vector) -> Vector:
        if np.isinf(self._nu):
            return super()._shock_log_density(z)
        return scipy.stats.t.logpdf(z, self._nu, scale=shock_scale(self._nu))

    @property
    def errors(self) -> pd.Series:
        """The series less its conditional mean, w_t."""
        return self._sample.labelled(self._filtered[0], "error")

    @property
    def volatility(self) -> pd.Series:
        """The conditional standard deviation sigma_t, in the units of the series."""
        return self._sample.labelled(self._filtered[1], "volatility")

    def news_impact(self, shocks: Coefficients | None = None) -> pd.Series:
        """Return tomorrow's variance as a function of today's shock w_t.

        Every earlier variance is held at the mean squared error, and earlier news at its average.
        By default the shocks run to four standard deviations either way.
        """
        _, _, _, omega, news, sign, beta = parts(self._estimates, self._shape)
        usual = float(np.mean(self._filtered[0] ** 2))
        grid = np.sqrt(usual) * np.linspace(-4, 4, 161)
        w = grid if shocks is None else numbers(shocks, "shocks")
        if len(sign):
            z = w / np.sqrt(usual)
            impact = news[0] * (np.abs(z) - MEAN_SIZE) + sign[0] * z
            variance = np.exp(omega + beta.sum() * np.log(usual) + impact)
        else:
            variance = omega + (news[1:].sum() + beta.sum()) * usual + news[:1].sum() * w**2
        return pd.Series(variance, pd.Index(w, name="shock"), name="variance")

    def _future_sigmas(self, h: int, seed: Seed) -> Matrix:
        return self._extend(draw_shocks(self._nu, generator(seed), (PATHS, h)))[1]

    def _variances_under_residuals(self, h: int) -> Vector:
        """Return an EGARCH's expected variances, if the shocks to come are like its residuals.

        Each shock multiplies the variance k steps later by exp(z * rise_k), or exp(-z * fall_k).
        """
        impulses, z = np.outer([0, 1, -1], np.arange(h) == 0).astype(float), self._residuals()
        calm, rise, fall = 2 * np.log(self._extend(impulses)[1])
        effects = np.outer(np.maximum(z, 0), rise - calm) + np.outer(np.maximum(-z, 0), fall - calm)
        return np.exp(calm) * np.exp(effects).mean(axis=0).cumprod()

    def _variances(self, h: int, seed: Seed) -> Vector:
        if self._shape.signs and whole(h, "h", 1) > 1:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                if np.isfinite(self._nu):
                    variances = self._variances_under_residuals(h)
                else:
                    variances = np.mean(self._future_sigmas(h, seed) ** 2, axis=0)
            if not np.isfinite(variances).all():
                warn(f"{self.model}: The forecast variance overflows. Try a GARCH.", FitWarning)
            return variances
        # A GARCH is linear in z_t^2, whose expectation is 1.
        return self._extend(np.ones((1, whole(h, "h", 1))))[1][0] ** 2

    def forecast_variance(self, h: int, *, seed: Seed = 0) -> pd.Series:
        """Return the expected sigma_t^2 at each of the next h dates.

        It is exact for GARCH. Beyond one step an EGARCH averages 10,000 simulated paths, the
        same ones each time unless `seed` is changed. With t shocks that expectation is infinite
        in theory, so it is taken, exactly, over the fit's own standardised residuals instead.
        """
        return pd.Series(self._variances(h, seed), self._sample.future(h), name="variance")

    def _volatility_forecast(self, method: str, level: float, paths: Matrix) -> Forecast:
        sample = replace(self._sample, values=self._filtered[1], name="volatility", attrs={})
        return path_forecast(method, level, sample, paths)

    def _simulated_volatility(self, h: int, level: float, seed: Seed) -> Forecast:
        return self._volatility_forecast(str(self.model), level, self._future_sigmas(h, seed))

    def forecast(self, h: int, level: float = 95, exog: Exog = None, *, seed: Seed = 0) -> Forecast:
        """Forecast the series, with an interval shaped like the model's shocks.

        That shape is exact one step ahead, and an approximation beyond. The ``volatility`` of
        the result is simulated from the model, with the same `seed` as `forecast_variance`.
        Both take the estimates for the truth, which `bootstrap` does not.
        """
        h, level = self._horizon_of(h, exog), percentage(level)
        _, phi, theta, *_ = parts(self._c, self._shape)
        se = np.sqrt(np.convolve(self._variances(h, seed), psi_weights(phi, theta, h) ** 2)[:h])
        mean = self._extend(np.zeros((1, h)))[0][0]
        shape = normal_quantile if np.isinf(self._nu) else partial(_t_quantile, self._nu)
        volatility = partial(self._simulated_volatility, h, level, seed)
        dates, quantile = self._sample.future(h), partial(shape, mean, se)
        return Forecast(
            str(self.model), level, self._sample, dates, mean, se, quantile, _volatility=volatility
        )

    def bootstrap(  # type: ignore[override]
        self,
        h: int,
        level: float = 95,
        replicates: int = 999,
        *,
        refit: bool = True,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> Forecast:
        """Forecast by the bootstrap of Pascual, Romo and Ruiz, which assumes no shape of shock.

        Each replicate simulates a new series from the resampled residuals and refits the model
        to it. With those estimates it filters the observed series, and continues that with more
        resampled residuals.

        Parameters
        ----------
        h, level
            As in `forecast`.
        replicates : int
        refit : bool
            If False, the parameters stay fixed. Their uncertainty is then ignored, and the
            interval for the volatility one step ahead is a single point.
        seed : int or Generator, optional
        n_jobs : int
            Threads to use, or -1 for all. The result does not depend on it.
        progress : bool
            Whether a long run shows a progress bar.

        Returns
        -------
        Forecast
            Of the series. Its ``volatility`` is that of sigma_t, and ``failed_refits`` counts
            the replicates left out, which also raise a `FitWarning`.

        Examples
        --------
        >>> fc = ts.GARCH().fit(ts.datasets.load("nyse")).bootstrap(5, replicates=99, seed=1)
        >>> bool((fc.volatility.lower < fc.volatility.upper).all())
        True
        """
        _, centre, scale, data = self._scaled
        z, start = self._scaled_errors, float(np.mean(self._past[0] ** 2))
        h, level, method = whole(h, "h", 1), percentage(level), self._bootstrap_name(refit)
        draw = partial(draw_replicates, data, self._peak.u, z - z.mean(), start, h, bool(refit))
        found, failed = run_replicates(draw, replicates, level, seed, n_jobs, progress)
        paths, sigmas = centre + scale * found[:, 0], scale * np.sqrt(found[:, 1])
        volatility = partial(self._volatility_forecast, method, level, sigmas)
        return path_forecast(
            method, level, self._sample, paths, failed_refits=failed, _volatility=volatility
        )


def make_fit(model: Any, scaled: Scaled, peak: Maximum, flat: Maximum) -> GARCHFit:
    """Return to the units of the series, and add standard errors. Doubts are not yet raised."""
    sample, centre, scale, data = scaled
    c, where, names = to_parameters(peak.u, data.shape), blocks(data.shape), model._names
    to_user, offset, omega = np.eye(len(c)), np.zeros(len(c)), where["omega"].start
    to_user[where["mean"]] *= scale
    offset[where["mean"]] = centre
    if data.shape.signs:
        offset[omega], to_user[omega, where["garch"]] = 2 * np.log(scale), -2 * np.log(scale)
    else:
        to_user[omega] *= scale**2
    classical, robust = covariances(c, data)
    return GARCHFit(
        model=model,
        loglik=float(peak.loglik - len(sample) * np.log(scale)),
        nobs=len(sample),
        converged=bool(peak.converged),
        doubts=doubts_about(c, data, names, peak, flat, classical),
        _sample=sample,
        _names=tuple(names),
        _estimates=to_user @ c + offset,
        _cov=_mapped(to_user, classical),
        _robust_cov=_mapped(to_user, robust),
        _scaled=scaled,
        _peak=peak,
        _c=c,
    )


def _mapped(matrix: Matrix, cov: Matrix) -> Matrix:
    """Transform a covariance matrix, and keep its NaN from spreading."""
    unknown = np.isnan(cov)
    return np.where(unknown, np.nan, matrix @ np.where(unknown, 0.0, cov) @ matrix.T)
