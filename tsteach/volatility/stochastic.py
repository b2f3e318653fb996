"""`StochasticVolatility`: a variance with shocks of its own (chapter 16).

    r_t = exp((alpha + x_t) / 2) z_t,    x_t = phi x_{t-1} + w_t,    Var(w_t) = sigma_w^2.

Then log r_t^2 = alpha + x_t + log z_t^2 is a linear state-space model whose noise is not normal.
`mixture` has its filter, and `stochastic_fit` what follows from the estimates.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import generator, named_numbers, one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import those_that_hold
from tsteach.core.series import as_sample
from tsteach.core.truth import Sampler, Scenario, Truth, drawn, normal_shocks
from tsteach.core.types import Matrix, Seed, SeriesLike, Vector
from tsteach.explore.correlation import by_lag
from tsteach.numerics.curvature import FLAT
from tsteach.numerics.scoring import STALLED, Terms, covariance, maximise, objective
from tsteach.volatility.mixture import LOG_CHI2_MEAN, LOG_CHI2_VAR, SEVEN, mixture_filter
from tsteach.volatility.stochastic_fit import StochasticVolatilityFit, log_squares

METHODS = {"mixture": "two normals", "gaussian": "one normal", "seven": "seven normals"}
STATE, SHAPE = ["alpha", "phi", "sigma_w"], ["gap", "sigma0", "sigma1"]
FEWEST = 30
INDEPENDENT = (
    "Independent returns fit about as well, so phi may be unidentified. Try another method, more "
    "data, or a model with a constant variance."
)
#: Values of (artanh phi, sigma_w). Heavy tails can give the likelihood a second peak near phi = 0.
STARTS = ((2.6, 0.08), (1.3, 0.4), (0.0, 0.8))


@dataclass(frozen=True)
class StochasticVolatility:
    """The model r_t = exp((alpha + x_t) / 2) z_t, where x_t is a Gaussian AR(1).

    The parameters are ``alpha``, and ``phi`` and ``sigma_w`` of the autoregression. They are
    estimated from log r_t^2. A return of exactly zero has no logarithm, and counts as missing,
    whether or not the mean is taken out.

    Parameters
    ----------
    method : {"mixture", "gaussian", "seven"}
        What stands for the distribution of log z_t^2. "gaussian" is one normal with its mean and
        variance, which gives a quasi-likelihood. "seven" is the fixed mixture of Kim, Shephard and
        Chib. "mixture" is two equally likely normals, fitted too, so that z_t need not be normal:
        their standard deviations are ``sigma0`` and ``sigma1``, and the second lies ``gap`` below
        the first. All three have the mean that normal z_t would give, so alpha is comparable.
    mean : {"constant", "zero"}
        Whether the sample mean is first taken from the returns.

    Examples
    --------
    >>> fit = ts.StochasticVolatility().fit(ts.datasets.load("nyse"))
    >>> round(float(fit.params["phi"]), 2)
    0.99
    """

    method: str = "mixture"
    mean: str = "constant"

    def __post_init__(self) -> None:
        one_of(self.method, "method", METHODS)
        one_of(self.mean, "mean", ("constant", "zero"))

    def __str__(self) -> str:
        return f"Stochastic volatility ({METHODS[self.method]})"

    def _noise(self, shape: Vector) -> Matrix:
        """Return the weight, mean and variance of each component, about a mean of zero."""
        if self.method != "mixture":
            return SEVEN if self.method == "seven" else np.array([[1.0, 0.0, LOG_CHI2_VAR]])
        gap, sigma0, sigma1 = shape
        return np.array([[0.5, gap / 2, sigma0**2], [0.5, -gap / 2, sigma1**2]])

    def noise(self, params: Mapping[str, float] | None = None) -> pd.DataFrame:
        """Return the ``weight``, ``mean`` and ``sd`` of each normal that stands for log z_t^2.

        Only the method "mixture" needs `params`.
        """
        fitted = self.method == "mixture"
        given = named_numbers(params, SHAPE, STATE) if fitted else {}
        weight, mean, var = self._noise(np.array([given[name] for name in SHAPE * fitted])).T
        return pd.DataFrame({"weight": weight, "mean": mean + LOG_CHI2_MEAN, "sd": np.sqrt(var)})

    def _filtered(self, y: Vector, values: Vector) -> Matrix:
        alpha, phi, sigma_w = values[:3]
        return mixture_filter(y - alpha - LOG_CHI2_MEAN, phi, sigma_w**2, self._noise(values[3:]))

    def fit(self, y: SeriesLike) -> StochasticVolatilityFit:
        """Estimate the parameters from returns, in any units. Gaps are allowed."""
        sample = as_sample(y).trimmed().require(FEWEST, str(self))
        centre = float(np.nanmean(sample.values)) if self.mean == "constant" else 0.0
        logs, zeros = log_squares(sample.values, centre)
        seen = ~np.isnan(logs)
        if seen.sum() < FEWEST or np.ptp(logs[seen]) < 1e-8:
            raise InputError(
                f"{self} needs at least {FEWEST} returns that are not zero, of differing sizes, "
                f"but the series has {seen.sum()} that are not zero."
            )
        level = float(logs[seen].mean()) - LOG_CHI2_MEAN

        def values(u: Vector) -> Vector:
            return np.array([level + u[0], np.tanh(u[1]), abs(u[2]), *u[3:4], *np.exp(u[4:])])

        def terms(u: Vector) -> tuple[Vector, Vector] | None:
            if abs(u[1]) > 10:  # phi is within rounding of 1, and has no stationary start
                return None
            return np.zeros(0), -self._filtered(logs, values(u))[4, seen]

        shape = [2.0, 0.2, 0.9] if self.method == "mixture" else []
        u, loglik, converged = maximise(terms, [np.array([0, *rest, *shape]) for rest in STARTS])
        cov, estimates = covariance(terms, u, values), values(u)
        held = [0, 0] if shape else [0]  # phi, and sigma_w too if the noise can stand in for it
        independent = maximise(
            lambda v: terms(np.insert(v, 1, held)), [np.array([0, *(shape or [0.5])])], 1e-4
        )
        if self.method == "gaussian":
            cov = cov @ _score_products(terms, u, values) @ cov
        doubts = those_that_hold({STALLED: not converged, FLAT: np.isnan(cov).any()})
        return StochasticVolatilityFit(
            model=self,
            loglik=loglik - float(logs[seen].sum()) / 2,  # as a density of r_t, not of log r_t^2
            nobs=int(seen.sum()),
            converged=converged,
            doubts=(INDEPENDENT,) if loglik - independent.loglik < 3 else doubts,
            zeros=zeros,
            _sample=sample,
            _names=(*STATE, *SHAPE)[: len(u)],
            _estimates=estimates,
            _cov=cov,
            _centre=centre,
            _states=self._filtered(logs, estimates),
        )._announced()

    def _state(self, params: Mapping[str, float]) -> tuple[float, float, float]:
        """Return alpha, phi and the variance of x_t."""
        given = named_numbers(params, STATE[1:], ["alpha", *SHAPE])
        if not (abs(given["phi"]) < 1 and given["sigma_w"] >= 0):
            raise InputError("phi must lie between -1 and 1, and sigma_w must not be negative.")
        variance = given["sigma_w"] ** 2 / (1 - given["phi"] ** 2)
        return given.get("alpha", 0.0), given["phi"], variance

    def kurtosis(self, params: Mapping[str, float]) -> float:
        """Return the kurtosis of the returns, 3 exp(Var x_t), for normal z_t."""
        return 3 * float(np.exp(self._state(params)[2]))

    def acf_of_squares(
        self, lags: int, params: Mapping[str, float], *, power: int = 1
    ) -> pd.Series:
        """Return the ACF of r_t^2, or of that to a whole `power`, for normal z_t."""
        (_, phi, variance), m = self._state(params), whole(power, "power", 1)
        ratio = scipy.special.factorial2(4 * m - 1) / scipy.special.factorial2(2 * m - 1) ** 2
        decay, floor = phi ** np.arange(1, whole(lags, "lags") + 1), np.exp(-(m**2) * variance)
        rho = (np.exp(m**2 * variance * (decay - 1)) - floor) / (ratio - floor)
        return by_lag(np.append(1, rho), "acf")

    def simulate(
        self,
        n: int,
        params: Mapping[str, float],
        *,
        shocks: Sampler | None = None,
        volatility: bool = False,
        seed: Seed = None,
    ) -> pd.Series | pd.DataFrame:
        """Simulate from the stationary start. The arguments are those of `GARCH.simulate`."""
        past = _scenario(self._state(params), shocks, n, 0, 1, generator(seed)).past
        return past if volatility else past["series"].rename("simulated")

    def truth(self, params: Mapping[str, float], *, shocks: Sampler | None = None) -> Truth:
        """Return this process for a `coverage_study`. The arguments are those of `simulate`."""
        return partial(_scenario, self._state(params), shocks)


def _score_products(terms: Terms, u: Vector, values: Callable[[Vector], Vector]) -> Matrix:
    """Return the filling of the sandwich that a quasi-likelihood's standard errors need."""
    moves = 1e-5 * np.eye(len(u))
    scores = np.array(
        [objective(u + x, terms)[1][1] - objective(u - x, terms)[1][1] for x in moves]
    )
    scores /= np.array([values(u + move) - values(u - move) for move in moves]).diagonal()[:, None]
    return scores @ scores.T


def _scenario(
    state: tuple[float, float, float], shocks: Sampler | None, n: int, h: int, paths: int,
    rng: np.random.Generator,
) -> Scenario:  # fmt: skip
    (alpha, phi, variance), sampler = state, shocks or normal_shocks

    def continued(x: Matrix, steps: int) -> tuple[Matrix, Matrix, Matrix]:
        w = np.sqrt(variance * (1 - phi**2)) * rng.normal(size=(len(x), steps))
        x = scipy.signal.lfilter([1], [1, -phi], np.hstack([x, w]))[:, 1:]
        sigma = np.exp((alpha + x) / 2)
        return x, sigma, sigma * drawn(sampler, rng, x.shape)

    x, sigma, r = continued(np.sqrt(variance) * rng.normal(size=(1, 1)), whole(n, "n", 1))
    past = pd.DataFrame({"series": r[0], "volatility": sigma[0]}, pd.RangeIndex(1, n + 1, name="t"))
    _, sigma, r = continued(np.full((paths, 1), x[0, -1]), h)
    return Scenario(past, {"series": r, "volatility": sigma})
