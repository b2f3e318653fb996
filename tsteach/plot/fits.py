"""Pictures of a fitted model: its residuals and its forecasts (chapters 7 and 8)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from tsteach.core.checks import numbers, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.types import SeriesLike
from tsteach.evaluate.backtest import Backtest
from tsteach.explore.correlation import choose_lags
from tsteach.explore.residualtests import ljung_box_statistics, residual_sample
from tsteach.explore.smoothing import kernel_smooth
from tsteach.plot.correlation import acf_pacf
from tsteach.plot.style import BLACK, BLUE, GREY, RED, Panels, label_time, panel, panels, times
from tsteach.plot.timeplot import series


def forecast(
    fc: Forecast,
    *,
    actual: SeriesLike | None = None,
    levels: Sequence[float] | None = None,
    history: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a fan chart: the series, the forecast mean, and nested prediction intervals.

    The legend stands above the plot on the left, so give a title ``loc="right"``.

    Parameters
    ----------
    fc : Forecast
    actual : series, optional
        What really happened, drawn as dots on the dates of the forecast.
    levels : sequence of float, optional
        In percent. By default the forecast's own level, with 50 and 80 inside it.
    history : int, optional
        How many past observations to show. By default 100, or five times the horizon.
    ax : Axes, optional

    Examples
    --------
    >>> fit = ts.SARIMA((1, 0, 0)).fit(ts.datasets.load("nile"))
    >>> ts.plot.forecast(fit.forecast(10)).get_ylabel()
    'flow (10⁸ m³)'
    """
    if not isinstance(fc, Forecast):
        raise InputError("Make the forecast first: ts.plot.forecast(fit.forecast(12)).")
    usual = [level for level in (50, 80) if level < fc.level] + [fc.level]
    wanted = sorted(numbers(usual if levels is None else levels, "levels"), reverse=True)
    bands = [fc.interval(level) for level in wanted]
    shown = max(100, 5 * len(fc)) if history is None else whole(history, "history", 1)
    ax, dates = panel(ax, 3.5), times(fc.mean.index)
    series(fc.history.iloc[-shown:], ax=ax, color=BLACK, linewidth=1.1)
    for i, (level, band) in enumerate(zip(wanted, bands, strict=True)):
        tint = 0.2 + 0.35 * i / max(len(wanted) - 1, 1)
        color = tuple(
            1 - tint * (1 - np.array(to_rgb(BLUE)))
        )  # opaque, so that it matches the legend
        if len(fc) > 1:
            ax.fill_between(dates, band["lower"], band["upper"], color=color, label=f"{level:g}%")
        else:
            ax.vlines(dates, band["lower"], band["upper"], color=color, lw=7, label=f"{level:g}%")
    ax.plot(dates, fc.mean.to_numpy(), "-" if len(fc) > 1 else "o", color=BLUE, label="forecast")
    if actual is not None:
        ax.plot(dates, fc._outcomes(actual), "o", color=RED, markersize=3, label="actual")
    label_time(ax, fc.mean.index)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0, columnspacing=1.2)
    return ax


def backtest(result: Backtest, *, every: int = 1, ax: Axes | None = None) -> Axes:
    """Draw the series, and the path forecast from each origin, or from one in `every`.

    Examples
    --------
    >>> result = ts.backtest(ts.Naive(), ts.datasets.load("nile"), h=5)
    >>> ts.plot.backtest(result, every=4).get_xlabel()
    'date'
    """
    if not isinstance(result, Backtest):
        raise InputError("Run the backtest first: ts.plot.backtest(ts.backtest(model, y)).")
    y, paths = result.y, list(result.table.groupby("origin"))[:: whole(every, "every", 1)]
    before = y.index.get_loc(paths[0][0])
    shown = y.iloc[max(before - (len(y) - before) // 2, 0) :]
    ax = series(shown, ax=panel(ax, 3.5), label="actual", color=BLACK, linewidth=1.1)
    for i, (origin, path) in enumerate(paths):
        dates = times(pd.Index([origin, *path["date"]]))
        name = None if i else "forecast, from the dot"
        ax.plot(
            dates,
            [y[origin], *path["forecast"]],
            "o-",
            color=RED,
            lw=1,
            ms=3,
            markevery=[0],
            label=name,
        )
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return ax


def diagnostics(
    fit: Fit | SeriesLike, lags: int | None = None, *, ax: Sequence[Axes] | Panels | None = None
) -> Panels:
    """Draw nine views of the residuals of a fit, or of any series that should be white noise.

    The rows ask three questions, and `ax` is nine Axes in this order.

    1. Is anything left to predict? The ACF, the PACF, and the Ljung-Box p-values, whose degrees
       of freedom allow for the fitted coefficients.
    2. Is the variance steady? The root of the size of each residual with a smooth curve, and the
       ACF and PACF of the squares.
    3. Are they normal, with no outliers? The standardised residuals over time, their histogram,
       and a Q-Q plot.

    Examples
    --------
    >>> fit = ts.SARIMA((1, 0, 1)).fit(ts.datasets.load("nile"))
    >>> len(ts.plot.diagnostics(fit))
    9
    """
    sample = residual_sample(fit)
    fitted, period = (
        (fit.arma_terms, fit.period) if isinstance(fit, Fit) else (0, sample.period(None))
    )
    sample.require(fitted + 4, "A residual panel")
    e = sample.labelled(sample.values / np.sqrt(np.nanmean(sample.values**2)))
    if lags is None:
        lags = max(choose_lags(None, len(e), period), fitted + 1)
    lags, axes = choose_lags(lags, len(e)), panels(ax, 3, 3, 7.0)

    acf_pacf(e, lags, period=period or 1, ax=axes[:2])
    _ljung_box_pvalues(axes[2], e, lags, fitted)
    size = np.sqrt(e.abs())
    series(size, ax=axes[3], color=BLUE, linestyle="", marker=".", markersize=3, alpha=0.6)
    series(kernel_smooth(size, len(e) / 10), ax=axes[3], color=RED).set_ylabel("√|residual|")
    acf_pacf(e**2, lags, period=period or 1, ax=axes[4:6])
    series(e, ax=axes[6], color=BLUE, linewidth=0.8).set_ylabel("standardised residual")
    axes[6].axhline(0, color=GREY, linewidth=0.8)
    _against_normal(axes[7], axes[8], e.dropna())

    titles = (
        *("Residuals: ACF", "Residuals: PACF", f"Ljung-Box, df = lag − {fitted}"),
        *("Size over time", "Squares: ACF", "Squares: PACF"),
        *("Residuals over time", "Histogram", "Normal Q-Q plot"),
    )
    for cell, title in zip(axes, titles, strict=True):
        cell.set_title(title)
    for cell in (axes[3], axes[6]):
        label_time(cell, e.index, most=5)
    return axes


def _ljung_box_pvalues(ax: Axes, e: pd.Series, lags: int, fitted: int) -> None:
    tested = np.arange(fitted + 1, lags + 1)
    pvalues = scipy.special.chdtrc(
        tested - fitted, ljung_box_statistics(e.to_numpy(), lags)[fitted:]
    )
    ax.plot(tested, pvalues, "o", color=BLUE, markersize=3)
    ax.axhline(0.05, color=RED, linestyle="--", linewidth=1)
    ax.set(xlabel="lag", ylabel="p-value", xlim=(0, lags + 1), ylim=(-0.04, 1.04))


def _against_normal(histogram: Axes, qq: Axes, e: pd.Series) -> None:
    grid = np.linspace(min(e.min(), -3.5), max(e.max(), 3.5), 200)
    bins = min(int(1.5 * np.sqrt(len(e))), 50)
    histogram.hist(e, bins=bins, density=True, color=BLUE, alpha=0.55)
    histogram.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color=RED)
    histogram.set(xlabel="standardised residual", ylabel="density")
    quantiles = scipy.special.ndtri((np.arange(len(e)) + 0.5) / len(e))
    qq.plot(quantiles, np.sort(e), ".", color=BLUE, markersize=3.5)
    qq.axline((0, 0), slope=1, color=RED, linewidth=1)
    qq.set(xlabel="normal quantile", ylabel="ordered residual")
