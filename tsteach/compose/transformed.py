"""`Transformed`, which puts any model on a Box-Cox scale (chapter 3)."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from tsteach.compose.any_model import Fitter, can_fit, fit_any, name_of
from tsteach.core.boxcox import BoxCox, shifted_positive
from tsteach.core.checks import number
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.explore.boxcox import automatic_lambda


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TransformedFit(Fit):
    """A fit whose estimates, residuals and likelihood are those of `inner`, on its scale."""

    inner: Fit

    @property
    def period(self) -> int | None:
        """That of the inner fit."""
        return self.inner.period

    @property
    def arma_terms(self) -> int:
        """Those of the inner fit."""
        return self.inner.arma_terms

    def _one_step(self) -> tuple[Vector, Vector]:
        return self.inner._in_units()

    @property
    def _scaled_errors(self) -> Vector:
        return self.inner._scaled_errors

    def _residuals(self) -> Vector:
        return self.inner._residuals()

    def _horizon_of(self, h: int, exog: Exog) -> int:
        return self.inner._horizon_of(h, exog)

    def _simulated(self, *arguments: Any) -> Matrix:
        return self.inner._transform.inverse(self.inner._simulated(*arguments))

    def _undone(self, fc: Forecast, column: Any) -> Forecast:
        fc = self._transform.undone(fc, self._chosen_series(column)[0])
        return replace(fc, method=fc.method + self._transform.phrase)

    def forecast(self, h: int, level: float = 95, exog: Exog = None, **options: Any) -> Forecast:
        """Transform the inner fit's forecast back. Any other arguments are its."""
        return self._undone(self.inner.forecast(h, level, exog, **options), options.get("column"))

    def bootstrap(self, *arguments: Any, **options: Any) -> Forecast:
        """Transform the inner fit's bootstrap back. The arguments are its."""
        return self._undone(self.inner.bootstrap(*arguments, **options), options.get("column"))

    def apply(self, y: SeriesLike, exog: Exog = None) -> "TransformedFit":
        """Transform other data with the same power and shift, and apply the inner fit to them."""
        panel = as_panel(y).matched(self._panel.names) if self._panel else as_panel(y)
        inner = self.inner.apply(*self.model._forward(panel, exog))
        return replace(self.model._around(inner, panel), _origin=self._estimated)

    def equation(self) -> str:
        """Return the inner model as LaTeX, in which the series is the transformed one."""
        return self.inner.equation()

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates of the inner fit."""
        return self.inner.to_frame()

    def _criteria(self) -> dict[str, float]:
        return self.inner._criteria()

    def _formatted(self) -> pd.DataFrame:
        return self.inner._formatted()

    def _footer(self) -> list[str]:
        return self.inner._footer()


@dataclass(frozen=True)
class Transformed:
    """Fit any model to a Box-Cox transformation of the series, and forecast in the original units.

    Quantiles and paths are transformed back exactly. The mean is adjusted for bias: from the paths
    if the forecast was simulated, and otherwise as if its error were normal. The fit holds the
    model's own as ``inner``. The ``boxcox=`` of `SARIMA` and the others gives the same results.

    Parameters
    ----------
    model : model or function
        As in `Average`.
    boxcox : float or "auto"
        The power: 0 is the logarithm, and "auto" chooses as it does in `SARIMA`.
    shift : float
        Added first, for a series that is not positive.

    Examples
    --------
    >>> fc = ts.Transformed(ts.Drift(), boxcox=0).fit([1, 2, 4, 8]).forecast(2)
    >>> fc.median.round(6).tolist()
    [16.0, 32.0]
    """

    model: Fitter
    boxcox: float | Literal["auto"] = 0.0
    shift: float = 0.0

    def __post_init__(self) -> None:
        if not can_fit(self.model):
            raise InputError(
                "Transformed needs a model that has not been fitted, or a function that fits one, "
                "as in ts.Transformed(ts.ETS(), boxcox=0)."
            )
        if self.boxcox != "auto":
            number(self.boxcox, 'boxcox, unless "auto",')
        number(self.shift, "shift")

    def __str__(self) -> str:
        scale = " after Box-Cox(auto)" if self.boxcox == "auto" else BoxCox(self.boxcox).phrase
        return name_of(self.model) + scale + (f", shifted by {self.shift:g}" if self.shift else "")

    @property
    def _transform(self) -> BoxCox:
        return BoxCox(float(self.boxcox), self.shift)

    def _forward(self, panel: Panel, exog: Exog) -> tuple[SeriesLike, Any]:
        """Return the transformed data, and regressors that keep their place if those are sorted."""
        for i in range(len(panel.names)):
            shifted_positive(panel.sample(i), self.shift, self.boxcox)
        z = panel.labelled(self._transform.forward(panel.values))
        moved = exog is not None and not panel.rows.given.equals(panel.rows.index)
        return z, as_regressors(exog, panel.rows) if moved else exog

    def _around(self, inner: Fit, panel: Panel) -> TransformedFit:
        """Wrap a fit, on the stretch of the data that it used."""
        if season := inner._sample.kept_season:
            panel = Panel.of(in_step(panel.sample(0).trimmed(), season, gaps=inner._allows_gaps))
        keys = panel.rows.calendar.keys
        start = keys(panel.rows.index).get_indexer(keys(inner._sample.index[:1]))[0]
        if start < 0 or start + len(inner._sample) > len(panel):
            raise InputError(f"{name_of(self.model)} must keep the labels of the series it fits.")
        used = panel.part(start, start + len(inner._sample))
        if len(used.names) > 1 and not inner._several:
            raise InputError(f"{name_of(self.model)} fits one series. Pass it alone, frame[name].")
        shared = ("loglik", "nobs", "converged", "doubts", "_names", "_estimates", "_cov")
        return TransformedFit(
            model=self,
            inner=inner,
            _sample=used.sample(0),
            _panel=used,
            _transform=self._transform,
            **{name: getattr(inner, name) for name in shared},
        )

    def fit(self, y: SeriesLike, exog: Exog = None, *, horizon: int | None = None) -> Fit:
        """Transform the series and fit the model, passing on `exog` and `horizon`."""
        panel, model = as_panel(y), self
        if self.boxcox == "auto":
            if len(panel.names) > 1:
                raise InputError("For several series, give boxcox as a number.")
            power = automatic_lambda(panel.sample(0), None, self.shift)
            model = replace(self, boxcox=power)
        inner = fit_any(deepcopy(self.model), *model._forward(panel, exog), horizon)
        return model._around(inner, panel)
