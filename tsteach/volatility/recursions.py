"""The recursions of a volatility model, on plain arrays (chapter 11).

    x_t = y_t - mean = phi_1 x_{t-1} + ... + w_t + theta_1 w_{t-1} + ...,    w_t = sigma_t z_t,

    GARCH:       sigma_t^2 = omega + sum alpha_i w_{t-i}^2 + sum beta_j sigma_{t-j}^2,
    EGARCH:  log sigma_t^2 = omega + sum [size_i (|z_{t-i}| - sqrt(2/pi)) + sign_i z_{t-i}]
                                   + sum beta_j log sigma_{t-j}^2.

Before the first observation, x_t and w_t are zero in the mean equation. In the variance equation
w_t^2 and sigma_t^2 are `start`, the mean of the w_t^2, and EGARCH has no news.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.numerics.sums import inner

MEAN_SIZE = float(np.sqrt(2 / np.pi))  # E|z| for a standard normal


class Shape(NamedTuple):
    """How many parameters of each kind there are, in the order that they stand in a vector."""

    mean: int
    ar: int
    ma: int
    # omega stands here
    arch: int
    signs: int  # as many as `arch` for EGARCH, and none for GARCH
    garch: int
    student: int


@compilable
def parts(c: Vector, shape: Shape) -> tuple[float, Vector, Vector, float, Vector, Vector, Vector]:
    """Cut a vector into mean, phi, theta, omega, alpha (or size), sign and beta."""
    ar = shape.mean
    ma = ar + shape.ar
    omega = ma + shape.ma
    sign = omega + 1 + shape.arch
    beta = sign + shape.signs
    mean = c[0] if shape.mean else 0.0
    news = c[omega + 1 : sign]
    return mean, c[ar:ma], c[ma:omega], c[omega], news, c[sign:beta], c[beta : beta + shape.garch]


@compilable
def add_lagged(target: Vector, weight: float, source: Vector, lag: int, before: float) -> None:
    """Add weight * source[t - lag] to target[t]. The source was `before` until it began."""
    for t in range(min(lag, len(target))):
        target[t] += weight * before
    later = target[lag:]
    for t in range(len(later)):
        later[t] += weight * source[t]


@compilable
def feed_back(x: Vector, weights: Vector, sign: float, before: float) -> None:
    """Replace x[t] by x[t] + sign * sum of weights[j] * x[t-1-j], in order of time."""
    if len(weights) == 1:  # the usual case, kept out of memory because it is most of the cost
        weight, last = sign * weights[0], before
        for t in range(len(x)):
            x[t] = last = x[t] + weight * last
    elif len(weights) > 1:
        for t in range(len(x)):
            total = x[t]
            for j in range(len(weights) - 1, -1, -1):
                total += sign * weights[j] * (x[t - 1 - j] if t > j else before)
            x[t] = total


@compilable
def shocks_of(y: Vector, mean: float, phi: Vector, theta: Vector) -> Vector:
    """Solve the mean equation for w_t."""
    x = np.empty(len(y))
    for t in range(len(y)):
        x[t] = y[t] - mean
    w = x.copy()
    for i in range(len(phi)):
        add_lagged(w, -phi[i], x, i + 1, 0.0)
    feed_back(w, theta, -1.0, 0.0)
    return w


@compilable
def series_of(w: Vector, mean: float, phi: Vector, theta: Vector) -> Vector:
    """Solve the mean equation for y_t."""
    y = w.copy()
    for j in range(len(theta)):
        add_lagged(y, theta[j], w, j + 1, 0.0)
    feed_back(y, phi, 1.0, 0.0)
    for t in range(len(y)):
        y[t] += mean
    return y


@compilable
def garch_variance(omega: float, alpha: Vector, beta: Vector, w: Vector, start: float) -> Vector:
    """Run the GARCH recursion on known shocks. It is linear in their squares."""
    sigma2, squares = np.full(len(w), omega), np.empty(len(w))
    for t in range(len(w)):
        squares[t] = w[t] * w[t]
    for i in range(len(alpha)):
        add_lagged(sigma2, alpha[i], squares, i + 1, start)
    feed_back(sigma2, beta, 1.0, start)
    return sigma2


@compilable
def step_through(
    c: Vector, shape: Shape, w: Vector, sigma2: Vector, first: int, draws: Vector, start: float
) -> None:
    """Run either recursion from position `first`. If there are draws of z_t, they make w_t."""
    _, _, _, omega, news, sign, beta = parts(c, shape)
    exponential, level, z = shape.signs > 0, np.empty(len(w)), np.empty(len(w))
    before = np.log(start) if exponential else start
    for t in range(len(w)):
        if t < first:
            level[t] = np.log(sigma2[t]) if exponential else sigma2[t]
        else:
            total = omega
            for i in range(len(news)):
                if not exponential:
                    total += news[i] * (w[t - 1 - i] ** 2 if t > i else start)
                elif t > i:
                    total += news[i] * (abs(z[t - 1 - i]) - MEAN_SIZE) + sign[i] * z[t - 1 - i]
            for j in range(len(beta)):
                total += beta[j] * (level[t - 1 - j] if t > j else before)
            level[t], sigma2[t] = total, np.exp(total) if exponential else total
            if len(draws):
                w[t] = np.sqrt(sigma2[t]) * draws[t - first]
        if exponential:
            z[t] = w[t] / np.sqrt(sigma2[t])


@compilable
def variance_of(c: Vector, shape: Shape, w: Vector, start: float) -> Vector:
    """Return sigma_t^2 for known shocks."""
    if not shape.signs:
        _, _, _, omega, alpha, _, beta = parts(c, shape)
        return garch_variance(omega, alpha, beta, w, start)
    sigma2 = np.empty(len(w))
    step_through(c, shape, w, sigma2, 0, np.empty(0), start)
    return sigma2


@compiled
def filter_series(c: Vector, shape: Shape, y: Vector, start: float) -> tuple[Vector, Vector]:
    """Return w_t and sigma_t^2 for an observed series. A `start` of NaN asks for its own."""
    mean, phi, theta, _, _, _, _ = parts(c, shape)
    w = shocks_of(y, mean, phi, theta)
    return w, variance_of(c, shape, w, inner(w, w) / len(w) if np.isnan(start) else start)


@compiled
def extend(
    c: Vector, shape: Shape, past: Vector, variances: Vector, draws: Matrix, start: float
) -> tuple[Matrix, Matrix]:
    """Continue a past of w_t and sigma_t^2, which may be empty, with each row of draws.

    Returns the future y_t and sigma_t^2, a row for each.
    """
    (mean, phi, theta, _, _, _, _), (paths, h), n = parts(c, shape), draws.shape, len(past)
    lags = min(max(shape.arch, shape.garch), n)
    quiet, w, sigma2 = np.zeros(n + h), np.empty(lags + h), np.empty(lags + h)
    for t in range(n):
        quiet[t] = past[t]
    expected = series_of(quiet, mean, phi, theta)  # the mean equation is linear: add new shocks
    for t in range(lags):
        w[t], sigma2[t] = past[n - lags + t], variances[n - lags + t]
    series, ahead = np.empty((paths, h)), np.empty((paths, h))
    for path in range(paths):
        step_through(c, shape, w, sigma2, lags, draws[path], start)
        surprise = series_of(w[lags:], 0.0, phi, theta)
        for t in range(h):
            series[path, t], ahead[path, t] = expected[n + t] + surprise[t], sigma2[lags + t]
    return series, ahead
