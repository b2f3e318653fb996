"""Fitting whatever stands for a model: one of ours, a function, or a class of the user's own.

A model of one's own needs only ``fit(y)``, which returns something with ``forecast(h, level)``.
`OwnFit` makes a `Fit` of that, so that the rest of the package meets one type.
"""

import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsteach.core.calendar import is_dated, label
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit, Model
from tsteach.core.forecast import Forecast, quantile_forecast
from tsteach.core.panel import as_panel
from tsteach.core.regressors import Exog
from tsteach.core.selection import Selection
from tsteach.core.types import SeriesLike, Vector

NO_ESTIMATES: dict[str, Any] = {
    "loglik": np.nan,
    "_names": (),
    "_estimates": np.zeros(0),
    "_cov": np.zeros((0, 0)),
}


Fitter = Model | Callable[..., Any]


def can_fit(model: object) -> bool:
    """Say whether this is a model or a function that fits one, and not a class."""
    return not isinstance(model, type) and (hasattr(model, "fit") or callable(model))


def name_of(model: object) -> str:
    """Name a model, or a function that fits one."""
    if not hasattr(model, "fit"):
        return getattr(model, "__name__", "a function")
    return type(model).__name__ if str(model) == object.__repr__(model) else str(model)


def given(**options: Any) -> dict[str, Any]:
    """Keep the arguments that are not None, since whoever receives them may not take the rest."""
    return {name: value for name, value in options.items() if value is not None}


def _takes(function: Callable[..., Any], *arguments: Any, **options: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **options)
    except TypeError:
        return False
    except ValueError:  # it has no signature to ask
        pass
    return True


def fit_any(model: Any, y: SeriesLike, exog: Exog = None, horizon: int | None = None) -> Fit:
    """Fit a model, and tell it of the horizon if it must know that beforehand."""
    fitter, options = getattr(model, "fit", model), given(exog=exog)
    if options and not _takes(fitter, y, **options):
        raise InputError(
            f"exog was given, but the model ({name_of(model)}) takes no regressors. Leave it out, "
            "or use a model or function that accepts (y, exog=...)."
        )
    if hasattr(model, "fit") and "horizon" in inspect.signature(fitter).parameters:
        options |= given(horizon=horizon)
    if not _takes(fitter, y, **options):
        raise InputError(f"{name_of(model)} must be fitted from the series alone: fit(self, y).")
    found = fitter(y.copy() if hasattr(y, "copy") else y, **options)  # it might change the data
    return as_fit(found, name_of(model), y)


def as_fit(found: Any, name: str, y: SeriesLike) -> Fit:
    """Return the `Fit` that stands for what a model gave."""
    if isinstance(found, Fit | Selection):
        return found.best if isinstance(found, Selection) else found
    if not callable(getattr(found, "forecast", None)):
        raise InputError(
            f"{name} gave {'None' if found is None else 'a ' + type(found).__name__}, which is not "
            "a fit: it has no forecast(). Fitting must return an object with forecast(h, level), "
            "so end fit with `return self`."
        )
    panel = as_panel(y).trimmed()
    doubts = tuple(getattr(found, "doubts", ()))
    data: dict[str, Any] = {"_sample": panel.sample(0), "_panel": panel, "nobs": len(panel)}
    return OwnFit(model=name, own=found, doubts=doubts, **data, **NO_ESTIMATES)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OwnFit(Fit):
    """What a model of the user's `own` gave, with each of its answers checked."""

    own: Any

    def _lacks(self, what: str) -> InputError:
        return InputError(
            f"{self.model} only forecasts, so it has no {what}. For its one-step errors, use "
            "ts.backtest with h=1, which refits it at each origin."
        )

    def _one_step(self) -> tuple[Vector, Vector]:
        raise self._lacks("fitted values or residuals")

    def _simulated(self, *_: Any, **__: Any) -> Vector:
        raise self._lacks("paths")

    _resampled = _simulated

    def apply(self, y: SeriesLike, exog: Exog = None) -> Self:
        """Call its own ``apply``, which it need not have."""
        if not hasattr(self.own, "apply"):
            raise self._lacks("apply(y), with which to keep its parameters for other data")
        found: Any = as_fit(deepcopy(self.own).apply(y, **given(exog=exog)), self.model, y)
        return found

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, column: Any = None
    ) -> Forecast:
        """Call its own ``forecast``, and say what was expected if that returns anything else."""
        h, level, options = whole(h, "h", 1), percentage(level), given(exog=exog)
        if column is not None and _takes(self.own.forecast, h, level=level, column=column):
            options["column"] = column
        if not _takes(self.own.forecast, h, level=level, **options):
            extras = "".join(f", {name}=None" for name in options)
            raise InputError(f"{self.model} must define forecast(self, h, level=95{extras}).")
        fc = self.own.forecast(h, level=level, **options)
        sample = self._chosen_series(column)[0]
        if not isinstance(fc, Forecast):
            fc = self._from_limits(fc, level, sample)
        if len(fc) != h:
            raise InputError(f"{self.model}.forecast({h}) must return {h} step(s), not {len(fc)}.")
        if not (is_dated(fc._dates) and is_dated(sample.index)):  # it was given bare values
            fc = replace(fc, _sample=sample, _dates=sample.future(h))
        keys, last = sample.calendar.keys, fc._sample.index[-1:]
        if keys(last)[0] != keys(sample.index[-1:])[0]:
            raise InputError(
                f"{self.model} must forecast from the last date that it was given, "
                f"{label(sample.index[-1])}, and not from {label(last[0])}."
            )
        return replace(fc, method=self.model, level=level)

    def _from_limits(self, fc: Any, level: float, sample: Any) -> Forecast:
        """Accept anything that has a `Forecast`'s mean and limits, as Series."""
        mean, lower, upper = (getattr(fc, name, None) for name in ("mean", "lower", "upper"))
        if not all(isinstance(part, pd.Series) for part in (mean, lower, upper)):
            raise InputError(
                f"{self.model}.forecast must return a ts.Forecast, not {type(fc).__name__}. Make "
                "one with ts.Forecast.normal(y, mean, se, level), from_paths or from_quantiles."
            )
        probabilities = 0.5 + np.array([-level, 0, level]) / 200
        values = np.array([lower, getattr(fc, "median", mean), upper], dtype=float)
        made = quantile_forecast(self.model, level, sample, probabilities, values)
        return replace(made, _mean=np.array(mean, dtype=float))

    def equation(self) -> str:
        """Return a placeholder, since the model's equation is not known."""
        return r"\hat y = f(y_1, \dots, y_n)"

    def _formatted(self) -> pd.DataFrame:
        return pd.DataFrame({"": ["a model of your own"]}, [""])

    def _footer(self) -> list[str]:
        return super()._footer()[1:]
