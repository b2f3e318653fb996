"""Exponential smoothing as a state-space model with one source of error (chapter 27).

With a level m, a slope b and a season S, all additive,

    y_t = m_{t-1} + phi b_{t-1} + S_{t-s} + e_t,
    m_t = m_{t-1} + phi b_{t-1} + alpha e_t,
    b_t = phi b_{t-1} + beta e_t,
    S_t = S_{t-s} + gamma e_t.

statsmodels maximises the likelihood of the standardised series. One climb often ends on a lower
peak, so it is given three starts. It also stops a little short, at a place that depends on
rounding, so the best climb is finished by least squares.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import those_that_hold
from tsteach.core.seasons import in_step
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.numerics.scoring import without
from tsteach.smoothing.fit import WEIGHTS, ETSFit, psi_of, require_positive

KINDS = ("additive", "multiplicative")
# Besides statsmodels' own, as alpha, beta, gamma and phi: a long memory, and a short one.
STARTS = np.array([[0.1, 0.001, 0.009, 0.97], [0.9, 0.018, 0.005, 0.97]])
# On alpha, beta / alpha, gamma / (1 - alpha) and phi, as in statsmodels.
BOUNDS = np.array([[1e-4, 1 - 1e-4]] * 3 + [[0.8, 0.98]])
EXACT = 1e-5  # errors smaller than this many standard deviations of the series count as none
NO_NOISE = "It fits the series exactly, so its intervals have no width."
LONGEST_SEASON = 60


@dataclass(frozen=True)
class ETS:
    """Exponential smoothing, named for its error, trend and season, by maximum likelihood.

    ``ETS()`` is simple exponential smoothing: additive errors, no trend and no season, even for
    monthly data. Nothing is chosen for you. For that, use `auto_ets`.

    The starting states are estimated with the weights, which are held within 0 < beta < alpha < 1,
    0 < gamma < 1 - alpha and 0.8 <= phi <= 0.98. Gaps are refused.

    Parameters
    ----------
    error : {"additive", "multiplicative"}
        Whether the errors have a constant size, or one in proportion to the forecast.
    trend : {None, "additive"}
        "additive" gives Holt's method.
    damped : bool
        Whether the slope of that trend dies away.
    seasonal : {None, "additive", "multiplicative"}
        A multiplicative season is updated against the new level, as by Winters and statsmodels.
        R's ``ets`` uses the level that was forecast, and so differs slightly.
    period : int, optional
        Of the season, up to 60. By default from the calendar.

    Examples
    --------
    >>> fit = ts.ETS().fit(ts.datasets.load("nile"))
    >>> print(fit.model, fit.params["alpha"].round(2), fit.forecast(1).mean.round().tolist())
    ETS(A,N,N) 0.25 [805.0]
    """

    error: str = "additive"
    trend: str | None = None
    damped: bool = False
    seasonal: str | None = None
    period: int | None = None

    def __post_init__(self) -> None:
        one_of(self.error, "error", KINDS)
        for name, kinds in {"trend": KINDS[:1], "seasonal": KINDS}.items():
            if getattr(self, name) is not None:
                one_of(getattr(self, name), f"{name}, unless it is None,", kinds)
        if not isinstance(self.damped, bool | np.bool_):
            raise InputError(f"damped must be True or False, not {self.damped!r}.")
        object.__setattr__(self, "damped", bool(self.damped))
        if self.damped and not self.trend:
            raise InputError("Only a trend can be damped. Add trend='additive'.")
        if self.period is not None and whole(self.period, "period", 2) and not self.seasonal:
            raise InputError("A period needs a season. Add seasonal='additive', or leave it out.")

    def __str__(self) -> str:
        error, trend, season = (
            (part or "none")[0].upper() for part in (self.error, self.trend, self.seasonal)
        )
        return f"ETS({error},{trend}{'d' * self.damped},{season})"

    def fit(self, y: SeriesLike) -> ETSFit:
        """Estimate the weights and the starting states."""
        sample = as_sample(y).complete(str(self))
        sample = in_step(sample, sample.period(self.period) if self.seasonal else None, gaps=False)
        return ETSProblem(self, sample).solved()._announced()


class ETSProblem:
    """One model on one standardised series. The vector u holds the weights, then the states."""

    def __init__(self, model: ETS, sample: Sample) -> None:
        from statsmodels.tsa.exponential_smoothing.ets import ETSModel

        self.model, self.sample, y = model, sample, sample.values
        self.s = s = sample.season(model.period, str(model)) if model.seasonal else 1
        if s > LONGEST_SEASON:
            raise InputError(
                f"{model} estimates a starting value for each season, and {s} are too many. Use "
                "SARIMA, or remove the season first with ts.decompose."
            )
        self.used = np.array([True, bool(model.trend), bool(model.seasonal), model.damped])
        self.k, self.ratios = int(self.used.sum()), model.seasonal == "multiplicative"
        self.names = (
            *(name for name, used in zip(WEIGHTS, self.used, strict=True) if used),
            *["level0", "slope0"][: 1 + bool(model.trend)],
            *(f"season{j}" for j in range(1, s)),
            "sigma2",
        )
        sample.require(max(len(self.names) + 2, 2 * s), str(model))
        additive = "multiplicative" not in (model.error, model.seasonal)
        if not additive:
            require_positive(model, sample)
        self.centre = float(y.mean()) * additive
        # A ratio cannot be centred, and in units of a high level the optimiser sees no movement.
        self.unit = float(y.std() if additive else min(y.mean(), 30 * y.std()))
        self.x = (y - self.centre) / self.unit
        self.floor = EXACT**2 * float(self.x.var())
        self.estimator = ETSModel(self.x, model.error, model.trend, model.damped, model.seasonal, s)

    def starts(self) -> list[Vector | None]:
        """Return the starts, with states guessed from the first few cycles."""
        s, x = self.s, self.x
        cycles = x[: s * min(max(3, 10 // s), len(x) // s)].reshape(-1, s)
        means = cycles.mean(axis=1, keepdims=True)
        slope = (means[-1, 0] - means[0, 0]) / (s * (len(means) - 1))
        pattern = (cycles - means - slope * (np.arange(s) - (s - 1) / 2)).mean(axis=0)
        seasons = (cycles / means).mean(axis=0) if self.ratios else pattern
        states = np.concatenate([means[0], [0.0] * bool(self.model.trend), seasons[:-1]])
        found = [self.theirs(np.append(weights[self.used], states)) for weights in STARTS]
        return [None, *(self.rebased(params, params[-1]) for params in found)]

    def rebased(self, params: Vector, base: float) -> Vector:
        """Move `base` from every season to the trend, which changes no forecast."""
        params, s = params.copy(), self.s
        if self.ratios:
            params[self.k : -s], params[-s:] = params[self.k : -s] * base, params[-s:] / base
        elif s > 1:
            params[self.k], params[-s:] = params[self.k] + base, params[-s:] - base
        return params

    def theirs(self, u: Vector) -> Vector:
        """Add the last season, so that they average 0 or 1, and list them backwards."""
        head, seasons = np.split(u, [len(u) - self.s + 1])
        last = [self.s * self.ratios - seasons.sum()] * (self.s > 1)
        return np.concatenate([head, last, seasons[::-1]])

    def ours(self, params: Vector) -> Vector:
        """Undo `theirs`, whatever the seasons average."""
        if (s := self.s) == 1:
            return params
        params = self.rebased(params, params[-s:].mean())
        return np.append(params[:-s], params[:-s:-1])

    def run(self, u: Vector) -> tuple[Vector, Vector]:
        """Return the one-step forecasts and their errors."""
        fitted, _ = self.estimator.smooth(self.theirs(u), return_raw=True)
        errors = self.x - fitted
        return fitted, errors if self.model.error == "additive" else errors / fitted

    def scaled_errors(self, u: Vector) -> Vector:
        """Return the terms whose mean square S gives loglik = -n (log(2 pi S) + 1) / 2."""
        fitted, errors = self.run(u)
        if self.model.error == "additive":
            return errors
        return errors * np.exp(np.log(np.abs(fitted)).mean())

    def climbed(self) -> tuple[float, Vector, bool]:
        """Return the smallest S from any start, its u, and whether that climb converged."""
        from statsmodels.tools.sm_exceptions import ConvergenceWarning

        found = []
        for start in self.starts():
            with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
                warnings.simplefilter("always")
                u = self.ours(self.estimator.fit(start, disp=False, return_params=True))
                square = float(np.mean(self.scaled_errors(u) ** 2))
            if np.isfinite(square):
                stalled = any(item.category is ConvergenceWarning for item in caught)
                found.append((max(square, self.floor), u, not stalled))
        if not found:
            raise InputError(f"{self.model} gives these data no likelihood. Try additive parts.")
        least = min(square for square, _, _ in found)
        tied = [climb for climb in found if climb[0] <= least * (1 + 1e-6)]
        return min(tied, key=lambda climb: (not climb[2], climb[0]))

    def finished(self, square: float, u: Vector, converged: bool) -> tuple[float, Vector, bool]:
        """Take a climb to the very top, in terms of the ratios that `BOUNDS` limits."""
        if square == self.floor:
            return square, u, converged

        def shares(alpha: float) -> Vector:
            return np.append(
                np.array([1, alpha, 1 - alpha, 1])[self.used], np.ones(len(u) - self.k)
            )

        low, high = np.vstack([BOUNDS[self.used], [[-np.inf, np.inf]] * (len(u) - self.k)]).T
        with np.errstate(all="ignore"):
            top = scipy.optimize.least_squares(
                lambda v: self.scaled_errors(v * shares(v[0])) / np.sqrt(square),
                np.clip(u / shares(u[0]), low, high),
                bounds=(low, high),
                method="dogbox",
                ftol=1e-13,
                max_nfev=50,
            )
        square = max(square * float(np.mean(top.fun**2)), self.floor)
        return square, top.x * shares(top.x[0]), converged or bool(top.success)

    def covariance(self, u: Vector, weights: Vector, square: float, units: Vector) -> Matrix:
        """Return that of nonlinear least squares, with NaN for a weight on a bound."""
        alpha, beta, gamma, phi = weights
        shares = np.array([alpha, beta / alpha, gamma / (1 - alpha), (phi - 0.8) / 0.18])
        inside = np.ones(len(u), bool)
        inside[: self.k] = np.abs(shares[self.used] - 0.5) < 0.4995
        slopes = scipy.optimize.approx_fprime(u, self.scaled_errors, 1e-7)[:, inside]
        root = np.diag(units)[:, inside] @ np.linalg.pinv(slopes)
        return without(square * root @ root.T, ~inside)

    def solved(self) -> ETSFit:
        """Fit the model, and put the results into the units of the series."""
        square, u, converged = self.finished(*self.climbed())
        n, k, exact = len(self.x), self.k, square == self.floor
        fitted, errors = self.run(u)
        sigma2 = np.mean((errors * (self.unit if self.model.error == "additive" else 1)) ** 2)

        weights, units = np.array([0.0, 0.0, 0.0, 1.0]), np.ones(len(u))
        weights[self.used] = u[:k]
        units[k : len(u) - (self.s - 1) * self.ratios] = self.unit
        cov = scipy.linalg.block_diag(self.covariance(u, weights, square, units), 2 * sigma2**2 / n)
        estimates = np.append(u * units, sigma2)
        estimates[k] += self.centre

        level, slope = estimates[k], estimates[k + 1] if self.model.trend else 0.0
        seasons = estimates[len(u) - self.s + 1 : -1]
        last_season = self.s * self.ratios - seasons.sum()
        doubts = {
            "The optimiser did not converge. Try a simpler model.": not (converged or exact),
            NO_NOISE: exact,
            "These weights give the distant past a growing influence. Try a simpler model.": (
                not exact and not self.forgets(weights)
            ),
            "It forecasts a value below zero within the sample. Use additive errors.": (
                self.model.error == "multiplicative" and fitted.min() <= 0
            ),
        }
        return ETSFit(
            model=self.model,
            loglik=float(-n * (np.log(2 * np.pi * square) + 1) / 2 - n * np.log(self.unit)),
            nobs=n,
            converged=converged or exact,
            doubts=those_that_hold(doubts),
            _sample=self.sample,
            _names=self.names,
            _estimates=estimates,
            _cov=cov,
            _weights=weights,
            _period=self.s,
            _start=np.array([level, slope, *seasons, last_season]),
        )

    def forgets(self, weights: Vector) -> bool:
        """Say whether the moving average of the equivalent ARIMA model is invertible, or nearly."""
        differences = np.convolve([1, -weights[3]], [1, *[0] * (self.s - 1), -1])
        theta = np.convolve(differences, psi_of(weights, self.s, self.s + 2))[: self.s + 2]
        return bool(np.abs(np.roots(theta)).max() < 1.001)
