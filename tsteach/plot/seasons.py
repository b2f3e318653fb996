"""Pictures of season, trend and changing spread (chapter 3)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tsteach.core.calendar import as_dates, label
from tsteach.core.checks import one_of
from tsteach.core.errors import InputError
from tsteach.core.seasons import fixed_seasons, with_closed_times
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Integers, SeriesLike
from tsteach.explore.boxcox import block_moments
from tsteach.explore.decomposition import Decomposition
from tsteach.plot.style import BLUE, GREY, RED, Panels, name_of, panel, panels, value_label
from tsteach.plot.timeplot import series

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _seasons(sample: Sample, period: int, given: bool) -> tuple[Integers, list[str], str]:
    """Count steps from the start of the first cycle, and name the seasons and their kind."""
    steps, calendar = fixed_seasons(sample, period, given=given), sample.calendar
    if period == calendar.period and (
        calendar.kind == "months" or (period == 7 and calendar.in_days)
    ):
        first = as_dates(sample.index)[0]
        if period == 12:
            return steps + first.month - 1, _MONTHS, "month"
        if period == 4:
            return steps + first.quarter - 1, ["Q1", "Q2", "Q3", "Q4"], "quarter"
        if period == 7:
            return steps + first.day_of_week, _DAYS, "day of the week"
    return steps, [str(i + 1) for i in range(period)], f"position in the cycle of {period}"


def _name_ticks(ax: Axes, names: list[str], xlabel: str, most: int) -> None:
    every = -(-len(names) // most)
    ax.set_xticks(range(0, len(names), every), names[::every])
    ax.set_xlabel(xlabel)
    ax.grid(False, axis="x")


def month_plot(y: SeriesLike, *, period: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot each month, or other season, as a small series of its own, with a bar at its mean.

    Unequal bars show a seasonal pattern. Small series that differ in shape show it changing.

    Examples
    --------
    >>> ts.plot.month_plot(ts.datasets.load("air_passengers")).get_xlabel()
    'month'
    """
    sample = as_sample(y).trimmed()
    s = sample.season(period, "A month plot")
    sample = with_closed_times(sample, s).require(s, "A month plot", varying=False)
    steps, names, kind = _seasons(sample, s, period is not None)
    across, ax = 0.8 * (steps // s) / max(steps[-1] // s, 1) - 0.4, panel(ax)
    for season in range(s):
        own = steps % s == season
        ax.plot(season + across[own], sample.values[own], color=BLUE, linewidth=1)
        ax.hlines(sample.series()[own].mean(), season - 0.4, season + 0.4, color=RED)
    _name_ticks(ax, names, kind, 13)
    ax.set_ylabel(value_label(sample.series()))
    return ax


def boxplots(
    y: SeriesLike, *, by: str = "cycle", period: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a box plot for each period.

    Parameters
    ----------
    y : series
    by : {"cycle", "season"}
        A box for each year, or other whole cycle, shows whether the spread follows the level.
        A box for each month, or other season, shows the seasonal pattern.
    period : int, optional
        By default from the calendar. For a series with no season, give any block length.
    ax : Axes, optional

    Examples
    --------
    >>> ts.plot.boxplots(ts.datasets.load("air_passengers")).get_xlabel()
    'year'
    """
    sample = as_sample(y).trimmed()
    s = sample.season(period, "A box plot by period")
    sample = with_closed_times(sample, s).require(s, "A box plot by period", varying=False)
    steps, names, kind = _seasons(sample, s, period is not None)
    groups, most = steps % s, 13
    if one_of(by, "by", ("cycle", "season")) == "cycle":
        groups = steps // s
        firsts = sample.index[np.unique(groups, return_index=True)[1]]
        if kind in ("month", "quarter"):
            names, kind, most = [str(date.year) for date in firsts], "year", 6 if ax else 12
        else:
            names, kind, most = [label(first) for first in firsts], f"start of block of {s}", 6
    present, ax = ~np.isnan(sample.values), panel(ax)
    ax.boxplot(
        [sample.values[present & (groups == group)] for group in range(len(names))],
        positions=range(len(names)),
        boxprops={"color": BLUE},
        medianprops={"color": RED},
        flierprops={"markersize": 3},
    )
    _name_ticks(ax, names, kind, most)
    ax.set_ylabel(value_label(sample.series()))
    return ax


def mean_variance(y: SeriesLike, *, period: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot the variance of each cycle against its mean. A rising cloud calls for a Box-Cox.

    For a series with no season, `period` is the length of the blocks, by default sqrt(n).

    Examples
    --------
    >>> ts.plot.mean_variance(ts.datasets.load("air_passengers")).get_ylabel()
    'variance within a block of 12'
    """
    sample = as_sample(y).trimmed()
    size = sample.period(period) or max(2, int(np.sqrt(len(sample))))
    means, variances = block_moments(sample, size)
    ax = panel(ax)
    ax.plot(means, variances, "o", color=BLUE)
    ax.set_xlabel(f"mean of {value_label(sample.series())}")
    ax.set_ylabel(f"variance within a block of {size}")
    ax.set_ylim(0, 1.1 * variances.max() or None)
    return ax


def decomposition(parts: Decomposition, *, ax: Sequence[Axes] | Panels | None = None) -> Panels:
    """Plot a series above its trend, season and remainder. `ax` is four Axes.

    Examples
    --------
    >>> len(ts.plot.decomposition(ts.decompose(ts.datasets.load("air_passengers"))))
    4
    """
    if not isinstance(parts, Decomposition):
        raise InputError("Decompose the series first: ts.plot.decomposition(ts.decompose(y)).")
    axes, additive = panels(ax, 4, 1, 6.0, sharex=True), parts.kind == "additive"
    series(parts.observed, ax=axes[0], color=BLUE).set_xlabel("")
    for cell, part in zip(axes[1:], (parts.trend, parts.seasonal, parts.remainder), strict=True):
        series(part, ax=cell, color=BLUE)
        if part is not parts.trend:
            cell.axhline(0 if additive else 1, color=GREY, linewidth=0.8)
            cell.set_ylabel(name_of(part) + ("" if additive else " (ratio)"))
        if cell is not axes[-1]:
            cell.set_xlabel("")
    axes[0].set_ylabel(axes[0].get_ylabel().replace(" (", "\n("))
    return axes
