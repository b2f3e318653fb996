"""The exact Gaussian likelihood of a regression with seasonal ARMA errors (chapters 5 and 7).

With innovations e_t of variance sigma2 * r_t, and S the sum of e_t^2 / r_t,

    -2 log L = n log(2 pi sigma2) + sum(log r_t) + S / sigma2.

For given ARMA coefficients, the best regression coefficients come from least squares on the
innovations of the series and of the regressors, and the best sigma2 is S / n. What is left to
minimise is S times the geometric mean of the r_t: a sum of squares, in p + q + P + Q unknowns.
"""

from typing import NamedTuple

import numpy as np

from tsteach.arima.gaps import dummy_effects
from tsteach.arima.polynomials import autocovariances, from_partials, multiply
from tsteach.arima.stateform import state_form
from tsteach.core.types import Integers, Matrix, Vector
from tsteach.numerics.compiled import compiled, inlined
from tsteach.numerics.optimise import dot, minimise
from tsteach.statespace.diffuse import diffuse_filter

ROUGH = 1e-3  # the gain in log-likelihood at which a first, rough climb stops


class ARMAProblem(NamedTuple):
    """What the likelihood needs, in plain arrays."""

    columns: Matrix  # (k + 1, n): the regressors, then the series, differenced unless `gaps`
    orders: tuple[int, int, int, int]  # p, q, P, Q
    period: int
    delta: Vector  # the differences, as in `difference_coefficients`
    gaps: bool  # whether the series holds NaN, for the Kalman filter to skip
    dummies: Integers = np.zeros(0, np.int64)  # or else, where gaps were filled before differencing
    jacobian: float = 0.0  # their `start_jacobian`


@compiled
def innovations(phi: Vector, theta: Vector, columns: Matrix) -> tuple[Matrix, float]:
    """Return e_t / sqrt(r_t) for each row of `columns`, and the sum of log r_t."""
    return chandrasekhar(phi, theta, columns, np.empty((0, 0)), np.empty(0))


@compiled
def chandrasekhar(
    phi: Vector, theta: Vector, columns: Matrix, gains: Matrix, weights: Vector
) -> tuple[Matrix, float]:
    """Find the `innovations`. Keep each step's gain and 1 / sqrt(r_t), if given room for them.

    In a stationary model the covariance of the Kalman filter changes at each step by a matrix of
    rank one, so it is enough to carry the vector `change` that spans it. A step costs
    O(max(p, q)) and the start needs only autocovariances.
    """
    (k, n), r = columns.shape, max(len(phi), len(theta), 1)
    gamma = autocovariances(phi, theta, r)
    ar, gain, change = np.zeros(r), np.zeros(r), np.zeros(r + 1)
    for i in range(r):
        gain[i] = gamma[i + 1]
    for j in range(len(phi)):
        ar[j] = phi[j]
        if phi[j] != 0:
            for i in range(j + 1, r):
                gain[i] -= phi[j] * gamma[i - j]
    for i in range(r):
        change[i] = gain[i]
    states, scaled = np.zeros((k, r + 1)), np.empty((k, n))
    variance, product, log_det, quiet = gamma[0], 1.0, 0.0, 0
    precision = 1 / variance
    weight = np.sqrt(precision)
    for t in range(n):
        for c in range(k):
            prediction = states[c, 0]
            error = columns[c, t] - prediction
            scaled[c, t] = error * weight
            error *= precision
            for i in range(r):
                states[c, i] = states[c, i + 1] + ar[i] * prediction + gain[i] * error
        if len(weights):
            weights[t] = weight
            for i in range(r):
                gains[t, i] = gain[i] * precision
        product *= variance
        if product > 1e100:  # a logarithm at every step would double the cost
            log_det, product = log_det + np.log(product), 1.0
        if quiet <= r:  # after r steps with no change, the filter is in its steady state
            head = change[0]
            partial = head * precision
            for i in range(r):
                moved = change[i + 1] + ar[i] * head
                change[i] = moved - partial * gain[i]
                gain[i] -= partial * moved
            variance -= partial * head
            precision = 1 / variance
            weight = np.sqrt(precision) if variance > 0 else np.nan
            quiet = quiet + 1 if abs(head) < 1e-9 else 0
    # Within rounding of a unit root the recursions lose all their digits. Say so with NaN.
    sound = gamma[0] < 1e12 and variance > 0.999
    return scaled, log_det + np.log(product) if sound else np.nan


@compiled
def best_filled(phi: Vector, theta: Vector, problem: ARMAProblem) -> tuple[Matrix, float]:
    """Return the columns less the effects of their dummies, and what those add to log r_t."""
    n, r = problem.columns.shape[1], max(len(phi), len(theta), 1)
    gains, weights = np.empty((n, r)), np.empty(n)
    scaled, _ = chandrasekhar(phi, theta, problem.columns, gains, weights)
    effects, log_det = dummy_effects(scaled, phi, problem.delta, gains, weights, problem.dummies)
    return problem.columns - effects, log_det - 2 * problem.jacobian


@inlined
def innovations_with_gaps(
    phi: Vector, theta: Vector, delta: Vector, columns: Matrix
) -> tuple[Matrix, float]:
    """Find the `innovations` by the Kalman filter, leaving out the gaps and the diffuse start."""
    predictions, variances, _, _ = diffuse_filter(state_form(phi, theta, delta), columns)
    k, n = columns.shape
    used, count = np.empty(n, np.int64), 0
    for t in range(n):
        if not (np.isnan(columns[k - 1, t]) or np.isinf(variances[t])):
            used[count], count = t, count + 1
    scaled, log_det = np.empty((k, count)), 0.0
    for i in range(count):
        t = used[i]
        variance = variances[t] if 0.999 < variances[t] < 1e12 else np.nan
        log_det += np.log(variance)
        for c in range(k):
            scaled[c, i] = (columns[c, t] - predictions[c, t]) / np.sqrt(variance)
    return scaled, log_det


@compiled
def orthogonalise(rows: Matrix) -> Matrix:
    """Replace each row by its residual on those before it, and return the multipliers.

    This is modified Gram-Schmidt: old rows = multipliers @ new rows, with a unit diagonal.
    """
    k, n = rows.shape
    multipliers = np.zeros((k, k))
    for i in range(k):
        multipliers[i, i] = 1.0
        size = dot(rows[i], rows[i]) if i < k - 1 else 0.0
        for j in range(i + 1, k):
            multiplier = dot(rows[j], rows[i]) / size if size > 0 else 0.0
            multipliers[j, i] = multiplier
            for t in range(n):
                rows[j, t] -= multiplier * rows[i, t]
    return multipliers


@compiled
def expand(
    partials: Vector, orders: tuple[int, int, int, int], period: int
) -> tuple[Vector, Vector]:
    """Turn the partials of the four polynomials into the multiplied-out phi and theta."""
    p, q, seasonal_p, _ = orders
    ar, ma = from_partials(partials[:p], -1.0), from_partials(partials[p : p + q], 1.0)
    seasonal_ar = from_partials(partials[p + q : p + q + seasonal_p], -1.0)
    seasonal_ma = from_partials(partials[p + q + seasonal_p :], 1.0)
    return multiply(ar, seasonal_ar, period, -1.0), multiply(ma, seasonal_ma, period, 1.0)


@inlined
def concentrate(partials: Vector, problem: ARMAProblem) -> tuple[Matrix, Matrix, float]:
    """Return the orthogonalised innovations, their multipliers, and the sum of log r_t.

    The last row of innovations is the residual of the series from the best regression.
    """
    phi, theta = expand(partials, problem.orders, problem.period)
    if problem.gaps:
        rows, log_det = innovations_with_gaps(phi, theta, problem.delta, problem.columns)
    elif len(problem.dummies):
        columns, correction = best_filled(phi, theta, problem)
        rows, log_det = innovations(phi, theta, columns)
        log_det += correction
    else:
        rows, log_det = innovations(phi, theta, problem.columns)
    return rows, orthogonalise(rows), log_det


@compiled
def to_partials(u: Vector, orders: tuple[int, int, int, int]) -> Vector:
    """Map free parameters into the region of causal and invertible models.

    An autoregression cannot reach the unit circle, so its partials are tanh(u). A moving
    average can, and the maximum often lies there, so its partials are sin(u).
    """
    p, q, seasonal_p, _ = orders
    partials = np.empty(len(u))
    for i in range(len(u)):
        autoregressive = i < p or p + q <= i < p + q + seasonal_p
        partials[i] = np.tanh(u[i]) if autoregressive else np.sin(u[i])
    return partials


@compiled
def objective(u: Vector, problem: ARMAProblem) -> tuple[float, Vector]:
    """Return -log L at the best regression and variance, and the terms of its sum of squares."""
    rows, _, log_det = concentrate(to_partials(u, problem.orders), problem)
    terms, n = rows[len(rows) - 1], rows.shape[1] - len(problem.dummies)
    factor = np.exp(0.5 * log_det / n)
    for t in range(len(terms)):
        terms[t] *= factor
    value = 0.5 * n * (np.log(2 * np.pi * dot(terms, terms) / n) + 1)
    return (value if np.isfinite(value) else np.inf), terms


@compiled
def derivatives(u: Vector, problem: ARMAProblem, terms: Vector) -> tuple[Vector, Matrix]:
    """Return the gradient of `objective`, and its Gauss-Newton approximation to the Hessian."""
    k, n, step = len(u), len(terms), 1e-6
    jacobian, gradient, information = np.zeros((k, n)), np.empty(k), np.empty((k, k))
    precision = (n - len(problem.dummies)) / dot(terms, terms)
    for i in range(k):
        moved = u.copy()
        moved[i] += step
        value, moved_terms = objective(moved, problem)
        if np.isfinite(value):
            for t in range(n):
                jacobian[i, t] = (moved_terms[t] - terms[t]) / step
        gradient[i] = precision * dot(jacobian[i], terms)
        for j in range(i + 1):
            information[i, j] = information[j, i] = precision * dot(jacobian[i], jacobian[j])
    return gradient, information


@compiled
def maximise_arma(
    problem: ARMAProblem, starts: Matrix, tolerance: float
) -> tuple[Vector, float, bool]:
    """Climb roughly from each start, then finely from the highest point reached.

    Returns the free parameters, log L, and whether the last climb converged.
    """
    best, lowest, converged = starts[0].copy(), np.inf, False
    rough = len(starts) if len(starts) > 1 else 0
    for i in range(rough + 1):
        start, accuracy = (starts[i], ROUGH) if i < rough else (best, tolerance)
        u, value, converged = minimise(objective, derivatives, problem, start, accuracy)
        if value <= lowest:
            best, lowest = u, value
    return best, -lowest, converged


@compiled
def survey(problem: ARMAProblem, points: Matrix) -> tuple[Matrix, Matrix, Vector, int]:
    """Call `concentrate` at each row of partials, and keep what the estimates need.

    Returns, for each, the sums of squares of the rows, the multipliers and the sum of log r_t;
    and the number of observations in the likelihood.
    """
    m, k, n = len(points), len(problem.columns), 0
    squares, multipliers, log_dets = np.empty((m, k)), np.empty((m, k, k)), np.empty(m)
    for point in range(m):
        rows, triangle, log_dets[point] = concentrate(points[point], problem)
        n = rows.shape[1] - len(problem.dummies)
        for i in range(k):
            squares[point, i] = dot(rows[i], rows[i])
            for j in range(k):
                multipliers[point, i, j] = triangle[i, j]
    return squares, multipliers, log_dets, n
