"""The Gaussian likelihood of a locally stationary model, and its maximum (chapter 17).

Each curve is a polynomial in Bernstein's basis, in which a straight line is given by its two ends.
The optimiser's numbers v reach those ends through a sine or a square, so a line cannot leave its
limits. No such map serves for higher degrees or orders. There a steep penalty starts just inside
the limits, on a grid over [0, 1]. The regression is concentrated out.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Integers, Matrix, Vector
from tsteach.local.covariance import (
    EXACT,
    Shape,
    band_errors,
    cholesky_band,
    stationary_autocovariances,
    toeplitz_errors,
)
from tsteach.numerics.compiled import compilable, compiled, inlined
from tsteach.numerics.compiled_scoring import by_differences, misfit
from tsteach.numerics.optimise import dot, minimise, newton_step

#: The limits: on partial autocorrelations, on d, and below sigma as a share of its usual size.
PARTIAL, MEMORY, FLOOR = 0.99, 0.49, 0.01
MARGIN = 0.009  # how far past them the penalty lets a curve go


class LocalProblem(NamedTuple):
    """A model and its data, for k coefficients. Of the times, the first n may be observed."""

    shape: Shape
    owners: Integers  # (k,): the curve of each coefficient
    basis: Matrix  # (k, times)
    grid: Matrix  # (k, points): the basis where the penalty is taken, if one is needed
    limits: Vector  # (k,): above 0 for a sine, below 0 for a square, 0 for neither
    columns: Matrix  # the regressors and then the series, which is 0 where it is not seen
    seen: Vector  # (times,): 0 in a gap, else 1
    n: int
    toeplitz: bool
    settled: float


@compilable
def to_coefficients(v: Vector, limits: Vector) -> Vector:
    """Map the optimiser's numbers to Bernstein coefficients."""
    c = v.copy()
    for i in range(len(v)):
        if limits[i] != 0:
            c[i] = limits[i] * np.sin(v[i]) if limits[i] > 0 else FLOOR + v[i] ** 2
    return c


@compiled
def to_curves(c: Vector, owners: Integers, basis: Matrix) -> Matrix:
    """Evaluate every curve."""
    curves = np.zeros((owners[len(owners) - 1] + 1, basis.shape[1]))
    for i in range(len(c)):
        curve, part = curves[owners[i]], basis[i]
        for t in range(len(part)):
            curve[t] += c[i] * part[t]
    return curves


@compiled
def excess(curves: Matrix, shape: Shape) -> Matrix:
    """Return how far each curve is past its limit, or less than 0 if within it.

    The rows of phi and theta stand for their partial autocorrelations, found by running
    Durbin-Levinson backwards.
    """
    p, q, fractional, _ = shape
    found, a, last = np.zeros(curves.shape), np.empty(p + q), len(curves) - 1
    for t in range(curves.shape[1]):
        for i in range(p + q):
            a[i] = curves[i, t] if i < p else -curves[i, t]
        for row in range(p + q - 1, -1, -1):
            first, partial = 0 if row < p else p, min(max(a[row], -0.9999), 0.9999)
            found[row, t] = abs(a[row]) - PARTIAL
            for i in range((row - first + 1) // 2):
                near, far = a[first + i], a[row - 1 - i]
                a[first + i] = (near + partial * far) / (1 - partial**2)
                a[row - 1 - i] = (far + partial * near) / (1 - partial**2)
        if fractional:
            found[p + q, t] = abs(curves[p + q, t]) - MEMORY
        found[last, t] = FLOOR - curves[last, t]
    return found


@compiled
def unit_factor(c: Vector, problem: LocalProblem) -> Matrix:
    """Return the Cholesky band as if sigma were 1, or no rows if Schur's algorithm will serve."""
    if problem.toeplitz and problem.shape.truncation == EXACT:
        return np.empty((0, 0))
    curves = to_curves(c, problem.owners, problem.basis)
    curves[len(curves) - 1].fill(1.0)
    return cholesky_band(curves, problem.shape, problem.seen, problem.settled)


@compiled
def errors_from(c: Vector, factor: Matrix, problem: LocalProblem) -> Matrix:
    """Return the prediction errors of each column, with their standard deviation in a last row."""
    total, scaled = len(problem.seen), problem.columns.copy()
    if not len(factor):
        gamma = stationary_autocovariances(c, problem.shape, total)
        return toeplitz_errors(gamma, scaled, problem.n, total < 0)
    sigma = to_curves(c, problem.owners, problem.basis)[-1]
    for row in scaled:
        for t in range(total):
            row[t] /= sigma[t]
    errors = band_errors(factor, scaled, problem.n, problem.seen)
    for row in errors:
        for t in range(total):
            row[t] *= sigma[t]
    return errors


def errors_at(c: Vector, problem: LocalProblem) -> Matrix:
    """Do as `errors_from` does, and find the factor too."""
    return errors_from(c, unit_factor(c, problem), problem)


@compiled
def regressed(errors: Matrix, problem: LocalProblem) -> tuple[Vector, Vector, Matrix]:
    """Return the errors net of the regression, its coefficients by GLS, and their information."""
    k, n = len(errors) - 2, problem.n
    weighted, information, gradient = np.empty(n), np.empty((k, k)), np.empty(k)
    for i in range(k):
        for t in range(n):
            weighted[t] = problem.seen[t] * errors[i, t] / errors[k + 1, t] ** 2
        gradient[i] = -dot(weighted, errors[k])
        for j in range(i + 1):
            information[i, j] = information[j, i] = dot(weighted, errors[j])
    beta, net = newton_step(information, 0.0, gradient), errors[k].copy()
    for i in range(k):
        for t in range(len(net)):
            net[t] -= beta[i] * errors[i, t]
    return net, beta, information


@compiled
def terms_from(v: Vector, factor: Matrix, problem: LocalProblem) -> Matrix:
    """Return the standardised innovations and the logs of their deviations, then any penalties."""
    c, n = to_coefficients(v, problem.limits), problem.n
    beyond = excess(to_curves(c, problem.owners, problem.grid), problem.shape).ravel()
    found = np.zeros((2, n + len(beyond)))
    for i in range(len(beyond)):
        found[0, n + i] = 30 * np.sqrt(n) * max(beyond[i], 0.0)
        if beyond[i] > MARGIN:
            found[0, n + i] = np.nan
            return found
    errors = errors_from(c, factor, problem)
    net, sd = regressed(errors, problem)[0], errors[len(errors) - 1]
    for t in range(n):
        if problem.seen[t]:
            found[0, t], found[1, t] = net[t] / sd[t], np.log(sd[t])
    return found


def terms(v: Vector, problem: LocalProblem) -> Matrix:
    """Do as `terms_from` does, and find the factor too."""
    return _objective(v, problem)[1][0]


@compiled
def _objective(v: Vector, problem: LocalProblem) -> tuple[float, tuple[Matrix, Matrix]]:
    factor = unit_factor(to_coefficients(v, problem.limits), problem)
    found = terms_from(v, factor, problem)
    return misfit(found), (found, factor)


@inlined
def _nearby(moved: Vector, known: tuple[Vector, Matrix, LocalProblem]) -> Matrix:
    """Return the terms a step away. A step in sigma, the last curve, needs no new factor."""
    v, factor, problem = known
    for i in range(len(v)):
        if moved[i] != v[i] and problem.owners[i] < problem.owners[-1]:
            factor = unit_factor(to_coefficients(moved, problem.limits), problem)
    return terms_from(moved, factor, problem)


@compiled
def _derivatives(
    v: Vector, problem: LocalProblem, here: tuple[Matrix, Matrix]
) -> tuple[Vector, Matrix]:
    return by_differences(_nearby, v, (v, here[1], problem), here[0])


@compiled
def minimise_local(
    problem: LocalProblem, start: Vector, tolerance: float
) -> tuple[Vector, float, bool]:
    """Minimise the negative log-likelihood, less its constant."""
    return minimise(_objective, _derivatives, problem, start, tolerance)
