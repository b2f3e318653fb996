"""Maximum likelihood for a model written in Python, with numerical derivatives (chapter 14).

The model supplies ``terms(u)``: two vectors z and rest, such that

    -loglik = sum(z**2 / 2 + rest).

For a Gaussian model z holds the standardised innovations, and rest the logarithms of their
standard deviations. The information is then close to dz' dz + drest' drest, which needs first
derivatives only, and the optimiser of `optimise` does the rest.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.curvature import inverse_hessian, stencil
from tsteach.numerics.optimise import minimise

Terms: TypeAlias = Callable[[Vector], tuple[Vector, Vector] | None]  # None if inadmissible
TOLERANCE = 1e-9  # in log-likelihood
STEP = 1e-7  # for first derivatives. Second derivatives take about its square root
STALLED = "The optimiser did not converge. Try other starting values, or fewer parameters."


class Maximum(NamedTuple):
    """Where a climb ended."""

    u: Vector
    loglik: float
    converged: bool


def objective(u: Vector, terms: Terms) -> tuple[float, Any]:
    """Return the negative log-likelihood, infinite where u is inadmissible, and its terms."""
    with np.errstate(all="ignore"):
        found = terms(u)
        value = np.inf if found is None else float(found[0] @ found[0] / 2 + found[1].sum())
    return value if np.isfinite(value) else np.inf, found


def derivatives(u: Vector, terms: Terms, here: Any, step: float = STEP) -> tuple[Vector, Matrix]:
    """Return the gradient and the information, by forward differences, or backward at an edge."""
    base = np.concatenate(here)
    slopes = np.zeros((len(u), len(base)))
    for i, direction in enumerate(np.eye(len(u))):
        for move in (step, -step):
            value, there = objective(u + move * direction, terms)
            if np.isfinite(value) and len(there[1]) == len(here[1]):
                slopes[i] = (np.concatenate(there) - base) / move
                break
    return slopes @ np.concatenate([here[0], np.ones(len(here[1]))]), slopes @ slopes.T


def maximise(
    terms: Terms, starts: Iterable[Vector], tolerance: float = TOLERANCE, step: float = STEP
) -> Maximum:
    """Climb roughly from each start, then finish the best climb."""
    plain, slopes = getattr(minimise, "py_func", minimise), partial(derivatives, step=step)

    def climb(start: Vector, within: float) -> Maximum:
        with np.errstate(all="ignore"):
            u, value, converged = plain(objective, slopes, terms, start, within)
        return Maximum(u, -value, bool(converged))

    points = list(starts)
    if len(points) > 1:
        points = [max((climb(u, 1e-3) for u in points), key=lambda found: found.loglik).u]
    return climb(points[0], tolerance)


def covariance(
    terms: Terms, u: Vector, to_values: Callable[[Vector], Vector], step: float = STEP
) -> Matrix:
    """Invert the observed information in u, and carry it to the parameters by the delta method."""
    steps = np.full(len(u), 3e-4 * np.sqrt(step / STEP))
    values = np.array([objective(u + move * steps, terms)[0] for move in stencil(len(u))])
    slopes = np.array([to_values(u + move) - to_values(u - move) for move in np.diag(steps)])
    slopes /= 2 * steps[:, None]
    with np.errstate(invalid="ignore"):
        return slopes.T @ inverse_hessian(values, steps) @ slopes


def without(cov: Matrix, unknown: Any) -> Matrix:
    """Blank the rows and columns of estimates that lie on a bound, where the theory fails."""
    return np.where(np.logical_or.outer(unknown, unknown), np.nan, cov)
