"""Pictures of dependence: correlograms, lag plots, the periodogram and roots (chapters 2 to 4)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator

from tsteach.arima.fit import SARIMAFit
from tsteach.arima.process import ARMA
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.series import as_sample, on_common_dates
from tsteach.core.types import SeriesLike
from tsteach.explore import correlation, crosscorrelation
from tsteach.plot.style import BLUE, GREY, RED, Panels, name_of, panel, panels
from tsteach.spectral import periodogram as spectrum


def _stems(ax: Axes, values: pd.Series, band: Any, period: int | None, ylabel: str) -> Axes:
    """Draw a correlogram. Seasonal lags differ in both colour and marker."""
    lags, heights = values.index.to_numpy(), values.to_numpy()
    if not len(lags):
        raise InputError("lags must be 1 or more for a plot.")
    seasonal = (lags % period == 0) & (lags != 0) if period else np.zeros(len(lags), bool)
    if band is not None:
        edges = np.r_[lags - 0.5, lags[-1] + 0.5]
        half = np.broadcast_to(band, lags.shape)
        half = np.r_[half, half[-1]]
        ax.fill_between(edges, -half, half, step="post", color=GREY, alpha=0.2, linewidth=0)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.vlines(lags, 0, heights, colors=np.where(seasonal, RED, BLUE).tolist(), linewidth=1.3)
    ax.plot(
        lags[~seasonal], heights[~seasonal], "o", color=BLUE, markersize=3 - 2 * (len(lags) > 70)
    )
    ax.plot(lags[seasonal], heights[seasonal], "D", color=RED, markersize=4.5)
    if period and 2 <= seasonal.sum() <= 12:
        ax.xaxis.set_major_locator(MultipleLocator(period))
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="lag", ylabel=ylabel)
    return ax


def _correlogram(
    kind: str, y: Any, lags: int | None, period: int | None, level: float, band: str, ax: Any
) -> Axes:
    if isinstance(y, ARMA):
        values, half = getattr(y, kind)(max(20, 3 * y.period) if lags is None else lags), None
        season = whole(y.period if period is None else period, "period", 1)
        period = season if season > 1 else None
    else:
        sample = as_sample(y).trimmed()
        x, period = sample.series(), sample.period(period)
        lags = correlation.choose_lags(lags, len(x), period)
        values = getattr(correlation, kind)(x, lags)
        half = correlation.acf_band(x, lags, level=level, method=band).to_numpy()
    return _stems(panel(ax, 2.8), values.loc[1:], half, period, kind.upper())


def acf(
    y: SeriesLike | ARMA,
    lags: int | None = None,
    *,
    period: int | None = None,
    level: float = 95,
    band: str = "white",
    ax: Axes | None = None,
) -> Axes:
    """Plot the ACF from lag 1, with seasonal lags as red diamonds.

    Parameters
    ----------
    y : series or ARMA
        A series gives its sample ACF and a band. A process gives its theoretical ACF.
    lags, period : int, optional
        By default from the length and the calendar. ``period=1`` marks no lags.
    level, band
        The ``level`` and ``method`` of `tsteach.acf_band`.
    ax : Axes, optional

    Examples
    --------
    >>> ts.plot.acf(ts.datasets.load("soi"), lags=48).get_ylabel()
    'ACF'
    """
    return _correlogram("acf", y, lags, period, level, band, ax)


def pacf(
    y: SeriesLike | ARMA,
    lags: int | None = None,
    *,
    period: int | None = None,
    level: float = 95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the PACF of a series or a process. The arguments are those of `acf`.

    Examples
    --------
    >>> ts.plot.pacf(ts.ARMA(ma=0.8)).get_ylabel()
    'PACF'
    """
    return _correlogram("pacf", y, lags, period, level, "white", ax)


def acf_pacf(
    y: SeriesLike | ARMA,
    lags: int | None = None,
    *,
    period: int | None = None,
    level: float = 95,
    ax: Sequence[Axes] | Panels | None = None,
) -> Panels:
    """Plot the ACF and the PACF side by side, on one scale. `ax` is a pair of Axes.

    Examples
    --------
    >>> len(ts.plot.acf_pacf(ts.datasets.load("rec"), lags=36))
    2
    """
    axes = panels(ax, 1, 2, 2.8, sharey=True)
    acf(y, lags, period=period, level=level, ax=axes[0])
    pacf(y, lags, period=period, level=level, ax=axes[1])
    return axes


def ccf(
    x: SeriesLike,
    y: SeriesLike,
    lags: int | None = None,
    *,
    level: float = 95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the correlation of x at time t + lag with y at time t.

    The band holds only if the series are independent and one of them is white noise.

    Examples
    --------
    >>> ts.plot.ccf(ts.datasets.load("soi"), ts.datasets.load("rec")).get_xlabel()
    'lag (negative: SOI leads recruitment)'
    """
    a, b = (sample.series() for sample in on_common_dates(as_sample(x, "x"), as_sample(y, "y")))
    values = crosscorrelation.ccf(x, y, lags)
    half = scipy.special.ndtri(0.5 + percentage(level) / 200) / np.sqrt(min(a.count(), b.count()))
    ax = _stems(panel(ax, 2.8), values, half, None, "CCF")
    ax.set_xlabel(f"lag (negative: {name_of(a, 'x')} leads {name_of(b, 'y')})")
    return ax


def lag_scatter(
    y: SeriesLike,
    lags: int | Sequence[int] = 8,
    *,
    x: SeriesLike | None = None,
    ax: Sequence[Axes] | Panels | None = None,
) -> Panels:
    """Plot y_t against its own past, or against that of `x`, with a panel for each lag.

    Each panel has a lowess curve, which shows any bend that a correlation would miss, and the
    correlation of its points. `lags` is the largest lag, or a list of them.

    Examples
    --------
    >>> len(ts.plot.lag_scatter(ts.datasets.load("soi"), lags=[1, 6, 12]))
    3
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess

    now = as_sample(y)
    now, past = (now, now) if x is None else on_common_dates(now, as_sample(x, "x"))
    listed = isinstance(lags, Sequence | np.ndarray)
    wanted = [whole(h, "lags") for h in lags] if listed else range(1, whole(lags, "lags", 1) + 1)  # type: ignore[union-attr]
    if not wanted:
        raise InputError("lags is empty. Give the largest lag, or a list such as [1, 12].")
    for sample in (now, past):
        sample.require(max(wanted) + 3, "This lag plot")
    columns = min(len(wanted), 3 if len(wanted) in (5, 6, 9) else 4)
    rows = -(-len(wanted) // columns)
    if ax is None:
        axes = panels(None, rows, columns, 0.5 + 2.1 * rows, sharex=True, sharey=True)
        for spare in axes[len(wanted) :]:
            spare.remove()
    else:
        axes = panels(ax, 1, len(wanted), 0)
    current, earlier = now.series(), past.series()
    for i, (cell, h) in enumerate(zip(axes, wanted, strict=False)):
        pairs = pd.DataFrame({"x": earlier.shift(h).to_numpy(), "y": current.to_numpy()}).dropna()
        cell.plot(pairs["x"], pairs["y"], ".", color=BLUE, alpha=0.45, markersize=3.5)
        cell.plot(*lowess(pairs["y"], pairs["x"], it=0).T, color=RED, linewidth=1.6)
        cell.set_title(f"lag {h}: r = {pairs.corr().iloc[0, 1]:.2f}")
        if i % columns == 0:
            cell.set_ylabel(f"{name_of(current)} at t")
        if i >= len(wanted) - columns:
            cell.set_xlabel(f"{name_of(earlier)} at t − lag")
            cell.tick_params(labelbottom=True)
    return axes[: len(wanted)]


def periodogram(
    y: SeriesLike,
    *,
    peaks: int = 2,
    detrend: bool = False,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot the periodogram, and write the period beside each of its highest `peaks`.

    Examples
    --------
    >>> ax = ts.plot.periodogram(ts.datasets.load("sunspots"), peaks=1)
    >>> ax.texts[0].get_text()
    'period 11'
    """
    power, ax = spectrum.periodogram(y, detrend=detrend), panel(ax)
    ax.plot(power.index, power.to_numpy(), color=BLUE, linewidth=1)
    if whole(peaks, "peaks"):
        for peak in spectrum.periodogram_peaks(y, peaks, detrend=detrend).itertuples():
            where, text = (peak.frequency, peak.power), f"period {peak.period:.3g}"
            ax.plot(*where, "D", color=RED, markersize=4)
            ax.annotate(text, where, (6, 0), textcoords="offset points", va="center", fontsize=9)
    ax.set(xlabel="frequency (cycles per observation)", ylabel="periodogram")
    ax.set_yscale("log" if log else "linear")
    return ax


def roots(process: ARMA | SARIMAFit, *, inverse: bool = False, ax: Axes | None = None) -> Axes:
    """Plot the roots of a process or a fit in the complex plane, with the unit circle.

    A causal and invertible model has them all outside. With ``inverse=True`` their reciprocals
    are drawn, which then lie inside, and stay in view however far away the roots are.

    Examples
    --------
    >>> ts.plot.roots(ts.ARMA(ar=[1.5, -0.75], ma=0.5)).get_xlabel()
    'real part of root'
    """
    if not isinstance(process, ARMA | SARIMAFit):
        raise InputError("Roots belong to a ts.ARMA process or to a fitted ts.SARIMA.")
    table, ax = process.roots, panel(ax, 3.8)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.plot(circle.real, circle.imag, color=GREY, linewidth=1)
    for side, marker, color in (("ar", "x", RED), ("ma", "o", BLUE)):
        z = table.loc[[part.endswith(side) for part in table["part"]], "root"].to_numpy()
        z = 1 / z if inverse else z
        if len(z):
            ax.plot(
                z.real, z.imag, marker, color=color, mfc="none", ms=7, mew=1.5, label=side.upper()
            )
    what = "inverse root" if inverse else "root"
    ax.set(xlabel=f"real part of {what}", ylabel="imaginary part", aspect="equal")
    if len(table):
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, handlelength=1
        )
    return ax
