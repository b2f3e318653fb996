"""Pictures of estimated states and components, with their bands (chapters 13 to 16)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsteach.core.errors import InputError
from tsteach.core.series import as_series
from tsteach.core.types import SeriesLike
from tsteach.plot.style import (
    BLUE,
    GREY,
    Panels,
    label_time,
    literal,
    panel,
    panels,
    times,
    value_label,
)
from tsteach.statespace.structural import StructuralFit


def band(
    estimate: pd.DataFrame,
    y: SeriesLike | None = None,
    *,
    label: str | None = None,
    color: str = BLUE,
    ax: Axes | None = None,
) -> Axes:
    """Draw an estimate inside its band, over the observations `y` as dots if they are given.

    `estimate` has the columns ``mean``, ``lower`` and ``upper``, as from ``states.band()``. Dates
    on which nothing is known yet are left blank.

    Examples
    --------
    >>> nile = ts.datasets.load("nile")
    >>> ts.plot.band(ts.Structural().fit(nile).component("trend"), nile).get_ylabel()
    'flow (10⁸ m³)'
    """
    if not {"mean", "lower", "upper"} <= set(getattr(estimate, "columns", ())):
        raise InputError("Pass a frame with mean, lower and upper, such as smoothed.band(0).")
    ax, dates = panel(ax), times(estimate.index)
    shown = estimate.where(np.isfinite(estimate["upper"]), axis=0)
    dots = None if y is None else as_series(y)
    if dots is not None:
        ax.plot(times(dots.index), dots.to_numpy(), ".", color=GREY)
    ax.fill_between(dates, shown["lower"], shown["upper"], color=color, alpha=0.2, linewidth=0)
    ax.plot(dates, shown["mean"].to_numpy(), color=color, label=label and literal(label))
    label_time(ax, estimate.index)
    ax.set_ylabel(ax.get_ylabel() or ("estimate" if dots is None else value_label(dots)))
    if label:
        ax.legend()
    return ax


def components(fit: StructuralFit, level: float = 95, *, ax: Panels | None = None) -> Panels:
    """Draw each smoothed component of a `Structural` fit in a panel of its own.

    Examples
    --------
    >>> fit = ts.Structural("growth").fit(ts.datasets.load("jj"))
    >>> [ax.get_ylabel() for ax in ts.plot.components(fit)]
    ['trend', 'seasonal', 'irregular']
    """
    if not isinstance(fit, StructuralFit):
        raise InputError("Fit the model first: ts.plot.components(ts.Structural().fit(y)).")
    parts = fit.components
    axes = panels(ax, parts.shape[1], 1, 1.1 + 1.3 * parts.shape[1], sharex=True)
    for name, own in zip(parts, axes, strict=True):
        if name == "irregular":
            own.plot(times(parts.index), parts[name].to_numpy(), color=GREY)
        else:
            data = pd.Series(fit._z, parts.index) if name == "trend" else None
            band(fit.component(name, level), data, ax=own)
        own.set(xlabel="", ylabel=name)
    label_time(axes[-1], parts.index)
    return axes
