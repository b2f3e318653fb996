"""`LocalFit`: the curves, forecasts and bootstraps of a fitted model (chapters 17 and 18)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from tsteach.core.bootstrap import run_replicates
from tsteach.core.checks import one_of, percentage
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.latex import latex_lines, latex_number
from tsteach.core.regressors import Exog
from tsteach.core.types import Coefficients, Matrix, Seed, Vector
from tsteach.local.bootstrap import Resampler
from tsteach.local.covariance import (
    EXACT,
    band_times,
    cholesky_band,
    stationary_autocovariances,
    toeplitz_errors,
)
from tsteach.local.design import Design
from tsteach.local.layout import Layout, power_names
from tsteach.local.likelihood import errors_at
from tsteach.statespace.states import band_frame
from tsteach.statespace.system import StateSpace

METHODS = ("studentized", "percentile")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalFit(Fit):
    """A fitted `ARFIMA` or locally stationary model, with everything that a `Fit` has.

    In `params`, ``d_2`` is the coefficient of u^2 in d(u), and so on. The `residuals` are the
    innovations scaled to unit variance. The likelihood is Gaussian, and so a quasi-likelihood if
    the shocks are not. The standard errors of sigma are then too small or too large, and those
    from `bootstrap_params` are better.

    After `apply`, each date keeps its u, and beyond T the curves stay as they are at u = 1.

    Attributes
    ----------
    horizon : int or None
        The furthest that it can forecast, or None if the model is stationary.
    """

    horizon: int | None
    _layout: Layout
    _design: Design
    _c: Vector  # the Bernstein coefficients, for the scaled series
    _beta: Vector  # the change from least squares, among the whitened regressors

    @property
    def arma_terms(self) -> int:
        """The number of curves that shape the correlations: the ARMA coefficients, and d."""
        return len(self._layout.degrees) - 1

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        of_u, lines = "" if self._layout.stationary else "(u)", []
        powers = self._layout.to_powers @ (self._c * self._design.scale**self._layout.is_sigma)
        for i, name in enumerate(self._layout.degrees):
            symbol = {"a": rf"\phi_{{{name[2:]}}}", "m": rf"\theta_{{{name[2:]}}}", "d": "d"}
            own = enumerate(powers[self._layout.owners == i])
            sums = "".join(
                latex_number(x, "+") + ["", "u", f"u^{{{j}}}"][min(j, 2)] for j, x in own
            )
            lines.append(symbol.get(name[0], r"\sigma") + f"{of_u} = {sums.removeprefix('+')}")
        p, q, fractional, _ = self._layout.shape
        design = self._design
        lam, shift = design.transform.lam, design.transform.shift
        y = f"(y_t {latex_number(shift, '+')})" if shift else "y_t"
        y = y if lam is None else rf"\log {y}" if lam == 0 else y + r"^{(\lambda)}"
        mean = r"\text{regression} + " if design.names else ""
        whole_series = y + " = " + (r"\mu + " if design.names == ["mean"] else mean) + "x_t"
        if self._layout.stationary:
            left = (r"\phi(B)" if p else "") + ("(1-B)^{d}" if fractional else "")
            right = r"\sigma\,\theta(B)" if q else r"\sigma\,"
            return latex_lines(
                whole_series, rf"{left}\, x_t = {right} z_t", r", \quad ".join(lines)
            )
        # With the operators on the left it would be the recursion, and not the frozen weights.
        weights = (r"\theta(u, B)" if q else "") + (r"\phi(u, B)^{-1}" if p else "")
        weights += "(1-B)^{-d(u)}" if fractional else ""
        model = rf"x_t = \sigma(u)\,{weights}\, z_t, \quad u = t / {self._design.span}"
        return latex_lines(whole_series, model, *lines)

    def _filter(self, h: int, exog: Exog) -> tuple[Matrix, Vector, Vector]:
        """Return the regressors, the errors of the scaled series and their sd, for n + h times."""
        if self.horizon is not None and h > self.horizon:
            raise InputError(
                f"The curves are known to be admissible for only {self.horizon} step(s) past the "
                f"data. To forecast {h}, fit again with horizon={h}."
            )
        matrix = self._design.matrix(self._exog(h, exog) if h else None)
        problem = self._design.problem(self._layout, matrix)
        # The future is one long gap. Its own covariance can be too near singular to factor.
        seen = problem.seen * (np.arange(len(matrix)) < problem.n)
        errors = errors_at(self._c, problem._replace(seen=seen))
        return matrix, errors[-2] - self._beta @ errors[:-2], errors[-1]

    def _one_step(self) -> tuple[Vector, Vector]:
        (matrix, errors, sd), design = self._filter(0, None), self._design
        return matrix @ design.beta + design.scale * (design.y - errors), design.scale * sd

    def _ahead(self, h: int, exog: Exog) -> tuple[Vector, Vector]:
        (matrix, errors, sd), design = self._filter(h, exog), self._design
        return matrix[-h:] @ design.beta - design.scale * errors[-h:], design.scale * sd[-h:]

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Multiply the shocks by the last h rows and columns of the Cholesky factor."""
        n, h, shape = len(self._sample), len(shocks), self._layout.shape
        mean, seen = self._ahead(h, exog)[0], np.append(~np.isnan(self._values), np.ones(h))
        if shape.truncation == EXACT and self._layout.stationary and seen.all():
            gamma = stationary_autocovariances(self._c, shape, n + h)
            responses = toeplitz_errors(gamma, np.eye(h, n + h, n), n, True)[:-1, n:]
        else:
            curves = self._layout.curves(self._c, self._design.times(h))
            L = cholesky_band(curves, shape, seen, 0.0)
            responses = band_times(L[n:], np.eye(h, L.shape[1] - 1 + h, L.shape[1] - 1))
        if not np.isfinite(responses).all():
            raise InputError("The future is too near singular to simulate. Try a lower degree.")
        return mean[:, None] + self._design.scale * responses.T @ shocks

    def _applied(self, before: Self) -> Self:
        if not self._layout.stationary or np.isnan(self._values).any():
            self._layout.require_tractable(len(self._sample))
        first = 0 if self.horizon is None else self._design.first + self._steps_after(before)
        design = replace(self._design, sample=self._sample, exog=self._exog(), first=first)
        left = self._z - design.matrix() @ design.beta
        return replace(self, _design=replace(design, y=np.nan_to_num(left / design.scale)))

    @property
    def regression(self) -> pd.Series:
        """The fitted mean of the series, on the scale of any transformation."""
        beta = self.params[self._design.names].to_numpy()
        return self._sample.labelled(self._design.matrix() @ beta, "regression")

    @property
    def _span(self) -> tuple[Vector, pd.Index]:
        h = max(self._design.span - self._design.first - len(self._sample), 0)
        index = self._sample.index
        return self._design.times(h), self._sample.extended(h) if h else index

    def curves(self) -> pd.DataFrame:
        """Return u and each curve by date, up to the horizon."""
        u, index = self._span
        found = self._layout.curves(self._c * self._design.scale**self._layout.is_sigma, u)
        return pd.DataFrame({"u": u, **dict(zip(self._layout.degrees, found, strict=True))}, index)

    def curve(self, name: str, level: float = 95) -> pd.DataFrame:
        """Return the ``mean``, ``se``, ``lower`` and ``upper`` of one curve by date.

        The name is one such as "ar1", "d" or "sigma", or that of a regressor.
        """
        degrees = self._layout.degrees | self._design.degrees
        (u, index), degree = self._span, degrees[one_of(name, "The curve", degrees)]
        names, powers = power_names(name, degree), np.vander(u, degree + 1, increasing=True)
        if names[0] not in self._names:  # a stationary model reports sigma2
            sigma, variance = np.sqrt(self.params["sigma2"]), self.cov.loc["sigma2", "sigma2"]
            return band_frame(
                sigma * powers[:, 0], variance / 4 / sigma**2 * powers[:, 0], level, index
            )
        variance = np.sum(powers @ self.cov.loc[names, names].to_numpy() * powers, axis=1)
        return band_frame(powers @ self.params[names].to_numpy(), variance, level, index)

    @property
    def _curve_params(self) -> pd.Series:
        return self.params.drop(self._design.names)

    def spectrum(
        self, u: Coefficients | None = None, frequencies: Coefficients | None = None
    ) -> pd.DataFrame:
        """Return the evolving spectrum at the estimates. See the model's method of this name."""
        return self.model.spectrum(self._curve_params, u, frequencies)

    def state_space(self) -> StateSpace:
        """Return the state-space form, up to the horizon, of the series less its `regression`."""
        n = len(self._sample)
        if self._design.first or n > self._design.span:
            raise InputError("These data do not run from t = 1 to within T. Ask the first fit.")
        return self.model.state_space(n, self._curve_params, horizon=self._design.span - n)

    def _resampler(self, matrix: Matrix, normal: bool = False) -> Resampler:
        z = self._scaled_errors[~np.isnan(self._values)]
        pool = None if normal else (z - z.mean()) / z.std()
        past = self._design.problem(self._layout, matrix[: len(self._sample)])
        ahead = self._design.problem(self._layout, matrix)
        return Resampler(self._layout, self._c, past, ahead, pool)

    def bootstrap_params(
        self,
        replicates: int = 499,
        *,
        normal: bool = False,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Refit the model to series simulated from it, and return a row of estimates for each.

        Their standard deviations are standard errors by simulation. The shocks are resampled from
        the residuals, unless `normal`. The other arguments are those of `bootstrap`.
        """
        draw = self._resampler(self._design.matrix(), normal).parameters
        found = run_replicates(draw, replicates, 1, seed, n_jobs, progress)[0]
        layout, design, k = self._layout, self._design, len(self._c)
        curves = found[:, :k] * design.scale**layout.is_sigma @ layout.to_powers.T
        curves[:, -1] **= 1 + ("sigma2" in self._names)
        beta = design.beta + design.scale * found[:, k:] @ design.whitening.T
        return pd.DataFrame(np.hstack([curves, beta]), columns=list(self._names)).rename_axis(
            "replicate"
        )

    def _bootstraps(
        self, methods: Sequence[str], h: int, level: float, replicates: int, exog: Exog, seed: Seed,
        n_jobs: int, progress: bool,
    ) -> list[Forecast]:  # fmt: skip
        """Make the forecast of each method, from one set of refits."""
        (mean, se), design = self._ahead(self._horizon_of(h, exog), exog), self._design
        matrix = design.matrix(self._exog(h, exog))
        draw = partial(self._resampler(matrix).futures, "percentile" in methods)
        found, failed = run_replicates(draw, replicates, percentage(level), seed, n_jobs, progress)
        forecasts = []
        for method in methods:
            if method == "percentile":
                paths = matrix[-h:] @ design.beta + design.scale * found[:, 1]
            else:
                paths = mean + se * found[:, 0]
            name, paths = f"the {method} bootstrap of {self.model}", self._transform.inverse(paths)
            fc = path_forecast(name, level, self._sample, paths, failed_refits=failed)
            if method == "studentized":  # it keeps the plug-in forecast
                fc = replace(fc, _mean=self._transform.moments(mean, se)[0])
            forecasts.append(fc)
        return forecasts

    def bootstrap(  # type: ignore[override]
        self,
        h: int,
        level: float = 95,
        replicates: int = 999,
        *,
        method: str = "studentized",
        exog: Exog = None,
        refit: bool = True,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> Forecast:
        """Forecast with intervals that allow for estimated curves and shocks of any shape.

        Parameters
        ----------
        h, level, exog
            As in `forecast`.
        replicates : int
        method : {"studentized", "percentile"}
            "percentile" is the state-space bootstrap of Rubilar Parra (2023). "studentized" keeps
            the plug-in forecast, and learns by simulation how many standard errors it misses by.
            Its coverage is the closer to the nominal level.
        refit : bool
            If False, the curves stay fixed, as in `Fit.bootstrap`, and the method is moot.
        seed : int or Generator, optional
        n_jobs : int
            Threads to use, or -1 for all. The result does not depend on it.
        progress : bool
            Whether a long run shows a progress bar.

        Examples
        --------
        >>> fit = ts.LSAR().fit(ts.datasets.load("nile"), horizon=5)
        >>> plain, booted = fit.forecast(5), fit.bootstrap(5, seed=1)
        >>> booted.mean.equals(plain.mean), booted.upper.equals(plain.upper)
        (True, False)
        """
        methods = [one_of(method, "method", METHODS)]
        if not refit:
            return super().bootstrap(
                h, level, replicates, exog=exog, seed=seed, n_jobs=n_jobs, progress=progress
            )
        return self._bootstraps(methods, h, level, replicates, exog, seed, n_jobs, progress)[0]
