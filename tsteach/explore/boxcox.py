"""The Box-Cox family of transformations, which steady a spread that grows with the level.

z = ((y + shift)^lam - 1) / lam,    or log(y + shift) when lam = 0    (chapter 3)
"""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.boxcox import BoxCox, shifted_positive
from tsteach.core.checks import number, one_of
from tsteach.core.errors import InputError
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike, Vector


def boxcox_shift(y: SeriesLike) -> float:
    """Return the shift that lifts the smallest value to 1, or 0 if all are positive already.

    Examples
    --------
    >>> ts.boxcox_shift([3, 0, -2])
    3.0
    """
    lowest = float(np.nanmin(as_sample(y).values))
    return 0.0 if lowest > 0 else 1 - lowest


def boxcox(y: SeriesLike, lam: float, *, shift: float = 0.0) -> pd.Series:
    """Apply the Box-Cox transformation with power `lam` to ``y + shift``.

    To forecast on this scale and come back, use ``SARIMA(..., boxcox=lam)``.

    Examples
    --------
    >>> ts.boxcox([1, 4, 9], 0.5).round(9).tolist()
    [0.0, 2.0, 4.0]
    """
    sample = as_sample(y)
    z = BoxCox(number(lam, "lam")).forward(shifted_positive(sample, shift, lam))
    prefix = "log" if lam == 0 else f"Box-Cox({lam:.3g}) of"
    return sample.labelled(z, None if sample.name is None else f"{prefix} {sample.name}")


def inverse_boxcox(z: SeriesLike, lam: float, *, shift: float = 0.0) -> pd.Series:
    """Undo `boxcox`. Applied to a forecast, this gives the median and not the mean.

    Examples
    --------
    >>> ts.inverse_boxcox([0, 2, 4], 0.5).round(9).tolist()
    [1.0, 4.0, 9.0]
    """
    sample = as_sample(z)
    y = BoxCox(number(lam, "lam"), number(shift, "shift")).inverse(sample.values)
    return pd.Series(y, sample.index)


def block_moments(sample: Sample, period: int | None) -> tuple[Vector, Vector]:
    """Return the mean and variance of each whole cycle, counted back from the end.

    With no season the blocks are pairs. A block with fewer than two observations is left out.
    """
    size = sample.period(period) or 2
    blocks = sample.values[len(sample) % size :].reshape(-1, size)
    blocks = blocks[(~np.isnan(blocks)).sum(axis=1) > 1]
    if len(blocks) < 2:
        raise InputError(
            f"Comparing spread with level needs two blocks of {size}, so at least {2 * size} "
            f"observations, but the series has {np.sum(~np.isnan(sample.values))}."
        )
    return np.nanmean(blocks, axis=1), np.nanvar(blocks, axis=1, ddof=1)


def choose_lambda(sample: Sample, method: str, period: int | None, shift: float) -> float:
    """Do the work of `boxcox_lambda` on a checked series."""
    sample = sample.trimmed().require(4, "Choosing a Box-Cox power")
    y = shifted_positive(sample, shift)
    unit = np.exp(np.nanmean(np.log(y)))
    if one_of(method, "method", ("guerrero", "loglik")) == "guerrero":
        means, variances = block_moments(sample, period)
        if not variances.any():
            raise InputError("The series is constant within each block. Give a longer period=.")

        def criterion(lam: float) -> float:
            ratios = np.sqrt(variances) / ((means + shift) / unit) ** (1 - lam)
            return float(ratios.std() / ratios.mean())
    else:
        t, season = np.flatnonzero(~np.isnan(y)), sample.period(period) or 1
        sample.require(season + 3, "Choosing a Box-Cox power by likelihood")
        design = np.column_stack([t / len(y), t[:, None] % season == np.arange(season)])
        basis = scipy.linalg.orth(design)

        def criterion(lam: float) -> float:  # in units of the geometric mean the Jacobian is 1
            z = scipy.special.boxcox(y[t] / unit, lam)
            return float(np.sum((z - basis @ (basis.T @ z)) ** 2))

    best = scipy.optimize.minimize_scalar(criterion, bounds=(-1, 2), options={"xatol": 1e-7})
    return round(float(best.x), 4)


def automatic_lambda(sample: Sample, period: int | None, shift: float) -> float:
    """Choose the power for ``boxcox="auto"``: Guerrero's, unless forecasts could be infinite.

    A negative power sends infinity to y^lam = 0. If the data come within three typical changes of
    that, a normal error can pass it, and the logarithm is taken instead.
    """
    lam, y = choose_lambda(sample, "guerrero", period, shift), sample.values + shift
    if lam >= 0:
        return lam
    powers = (y[~np.isnan(y)] / np.nanmin(y)) ** lam
    return lam if powers.min() > 3 * np.diff(powers).std() else 0.0


def boxcox_lambda(
    y: SeriesLike, *, method: str = "guerrero", period: int | None = None, shift: float = 0.0
) -> float:
    """Choose the Box-Cox power, between -1 and 2, to four decimals.

    Parameters
    ----------
    y : series
    method : {"guerrero", "loglik"}
        Guerrero's method makes sd / mean^(1 - lam) as nearly equal as it can in every seasonal
        cycle. "loglik" maximises the Gaussian likelihood of a regression on a linear trend and
        seasonal dummies, Jacobian included.
    period : int, optional
        By default from the calendar.
    shift : float
        Added to the series first.

    Examples
    --------
    >>> round(ts.boxcox_lambda(ts.datasets.load("air_passengers")), 2)
    -0.29
    """
    return choose_lambda(as_sample(y), method, period, shift)
