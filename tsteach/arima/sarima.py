"""`SARIMA`, the seasonal ARIMA model with regressors (chapter 7).

    y_t = mean or drift * t + beta' z_t + x_t,
    phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D x_t = theta(B) Theta(B^s) w_t,

where y_t is the series after any Box-Cox transformation, and w_t is Gaussian white noise.

Start with `plain`, the likelihood and forecasts as the book derives them. In the fast code,
`design` scales and differences the data, `likelihood` evaluates and climbs the exact likelihood,
`estimates` finds the standard errors, and `fit` forecasts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.design import Design, make_design
from tsteach.arima.estimates import maximise, split
from tsteach.arima.fit import SARIMAFit, make_fit
from tsteach.arima.polynomials import difference_coefficients
from tsteach.arima.process import ARMA, SIGNS
from tsteach.arima.starts import Orders
from tsteach.core.boxcox import BoxCox, check_shift
from tsteach.core.checks import named_numbers, number, whole
from tsteach.core.errors import InputError
from tsteach.core.regressors import Exog, Regressors, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.series import Sample, as_sample
from tsteach.core.truth import Sampler, Scenario, Truth, drawn
from tsteach.core.types import Matrix, Seed, SeriesLike
from tsteach.explore.boxcox import automatic_lambda


def whole_tuple(values: object, name: str, form: str, lengths: tuple[int, ...]) -> tuple[int, ...]:
    """Check a tuple of orders."""
    if not isinstance(values, tuple | list | np.ndarray) or len(values) not in lengths:
        raise InputError(f"{name} must be {form}, not {values!r}.")
    return tuple(whole(value, f"Each entry of {name}") for value in values)


@dataclass(frozen=True)
class SARIMA:
    """A seasonal ARIMA model, to be fitted by exact maximum likelihood.

    Parameters
    ----------
    order : (p, d, q)
        The autoregressive order, the number of differences, and the moving-average order.
    seasonal : (P, D, Q) or (P, D, Q, s), optional
        The same at the seasonal lag s, which by default comes from the calendar of the series.
    constant : bool, optional
        By default the model has a ``mean`` if d + D = 0, and no constant otherwise. True with
        d + D = 1 adds a ``drift``, the slope of the series per observation.
    boxcox : float or "auto", optional
        Model the series after this Box-Cox transformation: 0 is the logarithm, and "auto" is
        the choice of `boxcox_lambda`, or 0 if that would make a limit infinite. Forecasts come
        back in the original units. The estimates, residuals and likelihood are those of the
        transformed series.
    shift : float
        Added before a Box-Cox transformation, for a series that is not positive.

    Examples
    --------
    >>> y = ts.datasets.load("air_passengers")
    >>> fit = ts.SARIMA((0, 1, 1), (0, 1, 1, 12), boxcox=0).fit(y)
    >>> fit.params[["ma1", "sma1"]].round(4).tolist(), round(fit.loglik, 2)
    ([-0.4018, -0.5569], 244.7)
    """

    order: tuple[int, ...] = (0, 0, 0)
    seasonal: tuple[int, ...] = (0, 0, 0)
    constant: bool | None = None
    boxcox: float | Literal["auto"] | None = None
    shift: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        given = (0, 0, 0) if self.seasonal is None else self.seasonal
        seasonal = whole_tuple(given, "seasonal", "(P, D, Q) or (P, D, Q, s)", (3, 4))
        object.__setattr__(self, "order", whole_tuple(self.order, "order", "(p, d, q)", (3,)))
        object.__setattr__(self, "seasonal", seasonal if any(seasonal[:3]) else (0, 0, 0))
        if len(self.seasonal) == 4:
            whole(self.seasonal[3], "The seasonal period", 2)
        if not isinstance(self.constant, bool | np.bool_ | None):
            raise InputError(f"constant must be True, False or None, not {self.constant!r}.")
        if self.constant and self.order[1] + self.seasonal[1] > 1:
            raise InputError(
                "With d + D of 2 or more a constant would be a quadratic or steeper trend. "
                "Leave constant out, or pass that trend as a regressor."
            )
        if self.boxcox is not None and self.boxcox != "auto":
            object.__setattr__(self, "boxcox", number(self.boxcox, 'boxcox, unless "auto",'))
        check_shift(self.shift, self.boxcox)

    def __str__(self) -> str:
        text = "ARIMA({},{},{})".format(*self.order)
        if any(self.seasonal):
            text += "({},{},{})".format(*self.seasonal) + "".join(
                f"[{s}]" for s in self.seasonal[3:]
            )
        text += f" with {self._constant}" if self._constant else ""
        text += " after Box-Cox(auto)" if self.boxcox == "auto" else BoxCox(self.boxcox).phrase
        text += f", shifted by {self.shift:g}" if self.shift else ""
        return text

    @property
    def _orders(self) -> Orders:
        return self.order[0], self.order[2], self.seasonal[0], self.seasonal[2]

    @property
    def _differences(self) -> tuple[int, int, int]:
        return self.order[1], self.seasonal[1], self.seasonal[3] if len(self.seasonal) > 3 else 1

    @property
    def _constant(self) -> str | None:
        if self.order[1] + self.seasonal[1] == 0:
            return "mean" if self.constant is None or self.constant else None
        return "drift" if self.constant else None

    @property
    def _arma_names(self) -> list[str]:
        orders = zip(SIGNS, self._orders, strict=True)
        return [f"{part}{i + 1}" for part, order in orders for i in range(order)]

    def _settled(self, sample: Sample) -> "SARIMA":
        """Fill in what was left for the series to decide: the period and the Box-Cox power."""
        model = self
        if any(self.seasonal) and len(self.seasonal) == 3:
            if sample.calendar.period is None:
                raise InputError(
                    "The index of this series implies no seasonal period. Give it as a fourth "
                    f"entry, such as {(*self.seasonal, 12)} for monthly data."
                )
            model = replace(model, seasonal=(*self.seasonal, sample.calendar.period))
        if self.boxcox == "auto":
            period = model.seasonal[3] if any(model.seasonal) else None
            model = replace(model, boxcox=automatic_lambda(sample, period, self.shift))
        return model

    def _needs(self, regressors: int) -> int:
        """Return the fewest observations that can identify the model."""
        (p, q, P, Q), (d, D, s) = self._orders, self._differences
        parameters = p + q + P + Q + regressors + bool(self._constant) + 1
        return d + s * D + max(parameters, s * max(P, Q)) + 1

    def _design(self, sample: Sample, regressors: Regressors) -> Design:
        names = regressors.observed(sample)[0]
        sample.require(self._needs(len(names)), str(self))
        for name in names:
            if name in (*self._arma_names, self._constant, "sigma2"):
                raise InputError(f"The model has a parameter {name!r}. Rename that regressor.")
        lam = None if self.boxcox is None else float(self.boxcox)
        return make_design(sample, regressors, self._differences, self._constant, (lam, self.shift))

    def fit(self, y: SeriesLike, exog: Exog = None) -> SARIMAFit:
        """Estimate the model by exact maximum likelihood.

        Parameters
        ----------
        y : series
            Missing values at the ends are dropped. Those inside are handled exactly.
        exog : DataFrame, Series, array, function of the index, or a list of these, optional
            Regressors, matched to `y` by date, or by position if they have no dates. They are
            differenced along with the series. If they reach beyond it, or are functions,
            `forecast` needs no future values.

        Returns
        -------
        SARIMAFit
            A doubtful one also raises a `FitWarning`.
        """
        sample = as_sample(y).trimmed()
        model = self._settled(sample)
        sample = in_step(sample, model._differences[2])
        design = model._design(sample, as_regressors(exog, sample))
        return make_fit(model, design, maximise(design, model._orders))._announced()

    def simulate(self, n: int, params: Mapping[str, float], *, seed: Seed = None) -> pd.Series:
        """Simulate t = 1, ..., n from the model with the given parameters.

        `params` is named as a fit's is. ``sigma2`` may be left out for 1, and the constant for
        0. The ARMA part starts stationary, and an integrated series starts from zeros. For
        futures of an observed series see `SARIMAFit.simulate`.

        Examples
        --------
        >>> model = ts.SARIMA((1, 1, 0))
        >>> x = model.simulate(20_000, {"ar1": 0.6}, seed=1)
        >>> round(float(model.fit(x).params["ar1"]), 1)
        0.6
        """
        given, process = self._known(params)
        u = process.simulate(n, seed=seed)
        return pd.Series(self._observed(u.to_numpy(), given), u.index, name=u.name)

    def truth(self, params: Mapping[str, float], *, shocks: Sampler | None = None) -> Truth:
        """Return this process, with `params` as in `simulate`, for a `coverage_study`.

        ``shocks(rng, size)`` draws shocks with mean 0 and variance 1. By default they are normal.
        """
        return partial(
            self._scenario, *self._known(params), shocks or np.random.Generator.standard_normal
        )

    def _known(self, params: Mapping[str, float]) -> tuple[dict[str, float], ARMA]:
        """Check parameters given by name."""
        if self.boxcox == "auto" or (any(self.seasonal) and len(self.seasonal) == 3):
            raise InputError(
                "To simulate, give the seasonal period and any Box-Cox power as numbers."
            )
        given = named_numbers(
            params, self._arma_names, [x for x in (self._constant, "sigma2") if x]
        )
        ar, ma, sar, sma = split(
            np.array([given[x] for x in self._arma_names]), self._orders
        ).values()
        process = ARMA(ar, ma, sar, sma, self._differences[2], given.get("sigma2", 1.0))
        if not process.is_causal:
            raise InputError(f"{process} is not causal. Write a unit root as a difference.")
        return given, process

    def _observed(self, u: Matrix, given: dict[str, float]) -> Matrix:
        """Undo the differences along the last axis, add the constant, and transform back."""
        x = scipy.signal.lfilter([1.0], np.r_[1.0, -difference_coefficients(*self._differences)], u)
        x += given.get("mean", 0.0) + given.get("drift", 0.0) * np.arange(1, u.shape[-1] + 1)
        return BoxCox(None if self.boxcox is None else float(self.boxcox), self.shift).inverse(x)

    def _scenario(
        self,
        given: dict[str, float],
        process: ARMA,
        shocks: Sampler,
        n: int,
        h: int,
        paths: int,
        rng: np.random.Generator,
    ) -> Scenario:
        """Continue one past, begun long enough ago to be stationary, with many sets of shocks."""
        ar, ma = np.r_[1.0, -process.phi], np.sqrt(process.sigma2) * np.r_[1.0, process.theta]
        decay = np.abs(np.roots(ar)).max(initial=0.5)  # at each step, of the slowest component
        burn_in = len(ma) + int(-10 / np.log(decay))
        state = np.zeros(max(len(ar), len(ma)) - 1)
        past, state = scipy.signal.lfilter(ma, ar, drawn(shocks, rng, (burn_in + n,)), zi=state)
        ahead = scipy.signal.lfilter(
            ma, ar, drawn(shocks, rng, (paths, h)), zi=np.tile(state, (paths, 1))
        )[0]
        y = self._observed(np.hstack([np.tile(past[burn_in:], (paths, 1)), ahead]), given)
        return Scenario(
            pd.Series(y[0, :n], pd.RangeIndex(1, n + 1, name="t")), {"series": y[:, n:]}
        )
