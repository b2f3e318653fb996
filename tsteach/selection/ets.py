"""`auto_ets`, the search among exponential smoothing models (chapter 27)."""

from itertools import product
from typing import Any

import numpy as np

from tsteach.core.errors import InputError
from tsteach.core.seasons import in_step
from tsteach.core.selection import Selection, ranked
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike
from tsteach.smoothing.ets import ETS, KINDS, LONGEST_SEASON, NO_NOISE, ETSProblem


def auto_ets(y: SeriesLike, *, period: int | None = None) -> Selection:
    """Fit the `ETS` models that suit a series, and choose among them by AICc.

    There are up to fifteen: two kinds of error, three of trend and three of season, less those
    with additive errors and a multiplicative season. Multiplicative parts are tried only on
    positive data. A model that cannot be fitted, or whose fit is doubtful, is listed as dropped.
    So is one with multiplicative errors that forecasts zero or less within a cycle, or six steps.

    Parameters
    ----------
    y : series
    period : int, optional
        By default from the calendar. 1 means no season.

    Examples
    --------
    >>> print(ts.auto_ets(ts.datasets.load("bjsales")["sales"]).best.model)
    ETS(A,Ad,N)
    """
    sample = as_sample(y).complete("Exponential smoothing").require(5, "exponential smoothing")
    s, kinds = sample.period(period), KINDS if sample.values.min() > 0 else KINDS[:1]
    if s and s > LONGEST_SEASON:
        raise InputError(f"A season of {s} is too long for ETS. Give period=1 to do without it.")
    sample = in_step(sample, s, gaps=False)
    trends = [(None, False), ("additive", False), ("additive", True)]
    rows: list[dict[str, Any]] = []
    fits = {}
    for error, (trend, damped), seasonal in product(kinds, trends, [None, *kinds] if s else [None]):
        if (error, seasonal) == KINDS:
            continue
        model = ETS(error, trend, damped, seasonal, s if seasonal else None)
        try:
            fit = fits[str(model)] = ETSProblem(model, sample).solved()
        except InputError as refusal:
            rows.append({"model": str(model), "dropped": str(refusal)})
            continue
        exact = NO_NOISE in fit.doubts  # doubtful, but not to be beaten
        scores = {"k": len(fit.params), "loglik": fit.loglik, **fit._criteria()}
        dropped = "" if exact else " ".join(fit.doubts)
        if error == "multiplicative" and fit._continued(np.zeros((max(s or 1, 6), 1))).min() <= 0:
            dropped = dropped or "Its forecasts soon reach zero, where it does not hold."
        rows.append({"model": str(model), **scores, "dropped": dropped})
    table = ranked(rows, "aicc")
    return Selection(fits[table["model"].iloc[0]]._announced(), "AICc", table)
