"""The Diebold-Mariano test of equal accuracy (chapter 8).

With d_t the loss of the first forecast less that of the second, it is a t test that d_t has mean
zero. Errors h steps ahead overlap, so the variance allows for autocorrelation up to lag h - 1.
"""

from numbers import Integral

import numpy as np
import pandas as pd
import scipy

from tsteach.core.calendar import is_dated, is_plain, mean_spacing
from tsteach.core.checks import one_of, whole
from tsteach.core.errors import DataWarning, InputError, warn
from tsteach.core.series import as_sample, on_common_dates
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.explore.correlation import products_and_pairs
from tsteach.explore.testresult import TestResult

_NULLS = {
    "two-sided": "the two forecasts are equally accurate",
    "less": "the first forecast is no more accurate than the second",
    "greater": "the second forecast is no more accurate than the first",
}


class _Unstated(int):
    """A default that can be told from the same number given on purpose."""


_ONE = _Unstated(1)


def _overlap(errors: SeriesLike) -> int:
    """Return the horizon of a backtest's errors, counted in origins. For any others it is 1."""
    origins = getattr(errors, "attrs", {}).get("origins")
    if not (origins and isinstance(errors, pd.Series) and isinstance(errors.name, Integral)):
        return 1
    thinned = mean_spacing(errors.index) / (origins["spacing"] or 1)  # as by errors[::12]
    return -(-int(errors.name) // (origins["step"] * max(round(thinned), 1)))


def _paired(e1: SeriesLike, e2: SeriesLike) -> tuple[pd.Index, Matrix]:
    """Return the labels that two series of errors share, and the errors there as rows."""
    if isinstance(e1, pd.Series) and isinstance(e2, pd.Series):
        labels = e1.index.intersection(e2.index).sort_values()
        # Every other trading day lies on no calendar, so a backtest vouches for its origins.
        if len(labels) and e1.attrs.get("consecutive") and e2.attrs.get("consecutive"):
            return labels, _paired(e1[labels].to_numpy(), e2[labels].to_numpy())[1]
    first, second = on_common_dates(as_sample(e1, "e1"), as_sample(e2, "e2"))
    return first.index, np.array([first.values, second.values])


def _outcomes(actual: SeriesLike, labels: pd.Index) -> Vector:
    """Return the outcome under each label, or NaN. Unlabelled values are taken in order."""
    given = as_sample(actual, "actual")
    if len(given) == len(labels) and (is_plain(given.index) or is_plain(labels)):
        return given.values
    keys = given.calendar.keys
    if is_plain(labels) or is_dated(given.index) != is_dated(labels) or not keys(labels).is_unique:
        raise InputError(
            f"actual must be labelled as the errors are, or hold exactly {len(labels)} values."
        )
    return pd.Series(given.values, keys(given.index)).reindex(keys(labels)).to_numpy()


def _losses(e1: SeriesLike, e2: SeriesLike, loss: str, actual: SeriesLike | None) -> Matrix:
    """Return the two series of losses as rows."""
    labels, errors = _paired(e1, e2)
    if one_of(loss, "loss", ("squared", "absolute", "percentage")) != "percentage":
        return errors**2 if loss == "squared" else np.abs(errors)
    if actual is None:
        raise InputError(
            "A percentage loss needs actual=, the outcomes, labelled as the errors are."
        )
    used = ~np.isnan(errors).any(axis=0)
    outcomes = np.where(used, _outcomes(actual, labels), np.nan)
    if (covered := np.isfinite(outcomes).sum()) < used.sum():
        raise InputError(f"actual covers only {covered} of the {used.sum()} errors.")
    if (outcomes == 0).any():
        raise InputError("An outcome is zero, so it has no percentage error. Use loss='absolute'.")
    return 100 * np.abs(errors / outcomes)


def diebold_mariano(
    e1: SeriesLike,
    e2: SeriesLike,
    h: int = _ONE,
    *,
    loss: str = "squared",
    actual: SeriesLike | None = None,
    alternative: str = "two-sided",
    correction: bool = True,
    weights: str = "equal",
) -> TestResult:
    """Test whether two forecasts are equally accurate. A negative statistic favours the first.

    Parameters
    ----------
    e1, e2 : series
        Their errors at one horizon from consecutive origins, such as ``backtest(...).errors[h]``.
    h : int
        That horizon. If the origins are several steps apart, divide by that and round up. Left
        out, it is worked out so for errors from a backtest, and is 1 for others.
    loss : {"squared", "absolute", "percentage"}
    actual : series, optional
        For a percentage loss: the outcome behind each error, under the same label as the error.
        With ``errors[h]``, which is labelled by origin, that is ``y.shift(-h)``.
    alternative : {"two-sided", "less", "greater"}
        "less" is that the first has the smaller loss.
    correction : bool
        Use the small-sample factor and the t distribution of Harvey, Leybourne and Newbold, as
        R's ``dm.test`` does. Otherwise the statistic is referred to the normal distribution.
    weights : {"equal", "bartlett"}
        For the autocovariances up to lag h - 1. Bartlett's, 1 - lag / h, keep the variance
        positive but tend to understate it. If equal weights give a variance that is not
        positive, Bartlett's are used, with a warning.

    Examples
    --------
    >>> y = ts.datasets.load("air_passengers")
    >>> e1, e2 = (ts.backtest(model, y).errors[1] for model in (ts.Naive(), ts.Mean()))
    >>> ts.diebold_mariano(e1, e2, alternative="less").pvalue < 0.001
    True
    """
    h = max(_overlap(e1), _overlap(e2)) if h is _ONE else h
    null, h = _NULLS[one_of(alternative, "alternative", _NULLS)], whole(h, "h", 1)
    tapered = one_of(weights, "weights", ("equal", "bartlett")) == "bartlett"
    losses = _losses(e1, e2, loss, actual)
    d = losses[0] - losses[1]
    n = int(np.isfinite(d).sum())
    if n < h + 2:
        raise InputError(f"With h={h} the test needs at least {h + 2} pairs of errors, not {n}.")
    if np.nanstd(d) <= 1e-12 * np.nanmean(losses):
        raise InputError(
            f"The two losses differ by the same amount ({np.nanmean(d):.3g}) on every date, so "
            "the difference has zero variance and there is nothing to test."
        )
    gamma, name = products_and_pairs(d, d, h - 1)[0] / n, "Diebold-Mariano"
    variance = (2 * gamma.sum() - gamma[0]) / n
    if not tapered and variance <= 1e-12 * gamma[0] / n:
        warn("The usual variance is not positive, so Bartlett weights were used.", DataWarning)
        tapered = True
    if tapered:
        variance = (2 * (1 - np.arange(h) / h) @ gamma - gamma[0]) / n
        name += " (Bartlett weights)"
    statistic = float(np.nanmean(d) / np.sqrt(variance))
    if correction:
        statistic *= float(np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n))
    bound = {"two-sided": -abs(statistic), "less": statistic, "greater": -statistic}[alternative]
    tail = scipy.special.stdtr(n - 1, bound) if correction else scipy.special.ndtr(bound)
    pvalue = float(2 * tail if alternative == "two-sided" else tail)
    return TestResult(name, null, statistic, pvalue, n - 1 if correction else None)
