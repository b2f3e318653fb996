"""`StateSpaceFit`: the states, forecasts and bootstrap of a fitted model (chapters 14 and 15)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tsteach.core.bootstrap import run_replicates
from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.panel import Panel
from tsteach.core.regressors import Exog, Regressors
from tsteach.core.types import Matrix, Seed, Vector
from tsteach.numerics.curvature import FLAT
from tsteach.numerics.scoring import STALLED
from tsteach.statespace.bootstrap import Resampler
from tsteach.statespace.family import Family
from tsteach.statespace.states import Filtered, FilterInput, Smoothed
from tsteach.statespace.system import StateSpace, extended, last_rows


class Observed(NamedTuple):
    """The data of a fit. `y` is the panel's values after any transformation."""

    panel: Panel
    regressors: Regressors
    exog: Matrix
    y: Matrix
    transform: BoxCox = BoxCox()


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
    _data: Observed
    _bound: Vector

    @classmethod
    def _found(cls, model: Any, family: Family, data: Observed, starts: Iterable[Vector]) -> Self:
        """Maximise the likelihood, and raise any doubts."""
        terms = family.terms(data.y - family.centre, family.inputs(data.exog))
        (u, loglik, converged), cov, bound = family.estimate(terms, starts)
        if (found := terms(u)) is None or not np.isfinite(loglik):
            raise InputError(f"{model} gives these data no likelihood. Try other starting values.")
        if len(found[0]) <= len(u):
            raise InputError(
                f"{model} has {len(u)} parameters, but only {len(found[0])} observation(s) are "
                "left after its start. It needs more of them than it has parameters."
            )
        flat = bool(np.isnan(cov.diagonal()[np.logical_not(bound)]).any())
        return cls(
            model=model,
            loglik=loglik,
            nobs=len(found[0]),
            converged=converged,
            doubts=(STALLED,) * (not converged) + (FLAT,) * flat,
            _sample=data.panel.sample(0),
            _names=family.names,
            _estimates=family.values(u),
            _cov=cov,
            _family=family,
            _u=u,
            _data=data,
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
    def y(self) -> pd.Series | pd.DataFrame:
        """The data that were fitted."""
        panel = self._data.panel
        return super().y if len(panel.names) == 1 else panel.labelled(panel.values)

    @property
    def arma_terms(self) -> int:
        """The degrees of freedom that a Ljung-Box test gives up, where the model knows them."""
        return int(getattr(self._family, "arma_terms", 0))

    def _one_step(self, h: int = 0, exog: Exog = None) -> tuple[Matrix, Matrix]:
        y = extended(self._data.y - self._family.centre, h)
        return self._family.one_step(self._u, y, self._inputs(h, exog))

    def _inputs(self, h: int = 0, exog: Exog = None) -> Matrix:
        panel, regressors, known, *_ = self._data
        if h:
            known = np.vstack([known, regressors.ahead(panel.rows, panel.rows.future(h), exog)])
        return self._family.inputs(known)

    @cached_property
    def _standardised(self) -> Matrix:
        predictions, variances = self._one_step()
        errors = self._data.y - self._family.centre - predictions
        return errors / np.sqrt(np.where(np.isinf(variances), np.nan, variances))

    def _residuals(self) -> Vector:
        return self._standardised[:, 0]

    @property
    def residuals(self) -> pd.Series | pd.DataFrame:
        """The standardised innovations. NaN where missing, or spent on a diffuse start."""
        return self._data.panel.labelled(self._standardised, "residual")

    def _filter_input(self) -> FilterInput:
        panel = replace(self._data.panel, values=self._data.y)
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
        panel, h = self._data.panel, whole(h, "h", 1)
        i = panel.position(column)
        mean, se = last_rows(self._one_step(h, exog), h, i)
        mean = mean + np.broadcast_to(self._family.centre, len(panel.names))[i]
        return self._data.transform.forecast(str(self.model), level, panel.sample(i), mean, se)

    def _resampler(self, h: int, exog: Exog, hold: int) -> Resampler:
        y = self._data.y - self._family.centre
        return Resampler(self._family, self._u, y, self._inputs(h, exog), self._standardised, hold)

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
        panel, h = self._data.panel, whole(h, "h", 1)
        i = panel.position(column)
        self.forecast(h, level, exog, column=column)  # which refuses what cannot be forecast
        draw = partial(self._resampler(h, exog, hold).futures, i, bool(refit))
        found, failed = run_replicates(
            draw, replicates, percentage(level), seed, n_jobs, progress, None
        )
        found += np.broadcast_to(self._family.centre, len(panel.names))[i]
        method = f"the bootstrap of {self.model}" + ("" if refit else ", parameters fixed")
        fc = path_forecast(method, level, panel.sample(i), self._data.transform.inverse(found))
        return replace(fc, failed_refits=failed)

    def _title(self) -> str:
        names = self._data.panel.names
        several = f"{self.model} fitted to {', '.join(map(str, names))}"
        return super()._title() if len(names) == 1 else several

    def _footer(self) -> list[str]:
        names = ", ".join(name for name, at in zip(self._names, self._bound, strict=True) if at)
        return super()._footer() + [f"On a bound, so with no standard error: {names}"] * bool(names)
