"""Gaps as dummy regressors: the exact likelihood at about the cost of a complete series.

Fill the k gaps with anything, and give each a dummy. Let H be the precision matrix of the series
x, so that S = x' H x, and let G be the k by k block of H at the gaps. The dummies' coefficients
solve G omega = (H x)[gaps], and x - omega holds the best estimates of the missing values.
Integrating those values out leaves the likelihood of that filled series, with k observations
fewer and log det G added to the sum of log r_t.

The dummies are never filtered. H = Delta' W' W Delta, where Delta takes the differences and W
gives their scaled innovations. As W' W is the inverse of a Toeplitz matrix, all of H follows from
h, the last row of W Delta. This is the formula of Gohberg and Semencul: with g for h reversed,

    H[i, j] = H[i - 1, j - 1] + g[i] g[j] - h[i - 1] h[j - 1].
"""

import numpy as np
from numpy.typing import NDArray

from tsteach.arima.polynomials import psi_weights
from tsteach.core.types import Integers, Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.numerics.sums import inner


@compilable
def backwards(z: Matrix, phi: Vector, delta: Vector, gains: Matrix, weights: Vector) -> Matrix:
    """Return Delta' W' z for each row z, by running the filter's steps in reverse."""
    (rows, n), m, r = z.shape, len(delta), gains.shape[1]
    states, result = np.zeros((rows, n + r)), np.zeros((rows, n + m))
    lags = np.nonzero(delta)[0]
    for t in range(n - 1, -1, -1):
        for row in range(rows):
            later = states[row, t + 1 :]
            error = weights[t] * z[row, t] + inner(gains[t], later)
            state = inner(phi, later) - error
            states[row, t] = 0.0 if abs(state) < 1e-100 else state  # underflow is slow
            result[row, t + m] += error
            for lag in lags:
                result[row, t + m - 1 - lag] -= delta[lag] * error
    return result


@compilable
def solve(G: Matrix, right: Matrix) -> float:
    """Replace each row b of `right` by the solution of G x = b, and return log det G.

    The lower triangle of G is read, and is replaced by its Cholesky factor.
    """
    k, log_det = len(G), 0.0
    for i in range(k):
        for j in range(i):
            G[i, j] = (G[i, j] - inner(G[i, :j], G[j])) / G[j, j]
        pivot = G[i, i] - inner(G[i, :i], G[i])
        G[i, i] = np.sqrt(pivot) if pivot > 0 else np.nan
        log_det += 2 * np.log(G[i, i])
    for row in range(len(right)):
        x = right[row]
        for i in range(k):
            x[i] = (x[i] - inner(G[i, :i], x)) / G[i, i]
        for i in range(k - 1, -1, -1):
            x[i] /= G[i, i]
            for j in range(i):
                x[j] -= G[i, j] * x[i]
    return log_det


@compiled
def dummy_effects(
    scaled: Matrix, phi: Vector, delta: Vector, gains: Matrix, weights: Vector, gaps: Integers
) -> tuple[Matrix, float]:
    """Return Delta omega for each row of scaled innovations, and log det G."""
    (rows, n), m, k = scaled.shape, len(delta), len(gaps)
    z = np.zeros((rows + 1, n))
    for row in range(rows):
        for t in range(n):
            z[row, t] = scaled[row, t]
    z[rows, n - 1] = 1.0  # this extra row gives h
    Hx = backwards(z, phi, delta, gains, weights)
    h = Hx[rows]
    g, G = h[::-1].copy(), np.empty((k, k))
    for a in range(k):
        for b in range(a + 1):
            i, j = gaps[a], gaps[b]
            G[a, b] = inner(g[: j + 1], g[i - j :]) - inner(h[:j], h[i - j :])
    omega, effects = np.empty((rows, k)), np.zeros((rows, n))
    for row in range(rows):
        for a in range(k):
            omega[row, a] = Hx[row, gaps[a]]
    log_det = solve(G, omega)
    for a in range(k):
        for lag in range(max(m - gaps[a], 0), min(m + 1, n + m - gaps[a])):
            coefficient = -delta[lag - 1] if lag else 1.0
            for row in range(rows):
                effects[row, gaps[a] + lag - m] += coefficient * omega[row, a]
    return effects, log_det


def start_jacobian(missing: NDArray[np.bool_], delta: Vector) -> float:
    """Return what gaps among the first d + sD values add to the dummies' log-likelihood.

    The likelihood is given the first observations that fix the start of the series. Where later
    ones must stand in for missing ones, that is a change of variables, and this is the log of its
    Jacobian. It is NaN if nothing can stand in, as when a season is never observed.
    """
    m, n = len(delta), len(missing)
    if not missing[:m].any():
        return 0.0
    psi, total = psi_weights(delta, np.zeros(0), n - m), 0.0
    responses = [np.convolve(psi, delta[m - 1 - j :]) for j in np.flatnonzero(missing[:m])]
    exposure = np.array([response[: n - m] for response in responses])[:, ~missing[m:]]
    while len(exposure):  # Gaussian elimination, on the earliest observation that has news
        news = (np.abs(exposure) > 1e-5).any(axis=0)
        if not news.any():
            return np.nan
        t = news.argmax()
        i = np.abs(exposure[:, t]).argmax()
        pivot, exposure = exposure[i], np.delete(exposure, i, axis=0)
        exposure -= np.outer(exposure[:, t] / pivot[t], pivot)
        total += np.log(abs(pivot[t]))
    return float(total)
