"""The Hessian of a log-likelihood by central differences, and its inverse."""

from functools import cache

import numpy as np

from tsteach.core.types import Matrix, Vector

FLAT = (
    "The likelihood is flat in some direction, so there are no standard errors. "
    "Try a model with fewer parameters."
)


@cache
def stencil(k: int) -> Matrix:
    """Return the origin, then e_i and each e_i + e_j, then their negatives."""
    i, j = np.triu_indices(k, 1)
    forward = np.vstack([np.eye(k), np.eye(k)[i] + np.eye(k)[j]])
    return np.vstack([np.zeros(k), forward, -forward])


def inverse_hessian(values: Vector, steps: Vector) -> Matrix:
    """Invert the Hessian of a function known on the stencil. NaN unless positive definite."""
    k, half = len(steps), len(values) // 2
    bends = values[1 : half + 1] + values[half + 1 :] - 2 * values[0]
    hessian, upper = np.diag(bends[:k]), np.arange(k)[:, None] < np.arange(k)
    hessian[upper] = hessian.T[upper] = (bends[k:] - (bends[:k, None] + bends[:k])[upper]) / 2
    if np.isfinite(hessian).all():
        curvatures, directions = np.linalg.eigh(hessian / np.outer(steps, steps))
        if (curvatures > 1e-4).all():
            return (directions / curvatures) @ directions.T
    return np.full((k, k), np.nan)
