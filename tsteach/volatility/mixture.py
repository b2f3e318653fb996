"""A filter for an AR(1) state seen through noise that is a mixture of normals (chapter 16).

    x_t = phi x_{t-1} + w_t,    y_t = x_t + eta_t.

Each component has its own Kalman update. Bayes's rule weighs them, and the one normal with the
same mean and variance as that mixture is carried on. With one component the filter is exact.
"""

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compiled

#: The mean and variance of the logarithm of a squared standard normal.
LOG_CHI2_MEAN, LOG_CHI2_VAR = -float(np.euler_gamma + np.log(2)), np.pi**2 / 2

#: Weight, mean and variance of the seven normals with which Kim, Shephard and Chib (1998)
#: approximate that distribution, less its mean.
SEVEN = np.array(
    [
        [0.00730, -10.12999, 5.79596],
        [0.10556, -3.97281, 2.61369],
        [0.00002, -8.56686, 5.17950],
        [0.04395, 2.77786, 0.16735],
        [0.34001, 0.61942, 0.64009],
        [0.24566, 1.79518, 0.34023],
        [0.25750, -1.08819, 1.26261],
    ]
)


@compiled
def mixture_filter(y: Vector, phi: float, state_var: float, noise: Matrix) -> Matrix:
    """Filter y from the stationary start. `noise` has a row (weight, mean, variance) for each part.

    Returns five rows: the predicted mean and variance of x_t, the filtered ones, and the
    log-density of y_t given its past, which is zero where y_t is missing.
    """
    found, chances = np.zeros((5, len(y))), np.empty(len(noise))
    x, P = 0.0, state_var / (1 - phi**2)
    for t in range(len(y)):
        found[0, t], found[1, t] = x, P
        if not np.isnan(y[t]):
            nearest = np.inf  # taken out of the exponents, so that they cannot all underflow
            for j in range(len(noise)):
                chances[j] = (y[t] - x - noise[j, 1]) ** 2 / (P + noise[j, 2]) / 2
                nearest = min(nearest, chances[j])
            density = move = square = 0.0
            for j in range(len(noise)):
                F = P + noise[j, 2]
                chance = noise[j, 0] * np.exp(nearest - chances[j]) / np.sqrt(2 * np.pi * F)
                step = P / F * (y[t] - x - noise[j, 1])
                density += chance
                move += chance * step
                square += chance * (step**2 + P * noise[j, 2] / F)
            x, P = x + move / density, square / density - (move / density) ** 2
            found[4, t] = np.log(density) - nearest
        found[2, t], found[3, t] = x, P
        x, P = phi * x, phi**2 * P + state_var
    return found


def mixture_smoother(found: Matrix, phi: float) -> tuple[Vector, Vector]:
    """Run the ordinary smoother over the filter's means and variances."""
    ahead, ahead_var, mean, var = found[:4].tolist()
    for t in range(len(mean) - 2, -1, -1):
        J = phi * var[t] / ahead_var[t + 1] if var[t] > 0 else 0.0
        mean[t] += J * (mean[t + 1] - ahead[t + 1])
        var[t] += J**2 * (var[t + 1] - ahead_var[t + 1])
    return np.array(mean), np.array(var)
