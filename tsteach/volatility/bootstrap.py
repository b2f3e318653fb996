"""One batch of the bootstrap of Pascual, Romo and Ruiz (2006), on plain arrays (chapter 12)."""

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.volatility.likelihood import Data, maximise_garch, to_parameters
from tsteach.volatility.recursions import extend, filter_series

REFIT_TOLERANCE = 1e-2  # in log-likelihood: a small fraction of a standard error


def draw_replicates(
    data: Data,
    u: Vector,
    residuals: Vector,
    start: float,
    h: int,
    refit: bool,
    rng: np.random.Generator,
    count: int,
) -> Matrix:
    """Return future y_t and sigma_t^2, shape (count, 2, h), with NaN where a refit failed."""
    shape, n = data.shape, len(data.y)
    c, future = to_parameters(u, shape), residuals[rng.integers(n, size=(count, h))]

    def continued(estimates: Vector, draws: Matrix) -> Matrix:
        """Whatever the estimates, the past is the real one."""
        past = filter_series(estimates, shape, data.y, np.nan)
        return np.stack(extend(estimates, shape, *past, draws, start), axis=1)

    if not refit:
        return continued(c, future)
    # A coefficient at a bound has no gradient there, so each refit starts just inside.
    # In an EGARCH only nu has such bounds.
    inside = _off_the_bounds(u, len(u) - shape.student if shape.signs else sum(shape[:3]) + 1)
    found, nothing = np.full((count, 2, h), np.nan), np.zeros(0)
    for b in range(count):
        draws = residuals[rng.integers(n, size=(1, n))]
        (replica,), _ = extend(c, shape, nothing, nothing, draws, start)
        refitted, _, converged = maximise_garch(Data(replica, shape), inside, REFIT_TOLERANCE)
        if converged:
            found[b] = continued(to_parameters(refitted, shape), future[b : b + 1])[0]
    return found


def _off_the_bounds(u: Vector, first: int) -> Vector:
    angles = np.arcsin(np.abs(np.sin(u[first:])))
    return np.concatenate([u[:first], np.clip(angles, 0.05, np.pi / 2 - 0.05)])
