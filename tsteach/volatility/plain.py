"""The likelihood and forecasts of a GARCH, just as chapter 11 derives them, for the model

    w_t = sigma_t z_t,    sigma_t^2 = omega + sum alpha_i w_{t-i}^2 + sum beta_j sigma_{t-j}^2.

This is the code to read. `GARCH` gives the same numbers, and is the code to use: it also has a
mean, t shocks and exact derivatives, and is compiled. Take any mean from the returns first.

>>> w = np.array([1.0, -3.0, 2.0, 0.0])
>>> variances(w, omega=0.5, alpha=[0.5], beta=[0.0], h=2).tolist()
[2.25, 1.0, 5.0, 2.5, 0.5, 0.75]
"""

import numpy as np

from tsteach.core.types import Vector


def variances(w: Vector, omega: float, alpha: Vector, beta: Vector, h: int = 0) -> Vector:
    """Return sigma_t^2 on the date of each shock, and then its forecasts for h dates more."""
    start = float(np.mean(w**2))  # stands for every w_t^2 and sigma_t^2 before the first
    squares = [start] * len(alpha)
    sigma2 = [start] * len(beta)
    for t in range(len(w) + h):
        news = sum(a * squares[-i] for i, a in enumerate(alpha, 1))
        memory = sum(b * sigma2[-j] for j, b in enumerate(beta, 1))
        sigma2.append(omega + news + memory)
        squares.append(w[t] ** 2 if t < len(w) else sigma2[-1])  # the future has its expectation
    return np.array(sigma2[len(beta) :])


def loglik(w: Vector, omega: float, alpha: Vector, beta: Vector) -> float:
    """Return the log-likelihood for normal z_t."""
    sigma2 = variances(w, omega, alpha, beta)
    return float(-np.sum(np.log(2 * np.pi) + np.log(sigma2) + w**2 / sigma2) / 2)
