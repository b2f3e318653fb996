"""An AR(1) that is observed with noise is an ARMA(1,1) (chapter 15)."""

import numpy as np

from tsteach.arima.process import ARMA
from tsteach.core.checks import number
from tsteach.core.errors import InputError


def ar1_plus_noise(phi: float, state_var: float, obs_var: float) -> ARMA:
    """Return the invertible ARMA(1,1) with the autocovariances of a noisy AR(1).

    If x_t = phi x_{t-1} + w_t and y_t = x_t + v_t, then y_t - phi y_{t-1} is correlated at lag 1
    alone, so it is an MA(1). With phi = 1 this gives the ARIMA(0,1,1) of the local level.

    Examples
    --------
    >>> process = ts.ar1_plus_noise(phi=1, state_var=1, obs_var=2)
    >>> process.ma, process.sigma2
    ((-0.5,), 4.0)
    """
    phi, Q, R = number(phi, "phi"), number(state_var, "state_var"), number(obs_var, "obs_var")
    if min(Q, R) < 0 or Q == R == 0:
        raise InputError(
            f"state_var and obs_var must be zero or more, and not both zero, but are {Q:g} and "
            f"{R:g}."
        )
    # gamma(0) -+ 2 gamma(1) = sigma^2 (1 -+ theta)^2, in which no two large terms cancel.
    minus, plus = np.sqrt(Q + (1 + phi) ** 2 * R), np.sqrt(Q + (1 - phi) ** 2 * R)
    sigma2 = float((minus + plus) / 2) ** 2
    return ARMA([phi], [-phi * R / sigma2], sigma2=sigma2)
