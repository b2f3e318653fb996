"""`Average`, a model made of other models (chapter 27)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import label
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit, Model, can_fit, fitter_for, fitter_name
from tsteach.core.forecast import Forecast
from tsteach.core.regressors import Exog
from tsteach.core.selection import Selection
from tsteach.core.types import SeriesLike, Vector


def _mean_quantile(forecasts: list[Forecast], probability: float) -> Vector:
    return np.mean([fc._quantile(probability) for fc in forecasts], axis=0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AverageFit(Fit):
    """The `fits` of the members of an `Average`. It has no parameters or likelihood of its own."""

    fits: tuple[Fit, ...]

    @property
    def y(self) -> pd.Series | pd.DataFrame:
        """The data that were fitted."""
        return self.fits[0].y

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, column: Any = None
    ) -> Forecast:
        """Average the members' forecasts. For models of several series, name a `column`."""
        if exog is not None:
            raise InputError("An average takes no regressors.")
        if column is not None and self.y.ndim == 1 and column != self.y.name:
            raise InputError(f"column={column!r} is not the one series that was fitted.")
        which = {} if self.y.ndim == 1 else {"column": column}
        first, *_ = forecasts = [fit.forecast(h, level, **which) for fit in self.fits]
        for fc in forecasts:
            if not fc._dates.equals(first._dates):
                raise InputError(
                    f"The members must forecast the same dates, but {first.method} starts at "
                    f"{label(first._dates[0])} and {fc.method} at {label(fc._dates[0])}."
                )
        mean, se = np.mean([(fc._mean, fc._se) for fc in forecasts], axis=0)
        quantile = partial(_mean_quantile, forecasts)
        return Forecast(
            str(self.model), first.level, first._sample, first._dates, mean, se, quantile
        )

    def equation(self) -> str:
        """Return the rule as LaTeX."""
        count = len(self.fits)
        return rf"\hat y = \frac{{1}}{{{count}}} \sum_{{i=1}}^{{{count}}} \hat y^{{(i)}}"

    def _residuals(self) -> Vector:
        raise InputError(
            "An average has no residuals, since its members' need not share a scale. Check each "
            "of fit.fits, or take the errors of a backtest."
        )

    def __repr__(self) -> str:
        return "\n\n".join([self._title(), *map(repr, self.fits)])

    def _repr_html_(self) -> str:
        rule = f'<div class="math">\\[{self.equation()}\\]</div>'
        return rule + "".join(fit._repr_html_() for fit in self.fits)


@dataclass(frozen=True, init=False)
class Average:
    """Forecast by the plain average of two or more models.

    Each is a model, or a function that fits one, such as `auto_arima`. The mean, the standard
    error and every quantile of the forecast are the averages of theirs. So an interval is as long
    as theirs are on average, and does not widen when they disagree.

    Examples
    --------
    >>> ts.Average(ts.Naive(), ts.Mean()).fit([1, 2, 6]).forecast(1).mean.tolist()
    [4.5]
    """

    models: tuple[Any, ...]

    def __init__(self, *models: Model | Callable[..., Fit | Selection]) -> None:
        if len(models) < 2 or not all(map(can_fit, models)):
            raise InputError(
                "Average needs two or more models that have not been fitted, or functions that "
                "fit one, as in ts.Average(ts.Naive(), ts.auto_arima)."
            )
        object.__setattr__(self, "models", models)

    def __str__(self) -> str:
        *others, last = map(fitter_name, self.models)
        return f"average of {', '.join(others)} and {last}"

    def fit(self, y: SeriesLike, *, horizon: int | None = None) -> AverageFit:
        """Fit each member, passing `horizon` to any that takes one.

        The result holds theirs as ``fits``, and their doubts as its own. It has no parameters or
        residuals, and its likelihood and criteria are NaN.
        """
        fits = []
        for model in self.models:
            if hasattr(model, "fit"):
                model = model.fit if horizon is None else fitter_for(model, horizon)
            fit = model(y.copy() if hasattr(y, "copy") else y)  # a function might change it
            fits.append(fit.best if isinstance(fit, Selection) else fit)
            if not isinstance(fits[-1], Fit):
                raise InputError(f"A member of the {self} gave a {type(fit).__name__}, not a fit.")
        return AverageFit(
            model=self,
            loglik=np.nan,
            nobs=min(fit.nobs for fit in fits),
            converged=all(fit.converged for fit in fits),
            doubts=tuple(f"{fit.model}: {doubt}" for fit in fits for doubt in fit.doubts),
            fits=tuple(fits),
            _sample=fits[0]._sample,
            _names=(),
            _estimates=np.zeros(0),
            _cov=np.zeros((0, 0)),
        )
