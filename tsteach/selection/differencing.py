"""How many differences to take (chapter 9). Likelihoods cannot say, so tests decide.

Gaps are bridged by straight lines, for these decisions only.
"""

import numpy as np
import scipy

from tsteach.core.checks import one_of, whole
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike, Vector
from tsteach.explore.seasonality import canova_hansen, observations_needed, ocsb, seasonal_strength
from tsteach.explore.smoothing import bridged
from tsteach.explore.unitroot import adf, kpss

STRONG_SEASON = 0.64  # the threshold of R's forecast package
TESTS, SEASONAL_TESTS = ("kpss", "adf"), ("strength", "ocsb", "ch")


def _flat(x: Vector, size: float) -> bool:
    return bool(np.ptp(x) <= 1e-14 * size)


def choose_d(y: SeriesLike, *, test: str = "kpss", max_d: int = 2) -> int:
    """Difference until a test at the 5% level is content, and return how many it took.

    "kpss" differences while stationarity is rejected, with 3 sqrt(n) / 13 lags as in R's
    ``ndiffs``. "adf" differences until a unit root is rejected, and so tends to take more.
    Fewer than eight values are left as they are.

    Examples
    --------
    >>> ts.choose_d(ts.datasets.load("gtemp_land"))
    1
    """
    x, test = bridged(as_sample(y).trimmed().values), one_of(test, "test", TESTS)
    size = np.abs(x).max()
    for d in range(whole(max_d, "max_d")):
        if len(x) < 8 or _flat(x, size):
            return d
        if not _flat(np.diff(x), size):
            lags = int(3 * np.sqrt(len(x)) / 13)
            if kpss(x, lags=lags).pvalue >= 0.05 if test == "kpss" else adf(x).pvalue < 0.05:
                return d
        x = np.diff(x)
    return max_d


def choose_D(y: SeriesLike, *, test: str = "strength", period: int | None = None) -> int:
    """Return 1 if the series needs a seasonal difference, and otherwise 0.

    "strength" asks whether `seasonal_strength` exceeds 0.64. "ocsb" asks whether `ocsb` fails to
    reject at 5%, and "ch" whether `canova_hansen` rejects. A series too short for the test needs
    one if its changes, a cycle apart, are correlated above 0.64 and at the 1% level. The answer is
    0 for a series with no season.

    Examples
    --------
    >>> ts.choose_D(ts.datasets.load("air_passengers"))
    1
    """
    sample, test = as_sample(y).trimmed(), one_of(test, "test", SEASONAL_TESTS)
    x, s = bridged(sample.values), sample.period(period)
    if s is None or len(x) < min(s + 6, 2 * s + 1) or _flat(np.diff(x), np.abs(x).max()):
        return 0
    if _flat(x[s:] - x[:-s], np.abs(x).max()):
        return 1
    if len(x) < observations_needed(test, s):
        earlier, later = np.diff(x)[:-s], np.diff(x)[s:]
        if _flat(earlier, np.abs(x).max()) or _flat(later, np.abs(x).max()):
            return 0
        r, pvalue = scipy.stats.pearsonr(earlier, later, alternative="greater")
        return int(r > STRONG_SEASON and pvalue < 0.01)
    if test == "strength":
        return int(seasonal_strength(x, period=s) > STRONG_SEASON)
    if test == "ocsb":
        return int(ocsb(x, period=s).pvalue >= 0.05)
    return int(canova_hansen(x, period=s).pvalue < 0.05)
