"""An ARIMA model in state-space form, for series with gaps and for forecasts (chapter 7).

Write u_t for the differenced series, an ARMA process, and r = max(p, q + 1). The state is

    (u_t, u_{t+1|t}, ..., u_{t+r-1|t},  x_{t-1}, ..., x_{t-m}),

the ARMA part with its own forecasts, followed by the m = d + sD past values that undo the
differences: x_t = u_t + delta_1 x_{t-1} + ... + delta_m x_{t-m}. The first block starts in its
stationary distribution. The second has none, and starts diffuse.
"""

import numpy as np

from tsteach.arima.polynomials import autocovariances, psi_weights
from tsteach.core.types import Vector
from tsteach.numerics.compiled import compiled
from tsteach.statespace.diffuse import System


@compiled
def state_form(phi: Vector, theta: Vector, delta: Vector) -> System:
    """Return the system for phi(B) delta(B) x_t = theta(B) w_t with unit noise variance."""
    r, m = max(len(phi), len(theta) + 1), len(delta)
    psi, gamma = psi_weights(phi, theta, r), autocovariances(phi, theta, r)
    shape = (r + m, r + m)
    transition, state_cov, first_cov = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    observation, unknown = np.zeros(r + m), np.zeros((m, r + m))
    for i in range(r):
        for j in range(r):
            state_cov[i, j] = psi[i] * psi[j]
            if i == 0 or j == 0:
                first_cov[i, j] = gamma[i + j]
            else:  # a forecast one step further ahead lacks one more shock
                first_cov[i, j] = first_cov[i - 1, j - 1] - state_cov[i - 1, j - 1]
    for i in range(r - 1):
        transition[i, i + 1] = 1.0
    for i in range(len(phi)):
        transition[r - 1, r - 1 - i] = phi[i]
    observation[0] = 1.0
    for i in range(m):
        observation[r + i] = transition[r, r + i] = delta[i]
        transition[r + i, r + i - 1 if i else 0] = 1.0
        unknown[i, r + i] = 1.0
    return System(transition, observation, state_cov, 0.0, first_cov, unknown)
