"""What `scoring` does, for a model whose terms are compiled.

``terms(u, data)`` returns two rows, z and rest, with -loglik = sum(z**2 / 2 + rest).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, inlined
from tsteach.numerics.optimise import dot

STEP = 1e-7


@compilable
def misfit(found: Matrix) -> float:
    """Return the negative log-likelihood, infinite if any term is not finite."""
    value = 0.0
    for t in range(found.shape[1]):
        value += found[0, t] ** 2 / 2 + found[1, t]
    return value if np.isfinite(value) else np.inf


@inlined
def by_differences(
    terms: Callable[[Vector, Any], Matrix], u: Vector, data: Any, here: Matrix
) -> tuple[Vector, Matrix]:
    """Return the gradient and the information, by forward differences."""
    k, n = len(u), here.shape[1]
    slopes, gradient, information = np.empty((k, 2 * n)), np.zeros(k), np.empty((k, k))
    for i in range(k):
        moved = u.copy()
        moved[i] += STEP
        there = terms(moved, data)
        for t in range(n):
            slopes[i, t] = (there[0, t] - here[0, t]) / STEP
            slopes[i, n + t] = (there[1, t] - here[1, t]) / STEP
            gradient[i] += here[0, t] * slopes[i, t] + slopes[i, n + t]
        for j in range(i + 1):
            information[i, j] = information[j, i] = dot(slopes[i], slopes[j])
    return gradient, information
