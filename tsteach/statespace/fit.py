"""`StateSpaceFit`: the states, forecasts and bootstrap of a fitted model (chapters 14 and 15)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from tsteach.core.bootstrap import run_replicates
from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit, those_that_hold
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.panel import Panel
from tsteach.core.regressors import Exog, Regressors
from tsteach.core.types import Matrix, Seed, Vector
from tsteach.numerics.curvature import FLAT
from tsteach.numerics.scoring import STALLED
from tsteach.statespace import engine
from tsteach.statespace.bootstrap import Resampler, ready_to_rebuild
from tsteach.statespace.family import Family
from tsteach.statespace.states import Filtered, FilterInput, Smoothed
from tsteach.statespace.system import StateSpace, extended, last_rows

NO_TRANSFORM = BoxCox()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StateSpaceFit(Fit):
    """A fitted `StateSpaceModel`, `ARMAX` or `Structural`, with everything that a `Fit` has.

    Its `residuals` are the innovations scaled to unit variance. With several series they and `y`
    are frames, and each series is taken net of those to its left. After a diffuse start the
    likelihood is given the observations spent on it, as a `SARIMA`'s is after differencing.

    Examples
    --------
    >>> fit = ts.Structural("level").fit(ts.datasets.load("nile"))
    >>> fit.smooth().band().iloc[-1].round().to_dict()
    {'mean': 798.0, 'se': 63.0, 'lower': 674.0, 'upper': 923.0}
    """

    _family: Family
    _u: Vector
    _panel: Panel
    _bound: Vector

    @classmethod
    def _found(
        cls,
        model: Any,
        family: Family,
        starts: Iterable[Vector],
        panel: Panel,
        regressors: Regressors,
        exog: Matrix,
        transform: BoxCox = NO_TRANSFORM,
    ) -> Self:
        """Maximise the likelihood, and raise any doubts."""
        terms = family.terms(transform.forward(panel.values) - family.centre, family.inputs(exog))
        (u, loglik, converged), cov, bound = family.estimate(terms, starts)
        if (found := terms(u)) is None or not np.isfinite(loglik):
            raise InputError(f"{model} gives these data no likelihood. Try other starting values.")
        if len(found[0]) <= len(u):
            raise InputError(
                f"{model} has {len(u)} parameters, but only {len(found[0])} observation(s) are "
                "left after its start. It needs more of them than it has parameters."
            )
        flat = np.isnan(cov.diagonal()[np.logical_not(bound)]).any()
        return cls(
            model=model,
            loglik=loglik,
            nobs=len(found[0]),
            converged=converged,
            doubts=those_that_hold({STALLED: not converged, FLAT: flat}),
            _sample=panel.sample(0),
            _names=family.names,
            _estimates=family.values(u),
            _cov=cov,
            _family=family,
            _u=u,
            _panel=panel,
            _regressors=regressors,
            _transform=transform,
            _bound=bound,
        )._announced()

    @cached_property
    def system(self) -> StateSpace:
        """The model at the estimates."""
        return self._family.system(self._u, centred=False)

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        return self._family.equation(self._u)

    @property
    def arma_terms(self) -> int:
        """The degrees of freedom that a Ljung-Box test gives up, where the model knows them."""
        return self._family.arma_terms

    @property
    def _centred(self) -> Matrix:
        """The data as the family sees them, with a column for each series."""
        return self._transform.forward(self._panel.values) - self._family.centre

    def _inputs(self, h: int = 0, exog: Exog = None) -> Matrix:
        return self._family.inputs(self._exog(h, exog))

    def _in_turn(self, h: int = 0, exog: Exog = None) -> tuple[Matrix, Matrix]:
        """Predict each entry from the earlier rows and the entries to its left, with variances."""
        return self._family.one_step(self._u, extended(self._centred, h), self._inputs(h, exog))

    def _one_step(self) -> tuple[Vector, Vector]:
        if self._several:
            filtered = self.filter()
            mean, variance = filtered._predictions, filtered.innovation_cov.diagonal(0, 1, 2)
        else:
            predictions, variances = self._in_turn()
            mean, variance = self._centre(0) + predictions[:, 0], variances[:, 0]
        known = np.where(np.isinf(variance), np.nan, 1.0)
        return known * mean, known * np.sqrt(variance)

    @cached_property
    def _standardised(self) -> Matrix:
        predictions, variances = self._in_turn()
        sd = np.sqrt(np.where(np.isinf(variances), np.nan, variances))
        return (self._centred - predictions) / sd

    def _residuals(self) -> Vector:
        return self._standardised.reshape(self._values.shape)

    def _log_densities(self) -> Vector:
        return self._shock_log_density(self._standardised) - np.log(self._in_turn()[1]) / 2

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Add up the response to each shock, which the filter gives when it is run backwards."""
        (h, paths), (n, q) = shocks.shape[:2], self._panel.values.shape
        mean = self._family.centre + last_rows(self._in_turn(h, exog), h, slice(None))[0]
        y = extended(self._centred, h, 0.0)
        ready = ready_to_rebuild(self._family, self._u, y, self._inputs(h, exog))

        def future(impulse: Vector) -> Vector:
            innovations = np.vstack([np.full((n, q), np.nan), impulse.reshape(h, q)])
            return engine.rebuild(*ready, innovations)[n:].ravel()

        responses = np.array([future(one) for one in np.eye(h * q)]) - future(np.zeros(h * q))
        errors = shocks.swapaxes(0, 1).reshape(paths, h * q) @ responses
        return (mean + errors.reshape(paths, h, q)).swapaxes(0, 1).reshape(shocks.shape)

    def _trimmed(self, panel: Panel) -> Panel:
        return panel.trimmed(front=not self._family.dated_start)

    def _applied(self, before: Self) -> Self:
        return replace(self, _family=self._family.restarted(self._exog()))

    def _filter_input(self) -> FilterInput:
        panel = replace(self._panel, values=self._transform.forward(self._panel.values))
        form, start = self.system._ready(panel.values.shape, self._inputs())
        return FilterInput(form, start, panel, len(self.system.initial_mean))

    def filter(self) -> Filtered:
        """Return the filtered states at the estimates."""
        return Filtered._of(self._filter_input())

    def smooth(self) -> Smoothed:
        """Return the smoothed states at the estimates."""
        return Smoothed._of(self._filter_input())

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, column: Any = None
    ) -> Forecast:
        """Forecast h steps, taking the estimates as true. Of several series, name a `column`."""
        sample, _ = self._chosen_series(column)
        h, i = self._horizon_of(h, exog), self._panel.position(column)
        mean, se = last_rows(self._in_turn(h, exog), h, i)
        return self._transform.forecast(str(self.model), level, sample, self._centre(i) + mean, se)

    def _centre(self, i: int) -> float:
        return float(np.broadcast_to(self._family.centre, len(self._panel.names))[i])

    def _resampler(self, h: int, exog: Exog, hold: int) -> Resampler:
        inputs = self._inputs(h, exog)
        return Resampler(self._family, self._u, self._centred, inputs, self._standardised, hold)

    def bootstrap_params(
        self,
        replicates: int = 499,
        *,
        hold: int = 0,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Draw from the distribution of the estimates, by the bootstrap of Stoffer and Wall.

        The standardised innovations are resampled and run back through the filter, which makes a
        new series with the same gaps, and the model is refitted to it.

        Parameters
        ----------
        replicates : int
        hold : int
            How many of the first rows keep their own innovations and stay out of the pool. Use it
            if a vague start has made them unlike the rest. A diffuse start needs none.
        seed : int or Generator, optional
        n_jobs : int
            Processes to use, or -1 for all. The result does not depend on it.
        progress : bool
            Whether a long run shows a progress bar.

        Returns
        -------
        DataFrame
            A row for each refit that converged. Any that did not raise a `FitWarning`.
        """
        replicates = whole(replicates, "replicates", 2)
        draw = self._resampler(0, None, hold).parameters
        found, _ = run_replicates(draw, replicates, 1, seed, n_jobs, progress, None)
        return pd.DataFrame(found, columns=list(self._names)).rename_axis("replicate")

    def bootstrap(
        self,
        h: int,
        level: float = 95,
        replicates: int = 999,
        *,
        exog: Exog = None,
        column: Any = None,
        refit: bool = True,
        hold: int = 0,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> Forecast:
        """Forecast with intervals that allow for estimated parameters and non-normal errors.

        Each replicate refits as `bootstrap_params` does, unless `refit` is False. With those
        estimates it filters the real data, and continues them with more resampled innovations.
        The other arguments are those of `forecast` and `bootstrap_params`.
        """
        plain = self.forecast(h, level, exog, column=column)  # refuses what cannot be forecast
        i = self._panel.position(column)
        draw = partial(self._resampler(h, exog, hold).futures, i, bool(refit))
        found, failed = run_replicates(draw, replicates, plain.level, seed, n_jobs, progress, None)
        paths = self._transform.inverse(self._centre(i) + found)
        method = self._bootstrap_name(refit)
        return path_forecast(method, level, plain._sample, paths, failed_refits=failed)

    def _footer(self) -> list[str]:
        names = ", ".join(name for name, at in zip(self._names, self._bound, strict=True) if at)
        note = [f"On a bound, so with no standard error: {names}"] if names else []
        return super()._footer() + note
