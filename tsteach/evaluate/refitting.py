"""How a backtest keeps one set of parameters over several origins (chapter 8)."""

from typing import Any

import numpy as np
import pandas as pd

from tsteach.compose.any_model import Fitter, fit_any
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit


class Refitter:
    """Fits a model when first called, and then applies that fit to each longer stretch of data."""

    def __init__(self, model: Fitter, h: int) -> None:
        self.model, self.h = model, h
        self.fit: Fit | None = None

    def __call__(self, data: Any, exog: pd.DataFrame | None = None) -> Fit:
        """Return a fit for data that run up to an origin."""
        if self.fit is None:
            self.fit = fit_any(self.model, data, exog, self.h)
            return self.fit
        used = self.fit.y  # a function may have taken some of the columns, or the latest rows
        if data.ndim == 2:
            data = data.reindex(columns=pd.DataFrame(used).columns).squeeze(axis=1)
        used = used[used.index.isin(data.index)]  # a seasonal model adds the days that were closed
        if used.empty or not np.array_equal(data.loc[used.index], used, equal_nan=True):
            raise InputError(
                "The model changed the series or its labels before fitting, so its parameters "
                "cannot be applied to the series itself. Use refit=True, or ts.Transformed."
            )
        return self.fit.apply(data.loc[used.index[0] :], exog)
