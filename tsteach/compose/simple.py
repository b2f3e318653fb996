"""Four forecasters that any serious model has to beat (chapter 8).

Each is the best forecast under some simple process, which also gives it Gaussian intervals.
All of them step over gaps, and forecast a constant series by that constant.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsteach.core.calendar import label
from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, normal_forecast
from tsteach.core.regressors import Exog
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike, Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimpleFit(Fit):
    """The fit of a simple forecaster."""

    _latex: str
    _errors: Vector
    _predict: Callable[[Vector], tuple[Vector, Vector]]  # horizons -> means, variances / sigma2
    _period: int | None = None

    @property
    def period(self) -> int | None:
        """The seasonal period: the one that was used, or else the calendar's."""
        return self._period or super().period

    def equation(self) -> str:
        """Return the model as LaTeX."""
        return self._latex

    def _residuals(self) -> Vector:
        return self._errors

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast the h steps that follow the last observation."""
        if exog is not None:
            raise InputError(f"The {self.model} takes no regressors.")
        mean, ratio = self._predict(np.arange(1.0, whole(h, "h", 1) + 1))
        se = np.sqrt(self._estimates[-1] * ratio)
        return normal_forecast(str(self.model), level, self._sample, mean, se)


def _fit(
    model: object,
    sample: Sample,
    latex: str,
    innovations: tuple[Vector, Vector],
    constants: dict[str, tuple[float, float]],
    predict: Callable[[Vector], tuple[Vector, Vector]],
) -> SimpleFit:
    """Assemble a fit from errors with their variance ratios, and constants with theirs."""
    errors, ratios = innovations
    residuals, used = errors / np.sqrt(ratios), ~np.isnan(errors)
    n, squares = int(used.sum()), float(np.nansum(residuals**2))
    if n <= len(constants):
        raise InputError(f"The {model} needs some season to be observed twice, and none is.")
    sigma2 = squares / (n - len(constants))
    with np.errstate(divide="ignore"):
        loglik = -(n * np.log(2 * np.pi * squares / n) + n + np.log(ratios[used]).sum()) / 2
    variances = [sigma2 * ratio for _, ratio in constants.values()]
    return SimpleFit(
        model=model,
        loglik=float(loglik),
        nobs=n,
        _sample=sample,
        _names=(*constants, "sigma2"),
        _estimates=np.array([*(value for value, _ in constants.values()), sigma2]),
        _cov=np.diag([*variances, 2 * sigma2**2 / (n - len(constants))]),
        _latex=latex,
        _errors=residuals,
        _predict=predict,
    )


def _changes(x: Vector, lag: int) -> tuple[Vector, Vector]:
    """Return each value less the latest one in its season, and how many cycles lie between."""
    changes, cycles = np.full(len(x), np.nan), np.ones(len(x))
    for season in range(lag):
        t = season + lag * np.flatnonzero(~np.isnan(x[season::lag]))
        changes[t[1:]], cycles[t[1:]] = np.diff(x[t]), np.diff(t) // lag
    return changes, cycles


def _repeat(sample: Sample, lag: int, h: Vector) -> tuple[Vector, Vector]:
    known = np.flatnonzero(~np.isnan(sample.values))
    latest, target = np.full(lag, -1), len(sample) - 1 + h.astype(int)
    np.maximum.at(latest, known % lag, known)
    source = latest[target % lag]
    if (source < 0).any():
        date = sample.future(len(h))[np.argmax(source < 0)]
        raise InputError(f"The season of {label(date)} was never observed. Fill the gaps first.")
    return sample.values[source], (target - source) / lag


def _line(last: float, drift: float, span: int, h: Vector) -> tuple[Vector, Vector]:
    return last + drift * h, h + h**2 / span


def _flat(mean: float, n: int, h: Vector) -> tuple[Vector, Vector]:
    return np.full(len(h), mean), np.full(len(h), 1 + 1 / n)


def _sample(model: object, y: SeriesLike, needed: int) -> Sample:
    return as_sample(y).trimmed().require(needed, f"the {model}", varying=False)


@dataclass(frozen=True)
class Naive:
    """Repeat the last value: the best forecast of a random walk.

    Examples
    --------
    >>> ts.Naive().fit([3, 1, 4]).forecast(2).mean.tolist()
    [4.0, 4.0]
    """

    def __str__(self) -> str:
        return "naive method"

    def fit(self, y: SeriesLike) -> Fit:
        """Estimate the variance of a step."""
        sample = _sample(self, y, 2)
        steps, predict = _changes(sample.values, 1), partial(_repeat, sample, 1)
        return _fit(self, sample, "y_t = y_{t-1} + w_t", steps, {}, predict)


@dataclass(frozen=True)
class SeasonalNaive:
    """Repeat the last value of the same season. By default `period` comes from the calendar.

    Examples
    --------
    >>> ts.SeasonalNaive(period=2).fit([3, 1, 4, 2]).forecast(3).mean.tolist()
    [4.0, 2.0, 4.0]
    """

    period: int | None = None

    def __post_init__(self) -> None:
        if self.period is not None:
            whole(self.period, "period", 2)

    def __str__(self) -> str:
        return "seasonal naive method"

    def fit(self, y: SeriesLike) -> Fit:
        """Estimate the variance of the change over one cycle."""
        sample = as_sample(y).trimmed()
        s = sample.season(self.period, f"the {self}")
        sample.require(s + 1, f"the {self}", varying=False)
        steps, predict = _changes(sample.values, s), partial(_repeat, sample, s)
        fit = _fit(self, sample, f"y_t = y_{{t-{s}}} + w_t", steps, {}, predict)
        return replace(fit, _period=s)


@dataclass(frozen=True)
class Drift:
    """Extend the line through the first and last values: a random walk with drift.

    The intervals allow for the error in the estimated drift.

    Examples
    --------
    >>> ts.Drift().fit([1, 5, 5]).forecast(2).mean.tolist()
    [7.0, 9.0]
    """

    def __str__(self) -> str:
        return "drift method"

    def fit(self, y: SeriesLike) -> Fit:
        """Estimate the drift and the variance of a step."""
        sample = _sample(self, y, 3)
        x, span = sample.values, len(sample) - 1
        drift, (changes, steps) = (x[-1] - x[0]) / span, _changes(x, 1)
        errors, predict = (changes - drift * steps, steps), partial(_line, x[-1], drift, span)
        constants = {"drift": (drift, 1 / span)}
        return _fit(self, sample, r"y_t = \delta + y_{t-1} + w_t", errors, constants, predict)


@dataclass(frozen=True)
class Mean:
    """Forecast by the average so far: the best forecast of white noise around a constant.

    The intervals allow for the error in that average.

    Examples
    --------
    >>> ts.Mean().fit([1, 2, 6]).forecast(1).mean.tolist()
    [3.0]
    """

    def __str__(self) -> str:
        return "mean method"

    def fit(self, y: SeriesLike) -> Fit:
        """Estimate the mean and the variance."""
        sample = _sample(self, y, 2)
        x, n = sample.values, int(np.isfinite(sample.values).sum())
        mean = float(x[0] + np.nanmean(x - x[0]))  # exact for a constant series
        errors, predict = (x - mean, np.ones(len(x))), partial(_flat, mean, n)
        return _fit(self, sample, r"y_t = \mu + w_t", errors, {"mean": (mean, 1 / n)}, predict)
