"""Ordinary, seasonal and fractional differences (chapter 3)."""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import number, whole
from tsteach.core.seasons import in_step
from tsteach.core.series import as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector


def differenced(x: Vector, d: int, D: int, period: int) -> Vector:
    """Apply (1 - B)^d (1 - B^period)^D along the last axis, which gets shorter."""
    for lag in [1] * d + [period] * D:
        x = x[..., lag:] - x[..., :-lag]
    return x


def undifferenced(changes: Matrix, last: Vector) -> Matrix:
    """Add up d-th differences along the last axis, starting from the last d values of a series."""
    for order in reversed(range(len(last))):
        changes = np.diff(last, order)[-1] + changes.cumsum(axis=-1)
    return changes


def difference(y: SeriesLike, d: int = 1, D: int = 0, *, period: int | None = None) -> pd.Series:
    """Return (1 - B)^d (1 - B^s)^D y, without the first d + sD dates, where it is undefined.

    Parameters
    ----------
    y : series
    d, D : int
        The numbers of ordinary and of seasonal differences. For a seasonal difference alone,
        give ``d=0, D=1``.
    period : int, optional
        The seasonal period s. By default from the calendar.

    Examples
    --------
    >>> ts.difference([1, 4, 9, 16], d=2).to_dict()
    {2: 2.0, 3: 2.0}
    """
    sample, d, D = as_sample(y).trimmed(), whole(d, "d"), whole(D, "D")
    s = sample.season(period, "A seasonal difference") if D else 1
    sample = in_step(sample, s).require(d + s * D + 1, "This difference", varying=False)
    name = sample.name if sample.name is None or not d + D else f"differenced {sample.name}"
    return pd.Series(differenced(sample.values, d, D, s), sample.index[d + s * D :], name=name)


def fractional_weights(d: float, n: int) -> Vector:
    """Return the first n coefficients of (1 - B)^d: pi_0 = 1, pi_j = pi_{j-1} (j - 1 - d) / j."""
    j = np.arange(1, n)
    return np.r_[1.0, np.cumprod((j - 1 - d) / j)]


def fractional_difference(y: SeriesLike, d: float) -> pd.Series:
    """Return (1 - B)^d (y - mean), for any real d.

    The expansion is infinite, so the values before the first are taken to equal the mean. The
    early results are rough for that reason.

    Examples
    --------
    >>> ts.fractional_difference([1, 0, -1], 0.5).round(3).tolist()
    [1.0, -0.5, -1.125]
    """
    sample = as_sample(y).complete("A fractional difference")
    x, weights = sample.values, fractional_weights(number(d, "d"), len(sample))
    name = None if sample.name is None else f"differenced {sample.name}"
    return sample.labelled(scipy.signal.convolve(x - x.mean(), weights)[: len(x)], name)


def difference_variances(
    y: SeriesLike, max_d: int = 2, max_D: int = 1, *, period: int | None = None
) -> pd.DataFrame:
    """Tabulate the variance after each amount of differencing, with d in rows and D in columns.

    A difference that raises the variance was probably one too many. All entries are computed on
    the same dates. A series with no season has the single column D = 0.

    Examples
    --------
    >>> table = ts.difference_variances(np.log(ts.datasets.load("air_passengers")))
    >>> [int(order) for order in table.stack().idxmin()]
    [1, 1]
    """
    sample, max_d = as_sample(y).trimmed(), whole(max_d, "max_d")
    s = sample.period(period)
    max_D = whole(max_D, "max_D") if s else 0
    lost = max_d + (s or 0) * max_D
    sample.require(lost + 2, "This table", varying=False)
    ds, seasonal_ds = pd.RangeIndex(max_d + 1, name="d"), pd.RangeIndex(max_D + 1, name="D")
    kept = slice(lost - len(sample), None)
    variances = [
        [pd.Series(differenced(sample.values, d, D, s or 1)[kept]).var() for D in seasonal_ds]
        for d in ds
    ]
    return pd.DataFrame(variances, ds, seasonal_ds)
