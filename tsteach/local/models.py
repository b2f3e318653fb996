"""The long-memory and locally stationary models (chapter 17).

    y_t = regression + sigma(u) sum_j psi_j(u) z_{t-j},    u = t / T,    T = n + horizon.

The weights psi_j(u) are those of the stationary ARFIMA whose parameters are frozen at their values
for u. `covariance` turns them into innovations, `likelihood` and `estimates` find the maximum,
and `fit` forecasts.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from tsteach.core.boxcox import BoxCox, check_shift
from tsteach.core.checks import named_numbers, number, positive, whole
from tsteach.core.errors import InputError
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike, Vector
from tsteach.explore.correlation import by_lag
from tsteach.local.covariance import EXACT, Shape, stationary_autocovariances
from tsteach.local.design import Design, make_design
from tsteach.local.estimates import doubts_about, estimates_at, maximise
from tsteach.local.fit import LocalFit
from tsteach.local.layout import Layout, power_names
from tsteach.local.likelihood import errors_at, regressed
from tsteach.local.process import LocalProcess, Params

Degrees = int | Mapping[str, int]
HIGHEST_DEGREE = 20  # beyond it, rounding ruins the coefficients of the powers of u


def _degree(value: object, name: str) -> int:
    if (degree := whole(value, name)) > HIGHEST_DEGREE:
        raise InputError(f"{name} can be at most {HIGHEST_DEGREE}, not {degree}. Try 1 or 2.")
    return degree


def _degrees(given: Degrees, names: list[str], argument: str) -> dict[str, int]:
    """Give each name its degree: the same for all, or its own, with 0 for any not listed."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, _degree(given, argument))
    if strange := set(given) - set(names):
        raise InputError(
            f"{argument} names {min(map(str, strange))!r}, which is not one of {names}."
        )
    return {name: _degree(given.get(name, 0), f"The {argument} of {name}") for name in names}


class LocalModel(LocalProcess):
    """What the models share. Each holds these attributes, as arguments or as constants."""

    ar: int
    ma: int
    degree: Degrees
    scale_degree: int
    truncation: int | None
    constant: bool
    regression_degree: Degrees
    boxcox: float | None
    shift: float
    _fractional: ClassVar[bool]

    def __post_init__(self) -> None:
        for name in ("degree", "regression_degree"):
            if isinstance(given := getattr(self, name), Mapping):
                object.__setattr__(self, name, dict(given))
        if not isinstance(self.constant, bool | np.bool_):
            raise InputError(f"constant must be True or False, not {self.constant!r}.")
        if self.boxcox is not None:
            number(self.boxcox, "boxcox")
        check_shift(self.shift, self.boxcox)
        p, q, fractional, m = self._layout.shape
        if not p + q + fractional:
            raise InputError(f"{type(self).__name__} needs ar or ma to be 1 or more.")
        if m == EXACT and not (fractional and (p + q == 0 or self._layout.stationary)):
            raise InputError(
                "Of the locally stationary models only LSFN has a covariance in closed form. Give "
                "a truncation, such as 100."
            )

    @cached_property
    def _layout(self) -> Layout:
        p, q = whole(self.ar, "ar"), whole(self.ma, "ma")
        m = EXACT if self.truncation is None else whole(self.truncation, "truncation", max(p, q, 1))
        names = [*(f"ar{i + 1}" for i in range(p)), *(f"ma{i + 1}" for i in range(q))]
        degrees = _degrees(self.degree, names + ["d"] * self._fractional, "degree")
        shape = Shape(p, q, int(self._fractional), m)
        return Layout(shape, degrees | {"sigma": _degree(self.scale_degree, "scale_degree")})

    @property
    def _mean_names(self) -> list[str]:
        given = self.regression_degree
        degree = given.get("mean", 0) if isinstance(given, Mapping) else given
        return power_names("mean", whole(degree, "regression_degree")) * bool(self.constant)

    def __str__(self) -> str:
        orders = {"LSAR": "({0})", "LSARMA": "({0},{1})", "LSFN": ""}.get(
            name := type(self).__name__, "({0},d,{1})"
        )
        cut = "" if self.truncation is None else f" truncated at {self.truncation}"
        return name + orders.format(self.ar, self.ma) + cut + BoxCox(self.boxcox, self.shift).phrase

    def _design(self, y: SeriesLike, exog: Exog, horizon: int) -> Design:
        sample = as_sample(y).trimmed()
        regressors, layout = as_regressors(exog, sample), self._layout
        names, values = regressors.observed(sample)
        degrees = _degrees(
            self.regression_degree, ["mean"] * bool(self.constant) + names, "regression_degree"
        )
        every = layout.names + [name for item in degrees.items() for name in power_names(*item)]
        if len(set(every)) < len(every) or {"mean", "sigma2", *layout.degrees} & set(names):
            raise InputError(
                "A regressor has the name of one of the model's parameters. Rename it."
            )
        sample.require(2 * len(every) + 2, str(self))
        if not layout.stationary or np.isnan(sample.values).any():
            layout.require_tractable(len(sample))
        transform = BoxCox(None if self.boxcox is None else float(self.boxcox), self.shift)
        constant, horizon = bool(self.constant), whole(horizon, "horizon")
        return make_design(sample, regressors, values, constant, degrees, transform, horizon)

    def _reported(self, values: Vector, cov: Any) -> tuple[list[str], Vector, Any]:
        """Name the curves' coefficients, and return every estimate and their covariance."""
        return self._layout.names, values, cov

    def fit(
        self, y: SeriesLike, exog: Exog = None, *, horizon: int = 0, params: Params | None = None
    ) -> LocalFit:
        """Estimate the model by Gaussian maximum likelihood. Gaps are allowed.

        Parameters
        ----------
        y : series
        exog : regressors, optional
        horizon : int
            The furthest that you will forecast. Time is rescaled by T = n + horizon, and the
            curves are kept admissible all the way to T. A stationary model does not need it.
        params : mapping, optional
            Take every parameter as known, and estimate nothing.
        """
        design, layout = self._design(y, exog, horizon), self._layout
        problem = design.problem(layout, design.matrix())
        if params is None:
            c, converged = maximise(layout, design, problem)
            errors = errors_at(c, problem)
            values, cov = estimates_at(layout, design, problem, c, errors)
            beta, doubts = regressed(errors, problem)[1], doubts_about(layout, c, converged, cov)
        else:
            own = self._reported(np.ones(len(layout.names)), np.eye(len(layout.names)))[0]
            given = named_numbers(params, own + design.names, [])
            c = self._coefficients({name: given[name] for name in own})
            values = np.append(layout.to_powers @ c, [given[name] for name in design.names])
            change = values[len(c) :] - design.beta
            beta = np.linalg.solve(design.scale * design.whitening, change).astype(float)
            c, converged, doubts = c / design.scale**layout.is_sigma, True, ()
            errors, cov = errors_at(c, problem), np.full((len(values), len(values)), np.nan)
        errors = errors[:, problem.seen > 0]
        z, sd = (errors[-2] - beta @ errors[:-2]) / errors[-1], design.scale * errors[-1]
        names, values, cov = self._reported(values, cov)
        return LocalFit(
            model=self,
            loglik=-float(np.sum(z**2 / 2 + np.log(np.sqrt(2 * np.pi) * sd))),
            nobs=len(z),
            converged=converged,
            doubts=doubts,
            horizon=None if layout.stationary and not any(design.degrees.values()) else horizon,
            _sample=design.sample,
            _names=(*names, *design.names),
            _estimates=values,
            _cov=cov,
            _transform=design.transform,
            _regressors=design.regressors,
            _layout=layout,
            _design=design,
            _c=c,
            _beta=beta,
        )._announced()


@dataclass(frozen=True)
class ARFIMA(LocalModel):
    """The stationary model phi(B) (1 - B)^d x_t = theta(B) w_t, with -1/2 < d < 1/2.

    With no orders it is fractional noise. It has the methods of `LSAR`.

    Parameters
    ----------
    ar, ma : int
    truncation : int, optional
        Cut the moving average off after this lag. By default the likelihood is exact.
    constant, boxcox, shift
        As in `LSAR`.

    Examples
    --------
    >>> fit = ts.ARFIMA(boxcox=0).fit(ts.datasets.load("varve"))
    >>> round(float(fit.params["d"]), 2)
    0.37
    """

    ar: int = 0
    ma: int = 0
    truncation: int | None = None
    _: KW_ONLY
    constant: bool = True
    boxcox: float | None = None
    shift: float = 0.0

    degree = scale_degree = regression_degree = 0
    _fractional: ClassVar[bool] = True

    def _coefficients(self, params: Params) -> Vector:
        given = named_numbers(params, self._layout.names[:-1], ["sigma2", *self._mean_names])
        sigma = positive(given.pop("sigma2", 1.0), "sigma2") ** 0.5
        return super()._coefficients(given | {"sigma": sigma})

    def _reported(self, values: Vector, cov: Any) -> tuple[list[str], Vector, Any]:
        is_sigma = np.arange(len(values)) == len(self._layout.names) - 1
        slopes = np.where(is_sigma, 2 * values, 1)
        return (
            [*self._layout.names[:-1], "sigma2"],
            values ** (1 + is_sigma),
            cov * np.outer(slopes, slopes),
        )

    def autocovariance(self, lags: int, params: Params) -> pd.Series:
        """Return gamma(0), ..., gamma(lags). In `params`, ``sigma2`` may be left out for 1."""
        c, n = self._coefficients(params), whole(lags, "lags") + 1
        if self.truncation is None:
            return by_lag(stationary_autocovariances(c, self._layout.shape, n), "autocovariance")
        psi = self._layout.band(c, np.ones(1))[0]
        gamma = np.pad(np.correlate(psi, psi, "full")[len(psi) - 1 :], (0, n))[:n]
        return by_lag(gamma, "autocovariance")

    def acf(self, lags: int, params: Params) -> pd.Series:
        """Return rho(0), ..., rho(lags)."""
        gamma = self.autocovariance(lags, params)
        return (gamma / gamma.iloc[0]).rename("acf")


@dataclass(frozen=True)
class LocallyStationary(LocalModel):
    """The arguments that every locally stationary model has."""

    degree: Degrees = 1
    scale_degree: int = 1
    truncation: int | None = 30
    _: KW_ONLY
    constant: bool = True
    regression_degree: Degrees = 0
    boxcox: float | None = None
    shift: float = 0.0


@dataclass(frozen=True, kw_only=True)
class LSAR(LocallyStationary):
    """The locally stationary autoregression. Of order 1 it is sigma(u) sum_j phi(u)^j z_{t-j}.

    Each curve is a polynomial in rescaled time, u = t / T. The estimates keep the model causal
    and invertible, and sigma above zero, for every u from 0 to 1.

    Parameters
    ----------
    degree : int or mapping
        Of the curves for the coefficients. A mapping gives it by name, as in
        ``{"ar1": 2, "d": 1}``, and those that it leaves out are constant.
    scale_degree : int
        Of sigma(u).
    truncation : int
        The last lag of the moving average.
    ar : int
        The order.
    constant : bool
        Whether there is a ``mean``.
    regression_degree : int or mapping
        Of the curves for the mean and for the coefficient of each regressor.
    boxcox : float, optional
        Fit after this Box-Cox transformation: 0 for logs. Forecasts are in the original units.
    shift : float
        Added before that transformation, for a series that is not positive.

    Examples
    --------
    >>> truth = {"ar1_0": -0.4, "ar1_1": 0.8, "sigma_0": 0.5, "sigma_1": 0.5}
    >>> y = ts.LSAR().simulate(20_000, truth, seed=1)
    >>> ts.LSAR(constant=False).fit(y).params.round(1).to_dict() == truth
    True
    """

    ar: int = 1

    ma = 0
    _fractional: ClassVar[bool] = False


@dataclass(frozen=True, kw_only=True)
class LSARMA(LocallyStationary):
    """The locally stationary ARMA model. It is as `LSAR`, with an order `ma` too."""

    ar: int = 1
    ma: int = 1

    _fractional: ClassVar[bool] = False


@dataclass(frozen=True)
class LSFN(LocallyStationary):
    """Locally stationary fractional noise, with curves d(u) and sigma(u). It is as `LSAR`.

    Long memory makes the weights die slowly, so a truncation narrows the intervals too much.
    ``truncation=None`` uses the exact covariance, at a cost that grows as n^3.
    """

    ar = ma = 0
    _fractional: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class LSARFIMA(LocallyStationary):
    """The locally stationary ARFIMA model. It is as `LSAR`, with d(u) and an order `ma` too."""

    ar: int = 1
    ma: int = 0

    _fractional: ClassVar[bool] = True
