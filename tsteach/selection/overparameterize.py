"""Choice by over-parameterisation, the method of Gamboa Sanabria (chapter 9).

Every model in a grid of all six orders is fitted to the first part of the series. Those with an
insignificant coefficient are dropped. The rest are ranked by a consensus of measures, weighted
0.2 on that training part and 0.8 on their forecasts of the rest.
"""

from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.fit import SARIMAFit
from tsteach.arima.sarima import whole_tuple
from tsteach.core.accuracy import naive_scale
from tsteach.core.boxcox import shifted_positive
from tsteach.core.checks import number, one_of
from tsteach.core.errors import InputError
from tsteach.core.parallel import progress_bar, run_all
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.selection import NOT_CONVERGED, Selection
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike, Vector
from tsteach.selection.candidates import Candidate, Search, check_grid, template_for

PUBLISHED_HORIZON = 12
_CRITERIA = ["aic", "aicc", "bic"]


def _fault(fit: SARIMAFit, alpha: float, published: bool) -> str:
    """Return the reason to drop a fit, if there is one."""
    names = np.array(fit._names[:-1], dtype=str)
    t = np.abs(fit._estimates / np.sqrt(fit._cov.diagonal()))[:-1]
    if np.isnan(t).any():
        return "no standard errors"
    if not np.isfinite(fit.aicc):
        return "too few observations"
    weak = 2 * scipy.special.stdtr(fit.nobs - len(t), -t) > alpha
    if not published and fit._design.constant == "mean":  # its t value depends on the origin
        weak &= names != "mean"
    if weak.any():
        return f"not significant: {', '.join(names[weak])}"
    return "" if fit.converged else NOT_CONVERGED


def _sizes(errors: Vector, part: str) -> dict[str, float]:
    mae, rmse = np.nanmean(np.abs(errors)), np.sqrt(np.nanmean(errors**2))
    return {f"{part}_mae": float(mae), f"{part}_rmse": float(rmse)}


def _errors(fit: SARIMAFit, held_out: Vector, skip: int | None) -> dict[str, float]:
    """Measure the errors in training, after `skip` dates or as the thesis does, and validation."""
    if skip is None and fit.model.boxcox is None:
        training = fit._residuals()
    else:
        training = (fit._sample.values - fit.fitted.to_numpy())[skip:]
    if skip is None:  # R counts the values lost to differencing as errors of almost zero
        training = np.where(np.isnan(fit._sample.values), np.nan, np.nan_to_num(training))
    validation = held_out - fit.forecast(len(held_out)).median.to_numpy()
    return {**_sizes(training, "train"), **_sizes(validation, "validation")}


def _published_score(table: pd.DataFrame, scale: float, weight: float) -> pd.Series:
    """Add up criteria, less their minima, with MAE, RMSE and MASE, all to two decimals."""
    criteria = table[_CRITERIA].round(2)
    training, validation = (
        sum(
            x.round(2)
            for x in (table[f"{part}_mae"], table[f"{part}_rmse"], table[f"{part}_mae"] / scale)
        )
        for part in ("train", "validation")
    )
    return (1 - weight) * ((criteria - criteria.min()).sum(axis=1) + training) + weight * validation


def _mended_score(table: pd.DataFrame, scale: float, weight: float) -> pd.Series:
    """Average MAE and RMSE in units of the naive error, and charge for criteria within d and D.

    A criterion is 2n log(sigma) plus a penalty, so exp(excess / 2n) is a ratio of errors.
    """
    excess = table[_CRITERIA] - table.groupby(["d", "D"])[_CRITERIA].transform("min")
    training, validation = (
        (table[f"{part}_mae"] + table[f"{part}_rmse"]) / (2 * scale)
        for part in ("train", "validation")
    )
    charge = np.exp(excess.mean(axis=1) / (2 * table["nobs"]))
    return (1 - weight) * training * charge + weight * validation


def _fraction(value: float, name: str) -> float:
    if not 0 < number(value, name) < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}.")
    return float(value)


def overparameterize(
    y: SeriesLike,
    max_order: tuple[int, int, int] = (2, 1, 2),
    max_seasonal: tuple[int, int, int] = (1, 1, 1),
    period: int | None = None,
    *,
    score: str = "mended",
    exog: Exog = None,
    boxcox: float | Literal["auto"] | None = None,
    shift: float = 0.0,
    train: float = 0.8,
    validation_weight: float = 0.8,
    alpha: float = 0.05,
    n_jobs: int = 1,
    progress: bool = True,
) -> Selection:
    """Choose a seasonal ARIMA model from a grid, by significance and a consensus of measures.

    A model has a mean if d + D = 0, and otherwise no constant. After a Box-Cox transformation
    the errors are those of the median, in the original units.

    Parameters
    ----------
    y : series
    max_order, max_seasonal : (int, int, int)
        The largest (p, d, q) and (P, D, Q). The grid may hold 20,000 models at most.
    period : int, optional
        By default from the calendar. 1 means no season.
    score : {"mended", "published"}
        "published" follows the thesis. It adds AIC, AICc and BIC, across all d and D, to MAE,
        RMSE and MASE, so that the winner depends on the units. It scores only the first 12
        held-out values, and returns the winner as fitted to the training part.
        "mended" is free of units. It compares criteria only within one d and D, measures all
        training errors on the same dates, scores every held-out value, does not ask a mean to
        be significant, and refits the winner to the whole series.
    exog, boxcox, shift
        As for `SARIMA`, and the same for every candidate.
    train : float
        The share of the series on which the candidates are fitted.
    validation_weight : float
        The weight of the held-out part in the score. The training part has the rest.
    alpha : float
        The level at which each coefficient must differ from zero, by a t test.
    n_jobs : int
        Threads to use, or -1 for all. The result does not depend on it.
    progress : bool
        Whether a long search shows a progress bar.

    Returns
    -------
    Selection
        Its table describes the fits to the training part.

    Examples
    --------
    >>> found = ts.overparameterize(ts.datasets.load("nile"), max_order=(1, 1, 1))
    >>> len(found.table), len(found.best.y)
    (8, 100)
    """
    published = one_of(score, "score", ("mended", "published")) == "published"
    weight, alpha = _fraction(validation_weight, "validation_weight"), _fraction(alpha, "alpha")
    limits = whole_tuple(max_order, "max_order", "(p, d, q)", (3,))
    seasonal = whole_tuple(max_seasonal, "max_seasonal", "(P, D, Q)", (3,))
    sample = as_sample(y).trimmed().require(8, "Over-parameterisation")
    s = sample.period(period) or 1
    sample = in_step(sample, s)
    limits += seasonal if s > 1 else (0, 0, 0)
    check_grid(limit + 1 for limit in limits)
    cut = round(_fraction(train, "train") * len(sample))
    if not 4 <= cut < len(sample):
        raise InputError(f"train={train} leaves {cut} of {len(sample)} values to fit. Try 0.8.")
    training = sample.part(0, cut).trimmed().require(4, "The training part")
    held_out = sample.values[len(training) :]
    if published:
        held_out = held_out[: np.flatnonzero(~np.isnan(held_out))[0] + PUBLISHED_HORIZON]
    regressors = as_regressors(exog, sample)
    regressors.observed(sample)  # refuse a hole in the held-out part now, not after the search
    if boxcox is not None:
        shifted_positive(sample, shift, boxcox)
    search = Search(training, regressors, template_for(training, period, boxcox, shift), s, n_jobs)
    grid = [
        Candidate(p, d, q, P, D, Q, d + D == 0)
        for p, d, q, P, D, Q in product(*(range(limit + 1) for limit in limits))
    ]

    def judge(c: Candidate) -> dict[str, Any]:
        fit = search.fit(c)
        row = {"nobs": fit.nobs, **search.scores(c), "dropped": _fault(fit, alpha, published)}
        try:
            return row if row["dropped"] else {**row, **_errors(fit, held_out, skip)}
        except InputError as error:
            return {**row, "dropped": str(error)}

    with progress_bar(2 * len(grid), "step", progress) as bar:
        search.add(grid, bar)
        fitted = list(search.peaks)
        skip = None if published else max((c.d + s * c.D for c in fitted), default=0)
        rows = dict(zip(fitted, run_all(judge, fitted, n_jobs, bar, prefer="threads"), strict=True))
    kept = sorted(c for c in rows if not rows[c]["dropped"])
    if not kept:
        advice = "Try a larger alpha=, fewer regressors, more differences, or ts.auto_arima."
        raise search.no_survivor((row["dropped"] for row in rows.values()), advice)
    scales = (naive_scale(training.values, s), naive_scale(training.values, 1), 1.0)
    table = pd.DataFrame([{**c._asdict(), **rows[c]} for c in kept])
    scorer = _published_score if published else _mended_score
    for c, value in zip(kept, scorer(table, next(x for x in scales if x > 0), weight), strict=True):
        rows[c]["score"] = value
    winner = min(kept, key=lambda c: rows[c]["score"])
    best = search.fit(winner)._announced() if published else search.model(winner).fit(y, exog)
    return Selection(best, f"over-parameterisation, {score} score", search.table(rows, "score"))
