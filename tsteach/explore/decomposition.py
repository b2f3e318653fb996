"""The classical split of a series into trend, season and remainder (chapter 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsteach.core.calendar import label
from tsteach.core.checks import one_of
from tsteach.core.errors import InputError
from tsteach.core.seasons import fixed_seasons, with_closed_times
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike
from tsteach.explore.smoothing import centred_filter, centred_weights


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """The result of `decompose`.

    Attributes
    ----------
    observed, trend, seasonal, remainder : Series
        The last three add up, or multiply, to the first. The trend and the remainder are NaN
        for half a period at each end.
    kind : {"additive", "multiplicative"}
    period : int
    """

    observed: pd.Series
    trend: pd.Series
    seasonal: pd.Series
    remainder: pd.Series
    kind: str
    period: int

    @property
    def adjusted(self) -> pd.Series:
        """The series with its seasonal component taken out."""
        remove = np.subtract if self.kind == "additive" else np.divide
        return remove(self.observed, self.seasonal).rename("adjusted")

    def to_frame(self) -> pd.DataFrame:
        """Return the series and its three components as columns."""
        parts = ("observed", "trend", "seasonal", "remainder")
        return pd.DataFrame({part: getattr(self, part) for part in parts})

    def __repr__(self) -> str:
        return f"{self.kind.capitalize()} decomposition, period {self.period}\n{self.to_frame()}"


def decompose(y: SeriesLike, kind: str = "additive", *, period: int | None = None) -> Decomposition:
    """Split a series into trend, season and remainder by moving averages.

    The trend is a centred average over one period. The seasonal effect of each month, or other
    season, is its average departure from that trend, centred over the year.

    Parameters
    ----------
    y : series
        At least two full periods.
    kind : {"additive", "multiplicative"}
        Multiplicative suits a positive series whose swings grow with its level.
    period : int, optional
        By default from the calendar, and weeks then keep their place in the true year.

    Examples
    --------
    >>> parts = ts.decompose(ts.datasets.load("air_passengers"), "multiplicative")
    >>> round(float(parts.seasonal["1950-07-01"]), 3)
    1.227
    """
    additive = one_of(kind, "kind", ("additive", "multiplicative")) == "additive"
    sample = as_sample(y).trimmed()
    s = sample.season(period, "A decomposition")
    sample = with_closed_times(sample, s)
    x = sample.require(2 * s, "A decomposition", varying=False).values
    if not additive and (x <= 0).any():
        raise InputError(
            f"A multiplicative decomposition needs positive values, but the series is "
            f"{np.nanmin(x):g} at {label(sample.index[np.nanargmin(x)])}. Use kind='additive'."
        )
    remove = np.subtract if additive else np.divide
    trend = centred_filter(x, centred_weights(s))
    season_of = fixed_seasons(sample, s, given=period is not None) % s
    effects = pd.Series(remove(x, trend)).groupby(season_of).mean().to_numpy()
    if np.isnan(effects).any():
        raise InputError("The gaps leave some season without a trend. Fill them with ts.fill_gaps.")
    seasonal = remove(effects, effects.mean())[season_of]
    remainder = remove(remove(x, trend), seasonal)
    parts = {"trend": trend, "seasonal": seasonal, "remainder": remainder}
    labelled = {name: sample.labelled(values, name) for name, values in parts.items()}
    return Decomposition(sample.series(), **labelled, kind=kind, period=s)
