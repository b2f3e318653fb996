"""The optimiser behind every maximum-likelihood fit (chapter 5).

It minimises a negative log-likelihood f(u) by damped Newton steps,

    (B + damping * I) step = -gradient,

which is the method of Levenberg and Marquardt. Far from the optimum, B is the model's
information matrix, as in Gauss-Newton or Fisher scoring. Near it, where that approximation
would crawl along a ridge, B learns the true curvature from the change in the gradient (BFGS).
The parameters u are unconstrained and of order one: each model maps them to its own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, inlined

LONGEST_STEP = 0.7
MAX_ITERATIONS = 500


@compilable
def dot(a: Vector, b: Vector) -> float:
    """Return the inner product. A loop compiles much sooner than a call to BLAS."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compilable
def newton_step(curvature: Matrix, damping: float, gradient: Vector) -> Vector:
    """Solve (curvature + damping * I) step = -gradient by Gaussian elimination."""
    k = len(gradient)
    a, step = curvature.copy(), np.empty(k)
    for i in range(k):
        a[i, i] += damping
        step[i] = -gradient[i]
    for i in range(k):
        for row in range(i + 1, k):
            factor = a[row, i] / a[i, i]
            step[row] -= factor * step[i]
            for j in range(i, k):
                a[row, j] -= factor * a[i, j]
    for i in range(k - 1, -1, -1):
        for j in range(i + 1, k):
            step[i] -= a[i, j] * step[j]
        step[i] /= a[i, i]
    return step


@compilable
def learn_curvature(curvature: Matrix, step: Vector, before: Vector, after: Vector) -> None:
    """Apply the BFGS update in place, damped as Powell did so that it stays positive definite."""
    k = len(step)
    expected, seen = np.empty(k), np.empty(k)
    for i in range(k):
        expected[i] = dot(curvature[i], step)
        seen[i] = after[i] - before[i]
    along_expected, along_seen = dot(expected, step), dot(seen, step)
    if not along_expected > 0:
        return
    if along_seen < 0.2 * along_expected:
        weight = 0.8 * along_expected / (along_expected - along_seen)
        for i in range(k):
            seen[i] = weight * seen[i] + (1 - weight) * expected[i]
        along_seen = 0.2 * along_expected
    for i in range(k):
        for j in range(k):
            curvature[i, j] += (
                seen[i] * seen[j] / along_seen - expected[i] * expected[j] / along_expected
            )


@inlined
def minimise(
    objective: Callable[[Vector, Any], tuple[float, Any]],
    derivatives: Callable[[Vector, Any, Any], tuple[Vector, Matrix]],
    data: Any,
    start: Vector,
    tolerance: float,
) -> tuple[Vector, float, bool]:
    """Go downhill from `start`, and return the point, its value and whether it converged.

    ``objective(u, data)`` gives f(u), infinite where u is inadmissible, and any working that
    ``derivatives(u, data, working)`` can reuse to give the gradient and the information
    matrix. The search stops when two steps running each gain less than `tolerance`, or when
    no step gains anything. The value returned is never above the value at `start`.
    """
    u, k = start.copy(), len(start)
    value, working = objective(u, data)
    if k == 0 or not np.isfinite(value):
        return u, value, np.isfinite(value)
    gradient, curvature = derivatives(u, data, working)
    unit = 1.0
    for i in range(k):
        unit += curvature[i, i] / k
    damping, small_gains = 1e-2, 0
    for _ in range(MAX_ITERATIONS):
        step, trial = newton_step(curvature, damping * unit, gradient), u.copy()
        longest = LONGEST_STEP
        for i in range(k):
            longest = max(longest, abs(step[i]))
        for i in range(k):
            step[i] *= LONGEST_STEP / longest
            trial[i] += step[i]
        trial_value, working = objective(trial, data)
        gain, promised = value - trial_value, -0.5 * dot(gradient, step)
        if not gain > 0:
            if 0 <= promised < 0.01 * tolerance or damping > 1e8:
                return u, value, np.isfinite(promised)
            damping = max(5 * damping, 1e-4)
            continue
        u, value = trial, trial_value
        small_gains = small_gains + 1 if gain < tolerance else 0
        if small_gains == 2:
            return u, value, True
        damping *= 0.2 if gain > 0.3 * promised else 2.0
        new_gradient, information = derivatives(u, data, working)
        if gain > 0.3:
            curvature = information
        else:
            learn_curvature(curvature, step, gradient, new_gradient)
        gradient = new_gradient
    return u, value, False
