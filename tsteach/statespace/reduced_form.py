"""The likelihood of a structural model through its reduced form (chapter 15).

Let S(B) = 1 + B + ... + B^(s-1), and let D(B) be 1 - phi B, or its square for a linear trend.
Applying D(B) S(B) to the series leaves a sum of moving averages, one for each noise. Their
autocovariances add, and Schur's algorithm turns those into innovations in O(n s) steps, where the
Kalman filter needs O(n s^2). It allows no gaps.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.numerics.compiled_scoring import by_differences, misfit
from tsteach.numerics.optimise import minimise


class ReducedProblem(NamedTuple):
    """A complete series. u holds the standard deviation of each noise, then any move in phi."""

    y: Vector
    period: int
    linear: bool
    phi: float
    phi_unit: float  # the change in phi for a step of one in u


@compilable
def _times(polynomial: Vector, phi: float) -> Vector:
    """Multiply by 1 - phi B. The last coefficient must be zero, to make room."""
    result = polynomial.copy()
    for j in range(1, len(result)):
        result[j] -= phi * polynomial[j - 1]
    return result


@compilable
def _add_autocovariances(gamma: Vector, weights: Vector, sd: float) -> None:
    for j in range(len(weights)):
        if weights[j] != 0:
            for i in range(j + 1):
                gamma[j - i] += sd**2 * weights[i] * weights[j]


@compiled
def reduced_terms(u: Vector, problem: ReducedProblem) -> Matrix:
    """Return two rows: the standardised innovations, and the logarithms of their deviations."""
    y, s, linear, phi, phi_unit = problem
    q, seasonal = s + linear, 1 + linear
    irregular = seasonal + (s > 1)
    phi += phi_unit * u[-1] * (len(u) > irregular + 1)
    gamma, level, trend = np.zeros(q + 1), np.zeros(q + 1), np.zeros(q + 1)
    trend[0] = 1.0
    for j in range(s):
        level[j] = 1.0
    if linear:
        _add_autocovariances(gamma, level, u[1])
        level, trend = _times(level, phi), _times(trend, phi)
    whole = _times(level, phi)
    _add_autocovariances(gamma, level, u[0])
    _add_autocovariances(gamma, _times(trend, phi), u[seasonal] * (s > 1))
    _add_autocovariances(gamma, whole, u[irregular])

    found, behind, expected = np.empty((2, len(y) - q)), gamma.copy(), np.zeros(q + 2)
    variance, sd, log_sd = 0.0, 0.0, 0.0
    for t in range(len(y) - q):
        error = -expected[0]
        for j in range(q + 1):
            error += whole[j] * y[t + q - j]
        if gamma[0] != variance:  # gamma[j] is the covariance of this innovation with step t + j
            variance, sd = gamma[0], np.sqrt(gamma[0])
            log_sd = np.log(sd)
        found[0, t], found[1, t] = error / sd, log_sd
        weight, partial = error / variance, behind[1] / variance
        for j in range(q):
            expected[j] = expected[j + 1] + weight * gamma[j + 1]
        partial *= abs(partial) > 1e-100  # denormal numbers are slow
        for j in range(q):
            behind[j] = behind[j + 1] - partial * gamma[j]
            gamma[j] -= partial * behind[j + 1]
        behind[q] = -partial * gamma[q]
    return found


@compiled
def _objective(u: Vector, problem: ReducedProblem) -> tuple[float, Matrix]:
    found = reduced_terms(u, problem)
    return misfit(found), found


@compiled
def _derivatives(u: Vector, problem: ReducedProblem, here: Matrix) -> tuple[Vector, Matrix]:
    return by_differences(reduced_terms, u, problem, here)


@compiled
def minimise_reduced(
    problem: ReducedProblem, start: Vector, tolerance: float
) -> tuple[Vector, float, bool]:
    """Minimise the negative log-likelihood, less its constant."""
    return minimise(_objective, _derivatives, problem, start, tolerance)
