"""The likelihood of a volatility model, and its exact derivatives (chapter 11).

    log L = sum of [log f(z_t) - log(sigma_t^2) / 2],    z_t = w_t / sigma_t,

where f is the normal or Student t density with unit variance. The derivatives of sigma_t^2 obey
the same recursion as sigma_t^2 does, so one more pass gives the scores and Fisher's information.
"""

import math
from typing import NamedTuple

import numpy as np

from tsteach.arima.polynomials import from_partials
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.numerics.optimise import minimise
from tsteach.numerics.sums import inner
from tsteach.volatility.recursions import (
    MEAN_SIZE,
    Shape,
    add_lagged,
    feed_back,
    parts,
    shocks_of,
    variance_of,
)

MOST_PERSISTENT = 1 - 1e-6
FEWEST_DF, MOST_DF = 2.05, 500.0


class Data(NamedTuple):
    """A series scaled to unit variance, and the model to fit to it."""

    y: Vector
    shape: Shape


@compilable
def student_constant(nu: float) -> float:
    """Return the logarithm of the constant in the t density with unit variance."""
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))


@compilable
def sum_of_logs(x: Vector) -> float:
    """Add up logarithms, taking one for each product of eight terms. It is eight times faster."""
    total, whole = 0.0, len(x) - len(x) % 8
    for t in range(0, whole, 8):
        total += np.log(
            x[t] * x[t + 1] * x[t + 2] * x[t + 3] * (x[t + 4] * x[t + 5] * x[t + 6] * x[t + 7])
        )
    for t in range(whole, len(x)):
        total += np.log(x[t])
    return total


@compiled
def evaluate(c: Vector, data: Data) -> tuple[float, Vector, Vector]:
    """Return -log L, w_t and sigma_t^2."""
    mean, phi, theta, _, _, _, _ = parts(c, data.shape)
    w, n = shocks_of(data.y, mean, phi, theta), len(data.y)
    sigma2, ratios = variance_of(c, data.shape, w, inner(w, w) / n), np.empty(n)
    for t in range(n):
        ratios[t] = w[t] / sigma2[t]
    if data.shape.student:
        nu = c[len(c) - 1]
        for t in range(n):
            ratios[t] = 1 + ratios[t] * w[t] / (nu - 2)
        value = (nu + 1) / 2 * sum_of_logs(ratios) - n * student_constant(nu)
    else:
        value = (inner(ratios, w) + n * np.log(2 * np.pi)) / 2
    value += sum_of_logs(sigma2) / 2
    return (value if np.isfinite(value) else np.inf), w, sigma2


@compilable
def shock_slopes(c: Vector, data: Data, w: Vector) -> Matrix:
    """Return the derivatives of w_t in the parameters of the mean, a row for each."""
    (mean, phi, theta, _, _, _, _), shape, n = parts(c, data.shape), data.shape, len(w)
    slopes = np.zeros((shape.mean + shape.ar + shape.ma, n))
    if shape.mean:
        slopes[0] = -1.0
    for i in range(shape.ar):
        row = slopes[shape.mean + i]
        for t in range(i + 1, n):
            row[t] = mean - data.y[t - 1 - i]
            if shape.mean:
                slopes[0, t] += phi[i]
    for j in range(shape.ma):
        add_lagged(slopes[shape.mean + shape.ar + j], -1.0, w, j + 1, 0.0)
    for i in range(len(slopes)):
        feed_back(slopes[i], theta, -1.0, 0.0)
    return slopes


@compilable
def garch_slopes(
    alpha: Vector, beta: Vector, w: Vector, sigma2: Vector, dw: Matrix, slopes: Matrix
) -> None:
    """Fill the rows of `slopes` with the derivatives of log sigma_t^2."""
    (m, n), start = dw.shape, inner(w, w) / len(w)
    source, precision = np.empty(n), np.empty(n)
    for row in range(m + 1):  # the parameters of the mean act through w_t^2, and through the start
        other = dw[row] if row < m else w
        for t in range(n):
            source[t] = w[t] * other[t]
        if row < m:
            before = 2 * inner(w, other) / n
            for i in range(len(alpha)):
                add_lagged(slopes[row], 2 * alpha[i], source, i + 1, before / 2)
            feed_back(slopes[row], beta, 1.0, before)
    slopes[m] = 1.0
    for i in range(len(alpha)):
        add_lagged(slopes[m + 1 + i], 1.0, source, i + 1, start)
    for j in range(len(beta)):
        add_lagged(slopes[m + 1 + len(alpha) + j], 1.0, sigma2, j + 1, start)
    for t in range(n):
        precision[t] = 1 / sigma2[t]
    for row in range(m + 1 + len(alpha) + len(beta)):
        slope = slopes[row]
        if row >= m:
            feed_back(slope, beta, 1.0, 0.0)
        for t in range(n):
            slope[t] *= precision[t]


@compilable
def egarch_slopes(
    size: Vector, sign: Vector, beta: Vector, w: Vector, sigma2: Vector, dw: Matrix, slopes: Matrix
) -> None:
    """Do the same for EGARCH, where each z_t itself depends on sigma_t."""
    (m, n), a, start = dw.shape, len(size), inner(w, w) / len(w)
    k, z, scale, before = m + 1 + 2 * a + len(beta), np.empty(n), np.empty(n), np.zeros(len(slopes))
    for row in range(m):
        before[row] = 2 * inner(w, dw[row]) / n / start
    for t in range(n):
        scale[t] = 1 / np.sqrt(sigma2[t])
        z[t], slopes[m, t] = w[t] * scale[t], 1.0
        for i in range(min(t, a)):
            slopes[m + 1 + i, t] = abs(z[t - 1 - i]) - MEAN_SIZE
            slopes[m + 1 + a + i, t] = z[t - 1 - i]
        for j in range(len(beta)):
            slopes[m + 1 + 2 * a + j, t] = np.log(sigma2[t - 1 - j] if t > j else start)
        for i in range(min(t, a)):
            s = t - 1 - i
            response = sign[i] + (size[i] if z[s] > 0 else -size[i])
            for row in range(k):
                direct = dw[row, s] * scale[s] if row < m else 0.0
                slopes[row, t] += response * (direct - z[s] * slopes[row, s] / 2)
        for j in range(len(beta)):
            for row in range(k):
                slopes[row, t] += beta[j] * (slopes[row, t - 1 - j] if t > j else before[row])


@compiled
def scores_and_information(
    c: Vector, data: Data, w: Vector, sigma2: Vector
) -> tuple[Matrix, Matrix]:
    """Return each observation's score, shape (k, n), and an approximation to minus the Hessian.

    That is Fisher's information for normal shocks, and the outer product of the scores for t.
    """
    (_, _, _, _, news, sign, beta), k, n = parts(c, data.shape), len(c), len(w)
    dw, rows, information = shock_slopes(c, data, w), np.zeros((k, n)), np.zeros((k, k))
    if data.shape.signs:
        egarch_slopes(news, sign, beta, w, sigma2, dw, rows)
    else:
        garch_slopes(news, beta, w, sigma2, dw, rows)
    pull, surprise, student = np.empty(n), np.empty(n), data.shape.student
    if student:
        nu = c[k - 1]
        constant = (student_constant(nu + 1e-4) - student_constant(nu - 1e-4)) / 2e-4
        for t in range(n):
            excess = w[t] * w[t] / sigma2[t] / (nu - 2)
            pull[t] = (nu + 1) / (nu - 2) / (1 + excess) * w[t] / sigma2[t]
            rows[k - 1, t] = constant + (pull[t] * w[t] / (nu - 2) - np.log1p(excess)) / 2
    else:
        for i in range(k):
            if i < len(dw):
                for t in range(n):
                    pull[t] = dw[i, t] / sigma2[t]
            for j in range(i + 1):
                entry = inner(rows[i], rows[j]) / 2 + (inner(pull, dw[j]) if i < len(dw) else 0.0)
                information[i, j] = information[j, i] = entry
        for t in range(n):
            pull[t] = w[t] / sigma2[t]
    for t in range(n):
        surprise[t] = (pull[t] * w[t] - 1) / 2
    for i in range(k - student):  # turn the slopes of log sigma_t^2 into scores
        row = rows[i]
        for t in range(n):
            row[t] *= surprise[t]
        if i < len(dw):
            slope = dw[i]
            for t in range(n):
                row[t] -= pull[t] * slope[t]
    for i in range(k if student else 0):
        for j in range(i + 1):
            information[i, j] = information[j, i] = inner(rows[i], rows[j])
    return rows, information


@compiled
def to_parameters(u: Vector, shape: Shape) -> Vector:
    """Map free parameters onto the admissible ones.

    Polynomials go by their partial autocorrelations, as in `SARIMA`. Each alpha and beta of a
    GARCH takes a share sin(u)^2 of what the earlier ones leave of 1, so it can reach zero, and
    their sum stays below 1. A zero in u is a zero coefficient.
    """
    c, omega = u.copy(), shape.mean + shape.ar + shape.ma
    beta = omega + 1 + shape.arch + shape.signs
    blocks = (
        (shape.mean, shape.ar),
        (shape.mean + shape.ar, shape.ma),
        (beta, shape.garch * (shape.signs > 0)),
    )
    for block in range(3):
        first, length = blocks[block]
        partials = np.empty(length)
        for i in range(length):
            partials[i] = np.sin(u[first + i]) if block == 1 else np.tanh(u[first + i])
        coefficients = (
            from_partials(partials, 1.0 if block == 1 else -1.0) if length > 1 else partials
        )
        for i in range(length):
            c[first + i] = coefficients[i]
    if not shape.signs:
        c[omega], left = np.exp(u[omega]), MOST_PERSISTENT
        for i in range(omega + 1, beta + shape.garch):
            c[i] = left * np.sin(u[i]) ** 2
            left -= c[i]
    if shape.student:
        c[len(c) - 1] = 1 / (
            1 / MOST_DF + (1 / FEWEST_DF - 1 / MOST_DF) * np.sin(u[len(c) - 1]) ** 2
        )
    return c


@compiled
def objective(u: Vector, data: Data) -> tuple[float, tuple[Vector, Vector, Vector]]:
    """Return -log L as a function of the free parameters, with the working."""
    c = to_parameters(u, data.shape)
    value, w, sigma2 = evaluate(c, data)
    return value, (c, w, sigma2)


@compiled
def derivatives(
    u: Vector, data: Data, working: tuple[Vector, Vector, Vector]
) -> tuple[Vector, Matrix]:
    """Return the gradient and the information in the free parameters, by the chain rule."""
    (c, w, sigma2), k, step = working, len(u), 1e-4
    scores, information = scores_and_information(c, data, w, sigma2)
    ones, slope = np.full(len(w), 1.0), np.empty(k)
    for j in range(k):
        slope[j] = -inner(scores[j], ones)
    jacobian, gradient, curvature = np.empty((k, k)), np.empty(k), np.zeros((k, k))
    moved, across = u.copy(), np.empty(k)
    for i in range(k):
        moved[i] = u[i] + step
        above = to_parameters(moved, data.shape)
        moved[i] = u[i] - step
        below = to_parameters(moved, data.shape)
        moved[i], bend = u[i], 0.0
        for j in range(k):
            jacobian[i, j] = (above[j] - below[j]) / (2 * step)
            bend += slope[j] * (above[j] - 2 * c[j] + below[j]) / step**2
        gradient[i] = inner(jacobian[i], slope)
        for j in range(k):
            across[j] = inner(information[j], jacobian[i])
        for j in range(i + 1):
            curvature[i, j] = curvature[j, i] = inner(jacobian[j], across)
        curvature[i, i] += max(bend, 0.0)  # at a bound, all the curvature comes from the map
    return gradient, curvature


@compiled
def maximise_garch(data: Data, start: Vector, tolerance: float) -> tuple[Vector, float, bool]:
    """Climb to a local maximum. Return the free parameters, log L, and whether it converged."""
    u, value, converged = minimise(objective, derivatives, data, start, tolerance)
    return u, -value, converged


@compiled
def scores_at(c: Vector, data: Data) -> Matrix:
    """Return each observation's score, shape (k, n)."""
    _, w, sigma2 = evaluate(c, data)
    return scores_and_information(c, data, w, sigma2)[0]
