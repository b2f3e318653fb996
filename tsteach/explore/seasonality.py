"""Three ways to ask whether a season calls for a seasonal difference (chapter 9)."""

from functools import lru_cache

import numpy as np
import scipy

from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.seasons import in_step
from tsteach.core.series import as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.explore.correlation import choose_lags
from tsteach.explore.testresult import TestResult

NULL_DRAWS = 4999


def observations_needed(test: str, s: int) -> int:
    """Return the shortest series that each measure accepts."""
    return {"strength": 2 * s + 1, "ocsb": 2 * s + 12, "ch": 3 * s + 4}[test]


def _standardised(y: SeriesLike, period: int | None, test: str, name: str) -> tuple[Vector, int]:
    sample = as_sample(y).complete(name)
    s = sample.season(period, name)
    x = in_step(sample, s, gaps=False).require(observations_needed(test, s), name).values
    return (x - x.mean()) / x.std(), s


def seasonal_strength(y: SeriesLike, *, period: int | None = None) -> float:
    """Return 1 - Var(remainder) / Var(season + remainder) from an STL decomposition, or 0.

    It runs from 0 for no season to 1 for nothing but trend and season. The decomposition is
    statsmodels', with the settings of R's ``mstl``.

    Examples
    --------
    >>> round(ts.seasonal_strength(np.log(ts.datasets.load("air_passengers"))), 2)
    0.96
    """
    from statsmodels.tsa.seasonal import STL

    x, s = _standardised(y, period, "strength", "Seasonal strength")
    spans = {
        "seasonal": 11,
        "trend": int(np.ceil(1.5 * s / (1 - 1.5 / 11))) | 1,
        "low_pass": (s + 1) | 1,
    }
    jumps = {f"{name}_jump": -(-span // 10) for name, span in spans.items()}
    parts = STL(x, period=s, seasonal_deg=0, **spans, **jumps).fit(inner_iter=2, outer_iter=0)
    detrended = np.var(parts.seasonal + parts.resid)
    return float(max(0, 1 - np.var(parts.resid) / detrended)) if detrended > 1e-20 else 0.0


def _ocsb_terms(x: Matrix, s: int) -> tuple[Matrix, Matrix, Matrix]:
    """Return the twice-differenced series, and the two regressors, along the last axis."""
    regular, seasonal = np.diff(x), x[..., s:] - x[..., :-s]
    return np.diff(seasonal), seasonal[..., :-1], regular[..., :-s]


def _last_t_value(response: Matrix, regressors: list[Matrix]) -> Matrix:
    """Return the t value of the last regressor, for one regression or a stack of them."""
    r = np.asarray(np.linalg.qr(np.stack([*regressors, response], axis=-1), mode="r"))
    freedom = response.shape[-1] - len(regressors)
    return np.sign(r[..., -2, -2]) * r[..., -2, -1] / np.abs(r[..., -1, -1]) * np.sqrt(freedom)


@lru_cache(maxsize=256)
def _ocsb_null(n: int, s: int) -> Vector:
    """Simulate the statistic where (1 - B)(1 - B^s) x_t is white noise, always the same way."""
    rng, found = np.random.default_rng(0), []
    for block in np.array_split(np.arange(NULL_DRAWS), 1 + n // 100):
        shocks = rng.standard_normal((len(block), -(-n // s), s))
        x = shocks.cumsum(axis=1).reshape(len(block), -1)[:, :n].cumsum(axis=1)
        response, *regressors = _ocsb_terms(x, s)
        found.append(_last_t_value(response, regressors))
    return np.concatenate(found)


def _lagged(z: Vector, lags: int, skip: int) -> Matrix:
    return np.array([z[skip - j : len(z) - j] for j in range(1, lags + 1)]).reshape(
        lags, len(z) - skip
    )


def _autoregression(z: Vector, lags: int, skip: int) -> tuple[Vector, float]:
    """Return the least-squares coefficients, and the AIC."""
    past = _lagged(z, lags, skip).T
    phi = np.linalg.lstsq(past, z[skip:])[0].astype(float)
    return phi, len(past) * np.log(np.mean((z[skip:] - past @ phi) ** 2) + 1e-300) + 2 * lags


def ocsb(y: SeriesLike, *, period: int | None = None, lags: int | None = None) -> TestResult:
    """Test for a seasonal unit root, as Osborn, Chui, Smith and Birchenhall do.

    The series after both differences is regressed on its seasonal difference one step before,
    and its ordinary difference one season before. The statistic is the t value of the latter,
    and a small p-value says that no seasonal difference is needed. The p-value comes from 4,999
    simulations at this length and period, so it is good to about 0.003 near 0.05.

    As in R there are no seasonal dummies, so a strong fixed pattern passes for a unit root. A
    seasonal difference removes either.

    `lags` is the order of an autoregression that first removes short-run correlation. By default
    it is chosen by AIC, up to 3.

    Examples
    --------
    >>> ts.ocsb(ts.simulate.white_noise(120, seed=1), period=12).pvalue < 0.01
    True
    """
    x, s = _standardised(y, period, "ocsb", "the OCSB test")
    z, *regressors = _ocsb_terms(x, s)
    if lags is None:
        lags = min(range(4), key=lambda k: _autoregression(z, k, 3)[1])
    elif 2 * whole(lags, "lags") + 4 > len(z):
        raise InputError(
            f"lags={lags} needs at least {2 * lags + s + 5} observations, not {len(x)}."
        )
    if np.abs(z).max() < 1e-12:
        raise InputError("The series is an exact line plus season. The OCSB test needs some noise.")
    operator = np.r_[1.0, -_autoregression(z, lags, lags)[0]]
    filtered = [np.convolve(regressor, operator, "valid") for regressor in regressors]
    statistic = float(_last_t_value(z[lags:], [*_lagged(z, lags, lags), *filtered]))
    pvalue = (1 + int(np.sum(_ocsb_null(len(x), s) <= statistic))) / (1 + NULL_DRAWS)
    return TestResult("OCSB", "the series has a seasonal unit root", statistic, pvalue, lags=lags)


def von_mises_tail(statistic: float, df: int) -> float:
    """Return the chance that the sum over k of chi-square(df) / (k pi)^2 exceeds a value.

    This is Imhof's inversion of the characteristic function, (z / sin z)^(df / 2) at z^2 = iu.
    """
    step = min(0.5, 0.5 / (statistic + df / 6))
    u = np.arange(step / 2, 4000 / df, step)
    z = np.sqrt(1j * u)
    log_ratio = np.log(z) + 1j * z - np.log(1 - np.exp(2j * z)) + np.log(2) - 0.5j * np.pi
    integrand = np.exp(df / 2 * log_ratio - 0.5j * u * statistic).imag / u
    return float(np.clip(0.5 + step * integrand.sum() / np.pi, 0, 1))


def canova_hansen(
    y: SeriesLike, *, period: int | None = None, lags: int | None = None
) -> TestResult:
    """Test whether the seasonal pattern is fixed. A small p-value calls for a seasonal difference.

    This is the KPSS test at all the seasonal frequencies together, applied to the first
    differences so that a trend does no harm. `lags` is the number of autocovariances in the
    long-run variance, by default 4 (n / 100)^(1/4).

    Examples
    --------
    >>> ts.canova_hansen(ts.datasets.load("prodn")).pvalue < 0.01
    True
    """
    x, s = _standardised(y, period, "ch", "the Canova-Hansen test")
    changes, n = np.diff(x), len(x) - 1
    lags = choose_lags(int(4 * (n / 100) ** 0.25) if lags is None else lags, n)
    season = np.arange(n) % s
    residuals = changes - (np.bincount(season, changes) / np.bincount(season))[season]
    # Any s - 1 contrasts of the seasons span the same space as the sines and cosines.
    scores = scipy.linalg.helmert(s).T[season] * residuals[:, None]
    long_run = scores.T @ scores / n
    for h in range(1, lags + 1):
        gamma = scores[h:].T @ scores[:-h] / n
        long_run += (1 - h / (lags + 1)) * (gamma + gamma.T)
    if np.linalg.eigvalsh(long_run)[0] < 1e-20:
        raise InputError("Some seasons never vary, and the Canova-Hansen test needs noise in each.")
    sums = scores.cumsum(axis=0)
    statistic = float(np.trace(np.linalg.solve(long_run, sums.T @ sums)) / n**2)
    pvalue, null = von_mises_tail(statistic, s - 1), "the seasonal pattern is fixed"
    return TestResult("Canova-Hansen", null, statistic, pvalue, s - 1, lags)
