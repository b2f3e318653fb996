"""`GARCH` and `EGARCH`: a mean, a volatility and a distribution of shocks (chapter 11).

Start with `plain`, the likelihood and forecasts as the book derives them. `recursions` has the
compiled equations, `likelihood` their derivatives, `estimates` the search for the maximum, `theory`
the moments, and `fit` the forecasts.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from tsteach.arima.process import ARMA
from tsteach.arima.sarima import whole_tuple
from tsteach.core.checks import generator, named_numbers, one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.series import Sample, as_sample
from tsteach.core.truth import Sampler, Scenario, Truth, drawn
from tsteach.core.types import Matrix, Seed, SeriesLike, Vector
from tsteach.volatility.estimates import constant_variance, maximise
from tsteach.volatility.fit import GARCHFit, Scaled, draw_shocks, make_fit
from tsteach.volatility.likelihood import Data
from tsteach.volatility.recursions import Shape, extend, parts
from tsteach.volatility.theory import Stationarity, stationarity

BURN_IN = 1000


@dataclass(frozen=True)
class VolatilityModel:
    """What `GARCH` and `EGARCH` share."""

    arch: int = 1
    garch: int = 1
    mean: str | tuple[int, ...] = "constant"
    shocks: str = "normal"

    _exponential: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "arch", whole(self.arch, "arch"))
        object.__setattr__(self, "garch", whole(self.garch, "garch"))
        one_of(self.shocks, "shocks", ("normal", "t"))
        if not (isinstance(self.mean, str) and self.mean in ("constant", "zero")):
            form = '"constant", "zero" or the ARMA orders (p, q)'
            object.__setattr__(self, "mean", whole_tuple(self.mean, "mean", form, (2,)))
        if not self.arch and (self.garch or self._exponential):
            raise InputError(
                "With arch=0 no shock reaches the variance, so beta is unidentified. Use arch=1 "
                "or more, or ts.GARCH(0, 0) for a constant variance."
            )

    def __str__(self) -> str:
        extras = [] if self.shocks == "normal" else ["t shocks"]
        if self.mean != "constant":
            extras.insert(
                0, "zero mean" if self.mean == "zero" else "ARMA({},{}) mean".format(*self.mean)
            )
        name = f"{type(self).__name__}({self.arch},{self.garch})"
        return f"{name} with {' and '.join(extras)}" if extras else name

    @property
    def _shape(self) -> Shape:
        p, q = (0, 0) if isinstance(self.mean, str) else self.mean
        signs, student = self.arch * self._exponential, int(self.shocks == "t")
        return Shape(int(self.mean != "zero"), p, q, self.arch, signs, self.garch, student)

    @property
    def _names(self) -> list[str]:
        def lagged(**counts: int) -> list[str]:
            return [f"{name}{i + 1}" for name, count in counts.items() for i in range(count)]

        shape = self._shape
        mean = ["mean"] * shape.mean + lagged(ar=shape.ar, ma=shape.ma)
        news = lagged(size=shape.arch, sign=shape.signs) if shape.signs else lagged(alpha=self.arch)
        return [*mean, "omega", *news, *lagged(beta=shape.garch), *["nu"] * shape.student]

    def _scaled(self, sample: Sample) -> Scaled:
        """Standardise the series, so that the fit does not depend on its units."""
        y = sample.require(5 * len(self._names), str(self)).values
        centre = 0.0 if self.mean == "zero" else float(y.mean())
        scale = float(np.sqrt(np.mean((y - centre) ** 2)))
        return Scaled(sample, centre, scale, Data((y - centre) / scale, self._shape))

    def fit(self, y: SeriesLike) -> GARCHFit:
        """Estimate the mean, the volatility and the shocks jointly, by maximum likelihood.

        The series may be in any units, and needs no gaps and five values for each parameter.
        The variance recursion starts from the mean squared residual.
        """
        scaled = self._scaled(as_sample(y).complete(str(self)))
        flat = constant_variance(scaled.data)
        return make_fit(self, scaled, maximise(scaled.data, flat), flat)._announced()

    def _vector(self, params: Mapping[str, float]) -> Vector:
        """Check parameters given by name."""
        optional = ["mean"] * self._shape.mean
        given = named_numbers(params, [name for name in self._names if name != "mean"], optional)
        c = np.array([given.get(name, 0.0) for name in self._names])
        _, phi, _, omega, news, _, beta = parts(c, self._shape)
        if not self._exponential and (omega <= 0 or (news < 0).any() or (beta < 0).any()):
            raise InputError("A GARCH needs omega above zero, and no alpha or beta below zero.")
        if given.get("nu", 3) <= 2:
            raise InputError(f"nu must exceed 2 for the shocks to have a variance, not {c[-1]:g}.")
        if not ARMA(phi).is_causal:
            raise InputError("The autoregression in the mean is not causal.")
        return c

    def stationarity(self, params: Mapping[str, float]) -> Stationarity:
        """Return the persistence, the conditions and the moments at parameters named as a fit's.

        Examples
        --------
        >>> found = ts.GARCH().stationarity({"omega": 1, "alpha1": 0.3, "beta1": 0.72})
        >>> found.weak, found.strict
        (False, True)
        """
        return stationarity(self._vector(params), self._shape)

    def _paths(self, c: Vector, draws: Matrix) -> tuple[Matrix, Matrix]:
        """Run the model from rest. Return y_t and sigma_t after the burn-in."""
        _, _, _, omega, news, _, beta = parts(c, self._shape)
        room = 1 - beta.sum() - (0 if self._exponential else news.sum())
        level = omega / room if room > 1e-4 else omega
        start = float(np.exp(level)) if self._exponential else level
        y, sigma2 = extend(c, self._shape, np.zeros(0), np.zeros(0), draws, start)
        if not np.isfinite(y).all():
            raise InputError("These parameters are explosive: the simulated variance overflows.")
        return y[:, BURN_IN:], np.sqrt(sigma2[:, BURN_IN:])

    def _scenario(
        self,
        c: Vector,
        shocks: Sampler | None,
        n: int,
        h: int,
        paths: int,
        rng: np.random.Generator,
    ) -> Scenario:
        sampler = shocks or partial(draw_shocks, c[-1] if self._shape.student else np.inf)
        past = np.tile(drawn(sampler, rng, (1, BURN_IN + whole(n, "n", 1))), (paths, 1))
        y, sigma = self._paths(c, np.hstack([past, drawn(sampler, rng, (paths, h))]))
        index = pd.RangeIndex(1, n + 1, name="t")
        observed = pd.DataFrame({"series": y[0, :n], "volatility": sigma[0, :n]}, index)
        return Scenario(observed, {"series": y[:, n:], "volatility": sigma[:, n:]})

    def simulate(
        self,
        n: int,
        params: Mapping[str, float],
        *,
        shocks: Sampler | None = None,
        volatility: bool = False,
        seed: Seed = None,
    ) -> pd.Series | pd.DataFrame:
        """Simulate t = 1, ..., n, after a burn-in of 1,000.

        Parameters
        ----------
        n : int
        params : mapping
            Named as a fit's are. ``mean`` may be left out for 0.
        shocks : function, optional
            ``shocks(rng, size)`` draws z_t with mean 0 and variance 1, in place of the model's.
        volatility : bool
            Return a frame with the ``series`` and its true ``volatility`` sigma_t.
        seed : int or Generator, optional

        Examples
        --------
        >>> r = ts.GARCH().simulate(50_000, {"omega": 0.1, "alpha1": 0.1, "beta1": 0.8}, seed=1)
        >>> round(float(r.var()), 1)
        1.0
        """
        past = self._scenario(self._vector(params), shocks, n, 0, 1, generator(seed)).past
        return past if volatility else past["series"].rename("simulated")

    def truth(self, params: Mapping[str, float], *, shocks: Sampler | None = None) -> Truth:
        """Return this process for a `coverage_study`. The arguments are those of `simulate`."""
        return partial(self._scenario, self._vector(params), shocks)


@dataclass(frozen=True)
class GARCH(VolatilityModel):
    """The GARCH model: sigma_t^2 = omega + sum alpha_i w_{t-i}^2 + sum beta_j sigma_{t-j}^2.

    In a fit, no coefficient is negative, and the alphas and betas add up to less than 1.

    Parameters
    ----------
    arch, garch : int
        The numbers of alphas and of betas. ``garch=0`` is an ARCH model.
    mean : "constant", "zero" or (p, q)
        The last is an ARMA(p, q) around a constant.
    shocks : {"normal", "t"}
        The distribution of z_t = w_t / sigma_t. The t has unit variance, and ``nu`` degrees of
        freedom.

    Examples
    --------
    >>> fit = ts.GARCH(arch=1, garch=1).fit(ts.datasets.load("nyse"))
    >>> fit.params[["alpha1", "beta1"]].round(2).tolist()
    [0.11, 0.81]
    """


@dataclass(frozen=True)
class EGARCH(VolatilityModel):
    """Nelson's exponential GARCH, in which a fall may raise the variance more than a rise does.

    log sigma_t^2 = omega + sum [size_i (abs(z_{t-i}) - sqrt(2 / pi)) + sign_i z_{t-i}]
    + sum beta_j log sigma_{t-j}^2. The arguments are those of `GARCH`.

    Programs disagree on which of the two terms is alpha and which gamma, so here they are
    ``size`` and ``sign``. As in arch, the centre is sqrt(2 / pi) for t shocks too.

    Examples
    --------
    >>> returns = 100 * np.log(ts.datasets.load("sp500")).diff()
    >>> ts.EGARCH().fit(returns).params[["size1", "sign1"]].round(2).tolist()
    [0.13, -0.15]
    """

    _exponential: ClassVar[bool] = True
