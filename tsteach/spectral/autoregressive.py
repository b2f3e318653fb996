"""The spectrum of a fitted autoregression, with an interval (chapter 28).

    log S(f) = log sigma^2 - log |phi(z)|^2,    z = exp(-2 pi i f)

The estimate of the first term has variance 2 / n for Gaussian shocks. The coefficients are
independent of it in large samples, with covariance sigma^2 Gamma_p^-1 / n.
"""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import percentage, whole
from tsteach.core.series import as_sample
from tsteach.core.types import Coefficients, SeriesLike
from tsteach.explore.correlation import covariances, levinson, toeplitz
from tsteach.spectral.smoothed import as_frequencies


def ar_spectrum(
    y: SeriesLike,
    order: int | None = None,
    *,
    frequencies: Coefficients | None = None,
    level: float = 95,
) -> pd.DataFrame:
    """Estimate the spectral density as that of an autoregression, fitted by Yule-Walker.

    Parameters
    ----------
    y : series
    order : int, optional
        By default AIC chooses it, up to 10 log10(n). As in `yule_walker`, and unlike R's
        ``spec.ar``, the variance of the shocks has no correction for degrees of freedom.
    frequencies : number or sequence, optional
        In cycles per observation. By default 250, up to 1/2.
    level : float
        Of the interval at each frequency, from the delta method on the logarithm. It takes the
        order as right and the shocks as Gaussian. Like the estimate, it fails when the density
        spans many powers of ten: use `spectrum` with a taper then.

    Returns
    -------
    DataFrame
        ``density``, ``lower`` and ``upper`` by frequency. Its ``attrs`` hold the ``order``.

    Examples
    --------
    >>> ts.ar_spectrum(ts.datasets.load("sunspots")).attrs["order"]
    9
    """
    sample = as_sample(y).complete("An AR spectrum")
    x = sample.require(8 if order is None else whole(order, "order") + 4, "An AR spectrum").values
    n, index = len(x), as_frequencies(frequencies)
    if order is None:
        variances = levinson(covariances(x, x, min(int(10 * np.log10(n)), n // 2)))[2]
        order = int(np.argmin(n * np.log(variances) + 2 * np.arange(len(variances))))
    gamma = covariances(x, x, order)
    phi, _, variances = levinson(gamma)
    powers = np.exp(-2j * np.pi * np.outer(index, np.arange(1, order + 1)))
    operator = 1 - powers @ phi
    slopes = 2 * (powers.T / operator).real  # of log S(f): a row for each coefficient
    information = toeplitz(gamma)[1:, 1:] / variances[-1]
    log_variance = (2 + np.sum(slopes * np.linalg.solve(information, slopes), axis=0)) / n
    factor = np.exp(scipy.special.ndtri(0.5 + percentage(level) / 200) * np.sqrt(log_variance))
    density = variances[-1] / np.abs(operator) ** 2
    table = pd.DataFrame(
        {"density": density, "lower": density / factor, "upper": density * factor}, index
    )
    table.attrs["order"] = order
    return table
