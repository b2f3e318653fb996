"""The search for the maximum, and the standard errors there (chapter 17)."""

import numpy as np
import scipy

from tsteach.core.fit import those_that_hold
from tsteach.core.types import Matrix, Vector
from tsteach.local.design import Design
from tsteach.local.layout import ROOM, Layout
from tsteach.local.likelihood import LocalProblem, minimise_local, regressed, terms, to_coefficients
from tsteach.numerics.curvature import FLAT
from tsteach.numerics.scoring import STALLED, TOLERANCE, covariance, derivatives

#: Constant curves to start from: the first AR coefficient, the first MA coefficient, and d.
STARTS = [(0.0, 0.0, 0.2), (0.8, 0.0, -0.2), (0.8, -0.6, 0.0), (-0.5, 0.5, 0.3)]


def maximise(layout: Layout, design: Design, problem: LocalProblem) -> tuple[Vector, bool]:
    """Return the Bernstein coefficients at the highest peak found, and whether it is a peak."""
    points = []
    for ar, ma, d in STARTS[: 1 if len(layout.degrees) < 3 else None]:
        levels = {"ar1": ar, "ma1": ma, "d": d, "sigma": 1.0}
        points.append(
            layout.located(np.array([levels.get(x, 0.0) for x in layout.degrees])[layout.owners])
        )
    v, value, _ = min(
        (minimise_local(problem, v, 1e-4) for v in points), key=lambda found: found[1]
    )
    v, value, converged = _finished(problem, v, value)
    *others, scale_degree = layout.degrees.values()
    if scale_degree and max(others) > 1:
        # A bent curve and sigma can compete to explain the same spread, and so make two peaks.
        simpler = Layout(layout.shape, layout.degrees | {"sigma": 0})
        c = maximise(simpler, design, design.problem(simpler, design.matrix()))[0]
        rival = _finished(problem, layout.located(np.pad(c, (0, scale_degree), "edge")), np.inf)
        if rival[1] < value - 0.01:
            v, value, converged = rival
    for _ in range(20):
        if not (strayed := _strayed(layout, v)).size:
            return to_coefficients(v, layout.limits), converged
        # A curve has slipped out between the points of the grid. Guard that place, and back off.
        problem = problem._replace(grid=np.hstack([problem.grid, layout.basis(strayed)]))
        while _strayed(layout, v, ROOM / 2).size:
            v = 0.98 * v + 0.02 * points[0]
        safe, (v, _, converged) = v, _finished(problem, v, np.inf)
    return to_coefficients(safe, layout.limits), False


def _finished(problem: LocalProblem, v: Vector, value: float) -> tuple[Vector, float, bool]:
    for _ in range(10):  # a new climb forgets the curvature, which changes abruptly at a limit
        before, (v, value, converged) = value, minimise_local(problem, v, TOLERANCE)
        if converged and (before - value < 1e-6 or not problem.grid.size):
            break
    return v, value, bool(converged)


def _strayed(layout: Layout, v: Vector, allowed: float = 0.99 * ROOM) -> Vector:
    """Return the rescaled times at which curves go further past their limits than is allowed."""
    beyond, where = layout.extremes(to_coefficients(v, layout.limits))
    return where[beyond > allowed]


def estimates_at(
    layout: Layout, design: Design, problem: LocalProblem, c: Vector, errors: Matrix
) -> tuple[Vector, Matrix]:
    """Return the coefficients of the curves and of the regression, and their covariance matrix.

    The limits are ignored. Where a curve rests on one the Hessian may be indefinite, and the
    information that scoring uses stands in.
    """
    free = problem._replace(limits=0 * problem.limits, grid=layout.basis(np.zeros(0)))

    def unlimited(point: Vector) -> tuple[Vector, Vector]:
        z, log_sd = terms(point, free)
        return z, log_sd

    cov = covariance(unlimited, c, np.copy)
    if np.isnan(cov).any():
        information = derivatives(c, unlimited, unlimited(c))[1]
        if np.linalg.eigvalsh(information)[0] > 1e-6:
            cov = np.linalg.inv(information).astype(float)
    _, beta, information = regressed(errors, problem)
    to_user = layout.to_powers * design.scale**layout.is_sigma
    slopes = design.scale * design.whitening
    values = np.append(to_user @ c, design.beta + slopes @ beta)
    parts = to_user @ cov @ to_user.T, slopes @ np.linalg.inv(information) @ slopes.T
    return values, scipy.linalg.block_diag(*parts)


def doubts_about(layout: Layout, c: Vector, converged: bool, cov: Matrix) -> tuple[str, ...]:
    """List the reasons to distrust a fit."""
    doubts = list(those_that_hold({STALLED: not converged, FLAT: np.isnan(cov).any()}))
    names = [
        name for name, x in zip(layout.degrees, layout.extremes(c)[0], strict=True) if x > -1e-4
    ]
    if names:
        cure = (
            "The series may need a difference"
            if layout.stationary
            else "Try a lower degree, a shorter horizon or a difference"
        )
        doubts.append(
            f"The estimate of {' and '.join(names)} reaches the limit of what is admissible, "
            f"where standard errors are unreliable. {cure}."
        )
    return tuple(doubts)
