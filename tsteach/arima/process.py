"""`ARMA`, a process with known coefficients, and its theory (chapter 4).

    phi(B) Phi(B^s) x_t = theta(B) Theta(B^s) w_t,    Var(w_t) = sigma2

The roots of the left side decide whether x_t depends on past shocks alone (causality), and
those of the right whether the shocks can be recovered from past values (invertibility).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from tsteach.arima.polynomials import autocovariances, multiply, psi_weights
from tsteach.core.checks import generator, numbers, positive, whole
from tsteach.core.errors import InputError
from tsteach.core.types import Coefficients, Matrix, Seed, Vector
from tsteach.explore.correlation import by_lag, levinson, toeplitz
from tsteach.spectral.periodogram import frequency_gain
from tsteach.spectral.smoothed import as_frequencies

Roots = NDArray[np.complex128]
SIGNS = {"ar": -1.0, "ma": 1.0, "sar": -1.0, "sma": 1.0}
ON_CIRCLE = 1e-7  # neighbouring roots are found only to about the square root of EPS
EPS = float(np.finfo(float).eps)


def _merge_repeated(roots: Roots, polynomial: Vector) -> Roots:
    """Undo the scatter of an m-fold root, which is found as m roots about EPS^(1/m) apart.

    Their mean is accurate. It replaces them if the polynomial and its first m - 2 derivatives
    vanish there to within rounding error.
    """
    gaps = np.abs(roots[:, None] - roots)
    neighbours = (gaps < 0.01 * np.abs(roots)[:, None]).sum(axis=1)
    merged = roots.copy()
    for i in np.flatnonzero(neighbours > 1):
        for m in range(neighbours[i], 1, -1):
            centre = roots[np.argsort(gaps[i])[:m]].mean()
            if all(
                abs(np.polyval(d, centre)) <= 8 * EPS * np.polyval(np.abs(d), abs(centre))
                for d in (np.polyder(polynomial, k) for k in range(m - 1))
            ):
                merged[i] = centre
                break
    return merged


def roots_of(coefficients: Coefficients, sign: float) -> Roots:
    """Return the roots of 1 + sign * (c_1 z + c_2 z^2 + ...), nearest the origin first."""
    polynomial = np.r_[1.0, sign * np.asarray(coefficients)][::-1]
    # A last coefficient lost in rounding adds a root so remote that it would spoil the others.
    polynomial = polynomial[np.argmax(np.abs(polynomial) > EPS) :]
    roots = _merge_repeated(np.roots(polynomial).astype(complex), polynomial)
    return roots[np.lexsort((-roots.imag, np.abs(roots).round(9)))]


def _with_roots(roots: Roots, sign: float) -> tuple[float, ...]:
    """Invert `roots_of`, by interpolating the polynomial's values on the unit circle.

    Multiplying out the factors one by one would lose every digit on a ring of 70 seasonal roots.
    """
    n = len(roots) + 1
    circle = np.exp(2j * np.pi * np.arange(n) / n)
    values = np.prod(1 - circle[:, None] / roots, axis=1)
    found = sign * np.fft.fft(values).real[1:] / n
    return tuple(np.where(np.abs(found) > 8 * n * EPS * np.abs(values).max(), found, 0.0))


def normal_draws(cov: Matrix, size: int, rng: np.random.Generator) -> Matrix:
    """Draw rows from N(0, cov). The symmetric root is unique, even where cov is singular."""
    values, vectors = np.linalg.eigh(cov)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return rng.standard_normal((size, len(cov))) @ root


@dataclass(frozen=True)
class ARMA:
    """A stationary ARMA process with mean zero, seasonal or not.

    Parameters
    ----------
    ar, ma : float or sequence
        phi_1, ..., phi_p and theta_1, ..., theta_q, with the signs that they have in
        x_t = phi_1 x_{t-1} + ... + w_t + theta_1 w_{t-1} + ...
    sar, sma : float or sequence
        The seasonal coefficients, at lags `period`, 2 * `period`, ...
    period : int
    sigma2 : float
        The variance of the noise.

    Examples
    --------
    >>> process = ts.ARMA(ar=0.5, ma=0.4)
    >>> process.is_causal, process.is_invertible
    (True, True)
    >>> process.psi(3).tolist()
    [1.0, 0.9, 0.45, 0.225]
    """

    ar: Coefficients = ()
    ma: Coefficients = ()
    sar: Coefficients = ()
    sma: Coefficients = ()
    period: int = 1
    sigma2: float = 1.0

    def __post_init__(self) -> None:
        for part in SIGNS:
            object.__setattr__(self, part, tuple(numbers(getattr(self, part), part).tolist()))
        object.__setattr__(self, "sigma2", positive(self.sigma2, "sigma2"))
        object.__setattr__(self, "period", whole(self.period, "period", 1))
        if self.period == 1 and (self.sar or self.sma):
            raise InputError("Seasonal coefficients need a period of 2 or more, such as period=12.")

    def __repr__(self) -> str:
        shown = [
            f"{part}=[{', '.join(f'{c:.4g}' for c in getattr(self, part))}]"
            for part in SIGNS
            if getattr(self, part)
        ]
        shown += [f"period={self.period}"] if self.sar or self.sma else []
        return f"ARMA({', '.join([*shown, f'sigma2={self.sigma2:.4g}'])})"

    @property
    def phi(self) -> Vector:
        """The autoregressive coefficients from lag 1, with the seasonal factor multiplied in."""
        return multiply(np.array(self.ar, float), np.array(self.sar, float), self.period, -1.0)

    @property
    def theta(self) -> Vector:
        """The moving-average coefficients from lag 1, with the seasonal factor multiplied in."""
        return multiply(np.array(self.ma, float), np.array(self.sma, float), self.period, 1.0)

    def _roots(self, part: str) -> Roots:
        return roots_of(getattr(self, part), SIGNS[part])

    def _roots_in_z(self, part: str) -> Roots:
        s = self.period if part in ("sar", "sma") else 1
        turns = np.exp(2j * np.pi * np.arange(s) / s)
        return np.outer(self._roots(part) ** (1 / s), turns).ravel()

    @property
    def roots(self) -> pd.DataFrame:
        """The roots of each polynomial: its ``part``, the ``root``, ``modulus`` and ``period``.

        A seasonal factor of degree P has sP roots in z. The period is that of the cycle which a
        root describes, in observations: infinite for a positive real root.
        """
        found = {part: self._roots_in_z(part) for part in SIGNS}
        roots = np.concatenate(list(found.values()))
        angles = np.abs(np.angle(roots)).round(12)
        periods = np.divide(2 * np.pi, angles, out=np.full(len(roots), np.inf), where=angles > 0)
        parts = [part for part, own in found.items() for _ in own]
        return pd.DataFrame(
            {"part": parts, "root": roots, "modulus": abs(roots), "period": periods}
        )

    def _outside(self, *parts: str) -> bool:
        return all((np.abs(self._roots(part)) > 1 + ON_CIRCLE).all() for part in parts)

    @property
    def is_causal(self) -> bool:
        """Whether every autoregressive root lies outside the unit circle."""
        return self._outside("ar", "sar")

    @property
    def is_invertible(self) -> bool:
        """Whether every moving-average root lies outside the unit circle."""
        return self._outside("ma", "sma")

    def _reflected(self, parts: tuple[str, str], power: int, wanted: str) -> "ARMA":
        twin = self
        for part in parts:
            roots = self._roots(part)
            if (np.abs(np.abs(roots) - 1) <= ON_CIRCLE).any():
                raise InputError(f"{self} has a root on the unit circle, so it has no {wanted}.")
            inside = np.abs(roots) < 1
            if inside.any():
                sigma2 = twin.sigma2 * float(np.prod(np.abs(roots[inside]) ** power))
                roots[inside] = 1 / roots[inside].conj()
                twin = replace(twin, sigma2=sigma2, **{part: _with_roots(roots, SIGNS[part])})  # type: ignore[arg-type]
        return twin

    def causal_twin(self) -> "ARMA":
        """Return the causal process with the same autocovariances.

        Examples
        --------
        >>> ts.ARMA(ar=2).causal_twin()
        ARMA(ar=[0.5], sigma2=0.25)
        """
        return self._reflected(("ar", "sar"), 2, "stationary solution")

    def invertible_twin(self) -> "ARMA":
        """Return the invertible process with the same autocovariances.

        Examples
        --------
        >>> ts.ARMA(ma=5).invertible_twin()
        ARMA(ma=[0.2], sigma2=25)
        """
        return self._reflected(("ma", "sma"), -2, "invertible twin")

    def _cancel(self, tolerance: float) -> tuple[Roots, Roots, Roots]:
        ar = np.r_[self._roots_in_z("ar"), self._roots_in_z("sar")]
        ma = np.r_[self._roots_in_z("ma"), self._roots_in_z("sma")]
        close = np.abs(1 / ar[:, None] - 1 / ma) <= positive(tolerance, "tolerance")
        i, j = scipy.optimize.linear_sum_assignment(~close + np.abs(1 / ar[:, None] - 1 / ma) / 1e3)
        i, j = i[close[i, j]], j[close[i, j]]
        return ar[i], np.delete(ar, i), np.delete(ma, j)

    def common_roots(self, tolerance: float = 1e-6) -> Roots:
        """Return the roots that both sides share: their reciprocals differ by `tolerance` at most.

        Examples
        --------
        >>> ts.ARMA(ar=[0.4, 0.45], ma=[1, 0.25]).common_roots().real.round(6)
        array([-2.])
        """
        return self._cancel(tolerance)[0]

    def reduced(self, tolerance: float = 1e-6) -> "ARMA":
        """Cancel the `common_roots`. If there are any, seasonal factors are multiplied out.

        Examples
        --------
        >>> ts.ARMA(ar=[0.4, 0.45], ma=[1, 0.25]).reduced()
        ARMA(ar=[0.9], ma=[0.5], sigma2=1)
        """
        common, ar, ma = self._cancel(tolerance)
        if not len(common):
            return self
        return ARMA(_with_roots(ar, -1.0), _with_roots(ma, 1.0), sigma2=self.sigma2)

    def psi(self, lags: int) -> pd.Series:
        """Return psi_0, ..., psi_lags, the weights in x_t = sum of psi_j w_{t-j}.

        They are the coefficients of theta(z) / phi(z), and die out only if the process is causal.
        """
        return by_lag(psi_weights(self.phi, self.theta, whole(lags, "lags") + 1), "psi")

    def pi(self, lags: int) -> pd.Series:
        """Return pi_0 = 1, ..., pi_lags, the weights in w_t = sum of pi_j x_{t-j}.

        They are the coefficients of phi(z) / theta(z), and die out only if it is invertible.
        """
        return by_lag(psi_weights(-self.theta, -self.phi, whole(lags, "lags") + 1), "pi")

    def autocovariance(self, lags: int) -> pd.Series:
        """Return gamma(0), ..., gamma(lags) of the stationary solution, exactly."""
        twin = self.causal_twin()
        gamma = autocovariances(twin.phi, twin.theta, whole(lags, "lags"))
        return by_lag(twin.sigma2 * gamma, "autocovariance")

    def acf(self, lags: int) -> pd.Series:
        """Return the autocorrelations at lags 0 to `lags`."""
        gamma = self.autocovariance(lags)
        return (gamma / gamma[0]).rename("acf")

    def pacf(self, lags: int) -> pd.Series:
        """Return the partial autocorrelations at lags 1 to `lags`."""
        return by_lag(levinson(self.autocovariance(lags).to_numpy())[1], "pacf", first=1)

    def spectrum(self, frequencies: Coefficients | None = None) -> pd.Series:
        """Return the spectral density, by default at 250 frequencies up to 1/2 (chapter 28).

        It is ``sigma2 |theta(z)|^2 / |phi(z)|^2`` at z = exp(-2 pi i f), with f in cycles per
        observation. Over (-1/2, 1/2) it integrates to the variance.

        Examples
        --------
        >>> ts.ARMA(ar=0.5).spectrum([0, 0.25]).round(3).tolist()
        [4.0, 0.8]
        """
        twin, index = self.causal_twin(), as_frequencies(frequencies)
        gains = [frequency_gain(c, index.to_numpy()) for c in (twin.theta, -twin.phi)]
        return pd.Series(twin.sigma2 * gains[0] / gains[1], index, name="density")

    def simulate(self, n: int, *, seed: Seed = None) -> pd.Series:
        """Simulate t = 1, ..., n with Gaussian noise. The start is exactly stationary."""
        twin, rng, n = self.causal_twin(), generator(seed), whole(n, "n", 1)
        phi, theta = twin.phi, twin.theta
        # Draw an autoregression, its first p values from their joint law, then apply theta(B).
        start = normal_draws(toeplitz(autocovariances(phi, np.zeros(0), len(phi))), 1, rng)[0]
        state = scipy.signal.lfiltic([1.0], np.r_[1.0, -phi], start)
        shocks = rng.standard_normal(n + len(theta))
        ar = scipy.signal.lfilter([1.0], np.r_[1.0, -phi], shocks, zi=state)[0]
        x = np.sqrt(twin.sigma2) * np.convolve(ar, np.r_[1.0, theta], "valid")
        return pd.Series(x, pd.RangeIndex(1, n + 1, name="t"), name="simulated")
