"""The periodogram, a search for cycles of unknown length (chapter 3).

I(f) = |sum over t of x_t exp(-2 pi i f t)|^2 / n,    at f = 1/n, 2/n, ..., up to 1/2
"""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import whole
from tsteach.core.series import as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector


def periodogram(y: SeriesLike, *, detrend: bool = False) -> pd.Series:
    """Return the periodogram, indexed by frequency in cycles per observation.

    White noise has an expected value of sigma^2 at every frequency. With ``detrend=True`` a
    straight line is removed first, which stops a trend from swamping the low frequencies.

    Examples
    --------
    >>> ts.periodogram([1, 0, -1, 0]).round(9).to_dict()
    {0.25: 1.0, 0.5: 0.0}
    """
    x = as_sample(y).complete("The periodogram").require(4, "The periodogram").values
    x = scipy.signal.detrend(x - x.mean()) if detrend else x - x.mean()
    frequencies = pd.Index(np.fft.rfftfreq(len(x))[1:], name="frequency")
    return pd.Series(np.abs(np.fft.rfft(x)[1:]) ** 2 / len(x), frequencies, name="power")


def periodogram_peaks(y: SeriesLike, n: int = 3, *, detrend: bool = False) -> pd.DataFrame:
    """List the n highest local maxima of the periodogram, the highest first.

    The columns are ``frequency``, ``period`` (its reciprocal, in observations) and ``power``.

    Examples
    --------
    >>> ts.periodogram_peaks(ts.datasets.load("sunspots"), n=1)["period"].round(1).tolist()
    [11.0]
    """
    power = periodogram(y, detrend=detrend)
    peaks = power.iloc[scipy.signal.find_peaks(np.r_[-1, power, -1])[0] - 1]
    table = peaks.nlargest(whole(n, "n", 1)).reset_index()
    table.insert(1, "period", 1 / table["frequency"])
    return table


def frequency_gain(coefficients: Matrix, f: Vector) -> Matrix:
    """Return |1 + c_1 z + c_2 z^2 + ...|^2 at z = exp(-2 pi i f). Lags run down the first axis."""
    powers = np.exp(-2j * np.pi * np.outer(f, np.arange(1, len(coefficients) + 1)))
    return np.abs(1 + powers @ coefficients) ** 2
