"""Looking for change with stationary tools, a stretch at a time (chapter 17)."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

from tsteach.core.calendar import label
from tsteach.core.checks import whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.fit import Model
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike
from tsteach.explore.correlation import acf


def _stretch(part: Sample) -> pd.Series:
    """Return part of a series. Trading days are numbered if too few to be recognised as such."""
    return part.series() if part.reveals_calendar() else part.series().reset_index(drop=True)


def blocks_of(y: SeriesLike, blocks: int) -> dict[str, pd.Series]:
    """Cut a series into stretches of nearly equal length, named by their dates."""
    sample = (
        as_sample(y)
        .trimmed()
        .require(4 * whole(blocks, "blocks", 1), f"Cutting into {blocks} blocks")
    )
    ends = [i * len(sample) // blocks for i in range(blocks + 1)]
    parts = [sample.part(start, stop) for start, stop in pairwise(ends)]
    return {f"{label(part.index[0])} to {label(part.index[-1])}": _stretch(part) for part in parts}


def block_acf(y: SeriesLike, blocks: int = 4, lags: int | None = None) -> pd.DataFrame:
    """Return the sample ACF of each of several consecutive blocks, with a column for each.

    Examples
    --------
    >>> ts.block_acf(ts.datasets.load("nile"), blocks=2, lags=1).iloc[1].round(1).tolist()
    [0.5, 0.2]
    """
    found = {name: acf(part, lags) for name, part in blocks_of(y, blocks).items()}
    return pd.DataFrame(found).dropna()


def moving_windows(model: Model, y: SeriesLike, window: int, step: int = 1) -> pd.DataFrame:
    """Fit a model in a window that slides along the series, and return a row of estimates for each.

    A row bears the date of the middle of its window. Doubtful fits are kept, and counted in one
    `FitWarning`.

    Examples
    --------
    >>> ts.moving_windows(ts.SARIMA((1, 0, 0)), ts.datasets.load("nile"), 50, step=25).shape
    (3, 3)
    """
    if isinstance(model, type) or not hasattr(model, "fit"):
        raise InputError("model must be a model that has not been fitted, such as ts.ARFIMA().")
    sample = as_sample(y).trimmed()
    if whole(window, "window", 2) > len(sample):
        raise InputError(f"window={window} is longer than the series, which has {len(sample)}.")
    starts, fits = range(0, len(sample) - window + 1, whole(step, "step", 1)), []
    for start in starts:
        part = sample.part(start, start + window)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)
                fits.append(model.fit(_stretch(part)))
        except InputError as error:
            raise InputError(f"In the window from {label(part.index[0])}: {error}") from error
    if doubts := [fit.doubts[0] for fit in fits if fit.doubts]:
        warn(
            f"{model}: {len(doubts)} of {len(fits)} fits were doubtful. The first: {doubts[0]}",
            FitWarning,
        )
    return pd.DataFrame([fit.params for fit in fits]).set_axis(
        sample.index[np.array(starts) + (window - 1) // 2]
    )
