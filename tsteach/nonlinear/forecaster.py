"""`KernelForecaster`: what followed the past stretches most like the present (chapter 20)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from tsteach.core.checks import one_of, percentage, positive, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.regressors import Exog
from tsteach.core.series import as_sample
from tsteach.core.types import Integers, Matrix, SeriesLike, Vector
from tsteach.explore.differences import undifferenced
from tsteach.nonlinear.blocks import POINTS, forecasts, log_weights, point_forecast, sequels
from tsteach.nonlinear.kernels import POSITIVE, normalised
from tsteach.nonlinear.points import FAR
from tsteach.nonlinear.tuning import SELECTIONS, Working, best_of

FEWEST = 5  # blocks behind a forecast, and past errors behind an interval
MOST_ERRORS = 500
UNLIKE = (
    "The last values are far from every past stretch, so the forecast is an extrapolation that "
    "leans on the nearest. Try differences, fewer lags or a wider bandwidth."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KernelFit(Fit):
    """A `KernelForecaster` with its series. It has no likelihood, so that and the criteria are NaN.

    `params` holds the lags and bandwidth for one step ahead. The `residuals` are the errors of
    one-step forecasts, each made from the values before it. It has no shocks either, so `simulate`
    and `bootstrap` both add to the forecast the errors made from a past origin, drawn at random.
    `apply` keeps the lags and bandwidths, and finds its analogues in the new data.
    """

    model: "KernelForecaster"
    _working: Working
    _horizon: int
    _settings: dict[int, tuple[int, float]] = field(default_factory=dict)

    _allows_gaps = False

    @property
    def _memory(self) -> int:
        return self.model.differences

    def _chosen(self, h: int) -> list[tuple[int, float]]:
        """Return the lags and the bandwidth for z at each horizon, choosing any not yet known."""
        if whole(h, "h", 1) not in self._settings:
            chosen = self.model._choose(self._estimated._working, h, self._horizon)
            self._settings.update(enumerate(chosen, 1))
        chosen = [self._settings[m] for m in range(1, h + 1)]
        if self._origin:
            self.model._require(len(self._working.z), max(chosen)[0], h)
        return chosen

    def settings(self, h: int) -> pd.DataFrame:
        """Return the ``lags`` and ``bandwidth`` used at each horizon up to h."""
        rows = [(p, b * self._working.scale) for p, b in self._chosen(h)]
        return pd.DataFrame(rows, pd.RangeIndex(1, h + 1, name="horizon"), ["lags", "bandwidth"])

    def _weights(self, m: int) -> tuple[Vector, bool]:
        """Return the weight of each block at horizon m, and whether all of them are far away."""
        (p, b), z = self._chosen(m)[-1], self._working.z
        logs = partial(log_weights, z, np.array([len(z) - 1]), [p], np.array([[b]]))
        own, gaussian = (next(logs(name))[2][0, :-m] for name in (self.model.kernel, "gaussian"))
        if np.isinf(own.max()):  # none is within reach, so the nearest stands in
            nearest = gaussian == gaussian.max()
            return nearest / nearest.sum(), True
        return normalised(own), bool(gaussian.max() < -p * FAR**2 / 2)

    def weights(self, horizon: int = 1) -> pd.Series:
        """Return the weight of each past stretch in one forecast, by the date on which it ends."""
        weights, first = self._weights(horizon)[0], self._chosen(horizon)[-1][0] - 1
        index = self._sample.index[self.model.differences :][first : len(weights)]
        return pd.Series(weights[first:], index, name="weight")

    def _past_forecasts(self, origins: Integers, p: int, b: float, horizons: Integers) -> Matrix:
        """Return forecasts of z (origins, horizons), NaN where too few blocks were known."""
        z, kernel = self._working.z, self.model.kernel
        made = partial(forecasts, z, origins, [p], horizons=list(horizons), point=self.model.point)
        found = made(np.array([[b]]), kernel=kernel)[0, 0]
        if kernel != "gaussian":  # a tiny Gaussian bandwidth picks out the nearest block
            nearest = made(np.array([[1e-6]]), kernel="gaussian")[0, 0]
            found = np.where(np.isnan(found), nearest, found)
        blocks = origins[:, None] - horizons - p + 2
        return np.where(blocks < FEWEST, np.nan, found)

    def _errors(self, first: int, h: int) -> Matrix:
        """Return the errors in the series of forecasts from each origin since `first`."""
        z, chosen = self._working.z, self._chosen(h)
        origins = np.arange(first, len(z) - 1)
        errors = sequels(z, h)[origins]
        for p, b in set(chosen):
            columns = np.flatnonzero([own == (p, b) for own in chosen])
            errors[:, columns] -= self._past_forecasts(origins, p, b, columns + 1)
        return self._working.scale * undifferenced(errors, np.zeros(self.model.differences))

    @cached_property
    def _one_step_errors(self) -> Vector:
        return np.append(np.full(self.model.differences + 1, np.nan), self._errors(0, 1))

    def _residuals(self) -> Vector:
        return self._one_step_errors

    def _one_step(self) -> tuple[Vector, Vector]:
        sd = np.sqrt(np.nanmean(self._estimated._one_step_errors**2))
        return self._values - self._one_step_errors, np.full(len(self._sample), sd)

    def _simulated(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        mean, errors = self._points_and_errors(h)
        return (mean + rng.choice(errors[~np.isnan(errors).any(axis=1)], paths)).T

    _resampled = _simulated

    def _applied(self, before: Self) -> Self:
        work, x = self._working, np.diff(self._values, self.model.differences)
        self.model._require(len(x), self._settings[1][0], 1)
        return replace(self, doubts=(), _working=replace(work, z=(x - work.centre) / work.scale))

    def equation(self) -> str:
        """Return the conditional mean, or the weights behind another point forecast."""
        weight = r"W_s \propto \prod_{j=0}^{p-1} K\left(\frac{x_{n-j} - x_{s-j}}{b}\right)"
        mean = r"\hat x_{n+h \mid n} = \sum_s W_s\, x_{s+h}, \quad "
        return mean + weight if self.model.point == "mean" else weight

    def _formatted(self) -> pd.DataFrame:
        return self.settings(self._horizon).map("{:.4g}".format)

    def _footer(self) -> list[str]:
        return [f"{self.nobs} observations", *super()._footer()[1:]]

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast each horizon directly. ``mean`` holds the point forecast, of whichever kind.

        The interval adds to it the quantiles of the errors that the same lags and bandwidths
        would have made, over the last two thirds of the series and 500 origins at most. So it is
        right on average over those, and does not widen or narrow with the present state. It
        cannot reach beyond the largest of them, so a 95% interval from under 40 is too short.
        Where nine in ten of them have one sign, as on a trend, they are centred and rescaled to
        the same mean square, so that the interval surrounds the forecast.
        """
        level = percentage(level)
        mean, errors = self._points_and_errors(self._horizon_of(h, exog))
        quantile = partial(np.nanquantile, mean + errors, axis=0, method="weibull")
        se, dates = np.sqrt(np.nanmean(errors**2, axis=0)), self._sample.future(h)
        return Forecast(str(self.model), level, self._sample, dates, mean, se, quantile)

    def _points_and_errors(self, h: int) -> tuple[Vector, Matrix]:
        """Return the forecasts, and a row of errors for each past origin."""
        work, model = self._working, self.model
        chosen, points, unlike = self._chosen(h), np.empty(h), False
        for m, (_, b) in enumerate(chosen, 1):
            weights, far = self._weights(m)
            [points[m - 1]] = point_forecast(weights[None], work.z[m:], work.point, b, work.kernel)
            unlike |= far
        if unlike:
            warn(f"{model}: {UNLIKE}", FitWarning)
        mean = undifferenced(work.centre + work.scale * points, self._sample.values[len(work.z) :])
        errors = self._errors(max(len(work.z) // 3, len(work.z) - 1 - MOST_ERRORS), h)
        if model.point == "median":  # so that the forecast's median is the conditional median
            errors -= np.nanmedian(errors, axis=0)
        low, high = np.nanquantile(errors, [0.1, 0.9], axis=0)
        for biased in np.flatnonzero((low > 0) | (high < 0)):  # centre them, and keep their size
            own = errors[:, biased]
            stretch = np.sqrt(np.nanmean(own**2) / (np.nanvar(own) or 1))
            errors[:, biased] = stretch * (own - np.nanmean(own))
        return mean, errors


@dataclass(frozen=True)
class KernelForecaster:
    """Forecast by a weighted average of what followed similar stretches of the past.

    Parameters
    ----------
    lags : int, or one for each horizon, optional
        The length of the stretches that are compared: the Markov order.
    bandwidth : float, or one for each horizon, optional
        In the units of the series. Whichever of these two is left out is chosen from the series
        that is fitted, and from nothing else.
    differences : int
        Forecast the differences, and add them up.
    point : {"mean", "median", "mode"}
        Of the conditional distribution. Choices for the mode are scored on the mean.
    kernel : str
        Any that is never negative. With one that vanishes, a forecast that has no stretch within
        reach falls back on the nearest, and warns.
    selection : str
        "joint" searches as `kernel_search` does. Any method of `kernel_bandwidth` chooses the
        bandwidth in that way, and the lags as `markov_order` does.
    max_lags : int, optional
        The most to try. By default 12, or a tenth of the series if that is less.

    Examples
    --------
    >>> fit = ts.KernelForecaster(lags=2, bandwidth=0.1).fit([1, 2, 3] * 10)
    >>> fit.forecast(3).mean.round(6).tolist()
    [1.0, 2.0, 3.0]
    """

    lags: int | Sequence[int] | None = None
    bandwidth: float | Sequence[float] | None = None
    differences: int = 0
    _: KW_ONLY
    point: str = "mean"
    kernel: str = "gaussian"
    selection: str = "joint"
    max_lags: int | None = None

    def __post_init__(self) -> None:
        checks: dict[str, Any] = {"lags": partial(whole, minimum=1), "bandwidth": positive}
        for name, check in checks.items():
            if (given := getattr(self, name)) is not None:
                several = np.ndim(given) == 1 and len(given) > 0
                own = tuple(check(x, name) for x in given) if several else check(given, name)
                object.__setattr__(self, name, own)
        whole(self.differences, "differences")
        one_of(self.point, "point", POINTS)
        one_of(self.kernel, "kernel", POSITIVE)
        one_of(self.selection, "selection", ("joint", *SELECTIONS))
        whole(1 if self.max_lags is None else self.max_lags, "max_lags", 1)

    def __str__(self) -> str:
        return f"Kernel {self.point}" + (" of the differences" if self.differences else "")

    def _given(self, name: str, h: int) -> list[Any]:
        given = getattr(self, name)
        if isinstance(given, tuple) and len(given) < h:
            raise InputError(
                f"{name} has {len(given)} value(s), one for each horizon, but {h} are needed."
            )
        return list(given[:h]) if isinstance(given, tuple) else [given] * h

    def _require(self, n: int, lags: int, h: int) -> None:
        """Refuse a series too short for a few blocks, a few past errors, and any search."""
        needed = max(lags + 2 * (h + FEWEST), 3 * (h + FEWEST) // 2 + 1)
        if self.lags is None or self.bandwidth is None:  # up to a quarter is held out
            needed = max(needed, 4 * (lags + FEWEST) // 3 + 1)
        if n < needed:
            raise InputError(
                f"With {lags} lag(s), a kernel forecast of {h} step(s) needs at least "
                f"{needed + self.differences} observations, but the series has "
                f"{n + self.differences}."
            )

    def _choose(self, work: Working, h: int, horizon: int) -> list[tuple[int, float]]:
        """Return the lags and the bandwidth for z at each horizon. No choice depends on h.

        A global selection averages over the `horizon` that was given to `fit`.
        """
        lags, bandwidths = self._given("lags", h), self._given("bandwidth", h)
        orders = list(range(1, (self.max_lags or min(12, len(work.z) // 10)) + 1))
        self._require(len(work.z), max(orders if self.lags is None else lags), h)
        if self.point == "mode":
            work = replace(work, point="mean")
        if self.lags is None and self.selection != "joint":
            orders = [orders[best_of(work.order_criteria(orders)).max()]]
        reach = horizon if self.selection.startswith("global") else h

        @cache
        def best(p: int | None, b: float | None) -> list[tuple[int, float]]:
            return work.search([p] if p else orders, b and b / work.scale, self.selection, reach)

        given = zip(lags, bandwidths, strict=True)
        return [best(p, b)[min(m, reach - 1)] for m, (p, b) in enumerate(given)]

    def fit(self, y: SeriesLike, *, horizon: int = 1) -> KernelFit:
        """Store a series without gaps, and choose what was left unset.

        Only a global selection needs `horizon`: it averages over the horizons up to that one.
        The fit can forecast further in any case.
        """
        sample = as_sample(y).complete("A kernel forecast")
        work = Working.of(sample, self.differences, self.kernel, self.point, 2 * FEWEST + 3)
        chosen = self._choose(work, whole(horizon, "horizon", 1), horizon)
        fit = KernelFit(
            model=self,
            loglik=np.nan,
            nobs=len(work.z),
            _sample=sample,
            _names=("lags", "bandwidth"),
            _estimates=np.multiply(chosen[0], [1, work.scale]),
            _cov=np.full((2, 2), np.nan),
            _working=work,
            _horizon=horizon,
            _settings=dict(enumerate(chosen, 1)),
        )
        unlike = any(fit._weights(m)[1] for m in range(1, horizon + 1))
        return replace(fit, doubts=(UNLIKE,) if unlike else ())._announced()
