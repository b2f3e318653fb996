"""Smoothers, and the filling of gaps (chapter 3)."""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import numbers, one_of, positive, whole
from tsteach.core.errors import InputError
from tsteach.core.series import as_sample
from tsteach.core.types import Coefficients, SeriesLike, Vector


def centred_weights(window: int) -> Vector:
    """Return equal weights, with halves at both ends if an even window needs centring."""
    return (np.ones(window) if window % 2 else np.r_[0.5, np.ones(window - 1), 0.5]) / window


def centred_filter(x: Vector, weights: Vector) -> Vector:
    """Apply an odd number of weights, oldest first. The result is NaN where they overhang."""
    edge = np.full(len(weights) // 2, np.nan)
    return np.r_[edge, np.correlate(x, weights, "valid"), edge]


def moving_average(y: SeriesLike, window: int | Coefficients) -> pd.Series:
    """Smooth a series by a centred moving average.

    Parameters
    ----------
    y : series
    window : int or sequence
        How many values to average. An even number is centred by giving half weight to each of
        two end values, so that a window of 12 removes a monthly pattern exactly. Or the weights
        themselves, oldest first: an odd number of them, used as they are.

    Returns
    -------
    Series
        NaN wherever the window overhangs an end or a gap.

    Examples
    --------
    >>> ts.moving_average([1, 2, 6, 4, 5], 3).tolist()
    [nan, 3.0, 4.0, 5.0, nan]
    """
    sample = as_sample(y)
    if np.ndim(window) == 0:
        weights = centred_weights(whole(window, "window", 1))
    else:
        weights = numbers(window, "window")
    if len(weights) % 2 == 0:
        raise InputError(f"A centred average needs an odd number of weights, not {len(weights)}.")
    sample.require(len(weights), "This moving average", varying=False)
    return sample.series(centred_filter(sample.values, weights))


def kernel_smooth(y: SeriesLike, bandwidth: float) -> pd.Series:
    """Smooth a series by a weighted average whose weights follow a normal curve.

    The weight of x_i at time t is proportional to exp(-((t - i) / bandwidth)^2 / 2), so the
    bandwidth is a standard deviation, in observations. The weights are rescaled to add to one,
    which gives a value at the ends and in gaps too (the Nadaraya-Watson estimator).

    Examples
    --------
    >>> ts.kernel_smooth([0, 0, 1, 0, 0], bandwidth=1).round(2).tolist()
    [0.08, 0.26, 0.4, 0.26, 0.08]
    """
    sample, bandwidth = as_sample(y), positive(bandwidth, "bandwidth")
    times = np.flatnonzero(~np.isnan(sample.values))
    x, smooth = sample.values[times], np.empty(len(sample))
    for t in range(len(sample)):
        # Weights are taken relative to the nearest observation, so they cannot all underflow.
        after = np.searchsorted(times, t)
        nearest = np.abs(times[max(after - 1, 0) : after + 1] - t).min()
        reach = nearest + int(9 * min(bandwidth, len(sample))) + 1
        near = slice(*np.searchsorted(times, [t - reach, t + reach + 1]))
        weights = np.exp((nearest**2 - (times[near] - t) ** 2) / bandwidth / bandwidth / 2)
        smooth[t] = weights @ x[near] / weights.sum()
    return sample.series(smooth)


def bridged(x: Vector) -> Vector:
    """Draw straight lines across the gaps. Missing values at the ends stay missing."""
    known = np.flatnonzero(~np.isnan(x))
    return np.interp(np.arange(len(x)), known, x[known], left=np.nan, right=np.nan)


def fill_gaps(y: SeriesLike, method: str = "spline") -> pd.Series:
    """Interpolate the missing values inside a series. Those at the ends stay missing.

    Filled values are smoother than real ones, and they draw on later observations. `SARIMA`
    does better without them.

    Parameters
    ----------
    y : series
    method : {"spline", "linear"}
        A cubic spline through all the observations (not-a-knot), or straight lines. A gap in
        which the spline would leave the range of the data by over 1% of it, or be the first
        to go negative, gets a monotone cubic (PCHIP).

    Examples
    --------
    >>> ts.fill_gaps([0, 1, np.nan, 9, 16]).round(9).tolist()
    [0.0, 1.0, 4.0, 9.0, 16.0]
    """
    sample = as_sample(y).require(2, "Interpolation", varying=False)
    x = sample.values.copy()
    known, gaps = np.flatnonzero(~np.isnan(x)), np.flatnonzero(np.isnan(x))
    if one_of(method, "method", ("spline", "linear")) == "spline":
        x[gaps] = scipy.interpolate.CubicSpline(known, x[known], extrapolate=False)(gaps)
        low, high, gap = x[known].min(), x[known].max(), known.searchsorted(gaps)
        slack = (high - low) / 100
        floor = max(low - slack, 0) if low >= 0 else low - slack
        wild = gaps[np.isin(gap, gap[(x[gaps] < floor) | (x[gaps] > high + slack)])]
        x[wild] = scipy.interpolate.PchipInterpolator(known, x[known])(wild)
    else:
        x = bridged(x)
    return sample.series(x)
