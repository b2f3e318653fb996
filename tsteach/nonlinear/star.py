"""`STAR`, the smooth-transition autoregression (chapter 20).

Given the transition's two parameters the model is a linear regression. So least squares is run at
each point of a grid over those two, and the best few points are refined.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsteach.core.checks import generator, named_numbers, one_of, positive, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import those_that_hold
from tsteach.core.series import as_sample
from tsteach.core.truth import Sampler, Scenario, Truth, drawn, normal_shocks
from tsteach.core.types import Matrix, Seed, SeriesLike, Vector
from tsteach.explore.differences import undifferenced
from tsteach.nonlinear.kernels import chunks
from tsteach.nonlinear.linearity import as_lags, delay_table, lagged
from tsteach.nonlinear.star_fit import Rule, STARFit, transition
from tsteach.numerics.scoring import STALLED, maximise, without

KINDS = {"logistic": "LSTAR", "exponential": "ESTAR"}
#: The range of gamma for a series of unit variance, and of the threshold as quantiles.
GAMMAS, SHARES = {"logistic": (0.5, 100.0), "exponential": (0.05, 30.0)}, (0.1, 0.9)
BURN_IN = 500
ABRUPT = {
    "logistic": "The transition is abrupt, so gamma is unidentified: this is a threshold model.",
    "exponential": "The inner regime is too narrow to identify gamma. It may only fit an outlier.",
}
FLAT = "The transition is barely identified. The series may be linear: see ts.linearity_test."
EDGE = (
    "The threshold is on its bound, the 10% or 90% quantile of the delayed values, so it has no "
    "standard error. Try another delay, or transform the series."
)


def _least_squares(
    x: Vector, lags: tuple[int, ...], delay: int, kind: str
) -> tuple[Rule, NDArray[np.bool], bool]:
    """Return the estimates, which of gamma and the threshold are on a bound, and convergence."""
    skip = max(*lags, delay)
    y, z, s = x[skip:], lagged(x, lags, skip), x[skip - delay : -delay]
    low, high = np.transpose([np.log(GAMMAS[kind]), np.quantile(s, SHARES)])
    basis = np.linalg.qr(z)[0]
    left = y - basis @ (basis.T @ y)

    def shape(u: Matrix) -> tuple[Matrix, Matrix]:
        """Return gamma and the threshold, which the sine keeps within their bounds."""
        log_gamma, threshold = ((low + high + (high - low) * np.sin(u)) / 2).T
        return np.exp(log_gamma), threshold

    def residuals(u: Matrix) -> Matrix:
        """Regress what the linear part leaves on what it leaves of z G, for each row of u."""
        extra = z * transition(kind, s, *(part[:, None] for part in shape(u)))[:, :, None]
        extra -= basis @ (basis.T @ extra)
        squares = extra.mT @ extra + 1e-10 * np.eye(z.shape[1])
        return left - (extra @ np.linalg.solve(squares, extra.mT @ left[:, None]))[:, :, 0]

    def terms(u: Vector) -> tuple[Vector, Vector]:
        errors = residuals(u[None])[0]
        sd = np.sqrt(np.mean(errors**2))
        return errors / sd, np.full(len(errors), np.log(sd))

    axes = np.meshgrid(*(np.arcsin(np.linspace(-0.97, 0.97, k)) for k in (12, 41)), indexing="ij")
    grid = np.stack(axes, axis=2)
    flat = grid.reshape(-1, 2)
    squares = [(residuals(flat[rows]) ** 2).sum(axis=1) for rows in chunks(len(flat), z.size)]
    # Start from the best point among the gentle, the middling and the steep transitions.
    thirds = zip(grid.reshape(3, -1, 2), np.concatenate(squares).reshape(3, -1), strict=True)
    u, _, converged = maximise(terms, [points[found.argmin()] for points, found in thirds])
    gamma, threshold = map(float, shape(u))
    design = np.hstack([z, z * transition(kind, s, gamma, threshold)[:, None]])
    alpha, beta = np.linalg.lstsq(design, y)[0].reshape(2, -1)
    bound = np.abs(np.sin(u)) > 0.9999
    return Rule(lags, delay, kind, alpha, beta, gamma, threshold), bound, converged


def _covariance(rule: Rule, x: Vector, bound: NDArray[np.bool], sigma2: float) -> Matrix:
    """Return sigma2 (J'J)^-1, as for any nonlinear regression, and the variance of sigma2."""
    z, s = lagged(x, rule.lags, rule.memory), x[rule.memory - rule.delay : -rule.delay]
    G, gap, jump = rule.weight(s), s - rule.threshold, z @ rule.beta
    if rule.kind == "logistic":
        slopes = jump * G * (1 - G) * [gap, np.full(len(s), -rule.gamma)]
    else:
        slopes = jump * (1 - G) * [gap**2, -2 * rule.gamma * gap]
    J = np.hstack([z, z * G[:, None], slopes.T])
    free = np.flatnonzero(np.append(np.ones(2 * z.shape[1]), ~bound))
    scale = np.linalg.norm(J[:, free], axis=0) + 1e-300
    _, sizes, turn = np.linalg.svd(J[:, free] / scale, full_matrices=False)
    root = turn.T / np.where(sizes > 1e-8, sizes, np.nan) / scale[:, None]  # NaN if singular
    cov = np.zeros((J.shape[1] + 1, J.shape[1] + 1))
    cov[np.ix_(free, free)], cov[-1, -1] = sigma2 * root @ root.T, 2 * sigma2**2 / len(s)
    return cov


def _doubts(rule: Rule, bound: NDArray[np.bool], cov: Matrix, converged: bool) -> tuple[str, ...]:
    """Return the reasons to distrust a fit to the standardised series."""
    steep = rule.gamma > 1
    found = {
        STALLED: not converged,
        ABRUPT[rule.kind]: bound[0] and steep,
        FLAT: (bound[0] and not steep) or np.isnan(cov).any(),
        EDGE: bound[1],
    }
    return those_that_hold(found)


@dataclass(frozen=True)
class STAR:
    """x_t = alpha_0 + sum alpha_j x_{t-j} + (beta_0 + sum beta_j x_{t-j}) G(x_{t-delay}) + w_t.

    The parameters are ``alpha0``, ``alpha1``, ..., ``beta0``, ..., then ``gamma`` and ``threshold``
    in the units of the series, and ``sigma2``. The threshold is kept between the 10% and 90%
    quantiles, so that each regime has data.

    Parameters
    ----------
    ar : int or sequence
        The order, or the lags themselves.
    delay : int, optional
        By default the one at which `star_delays` rejects linearity most strongly.
    kind : {"logistic", "exponential", "auto"}
        G(s) is 1 / (1 + exp(-gamma (s - threshold))), or 1 - exp(-gamma (s - threshold)^2).
        "auto" takes the suggestion of `star_delays`.
    differences : int
        Model the differences. Forecasts are of the series.

    Examples
    --------
    >>> fit = ts.STAR(ar=2).fit(np.sqrt(ts.datasets.load("sunspots")))
    >>> str(fit.model)
    'LSTAR(2) with delay 2'
    """

    ar: int | Sequence[int] = 1
    delay: int | None = None
    kind: str = "logistic"
    differences: int = 0

    def __post_init__(self) -> None:
        lags = as_lags(self.ar)
        object.__setattr__(self, "ar", lags if np.iterable(self.ar) else len(lags))
        whole(1 if self.delay is None else self.delay, "delay", 1)
        one_of(self.kind, "kind", (*KINDS, "auto"))
        whole(self.differences, "differences")

    def __str__(self) -> str:
        orders = f"lags {', '.join(map(str, self.ar))}" if isinstance(self.ar, tuple) else self.ar
        delay = f" with delay {self.delay}" if self.delay else ""
        differenced = " on differences" if self.differences else ""
        return f"{KINDS.get(self.kind, 'STAR')}({orders}){delay}{differenced}"

    @property
    def _names(self) -> list[str]:
        slopes = [f"{part}{j}" for part in ("alpha", "beta") for j in (0, *as_lags(self.ar))]
        return [*slopes, "gamma", "threshold", "sigma2"]

    def fit(self, y: SeriesLike) -> STARFit:
        """Estimate by least squares, from a series without gaps."""
        lags, sample = as_lags(self.ar), as_sample(y).complete(str(self))
        sample.require(
            max(*lags, self.delay or 0) + self.differences + 4 * len(lags) + 16, str(self)
        )
        x = np.diff(sample.values, self.differences)
        centre, scale = float(x.mean()), float(x.std())
        if scale <= 1e-14 * np.abs(sample.values).max():
            raise InputError("The series is constant after differencing, so it has no regimes.")
        x = (x - centre) / scale
        table = delay_table(x, lags, [self.delay] if self.delay else range(1, lags[-1] + 1))
        delay = int(table["pvalue"].idxmin())
        kind = table.loc[delay, "kind"] if self.kind == "auto" else self.kind
        model = replace(self, delay=delay, kind=kind)
        rule, bound, converged = _least_squares(x, lags, delay, kind)
        errors, k = rule.errors(x), len(lags) + 1
        sigma2, power = float(np.mean(errors**2)), 1 + (model.kind == "exponential")

        # Undo the scaling, then the centring, which moves the intercepts and the threshold.
        units = np.array([*([scale] + [1.0] * len(lags)) * 2, scale**-power, scale, scale**2])
        centred = units * [*rule.alpha, *rule.beta, rule.gamma, rule.threshold, sigma2]
        shift, offset = np.eye(len(units)), np.zeros(len(units))
        shift[0, 1:k] = shift[k, k + 1 : 2 * k] = -centre
        offset[[0, -2]] = centre
        cov = shift * units @ _covariance(rule, x, bound, sigma2) @ (shift * units).T
        alpha, beta = centred[: 2 * k].reshape(2, -1)
        return STARFit(
            model=model,
            loglik=-len(errors) * float(np.log(2 * np.pi * sigma2 * scale**2) + 1) / 2,
            nobs=len(errors),
            converged=converged,
            doubts=_doubts(rule, bound, cov, converged),
            _sample=sample,
            _names=tuple(self._names),
            _estimates=shift @ centred + offset,
            _cov=without(cov, np.r_[np.zeros(2 * k), bound, 0]),
            _rule=rule._replace(alpha=alpha, beta=beta, gamma=centred[-3], threshold=centred[-2]),
            _centre=centre,
        )._announced()

    def _scenario(
        self, params: Mapping[str, float], shocks: Sampler | None, n: int, h: int, paths: int,
        rng: np.random.Generator,
    ) -> Scenario:  # fmt: skip
        if self.delay is None or self.kind == "auto":
            raise InputError("To simulate, give the model its delay and its kind.")
        given = named_numbers(params, ["gamma"], self._names)
        alpha, beta = np.reshape([given.get(name, 0.0) for name in self._names[:-3]], (2, -1))
        gamma, threshold = positive(given["gamma"], "gamma"), given.get("threshold", 0.0)
        sd = positive(given.get("sigma2", 1), "sigma2") ** 0.5
        rule = Rule(as_lags(self.ar), self.delay, self.kind, alpha, beta, gamma, threshold)
        draws = partial(drawn, shocks or normal_shocks, rng)
        start = np.full(rule.memory, threshold)
        [x] = rule.continued(start, sd * draws((1, BURN_IN + whole(n, "n", 1))))
        if np.abs(x).max() > 1e8 * (sd + abs(rule.threshold) + abs(alpha[0]) + abs(beta[0])):
            raise InputError("These parameters are explosive.")
        past = undifferenced(x[BURN_IN:], np.zeros(self.differences))
        futures = rule.continued(x, sd * draws((paths, h)))
        later = undifferenced(futures, past[n - self.differences :])
        series = pd.Series(past, pd.RangeIndex(1, n + 1, name="t"), name="simulated")
        return Scenario(series, {"series": later})

    def simulate(
        self,
        n: int,
        params: Mapping[str, float],
        *,
        shocks: Sampler | None = None,
        seed: Seed = None,
    ) -> pd.Series:
        """Simulate after a burn-in. Parameters left out are 0, but ``sigma2`` is then 1.

        ``shocks(rng, size)`` draws with mean 0 and variance 1, by default from the normal.
        """
        return self._scenario(params, shocks, n, 0, 1, generator(seed)).past

    def truth(self, params: Mapping[str, float], *, shocks: Sampler | None = None) -> Truth:
        """Return this process for a `coverage_study`. The arguments are those of `simulate`."""
        return partial(self._scenario, dict(params), shocks)
