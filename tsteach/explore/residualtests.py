"""Tests that a series is white noise, of constant variance, and normal (chapters 2 and 7).

Each takes a series, or a `Fit`, whose residuals it then tests. Missing values, such as the
residuals lost to differencing, take no part.
"""

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike, Vector
from tsteach.explore.correlation import choose_lags, products_and_pairs
from tsteach.explore.testresult import TestResult

_NORMAL = "the values are normally distributed"


def residual_sample(x: SeriesLike | Fit) -> Sample:
    """Return a series, or the residuals of a fit to one series."""
    residuals = x.residuals if isinstance(x, Fit) else x
    if isinstance(x, Fit) and isinstance(residuals, pd.DataFrame) and residuals.shape[1] > 1:
        raise InputError(
            f"This fit has residuals for each of {residuals.columns.tolist()}. Take one series at "
            f"a time, as in fit.residuals[{residuals.columns.tolist()[0]!r}]."
        )
    return as_sample(residuals).trimmed()


def _sample(x: SeriesLike | Fit, method: str, needed: int) -> Sample:
    return residual_sample(x).require(needed, f"the {method} test")


def _standardised(sample: Sample) -> Vector:
    x = sample.values[~np.isnan(sample.values)]
    return (x - x.mean()) / x.std()


def ljung_box_statistics(x: Vector, lags: int) -> Vector:
    """Return Q for each number of lags from 1 to `lags`.

    Q = n (n + 2) * sum of r_h^2 / (n - h). With gaps, n - h becomes the number of complete pairs.
    """
    products, pairs = products_and_pairs(x, x, lags)
    n, r = pairs[0], products[1:] / products[0]
    return n * (n + 2) * np.cumsum(r**2 / np.maximum(pairs[1:], 1))


def portmanteau_lags(x: SeriesLike | Fit, sample: Sample, lags: int | None, fitted: int) -> int:
    """Check `lags`, or choose it: 10 or two seasons, within n / 5 but beyond the fitted terms."""
    if lags is None:
        period = x.period if isinstance(x, Fit) else sample.calendar.period
        usual = min(max(10, 2 * (period or 0)), len(sample) // 5)
        lags = min(max(usual, fitted + 3), len(sample) - 1)
    if choose_lags(lags, len(sample)) <= fitted:
        raise InputError(
            f"lags={lags} leaves no degrees of freedom after {fitted} fitted coefficient(s). "
            f"Use at least lags={fitted + 1}."
        )
    return int(lags)


def _portmanteau(name: str, null: str, x: Vector, lags: int, fitted: int) -> TestResult:
    q, df = float(ljung_box_statistics(x, lags)[-1]), lags - fitted
    return TestResult(name, null, q, float(scipy.special.chdtrc(df, q)), df, lags)


def ljung_box(
    x: SeriesLike | Fit, lags: int | None = None, fitted: int | None = None
) -> TestResult:
    """Test whether the first autocorrelations are all zero.

    Parameters
    ----------
    x : series or Fit
    lags : int, optional
        How many autocorrelations. By default 10, or two seasons, and at most a fifth of n.
    fitted : int, optional
        The number of estimated ARMA coefficients, p + q + P + Q, which is taken off the degrees
        of freedom. A `Fit` supplies its own. For a series the default is 0.

    Examples
    --------
    >>> y = np.log(ts.datasets.load("air_passengers"))
    >>> ts.ljung_box(ts.SARIMA((0, 1, 1), (0, 1, 1, 12)).fit(y), lags=24)
    Ljung-Box test: statistic 23.91, lags 24, df 22, p-value 0.3517
    Null hypothesis: there is no autocorrelation
    """
    if fitted is None:
        fitted = x.arma_terms if isinstance(x, Fit) else 0
    sample, fitted = _sample(x, "Ljung-Box", 3), whole(fitted, "fitted")
    lags = portmanteau_lags(x, sample, lags, fitted)
    return _portmanteau("Ljung-Box", "there is no autocorrelation", sample.values, lags, fitted)


def mcleod_li(x: SeriesLike | Fit, lags: int | None = None) -> TestResult:
    """Test for volatility clustering: the Ljung-Box test on the squares.

    A series is centred first, and the residuals of a fit are squared as they are. Fitted ARMA
    coefficients cost this test no degrees of freedom.

    Examples
    --------
    >>> ts.mcleod_li(ts.datasets.load("nyse"), lags=10).pvalue < 0.001
    True
    """
    sample = _sample(x, "McLeod-Li", 3)
    squares = (sample.values - (0 if isinstance(x, Fit) else np.nanmean(sample.values))) ** 2
    if np.nanmin(squares) == np.nanmax(squares):
        raise InputError("The squares are constant, and the McLeod-Li test needs them to vary.")
    lags = portmanteau_lags(x, sample, lags, 0)
    return _portmanteau("McLeod-Li", "the squares have no autocorrelation", squares, lags, 0)


def breusch_pagan(x: SeriesLike | Fit, exog: Exog = None) -> TestResult:
    """Test whether the variance changes with time, or with the variables in `exog`.

    This is Koenker's form, n R^2 from the regression of the centred squares, which does not
    need normality.

    Examples
    --------
    >>> growing = ts.simulate.white_noise(200, seed=1) * np.linspace(1, 5, 200)
    >>> ts.breusch_pagan(growing).pvalue < 0.001
    True
    """
    from statsmodels.stats.diagnostic import het_breuschpagan

    sample = _sample(x, "Breusch-Pagan", 4)
    if exog is None:
        exog = pd.Series(np.arange(len(sample)), sample.index, name="time")
    names, z = as_regressors(exog, sample).observed(sample)
    sample.require(len(names) + 3, "the Breusch-Pagan test")
    z, e = z[~np.isnan(sample.values)], _standardised(sample)
    z = (z - z.mean(axis=0)) / np.where(np.ptp(z, axis=0) > 0, z.std(axis=0), np.inf)
    if np.linalg.matrix_rank(z) < len(names) or np.ptp(e**2) < 1e-12:
        raise InputError(
            f"The Breusch-Pagan test needs squares that vary, and regressors {names} that are "
            "neither constant nor collinear. It adds its own intercept."
        )
    statistic, pvalue = het_breuschpagan(e, np.c_[np.ones(len(e)), z])[:2]
    null = "the variance is constant"
    return TestResult("Breusch-Pagan", null, float(statistic), float(pvalue), len(names))


def shapiro_wilk(x: SeriesLike | Fit) -> TestResult:
    """Test for normality by how straight the normal Q-Q plot is.

    Examples
    --------
    >>> round(ts.shapiro_wilk(ts.datasets.load("nile")).statistic, 4)
    0.9734
    """
    statistic, pvalue = scipy.stats.shapiro(_standardised(_sample(x, "Shapiro-Wilk", 3)))
    return TestResult("Shapiro-Wilk", _NORMAL, float(statistic), float(pvalue))


def jarque_bera(x: SeriesLike | Fit) -> TestResult:
    """Test for normality by skewness and kurtosis. The p-value is for large samples.

    Examples
    --------
    >>> round(ts.jarque_bera(ts.datasets.load("nile")).statistic, 3)
    2.119
    """
    statistic, pvalue = scipy.stats.jarque_bera(_standardised(_sample(x, "Jarque-Bera", 4)))
    return TestResult("Jarque-Bera", _NORMAL, float(statistic), float(pvalue), 2)


def anderson_darling(x: SeriesLike | Fit) -> TestResult:
    """Test for normality by the distribution function, with most weight on the tails.

    Examples
    --------
    >>> round(ts.anderson_darling(ts.datasets.load("nile")).statistic, 3)
    1.032
    """
    from statsmodels.stats.diagnostic import normal_ad

    with np.errstate(divide="ignore"):  # a value far in the tail makes the statistic infinite
        statistic, pvalue = normal_ad(_standardised(_sample(x, "Anderson-Darling", 8)))
    return TestResult("Anderson-Darling", _NORMAL, float(statistic), float(pvalue))
