"""The covariance of a locally stationary series, and its Cholesky factor (chapter 17).

    x_t = sigma(u) sum_j psi_j(u) z_{t-j},    u = t / T,
    psi(u, B) = theta(u, B) / (phi(u, B) (1 - B)^d(u)).

`curves` has a column for each t, and a row for each AR coefficient, each MA coefficient, d if
there is one, and sigma. Cut off after m lags, the covariance is banded, and factoring it is the
same work as the Kalman filter. A band is stored with the diagonal last: entry [t, m - j] belongs
to time t - j.
"""

import math
from typing import NamedTuple

import numpy as np

from tsteach.arima.polynomials import autocovariances
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compiled, summing
from tsteach.numerics.sums import inner

EXACT = -1


class Shape(NamedTuple):
    """The orders, whether there is a d (1) or not (0), and the truncation m or `EXACT`."""

    ar: int
    ma: int
    fractional: int
    truncation: int


@compiled
def moving_weights(curves: Matrix, shape: Shape) -> Matrix:
    """Return the band of sigma(u) psi_j(u), for j up to the truncation."""
    (p, q, fractional, m), n = shape, curves.shape[1]
    psi, band = np.zeros((m + 1, n)), np.empty((n, m + 1))
    for t in range(n):
        psi[0, t] = curves[len(curves) - 1, t]
    for j in range(1, fractional * m + 1):
        new, old, d, share = psi[j], psi[j - 1], curves[p + q], 1 / j
        for t in range(n):
            new[t] = old[t] * (j - 1 + d[t]) * share
    for step in range(2 * m):  # down the lags to multiply by theta, then up to divide by phi
        j, first, order = (m - step, p, q) if step < m else (step - m + 1, 0, p)
        for i in range(min(j, order)):
            new, old, coefficient = psi[j], psi[j - 1 - i], curves[first + i]
            for t in range(n):
                new[t] += coefficient[t] * old[t]
    for t in range(n):
        for j in range(m + 1):
            band[t, j] = psi[m - j, t]
    return band


@compiled
def stationary_autocovariances(values: Vector, shape: Shape, n: int) -> Vector:
    """Return gamma(0), ..., gamma(n - 1) of an ARFIMA: fractional noise, through an ARMA filter."""
    p, q, d, lags = shape.ar, shape.ma, values[len(values) - 2], 32 + shape.ma
    short = autocovariances(values[:p], values[p : p + q], lags)
    while (
        lags < 100_000 and inner(short[lags - 15 :], short[lags - 15 :]) > (1e-14 * short[0]) ** 2
    ):
        lags *= 2
        short = autocovariances(values[:p], values[p : p + q], lags)
    lags = lags if p else q
    noise, gamma = np.empty(n + lags), np.zeros(n)
    noise[0] = values[len(values) - 1] ** 2 * math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    for h in range(1, len(noise)):
        noise[h] = noise[h - 1] * (h - 1 + d) / (h - d)
    for h in range(n):
        for j in range(-lags, lags + 1):
            gamma[h] += short[abs(j)] * noise[abs(h + j)]
    return gamma


@compiled
def exact_covariance(curves: Matrix, shape: Shape) -> Matrix:
    """Return the full band of an untruncated LSFN, or of a stationary ARFIMA.

    For s = t + k, Gauss's summation of the hypergeometric series gives

    Cov(x_s, x_t) = sigma_s sigma_t G(1 - d_s - d_t) psi_k(d_s) k! / (G(1 - d_s) G(k + 1 - d_t)),

    where G is the gamma function.
    """
    n, d, sigma = curves.shape[1], curves[len(curves) - 2], curves[len(curves) - 1]
    band, ratios = np.zeros((n, n)), np.empty(n)
    if shape.ar + shape.ma:
        gamma = stationary_autocovariances(curves[:, 0].copy(), shape, n)
        for s in range(n):
            for k in range(s + 1):
                band[s, n - 1 - k] = gamma[k]
        return band
    for s in range(n):
        psi = ratios[s] = sigma[s] / math.gamma(1 - d[s])
        for k in range(s + 1):
            t = s - k
            band[s, n - 1 - k] = math.gamma(1 - d[s] - d[t]) * psi * ratios[t]
            psi *= (k + d[s]) / (k + 1)
            ratios[t] *= (k + 1) / (k + 1 - d[t])
    return band


@summing
def unexplained(W: Matrix, L: Matrix, t: int, k: int) -> float:
    """Return Cov(x_t, x_{t-k}), less the part that the innovations before t - k account for."""
    m = W.shape[1] - 1
    late, early, shift = np.uint64(t), np.uint64(t - k), np.uint64(k)  # so that none can wrap
    total = W[late, m - k] * W[early, m]
    for j in range(np.uint64(m - k)):
        total += W[late, j] * W[early, j + shift] - L[late, j] * L[early, j + shift]
    return total


@compiled
def cholesky_band(curves: Matrix, shape: Shape, seen: Vector, settled: float) -> Matrix:
    """Return the band of L, where x = L z and z holds the standardised innovations.

    A time that is not `seen` gets a column of zeros. With one coefficient the moving average is
    invertible, so the innovations approach the shocks, and L the weights. Once their variances
    agree within `settled`, and no gap is to come, the weights are used as they stand.
    """
    exact = shape.truncation == EXACT
    L = exact_covariance(curves, shape) if exact else moving_weights(curves, shape)
    W, (n, width) = L if exact else L.copy(), L.shape
    m, earliest, agreed, reciprocals = width - 1, width, 0, np.empty(n)
    for t in range(n):
        if not seen[t] or exact or shape.ar + shape.ma + shape.fractional > 1:
            earliest = t + width
    for t in range(n):
        row, first = L[t], max(m - t, 0)
        for i in range(first):
            row[i] = 0.0
        for i in range(first, width):
            k = m - i
            if exact:
                left = row[i] - inner(row[first:i], L[t - k, first + k :])
            else:
                left = unexplained(W, L, t, k)
            row[i] = np.sqrt(left) if k == 0 else left * reciprocals[t - k]
        reciprocals[t] = seen[t] / row[m]
        agreed = agreed + 1 if t >= earliest and row[m] < (1 + settled) * abs(W[t, m]) else 0
        if agreed == 3:
            break
    return L


@compiled
def band_errors(L: Matrix, columns: Matrix, n: int, seen: Vector) -> Matrix:
    """Return each column less its prediction from the first n times, and a last row for the sd."""
    (k, total), m = columns.shape, L.shape[1] - 1
    found, z = np.empty((k + 1, total)), np.zeros(total + m)
    for c in range(k):
        for t in range(total):
            found[c, t] = columns[c, t] - inner(z[t : t + m], L[t])
            z[t + m] = found[c, t] / L[t, m] if t < n and seen[t] else 0.0
    for t in range(total):
        unknown = L[t, max(m + n - t, 0) :]
        found[k, t] = L[t, m] if t < n else np.sqrt(inner(unknown, unknown))
    return found


@compiled
def toeplitz_errors(gamma: Vector, columns: Matrix, n: int, inverse: bool) -> Matrix:
    """Do as `band_errors` does for a stationary series without gaps, by Schur's algorithm.

    It makes one column of L at a time, in O(n^2) steps and O(n) memory. With `inverse`, it takes
    standardised innovations and returns the series.
    """
    k, total = columns.shape
    found, column, other = np.zeros((k + 1, total)), gamma / np.sqrt(gamma[0]), np.empty(total)
    for t in range(total):
        other[t] = column[t]
    for t in range(total):
        for c in range(k):
            expected, later = found[c, t], found[c, t:]
            z = columns[c, t] if inverse else (t < n) * (columns[c, t] - expected) / column[0]
            for j in range(total - t):
                later[j] += z * column[j]
            later[0] = later[0] if inverse else columns[c, t] - expected
        for j in range(1 if t < n else total - t):
            found[k, t + j] = np.sqrt(found[k, t + j] ** 2 + column[j] ** 2)
        rest = other[t + 1 :]
        partial = rest[0] / column[0] if len(rest) else 0.0
        stretch = 1 / np.sqrt(1 - partial**2)
        for j in range(len(rest)):
            old = column[j]
            column[j] = stretch * (old - partial * rest[j])
            rest[j] = stretch * (rest[j] - partial * old)
    return found


@compiled
def band_times(band: Matrix, z: Matrix) -> Matrix:
    """Multiply each row of z, which starts m steps before the band does, by the band."""
    x = np.empty((len(z), len(band)))
    for row in range(len(z)):
        for t in range(len(band)):
            x[row, t] = inner(band[t], z[row, t:])
    return x
