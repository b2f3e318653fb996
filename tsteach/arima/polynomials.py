"""The algebra of phi(B) x_t = theta(B) w_t, on plain arrays (chapter 4).

`phi` and `theta` hold the coefficients from lag 1 on, with the signs of

    phi(B) = 1 - phi_1 B - ... - phi_p B^p,    theta(B) = 1 + theta_1 B + ... + theta_q B^q.
"""

import numpy as np

from tsteach.core.types import Vector
from tsteach.numerics.compiled import compilable, compiled


@compiled
def multiply(regular: Vector, seasonal: Vector, period: int, sign: float) -> Vector:
    """Multiply out (1 + sign * regular(B)) (1 + sign * seasonal(B^s)): sign is -1 for phi."""
    product = np.zeros(len(regular) + period * len(seasonal))
    for i in range(len(regular)):
        product[i] = regular[i]
    for j in range(len(seasonal)):
        lag = period * (j + 1)
        product[lag - 1] += seasonal[j]
        for i in range(len(regular)):
            product[lag + i] += sign * seasonal[j] * regular[i]
    return product


@compiled
def from_partials(partials: Vector, sign: float) -> Vector:
    """Turn partial autocorrelations into phi (sign -1), or likewise into theta (sign +1).

    This is the Durbin-Levinson recursion. Partials within (-1, 1) give exactly the polynomials
    whose roots lie outside the unit circle, which is why the optimiser works with them.
    """
    coefficients = partials.copy()
    for k in range(1, len(partials)):
        for i in range((k + 1) // 2):
            near, far = coefficients[i], coefficients[k - 1 - i]
            coefficients[i] = near + sign * partials[k] * far
            coefficients[k - 1 - i] = far + sign * partials[k] * near
    return coefficients


@compiled
def psi_weights(phi: Vector, theta: Vector, n: int) -> Vector:
    """Return psi_0, ..., psi_{n-1}, where psi(B) = theta(B) / phi(B)."""
    psi = np.zeros(n)
    for j in range(n):
        psi[j] = 1.0 if j == 0 else (theta[j - 1] if j <= len(theta) else 0.0)
        for i in range(min(j, len(phi))):
            psi[j] += phi[i] * psi[j - 1 - i]
    return psi


@compilable
def ar_autocovariances(phi: Vector, lags: int) -> Vector:
    """Return gamma(0), ..., gamma(lags) of a causal AR(p) with unit noise, in O(p lags).

    Durbin-Levinson run backwards gives the best predictor of every order below p and the
    variance. The predictor of order h then gives gamma(h) from those before it.
    """
    p = len(phi)
    predictors = np.empty((p + 1, p))  # row k holds phi_k1, ..., phi_kk
    gamma = np.zeros(lags + 1)
    gamma[0] = 1.0
    for i in range(p):
        predictors[p, i] = phi[i]
    for k in range(p, 0, -1):
        longer, shorter = predictors[k], predictors[k - 1]
        partial = longer[k - 1]
        inflation = 1 / (1 - partial * partial) if abs(partial) < 1 else np.nan
        gamma[0] *= inflation
        for i in range(k - 1):
            shorter[i] = (longer[i] + partial * longer[k - 2 - i]) * inflation
    for h in range(1, lags + 1):
        predictor, total = predictors[min(h, p)], 0.0
        for i in range(min(h, p)):
            if predictor[i] != 0:
                total += predictor[i] * gamma[h - 1 - i]
        gamma[h] = total
    return gamma


@compiled
def autocovariances(phi: Vector, theta: Vector, lags: int) -> Vector:
    """Return gamma(0), ..., gamma(lags) of an ARMA with unit noise. NaN if it is not causal.

    The process is theta(B) applied to an autoregression, so its autocovariances are those of
    the autoregression convolved with those of the moving average.
    """
    q = len(theta)
    ar, ma, gamma = ar_autocovariances(phi, lags + q), np.zeros(q + 1), np.zeros(lags + 1)
    ma[0] = 1.0
    for i in range(q):
        if theta[i] != 0:
            ma[i + 1] += theta[i]
            for j in range(i, q):
                ma[j - i] += theta[i] * theta[j]
    for j in range(-q, q + 1):
        weight = ma[abs(j)]
        if weight != 0:
            for h in range(lags + 1):
                gamma[h] += weight * ar[abs(h + j)]
    return gamma


def difference_coefficients(d: int, seasonal_d: int, period: int) -> Vector:
    """Return delta_1, delta_2, ..., where (1 - B)^d (1 - B^s)^D = 1 - delta_1 B - ..."""
    delta = np.zeros(0)
    for lag in [1] * d + [period] * seasonal_d:
        delta = multiply(delta, np.ones(1), lag, -1.0)
    return delta
