"""The Engle-Granger test for cointegration (chapter 29). statsmodels supplies its p-value."""

import numpy as np

from tsteach.core.checks import one_of
from tsteach.core.errors import InputError
from tsteach.core.panel import as_panel
from tsteach.core.series import as_sample, on_common_dates
from tsteach.core.types import SeriesLike
from tsteach.explore.testresult import TestResult
from tsteach.explore.unitroot import adf

_TRENDS = {"constant": "c", "linear": "ct"}
_METHOD = "the Engle-Granger test"


def engle_granger(
    y: SeriesLike, x: SeriesLike, *, trend: str = "constant", lags: int | None = None
) -> TestResult:
    """Test whether series with unit roots are cointegrated. A small p-value says that they are.

    It regresses y on x and looks for a unit root in the residuals. The p-value is MacKinnon's
    approximation for long series, which allows for that regression, as the p-value of `adf` would
    not. Exchanging y and x changes the result somewhat.

    Parameters
    ----------
    y : series
    x : series, or a frame of up to five
        The dates that they share with y are used, and must have no gaps.
    trend : {"constant", "linear"}
        What else is in the regression.
    lags : int, optional
        The lagged differences in the test of the residuals. By default chosen by AIC.

    Examples
    --------
    >>> walk = ts.simulate.random_walk(200, seed=1)
    >>> ts.engle_granger(2 * walk + ts.simulate.white_noise(200, seed=2), walk).pvalue < 0.001
    True
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    code, target, panel = _TRENDS[one_of(trend, "trend", _TRENDS)], as_sample(y), as_panel(x)
    if len(panel.names) > 5:
        raise InputError(f"x has {len(panel.names)} series, but the tables stop at five.")
    pairs = [on_common_dates(target, panel.sample(i)) for i in range(len(panel.names))]
    samples = [pairs[0][0], *(other for _, other in pairs)]
    if not len(full := np.flatnonzero(~np.isnan([s.values for s in samples]).any(axis=0))):
        raise InputError("There is no date on which every series is observed.")
    samples = [s.part(full[0], full[-1] + 1).complete(_METHOD) for s in samples]
    columns = [s.require(10 + len(samples), _METHOD).values for s in samples]
    z = np.column_stack(columns + [np.arange(len(columns[0]))] * (trend == "linear"))
    z = (z - z.mean(axis=0)) / z.std(axis=0)
    if np.linalg.svd(z, compute_uv=False)[-1] < 1e-7 * len(z) ** 0.5:
        raise InputError("A series is an exact combination of the others or the trend. Drop it.")
    residuals = z[:, 0] - z[:, 1:] @ np.linalg.lstsq(z[:, 1:], z[:, 0])[0]
    test = adf(residuals, trend="none", lags=lags)
    pvalue = float(mackinnonp(test.statistic, code, len(samples)))
    null = "the series are not cointegrated"
    return TestResult("Engle-Granger", null, test.statistic, pvalue, lags=test.lags)
