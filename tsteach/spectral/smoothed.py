"""Smoothed estimates of the spectrum and of coherence, with intervals (chapter 28).

    d(f) = sum over t of g_t x_t exp(-2 pi i f t) / sqrt(sum of g_t^2),    for a taper g_t
    estimate at f_j = sum over k of W_k |d(f_{j+k})|^2,                    for weights W_k

scipy tapers the series and transforms it. This adds the average over neighbouring frequencies,
and the degrees of freedom that result.
"""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from tsteach.core.checks import number, numbers, percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.series import Sample, as_sample, on_common_dates
from tsteach.core.types import Coefficients, SeriesLike, Vector

ROUNDING = 50 * float(np.finfo(float).eps)


def _weights(spans: Coefficients, n: int) -> Vector:
    """Convolve a plain average of each length."""
    lengths = [whole(span, "Each span", 1) for span in np.ravel(np.asarray(spans, dtype=object))]
    if (width := 1 + sum(lengths) - len(lengths)) > n // 2:
        raise InputError(f"The spans cover {width} frequencies, of only {n // 2}. Shorten them.")
    weights = np.ones(1)
    for span in lengths:
        if span % 2 == 0:
            raise InputError(f"Each span must be odd, so that it has a centre, but one is {span}.")
        weights = np.convolve(weights, np.full(span, 1 / span))
    return weights


def _degrees_of_freedom(weights: Vector, window: Vector) -> Vector:
    """Return 2 mean^2 / variance of the estimate at each frequency, for Gaussian white noise.

    Ordinates j and k have correlation r[j - k] + r[j + k]. The first term is the taper's doing.
    The second counts near 0 and 1/2, where an average meets its own mirror image.
    """
    n, half = len(window), len(weights) // 2
    r = np.abs(scipy.fft.fft(window**2) / np.sum(window**2)) ** 2
    pairs = scipy.ndimage.convolve1d(r, np.convolve(weights, weights), mode="wrap")
    variance = pairs[0] + pairs[2 * np.arange(1, n // 2 + 1) % n]
    # Ordinate 1 also stands in for ordinate 0. This allows for it, exactly if there is no taper.
    w = np.r_[weights[half:], 0.0]
    variance[:half] += w[1:-1] * (2 * (w[:-2] + w[2:]) - w[1:-1])
    return 2 / variance


def _centred(sample: Sample, detrend: bool) -> Vector:
    values = sample.complete("A spectrum").require(8, "A spectrum").values
    x = scipy.signal.detrend(values - values.mean()) if detrend else values - values.mean()
    if detrend and np.abs(x).max() <= ROUNDING * np.abs(values).max():
        raise InputError("The series is a straight line, so detrend=True leaves nothing of it.")
    return x


def _smoothed(
    samples: list[Sample], spans: Coefficients, taper: float, detrend: bool
) -> tuple[pd.Index, NDArray[np.complex128], Vector]:
    """Return the frequencies, the cross-spectra [series, series, frequency], and their df."""
    x = np.array([_centred(sample, detrend) for sample in samples])
    if not 0 <= number(taper, "taper") <= 0.5:
        raise InputError(f"taper is the share tapered at each end, from 0 to 0.5, not {taper}.")
    n = x.shape[1]
    weights = _weights(spans, n)
    window = scipy.signal.windows.tukey(2 * n + 1, 2 * taper)[1::2]  # at times (t - 1/2) / n
    d = scipy.fft.fft(window * x) / np.linalg.norm(window)
    products = d[:, None] * d.conj()
    products[..., 0] = products[..., 1].real  # removing the mean emptied frequency zero
    smooth = scipy.ndimage.convolve1d(products, weights, mode="wrap")[..., 1 : n // 2 + 1]
    index = pd.Index(np.fft.rfftfreq(n)[1:], name="frequency")
    return index, smooth, _degrees_of_freedom(weights, window)


def spectrum(
    y: SeriesLike,
    spans: Coefficients = 1,
    *,
    taper: float = 0.0,
    detrend: bool = False,
    level: float = 95,
) -> pd.DataFrame:
    """Estimate the spectral density by smoothing the periodogram, on the scale of `periodogram`.

    Over (-1/2, 1/2) the density integrates to the variance, whatever the calendar.

    Parameters
    ----------
    y : series
    spans : odd number, or several
        Average over so many neighbouring frequencies, once for each span. The weights are equal,
        as in R's ``kernel("daniell")``. R's own ``spans`` halves the two outermost.
    taper : float
        The share of the series, at each end, that a cosine brings down to zero.
    detrend : bool
        Whether to remove a straight line, and not only the mean.
    level : float
        Of the chi-square interval at each frequency. It allows for variance, and not for bias.
        With a taper or several spans the chi-square is an approximation, a little cautious.

    Returns
    -------
    DataFrame
        ``density``, ``lower``, ``upper`` and the degrees of freedom ``df``, by frequency in
        cycles per observation. The ``df`` fall to about half near 0 and 1/2.

    Examples
    --------
    >>> estimate = ts.spectrum(ts.datasets.load("sunspots"), spans=7)
    >>> round(float(1 / estimate["density"].idxmax())), round(float(estimate["df"].median()))
    (11, 14)
    """
    index, smooth, df = _smoothed([as_sample(y)], spans, taper, detrend)
    density, tail = smooth[0, 0].real, 0.5 - percentage(level) / 200
    distinct, which = np.unique(df.round(9), return_inverse=True)  # quantiles are slow
    lower, upper = (
        density * (distinct / scipy.special.chdtri(distinct, p))[which] for p in (tail, 1 - tail)
    )
    return pd.DataFrame({"density": density, "lower": lower, "upper": upper, "df": df}, index)


def coherence(
    x: SeriesLike,
    y: SeriesLike,
    spans: Coefficients,
    *,
    taper: float = 0.0,
    detrend: bool = False,
    level: float = 95,
) -> pd.DataFrame:
    """Estimate the squared coherence of two series, on the dates that they share.

    The other arguments are those of `spectrum`.

    Returns
    -------
    DataFrame
        By frequency: ``coherence``; the ``threshold`` that unrelated series stay below with
        probability `level`, or a little more near 0 and 1/2; the ``phase`` in radians, which is
        2 pi f k, less whole turns, if x leads y by k steps; and ``df``. Coherence and phase are
        NaN where a series has no power.

    Examples
    --------
    >>> x = ts.simulate.white_noise(400, seed=1)
    >>> round(float(ts.coherence(x, x.shift(1), 21)["phase"].iloc[99]), 1)  # 2 pi / 4
    1.6
    """
    a, b = on_common_dates(as_sample(x, "x"), as_sample(y, "y"))
    both = np.flatnonzero(~np.isnan(a.values) & ~np.isnan(b.values))
    if not len(both):
        raise InputError("Coherence needs x and y at the same times, but they are never both seen.")
    samples = [sample.part(both[0], both[-1] + 1) for sample in (a, b)]
    index, smooth, df = _smoothed(samples, spans, taper, detrend)
    if df.max() <= 2 + ROUNDING:
        raise InputError("Unsmoothed, the coherence is 1 at every frequency. Use a wider span.")
    sizes = np.sqrt([smooth[0, 0].real, smooth[1, 1].real])
    powered = (sizes > ROUNDING * sizes.max(axis=1, keepdims=True)).all(axis=0)
    ratio = np.full(len(index), complex(np.nan))
    ratio[powered] = smooth[0, 1, powered] / sizes[:, powered].prod(axis=0)
    exponent = 2 / np.maximum(df - 2, ROUNDING)  # at 2 df or fewer, the threshold is 1
    columns = {
        "coherence": np.minimum(np.abs(ratio) ** 2, 1),
        "threshold": 1 - (1 - percentage(level) / 100) ** exponent,
        "phase": np.angle(ratio),
        "df": df,
    }
    return pd.DataFrame(columns, index)


def as_frequencies(frequencies: Coefficients | None) -> pd.Index:
    """Check frequencies in cycles per observation. By default 250, from just above 0 to 1/2."""
    f = np.arange(1, 251) / 500 if frequencies is None else numbers(frequencies, "frequencies")
    if (beyond := np.abs(f) > 0.5 + ROUNDING).any():
        raise InputError(
            f"Frequencies are in cycles per observation, from -0.5 to 0.5, but one is "
            f"{f[beyond][0]:g}. For a period of 12 observations, give 1 / 12."
        )
    return pd.Index(f, name="frequency")
