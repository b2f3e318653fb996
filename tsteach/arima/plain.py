"""The likelihood and forecasts of a seasonal ARIMA, just as chapters 5 to 7 derive them, for

    phi(B) Phi(B^s) u_t = theta(B) Theta(B^s) w_t,    u_t = (1 - B)^d (1 - B^s)^D x_t.

This is the code to read. `SARIMA` gives the same numbers, and is the code to use: it also copes
with gaps, regressors and roots near the unit circle, and its time grows only in proportion to n.

A polynomial is an array of its coefficients, from B^0 up. Take any mean from x_t first.

>>> x = np.log(ts.datasets.load("air_passengers").to_numpy())
>>> ma = polynomial([-0.4018], [-0.5569], 12)
>>> round(loglik(x, np.ones(1), ma, differences(1, 1, 12), sigma2=0.001348), 2)
244.7
"""

import numpy as np
from scipy.linalg import solve, toeplitz
from scipy.signal import lfilter

from tsteach.core.types import Vector

TERMS = 5000  # of the infinite moving average


def polynomial(regular: Vector, seasonal: Vector, s: int) -> Vector:
    """Multiply out theta(B) Theta(B^s). For phi(B) Phi(B^s), pass -phi and -Phi."""
    spread = np.zeros(1 + s * len(seasonal))
    spread[::s] = [1, *seasonal]
    return np.convolve([1, *regular], spread)


def differences(d: int, D: int, s: int) -> Vector:
    """Multiply out (1 - B)^d (1 - B^s)^D."""
    delta = np.poly(np.ones(d))  # (1 - B)^d
    Delta = np.poly(np.ones(D))  # the same in B^s
    return polynomial(np.atleast_1d(delta)[1:], np.atleast_1d(Delta)[1:], s)


def autocovariances(ar: Vector, ma: Vector, n: int) -> Vector:
    """Return gamma(0), ..., gamma(n - 1) for noise of variance 1."""
    impulse = np.eye(1, TERMS + n)[0]
    psi = lfilter(ma, ar, impulse)  # psi(B) = ma(B) / ar(B)
    return np.array([psi[:TERMS] @ psi[h : h + TERMS] for h in range(n)])


def innovations(u: Vector, gamma: Vector) -> tuple[Vector, Vector]:
    """Return the one-step errors e_t and their variances r_t, by Durbin-Levinson."""
    e, r = [u[0]], [gamma[0]]
    phi = np.zeros(0)  # the weights of the best predictor, on the latest value first
    for h in range(1, len(u)):
        phi_hh = (gamma[h] - phi @ gamma[h - 1 : 0 : -1]) / r[-1]  # the partial autocorrelation
        phi = np.append(phi - phi_hh * phi[::-1], phi_hh)
        e.append(u[h] - phi @ u[h - 1 :: -1])
        r.append(r[-1] * (1 - phi_hh**2))
    return np.array(e), np.array(r)


def loglik(x: Vector, ar: Vector, ma: Vector, delta: Vector, sigma2: float) -> float:
    """Return the exact log-likelihood of the differenced series."""
    u = np.convolve(x, delta, "valid")
    n = len(u)
    e, r = innovations(u, autocovariances(ar, ma, n))
    S = np.sum(e**2 / r)
    return float(-n / 2 * np.log(2 * np.pi * sigma2) - np.sum(np.log(r)) / 2 - S / (2 * sigma2))


def forecast(
    x: Vector, ar: Vector, ma: Vector, delta: Vector, sigma2: float, h: int
) -> tuple[Vector, Vector]:
    """Return the best linear forecasts of the next h values, and their standard errors."""
    u = np.convolve(x, delta, "valid")
    n = len(u)
    Gamma = sigma2 * toeplitz(autocovariances(ar, ma, n + h))  # of the past and the future
    a = solve(Gamma[:n, :n], Gamma[:n, n:])  # the prediction equations, a column for each step
    V = Gamma[n:, n:] - a.T @ Gamma[:n, n:]  # the covariance of the errors in u

    path = list(x)
    for u_hat in a.T @ u:  # undo the differences
        latest = path[: -len(delta) : -1]
        path.append(u_hat - delta[1:] @ latest)
    C = lfilter([1], delta, np.eye(h), axis=0)  # which adds up the errors in the same way
    return np.array(path[-h:]), np.sqrt(np.diag(C @ V @ C.T))
