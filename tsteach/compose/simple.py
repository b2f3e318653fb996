"""Four forecasters that any serious model has to beat (chapter 8).

Each is the best forecast under some simple process, which also gives it Gaussian intervals.
All of them step over gaps, and forecast a constant series by that constant.
"""

from dataclasses import dataclass

import numpy as np

from tsteach.core.calendar import label
from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.regressors import Exog
from tsteach.core.seasons import season_clock, with_closed_times
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector


def _steps(x: Vector, lag: int, h: int = 0) -> tuple[Vector, Vector]:
    """Return the latest earlier value in the season of each date, and how many cycles ago it was.

    The dates are those of x and h more. Both are NaN if there is none. With a lag of 0 nothing is
    carried over from the past, so the value is 0 and it counts as one cycle.
    """
    t = np.arange(len(x) + h)
    if not lag:
        return np.zeros(len(t)), np.ones(len(t))
    seen = np.where(np.isnan(x), -1, t[: len(x)])
    seasons = np.pad(seen, (lag, h + -len(t) % lag), constant_values=-1).reshape(-1, lag)
    source = np.maximum.accumulate(seasons).ravel()[t]
    return np.append(x, np.nan)[source], np.where(source < 0, np.nan, (t - source) / lag)


def _latest(sample: Sample, lag: int, h: int = 0) -> tuple[Vector, Vector]:
    """Return `_steps` of a series, with a daily season counted on the wall clock."""
    n, clock = len(sample), season_clock(sample, lag, h)
    clock = clock - clock.min()
    x = np.full(clock[:n].max() + 1, np.nan)
    x[clock[:n]] = sample.values
    last, cycles = _steps(x, lag, clock.max() + 1 - len(x))
    return last[clock], cycles[clock]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimpleFit(Fit):
    """The fit of y_t = constant + y_{t-lag} + w_t, which may lack either of the first two terms."""

    _latex: str
    _lag: int
    _constant: float
    _constant_var: float  # the variance of its estimate, over sigma2

    @property
    def period(self) -> int | None:
        """The seasonal period: the one that was used, or else the calendar's."""
        return self._lag if self._lag > 1 else super().period

    def equation(self) -> str:
        """Return the model as LaTeX."""
        return self._latex

    @property
    def _memory(self) -> int:
        return self._lag

    def _one_step(self) -> tuple[Vector, Vector]:
        last, cycles = _latest(self._sample, self._lag)
        return last + self._constant * cycles, np.sqrt(self._estimates[-1] * cycles)

    def _residuals(self) -> Vector:
        last, cycles = _latest(self._sample, self._lag)
        return (self._values - last - self._constant * cycles) / np.sqrt(cycles)

    def _ahead(self, h: int, exog: Exog) -> tuple[Vector, Vector]:
        last, cycles = (part[-h:] for part in _latest(self._sample, self._lag, h))
        if np.isnan(last).any():
            date = label(self._sample.future(h)[np.isnan(last).argmax()])
            raise InputError(f"The season of {date} was never observed. Fill the gaps first.")
        ratios = cycles + self._constant_var * cycles**2
        return last + self._constant * cycles, np.sqrt(self._estimates[-1] * ratios)

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Factor the covariance of the errors, which share shocks and an estimated constant."""
        h = len(shocks)
        mean, cycles = self._ahead(h, exog)[0], _latest(self._sample, self._lag, h)[1][-h:]
        season = season_clock(self._sample, self._lag, h)[-h:] % (self._lag or h)
        shared = np.minimum.outer(cycles, cycles) * np.equal.outer(season, season)
        shared += 1e-12 * np.eye(h)  # when the clocks go back, an hour comes twice
        factor = np.linalg.cholesky(shared + self._constant_var * np.outer(cycles, cycles))
        return mean[:, None] + np.sqrt(self._estimates[-1]) * factor @ shocks


def _fit(model: object, sample: Sample, latex: str, lag: int, **constants: float) -> SimpleFit:
    """Estimate the variance, given the estimate of the one constant, if there is one."""
    last, cycles = _latest(sample, lag)
    constant, k = sum(constants.values()), len(constants)
    errors = sample.values - last - constant * cycles
    used = ~np.isnan(errors)
    n, squares = int(used.sum()), float(np.nansum(errors**2 / cycles))
    if n <= k:
        raise InputError(f"The {model} needs some season to be observed twice, and none is.")
    sigma2, constant_var = squares / (n - k), k / cycles[used].sum()
    with np.errstate(divide="ignore"):
        loglik = -(n * np.log(2 * np.pi * squares / n) + n + np.log(cycles[used]).sum()) / 2
    return SimpleFit(
        model=model,
        loglik=float(loglik),
        nobs=n,
        _sample=sample,
        _names=(*constants, "sigma2"),
        _estimates=np.array([*constants.values(), sigma2]),
        _cov=np.diag([sigma2 * constant_var] * k + [2 * sigma2**2 / (n - k)]),
        _latex=latex,
        _lag=lag,
        _constant=constant,
        _constant_var=constant_var,
    )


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
        return _fit(self, _sample(self, y, 2), "y_t = y_{t-1} + w_t", 1)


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
        sample = with_closed_times(sample, s).require(s + 1, f"the {self}", varying=False)
        return _fit(self, sample, f"y_t = y_{{t-{s}}} + w_t", s)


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
        drift = (sample.values[-1] - sample.values[0]) / (len(sample) - 1)
        return _fit(self, sample, r"y_t = \delta + y_{t-1} + w_t", 1, drift=drift)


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
        first = sample.values[0]
        mean = float(first + np.nanmean(sample.values - first))  # exact for a constant series
        return _fit(self, sample, r"y_t = \mu + w_t", 0, mean=mean)
