"""`Average`, a model made of other models (chapter 27)."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from tsteach.compose.any_model import NO_ESTIMATES, Fitter, can_fit, fit_any, name_of
from tsteach.core.calendar import label
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, SeriesLike, Vector

FEWEST_PATHS = 2000  # behind the quantiles that give an average's paths their spread


def _mean_quantile(forecasts: list[Forecast], probability: float) -> Vector:
    return np.mean([fc._quantile(probability) for fc in forecasts], axis=0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AverageFit(Fit):
    """The `fits` of the members of an `Average`. It has no parameters or likelihood of its own."""

    fits: tuple[Fit, ...]

    def _averaged(self, forecasts: list[Forecast], method: str) -> Forecast:
        first = forecasts[0]
        for fc in forecasts:
            if not fc._dates.equals(first._dates):
                raise InputError(
                    f"The members must forecast the same dates, but {first.method} starts at "
                    f"{label(first._dates[0])} and {fc.method} at {label(fc._dates[0])}."
                )
        mean, se = np.mean([(fc._mean, fc._se) for fc in forecasts], axis=0)
        quantile = partial(_mean_quantile, forecasts)
        fc = Forecast(method, first.level, first._sample, first._dates, mean, se, quantile)
        return replace(fc, failed_refits=sum(each.failed_refits for each in forecasts))

    def _column(self, column: Any) -> dict[str, Any]:
        """Check ``column=``, and return it as an argument if the members need one."""
        self._chosen_series(column)
        return {"column": column} if self._several else {}

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, column: Any = None
    ) -> Forecast:
        """Average the members' forecasts. For models of several series, name a `column`."""
        h, which = self._horizon_of(h, exog), self._column(column)
        forecasts = [fit.forecast(h, level, **which) for fit in self.fits]
        return self._averaged(forecasts, str(self.model))

    def bootstrap(self, *arguments: Any, column: Any = None, **options: Any) -> Forecast:
        """Average the members' bootstraps. The arguments are theirs."""
        options |= self._column(column)
        forecasts = [fit.bootstrap(*arguments, **options) for fit in self.fits]
        return self._averaged(forecasts, f"the bootstrap of the {self.model}")

    @cached_property
    def _mean_step(self) -> Matrix:
        """The averages of the members' one-step predictions and standard errors, on our dates."""
        found, dates = [], self._sample.index
        for fit in self.fits:
            parts = (np.broadcast_to(part, fit._values.shape) for part in fit._in_units())
            found.append([fit._labelled(part, "part").reindex(dates) for part in parts])
        return np.mean(found, axis=0)

    def _one_step(self) -> tuple[Vector, Vector]:
        """The members' errors partly cancel, so scale their deviation to what is left."""
        (mean, sd), first = self._mean_step, self._estimated
        first_mean, first_sd = first._mean_step
        z = (first._values - first_mean) / np.where(first_sd == 0, np.inf, first_sd)
        return mean, sd * np.sqrt(np.nanmean(z**2, axis=0))

    def _simulated(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        """Average the members' paths, then move each value to the average quantile of its rank."""
        self.forecast(1, column=self._sample.name)  # which refuses members that end apart
        size = max(paths, FEWEST_PATHS)
        each = [fit._transform.inverse(fit._simulated(rng, h, size, None)) for fit in self.fits]
        ranks = np.mean(each, axis=0).argsort(axis=1).argsort(axis=1)
        quantiles = np.sort(each, axis=2).mean(axis=0)
        return np.take_along_axis(quantiles, ranks[:, :paths], axis=1)

    def apply(self, y: SeriesLike, exog: Exog = None) -> "AverageFit":
        """Apply each member's parameters to other data."""
        self._horizon_of(1, exog)
        fits = [fit.apply(y) for fit in self.fits]
        return replace(self.model._of(fits), _origin=self._estimated)

    def equation(self) -> str:
        """Return the rule as LaTeX."""
        count = len(self.fits)
        return rf"\hat y = \frac{{1}}{{{count}}} \sum_{{i=1}}^{{{count}}} \hat y^{{(i)}}"

    def _residuals(self) -> Vector:
        raise InputError(
            "An average has no residuals, since its members' need not share a scale. Check each "
            "of fit.fits, or use fit.standardised_residuals."
        )

    def __repr__(self) -> str:
        return "\n\n".join([self._title(), *map(repr, self.fits)])

    def _repr_html_(self) -> str:
        rule = f'<div class="math">\\[{self.equation()}\\]</div>'
        return rule + "".join(fit._repr_html_() for fit in self.fits)


@dataclass(frozen=True, init=False)
class Average:
    """Forecast by the plain average of two or more models.

    Each is a model, ours or your own, or a function that fits one, such as `auto_arima`. The mean,
    the standard error and every quantile of the forecast are the averages of theirs. So an interval
    is as long as theirs are on average, and does not widen when they disagree.

    Examples
    --------
    >>> ts.Average(ts.Naive(), ts.Mean()).fit([1, 2, 6]).forecast(1).mean.tolist()
    [4.5]
    """

    models: tuple[Any, ...]

    def __init__(self, *models: Fitter) -> None:
        if len(models) < 2 or not all(map(can_fit, models)):
            raise InputError(
                "Average needs two or more models that have not been fitted, or functions that "
                "fit one, as in ts.Average(ts.Naive(), ts.auto_arima)."
            )
        object.__setattr__(self, "models", models)

    def __str__(self) -> str:
        *others, last = map(name_of, self.models)
        return f"average of {', '.join(others)} and {last}"

    def fit(self, y: SeriesLike, *, horizon: int | None = None) -> AverageFit:
        """Fit each member, passing `horizon` to any that takes one.

        The result holds theirs as ``fits``, and their doubts as its own. It has no parameters or
        residuals, and its likelihood and criteria are NaN.
        """
        # Copies, since a model of one's own may keep its data in itself.
        return self._of([fit_any(deepcopy(model), y, horizon=horizon) for model in self.models])

    def _of(self, fits: list[Fit]) -> AverageFit:
        return AverageFit(
            model=self,
            nobs=min(fit.nobs for fit in fits),
            converged=all(fit.converged for fit in fits),
            doubts=tuple(f"{fit.model}: {doubt}" for fit in fits for doubt in fit.doubts),
            fits=tuple(fits),
            _sample=fits[0]._sample,
            _panel=fits[0]._panel,
            **NO_ESTIMATES,
        )
