"""The estimators that came before exact maximum likelihood, and what they share with it.

Chapter 5 compares them: the method of moments, least squares with and without conditioning on
the first values, and the covariance matrix that the efficient ones have in a large sample.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.estimates import coefficients, maximise
from tsteach.arima.likelihood import ARMAProblem, survey, to_partials
from tsteach.arima.process import ARMA, SIGNS
from tsteach.arima.sarima import SARIMA
from tsteach.arima.starts import Orders, starts
from tsteach.core.checks import numbers, one_of, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.regressors import Regressors
from tsteach.core.series import as_sample
from tsteach.core.types import Coefficients, Matrix, SeriesLike, Vector
from tsteach.explore.correlation import covariances, levinson

EDGE = 0.9999  # how near to the unit circle a least-squares search may go
MOST_WEIGHTS = 10**7  # how many weights `asymptotic_cov` may hold in memory


@dataclass(frozen=True, eq=False, repr=False)
class ARMAEstimate:
    """What `yule_walker`, `ma1_moments` and `arma_least_squares` return.

    To forecast from one, pass its `process` and `mean` to `arma_forecast`.

    Attributes
    ----------
    method : str
    process : ARMA
        The estimated coefficients and noise variance.
    mean : float
    stderr : Series
        The large-sample standard errors of the ARMA coefficients. They are NaN, with a
        `FitWarning`, at the unit circle and where the coefficients are not identified.
    """

    method: str
    process: ARMA
    mean: float
    stderr: pd.Series

    @property
    def params(self) -> pd.Series:
        """The estimates, named as those of a `SARIMAFit` are."""
        values = np.r_[self.process.ar, self.process.ma, self.mean, self.process.sigma2]
        return pd.Series(values, [*self.stderr.index, "mean", "sigma2"], name="estimate")

    def __repr__(self) -> str:
        table = pd.concat([self.params, self.stderr.rename("stderr")], axis=1)
        return f"{self.method}\n{table.to_string(float_format='{:.4g}'.format, na_rep='')}"


def _names(process: ARMA) -> list[str]:
    return [f"{part}{i + 1}" for part in SIGNS for i in range(len(getattr(process, part)))]


def _derivative_weights(process: ARMA) -> Matrix:
    """Return a column for each coefficient: the weights of -dw_t / d(coefficient) on past shocks.

    They run until the slowest root, even if it is repeated, adds only rounding to their squares.
    """
    moduli, k = process.roots["modulus"].to_numpy(), len(_names(process))
    length = len(process.phi) + len(process.theta) + 1
    length += int((20 + 2 * k) / np.log(moduli.min(initial=np.e)))
    if length * k > MOST_WEIGHTS:
        raise InputError(f"{process} has a root too near the unit circle for large-sample theory.")
    columns = []
    for part, sign in SIGNS.items():
        own, s = np.array(getattr(process, part)), process.period if part.startswith("s") else 1
        weights = np.zeros(length)
        impulse = scipy.signal.unit_impulse(len(weights[::s]))
        weights[::s] = scipy.signal.lfilter([1.0], np.r_[1.0, sign * own], impulse)
        columns += [np.pad(weights[: -s * j], (s * j, 0)) for j in range(1, len(own) + 1)]
    return np.reshape(columns, (k, length)).T


def asymptotic_cov(process: ARMA, n: int) -> pd.DataFrame:
    """Return the large-sample covariance matrix of efficient estimates of the coefficients.

    It is the inverse of n times the covariance matrix of the derivatives of w_t, each of which
    is w_t lagged and divided by one of the polynomials. It holds for maximum likelihood, for
    both kinds of least squares, and for Yule-Walker on an autoregression.

    Examples
    --------
    >>> ts.asymptotic_cov(ts.ARMA(ar=0.6), n=100).round(6)  # (1 - 0.6**2) / 100
            ar1
    ar1  0.0064
    """
    if not (isinstance(process, ARMA) and process.is_causal and process.is_invertible):
        raise InputError("The asymptotic covariance needs a causal and invertible ts.ARMA process.")
    n, names = whole(n, "n", 1), _names(process)
    # The information is W'W. Forming it would square the condition number, so decompose W.
    _, sizes, directions = np.linalg.svd(np.linalg.qr(_derivative_weights(process), mode="r"))
    if names and sizes[-1] < 1e-11 * sizes[0]:
        raise InputError(
            f"The coefficients of {process} are not identified: its two sides have a common "
            "factor, or both end in a zero. Lower both orders."
        )
    return pd.DataFrame((directions.T / sizes**2) @ directions / n, names, names)


def _efficient(method: str, process: ARMA, mean: float, n: int) -> ARMAEstimate:
    try:
        variances = np.diag(asymptotic_cov(process, n))
    except InputError as error:
        warn(f"{method} has no standard errors. {error}", FitWarning)
        variances = np.full(len(_names(process)), np.nan)
    return ARMAEstimate(method, process, mean, pd.Series(np.sqrt(variances), _names(process)))


def durbin_levinson(gamma: Coefficients | pd.Series) -> pd.DataFrame:
    """Solve the prediction equations of every order, given gamma(0), ..., gamma(p).

    Row h holds the best predictor from h past values, ``phi1`` to ``phih``, and the ``variance``
    of its error. The diagonal is the PACF.

    Examples
    --------
    >>> ts.durbin_levinson([1, 0.5, 0]).round(3)
            phi1   phi2  variance
    order
    0        NaN    NaN     1.000
    1      0.500    NaN     0.750
    2      0.667 -0.333     0.667
    """
    known = numbers(gamma, "gamma")
    by_lag = isinstance(gamma, pd.Series) and gamma.index.name == "lag"
    if by_lag and list(pd.Series(gamma).index) != list(range(len(known))):
        raise InputError("gamma must hold every lag from lag 0, as ts.autocovariance does.")
    if not len(known) or known[0] <= 0:
        raise InputError("gamma must start at lag 0, with a positive variance.")
    try:
        _, partials, variances = levinson(known)
    except InputError:
        raise InputError(
            "gamma is not positive definite, so no process with noise in it has these "
            "autocovariances. Check them, or give fewer lags."
        ) from None
    rows = np.full((len(known), len(partials)), np.nan)
    for h in range(1, len(known)):
        rows[h, :h] = coefficients(partials[:h], (h, 0, 0, 0))
    table = pd.DataFrame(rows, columns=[f"phi{j}" for j in range(1, len(known))])
    return table.assign(variance=variances).rename_axis("order")


def yule_walker(y: SeriesLike, p: int) -> ARMAEstimate:
    """Estimate an AR(p) by matching its first p + 1 autocovariances to the sample's.

    The result is always causal. ``sigma2`` has no correction for degrees of freedom.

    Examples
    --------
    >>> ts.yule_walker(ts.datasets.load("rec"), 2).params.round(3).tolist()
    [1.332, -0.445, 62.263, 94.171]
    """
    x = as_sample(y).complete("Yule-Walker").require(whole(p, "p") + 2, "Yule-Walker").values
    phi, _, variances = levinson(covariances(x, x, p))
    return _efficient("Yule-Walker", ARMA(phi, sigma2=variances[-1]), float(x.mean()), len(x))


def ma1_moments(y: SeriesLike) -> ARMAEstimate:
    """Estimate an MA(1) by solving rho(1) = theta / (1 + theta^2) for the invertible root.

    There is none unless the sample autocorrelation is within (-0.5, 0.5). The estimator is not
    efficient, and its standard error is its own, not that of `asymptotic_cov`.

    Examples
    --------
    >>> changes = ts.difference(ts.boxcox(ts.datasets.load("varve"), 0))
    >>> round(float(ts.ma1_moments(changes).params["ma1"]), 3)
    -0.495
    """
    method = "The method of moments"
    x = as_sample(y).complete(method).require(3, method).values
    gamma = covariances(x, x, 1)
    rho = gamma[1] / gamma[0]
    if abs(rho) >= 0.5:
        raise InputError(
            f"The autocorrelation at lag 1 is {rho:.3f}, and no invertible MA(1) has one beyond "
            "0.5 in size. Use maximum likelihood, or another model."
        )
    theta = 2 * rho / (1 + np.sqrt(1 - 4 * rho**2))
    variance = (1 + theta**2 + 4 * theta**4 + theta**6 + theta**8) / (1 - theta**2) ** 2 / len(x)
    process = ARMA(ma=theta, sigma2=gamma[0] / (1 + theta**2))
    stderr = pd.Series({"ma1": np.sqrt(variance)})
    return ARMAEstimate("Method of moments", process, float(x.mean()), stderr)


def _conditional(problem: ARMAProblem, partials: Vector) -> tuple[float, float]:
    """Return the mean square of w_t after the first p, with earlier shocks zero, and the mean."""
    p = problem.orders[0]
    phi, theta = np.split(coefficients(partials, problem.orders), [p])
    filtered = scipy.signal.lfilter(np.r_[1.0, -phi], [1.0], problem.columns)[:, p:]
    ones, w = scipy.signal.lfilter([1.0], np.r_[1.0, theta], filtered)
    mean = ones @ w / (ones @ ones) if ones.any() else 0.0
    return float(np.mean((w - mean * ones) ** 2)), float(mean)


def _unconditional(problem: ARMAProblem, partials: Vector) -> tuple[float, float]:
    """Return the mean of e_t^2 / r_t over all the observations, and the mean of the series."""
    squares, multipliers, _, n = survey(problem, partials[None].copy())
    return float(squares[0, 1] / n), float(multipliers[0, 1, 0])


def _starts(likeliest: Vector, orders: Orders) -> list[Vector]:
    """Return the likelihood's peak, its starts, and the peak with each MA partial at each edge.

    With no determinant to hold it back, a sum of squares is often least at one of those edges.
    """
    points = [to_partials(u, orders) for u in (likeliest, *starts(orders))]
    for moved in np.eye(len(likeliest), dtype=bool)[orders[0] :]:
        points += [np.where(moved, edge, points[0]) for edge in (-EDGE, EDGE)]
    return [np.clip(point, -EDGE, EDGE) for point in points]


def _least(criterion: Callable[[Vector], tuple[float, float]], points: list[Vector]) -> Vector:
    def value(partials: Vector) -> float:
        return float(np.nan_to_num(np.log(criterion(partials)[0] + 1e-300), nan=1e3))

    bounds, options = [(-EDGE, EDGE)] * len(points[0]), {"ftol": 1e-13, "gtol": 1e-7}
    found = [scipy.optimize.minimize(value, s, bounds=bounds, options=options) for s in points]
    return min(found, key=lambda result: result.fun).x


def arma_least_squares(
    y: SeriesLike, p: int, q: int, *, method: str = "conditional", mean: bool = True
) -> ARMAEstimate:
    """Estimate a causal and invertible ARMA(p, q) by least squares.

    Parameters
    ----------
    y : series
        Without gaps.
    p, q : int
    method : {"conditional", "unconditional"}
        Conditional least squares takes the first p values as given and earlier shocks as zero,
        as R's ``method="CSS"`` does. Unconditional least squares minimises the sum of squares
        in the exact likelihood, and ignores its determinant.
    mean : bool
        Estimate the mean, or take it to be zero.

    Returns
    -------
    ARMAEstimate
        The least of the minima found from several starts. In a short series it is often on the
        unit circle, above all with the unconditional method, and a `FitWarning` then says so.

    Examples
    --------
    >>> ts.arma_least_squares(ts.datasets.load("rec"), 2, 0).params.round(3).tolist()[:2]
    [1.354, -0.463]
    """
    conditional = one_of(method, "method", ("conditional", "unconditional")) == "conditional"
    p, q = whole(p, "p"), whole(q, "q")
    if not isinstance(mean, bool | np.bool_):
        raise InputError(f"mean must be True or False, not {mean!r}. Subtract a known mean first.")
    name, model = f"{method.capitalize()} least squares", SARIMA((p, 0, q), constant=mean)
    sample = as_sample(y).complete(name).require(2 * p + q + 3, name)
    best = maximise(model._design(sample, Regressors()), model._orders)
    centre, scale = sample.values.mean() if mean else 0.0, sample.values.std()
    columns = np.array([np.full(len(sample), float(mean)), (sample.values - centre) / scale])
    problem = ARMAProblem(columns, model._orders, 1, np.zeros(0), False)
    criterion = partial(_conditional if conditional else _unconditional, problem)
    partials = _least(criterion, _starts(best.u, best.orders)) if p + q else np.zeros(0)
    mean_square, level = criterion(partials)
    phi, theta = np.split(coefficients(partials, model._orders), [p])
    process = ARMA(phi, theta, sigma2=mean_square * scale**2)
    mu = float(centre + scale * level)
    if (np.abs(partials) > EDGE - 1e-8).any():
        warn(
            f"{name} stopped at the unit circle, so it has no standard errors. The series may "
            "need a difference more or fewer, or be too short: try maximum likelihood.",
            FitWarning,
        )
        return ARMAEstimate(name, process, mu, pd.Series(np.nan, _names(process)))
    return _efficient(name, process, mu, len(sample))
