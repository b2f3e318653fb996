"""`Forecast`, the one type that every model's forecast has (chapter 6)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tsteach.core.calendar import is_dated, is_plain, label
from tsteach.core.checks import numbers, percentage
from tsteach.core.errors import InputError
from tsteach.core.latex import untypeset
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector

OWN = "a model of your own"


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The predictive distribution at each future date, in the units of the series.

    Get one from ``fit.forecast(h)``, or make one for a model of your own with `normal`,
    `from_paths` or `from_quantiles`. Each of `mean`, `median`, `se`, `lower` and `upper` is a
    Series indexed by target date.

    Attributes
    ----------
    method : str
        The model that made the forecast.
    level : float
        The coverage of the interval from `lower` to `upper`, in percent.
    failed_refits : int
        For a bootstrap, the replicates left out because the model could not be refitted.

    Examples
    --------
    >>> y = ts.datasets.load("air_passengers")
    >>> fc = ts.SARIMA((0, 1, 1), (0, 1, 1), boxcox=0).fit(y).forecast(2)
    >>> fc.to_frame().round(1)
                 mean  median    se  lower  upper
    1961-01-01  450.7   450.4  16.6  419.1  484.0
    1961-02-01  426.1   425.7  18.2  391.5  463.0
    """

    method: str
    level: float
    _sample: Sample
    _dates: pd.Index
    _mean: Vector
    _se: Vector
    _quantile: Callable[[float], Vector]
    failed_refits: int = field(default=0, kw_only=True)
    _volatility: Callable[[], "Forecast"] | None = field(default=None, kw_only=True)
    _paths: Matrix | None = field(default=None, kw_only=True)  # one to a row, if made from paths

    @staticmethod
    def normal(
        y: SeriesLike, mean: Any, se: Any, level: float = 95, *, method: str = OWN
    ) -> "Forecast":
        """Make a forecast of the dates that follow `y`, whose errors are normal.

        `mean` has a value for each step ahead, and so has `se`, or one for all of them. `method`
        is the name that the forecast shows.

        Examples
        --------
        >>> ts.Forecast.normal([3, 1, 4], mean=[4, 4], se=[1, 2]).upper.round(2).to_dict()
        {3: 5.96, 4: 7.92}
        """
        mean, se = numbers(mean, "mean"), numbers(se, "se")
        if not len(mean) or len(se) not in (1, len(mean)) or (se < 0).any():
            raise InputError(
                "mean must have a value for each step ahead, and se as many or just one, none of "
                f"them negative. Here mean has {len(mean)} and se has {len(se)}."
            )
        return normal_forecast(method, level, as_sample(y).trimmed(), mean, se + 0 * mean)

    @staticmethod
    def from_paths(
        y: SeriesLike, paths: Any, level: float = 95, *, method: str = OWN
    ) -> "Forecast":
        """Make a forecast from simulated futures of `y`: a row for each date, a column for each.

        Examples
        --------
        >>> ts.Forecast.from_paths([3, 1, 4], [[3, 4, 8], [2, 6, 7]]).median.tolist()
        [4.0, 6.0]
        """
        table = _table(paths, "paths must have a row for each date and two or more columns")
        return path_forecast(method, level, as_sample(y).trimmed(), table.T)

    @staticmethod
    def from_quantiles(
        y: SeriesLike, quantiles: Mapping[float, Any], level: float = 95, *, method: str = OWN
    ) -> "Forecast":
        """Make a forecast from two or more quantiles, as ``{probability: a value for each date}``.

        Other quantiles lie on the straight lines that join these on a normal Q-Q plot, continued
        at each end. The mean and `se` follow from that. So a `level` beyond those given is an
        extrapolation, exact only for normal tails.

        Examples
        --------
        >>> fc = ts.Forecast.from_quantiles([3, 1, 4], {0.1: [2], 0.5: [4], 0.9: [9]}, level=80)
        >>> fc.to_frame().round(2).iloc[0].tolist()
        [4.93, 4.0, 2.82, 2.0, 9.0]
        """
        expected = "quantiles must map two or more probabilities to a value for each date"
        given = sorted(_probabilities(list(quantiles))) if isinstance(quantiles, Mapping) else []
        columns = [np.atleast_1d(quantiles[p]) for p in given]
        same_length = len({len(column) for column in columns}) == 1
        table = _table(np.transpose(columns) if same_length else [], expected)
        if (crossed := (np.diff(table) < 0).any(axis=1)).any():
            raise InputError(
                f"The quantiles cross at step {crossed.argmax() + 1}. Sort each step's values."
            )
        return quantile_forecast(method, level, as_sample(y).trimmed(), np.array(given), table.T)

    def __len__(self) -> int:
        return len(self._dates)

    def _dated(self, values: Vector, name: str) -> pd.Series:
        return pd.Series(values, self._dates, name=name, copy=True)

    @property
    def history(self) -> pd.Series:
        """The series from which the forecast was made."""
        return self._sample.series()

    @property
    def mean(self) -> pd.Series:
        """The expected value. After a Box-Cox transformation it is adjusted for bias."""
        return self._dated(self._mean, "mean")

    @property
    def median(self) -> pd.Series:
        """The value that the series is as likely to fall above as below."""
        return self._dated(self._quantile(0.5), "median")

    @property
    def se(self) -> pd.Series:
        """The standard deviation of the forecast error."""
        return self._dated(self._se, "se")

    @property
    def lower(self) -> pd.Series:
        """The lower limit of the prediction interval."""
        return self._dated(self._quantile(0.5 - self.level / 200), "lower")

    @property
    def upper(self) -> pd.Series:
        """The upper limit of the prediction interval."""
        return self._dated(self._quantile(0.5 + self.level / 200), "upper")

    @cached_property
    def volatility(self) -> "Forecast | None":
        """The `Forecast` of the conditional standard deviation, if the model lets it vary."""
        return None if self._volatility is None else self._volatility()

    def quantile(self, probability: float | Sequence[float]) -> pd.Series | pd.DataFrame:
        """Return the value that the series falls below with the given probability.

        A list of probabilities gives a frame, with a column under each of those numbers.
        """
        found = {p: self._quantile(p) for p in _probabilities(probability)}
        if np.ndim(probability):
            return pd.DataFrame(found, self._dates, copy=True)
        return self._dated(found.popitem()[1], f"{probability:g}")

    def interval(
        self, level: float | Sequence[float], *, simultaneous: bool = False
    ) -> pd.DataFrame:
        """Return the columns ``lower`` and ``upper`` at any level, in percent.

        A list of levels gives ``lower 80``, ``upper 80`` and so on. With ``simultaneous=True``
        they are Bonferroni's band: the chance of a miss is shared among the dates, so that the
        whole path stays inside with at least that probability.
        """
        limits = {}
        for each in np.ravel(np.asarray(level, dtype=object)):
            tail = (1 - percentage(each) / 100) / (2 * len(self) if simultaneous else 2)
            suffix = f" {each:g}" if np.ndim(level) else ""
            limits["lower" + suffix] = self._quantile(tail)
            limits["upper" + suffix] = self._quantile(1 - tail)
        return pd.DataFrame(limits, self._dates, copy=True)

    def to_frame(self) -> pd.DataFrame:
        """Return the mean, median, standard error and limits, with a row for each date."""
        return pd.concat([self.mean, self.median, self.se, self.lower, self.upper], axis=1)

    def _outcomes(self, actual: SeriesLike) -> Vector:
        """Return what happened on each date, or NaN. Unlabelled values are taken in order."""
        given = as_sample(actual, "actual")
        if is_plain(given.index) and len(given) == len(self):
            return given.values
        keys = self._sample.calendar.keys
        if is_dated(given.index) == is_dated(self._dates) and keys(given.index).is_unique:
            found = pd.Series(given.values, keys(given.index)).reindex(keys(self._dates))
            if found.notna().any():
                return found.to_numpy()
        raise InputError(
            f"actual must hold values for the dates of the forecast, {label(self._dates[0])} to "
            f"{label(self._dates[-1])}: labelled by date, or exactly {len(self)} of them in order."
        )

    def _title(self) -> str:
        failed = f" ({self.failed_refits} refits failed)" if self.failed_refits else ""
        return f"Forecast from {self.method}, with {self.level:g}% limits{failed}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.5g}".format, max_rows=30, border=0)
        return untypeset(f"<p>{escape(self._title())}</p>{table}")


def _probabilities(given: Any) -> list[float]:
    found = numbers(given, "probability")
    if not ((found > 0) & (found < 1)).all():
        raise InputError(f"A probability must lie between 0 and 1, not {given!r}.")
    return found.tolist()


def _table(values: Any, expected: str) -> Matrix:
    """Copy a table of finite numbers with two or more columns, or say what was expected."""
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] < 2 or not (table.size and np.isfinite(table).all()):
        raise InputError(f"{expected}, all finite numbers.")
    return table


def normal_quantile(mean: Vector, se: Vector, probability: float) -> Vector:
    """Return the same quantile of several normal distributions."""
    return mean + se * scipy.special.ndtri(probability)


def normal_forecast(
    method: str, level: float, sample: Sample, mean: Vector, se: Vector
) -> Forecast:
    """Build the forecast of a model whose errors are Gaussian."""
    quantile = partial(normal_quantile, mean, se)
    return Forecast(method, percentage(level), sample, sample.future(len(mean)), mean, se, quantile)


def path_forecast(
    method: str, level: float, sample: Sample, paths: Matrix, **extras: Any
) -> Forecast:
    """Build a forecast from simulated paths, one to a row.

    Of B values, the quantile p is the (B + 1)p-th smallest: for 999, the 25th and the 975th.
    """
    quantile = partial(np.quantile, paths, axis=0, method="weibull")
    dates, mean, se = sample.future(paths.shape[1]), paths.mean(0), paths.std(0)
    level = percentage(level)
    return Forecast(method, level, sample, dates, mean, se, quantile, _paths=paths, **extras)


def _joined(scores: Vector, values: Matrix, probability: Any) -> Matrix:
    """Interpolate linearly in the normal score of the probability, and extrapolate likewise."""
    z = scipy.special.ndtri(probability)
    i = np.clip(np.searchsorted(scores, z) - 1, 0, len(scores) - 2)
    share = (z - scores[i]) / (scores[i + 1] - scores[i])
    return values[i] + np.expand_dims(share, -1) * (values[i + 1] - values[i])


def quantile_forecast(
    method: str, level: float, sample: Sample, probabilities: Vector, values: Matrix
) -> Forecast:
    """Build a forecast from a row of values for each of some rising probabilities."""
    quantile = partial(_joined, scipy.special.ndtri(probabilities), values)
    grid = quantile((np.arange(4000) + 0.5) / 4000)
    dates = sample.future(values.shape[1])
    return Forecast(method, percentage(level), sample, dates, grid.mean(0), grid.std(0), quantile)
